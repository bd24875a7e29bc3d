// The explorer. reports/explorer.py makes its data. Labels enter the page as text nodes only.
"use strict";

const part = (name) => document.getElementById(`explorer-${name}`);
const data = JSON.parse(part("data").textContent);
const GROUP_COLOURS = ["#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2"];
const MARKS = ["", "It holds only within its feature.", "It holds for the whole study."];
const HEAD = { x: 155, y: 170, radius: 140, pixels: 140, fewest: 5 };
const PLOT = { left: 70, right: 550, top: 12, bottom: 272 };

const unpack = (text) => new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt()).buffer);
const digits = (value, n = 3) => value.toLocaleString("en", { maximumSignificantDigits: n });
const pWords = (p) => (p < 0.001 ? "p < 0.001" : `p = ${p.toFixed(3)}`);

function shape(tag, attributes, ...children) {
  const made = document.createElementNS(part("map").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** Give each channel's name, unit and figures, such as `effect` and `p`. */
function channelsOf(view) {
  const columns = data.shared[view.comparison].columns;
  const figures = unpack(view.figures);
  return data.shared[view.layout].channels.map((name, index) => {
    const own = columns.map((column, place) => [column, figures[index * columns.length + place]]);
    return { name, index, unit: data.shared[view.units][index], ...Object.fromEntries(own) };
  });
}

// The menus ---------------------------------------------------------------------------------------

/** Fill a menu from [value, text, heading], keep its choice if it is still there, and give it. */
function offer(name, options) {
  const menu = part(name);
  const [before, groups] = [menu.value, new Map()];
  const distinct = new Map(options.map((option) => [String(option[0]), option]));
  menu.replaceChildren();
  for (const [value, [, text, label]] of distinct) {
    if (label && !groups.has(label)) groups.set(label, menu.appendChild(element("optgroup", { label })));
    (groups.get(label) ?? menu).append(new Option(text, value));
  }
  if (distinct.has(before)) menu.value = before;
  return menu.value;
}

const strongest = (channels) =>
  channels.reduce((best, one) => (one.p < best.p || (isNaN(best.p) && !isNaN(one.p)) ? one : best));

function show(keepChannel) {
  let views = data.views.filter((view) => data.shared[view.feature].name === part("feature").value);
  const band = offer("band", views.map((view) => [view.band, view.band || "none"]));
  views = views.filter((view) => view.band === band);
  part("band").disabled = part("band").length < 2;
  const titled = views.map((view) => [view.comparison, data.shared[view.comparison].title]);
  const comparison = offer("comparison", titled);
  const view = views.find((one) => String(one.comparison) === comparison);
  const channels = channelsOf(view);
  const listed = ({ name, effect }) => [name, isNaN(effect) ? name : `${name} (${effect.toFixed(2)})`];
  offer("channel", channels.map(listed));
  if (!keepChannel) part("channel").value = strongest(channels).name;
  const channel = channels[part("channel").selectedIndex];
  part("result").textContent = resultWords(channel);
  drawMap(view, channels, channel);
  drawPeople(view, channel);
}

function resultWords(one) {
  if ("mean" in one) return `${one.name}: the mean is ${`${digits(one.mean, 4)} ${one.unit}`.trim()}.`;
  if (isNaN(one.effect)) return `${one.name} could not be tested.`;
  const n = "n" in one ? one.n : `${one.n_a} and ${one.n_b}`;
  const range = `95 % interval ${one.effect_low.toFixed(2)} to ${one.effect_high.toFixed(2)}; `;
  const ps = [[one.p, "uncorrected"], [one.p_corrected, "within the feature"], [one.p_study, "over the whole study"]];
  const known = ps.filter(([p]) => !isNaN(p)).map(([p, over]) => `${pWords(p)} ${over}`);
  const verdict = isNaN(one.p_study) ? "This feature only checks the analysis." : MARKS[one.mark];
  const size = `effect ${one.effect.toFixed(2)} (${isNaN(one.effect_low) ? "" : range}n = ${n})`;
  return `${one.name}: ${size}; ${known.join(", ")}. ${verdict}`;
}

// The map -----------------------------------------------------------------------------------------

/** Solve a linear system whose rows end with the right-hand side, by Gauss-Jordan elimination. */
function solve(rows) {
  for (let column = 0; column < rows.length; column++) {
    const size = (row) => Math.abs(row[column]);
    const pivot = rows.slice(column).reduce((best, row) => (size(row) > size(best) ? row : best));
    rows[rows.indexOf(pivot)] = rows[column];
    rows[column] = pivot;
    for (const row of rows.filter((other) => other !== pivot)) {
      const factor = row[column] / pivot[column];
      for (let k = column; k < row.length; k++) row[k] -= factor * pivot[k];
    }
  }
  return rows.map((row, place) => row.at(-1) / row[place]);
}

/** Give the surface of viz.HeadMap as a function of x and y, or null if the points span none. */
function surfaceThrough(points) {
  const byPlace = new Map(); // gradiometers share places
  for (const point of points) {
    const key = [point.x, point.y].map((value) => Math.round(100 * value)).join();
    byPlace.set(key, [...(byPlace.get(key) ?? []), point]);
  }
  const places = [...byPlace.values()].map((all) => ({ ...all[0], value: all.reduce((sum, one) => sum + one.value, 0) / all.length }));
  const spread = (axis) => Math.max(...places.map((one) => one[axis])) - Math.min(...places.map((one) => one[axis]));
  if (places.length < HEAD.fewest || Math.min(spread("x"), spread("y")) < 0.1) return null;
  const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
  const nearest = places.map((a) => Math.min(...places.map((b) => (a === b ? Infinity : distance(a, b)))));
  const narrowness = (2.5 / quantile(nearest, 0.5)) ** 2;
  const bump = (one, x, y) => Math.sqrt(1 + narrowness * ((one.x - x) ** 2 + (one.y - y) ** 2));
  const rows = places.map((a) => [...places.map((b) => bump(b, a.x, a.y)), 1, a.value]);
  const weights = solve([...rows, [...places.map(() => 1), 0, 0]]);
  const [low, high] = extent(places.map((one) => one.value));
  return (x, y) => {
    const value = places.reduce((sum, one, k) => sum + weights[k] * bump(one, x, y), weights.at(-1));
    return Math.min(Math.max(value, low), high);
  };
}

function paint(columns, rows, colourAt, attributes) {
  const canvas = element("canvas", { width: columns, height: rows });
  const context = canvas.getContext("2d");
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      context.fillStyle = colourAt((column + 0.5) / columns, 1 - (row + 0.5) / rows);
      context.fillRect(column, row, 1, 1);
    }
  }
  return shape("image", { href: canvas.toDataURL(), preserveAspectRatio: "none", ...attributes });
}

function drawMap(view, channels, chosen) {
  const [ratio, tested] = [view.scale === "ratio", "effect" in chosen];
  const sided = ratio || view.scale === "sides";
  const points = data.shared[view.layout].places
    .map(([index, x, y, second]) => {
      const channel = channels[index];
      const value = tested ? channel.effect : ratio ? Math.log(channel.mean) : channel.mean;
      return { channel, x, y, value: sided && second ? -value : value };
    })
    .filter((point) => isFinite(point.value));
  part("map").parentElement.hidden = !points.length;
  if (!points.length) return;
  const [low, high] = tested ? [-1, 1] : extent(points.map((point) => point.value));
  const colours = data.colours[view.scale];
  const shade = (share) => colours[Math.round(share * (colours.length - 1))];
  const colour = (value) => shade(high > low ? (value - low) / (high - low) : 0.5);
  const [surface, { x, y, radius, pixels }] = [surfaceThrough(points), HEAD];

  const drawn = [paint(1, 64, (_, share) => shade(share), { x: 310, y: 80, width: 12, height: 180 })];
  for (const share of [0, 0.5, 1]) {
    const value = low + share * (high - low);
    drawn.push(shape("text", { x: 326, y: 264 - 180 * share }, digits(ratio ? Math.exp(value) : value)));
  }
  drawn.push(shape("text", { x: 310, y: 68 }, tested ? "Effect" : chosen.unit));
  if (surface) {
    const box = { x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius, class: "surface" };
    drawn.push(paint(pixels, pixels, (u, v) => colour(surface(2 * u - 1, 2 * v - 1)), box));
  }
  drawn.push(shape("circle", { cx: x, cy: y, r: radius, class: "outline" }));
  drawn.push(shape("path", { d: `M${x - 16} ${y - radius + 1}l16 -16l16 16`, class: "outline" }));
  for (const point of points) {
    const at = { cx: x + radius * point.x, cy: y - radius * point.y };
    const { name, mark } = point.channel;
    const reach = surface ? Math.min(11, 70 / Math.sqrt(points.length)) : 18;
    const fill = surface ? "transparent" : colour(point.value);
    const stroke = point.channel === chosen ? { stroke: "black", "stroke-width": 2 } : {};
    const look = [{ r: 1.3 }, { r: 2.3, fill: "white" }, { r: 5, fill: "white", stroke: "black" }][mark ?? 0];
    const hint = shape("title", {}, resultWords(point.channel));
    const target = shape("circle", { ...at, r: reach, fill, ...stroke, "data-channel": name }, hint);
    target.onclick = () => ((part("channel").value = name), show(true));
    drawn.push(target, shape("circle", { ...at, ...look, "pointer-events": "none" }));
  }
  part("map").replaceChildren(...drawn);
  const marks = "A ring holds for the whole study, and a white dot only within its feature.";
  const meaning = tested ? `${data.shared[view.comparison].effect}. ${marks}` : "The mean over people.";
  part("key").textContent = meaning + (sided ? " Orange: higher, relative to the other side." : "");
}

// The people --------------------------------------------------------------------------------------

const extent = (values) => [Math.min(...values), Math.max(...values)];

function quantile(values, share) {
  const [sorted, place] = [[...values].sort((a, b) => a - b), share * (values.length - 1)];
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (above - below) * (place % 1);
}

/** Give the place of a value along an axis, and round values at which to label it. */
function axis(values, start, end) {
  const [low, high] = extent(values);
  const margin = 0.06 * (high - low || Math.abs(high) || 1);
  const span = high - low + 2 * margin;
  const power = 10 ** Math.floor(Math.log10(span / 6));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= span / 6);
  const ticks = [];
  for (let k = Math.ceil((low - margin) / step); k * step <= high + margin; k++) ticks.push(k * step + 0);
  return { ticks, at: (value) => start + ((end - start) * (value - low + margin)) / span };
}

/** Give each set's people with their values, and their scores if the view has any. */
function setsOf(view, channel) {
  const scores = "scores" in view ? unpack(data.vectors[view.scores]) : null;
  const packed = view.series.map((one) => data.vectors[data.shared[one.vectors][channel.index]]);
  if (!packed.every(Boolean)) return null;
  const vectors = packed.map(unpack);
  const sets = view.series.map((one, place) => {
    const needed = [...(view.joined ? vectors : [vectors[place]]), ...(scores ? [scores] : [])];
    const who = data.shared[one.who].filter((person) => needed.every((vector) => isFinite(vector[person])));
    const people = who.map((person) => ({ person, value: vectors[place][person], score: scores?.[person] }));
    return { name: one.name, colour: GROUP_COLOURS[one.colour % GROUP_COLOURS.length] ?? "#555", people };
  });
  return sets.filter((set) => set.people.length);
}

function drawPeople(view, channel) {
  const [sets, { left, right, top, bottom }] = [setsOf(view, channel), PLOT];
  const absent = sets ? "Nobody has a value here." : "To keep this file small, this channel's points are left out.";
  part("person").textContent = sets?.length ? `A point is a person, at ${channel.name}.` : absent;
  part("points").replaceChildren();
  if (!sets?.length) return;
  const everyone = sets.flatMap((set) => set.people);
  const up = axis(everyone.map((one) => one.value), bottom, top);
  const across = "scores" in view && axis(everyone.map((one) => one.score), left, right);
  const width = (right - left) / sets.length;
  const scatter = (person) => ((person * 0.618) % 1) - 0.5;
  const xOf = (one, place) => (across ? across.at(one.score) : left + width * (place + 0.5 + 0.4 * scatter(one.person)));
  const line = (d, stroke) => shape("path", { d, stroke, fill: "none" });

  const label = `${data.shared[view.feature].label}${view.change ? ", change" : ""}${channel.unit && ` (${channel.unit})`}`;
  const drawn = [shape("text", { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)`, class: "middle" }, label)];
  for (const tick of up.ticks) {
    drawn.push(line(`M${left} ${up.at(tick)}H${right}`, "#e4e8ec"));
    drawn.push(shape("text", { x: left - 5, y: up.at(tick) + 4, class: "end" }, digits(tick, 8)));
  }
  if (across) {
    for (const tick of across.ticks) drawn.push(shape("text", { x: across.at(tick), y: bottom + 12, class: "middle" }, digits(tick, 8)));
    drawn.push(shape("text", { x: (left + right) / 2, y: bottom + 26, class: "middle" }, data.shared[view.comparison].score));
  }
  for (const [k, one] of view.joined ? sets[0].people.entries() : []) {
    const other = sets[1].people[k];
    drawn.push(line(`M${xOf(one, 0)} ${up.at(one.value)}L${xOf(other, 1)} ${up.at(other.value)}`, "#0002"));
  }
  sets.forEach((set, place) => {
    const middle = left + width * (place + 0.5);
    const name = { x: middle, y: bottom + (across ? 42 : 20), class: "middle", style: `fill: ${set.colour}` };
    drawn.push(shape("text", name, `${set.name} (n = ${set.people.length})`));
    if (!across) {
      const [first, median, third] = [0.25, 0.5, 0.75].map((share) => up.at(quantile(set.people.map((one) => one.value), share)));
      const [from, to] = [middle - 0.27 * width, middle + 0.27 * width];
      drawn.push(line(`M${from} ${first}H${to}V${third}H${from}Z`, set.colour), line(`M${from} ${median}H${to}`, "black"));
    }
    for (const one of set.people) {
      const id = data.people[one.person];
      const words = `${id}: ${digits(one.value, 4)} ${channel.unit}`.trim();
      const look = { r: everyone.length > 100 ? 2.5 : 4.5, fill: set.colour, "fill-opacity": 0.75 };
      const point = shape("circle", { cx: xOf(one, place), cy: up.at(one.value), ...look });
      const link = shape("a", { href: `${encodeURIComponent(id)}.html` }, shape("title", {}, words), point);
      link.onmouseenter = link.onfocus = () => (part("person").textContent = words);
      drawn.push(link);
    }
  });
  part("points").replaceChildren(...drawn);
}

// It opens on the strongest test ------------------------------------------------------------------

if (data.views.length) {
  const features = data.views.map((view) => data.shared[view.feature]);
  offer("feature", features.map(({ name, label, measure }) => [name, label, measure]));
  const tests = data.views.flatMap((view) => channelsOf(view).map((one) => ({ view, p: one.p_study + 1e-3 * one.p })));
  const { view } = strongest(tests);
  part("feature").value = data.shared[view.feature].name;
  offer("band", [[view.band, ""]]);
  offer("comparison", [[view.comparison, ""]]);
  for (const name of ["feature", "band", "comparison"]) part(name).onchange = () => show(false);
  part("channel").onchange = () => show(true);
  document.getElementById("explorer").hidden = false;
  show(false);
}

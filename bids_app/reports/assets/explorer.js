// The explorer's menus. reports/explorer.py makes its data.
// Labels enter the page as text nodes only.
"use strict";

const part = (name) => document.getElementById(`explorer-${name}`);
const data = JSON.parse(part("data").textContent);
const regions = new Map(Object.entries(data.regions)); // each region's electrodes
const OVER_QUESTION = "over all tests of its question"; // as in report_wording.py
const MARKS = [
  "",
  "It is significant only within its feature.",
  `It is significant ${OVER_QUESTION}.`,
];

const unpack = (text) =>
  new Float32Array(Uint8Array.from(atob(text), (c) => c.charCodeAt()).buffer);
const digits = (value, n = 3) => value.toLocaleString("en", { maximumSignificantDigits: n });
const pWords = (p) => (p < 0.001 ? "p < 0.001" : `p = ${p.toFixed(3)}`);

function shape(tag, attributes, ...children) {
  const made = document.createElementNS(part("map").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const text = (x, y, content, anchor = "start") => shape("text", { x, y, class: anchor }, content);

/** Return each channel's name, unit and statistics, such as `effect` and `p`. */
function channelsOf(view) {
  const columns = data.shared[view.comparison].columns;
  const values = unpack(view.statistics);
  return data.shared[view.channels].map((name, index) => {
    const own = columns.map((column, place) => [column, values[index * columns.length + place]]);
    return { name, index, unit: data.shared[view.units][index], ...Object.fromEntries(own) };
  });
}

/** Fill a menu from [value, text, heading], keep its choice if possible, and return it. */
function offer(name, options) {
  const menu = part(name);
  const [before, groups] = [menu.value, new Map()];
  const distinct = new Map(options.map((option) => [String(option[0]), option]));
  menu.replaceChildren();
  for (const [value, [, words, label]] of distinct) {
    if (label && !groups.has(label)) {
      groups.set(label, menu.appendChild(element("optgroup", { label })));
    }
    (groups.get(label) ?? menu).append(new Option(words, value));
  }
  if (distinct.has(before)) menu.value = before;
  return menu.value;
}

const strongest = (channels) => channels.find((one) => one.rank === 0) ?? channels[0];

function show(keepChannel) {
  let views = data.views.filter((view) => data.shared[view.feature].name === part("feature").value);
  const band = offer("band", views.map((view) => [view.band, view.band || "none"]));
  views = views.filter((view) => view.band === band);
  part("band").disabled = part("band").length < 2;
  const titled = views.map((view) => [view.comparison, data.shared[view.comparison].title]);
  const comparison = offer("comparison", titled);
  const view = views.find((one) => String(one.comparison) === comparison);
  const channels = channelsOf(view);
  const label = ({ name, effect }) => (isNaN(effect) ? name : `${name} (${effect.toFixed(2)})`);
  offer("channel", channels.map((one) => [one.name, label(one)]));
  if (!keepChannel) part("channel").value = strongest(channels).name;
  const channel = channels[part("channel").selectedIndex];
  part("result").textContent = resultWords(channel);
  drawMap(view, channels, channel);
  drawPeople(view, channel);
}

function resultWords(one) {
  if ("mean" in one) {
    return `${one.name}: the mean is ${`${digits(one.mean, 4)} ${one.unit}`.trim()}.`;
  }
  if (isNaN(one.effect)) return `${one.name} could not be tested.`;
  const n = "n" in one ? one.n : `${one.n_a} and ${one.n_b}`;
  const range = `95 % interval ${one.effect_low.toFixed(2)} to ${one.effect_high.toFixed(2)}; `;
  const ps = [
    [one.p, "uncorrected"],
    [one.p_corrected, "within the feature"],
    [one.p_study, OVER_QUESTION],
  ];
  const known = ps.filter(([p]) => !isNaN(p)).map(([p, over]) => `${pWords(p)} ${over}`);
  const verdict = isNaN(one.p_study) ? "This feature only checks the analysis." : MARKS[one.mark];
  const size = `effect ${one.effect.toFixed(2)} (${isNaN(one.effect_low) ? "" : range}n = ${n})`;
  return `${one.name}: ${size}; ${known.join(", ")}. ${verdict}`;
}

// It opens on the strongest test.
if (data.views.length) {
  const features = data.views.map((view) => data.shared[view.feature]);
  offer("feature", features.map(({ name, label, measure }) => [name, label, measure]));
  const order = ({ p_study, p }) => (isNaN(p_study) ? Infinity : p_study + 1e-3 * p);
  const smallest = data.views.map((view) => Math.min(...channelsOf(view).map(order)));
  const view = data.views[smallest.indexOf(Math.min(...smallest))];
  part("feature").value = data.shared[view.feature].name;
  offer("band", [[view.band, ""]]);
  offer("comparison", [[view.comparison, ""]]);
  for (const name of ["feature", "band", "comparison"]) part(name).onchange = () => show(false);
  part("channel").onchange = () => show(true);
  document.getElementById("explorer").hidden = false;
  show(false);
}

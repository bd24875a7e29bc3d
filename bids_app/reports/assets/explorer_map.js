// The explorer's map of one view.
"use strict";

const HEAD = { x: 155, y: 170, radius: 140, pixels: 140, fewest: 5 };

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
  const places = [...byPlace.values()].map((all) => ({
    ...all[0],
    value: all.reduce((sum, one) => sum + one.value, 0) / all.length,
  }));
  const spread = (axis) =>
    Math.max(...places.map((one) => one[axis])) - Math.min(...places.map((one) => one[axis]));
  if (places.length < HEAD.fewest || Math.min(spread("x"), spread("y")) < 0.1) return null;
  const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
  const nearest = places.map((a) =>
    Math.min(...places.map((b) => (a === b ? Infinity : distance(a, b))))
  );
  const narrowness = (2.5 / quantile(nearest, 0.5)) ** 2;
  const bump = (one, x, y) => Math.sqrt(1 + narrowness * ((one.x - x) ** 2 + (one.y - y) ** 2));
  const rows = places.map((a) => [...places.map((b) => bump(b, a.x, a.y)), 1, a.value]);
  const weights = solve([...rows, [...places.map(() => 1), 0, 0]]);
  const [low, high] = extent(places.map((one) => one.value));
  return (x, y) => {
    const value = places.reduce(
      (sum, one, k) => sum + weights[k] * bump(one, x, y),
      weights.at(-1),
    );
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

  const drawn = [
    paint(1, 64, (_, share) => shade(share), { x: 310, y: 80, width: 12, height: 180 }),
  ];
  for (const share of [0, 0.5, 1]) {
    const value = low + share * (high - low);
    drawn.push(
      shape("text", { x: 326, y: 264 - 180 * share }, digits(ratio ? Math.exp(value) : value)),
    );
  }
  drawn.push(shape("text", { x: 310, y: 68 }, tested ? "Effect" : chosen.unit));
  if (surface) {
    const box = {
      x: x - radius,
      y: y - radius,
      width: 2 * radius,
      height: 2 * radius,
      class: "surface",
    };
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
    const look =
      [{ r: 1.3 }, { r: 2.3, fill: "white" }, { r: 5, fill: "white", stroke: "black" }][mark ?? 0];
    const hint = shape("title", {}, resultWords(point.channel));
    const target = shape(
      "circle",
      { ...at, r: reach, fill, ...stroke, "data-channel": name },
      hint,
    );
    target.onclick = () => ((part("channel").value = name), show(true));
    drawn.push(target, shape("circle", { ...at, ...look, "pointer-events": "none" }));
  }
  part("map").replaceChildren(...drawn);
  const marks = "A large white dot holds for the whole study, a small one within its feature.";
  const meaning = tested
    ? `${data.shared[view.comparison].effect}. ${marks}`
    : "The mean over people.";
  part("key").textContent = meaning + (sided ? " Orange: higher, relative to the other side." : "");
}

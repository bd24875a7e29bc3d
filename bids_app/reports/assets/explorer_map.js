// The explorer's map of one view. Its surface and colours come from viz.HeadMap.
"use strict";

const HEAD = { x: 155, y: 170, radius: 140 };
// By a test's mark: not significant, significant within its feature, and over its question.
const DOTS = [{ r: 1.3 }, { r: 2.3, fill: "white" }, { r: 5, fill: "white", stroke: "black" }];

const picture = (href, box) => shape("image", { href, preserveAspectRatio: "none", ...box });

function drawMap(view, channels, chosen) {
  part("map").parentElement.hidden = !("points" in view);
  if (!("points" in view)) return;
  const { x, y, radius } = HEAD;
  const tested = "effect" in chosen;
  const drawn = [
    picture(data.shared[view.bar], { x: 310, y: 80, width: 12, height: 180 }),
    ...view.ticks.map((tick, place) => text(326, 264 - 90 * place, tick)),
    text(310, 68, tested ? "Effect" : chosen.unit),
  ];
  if (view.surface) {
    const box = { x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius };
    drawn.push(picture(view.surface, { ...box, class: "surface" }));
  }
  drawn.push(shape("circle", { cx: x, cy: y, r: radius, class: "outline" }));
  drawn.push(shape("path", { d: `M${x - 16} ${y - radius + 1}l16 -16l16 16`, class: "outline" }));

  const points = data.shared[view.points];
  const r = view.surface ? Math.min(11, 70 / Math.sqrt(points.length)) : 18;
  for (const channel of channels) {
    const electrodes = regions.get(channel.name) ?? [channel.name];
    for (const [place, [electrode, right, front]] of points.entries()) {
      if (!electrodes.includes(electrode)) continue;
      const at = { cx: x + radius * right, cy: y - radius * front };
      const look = { r, fill: view.discs?.[place] ?? "transparent", "data-channel": channel.name };
      const outline = channel === chosen ? { stroke: "black", "stroke-width": 2 } : {};
      const hint = shape("title", {}, resultWords(channel));
      const target = shape("circle", { ...at, ...look, ...outline }, hint);
      target.onclick = () => ((part("channel").value = channel.name), show(true));
      const dot = shape("circle", { ...at, ...DOTS[channel.mark ?? 0], "pointer-events": "none" });
      drawn.push(target, dot);
    }
  }
  part("map").replaceChildren(...drawn);

  const { effect } = data.shared[view.comparison];
  const dots =
    `A large white dot is significant ${OVER_QUESTION}, a small one within its feature.`;
  const meaning = tested ? `${effect}. ${dots}` : "The mean over people.";
  const sides = view.sided ? " Orange: higher, relative to the other side." : "";
  part("key").textContent = meaning + sides;
}

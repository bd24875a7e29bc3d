// The explorer's points: each person at one channel.
"use strict";

const PLOT = { left: 70, right: 550, top: 12, bottom: 272 };
const GROUP_COLOURS = ["#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2"];

function quantile(values, share) {
  const [sorted, place] = [[...values].sort((a, b) => a - b), share * (values.length - 1)];
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (above - below) * (place % 1);
}

/** Return the place of a value along an axis, and round values at which to label it. */
function axis(values, start, end) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = 0.06 * (high - low || Math.abs(high) || 1);
  const span = high - low + 2 * margin;
  const power = 10 ** Math.floor(Math.log10(span / 6));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= span / 6);
  const ticks = [];
  for (let k = Math.ceil((low - margin) / step); k * step <= high + margin; k++) {
    ticks.push(k * step + 0);
  }
  return { ticks, at: (value) => start + ((end - start) * (value - low + margin)) / span };
}

/** Return each set's people with their values, and their scores if the view has any. */
function setsOf(view, channel) {
  const scores = "scores" in view ? unpack(data.vectors[view.scores]) : null;
  const packed = view.series.map((one) => data.vectors[data.shared[one.vectors][channel.index]]);
  if (!packed.every(Boolean)) return null;
  const vectors = packed.map(unpack);
  const sets = view.series.map((one, place) => {
    const needed = [...(view.joined ? vectors : [vectors[place]]), ...(scores ? [scores] : [])];
    const who = data.shared[one.who].filter((person) =>
      needed.every((vector) => isFinite(vector[person]))
    );
    const people = who.map((person) => ({
      person,
      value: vectors[place][person],
      score: scores?.[person],
    }));
    return {
      name: one.name,
      colour: GROUP_COLOURS[one.colour % GROUP_COLOURS.length] ?? "#555",
      people,
    };
  });
  return sets.filter((set) => set.people.length);
}

function drawPeople(view, channel) {
  const [sets, { left, right, top, bottom }] = [setsOf(view, channel), PLOT];
  const absent = sets
    ? "Nobody has a value here."
    : "To keep this file small, this channel's points are left out.";
  part("person").textContent = sets?.length ? `A point is a person, at ${channel.name}.` : absent;
  part("points").replaceChildren();
  if (!sets?.length) return;
  const everyone = sets.flatMap((set) => set.people);
  const up = axis(everyone.map((one) => one.value), bottom, top);
  const across = "scores" in view && axis(everyone.map((one) => one.score), left, right);
  const width = (right - left) / sets.length;
  const jitter = (person) => ((person * 0.618) % 1) - 0.5;
  function xOf(one, place) {
    if (across) return across.at(one.score);
    return left + width * (place + 0.5 + 0.4 * jitter(one.person));
  }
  const line = (d, stroke) => shape("path", { d, stroke, fill: "none" });

  const unit = channel.unit && ` (${channel.unit})`;
  const label = data.shared[view.feature].label + (view.change ? ", change" : "") + unit;
  const upright = `translate(12 ${(top + bottom) / 2}) rotate(-90)`;
  const drawn = [shape("text", { transform: upright, class: "middle" }, label)];
  for (const tick of up.ticks) {
    drawn.push(line(`M${left} ${up.at(tick)}H${right}`, "#e4e8ec"));
    drawn.push(text(left - 5, up.at(tick) + 4, digits(tick, 8), "end"));
  }
  if (across) {
    for (const tick of across.ticks) {
      drawn.push(text(across.at(tick), bottom + 12, digits(tick, 8), "middle"));
    }
    drawn.push(text((left + right) / 2, bottom + 26, data.shared[view.comparison].score, "middle"));
  }
  if (view.joined) {
    for (const [k, one] of sets[0].people.entries()) {
      const other = sets[1].people[k];
      const path = `M${xOf(one, 0)} ${up.at(one.value)}L${xOf(other, 1)} ${up.at(other.value)}`;
      drawn.push(line(path, "#0002"));
    }
  }
  sets.forEach((set, place) => {
    const middle = left + width * (place + 0.5);
    const key = `${set.name} (n = ${set.people.length})`;
    const name = text(middle, bottom + (across ? 42 : 20), key, "middle");
    name.style.fill = set.colour;
    drawn.push(name);
    if (!across) {
      const [first, median, third] = [0.25, 0.5, 0.75].map((share) =>
        up.at(quantile(set.people.map((one) => one.value), share))
      );
      const [from, to] = [middle - 0.27 * width, middle + 0.27 * width];
      drawn.push(
        line(`M${from} ${first}H${to}V${third}H${from}Z`, set.colour),
        line(`M${from} ${median}H${to}`, "black"),
      );
    }
    for (const one of set.people) {
      const id = data.people[one.person];
      const words = `${id}: ${digits(one.value, 4)} ${channel.unit}`.trim();
      const look = { r: everyone.length > 100 ? 2.5 : 4.5, fill: set.colour, "fill-opacity": 0.75 };
      const point = shape("circle", { cx: xOf(one, place), cy: up.at(one.value), ...look });
      const href = `${encodeURIComponent(id)}.html`;
      const link = shape("a", { href }, shape("title", {}, words), point);
      link.onmouseenter = link.onfocus = () => (part("person").textContent = words);
      drawn.push(link);
    }
  });
  part("points").replaceChildren(...drawn);
}

// Tables sort by a click on a column's name, and filter by words. Without this they still show.
"use strict";

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function sortBy(box, head) {
  const rising = head.getAttribute("aria-sort") !== "ascending";
  for (const other of box.querySelectorAll("th")) other.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", rising ? "ascending" : "descending");
  const words = new Intl.Collator("en", { numeric: true });
  const body = box.querySelector("tbody");
  const rows = [...body.rows].sort((first, second) => {
    const [a, b] = [first, second].map((row) => row.cells[head.cellIndex]);
    if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent; // empty ones last
    const order = a.dataset.value - b.dataset.value;
    return (rising ? 1 : -1) * (isNaN(order) ? words.compare(a.textContent, b.textContent) : order);
  });
  body.append(...rows);
}

function enliven(box) {
  const rows = box.querySelector("tbody").rows;
  const most = rows.length - box.querySelectorAll("tr.more").length;
  const filter = element("input", { type: "search", placeholder: "Filter", ariaLabel: "Filter" });
  const unfold = element("button", { hidden: most === rows.length }, `Show ${rows.length} rows`);
  let unfolded = false;

  function refresh() {
    const wanted = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    [...rows].forEach((row, place) => {
      const text = [...row.cells].map((cell) => cell.textContent.toLowerCase()).join(" ");
      const folded = !unfolded && !wanted.length && place >= most;
      row.hidden = folded || !wanted.every((word) => text.includes(word));
    });
    box.classList.add("whole");
  }

  for (const head of box.querySelectorAll("th")) {
    head.replaceChildren(element("button", { title: "Sort" }, head.textContent));
    head.onclick = () => (sortBy(box, head), refresh());
  }
  filter.oninput = refresh;
  unfold.onclick = () => {
    unfolded = !unfolded;
    unfold.textContent = `Show ${unfolded ? most : rows.length} rows`;
    refresh();
  };
  if (rows.length > Math.min(3, most)) box.prepend(filter, unfold);
}

document.querySelectorAll(".table").forEach(enliven);

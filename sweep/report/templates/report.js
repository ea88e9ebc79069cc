"use strict";

const tip = document.getElementById("tip");

function showTip(text, event) {
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  const margin = 8;
  const rightmost = document.documentElement.clientWidth - tip.offsetWidth - margin;
  const above = event.clientY - tip.offsetHeight - 2 * margin;
  tip.style.left = `${Math.max(margin, Math.min(event.clientX + margin, rightmost))}px`;
  tip.style.top = `${above > 0 ? above : event.clientY + 3 * margin}px`;
}

// A spot is [left, top, right, bottom, text], in shares of its picture.
const spotsOf = new Map(
  [...document.querySelectorAll("img[data-spots]")].map((image) => [image, JSON.parse(image.dataset.spots)]),
);

function nearestSpot(image, event) {
  const box = image.getBoundingClientRect();
  const x = (event.clientX - box.left) / box.width;
  const y = (event.clientY - box.top) / box.height;
  let nearest = null;
  let reach = Number(image.dataset.reach);
  for (const [left, top, right, bottom, text] of spotsOf.get(image)) {
    const distance = Math.hypot(
      Math.max(left - x, 0, x - right) * box.width,
      Math.max(top - y, 0, y - bottom) * box.height,
    );
    if (distance <= reach) [nearest, reach] = [text, distance];
  }
  return nearest;
}

for (const type of ["pointermove", "pointerdown"]) {
  document.addEventListener(type, (event) => {
    const target = event.target;
    showTip(spotsOf.has(target) ? nearestSpot(target, event) : target.closest("[data-tip]")?.dataset.tip, event);
  });
}
document.addEventListener("scroll", () => showTip(null), true);

const COMPARISONS = {
  "=": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

function makeInteractive(data) {
  const headings = [...data.querySelectorAll("th")];
  const names = headings.map((heading) => heading.textContent);
  const body = data.querySelector("tbody");
  const input = data.querySelector("input");
  const parse = (text, column) =>
    text === "" ? null : headings[column].classList.contains("number") ? Number(text) : text.toLowerCase();
  const rows = [...body.rows].map((element) => ({
    element,
    values: [...element.cells].map((cell, column) => parse(cell.dataset.value ?? cell.textContent, column)),
    text: [...element.cells].map((cell) => cell.textContent.toLowerCase()).join("\n"),
  }));

  // A term compares a column, as in p<0.5, or else is text to find anywhere in the row.
  function condition(term) {
    const [, name, operator, wanted] = term.match(/^(\w+)(!=|<=|>=|=|<|>)(.*)$/) ?? [];
    const column = names.indexOf(name);
    if (column < 0) return (row) => row.text.includes(term);
    if (wanted === "") return () => true;
    return ({ values }) => values[column] !== null && COMPARISONS[operator](values[column], parse(wanted, column));
  }

  function filter() {
    const terms = input.value.toLowerCase().replace(/\s*(!=|<=|>=|=|<|>)\s*/g, "$1").split(/[\s,]+/);
    const conditions = terms.filter((term) => term && term !== "and").map(condition);
    for (const row of rows) row.element.hidden = !conditions.every((holds) => holds(row));
    const shown = rows.filter((row) => !row.element.hidden).length;
    data.querySelector("output").textContent = `${shown} of ${rows.length}`;
  }

  function sort(column) {
    const descending = headings[column].ariaSort === "ascending";
    for (const heading of headings) heading.ariaSort = null;
    headings[column].ariaSort = descending ? "descending" : "ascending";
    rows.sort((first, second) => {
      const [a, b] = [first.values[column], second.values[column]];
      if (a === null || b === null) return (a === null) - (b === null);
      const order = typeof a === "number" ? a - b : a.localeCompare(b, "en", { numeric: true });
      return descending ? -order : order;
    });
    body.replaceChildren();
    for (const row of rows) body.append(row.element);
  }

  headings.forEach((heading, column) => heading.addEventListener("click", () => sort(column)));
  input.addEventListener("input", filter);
  filter();
}

document.querySelectorAll(".data").forEach(makeInteractive);

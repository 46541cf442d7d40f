"use strict";

const tip = document.getElementById("tip");

/** Shows `text` beside the rectangle `box`, inside the window. */
function showTip(text, box) {
  tip.textContent = text;
  tip.hidden = false;
  const { width, height } = tip.getBoundingClientRect();
  const left = (box.left + box.right - width) / 2;
  tip.style.left = `${Math.max(8, Math.min(left, document.documentElement.clientWidth - width - 8))}px`;
  tip.style.top = `${box.top > height + 16 ? box.top - height - 8 : box.bottom + 8}px`;
}

function showTipOf(element) {
  const owner = element?.closest?.("[data-tip]");
  if (owner) showTip(owner.dataset.tip, owner.getBoundingClientRect());
  else tip.hidden = true;
}

for (const type of ["pointerover", "focusin"]) addEventListener(type, (event) => showTipOf(event.target));
addEventListener("focusout", () => showTipOf(null));
// Moving the focus can scroll the page, and the tip has to follow.
addEventListener("scroll", () => showTipOf(document.activeElement), true);
addEventListener("keydown", (event) => event.key === "Escape" && showTipOf(null));

/** Sorts by a cell's `data-sort` number if it has one, else by its text. */
function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const first = header.classList.contains("number") ? "descending" : "ascending";
  const flipped = { ascending: "descending", descending: "ascending" };
  const direction = flipped[header.getAttribute("aria-sort")] ?? first;
  for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", direction);

  const collator = new Intl.Collator("en", { numeric: true });
  const compare = (a, b) =>
    "sort" in a.dataset && "sort" in b.dataset
      ? a.dataset.sort - b.dataset.sort
      : collator.compare(a.textContent, b.textContent);
  const sign = direction === "ascending" ? 1 : -1;
  const cells = Array.from(body.rows, (row) => row.cells[header.cellIndex]);
  body.replaceChildren(...cells.sort((a, b) => sign * compare(a, b)).map((cell) => cell.parentElement));
}

for (const header of document.querySelectorAll("table.sortable thead th")) {
  const button = document.createElement("button");
  button.append(...header.childNodes);
  header.append(button);
  header.addEventListener("click", () => sortBy(header));
}

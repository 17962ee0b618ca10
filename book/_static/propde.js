// On a phone the contents open in a drawer, which the theme leaves over the page after a jump.
document.addEventListener("click", (event) => {
  const link = event.target.closest("dialog a[href^='#']");
  if (link) link.closest("dialog").close();
});

// To centre an equation, MathJax leaves as much room on its left as its number takes on the right.
if (window.MathJax && window.innerWidth <= 720) {
  window.MathJax.chtml = { displayAlign: "left" };
}

// A browser would break "0.73–1.65" or "1.5-fold" at the dash, and no CSS rule can pick them out.
document.addEventListener("DOMContentLoaded", () => {
  const number = /(\d[\d.,]*%?(?:–\d+(?:\.\d+)?%?|-fold))/;
  for (const element of document.querySelectorAll("article *")) {
    if (element.closest("pre, code, script, style, .math")) continue;
    for (const text of [...element.childNodes]) {
      if (text.nodeType !== Node.TEXT_NODE || !number.test(text.data)) continue;
      const parts = text.data.split(number); // every second part is a number
      text.replaceWith(...parts.map((part, place) => (place % 2 ? unbroken(part) : part)));
    }
  }
});

function unbroken(text) {
  const span = document.createElement("span");
  span.style.whiteSpace = "nowrap";
  span.textContent = text;
  return span;
}

// A table that is too wide scrolls sideways, and its rows keep their labels in view.
document.addEventListener("DOMContentLoaded", () => {
  for (const table of document.querySelectorAll("article table:not(.propde-genes table)")) {
    const watcher = new ResizeObserver(() => pinLabels(table));
    watcher.observe(table);
    watcher.observe(table.parentElement);
  }
});

function pinLabels(table) {
  const first = table.tBodies[0]?.rows[0];
  if (!first) return;
  // The labels are a data frame's index, or else the first column.
  const count = first.querySelectorAll("th").length || 1;
  const widths = [...first.cells].map((cell) => cell.getBoundingClientRect().width);
  const upTo = (column) => widths.slice(0, column).reduce((sum, width) => sum + width, 0);
  const room = table.parentElement.clientWidth;
  const leavesRoom = upTo(count) + Math.max(...widths.slice(count)) <= room;
  const pinned = upTo(widths.length) > room && leavesRoom;
  for (const row of table.rows) {
    // A label such as δ may span many rows, and those after the first have no cell for it.
    const spanned = row.parentElement === table.tHead ? 0 : widths.length - row.cells.length;
    [...row.cells].slice(0, count - spanned).forEach((cell, place) => {
      cell.classList.toggle("pinned", pinned);
      const column = spanned + place;
      const borders = column + 1; // a pixel each, through which the scrolling cells would show
      cell.style.left = `${upTo(column) - borders}px`;
    });
  }
}

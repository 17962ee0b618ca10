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

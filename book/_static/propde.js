// On a phone the contents open in a drawer, which the theme leaves over the page after a jump.
document.addEventListener("click", (event) => {
  const link = event.target.closest("dialog a[href^='#']");
  if (link) link.closest("dialog").close();
});

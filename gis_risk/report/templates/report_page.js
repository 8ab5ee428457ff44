// Start the page, and get it ready for paper.

for (const heading of document.querySelectorAll("section > h2")) {
  document.querySelector("nav").append(element("a", { href: `#${heading.parentElement.id}` }, heading.textContent));
}
startMap();
startTable();

const foldedSheets = [];
window.addEventListener("beforeprint", () => {
  foldedSheets.push(...document.querySelectorAll("details:not([open])"));
  for (const sheet of foldedSheets) sheet.open = true;
  fitMapToPaper();
});
window.addEventListener("afterprint", () => {
  for (const sheet of foldedSheets.splice(0)) sheet.open = false;
  fitMapToScreen();
});

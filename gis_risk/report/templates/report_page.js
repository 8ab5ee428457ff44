// Start the page.

function unfold(hash) {
  const target = document.getElementById(hash.slice(1));
  if (!target?.closest("details")) return;
  for (let part = target; (part = part.parentElement.closest("details")); ) part.open = true;
  target.scrollIntoView();
}

for (const heading of document.querySelectorAll("section > h2")) {
  document.querySelector("nav").append(element("a", { href: `#${heading.parentElement.id}` }, heading.textContent));
}
keepNumbersWhole(document.querySelector("main"));
startMap();
startMarkers();
startChoice();
startTable();
startPrinting();

// A link to a hotspot's page opens it, and so does an address that ends in one.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (link) setTimeout(unfold, 0, link.hash);
}, true);
unfold(location.hash);

// After Back, a browser puts the controls as they were, later than this script and with no event of theirs.
function followControls() {
  drawTable();
  showSlopes();
}
followControls();
window.addEventListener("pageshow", () => setTimeout(followControls));
window.addEventListener("popstate", () => setTimeout(followControls));

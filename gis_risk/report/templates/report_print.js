// Get the page ready for paper, and put it back afterwards.

let onScreen = null;

// A printed map shows what the screen did. Left alone, it would keep its size in pixels and be cut off.
function fitMapToPaper() {
  onScreen ??= { centre: map.getCenter(), zoom: map.getZoom(), bounds: map.getBounds() };
  const isWhole = onScreen.bounds.contains(wholeBounds());
  map.getContainer().classList.add("on-paper");
  map.invalidateSize({ animate: false });
  if (isWhole) showAll();
  else map.fitBounds(onScreen.bounds, { animate: false });
  // The edges of the numbered hotspots were just changed, and paper does not wait for the next frame.
  map.options.renderer.fire("update");
  flattenCanvas();
}

function flattenCanvas() {
  // Chromium would print the canvas as vectors on white, hiding the hillshade. A copy of its pixels is printed instead.
  const canvas = document.querySelector("#map canvas");
  if (!canvas) return;
  const copy = element("canvas", { id: "printed", className: canvas.className, width: canvas.width, height: canvas.height });
  copy.style.cssText = canvas.style.cssText;
  copy.getContext("2d").putImageData(canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height), 0, 0);
  canvas.after(copy);
}

function fitMapToScreen() {
  document.getElementById("printed")?.remove();
  map.getContainer().classList.remove("on-paper");
  map.invalidateSize({ animate: false });
  if (onScreen) map.setView(onScreen.centre, onScreen.zoom, { animate: false });
  onScreen = null;
}

const wasOpen = new Map();

// What is folded is not printed.
function foldForPaper() {
  const wanted = document.getElementById("print-pages")?.value;
  const only = document.querySelector(".printed-alone");
  for (const part of document.querySelectorAll("#pages details")) {
    if (!wasOpen.has(part)) wasOpen.set(part, part.open);
    if (only) part.open = only.contains(part);
    else if (part.matches(".sheets")) part.open = wanted === "sheets";
    else part.open = wanted !== "first" || part.matches(".first");
  }
}

function startPrinting() {
  window.addEventListener("beforeprint", () => {
    foldForPaper();
    fitMapToPaper();
    ranking.isOnPaper = true;
    drawTable();
  });
  window.addEventListener("afterprint", () => {
    for (const [part, isOpen] of wasOpen) part.open = isOpen;
    wasOpen.clear();
    document.querySelector(".printed-alone")?.classList.remove("printed-alone");
    fitMapToScreen();
    ranking.isOnPaper = false;
    drawTable();
  });
  for (const button of document.querySelectorAll(".print-one")) {
    button.onclick = () => {
      button.closest(".hotspot").classList.add("printed-alone");
      window.print();
    };
  }
}

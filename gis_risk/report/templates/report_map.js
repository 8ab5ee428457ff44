// The map. Its coordinates are metres on a plane, so it needs no projection and no tiles.

const LINE_WIDTHS = { unacceptable: 6, intense_scrutiny: 5, alarp: 4.5, acceptable: 3.5, none: 2.5, unknown: 2.5 };
const SHAPES = { segments: [], slopes: [] };
const FAR_ZOOM = -4; // 16 m a pixel, beyond which wide lines would hide the ground.

L.Browser.retina = true; // Twice the pixels, for paper.
const map = L.map("map", {
  crs: L.CRS.Simple,
  renderer: L.canvas({ tolerance: 3, padding: 0.1 }),
  minZoom: -15,
  maxZoom: 3,
  zoomSnap: 0,
  zoomAnimation: false,
  fadeAnimation: false,
  attributionControl: false,
  scrollWheelZoom: false,
});
const slopeLayer = L.featureGroup();
const segmentLayer = L.featureGroup();
const topEdge = L.polyline([], { color: "#000", interactive: false });
const highlight = L.featureGroup();
const rankMarkers = L.layerGroup();

function decoded(steps) {
  const points = [];
  for (let i = 0, x = 0, y = 0; i < steps.length; i += 2) {
    x += steps[i];
    y += steps[i + 1];
    points.push([y * DATA.unit_m, x * DATA.unit_m]);
  }
  return points;
}

function styleOf(view, name, isFar) {
  const color = getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  const isUnknown = name === "unknown";
  if (view === "segments") {
    return { color, weight: LINE_WIDTHS[name] * (isFar ? 0.55 : 1), lineCap: "butt", dashArray: isUnknown ? "3 3" : null };
  }
  return { color, weight: isFar ? 0.2 : 1, fillOpacity: isFar ? 0.15 : 0.25, dashArray: isUnknown ? "3 3" : null };
}

// Shapes of one class share their options, so that tens of thousands can be restyled at once.
const STYLES = { segments: {}, slopes: {} };

function restyle() {
  topEdge.options.weight = map.getZoom() < FAR_ZOOM ? 6 : 9;
  for (const view in STYLES) {
    for (const name in STYLES[view]) Object.assign(STYLES[view][name], styleOf(view, name, map.getZoom() < FAR_ZOOM));
  }
}

function addShapes(view, make, layer) {
  // The most urgent are drawn last, on top.
  for (const row of [...ROWS[view]].reverse()) {
    const lines = DATA.views[view].shapes[row.index];
    if (!lines.length) continue;
    const shape = make(lines.map(decoded));
    shape.options = STYLES[view][row.risk_class] ??= Object.assign(shape.options, styleOf(view, row.risk_class, false));
    shape.row = row;
    SHAPES[view][row.index] = shape.addTo(layer);
  }
  layer.on("click", (event) => describe(view, event.propagatedFrom.row, event.latlng));
}

function describe(view, row, place) {
  const lines = DATA.views[view].columns
    .filter((column) => row[column.name] !== null && row[column.name] !== "")
    .map((column) => element("tr", {}, element("td", {}, column.heading), element("td", {}, written(column, row))));
  const content = element("div", {}, element("table", {}, ...lines));
  const sheet = document.getElementById(`sheet-${DATA.sheets.indexOf(row.slope_id ?? row.top_slope_id) + 1}`);
  if (sheet) content.append(element("a", { href: `#${sheet.id}`, onclick: () => void (sheet.open = true) }, "Calculation sheet"));
  L.popup({ offset: [0, -4], maxWidth: 360, maxHeight: 260 }).setLatLng(place).setContent(content).openOn(map);
}

function showOnMap(view, row) {
  const shapes = (
    view === "routes"
      ? ROWS.segments.filter((one) => one.route === row.route).map((one) => SHAPES.segments[one.index])
      : [SHAPES[view][row.index]]
  ).filter(Boolean);
  document.getElementById("map").scrollIntoView({ block: "nearest" });
  map.closePopup();
  highlight.clearLayers();
  if (!shapes.length) return describe(view, { ...row, notes: `It has no outline to show. ${row.notes ?? ""}` }, map.getCenter());
  const halo = { color: "#00e5ff", weight: 16, opacity: 0.9, fill: false, interactive: false };
  for (const shape of shapes) new shape.constructor(shape.getLatLngs(), halo).addTo(highlight).bringToBack();
  const bounds = highlight.getBounds();
  map.fitBounds(bounds, { maxZoom: 0, padding: [40, 40], animate: false });
  describe(view, row, [bounds.getNorth(), bounds.getCenter().lng]);
}

function wholeBounds() {
  // Roads and slopes of unknown risk may lie far beyond the terrain model.
  const shapes = [...SHAPES.segments, ...SHAPES.slopes].filter(Boolean);
  const known = shapes.filter((shape) => shape.row.risk_class !== "unknown");
  const bounds = L.latLngBounds([]);
  for (const shape of known.length ? known : shapes) bounds.extend(shape.getBounds());
  return bounds.isValid() ? bounds : L.latLngBounds([[0, 0], [1, 1]]);
}

function showAll() {
  map.closePopup();
  map.fitBounds(wholeBounds(), { padding: [25, 25], maxZoom: 1, animate: false });
}

function showSlopes(isShown) {
  for (const layer of [slopeLayer, rankMarkers]) isShown ? layer.addTo(map) : layer.remove();
  topEdge.bringToFront();
  segmentLayer.bringToFront();
}

// A whole network may be of one class, so its most urgent segments also get a dark edge.
function edgeTopSegments() {
  const lastRank = Number(map.getContainer().dataset.topRank);
  const top = SHAPES.segments.filter((shape) => shape.row.rank !== null && shape.row.rank <= lastRank);
  topEdge.setLatLngs(top.flatMap((shape) => shape.getLatLngs()));
}

function markRanks() {
  for (const row of ROWS.slopes.slice(0, DATA.sheets.length)) {
    if (!SHAPES.slopes[row.index]) continue;
    const icon = L.divIcon({ className: "rank", html: String(row.rank), iconSize: [20, 20], iconAnchor: [-2, 22] });
    const place = SHAPES.slopes[row.index].getBounds().getCenter();
    L.marker(place, { icon, zIndexOffset: -100 * row.rank }).on("click", () => showOnMap("slopes", row)).addTo(rankMarkers);
  }
}

// A printed map shows what the screen did. Left alone, it would keep its size in pixels and be cut off.
let onScreen = null;

function fitMapToPaper() {
  onScreen ??= { centre: map.getCenter(), zoom: map.getZoom(), bounds: map.getBounds() };
  const isWhole = onScreen.bounds.contains(wholeBounds());
  map.getContainer().classList.add("on-paper");
  map.invalidateSize({ animate: false });
  if (isWhole) showAll();
  else map.fitBounds(onScreen.bounds, { animate: false });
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

function startMap() {
  addShapes("slopes", L.polygon, slopeLayer);
  addShapes("segments", L.polyline, segmentLayer);
  edgeTopSegments();
  markRanks();
  map.on("zoom", restyle);
  showAll();
  restyle();
  if (DATA.hillshade) L.imageOverlay(DATA.hillshade.url, DATA.hillshade.bounds, { pane: "tilePane" }).addTo(map);
  for (const layer of [slopeLayer, topEdge, segmentLayer, highlight, rankMarkers]) layer.addTo(map);
  L.control.scale({ imperial: false, maxWidth: 160 }).addTo(map);
  // Until the map is clicked, the wheel scrolls the page.
  map.on("focus", () => map.scrollWheelZoom.enable());
  map.on("blur", () => map.scrollWheelZoom.disable());
  document.getElementById("show-all").onclick = showAll;
  document.getElementById("show-slopes").onchange = (event) => showSlopes(event.target.checked);
}

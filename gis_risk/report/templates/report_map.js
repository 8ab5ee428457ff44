// The map. Its coordinates are metres on a plane, so it needs no projection and no tiles.

// In pixels, from near and from far.
const LINE_WIDTHS = { unacceptable: [6, 4], intense_scrutiny: [5, 3.5], alarp: [4.5, 2], acceptable: [3.5, 1.5], none: [2.5, 1.2], unknown: [2.5, 2] };
const SHAPES = { segments: [], slopes: [] };
const FAR_ZOOM = -4; // 16 m a pixel, beyond which wide lines would hide the ground.
const SLOPES_ZOOM = -2.5; // About 6 m a pixel. From further off, the slopes would hide the roads.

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
  dragging: !matchMedia("(pointer: coarse)").matches, // One finger scrolls the page, and two move the map.
});
const slopeLayer = L.featureGroup();
const segmentLayer = L.featureGroup();
const topEdge = L.polyline([], { color: "#000", interactive: false });
const highlight = L.featureGroup();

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
    return { color, weight: LINE_WIDTHS[name][Number(isFar)], lineCap: "butt", dashArray: isUnknown ? "3 3" : null };
  }
  return { color, weight: 1, fillOpacity: 0.2, dashArray: isUnknown ? "3 3" : null };
}

// Shapes of one class share their options, so that tens of thousands can be restyled at once.
const STYLES = { segments: {}, slopes: {} };

function restyle() {
  topEdge.options.weight = map.getZoom() < FAR_ZOOM ? 7 : 10;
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
  layer.on("click", (event) => choose(view, [event.propagatedFrom.row], event.latlng));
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

function showSlopes() {
  const isWanted = document.getElementById("show-slopes").checked && map.getZoom() >= SLOPES_ZOOM;
  if (isWanted === map.hasLayer(slopeLayer)) return;
  if (!isWanted) return void slopeLayer.remove();
  slopeLayer.addTo(map);
  for (const layer of [highlight, topEdge, segmentLayer]) layer.bringToFront();
}

function startMap() {
  addShapes("slopes", L.polygon, slopeLayer);
  addShapes("segments", L.polyline, segmentLayer);
  SHAPES.hotspots = DATA.views.hotspots.shapes.map((lines) => L.polyline(lines.map(decoded)));
  showAll();
  if (DATA.hillshade) L.imageOverlay(DATA.hillshade.url, DATA.hillshade.bounds, { pane: "tilePane" }).addTo(map);
  for (const layer of [highlight, topEdge, segmentLayer]) layer.addTo(map);
  map.on("zoom", restyle);
  map.on("zoomend", showSlopes);
  restyle();
  L.control.scale({ imperial: false, maxWidth: 120 }).addTo(map);
  // The wheel scrolls the page, unless the map has been clicked since the mouse came over it.
  map.getContainer().addEventListener("mousedown", () => map.scrollWheelZoom.enable());
  map.getContainer().addEventListener("mouseleave", () => map.scrollWheelZoom.disable());
  document.getElementById("show-all").onclick = showAll;
  document.getElementById("show-slopes").onchange = showSlopes;
}

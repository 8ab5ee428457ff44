// What the reader has chosen. The map's highlight and popup, the table's row and the first screen's list all follow it.

const HALO = { color: "#00e5ff", weight: 20, opacity: 0.9, fill: false, interactive: false };
const ID_OF = { hotspots: "hotspot_id", segments: "segment_id", slopes: "slope_id" };
let chosenRows = [];

function shapesOf(view, rows) {
  if (view === "routes") return shapesOf("segments", ROWS.segments.filter((one) => one.route === rows[0].route));
  return rows.map((row) => SHAPES[view][row.index]).filter(Boolean);
}

// Each link names the page or sheet that it opens.
function linksOf(view, row) {
  const link = (id, text) => element("p", {}, element("a", { href: `#${id}` }, text));
  if (view === "slopes") {
    const sheet = [...document.querySelectorAll("[data-slope]")].find((one) => one.dataset.slope === row.slope_id);
    return sheet ? [link(sheet.id, `Calculation sheet of slope ${row.slope_id}`)] : [];
  }
  const hotspot = ROWS.hotspots.find((one) => one.hotspot_id === row.hotspot_id);
  return hotspot ? [link(`hotspot-${hotspot.rank}`, `Page and sheet of hotspot ${hotspot.rank}, ${hotspot.name}`)] : [];
}

function description(view, rows) {
  const ends = rows.length > 1 ? { from_m: Math.min(...rows.map((one) => one.from_m)), to_m: Math.max(...rows.map((one) => one.to_m)), segment_id: null } : {};
  const row = { ...rows[0], ...ends };
  const lines = DATA.views[view].columns
    .filter((column) => column.shown_in && row[column.name] !== null && row[column.name] !== "")
    .filter((column) => view !== "hotspots" || !["rank", "name"].includes(column.name)) // Its link has these.
    .map((column) => element("tr", {}, element("td", {}, column.heading), element("td", {}, written(column, row))));
  // Notes are for the engineer, so they stay folded until asked for.
  const notes = row.notes ? [element("details", {}, element("summary", {}, "Technical notes"), row.notes)] : [];
  return element("div", {}, ...linksOf(view, row), element("table", {}, ...lines), ...notes);
}

function popupHeightPx() {
  return Math.min(200, 0.5 * map.getSize().y);
}

function openPopup(content, place) {
  const size = map.getSize();
  keepNumbersWhole(content);
  const fitted = { maxWidth: Math.min(330, size.x - 95), maxHeight: popupHeightPx() };
  // It keeps clear of the zoom buttons.
  const popup = L.popup({ offset: [0, -4], autoPanPaddingTopLeft: [48, 5], ...fitted });
  popup.setLatLng(place).setContent(content).openOn(map);
  content.querySelector("details")?.addEventListener("toggle", () => popup.update());
}

function markChosen(view, rows) {
  chosenRows = rows;
  highlight.clearLayers();
  for (const shape of shapesOf(view, rows)) new shape.constructor(shape.getLatLngs(), HALO).addTo(highlight).bringToBack();
  for (const line of document.querySelectorAll("#ranked tbody tr")) line.classList.toggle("chosen", rows.includes(line.row));
  const hotspot = ROWS.hotspots.find((one) => one.hotspot_id === rows[0]?.hotspot_id);
  for (const item of document.querySelectorAll("#first-places > li")) {
    item.classList.toggle("chosen", Number(item.dataset.rank) === hotspot?.rank);
  }
}

function choose(view, rows, place) {
  markChosen(view, rows);
  openPopup(description(view, rows), place);
}

function showOnMap(view, rows) {
  map.getContainer().scrollIntoView({ block: "nearest" });
  map.closePopup();
  markChosen(view, rows);
  if (!rows.length) return openPopup(element("p", {}, "The map had no room for it. The result has it."), map.getCenter());
  if (!highlight.getLayers().length) {
    return openPopup(element("div", {}, element("p", {}, "It has no outline to show."), description(view, rows)), map.getCenter());
  }
  // The place goes in the lower part of the map, and its popup above it.
  const bounds = highlight.getBounds();
  const room = { paddingTopLeft: [30, popupHeightPx() + 60], paddingBottomRight: [30, 30] };
  map.fitBounds(bounds, { maxZoom: 0, animate: false, ...room });
  const points = highlight.getLayers().flatMap((shape) => shape.getLatLngs().flat(2));
  const northmost = points.reduce((best, point) => (point.lat > best.lat ? point : best));
  openPopup(description(view, rows), northmost);
}

function startChoice() {
  map.on("preclick", () => markChosen("segments", [])); // A click on a shape then chooses that.
  for (const link of document.querySelectorAll("a[data-view]")) {
    link.onclick = () => {
      const { view } = link.dataset;
      const ids = new Set(JSON.parse(link.dataset.ids));
      // A link that is far from the map is followed, so that Back returns to it.
      if (!link.closest("#places")) location.hash = "map";
      showOnMap(view, ROWS[view].filter((row) => ids.has(row[ID_OF[view]])));
      return false;
    };
  }
}

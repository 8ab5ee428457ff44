// Number the most urgent hotspots in view. Each number stands off from its place, where it hides no other.

const MOST_MARKERS = 10;
const MARKER_PX = 24;
const markers = L.layerGroup();

// The offsets to try, the nearest first.
const OFFSETS = [1, 1.8, 2.6, 3.6, 4.8].flatMap((sizes) =>
  Array.from({ length: 12 }, (_, step) => {
    const angle = (step * Math.PI) / 6 - Math.PI / 3;
    return L.point(Math.cos(angle), Math.sin(angle)).multiplyBy(sizes * MARKER_PX).round();
  }),
);

function boxAround(point, halfPx) {
  return L.bounds(point.subtract([halfPx, halfPx]), point.add([halfPx, halfPx]));
}

function boxesOfControls() {
  const corner = map.getContainer().getBoundingClientRect();
  return [...map.getContainer().querySelectorAll(".leaflet-control")].map((control) => {
    const { left, top, right, bottom } = control.getBoundingClientRect();
    return L.bounds([left - corner.left, top - corner.top], [right - corner.left, bottom - corner.top]);
  });
}

function addMarker(row, place, offset) {
  const leader = element("span", { className: "leader" });
  leader.style.width = `${offset.distanceTo([0, 0])}px`;
  leader.style.rotate = `${Math.atan2(-offset.y, -offset.x)}rad`;
  const iconAnchor = L.point(MARKER_PX / 2, MARKER_PX / 2).subtract(offset);
  const icon = (html) => L.divIcon({ className: "marker", html, iconSize: [MARKER_PX, MARKER_PX], iconAnchor });
  // Every leader is in a lower pane than every number.
  L.marker(place, { icon: icon(leader), pane: "shadowPane", interactive: false, keyboard: false }).addTo(markers);
  const number = element("span", { className: "rank" }, String(row.rank));
  L.marker(place, { icon: icon(number), title: row.name, autoPanOnFocus: false })
    .on("click keypress", () => showOnMap("hotspots", [row]))
    .addTo(markers);
}

function markHotspots() {
  const view = L.bounds([0, 0], map.getSize());
  const inView = ROWS.hotspots
    .map((row) => ({ row, place: L.latLng([...DATA.views.hotspots.middles[row.index]].reverse()) }))
    .map((one) => ({ ...one, point: map.latLngToContainerPoint(one.place) }))
    .filter(({ point }) => view.contains(point))
    .slice(0, MOST_MARKERS);
  const taken = [...boxesOfControls(), ...inView.map(({ point }) => boxAround(point, 4))];
  markers.clearLayers();
  for (const { row, place, point } of inView) {
    const boxAt = (offset) => boxAround(point.add(offset), MARKER_PX / 2 + 1);
    const offset = OFFSETS.find((one) => view.contains(boxAt(one)) && !taken.some((box) => box.overlaps(boxAt(one))));
    if (!offset) continue;
    taken.push(boxAt(offset));
    addMarker(row, place, offset);
  }
  topEdge.setLatLngs(inView.flatMap(({ row }) => SHAPES.hotspots[row.index].getLatLngs()));
}

function startMarkers() {
  markers.addTo(map);
  map.on("moveend", markHotspots);
  markHotspots();
}

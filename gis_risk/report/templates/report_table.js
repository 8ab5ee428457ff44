// The ranked table. Only the first rows are put in the page, so that it stays quick and prints on one sheet.

const FIRST_ROWS = 25;
const ranking = { view: "segments", sortBy: null, direction: 1, limit: FIRST_ROWS, chosen: null };
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

function compared(column, a, b) {
  // An empty value goes last whichever way the column is sorted.
  if (a === null || b === null) return (a === null) - (b === null);
  if (column.kind === "class") return ranking.direction * (CLASS_ORDER.indexOf(a) - CLASS_ORDER.indexOf(b));
  return ranking.direction * (column.kind === "text" ? byName(a, b) : a - b);
}

function matchingRows() {
  const wanted = document.getElementById("class-filter").value;
  const text = document.getElementById("search").value.trim().toLowerCase();
  const names = (row) => [row.route, row.slope_id, row.segment_id, row.top_slope_id];
  const rows = ROWS[ranking.view].filter(
    (row) => (!wanted || row.risk_class === wanted) && (!text || names(row).some((name) => name?.toLowerCase().includes(text))),
  );
  const column = ranking.sortBy;
  return column ? rows.sort((a, b) => compared(column, a[column.name], b[column.name])) : rows;
}

function alignment(column) {
  return ["text", "class"].includes(column.kind) ? "" : "number";
}

function sortBy(column) {
  const isLargestFirst = alignment(column) && column.kind !== "chainage" && column.name !== "rank";
  ranking.direction = ranking.sortBy === column ? -ranking.direction : isLargestFirst ? -1 : 1;
  ranking.sortBy = column;
  drawTable();
  document.querySelector("#ranked [aria-sort] button").focus();
}

function headingOf(column) {
  const cell = element("th", { className: alignment(column), onclick: () => sortBy(column) }, element("button", {}, column.heading));
  if (ranking.sortBy === column) cell.setAttribute("aria-sort", ranking.direction > 0 ? "ascending" : "descending");
  return cell;
}

function lineOf(columns, row) {
  const cells = columns.map((column) => element("td", { className: alignment(column) }, written(column, row)));
  const line = element("tr", { tabIndex: 0, className: row === ranking.chosen ? "chosen" : "" }, ...cells);
  line.onclick = () => {
    document.querySelector("#ranked .chosen")?.classList.remove("chosen");
    line.classList.add("chosen");
    ranking.chosen = row;
    showOnMap(ranking.view, row);
  };
  line.onkeydown = (event) => void (event.key === "Enter" && line.click());
  return line;
}

function drawTable() {
  const columns = DATA.views[ranking.view].columns.filter((column) => column.in_table);
  const rows = matchingRows();
  const shown = rows.slice(0, ranking.limit);
  document.querySelector("#ranked thead").replaceChildren(element("tr", {}, ...columns.map(headingOf)));
  document.querySelector("#ranked tbody").replaceChildren(...shown.map((row) => lineOf(columns, row)));
  const filtered = rows.length < ROWS[ranking.view].length ? " that match the filter" : "";
  document.getElementById("row-count").textContent =
    `Showing ${WRITERS.whole(shown.length)} of ${WRITERS.whole(rows.length)} ${ranking.view}${filtered}.`;
  document.getElementById("more").hidden = shown.length === rows.length;
}

function startTable() {
  const change = (changes) => {
    Object.assign(ranking, { limit: FIRST_ROWS }, changes);
    drawTable();
  };
  const classFilter = document.getElementById("class-filter");
  classFilter.append(...CLASS_ORDER.map((name) => element("option", { value: name }, DATA.labels[name])));
  classFilter.onchange = document.getElementById("search").oninput = () => change({});
  document.getElementById("view").onchange = (event) => change({ view: event.target.value, sortBy: null });
  document.getElementById("more").onclick = () => change({ limit: ranking.limit + 100 });
  change({ view: document.getElementById("view").value });
}

// The ranked table. Only the first rows are put in the page, so that it stays quick.

const FIRST_ROWS = 25;
const LEAST_ROWS_ON_PAPER = 50; // Every hotspot that has a page.
const NEAR_M = 100; // A slope is at a point of the road, so a search for a chainage takes those this near.
const ranking = { sortBy: null, direction: 1, limit: FIRST_ROWS, isOnPaper: false };
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

function compared(column, a, b) {
  // An empty value goes last whichever way the column is sorted.
  if (a === null || b === null) return (a === null) - (b === null);
  if (column.kind === "class") return ranking.direction * (CLASS_ORDER.indexOf(a) - CLASS_ORDER.indexOf(b));
  return ranking.direction * (column.kind === "text" ? byName(a, b) : a - b);
}

// A search is a name, a chainage, or both, as in "CG-2 13+600".
function matcher(typed) {
  const text = typed.normalize("NFKC").trim().toLowerCase();
  const found = text.match(/(?:^|\s|@)(?:km?|pk|ch\.?)?\s*(-?)(\d+)\s*\+\s*(\d{1,3})(?!\d)/);
  const names = (row) => [row.name, row.route, row.hotspot_id, row.slope_id, row.segment_id, row.top_slope_id];
  const has = (name, part) => name?.normalize("NFKC").toLowerCase().includes(part);
  if (!found) return (row) => !text || names(row).some((name) => has(name, text));
  const metres = (found[1] ? -1 : 1) * (1000 * found[2] + Number(found[3]));
  const route = text.replace(found[0], " ").replace(/^[\s,]+|[\s,]+$/g, "");
  const isThere = (row) =>
    "chainage_m" in row
      ? row.chainage_m !== null && Math.abs(row.chainage_m - metres) <= NEAR_M
      : row.from_m !== null && row.from_m <= metres && metres <= row.to_m;
  return (row) => (isThere(row) && has(row.route, route)) || names(row).some((name) => has(name, text));
}

function matchingRows(view) {
  const wanted = document.getElementById("class-filter").value;
  const matches = matcher(document.getElementById("search").value);
  return ROWS[view].filter((row) => (!wanted || row.risk_class === wanted) && matches(row));
}

function styleOfCells(column) {
  return ["text", "class", "rate"].includes(column.kind) ? `of-${column.name}` : "number";
}

function sortBy(column) {
  const isLargestFirst = ["figure", "whole", "rate"].includes(column.kind) && column.name !== "rank";
  ranking.direction = ranking.sortBy === column ? -ranking.direction : isLargestFirst ? -1 : 1;
  ranking.sortBy = column;
  drawTable();
  document.querySelector("#ranked [aria-sort] button").focus();
}

function headingOf(column) {
  const cell = element("th", { className: styleOfCells(column), onclick: () => sortBy(column) }, element("button", {}, column.heading));
  if (ranking.sortBy === column) cell.setAttribute("aria-sort", ranking.direction > 0 ? "ascending" : "descending");
  return cell;
}

function lineOf(view, columns, row) {
  const cells = columns.map((column) => element("td", { className: styleOfCells(column) }, written(column, row)));
  const line = element("tr", { row, tabIndex: 0, className: chosenRows.includes(row) ? "chosen" : "" }, ...cells);
  if (view === "hotspots") {
    const link = element("a", { href: `#hotspot-${row.rank}` }, `Page of hotspot ${row.rank}`);
    line.append(element("td", { className: "on-screen unbroken" }, link));
  }
  line.onclick = (event) => void (event.target.closest("a") || showOnMap(view, [row]));
  line.onkeydown = (event) => void (event.key === "Enter" && event.target === line && line.click());
  return line;
}

// Where a search finds nothing, offer the tables in which it does.
function offersElsewhere() {
  return ["hotspots", "segments", "slopes"].flatMap((view) => {
    const nRows = matchingRows(view).length;
    const onclick = () => {
      document.getElementById("view").value = view;
      drawTable();
    };
    return nRows ? [element("button", { onclick }, `Show ${WRITERS.whole(nRows)} in ${view}`), " "] : [];
  });
}

// The controls alone say what is shown, so that the two can't disagree.
function drawTable() {
  const view = document.getElementById("view").value;
  const columns = DATA.views[view].columns.filter((column) => column.shown_in === "table");
  if (!columns.includes(ranking.sortBy)) ranking.sortBy = null;
  const rows = matchingRows(view);
  const column = ranking.sortBy;
  if (column) rows.sort((a, b) => compared(column, a[column.name], b[column.name]));
  const shown = rows.slice(0, Math.max(ranking.limit, ranking.isOnPaper ? LEAST_ROWS_ON_PAPER : 0));
  const headings = [...columns.map(headingOf), ...(view === "hotspots" ? [element("th", { className: "on-screen" })] : [])];
  document.querySelector("#ranked thead").replaceChildren(element("tr", {}, ...headings));
  document.querySelector("#ranked tbody").replaceChildren(...shown.map((row) => lineOf(view, columns, row)));
  keepNumbersWhole(document.querySelector("#ranked tbody"));
  const filtered = rows.length < ROWS[view].length ? " that match the filter" : "";
  document.getElementById("row-count").textContent =
    `Showing ${WRITERS.whole(shown.length)} of ${WRITERS.whole(rows.length)} ${view}${filtered}.`;
  document.getElementById("more").hidden = shown.length === rows.length;
  document.getElementById("elsewhere").replaceChildren(...(filtered && !rows.length ? offersElsewhere() : []));
}

function startTable() {
  const showRows = (limit) => {
    ranking.limit = limit;
    drawTable();
  };
  for (const id of ["view", "class-filter", "search"]) document.getElementById(id).oninput = () => showRows(FIRST_ROWS);
  document.getElementById("more").onclick = () => showRows(ranking.limit + 100);
}

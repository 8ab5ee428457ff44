// The embedded data, and how its values are written. Users' text only ever goes into the page as text nodes.

const DATA = JSON.parse(document.getElementById("data").textContent);
const CLASS_ORDER = ["unacceptable", "intense_scrutiny", "alarp", "acceptable", "unknown", "none"];

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function rowsOf(view) {
  return view.columns[0].values.map((_, index) => {
    const row = { index };
    for (const { name, texts, values } of view.columns) row[name] = texts ? (texts[values[index]] ?? null) : values[index];
    return row;
  });
}

const ROWS = Object.fromEntries(Object.entries(DATA.views).map(([name, view]) => [name, rowsOf(view)]));

const WRITERS = {
  text: (value) => value,
  class: (value) => element("span", { className: `swatch ${value}` }, DATA.labels[value]),
  whole: (value) => Math.round(value).toLocaleString("en"),
  figure(value) {
    if (value === 0 || value >= 999.5) return WRITERS.whole(value);
    return value < 0.01 ? value.toExponential(2).replace(/e-(\d)$/, "e-0$1") : String(value);
  },
  chainage(metres) {
    const size = Math.abs(metres);
    return `${metres < 0 ? "-" : ""}${Math.floor(size / 1000)}+${String(size % 1000).padStart(3, "0")}`;
  },
};

function written(column, row) {
  if (row[column.name] === null) return "–";
  return column.words ? column.words[row.index] : WRITERS[column.kind](row[column.name]);
}

// A browser would break a line inside 7.29e-03 or CG-2. A long word with a digit in it is no number, and may break.
function keepNumbersWhole(root) {
  const texts = [];
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) texts.push(walker.currentNode);
  for (const text of texts) {
    const parts = text.data.split(/((?<!\S)(?=\S*\d)\S{2,20}(?: (?:k?m|[NSEW])\b)?(?![^\s,.;:]))/);
    if (parts.length === 1 || text.parentElement.closest("svg, select, .controls, .legend, .unbroken, td.number")) continue;
    text.replaceWith(...parts.map((part, place) => (place % 2 ? element("span", { className: "unbroken" }, part) : part)));
  }
}

"use strict";

const report = JSON.parse(document.getElementById("report").textContent);
const ROWS_SHOWN = 300;
const byId = (id) => document.getElementById(id);
const documents = {};

function element(tag, text, className) {
  const made = document.createElement(tag);
  made.textContent = text ?? "";
  if (className) made.className = className;
  return made;
}

// A column's numbers share their decimals, which follow from the largest.
function formatter(values, style) {
  if (style === "plain") return String;
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  if (style === "%") return (value) => `${(100 * value).toFixed(largest < 0.1 ? 2 : 1)}%`;
  if (largest < 0.01) return String;
  const whole = largest >= 1e4 || values.every((value) => value === null || Number.isInteger(value));
  const digits = whole ? 0 : largest >= 100 ? 1 : largest >= 10 ? 2 : 3;
  return new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }).format;
}

function sortableTable(sheet) {
  const columns = sheet.columns.map(({ heading, style, values }) => {
    const cells = report.columns[values];
    const numeric = cells.some((cell) => typeof cell === "number");
    return { heading, cells, numeric, format: numeric ? formatter(cells, style) : String };
  });
  const rows = [...columns[0].cells.keys()];
  const [box, scroll, table] = [element("div"), element("div", "", "scroll"), element("table")];
  const [search, count] = [element("input"), element("span", "", "muted")];
  const [head, body] = [table.createTHead().insertRow(), table.createTBody()];

  function fill() {
    const wanted = search.value.toLowerCase();
    const matches = (row) => columns.some(({ cells }) => String(cells[row] ?? "").toLowerCase().includes(wanted));
    const found = wanted ? rows.filter(matches) : rows;
    body.replaceChildren();
    for (const row of found.slice(0, ROWS_SHOWN)) {
      const shown = ({ cells, format, numeric }) =>
        element("td", cells[row] === null ? "" : format(cells[row]), numeric && "number");
      body.insertRow().append(...columns.map(shown));
    }
    count.textContent = `${Math.min(found.length, ROWS_SHOWN)} of ${found.length.toLocaleString("en")} rows`;
  }

  function sort({ cells, numeric }, heading) {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const compare = numeric ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
    rows.sort((a, b) => (cells[a] === null) - (cells[b] === null) || sign * compare(cells[a], cells[b]));
    for (const other of head.children) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    fill();
  }

  for (const column of columns) {
    const heading = element("th", column.heading, column.numeric && "number");
    heading.onclick = () => sort(column, heading);
    head.append(heading);
  }
  Object.assign(search, { type: "search", placeholder: "Search", oninput: fill });
  if (rows.length > 30) box.append(search, count);
  scroll.append(table);
  box.append(scroll);
  fill();
  return box;
}

const model = (plot, name) => documents[plot].get_model_by_name(name);

// The busiest sites come first. A label takes the first corner that is free, or is left out until there is room.
function placeLabels() {
  const [plot, sites] = [model("map", "map"), model("map", "sites").data];
  const scale = byId("map").clientWidth / (plot.x_range.end - plot.x_range.start);
  const pen = Object.assign(document.createElement("canvas").getContext("2d"), { font: "12px helvetica" });
  const taken = [...sites.x].map((x, site) => [x * scale - 8, sites.y[site] * scale - 8, 16, 16]);
  const meets = ([x, y, w, h], [u, v, s, t]) => x < u + s && u < x + w && y < v + t && v < y + h;
  const visible = (site) => plot.x_range.start < sites.x[site] && sites.x[site] < plot.x_range.end &&
    plot.y_range.start < sites.y[site] && sites.y[site] < plot.y_range.end;
  const labels = { x: [], y: [], text: [], right: [], up: [] };
  for (const site of [...sites.x.keys()].filter(visible).sort((a, b) => sites.load[b] - sites.load[a]).slice(0, 60)) {
    // Bokeh would take text between two dollar signs for a formula, so a joiner is put in front.
    const text = `\u2060${sites.name[site].slice(0, 40)}`;
    const width = pen.measureText(text).width;
    const box = ([right, up]) => [sites.x[site] * scale + right, sites.y[site] * scale + up, width, 14];
    const corners = [[9, 4], [-9 - width, 4], [9, -18], [-9 - width, -18]];
    const corner = corners.find((place) => !taken.some((other) => meets(box(place), other)));
    if (!corner) continue;
    taken.push(box(corner));
    const label = { x: sites.x[site], y: sites.y[site], text, right: corner[0], up: corner[1] };
    for (const key in labels) labels[key].push(label[key]);
  }
  model("map", "labels").data = labels;
}

function drawMap(step) {
  const read = (key) => (step.map ? report.columns[step.map[key]] : []);
  const numbers = (key) => Float64Array.from(read(key), (value) => value ?? NaN);
  const [clients, names, colours, existing] = [model("map", "clients"), read("name"), read("colour"), read("existing")];
  const server = step.map ? read("server") : Array(clients.data.x.length).fill(-1);
  clients.data = {
    ...clients.data,
    colour: Int32Array.from(server, (site) => colours[site] ?? report.palette.length - 1),
    site: server.map((site) => names[site] ?? "none"),
    distance: step.map ? numbers("distance") : server.map(() => NaN),
  };
  model("map", "sites").data = {
    x: read("x"), y: read("y"), name: names, load: read("load"), colour: colours,
    marker: existing.map((old) => (old ? "square" : "diamond")),
    size: existing.map((old) => (old ? 14 : 22) * (names.length > 40 ? 0.6 : 1)),
  };
  model("map", "rings").data = { x: numbers("ringX"), y: numbers("ringY") };
  placeLabels();
  const sites = existing.includes(true) ? "\u25A0 existing site, \u25C6 new site" : "\u25C6 open site";
  byId("key").textContent = `${sites}, \u25CF client, sized by weight and coloured by its site. Drag to pan; scroll to zoom.`;
}

function show(index) {
  const step = report.steps[index];
  for (const key of ["label", "headline", "proof"]) byId(key).textContent = step[key];
  byId("figures").replaceChildren(...step.figures.map(([label, value]) => {
    const card = element("div", label);
    card.append(element("b", value));
    return card;
  }));
  byId("sheets").replaceChildren(...step.sheets.flatMap((sheet) => [element("h2", sheet.title), sortableTable(sheet)]));
  byId("notes").replaceChildren(...step.notes.map((note) => element("p", note)));
  if (documents.map) drawMap(step);
  if (documents.curve) {
    const step = report.columns[report.curve.columns[0].values][index];
    model("curve", "step").location = typeof step === "number" ? step : index;
  }
}

async function start() {
  for (const key of ["title", "settings", "credit"]) byId(key).textContent = report[key];
  if (report.curve) {
    byId("stepper").hidden = byId("sweep").hidden = false;
    Object.assign(byId("slider"), { max: report.steps.length - 1, value: report.featured });
    byId("slider").oninput = (event) => show(Number(event.target.value));
    byId("curve-table").append(sortableTable(report.curve));
  }
  for (const [name, item] of Object.entries(report.plots)) {
    if (!item) continue;
    await Bokeh.embed.embed_item(item, name);
    documents[name] = Bokeh.documents.at(-1);
  }
  show(report.featured);
  if (documents.map) {
    let waiting;
    model("map", "map").x_range.change.connect(() => {
      clearTimeout(waiting);
      waiting = setTimeout(placeLabels, 150);
    });
  }
  document.body.dataset.ready = "yes";
}

start();

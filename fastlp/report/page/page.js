// The width of a sheet of A4 within its margins, in pixels, and the size of a table's type there against the screen's.
const PAPER = 700;
const PRINT_SCALE = 10 / 13.5;
// The sheets that tell of each kind of place.
const SHEETS = { client: "clients", site: "sites", plant: "supply" };

const tables = new Map();
const map = report.map && new PlanMap();
let DataTable;
let step;
let chosen = null;

// The browser keeps this with the page's entry in its history, so that Back returns to the same view.
function remember() {
  const places = [...tables].map(([name, table]) => [name, { search: table.search.value, order: table.api.order() }]);
  history.replaceState({ step, places: { ...history.state?.places, ...Object.fromEntries(places) } }, "");
}

function rowsAbout({ kind, name }) {
  const table = tables.get(SHEETS[kind]);
  const { cells } = table.column(kind);
  const rows = [];
  for (let row = cells.indexOf(name); row >= 0; row = cells.indexOf(name, row + 1)) rows.push(row);
  return { table, rows };
}

// Its name, and then a line for each of its rows: a client whose demand is split has several.
function describe(place) {
  const { table, rows } = rowsAbout(place);
  const told = table.columns.filter(({ key, style }) => key !== place.kind && style !== "given");
  const line = (row) => told.filter(({ shown }) => shown(row) !== "").map(({ heading, shown }) => `${heading}: ${shown(row)}`);
  return [element("b", place.name), ...rows.slice(0, 8).map((row) => element("p", line(row).join(" \u00B7 ")))];
}

function choose(place, source) {
  const { table, rows } = place && tables.has(SHEETS[place.kind]) ? rowsAbout(place) : { rows: [] };
  chosen = rows.length ? place : null;
  const sites = !chosen || chosen.kind === "site" ? [] : rows.map((row) => table.column("site").cells[row]);
  byId("chosen").replaceChildren(...(chosen ? describe(chosen) : []));
  map.mark(chosen ? [chosen, ...sites.map((name) => ({ kind: "site", name }))] : []);
  for (const other of tables.values()) {
    const cells = chosen && other.column(chosen.kind)?.cells;
    const isItsSite = (row) => other.name === "sites" && sites.includes(other.column("site").cells[row]);
    other.mark(chosen && ((row) => cells?.[row] === chosen.name || isItsSite(row)), other === source);
  }
}

function chooseRow(table, row) {
  const { key, cells } = table.columns[0];
  choose({ kind: key, name: cells[row] }, table);
  byId("map-figure").scrollIntoView({ block: "nearest", behavior: "smooth" });
}

function showTables(sheets) {
  for (const [name, table] of tables) {
    if (table.headings === String(sheets[name]?.columns.map((column) => column.heading))) continue;
    table.api.destroy();
    table.box.remove();
    tables.delete(name);
  }
  for (const [name, sheet] of Object.entries(sheets)) {
    const onChoice = map && sheet.columns[0].key in SHEETS ? chooseRow : null;
    if (tables.has(name)) tables.get(name).fill(sheet);
    else tables.set(name, new Table(DataTable, name, sheet, history.state?.places?.[name], remember, onChoice));
    byId("sheets").append(tables.get(name).box);
  }
}

function show(index) {
  step = index;
  const { label, sheets, map: layers } = report.steps[step];
  for (const part of document.querySelectorAll("[data-step]")) part.hidden = Number(part.dataset.step) !== step;
  if (byId("slider")) {
    byId("slider").value = step;
    byId("slider").ariaValueText = byId("label").textContent = label;
  }
  showTables(sheets);
  map?.show(layers);
  if (map && layers) choose(chosen);
  remember();
}

// The steps differ in height, and what the reader is looking at must stay where it is.
function slide(index) {
  const anchors = [byId("map-figure"), byId("comparison"), ...document.querySelectorAll(".sheet")].filter(Boolean);
  const anchor = anchors.findLast((part) => !part.hidden && part.getBoundingClientRect().top < innerHeight / 3);
  const before = anchor?.getBoundingClientRect().top;
  show(index);
  if (anchor?.isConnected && !anchor.hidden) scrollBy(0, anchor.getBoundingClientRect().top - before);
}

function beforePrint() {
  if (map && report.steps[step].map) map.copyForPrint();
  for (const table of tables.values()) table.unfold();
  for (const table of document.querySelectorAll("table")) {
    table.style.width = "min-content";
    table.style.setProperty("--fit", Math.min(1, PAPER / (PRINT_SCALE * table.offsetWidth) / 1.2));
    table.style.width = "";
  }
}

async function start() {
  const library = new Blob([JSON.parse(byId("datatables").textContent)], { type: "text/javascript" });
  const [{ jQuery }] = await Promise.all([import(URL.createObjectURL(library)), map?.start(describe, choose)]);
  DataTable = jQuery.fn.dataTable;
  byId("sheets").replaceChildren();
  if (byId("slider")) {
    byId("stepper").hidden = false;
    byId("slider").oninput = (event) => slide(Number(event.target.value));
  }
  show(history.state?.step < report.steps.length ? history.state.step : report.featured);
  addEventListener("beforeprint", beforePrint);
  addEventListener("afterprint", () => tables.forEach((table) => table.fold()));
  document.body.dataset.ready = "yes";
}

start();

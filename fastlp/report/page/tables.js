"use strict";

const report = JSON.parse(document.getElementById("report").textContent);
const byId = (id) => document.getElementById(id);
const PAGE_LENGTH = 25;

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// Each cell has its own digits. A share is never rounded up, so that 100% means everyone.
function formatter(style, digits) {
  if (style === "given") return String;
  if (style === "%") return (share) => `${Math.floor(1000 * share + 1e-6) / 10}%`;
  const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
  const small = new Intl.NumberFormat("en", { maximumSignificantDigits: digits });
  return (value) => {
    if (value && Math.abs(value) < 1e-5) return Number(value.toPrecision(digits)).toExponential();
    return (Math.abs(value) >= 10 ** (digits - 1) ? whole : small).format(value);
  };
}

function columnsOf(sheet) {
  return sheet.columns.map((column) => {
    const cells = report.columns[column.values];
    const format = formatter(column.style, sheet.digits);
    const shown = (row) => (typeof cells[row] === "number" ? format(cells[row]) : cells[row] ?? column.blank);
    return { ...column, cells, shown, isNumeric: cells.some((cell) => typeof cell === "number") };
  });
}

// Case, accents, commas and extra spaces make no difference to a search.
function plain(text) {
  return String(text).normalize("NFD").replace(/\p{M}/gu, "").toLowerCase()
    .replace(/(\d),(?=\d)/g, "$1").replace(/[\s,]+/g, " ").trim();
}

// One table of the report. It lives through the steps, and so keeps its search and its order.
class Table {
  constructor(DataTable, name, sheet, place, onChange, onChoice) {
    this.name = name;
    this.headings = String(sheet.columns.map((column) => column.heading));
    this.columns = columnsOf(sheet);
    this.query = "";
    this.marked = () => false;
    this.box = element("section", "", "sheet");
    this.box.dataset.sheet = name;
    this.search = Object.assign(element("input"), { type: "search", placeholder: "Search", value: place?.search ?? "" });
    this.search.ariaLabel = `Search ${sheet.title}`;
    const table = element("table", "", "compact row-border");
    table.createTHead().insertRow().append(...this.columns.map((column) => element("th", column.heading)));
    this.box.append(element("h2", sheet.title), table);
    byId("sheets").append(this.box);
    const isLong = this.rows().length > PAGE_LENGTH;
    this.api = new DataTable(table, {
      data: this.rows(),
      columns: this.columns.map((column, at) => this.definition(DataTable, column, at)),
      order: place?.order ?? [],
      autoWidth: false,
      pageLength: PAGE_LENGTH,
      layout: {
        topStart: () => this.search,
        topEnd: { buttons: [this.download(sheet.title)] },
        bottomStart: "info",
        bottomEnd: "paging",
      },
      language: { entries: { _: "rows", 1: "row" } },
      rowCallback: (line, { row }) => {
        if (onChoice) line.tabIndex = 0;
        line.classList.toggle("marked", this.marked(row));
      },
    });
    this.box.classList.toggle("short", !isLong);
    this.search.oninput = () => (this.find(), onChange());
    this.api.on("order", onChange);
    if (this.search.value) this.find();
    this.api.on("click keydown", "tbody tr", (event) => {
      const chosen = this.api.row(event.currentTarget).data();
      if (chosen && onChoice && (event.type === "click" || event.key === "Enter")) onChoice(this, chosen.row);
    });
  }

  rows() {
    return this.columns[0].cells.map((_, row) => ({ row }));
  }

  column(key) {
    return this.columns.find((column) => column.key === key);
  }

  definition(DataTable, { isNumeric }, at) {
    return {
      data: null,
      searchable: false,
      type: isNumeric ? "num" : "string-utf8",
      className: isNumeric ? "dt-right" : "",
      orderSequence: ["asc", "desc"],
      render: (_, purpose, { row }) => {
        const { cells, shown, blank } = this.columns[at];
        if (purpose === "display") return DataTable.util.escapeHtml(shown(row));
        return purpose === "export" ? cells[row] ?? blank : cells[row] ?? "";
      },
    };
  }

  download(title) {
    // A spreadsheet must not take a name for a formula.
    const asText = (cell) => (typeof cell === "string" ? cell.replace(/^(?=[=+@\t\r-])/, "'") : cell);
    const format = { body: asText, header: (_, at) => asText(this.columns[at].heading) };
    const exportOptions = { orthogonal: "export", format };
    return { extend: "csv", text: "Download", title, bom: true, exportOptions };
  }

  // The rows go in anew, best match first: the name itself, then any cell, then all the words.
  find() {
    this.query = plain(this.search.value);
    let rows = this.rows();
    if (this.query) {
      this.texts ??= rows.map(({ row }) =>
        this.columns.flatMap(({ cells, shown }) => [plain(shown(row)), plain(cells[row] ?? "")]));
      const words = this.query.split(" ");
      const rank = ({ row }) => {
        const texts = this.texts[row];
        if (texts.includes(this.query)) return texts[0] === this.query ? 0 : 1;
        if (!words.every((word) => texts.some((text) => text.includes(word)))) return 4;
        return texts[0].includes(this.query) ? 2 : 3;
      };
      const ranked = [[], [], [], [], []];
      for (const row of rows) ranked[rank(row)].push(row);
      rows = ranked.slice(0, 4).flat();
    }
    this.api.clear().rows.add(rows).draw();
  }

  fill(sheet) {
    const page = this.api.page();
    this.columns = columnsOf(sheet);
    this.texts = null;
    this.box.classList.toggle("short", this.rows().length <= PAGE_LENGTH);
    this.find();
    if (page < this.api.page.info().pages) this.api.page(page).draw("page");
  }

  // Highlight the rows that pass the test, or none. Unless the table is to `stay`, turn to the first.
  mark(test, stay) {
    this.marked = test ?? (() => false);
    const at = test && !stay ? this.api.rows({ order: "current" }).data().toArray().findIndex(({ row }) => test(row)) : -1;
    if (at >= 0) this.api.page(Math.floor(at / PAGE_LENGTH)).draw("page");
    for (const line of this.api.table().body().rows) line.classList.toggle("marked", this.marked(this.api.row(line).data()?.row));
  }

  // Paper gets every row, at a size that fits.
  unfold() {
    this.left = { search: this.search.value, page: this.api.page() };
    this.search.value = "";
    this.api.page.len(-1);
    this.find();
  }

  fold() {
    this.search.value = this.left.search;
    this.api.page.len(PAGE_LENGTH);
    this.find();
    this.api.page(this.left.page).draw("page");
  }
}

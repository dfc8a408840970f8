// The selection as a sortable table: an even spread of its rows, or all of them a page at a time.

const PAGE_SIZE = 20;
const SPREAD_SIZE = 9;

function pinButton(row) {
  const about = { "aria-label": `Pin ${nameOf(row)}`, "aria-pressed": state.pins.has(row) };
  return html("button", { class: "pin", "data-pin": row, ...about }, "Pin");
}

class TableView {
  constructor(card) {
    Object.assign(this, { card, page: 0, sortColumn: null, descending: false });
    find("#every-row").addEventListener("change", () => this.draw());
    find("#previous").addEventListener("click", () => this.turn(-1));
    find("#next").addEventListener("click", () => this.turn(1));
  }

  /** Give a heading to each chosen column. */
  makeHeadings() {
    const shown = [...new Set([columnNamed("msy_share"), ...chosenOf(tellingMetrics)])];
    this.columns = inReadingOrder(chosenOf(decisions), shown);
    this.headings = [null, ...this.columns].map((column) => this.heading(column));
    const row = html("tr", {}, this.headings, html("td", { class: "screen" }));
    find("thead", this.card).replaceChildren(row);
    this.chosen = state.columns;
  }

  /** The heading of a column, or for null of the strategies' names. */
  heading(column) {
    const click = () => {
      this.descending = column === this.sortColumn ? !this.descending : column?.better === "high";
      Object.assign(this, { sortColumn: column, page: 0 });
      this.draw();
    };
    const label = html(
      "button",
      { class: "sort", click },
      column ? breakable(column.shortLabel) : "Strategy",
    );
    const attributes = {
      scope: "col",
      class: column && "number",
      "data-column": column?.name,
    };
    return html("th", attributes, label, html("small", {}, column && column.unit));
  }

  turn(pages) {
    this.page += pages;
    this.draw();
  }

  /** The selection in the table's order. By name, the marked strategies come first. */
  sorted() {
    const sign = this.descending ? -1 : 1;
    if (this.sortColumn === null)
      return this.descending ? [...state.selection].reverse() : state.selection;
    return sortedBy(state.selection, (row) => sign * this.sortColumn.values[row]);
  }

  /** Neighbours on a front are almost alike, so a first page of them would say little. */
  spread(rows) {
    const plain = rows.filter((row) => !isMarked(row));
    const place = (_, i) => plain[Math.round((i * (plain.length - 1)) / (SPREAD_SIZE - 1))];
    const chosen = new Set(Array.from({ length: SPREAD_SIZE }, place));
    return rows.filter((row) => isMarked(row) || chosen.has(row));
  }

  draw() {
    if (this.chosen !== state.columns) this.makeHeadings();
    const rows = this.sorted();
    const isSpread = !find("#every-row").checked && rows.length > PAGE_SIZE;
    const lastPage = Math.max(0, Math.ceil(rows.length / PAGE_SIZE) - 1);
    this.page = clamp(this.page, 0, lastPage);
    const first = this.page * PAGE_SIZE;
    const shown = isSpread ? this.spread(rows) : rows.slice(first, first + PAGE_SIZE);
    refill(
      find("tbody", this.card),
      shown.map((row) => this.line(row)),
    );
    [null, ...this.columns].forEach((column, i) => {
      const order = this.descending ? "descending" : "ascending";
      this.headings[i].setAttribute("aria-sort", column === this.sortColumn ? order : "none");
    });
    const part = isSpread
      ? `An even sample of ${shown.length}`
      : `${formatCount(first + 1)}–${formatCount(first + shown.length)}`;
    find("#page-text").textContent = rows.length
      ? `${part} of ${formatCount(rows.length)}`
      : "No strategy meets the threshold and the limits.";
    find("#previous").hidden = find("#next").hidden = isSpread || lastPage === 0;
    find("#previous").setAttribute("aria-disabled", this.page === 0);
    find("#next").setAttribute("aria-disabled", this.page === lastPage);
  }

  line(row) {
    return html(
      "tr",
      { pointerenter: () => highlight(row), pointerleave: () => highlight(null) },
      html("th", { scope: "row", title: describe(row) }, icon(symbol(row, 0, 0)), nameOf(row)),
      this.columns.map((column) =>
        html("td", { class: "number" }, formatValue(column, column.values[row])),
      ),
      html("td", { class: "screen number" }, pinButton(row)),
    );
  }
}

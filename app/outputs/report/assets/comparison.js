// The pinned strategies side by side, each against the first.

/** A change in a percentage. A percentage of a percentage would be easily misread. */
function pointsText(difference) {
  const points = Math.abs(100 * difference);
  if (!(points >= 0.05 && points < Infinity)) return "";
  return `${difference > 0 ? "+" : "−"}${points.toFixed(1)} points`;
}

/** A change relative to its base, such as +57% or ×12. Empty if it is none, or undefined. */
function factorText(difference, base) {
  const relative = (100 * difference) / Math.abs(base);
  const size = Math.abs(relative);
  if (!Number.isFinite(relative) || size < 0.05) return "";
  // A vast factor says only that the base is next to nothing.
  if (relative >= 1e5 && base > 0) return "over ×1,000";
  if (relative >= 300 && base > 0) return `×${formatNumber(1 + relative / 100, 2)}`;
  const amount = size < 9.95 ? size.toFixed(1) : formatCount(Math.round(size));
  return `${relative > 0 ? "+" : "−"}${amount}%`;
}

/** How a metric differs from the first pin's: its text, and better, worse or within the noise. */
function changeOf(column, row, base) {
  if (column.blindUnderRule && (hasRule(row) || hasRule(base))) return null;
  const size = (one) =>
    column.better === "zero" ? Math.abs(column.values[one]) : column.values[one];
  const difference = size(row) - size(base);
  const text = column.percent ? pointsText(difference) : factorText(difference, size(base));
  if (column.isShareOfMsy || !text) return null;
  const error = column.errors ? Math.max(column.errors[row], column.errors[base]) : 0;
  if (Math.abs(difference) < 2 * error) return { verdict: "noise", text: `${text}*` };
  const verdict = costOf(column, row) < costOf(column, base) ? "better" : "worse";
  return { verdict, text: `${text} ${verdict}` };
}

class ComparisonView {
  constructor(card) {
    this.card = card;
  }

  draw() {
    const rows = [...state.pins.keys()];
    const known = (column) => rows.some((row) => !Number.isNaN(column.values[row]));
    const shown = inReadingOrder(
      columns.filter((column) => !column.better),
      metrics.filter((column) => column === share || state.columns.has(column)),
    ).filter(known);
    const verdict = (text, test) =>
      html(
        "tr",
        {},
        html("th", { scope: "row" }, text),
        rows.map((row) => html("td", {}, test(row) ? "yes" : "no")),
      );
    refill(
      find("table", this.card),
      rows.length === 0
        ? []
        : [
            html(
              "thead",
              {},
              html(
                "tr",
                {},
                html("td"),
                rows.map((row) => this.heading(row)),
              ),
            ),
            html(
              "tbody",
              {},
              shown.map((column) => this.line(column, rows)),
              verdict(`In the PGY region at ${percent(state.threshold)}`, isPrettyGood),
              (data.constraints.length > 0 || !rows.every((row) => feasible[row])) &&
                verdict("Feasible", (row) => feasible[row]),
            ),
          ],
    );
    find(".footnote", this.card).textContent = this.footnote(rows, shown);
    find("#download-pins").hidden = rows.length === 0;
    for (const button of findAll("[data-pin]")) {
      button.setAttribute("aria-pressed", state.pins.has(Number(button.dataset.pin)));
    }
  }

  heading(row) {
    const remove = {
      class: "remove screen",
      "aria-label": `Unpin ${nameOf(row)}`,
      click: () => togglePin(row),
    };
    return html(
      "th",
      { scope: "col" },
      icon(symbol(row, 0, 0)),
      html("span", {}, nameOf(row)),
      html("button", remove, "×"),
      html("small", {}, describe(row)),
    );
  }

  line(column, rows) {
    const cell = (row) => {
      const change = column.better && changeOf(column, row, rows[0]);
      const error = (value) =>
        column.percent ? `${formatNumber(100 * value, 2)}%` : formatNumber(value, 2);
      return html(
        "td",
        {},
        html("span", { class: "value" }, formatValue(column, column.values[row])),
        column.errors?.[row] > 0 &&
          html("span", { class: "error" }, ` (MC ${error(column.errors[row])})`),
        change && [" ", html("span", { class: `change ${change.verdict}` }, change.text)],
      );
    };
    const label = html(
      "th",
      { scope: "row" },
      column.shortLabel,
      " ",
      html("span", { class: "unit" }, column.unit),
    );
    return html("tr", { "data-column": column.name }, label, rows.map(cell));
  }

  footnote(rows, shown) {
    if (rows.length === 0)
      return "Nothing is pinned. Click a point in a chart, or press Pin in a table.";
    return [
      rows.length > 1 && `Changes are from ${nameOf(rows[0])}.`,
      shown.some((column) => column.errors) &&
        "MC is the Monte Carlo standard error. It shows how precise the simulation is, not how uncertain the stock is.",
      find(".noise", this.card) && "* This change could be simulation noise: it is less than twice that error.",
    ]
      .filter(Boolean)
      .join(" ");
  }
}

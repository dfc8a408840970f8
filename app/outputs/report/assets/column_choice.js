// Which decisions and metrics the parallel axes and the tables show. A study can have a hundred.

const MOST_METRICS_AT_FIRST = 8;
const MOST_DECISIONS_AT_FIRST = 6;

/** Some decisions, the goals, and then other metrics of the whole fishery, the opening's first. */
function firstColumns() {
  const named = (names) => names.map(columnNamed).filter((one) => tellingMetrics.includes(one));
  const goals = named([...data.objectives, ...data.constraints]);
  const plain = tellingMetrics.filter((column) => !column.isVariant);
  const others = [...named(data.openingColumns), ...plain, ...tellingMetrics].filter(
    (column) => !column.stock,
  );
  const room = Math.max(MOST_METRICS_AT_FIRST, objectives.length);
  return new Set([
    ...mostVaried().slice(0, MOST_DECISIONS_AT_FIRST),
    ...[...new Set([...goals, ...others])]
      .slice(0, room)
      .filter((column) => !data.repeatedColumns.includes(column.name)),
  ]);
}

/** Those of some columns that the reader has chosen to see. */
const chosenOf = (some) => some.filter((column) => state.columns.has(column));

class ColumnChoice {
  constructor(element) {
    state.columns = firstColumns();
    this.element = element;
    this.choices = [...decisions, ...tellingMetrics];
    element.hidden = this.choices.every((column) => state.columns.has(column));
    const groups = [...byGroup(this.choices)].map(([title, members]) =>
      html(
        "fieldset",
        {},
        html("legend", {}, title),
        members.map((column) => this.checkbox(column)),
      ),
    );
    find("div", element).append(...groups);
  }

  checkbox(column) {
    const change = ({ target }) => {
      const columns = new Set(state.columns);
      if (target.checked) columns.add(column);
      else columns.delete(column);
      update({ columns });
    };
    const checked = state.columns.has(column) ? "" : null;
    const box = html("input", { type: "checkbox", value: column.name, checked, change });
    return html("label", {}, box, column.shortLabel);
  }

  draw() {
    find("summary", this.element).textContent =
      `Choose the axes and columns: ${chosenOf(this.choices).length} of ${this.choices.length} are shown`;
  }
}

// Parallel coordinates with brushing. The axes lie flat, so that any number of them, with long
// labels, fit a phone or a sheet of paper.

const AXIS_MARGIN = 18;
const MOST_AXES_UNSCROLLED = 16;

class ParallelView {
  constructor(card) {
    this.card = card;
    this.plot = find(".plot", card);
    [this.context, this.lines] = [html("canvas"), html("canvas")];
    this.overlay = svg("svg", { "aria-hidden": true });
    this.trace = svg("path", { class: "trace" });
    this.plot.append(
      this.context,
      this.lines,
      this.overlay,
      svg("svg", { class: "screen" }, this.trace),
    );
    watchPointer(this.plot, {
      hover: (at) => highlight(at && this.nearest(at)),
      click: (at) => this.click(at),
      drag: (from, to) => this.brush(from, to),
      drop: (from, to) => this.brush(from, to),
    });
  }

  /** Give an axis to each chosen column. */
  makeAxes() {
    const order = chosenOf(inReadingOrder(decisions, tellingMetrics.filter(takesLimits)));
    this.card.classList.toggle("many", order.length > MOST_AXES_UNSCROLLED);
    this.card.style.setProperty("--axes", order.length);
    this.axes = order.map((column) => ({
      column,
      inputs: [0, 1].map((side) => this.limitInput(column, side)),
    }));
    find(".axes", this.card).replaceChildren(...this.axes.map((axis) => this.heading(axis)));
    [this.columns, this.layout] = [state.columns, null];
  }

  heading({ column, inputs }) {
    const unit = column.percent ? "%" : column.unit;
    return html(
      "div",
      { class: "axis-row", "data-column": column.name },
      html("b", { title: column.label }, breakable(column.shortLabel)),
      html("small", { title: unit }, unit),
      html("div", { class: "bounds screen" }, inputs),
    );
  }

  limitInput(column, side) {
    const change = ({ target }) => {
      const limits = [...(state.limits.get(column) ?? [-Infinity, Infinity])];
      const typed = target.valueAsNumber / (column.percent ? 100 : 1);
      limits[side] = Number.isNaN(typed)
        ? [-Infinity, Infinity][side]
        : Number(typed.toPrecision(15));
      setLimit(column, ...limits);
    };
    const label = `${column.shortLabel}: ${["at least", "at most"][side]}`;
    return html("input", {
      type: "number",
      step: "any",
      placeholder: ["min", "max"][side],
      "aria-label": label,
      change,
    });
  }

  draw() {
    if (this.columns !== state.columns) this.makeAxes();
    this.plot.hidden = this.axes.length === 0;
    if (this.plot.hidden) return;
    const { clientWidth: width, clientHeight: height } = this.plot;
    const named = marked.filter((row) => kinds[row] === NAMED);
    const rows = [
      ...state.candidates.filter((row) => kinds[row] !== REFERENCE),
      ...named,
      ...state.pins.keys(),
    ];
    const ranges = this.rangesOver(rows);
    this.axes.forEach((axis, i) => {
      axis.y = ((i + 0.5) * height) / this.axes.length;
      axis.scale = makeScale(axis.column, ranges[i], AXIS_MARGIN, width - AXIS_MARGIN);
      this.showLimits(axis);
    });

    const layout = String([width, height, state.showOthers, ranges]);
    if (layout !== this.layout) {
      this.layout = layout;
      const zoom = this.axes.length > MOST_AXES_UNSCROLLED ? 1 : clamp(devicePixelRatio, 1, 1.5);
      for (const canvas of [this.context, this.lines])
        [canvas.width, canvas.height] = [width * zoom, height * zoom];
      const unmarked = state.candidates.filter((row) => !isMarked(row));
      paintLines(this.context, this.axes, unmarked, COLOURS.front, 0.5);
    }
    paintLines(
      this.lines,
      this.axes,
      state.selection.filter((row) => !isMarked(row)),
      COLOURS.selected,
      0.8,
    );

    const shown = rowsToMark();
    const traced = shown.filter((row) => state.pins.has(row) || kinds[row] === NAMED);
    this.overlay.replaceChildren(
      ...traced.flatMap((row) =>
        ["casing", "pinned"].map((style) =>
          svg("path", { d: this.pathOf(row), ...this.stroke(row), class: style }),
        ),
      ),
      ...this.axes.map((axis) => this.drawAxis(axis, width, shown)),
      ...this.labelsOf(traced, width),
    );
    fillLegend(find(".legend", this.card), [
      [swatches.area(COLOURS.selected), "Selected"],
      [swatches.area("#c6cdd3"), "Not selected"],
      ...traced.map((row) => [
        swatches.line({ ...this.stroke(row), class: "pinned" }),
        nameOf(row),
      ]),
      ...markLegend(shown),
    ]);
  }

  /** Many decisions in one unit, such as a rate for each age, share a scale and so read as a profile. */
  rangesOver(rows) {
    const own = new Map(this.axes.map(({ column }) => [column, extent(column, rows)]));
    return this.axes.map(({ column }) => {
      const alike = chosenOf(decisions).filter((other) => other.unit === column.unit);
      if (column.better || alike.length < 3) return own.get(column);
      return [Math.min, Math.max].map((end, side) =>
        end(...alike.map((other) => own.get(other)[side])),
      );
    });
  }

  stroke(row) {
    return {
      stroke: state.pins.get(row) ?? COLOURS.named,
      "stroke-dasharray": state.pins.has(row) ? null : "5 3",
    };
  }

  pathOf(row) {
    return pathThrough(this.axes.map(({ scale, y }) => [scale.of(row), y]));
  }

  labelsOf(rows, width) {
    const points = rows.flatMap((row) => {
      const axis = this.axes.find(({ scale }) => Number.isFinite(scale.of(row)));
      return axis ? [{ row, x: axis.scale.of(row), y: axis.y }] : [];
    });
    const lowest = Math.max(0, ...points.map(({ y }) => y));
    const ticks = this.axes.map(({ y }) => ({ left: 0, right: width, top: y + 10, bottom: y + 24 }));
    const area = { left: 0, right: width, top: 0, bottom: lowest + 6 };
    return placeLabels(points, area, { texts: ticks });
  }

  drawAxis({ column, scale, y }, width, shown) {
    const [left, right] = [AXIS_MARGIN, width - AXIS_MARGIN];
    const limits = state.limits
      .get(column)
      ?.map((limit) => clamp(scale.at(limit), left - 6, right + 6));
    const isOnAxis = (row) => scale.of(row) >= left - 6 && scale.of(row) <= right + 6;
    return svg(
      "g",
      { "data-column": column.name },
      limits &&
        svg("rect", {
          class: "brush",
          x: limits[0],
          y: y - 9,
          width: Math.max(limits[1] - limits[0], 1),
          height: 18,
          rx: 3,
        }),
      svg("path", { class: "axis", d: `M${left} ${y}H${right}` }),
      scale.ticks(width < 300 ? 64 : 78).flatMap(([x, text]) => {
        const half = textWidth(text) / 2;
        const centre = clamp(x, half, width - half);
        // The patch keeps the strategies' lines from crossing the number.
        const patch = { x: centre - half, y: y + 10, width: 2 * half, height: 14, rx: 3 };
        return [
          svg("path", { class: "axis", d: `M${x} ${y}v5` }),
          svg("rect", { ...patch, fill: "#fff" }),
          svg("text", { class: "tick haloed", x: centre, y: y + 21 }, text),
        ];
      }),
      shown
        .filter(isOnAxis)
        .reverse()
        .map((row) => symbol(row, scale.of(row), y, 0.75)),
    );
  }

  showLimits({ column, inputs }) {
    const limits = state.limits.get(column) ?? [NaN, NaN];
    inputs.forEach((input, side) => {
      const limit = limits[side] * (column.percent ? 100 : 1);
      const text = Number.isFinite(limit) ? String(Number(limit.toPrecision(12))) : "";
      // What is being typed has not become a limit yet, and must not be wiped.
      if (text !== input.dataset.shown) input.value = input.dataset.shown = text;
    });
  }

  axisNear(y) {
    const index = Math.floor((y / this.plot.clientHeight) * this.axes.length);
    return this.axes[clamp(index, 0, this.axes.length - 1)];
  }

  brush([from, y], [to]) {
    const { column, scale } = this.axisNear(y);
    highlight(null);
    setLimit(column, ...scale.limitsBetween(from, to));
  }

  /** A click on a brushed axis clears its limits. Elsewhere it pins the nearest line. */
  click(at) {
    const { column, y } = this.axisNear(at[1]);
    if (state.limits.has(column) && Math.abs(at[1] - y) < 12) return setLimit(column);
    const row = this.nearest(at);
    if (row !== null) togglePin(row);
  }

  nearest([x, y]) {
    const next = this.axes.findIndex((axis) => axis.y > y);
    if (next < 1) return null;
    const [upper, lower] = [this.axes[next - 1], this.axes[next]];
    const part = (y - upper.y) / (lower.y - upper.y);
    let [best, least] = [null, 6];
    for (const row of [...state.pins.keys(), ...state.selection]) {
      const distance = Math.abs((1 - part) * upper.scale.of(row) + part * lower.scale.of(row) - x);
      if (distance < least) [best, least] = [row, distance];
    }
    return best;
  }

  highlight(row) {
    this.trace.setAttribute("d", row === null ? "" : this.pathOf(row));
  }
}

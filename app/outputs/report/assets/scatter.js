// What the two charts of points share: choosing axes, marks, hovering, pinning and brushing.

const REACH = 16;
const MOST_DECISIONS_IN_TOOLTIP = 4;

class Scatter {
  /** `choices` are the columns that either axis may take. */
  constructor(card, choices, across, up) {
    Object.assign(this, { card, across, up, current: null });
    this.plot = find(".plot", card);
    this.frame = new Frame(this.plot);
    this.ring = svg("circle", { class: "ring", r: 7, visibility: "hidden" });
    this.band = svg("rect", { class: "brush", visibility: "hidden" });
    this.tooltip = html("div", { class: "tooltip", role: "status" });
    this.plot.append(svg("svg", { class: "screen" }, this.band, this.ring), this.tooltip);
    this.offer(".choose-x", "across", choices);
    this.offer(".choose-y", "up", choices);
    watchPointer(this.plot, {
      hover: (at) => this.show(at && this.nearest(at)),
      click: (at) => this.pin(this.nearest(at)),
      drag: (from, to) => this.showBand(from, to),
      drop: (from, to) => this.limitTo(from, to),
    });
    this.plot.addEventListener("keydown", (event) => this.press(event));
    this.plot.addEventListener("blur", () => this.show(null));
  }

  offer(selector, axis, choices) {
    const menu = find(selector, this.card);
    const option = (column) => html("option", { value: column.name }, column.shortLabel);
    const groups = [...byGroup(choices)];
    if (groups.length === 1) menu.append(...choices.map(option));
    else menu.append(...groups.map(([label, some]) => html("optgroup", { label }, some.map(option))));
    menu.value = this[axis].name;
    menu.addEventListener("change", () => {
      this[axis] = columnNamed(menu.value);
      this.draw();
    });
  }

  /** A subclass's `paint` draws its points, and gives its legend and any remark. */
  draw() {
    const { frame, across, up } = this;
    frame.reset(across, domainOf(across), up, domainOf(up));
    const { legend, remark } = this.paint();
    const families = this.drawFamilies();
    const [shown, hidden] = this.drawMarks();
    fillLegend(find(".legend", this.card), [...legend, ...families, ...markLegend(shown)]);

    const absent = hidden.filter((row) => kinds[row] !== SIMULATED).map(nameOf);
    const lost = state.selection.filter(
      (row) => !isMarked(row) && !frame.contains(...this.place(row)),
    );
    if (lost.length) absent.push(`${formatCount(lost.length)} of the selected strategies`);
    const missing =
      absent.length && `Not shown, because they are beyond these axes or undefined: ${absent.join(", ")}.`;
    find(".footnote", this.card).textContent = [remark, missing].filter(Boolean).join(" ");
  }

  place(row) {
    return [this.frame.x.of(row), this.frame.y.of(row)];
  }

  /** The places of rows in order, with gaps where the stock is not viable. */
  curveThrough(rows) {
    return brokenAtJumps(
      rows.map((row) => (row !== null && isViable(row) ? this.place(row) : null)),
    );
  }

  drawFront() {
    const radius = front.length > 2000 ? 1.7 : front.length > 200 ? 2.2 : 3;
    const selected = (kind) => state.selection.filter((row) => kinds[row] === kind);
    this.frame.layer("front", () => this.frame.dots(front, COLOURS.front, radius));
    this.frame.dots(selected(OTHER), COLOURS.offFront, 2);
    this.frame.dots(selected(FRONT), COLOURS.selected, radius + 0.6);
    return [
      [swatches.dot(COLOURS.selected), "Selected"],
      state.showOthers && [swatches.dot(COLOURS.offFront), "Selected, off the front"],
      [swatches.dot(COLOURS.front), "Rest of the front"],
    ];
  }

  drawFamilies() {
    return (state.showFamilies ? data.families : []).map(({ name, rows }, index) => {
      this.frame.line(this.curveThrough(rows), familyStroke(index));
      return [swatches.line(familyStroke(index)), name];
    });
  }

  /** Gives the rows that were marked, and those that could not be. */
  drawMarks() {
    const rows = rowsToMark();
    const inside = rows.filter((row) => this.frame.contains(...this.place(row)));
    this.shown = inside.filter((row) => !repeatsNamed(row, inside));
    const points = this.shown.map((row) => ({ row, x: this.place(row)[0], y: this.place(row)[1] }));
    this.frame.above.append(
      ...points.map(({ row, x, y }) => symbol(row, x, y)).reverse(),
      ...placeLabels(points, { ...this.frame.area, top: 0 }, { dots: this.frontPlaces() }),
    );
    return [this.shown, rows.filter((row) => !inside.includes(row))];
  }

  /** The places of an even sample of the front, which labels keep clear of if they can. */
  frontPlaces() {
    const stride = Math.ceil(front.length / 300);
    return front.filter((_, i) => i % stride === 0).map((row) => this.place(row));
  }

  /** The strategy under the pointer. A mark wins over the points that it covers. */
  nearest([x, y]) {
    for (const [rows, reach] of [
      [this.shown, 8],
      [state.selection, 4],
      [state.candidates, REACH],
      [others, 8],
    ]) {
      let [best, least] = [null, reach];
      for (const row of rows) {
        const [rowX, rowY] = this.place(row);
        const distance = Math.hypot(rowX - x, rowY - y);
        const isDrawn = !isMarked(row) || this.shown.includes(row);
        if (distance < least && isDrawn) [best, least] = [row, distance];
      }
      if (best !== null) return best;
    }
    return null;
  }

  pin(row) {
    if (row !== null && kinds[row] !== SIMULATED) togglePin(row);
    this.show(row);
  }

  highlight(row) {
    const at = row === null ? [NaN, NaN] : this.place(row);
    const isShown = this.frame.contains(...at);
    this.ring.setAttribute("visibility", isShown ? "visible" : "hidden");
    if (isShown) this.ring.setAttribute("transform", `translate(${at})`);
  }

  show(row) {
    this.current = row;
    this.band.setAttribute("visibility", "hidden");
    highlight(row);
    this.tooltip.replaceChildren();
    if (row === null) return;
    const named = decisions.length > MOST_DECISIONS_IN_TOOLTIP ? [] : decisions;
    const lines = [...new Set([...named, this.across, this.up, ...objectives, share])]
      .filter((column) => !Number.isNaN(column.values[row]))
      .map((column) =>
        html("p", {}, column.shortLabel, html("b", {}, formatValue(column, column.values[row]))),
      );
    this.tooltip.append(
      html("strong", {}, nameOf(row)),
      html("small", {}, describe(row)),
      ...lines,
    );
    const [x, y] = this.place(row);
    const { offsetWidth: width, offsetHeight: height } = this.tooltip;
    const left = x > this.plot.clientWidth / 2 ? x - width - 70 : x + 70;
    this.tooltip.style.left = `${clamp(left, 0, this.plot.clientWidth - width)}px`;
    this.tooltip.style.top = `${clamp(y - height / 2, 0, this.plot.clientHeight - height)}px`;
  }

  showBand([x1, y1], [x2, y2]) {
    this.show(null);
    const [x, y] = [Math.min(x1, x2), Math.min(y1, y2)];
    const box = {
      x,
      y,
      width: Math.abs(x2 - x1),
      height: Math.abs(y2 - y1),
      visibility: "visible",
    };
    fill(this.band, box, []);
  }

  limitTo([x1, y1], [x2, y2]) {
    const { x, y } = this.frame;
    this.show(null);
    setLimit(this.across, ...x.limitsBetween(x1, x2));
    setLimit(this.up, ...y.limitsBetween(y1, y2));
  }

  press(event) {
    const rows = sortedBy(
      state.selection.filter((row) => this.frame.contains(...this.place(row))),
      (row) => this.across.values[row],
    );
    const stride = Math.ceil(rows.length / 25);
    const steps = {
      ArrowRight: 1,
      ArrowLeft: -1,
      ArrowUp: stride,
      ArrowDown: -stride,
      End: Infinity,
      Home: -Infinity,
    };
    if (event.key === "Enter" || event.key === " ") this.pin(this.current);
    else if (event.key === "Escape") this.show(null);
    else if (event.key in steps && rows.length) {
      this.show(rows[clamp(rows.indexOf(this.current) + steps[event.key], 0, rows.length - 1)]);
    } else return;
    event.preventDefault();
  }
}

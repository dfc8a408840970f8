// A pair of axes with a canvas for the many points, between two layers of SVG for all else.

const INSET = 12;
// Twice the screen's usual resolution keeps the dots sharp on paper.
const CANVAS_DENSITY = 2;

class Frame {
  constructor(element) {
    this.element = element;
    this.below = svg("svg", { "aria-hidden": true });
    this.canvas = html("canvas");
    this.above = svg("svg", { "aria-hidden": true });
    this.clipped = svg("svg", { class: "clipped", "aria-hidden": true });
    element.append(this.below, this.canvas, this.clipped, this.above);
    this.layers = new Map();
  }

  /** Clear the frame, and draw axes for two columns over their ranges. */
  reset(across, xRange, up, yRange) {
    const [width, height] = [this.element.clientWidth, this.element.clientHeight];
    const [top, bottom] = [6, height - 42];
    this.y = makeScale(up, yRange, bottom - INSET, top + INSET);
    const yTicks = this.y.ticks(42);
    const left = Math.round(28 + Math.max(14, ...yTicks.map(([, text]) => textWidth(text))));
    const right = width - 8;
    this.x = makeScale(across, xRange, left + INSET, right - INSET);
    this.area = { left, right, top, bottom };

    const grid = (d) => svg("path", { class: "grid", d });
    const tick = (x, y, anchor, text) =>
      svg("text", { class: "tick", x, y, "text-anchor": anchor }, text);
    this.below.replaceChildren(
      ...this.x
        .ticks(85)
        .flatMap(([x, text]) => [
          grid(`M${x} ${top}V${bottom}`),
          tick(Math.min(x, width - textWidth(text) / 2), bottom + 16, "middle", text),
        ]),
      ...yTicks.flatMap(([y, text]) => [
        grid(`M${left} ${y}H${right}`),
        tick(left - 6, y + 4, "end", text),
      ]),
      svg("path", { class: "axis", d: `M${left} ${top}V${bottom}H${right}` }),
      axisLabel(this.x, width - 20, `translate(${width / 2 + 10} ${height - 6})`),
      axisLabel(this.y, height - 10, `translate(12 ${height / 2 - 5}) rotate(-90)`),
    );
    this.above.replaceChildren();
    this.clipped.replaceChildren();
    this.clipped.style.clipPath = `inset(${top}px 8px 42px ${left}px)`;

    const layout = String([width, height, across.name, xRange, up.name, yRange]);
    if (layout !== this.layout) {
      Object.assign(this, { layout, size: [width, height] });
      this.layers.clear();
      this.context = this.prepare(this.canvas);
    }
    this.context.clearRect(0, 0, width, height);
  }

  prepare(canvas) {
    const { left, right, top, bottom } = this.area;
    [canvas.width, canvas.height] = this.size.map((length) => length * CANVAS_DENSITY);
    const context = canvas.getContext("2d");
    context.scale(CANVAS_DENSITY, CANVAS_DENSITY);
    context.rect(left + 1, top, right - left, bottom - top - 1);
    context.clip();
    return context;
  }

  /** Add what `paint` draws. It must depend only on the axes, as it is kept until they change. */
  layer(name, paint) {
    const { context } = this;
    if (!this.layers.has(name)) {
      this.layers.set(name, html("canvas"));
      this.context = this.prepare(this.layers.get(name));
      paint();
      this.context = context;
    }
    context.drawImage(this.layers.get(name), 0, 0, ...this.size);
  }

  contains(x, y) {
    const { left, right, top, bottom } = this.area;
    return x >= left && x <= right && y >= top && y <= bottom;
  }

  /** Call `paint(x, y)` for each row, but only once for rows that fall on the same spot. */
  eachSpot(rows, size, paint) {
    const across = Math.ceil(this.area.right / size) + 1;
    const painted = new Uint8Array(across * (Math.ceil(this.area.bottom / size) + 1));
    for (const row of rows) {
      const [x, y] = [this.x.of(row), this.y.of(row)];
      if (!this.contains(x, y)) continue;
      const spot = Math.floor(y / size) * across + Math.floor(x / size);
      if (!painted[spot]) paint(x, y);
      painted[spot] = 1;
    }
  }

  dots(rows, colour, radius) {
    const { context } = this;
    context.fillStyle = colour;
    this.eachSpot(rows, radius * 0.7, (x, y) => {
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fill();
    });
  }

  crosses(rows) {
    const { context } = this;
    context.strokeStyle = COLOURS.cross;
    this.eachSpot(rows, 8, (x, y) =>
      context.stroke(new Path2D(`M${x - 2} ${y - 2}l4 4m0 -4l-4 4`)),
    );
  }

  /** A line through positions, cut off at the axes. */
  line(points, attributes) {
    this.clipped.append(svg("path", { d: pathThrough(points), fill: "none", ...attributes }));
  }
}

/** An axis title in the longest form that has room. */
function axisLabel(scale, room, transform) {
  const { column } = scale;
  const bent = scale.isBent ? ", stretched near 0" : "";
  const [long, short] = [column.label, column.shortLabel].map((text) => withUnit(text, column));
  const better = column.better && !column.isShareOfMsy ? `, ${BETTER[column.better]}` : "";
  const forms = [long + better + bent, long + bent, short + bent, short];
  const text =
    forms.find((form) => textWidth(form) <= room) ?? shortened(column.shortLabel, room / 6.5);
  return svg("text", { class: "title", transform }, text);
}

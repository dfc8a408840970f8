// The symbols, labels and legends that the charts share.

const COLOURS = {
  selected: "#0072b2",
  offFront: "#56b4e9",
  front: "#8d9aa7",
  attainable: "#dfe4e9",
  region: "#d3eaf8",
  prettyGood: "#a5d4f0",
  cross: "#cf9f7d",
  named: "#e69f00",
  ink: "#1b2733",
};
const FAMILY_COLOURS = ["#009e73", "#cc79a7", "#d55e00", "#e69f00"];
const FAMILY_DASHES = ["7 3", "2 3", "9 3 2 3"];
const SHAPES = {
  [NAMED]: "M0 -6.5L6.5 0L0 6.5L-6.5 0Z",
  [REFERENCE]: "M0 -5.5L5 3.5H-5Z",
  [SIMULATED]: "M0 5.5L5 -3.5H-5Z",
};
const DOT = "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0 -7 0";
const MAIN_POINTS = ["msy", "unfished", "crash", "f0.1", "current", "f05"];

const familyStroke = (index) => ({
  stroke: FAMILY_COLOURS[index % FAMILY_COLOURS.length],
  "stroke-dasharray": FAMILY_DASHES[index % FAMILY_DASHES.length],
  class: "family",
});

/** Whether a reference point only repeats a named strategy among `rows`, as today's F often does. */
const repeatsNamed = (row, rows) =>
  kinds[row] === REFERENCE &&
  !state.pins.has(row) &&
  rows.some(
    (other) =>
      kinds[other] === NAMED &&
      objectives.every(({ values }) => Math.abs(values[other] / values[row] - 1) < 1e-4),
  );

/** The pinned and marked rows, the most important first. */
const rowsToMark = () => [...new Set([...state.pins.keys(), ...marked.filter(isLabelled)])];

/** Reference points crowd around MSY, so only the main ones are shown unless all are asked for. */
const isLabelled = (row) =>
  state.pins.has(row) ||
  kinds[row] === NAMED ||
  state.labelAll ||
  MAIN_POINTS.includes(data.marks[row].name);

/** A strategy's symbol: hollow if the stock is not viable, and ringed if it is pinned. */
function symbol(row, x, y, size = 1) {
  const pin = state.pins.get(row);
  const colour = kinds[row] === NAMED ? COLOURS.named : isMarked(row) ? COLOURS.ink : pin;
  return svg(
    "g",
    { class: "mark", "data-row": row, transform: `translate(${x} ${y}) scale(${size})` },
    pin &&
      svg("circle", { r: 9, fill: "#fff", "fill-opacity": 0.85, stroke: pin, "stroke-width": 2 }),
    svg("path", {
      d: SHAPES[kinds[row]] ?? DOT,
      fill: isViable(row) ? (colour ?? COLOURS.selected) : "#fff",
      stroke: kinds[row] === NAMED || !isViable(row) ? COLOURS.ink : "#fff",
    }),
  );
}

const icon = (...shapes) =>
  svg("svg", { class: "icon", viewBox: "-11 -11 22 22", "aria-hidden": true }, ...shapes);
const swatches = {
  dot: (fill) => icon(svg("path", { d: DOT, fill })),
  area: (fill) => icon(svg("rect", { x: -8, y: -6, width: 16, height: 12, rx: 2, fill })),
  line: (stroke) => icon(svg("path", { d: "M-11 0H11", ...stroke })),
  cross: () => icon(svg("path", { d: "M-3 -3l6 6m0 -6l-6 6", stroke: COLOURS.cross })),
  shape: (kind, fill) => icon(svg("path", { d: SHAPES[kind], fill, stroke: COLOURS.ink })),
};

/** Entries are [swatch, text], and any that is false is left out. */
function fillLegend(element, entries) {
  element.replaceChildren(...entries.filter(Boolean).map((entry) => html("li", {}, entry)));
}

function markLegend(rows) {
  const has = (kind) => rows.some((row) => kinds[row] === kind);
  return [
    has(NAMED) && [swatches.shape(NAMED, COLOURS.named), "Named"],
    has(REFERENCE) && [swatches.shape(REFERENCE, COLOURS.ink), "Reference point"],
    has(SIMULATED) && [swatches.shape(SIMULATED, COLOURS.ink), "Simulated reference point"],
    !rows.every(isViable) && [swatches.shape(REFERENCE, "#fff"), "Hollow: not viable"],
  ];
}

const overlap = (a, b) =>
  a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const boxAround = (x, y, width, height) => ({
  left: x - width / 2,
  right: x + width / 2,
  top: y - height / 2,
  bottom: y + height / 2,
});
const markBox = ({ row, x, y }) => {
  const size = state.pins.has(row) ? 18 : 13;
  return boxAround(x, y, size, size);
};
const LABEL_HEIGHT = 13;
const LABEL_ANGLES = [-90, -45, -135, 0, 180, 45, 90, 135].map((angle) => (angle * Math.PI) / 180);

/** The places for a label of some width around a point, nearest first, and not past the sides. */
function labelPlaces(x, y, width, { left, right }) {
  return [13, 26, 42, 58].flatMap((distance) =>
    LABEL_ANGLES.map((angle) => {
      const [dx, dy] = [Math.cos(angle), Math.sin(angle)];
      const [x2, y2] = [x + distance * dx, y + distance * dy];
      const centre = [x2 + (Math.round(dx) * width) / 2, y2 + (Math.round(dy) * LABEL_HEIGHT) / 2];
      if (Math.round(dx) === 0) centre[0] = clamp(centre[0], left + width / 2, right - width / 2);
      const leader = distance > 13 && { x1: x + 6 * dx, y1: y + 6 * dy, x2, y2 };
      return { centre, leader, box: boxAround(...centre, width, LABEL_HEIGHT) };
    }),
  );
}

/**
 * A label for each of `points`, in the nearest free place within `area`, if there is one.
 * It never covers one of the boxes in `texts`, and avoids the positions in `dots` if it can.
 */
function placeLabels(points, area, { texts = [], dots = [] }) {
  const taken = [...texts, ...points.map(markBox)];
  const dotBoxes = dots.map(([x, y]) => boxAround(x, y, 5, 5));
  const isFree = ({ box }) =>
    box.left >= area.left &&
    box.right <= area.right &&
    box.top >= area.top &&
    box.bottom <= area.bottom &&
    !taken.some((other) => overlap(box, other));
  const isClear = ({ box }) => !dotBoxes.some((dot) => overlap(box, dot));

  return points
    .flatMap(({ row, x, y }) => {
      const text = shortened(nameOf(row), 24);
      const free = labelPlaces(x, y, textWidth(text) + 6, area).filter(isFree);
      const place = free.find(isClear) ?? free[0];
      if (!place) return [];
      taken.push(place.box);
      const pin = state.pins.get(row);
      const attributes = {
        class: pin || kinds[row] === NAMED ? "label main" : "label",
        style: pin && `fill: color-mix(in srgb, ${pin} 80%, #000)`,
        x: place.centre[0],
        y: place.centre[1] + 4,
      };
      return [
        place.leader && svg("line", { class: "leader", ...place.leader }),
        svg("text", attributes, text),
      ].filter(Boolean);
    });
}

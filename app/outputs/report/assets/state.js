// What the reader has chosen, and the selection that follows from it. Every view draws from here.

const state = {
  threshold: data.pgy.start,
  /** Column → [lowest, highest]. */
  limits: new Map(),
  /** Row → its colour, in the order of pinning. */
  pins: new Map(),
  /** The decisions and metrics that have an axis and a column. */
  columns: new Set(),
  // One objective has one best strategy, which alone would leave nothing to explore.
  showOthers: front.length < 5,
  zoom: false,
  labelAll: false,
  showFamilies: data.families.length <= 4,
  candidates: [],
  selection: [],
};

// Okabe and Ito's palette, less the blues that the front is drawn in.
const PIN_COLOURS = ["#1b2733", "#d55e00", "#009e73", "#cc79a7", "#e69f00"];
const views = [];
let drawRequested = false;

const isPrettyGood = (row) =>
  isViable(row) && share.values[row] >= state.threshold - data.pgy.tolerance;

function select() {
  state.candidates = allRows.filter(
    (row) =>
      kinds[row] === FRONT ||
      (feasible[row] && (kinds[row] <= REFERENCE || (kinds[row] === OTHER && state.showOthers))),
  );
  let rows = state.candidates.filter(isPrettyGood);
  for (const [{ values }, [low, high]] of state.limits) {
    rows = rows.filter((row) => values[row] >= low && values[row] <= high);
  }
  state.selection = rows;
}

function drawViews() {
  drawRequested = false;
  for (const view of views) view.draw();
}

/** Change the state. However many changes arrive, the views are drawn once a frame. */
function update(changes = {}) {
  Object.assign(state, changes);
  select();
  if (!drawRequested) requestAnimationFrame(drawViews);
  drawRequested = true;
}

function setLimit(column, low = -Infinity, high = Infinity) {
  if (!takesLimits(column)) return;
  if (low === -Infinity && high === Infinity) state.limits.delete(column);
  else state.limits.set(column, [low, high]);
  update();
}

function togglePin(row) {
  if (!state.pins.delete(row)) {
    const used = [...state.pins.values()];
    const unused = PIN_COLOURS.find((colour) => !used.includes(colour));
    state.pins.set(row, unused ?? PIN_COLOURS[used.length % PIN_COLOURS.length]);
  }
  update();
}

/** Point out one strategy in every chart, or none. */
function highlight(row) {
  for (const view of views) view.highlight?.(row);
}

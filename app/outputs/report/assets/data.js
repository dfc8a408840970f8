// The strategies. Each is a row number into the columns; the marked ones come first.

const data = JSON.parse(find("#data").textContent);
const [NAMED, REFERENCE, SIMULATED, FRONT, OTHER, BACKGROUND] = [0, 1, 2, 3, 4, 5];

function decode(text, Type) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  return new Type(bytes.buffer);
}

const columns = data.columns.map((column) => ({
  ...column,
  values: decode(column.values, Float64Array),
  errors: column.errors === null ? null : decode(column.errors, Float64Array),
}));
const columnNamed = (name) => columns.find((column) => column.name === name);
const decisions = data.decisions.map(columnNamed);
const objectives = data.objectives.map(columnNamed);
const metrics = columns.filter((column) => column.better);
const share = columnNamed(data.pgy.metric);

const kinds = decode(data.kinds, Uint8Array);
const feasible = decode(data.feasible, Uint8Array);
const statuses = decode(data.statuses, Uint8Array);
const frontRows = decode(data.frontRows, Uint32Array);
const triangles = decode(data.triangles, Uint32Array);

const statusOf = (row) => data.statusNames[statuses[row]];
const isViable = (row) => statusOf(row) === "ok";
const isMarked = (row) => kinds[row] < FRONT;

const allRows = [...kinds.keys()];
const marked = allRows.filter(isMarked);
const front = allRows.filter((row) => kinds[row] === FRONT);
const others = allRows.filter((row) => kinds[row] === OTHER);
const searched = allRows.filter((row) => !isMarked(row));
const viable = searched.filter(isViable);
const failed = searched.filter((row) => !isViable(row));

/** A metric turned so that lower is better. */
function costOf(column, row) {
  const value = column.values[row];
  if (column.better === "high") return -value;
  return column.better === "zero" ? Math.abs(value) : value;
}

/** Rows in the order of a key, with those that lack it last. */
function sortedBy(rows, key) {
  const keys = new Float64Array(kinds.length);
  for (const row of rows) keys[row] = key(row);
  const known = rows.filter((row) => !Number.isNaN(keys[row]));
  known.sort((a, b) => keys[a] - keys[b] || a - b);
  return known.concat(rows.filter((row) => Number.isNaN(keys[row])));
}

/** The lowest and highest finite values of a column in some rows. */
function extent(column, rows) {
  let [low, high] = [Infinity, -Infinity];
  for (const row of rows) {
    const value = column.values[row];
    if (!Number.isFinite(value)) continue;
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

/** Where the study judges by the worst case or a quantile, a limit must not fall on the mean. */
const takesLimits = (column) => column.limitedAs === column.name;
const hasRule = (row) => columnNamed("B_trigger")?.values[row] > 0;

/** The metrics worth an axis or a column: all but those that never vary or that repeat another. */
const tellingMetrics = metrics.filter((column) => {
  if (objectives.includes(column)) return true;
  if (!takesLimits(column) && columnNamed(column.limitedAs)) return false;
  const [low, high] = extent(column, viable);
  return low < high && column.name !== "unreturned" && column.name !== "msy_share";
});

/** Columns under the titles of their groups: the decisions, the whole fishery, and each stock. */
function byGroup(some) {
  const groups = new Map();
  for (const column of some) {
    const title = column.better ? column.stock || "Metrics" : "Decisions";
    groups.set(title, [...(groups.get(title) ?? []), column]);
  }
  return groups;
}

/** Decisions come first, unless there are so many that they would bury the outcomes. */
const inReadingOrder = (levers, outcomes) =>
  decisions.length > 4 ? [...outcomes, ...levers] : [...levers, ...outcomes];

// Numbers, columns and strategies in words.

const BETTER = { high: "higher is better", low: "lower is better", zero: "nearer 0 is better" };
const numberFormats = new Map();

function formatNumber(value, digits = 4, padded = false) {
  if (Number.isNaN(value)) return "–";
  const [sign, size] = [value < 0 ? "−" : "", Math.abs(value)];
  if (size === 0) return "0";
  if (size === Infinity) return `${sign}∞`;
  if (size < 1e-5 || size >= 1e13) {
    return sign + Number(size.toPrecision(digits)).toExponential();
  }
  const key = `${digits} ${padded}`;
  if (!numberFormats.has(key)) {
    const options = {
      maximumSignificantDigits: digits,
      minimumSignificantDigits: padded ? digits : 1,
    };
    numberFormats.set(key, new Intl.NumberFormat("en", options));
  }
  return sign + numberFormats.get(key).format(size);
}

const formatCount = (count) => formatNumber(count, 15);

function formatValue(column, value) {
  // A share is rounded down, so that 79.99% cannot pass for 80%.
  if (column.percent && Number.isFinite(value))
    return `${(Math.floor(1000 * value + 1e-6) / 10).toFixed(1)}%`;
  return formatNumber(column.rate ? roundedDown(value) : value, 4, !column.integer);
}

/** A rate to four digits, never rounded up: MSY can lie at the edge of a cliff. */
function roundedDown(rate) {
  const [digits, exponent] = rate.toExponential(14).split("e");
  return exponent ? Number(`${digits.slice(0, 5)}e${exponent}`) : rate;
}

/** A round value, as on an axis. */
function formatRound(column, value) {
  if (column.percent) return `${formatNumber(100 * value, 10)}%`;
  const size = Math.abs(value);
  if (size >= 1e9 && size < 1e13) return `${formatNumber(value / 1e9, 10)}bn`;
  if (size >= 1e6 && size < 1e9) return `${formatNumber(value / 1e6, 10)}M`;
  return formatNumber(value, 10);
}

/** Decisions go by their short names, as they do in the findings. */
const shortLabel = (column) => (column.better ? column.label : column.name);
const unitOf = (column) => (column.percent ? "" : (column.unit ?? ""));

function axisTitle(column) {
  const name = column.bounds ? `${column.label}, ${column.name}` : column.label;
  return unitOf(column) ? `${name} (${column.unit})` : name;
}

function nameOf(row) {
  if (isMarked(row)) return data.marks[row].label;
  return kinds[row] === FRONT ? `Front ${frontRows[row]}` : `Other ${row - others[0] + 1}`;
}

/** What a strategy is, and anything that rules it out. */
function describe(row) {
  const kind = ["named strategy", "reference point", "reference point under noise"][kinds[row]];
  const parts = [kind ?? (kinds[row] === FRONT ? "on the front" : "off the front")];
  if (!isViable(row)) parts.push(statusOf(row).replaceAll("_", " "));
  else if (!feasible[row] && kinds[row] !== SIMULATED) parts.push("not feasible");
  return parts.join(", ");
}

const ruler = html("canvas").getContext("2d");
ruler.font = `600 11.5px ${getComputedStyle(document.body).fontFamily}`;
const textWidth = (text) => ruler.measureText(text).width;

function shortened(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

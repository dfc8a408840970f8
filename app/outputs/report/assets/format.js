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

/** A value rounded for people, as in the page's written tables. */
function formatValue(column, value) {
  if (!Number.isFinite(value)) return formatNumber(value);
  // A share of MSY is rounded down, so that 79.99% cannot pass for 80%.
  if (column.isShareOfMsy) return `${(Math.floor(1000 * value + 1e-6) / 10).toFixed(1)}%`;
  if (column.percent) return formatPercent(value);
  const shown = column.rate ? roundedDown(value) : value;
  return formatNumber(shown, Math.abs(shown) >= 1000 ? 4 : 3, !column.integer);
}

/** A chance or a share as a percentage, with a decimal only below 10%. */
function formatPercent(share) {
  if (share > 0 && share < 0.0005) return "<0.1%";
  if (share >= 0.995 && share < 1 - 1e-9) return ">99%";
  const decimals = Math.abs(share) < 0.1 ? 1 : 0;
  return `${formatNumber(Number((100 * share).toFixed(decimals)), 15)}%`;
}

/** A rate to three digits, never rounded up: MSY can lie at the edge of a cliff. */
function roundedDown(rate) {
  const [digits, exponent] = rate.toExponential(14).split("e");
  return exponent ? Number(`${digits.slice(0, 4)}e${exponent}`) : rate;
}

/** A round value, as on an axis. */
function formatRound(column, value) {
  if (column.percent) return `${formatNumber(100 * value, 10)}%`;
  const size = Math.abs(value);
  if (size >= 1e9 && size < 1e13) return `${formatNumber(value / 1e9, 10)}bn`;
  if (size >= 1e6 && size < 1e9) return `${formatNumber(value / 1e6, 10)}M`;
  return formatNumber(value, 10);
}

const withUnit = (text, column) => (column.unit ? `${text} (${column.unit})` : text);

const nameOf = (row) =>
  isMarked(row) ? data.marks[row].label : (data.optionLabels[row] ?? numberedName(row));

/** `Front 12` is the twelfth row of front.csv. */
function numberedName(row) {
  return kinds[row] === FRONT ? `Front ${frontRows[row]}` : `Other ${row - others[0] + 1}`;
}

/** What a strategy is, and anything that rules it out. */
function describe(row) {
  const kind = ["named strategy", "reference point", "simulated reference point"][kinds[row]];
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

// From values to positions along an axis, and back.

const INFINITY_ROOM = 26;

/**
 * A scale from the values `low`..`high` to the positions `start`..`end`. With a knee it is even
 * below the knee and logarithmic above. An infinite value has a place of its own at the end.
 */
function makeScale(column, [low, high], start, end) {
  const hasInfinity = column.values?.includes(Infinity);
  const isEmpty = !(low <= high);
  if (isEmpty) [low, high] = [0, 1];
  if (high - low <= 1e-9 * Math.abs(high)) {
    const room = column.integer ? 1 : Math.abs(high) / 10 || 1;
    [low, high] = [low === 0 ? 0 : low - room, high + room];
  }
  const knee = column.knee && high > 4 * column.knee && high > 8 * low ? column.knee : null;
  const bend = knee ? (value) => Math.asinh(value / knee) : (value) => value;
  const unbend = knee ? (value) => knee * Math.sinh(value) : (value) => value;
  const last = hasInfinity ? end - Math.sign(end - start) * INFINITY_ROOM : end;
  const [origin, slope] = [bend(low), (last - start) / (bend(high) - bend(low))];

  const at = (value) => (value === Infinity ? end : start + (bend(value) - origin) * slope);
  const valueAt = (position) => unbend(origin + (position - start) / slope);
  const roundedAt = (position) => {
    const value = valueAt(position);
    const step = 10 ** Math.floor(Math.log10(Math.abs(valueAt(position + 1) - value)));
    return Number((Math.round(value / step) * step).toPrecision(12));
  };
  return {
    column,
    isBent: knee !== null,
    at,
    of: (row) => at(column.values[row]),
    /** The limits that a drag sets. On a side where it passes the end of the axis there is none. */
    limitsBetween(...positions) {
      const [from, to] = positions.sort((a, b) => (a - b) * slope).map(roundedAt);
      return [from < low ? -Infinity : from, to > high ? Infinity : to];
    },
    ticks(spacing) {
      const count = Math.max(2, Math.abs(last - start) / spacing);
      const values = knee ? bentTicks(low, high, at, 0.6 * spacing) : evenTicks(low, high, count);
      const ticks = (isEmpty ? [] : values)
        .filter((value) => !column.integer || Number.isInteger(value))
        .map((value) => [at(value), formatRound(column, value)]);
      const widest = Math.max(...ticks.map(([, text]) => textWidth(text)));
      const isCrowded = start < end && !knee && ticks[1]?.[0] - ticks[0]?.[0] < widest + 10;
      const kept = isCrowded ? ticks.filter((_, i) => i % 2 === 0) : ticks;
      return hasInfinity ? [...kept, [end, "∞"]] : kept;
    },
  };
}

function evenTicks(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const sizes = [10, 5, 2, 1].map((factor) => factor * power);
  const within = (step) => Math.floor(high / step + 1e-9) - Math.ceil(low / step - 1e-9) + 1;
  const step = sizes.find((size) => size <= 1.8 * rough && within(size) >= 2) ?? power;
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: within(step) }, (_, i) =>
    Number(((first + i) * step).toPrecision(12)),
  );
}

/** Zero, the powers of ten, and then their multiples, wherever there is room. */
function bentTicks(low, high, at, spacing) {
  const ticks = [];
  const top = Math.floor(Math.log10(high));
  const powers = Array.from({ length: 14 }, (_, i) => top - i);
  const wanted = [
    0,
    ...[1, 3].flatMap((factor) => powers.map((power) => Number(`${factor}e${power}`))),
  ];
  for (const value of wanted) {
    const hasRoom = ticks.every((other) => Math.abs(at(other) - at(value)) >= spacing);
    if (value >= low && value <= high && hasRoom) ticks.push(value);
  }
  return ticks;
}

/** The values that a chart shows: all that can be chosen, and as much else as leaves them clear. */
function domainOf(column) {
  if (state.zoom && state.selection.length) return extent(column, state.selection);
  const chosen = state.candidates.filter((row) => kinds[row] !== REFERENCE);
  const named = marked.filter((row) => kinds[row] === NAMED);
  const [low, high] = extent(column, [...chosen, ...named, ...state.pins.keys()]);
  if (!column.better) {
    const [lowest, highest] = column.bounds;
    const within = marked.filter(
      (row) => column.values[row] >= lowest && column.values[row] <= highest,
    );
    const [least, most] = extent(column, [...viable, ...within]);
    return [Math.min(low, least), Math.max(high, most)];
  }
  const [least, most] = extent(column, [...viable, ...marked]);
  if (!(low < high)) return [least, most];
  const room = 2 * (high - low);
  return [clamp(least, low - room, low), clamp(most, high, high + room)];
}

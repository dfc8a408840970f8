// The decision space with the PGY region: an interval, an area, or a cloud seen two decisions at a time.

const isStudyThreshold = () => Math.abs(state.threshold - data.pgy.threshold) < 1e-12;
const percent = (value) => formatRound({ percent: true }, value);
/** The share that the PGY region is judged by. A strategy that is not viable is outside any region. */
const heightOf = (row) => (isViable(row) ? share.values[row] : -1e-6);

/** The decisions by how far they vary, within their bounds, among the front's pretty good yields. */
function mostVaried() {
  const good = front.filter(isPrettyGood);
  const spread = ({ values, bounds }) => {
    const sorted = Float64Array.from(good, (row) => values[row]).sort();
    return (
      (sorted[Math.floor(0.9 * good.length)] - sorted[Math.floor(0.1 * good.length)]) /
        (bounds[1] - bounds[0]) || 0
    );
  };
  const spreads = new Map(decisions.map((column) => [column, spread(column)]));
  return [...decisions].sort((a, b) => spreads.get(b) - spreads.get(a));
}

class DecisionView extends Scatter {
  constructor(card) {
    const [across, up = share] = decisions.length > 2 ? mostVaried() : decisions;
    super(card, decisions, across, up);
    find(".axis-choice", card).hidden = decisions.length <= 2;
    if (decisions.length === 1) {
      const known = searched.filter((row) => !Number.isNaN(heightOf(row)));
      this.curve = sortedBy(known, (row) => decisions[0].values[row]);
    }
  }

  paint() {
    const { legend, remark } =
      decisions.length === 1
        ? this.paintInterval()
        : triangles.length
          ? this.paintArea()
          : this.paintCloud();
    const breaks = data.constraints.length > 0 && viable.some((row) => isPrettyGood(row) && !feasible[row]);
    return {
      legend,
      remark: [remark, breaks && "Part of the region breaks the constraints."]
        .filter(Boolean)
        .join(" "),
    };
  }

  /** A point under noise has no share of MSY, so with one decision it sits on the axis. */
  place(row) {
    const [x, y] = super.place(row);
    return [x, decisions.length === 1 && kinds[row] === SIMULATED ? this.frame.area.bottom - 5 : y];
  }

  paintInterval() {
    const { frame } = this;
    const { left, right, top, bottom } = frame.area;
    const spans = isStudyThreshold() ? data.outlines.map((ends) => ends.flat()) : this.intervals();
    frame.context.fillStyle = COLOURS.region;
    for (const [from, to] of spans.map((ends) => ends.map(frame.x.at))) {
      frame.context.fillRect(from, top, Math.max(to - from, 1), bottom - top);
    }
    const level = frame.y.at(state.threshold);
    frame.line(
      [
        [left, level],
        [right, level],
      ],
      { class: "outline dashed" },
    );
    Object.assign(frame.context, { strokeStyle: COLOURS.front, lineWidth: 1.2 });
    frame.context.stroke(new Path2D(pathThrough(this.curveThrough(this.curve))));
    frame.crosses(failed);
    const shown = (end) => formatNumber(this.across.rate ? roundedDown(end) : end, 3);
    const ranges = spans.map((ends) => ends.map(shown).join(" to "));
    const about = isStudyThreshold() ? "" : "about ";
    return {
      legend: [...this.drawFront(), this.regionLegend(), this.failureLegend()],
      remark: spans.length
        ? `Yield is pretty good for ${this.across.shortLabel} from ${about}${ranges.join(" and ")}.`
        : "No strategy that was evaluated has this much yield.",
    };
  }

  /** Where the curve is above the threshold, with its ends interpolated between viable neighbours. */
  intervals() {
    const { values, integer } = this.across;
    const edge = (inner, outer) => {
      if (outer === undefined || !isViable(outer) || integer) return values[inner];
      const part = (heightOf(inner) - state.threshold) / (heightOf(inner) - heightOf(outer));
      return values[inner] + Math.max(part, 0) * (values[outer] - values[inner]);
    };
    const spans = [];
    this.curve.forEach((row, i) => {
      if (!isPrettyGood(row)) return;
      const [before, after] = [this.curve[i - 1], this.curve[i + 1]];
      if (before === undefined || !isPrettyGood(before)) spans.push([edge(row, before)]);
      if (after === undefined || !isPrettyGood(after))
        spans[spans.length - 1].push(edge(row, after));
    });
    return spans;
  }

  paintArea() {
    const { frame } = this;
    const loops = data.outlines.map((loop) =>
      [...loop, loop[0]].map(([x, y]) => [frame.x.at(x), frame.y.at(y)]),
    );
    const outline = loops.flatMap((loop) => [...loop, null]);
    if (isStudyThreshold()) {
      frame.context.fillStyle = COLOURS.region;
      frame.context.fill(new Path2D(pathThrough(outline)), "evenodd");
    } else {
      this.shadeRegion();
    }
    frame.layer("failed", () => frame.crosses(failed));
    frame.line(outline, { class: isStudyThreshold() ? "outline" : "outline dashed" });
    const traced = loops.length ? ` The dashed edge is for ${percent(data.pgy.threshold)}.` : "";
    return {
      legend: [...this.drawFront(), this.regionLegend(), this.failureLegend()],
      remark: !isStudyThreshold() && `The shading is interpolated.${traced}`,
    };
  }

  /** Fill the part of each triangle where the interpolated share reaches the threshold. */
  shadeRegion() {
    const height = (row) => heightOf(row) - state.threshold + data.pgy.tolerance;
    const { context } = this.frame;
    context.beginPath();
    for (let first = 0; first < triangles.length; first += 3) {
      const corners = [];
      for (let side = 0; side < 3; side++) {
        const [from, to] = [triangles[first + side], triangles[first + ((side + 1) % 3)]];
        const [a, b] = [height(from), height(to)];
        if (a >= 0) corners.push(this.place(from));
        if (a >= 0 === b >= 0) continue;
        const [[x1, y1], [x2, y2], part] = [this.place(from), this.place(to), a / (a - b)];
        corners.push([x1 + part * (x2 - x1), y1 + part * (y2 - y1)]);
      }
      corners.forEach((corner, i) => (i ? context.lineTo(...corner) : context.moveTo(...corner)));
    }
    context.fillStyle = COLOURS.region;
    context.fill();
  }

  paintCloud() {
    const { frame } = this;
    frame.layer("searched", () => {
      frame.dots(viable, COLOURS.attainable, 2.5);
      frame.crosses(failed);
    });
    frame.dots(viable.filter(isPrettyGood), COLOURS.prettyGood, 2.5);
    return {
      legend: [
        ...this.drawFront(),
        [swatches.dot(COLOURS.prettyGood), `In the PGY region at ${percent(state.threshold)}`],
        [swatches.dot(COLOURS.attainable), "Other viable"],
        this.failureLegend(),
      ],
      remark:
        decisions.length > 2 &&
        `These are two of ${decisions.length} decisions. The rest vary from point to point.`,
    };
  }

  regionLegend() {
    return [swatches.area(COLOURS.region), `PGY region at ${percent(state.threshold)}`];
  }

  failureLegend() {
    const seen = failed.filter((row) => this.frame.contains(...this.place(row)));
    const names = [...new Set(seen.map(statusOf))].join(" or ").replaceAll("_", " ");
    return names && [swatches.cross(), names[0].toUpperCase() + names.slice(1)];
  }
}

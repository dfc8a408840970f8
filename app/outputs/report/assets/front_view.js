// The front for any two metrics, over the attainable region.

class FrontView extends Scatter {
  constructor(card) {
    const total = columnNamed(data.basis) ?? share;
    const yields = objectives.filter((column) => column.unit === total.unit);
    const basis = yields.length === 1 ? yields[0] : total;
    const varies = (column) => extent(column, viable)[0] < extent(column, viable)[1];
    // Another kind of yield makes a dull first picture, and a noisy metric a sparse one.
    const rivals = [...objectives, ...metrics].filter(
      (column) => column !== basis && varies(column),
    );
    const unlike = rivals.filter((column) => column.unit !== basis.unit && !column.isShareOfMsy);
    const aims = rivals.filter((column) => objectives.includes(column));
    const unlikeAims = aims.filter((column) => column.unit !== basis.unit);
    const exact = unlikeAims.find((column) => !column.errors);
    super(card, metrics, basis, exact ?? unlikeAims[0] ?? unlike[0] ?? rivals[0] ?? share);
  }

  paintAttainable() {
    const { frame } = this;
    frame.dots(viable, COLOURS.attainable, 4);
    if (decisions.length === 1) {
      const known = searched.filter(
        (row) => !isViable(row) || !Number.isNaN(this.place(row)[0] + this.place(row)[1]),
      );
      const path = sortedBy(known, (row) => decisions[0].values[row]);
      Object.assign(frame.context, {
        strokeStyle: COLOURS.attainable,
        lineWidth: 8,
        lineJoin: "round",
      });
      frame.context.stroke(new Path2D(pathThrough(this.curveThrough(path))));
    }
  }

  paint() {
    const { frame } = this;
    frame.layer("attainable", () => this.paintAttainable());
    const legend = [...this.drawFront(), [swatches.area(COLOURS.attainable), "Attainable"]];
    const isPair =
      this.across !== this.up && [this.across, this.up].every((one) => objectives.includes(one));
    if (isPair && objectives.length > 2 && decisions.length > 1) {
      frame.line(this.bestPath(), { class: "best" });
      legend.push([swatches.line({ class: "best" }), "Best for this pair"]);
    }
    return { legend };
  }

  /** The front's strategies that no other beats on both axes, with gaps where they are far apart. */
  bestPath() {
    const points = [];
    let least = Infinity;
    const byUp = sortedBy(front, (row) => costOf(this.up, row));
    for (const row of byUp.sort((a, b) => costOf(this.across, a) - costOf(this.across, b) || 0)) {
      if (!(costOf(this.up, row) < least)) continue;
      least = costOf(this.up, row);
      const [at, last] = [this.place(row), points[points.length - 1]];
      if (last && Math.hypot(at[0] - last[0], at[1] - last[1]) > 60) points.push(null);
      points.push(at);
    }
    return points;
  }
}

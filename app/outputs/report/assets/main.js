// Start the views, and keep them fitted to the window or the paper.

class ConvergenceView {
  constructor(element) {
    this.frame = new Frame(element);
  }

  draw() {
    const { frame } = this;
    const range = (side) =>
      [Math.min, Math.max].map((end) => end(...data.convergence.map((point) => point[side])));
    const axis = (label, integer) => ({ label, shortLabel: label, name: label, integer });
    frame.reset(
      axis("Strategies evaluated", true),
      [0, range(0)[1]],
      axis("Hypervolume", false),
      range(1),
    );
    const points = data.convergence.map(([x, y]) => [frame.x.at(x), frame.y.at(y)]);
    frame.line([...points.slice(0, 1), ...points], { class: "progress" });
  }
}

function start() {
  for (const element of findAll(".scripted")) element.hidden = false;
  find("#no-scripts").hidden = true;
  const choice = new ColumnChoice(find("#column-choice"));
  const table = new TableView(find("#selection"));
  views.push(
    new Controls(table),
    choice,
    new FrontView(find("#front-view")),
    new DecisionView(find("#decision-view")),
    new ParallelView(find("#parallel-view")),
    table,
    new ComparisonView(find("#comparison")),
    new ConvergenceView(find("#convergence-plot")),
  );
  data.pins.forEach(togglePin);
  select();
  drawViews();

  // A legend that grows a line moves the axes of the chart beside it, as a new window size does.
  const resized = new ResizeObserver(() => update());
  for (const plot of findAll(".plot")) resized.observe(plot);
  // A browser lays out its pages without running scripts, so charts and tables take the paper's width first.
  for (const [event, isPrinting] of [
    ["beforeprint", true],
    ["afterprint", false],
  ]) {
    addEventListener(event, () => {
      document.body.classList.toggle("printing", isPrinting);
      if (isPrinting) for (const folded of findAll("details.card:not(.optional)")) folded.open = true;
      drawViews();
      for (const table of findAll(".scroll > table")) {
        table.style.zoom = "";
        if (isPrinting)
          table.style.zoom = Math.min(1, (table.parentElement.clientWidth - 4) / table.offsetWidth);
      }
    });
  }
}

start();

"""How the search converged, and how impact relates to risk."""

import numpy as np
from matplotlib.figure import Figure

from harvestfront.outputs.figures import marks
from harvestfront.outputs.figures.canvas import add_legend, canvas, entry, label_axis, name_axis
from harvestfront.outputs.figures.style import BLUE
from harvestfront.results.data import ResultData


def convergence_figure(result: ResultData) -> Figure:
    """The hypervolume of everything evaluated so far."""
    record, history = result.record, result.tables["convergence"]
    verdict = record["convergence"]
    outcome = "converged" if verdict["converged"] else "may not have converged"
    figure, (panel,) = canvas(record, f"The search {outcome}", size=(5.4, 3.0))
    text = entry(f"The last fifth of the generations added {verdict['late_gain']:.2%}")
    marker = "o" if len(history) < 30 else ""
    counts, volumes = history["evaluations"].to_numpy(), history["hypervolume"].to_numpy()
    panel.plot(counts, volumes, color=BLUE, marker=marker, ms=3, label=text)
    panel.set_xlim(left=0)
    name_axis(panel.xaxis, "Strategies evaluated")
    name_axis(panel.yaxis, "Hypervolume", "share of the reference box")
    add_legend(figure)
    return figure


def impact_figure(result: ResultData) -> Figure:
    """Each measure of risk against each measure of impact, in the sample of viable strategies."""
    record, sample = result.record, result.tables["attainable"]
    pairs = result.tables["correlations"].set_index(["impact", "risk"])["spearman"]
    impacts, risks = (list(pairs.index.unique(level)) for level in (0, 1))
    title = "Impact and risk"
    figure, panels = canvas(record, title, len(impacts) * len(risks), len(impacts), (3.3, 2.5))
    good = sample["in_pgy"].to_numpy()
    for risk, row in zip(risks, np.reshape(panels, (len(risks), -1)), strict=True):
        for impact, panel in zip(impacts, row, strict=True):
            points = marks.values(sample, [impact, risk])
            marks.cloud(panel, points[~good], "#AAAAAA", "Viable strategies", 4)
            marks.cloud(panel, points[good], BLUE, "With pretty good yield", 4)
            label_axis(panel.xaxis, record, impact)
            if (impact, risk) in pairs:
                text = f"Spearman's ρ = {pairs[impact, risk]:.2f}".replace("-", "−")
                panel.text(1, 1.02, text, transform=panel.transAxes, ha="right", fontsize=9)
        limits = np.array([panel.get_ylim() for panel in row])
        for panel in row:
            panel.set_ylim(limits.min(), limits.max())
        label_axis(row[0].yaxis, record, risk)
    add_legend(figure)
    return figure

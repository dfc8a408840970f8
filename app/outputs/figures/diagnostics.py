"""How the search converged, and how impact relates to risk."""

import numpy as np
from matplotlib.figure import Figure

from harvestfront.outputs.figures import markers
from harvestfront.outputs.figures.canvas import (
    add_legend,
    label_axis_with_column,
    legend_entry,
    panel_grid,
    set_axis_label,
)
from harvestfront.outputs.figures.style import BLUE
from harvestfront.results.data import ResultData


def convergence_figure(result: ResultData) -> Figure:
    """The figure of the search's hypervolume against the number of strategies evaluated."""
    run, history = result.run, result.tables["convergence"]
    verdict = run.convergence
    outcome = "converged" if verdict.converged else "may not have converged"
    figure, (panel,) = panel_grid(run, f"The search {outcome}")
    text = legend_entry(f"The last fifth of the generations added {verdict.late_gain:.2%}")
    marker = "o" if len(history) < 30 else ""
    counts, volumes = history["evaluations"].to_numpy(), history["hypervolume"].to_numpy()
    panel.plot(counts, volumes, color=BLUE, marker=marker, ms=3, label=text)
    panel.set_xlim(left=0)
    set_axis_label(panel.xaxis, "Strategies evaluated")
    set_axis_label(panel.yaxis, "Hypervolume", "share of the reference box")
    add_legend(figure)
    return figure


def impact_figure(result: ResultData) -> Figure:
    """Scatter plots of each measure of risk against each of impact, for viable strategies."""
    run, sample = result.run, result.tables["attainable"]
    pairs = result.tables["correlations"].set_index(["impact", "risk"])["spearman"]
    impacts, risks = (list(pairs.index.unique(level)) for level in (0, 1))
    title = "Impact and risk"
    figure, panels = panel_grid(
        run, title, len(impacts) * len(risks), len(impacts), 2.8, has_panel_titles=True
    )
    good = sample["in_pgy"].to_numpy()
    for risk, row in zip(risks, np.reshape(panels, (len(risks), -1)), strict=True):
        for impact, panel in zip(impacts, row, strict=True):
            points = markers.coordinates(sample, [impact, risk])
            markers.draw_dots(panel, points[~good], "#AAAAAA", "Viable strategies", 4)
            markers.draw_dots(panel, points[good], BLUE, "With pretty good yield", 4)
            label_axis_with_column(panel.xaxis, run, impact)
            if (impact, risk) in pairs:
                text = f"Spearman's ρ = {pairs[impact, risk]:.2f}".replace("-", "−")
                panel.text(1, 1.02, text, transform=panel.transAxes, ha="right", fontsize=9)
        limits = np.array([panel.get_ylim() for panel in row])
        for panel in row:
            panel.set_ylim(limits.min(), limits.max())
        label_axis_with_column(row[0].yaxis, run, risk)
    add_legend(figure)
    return figure

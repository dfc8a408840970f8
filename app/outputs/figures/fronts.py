"""Yield against each other objective."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from harvestfront.models.arrays import Array
from harvestfront.optim.choosing import oriented
from harvestfront.outputs.figures import markers
from harvestfront.outputs.figures.canvas import (
    add_legend,
    label_axis_with_column,
    legend_entry,
    panel_grid,
)
from harvestfront.outputs.figures.style import BLACK, BLUE, SKY
from harvestfront.results.data import ResultData
from harvestfront.results.record_types import RunRecord

_WIDEST_STEP = 0.1


def fronts_figure(result: ResultData) -> Figure:
    """The figure of the Pareto front: yield against each other objective, a panel for each."""
    run = result.run
    upright, others = _metrics_on_axes(run)
    count = len(others)
    columns = 2 if count == 4 else min(count, 3)
    figure, panels = panel_grid(run, "The Pareto front", count, columns, 3.6)
    marked, good = markers.marked_strategies(result), result.front["in_pgy"].to_numpy()
    dot = 3 if len(good) > 200 else 5
    for index, (panel, other) in enumerate(zip(panels, others, strict=True)):
        names = [other, upright]
        front = markers.coordinates(result.front, names)
        markers.draw_dots(
            panel, markers.viable_points(result, names), markers.PALE, "Attainable", 4
        )
        markers.draw_dots(panel, front[~good], SKY, "Front", dot)
        markers.draw_dots(panel, front[good], BLUE, "Front, pretty good yield", dot)
        if len(run.objectives) > 2:
            edge = two_objective_edge(front, [run.metric_columns[name].better for name in names])
            text = legend_entry("Front of these two alone")
            panel.plot(
                *_broken_at_gaps(edge).T, ".-", color=BLACK, lw=1, ms=1, zorder=3, label=text
            )
        markers.draw_families(panel, result, names)
        _draw_threshold(panel, run, upright)
        markers.draw_marked(panel, marked, names)
        label_axis_with_column(panel.xaxis, run, other)
        if index % columns == 0:
            label_axis_with_column(panel.yaxis, run, upright)
    limits = np.array([panel.get_ylim() for panel in panels])
    for panel in panels:
        panel.set_ylim(limits.min(), limits.max())
    add_legend(figure)
    return figure


def two_objective_edge(points: Array, better: list[str]) -> Array:
    """The Pareto front of some points in two metrics, from the best on the second down."""
    points = points[~np.isnan(points).any(axis=1)]
    across, up = (oriented(points[:, index], way) for index, way in enumerate(better))
    order = np.lexsort((across, up))
    best_so_far = np.minimum.accumulate(np.r_[np.inf, across[order]])[:-1]
    return np.asarray(points[order[across[order] < best_so_far]])


def _broken_at_gaps(line: Array) -> Array:
    """A line with NaN in each wide gap, so that none is drawn where no strategy is known."""
    if len(line) < 2:
        return line
    wide = (abs(np.diff(line, axis=0)) > _WIDEST_STEP * np.ptp(line, axis=0)).any(axis=1)
    return np.insert(line, np.flatnonzero(wide) + 1, np.nan, axis=0)


def _metrics_on_axes(run: RunRecord) -> tuple[str, list[str]]:
    """The kind of yield for the vertical axis, and the metrics to set it against."""
    yields = [name for name in run.objectives if run.metric_columns[name].measures_yield]
    upright = yields[0] if yields and run.msy.metric not in yields else run.msy.metric
    others = [name for name in run.objectives if name != upright]
    if others:
        return upright, others
    return upright, ["biomass_impact" if "biomass_impact" in run.metrics else run.stock_size]


def _draw_threshold(panel: Any, run: RunRecord, upright: str) -> None:
    """Draw a line at the PGY threshold, if the vertical axis is yield or its share of MSY.

    With scenarios no one level of yield bounds the region, and only the colours show it.
    """
    at_msy = {run.pgy.metric: 1.0}
    if run.pgy.metric == "msy_share":
        at_msy[run.msy.metric] = run.msy.value
    if upright in at_msy:
        level, text = run.pgy.threshold * at_msy[upright], f"{100 * run.pgy.threshold:g}% of MSY"
        panel.axhline(level, color="#555555", ls="--", lw=0.9, label=legend_entry(text))

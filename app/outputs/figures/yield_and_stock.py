"""The picture that opens the report: yield against the size of the stock, with the main options."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from harvestfront.models.arrays import Array
from harvestfront.outputs.figures import markers
from harvestfront.outputs.figures.canvas import add_legend, panel_grid, set_axis_label
from harvestfront.outputs.figures.point_labels import PointLabel, label_points
from harvestfront.outputs.figures.reference_lines import ReferenceLine, draw_reference_lines
from harvestfront.outputs.figures.style import BLACK, BLUE, GREEN, LIMIT, SKY, VERMILION
from harvestfront.outputs.headline import Option, Status, headline_of
from harvestfront.results.data import ResultData
from harvestfront.results.wording import capitalised, long_run_label, number

_COLOURS = {"today": BLACK, "msy": VERMILION, "lower_yield": BLUE, "advice": GREEN}
_LATEST_SSB = {"color": "#666666", "ls": ":", "lw": 1.8}
_DOT = {"mec": "white", "ms": 8, "zorder": 5}
_RING = {"mfc": "none", "mew": 1.5, "ms": 10, "zorder": 6}
"""Today's F is often close to another option, which then shows inside its ring."""
_ROOM_TO_THE_RIGHT, _ROOM_ABOVE = 1.5, 1.35


def yield_and_stock_figure(result: ResultData) -> Figure | None:
    """Yield against SSB, with today's F, MSY, the options just below MSY, and the advice.

    None if the result has no measure of the stock's size.
    """
    run, headline = result.run, headline_of(result)
    comparison = headline.comparison
    if comparison.stock_size is None:
        return None
    names = [comparison.stock_size, comparison.yield_metric]
    options = [
        option
        for option in comparison.options
        if all(math.isfinite(option.values.get(name, math.nan)) for name in names)
    ]
    if not options:
        return None
    labels = [_point_label(option, names) for option in options]

    figure, (panel,) = panel_grid(
        run, "Yield against the size of the stock", height=2.3, below=0.52
    )
    curve = _draw_strategies(panel, result, names)
    for option, label in zip(options, labels, strict=True):
        style = _RING if option.kind == "today" else _DOT
        panel.plot(label.x, label.y, "o", color=label.colour, **style)
    lines = []
    if run.columns[names[0]].unit == headline.status.ssb_unit:
        lines = _ssb_lines(headline.status)
    largest = max(label.x for label in labels)
    near = [1.05 * line.value for line in lines if line.value < 3 * largest]
    panel.set_xlim(0, max([_ROOM_TO_THE_RIGHT * largest, *near]) or 1)
    panel.set_ylim(0, _ROOM_ABOVE * max(label.y for label in labels) or 1)
    draw_reference_lines(panel.xaxis, lines, number)
    label_points(panel, labels, curve)
    for axis, name in zip((panel.xaxis, panel.yaxis), names, strict=True):
        set_axis_label(axis, long_run_label(run, name), run.columns[name].unit)
    add_legend(figure)
    return figure


def _point_label(option: Option, names: list[str]) -> PointLabel:
    """An option's place on the axes of these two metrics, and its label."""
    x, y = (float(option.values[name]) for name in names)
    if option.is_advised and option.kind != "advice":
        return PointLabel(f"Advice: {option.label}", x, y, _COLOURS["advice"])
    return PointLabel(option.label, x, y, _COLOURS[option.kind])


def _ssb_lines(status: Status) -> list[ReferenceLine]:
    """The lines at B_lim and at the latest SSB, where the result has them."""
    lines = []
    if status.b_lim:
        lines.append(ReferenceLine(capitalised(status.b_lim.name), status.b_lim.value, LIMIT))
    if status.ssb is not None:
        lines.append(ReferenceLine(f"SSB in {status.year}", status.ssb, _LATEST_SSB))
    return lines


def _draw_strategies(panel: Any, result: ResultData, names: list[str]) -> Array:
    """Draw the strategies: a curve for one decision, and dots for more. Returns points on them."""
    front = markers.coordinates(result.front, names)
    decisions = result.run.decisions
    if len(decisions) > 1:
        others = markers.viable_points(result, names)
        markers.draw_dots(panel, others, "#E4E4E4", "Other strategies")
        markers.draw_dots(panel, front, SKY, "Strategies on the front")
        return front
    columns = [*decisions, *names]
    points = np.vstack(
        [markers.coordinates(result.front, columns), markers.viable_points(result, columns)]
    )
    points = points[~np.isnan(points).any(axis=1)]
    curve = markers.broken_at_jumps(points[points[:, 0].argsort(), 1:], least_step=0.25)
    panel.plot(*curve.T, color=SKY, lw=2.5)
    return np.linspace(curve[:-1], curve[1:], 8).reshape(-1, 2)

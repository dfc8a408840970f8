"""The region of pretty good yield in the space of the decisions."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from harvestfront.outputs.figures import markers
from harvestfront.outputs.figures.canvas import (
    add_legend,
    label_axis_with_column,
    legend_entry,
    panel_grid,
    scale_decision_axis,
    set_axis_label,
    text_width,
    wrapped,
)
from harvestfront.outputs.figures.style import BLACK, BLUE, SKY, VERMILION
from harvestfront.results.columns import error_column
from harvestfront.results.data import ResultData
from harvestfront.results.key_strategies import pgy_boundaries
from harvestfront.results.wording import number

_FILL = "#CFE7F7"
_BREACH = "Breaks a constraint"


def region_figure(result: ResultData) -> Figure:
    """The figure of the PGY region: a curve for one decision, a map for two, ranges for more."""
    title = "The region of pretty good yield"
    if result.pgy.empty:
        title += " is empty"
    draw = {1: _yield_curve_figure, 2: _map_figure}.get(len(result.run.decisions), _ranges_figure)
    figure = draw(result, title)
    add_legend(figure)
    return figure


def _region_label(result: ResultData) -> str:
    """The legend's label for the region of pretty good yield, with its threshold."""
    pgy = result.run.pgy
    kind = "Robust PGY" if result.has_scenarios else "PGY"
    whose = "each stock's " if result.run.stocks else ""
    return legend_entry(f"{kind} region ({100 * pgy.threshold:g}% of {whose}MSY)")


def _draw_breaches(panel: Any, result: ResultData, names: list[str]) -> None:
    """Mark the strategies of the PGY region that break a constraint."""
    if result.run.constraints:
        points = markers.coordinates(result.pgy[~result.pgy["feasible"]], names)
        markers.draw_dots(panel, points, VERMILION, _BREACH, 3.5, marker="x", markeredgewidth=0.7)


def _set_decision_axis(
    axis: Any, result: ResultData, name: str, marked: list[markers.MarkedStrategy]
) -> None:
    """Scale and label a decision's axis. It ends where the stock is no longer viable."""
    run = result.run
    low, high = run.study.decisions[name]
    values = [strategy[name] for strategy, _ in marked]
    reach = np.nanmax(np.r_[markers.viable_points(result, [name])[:, 0], low])
    high = min(high, low + 1.1 * (reach - low)) if reach > low else high
    scale_decision_axis(axis, run.decision_columns[name], min(low, *values), max(high, *values))
    label_axis_with_column(axis, run, name)


def _yield_curve_figure(result: ResultData, title: str) -> Figure:
    """The share of MSY against the one decision, with the PGY intervals shaded."""
    run = result.run
    names = [run.decisions[0], run.pgy.metric]
    figure, (panel,) = panel_grid(result.run, title)
    for ends in pgy_boundaries(result):
        style = {"facecolor": _FILL, "edgecolor": SKY, "label": _region_label(result)}
        panel.axvspan(ends.min(), ends.max(), **style)
    parts = []
    for name in ("attainable", "pgy", "front", "evaluations"):
        if (table := result.tables.get(name)) is None:
            continue
        # The search's own draws would make the curve jagged, but it knows where the stock fails.
        if name == "evaluations" and (names[1] not in table or error_column(names[1]) in table):
            table = table[table["status"] != "ok"]
        parts.append(np.c_[table[names[0]], markers.coordinates(table, names[1:])])
    curve = np.vstack(parts)
    panel.plot(
        *curve[curve[:, 0].argsort()].T, color="#777777", label=legend_entry("Viable strategies")
    )
    markers.draw_dots(panel, markers.coordinates(result.front, names), BLUE, "Front", 4)
    _draw_breaches(panel, result, names)
    panel.axhline(run.pgy.threshold, color="#555555", ls="--", lw=0.9)
    marked = markers.marked_strategies(result, on_map=True)
    markers.draw_marked(panel, marked, names)
    _set_decision_axis(panel.xaxis, result, names[0], marked)
    label_axis_with_column(panel.yaxis, run, names[1])
    return figure


def _map_figure(result: ResultData, title: str) -> Figure:
    """The plane of the two decisions, with the outline of the PGY region and the front."""
    names = result.run.decisions
    figure, (panel,) = panel_grid(result.run, title, height=4.3)
    tried = result.evaluations
    failed = markers.coordinates(tried[tried["status"] != "ok"], names, viable=False)
    markers.draw_dots(panel, failed, "#555555", "Not viable", 3, marker="x", markeredgewidth=0.5)
    markers.draw_dots(panel, markers.viable_points(result, names), markers.PALE, "Viable", zorder=1)
    markers.draw_dots(panel, markers.coordinates(result.front, names), BLUE, "Front", 2.5)
    if loops := pgy_boundaries(result):
        # A hole runs against the loop around it, so one path leaves it unfilled.
        outline = Path.make_compound_path(
            *(Path(np.vstack([loop, loop[:1]]), closed=True) for loop in loops)
        )
        style = {"facecolor": (SKY, 0.3), "edgecolor": BLACK, "lw": 1.1, "zorder": 2.5}
        panel.add_artist(PathPatch(outline, label=_region_label(result), **style))
    _draw_breaches(panel, result, names)
    markers.draw_families(panel, result, names)
    marked = markers.marked_strategies(result, on_map=True)
    markers.draw_marked(panel, marked, names)
    for axis, name in zip((panel.xaxis, panel.yaxis), names, strict=True):
        _set_decision_axis(axis, result, name, marked)
    return figure


def _ranges_figure(result: ResultData, title: str) -> Figure:
    """Each decision's range in the PGY region. If units differ, each is scaled to its bounds."""
    run = result.run
    names, columns = run.decisions, run.decision_columns
    bounds = np.array([run.study.decisions[name] for name in names], float)
    alike = len({columns[name].unit for name in names}) == 1
    low, span = (0.0, 1.0) if alike else (bounds[:, 0], np.ptp(bounds, axis=1))
    texts = [columns[name].label for name in names]
    if not alike:
        texts = [
            f"{columns[name].label} ({number(ends[0])} to {number(ends[1])} {columns[name].unit})"
            for name, ends in zip(names, bounds, strict=True)
        ]
    texts = [wrapped(text, 44) for text in texts]
    left = 0.3 + max(text_width(text, 9) for text in texts)
    has_two_lines = any("\n" in text for text in texts)
    height = max(3.0, len(names) * (0.34 if has_two_lines else 0.2))
    figure, (panel,) = panel_grid(result.run, title, height=height, width=left + 5.4, left=left)
    rows = np.arange(len(names))
    sample = (result.pgy[names].to_numpy(float) - low) / span
    if len(sample):
        lowest, lower, upper, highest = np.quantile(sample, [0, 0.25, 0.75, 1], axis=0)
        text = legend_entry("Range in a sample of the PGY region")
        panel.hlines(rows, lowest, highest, color=SKY, lw=2.5, label=text)
        panel.hlines(
            rows, lower, upper, color=BLUE, lw=7, label=legend_entry("Middle half of the sample")
        )
    shown = [sample.ravel()]
    for strategy, style in markers.marked_strategies(result, on_map=True):
        places = (np.array([strategy[name] for name in names], float) - low) / span
        if np.isfinite(places).all():  # in a closed loop, MSY has no decisions
            shown.append(places)
            panel.plot(places, rows, ls="", **style | {"ms": 0.8 * style["ms"]})
    panel.set_yticks(rows, texts)
    panel.set_ylim(len(names) - 0.4, -0.6)
    if alike:
        every = np.concatenate(shown)
        if len(every) == 0:
            every = bounds.ravel()
        scale_decision_axis(
            panel.xaxis, columns[names[0]], min(bounds.min(), every.min()), every.max()
        )
        set_axis_label(panel.xaxis, "Value of each decision", columns[names[0]].unit)
    else:
        set_axis_label(panel.xaxis, "Place between the bounds", "0 lowest, 1 highest")
    return figure

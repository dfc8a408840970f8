"""The region of pretty good yield in the space of the decisions."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from harvestfront.outputs.figures import marks
from harvestfront.outputs.figures.canvas import (
    add_legend,
    canvas,
    entry,
    label_axis,
    name_axis,
    scale_decision,
    wrapped,
)
from harvestfront.outputs.figures.style import BLACK, BLUE, SKY, VERMILION
from harvestfront.results.data import ResultData
from harvestfront.results.landmarks import pgy_boundaries
from harvestfront.results.wording import number

_FILL = "#CFE7F7"
_BREACH = "Breaks a constraint"


def region_figure(result: ResultData) -> Figure:
    """Intervals on the yield curve for one decision, a map for two, and ranges for more."""
    record = result.record
    title = "The region of pretty good yield"
    if result.pgy.empty:
        title += " is empty"
    draw = {1: _curve, 2: _map}.get(len(record["decisions"]), _ranges)
    figure = draw(result, title)
    add_legend(figure)
    return figure


def _region_name(result: ResultData) -> str:
    pgy = result.record["pgy"]
    kind = "PGY" if pgy["metric"] == "msy_share" else "Robust PGY"
    return entry(f"{kind} region ({100 * pgy['threshold']:g}% of MSY)")


def _draw_breaches(panel: Any, result: ResultData, names: list[str]) -> None:
    if result.record["constraints"]:
        points = marks.values(result.pgy[~result.pgy["feasible"]], names)
        marks.cloud(panel, points, VERMILION, _BREACH, 3.5, marker="x", markeredgewidth=0.7)


def _frame(axis: Any, result: ResultData, name: str, landmarks: list[marks.Landmark]) -> None:
    """Show a decision as far as the stock is viable, since most of its range may be lethal."""
    record = result.record
    low, high = record["study"]["decisions"][name]
    marked = [strategy[name] for strategy, _ in landmarks]
    reach = np.nanmax(np.r_[marks.surveyed(result, [name])[:, 0], low])
    high = min(high, low + 1.1 * (reach - low)) if reach > low else high
    scale_decision(axis, record["columns"][name], min(low, *marked), max(high, *marked))
    label_axis(axis, record, name)


def _curve(result: ResultData, title: str) -> Figure:
    record = result.record
    names = [record["decisions"][0], record["pgy"]["metric"]]
    figure, (panel,) = canvas(result.record, title)
    for ends in pgy_boundaries(result):
        style = {"facecolor": _FILL, "edgecolor": SKY, "label": _region_name(result)}
        panel.axvspan(ends.min(), ends.max(), **style)
    parts = []
    for name in ("attainable", "pgy", "front", "evaluations"):
        if (table := result.tables.get(name)) is None:
            continue
        # The search's own draws would make the curve jagged, but it knows where the stock fails.
        if name == "evaluations" and (names[1] not in table or f"{names[1]}_se" in table):
            table = table[table["status"] != "ok"]
        parts.append(np.c_[table[names[0]], marks.values(table, names[1:])])
    curve = np.vstack(parts)
    panel.plot(*curve[curve[:, 0].argsort()].T, color="#777777", label=entry("Viable strategies"))
    marks.cloud(panel, marks.values(result.front, names), BLUE, "Front", 4)
    _draw_breaches(panel, result, names)
    panel.axhline(record["pgy"]["threshold"], color="#555555", ls="--", lw=0.9)
    landmarks = marks.landmarks(result, on_map=True)
    marks.draw_landmarks(panel, landmarks, names)
    _frame(panel.xaxis, result, names[0], landmarks)
    label_axis(panel.yaxis, record, names[1])
    return figure


def _map(result: ResultData, title: str) -> Figure:
    names = result.record["decisions"]
    figure, (panel,) = canvas(result.record, title, size=(5.4, 4.6))
    tried = result.evaluations
    failed = marks.values(tried[tried["status"] != "ok"], names, viable=False)
    marks.cloud(panel, failed, "#555555", "Not viable", 3, marker="x", markeredgewidth=0.5)
    marks.cloud(panel, marks.surveyed(result, names), marks.PALE, "Viable", zorder=1)
    marks.cloud(panel, marks.values(result.front, names), BLUE, "Front", 2.5)
    if loops := pgy_boundaries(result):
        # A hole runs against the loop around it, so one path leaves it unfilled.
        outline = Path.make_compound_path(
            *(Path(np.vstack([loop, loop[:1]]), closed=True) for loop in loops)
        )
        style = {"facecolor": (SKY, 0.3), "edgecolor": BLACK, "lw": 1.1, "zorder": 2.5}
        panel.add_artist(PathPatch(outline, label=_region_name(result), **style))
    _draw_breaches(panel, result, names)
    marks.draw_families(panel, result, names)
    landmarks = marks.landmarks(result, on_map=True)
    marks.draw_landmarks(panel, landmarks, names)
    for axis, name in zip((panel.xaxis, panel.yaxis), names, strict=True):
        _frame(axis, result, name, landmarks)
    return figure


def _ranges(result: ResultData, title: str) -> Figure:
    """A row for each decision. Those with different units are each scaled to their bounds."""
    record = result.record
    names, columns = record["decisions"], record["columns"]
    bounds = np.array([record["study"]["decisions"][name] for name in names], float)
    alike = len({columns[name]["unit"] for name in names}) == 1
    low, span = (0.0, 1.0) if alike else (bounds[:, 0], np.ptp(bounds, axis=1))
    texts = [
        name
        if alike
        else f"{name} ({number(ends[0])} to {number(ends[1])} {columns[name]['unit']})"
        for name, ends in zip(names, bounds, strict=True)
    ]
    left = 0.5 + 0.075 * min(max(map(len, texts)), 30)
    height = max(3.0, len(names) * (0.2 if alike else 0.34))
    figure, (panel,) = canvas(result.record, title, size=(5.4, height), left=left)
    rows = np.arange(len(names))
    sample = (result.pgy[names].to_numpy(float) - low) / span
    if len(sample):
        lowest, lower, upper, highest = np.quantile(sample, [0, 0.25, 0.75, 1], axis=0)
        text = entry("Range in a sample of the PGY region")
        panel.hlines(rows, lowest, highest, color=SKY, lw=2.5, label=text)
        panel.hlines(rows, lower, upper, color=BLUE, lw=7, label=entry("Middle half of the sample"))
    shown = [sample.ravel()]
    for strategy, style in marks.landmarks(result, on_map=True):
        shown.append((np.array([strategy[name] for name in names], float) - low) / span)
        panel.plot(shown[-1], rows, ls="", **style | {"ms": 0.8 * style["ms"]})
    panel.set_yticks(rows, [wrapped(text, 30) for text in texts])
    panel.set_ylim(len(names) - 0.4, -0.6)
    if alike:
        every = np.concatenate(shown)  # in a closed loop, MSY has no decisions
        every = every[is_known] if (is_known := np.isfinite(every)).any() else bounds
        scale_decision(panel.xaxis, columns[names[0]], min(bounds.min(), every.min()), every.max())
        name_axis(panel.xaxis, "Value of each decision", columns[names[0]]["unit"])
    else:
        name_axis(panel.xaxis, "Place between the bounds", "0 lowest, 1 highest")
    return figure

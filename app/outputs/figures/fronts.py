"""Yield against each other objective."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from harvestfront.models.arrays import Array
from harvestfront.optim.choosing import is_yield, oriented
from harvestfront.outputs.figures import marks
from harvestfront.outputs.figures.canvas import add_legend, canvas, entry, label_axis
from harvestfront.outputs.figures.style import BLACK, BLUE, SKY
from harvestfront.results.data import ResultData
from harvestfront.results.wording import Record

_WIDEST_STEP = 0.1


def fronts_figure(result: ResultData) -> Figure:
    """The front over the attainable region, with families, the PGY threshold and landmarks."""
    record = result.record
    upright, others = _axes_of(record)
    count = len(others)
    columns = 2 if count == 4 else min(count, 3)
    size = (5.4, 3.9) if count == 1 else (3.5, 3.1)
    figure, panels = canvas(record, "The Pareto front", count, columns, size)
    landmarks, good = marks.landmarks(result), result.front["in_pgy"].to_numpy()
    dot = 3 if len(good) > 200 else 5
    for index, (panel, other) in enumerate(zip(panels, others, strict=True)):
        names = [other, upright]
        front = marks.values(result.front, names)
        marks.cloud(panel, marks.surveyed(result, names), marks.PALE, "Attainable", 4)
        marks.cloud(panel, front[~good], SKY, "Front", dot)
        marks.cloud(panel, front[good], BLUE, "Front, pretty good yield", dot)
        if len(record["objectives"]) > 2:
            edge = two_objective_edge(front, [record["columns"][name]["better"] for name in names])
            text = entry("Front of these two alone")
            panel.plot(*_broken(edge).T, ".-", color=BLACK, lw=1, ms=1, zorder=3, label=text)
        marks.draw_families(panel, result, names)
        _draw_threshold(panel, record, upright)
        marks.draw_landmarks(panel, landmarks, names)
        label_axis(panel.xaxis, record, other)
        if index % columns == 0:
            label_axis(panel.yaxis, record, upright)
    limits = np.array([panel.get_ylim() for panel in panels])
    for panel in panels:
        panel.set_ylim(limits.min(), limits.max())
    add_legend(figure)
    return figure


def two_objective_edge(points: Array, better: list[str]) -> Array:
    """The points that no other beats on these two metrics, from the best on the second down."""
    points = points[~np.isnan(points).any(axis=1)]
    across, up = (oriented(points[:, index], way) for index, way in enumerate(better))
    order = np.lexsort((across, up))
    best_so_far = np.minimum.accumulate(np.r_[np.inf, across[order]])[:-1]
    return np.asarray(points[order[across[order] < best_so_far]])


def _broken(line: Array) -> Array:
    """A line that is lifted over wide gaps, where no strategy is known to lie."""
    if len(line) < 2:
        return line
    wide = (abs(np.diff(line, axis=0)) > _WIDEST_STEP * np.ptp(line, axis=0)).any(axis=1)
    return np.insert(line, np.flatnonzero(wide) + 1, np.nan, axis=0)


def _axes_of(record: Record) -> tuple[str, list[str]]:
    """The kind of yield that the study pursues, and the metrics to set it against."""
    objectives, upright = record["objectives"], record["msy"]["metric"]
    if upright not in objectives:
        upright = next(filter(is_yield, objectives), upright)
    stock = "mean_ssb" if "closed_loop" in record else "biomass_impact"
    return upright, [name for name in objectives if name != upright] or [stock]


def _draw_threshold(panel: Any, record: Record, upright: str) -> None:
    """With scenarios no one level of yield bounds the region, and only the colours show it."""
    levels = {record["msy"]["metric"]: record["msy"]["value"], "msy_share": 1.0}
    if record["pgy"]["metric"] != "msy_share":
        levels = {record["pgy"]["metric"]: 1.0}
    if upright in levels:
        threshold = record["pgy"]["threshold"]
        text = entry(f"{100 * threshold:g}% of MSY")
        panel.axhline(threshold * levels[upright], color="#555555", ls="--", lw=0.9, label=text)

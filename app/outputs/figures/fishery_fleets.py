"""What the advice does to each fleet of a fishery, in the long run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from harvestfront.models.arrays import Array
from harvestfront.outputs.figures.canvas import (
    add_legend,
    legend_entry,
    panel_grid,
    set_axis_label,
    text_width,
)
from harvestfront.outputs.figures.fishery_stocks import name_in_margin
from harvestfront.outputs.figures.style import BLUE, GREY, VERMILION
from harvestfront.outputs.fishery_findings import format_fleet_change
from harvestfront.outputs.fishery_headline import MOST_FLEETS_DRAWN, FleetOutcomes
from harvestfront.results.record_types import RunRecord
from harvestfront.results.wording import capitalised

_LARGEST_GAIN_DRAWN = 300
"""In per cent. A small fleet's vast gain would flatten the other bars."""


def height_of_rows(count: int) -> float:
    """The inches that a panel needs for some rows of bars."""
    return max(0.175 * count, min(0.32 * count, 2.6), 0.6)


def draw_bars(
    panel: Any, rows: Array, starts: Array | float, ends: Array, colour: str, text: str = ""
) -> None:
    """Draw horizontal bars as one artist, which is far quicker than one for each."""
    starts = np.broadcast_to(starts, ends.shape)
    boxes = [
        [(start, row - 0.36), (end, row - 0.36), (end, row + 0.36), (start, row + 0.36)]
        for row, start, end in zip(rows, starts, ends, strict=True)
        if np.isfinite(end)
    ]
    if boxes:
        label = legend_entry(text) if text else ""
        panel.add_collection(PolyCollection(boxes, facecolors=colour, linewidths=0, label=label))


def name_rows(panel: Any, names: Sequence[str], is_labelled: bool = True) -> None:
    """Give a panel a row for each name, from the top down. Texts are far quicker than ticks."""
    panel.set(ylim=(len(names) - 0.5, -0.5), yticks=[])
    if is_labelled:
        beside, gap = panel.get_yaxis_transform(), 0.06 * panel.figure.dpi / panel.bbox.width
        for row, name in enumerate(names):
            panel.text(-gap, row, name, transform=beside, ha="right", va="center", fontsize=9)


def part_groups(panel: Any, groups: Sequence[str]) -> None:
    """Draw a line between the rows of different groups, unless every row is a group of its own."""
    if len(set(groups)) < len(groups):
        rows = [row - 0.5 for row in range(1, len(groups)) if groups[row] != groups[row - 1]]
        panel.hlines(rows, 0, 1, transform=panel.get_yaxis_transform(), color=GREY, lw=0.6)


def fleet_changes_figure(run: RunRecord, outcomes: FleetOutcomes) -> Figure:
    """A row for each of the largest fleets: its size, its advised effort, and its gain or loss."""
    by_size = sorted(outcomes.fleets, key=lambda fleet: -max(fleet.today, fleet.advised))
    largest = {fleet.name for fleet in by_size[:MOST_FLEETS_DRAWN]}
    fleets = [fleet for fleet in outcomes.fleets if fleet.name in largest]
    names = [name_in_margin(fleet.name, 30) for fleet in fleets]
    figure, panels = panel_grid(
        run,
        "Which fleets gain and lose in the long run",
        3,
        3,
        height_of_rows(len(fleets)),
        left=0.25 + max(text_width(name, 9) for name in names),
        between=0.5,
    )
    size, effort, change = panels
    rows, measure = np.arange(len(fleets), dtype=float), outcomes.measure

    draw_bars(size, rows, 0.0, np.array([fleet.today for fleet in fleets]), GREY)
    size.set_xlim(0, 1.03 * max(fleet.today for fleet in fleets) or 1)
    set_axis_label(size.xaxis, f"{capitalised(measure)} at today's effort", outcomes.unit)

    efforts = np.array([fleet.lowest_effort for fleet in fleets])
    draw_bars(effort, rows, 1.0, efforts, "#556270")
    effort.axvline(1, color="black", lw=0.8)
    effort.set_xlim(0, max(1.25, 1.03 * efforts.max()))
    set_axis_label(effort.xaxis, "Advised effort", "× today's")

    changes = np.array([100 * fleet.change for fleet in fleets]).clip(max=_LARGEST_GAIN_DRAWN)
    draw_bars(change, rows[changes > 0], 0.0, changes[changes > 0], BLUE, "Gains")
    draw_bars(change, rows[changes < 0], 0.0, changes[changes < 0], VERMILION, "Loses")
    change.axvline(0, color="black", lw=0.8)
    low, high = min(changes.min(), 0), max(changes.max(), 0)
    span = max(high - low, 10)
    change.set_xlim(low - 0.22 * span, high + 0.22 * span)
    for row, fleet, end in zip(rows, fleets, changes, strict=True):
        x, side = (end - 0.01 * span, "right") if end < 0 else (end + 0.01 * span, "left")
        change.text(x, row, format_fleet_change(fleet), ha=side, va="center", fontsize=8)
    set_axis_label(change.xaxis, f"Change in {measure} under the advice", "%")

    for panel in panels:
        name_rows(panel, names, is_labelled=panel is size)
        part_groups(panel, [fleet.group for fleet in fleets])
    add_legend(figure)
    return figure

"""Straight lines at values such as B_lim, merged where they would hide each other."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from harvestfront.outputs.figures.canvas import legend_entry

_LEAST_GAP_INCHES = 0.04


class ReferenceLine(NamedTuple):
    """A line across a panel. `style` has matplotlib's properties of a line."""

    label: str
    value: float
    style: dict[str, Any]


def draw_reference_lines(
    axis: Any, lines: Iterable[ReferenceLine], format_value: Callable[[float], str]
) -> None:
    """Draw a line at each value of an axis, whose limits must already be set.

    Lines too close to tell apart are drawn as the first of them, and share its entry in the legend.
    A line beyond the axis is only named in the legend.
    """
    panel, is_upright = axis.axes, axis.axis_name == "x"
    low, high = axis.get_view_interval()
    inches = (panel.bbox.width if is_upright else panel.bbox.height) / panel.figure.dpi
    for group in _close_groups(lines, (high - low) * _LEAST_GAP_INCHES / inches):
        text, first = _joint_label(group, format_value), group[0]
        if not low <= first.value <= high:
            panel.plot([], [], label=legend_entry(f"{text}, off the scale"), **first.style)
        elif is_upright:
            panel.axvline(first.value, label=legend_entry(text), **first.style)
        else:
            panel.axhline(first.value, label=legend_entry(text), **first.style)


def _close_groups(lines: Iterable[ReferenceLine], gap: float) -> list[list[ReferenceLine]]:
    """The lines that have a value, in groups that lie within `gap` of their first."""
    groups: list[list[ReferenceLine]] = []
    for line in lines:
        if not math.isfinite(line.value):
            continue
        close = [group for group in groups if abs(group[0].value - line.value) <= gap]
        if close:
            close[0].append(line)
        else:
            groups.append([line])
    return groups


def _joint_label(lines: Sequence[ReferenceLine], format_value: Callable[[float], str]) -> str:
    """`B_pa = MSY B_trigger: 32,400`, or each line with its own value if they differ."""
    labels_by_value: dict[str, list[str]] = {}
    for line in lines:
        labels_by_value.setdefault(format_value(line.value), []).append(line.label)
    return "; ".join(f"{' = '.join(labels)}: {value}" for value, labels in labels_by_value.items())

"""Strategies as columns of a terminal table, with one line for each of their values."""

import shutil
import textwrap
from collections.abc import Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING

from harvestfront.cli.common import is_verbose
from harvestfront.models.printable import one_line

if TYPE_CHECKING:
    from harvestfront.problems.metric_info import MetricInfo

MEANS = "Each value is the mean over the scenarios, unless its label says otherwise."
Line = tuple[str, Sequence[str]]
"""A label, and a cell for each strategy. Without cells it is a heading."""

_GAP = "  "


def row_heading(name: str, label: str, unit: str = "") -> str:
    """A row's label and unit. With --verbose, the name that options and files use follows."""
    text = label if unit in ("", "ratio") else f"{label} ({unit})"
    return one_line(f"{text} [{name}]" if is_verbose() else text)


def is_listed(metric: "MetricInfo | None", is_goal: bool) -> bool:
    """Whether a column gets a line in the table.

    Unless with --verbose, one of several stocks has only its share of MSY and any goals.
    """
    if metric is None or not metric.stock or is_goal or is_verbose():
        return True
    return metric.role == "msy_share"


def side_by_side(names: Sequence[str], lines: Sequence[Line], corner: str = "") -> str:
    """A text table with a column for each named strategy, and a row for each of `lines`.

    `corner` heads the labels. Columns that do not fit the terminal continue in another block below.
    """
    names = list(map(one_line, names))
    left = max(len(corner), *(len(label) for label, cells in lines if cells))
    widths = [
        max(_heading_width(name), *(len(cells[index]) for _, cells in lines if cells))
        for index, name in enumerate(names)
    ]
    room = shutil.get_terminal_size((120, 24)).columns - left
    blocks: list[list[int]] = [[]]
    for index in range(len(names)):
        if blocks[-1] and sum(widths[i] + len(_GAP) for i in [*blocks[-1], index]) > room:
            blocks.append([])
        blocks[-1].append(index)

    heads = [textwrap.wrap(name, width) for name, width in zip(names, widths, strict=True)]
    text = []
    for block in blocks:
        depth = max(len(heads[index]) for index in block)
        rows = list(zip_longest(*heads, fillvalue=""))[:depth]
        top = list(zip_longest([corner], rows, fillvalue=""))
        for label, cells in [*top, *lines]:
            row = (cells[index].rjust(widths[index]) for index in block)
            text.append(_GAP.join([label.ljust(left), *row]).rstrip() if cells else f"\n{label}")
        text.append("")
    return "\n".join(text[:-1])


def _heading_width(name: str) -> int:
    """The width that a column's heading needs. A long one is wrapped, between words if it can."""
    longest_word = max(map(len, name.split()), default=1)
    return max(min(len(name), 15), min(longest_word, 24))

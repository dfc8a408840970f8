"""Panels, axes and legends for a result's figures.

Margins are fixed in inches and labels are wrapped to fit them, because a layout engine draws every
figure twice, and every run saves these figures.
"""

import math
import textwrap
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator

from harvestfront.models.printable import one_line
from harvestfront.outputs.figures.style import escape_text
from harvestfront.results.columns import describe_column
from harvestfront.results.record_types import DecisionColumn, RunRecord

_TOP, _LEFT, _BELOW, _RIGHT, _BETWEEN = 0.8, 1.22, 0.8, 0.25, 0.35
_LEGEND_WIDTH, _LEGEND_LETTERS = 2.5, 28
_LETTERS_PER_INCH = 13
_MARK = "\N{ZERO WIDTH SPACE}"


class Canvas(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        """The figure as a PNG file, for a notebook to show."""
        picture = BytesIO()
        self.savefig(picture, format="png", dpi=90)
        return picture.getvalue()


def panel_grid(
    run: RunRecord,
    title: str,
    count: int = 1,
    columns: int = 1,
    size: tuple[float, float] = (5.4, 3.9),
    left: float = _LEFT,
    between: float = _BETWEEN,
) -> tuple[Figure, list[Any]]:
    """A figure and its `count` panels, each of a size in inches, with room for a legend.

    Only the first panel of a row has room for the labels of its vertical axis, unless there is
    an inch or more `between` them.
    """
    rows, (wide, high) = math.ceil(count / columns), size
    width = left + columns * (wide + between) - between + _RIGHT + _LEGEND_WIDTH
    height = _TOP + rows * (high + _BELOW)
    figure = Canvas(figsize=(width, height))
    figure.set_layout_engine("none")
    study = wrapped(run.title, int(12 * (width - left)), lines=1)
    figure.text(left / width, 1 - 0.14 / height, study, va="top", color="#555555")
    figure.suptitle(title, x=left / width, y=1 - 0.34 / height, ha="left", fontsize=13)
    axes = []
    for index in range(count):
        row, column = divmod(index, columns)
        x, y = left + column * (wide + between), height - _TOP - high - row * (high + _BELOW)
        panel = figure.add_axes((x / width, y / height, wide / width, high / height))
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=9, labelleft=column == 0 or between >= 1)
        panel.set_title("", y=1.0)  # a given height spares the search for one
        panel.xaxis.set_label_coords(0.5, -0.28 / high)
        panel.yaxis.set_label_coords(-0.74 / wide, 0.5)
        for axis, inches in ((panel.xaxis, wide), (panel.yaxis, high)):
            axis.set_major_locator(MaxNLocator(int(inches + 2.6), steps=[1, 2, 2.5, 5, 10]))
            axis.set_major_formatter(FuncFormatter(_tick_label))
        axes.append(panel)
    return figure, axes


def wrapped(text: str, letters: int, lines: int = 2) -> str:
    """Text wrapped to a few lines of some letters each, cut short if need be, for matplotlib."""
    return escape_text(textwrap.fill(one_line(text), letters, max_lines=lines, placeholder="…"))


def set_axis_label(axis: Any, text: str, unit: str = "") -> None:
    """Label an axis, with the unit on a second line if one is too short."""
    box = axis.axes.bbox
    inches = (box.width if axis.axis_name == "x" else box.height) / axis.figure.dpi
    letters = int(inches * _LETTERS_PER_INCH) + 2
    whole = f"{text} ({unit})" if unit else text
    if unit and max(len(text), len(unit) + 2) <= letters < len(whole):
        axis.set_label_text(f"{wrapped(text, letters)}\n{wrapped(f'({unit})', letters)}")
    elif len(whole) > 1.7 * letters:
        axis.set_label_text(wrapped(whole, int(1.3 * letters), 3), fontsize=8)
    else:
        axis.set_label_text(wrapped(whole, letters))


def label_axis_with_column(axis: Any, run: RunRecord, name: str) -> None:
    """Label an axis with a metric or a decision."""
    column = describe_column(run, name)
    text = f"{column.label}, {name}" if name in run.decision_columns else column.label
    set_axis_label(axis, text, column.unit)


def scale_decision_axis(axis: Any, column: DecisionColumn, low: float, high: float) -> None:
    """Set a decision's axis from low to high. A wide one is logarithmic above the `knee`."""
    panel, knee, name = axis.axes, column.knee, axis.axis_name
    if knee and high > 20 * max(knee, low):
        functions = (lambda x: np.arcsinh(x / knee), lambda x: knee * np.sinh(x))
        getattr(panel, f"set_{name}scale")("function", functions=functions)
        powers = 10.0 ** np.arange(math.floor(math.log10(knee)), math.log10(high) + 1)
        steps = [1, 3] if len(powers) <= 5 else [1]
        axis.set_major_locator(FixedLocator([0, *np.outer(powers, steps).ravel()]))
        axis.set_major_formatter(FuncFormatter(_tick_label))
    elif column.integer:
        axis.set_major_locator(MaxNLocator(7, integer=True))
    scale = axis.get_transform()
    ends = scale.transform(np.array([low, high], float))
    margin = 0.03 * (np.ptp(ends) or abs(ends[0]) or 1.0)
    panel.set(**{f"{name}lim": scale.inverted().transform(ends + np.array([-margin, margin]))})


def add_legend(figure: Figure) -> None:
    """Add one legend for all panels, of the artists that `legend_entry` has labelled."""
    entries = {
        artist.get_label(): artist
        for panel in figure.axes
        for artist in (*panel.patches, *panel.collections, *panel.lines)
        if str(artist.get_label()).startswith(_MARK)
    }
    if entries:
        width = figure.get_figwidth()
        legend = figure.legend(
            entries.values(),
            list(map(str, entries)),
            loc="upper left",
            bbox_to_anchor=(1 - _LEGEND_WIDTH / width, figure.axes[0].get_position().y1),
            borderaxespad=0,
            frameon=False,
            fontsize=9,
            handlelength=1.6,
        )
        for text in legend.get_texts():  # only now, as matplotlib 3.9 drops what starts with _
            text.set_text(text.get_text().removeprefix(_MARK))


def legend_entry(text: str, lines: int = 2) -> str:
    """Text wrapped for the legend, with an invisible mark by which `add_legend` finds it."""
    # Unmarked, a name that starts with _ would be hidden by matplotlib.
    return _MARK + wrapped(text, _LEGEND_LETTERS, lines)


def _tick_label(value: float, _: Any = None) -> str:
    """A tick's label, in at most about seven characters so that it fits the margin."""
    value = float(f"{value:.6g}") + 0.0
    if value and not 1e-4 <= abs(value) < 1e6:
        digits, power = f"{value:.5e}".split("e")
        text = f"{float(digits):g}e{int(power)}"
    else:
        text = f"{value:,.6g}"
    return text.replace("-", "−")

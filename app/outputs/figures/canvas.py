"""Panels, axes and legends for a result's figures.

Margins are fixed in inches and labels are wrapped to fit them, because a layout engine draws every
figure twice, and every run saves these figures.
"""

import math
import textwrap
from collections.abc import Iterable
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator
from matplotlib.transforms import offset_copy

from harvestfront.models.printable import one_line
from harvestfront.outputs.figures.style import escape_text, ignoring_missing_glyphs
from harvestfront.results.columns import describe_column
from harvestfront.results.record_types import DecisionColumn, RunRecord

TITLE_HEIGHT = 0.6
"""The inches at the top of a figure that hold only its titles. The report crops them off."""
CARD_WIDTH, WIDE_CARD_WIDTH = 5.8, 12.0
"""The widths in inches at which a figure fills half of the report's page, and the whole of it."""
_LEFT, _RIGHT, _ABOVE, _BELOW, _BETWEEN = 1.0, 0.25, 0.1, 0.6, 0.35
_PANEL_TITLE, _AXIS_LABEL = 0.22, 0.35
_LEGEND_POINTS, _LEGEND_LETTERS = 9, 60
_LEGEND_ROW, _LEGEND_HANDLE = 0.19, 0.48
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
    height: float = 3.2,
    *,
    width: float | None = None,
    left: float = _LEFT,
    right: float = _RIGHT,
    between: float = _BETWEEN,
    below: float = _BELOW,
    has_panel_titles: bool = False,
) -> tuple[Figure, list[Any]]:
    """A figure and its `count` panels, which share out its width. All lengths are in inches.

    `height` is that of one panel. By default, one column is as wide as a card of the report, and
    several are as wide as its page. Only the first panel of a row has room for the labels of its
    vertical axis, unless there is an inch or more `between` them.
    """
    width = width or (CARD_WIDTH if columns == 1 else WIDE_CARD_WIDTH)
    panel_width = (width - left - right - (columns - 1) * between) / columns
    above = _ABOVE + _PANEL_TITLE if has_panel_titles else _ABOVE
    row_height = above + height + below
    rows = math.ceil(count / columns)
    figure_height = TITLE_HEIGHT + rows * row_height
    figure = Canvas(figsize=(width, figure_height))
    figure.set_layout_engine("none")
    # The titles hang from the top edge, and so keep their place when a legend is added below.
    study_at, title_at = (offset_copy(figure.transFigure, figure, 0.1, -y) for y in (0.1, 0.3))
    study = wrapped(run.title, int(11 * width), lines=1)
    figure.text(0, 1, study, va="top", color="#555555", transform=study_at)
    figure.suptitle(title, x=0, y=1, ha="left", fontsize=13, transform=title_at)
    axes = []
    for index in range(count):
        row, column = divmod(index, columns)
        x, y = left + column * (panel_width + between), (rows - 1 - row) * row_height + below
        box = (x / width, y / figure_height, panel_width / width, height / figure_height)
        panel = figure.add_axes(box)
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=9, labelleft=column == 0 or between >= 1)
        panel.set_title("", y=1.0)  # a given height spares the search for one
        panel.xaxis.set_label_coords(0.5, -0.26 / height)
        panel.yaxis.set_label_coords((_AXIS_LABEL - left) / panel_width, 0.5)
        for axis, ticks in ((panel.xaxis, panel_width + 1.6), (panel.yaxis, height + 2.6)):
            axis.set_major_locator(MaxNLocator(int(ticks), steps=[1, 2, 2.5, 5, 10]))
            axis.set_major_formatter(FuncFormatter(_tick_label))
        axes.append(panel)
    return figure, axes


def text_width(text: str, points: float) -> float:
    """The width in inches of the longest line of some text, in a font of this size."""
    font, ruler = FontProperties(size=points), TextToPath()
    with ignoring_missing_glyphs():
        widths = [
            ruler.get_text_width_height_descent(line, font, ismath=False)[0]
            for line in text.split("\n")
        ]
    return max(widths) / 72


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
    set_axis_label(axis, column.label, column.unit)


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
    """Add one legend below all panels, of the artists that `legend_entry` has labelled.

    The figure grows downwards to make room for it.
    """
    entries = _legend_entries(figure.axes)
    if not entries:
        return
    width, old_height = figure.get_size_inches()
    columns = _legend_columns(list(entries), width - 0.2)
    room = 0.1 + _LEGEND_ROW * max(sum(text.count("\n") + 1 for text in one) for one in columns)
    height = old_height + room
    figure.set_size_inches(width, height)
    for panel in figure.axes:
        x, y, wide, high = panel.get_position().bounds
        panel.set_position((x, (y * old_height + room) / height, wide, high * old_height / height))
    _draw_legend(figure, entries, len(columns), (0.5, room / height))


def add_panel_legend(panel: Any) -> None:
    """Add a legend of one panel's own artists, in the place of its horizontal axis's label."""
    if entries := _legend_entries([panel]):
        wide, high = panel.bbox.size / panel.figure.dpi
        columns = _legend_columns(list(entries), wide + 0.4)
        _draw_legend(panel, entries, len(columns), (0.5, -0.26 / high))


def _legend_entries(panels: Iterable[Any]) -> dict[str, Any]:
    """The artists that `legend_entry` has labelled, by their labels."""
    return {
        artist.get_label(): artist
        for panel in panels
        for artist in (*panel.patches, *panel.collections, *panel.lines)
        if str(artist.get_label()).startswith(_MARK)
    }


def _legend_columns(texts: list[str], inches: float) -> list[list[str]]:
    """A legend's texts in the fewest rows that fit a width, as matplotlib puts them in columns."""
    widths = np.array([text_width(text, _LEGEND_POINTS) + _LEGEND_HANDLE for text in texts])
    for rows in range(1, len(texts)):
        columns = np.array_split(np.arange(len(texts)), math.ceil(len(texts) / rows))
        if sum(widths[column].max() for column in columns) <= inches:
            return [[texts[index] for index in column] for column in columns]
    return [texts]


def _draw_legend(
    owner: Any, entries: dict[str, Any], columns: int, top_middle: tuple[float, float]
) -> None:
    """Draw the legend of a figure or a panel, hanging from a point in its own coordinates."""
    legend = owner.legend(
        entries.values(),
        list(entries),
        loc="upper center",
        bbox_to_anchor=top_middle,
        ncols=columns,
        borderaxespad=0,
        borderpad=0.2,
        columnspacing=1.4,
        handlelength=1.8,
        handletextpad=0.6,
        labelspacing=0.4,
        frameon=False,
        fontsize=_LEGEND_POINTS,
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
    if 1e6 <= abs(value) < 1e9:
        text = f"{value / 1e6:g}M"
    elif 1e9 <= abs(value) < 1e12:
        text = f"{value / 1e9:g}bn"
    elif value and not 1e-4 <= abs(value) < 1e6:
        digits, power = f"{value:.5e}".split("e")
        text = f"{float(digits):g}e{int(power)}"
    else:
        text = f"{value:,.6g}"
    return text.replace("-", "−")

"""The look that all figures share. Figures are built without pyplot, so no window opens."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib.figure import Figure

from harvestfront.models.printable import escape_control_characters

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#000000", "#BBBBBB"
COLOURS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, BLACK)
LIMIT: dict[str, Any] = {"color": BLACK, "ls": "-.", "lw": 1.0}
STAR: dict[str, Any] = {
    "marker": "*",
    "ms": 14,
    "mfc": VERMILION,
    "mec": "white",
    "mew": 0.6,
    "zorder": 6,
}


def panels(rows: int = 1, columns: int = 1, title: str = "") -> tuple[Figure, list[Any]]:
    """A figure with a grid of axes, which are listed row by row."""
    figure = Figure(figsize=(max(6.4, 4.2 * columns), 3.5 * rows + 0.8), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in axes:
        panel.set_prop_cycle(color=COLOURS)
        panel.spines[["top", "right"]].set_visible(False)
    if title:
        figure.suptitle(escape_text(title), wrap=True)
    return figure, axes


@contextmanager
def ignoring_missing_glyphs() -> Iterator[None]:
    """Silence warnings of letters that the font lacks. They are boxes, and whole in the tables."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def escape_text(text: str) -> str:
    """Text that matplotlib will not read as mathematics, and that has no control character."""
    return escape_control_characters(text).replace("$", r"\$")

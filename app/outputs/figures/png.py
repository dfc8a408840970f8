"""Figures as PNG files, which every run saves.

Pillow tries each filter on each row, and holds the GIL meanwhile. Unfiltered rows make a plot's
file no larger, in a quarter of the time, and zlib can pack them on another thread.
"""

import struct
import zlib
from functools import partial
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray

from harvestfront.outputs.figures.style import any_script

_DPI = 120
_METRES_PER_INCH = 0.0254

Pixels = NDArray[np.uint8]
"""Rows × columns × red, green, blue and alpha."""


def pixels(figure: Figure) -> Pixels:
    """A figure that `canvas` made, as it is drawn. All the ticks of an axis must look alike."""
    axes = [axis for panel in figure.axes for axis in (panel.xaxis, panel.yaxis)]
    own = figure.dpi
    figure.set_dpi(_DPI)
    canvas: Any = FigureCanvasAgg(figure)
    for axis in axes:
        vars(axis)["draw"] = partial(_draw_axis, axis)
    # Hinting takes a fifth of the time, and at this resolution makes text no clearer.
    with rc_context({"text.hinting": "no_hinting"}), any_script():
        canvas.draw()
    for axis in axes:
        del vars(axis)["draw"]
    figure.set_dpi(own)
    return np.asarray(canvas.buffer_rgba())


def _draw_axis(axis: Any, renderer: RendererAgg) -> None:
    """Stamp one tick at each place. Making and measuring one for each takes a third of the time."""
    low, high = sorted(axis.get_view_interval())
    slack = 1e-10 * (high - low)
    for places, formatter, ticks in (
        (axis.get_majorticklocs(), axis.get_major_formatter(), axis.get_major_ticks),
        (axis.get_minorticklocs(), axis.get_minor_formatter(), axis.get_minor_ticks),
    ):
        for place, text in zip(places, formatter.format_ticks(places), strict=True):
            if low - slack <= place <= high + slack:
                (tick,) = ticks(1)
                tick.update_position(place)
                tick.label1.set_text(text)
                tick.draw(renderer)
    axis.label.draw(renderer)


def as_png(image: Pixels) -> bytes:
    """The content of the file, by the W3C's PNG specification."""
    height, width, _ = image.shape
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # each starts with its filter: none
    rows[:, 1:] = image.reshape(height, -1)
    density = round(_DPI / _METRES_PER_INCH)
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),  # 8 bits, RGBA
        b"pHYs": struct.pack(">IIB", density, density, 1),
        b"IDAT": zlib.compress(rows.data, 1),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        for kind, data in chunks.items()
    )

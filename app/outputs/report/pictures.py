"""A result's figures as pictures inside the page."""

import struct
from base64 import b64encode
from collections.abc import Mapping
from typing import NamedTuple

from harvestfront.results.data import ResultData


class Picture(NamedTuple):
    """A figure in the page. `content` is its PNG file in base64.

    The page shows the lowest `shown_height` of its pixels, as the card has a title of its own.
    """

    name: str
    title: str
    caption: str
    content: str
    width: int
    shown_height: int
    is_wide: bool


def draw_page_figures(result: ResultData) -> dict[str, bytes]:
    """The figures that the page shows, as PNG."""
    from harvestfront.outputs.figures.gallery import page_figures, render_figure

    return {name: render_figure(figure, "png") for name, figure in page_figures(result).items()}


def page_picture(drawn: Mapping[str, bytes], name: str, title: str, caption: str = "") -> Picture:
    """One of the drawn figures, which `panel_grid` must have laid out, as a picture."""
    from harvestfront.outputs.figures.canvas import CARD_WIDTH, TITLE_HEIGHT
    from harvestfront.outputs.figures.gallery import PNG_DPI

    width, height = struct.unpack(">II", drawn[name][16:24])  # from the header of any PNG file
    return Picture(
        name,
        title,
        caption,
        content=b64encode(drawn[name]).decode(),
        width=width,
        shown_height=height - round(TITLE_HEIGHT * PNG_DPI),
        is_wide=width > 1.4 * CARD_WIDTH * PNG_DPI,
    )


def captioned_pictures(
    drawn: Mapping[str, bytes], captions: Mapping[str, tuple[str, str]]
) -> list[Picture]:
    """The drawn figures that have a title and a caption in `captions`, in that order."""
    return [page_picture(drawn, name, *texts) for name, texts in captions.items() if name in drawn]

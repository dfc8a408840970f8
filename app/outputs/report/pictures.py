"""The figures of the stock, as pictures inside the page."""

from base64 import b64encode
from collections.abc import Mapping
from typing import NamedTuple

from harvestfront.results.data import ResultData

_STOCK_CAPTIONS = {
    "history": (
        "SSB, F, recruitment and catch through time",
        "These are the assessment's estimates, with its 95% intervals where the file gives them. "
        "The lines are for today's biology and selectivity.",
    ),
    "stock_recruit": (
        "Recruits against SSB, with the curves",
        "Where MSY lies beyond the points, it rests on the shape of the curve and not on the data. "
        "A band is the doubt in the curve, and not the scatter of single years.",
    ),
    "yield_curve": (
        "Long-run yield against F",
        "A single year can lie far from the curve, as the stock had not settled to that year's F.",
    ),
    "risk_curve": (
        "Risk against F",
        "The share of simulated years with SSB below B_lim, at a constant F with no trigger.",
    ),
    "selectivity": (
        "Selectivity and maturity by age",
        "Where selectivity is above maturity, fish are caught before they can spawn.",
    ),
}


class Picture(NamedTuple):
    """A figure in the page. `content` is its PNG file in base64."""

    name: str
    title: str
    caption: str
    content: str


def draw_page_figures(result: ResultData) -> dict[str, bytes]:
    """The figures that the page shows, as PNG."""
    from harvestfront.outputs.figures.gallery import render_figure
    from harvestfront.outputs.figures.loop import loop_figures
    from harvestfront.outputs.figures.stock import stock_figures

    figures = stock_figures(result) | loop_figures(result)
    return {name: render_figure(figure, "png") for name, figure in figures.items()}


def captioned_pictures(
    drawn: Mapping[str, bytes], captions: Mapping[str, tuple[str, str]] = _STOCK_CAPTIONS
) -> list[Picture]:
    """The drawn figures that have a title and a caption in `captions`, in that order."""
    return [
        Picture(name, title, caption, b64encode(drawn[name]).decode())
        for name, (title, caption) in captions.items()
        if name in drawn
    ]

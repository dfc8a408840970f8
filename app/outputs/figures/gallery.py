"""All the figures of a result, and saving them."""

from collections.abc import Mapping
from io import BytesIO
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from harvestfront.outputs.figures.diagnostics import convergence_figure, impact_figure
from harvestfront.outputs.figures.fishery_fleets import fleet_changes_figure
from harvestfront.outputs.figures.fishery_next_year import next_catches_figure, quota_efforts_figure
from harvestfront.outputs.figures.fishery_stocks import stock_curves_figure, stock_ranges_figure
from harvestfront.outputs.figures.fronts import fronts_figure
from harvestfront.outputs.figures.loop import loop_figures
from harvestfront.outputs.figures.region import region_figure
from harvestfront.outputs.figures.stock import stock_figures
from harvestfront.outputs.figures.style import ignoring_missing_glyphs
from harvestfront.outputs.figures.yield_and_stock import yield_and_stock_figure
from harvestfront.outputs.fishery_headline import fishery_headline
from harvestfront.results.data import ResultData

PNG_DPI = 120
# Without dates and random names, the same result gives the same file.
_OPTIONS: Mapping[str, Mapping[str, Any]] = {
    "png": {"dpi": PNG_DPI, "pil_kwargs": {"compress_level": 1}},
    "svg": {"dpi": 300, "metadata": {"Date": None}},
    "pdf": {"dpi": 300, "metadata": {"CreationDate": None}},
}
_EDITABLE_TEXT: Any = {"svg.fonttype": "none", "svg.hashsalt": "harvestfront", "pdf.fonttype": 42}
# Hinting takes a fifth of the time of a PNG, and at this resolution makes text no clearer.
_NO_HINTING = {"text.hinting": "no_hinting"}


def result_figures(result: ResultData) -> dict[str, Figure]:
    """Every figure that a result has the tables for, by the names of their files."""
    makers = {"front": fronts_figure, "pgy": region_figure, "convergence": convergence_figure}
    if len(result.tables.get("correlations", ())):
        makers["impact_risk"] = impact_figure
    return {name: make(result) for name, make in makers.items()} | page_figures(result)


def page_figures(result: ResultData) -> dict[str, Figure]:
    """The figures that the report shows too, by the names of their files."""
    if result.run.stocks:
        return _fishery_figures(result)
    figures = stock_figures(result) | loop_figures(result)
    if (opening := yield_and_stock_figure(result)) is not None:
        figures["yield_and_stock"] = opening
    return figures


def _fishery_figures(result: ResultData) -> dict[str, Figure]:
    """The figures of the stocks, the fleets and next year, in a fishery of several stocks."""
    run, headline = result.run, fishery_headline(result)
    figures = {
        "stock_ranges": stock_ranges_figure(result, headline),
        "stock_curves": stock_curves_figure(result, headline),
    }
    if headline.fleets:
        figures["fleet_changes"] = fleet_changes_figure(run, headline.fleets)
    if headline.next_year:
        figures["next_year_catches"] = next_catches_figure(run, headline.next_year)
        figures["next_year_quotas"] = quota_efforts_figure(run, headline.next_year)
    return figures


def render_figure(figure: Figure, kind: str) -> bytes:
    """Draw a figure, and return the content of its PNG, SVG or PDF file."""
    content = BytesIO()
    with matplotlib.rc_context(_EDITABLE_TEXT | _NO_HINTING), ignoring_missing_glyphs():
        figure.savefig(content, format=kind, **_OPTIONS[kind])
    return content.getvalue()

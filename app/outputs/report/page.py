"""The page: its template, styles, scripts and data in one file."""

from base64 import b64encode
from collections.abc import Mapping
from functools import cache
from hashlib import sha256
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from harvestfront.models.printable import escape_control_characters
from harvestfront.outputs.catch_options import forecast_guesses
from harvestfront.outputs.cautions import topic_of
from harvestfront.outputs.guesses import guesses_in_brief
from harvestfront.outputs.overview import Overview, overview_of
from harvestfront.outputs.report import method_section, tables
from harvestfront.outputs.report.contents import Contents
from harvestfront.outputs.report.fishery_contents import fishery_contents
from harvestfront.outputs.report.opening import stock_opening
from harvestfront.outputs.report.pictures import Picture, draw_page_figures
from harvestfront.outputs.report.plotted import plotted_strategies
from harvestfront.outputs.report.script_data import first_threshold, script_data
from harvestfront.outputs.report.sections import stock_sections
from harvestfront.outputs.report.tradeoffs import tradeoff_table
from harvestfront.results.data import ResultData
from harvestfront.results.key_strategies import msy_name
from harvestfront.results.record_types import RunRecord
from harvestfront.results.stock import b_lim_of
from harvestfront.results.wording import capitalised

if TYPE_CHECKING:
    from jinja2 import Template

_STYLES = (
    "page.css",
    "tables.css",
    "opening.css",
    "controls.css",
    "charts.css",
    "phone.css",
    "print.css",
)
# The scripts share one scope, and each may use those before it.
_SCRIPTS = (
    "dom.js",
    "data.js",
    "format.js",
    "state.js",
    "scales.js",
    "marks.js",
    "frame.js",
    "scatter.js",
    "front_view.js",
    "decision_view.js",
    "density.js",
    "column_choice.js",
    "parallel.js",
    "table.js",
    "comparison.js",
    "download.js",
    "controls.js",
    "main.js",
)


def write_report(result: ResultData, path: str | PathLike[str]) -> None:
    """Write a result as one HTML file. Only its tables and its record are used."""
    Path(path).write_bytes(report_page(result, draw_page_figures(result), overview_of(result)))


def report_page(result: ResultData, drawn: Mapping[str, bytes], overview: Overview) -> bytes:
    """The content of report.html, given the result's figures as PNG."""
    run, contents = result.run, _contents(result, drawn)
    plotted = plotted_strategies(result, overview.options.table.index.tolist())
    script = "\n".join(map(_read_asset, _SCRIPTS))
    page = template().render(
        title=run.title or "Harvest strategies",
        run=run,
        opening=contents.opening,
        sections=[section for section in contents.sections if section.cards],
        findings=[*overview.answers, *overview.details],
        cautions=overview.cautions,
        has_b_lim=bool(b_lim_of(result) or run.stocks),
        slider_starts_lower=first_threshold(result) < run.pgy.threshold,
        pgy_yardstick=_pgy_yardstick(run),
        msy_in_words=f"the {msy_name(result)}" if run.stocks else "MSY",
        # A fishery has its guesses on the first screen.
        guesses=[] if run.stocks else guesses_in_brief([*result.notes, *forecast_guesses(result)]),
        folded_assumptions=contents.assumptions,
        checks=[str(note) for note in result.notes if topic_of(note) == "checks"],
        tradeoffs=tradeoff_table(result, plotted),
        options=tables.option_table(result, overview.options, plotted),
        front_size=len(result.front),
        front_shown=plotted.front_count,
        landmarks=tables.named_and_reference_tables(result, plotted),
        further=tables.further_tables(result),
        seeds=tables.seed_table(result),
        columns=method_section.glossary_rows(run, plotted.columns),
        settings=method_section.main_settings(result),
        convergence=method_section.describe_convergence(run.convergence),
        style="\n".join(map(_read_asset, _STYLES)),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
        data=script_data(result, plotted),
    )
    return escape_control_characters(page).encode("utf-8")


def _contents(result: ResultData, drawn: Mapping[str, bytes]) -> Contents:
    """The opening and the sections that suit this kind of result."""
    if result.run.stocks:
        return fishery_contents(result, drawn)
    return Contents(stock_opening(result, drawn), stock_sections(result, drawn))


def _pgy_yardstick(run: RunRecord) -> str:
    """What the threshold of pretty good yield is a share of, in words."""
    yardsticks = {
        "robust_share": "each scenario's own MSY, in enough of the scenarios",
        "lowest_msy_share": "each stock's own MSY",
    }
    if run.stocks and run.study.varies_model:
        return "each stock's own MSY, in enough of the scenarios"
    return yardsticks.get(run.metric_columns[run.pgy.metric].measure, "MSY")


def _read_asset(name: str) -> str:
    """The text of one of the page's templates, styles or scripts."""
    return (files("harvestfront.outputs.report") / "assets" / name).read_text(encoding="utf-8")


@cache
def template() -> "Template":
    """The page's Jinja template, which escapes all text and is compiled once."""
    from jinja2 import Environment, FunctionLoader, StrictUndefined

    environment = Environment(
        loader=FunctionLoader(_read_asset),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["capitalised"] = capitalised
    environment.tests["picture"] = lambda card: isinstance(card, Picture)
    return environment.get_template("report.html.jinja")

"""The page: its template, styles, scripts and data in one file."""

import json
from base64 import b64encode
from collections.abc import Mapping
from functools import cache
from hashlib import sha256
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from harvestfront.outputs.digest import Digest, digest_of
from harvestfront.outputs.report import method, tables
from harvestfront.outputs.report.loop import loop_section
from harvestfront.outputs.report.payload import payload
from harvestfront.outputs.report.pictures import captioned, drawn_for_page
from harvestfront.outputs.report.pool import gather
from harvestfront.outputs.report.tradeoffs import tradeoff_grid
from harvestfront.results.data import ResultData

if TYPE_CHECKING:
    from jinja2 import Template

_STYLES = ("page.css", "tables.css", "controls.css", "charts.css", "phone.css", "print.css")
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
    "parallel.js",
    "table.js",
    "comparison.js",
    "download.js",
    "controls.js",
    "main.js",
)


def write_report(result: ResultData, path: str | PathLike[str]) -> None:
    """Write a result as one HTML file. Only its tables and its record are used."""
    Path(path).write_bytes(report_page(result, drawn_for_page(result), digest_of(result)))


def report_page(result: ResultData, drawn: Mapping[str, bytes], digest: Digest) -> bytes:
    """The file's content, given the result's figures as PNG."""
    record = result.record
    pool = gather(result, digest.options.table.index.tolist())
    script = "\n".join(map(_asset, _SCRIPTS))
    data = json.dumps(payload(result, pool), separators=(",", ":"), allow_nan=False)
    page = template().render(
        title=record["title"] or "Harvest strategies",
        record=record,
        answers=digest.answers,
        findings=digest.details,
        cautions=digest.cautions,
        pictures=captioned(drawn),
        loop=loop_section(result, drawn),
        stock=tables.stock_tables(result),
        checks=[str(note) for note in result.notes if note.subject.startswith("checks.")],
        tradeoffs=tradeoff_grid(result, pool),
        options=tables.option_table(result, digest.options, pool),
        front_size=len(result.front),
        front_shown=pool.front_shown,
        landmarks=tables.landmark_tables(result, pool),
        further=tables.further_tables(result),
        seeds=tables.seed_table(result),
        columns=method.column_rows(record, pool.columns),
        settings=method.settings(result),
        convergence=method.convergence(result),
        style="\n".join(map(_asset, _STYLES)),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
        # Without a "<", no text of the user's can end the element that holds the data.
        data=data.replace("<", "\\u003c"),
    )
    return page.encode("utf-8", "replace")


def _asset(name: str) -> str:
    return (files("harvestfront.outputs.report") / "assets" / name).read_text(encoding="utf-8")


@cache
def template() -> "Template":
    from jinja2 import Environment, FunctionLoader, StrictUndefined

    environment = Environment(
        loader=FunctionLoader(_asset),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html.jinja")

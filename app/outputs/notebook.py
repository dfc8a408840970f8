"""A result as a notebook shows it."""

import html
from base64 import b64encode
from collections.abc import Sequence

from harvestfront.models.printable import escape_control_characters
from harvestfront.outputs.documents import (
    PrintedTable,
    printed_fishery_tables,
    printed_options,
    printed_table,
)
from harvestfront.outputs.figures.fishery_stocks import stock_ranges_figure
from harvestfront.outputs.figures.fronts import fronts_figure
from harvestfront.outputs.figures.gallery import render_figure
from harvestfront.outputs.findings import findings_and_cautions
from harvestfront.outputs.fishery_headline import fishery_headline
from harvestfront.results.data import ResultData

_SHOWN = ("yield_given_up", "objective", "value", "value_at_msy")


def to_html(result: ResultData) -> str:
    """The findings, a picture and the main tables, with no script or style."""
    run = result.run
    if run.stocks:
        tables = printed_fishery_tables(result, "stock_outcomes", "options", "groups", "next_catch")
        figure, shows = stock_ranges_figure(result, fishery_headline(result)), "Each stock's F"
    else:
        tradeoffs = result.tradeoffs[[*_SHOWN, *run.decisions[:6], "msy_share", "note"]]
        tables = [*printed_options(result), printed_table(run, "tradeoffs", tradeoffs)]
        figure, shows = fronts_figure(result), "The front"
    picture = b64encode(render_figure(figure, "png")).decode()
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<h3>{_escape(run.title)}</h3><ul>{_elements('li', findings_and_cautions(result))}</ul>"
        f'<img alt="{shows}" style="max-width: 100%" src="data:image/png;base64,{picture}">'
        f"{''.join(map(_html_table, tables))}"
        f"<p>In <code>.tables</code>: {_escape(', '.join(result.tables))}.</p></div>"
    )


def _html_table(table: PrintedTable) -> str:
    """A table as HTML, with its title and notes."""
    rows = "".join(f"<tr>{_elements('td', row)}</tr>" for row in table.rows)
    return (
        f"<h4>{_escape(table.title)}</h4>"
        f"<table><thead><tr>{_elements('th', table.heads)}</tr></thead>"
        f"<tbody>{rows}</tbody></table>{_elements('p', table.notes)}"
    )


def _elements(tag: str, texts: Sequence[str]) -> str:
    """One HTML element of this tag for each text."""
    return "".join(f"<{tag}>{_escape(text)}</{tag}>" for text in texts)


def _escape(text: str) -> str:
    """Text that a notebook shows as it is."""
    # A dollar sign in an element of its own cannot open a formula.
    return html.escape(escape_control_characters(text)).replace("$", "<span>$</span>")

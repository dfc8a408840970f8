"""A result as a notebook shows it."""

import html
from base64 import b64encode
from collections.abc import Sequence

from harvestfront.outputs.documents import Printed, printed, printed_options
from harvestfront.outputs.figures.fronts import fronts_figure
from harvestfront.outputs.figures.gallery import rendered
from harvestfront.outputs.findings import statements
from harvestfront.results.data import ResultData

_SHOWN = ("yield_given_up", "objective", "value", "value_at_msy")


def to_html(result: ResultData) -> str:
    """The findings, the front, its options and the trade-offs, with no script or style."""
    record = result.record
    columns = [*_SHOWN, *record["decisions"][:6], "msy_share", "note"]
    tables = [*printed_options(result), printed(record, "tradeoffs", result.tradeoffs[columns])]
    picture = b64encode(rendered(fronts_figure(result), "png")).decode()
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<h3>{_text(record['title'])}</h3><ul>{_each('li', statements(result))}</ul>"
        f'<img alt="The front" style="max-width: 100%" src="data:image/png;base64,{picture}">'
        f"{''.join(map(_table, tables))}"
        f"<p>In <code>.tables</code>: {_text(', '.join(result.tables))}.</p></div>"
    )


def _table(table: Printed) -> str:
    rows = "".join(f"<tr>{_each('td', row)}</tr>" for row in table.rows)
    return (
        f"<h4>{table.title}</h4><table><thead><tr>{_each('th', table.heads)}</tr></thead>"
        f"<tbody>{rows}</tbody></table>{_each('p', table.notes)}"
    )


def _each(tag: str, texts: Sequence[str]) -> str:
    return "".join(f"<{tag}>{_text(text)}</{tag}>" for text in texts)


def _text(text: str) -> str:
    """A dollar sign in an element of its own cannot open a formula in any notebook."""
    return html.escape(text).replace("$", "<span>$</span>")

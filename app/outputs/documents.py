"""A result's findings and tables as Markdown and LaTeX, to paste into a paper or advice."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile

import numpy as np
import pandas as pd

from harvestfront.models.printable import one_line
from harvestfront.outputs.catch_options import OptionsText, options_text
from harvestfront.outputs.cells import column_heading, format_cell_with_error, shown_unit
from harvestfront.outputs.findings import findings_and_cautions
from harvestfront.outputs.fishery_headline import fishery_headline
from harvestfront.outputs.fishery_tables import fishery_tables
from harvestfront.outputs.headings import (
    MONTE_CARLO,
    arranged_for_reading,
    in_reading_order,
    thinned,
    title_of,
    with_labels,
)
from harvestfront.outputs.shortlist import MOST_DECISIONS, front_shortlist
from harvestfront.results.columns import (
    error_column,
    error_columns,
    has_monte_carlo_error,
    status_columns,
)
from harvestfront.results.data import ResultData
from harvestfront.results.record_types import RunRecord
from harvestfront.results.text_tables import text_columns

MOST_ROWS = 40
_WORKINGS = (
    "front",
    "evaluations",
    "attainable",
    "families",
    "convergence",
    "recruitment",
    "first_capture",
    "pairs",
    "trajectories",
    "responses",
    "kobe",
)
_ALSO_OF_A_FISHERY = ("tradeoffs", "strategies", "robustness", "scenarios", "sweep", "seeds")
"""The tables that a document shows of several stocks, after those that only such a fishery has."""
_SAMPLED = ("pgy", "yield_curve")
_KEYS = (
    "name",
    "window",
    "scenario",
    "stock",
    "family",
    "yield_given_up",
    "objective",
    "parameter",
    "year",
    "group",
    "age",
)
_PAGE_MM, _COLUMN_GAP_MM = 258, 4.3
_LETTER_MM, _WIDE_LETTER_MM = 1.65, 2.6
_WIDEST_COLUMN_MM = 55
"""Longer text wraps within its cell."""
_MARKDOWN_SIGNS = re.compile(r"[\\`*_\[\]|~$#@^{}]|^[-+=:]|(?<=\d)[.)](?= )|:(?=//)|(?<=www)\.")
_LATEX_SIGNS = {sign: f"\\{sign}" for sign in "#$%&_{}"} | {sign: f"{{{sign}}}" for sign in "[]*`"}
_LATEX_SIGNS |= {
    sign: f"\\{name}{{}}"
    for sign, name in {
        "\\": "textbackslash",
        "~": "textasciitilde",
        "^": "textasciicircum",
        "<": "textless",
        ">": "textgreater",
        "|": "textbar",
    }.items()
}
_SYMBOLS = {"±": "pm", "×": "times", "·": "cdot", "≤": "le", "≥": "ge", "≈": "approx"}
_SYMBOLS |= {"→": "to", "∞": "infty", "√": "surd", "∆": "Delta"}
_LATEX_SIGNS |= {sign: f"\\ensuremath{{\\{name}}}" for sign, name in _SYMBOLS.items()}
_LATEX_SIGNS["−"] = r"\ensuremath{-}"
_LATEX_SIGNS |= {
    sign: f"\\ensuremath{{\\{name.title() if sign.isupper() else name}}}"
    for sign in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
    for name in [unicodedata.name(sign).split()[-1].lower().replace("lamda", "lambda")]
}
_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[a4paper, landscape, margin=18mm]{geometry}
\usepackage{array, booktabs, longtable}
\begin{document}"""


@dataclass(frozen=True)
class PrintedTable:
    """A table in words and rounded numbers, not yet escaped."""

    title: str
    heads: list[str]
    rows: list[list[str]]
    is_text: list[bool]
    keys: int
    """How many of the first columns say which row is which."""
    notes: list[str]


def printed_table(run: RunRecord, name: str, whole: pd.DataFrame) -> PrintedTable:
    """A result's table as text for reading: errors follow their values, and notes go below."""
    table = thinned(whole, MOST_ROWS) if name in _SAMPLED else whole
    table = arranged_for_reading(table, partial(shown_unit, run))
    hidden = {"note", *error_columns(table).values()}
    hidden |= {one for one in status_columns(run) if one in table and (table[one] == "ok").all()}
    shown = [column for column in table.columns if column not in hidden]
    texts = text_columns(table)
    heads = [_heading(run, column, is_text=column in texts) for column in shown]
    labelled = with_labels(run, name, table)
    columns = [
        labelled[column].tolist() if column in texts else _number_cells(run, table, column)
        for column in shown
    ]
    rows = [list(row) for row in zip(*columns, strict=True)]
    is_key = [column in _KEYS or (column == "value" and column in texts) for column in shown]
    keys = max(1, len(list(takewhile(bool, is_key))))

    notes = _row_notes(rows, keys, list(table.get("note", ())))
    if has_monte_carlo_error(table):
        notes.append(MONTE_CARLO)
    if len(table) < len(whole):
        notes.append(f"These are {len(table)} evenly spaced rows of {len(whole):,} in {name}.csv.")
    is_text = [column in texts for column in shown]
    return PrintedTable(title_of(name), heads, rows, is_text, keys, notes)


def _row_notes(rows: Sequence[Sequence[str]], keys: int, notes: Sequence[str]) -> list[str]:
    """Each distinct note on the rows, after the names of the rows that have it."""
    names_by_note: dict[str, list[str]] = {}
    for row, note in zip(rows, notes, strict=False):
        if note:
            names_by_note.setdefault(note, []).append(" ".join(row[:keys]))
    return [
        f"{'Every row' if len(names) == len(rows) > 1 else ', '.join(names)}: {note}"
        for note, names in names_by_note.items()
    ]


def _heading(run: RunRecord, name: str, is_text: bool) -> str:
    """A column's heading, with its unit."""
    text, unit, _ = column_heading(run, name, is_number=not is_text)
    return f"{text} ({unit})" if unit else text


def _number_cells(run: RunRecord, table: pd.DataFrame, name: str) -> list[str]:
    """A column's numbers as text, each with any Monte Carlo error."""
    errors = table.get(error_column(name), np.zeros(len(table)))
    metrics = [name] * len(table)
    if name in ("value", "value_at_msy") and "objective" in table:
        metrics = table["objective"].tolist()
    return [
        format_cell_with_error(run, metric, value, error)
        for metric, value, error in zip(metrics, table[name].tolist(), errors, strict=True)
    ]


def printed_options(result: ResultData) -> list[PrintedTable]:
    """The shortlist as text for reading. Many decisions follow in a table of their own."""
    run, options = result.run, front_shortlist(result)
    table = options.for_print(run)
    if table.empty:
        return []
    apart = run.decisions if len(run.decisions) > MOST_DECISIONS else []
    main = printed_table(run, "shortlist", table.drop(columns=apart))
    parts = [replace(main, notes=[*main.notes, *options.remarks])]
    if apart:
        wide = printed_table(run, "shortlist", table[["name", *apart]])
        heads, *rows = map(list, zip(["Decision", *wide.heads[1:]], *wide.rows, strict=True))
        is_text = [True] + [False] * len(table)
        parts.append(PrintedTable("The decisions of each option", heads, rows, is_text, 1, []))
    return parts


def to_markdown(result: ResultData) -> str:
    """A result's findings, tables and assumptions as GitHub-flavoured Markdown."""

    def bullets(texts: Sequence[str]) -> str:
        """The texts as a Markdown list."""
        return "\n".join(f"- {escape_markdown(text)}" for text in texts)

    def line(cells: Sequence[str]) -> str:
        """One row of a Markdown table."""
        return f"| {' | '.join(escape_markdown(cell, starts_line=False) for cell in cells)} |"

    blocks = [f"# {escape_markdown(result.run.title)}", bullets(findings_and_cautions(result))]
    for table in _document_tables(result):
        rule = f"|{'|'.join(':--' if is_text else '--:' for is_text in table.is_text)}|"
        body = "\n".join([line(table.heads), rule, *map(line, table.rows)])
        blocks += [f"## {escape_markdown(table.title)}", body, bullets(table.notes)]
    if assumptions := result.run.assumptions:
        blocks += ["## Assumptions", bullets(assumptions)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def to_latex(result: ResultData) -> str:
    """A result as a whole LaTeX document. A wide table is split into several."""

    def bullets(texts: Sequence[str]) -> str:
        """The texts as a LaTeX list. Empty if there are none."""
        items = "".join(f"\\item {escape_latex(text)}\n" for text in texts)
        return f"\\begin{{itemize}}\n{items}\\end{{itemize}}" if texts else ""

    title = f"\\section*{{{escape_latex(result.run.title)}}}"
    blocks = [_PREAMBLE, title, bullets(findings_and_cautions(result))]
    for table in _document_tables(result):
        blocks.append(f"\\subsection*{{{escape_latex(table.title)}}}")
        widths = _column_widths(table)
        blocks += [_longtable(table, part, widths) for part in _page_columns(widths, table.keys)]
        blocks.append(bullets(table.notes))
    if assumptions := result.run.assumptions:
        blocks += [r"\subsection*{Assumptions}", bullets(assumptions)]
    return "\n\n".join(filter(None, [*blocks, r"\end{document}"])) + "\n"


def escape_markdown(text: str, starts_line: bool = True) -> str:
    """Escape text, and put it on one line, so that Markdown shows it as it is."""

    def guard(found: re.Match[str]) -> str:
        """A sign with a backslash, unless it is special only at the start of a line."""
        return found[0] if not starts_line and found[0] in "-+=" else f"\\{found[0]}"

    text = _MARKDOWN_SIGNS.sub(guard, one_line(text).strip())
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def escape_latex(text: str) -> str:
    """Escape text, and put it on one line, so that LaTeX prints it as it is."""
    letters = unicodedata.normalize("NFC", one_line(text).strip())
    return re.sub("-(?=-)", "-{}", "".join(_LATEX_SIGNS.get(sign, sign) for sign in letters))


def _document_tables(result: ResultData) -> Iterator[PrintedTable]:
    """The tables that a document shows, in reading order, without the intermediate ones."""
    run = result.run
    if run.stocks:
        yield from printed_fishery_tables(result)
    for name in in_reading_order([*result.tables, "shortlist"]):
        if name == "shortlist":
            yield from printed_options(result)
        elif run.stocks:
            if name in _ALSO_OF_A_FISHERY and len(result.tables[name]):
                yield _printed_without_stocks(run, name, result.tables[name])
        elif name == "catch_options" and (options := options_text(result)):
            yield _printed_text(options)
        elif name not in _WORKINGS and len(result.tables[name]):
            yield printed_table(result.run, name, result.tables[name])


def printed_fishery_tables(result: ResultData, *names: str) -> list[PrintedTable]:
    """The named tables of a fishery's options, stocks, fleets and next year, or else all."""
    tables = fishery_tables(result, fishery_headline(result))
    return [_printed_text(tables[name]) for name in names or tables if name in tables]


def _printed_without_stocks(run: RunRecord, name: str, table: pd.DataFrame) -> PrintedTable:
    """A table of a fishery's strategies, without the many columns of its single stocks."""
    of_stocks = [one for one, metric in run.metric_columns.items() if metric.stock]
    hidden = [*of_stocks, *map(error_column, of_stocks)]
    hidden += [one for one in status_columns(run)[1:] if set(table.get(one, ())) <= {"ok", ""}]
    if len(run.decisions) > MOST_DECISIONS:
        hidden += run.decisions
    shown = table.drop(columns=hidden, errors="ignore").dropna(axis="columns", how="all")
    printed = printed_table(run, name, shown)
    if shown.shape == table.shape:
        return printed
    return replace(printed, notes=[*printed.notes, f"{name}.csv has more columns."])


def _printed_text(options: OptionsText) -> PrintedTable:
    """A table that is already in words, as a document's table with each row's note below it."""
    heads = [f"{text} ({unit})" if unit.strip() else text for text, unit in options.headings]
    is_text = [column < options.keys for column in range(len(heads))]
    notes = [*_row_notes(options.rows, options.keys, options.row_notes), *options.remarks]
    return PrintedTable(options.title, heads, options.rows, is_text, options.keys, notes)


def _column_widths(table: PrintedTable) -> list[float]:
    """Each column's width in millimetres: room for its cells, and its heading in a few lines."""
    widths = []
    for column, head in enumerate(table.heads):
        texts = [*head.split(), *(row[column] for row in table.rows)]
        needed = max([_printed_width(head) / 3, *map(_printed_width, texts)])
        widths.append(min(needed + 1, _WIDEST_COLUMN_MM))
    return widths


def _printed_width(text: str) -> float:
    """About how many millimetres a text takes in a LaTeX table."""
    return sum(
        _WIDE_LETTER_MM if sign.isupper() or sign in "%_<>=+−mw" else _LETTER_MM for sign in text
    )


def _page_columns(widths: Sequence[float], keys: int) -> list[list[int]]:
    """The columns in groups that each fit the page, and each start with the `keys` first ones."""
    groups = [list(range(keys))]
    for column in range(keys, len(widths)):
        needed = sum(widths[one] + _COLUMN_GAP_MM for one in (*groups[-1], column))
        if needed > _PAGE_MM and len(groups[-1]) > keys:
            groups.append(list(range(keys)))
        groups[-1].append(column)
    return groups


def _longtable(table: PrintedTable, columns: Sequence[int], widths: Sequence[float]) -> str:
    """Some columns of a table, as a LaTeX longtable."""

    def line(cells: Sequence[str]) -> str:
        """One row of the LaTeX table, with only the chosen columns."""
        return " & ".join(escape_latex(cells[column]) for column in columns) + r" \\"

    layout = ""
    for column in columns:
        side = "raggedright" if table.is_text[column] else "raggedleft"
        layout += f">{{\\{side}\\arraybackslash}}p{{{widths[column]:.0f}mm}}"
    top = [f"{{\\small\\begin{{longtable}}[l]{{{layout}}}", r"\toprule", line(table.heads)]
    body = [r"\midrule", r"\endhead", *map(line, table.rows), r"\bottomrule"]
    return "\n".join([*top, *body, r"\end{longtable}}"])

"""A result's findings and tables as Markdown and LaTeX, to paste into a paper or advice."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
import pandas as pd

from harvestfront.models.printable import one_line
from harvestfront.outputs.catch_options import OptionsText, options_text
from harvestfront.outputs.findings import findings_and_cautions
from harvestfront.outputs.headings import (
    MONTE_CARLO,
    arranged_for_reading,
    format_with_error,
    in_reading_order,
    text_heading,
    thinned,
    title_of,
    with_labels,
)
from harvestfront.outputs.shortlist import MOST_DECISIONS, front_shortlist
from harvestfront.results.columns import (
    describe_column,
    error_column,
    error_columns,
    has_monte_carlo_error,
    short_label,
)
from harvestfront.results.data import ResultData
from harvestfront.results.record_types import RunRecord
from harvestfront.results.text_tables import format_value, text_columns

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
_COLUMNS_ON_A_PAGE = 8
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
    table = arranged_for_reading(run, thinned(whole, MOST_ROWS) if name in _SAMPLED else whole)
    table = with_labels(run, name, table)
    hidden = {"note", *error_columns(table).values()}
    shown = [column for column in table.columns if column not in hidden]
    texts = text_columns(table)
    heads = [_heading(run, column, is_text=column in texts) for column in shown]
    columns = [_cells(run, table, column, is_text=column in texts) for column in shown]
    rows = [list(row) for row in zip(*columns, strict=True)]
    is_key = [column in _KEYS or (column == "value" and column in texts) for column in shown]
    keys = max(1, len(list(takewhile(bool, is_key))))

    rows_by_note: dict[str, list[str]] = {}
    for row, text in zip(rows, table.get("note", ()), strict=False):
        if text:
            rows_by_note.setdefault(text, []).append(" ".join(row[:keys]))
    notes = [f"{', '.join(owners)}: {text}" for text, owners in rows_by_note.items()]
    if has_monte_carlo_error(table):
        notes.append(MONTE_CARLO)
    if len(table) < len(whole):
        notes.append(f"These are {len(table)} evenly spaced rows of {len(whole):,} in {name}.csv.")
    is_text = [column in texts for column in shown]
    return PrintedTable(title_of(name), heads, rows, is_text, keys, notes)


def _heading(run: RunRecord, name: str, is_text: bool) -> str:
    """A column's heading, with its unit."""
    if is_text:
        return text_heading(run, name)
    text, unit = short_label(run, name), describe_column(run, name).unit
    return f"{text} ({unit})" if unit else text


def _cells(run: RunRecord, table: pd.DataFrame, name: str, is_text: bool) -> list[str]:
    """A column's values as text, each with any Monte Carlo error."""
    values = table[name].tolist()
    if is_text:
        return values
    if name == "year":
        return list(map(str, values))
    if table[name].dtype.kind != "f":
        return list(map(format_value, values))
    errors = table.get(error_column(name), np.zeros(len(table)))
    is_rate = describe_column(run, name).rate
    return [
        format_with_error(value, error, is_rate)
        for value, error in zip(values, errors, strict=True)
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
        others = np.arange(table.keys, len(table.heads))
        pages = max(1, math.ceil(len(others) / (_COLUMNS_ON_A_PAGE - table.keys)))
        for part in np.array_split(others, pages):
            blocks.append(_longtable(table, [*range(table.keys), *part]))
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
    for name in in_reading_order([*result.tables, "shortlist"]):
        if name == "shortlist":
            yield from printed_options(result)
        elif name == "catch_options" and (options := options_text(result)):
            yield _printed_catch_options(options)
        elif name not in _WORKINGS and len(result.tables[name]):
            yield printed_table(result.run, name, result.tables[name])


def _printed_catch_options(options: OptionsText) -> PrintedTable:
    """The catch options as a document's table, with each row's note below it."""
    heads = [f"{text} ({unit})" if unit else text for text, unit in options.headings]
    is_text = [column < options.keys for column in range(len(heads))]
    owners: dict[str, list[str]] = {}
    for row, text in zip(options.rows, options.row_notes, strict=True):
        if text:
            owners.setdefault(text, []).append(" ".join(row[: options.keys]))
    notes = [f"{', '.join(names)}: {text}" for text, names in owners.items()]
    notes += options.remarks
    return PrintedTable(options.title, heads, options.rows, is_text, options.keys, notes)


def _longtable(table: PrintedTable, columns: Sequence[int]) -> str:
    """Some columns of a table, as a LaTeX longtable."""

    def line(cells: Sequence[str]) -> str:
        """One row of the LaTeX table, with only the chosen columns."""
        return " & ".join(escape_latex(cells[column]) for column in columns) + r" \\"

    sides = ("raggedright" if table.is_text[column] else "raggedleft" for column in columns)
    layout = "".join(f">{{\\{side}\\arraybackslash}}p{{28mm}}" for side in sides)
    top = [f"{{\\small\\begin{{longtable}}[l]{{{layout}}}", r"\toprule", line(table.heads)]
    body = [r"\midrule", r"\endhead", *map(line, table.rows), r"\bottomrule"]
    return "\n".join([*top, *body, r"\end{longtable}}"])

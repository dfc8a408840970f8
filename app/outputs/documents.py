"""A result's findings and tables as Markdown and LaTeX, to paste into a paper or advice."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from harvestfront.models.printable import one_line
from harvestfront.outputs.findings import statements
from harvestfront.outputs.headings import (
    MONTE_CARLO,
    describe,
    for_reading,
    in_reading_order,
    thinned,
    title_of,
    with_error,
)
from harvestfront.outputs.shortlist import MOST_DECISIONS, short_table
from harvestfront.results.data import ResultData
from harvestfront.results.landmarks import all_decisions
from harvestfront.results.text_tables import format_value, text_columns
from harvestfront.results.wording import Record, label

MOST_ROWS = 40
_WORKINGS = (
    "front",
    "evaluations",
    "attainable",
    "families",
    "convergence",
    "recruitment",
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
    "family",
    "yield_given_up",
    "objective",
    "parameter",
    "year",
    "group",
    "age",
)
_METRIC_NAMES = ("objective", "impact", "risk")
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
class Printed:
    """A table in words and rounded numbers, not yet escaped."""

    title: str
    heads: list[str]
    rows: list[list[str]]
    is_text: list[bool]
    keys: int
    """How many of the first columns say which row is which."""
    notes: list[str]


def printed(record: Record, name: str, whole: pd.DataFrame) -> Printed:
    """A table for reading: errors follow their values, and notes go below."""
    table = for_reading(record, thinned(whole, MOST_ROWS) if name in _SAMPLED else whole)
    shown = [
        column
        for column in table.columns
        if column != "note" and not (column.endswith("_se") and column[:-3] in table)
    ]
    texts, decisions = text_columns(table), all_decisions(record)
    heads, columns = [], []
    for column in shown:
        text, unit = describe(record, column)
        if column in texts:
            heads.append(column.replace("_", " ").capitalize())
            cells = [
                label(record, one) if column in _METRIC_NAMES else one for one in table[column]
            ]
        elif column == "year":
            heads.append("Year")
            cells = list(map(str, table[column]))
        else:
            text = column if column in decisions else text
            heads.append(f"{text} ({unit})" if unit else text)
            errors = table.get(f"{column}_se", np.zeros(len(table)))
            exact = table[column].dtype.kind != "f"
            cells = [
                format_value(value) if exact else with_error(column, value, error, record)
                for value, error in zip(table[column].tolist(), errors, strict=True)
            ]
        columns.append(cells)
    rows = [list(row) for row in zip(*columns, strict=True)]
    is_key = [column in _KEYS or (column == "value" and column in texts) for column in shown]
    keys = max(1, [*is_key, False].index(False))
    noted: dict[str, list[str]] = {}
    for row, text in zip(rows, table.get("note", ()), strict=False):
        if text:
            noted.setdefault(text, []).append(" ".join(row[:keys]))
    notes = [f"{', '.join(owners)}: {text}" for text, owners in noted.items()]
    if (table.filter(regex="_se$") > 0).any(axis=None):
        notes.append(MONTE_CARLO)
    if len(table) < len(whole):
        notes.append(f"These are {len(table)} evenly spaced rows of {len(whole):,} in {name}.csv.")
    return Printed(title_of(name), heads, rows, [column in texts for column in shown], keys, notes)


def printed_options(result: ResultData) -> list[Printed]:
    """The short table. Many decisions follow in a table of their own, with a row for each."""
    record, decisions = result.record, result.record["decisions"]
    options = short_table(result)
    table = options.for_print(record)
    apart = decisions if len(decisions) > MOST_DECISIONS else []
    main = printed(record, "shortlist", table.drop(columns=apart))
    parts = [replace(main, notes=[*main.notes, *options.remarks])]
    if apart:
        wide = printed(record, "shortlist", table[["name", *apart]])
        heads, *rows = map(list, zip(["Decision", *wide.heads[1:]], *wide.rows, strict=True))
        is_text = [True] + [False] * len(table)
        parts.append(Printed("The decisions of each option", heads, rows, is_text, 1, []))
    return parts if len(table) else []


def to_markdown(result: ResultData) -> str:
    """GitHub-flavoured Markdown."""

    def bullets(texts: Sequence[str]) -> str:
        return "\n".join(f"- {markdown_text(text)}" for text in texts)

    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(markdown_text(cell, starts_line=False) for cell in cells)} |"

    blocks = [f"# {markdown_text(result.record['title'])}", bullets(statements(result))]
    for table in _tables(result):
        rule = f"|{'|'.join(':--' if is_text else '--:' for is_text in table.is_text)}|"
        body = "\n".join([line(table.heads), rule, *map(line, table.rows)])
        blocks += [f"## {markdown_text(table.title)}", body, bullets(table.notes)]
    if assumptions := result.record["assumptions"]:
        blocks += ["## Assumptions", bullets(assumptions)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def to_latex(result: ResultData) -> str:
    """A whole document, whose tables can be copied. A wide table is split into several."""

    def bullets(texts: Sequence[str]) -> str:
        items = "".join(f"\\item {latex_text(text)}\n" for text in texts)
        return f"\\begin{{itemize}}\n{items}\\end{{itemize}}" if texts else ""

    title = f"\\section*{{{latex_text(result.record['title'])}}}"
    blocks = [_PREAMBLE, title, bullets(statements(result))]
    for table in _tables(result):
        blocks.append(f"\\subsection*{{{latex_text(table.title)}}}")
        others = np.arange(table.keys, len(table.heads))
        pages = max(1, -(-len(others) // (_COLUMNS_ON_A_PAGE - table.keys)))
        for part in np.array_split(others, pages):
            blocks.append(_longtable(table, [*range(table.keys), *part]))
        blocks.append(bullets(table.notes))
    if assumptions := result.record["assumptions"]:
        blocks += [r"\subsection*{Assumptions}", bullets(assumptions)]
    return "\n\n".join(filter(None, [*blocks, r"\end{document}"])) + "\n"


def markdown_text(text: str, starts_line: bool = True) -> str:
    """Text on one line that Markdown shows as it is."""

    def guard(found: re.Match[str]) -> str:
        return found[0] if not starts_line and found[0] in "-+=" else f"\\{found[0]}"

    text = _MARKDOWN_SIGNS.sub(guard, _one_line(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def latex_text(text: str) -> str:
    """Text on one line that LaTeX prints as it is."""
    letters = unicodedata.normalize("NFC", _one_line(text))
    return re.sub("-(?=-)", "-{}", "".join(_LATEX_SIGNS.get(sign, sign) for sign in letters))


def _one_line(text: str) -> str:
    return one_line(text).strip()


def _tables(result: ResultData) -> Iterator[Printed]:
    for name in in_reading_order([*result.tables, "shortlist"]):
        if name == "shortlist":
            yield from printed_options(result)
        elif name not in _WORKINGS and len(result.tables[name]):
            yield printed(result.record, name, result.tables[name])


def _longtable(table: Printed, columns: Sequence[int]) -> str:
    def line(cells: Sequence[str]) -> str:
        return " & ".join(latex_text(cells[column]) for column in columns) + r" \\"

    sides = ("raggedright" if table.is_text[column] else "raggedleft" for column in columns)
    layout = "".join(f">{{\\{side}\\arraybackslash}}p{{28mm}}" for side in sides)
    top = [f"{{\\small\\begin{{longtable}}[l]{{{layout}}}", r"\toprule", line(table.heads)]
    body = [r"\midrule", r"\endhead", *map(line, table.rows), r"\bottomrule"]
    return "\n".join([*top, *body, r"\end{longtable}}"])

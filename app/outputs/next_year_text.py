"""Next year's options for a mixed fishery, as short tables for the terminal."""

import math
import textwrap
from collections.abc import Callable

import pandas as pd

from harvestfront.models.printable import one_line
from harvestfront.results.forecast import (
    ADVICE,
    BY_VALUE,
    FIRST_QUOTA,
    LAST_QUOTA,
    SAME_EFFORT,
    Kind,
)
from harvestfront.results.wording import format_rate, number, year_in_words

_WIDTH = 100
_MOST_SCENARIOS = 3
_OVER_ADVICE = 1.005
"""A catch is marked from this multiple of the advice, where the excess shows in its digits."""
_MEANINGS = {
    FIRST_QUOTA: "each fleet stops at its first quota",
    LAST_QUOTA: "at its last",
    SAME_EFFORT: "effort stays as it is today",
    BY_VALUE: "the mean of the efforts that its quotas allow, weighted by revenue",
}

Cells = dict[str, list[str]]
"""The text of a table, by heading."""


def next_year_text(stocks: pd.DataFrame, fleets: pd.DataFrame, unit: str) -> str:
    """The tables by stock and by fleet for reading, in each of the study's first few scenarios."""
    if "scenario" not in stocks:
        return _text_of_scenario(stocks, fleets, unit)
    names, parts = list(stocks["scenario"].unique()), []
    for name in names[:_MOST_SCENARIOS]:
        own = [table[table["scenario"] == name] for table in (stocks, fleets)]
        parts += [f"== Scenario {one_line(name)} ==", _text_of_scenario(own[0], own[1], unit)]
    if len(names) > _MOST_SCENARIOS:
        parts.append(f"--format csv has all {len(names)} scenarios.")
    return "\n\n".join(parts)


def _text_of_scenario(stocks: pd.DataFrame, fleets: pd.DataFrame, unit: str) -> str:
    """The stocks' catch, F and SSB, the fleets' efforts, and a key to the scenarios."""
    year = stocks["year"].iloc[0]
    main, own = stocks[stocks["kind"] != Kind.STOCK], stocks[stocks["kind"] == Kind.STOCK]
    meanings = [f"{name}: {text}" for name, text in _MEANINGS.items() if name in set(main["basis"])]
    parts = [
        _wrap(f"{'; '.join(meanings)}."),
        _format_table(
            f"Catch in {year_in_words(year)} ({unit}). * is above the advice.",
            _cells_by_basis(main, _catch_text),
        ),
        _format_table(
            "Catch if every fleet stops at its quota of the stock named above the column",
            _cells_by_basis(own, _catch_text),
        ),
        _format_table(f"F in {year_in_words(year)}", _f_cells(main, year)),
        _format_table(
            f"SSB in {year_in_words(year + 1)}. * is below B_lim.", _ssb_cells(main, year)
        ),
        _format_table(
            f"Effort in {year_in_words(year)}, as a multiple of today's", _fleet_cells(fleets), 1
        ),
        _sources_of_advice(main[main["basis"] == ADVICE]),
    ]
    return "\n\n".join(filter(None, parts))


def _cells_by_basis(
    stocks: pd.DataFrame, text_of: Callable[[dict[str, float]], str], first: Cells | None = None
) -> Cells:
    """A row for each stock and a column for each basis, after any `first` columns."""
    cells = {"stock": list(stocks["stock"].unique()), **(first or {})}
    for basis, rows in stocks.groupby("basis", sort=False):
        cells[_unused_heading(str(basis), cells)] = [
            text_of(dict(row)) for _, row in rows.iterrows()
        ]
    return cells


def _unused_heading(basis: str, cells: Cells) -> str:
    """A basis as a heading, in quotes if another column already has its name."""
    return f"'{basis}'" if basis in cells else basis


def _catch_text(row: dict[str, float]) -> str:
    """A catch, marked if it is above the advice."""
    return _amount_text(row["catch"], row["catch"] > _OVER_ADVICE * row["advised_catch"])


def _amount_text(value: float, is_marked: bool = False) -> str:
    """A catch or an SSB, followed by its mark or by a space, so that the digits line up."""
    text = "-" if math.isnan(value) else number(value)
    return f"{text}*" if is_marked else f"{text} "


def _rate_text(F: float) -> str:
    """An F, or a dash if there is none."""
    return "-" if math.isnan(F) else format_rate(F)


def _f_cells(stocks: pd.DataFrame, year: int) -> Cells:
    """Each stock's F in the year before, and under each basis."""
    before = stocks.loc[stocks["basis"] == ADVICE, "previous_F"]
    first = {f"in {year_in_words(year - 1)}": [_rate_text(F) for F in before]}
    return _cells_by_basis(stocks, lambda row: _rate_text(row["F"]), first)


def _ssb_cells(stocks: pd.DataFrame, year: int) -> Cells:
    """Each assessed stock's B_lim, its SSB at unchanged effort, and what each basis leaves."""
    is_assessed = stocks["ssb"].notna().groupby(stocks["stock"]).transform("any")
    stocks = stocks[is_assessed]
    now = stocks[stocks["basis"] == SAME_EFFORT]
    first = {
        "B_lim": [_amount_text(b_lim) for b_lim in now["b_lim"]],
        f"in {year_in_words(year)}": [
            _amount_text(ssb, ssb < b_lim)
            for ssb, b_lim in zip(now["ssb"], now["b_lim"], strict=True)
        ],
    }
    return _cells_by_basis(
        stocks, lambda row: _amount_text(row["next_ssb"], row["next_ssb"] < row["b_lim"]), first
    )


def _fleet_cells(fleets: pd.DataFrame) -> Cells:
    """Each fleet's choke stock, and its effort under the bases that change it."""
    first = fleets[fleets["basis"] == FIRST_QUOTA]
    cells = {
        "fleet": list(first["fleet"]),
        "choke stock": [stock or "-" for stock in first["choke_stock"]],
    }
    shown = fleets[(fleets["kind"] != Kind.STOCK) & (fleets["basis"] != SAME_EFFORT)]
    for basis, rows in shown.groupby("basis", sort=False):
        cells[_unused_heading(str(basis), cells)] = [f"{effort:.2f}" for effort in rows["effort"]]
    return cells


def _sources_of_advice(advice: pd.DataFrame) -> str:
    """Where each stock's advice comes from, with stocks of the same source named together."""
    lines = [
        _wrap(f"{', '.join(rows['stock'])}: {source!s}", indent="  ")
        for source, rows in advice.groupby("advice_source", sort=False)
        if source
    ]
    return "\n".join(["The advice", *lines]) if lines else ""


def _wrap(text: str, indent: str = "") -> str:
    """Text in lines that fit the width. A name is never broken at a hyphen."""
    return textwrap.fill(one_line(text), _WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def _format_table(title: str, cells: Cells, text_columns: int = 0) -> str:
    """A title over aligned columns. Those that do not fit go into further blocks.

    The first column names the rows, and the next `text_columns` hold words too.
    """
    columns = []
    for index, (heading, texts) in enumerate(cells.items()):
        has_marks = index > text_columns and any(text.endswith((" ", "*")) for text in texts)
        column = [one_line(heading) + (" " if has_marks else "")]
        column += texts if index > text_columns else map(one_line, texts)
        align = str.ljust if index <= text_columns else str.rjust
        columns.append([align(text, max(map(len, column))) for text in column])
    names, *others = columns
    if not others:
        return ""
    blocks = [[names, others[0]]]
    for column in others[1:]:
        if sum(len(one[0]) + 2 for one in blocks[-1]) + len(column[0]) > _WIDTH:
            blocks.append([names])
        blocks[-1].append(column)
    texts = [
        "\n".join("  ".join(row).rstrip() for row in zip(*block, strict=True)) for block in blocks
    ]
    return f"{title}\n" + "\n\n".join(texts)

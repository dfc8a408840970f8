"""Filling the sheets of a finished workbook with the rows of tables.

XlsxWriter lays out the workbook, but cell by cell it would take longer over a large front than
many searches do. The rows are therefore written a column at a time, as the SpreadsheetML of
ECMA-376, part 1, section 18.3.1. No cell is ever a formula.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from io import BytesIO
from typing import Any
from zipfile import ZipFile

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from harvestfront.results.archive import Parts
from harvestfront.results.text_tables import exact_texts

_ROWS_AT_ONCE = 4000
_MOST_LETTERS = 32_767
_COLUMN_STYLE = re.compile(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"')
# XML forbids control characters, so a sheet spells them _x0001_, and must guard that spelling.
_UNSPEAKABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

Sheet = tuple[pd.DataFrame, Mapping[str, Sequence[int]]]
"""A table, and each cell's style for the columns that have more than one.

A style is a place among the sheet's samples: the formatted blanks that its second row starts with.
"""


def filled(layout: BytesIO, tables: Mapping[int, Sheet]) -> Parts:
    """A workbook's files, with each table below the header of the sheet of that number."""
    with ZipFile(layout) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    for number, table in tables.items():
        name = f"xl/worksheets/sheet{number}.xml"
        parts[name] = b"".join(map(str.encode, _filled(parts[name].decode(), *table)))
    return parts


def _filled(sheet: str, table: pd.DataFrame, own: Mapping[str, Sequence[int]]) -> Iterator[str]:
    head, tail = sheet.split("</sheetData>")
    head, _, blanks = head.partition('<row r="2"')
    samples = re.findall(r'<c [^>]*\bs="(\d+)"', blanks)
    styles = {
        column: f' s="{style}"'
        for first, last, style in _COLUMN_STYLE.findall(head)
        for column in range(int(first) - 1, int(last))
    }
    corner = f"{xl_col_to_name(table.shape[1] - 1)}{len(table) + 1}"
    yield re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="A1:{corner}"', head, count=1)
    for first in range(0, len(table), _ROWS_AT_ONCE):
        block = table.iloc[first : first + _ROWS_AT_ONCE]
        rows = [str(row) for row in range(first + 2, first + 2 + len(block))]
        columns = []
        for column, (name, values) in enumerate(block.items()):
            start = f' r="{xl_col_to_name(column)}'
            if name in own:
                choices = [f'<c s="{style}"{start}' for style in samples]
                starts = [choices[place] for place in own[str(name)][first : first + len(rows)]]
            else:
                starts = [f"<c{styles.get(column, '')}{start}"] * len(rows)
            columns.append(_cells(values, starts, rows))
        yield "".join(
            f'<row r="{row}">{"".join(cells)}</row>'
            for row, cells in zip(rows, zip(*columns, strict=True), strict=True)
        )
    yield f"</sheetData>{tail}"


def _cells(column: "pd.Series[Any]", starts: list[str], rows: list[str]) -> list[str]:
    """A column's cells. What is undefined has no cell, and what is infinite is text."""
    if not pd.api.types.is_numeric_dtype(column):
        ends = {text: _text(text) for text in column.unique()}
        parts = zip(starts, rows, column.tolist(), strict=True)
        return [f"{start}{row}{ends[text]}" if text else "" for start, row, text in parts]
    values = column.to_numpy()
    kind = ' t="b"' * (values.dtype == bool)
    texts = exact_texts(values) if values.dtype.kind == "f" else values.astype(int).tolist()
    parts = zip(starts, rows, texts, strict=True)
    cells = [f'{start}{row}"{kind}><v>{text}</v></c>' for start, row, text in parts]
    for at in np.flatnonzero(~np.isfinite(values)).tolist():
        cells[at] = "" if np.isnan(values[at]) else f"{starts[at]}{rows[at]}{_text(texts[at])}"
    return cells


def _text(text: str) -> str:
    """The end of a cell that holds text."""
    safe = _UNSPEAKABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:_MOST_LETTERS])
    return f'" t="inlineStr"><is><t xml:space="preserve">{escape(safe, quote=False)}</t></is></c>'

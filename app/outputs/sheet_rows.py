"""Filling the sheets of a finished workbook with the rows of tables.

XlsxWriter lays out the workbook, but cell by cell it would take longer over a large front than
many searches do. The rows are therefore written a column at a time, as the SpreadsheetML of
ECMA-376, part 1, section 18.3.1. No cell is ever a formula.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from io import BytesIO
from operator import add
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
from xlsxwriter.utility import xl_col_to_name

_ROWS_AT_ONCE = 2000
_MOST_LETTERS = 32_767
_COLUMN_STYLE = re.compile(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"')
# XML forbids control characters, so a sheet spells them _x0001_, and must guard that spelling.
_UNSPEAKABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

Sheet = tuple[pd.DataFrame, Mapping[str, Sequence[int]]]
"""A table, and each cell's style for the columns that have more than one."""


def write_filled(layout: BytesIO, tables: Mapping[int, Sheet], path: Path) -> None:
    """Copy a workbook to `path`, with each table below the header of the sheet of that number."""
    parts = {f"xl/worksheets/sheet{number}.xml": table for number, table in tables.items()}
    with ZipFile(layout) as source, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as target:
        for name in source.namelist():
            text = source.read(name).decode()
            with target.open(name, "w") as part:
                for piece in _filled(text, *parts[name]) if name in parts else [text]:
                    part.write(piece.encode())


def _filled(sheet: str, table: pd.DataFrame, own: Mapping[str, Sequence[int]]) -> Iterator[str]:
    head, tail = sheet.split("</sheetData>")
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
        for column, name in enumerate(block.columns):
            start = f' r="{xl_col_to_name(column)}'
            if name in own:
                starts = [
                    f'<c s="{style}"{start}' for style in own[name][first : first + len(rows)]
                ]
            else:
                starts = [f"<c{styles.get(column, '')}{start}"] * len(rows)
            columns.append(_cells(block[name], list(map(add, starts, rows))))
        yield "".join(
            f'<row r="{row}">{"".join(cells)}</row>'
            for row, cells in zip(rows, zip(*columns, strict=True), strict=True)
        )
    yield f"</sheetData>{tail}"


def _cells(column: "pd.Series[Any]", starts: list[str]) -> list[str]:
    """A column's cells. What is undefined has no cell, and what is infinite is text."""
    pairs = zip(starts, column.tolist(), strict=True)
    if column.dtype == bool:
        return [f'{start}" t="b"><v>{value:d}</v></c>' for start, value in pairs]
    if not pd.api.types.is_numeric_dtype(column):
        texts = {text: _text(text) for text in column.unique()}
        return [f"{start}{texts[text]}" if text else "" for start, text in pairs]
    return [
        f'{start}"><v>{value!r}</v></c>'
        if math.isfinite(value)
        else ("" if math.isnan(value) else f"{start}{_text(str(value))}")
        for start, value in pairs
    ]


def _text(text: str) -> str:
    """The end of a cell that holds text."""
    safe = _UNSPEAKABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:_MOST_LETTERS])
    return f'" t="inlineStr"><is><t xml:space="preserve">{escape(safe, quote=False)}</t></is></c>'

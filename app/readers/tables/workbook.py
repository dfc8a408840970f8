"""The sheets of a workbook as rows of cells."""

import io
import os
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from harvestfront.models.errors import InputError
from harvestfront.readers.limits import MAX_CELLS, MAX_FILES
from harvestfront.readers.tables.cells import Cell, Row, tidy_text

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_LONGEST_MERGED_TEXT = 200

_Corner = tuple[int, int]


def unpacked_size(path: Path) -> int:
    """The bytes in a file, or in all its parts if it is a zip archive, as most workbooks are."""
    try:
        with zipfile.ZipFile(path) as archive:
            return sum(part.file_size for part in archive.infolist())
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return path.stat().st_size


def read_sheets(path: Path, content: bytes) -> dict[str, list[Row]]:
    """Read each sheet of a workbook as its rows that are not empty, with merged cells filled in."""
    from python_calamine import CalamineWorkbook

    from harvestfront.readers.tables.workbook_size import check_workbook_size

    sheets = {}
    try:
        check_workbook_size(path, content)
        with _silence_stderr():
            book = CalamineWorkbook.from_filelike(io.BytesIO(content))
            if len(book.sheet_names) > MAX_FILES:
                raise InputError(
                    f"{path}: there are more than {MAX_FILES} sheets, which is the limit. "
                    "Copy the assessment to a new workbook."
                )
            loaded = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        for name, sheet in loaded.items():
            values, start = sheet.to_python(), sheet.start or (0, 0)
            _fill_merged(values, sheet.merged_cell_ranges or [], start)
            sheets[name] = filled_rows(values, start[0] + 1)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # four libraries' errors, and a panic in Rust is no Exception
        raise InputError(
            f"{path}: this starts like a workbook, but could not be opened as one. If it opens in "
            "a spreadsheet program, save it there as .xlsx or CSV, without a password."
        ) from None
    return sheets


@contextmanager
def _silence_stderr() -> Iterator[None]:
    """Silence the process's error stream, where the workbook library's Rust code prints panics."""
    with ExitStack() as restore:
        with suppress(OSError):  # a program with a window may have no such stream
            kept = os.dup(2)
            restore.callback(os.close, kept)
            restore.callback(os.dup2, kept, 2)
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), 2)
        yield


def _fill_merged(
    values: list[list[Any]], ranges: list[tuple[_Corner, _Corner]], start: _Corner
) -> None:
    """Give each cell of a merged range its value, unless it is a title across the sheet."""
    budget = MAX_CELLS
    for first, last in ranges:
        top, left = first[0] - start[0], first[1] - start[1]
        if not (0 <= top < len(values) and 0 <= left < len(values[top])) or budget < 0:
            continue
        value, width = values[top][left], min(last[1] - start[1] + 1, len(values[top])) - left
        if left == 0 and width > 1 and not any(values[top][1:]):
            continue
        if isinstance(value, str):
            value = value[:_LONGEST_MERGED_TEXT]
        for row in values[top : last[0] - start[0] + 1]:
            row[left : left + width] = [value] * width
            budget -= max(width, 1)


def filled_rows(values: list[list[Any]], first: int) -> list[Row]:
    """The rows of raw values that are not empty, as cells, numbered from `first`."""
    rows = (Row(number, list(map(as_cell, row))) for number, row in enumerate(values, first))
    return [row for row in rows if any(cell != "" for cell in row.cells)]


def as_cell(value: Any) -> Cell:
    """A value from a workbook or DataFrame as a cell: a number, tidied text, or empty."""
    if isinstance(value, str):
        return tidy_text(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        return number if number == number else ""
    return "" if value is None or value is pd.NA else str(value).strip()

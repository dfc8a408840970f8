"""Text files, workbooks and DataFrames as rows of cells."""

import csv
import io
import re
import zipfile
from dataclasses import dataclass, field
from functools import lru_cache
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from harvestfront.models.errors import InputError, suggest
from harvestfront.readers.limits import MAX_CELLS, MAX_FILES, MAX_UNPACKED_BYTES
from harvestfront.readers.tables.cells import Cell, is_numeric
from harvestfront.readers.text import decode, read_bytes

Source = Path | str | pd.DataFrame

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
# Excel's error values also begin with #.
_COMMENT = re.compile(r'\s*"?(```|#(?!N/A|[A-Z/0]+[!?]|#+\s*([,;\t]|$)))')
_SAMPLE_LINES = 200


class _OpenQuote(Exception):
    """A quotation mark that opens in the row of this number and takes in later rows."""


class Row(NamedTuple):
    """The cells of one row, and its number as an editor or a spreadsheet shows it."""

    number: int
    cells: list[Cell]


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows of one file, sheet or DataFrame that are not empty."""

    place: str
    name: str
    """The sheet's name, or the file's without its ending."""
    rows: list[Row]
    separator: str = ""
    text: str = ""
    """The whole of a text file."""
    comment: Row | None = None
    """The comment just above the first row, where NumPy puts a header."""
    starts_with_header: bool = False
    path: Path | None = None
    is_sheet: bool = False

    @property
    def label(self) -> str:
        """A short name for notes."""
        if self.is_sheet:
            return f"sheet '{self.name}'"
        return self.path.name if self.path else self.place


def read_grids(source: Source, sheet: str | None = None) -> tuple[Grid, ...]:
    """Each sheet of a workbook, or the one grid of anything else. Equal content is read once."""
    if isinstance(source, pd.DataFrame):
        grids: tuple[Grid, ...] = (_frame_grid(_Frame.of(source)),)
    elif isinstance(source, str | Path):
        grids = _file_grids(Path(source), read_bytes(Path(source)))
    else:
        raise InputError(f"{source!r:.60} is not data. Give a path or a pandas DataFrame.")
    if sheet is None:
        return grids
    if not grids[0].is_sheet:
        raise InputError(f"{grids[0].place}: this is not a workbook. Remove `sheet`.")
    chosen = tuple(grid for grid in grids if grid.name.strip().lower() == sheet.strip().lower())
    if not chosen:
        names = [grid.name for grid in grids]
        raise InputError(f"{source}: no sheet '{sheet}' holds data. {suggest(sheet, names)}")
    return chosen


def read_grid(source: Source, sheet: str | None = None) -> Grid:
    """The only grid of a source."""
    grids = read_grids(source, sheet)
    if len(grids) > 1:
        names = ", ".join(grid.name for grid in grids)
        raise InputError(f"{source}: there are several sheets ({names}). Choose one with `sheet`.")
    return grids[0]


@lru_cache(maxsize=MAX_FILES)
def _file_grids(path: Path, content: bytes) -> tuple[Grid, ...]:
    if content.startswith(_WORKBOOK_MARKS):
        grids = _workbook_grids(path, content)
    else:
        grids = [_text_grid(path, decode(content, str(path)))]
    filled = tuple(grid for grid in grids if grid.rows)
    if not filled:
        raise InputError(f"{path}: the file is empty. Export the table again.")
    return filled


def _check_size(cells: int, place: str) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"{place}: there are more than {MAX_CELLS:,} cells, which is the limit. "
            "Keep only the tables of one assessment."
        )


def _text_grid(path: Path, text: str) -> Grid:
    _check_size(sum(map(text.count, "\n,;\t|")), str(path))
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?[ ,;]*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    comments = {i: line for i, line in enumerate(lines) if _COMMENT.match(line)}
    lines = ["" if i in comments else line for i, line in enumerate(lines)]
    separator = declared[1] if declared else _find_separator(lines)
    try:
        rows = _split(lines, separator)
        above = comments.get(rows[0].number - 2, "") if rows else ""
        header = _split([above.lstrip("# ")], separator)
    except _OpenQuote as error:
        raise InputError(
            f"{path}, row {error}: a quotation mark is not closed. Remove it."
        ) from None
    except csv.Error:
        raise InputError(
            f"{path}: a cell is very long, or a quotation mark is never closed. Correct it."
        ) from None
    _check_size(sum(len(row.cells) for row in rows), str(path))
    comment = Row(rows[0].number - 1, header[0].cells) if header else None
    return Grid(str(path), path.stem, rows, separator, text, comment, path=path)


def _split(lines: list[str], separator: str) -> list[Row]:
    rows = []
    if separator == " ":
        for number, line in enumerate(lines, 1):
            words = _WORD.findall(line.partition(" #")[0])
            rows.append(Row(number, [(quoted or bare).strip() for quoted, bare in words]))
    else:
        ended = (line + "\n" for line in lines)
        reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
        number, mark = 1, re.escape(separator)
        for cells in reader:
            # A stray quotation mark would swallow the rows below it.
            if reader.line_num > number and any(re.search(rf"\n.*\d *{mark}", c) for c in cells):
                raise _OpenQuote(number)
            rows.append(Row(number, [cell.strip() for cell in cells]))
            number = reader.line_num + 1
    return [row for row in rows if any(row.cells)]


def _find_separator(lines: list[str]) -> str:
    """The separator under which most cells are numbers."""
    sample = [line[:5000] for line in lines if line.strip()][:_SAMPLE_LINES]

    def score(separator: str) -> float:
        if separator != " " and not any(separator in line for line in sample):
            return -1.0
        rows = [[c for c in row.cells if c] for line in sample for row in _split([line], separator)]
        numbers = sum(sum(map(is_numeric, cells)) for cells in rows if len(cells) > 1)
        # A decimal comma cuts `m;1;0,2` into two cells, one a number, but leaves others unsplit.
        count = sum(len(re.split("[;\t]", str(cell))) for cells in rows for cell in cells)
        # Spaces also split titles and notes, so they must do clearly better.
        return numbers / max(count, 1) - (0.1 if separator == " " else 0.0)

    return max("\t;,| ", key=score)


def _workbook_grids(path: Path, content: bytes) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    grids = []
    try:
        if content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                    raise InputError(
                        f"{path}: unpacked, the workbook is over the limit of "
                        f"{MAX_UNPACKED_BYTES / 1e6:.0f} MB. Copy the assessment to a new one."
                    )
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in book.sheet_names:
            sheet, place = book.get_sheet_by_name(name), f"{path}, sheet '{name}'"
            _check_size(sheet.height * sheet.width, place)
            first = sheet.start[0] + 1 if sheet.start else 1
            rows = _filled_rows(sheet.to_python(), first)
            grids.append(Grid(place, name, rows, path=path, is_sheet=True))
    except (CalamineError, zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError):
        raise InputError(
            f"{path}: this is not a workbook, or it is damaged or has a password. "
            "Save it again as .xlsx or CSV."
        ) from None
    return grids


def _filled_rows(values: list[list[Any]], first: int) -> list[Row]:
    rows = (Row(number, list(map(_cell, row))) for number, row in enumerate(values, first))
    return [row for row in rows if any(cell != "" for cell in row.cells)]


def _cell(value: Any) -> Cell:
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        return number if number == number else ""
    return "" if value is None or value is pd.NA else str(value).strip()


@dataclass(frozen=True)
class _Frame:
    """A DataFrame that is equal to another of the same content."""

    content: tuple[str, bytes]
    frame: pd.DataFrame = field(compare=False)

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "_Frame":
        _check_size(frame.size, "the DataFrame")
        try:
            hashes = pd.util.hash_pandas_object(frame).to_numpy().tobytes()
        except (TypeError, ValueError):
            raise InputError("the DataFrame: a cell holds a list. Give one number each.") from None
        names = repr((list(frame.columns), frame.index.names, list(frame.dtypes)))
        return cls((names, hashes), frame)


@lru_cache(maxsize=32)
def _frame_grid(given: _Frame) -> Grid:
    frame = given.frame
    header: list[Any] = [name[-1] if isinstance(name, tuple) else name for name in frame.columns]
    values = frame.to_numpy(dtype=object).tolist()
    if any(frame.index.names) or not (
        isinstance(frame.index, pd.RangeIndex) and frame.index.start == 0
    ):
        header = [*frame.index.names, *header]
        keys = frame.index.to_frame().to_numpy(dtype=object).tolist()
        values = [key + row for key, row in zip(keys, values, strict=True)]
    rows = [Row(0, list(map(_cell, header))), *_filled_rows(values, 1)]
    return Grid("the DataFrame", "", rows, starts_with_header=True)

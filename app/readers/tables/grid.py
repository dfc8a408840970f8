"""Text files, workbooks and DataFrames as rows of cells."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, reduce
from pathlib import Path

import pandas as pd

from harvestfront.models.errors import InputError, suggest
from harvestfront.readers.assessment import usable
from harvestfront.readers.limits import (
    MAX_CELLS,
    MAX_CELLS_WITH_GAPS,
    MAX_COLUMNS,
    MAX_FILES,
    MAX_ROWS,
)
from harvestfront.readers.names import quantity_in_title, quantity_name
from harvestfront.readers.tables.blocks import split_into_tables
from harvestfront.readers.tables.cells import Row, as_text
from harvestfront.readers.tables.delimited import split_text
from harvestfront.readers.tables.headers import join_header_rows
from harvestfront.readers.tables.workbook import WORKBOOK_MARKS, as_cell, filled_rows, read_sheets
from harvestfront.readers.text import decode, read_bytes, readable
from harvestfront.readers.unsupported_formats import refuse_unsupported_format

Source = Path | str | pd.DataFrame


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that are not empty of a file, a sheet or a DataFrame, or of one table in it."""

    place: str
    name: str
    """The sheet's name, the file's without its ending, or a title that names a quantity."""
    rows: list[Row]
    separator: str = ""
    text: str = ""
    """The whole of a text file."""
    comment: Row | None = None
    """The comment just above the first row, where NumPy puts a header."""
    starts_with_header: bool = False
    path: Path | None = None
    sheet: str | None = None
    part: str | None = None
    """Its title, or else its number, where a file or sheet has several tables."""

    @property
    def label(self) -> str:
        """A short name for notes: its file or sheet, with its title if there are several."""
        if self.sheet:
            whole = f"sheet '{self.sheet}'"
        else:
            whole = readable(self.path.name) if self.path else self.place
        return f"'{self.part}' in {whole}" if self.part else whole

    @property
    def inner_name(self) -> str | None:
        """Its title, or else its sheet's name, which tells it from the file's other tables."""
        return self.part or self.sheet

    def is_called(self, name: str) -> bool:
        """Whether its title or its sheet has this name, ignoring case."""
        return name.strip().lower() in {n.strip().lower() for n in (self.part, self.sheet) if n}


def read_grids(source: Source, sheet: str | None = None, split: bool = True) -> tuple[Grid, ...]:
    """Read the cells of each table in a file or DataFrame, or of those in one sheet or title.

    Without `split`, each sheet is one grid, however many tables by year or age it seems to hold.
    """
    if isinstance(source, pd.DataFrame):
        grids: tuple[Grid, ...] = (_frame_grid(_HashableFrame.of(source)),)
    elif isinstance(source, str | Path):
        refuse_unsupported_format(Path(source))
        grids = usable(_cached_grids(Path(source), read_bytes(Path(source)), split))
    else:
        raise InputError(f"{source!r:.60} is not data. Give a path or a pandas DataFrame.")
    if sheet is None:
        return grids
    if not grids[0].inner_name:
        raise InputError(f"{grids[0].place}: this is not a workbook. Remove `sheet`.")
    chosen = tuple(grid for grid in grids if grid.is_called(sheet))
    if not chosen:
        names = [str(grid.inner_name) for grid in grids]
        raise InputError(f"{source}: no sheet '{sheet}' holds data. {suggest(sheet, names)}")
    return chosen


def read_grid(source: Source, sheet: str | None = None) -> Grid:
    """Read the cells of a source that has one table. Several are an error that lists them."""
    grids = read_grids(source, sheet)
    if len(grids) > 1:
        names = ", ".join(str(grid.inner_name) for grid in grids)
        what = "tables" if any(grid.part for grid in grids) else "sheets"
        raise InputError(f"{source}: there are several {what} ({names}). Choose one with `sheet`.")
    return grids[0]


@lru_cache(maxsize=MAX_FILES)
def _cached_grids(path: Path, content: bytes, split: bool) -> tuple[Grid, ...] | InputError:
    """A file's grids, or else its error, cached too so that no slow refusal is repeated."""
    try:
        return _file_grids(path, content, split)
    except InputError as error:
        return InputError(str(error))  # without the traceback, which holds every row


def _file_grids(path: Path, content: bytes, split: bool) -> tuple[Grid, ...]:
    """Parse the bytes of a workbook or a text file into a grid for each table."""
    grids: list[Grid] = []
    if content.startswith(WORKBOOK_MARKS):
        for name, rows in read_sheets(path, content).items():
            whole = Grid(f"{path}, sheet '{name}'", name, rows, path=path, sheet=name)
            grids += _tables_in(whole, {}, split)
    else:
        text = decode(content, str(path))
        _check_size_of_text(text, str(path))
        rows, separator, comments, header = split_text(text, str(path))
        whole = Grid(str(path), path.stem, rows, separator, text, header, path=path)
        grids += _tables_in(whole, comments, split)
    if not grids:
        raise InputError(f"{path}: the file is empty. Export the table again.")
    if len(grids) > MAX_FILES:
        raise _over_limit(str(path), MAX_FILES, "tables")
    return tuple(grids)


def _tables_in(whole: Grid, comments: Mapping[int, str], split: bool) -> list[Grid]:
    """A grid for each table of a sheet, named by its title where possible, or the sheet unsplit."""
    if not whole.rows:
        return []
    width = max(len(row.cells) for row in whole.rows)
    _check_size(len(whole.rows), width, MAX_CELLS_WITH_GAPS, whole.place)
    if not split:
        return [whole]
    blocks = split_into_tables(whole.rows, comments)
    if len(blocks) == 1:
        return [replace(whole, rows=blocks[0].rows)]
    grids: list[Grid] = []
    for number, (rows, titles) in enumerate(blocks, 1):
        name = next((t for t in titles if quantity_name(t) or quantity_in_title(t)), None)
        part = (name or next(iter(titles), ""))[:80]
        if not part or any(grid.part == part for grid in grids):
            part = f"{part} table {number}".strip()
        place, name = f"{whole.place}, table '{part}'", name or whole.name
        grids.append(
            replace(whole, place=place, name=name, rows=rows, text="", comment=None, part=part)
        )
    return grids


def _check_size_of_text(text: str, place: str) -> None:
    """Refuse text with too many rows or cells, before any time or memory goes into splitting it."""
    if text.count("\n") > MAX_ROWS:
        raise _over_limit(place, MAX_ROWS, "rows")
    separated = sum(map(text.count, "\n,;\t|"))
    words = len(text.split(maxsplit=MAX_CELLS))
    if max(separated, words) > MAX_CELLS:
        raise _over_limit(place, MAX_CELLS, "cells")


def _check_size(rows: int, columns: int, most_cells: int, place: str) -> None:
    """Refuse a table that has too many rows, columns or cells, once its short rows are padded."""
    if rows > MAX_ROWS:
        raise _over_limit(place, MAX_ROWS, "rows")
    if columns > MAX_COLUMNS:
        raise _over_limit(place, MAX_COLUMNS, "columns")
    if rows * columns > most_cells:
        raise _over_limit(place, most_cells, "cells")


def _over_limit(place: str, limit: int, things: str) -> InputError:
    """The error for a file that has too many tables, rows, columns or cells."""
    return InputError(
        f"{place}: there are more than {limit:,} {things}, which is the limit. "
        "Keep only the tables of one assessment."
    )


@dataclass(frozen=True)
class _HashableFrame:
    """A DataFrame as a cache key, which is equal to that of another with the same content."""

    content: tuple[str, bytes]
    frame: pd.DataFrame = field(compare=False)

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "_HashableFrame":
        """Hash a DataFrame's content. One that is too large, or holds lists, is an error."""
        _check_size(*frame.shape, MAX_CELLS, "the DataFrame")
        try:
            hashes = pd.util.hash_pandas_object(frame).to_numpy().tobytes()
        except (TypeError, ValueError):
            raise InputError("the DataFrame: a cell holds a list. Give one number each.") from None
        names = repr((list(frame.columns), frame.index.names, list(frame.dtypes)))
        return cls((names, hashes), frame)


@lru_cache(maxsize=32)
def _frame_grid(given: _HashableFrame) -> Grid:
    """A DataFrame's header, index and values as a grid of cells."""
    frame = given.frame
    levels = [
        [as_text(as_cell(name)) for name in frame.columns.get_level_values(level)]
        for level in range(frame.columns.nlevels)
    ]
    if len(levels) > 1:  # pandas makes up names for the empty cells of such a header
        levels = [["" if name.startswith("Unnamed: ") else name for name in one] for one in levels]
    header = reduce(join_header_rows, levels)
    values = frame.to_numpy(dtype=object).tolist()
    if any(frame.index.names) or not (
        isinstance(frame.index, pd.RangeIndex) and frame.index.start == 0
    ):
        header = [*(as_text(as_cell(name)) for name in frame.index.names), *header]
        keys = frame.index.to_frame().to_numpy(dtype=object).tolist()
        values = [key + row for key, row in zip(keys, values, strict=True)]
    rows = [Row(0, [*header]), *filled_rows(values, 1)]
    return Grid("the DataFrame", "", rows, starts_with_header=True)

"""A header and the rows below it, found among titles, units, totals and footnotes."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from statistics import median_high

import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note
from harvestfront.readers.limits import MAX_AGE, MAX_FILES, MAX_YEARS
from harvestfront.readers.names import by_age_name, by_year_name, normalise
from harvestfront.readers.tables.cells import (
    Cell,
    NumberStyle,
    as_age,
    as_text,
    as_year,
    is_missing,
    is_numeric,
)
from harvestfront.readers.tables.grid import Grid, Row, Source, read_grid

_TOTAL = re.compile(r"(grand )?(totals?|sum|mean|average)\b.{0,20}", re.IGNORECASE)
_ROW_NAMES = re.compile(r"|X|\.\.\.1|Unnamed: 0|row\.?names?")
_TRUTH: dict[Cell, Cell] = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_SEARCHED_ROWS = 200


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of cells. A column of row names has the name ''."""

    grid: Grid
    header: list[str]
    body: list[Row]
    has_header: bool
    title: str
    notes: tuple[Note, ...]

    @property
    def place(self) -> str:
        return self.grid.place

    @cached_property
    def rows(self) -> list[Row]:
        """The rows of data, each with one cell a column."""
        if not self.body:
            raise InputError(f"{self.place}: there are no rows of numbers. Export the table again.")
        width = len(self.header)
        for number, cells in self.body:
            if len(cells) < width or _width(cells) > width:
                raise InputError(
                    f"{self.place}, row {number}: there are {len(cells)} cells, but the table has "
                    f"{width} columns. Give one value a column, with NA for none, and check that "
                    "decimal marks and separators differ."
                )
        return self.body

    @cached_property
    def style(self) -> NumberStyle:
        return NumberStyle.of((c for row in self.rows for c in row.cells), self.grid.separator)

    @property
    def has_years_as_row_names(self) -> bool:
        years = (as_year(row.cells[0]) or 0 for row in self.body)
        return self.header[:1] == [""] and all(1800 < year < 2300 for year in years)

    def where(self, row: int, column: int) -> str:
        """The place of a cell, for a message."""
        name = f"'{self.header[column]:.40}'" if self.header[column] else column + 1
        return f"{self.place}, row {self.rows[row].number}, column {name}"

    def columns(self, standard_name: Callable[[str], str | None]) -> dict[str, int]:
        """The position of each column that has a standard name."""
        found: dict[str, int] = {}
        for column, given in enumerate(self.header):
            name = standard_name(given)
            # Beside SSB, a column `stock` that holds the stock's name is no rival.
            if name in found and self.has_numbers(found[name]) != self.has_numbers(column):
                found[name] = column if self.has_numbers(column) else found[name]
                continue
            if name in found:
                raise InputError(
                    f"{self.place}: the columns '{self.header[found[name]]}' and '{given}' "
                    f"both mean {name}. Remove or rename one."
                )
            if name:
                found[name] = column
        return found

    def cells(self, column: int) -> list[Cell]:
        return [row.cells[column] for row in self.rows]

    def has_numbers(self, column: int) -> bool:
        """Whether a column holds anything but words and gaps."""
        return any(is_numeric(cell) or _is_truth(cell) for cell in self.cells(column))

    def number(self, row: int, column: int) -> float:
        """The number in a cell, or NaN if it has none."""
        try:
            return self.style.read(self.rows[row].cells[column])
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{self.where(row, column)}: {error}") from None

    def numbers(self, column: int) -> Array:
        """A column of numbers, with NaN for gaps. A column of TRUE and FALSE gives 1 and 0."""
        cells = self.cells(column)
        if all(map(_is_truth, cells)):
            return np.array([_TRUTH[as_text(cell).lower()] for cell in cells])
        return np.array([self.number(row, column) for row in range(len(cells))])

    def age(self, row: int, column: int) -> tuple[int, bool]:
        """The age in a cell, and whether it is marked as a plus group."""
        cell = self.rows[row].cells[column]
        age = as_age(cell)
        if age is None or age[0] > MAX_AGE:
            raise InputError(
                f"{self.where(row, column)}: '{as_text(cell):.40}' is not an age. "
                f"Write a whole number from 0 to {MAX_AGE}, with + for a plus group."
            )
        return age

    def years(self, column: int) -> IntArray:
        """A column of years."""
        years = list(map(as_year, self.cells(column)))
        for row, year in enumerate(years):
            if year is None or year > 9999:
                raise InputError(
                    f"{self.where(row, column)}: '{as_text(self.rows[row].cells[column]):.40}' "
                    "is not a year. Write a whole number such as 1990, or remove the row."
                )
        found = np.array(years, dtype=np.int64)
        check_year_span(int(found.min()), int(found.max()), self.place)
        return found


def check_year_span(first: int, last: int, place: str) -> None:
    """Refuse more years than the limit."""
    if last - first >= MAX_YEARS:
        raise InputError(
            f"{place}: the years run from {first} to {last}, and the limit is {MAX_YEARS} years. "
            "Correct or shorten them."
        )


def read_table(source: Source, sheet: str | None = None) -> pd.DataFrame:
    """A table with a header, as numbers. Gaps are NaN, and names are in lower case with `_`.

    Row names and columns of words are left out. `attrs["notes"]` says what was.
    """
    table = table_of(read_grid(source, sheet))
    if not table.has_header:
        raise InputError(f"{table.place}: there is no header. Add a row that names the columns.")
    values, notes = {}, list(map(str, table.notes))
    for name, column in table.columns(normalise).items():
        cells = table.cells(column)
        if name == "age":
            values[name] = np.array([table.age(i, column)[0] for i in range(len(cells))], float)
        elif table.has_numbers(column) or all(map(is_missing, cells)):
            values[name] = table.numbers(column)
        else:
            notes.append(f"{table.grid.label}: left out the column '{name}', which holds words.")
    frame = pd.DataFrame(values)
    frame.attrs["notes"] = tuple(notes)
    return frame


@lru_cache(maxsize=MAX_FILES)
def table_of(grid: Grid) -> Table:
    """The table in a grid. Its rows are checked only when they are used."""
    rows = grid.rows
    at = 0 if grid.starts_with_header else _find_header(rows)
    first = _first_numeric(rows) if at is None else at + 1
    if at is None:
        # With no header to go by, only a row without numbers is surely a title.
        first = next((i for i, row in enumerate(rows[:first]) if _count_numbers(row)), first)
    body, notes = _data_rows(rows[first:], grid.label)
    width = max((_width(row.cells) for row in body), default=0)
    names = None if at is None else rows[at]
    if names is None and grid.comment and _width(grid.comment.cells) == width:
        names = grid.comment
    if names is None:
        header = [""] * width
    else:
        header = list(map(as_text, names.cells[: max(_width(names.cells), width)]))
        if _lacks_name_of_row_names(header, body):
            header.insert(0, "")
        elif header and _ROW_NAMES.fullmatch(header[0]) and len(header) > 2:
            header[0] = ""
    above = rows[: first if at is None else at]
    title = " ".join(as_text(cell) for row in above for cell in row.cells)
    return Table(grid, header, body, names is not None, title, tuple(notes))


def _is_truth(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _TRUTH


def _width(cells: list[Cell]) -> int:
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1] != ""), 0)


def _count_numbers(row: Row) -> int:
    return sum(map(is_numeric, row.cells))


def _first_numeric(rows: list[Row]) -> int:
    """The first row that has about as many numbers as most."""
    counts = [_count_numbers(row) for row in rows[:_SEARCHED_ROWS]]
    usual = median_high([count for count in counts if count] or [1])
    return next((i for i, count in enumerate(counts) if count >= 0.6 * usual), len(counts))


def _find_header(rows: list[Row]) -> int | None:
    """The row that has the most known names or ages, or else the last full row of words."""
    first = _first_numeric(rows)
    scores = [_header_score(row) for row in rows[: first + 1]]
    if max(scores) >= 2:
        return max(range(len(scores)), key=lambda i: (scores[i], i < first, i))
    needed = _count_numbers(rows[first]) if first < len(rows) else 1
    full = [
        i
        for i, row in enumerate(rows[:first])
        if not _count_numbers(row)
        and sum(not is_missing(cell) for cell in row.cells) >= max(needed - 1, min(needed, 2))
    ]
    return max(full, key=lambda i: (scores[i], not _is_units(rows[i]), i), default=None)


def _is_units(row: Row) -> bool:
    return all(cell == "" or as_text(cell)[0] in "([" for cell in row.cells)


def _header_score(row: Row) -> int:
    texts = [as_text(cell) for cell in row.cells]
    known = sum(bool(by_age_name(text) or by_year_name(text)) for text in texts)
    labels = [age[0] if (age := as_age(text)) else as_year(text) for text in texts]
    run = [label for label in labels if label is not None]
    is_run = len(run) > 1 and len(set(run)) == len(run) and max(run) - min(run) < 2 * len(run)
    is_data = any(is_numeric(t) and label is None for t, label in zip(texts, labels, strict=True))
    # Two bare numbers in a row are more likely a pair of observations than two ages.
    if is_run and not is_data and (known or len(texts) > 2):
        return known + len(run)
    return 0 if is_data else known


def _data_rows(rows: list[Row], label: str) -> tuple[list[Row], list[Note]]:
    """The rows without the units above them, or the totals and footnotes below."""
    start, end, notes = 0, len(rows), []
    while start < end and not any(is_numeric(c) or as_age(c) for c in rows[start].cells):
        start += 1
    while end > start:
        filled = [cell for cell in rows[end - 1].cells if cell != ""]
        is_total = any(isinstance(cell, str) and _TOTAL.fullmatch(cell) for cell in filled[:2])
        if not is_total and any(is_numeric(cell) or as_age(cell) for cell in filled):
            break
        end -= 1
    for number, cells in rows[:start] + rows[end:]:
        shown = " ".join(as_text(cell) for cell in cells if cell != "")
        notes.append(f"{label}: left out row {number}, which is not data ('{shown:.40}').")
    return rows[start:end], [Note("found", "rows", text) for text in notes[:5]]


def _lacks_name_of_row_names(header: list[str], body: list[Row]) -> bool:
    """Whether this is from R's write.table, whose header skips the column of row names."""
    if not body or any(len(row.cells) != len(header) + 1 for row in body):
        return False
    if not any(row.cells[-1] != "" for row in body):
        return False
    firsts = [row.cells[0] for row in body]
    if len(set(firsts)) < len(firsts) or (
        header
        and by_age_name(header[0]) == "year"
        and all((as_year(cell) or 0) > 1000 for cell in firsts)
    ):
        return False
    labels = [age[0] for cell in firsts if (age := as_age(cell))]
    if len(labels) < len(firsts):
        return not any(map(is_numeric, firsts))
    return max(labels) - min(labels) < 3 * len(labels)

"""A header and the rows below it, found among titles, units, totals and footnotes."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed
from harvestfront.readers.limits import MAX_AGE, MAX_FILES, MAX_YEARS
from harvestfront.readers.names import by_age_name, normalise
from harvestfront.readers.tables.cells import (
    Cell,
    NumberStyle,
    Row,
    as_age,
    as_split_year,
    as_text,
    as_year,
    count_numbers,
    is_missing,
    is_numeric,
    is_plus_label,
)
from harvestfront.readers.tables.grid import Grid, Source, read_grid
from harvestfront.readers.tables.headers import (
    as_age_or_year,
    find_header,
    first_row_of_numbers,
    texts_of,
)
from harvestfront.readers.tables.reshaping import transposed_rows, without_age_totals

_TOTAL = re.compile(
    r"(grand )?(total(s|num|bio)?|sum|mean|average|fbar|tonsland|sopcof)\b.{0,20}", re.IGNORECASE
)
_ROW_NAMES = re.compile(r"|X|\.\.\.1|Unnamed: 0|row\.?names?")
_YEAR_AND_SEASON = re.compile(r"[12]\d{3}(?:[.,](?:25|50?|75)|[ _:-]?[qsh][1-4])", re.IGNORECASE)
_TRUTH: dict[Cell, Cell] = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of cells. A column of row names has the name ''."""

    grid: Grid
    header: list[str]
    body: list[Row]
    has_header: bool
    title: str
    notes: tuple[Note, ...]
    is_turned: bool = False
    """Whether its columns are the grid's rows."""

    @property
    def place(self) -> str:
        """The file, and sheet or title, of the table, for error messages."""
        return self.grid.place

    @cached_property
    def rows(self) -> list[Row]:
        """The rows of data, each with one cell a column."""
        if not self.body:
            raise InputError(f"{self.place}: there are no rows of numbers. Export the table again.")
        width = len(self.header)
        for number, cells in self.body:
            if len(cells) < width or _filled_width(cells) > width:
                raise InputError(
                    f"{self.place}, row {number}: there are {len(cells)} cells, but the table has "
                    f"{width} columns. Give one value a column, with NA for none, and check that "
                    "decimal marks and separators differ."
                )
        return self.body

    @cached_property
    def style(self) -> NumberStyle:
        """The decimal and thousands marks that this table's numbers use."""
        return NumberStyle.of((c for row in self.rows for c in row.cells), self.grid.separator)

    @property
    def has_years_as_row_names(self) -> bool:
        """Whether the first column has no title and holds calendar years, as R writes them."""
        years = (as_year(row.cells[0]) or 0 for row in self.body)
        return self.header[:1] == [""] and all(1800 < year < 2300 for year in years)

    def where(self, row: int, column: int) -> str:
        """The place of a cell, for a message."""
        name = f"'{self.header[column]:.40}'" if self.header[column] else column + 1
        across, down = ("column", "row") if self.is_turned else ("row", "column")
        return f"{self.place}, {across} {self.rows[row].number}, {down} {name}"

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
                hint = " Fleets are named as in selectivity_trawl." if name == "selectivity" else ""
                raise InputError(
                    f"{self.place}: the columns '{self.header[found[name]]}' and '{given}' "
                    f"both mean {name}. Remove one if it is not needed, or else rename it.{hint}"
                )
            if name:
                found[name] = column
        return found

    def cells(self, column: int) -> list[Cell]:
        """The cells of one column, from top to bottom."""
        return [row.cells[column] for row in self.rows]

    def has_numbers(self, column: int) -> bool:
        """Whether any cell of a column is a number, or TRUE or FALSE."""
        return any(is_numeric(cell) or _is_true_or_false(cell) for cell in self.cells(column))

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
        if all(map(_is_true_or_false, cells)):
            return np.array([_TRUTH[as_text(cell).lower()] for cell in cells])
        return np.array([self.number(row, column) for row in range(len(cells))])

    def ages(self, column: int) -> list[tuple[int, bool]]:
        """The age in each row of a column, and whether it is marked as a plus group."""
        return [self.age(row, column) for row in range(len(self.rows))]

    def age(self, row: int, column: int) -> tuple[int, bool]:
        """The age in a cell, and whether it is marked as a plus group."""
        cell = self.rows[row].cells[column]
        age = self._plus_groups[column] if is_plus_label(cell) else as_age(cell)
        if age is None or age[0] > MAX_AGE:
            raise InputError(
                f"{self.where(row, column)}: '{as_text(cell):.40}' is not an age. "
                f"Write a whole number from 0 to {MAX_AGE}, with + for a plus group."
            )
        return age

    @cached_property
    def _plus_groups(self) -> list[tuple[int, bool] | None]:
        """For each column, the age that a label such as `+gp` means: the one after its oldest."""
        ages = (filter(None, map(as_age, set(self.cells(i)))) for i in range(len(self.header)))
        oldest = (max(column, default=None) for column in ages)
        return [age and (age[0] if age[1] else age[0] + 1, True) for age in oldest]

    def years(self, column: int) -> IntArray:
        """The year in each row of a column. Any other cell is an error."""
        years = list(map(as_year, self.cells(column)))
        for row, year in enumerate(years):
            text = as_text(self.rows[row].cells[column])
            if year is None and _YEAR_AND_SEASON.fullmatch(text):
                raise seasonal_error(self.where(row, column), f"'{text}' is part of a year")
            if year is None or year > 9999:
                raise InputError(
                    f"{self.where(row, column)}: '{text:.40}' "
                    "is not a year. Write a whole number such as 1990, or remove the row."
                )
        found = np.array(years, dtype=np.int64)
        check_year_span(int(found.min()), int(found.max()), self.place)
        return found


def seasonal_error(place: str, evidence: str) -> InputError:
    """The error for the tables of a seasonal assessment, with the way to make them yearly."""
    return InputError(
        f"{place}: this is a seasonal assessment ({evidence}), and the model has one step a year. "
        "Combine the seasons into years: add up F, M and catches, keep the first season's "
        "numbers and stock weights, and average catch weights by the catch in numbers. Fish that "
        "recruit in a later season take that season's numbers, and its F and M onwards."
    )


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
        if name == "age":
            values[name] = np.array([age for age, _ in table.ages(column)], float)
        elif table.has_numbers(column) or all(map(is_missing, table.cells(column))):
            values[name] = table.numbers(column)
        else:
            notes.append(f"{table.grid.label}: left out the column '{name}', which holds words.")
    frame = pd.DataFrame(values)
    frame.attrs["notes"] = tuple(notes)
    return frame


@lru_cache(maxsize=MAX_FILES)
def table_of(grid: Grid) -> Table:
    """Find the header and the rows of data in a grid. The rows are checked only when used."""
    table = _parse_table(grid, grid.rows, grid.starts_with_header)
    if rows := transposed_rows(table.header, table.body):
        other = _parse_table(grid, rows, True)
        table = replace(other, title=table.title, notes=table.notes + other.notes, is_turned=True)
    header, body, totals = without_age_totals(table.header, table.body)
    notes = list(table.notes)
    if totals:
        text = f"{grid.label}: left out {', '.join(sorted(totals))}, as a total over ages."
        notes.append(Note("found", "ages", text))
    split = [cell for cell in (*header, *(body[0].cells if body else ())) if as_split_year(cell)]
    if split:
        text = f"A year such as {split[0]} is counted as its first part, {as_year(split[0])}."
        notes.append(assumed("years", text))
    return replace(table, header=header, body=body, notes=tuple(notes))


def _parse_table(grid: Grid, rows: list[Row], starts_with_header: bool) -> Table:
    """Divide rows into a title, a header and data, leaving out units, totals and footnotes."""
    head = find_header(rows, starts_with_header)
    first = head.stop if head else first_row_of_numbers(rows)
    if head is None:
        # With no header to go by, only a row without numbers is surely a title.
        first = next((i for i, row in enumerate(rows[:first]) if count_numbers(row)), first)
    body, notes = _data_rows(rows[first:], grid.label)
    width = max((_filled_width(row.cells) for row in body), default=0)
    names = head.names if head else None
    if names is None and grid.comment and _filled_width(grid.comment.cells) == width:
        names = texts_of(grid.comment)
    header = [""] * width if names is None else names[: max(_filled_width(names), width)]
    if names is not None and _lacks_name_of_row_names(header, body):
        header.insert(0, "")
    elif len(header) > 2 and _ROW_NAMES.fullmatch(header[0]):
        header[0] = ""
    is_joined = head and head.stop - head.start > 1
    above = rows[: head.start if head and not is_joined else first]
    if is_joined and not any(map(as_age_or_year, header)):
        text = f"{grid.label}: the header has several rows, which are read as"
        notes.append(assumed("header", f"{text} {', '.join(filter(None, header)):.400}."))
    title = " ".join(text for row in above for text in dict.fromkeys(texts_of(row)))
    return Table(grid, header, body, names is not None, title, tuple(notes))


def _is_true_or_false(cell: Cell) -> bool:
    """Whether a cell says true, false, yes or no."""
    return isinstance(cell, str) and cell.lower() in _TRUTH


def _filled_width(cells: Sequence[Cell]) -> int:
    """The number of cells up to the last one that is not empty."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1] != ""), 0)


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
    """Whether a table is from R's write.table, whose header skips the column of row names."""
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

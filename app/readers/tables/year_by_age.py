"""One quantity by year and age, from a wide table or from a history in long form."""

from itertools import pairwise

import numpy as np

from harvestfront.models.arrays import IntArray
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note
from harvestfront.readers.assessment import YearByAge
from harvestfront.readers.limits import MAX_AGE
from harvestfront.readers.names import (
    QUANTITIES,
    by_age_name,
    by_year_name,
    is_year_or_age,
    normalise,
    quantity_name,
)
from harvestfront.readers.ranges import refuse_misspelling, unused_note
from harvestfront.readers.tables.cells import as_age, as_text, as_year, is_missing, is_plus_label
from harvestfront.readers.tables.headers import as_age_or_year
from harvestfront.readers.tables.table import Table, check_year_span, seasonal_error

_SEASON_COLUMNS = ("season", "seas", "step", "time_step", "quarter", "qtr", "half_year", "month")
# FLR's further dimensions, which must have one level each, and how to get there.
_DIMENSIONS = {
    "area": "Combine them: add up numbers and catches, and average the rest by numbers.",
    "iter": "Export the best estimate, or the median.",
}


def age_range(ages: list[tuple[int, bool]], place: str) -> tuple[range, bool]:
    """The range of some ages, which must have no gap, and whether the last is a plus group."""
    present = sorted({age for age, _ in ages})
    if present[-1] > MAX_AGE:
        raise InputError(f"{place}: age {present[-1]} is over the limit of {MAX_AGE}. Correct it.")
    for age, following in pairwise(present):
        if following != age + 1:
            raise InputError(
                f"{place}: age {age + 1} is missing. Give every age from {present[0]} to "
                f"{present[-1]}."
            )
    marked = {age for age, plus in ages if plus}
    if marked - {present[-1]}:
        raise InputError(
            f"{place}: age {min(marked)}+ is not the oldest. Only the last age can be a plus group."
        )
    return range(present[0], present[-1] + 1), bool(marked)


def is_wide(table: Table) -> bool:
    """Whether a table has a column for each age or each year, judging by its header."""
    labels = sum(as_age_or_year(name) is not None for name in table.header)
    return len(table.header) > 2 and labels >= max(2, len(table.header) / 3)


def wide_table(table: Table) -> YearByAge:
    """Read a table with a row for each year and a column for each age, or the other way round."""
    if not is_wide(table):
        raise InputError(
            f"{table.place}: this is not a table of years by ages. "
            "Give it a header such as: Year, 1, 2, 3+."
        )
    _check_one_stock(table)
    keys = table.columns(lambda name: by_age_name(name) if is_year_or_age(name) else None)
    years_across = "year" not in keys and any((as_year(n) or 0) > 1000 for n in table.header)
    # In a spreadsheet, a table often stands to the right of its title.
    first = next(i for i, name in enumerate(table.header) if name or any(table.cells(i)))
    key = keys.get("age" if years_across else "year", first)
    count, has_labels = len(table.rows), bool(keys) or not _is_age_or_year(table.header[first])
    is_undated = count == 1 and not (keys or years_across)
    is_undated &= not (has_labels and (as_year(table.cells(first)[0]) or 0) > 1000)
    if not (has_labels or is_undated):
        raise InputError(f"{table.place}: the rows have no labels. Add a column Year.")
    key = key if has_labels else -1
    labels: dict[int, tuple[int, bool]] = {}
    for column, name in enumerate(table.header):
        year = as_year(name)
        label = (None if year is None else (year, False)) if years_across else as_age(name)
        if not years_across and labels and is_plus_label(name):
            label = (max(labels.values())[0] + 1, True)
        if column != key and label is not None:
            labels[column] = label
    if not labels:
        raise InputError(f"{table.place}: the header names no ages. Write it as: Year, 1, 2, 3+.")
    rows = np.repeat(np.arange(count), len(labels))
    columns = np.tile(list(labels), count)
    if years_across:
        years = np.tile([year for year, _ in labels.values()], count)
        ages = [age for age in table.ages(key) for _ in labels]
    else:
        years = np.zeros_like(rows) if is_undated else table.years(key)[rows]
        ages = list(labels.values()) * count
    others = [i for i in range(len(table.header)) if i != key and i not in labels]
    _check_other_columns(table, others, max(labels))
    unused = [table.header[i] for i in others if table.header[i]]
    notes = (*table.notes, *unused_note(table.grid.label, unused))
    if is_undated:
        text = f"{table.grid.label} has one row and no year, so it serves for every year."
        notes += (Note("found", "files", text),)
    title = " | ".join([table.title, table.header[key], table.grid.name])  # any may name the unit
    return _arrange_by_year_and_age(table, years, ages, rows, columns, title, notes)


def _is_age_or_year(name: str) -> bool:
    """Whether a column's title is an age or a year."""
    return bool(as_age(name) or as_year(name))


def _check_other_columns(table: Table, others: list[int], last_label: int) -> None:
    """Refuse a column of numbers whose title may be a mistyped age or year."""
    for column in others:
        name = table.header[column]
        is_row_names = column == 0 and not name
        is_word = name.replace(" ", "").replace("_", "").isalpha() and not is_missing(name)
        is_extra = by_year_name(name) or _is_dimension(name) or (is_word and column > last_label)
        if table.has_numbers(column) and not (is_row_names or is_extra):
            raise InputError(
                f"{table.place}, column {column + 1}: the header '{name:.40}' is neither an age "
                "nor a year. Write it as 8, 8+ or 1990. If it is something else, remove it."
            )


def long_table(table: Table) -> tuple[dict[str, YearByAge], list[Note]]:
    """Read each quantity of a table with a row for each year and age, and return notes too.

    Each quantity has its own column, or else `slot` names the one in `data`, as FLR writes it.
    """
    found = table.columns(by_age_name)
    _check_one_stock(table)
    years, label = table.years(found["year"]), table.grid.label
    every_row = np.arange(len(years))
    parts: dict[str, tuple[IntArray, int, str]] = {}
    if "slot" in found and "data" in found:
        slots = np.array([as_text(cell) for cell in table.cells(found["slot"])])
        unused = []
        for slot in map(str, dict.fromkeys(slots)):
            name = quantity_name(slot)
            if name in parts:
                raise InputError(f"{table.place}: two slots both mean {name}. Remove '{slot}'.")
            if name:
                parts[name] = (every_row[slots == slot], found["data"], slot)
            else:
                unused.append(slot)
    else:
        if "data" in found and (name := quantity_name(table.grid.name)):
            found[name] = found["data"]
        parts = {n: (every_row, found[n], table.header[found[n]]) for n in QUANTITIES if n in found}
        used = {found["year"], found["age"], *(column for _, column, _ in parts.values())}
        unused = [name for i, name in enumerate(table.header) if name and i not in used]
    for given in unused:
        refuse_misspelling(given, [name for name in QUANTITIES if name not in parts], table.place)
    units = table.columns(lambda name: "units" if name.lower() == "units" else None)
    tables = {}
    for name, (rows, column, given) in parts.items():
        ages = [table.age(row, found["age"]) for row in rows]
        title = as_text(table.rows[rows[0]].cells[units["units"]]) if units else ""
        if name == "fishing_mortality" and title.lower() == "hr":
            raise InputError(f"{table.place}: harvest is a harvest rate (hr). Convert it to F.")
        columns = np.full(len(rows), column)
        tables[name] = _arrange_by_year_and_age(
            table, years[rows], ages, rows, columns, f"{title} | {given}", ()
        )
    return tables, [*table.notes, *unused_note(label, unused)]


def _check_one_stock(table: Table) -> None:
    """Refuse a table that has several seasons, areas or iterations, with the way to join them."""
    for column, title in enumerate(table.header):
        if not _is_dimension(title):
            continue
        levels = {cell for cell in table.cells(column) if not is_missing(cell)}
        place = f"{table.place}, column '{title}'"
        if len(levels) > 1 and normalise(title) in _SEASON_COLUMNS:
            raise seasonal_error(place, f"it has {len(levels)} seasons")
        if len(levels) > 1:
            remedy = _DIMENSIONS[normalise(title)]
            raise InputError(f"{place}: there are {len(levels)} different values. {remedy}")


def _is_dimension(title: str) -> bool:
    """Whether a column of this name tells seasons, areas or iterations apart."""
    return normalise(title) in (*_SEASON_COLUMNS, *_DIMENSIONS)


def _arrange_by_year_and_age(
    table: Table,
    years: IntArray,
    ages: list[tuple[int, bool]],
    rows: IntArray,
    columns: IntArray,
    title: str,
    notes: tuple[Note, ...],
) -> YearByAge:
    """Arrange a table's cells as years × ages, by each one's year and age. Repeats are errors."""
    all_ages, plus = age_range(ages, table.place)
    check_year_span(int(years.min()), int(years.max()), table.place)
    all_years = range(years.min(), years.max() + 1)
    values = np.full((len(all_years), len(all_ages)), np.nan)
    cells: dict[tuple[int, int], tuple[int, int]] = {}
    for year, (age, _), row, column in zip(
        years.tolist(), ages, rows.tolist(), columns.tolist(), strict=True
    ):
        if (year, age) in cells:
            raise InputError(
                f"{table.where(row, column)}: year {year}, age {age} is also in row "
                f"{table.rows[cells[year, age][0]].number}. Give each year and age once."
            )
        cells[year, age] = (row, column)
        values[year - all_years[0], age - all_ages[0]] = table.number(row, column)

    def locate(year: int, age: int) -> str | None:
        cell = cells.get((year, min(age, all_ages[-1]) if plus else age))
        return table.where(*cell) if cell else None

    return YearByAge(
        table.place, table.grid.label, all_years, all_ages, values, plus, title, notes, locate
    )

"""Which of a stock's plain tables holds each quantity by year and age."""

from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.assessment import KeyAdvice, YearByAge
from harvestfront.readers.formats.table_files import FoundTables
from harvestfront.readers.formats.table_groups import split_by_group
from harvestfront.readers.names import CORE, COUNTS, QUANTITIES, by_age_name, quantity_name
from harvestfront.readers.tables.grid import Grid
from harvestfront.readers.tables.lowestoft import index_entries
from harvestfront.readers.tables.recognition import kind_of, quantity_of, year_by_age_of
from harvestfront.readers.tables.table import table_of
from harvestfront.readers.tables.year_by_age import age_range, long_table

# Without these no result changes, or none does once the others named here are known.
_SPARE = {
    "catch_numbers": (),
    "discards_weight": (),
    "price": (),
    "catch_weight": ("weight", "landings_weight"),
    "landings_numbers": ("landed_fraction",),
    "discards_numbers": ("landed_fraction",),
}


class _Rank(IntEnum):
    """How a table is known to hold a quantity. The lowest wins."""

    CHOSEN = 0
    NAMED = 1
    GUESSED = 2


class _Candidate(NamedTuple):
    """A table that may hold a quantity, how surely it does, and its values or its error."""

    rank: _Rank
    grid: Grid
    table: YearByAge | InputError


@dataclass
class Quantities:
    """The table chosen for each quantity, by group too, and the grids that were used."""

    tables: dict[str, YearByAge] = field(default_factory=dict)
    groups: dict[str, dict[str, YearByAge]] = field(default_factory=dict)
    used: list[Grid] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)


def find_quantities(given: FoundTables, grids: list[Grid]) -> Quantities:
    """Choose and read the table for each quantity, such as numbers or F, among those found.

    A fault in a table that is not needed is a warning.
    """
    result = Quantities()
    claims, faults = _find_candidates(given, grids, result)
    for name in (name for name in QUANTITIES if name in claims):
        best, *rivals = sorted(claims[name], key=lambda claim: claim.rank)
        table = _table_if_all_agree(
            name, best, [one for one in rivals if one.rank == best.rank], given
        )
        if isinstance(table, InputError):
            is_spare = name in _SPARE and claims.keys() >= {*_SPARE[name]}
            if best.rank == _Rank.CHOSEN or not is_spare:
                raise table
            result.notes.append(warning("unused", f"{name} is not used: {table}"))
            continue
        result.tables[name] = table
        result.used.append(best.grid)
        if losers := [one.grid.label for one in rivals if one.rank > best.rank == _Rank.NAMED]:
            text = f"{name} is from {table.label}, whose name is exact, not {' or '.join(losers)}."
            result.notes.append(found("files", text))
    for error in faults:
        if not result.tables.keys() >= {*CORE}:
            raise error
        result.notes.append(warning("unused", f"a table is not used: {error}"))
    _share_among_groups(result, {name for name, _ in given.named})
    _finish_tables(result)
    _check_listed_files(given.grids, {*result.tables, *claims})
    return result


def _find_candidates(
    given: FoundTables, grids: list[Grid], result: Quantities
) -> tuple[dict[str, list[_Candidate]], list[InputError]]:
    """The tables that may hold each quantity, and the errors of long tables that cannot be read.

    Tables by group go into `result`.
    """
    claims = {
        name: [_Candidate(_Rank.CHOSEN, grid, _read_quantity(grid, name))]
        for name, grid in given.named
    }
    listed = {n.lower(): q for g in given.grids if g.text for n, q in index_entries(g).items()}
    faults = []
    for grid in grids:
        if kind_of(grid) == "long" and not (len(grids) > 1 and "survey" in grid.name.lower()):
            try:
                for name, table in _read_long(grid, result).items():
                    claims.setdefault(name, []).append(_Candidate(_Rank.NAMED, grid, table))
            except InputError as error:
                faults.append(error)
            continue
        listed_as = listed.get(grid.label.lower())
        if name := quantity_of(grid, listed_as) or "":
            rank = _Rank.NAMED if listed_as or quantity_name(grid.name) else _Rank.GUESSED
            claim = _Candidate(rank, grid, _read_quantity(grid, name))
            if rank == _Rank.NAMED or not _is_yearly_total(name, claim.table):
                claims.setdefault(name, []).append(claim)
    return claims, faults


def _read_long(grid: Grid, result: Quantities) -> dict[str, YearByAge]:
    """Read the quantities of a table with a row for each year and age.

    With groups, all go into `result`, and those of the first are returned.
    """
    parts = split_by_group(table_of(grid)) or {"": table_of(grid)}
    read = {group: long_table(part) for group, part in parts.items()}
    for group, (tables, notes) in read.items():
        result.notes += notes
        if group:
            result.groups.setdefault(group, {}).update(tables)
    return next(iter(read.values()))[0]


def _read_quantity(grid: Grid, name: str) -> YearByAge | InputError:
    """One quantity's values from a table of any layout, or else the error that reading gave."""
    try:
        if kind_of(grid) == "by_age":
            return _read_without_years(grid, name)
        if kind_of(grid) == "long" and (table := long_table(table_of(grid))[0].get(name)):
            return table
        return year_by_age_of(grid)
    except InputError as error:
        return error


def _read_without_years(grid: Grid, name: str) -> YearByAge:
    """Read a quantity that is given by age but not by year, as a table whose one year is 0."""
    table = table_of(grid)
    columns = table.columns(by_age_name)
    others = [i for i, title in enumerate(table.header) if title and i != columns["age"]]
    column = columns.get(name, others[0] if len(others) == 1 else None)
    if column is None:
        raise InputError(f"{grid.place}: there is no column '{name}'. Add it, or correct its name.")
    labels = table.ages(columns["age"])
    ages, plus = age_range(labels, grid.place)
    if len(labels) > len(ages):
        raise InputError(f"{grid.place}: an age comes twice. Give each once, or add the years.")
    values = table.numbers(column)[np.argsort([age for age, _ in labels])]
    note = found(name, f"{grid.label} gives {name} by age alone, which serves for every year.")
    title = f"{table.header[column]} | {grid.name}"
    return YearByAge(grid.place, grid.label, range(1), ages, values[None], plus, title, (note,))


def _is_yearly_total(name: str, table: YearByAge | InputError) -> bool:
    """Whether supposed weights or numbers are the same at all ages, and so a yearly total."""
    if isinstance(table, InputError) or not name.endswith(("weight", "numbers")):
        return False
    return bool(np.array_equal(table.values.min(axis=1), table.values.max(axis=1), equal_nan=True))


def _table_if_all_agree(
    name: str, best: _Candidate, equals: list[_Candidate], given: FoundTables
) -> YearByAge | InputError:
    """The best candidate's table, or an error if an equally likely one has other values."""
    first = best.table
    for second in (claim.table for claim in equals):
        if isinstance(first, InputError) or isinstance(second, InputError):
            return first if isinstance(first, InputError) else second
        same_shape = (first.years, first.ages) == (second.years, second.ages)
        if not (same_shape and np.array_equal(first.values, second.values, equal_nan=True)):
            example = _name_for_study(best.grid, given)
            return KeyAdvice(
                f"{first.place} and {second.place} both seem to hold {name}, and they differ. "
                "Remove one.",
                f'Or choose under [model.files], as in {name} = "{example}", '
                f"which is --set model.files.{name}=NAME on the command line.",
            )
    return first


def _name_for_study(grid: Grid, given: FoundTables) -> str:
    """The sheet, title or relative path by which `[model.files]` would name this table."""
    if grid.inner_name or grid.path is None:
        return grid.inner_name or grid.name
    folder = Path(given.place) if Path(given.place).is_dir() else Path(given.place).parent
    return grid.path.relative_to(folder).as_posix()


def _share_among_groups(result: Quantities, chosen: set[str]) -> None:
    """Give each group the tables that are not split by group. Those that count fish are dropped."""
    own = {name for tables in result.groups.values() for name in tables} - chosen
    for name in (result.tables.keys() - own) if result.groups else ():
        if name in ("numbers", *COUNTS):
            text = f"Not used, since it is not split into groups: {result.tables.pop(name).label}."
            result.notes.append(warning("unused", text))
            continue
        for tables in result.groups.values():
            tables[name] = result.tables[name]


def _finish_tables(result: Quantities) -> None:
    """Drop empty tables, repeat those without years in every year, and note each one's file."""
    if empty := [name for name, table in result.tables.items() if np.isnan(table.values).all()]:
        text = f"Not used, since they hold no values: {', '.join(empty)}."
        result.notes.append(found("unused", text))
    dated = [table for table in result.tables.values() if table.years != range(1)]
    for tables in (result.tables, *result.groups.values()):
        for name, table in list(tables.items()):
            if name in empty:
                del tables[name]
            elif dated and table.years == range(1):
                tables[name] = table.in_every_year(dated)
    if len({table.place for table in result.tables.values()}) > 1:
        pairs = ", ".join(f"{name} from {table.label}" for name, table in result.tables.items())
        result.notes.append(found("files", f"Read {pairs}."))


def _check_listed_files(grids: tuple[Grid, ...], known: set[str]) -> None:
    """Raise an error if a Lowestoft index lists a file for a needed quantity that was not found."""
    for index in (grid for grid in grids if kind_of(grid) == "index"):
        for name, quantity in index_entries(index).items():
            if quantity and quantity != "catch_numbers" and quantity not in known:
                raise InputError(
                    f"{index.place}: it lists '{name}' for {quantity}, but no such file is beside "
                    "it. Copy the file there, or write **** in its place."
                )

"""Which of a set of loose tables holds each quantity by year and age."""

from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.assessment import KeyAdvice, YearByAge
from harvestfront.readers.formats.table_files import Gathered
from harvestfront.readers.formats.table_groups import by_group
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


class _Claim(NamedTuple):
    rank: _Rank
    grid: Grid
    table: YearByAge | InputError


@dataclass
class Quantities:
    tables: dict[str, YearByAge] = field(default_factory=dict)
    groups: dict[str, dict[str, YearByAge]] = field(default_factory=dict)
    used: list[Grid] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)


def find_quantities(given: Gathered, grids: list[Grid]) -> Quantities:
    """The best claim to each quantity. A fault in a table that is not needed is a warning."""
    result = Quantities()
    claims, faults = _claims(given, grids, result)
    for name in (name for name in QUANTITIES if name in claims):
        best, *rivals = sorted(claims[name], key=lambda claim: claim.rank)
        table = _agreed(name, best, [one for one in rivals if one.rank == best.rank], given)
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
    _tidy(result)
    _check_listed_files(given.grids, {*result.tables, *claims})
    return result


def _claims(
    given: Gathered, grids: list[Grid], result: Quantities
) -> tuple[dict[str, list[_Claim]], list[InputError]]:
    """Each quantity's candidates, and the faults of the long tables. Groups go into `result`."""
    claims = {name: [_Claim(_Rank.CHOSEN, grid, _read(grid, name))] for name, grid in given.named}
    listed = {n.lower(): q for g in given.grids if g.text for n, q in index_entries(g).items()}
    faults = []
    for grid in grids:
        if kind_of(grid) == "long" and not (len(grids) > 1 and "survey" in grid.name.lower()):
            try:
                for name, table in _read_long(grid, result).items():
                    claims.setdefault(name, []).append(_Claim(_Rank.NAMED, grid, table))
            except InputError as error:
                faults.append(error)
            continue
        listed_as = listed.get(grid.label.lower())
        if name := quantity_of(grid, listed_as) or "":
            rank = _Rank.NAMED if listed_as or quantity_name(grid.name) else _Rank.GUESSED
            claim = _Claim(rank, grid, _read(grid, name))
            if rank == _Rank.NAMED or not _is_yearly_total(name, claim.table):
                claims.setdefault(name, []).append(claim)
    return claims, faults


def _read_long(grid: Grid, result: Quantities) -> dict[str, YearByAge]:
    """The quantities of a long table. With groups, those of the first."""
    parts = by_group(table_of(grid)) or {"": table_of(grid)}
    read = {group: long_table(part) for group, part in parts.items()}
    for group, (tables, notes) in read.items():
        result.notes += notes
        if group:
            result.groups.setdefault(group, {}).update(tables)
    return next(iter(read.values()))[0]


def _read(grid: Grid, name: str) -> YearByAge | InputError:
    try:
        if kind_of(grid) == "by_age":
            return _by_age_alone(grid, name)
        if kind_of(grid) == "long" and (table := long_table(table_of(grid))[0].get(name)):
            return table
        return year_by_age_of(grid)
    except InputError as error:
        return error


def _by_age_alone(grid: Grid, name: str) -> YearByAge:
    """A quantity that has no years. Until it is spread over all of them, its one year is 0."""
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
    """Whether this has one number a year, as no weights or numbers at age have."""
    if isinstance(table, InputError) or not name.endswith(("weight", "numbers")):
        return False
    return bool(np.array_equal(table.values.min(axis=1), table.values.max(axis=1), equal_nan=True))


def _agreed(
    name: str, best: _Claim, equals: list[_Claim], given: Gathered
) -> YearByAge | InputError:
    """The table on which claims of one rank agree."""
    first = best.table
    for second in (claim.table for claim in equals):
        if isinstance(first, InputError) or isinstance(second, InputError):
            return first if isinstance(first, InputError) else second
        same_shape = (first.years, first.ages) == (second.years, second.ages)
        if not (same_shape and np.array_equal(first.values, second.values, equal_nan=True)):
            return KeyAdvice(
                f"{first.place} and {second.place} both seem to hold {name}, and they differ. "
                "Remove one.",
                f'Or choose under [model.files], as in {name} = "{_name_of(best.grid, given)}", '
                f"which is --set model.files.{name}=NAME on the command line.",
            )
    return first


def _name_of(grid: Grid, given: Gathered) -> str:
    if grid.inner_name or grid.path is None:
        return grid.inner_name or grid.name
    folder = Path(given.place) if Path(given.place).is_dir() else Path(given.place).parent
    return grid.path.relative_to(folder).as_posix()


def _share_among_groups(result: Quantities, chosen: set[str]) -> None:
    """A table without groups serves for each, unless it counts fish."""
    own = {name for tables in result.groups.values() for name in tables} - chosen
    for name in (result.tables.keys() - own) if result.groups else ():
        if name in ("numbers", *COUNTS):
            text = f"Not used, since it is not split into groups: {result.tables.pop(name).label}."
            result.notes.append(warning("unused", text))
            continue
        for tables in result.groups.values():
            tables[name] = result.tables[name]


def _tidy(result: Quantities) -> None:
    """Drop the empty tables, spread those without years, and say what is from where."""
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
    for index in (grid for grid in grids if kind_of(grid) == "index"):
        for name, quantity in index_entries(index).items():
            if quantity and quantity != "catch_numbers" and quantity not in known:
                raise InputError(
                    f"{index.place}: it lists '{name}' for {quantity}, but no such file is beside "
                    "it. Copy the file there, or write **** in its place."
                )

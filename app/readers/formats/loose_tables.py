"""Loose tables: those of a file, a workbook, a folder or a DataFrame."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.assessment import Assessment, Series, Setting, Spawners, YearByAge
from harvestfront.readers.formats.loose_files import Gathered, gather
from harvestfront.readers.formats.stock_json import mass_unit, with_stock_json
from harvestfront.readers.names import QUANTITIES, quantity_name
from harvestfront.readers.tables.by_age import table_by_age
from harvestfront.readers.tables.grid import Grid, Source, read_grids
from harvestfront.readers.tables.lowestoft import index_entries
from harvestfront.readers.tables.recognition import kind_of, quantity_of, year_by_age_of
from harvestfront.readers.tables.series import has_spawners, series_in, spawners_in
from harvestfront.readers.tables.table import Table, table_of
from harvestfront.readers.tables.year_by_age import long_table

_MOST_FILES_BESIDE = 50
_T = TypeVar("_T")


def read(
    source: Source | None, files: Mapping[str, Source], sheet: str | None, every_column: bool
) -> Assessment:
    """Find and read a stock's tables. The same content gives the same object, at little cost."""
    return _assemble(gather(source, files, sheet), every_column)


@lru_cache(maxsize=32)
def _assemble(given: Gathered, every_column: bool) -> Assessment:
    """Sort the grids by kind, and read each kind."""
    others = [grid for grid in given.grids if grid not in dict(given.named).values()]
    by_age = [g for g in others if kind_of(g) == "by_age" and not quantity_name(g.name)]
    by_year = [table_of(grid) for grid in others if kind_of(grid) == "series"]
    rest = [g for g in others if g not in by_age and kind_of(g) not in ("series", "index")]
    tables, unused, notes = _quantities(given, rest)
    if len(given.grids) == 1 and not (tables or by_year):
        by_age = list(given.grids)  # so that its fault is named
    if unused and len(given.grids) > 1:
        notes.append(found("unused", f"Not used: {', '.join(grid.label for grid in unused)}."))
    used = [*dict(given.named).values(), *(grid for grid in others if grid not in unused)]
    unit = mass_unit(*(tables[n].title if n in tables else "" for n in ("numbers", "weight")))
    assessment = Assessment(
        given.place,
        paths=tuple(dict.fromkeys(grid.path for grid in used if grid.path)),
        tables=tables,
        by_age=_only(
            list(map(table_of, by_age)),
            lambda table: table_by_age(table, every_column),
            given.place,
            "are all tables by age. Name one file as `data`, or one sheet as `sheet`.",
        ),
        series=tuple(_series(by_year, notes)),
        spawners=_only_spawners(by_year, given.place),
        unit=Setting(unit, "as the titles say") if unit else None,
        notes=(*given.notes, *notes, *(note for table in tables.values() for note in table.notes)),
    )
    return with_stock_json(assessment, *given.stock_json) if given.stock_json else assessment


def _quantities(
    given: Gathered, grids: list[Grid]
) -> tuple[dict[str, YearByAge], list[Grid], list[Note]]:
    """The tables by year and age, the grids that hold none, and notes."""
    chosen = {quantity: year_by_age_of(grid) for quantity, grid in given.named}
    listed = {n.lower(): q for g in given.grids if g.text for n, q in index_entries(g).items()}
    tables, unused, notes = dict(chosen), [], []
    for grid in grids:
        if kind_of(grid) == "long":
            held, said = long_table(table_of(grid))
            notes += said
        elif (name := quantity_of(grid, listed.get(grid.label.lower()))) and name not in chosen:
            held = {name: year_by_age_of(grid)}
        else:
            unused.append(grid)
            continue
        for name in held.keys() - chosen.keys():
            _check_same(name, tables.setdefault(name, held[name]), held[name])
    _check_listed_files(given.grids, tables)
    tables = {name: tables[name] for name in QUANTITIES if name in tables}
    if empty := [name for name, table in tables.items() if np.isnan(table.values).all()]:
        notes.append(found("unused", f"Not used, since they hold no values: {', '.join(empty)}."))
        tables = {name: table for name, table in tables.items() if name not in empty}
    if len({table.place for table in tables.values()}) > 1:
        pairs = ", ".join(f"{name} from {table.label}" for name, table in tables.items())
        notes.append(found("files", f"Read {pairs}."))
    return tables, unused, notes


def _series(tables: list[Table], notes: list[Note]) -> Iterator[Series]:
    for table in tables:
        try:
            yield from series_in(table)
        except InputError as error:
            notes.append(warning("unused", f"a summary is not used: {error}"))


def spawners_beside(file: Path) -> Spawners | InputError | None:
    """The one table of SSB and recruits in the folder of a file."""
    paths = sorted(p for p in file.parent.iterdir() if p.suffix.lower() in (".csv", ".tsv", ".txt"))
    tables: list[Table] = []
    for path in paths[:_MOST_FILES_BESIDE]:
        with suppress(InputError):  # the user did not ask for this file
            tables += filter(has_spawners, [table_of(read_grids(path)[0])])
    return _only_spawners(tables, str(file.parent))


def _only_spawners(tables: list[Table], place: str) -> Spawners | InputError | None:
    remedy = "all hold SSB and recruits. Name one, as `data` under [model.recruitment] in a study."
    return _only(list(filter(has_spawners, tables)), spawners_in, place, remedy)


def _only(
    tables: list[Table], reader: Callable[[Table], _T], place: str, too_many: str
) -> _T | InputError | None:
    """What the one table holds. A fault is kept until the table is needed."""
    if len(tables) > 1:
        return InputError(f"{place}: {' and '.join(t.grid.label for t in tables)} {too_many}")
    try:
        return reader(tables[0]) if tables else None
    except InputError as error:
        return error


def _check_same(quantity: str, first: YearByAge, second: YearByAge) -> None:
    same_shape = (first.years, first.ages) == (second.years, second.ages)
    if not (same_shape and np.array_equal(first.values, second.values, equal_nan=True)):
        name = re.sub(r"^sheet '(.*)'$", r"\1", first.label)
        raise InputError(
            f"{first.place} and {second.place} both seem to hold {quantity}, and they differ. "
            f'Remove one, or choose under [model.files], as in {quantity} = "{name}".'
        )


def _check_listed_files(grids: tuple[Grid, ...], tables: Mapping[str, YearByAge]) -> None:
    for index in (grid for grid in grids if kind_of(grid) == "index"):
        for name, quantity in index_entries(index).items():
            if quantity and quantity != "catch_numbers" and quantity not in tables:
                raise InputError(
                    f"{index.place}: it lists '{name}' for {quantity}, but no such file is beside "
                    "it. Copy the file there, or write **** in its place."
                )

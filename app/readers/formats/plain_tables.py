"""A stock in plain tables: those of a CSV or text file, a workbook, a folder or a DataFrame."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Literal, TypeVar

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.assessment import Assessment, ByAge, Series, Spawners
from harvestfront.readers.formats.stock_json import with_stock_json
from harvestfront.readers.formats.table_files import FoundTables, find_tables
from harvestfront.readers.formats.table_groups import read_by_age_with_groups
from harvestfront.readers.formats.table_quantities import find_quantities
from harvestfront.readers.names import quantity_name
from harvestfront.readers.tables.catch_totals import catch_totals_in
from harvestfront.readers.tables.grid import Source, read_grids
from harvestfront.readers.tables.recognition import kind_of
from harvestfront.readers.tables.series import has_spawners, series_in, spawners_in
from harvestfront.readers.tables.table import Table, table_of
from harvestfront.readers.tables.units import convert_to_common_units, mass_unit
from harvestfront.readers.text import files_in, readable
from harvestfront.readers.unsupported_formats import refuse_other_programs_files

_MOST_FILES_BESIDE = 50
_LARGEST_FILE_BESIDE = 500_000
_T = TypeVar("_T")


def read(
    source: Source | None, files: Mapping[str, Source], sheet: str | None, every_column: bool
) -> Assessment:
    """Find and read a stock's tables. The same content gives the same object, at little cost."""
    path = Path(source) if isinstance(source, str | Path) else None
    try:
        one = _assemble_assessment(find_tables(source, files, sheet), every_column)
    except InputError:
        if path and path.is_file() and not files:
            refuse_other_programs_files(path)
        raise
    if path and not (one.tables or one.series or one.spawners or isinstance(one.by_age, ByAge)):
        refuse_other_programs_files(path)
    return one


def has_stock(folder: Path) -> bool:
    """Whether a folder has any table by age. Faulty ones are an InputError."""
    return contents_of(folder) != "nothing"


def contents_of(folder: Path) -> Literal["results", "inputs", "nothing"]:
    """Classify a folder's tables: "results" (numbers, F or selectivity), "inputs" or "nothing".

    Faulty tables are an InputError.
    """
    one = _assemble_assessment(find_tables(folder, {}, None), False)
    if one.tables.keys() & {"numbers", "fishing_mortality"} or isinstance(one.by_age, ByAge):
        return "results"
    return "inputs" if one.tables else "nothing"


@lru_cache(maxsize=32)
def _assemble_assessment(given: FoundTables, every_column: bool) -> Assessment:
    """Build an assessment from the tables that were found, by sorting and reading each kind."""
    others = [grid for grid in given.grids if grid not in dict(given.named).values()]
    by_age = [g for g in others if kind_of(g) == "by_age" and not quantity_name(g.name)]
    by_year = [table_of(grid) for grid in others if kind_of(grid) == "series"]
    rest = [g for g in others if g not in by_age and kind_of(g) not in ("series", "index")]
    held = find_quantities(given, rest)
    tables, converted = convert_to_common_units(held.tables, given.place)
    notes = held.notes + converted
    if len(given.grids) == 1 and not (tables or by_year):
        by_age = list(given.grids)  # so that its fault is named
    totals = {g: catch_totals_in(g) for g in rest if g not in (*held.used, *by_age)}
    unused = [grid for grid, series in totals.items() if not series]
    if unused and len(given.grids) > 1:
        notes.append(found("unused", f"Not used: {', '.join(grid.label for grid in unused)}."))
    used = [*dict(given.named).values(), *(grid for grid in others if grid not in unused)]
    counted, weighed = (tables[n].title if n in tables else "" for n in ("numbers", "weight"))
    summaries = tuple(_summary_series(by_year, notes))
    notes = [*given.notes, *notes, *(note for table in tables.values() for note in table.notes)]
    totals |= {table.grid: catch_totals_in(table.grid) for table in by_year}
    assessment = Assessment(
        given.place,
        paths=tuple(dict.fromkeys(grid.path for grid in used if grid.path)),
        tables=tables,
        groups={
            name: convert_to_common_units(own, given.place)[0] for name, own in held.groups.items()
        },
        by_age=_read_only_table(
            list(map(table_of, by_age)),
            lambda table: read_by_age_with_groups(table, every_column),
            given.place,
            "are all tables by age. Give one file, and if it has several, name a sheet or title "
            "with --set model.sheet=NAME.",
        ),
        series=summaries,
        catch_totals=tuple(one for series in totals.values() for one in series),
        spawners=_only_spawners(by_year, given.place),
        unit=mass_unit(counted, weighed, "as the titles say"),
        notes=tuple(replace(note, text=readable(note.text)) for note in notes),
    )
    return with_stock_json(assessment, *given.stock_json) if given.stock_json else assessment


def _summary_series(tables: list[Table], notes: list[Note]) -> Iterator[Series]:
    """The yearly series of some summary tables. A faulty table adds a warning to `notes`."""
    for table in tables:
        try:
            yield from series_in(table)
        except InputError as error:
            notes.append(warning("unused", f"a summary is not used: {error}"))


def spawners_beside(file: Path) -> Spawners | InputError | None:
    """Read the one table of SSB and recruits that is in the same folder as a file, if any."""
    paths = [p for p in files_in(file.parent) if p.suffix.lower() in (".csv", ".tsv", ".txt")]
    tables: list[Table] = []
    for path in paths[:_MOST_FILES_BESIDE]:
        with suppress(InputError, OSError):  # the user did not ask for this file
            if path.stat().st_size <= _LARGEST_FILE_BESIDE:
                tables += filter(has_spawners, [table_of(read_grids(path)[0])])
    return _only_spawners(tables, str(file.parent))


def _only_spawners(tables: list[Table], place: str) -> Spawners | InputError | None:
    """The SSB and recruits of the one table that has both. An error is returned if several do."""
    remedy = "all hold SSB and recruits. Keep one, or give the file that holds it alone."
    return _read_only_table(list(filter(has_spawners, tables)), spawners_in, place, remedy)


def _read_only_table(
    tables: list[Table], reader: Callable[[Table], _T], place: str, too_many: str
) -> _T | InputError | None:
    """Apply a reader to the only table of a list. None for no table.

    Several tables, or a faulty one, give an error that is returned, to be raised if it is needed.
    """
    if len(tables) > 1:
        return InputError(f"{place}: {' and '.join(t.grid.label for t in tables)} {too_many}")
    try:
        return reader(tables[0]) if tables else None
    except InputError as error:
        return error

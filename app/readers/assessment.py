"""Everything that a file, a workbook, a folder or a DataFrame holds of one stock."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from harvestfront.models.errors import InputError, suggest
from harvestfront.readers.grid import Grid, Source, read_grid, read_grids
from harvestfront.readers.limits import MAX_FILES
from harvestfront.readers.lowestoft import index_entries
from harvestfront.readers.names import QUANTITIES, quantity_name
from harvestfront.readers.recognition import kind_of, quantity_of, year_by_age_of
from harvestfront.readers.stock_info import StockInfo, read_stock_info
from harvestfront.readers.table import Table, table_of
from harvestfront.readers.year_by_age import YearByAge, long_table

_ENDINGS = {".csv", ".tsv", ".txt", ".dat", ".prn", ".tab", ".vpa", ".low", ".idx", ".ind", ""}
_ENDINGS |= {".xlsx", ".xlsm", ".xls", ".ods"}
# ICES's TAF keeps an assessment's inputs and results in these.
_SUBFOLDERS = ("data", "output")


@dataclass(frozen=True, eq=False)
class Assessment:
    """The tables that were found. Nothing is aligned or averaged yet."""

    place: str
    root: Path | None
    """The file or folder that was read."""
    tables: dict[str, YearByAge]
    by_age: tuple[Table, ...]
    series: tuple[Table, ...]
    """Tables of SSB, recruits or Fbar."""
    info: StockInfo
    paths: tuple[Path, ...]
    """The files that hold all this."""
    notes: tuple[str, ...]


def read_assessment(
    source: Source | None, files: Mapping[str, Source] | None = None, sheet: str | None = None
) -> Assessment:
    """Find and read a stock's tables. The same content gives the same object, at little cost.

    `files` says which file or sheet holds a quantity; its paths are relative to the source's
    folder. A file that holds one quantity, or an index, stands for its whole folder.
    """
    grids: tuple[Grid, ...] = ()
    unread: tuple[str, ...] = ()
    root = None if source is None or isinstance(source, pd.DataFrame) else Path(source)
    if root is not None and root.is_dir():
        if sheet is not None:
            raise InputError(f"{root}: this is a folder, which has no sheets. Remove `sheet`.")
        grids, unread = _folder_grids(root)
    elif source is not None:
        grids = read_grids(source, sheet)
        if root and grids[0].text and kind_of(grids[0]) in ("index", "lowestoft", "wide"):
            grids, unread = _grids_around(grids[0], root.parent)
    folder = root if root is None or root.is_dir() else root.parent
    named = tuple(_named_grid(*entry, grids, folder) for entry in (files or {}).items())
    info = read_stock_info(folder) if folder else StockInfo()
    place = str(root) if root else "the DataFrame" if grids else "model.files"
    return _assemble(place, root, grids, named, info, unread)


def _folder_grids(folder: Path) -> tuple[tuple[Grid, ...], tuple[str, ...]]:
    """The grids of a folder's files, and a note for each file that cannot be read."""
    paths: list[Path] = []
    for inner in (folder, *(folder / name for name in _SUBFOLDERS)):
        try:
            names = (
                sorted(e.name for e in os.scandir(inner) if e.is_file()) if inner.is_dir() else []
            )
        except OSError as error:
            raise InputError(f"{inner}: the folder cannot be read ({error.strerror}).") from None
        # Excel keeps a lock file, ~$name, beside an open workbook.
        paths += [inner / name for name in names if not name.startswith((".", "~$"))]
    paths = [path for path in paths if path.suffix.lower() in _ENDINGS]
    if len(paths) > MAX_FILES:
        raise InputError(
            f"{folder}: there are {len(paths)} data files, and the limit is {MAX_FILES}. "
            "Put the assessment in a folder of its own."
        )
    grids: list[Grid] = []
    unread = []
    for path in paths:
        try:
            grids += read_grids(path)
        except InputError as error:
            if quantity_name(path.stem):
                raise
            unread.append(f"Not used: {error}")
    for index in [grid for grid in grids if kind_of(grid) == "index"]:
        grids += [grid for grid in _listed_grids(index) if grid not in grids]
    return tuple(grids), tuple(unread)


def _listed_grids(index: Grid) -> list[Grid]:
    """The listed files that have an unusual ending, and so were not read with their folder."""
    wanted = {name.lower() for name in index_entries(index)}
    beside = sorted(Path(index.place).parent.iterdir())
    odd = [p for p in beside if p.name.lower() in wanted and p.suffix.lower() not in _ENDINGS]
    return [read_grid(path) for path in odd]


def _grids_around(given: Grid, folder: Path) -> tuple[tuple[Grid, ...], tuple[str, ...]]:
    grids, unread = _folder_grids(folder)
    kept = [g for g in grids if g is not given and kind_of(g) not in ("index", "long", "by_age")]
    if kind_of(given) != "index":
        kept += [grid for grid in grids if kind_of(grid) == "index"]
        return (given, *kept), (
            f"{given.label} holds one quantity, so its folder is read.",
            *unread,
        )
    # The files of another index are another stock's.
    theirs = {name.lower() for grid in grids for name in index_entries(grid)}
    theirs -= {name.lower() for name in index_entries(given)}
    kept = [grid for grid in kept if grid.label.lower() not in theirs]
    return (given, *kept, *(g for g in _listed_grids(given) if g not in kept)), unread


def _named_grid(
    key: str, source: Source, grids: tuple[Grid, ...], folder: Path | None
) -> tuple[str, Grid]:
    quantity = quantity_name(str(key))
    if quantity is None:
        raise InputError(f"model.files: unknown key '{key}'. {suggest(str(key), QUANTITIES)}")
    if isinstance(source, str | Path):
        for grid in grids:
            if grid.is_sheet and grid.name.strip().lower() == str(source).strip().lower():
                return quantity, grid
        source = (folder or Path()) / source
    return quantity, read_grid(source)


@lru_cache(maxsize=32)
def _assemble(
    place: str,
    root: Path | None,
    grids: tuple[Grid, ...],
    named: tuple[tuple[str, Grid], ...],
    info: StockInfo,
    unread: tuple[str, ...],
) -> Assessment:
    chosen = {quantity: year_by_age_of(grid) for quantity, grid in named}
    used, unused, notes = [grid for _, grid in named], [], list(unread)
    listed = {n.lower(): q for g in grids if g.text for n, q in index_entries(g).items()}
    tables: dict[str, YearByAge] = {}
    by_age, series = [], []
    for grid in (grid for grid in grids if grid not in used):
        kind = kind_of(grid)
        found: dict[str, YearByAge] = {}
        listed_as = listed.get(grid.label.lower())
        if kind == "long":
            found, said = long_table(table_of(grid))
            notes += said
        elif kind == "by_age" and not quantity_name(grid.name):
            by_age.append(table_of(grid))
        elif kind == "series":
            series.append(table_of(grid))
        elif kind != "index":
            is_single = kind in ("wide", "lowestoft")
            quantity = quantity_of(grid, listed_as) if is_single else None
            # A file that is named for a quantity must be read, or else refused with the cause.
            quantity = quantity or listed_as or quantity_name(grid.name)
            if quantity is None or quantity in chosen:
                unused.append(grid)
                continue
            found = {quantity: year_by_age_of(grid)}
        used.append(grid)
        for quantity in found.keys() - chosen.keys():
            _check_same(quantity, tables.setdefault(quantity, found[quantity]), found[quantity])
    tables = {name: table for name in QUANTITIES if (table := (tables | chosen).get(name))}
    _check_listed_files(grids, tables)
    if empty := [name for name, table in tables.items() if np.isnan(table.values).all()]:
        notes.append(f"Not used, since they hold no values: {', '.join(empty)}.")
        tables = {name: table for name, table in tables.items() if name not in empty}
    if len(grids) == 1 and not (tables or by_age or series):
        by_age.append(table_of(grids[0]))
    if len({table.place for table in tables.values()}) > 1:
        pairs = ", ".join(f"{name} from {table.label}" for name, table in tables.items())
        notes.append(f"Read {pairs}.")
    if unused and len(grids) > 1:
        notes.append(f"Not used: {', '.join(grid.label for grid in unused)}.")
    notes += [note for table in tables.values() for note in table.notes]
    paths = [*(grid.path for grid in used), info.path]
    kept = tuple(dict.fromkeys(path for path in paths if path))
    return Assessment(place, root, tables, tuple(by_age), tuple(series), info, kept, tuple(notes))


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

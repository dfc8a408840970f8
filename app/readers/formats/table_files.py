"""Finding the files and sheets that hold a stock's plain tables."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from harvestfront.models.errors import InputError, suggest
from harvestfront.models.notes import Note, found
from harvestfront.readers.assessment import usable
from harvestfront.readers.formats.stock_json import FILE_NAME
from harvestfront.readers.limits import MAX_CELLS, MAX_FILES
from harvestfront.readers.names import QUANTITIES, quantity_name
from harvestfront.readers.r.file_types import ENDINGS as R_ENDINGS
from harvestfront.readers.tables.grid import Grid, Source, read_grids
from harvestfront.readers.tables.lowestoft import index_entries
from harvestfront.readers.tables.recognition import kind_of
from harvestfront.readers.tables.workbook import unpacked_size
from harvestfront.readers.text import files_in, read_text

TABLE_ENDINGS = {".csv", ".tsv", ".txt", ".dat", ".prn", ".tab", ".vpa", ".low", ".idx", ".ind", ""}
TABLE_ENDINGS |= {".xlsx", ".xlsm", ".xls", ".ods"}
# ICES's TAF keeps an assessment's inputs and results in these.
_SUBFOLDERS = ("data", "output")
_MODEL_FOLDER = "model"
_MOST_BYTES_IN_FOLDER = 20_000_000
_REPORTS = ("report.sso", "report.sso.gz")


class FoundTables(NamedTuple):
    """The tables found for a stock, not yet interpreted. Equal content gives an equal tuple."""

    place: str
    grids: tuple[Grid, ...]
    named: tuple[tuple[str, Grid], ...]
    stock_json: tuple[Path, str] | None
    notes: tuple[Note, ...]


def find_tables(
    source: Source | None, files: Mapping[str, Source], sheet: str | None
) -> FoundTables:
    """Load the cells of every table that belongs to a source: a file, a folder or a DataFrame.

    A file that holds one quantity, or an index, stands for its whole folder. `files` says which
    file or sheet holds a quantity, with paths from the source's folder.
    """
    grids: tuple[Grid, ...] = ()
    notes: tuple[Note, ...] = ()
    root = None if source is None or isinstance(source, pd.DataFrame) else Path(source)
    if root is not None and root.is_dir():
        if sheet is not None:
            raise InputError(f"{root}: this is a folder, which has no sheets. Remove `sheet`.")
        grids, notes = _folder_grids(root)
    elif source is not None:
        grids = read_grids(source, sheet)
        if root and grids[0].text and kind_of(grids[0]) in ("index", "lowestoft", "wide"):
            grids, notes = _grids_of_same_stock(grids[0], root.parent)
    folder = root if root is None or root.is_dir() else root.parent
    named = tuple(_named_grid(*entry, grids, folder) for entry in files.items())
    beside = files_in(folder) if folder else []
    path = next((one for one in beside if one.name.lower() == FILE_NAME), None)
    stock_json = (path, read_text(path)) if path else None
    place = str(root) if root else "the DataFrame" if grids else "model.files"
    return FoundTables(place, grids, named, stock_json, notes)


def _folder_grids(folder: Path) -> tuple[tuple[Grid, ...], tuple[Note, ...]]:
    """The grids of a folder's files, and a note for each file that cannot be read."""
    folders = (folder, *(folder / name for name in (*_SUBFOLDERS, _MODEL_FOLDER)))
    paths = [path for inner in folders for path in files_in(inner)]
    saved = (p for p in paths if p.name.lower() in _REPORTS or p.suffix.lower() in R_ENDINGS)
    whole = [path.relative_to(folder).as_posix() for path in saved]
    paths = [
        p for p in paths if p.suffix.lower() in TABLE_ENDINGS and p.parent != folder / _MODEL_FOLDER
    ]
    if len(paths) > MAX_FILES:
        raise InputError(
            f"{folder}: there are {len(paths)} data files, and the limit is {MAX_FILES}. "
            "Put the assessment in a folder of its own."
        )
    unread = []
    if whole:
        advice = "To read a saved assessment, give its file as data."
        unread.append(found("unused", f"Not used: {', '.join(whole):.300}. {advice}"))
    grids: list[Grid] = []
    for path, content in _read_within_limits(paths).items():
        if not isinstance(content, InputError):
            grids += content
        elif quantity_name(path.stem) in (None, "catch_numbers", "discards_weight"):
            unread.append(found("unused", f"Not used: {content}"))
        else:
            raise content
    for index in [grid for grid in grids if kind_of(grid) == "index"]:
        grids += [grid for grid in _grids_listed_in_index(index) if grid not in grids]
    return tuple(grids), tuple(unread)


def _read_within_limits(paths: list[Path]) -> dict[Path, tuple[Grid, ...] | InputError]:
    """Each file's grids or its error, in the order given.

    A folder as a whole gets about the time and memory of one large file. The smallest files are
    read first, since an assessment's tables are small, and large ones are mostly raw data.
    """
    sizes = {path: unpacked_size(path) for path in paths}
    contents: dict[Path, tuple[Grid, ...] | InputError] = {}
    bytes_read = cells_read = 0
    for path in sorted(paths, key=lambda path: sizes[path]):
        if bytes_read > _MOST_BYTES_IN_FOLDER or cells_read > MAX_CELLS:
            contents[path] = InputError(
                f"{path}: the folder's smaller files already reach the limit of "
                f"{MAX_CELLS:,} cells or {_MOST_BYTES_IN_FOLDER // 10**6} MB. "
                "Put the assessment in a folder of its own."
            )
            continue
        bytes_read += sizes[path]
        try:
            contents[path] = grids = read_grids(path)
        except InputError as error:
            contents[path] = error
        else:
            cells_read += sum(len(row.cells) for grid in grids for row in grid.rows)
    return {path: contents[path] for path in paths}


def _grids_listed_in_index(index: Grid) -> list[Grid]:
    """Load the files that a Lowestoft index lists, and that have unusual endings."""
    wanted = {name.lower() for name in index_entries(index)}
    beside = sorted(Path(index.place).parent.iterdir())
    odd = [p for p in beside if p.name.lower() in wanted and p.suffix.lower() not in TABLE_ENDINGS]
    contents = _read_within_limits(odd).values()
    return [grid for content in contents for grid in usable(content)]


def _grids_of_same_stock(given: Grid, folder: Path) -> tuple[tuple[Grid, ...], tuple[Note, ...]]:
    """The given table, and those in its folder that belong to the same stock, with notes."""
    grids, unread = _folder_grids(folder)
    kept = [g for g in grids if g is not given and kind_of(g) not in ("index", "long", "by_age")]
    if kind_of(given) != "index":
        kept += [grid for grid in grids if kind_of(grid) == "index"]
        note = found("files", f"{given.label} holds one quantity, so its folder is read.")
        return (given, *kept), (note, *unread)
    # The files of another index are another stock's.
    theirs = {name.lower() for grid in grids for name in index_entries(grid)}
    theirs -= {name.lower() for name in index_entries(given)}
    kept = [grid for grid in kept if grid.label.lower() not in theirs]
    return (given, *kept, *(g for g in _grids_listed_in_index(given) if g not in kept)), unread


def quantity_for(key: str) -> str:
    """The quantity that a key of `[model.files]` stands for."""
    quantity = quantity_name(str(key))
    if quantity is None:
        raise InputError(f"model.files: unknown key '{key}'. {suggest(str(key), QUANTITIES)}")
    return quantity


def _named_grid(
    key: str, source: Source, grids: tuple[Grid, ...], folder: Path | None
) -> tuple[str, Grid]:
    """The quantity that a key of `[model.files]` means, and the file or sheet that it names."""
    quantity = quantity_for(key)
    if isinstance(source, str | Path):
        for grid in grids:
            if grid.is_called(str(source)):
                return quantity, grid
        source = (folder or Path()) / source
    grid, *others = read_grids(source)
    if others:
        raise InputError(f"model.files.{key}: {source} has several tables. Save one on its own.")
    return quantity, grid

"""The data frames in one of R's files, as grids of cells."""

import math
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from harvestfront.readers.formats.r_objects import FoundObject, search_files, shortest_names
from harvestfront.readers.limits import MAX_CELLS, MAX_FILES
from harvestfront.readers.r.stream import Budget
from harvestfront.readers.r.values import Value, as_floats
from harvestfront.readers.tables.cells import Cell, Row, tidy_text
from harvestfront.readers.tables.grid import Grid
from harvestfront.readers.text import content_stamp


def read_data_frames(path: Path) -> tuple[Grid, ...]:
    """A grid for each data frame in an R file, also inside lists, under its name."""
    return _cached_data_frames(path, content_stamp(path))


@lru_cache(maxsize=32)
def _cached_data_frames(path: Path, stamp: int) -> tuple[Grid, ...]:
    """Read the data frames of a file. `stamp` only keeps a changed file out of the cache."""
    contents = search_files([path], Budget())
    if contents.errors:
        raise contents.errors[0]
    frames = [one for one in contents.objects if "data.frame" in one.source.classes][:MAX_FILES]
    return tuple(map(_frame_grid, frames, shortest_names(frames)))


def _frame_grid(frame: FoundObject, name: str) -> Grid:
    """A data frame's names and values as a grid, without any column of lists or matrices."""
    source = frame.source
    columns = {title: list(_cells(column.value)) for title, column in source.items()}
    row_names = source.value.attribute_strings("row.names")
    if row_names:
        columns = {"": list(map(tidy_text, row_names)), **columns}
    length = min((len(cells) for cells in columns.values() if cells), default=0)
    columns = {title: cells for title, cells in columns.items() if len(cells) == length}
    if length * len(columns) > MAX_CELLS:
        columns = {}
    values = zip(*columns.values(), strict=True)
    rows = [Row(0, list(columns)), *(Row(i, list(cells)) for i, cells in enumerate(values, 1))]
    part = name if frame.parents else None
    return Grid(source.place, name, rows, starts_with_header=True, path=frame.file, part=part)


def _cells(column: Value) -> Iterator[Cell]:
    """The cells of a vector or a factor. A missing number is NA."""
    if column.numbers is None:
        yield from map(tidy_text, column.strings or [])
        return
    levels = column.attribute_strings("levels")
    for number in as_floats(column.numbers[: MAX_CELLS + 1]).tolist():
        if math.isnan(number):
            yield "NA"
        elif levels:
            yield tidy_text(levels[int(number) - 1]) if 1 <= number <= len(levels) else "NA"
        else:
            yield float(number)

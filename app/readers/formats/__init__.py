"""One file a format. Each has `recognises(path)` and `read(path, stock)`, for an Assessment."""

import zlib
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from types import ModuleType

from harvestfront.models.errors import InputError
from harvestfront.readers.assessment import Assessment
from harvestfront.readers.formats import life_history, plain_tables, r_file, stock_synthesis
from harvestfront.readers.formats.subfolders import runs_below
from harvestfront.readers.tables.grid import Source

FORMATS: tuple[ModuleType, ...] = (stock_synthesis, r_file, life_history)


def format_of(source: Source | None) -> ModuleType | None:
    """The format of a file, a folder or the one run inside a folder. None for plain tables."""
    if not isinstance(source, str | Path):
        return None
    runs = _runs_inside(source)
    return _own_format(runs[0] if len(runs) == 1 else Path(source))


def _own_format(path: Path) -> ModuleType | None:
    """The first format that recognises this very file or folder."""
    if not path.exists():
        return None
    return next((one for one in FORMATS if one.recognises(path)), None)


def _runs_inside(source: Source | None) -> list[Path]:
    """The subfolders that hold an assessment, if the source is a folder that holds none itself."""
    if not (isinstance(source, str | Path) and Path(source).is_dir()) or _own_format(Path(source)):
        return []
    return runs_below(Path(source), lambda folder: _own_format(folder) is not None)


def _only_run(source: Source | None) -> Source | None:
    """The one run inside a folder, or else the source itself. Several are an InputError."""
    runs = _runs_inside(source)
    if len(runs) > 1:
        names = ", ".join(run.relative_to(str(source)).as_posix() for run in runs)
        raise InputError(
            f"{source}: {len(runs)} folders in it hold an assessment ({names:.300}). "
            "Give one of them."
        )
    return runs[0] if runs else source


def read_assessment(
    source: Source | None,
    files: Mapping[str, Source] | None = None,
    sheet: str | None = None,
    every_column: bool = False,
    stock: str | None = None,
) -> Assessment:
    """Read one stock from a file, a folder or a DataFrame, in any format.

    A table by age gives only the age model's columns, unless `every_column` is set.
    """
    try:
        if not files:
            source = _only_run(source)
        own = _own_format(Path(source)) if isinstance(source, str | Path) else None
        stamp = _cache_key(Path(str(source))) if own else ()
    except OSError as error:
        raise InputError(f"{source}: it cannot be read ({error.strerror}). Check it.") from None
    if own is None:
        assessment = plain_tables.read(source, files or {}, sheet, every_column)
    elif files or sheet is not None:
        key = "files" if files else "sheet"
        raise InputError(f"{source}: this holds a whole assessment. Remove `{key}`.")
    else:
        assessment = _read_cached(own, Path(str(source)), stock, stamp)
    if stock is not None and assessment.stock is None:
        raise InputError(f"{assessment.place}: there is one stock only. Do not name a stock.")
    return assessment


def _cache_key(path: Path) -> tuple[object, ...]:
    """A key that changes when a file does, or one beside it, which a format may also read."""
    beside = (path if path.is_dir() else path.parent).iterdir()
    stats = [(one.name, one.stat()) for one in beside if one.is_file()]
    stamp = tuple((name, stat.st_size, stat.st_mtime_ns) for name, stat in stats)
    if not path.is_file():
        return path.resolve(), stamp
    with path.open("rb") as file:  # the clock may not tick between two small writes
        return path.resolve(), stamp, zlib.crc32(file.read(1_000_000))


@lru_cache(maxsize=8)
def _read_cached(own: ModuleType, path: Path, stock: str | None, stamp: object) -> Assessment:
    """Read a file in its own format. `stamp` only keeps a changed file out of the cache."""
    assessment: Assessment = own.read(path, stock)
    return assessment

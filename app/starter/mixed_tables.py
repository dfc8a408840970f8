"""Finding a mixed fishery's tables of catches, effort or partial F among a folder's files."""

import re
from contextlib import suppress
from pathlib import Path

from harvestfront.models.errors import InputError
from harvestfront.readers.fleet_tables import Kind, kinds_in
from harvestfront.readers.formats.table_files import TABLE_ENDINGS
from harvestfront.readers.limits import MAX_FILES, MAX_UNPACKED_BYTES
from harvestfront.readers.r.file_types import UNPACKING_ERRORS, decompress, type_by_name
from harvestfront.readers.tables.workbook import WORKBOOK_MARKS
from harvestfront.readers.text import files_in, start_of_text

DEEPEST_LEVEL = 3
_START_BYTES = 4096
_NAMES_FLEETS = re.compile(rb"fleet|m.{1,2}tier|gear|segment|\bflt\b", re.IGNORECASE)
_NAMED_FOR_FLEETS = re.compile(r"fleet|effort|partial", re.IGNORECASE)
_HEADER_OF_CATCHES = re.compile(
    rb"^(?=.*\bfleet\b)(?=.*\b(stock|species)\b)(?!.*\bage\b).*[,;\t]", re.IGNORECASE | re.MULTILINE
)
# R saves each name after its length, so these match whole names only.
_NAMES_IN_R = (
    rb"\x0adata\.frame",
    rb"\0\x05fleet",
    rb"\0[\x05-\x07](stock|species|effort|kw_days)",
)


def subfolders_of(folder: Path) -> list[Path]:
    """The folders directly inside one, without hidden ones and without studies or results."""
    with suppress(OSError):
        return [
            path
            for path in sorted(folder.iterdir())
            if path.is_dir()
            and not path.name.startswith((".", "__"))
            and not any((path / name).exists() for name in ("study.toml", "run.json"))
        ]
    return []


def find_tables_by_fleet(data: Path) -> dict[Kind, list[Path]]:
    """The files of each kind of table by fleet, in a file or a folder and its subfolders.

    If no table of catches can be read, a file whose header has `fleet` and `stock` is taken for
    one, so that its fault is reported.
    """
    tables: dict[Kind, list[Path]] = {}
    files = [file for file in _files_below(data) if _may_be_by_fleet(file)]
    for file in files:
        with suppress(InputError):
            for kind in sorted(kinds_in(file)):
                tables.setdefault(kind, []).append(file)
    if not tables.keys() & {"catches", "fleets"}:
        texts = [file for file in files if not type_by_name(file)]
        faulty = [f for f in texts if _HEADER_OF_CATCHES.search(start_of_text(f, _START_BYTES))]
        if faulty:
            tables["fleets" if faulty[0].stem.lower() == "fleets" else "catches"] = faulty[:1]
    return tables


def _files_below(data: Path) -> list[Path]:
    """A file itself, or the files of a folder and its subfolders, the nearest first."""
    if not data.is_dir():
        return [data] if data.is_file() else []
    files, level = list[Path](), [data]
    for _ in range(DEEPEST_LEVEL):
        for folder in level[:MAX_FILES]:
            with suppress(InputError):
                files += files_in(folder)
        level = [inner for folder in level[:MAX_FILES] for inner in subfolders_of(folder)]
    return files[: 4 * MAX_FILES]


def _may_be_by_fleet(file: Path) -> bool:
    """A quick look at a file, which spares a study of one stock from reading every file twice."""
    if type_by_name(file):
        return type_by_name(file) == "saved" and _has_frame_by_fleet(file)
    if file.suffix.lower() not in TABLE_ENDINGS:
        return False
    start = start_of_text(file, _START_BYTES)
    is_named = _NAMES_FLEETS.search(start) or _NAMED_FOR_FLEETS.search(file.stem)
    return bool(is_named) or start.startswith(WORKBOOK_MARKS)


def _has_frame_by_fleet(file: Path) -> bool:
    """Whether an R file has a data frame, and the names of a table by fleet."""
    try:
        with file.open("rb") as opened:
            content = decompress(opened).read(MAX_UNPACKED_BYTES).lower()
    except (*UNPACKING_ERRORS, MemoryError):
        return False
    return all(re.search(pattern, content) for pattern in _NAMES_IN_R)

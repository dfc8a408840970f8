"""Reading and writing run.json, which says what a result folder holds and how it was made."""

import json
from collections.abc import Mapping
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from harvestfront.models.errors import InputError
from harvestfront.results.migration import migrated
from harvestfront.results.record_types import RESULT_FORMAT, FolderContents, RunRecord, TableLayout
from harvestfront.study.bundled import RECORD_FILE as RECORD_FILE
from harvestfront.version import __version__

REPORT_FILE = "report.html"
_PACKAGES = ("numpy", "scipy", "pandas", "numba", "pymoo", "moocore")
_IN_EVERY_FORMAT = {"format": int, "study": dict, "columns": dict, "tables": dict, "files": list}
_ABOUT_THE_FOLDER = ("tables", "files", "checksums", "checksum")


class DamagedRecord(InputError):
    """A record that is cut short or garbled."""


def checksum(content: bytes) -> str:
    """The SHA-256 of a file's content, in hexadecimal."""
    return sha256(content).hexdigest()


def package_versions() -> dict[str, str]:
    """The versions of the packages that a result's numbers depend on."""
    return {"harvestfront": __version__} | {name: version(name) for name in _PACKAGES}


def result_folder(path: Path) -> Path:
    """The folder of a result that is named by its folder, its record or its report."""
    return path.parent if path.name in (RECORD_FILE, REPORT_FILE) and not path.is_dir() else path


def write_record(
    folder: Path, record: Mapping[str, Any], tables: Mapping[str, TableLayout]
) -> None:
    """Write a record, with the names and checksums of the folder's files, and its own checksum."""
    paths = sorted(filter(Path.is_file, folder.rglob("*")))
    sums = {path.relative_to(folder).as_posix(): checksum(path.read_bytes()) for path in paths}
    contents = FolderContents(tables=dict(tables), files=list(sums), checksums=sums)
    whole = {**record, "format": RESULT_FORMAT, **contents.model_dump()}
    whole = json.loads(json.dumps(whole, allow_nan=False))
    text = json.dumps({**whole, "checksum": _own_checksum(whole)}, indent=1)
    (folder / RECORD_FILE).write_text(text + "\n", encoding="utf-8")


def is_as_written(path: Path) -> bool:
    """Whether a readable record has its checksum, and the content that it had then."""
    record = json.loads(path.read_bytes())
    return bool(record.get("checksum") == _own_checksum(record))


def _own_checksum(record: Mapping[str, Any]) -> str:
    """The checksum of all of a record but the key that holds this checksum."""
    rest = {key: value for key, value in record.items() if key != "checksum"}
    return checksum(json.dumps(rest).encode())


def read_record(folder: Path) -> tuple[dict[str, Any], RunRecord]:
    """A folder's record as `parse_record` gives it, without its list of files."""
    stored = _read_json(folder)
    record = {key: value for key, value in stored.items() if key not in _ABOUT_THE_FOLDER}
    return parse_record(record, folder)


def read_contents(folder: Path) -> FolderContents:
    """The tables and files that a folder's record lists, or an InputError."""
    try:
        return FolderContents.model_validate(_read_json(folder))
    except ValidationError as error:
        raise _damaged(folder, _first_fault(error)) from None


def parse_record(
    record: Mapping[str, Any], folder: Path | None = None
) -> tuple[dict[str, Any], RunRecord]:
    """A record of any format brought up to date: as plain keys, and as typed objects.

    If it is damaged, the error names the `folder` that it came from.
    """
    try:
        current = migrated(record)
        return current, RunRecord.model_validate(current)
    except ValidationError as error:
        cause = _first_fault(error)
    except KeyError as error:
        cause = f"{error.args[0]} is missing"
    except (TypeError, AttributeError):
        cause = "a value is of the wrong type"
    if folder is None:
        raise DamagedRecord(f"the record is damaged ({cause}). Give the record of a result.")
    raise _damaged(folder, cause)


def _first_fault(error: ValidationError) -> str:
    """The place and the cause of a record's first fault, as in `msy.value is missing`."""
    fault = error.errors()[0]
    place = ".".join(map(str, fault["loc"]))
    if fault["type"] == "missing":
        return f"{place} is missing"
    cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return f"{place}: {cause}" if place else cause


def _damaged(folder: Path, cause: str) -> DamagedRecord:
    """The error for a folder whose record is damaged, with the remedy."""
    return DamagedRecord(
        f"{folder / RECORD_FILE}: it is damaged ({cause}). Run the study again, from its own file: "
        f"harvestfront run STUDY -o {folder}"
    )


def _read_json(folder: Path) -> dict[str, Any]:
    """A folder's run.json as stored, if it is ours and of a format that this release reads."""
    path = folder / RECORD_FILE
    if not path.is_file():
        raise InputError(
            f"{folder}: this is not a result folder, as it has no {RECORD_FILE}. "
            "Give the folder that 'harvestfront run' wrote."
        )
    try:
        record = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise _damaged(folder, str(error)) from None
    if not isinstance(record, dict):
        record = {}
    stored_format = record.get("format")
    if isinstance(stored_format, int) and stored_format > RESULT_FORMAT:
        raise InputError(
            f"{path}: it has format {stored_format}, and this release reads up to {RESULT_FORMAT}. "
            "Upgrade harvestfront."
        )
    needed = _IN_EVERY_FORMAT if stored_format == 1 else _IN_EVERY_FORMAT | {"checksums": dict}
    if not all(isinstance(record.get(key), kind) for key, kind in needed.items()):
        raise InputError(
            f"{path}: harvestfront did not write this file, or it is damaged. Move it, or choose "
            "another folder."
        )
    return dict(record)

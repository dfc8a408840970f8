"""run.json, which says what a result folder holds and how it was made."""

import json
from collections.abc import Mapping
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

from harvestfront.models.errors import InputError
from harvestfront.study.bundled import RECORD_FILE as RECORD_FILE
from harvestfront.version import __version__

REPORT_FILE = "report.html"
RESULT_FORMAT = 2
_PACKAGES = ("numpy", "scipy", "pandas", "numba", "pymoo", "moocore")
_NEEDED = {"study": dict, "tables": dict, "columns": dict, "files": list, "versions": dict}


class DamagedRecord(InputError):
    """A record that is cut short or garbled."""


def checksum(content: bytes) -> str:
    return sha256(content).hexdigest()


def package_versions() -> dict[str, str]:
    """The versions of the packages that a result's numbers depend on."""
    return {"harvestfront": __version__} | {name: version(name) for name in _PACKAGES}


def result_folder(path: Path) -> Path:
    """The folder of a result that is named by its folder, its record or its report."""
    return path.parent if path.name in (RECORD_FILE, REPORT_FILE) and not path.is_dir() else path


def write_record(folder: Path, record: Mapping[str, Any]) -> None:
    """Write a record, with the names and checksums of the folder's files, and its own checksum."""
    paths = sorted(filter(Path.is_file, folder.rglob("*")))
    sums = {path.relative_to(folder).as_posix(): checksum(path.read_bytes()) for path in paths}
    whole = {**record, "format": RESULT_FORMAT, "files": list(sums), "checksums": sums}
    whole = json.loads(json.dumps(whole, allow_nan=False))
    text = json.dumps({**whole, "checksum": _own_checksum(whole)}, indent=1)
    (folder / RECORD_FILE).write_text(text + "\n", encoding="utf-8")


def is_as_written(path: Path) -> bool:
    """Whether a readable record has its checksum, and the content that it had then."""
    record = json.loads(path.read_bytes())
    return bool(record.get("checksum") == _own_checksum(record))


def _own_checksum(record: Mapping[str, Any]) -> str:
    rest = {key: value for key, value in record.items() if key != "checksum"}
    return checksum(json.dumps(rest).encode())


def read_record(folder: Path) -> dict[str, Any]:
    """A result folder's record, with every key of the present format, or an InputError."""
    path = folder / RECORD_FILE
    if not path.is_file():
        raise InputError(
            f"{folder}: this is not a result folder, as it has no {RECORD_FILE}. "
            "Give the folder that 'harvestfront run' wrote."
        )
    try:
        record = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise DamagedRecord(
            f"{path}: it is damaged ({error}). Run the study again, from its own file: "
            f"harvestfront run STUDY -o {folder}"
        ) from None
    written = record.get("format") if isinstance(record, dict) else None
    if isinstance(written, int) and written > RESULT_FORMAT:
        raise InputError(
            f"{path}: it has format {written}, and this release reads up to {RESULT_FORMAT}. "
            "Upgrade harvestfront."
        )
    if written == 1:
        record = _from_format_1(record)
    needed = _NEEDED | {"notes": list, "checksums": dict}
    if written is None or not all(isinstance(record.get(key), needed[key]) for key in needed):
        raise InputError(
            f"{path}: harvestfront did not write this file, or it is damaged. Move it, or choose "
            "another folder."
        )
    return dict(record)


def _from_format_1(record: Mapping[str, Any]) -> dict[str, Any]:
    """Format 1 has no checksums, and of its notes only the warnings can be told, by a prefix."""
    texts = (text for text in record.get("assumptions", ()) if text.startswith("Warning: "))
    notes = [
        {"level": "warning", "subject": "data", "text": text.removeprefix("Warning: ")}
        for text in texts
    ]
    return {"notes": notes, **record, "checksums": {}}

"""run.json, which says what a result folder holds and how it was made."""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

from harvestfront.models.errors import InputError
from harvestfront.study.bundled import RECORD_FILE as RECORD_FILE
from harvestfront.version import __version__

REPORT_FILE = "report.html"
RESULT_FORMAT = 1
_PACKAGES = ("numpy", "scipy", "pandas", "numba", "pymoo", "moocore")
_NEEDED = ("format", "study", "tables", "columns", "files", "versions")


def package_versions() -> dict[str, str]:
    """The versions of the packages that a result's numbers depend on."""
    return {"harvestfront": __version__} | {name: version(name) for name in _PACKAGES}


def result_folder(path: Path) -> Path:
    """The folder of a result that is named by its folder, its record or its report."""
    return path.parent if path.name in (RECORD_FILE, REPORT_FILE) and not path.is_dir() else path


def read_record(folder: Path) -> dict[str, Any]:
    """A result folder's record, or an InputError if it has none that this release can read."""
    path = folder / RECORD_FILE
    if not path.is_file():
        raise InputError(
            f"{folder}: this is not a result folder, as it has no {RECORD_FILE}. "
            "Give the folder that 'harvestfront run' wrote."
        )
    try:
        record = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: it is damaged ({error}). Run the study again.") from None
    written = record.get("format") if isinstance(record, dict) else None
    if isinstance(written, int) and written > RESULT_FORMAT:
        raise InputError(
            f"{path}: it has format {written}, and this release reads up to {RESULT_FORMAT}. "
            "Upgrade harvestfront."
        )
    if written is None or any(key not in record for key in _NEEDED):
        raise InputError(f"{path}: harvestfront did not write this file, or it is damaged.")
    return {"notes": _notes_in(record.get("assumptions", ())), **record}


def _notes_in(assumptions: list[str]) -> list[dict[str, str]]:
    """The warnings of a record that kept its notes only as sentences."""
    texts = (text.removeprefix("Warning: ") for text in assumptions if text.startswith("Warning: "))
    return [{"level": "warning", "subject": "data", "text": text} for text in texts]

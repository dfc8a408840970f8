"""The studies that come with the package. Nothing heavy is imported, so listing them is quick."""

import tomllib
from pathlib import Path

import harvestfront.studies

STUDY_FILE = "study.toml"
RECORD_FILE = "run.json"
"""Where a result folder keeps its study."""


def bundled_studies() -> dict[str, Path]:
    """Each bundled study's folder, by name."""
    root = Path(harvestfront.studies.__file__).parent
    return {path.parent.name: path.parent for path in sorted(root.glob(f"*/{STUDY_FILE}"))}


def catalogue() -> list[dict[str, str]]:
    """The name, model and description of each bundled study."""
    records = []
    for name, folder in sorted(bundled_studies().items()):
        table = tomllib.loads((folder / STUDY_FILE).read_text(encoding="utf-8"))
        description = table.get("description", table["title"])
        records.append({"name": name, "model": table["model"]["kind"], "description": description})
    return records

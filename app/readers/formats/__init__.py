"""One file a format. Each has `recognises(path)`, and `read(path)`, which gives an Assessment."""

from collections.abc import Mapping
from pathlib import Path
from types import ModuleType

from harvestfront.readers.assessment import Assessment
from harvestfront.readers.formats import loose_tables
from harvestfront.readers.tables.grid import Source

FORMATS: tuple[ModuleType, ...] = ()


def format_of(source: Source | None) -> ModuleType | None:
    """The first format that recognises a file or folder. Anything else is loose tables."""
    path = Path(source) if isinstance(source, str | Path) else None
    return next((one for one in FORMATS if path and path.exists() and one.recognises(path)), None)


def read_assessment(
    source: Source | None,
    files: Mapping[str, Source] | None = None,
    sheet: str | None = None,
    every_column: bool = False,
) -> Assessment:
    """Read a stock. A table by age gives the age model's columns, or else `every_column`."""
    if own := format_of(source):
        assessment: Assessment = own.read(Path(str(source)))
        return assessment
    return loose_tables.read(source, files or {}, sheet, every_column)

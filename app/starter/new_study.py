"""What `new` writes and says."""

from dataclasses import dataclass
from pathlib import Path

from harvestfront.models.notes import Note


@dataclass(frozen=True)
class NewStudy:
    """A self-contained study: write `text` to study.toml, and copy `files` beside it."""

    text: str
    notes: tuple[Note, ...]
    files: dict[Path, Path]
    """For each path relative to the study's folder, the file to copy there."""
    summary: tuple[str, ...] = ()
    """The few lines that `new` prints: what was read, and what the user must check."""

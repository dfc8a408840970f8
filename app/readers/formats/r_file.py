"""A file of R's, saved or as text, or the folder that holds one."""

from pathlib import Path

from harvestfront.models.errors import InputError
from harvestfront.readers.assessment import Assessment
from harvestfront.readers.formats import plain_tables
from harvestfront.readers.r.marks import ENDINGS, form_of
from harvestfront.readers.text import files_in


def recognises(path: Path) -> bool:
    """A file by its ending or its first bytes, and a folder if it has such files and no tables."""
    if path.is_dir():
        return bool(_r_files(path)) and not _has_tables(path)
    return path.is_file() and bool(form_of(path))


def read(path: Path, stock: str | None) -> Assessment:
    # Imported here, so that a study of plain tables loads none of R's formats.
    from harvestfront.readers.formats.r_objects import assessment_in

    file, *others = files = _r_files(path) if path.is_dir() else [path]
    if others:
        listed = ", ".join(file.name for file in files)
        raise InputError(f"{path}: there are several R files: {listed:.300}. Name one.")
    return assessment_in(file, stock)


def _r_files(folder: Path) -> list[Path]:
    return [path for path in files_in(folder) if path.suffix.lower() in ENDINGS]


def _has_tables(folder: Path) -> bool:
    try:
        return plain_tables.has_stock(folder)
    except InputError:
        # A workspace may be a stray beside faulty tables, but an .rdat is a model's output.
        return not any(file.suffix.lower() == ".rdat" for file in _r_files(folder))

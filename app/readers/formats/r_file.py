"""A file of R's, saved or as text, or a folder of such files."""

from contextlib import suppress
from pathlib import Path

from harvestfront.models.errors import InputError
from harvestfront.readers.assessment import Assessment
from harvestfront.readers.formats import plain_tables
from harvestfront.readers.limits import MAX_FILES
from harvestfront.readers.r.file_types import type_by_content, type_by_name
from harvestfront.readers.text import files_in


def recognises(path: Path) -> bool:
    """Whether a file is R's, by its content or its name, or a folder has R files and no tables."""
    if path.is_dir():
        return bool(_r_files_in(path)) and not _has_tables(path)
    return path.is_file() and bool(type_by_content(path) or type_by_name(path))


def read(path: Path, stock: str | None) -> Assessment:
    """The assessment in a file or a folder. `stock` picks one of several."""
    # Imported here, so that a study of plain tables loads none of R's formats.
    from harvestfront.readers.formats.r_choice import read_chosen_assessment

    if not path.is_dir():
        neighbours = [file for file in _r_files_in(path.parent) if file != path]
        return read_chosen_assessment(path, [path], neighbours[:MAX_FILES], stock)
    files = _r_files_in(path)
    if len(files) > MAX_FILES:
        raise InputError(
            f"{path}: there are {len(files)} R files, and the limit is {MAX_FILES}. Name one."
        )
    return read_chosen_assessment(path, files, [], stock)


def _r_files_in(folder: Path) -> list[Path]:
    """A folder's R files. The hidden `.RData` of R's last session counts only if it is alone."""
    files = files_in(folder)
    if named := [file for file in files if type_by_name(file)]:
        return named
    if (folder / ".RData").is_file():
        return [folder / ".RData"]
    saved = []
    for file in files[:MAX_FILES]:
        with suppress(OSError):
            if type_by_content(file) == "saved":  # a script can look like R text
                saved.append(file)
    return saved


def _has_tables(folder: Path) -> bool:
    """Whether a folder has a stock in plain tables, which then go before its R files."""
    try:
        return plain_tables.has_stock(folder)
    except InputError:
        # A workspace may be a stray beside faulty tables, but an .rdat is a model's output.
        return not any(type_by_name(file) == "text" for file in _r_files_in(folder))

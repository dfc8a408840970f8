"""Finding a run that lies in a subfolder of the folder that the user gave."""

from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from harvestfront.models.errors import InputError
from harvestfront.readers.formats import plain_tables, stock_synthesis
from harvestfront.readers.limits import MAX_FILES

_DEEPEST_LEVEL = 3
# Tables must be read in full to be recognised, so only a few folders are tried for them.
_MOST_FOLDERS_OF_TABLES = 3


def runs_below(folder: Path, has_own_format: Callable[[Path], bool]) -> list[Path]:
    """The nearest subfolders that hold an assessment, unless the folder's own tables are one.

    A folder with only some inputs as tables, as TAF keeps them, gives way to a report of Stock
    Synthesis alone: a file of R's beside such tables is often no assessment.
    """
    level = _subfolders([folder])
    if not level:
        return []
    try:
        contents = plain_tables.contents_of(folder)
    except InputError:
        return []  # the user is told of the fault in those tables
    if contents == "results":
        return []
    is_run = stock_synthesis.recognises if contents == "inputs" else has_own_format
    for _ in range(_DEEPEST_LEVEL):
        runs = [one for one in level if _passes(is_run, one)]
        if contents == "nothing" and len(level) <= _MOST_FOLDERS_OF_TABLES:
            runs = [one for one in level if one in runs or _passes(_has_results, one)]
        if runs:
            return runs
        level = _subfolders(level)
    return []


def _has_results(folder: Path) -> bool:
    """Whether a folder's tables include an assessment's results, and not only its inputs."""
    return plain_tables.contents_of(folder) == "results"


def _passes(test: Callable[[Path], bool], folder: Path) -> bool:
    """Whether a folder passes a test. One that cannot be read fails it."""
    with suppress(OSError, InputError):
        return test(folder)
    return False


def _subfolders(folders: list[Path]) -> list[Path]:
    """The folders directly inside these, without hidden ones, and at most `MAX_FILES`."""
    inside: list[Path] = []
    for folder in folders:
        with suppress(OSError):
            visible = (p for p in folder.iterdir() if not p.name.startswith((".", "__")))
            inside += islice(filter(Path.is_dir, visible), MAX_FILES - len(inside))
    return sorted(inside)

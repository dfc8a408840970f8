"""Replacing a result folder as a whole, and keeping whatever the user changed in it."""

import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from harvestfront.models.errors import InputError
from harvestfront.optim.retry import retry_file_operation
from harvestfront.results.files import (
    KEPT,
    LEDGER,
    is_unchanged_output,
    name_to_keep_under,
    writing_to,
)
from harvestfront.results.lock import beside, is_held, locked
from harvestfront.results.record import RECORD_FILE, DamagedRecord, read_contents

_CLUTTER = {".DS_Store", "Thumbs.db", "desktop.ini", LEDGER}
# A result's tables and figures can be exported again, in other formats, beside the originals.
_EXPORTS = {".xlsx": (".md", ".tex"), ".png": (".svg", ".pdf")}
_IN_EVERY_RESULT = ("front.csv", "evaluations.csv", "pgy.csv")
_MOST_NAMED = 5
_log = logging.getLogger("harvestfront")


@contextmanager
def claiming(folder: Path) -> Iterator[None]:
    """Lock a folder for a result, or raise an InputError if none can be written there."""
    target = folder.resolve()
    if is_held(folder):  # a file that appeared since then is kept, and must not undo the run
        yield
        return
    with writing_to(folder), locked(folder):
        _move_previous_back(target)
        _check_replaceable(folder)
        if Path.cwd().is_relative_to(target):
            raise InputError(
                f"{folder}: a result replaces its folder as a whole, so it cannot be the working "
                "folder. Name a new folder inside it."
            )
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(13, "Permission denied")
        yield


def restore_interrupted(folder: Path) -> None:
    """Put back a result that was moved aside by a run that was killed just then."""
    if not folder.exists() and beside(folder, "previous").is_dir():
        with locked(folder):
            _move_previous_back(folder.resolve())


@contextmanager
def replacing_folder(folder: Path) -> Iterator[Path]:
    """A scratch folder to fill, which takes the place of `folder` if the block succeeds."""
    target = folder.resolve()
    scratch, previous = beside(target, "writing"), beside(target, "previous")
    with writing_to(folder), claiming(folder):
        _remove_previous(previous, target)  # a killed run leaves these two
        _remove_scratch(scratch)
        try:
            scratch.mkdir()
            yield scratch
            for path in filter(Path.is_file, scratch.rglob("*")):
                retry_file_operation(_flush_to_disk, path)
            if target.exists():
                retry_file_operation(Path.rename, target, previous)
            retry_file_operation(Path.rename, scratch, target)
        finally:
            _move_previous_back(target)
            _remove_scratch(scratch)
        try:
            _remove_previous(previous, target)
        except OSError as error:  # the new result is in place, so this is no failure
            _log.warning("The earlier result stays in %s (%s).", previous, error.strerror)


def _flush_to_disk(path: Path) -> None:
    """Wait until a file is on the disk, so that a power cut cannot leave it empty."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _remove_scratch(scratch: Path) -> None:
    """Delete a scratch folder, if it exists and can be deleted."""
    with suppress(OSError):
        retry_file_operation(shutil.rmtree, scratch)


def _move_previous_back(target: Path) -> None:
    """Undo the moving aside of an earlier result, unless a new one has taken its place."""
    previous = beside(target, "previous")
    if previous.is_dir() and not target.exists():
        retry_file_operation(Path.rename, previous, target)


def _remove_previous(previous: Path, target: Path) -> None:
    """Delete a replaced result's unchanged files, and keep the rest in `NAME.kept-N`."""
    if not previous.is_dir():
        return
    paths = sorted(previous.rglob("*"), reverse=True)  # a folder comes after what it holds
    files = [path for path in paths if path.is_symlink() or not path.is_dir()]
    changed = [path for path in files if not _is_disposable(path)]
    # What vouches for the other files goes last, in case this is interrupted.
    for path in sorted({*files} - {*changed}, key=lambda one: one.name in (RECORD_FILE, LEDGER)):
        retry_file_operation(Path.unlink, path)
    for path in filter(Path.is_dir, paths):
        if not any(one.is_relative_to(path) for one in changed):
            retry_file_operation(Path.rmdir, path)
    if not changed:
        retry_file_operation(Path.rmdir, previous)
        return
    kept = name_to_keep_under(target.parent, target.name)
    retry_file_operation(Path.rename, previous, kept)
    names = sorted(path.relative_to(previous).as_posix() for path in changed)
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    _log.warning(
        "Files of the earlier result that may hold your own work are kept in %s: %s.",
        kept,
        ", ".join(names[:_MOST_NAMED]) + more,
    )


def _is_clutter(name: str) -> bool:
    """Whether a file is the system's own, our ledger, or one of our scratch files."""
    return name in _CLUTTER or name.startswith(".writing-")


def _is_disposable(path: Path) -> bool:
    """Whether deleting a file loses nothing of the user's."""
    return _is_clutter(path.name) or (
        not path.is_symlink() and path.is_file() and is_unchanged_output(path)
    )


def _check_replaceable(folder: Path) -> None:
    """Raise an InputError if a folder holds anything that is no part of a result."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Choose a folder for the result.")
    own: set[PurePosixPath] = set()
    if (folder / RECORD_FILE).is_file():
        try:
            listed = read_contents(folder).files
        except DamagedRecord:
            if all((folder / name).is_file() for name in _IN_EVERY_RESULT):
                return  # nothing vouches for its files, so all of them will be kept
        else:
            own = {PurePosixPath(name) for name in [RECORD_FILE, *listed]}
        own |= {name.with_suffix(other) for name in own for other in _EXPORTS.get(name.suffix, ())}
        own |= {name.parent for name in own}
    for path in folder.rglob("*"):
        name = path.relative_to(folder).as_posix()
        if PurePosixPath(KEPT.sub("", name)) not in own and not _is_clutter(path.name):
            raise InputError(
                f"{folder}: it holds '{name}', which is no part of a result. "
                "Move that, or choose another folder."
            )

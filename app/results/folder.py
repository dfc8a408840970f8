"""Replacing a result folder as a whole, and never anything else."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from harvestfront.models.errors import InputError
from harvestfront.results.record import RECORD_FILE, read_record

_CLUTTER = {".DS_Store", "Thumbs.db", "desktop.ini"}
# A result's tables and figures can be exported again, in other formats, beside the originals.
_EXPORTS = {".xlsx": (".md", ".tex"), ".png": (".svg", ".pdf")}


def checkpoint_folder(folder: Path) -> Path:
    return _beside(folder.resolve(), "checkpoint")


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turn a full disk or a refusal by the system into an InputError."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: cannot write here ({error.strerror or error}). Any earlier result is "
            "untouched. Free some space, close its files in other programs, or write elsewhere."
        ) from None


def prepare_folder(folder: Path) -> None:
    """Raise an InputError unless a result can be written here without loss."""
    target = folder.resolve()
    with writing_to(folder):
        restore(target)
        _check_replaceable(folder)
        if Path.cwd().is_relative_to(target):
            raise InputError(
                f"{folder}: a result replaces its folder as a whole, so it cannot be the working "
                "folder. Name a new folder inside it."
            )
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(13, "Permission denied")
        target.parent.mkdir(parents=True, exist_ok=True)
        probe = _beside(target, f"writing-{os.getpid()}")
        probe.mkdir(exist_ok=True)
        shutil.rmtree(probe)


def restore(folder: Path) -> None:
    """Put back a result that was moved aside by a run that was killed just then."""
    target = folder.resolve()
    previous = _beside(target, "previous")
    if previous.is_dir() and not target.exists():
        previous.rename(target)


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """A scratch folder to fill, which takes the place of `folder` if the block succeeds."""
    prepare_folder(folder)
    target = folder.resolve()
    scratch, previous = _beside(target, f"writing-{os.getpid()}"), _beside(target, "previous")
    with writing_to(folder):
        prefix = _beside(target, "writing-").name
        for stale in target.parent.iterdir():
            if stale == previous or (
                stale.name.startswith(prefix) and stale.name[len(prefix) :].isdecimal()
            ):
                shutil.rmtree(stale)
        try:
            scratch.mkdir()
            yield scratch
            for path in filter(Path.is_file, scratch.rglob("*")):
                with path.open("rb+") as file:
                    os.fsync(file.fileno())
            _check_replaceable(folder)
            if target.exists():
                target.rename(previous)
            scratch.rename(target)
        finally:
            restore(target)
            shutil.rmtree(scratch, ignore_errors=True)
    shutil.rmtree(previous, ignore_errors=True)


@contextmanager
def replacing_file(path: Path) -> Iterator[Path]:
    """A scratch file to write, which takes the place of `path` if the block succeeds."""
    scratch = path.with_name(f".writing-{os.getpid()}-{path.name}")
    with writing_to(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            yield scratch
            scratch.replace(path)
        finally:
            if scratch.is_file():
                scratch.unlink()


def _beside(target: Path, purpose: str) -> Path:
    return target.parent / f".{target.name}.{purpose}"


def _check_replaceable(folder: Path) -> None:
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Choose a folder for the result.")
    own: set[PurePosixPath] = set()
    if (folder / RECORD_FILE).is_file():
        own = {PurePosixPath(name) for name in [RECORD_FILE, *read_record(folder)["files"]]}
        own |= {name.with_suffix(other) for name in own for other in _EXPORTS.get(name.suffix, ())}
        own |= {name.parent for name in own}
    for path in folder.rglob("*"):
        name = PurePosixPath(path.relative_to(folder).as_posix())
        if name not in own and name.name not in _CLUTTER and not name.name.startswith(".writing-"):
            raise InputError(
                f"{folder}: it holds '{name}', which is no part of a result and would be lost. "
                "Move that, or choose another folder."
            )

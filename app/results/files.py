"""Replacing single files, and telling an unchanged file of ours from the user's work."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from harvestfront.models.errors import InputError
from harvestfront.optim.retry import retry_file_operation
from harvestfront.results.record import RECORD_FILE, checksum, is_as_written, read_contents

LEDGER = ".harvestfront-checksums"
"""The checksums of the files that were written into its folder one by one."""
KEPT = re.compile(r"\.kept-\d+")
_log = logging.getLogger("harvestfront")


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


@contextmanager
def replacing_file(path: Path) -> Iterator[Path]:
    """A scratch file to write, which takes the place of `path` if the block succeeds.

    A file there that is not as we wrote it is kept under another name, with a warning.
    """
    scratch = path.with_name(f".writing-{os.getpid()}-{path.name}")
    with writing_to(path):
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Move it, or write elsewhere.")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            yield scratch
            new = checksum(scratch.read_bytes())
            if (
                path.exists()
                and checksum(path.read_bytes()) != new
                and not is_unchanged_output(path)
            ):
                kept = name_to_keep_under(path.parent, path.stem, path.suffix)
                retry_file_operation(Path.rename, path, kept)
                _log.warning("%s may hold your own work, so it is kept as %s.", path, kept)
            retry_file_operation(Path.replace, scratch, path)
            _add_to_ledger(path, new)
        finally:
            if scratch.is_file():
                retry_file_operation(Path.unlink, scratch)


def name_to_keep_under(folder: Path, stem: str, suffix: str = "") -> Path:
    """The first free path such as `STEM.kept-1`, for a file or folder of the user's."""
    names = (folder / f"{stem}.kept-{number}{suffix}" for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def is_unchanged_output(path: Path) -> bool:
    """Whether a file still has the checksum in its folder's ledger or its result's record."""
    known = {_read_ledger(path.parent).get(path.name)}
    for folder in path.absolute().parents[:2]:  # a result's figures are one level down
        with suppress(InputError, OSError):
            checksums = read_contents(folder).checksums
            if path.absolute() == folder / RECORD_FILE:
                return is_as_written(path)
            known.add(checksums.get(path.absolute().relative_to(folder).as_posix()))
    return checksum(path.read_bytes()) in known


def _read_ledger(folder: Path) -> dict[str, str]:
    """The checksums of the files that we wrote into a folder one by one, by name."""
    try:
        lines = (folder / LEDGER).read_text("utf-8", "replace").splitlines()
    except OSError:
        return {}
    return {name: value for value, _, name in (line.partition("  ") for line in lines)}


def _add_to_ledger(path: Path, value: str) -> None:
    """Record a file's checksum in its folder's ledger.

    This needs no lock: a lost entry only means that the file is kept, and not replaced.
    """
    entries = _read_ledger(path.parent) | {path.name: value}
    text = "".join(f"{value}  {name}\n" for name, value in entries.items())
    with suppress(OSError):
        (path.parent / LEDGER).write_text(text, "utf-8", "replace")

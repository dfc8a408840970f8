"""One writer at a time for a folder.

The lock is the operating system's, so it ends with its process, however that ends.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from harvestfront.models.errors import InputError

_held: ContextVar[tuple[Path, ...]] = ContextVar("held_locks", default=())


def beside(folder: Path, purpose: str) -> Path:
    """A hidden name next to a folder."""
    target = folder.resolve()
    return target.parent / f".{target.name}.{purpose}"


def is_held(folder: Path) -> bool:
    """Whether the caller is inside `locked` for this folder."""
    return beside(folder, "lock") in _held.get()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder, or raise an InputError if another run does."""
    path = beside(folder, "lock")
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = _acquire(path)
    if descriptor is None:
        raise InputError(
            f"{folder}: another run is writing to this folder. Wait for it to end, or choose "
            "another folder."
        )
    token = _held.set((*_held.get(), path))
    try:
        yield
    finally:
        _held.reset(token)
        _release(path, descriptor)


def _acquire(path: Path) -> int | None:
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _lock(descriptor)
        except (BlockingIOError, PermissionError):
            os.close(descriptor)
            return None
        except OSError:  # some network file systems have no locks, and must still be usable
            return descriptor
        # The last holder may have removed the file between our opening and locking it.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)


if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

    def _release(path: Path, descriptor: int) -> None:
        with suppress(OSError):
            msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
        os.close(descriptor)
        with suppress(OSError):  # refused if the next holder has it open
            path.unlink()

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _release(path: Path, descriptor: int) -> None:
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)

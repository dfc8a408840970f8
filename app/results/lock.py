"""One writer at a time for a folder.

The lock is the operating system's, so it ends with its process, however that ends.
"""

import errno
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from harvestfront.models.errors import InputError

# What a network file system without locks answers. It must still be usable.
_NO_LOCKS = (errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)
_held: ContextVar[tuple[Path, ...]] = ContextVar("held_locks", default=())


def beside(folder: Path, purpose: str) -> Path:
    """The path of a hidden file or folder next to a folder, such as `.NAME.lock`."""
    target = folder.resolve()
    return target.parent / f".{target.name}.{purpose}"


def is_held(folder: Path) -> bool:
    """Whether the caller is inside `locked` for this folder."""
    return beside(folder, "lock") in _held.get()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Lock a folder for the length of the block, or raise an InputError if another run has."""
    from filelock import FileLock, Timeout

    path = beside(folder, "lock")
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"{folder}: another run is writing to this folder. Wait for it to end, or choose "
            "another folder."
        ) from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
    token = _held.set((*_held.get(), path))
    try:
        yield
    finally:
        _held.reset(token)
        # On Unix, filelock leaves its file, and refuses a lock on one that was removed meanwhile.
        # Windows will not remove an open file, and there filelock does so itself.
        with suppress(OSError):
            path.unlink()
        lock.release()

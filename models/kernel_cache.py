"""Kernels' machine code on disk, under a key of everything that it was built from.

numba's own cache looks only at a kernel's own file, and stops at a damaged entry. It has no public
way to change either, so this file works with numba's internals.
"""

import os
import pickle
import sys
from contextlib import ExitStack, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any
from uuid import uuid4

from numba.core import caching, compiler, config, serialize
from numba.core.runtime.nrt import rtsys
from numba.misc.appdirs import user_cache_dir

from harvestfront.models.kernel_fingerprint import (
    SOURCES,
    argument_classes,
    compiler_fingerprint,
    digest,
    is_from_models,
    kernel_fingerprint,
)
from harvestfront.models.linker import subroutines_called_by

_COMPILER = compiler_fingerprint()
_CHECKSUM_BYTES = 32
_LONGEST_WAIT_SECONDS = 120


def cache_folders() -> list[Path]:
    """The places to keep machine code, in order. Each belongs to this installation alone."""
    own = f"harvestfront-{digest(SOURCES)}"
    if chosen := config.CACHE_DIR:  # type: ignore[attr-defined]
        return [Path(chosen, own)]
    return [SOURCES / "__pycache__" / "kernels", Path(user_cache_dir("numba", False), own)]


class KernelCache(caching.NullCache):
    """The cache of one kernel or subroutine. It has a file for each signature.

    That holds a checksum, the subroutines that the code calls, and then the code.

    A process holds a lock on an entry while it compiles it, and others wait for the result. That
    cannot deadlock: a process compiles on one thread, and locks a caller before what it calls.
    """

    def __init__(self, function: Any) -> None:
        self._function = function
        self._held_lock = ExitStack()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The cached machine code, or None after locking the cache entry for numba to compile."""
        # Finished code needs only the runtime. The compiler loads its registries if it is called.
        rtsys.initialize(context)
        if not _can_be_cached(signature):
            return None
        slot, name = self._slot_and_file_name(signature, context)
        result = _read_entry(name, context)
        if result is None:
            self._lock(slot)
            result = _read_entry(name, context)  # another process may have just compiled it
        if result is not None:
            self.unlock()
        return result

    def save_overload(self, signature: Any, result: Any) -> None:
        """Store newly compiled code in the first folder that can be written, and unlock it."""
        with self._held_lock:
            holds_addresses = result.library.has_dynamic_globals
            if holds_addresses or not _can_be_cached(signature):
                return
            slot, name = self._slot_and_file_name(signature, result.target_context)
            code = serialize.dumps(result._reduce())
            content = pickle.dumps((subroutines_called_by(code), code))
            for folder in cache_folders():
                with suppress(OSError):
                    if compiler_fingerprint() != _COMPILER:  # edited since it was imported
                        return
                    _write_entry(folder / name, content)
                    _delete_stale_entries(folder, slot, keep=name)
                    return

    def unlock(self) -> None:
        """Release the lock on the cache entry that was being compiled, if there is one."""
        self._held_lock.close()

    def _lock(self, slot: str) -> None:
        """Wait for any other process that is compiling this cache entry, and then lock it."""
        from filelock import FileLock, Timeout  # slow to import, and a warm run needs no lock

        for folder in cache_folders():
            try:
                folder.mkdir(parents=True, exist_ok=True)
                lock = FileLock(folder / f"{slot}.lock", timeout=_LONGEST_WAIT_SECONDS)
                self._held_lock.enter_context(lock)
            except Timeout:  # the other process may be suspended, so compile without it
                return
            except (OSError, NotImplementedError):  # read-only, or a file system with no locks
                continue
            return

    def _slot_and_file_name(self, signature: Any, context: Any) -> tuple[str, str]:
        """The file name prefix that all versions of a cache entry share, and this version's name.

        Processors and Pythons that share an installation have their own slots.
        """
        options = (config.OPT, config.BOUNDSCHECK)  # type: ignore[attr-defined]
        machine = (context.codegen().magic_tuple(), sys.version, options)
        kernel_name = (self._function.__module__, self._function.__qualname__)
        slot = f"{_COMPILER}-{digest(kernel_name, str(signature), machine)}"
        return slot, f"{slot}-{kernel_fingerprint(self._function, signature)}.bin"


def can_be_shared(function: Any, signature: Any) -> bool:
    """Whether another process could compile a function for this one, by way of the cache."""
    is_writable = any(os.access(folder, os.W_OK) for folder in cache_folders())
    return is_writable and is_from_models(function) and _can_be_cached(signature)


def _can_be_cached(signature: Any) -> bool:
    """Whether every class of the arguments is from models/. Changes to others cannot be seen."""
    return all(is_from_models(cls) for cls in argument_classes(signature))


def _read_entry(name: str, context: Any) -> Any:
    """The compiled code in the first folder that has an undamaged copy of it, or None."""
    for folder in cache_folders():
        with suppress(Exception):  # whatever is wrong with an entry, compiling mends it
            stored = (folder / name).read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if sha256(content).digest() == checksum:
                subroutines, code = pickle.loads(content)
                for subroutine in subroutines:
                    subroutine.link()
                return compiler.CompileResult._rebuild(context, *pickle.loads(code))
    return None


def _write_entry(path: Path, content: bytes) -> None:
    """Write a cache entry atomically: a checksum, and then the content."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{_COMPILER}-{uuid4().hex}.tmp")
    try:
        draft.write_bytes(sha256(content).digest() + content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _delete_stale_entries(folder: Path, slot: str, keep: str) -> None:
    """Delete a cached kernel's older versions, and every cache file from another compiler."""
    for path in folder.iterdir():
        is_older_version = path.name.startswith(f"{slot}-") and path.name != keep
        if is_older_version or not path.name.startswith(_COMPILER):
            with suppress(OSError):
                path.unlink()

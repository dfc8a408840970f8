"""Machine code on disk, under a key of everything that it was built from.

numba's own cache looks only at a kernel's own file, and stops at a damaged entry.
"""

import pickle
import sys
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any
from uuid import uuid4

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, config, serialize
from numba.core.runtime.nrt import rtsys
from numba.misc.appdirs import user_cache_dir

SOURCES = Path(__file__).resolve().parent


def _digest(*parts: object) -> str:
    return sha256(repr(parts).encode()).hexdigest()[:24]


def _build() -> str:
    files = sorted(path for path in SOURCES.rglob("*.py") if path.is_file())
    texts = [(path.name, sha256(path.read_bytes()).digest()) for path in files]
    return _digest(texts, numba.__version__, llvmlite.__version__, np.__version__)


_BUILD = _build()


def _folders() -> list[Path]:
    """The places to try, in order. Each belongs to this installation alone."""
    own = f"harvestfront-{_digest(SOURCES)}"
    if chosen := config.CACHE_DIR:  # type: ignore[attr-defined]
        return [Path(chosen, own)]
    return [SOURCES / "__pycache__" / "kernels", Path(user_cache_dir("numba", False), own)]


def _is_ours(kind: Any) -> bool:
    module = kind.instance_class.__module__ if hasattr(kind, "instance_class") else __package__
    return module.startswith(__package__) and all(map(_is_ours, getattr(kind, "types", ())))


class KernelCache(caching.NullCache):
    """One file for each signature of a kernel: a checksum, and then the code."""

    def __init__(self, name: str) -> None:
        self._name = name

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Finished code needs only the runtime. The compiler loads its registries if it is called.
        rtsys.initialize(context)
        for folder in _folders():
            with suppress(Exception):  # whatever is wrong with an entry, compiling mends it
                stored = (folder / self._file(signature, context)).read_bytes()
                if sha256(stored[32:]).digest() == stored[:32]:
                    return compiler.CompileResult._rebuild(context, *pickle.loads(stored[32:]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        # Code that holds addresses, or was built for classes from elsewhere, is not to be kept.
        if result.library.has_dynamic_globals or not all(map(_is_ours, signature)):
            return
        code = serialize.dumps(result._reduce())
        for folder in _folders():
            with suppress(OSError):
                if _build() != _BUILD:  # the source has changed since it was imported
                    return
                folder.mkdir(parents=True, exist_ok=True)
                for stale in folder.iterdir():
                    if not stale.name.startswith(_BUILD):
                        stale.unlink(missing_ok=True)
                draft = folder / f"{_BUILD}-{uuid4().hex}.tmp"
                try:
                    draft.write_bytes(sha256(code).digest() + code)
                    draft.replace(folder / self._file(signature, result.target_context))
                finally:
                    draft.unlink(missing_ok=True)
                return

    def _file(self, signature: Any, context: Any) -> str:
        """Processors and Pythons that share an installation keep their entries side by side."""
        options = (config.OPT, config.BOUNDSCHECK)  # type: ignore[attr-defined]
        machine = (context.codegen().magic_tuple(), sys.version, options)
        return f"{_BUILD}-{_digest(self._name, str(signature), machine)}"

"""Which software this is, so that work is never shared with another release."""

from functools import cache
from hashlib import sha256
from importlib import import_module
from pathlib import Path

# A checkout keeps these beside the package's own folder, and a wheel inside it.
_PARTS = ("", ".models", ".problems", ".optim")


def release() -> str:
    """The versions of harvestfront and its numerical libraries, and a checksum of its code."""
    names = ("harvestfront", "numpy", "scipy", "numba")
    versions = [f"{name} {import_module(name).__version__}" for name in names]
    return f"{', '.join(versions)}, code {_code_checksum()}"


@cache
def _code_checksum() -> str:
    """A checksum of harvestfront's own source files."""
    folders = (Path(import_module(f"harvestfront{part}").__path__[0]) for part in _PARTS)
    files = {path for folder in folders for path in folder.rglob("*.py")}
    sources = sorted(
        path.read_bytes().replace(b"\r\n", b"\n") for path in files if not _is_paper(path)
    )
    return sha256(b"".join(sources)).hexdigest()[:12]


def _is_paper(path: Path) -> bool:
    """Whether a source file only reproduces a paper, and so changes no metric."""
    return path.parent.name in ("studies", "papers")

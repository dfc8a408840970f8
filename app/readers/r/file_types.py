"""Telling R's two kinds of file apart, and unpacking them."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zlib
from pathlib import Path
from typing import IO, Any, Literal

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

FileType = Literal["saved", "text"]
"""What `save` or `saveRDS` writes, or what `dput` or an ADMB model writes."""

ENDINGS: dict[str, FileType] = {
    ".rdata": "saved",
    ".rda": "saved",
    ".rds": "saved",
    ".rdat": "text",
}
UNPACKING_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError, zstd.ZstdError)
SPACE_OR_COMMENTS = r"(?:\s++|\#[^\n]*+)*+"
R_NAME = r"[A-Za-z._\u00aa-\uffff][\w.\u00aa-\uffff]*+"

_COMPRESSIONS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip,
    b"BZh": bz2,
    b"\xfd7zXZ": lzma,
    b"]\0\0\x80\0": lzma,
    b"\x28\xb5\x2f\xfd": zstd,
}
_COMPRESSED_ENDING = re.compile(r"\.(gz|bz2|xz|zst)$")
# R compresses what it saves, and a user may compress that again.
_MAX_COMPRESSIONS = 2
_START_BYTES = 16_384
_SAVED_START = re.compile(
    rb"RD[XAB][123]\r?\n|[XB]\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}"
)
_TEXT_START = re.compile(
    rf"""{SPACE_OR_COMMENTS}(?:(?:{R_NAME}|["`][^"`\n]++["`])\s*+<-\s*+)?"""
    r'(?:(?:structure\s*+\(\s*+)?list\s*+\(|new\s*+\(\s*+")'
)


def type_by_content(path: Path) -> FileType | None:
    """The type of R file that the first bytes show, once they are unpacked."""
    with path.open("rb") as file:
        try:
            start = decompress(file).read(_START_BYTES)
        except (*UNPACKING_ERRORS, MemoryError):
            return None
    if _SAVED_START.match(start):
        return "saved"
    # Without its byte-order mark and its zeros, UTF-16 reads as ASCII.
    text = start.lstrip(b"\xef\xbb\xbf\xfe\xff").replace(b"\0", b"").decode("latin-1")
    return "text" if _TEXT_START.match(text) else None


def type_by_name(path: Path) -> FileType | None:
    """The type of R file that a name suggests, such as `fit.rds`, `run.rdat.gz` or `.RData`."""
    name = _COMPRESSED_ENDING.sub("", path.name.lower())
    return next((kind for ending, kind in ENDINGS.items() if name.endswith(ending)), None)


def decompress(file: IO[bytes]) -> IO[bytes]:
    """A reader of a file's content, which unpacks only as much as is read."""
    for _ in range(_MAX_COMPRESSIONS):
        start = file.read(5)
        file.seek(0)
        modules = [module for magic, module in _COMPRESSIONS.items() if start.startswith(magic)]
        if not modules:
            break
        file = io.BufferedReader(modules[0].open(file))
    return file

"""Renaming and removing files that another program holds for a moment."""

import time
from collections.abc import Callable
from pathlib import Path

_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
_NOT_EMPTY = 145  # on Windows, a folder lists a removed file until its last reader has closed it


def retry_file_operation(operation: Callable[..., object], *paths: Path) -> None:
    """Repeat a refused operation for some seconds. Windows' virus scanners open each new file."""
    for pause in _PAUSES:
        try:
            operation(*paths)
        except OSError as error:
            if not _is_temporary(error):
                raise
            time.sleep(pause)
        else:
            return
    operation(*paths)


def _is_temporary(error: OSError) -> bool:
    """Whether an error is of a kind that ends when another program closes the file."""
    return isinstance(error, PermissionError) or getattr(error, "winerror", None) == _NOT_EMPTY

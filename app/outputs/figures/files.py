"""Saving a figure where the user asks."""

from os import PathLike
from pathlib import Path

from matplotlib.figure import Figure

from harvestfront.models.errors import InputError

_SUFFIXES = (".png", ".pdf", ".svg", ".jpg")


def save_figure(figure: Figure, file: str | PathLike[str]) -> None:
    """Write a figure in the format that the file's name ends with."""
    path = Path(file)
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: this is no figure format. End it in {', '.join(_SUFFIXES)}.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=150)
    except OSError as error:
        raise InputError(
            f"{path}: the figure cannot be written ({error.strerror}). Choose another place, or "
            "close the program that has it open."
        ) from None

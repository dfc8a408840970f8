"""Saving a figure where the user asks."""

from os import PathLike
from pathlib import Path

from matplotlib.figure import Figure

from harvestfront.models.errors import InputError
from harvestfront.results.files import replacing_file

_SUFFIXES = (".png", ".pdf", ".svg", ".jpg")


def save_figure(figure: Figure, file: str | PathLike[str]) -> None:
    """Write a figure in the format that the file's name ends with."""
    path = Path(file)
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: this is no figure format. End it in {', '.join(_SUFFIXES)}.")
    with replacing_file(path) as scratch:
        figure.savefig(scratch, dpi=150)

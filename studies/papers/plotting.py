"""Figures for the reproductions, in the product's style."""

from pathlib import Path

from matplotlib.figure import Figure

from harvestfront.outputs.figures.style import COLOURS, GREY, panels

__all__ = ["COLOURS", "GREY", "panels", "save_png"]


def save_png(figure: Figure, folder: Path, name: str) -> None:
    """Write `name`.png into the folder."""
    figure.savefig(folder / f"{name}.png", dpi=130)

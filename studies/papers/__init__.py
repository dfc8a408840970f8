"""One worked example for each paper, and running them."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

PAPERS = ("riquelme", "lundstrom", "ricouard", "gonzalez-troncoso", "rochet")


def reproduce(paper: str, folder: Path, full: bool = False) -> "pd.DataFrame":
    """Draw one paper's figures into the folder, and compare its results with ours."""
    import pandas as pd

    rows = import_module(f"{__name__}.{paper.replace('-', '_')}").reproduce(folder, full)
    numbers = ["published", "computed", "tolerance"]
    columns = ["quantity", *numbers, "verdict", "reason", "kind"]
    table = pd.DataFrame(
        [[getattr(row, name) for name in columns] for row in rows], columns=columns
    )
    table.insert(0, "paper", paper)
    return table.astype(dict.fromkeys(numbers, float))

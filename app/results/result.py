"""What a run found."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from harvestfront.results.exports import export, write_presentation
from harvestfront.results.findings import statements
from harvestfront.results.folder import replacing
from harvestfront.results.record import result_folder
from harvestfront.results.storage import normalised, read_result, write_result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from harvestfront.results.choice import Choice
    from harvestfront.results.requirements import Limits


def load_result(folder: str | PathLike[str]) -> "Result":
    """Open a saved result. Nothing is computed again, and nothing in it is run."""
    return Result(*read_result(result_folder(Path(folder))))


class Result:
    """The tables of a run, by name in `tables`, and the content of its run.json in `record`."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], record: Mapping[str, Any]) -> None:
        self.tables = {name: normalised(table) for name, table in tables.items()}
        self.record = dict(record)

    @property
    def front(self) -> pd.DataFrame:
        """The feasible strategies that cannot be improved on, from the highest yield down."""
        return self.tables["front"]

    @property
    def pgy(self) -> pd.DataFrame:
        """The boundary of the region of pretty good yield, and strategies inside it."""
        return self.tables["pgy"]

    @property
    def tradeoffs(self) -> pd.DataFrame:
        """The best strategy for each objective, at each share of MSY given up."""
        return self.tables["tradeoffs"]

    @property
    def strategies(self) -> pd.DataFrame:
        """The study's named strategies."""
        return self.tables["strategies"]

    @property
    def reference_points(self) -> pd.DataFrame:
        return self.tables["reference_points"]

    @property
    def evaluations(self) -> pd.DataFrame:
        """Every strategy that the search tried, viable or not."""
        return self.tables["evaluations"]

    def summary(self) -> str:
        """The findings and any cautions, in plain words."""
        return "\n".join(statements(self))

    def choose(
        self,
        *,
        min_yield: float | None = None,
        best: str | None = None,
        limits: "Limits | None" = None,
        weights: Mapping[str, float] | None = None,
        knee: bool = False,
    ) -> "Choice":
        """One strategy of the front, with a sentence on what it gains and gives up against MSY.

        `min_yield`, a share of MSY, and `limits`, as in `{"r0": {"min": 2}}`, say which strategies
        qualify. The choice is the `best` of them on one metric, the best by `weights` on several,
        or the `knee`, which is the default.
        """
        from harvestfront.results.choice import choose

        return choose(self, min_yield, best, limits, weights, knee)

    def shortlist(
        self, count: int = 5, *, min_yield: float | None = None, limits: "Limits | None" = None
    ) -> pd.DataFrame:
        """Well-spread strategies of the front: without `min_yield`, of its pretty good part."""
        from harvestfront.results.choice import shortlist

        return shortlist(self, count, min_yield, limits)

    def figures(self) -> dict[str, "Figure"]:
        """New matplotlib figures, by the names of their files."""
        from harvestfront.figures.gallery import result_figures

        return result_figures(self)

    def export(
        self,
        folder: str | PathLike[str],
        formats: str | Sequence[str] = ("md", "tex", "svg", "pdf"),
    ) -> list[Path]:
        """Write the tables as xlsx, md or tex and the figures as png, svg or pdf, and list them."""
        return export(
            self, Path(folder), formats.split(",") if isinstance(formats, str) else formats
        )

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the result folder. It replaces an earlier result, and never anything else."""
        with replacing(Path(folder)) as scratch:
            write_presentation(self, scratch)
            write_result(scratch, self.tables, self.record)

    def _repr_html_(self) -> str:
        from harvestfront.results.notebook import to_html

        return to_html(self)

    def __repr__(self) -> str:
        return f"<Result {self.record['title']!r}: {len(self.front)} strategies on the front>"

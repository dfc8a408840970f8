"""Result: opening one, and all that can be made of it."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from harvestfront.analyses.strategies import warn
from harvestfront.models.printable import escape_control_characters
from harvestfront.outputs.drawing_process import start_drawing
from harvestfront.outputs.exports import export, write_presentation
from harvestfront.outputs.findings import findings_and_cautions
from harvestfront.results.data import ResultData
from harvestfront.results.folder import replacing_folder
from harvestfront.results.record import result_folder
from harvestfront.results.stock import msy_doubts
from harvestfront.results.storage import read_result, write_result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from harvestfront.analyses.choice import Choice
    from harvestfront.analyses.requirements import Limits


def load_result(folder: str | PathLike[str]) -> "Result":
    """Open a saved result. Nothing is computed again, and nothing in it is run."""
    result = Result(*read_result(result_folder(Path(folder))))
    warn([*(note for note in result.notes if note.subject == "result"), *msy_doubts(result)])
    return result


class Result(ResultData):
    """The tables of a run, and all that can be made of them."""

    def summary(self) -> str:
        """The findings and any cautions, in plain words."""
        return escape_control_characters("\n".join(findings_and_cautions(self._as_edited())))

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
        from harvestfront.analyses.choice import choose

        return choose(self._as_edited(), min_yield, best, limits, weights, knee)

    def shortlist(
        self, count: int = 5, *, min_yield: float | None = None, limits: "Limits | None" = None
    ) -> pd.DataFrame:
        """A table of `count` well-spread strategies of the front.

        Without `min_yield`, they come from the part with pretty good yield.
        """
        from harvestfront.analyses.choice import shortlist

        return shortlist(self._as_edited(), count, min_yield, limits)

    def figures(self) -> dict[str, "Figure"]:
        """New matplotlib figures, by the names of their files."""
        from harvestfront.outputs.figures.gallery import result_figures

        return result_figures(self._as_edited())

    def export(
        self,
        folder: str | PathLike[str],
        formats: str | Sequence[str] = ("md", "tex", "svg", "pdf"),
    ) -> list[Path]:
        """Write the tables as xlsx, md or tex and the figures as png, svg or pdf, and list them."""
        return export(
            self._as_edited(),
            Path(folder),
            formats.split(",") if isinstance(formats, str) else formats,
        )

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the result folder. What the user changed in an earlier one is kept beside it."""
        save_result(self._as_edited(), Path(folder))

    def _as_edited(self) -> ResultData:
        """The result with any change that a program has made to `record`, such as a new title."""
        return ResultData({}, self.record).with_tables(self.tables)

    def _repr_html_(self) -> str:
        """The result as a notebook shows it: its findings, front, options and trade-offs."""
        from harvestfront.outputs.notebook import to_html

        return to_html(self._as_edited())

    def __repr__(self) -> str:
        return (
            f"<Result {self._as_edited().run.title!r}: {len(self.front)} strategies on the front>"
        )


def save_result(result: ResultData, folder: Path) -> None:
    """Write a result's tables, record, workbook, figures and report, in place of a folder."""
    with replacing_folder(folder) as scratch:
        started = start_drawing(result)  # a second process draws while the tables are written
        write_result(
            scratch,
            result.tables,
            result.record,
            lambda: write_presentation(result, scratch, started),
        )

"""What a run found."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from harvestfront.results.findings import cautions, findings
from harvestfront.results.folder import replacing
from harvestfront.results.record import RECORD_FILE
from harvestfront.results.storage import normalised, read_result, write_result


def load_result(folder: str | PathLike[str]) -> "Result":
    """Open a saved result. Nothing is computed again, and nothing in it is run."""
    path = Path(folder)
    return Result(*read_result(path.parent if path.name == RECORD_FILE else path))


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
        return "\n".join([*findings(self), *(f"Caution: {text}" for text in cautions(self))])

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the result folder. It replaces an earlier result, and never anything else."""
        with replacing(Path(folder)) as scratch:
            write_result(scratch, self.tables, self.record)

    def __repr__(self) -> str:
        return f"<Result {self.record['title']!r}: {len(self.front)} strategies on the front>"

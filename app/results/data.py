"""What a run found, as data."""

from collections.abc import Mapping
from copy import copy
from typing import Any

import pandas as pd

from harvestfront.models.notes import Note
from harvestfront.results.record import parse_record
from harvestfront.results.record_types import RunRecord
from harvestfront.results.storage import as_stored


class ResultData:
    """The tables of a run, by name in `tables`, and the content of its run.json in `record`.

    `run` is the same record as typed objects, which is how harvestfront itself reads it.
    """

    def __init__(
        self, tables: Mapping[str, pd.DataFrame], record: Mapping[str, Any] | RunRecord
    ) -> None:
        self.tables = {name: as_stored(table) for name, table in tables.items()}
        if isinstance(record, RunRecord):
            self.record, self.run = record.as_dict(), record
        else:
            self.record, self.run = parse_record(record)

    def with_tables(self, tables: Mapping[str, pd.DataFrame]) -> "ResultData":
        """A copy of the result with these tables in place of its own. They are not checked."""
        other = copy(self)
        other.tables = dict(tables)
        return other

    @property
    def has_scenarios(self) -> bool:
        """Whether the metrics are summaries over several scenarios."""
        return "scenarios" in self.tables

    @property
    def front(self) -> pd.DataFrame:
        """The Pareto front: a table of the feasible, undominated strategies, by falling yield."""
        return self.tables["front"]

    @property
    def pgy(self) -> pd.DataFrame:
        """A table of strategies on and inside the boundary of the region of pretty good yield."""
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
        """MSY, F0.1 and the other reference points at equilibrium."""
        return self.tables["reference_points"]

    @property
    def evaluations(self) -> pd.DataFrame:
        """Every strategy that the search tried, viable or not."""
        return self.tables["evaluations"]

    @property
    def notes(self) -> list[Note]:
        """The notes on the findings and assumptions made in reading the study's data."""
        return list(self.run.notes)

"""A run's catch options, and next year's catch under its long-run advice."""

import pandas as pd

from harvestfront.analyses.catch_options import mixed_catch_options, strategies_to_tabulate
from harvestfront.analyses.forecast_options import CatchOptions
from harvestfront.analyses.projection import Options
from harvestfront.models.mixed_fishery import MixedFishery
from harvestfront.models.notes import Note
from harvestfront.problems.space import Strategy
from harvestfront.results.data import ResultData
from harvestfront.results.forecast import FLEET_TABLE, QUOTA_TABLE, STOCK_TABLE, TABLE
from harvestfront.results.key_strategies import advice_rows
from harvestfront.results.record_types import ForecastFacts
from harvestfront.study.setup import Setup

_OPTIONS = Options(start_ssb=None, start_year=0)
_TablesNotesAndCatches = tuple[dict[str, pd.DataFrame], list[Note], list[float]]


class RunForecast:
    """The tables of `project --options`. Make it before the search, as it may be refused."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        is_mixed = isinstance(setup.model, MixedFishery)
        self._forecast = _OfMixedFishery(setup) if is_mixed else _OfOneStock(setup)

    def added_to(self, result: ResultData) -> ResultData:
        """The result with next year's tables, and the record of how they were made."""
        row, advised = advice_rows(result).get("advised"), None
        if row is not None and row["status"] != "undefined":
            advised = {name: float(row[name]) for name in self._setup.space.limits}
        tables, notes, catches = self._forecast.with_long_run_advice(advised)
        units = self._setup.model.units
        facts = ForecastFacts(
            catch_unit=units.catch, stock_unit=units.stock, notes=notes, long_run_catches=catches
        )
        return ResultData(result.tables | tables, result.run.with_changes(forecast=facts))


class _OfOneStock:
    """The catch options of a run of one stock."""

    def __init__(self, setup: Setup) -> None:
        self._options = CatchOptions(setup, _OPTIONS, with_doubts=False)
        self._table, self._notes = self._options.table(strategies_to_tabulate(setup, None))

    def with_long_run_advice(self, advised: Strategy | None) -> _TablesNotesAndCatches:
        """The table, its notes, and the advised strategy's catch in each scenario."""
        catches = []
        if advised is not None:
            years = self._options.years.values()
            catches = [year.under_strategy(advised).year.catch for year in years]
        return {TABLE: self._table}, self._notes, catches


class _OfMixedFishery:
    """Next year's options in a run of a mixed fishery."""

    def __init__(self, setup: Setup) -> None:
        self._options = mixed_catch_options(setup, None, _OPTIONS, with_doubts=False)

    def with_long_run_advice(self, advised: Strategy | None) -> _TablesNotesAndCatches:
        """The tables, in which the advised efforts are one more basis, and their notes."""
        options = self._options
        if advised is not None:
            options.add_advised_efforts(advised)
        names = {STOCK_TABLE: "stock", FLEET_TABLE: "fleet", QUOTA_TABLE: "quota"}
        return {name: options.table(by) for name, by in names.items()}, options.notes, []

"""A run's catch options, and next year's catch under its long-run advice."""

from harvestfront.analyses.catch_options import strategies_to_tabulate
from harvestfront.analyses.forecast_options import CatchOptions
from harvestfront.analyses.projection import Options
from harvestfront.results.data import ResultData
from harvestfront.results.forecast import TABLE
from harvestfront.results.key_strategies import advice_rows
from harvestfront.results.record_types import ForecastFacts
from harvestfront.study.setup import Setup


class RunForecast:
    """The table of `project --options`. Make it before the search, as it may be refused."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        options = Options(start_ssb=None, start_year=0)
        self._options = CatchOptions(setup, options, with_doubts=False)
        self._table, self._notes = self._options.table(strategies_to_tabulate(setup, None))

    def added_to(self, result: ResultData) -> ResultData:
        """The result with the table `catch_options`, and the record of how it was made."""
        advised, catches = advice_rows(result).get("advised"), []
        if advised is not None and advised["status"] != "undefined":
            strategy = {name: float(advised[name]) for name in self._setup.space.limits}
            years = self._options.years.values()
            catches = [year.under_strategy(strategy).year.catch for year in years]
        units = self._setup.model.units
        facts = ForecastFacts(
            catch_unit=units.catch,
            stock_unit=units.stock,
            notes=self._notes,
            long_run_catches=catches,
        )
        tables = result.tables | {TABLE: self._table}
        return ResultData(tables, result.run.with_changes(forecast=facts))

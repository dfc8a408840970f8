"""Next year's options for a mixed fishery: ICES's scenarios and the study's strategies, as tables.

forecast_mixed_stocks.py carries the stocks to the advice year, and forecast_mixed_fleets.py finds
where the fleets stop.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.analyses.catches import percent_change
from harvestfront.analyses.costs import DO_LESS
from harvestfront.analyses.forecast_mixed_fleets import Basis, FleetsNextYear, without_quotas
from harvestfront.analyses.forecast_mixed_stocks import (
    Outcome,
    StocksNextYear,
    carry_stocks_to_advice_year,
)
from harvestfront.analyses.forecast_options import merge_scenario_notes, replicates_of_forecast
from harvestfront.analyses.forecast_points import AdvicePoints, advice_points, given_points
from harvestfront.analyses.projection import Options, refuse_single_stock_options
from harvestfront.models.arrays import Array, ratio
from harvestfront.models.errors import InputError, place
from harvestfront.models.mixed_fishery import MixedFishery
from harvestfront.models.mixed_fishery.next_year_efforts import NO_STOCK
from harvestfront.models.notes import Note, assumed
from harvestfront.models.progress import long_work, report_progress
from harvestfront.problems.settings import Targets
from harvestfront.problems.space import Strategy, as_harvest
from harvestfront.results.forecast import ADVICE, ADVISED_EFFORTS, FIRST_QUOTA, LAST_QUOTA, Kind
from harvestfront.results.wording import listing
from harvestfront.study.forecast_settings import ForecastSettings, GivenFishing
from harvestfront.study.setup import Setup
from harvestfront.study.stock_setups import stock_setups

_SECONDS_FOR_POINTS, _SECONDS_FOR_FORECAST = 0.3, 0.03
"""Roughly what one stock takes."""
_STAGE = "Forecasting the stocks"


class MixedCatchOptions:
    """A mixed fishery's advice year, in each of the study's scenarios.

    Making one raises an InputError for anything in `[forecast]` that the data cannot meet.
    """

    def __init__(self, setup: Setup, options: Options, with_doubts: bool = True) -> None:
        refuse_single_stock_options(options)
        settings = setup.spec.forecast or ForecastSettings()
        self._with_doubts = with_doubts
        self._points: dict[tuple[str, Targets], AdvicePoints] = {}
        self._main_stocks = stock_setups(setup)
        self._years: dict[str, FisheryNextYear] = {}
        per_stock = _SECONDS_FOR_POINTS + _SECONDS_FOR_FORECAST * len(setup.cases)
        with long_work(_STAGE, per_stock * len(self._main_stocks), DO_LESS):
            for name, (fishery, _) in setup.cases.items():
                report_progress(_STAGE, len(self._years), len(setup.cases))
                assert isinstance(fishery, MixedFishery)
                with place(f"the scenario '{name}'" if name else None):
                    _check_settings(settings, fishery)
                    stocks = self._carry_stocks(setup, name, fishery, options.start_year)
                    shares_F = settings.share_quotas_as == "F"
                    self._years[name] = FisheryNextYear(fishery, stocks, shares_F)

    def add_strategies(self, named: Mapping[str, Strategy], kind: Kind = Kind.STRATEGY) -> None:
        """Add a basis for each of these strategies."""
        for year in self._years.values():
            for name, strategy in named.items():
                year.add_strategy(name, kind, strategy)

    def add_advised_efforts(self, strategy: Strategy) -> None:
        """Add a basis for a run's long-run advice."""
        self.add_strategies({ADVISED_EFFORTS: strategy}, Kind.ADVISED)

    def table(self, by: str) -> pd.DataFrame:
        """One of the tables in TABLES, for all scenarios."""
        parts = []
        for scenario, year in self._years.items():
            parts.append(TABLES[by](year))
            if scenario:
                parts[-1].insert(0, "scenario", scenario)
        return pd.concat(parts, ignore_index=True)

    @property
    def notes(self) -> list[Note]:
        """What was assumed, and any warnings."""
        return merge_scenario_notes({name: year.notes for name, year in self._years.items()})

    def _carry_stocks(
        self, setup: Setup, scenario: str, fishery: MixedFishery, start_year: int
    ) -> StocksNextYear:
        """One scenario's stocks in the advice year."""
        setups = self._main_stocks
        if scenario:
            setups = stock_setups(setup, scenario)

        def find_points(name: str, alone: Setup) -> AdvicePoints:
            """A stock's reference points. Rates are estimated only if its advice needs them."""
            quota, table = fishery.stocks[name].quota, f"model.stocks.{name}"
            if any(one is not None for one in (quota.F, quota.catch, alone.spec.targets.f_msy)):
                return given_points(alone, table)
            return self._estimated_points(name, alone, table)

        replicates = replicates_of_forecast(setup)
        setups = {name: _with_replicates(one, replicates) for name, one in setups.items()}
        return carry_stocks_to_advice_year(fishery, setups, find_points, start_year)

    def _estimated_points(self, name: str, alone: Setup, table: str) -> AdvicePoints:
        """A stock's points under its scenario's targets. As for one stock, they are `[model]`'s."""
        targets = alone.spec.targets
        if (name, targets) not in self._points:
            main = self._main_stocks.get(name, alone)
            spec = main.spec.model_copy(update={"targets": targets})
            main = replace(main, spec=spec, notes=alone.notes)
            self._points[name, targets] = advice_points(main, self._with_doubts, table)
        return self._points[name, targets]


def _with_replicates(setup: Setup, replicates: int) -> Setup:
    """A stock's study with this many replicates."""
    simulation = setup.spec.simulation.model_copy(update={"replicates": replicates})
    return replace(setup, spec=setup.spec.model_copy(update={"simulation": simulation}))


def _check_settings(settings: ForecastSettings, fishery: MixedFishery) -> None:
    """Refuse a key of `[forecast]` that is given for all stocks but suits one, or the reverse."""
    given = [year for year in settings.interim if isinstance(year, GivenFishing)]
    is_for_one_stock = {
        "interim": any(year.catch is not None for year in given),
        "recruits": isinstance(settings.recruits, float),
    }
    if len(fishery.assessed) > 1 and any(is_for_one_stock.values()):
        key = next(key for key, is_given in is_for_one_stock.items() if is_given)
        raise InputError(
            f"forecast.{key}: one amount cannot suit every stock. Give it under each stock, as "
            f"forecast = {{ {key} = ... }}."
        )
    if settings.last_catch is not None:
        raise InputError(
            "forecast.last_catch: a mixed fishery has no options for changes of catch. Remove it."
        )
    if any(year.strategy for year in given):
        raise InputError(
            "forecast.interim: a mixed fishery's interim years cannot follow a strategy. Use "
            '"last_F" for unchanged effort, or give each stock its own F or catch.'
        )
    for name, stock in fishery.stocks.items():
        if "share_quotas_as" in stock.forecast:
            raise InputError(
                f"model.stocks.{name}.forecast.share_quotas_as: this holds for all stocks at once. "
                "Move it to [forecast]."
            )


class FisheryNextYear:
    """One scenario's fishery in the advice year, under each basis."""

    def __init__(self, fishery: MixedFishery, stocks: StocksNextYear, shares_F: bool) -> None:
        self._fishery, self._year, self._stocks = fishery, stocks.year, stocks.stocks
        self._stock_notes = stocks.notes
        self.fleets = FleetsNextYear(fishery, stocks.stocks, shares_F)
        self._bases: dict[str, Basis] = {}
        self._outcomes: dict[str, list[Outcome]] = {}
        for basis in self.fleets.scenarios():
            self._add(basis)

    def add_strategy(self, name: str, kind: Kind, strategy: Strategy) -> None:
        """Add a basis in which the fleets work as a strategy says, whatever their quotas."""
        harvest = as_harvest(strategy)
        fleets = without_quotas(self._fishery.efforts(harvest)[0])
        self._add(Basis(name, kind, fleets, self._fishery.partial_f(harvest)[0]))

    def _add(self, basis: Basis) -> None:
        """Fish every stock as a basis says. If its name is taken, its kind is added to that."""
        while basis.name in (ADVICE, *self._bases):
            basis = basis._replace(name=f"{basis.name} ({basis.kind})")
        self._bases[basis.name] = basis
        by_stock = zip(self._stocks.values(), basis.partial_f.sum(axis=0).tolist(), strict=True)
        self._outcomes[basis.name] = [stock.at_F(F) for stock, F in by_stock]

    @property
    def notes(self) -> list[Note]:
        """The notes on the stocks and on the fleets."""
        notes = self._stock_notes + self.fleets.notes(list(self._bases.values()))
        if own_prices := self._fishery.stocks_with_own_prices:
            text = (
                "Next year's revenue uses only the fleets' prices, and leaves out the prices by "
                f"age of {listing(own_prices)}."
            )
            notes.append(assumed("forecast.revenue", text))
        return notes

    # The tables

    def by_stock(self) -> pd.DataFrame:
        """Each stock's catch, F and SSB under its own advice and under each basis."""
        advice = [stock.advice for stock in self._stocks.values()]
        rows = self._rows_of_stocks(ADVICE, Kind.ADVICE, advice)
        for name, basis in self._bases.items():
            rows += self._rows_of_stocks(name, basis.kind, self._outcomes[name])
        return pd.DataFrame(rows)

    def _rows_of_stocks(
        self, basis: str, kind: Kind, outcomes: Sequence[Outcome]
    ) -> list[dict[str, Any]]:
        """A row for each stock under one basis."""
        return [
            {
                "basis": basis,
                "kind": str(kind),
                "stock": name,
                "year": self._year,
                "catch": outcome.catch,
                "yield": outcome.yield_,
                "F": outcome.F,
                "advised_catch": stock.advice.catch,
                "advised_F": stock.advice.F,
                "catch_over_advice": float(ratio(outcome.catch, stock.advice.catch)),
                "ssb": outcome.ssb,
                "next_ssb": outcome.next_ssb,
                "ssb_change_percent": percent_change(outcome.next_ssb, outcome.ssb),
                "b_lim": stock.b_lim or math.nan,
                "risk": outcome.risk,
                "next_ssb_lower": outcome.next_ssb_lower,
                "next_ssb_upper": outcome.next_ssb_upper,
                "previous_catch": stock.year_before.catch,
                "previous_F": stock.year_before.F,
                "previous_ssb": stock.year_before.ssb,
                "limits": limits,
                "advice_source": stock.advice_source,
            }
            for (name, stock), outcome, limits in zip(
                self._stocks.items(), outcomes, self.fleets.limits.tolist(), strict=True
            )
        ]

    def by_fleet(self) -> pd.DataFrame:
        """Each fleet's effort, catch and revenue under each basis, with its choke stock."""
        table, bases = self._fishery.table, list(self._bases.values())
        efforts = np.array([basis.fleets.efforts for basis in bases])
        count = len(table.fleets)
        return pd.DataFrame(
            {
                "basis": np.repeat([basis.name for basis in bases], count),
                "kind": np.repeat([str(basis.kind) for basis in bases], count),
                "fleet": table.fleets * len(bases),
                "group": list(table.group_of.values()) * len(bases),
                "year": self._year,
                "effort": efforts.ravel(),
                "absolute_effort": (efforts * self.fleets.todays_effort).ravel(),
                "catch": np.concatenate([self._catches(basis).sum(axis=1) for basis in bases]),
                "revenue": np.concatenate([self._revenue(basis) for basis in bases]),
                "limiting_stock": [name for one in bases for name in self._limiting_names(one)],
                "choke_stock": self._limiting_names(self._bases[FIRST_QUOTA]) * len(bases),
            }
        )

    def by_quota(self) -> pd.DataFrame:
        """Each fleet's quota of each stock, and the effort that fills it."""
        rows, columns = self._pairs()
        fleets, efforts = self.fleets, self.fleets.quota_efforts[rows, columns]
        first, last = (self._bases[name].fleets for name in (FIRST_QUOTA, LAST_QUOTA))
        return pd.DataFrame(
            self._names_of_pairs()
            | {
                "quota_share": fleets.shares[rows, columns],
                "quota": self._quotas()[rows, columns],
                "quota_effort": efforts,
                "absolute_quota_effort": efforts * fleets.todays_effort[rows],
                "limits": fleets.limits[columns] & ~np.isnan(efforts),
                "is_choke": first.limiting_stocks[rows] == columns,
                "is_least_limiting": last.limiting_stocks[rows] == columns,
            }
        )

    def by_catch(self) -> pd.DataFrame:
        """Each fleet's F and catch of each stock under each basis, beside its quota."""
        (rows, columns), names = self._pairs(), self._names_of_pairs()
        parts = [
            pd.DataFrame(
                {"basis": basis.name, "kind": str(basis.kind)}
                | names
                | {
                    "F": basis.partial_f[rows, columns],
                    "catch": self._catches(basis)[rows, columns],
                    "quota": self._quotas()[rows, columns],
                    "is_limiting": basis.fleets.limiting_stocks[rows] == columns,
                }
            )
            for basis in self._bases.values()
        ]
        return pd.concat(parts, ignore_index=True)

    def _pairs(self) -> tuple[Any, ...]:
        """The positions of the fleets and stocks for which there is a catch or a quota."""
        return np.nonzero((self._fishery.table.F > 0) | (self.fleets.shares > 0))

    def _names_of_pairs(self) -> dict[str, Any]:
        """The columns that say which fleet and stock each of `_pairs` is."""
        table, (rows, columns) = self._fishery.table, self._pairs()
        fleets = [table.fleets[row] for row in rows]
        return {
            "fleet": fleets,
            "group": [table.group_of[fleet] for fleet in fleets],
            "stock": [table.stocks[column] for column in columns],
            "year": self._year,
        }

    def _quotas(self) -> Array:
        """Each fleet's share of each stock's advised catch."""
        advised = [stock.advice.catch for stock in self._stocks.values()]
        return np.asarray(self.fleets.shares * advised)

    def _catches(self, basis: Basis) -> Array:
        """Each fleet's catch of each stock, which is shared as the stock's F is."""
        catches = [outcome.catch for outcome in self._outcomes[basis.name]]
        return basis.partial_f * ratio(catches, basis.partial_f.sum(axis=0), otherwise=0.0)

    def _revenue(self, basis: Basis) -> Array:
        """Each fleet's price times its part of each stock's landings. NaN without any prices."""
        priced = self._fishery.values.priced
        if not priced.any():
            return np.full(len(priced), np.nan)
        landings = [outcome.landings for outcome in self._outcomes[basis.name]]
        landings_per_F = ratio(landings, basis.partial_f.sum(axis=0), otherwise=0.0)
        multiples = ratio(basis.partial_f, self._fishery.table.F, otherwise=0.0)
        return np.asarray((priced * multiples * landings_per_F).sum(axis=1))

    def _limiting_names(self, basis: Basis) -> list[str]:
        """For each fleet, the name of the stock whose quota sets its effort, or else no text."""
        stocks = self._fishery.table.stocks
        return ["" if one == NO_STOCK else stocks[one] for one in basis.fleets.limiting_stocks]


TABLES: dict[str, Callable[[FisheryNextYear], pd.DataFrame]] = {
    "stock": FisheryNextYear.by_stock,
    "fleet": FisheryNextYear.by_fleet,
    "quota": FisheryNextYear.by_quota,
    "catch": FisheryNextYear.by_catch,
}
"""The tables, by the value of `by` that asks for each."""

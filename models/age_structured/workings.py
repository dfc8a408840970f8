"""What is worked out once from a model's parameters, and the batches that are made of it."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property

import numpy as np

from harvestfront.models.age_structured import decisions, draws, fishing
from harvestfront.models.age_structured.accounts import Accounts
from harvestfront.models.age_structured.fishery import Fishery
from harvestfront.models.age_structured.fishing import Batch, Patterns
from harvestfront.models.age_structured.parameters import AgeParameters
from harvestfront.models.age_structured.stock import Biology, Curves, Stock, worth_of
from harvestfront.models.age_structured.tables import Columns
from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.base import Harvest
from harvestfront.models.errors import InputError
from harvestfront.models.recruitment.curves import slope_at_origin

Check = Callable[[Collection[str]], None]


class Sets:
    """Parameter sets, which remember the patterns of each set of rates that they are asked for."""

    def __init__(
        self, models: Sequence[AgeParameters], tables: Sequence[Columns], check: Check
    ) -> None:
        self.stock, self.worth, self._check = (
            Stock.of(models, tables),
            worth_of(models, tables),
            check,
        )
        self._accounts = Accounts.of(models, tables, self.stock)
        self._patterns: dict[tuple[str, ...], Patterns] = {}
        self._has_catch_ramp = any(model.ramp == "catch" for model in models)

    def patterns(self, harvest: Harvest) -> Patterns:
        if (names := fishing.rate_names(harvest)) not in self._patterns:
            self._check(names)
            self._patterns[names] = fishing.patterns_of(self.stock, names)
        return self._patterns[names]

    def fishery(self, harvest: Harvest, which: IntArray | None = None) -> Fishery:
        if self._has_catch_ramp and np.any(harvest.get("B_trigger", 0)):
            raise InputError(
                'model.ramp = "catch" serves only the catch options of a [forecast], and not '
                'equilibria or simulations with a B_trigger. Use ramp = "F" for those.'
            )
        stock, patterns = self.stock, self.patterns(harvest)
        fishery = self.worth, patterns, fishing.strategies_of(stock, harvest, which)
        batch = Batch(stock.structure, stock.biology, stock.curves, *fishery)
        return Fishery(stock, batch, self._accounts)


class Workings:
    """One model's main table, and the past years and curves that its simulations draw from."""

    def __init__(self, model: AgeParameters, check: Check, stock_unit: str) -> None:
        self._model, self._check = model, check
        self.main = Sets([model], [model.table], check)
        self.decisions = decisions.general_decisions(self.main.stock, stock_unit)

    @cached_property
    def steepest_curve(self) -> Curves:
        """Of the mean curves that replicates can draw, the last on which the stock dies out."""
        curves = draws.mean_curves(self._model.recruitment, self.main.stock.curves)
        with np.errstate(divide="ignore"):
            steepest = np.argmax([slope_at_origin(*curve) for curve in zip(*curves, strict=True)])
        return Curves._make(values[[steepest]] for values in curves)

    @cached_property
    def has_discards(self) -> bool:
        model = self._model
        columns = (
            item for table in (model.table, *model.selectivity_years) for item in table.items()
        )
        return any(
            min(values) < 1 for name, values in columns if name.startswith("landed_fraction")
        )

    def over_years(self, batch: Batch, harvest: Harvest) -> Batch:
        """The main table's batch, with a parameter set for each past year."""
        biology, patterns = self._biology.stock.biology, self._selectivity.patterns(harvest)
        return batch._replace(biology=biology, worth=self._worth, patterns=patterns)

    def on_average(self, harvest: Harvest) -> Fishery:
        """The fishery of the mean past year, which may differ from the main table's."""
        fishery = self.main.fishery(harvest)
        if not (self._model.biology_years or self._model.selectivity_years):
            return fishery
        deaths, by_fleet, ends = self._selectivity.patterns(harvest)
        patterns = Patterns(deaths.mean(0, keepdims=True), by_fleet.mean(0, keepdims=True), ends)
        batch = fishery.batch._replace(biology=self._mean_biology, patterns=patterns)
        return Fishery(fishery.stock, batch)

    @cached_property
    def _biology(self) -> Sets:
        return self._past(self._model.biology_years)

    @cached_property
    def _selectivity(self) -> Sets:
        return self._past(self._model.selectivity_years)

    @cached_property
    def _mean_biology(self) -> Biology:
        mean = Biology._make(one.mean(axis=0, keepdims=True) for one in self._biology.stock.biology)
        # Past years may have no mortality in the plus group, which then has no equilibrium.
        return mean._replace(natural_mortality=np.maximum(mean.natural_mortality, 1e-12))

    @cached_property
    def _worth(self) -> Array:
        model, table = self._model, self._model.table
        pairs = [
            {**table, **biology, **selectivity}
            for biology in model.biology_years or [{}]
            for selectivity in model.selectivity_years or [{}]
        ]
        return worth_of([model] * len(pairs), pairs)

    def _past(self, years: Sequence[Columns]) -> Sets:
        table = self._model.table
        tables = [{**table, **year} for year in years]
        return Sets([self._model] * len(years), tables, self._check) if years else self.main

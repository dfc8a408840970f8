"""The arrays that are worked out once from a model's parameters, and batches made from them."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property

import numpy as np

from harvestfront.models.age_structured import decisions, draws, fishing
from harvestfront.models.age_structured.equilibria import Equilibria
from harvestfront.models.age_structured.fishing import Batch, Patterns
from harvestfront.models.age_structured.parameters import AgeParameters
from harvestfront.models.age_structured.revenue_and_cost import PricesAndCosts
from harvestfront.models.age_structured.stock import Biology, Curves, Stock, catch_weights
from harvestfront.models.age_structured.tables import Columns
from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.base import Harvest
from harvestfront.models.recruitment.curves import slope_at_origin

DecisionCheck = Callable[[Collection[str]], None]
"""Raises an InputError unless the named decisions go together."""


class ParameterBatch:
    """Parameter sets of one structure, as arrays: one model's, many models', or past years'."""

    def __init__(
        self, models: Sequence[AgeParameters], tables: Sequence[Columns], check: DecisionCheck
    ) -> None:
        self.stock = Stock.from_models(models, tables)
        self._catch_weights = catch_weights(models, tables)
        self._prices = PricesAndCosts.from_models(models, tables, self.stock)
        self._check = check
        self._patterns: dict[tuple[str, ...], Patterns] = {}
        self._ramp_in_catch = np.array([model.ramp == "catch" for model in models])

    def patterns(self, harvest: Harvest) -> Patterns:
        """The F at age from a unit of each of the harvest's rates, checked and worked out once."""
        names = fishing.rate_names(harvest)
        if names not in self._patterns:
            self._check(names)
            self._patterns[names] = fishing.unit_patterns(self.stock, names)
        return self._patterns[names]

    def equilibria(self, harvest: Harvest, parameter_set: IntArray | None = None) -> Equilibria:
        """The equilibria of these strategies, each on its parameter set, or else on the first."""
        stock = self.stock
        batch = Batch(
            structure=stock.structure,
            biology=stock.biology,
            curves=stock.curves,
            catch_weights=self._catch_weights,
            patterns=self.patterns(harvest),
            strategies=fishing.strategies_as_arrays(
                stock, harvest, parameter_set, self._ramp_in_catch
            ),
        )
        return Equilibria(stock, batch, self._prices)


class ModelArrays:
    """One model's main table, and the past years and curves that its simulations draw from."""

    def __init__(self, model: AgeParameters, check: DecisionCheck, stock_unit: str) -> None:
        self._model, self._check = model, check
        self.main = ParameterBatch([model], [model.table], check)
        self.decisions = decisions.general_decisions(self.main.stock, stock_unit)

    @cached_property
    def steepest_curve(self) -> Curves:
        """Of the mean curves that replicates can draw, the one with the highest slope at 0.

        As F rises, it is the last on which the stock dies out.
        """
        curves = draws.mean_curves(self._model.recruitment, self.main.stock.curves)
        with np.errstate(divide="ignore"):
            steepest = np.argmax([slope_at_origin(*curve) for curve in zip(*curves, strict=True)])
        return Curves._make(values[[steepest]] for values in curves)

    @cached_property
    def has_discards(self) -> bool:
        """Whether any fleet lands less than it catches, at any age or in any past year."""
        return any(
            name.startswith("landed_fraction") and min(values) < 1
            for table in (self._model.table, *self._model.selectivity_years)
            for name, values in table.items()
        )

    def with_past_years(self, batch: Batch, harvest: Harvest) -> Batch:
        """The main table's batch, with a parameter set for each past year in place of its one."""
        return batch._replace(
            biology=self._biology_years.stock.biology,
            catch_weights=self._catch_weights_by_year,
            patterns=self._selectivity_years.patterns(harvest),
        )

    def equilibria_of_mean_year(self, harvest: Harvest) -> Equilibria:
        """The equilibria under the mean biology and selectivity of the past years."""
        main = self.main.equilibria(harvest)
        if not (self._model.biology_years or self._model.selectivity_years):
            return main
        total, by_fleet, ends = self._selectivity_years.patterns(harvest)
        patterns = Patterns(total.mean(0, keepdims=True), by_fleet.mean(0, keepdims=True), ends)
        batch = main.batch._replace(biology=self._mean_biology, patterns=patterns)
        return Equilibria(main.stock, batch)

    @cached_property
    def _biology_years(self) -> ParameterBatch:
        """A parameter set for each past year of biology."""
        return self._batch_of_years(self._model.biology_years)

    @cached_property
    def _selectivity_years(self) -> ParameterBatch:
        """A parameter set for each past year of selectivity."""
        return self._batch_of_years(self._model.selectivity_years)

    @cached_property
    def _mean_biology(self) -> Biology:
        """The mean of the past years' biology, as one parameter set."""
        by_year = self._biology_years.stock.biology
        mean = Biology._make(values.mean(axis=0, keepdims=True) for values in by_year)
        # Past years may have no mortality in the plus group, which then has no equilibrium.
        return mean._replace(natural_mortality=np.maximum(mean.natural_mortality, 1e-12))

    @cached_property
    def _catch_weights_by_year(self) -> Array:
        """The catch weights for each pair of a year of biology and a year of selectivity."""
        model, table = self._model, self._model.table
        pairs = [
            {**table, **biology, **selectivity}
            for biology in model.biology_years or [{}]
            for selectivity in model.selectivity_years or [{}]
        ]
        return catch_weights([model] * len(pairs), pairs)

    def _batch_of_years(self, years: Sequence[Columns]) -> ParameterBatch:
        """The main table with each year's columns in turn, or alone if there are no years."""
        if not years:
            return self.main
        tables = [{**self._model.table, **year} for year in years]
        return ParameterBatch([self._model] * len(years), tables, self._check)

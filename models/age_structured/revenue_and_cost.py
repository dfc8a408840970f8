"""The revenue, cost and profit of economics.py, for a batch of equilibria."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from harvestfront.models.age_structured import equilibrium_kernel as solver
from harvestfront.models.age_structured.fishing import Batch
from harvestfront.models.age_structured.parameters import AgeParameters
from harvestfront.models.age_structured.stock import Stock, catch_weights
from harvestfront.models.age_structured.tables import Columns
from harvestfront.models.arrays import Array, ratio


@dataclass(frozen=True, eq=False)
class PricesAndCosts:
    """The first axis of each array runs over parameter sets. A set without prices gets NaN."""

    revenue_per_fish: Array
    """What a killed fish earns, as sets × 1 × fleets × cells."""
    variable_cost: Array
    """The cost of a unit of F in one cell, as sets × fleets × cells."""
    fixed_cost: Array

    @classmethod
    def from_models(
        cls, models: Sequence[AgeParameters], tables: Sequence[Columns], stock: Stock
    ) -> Self | None:
        """The models' prices and costs as arrays, or None if no model has prices."""
        pairs = [(model.economics, table) for model, table in zip(models, tables, strict=True)]
        if not any(economics.has_prices(table) for economics, table in pairs):
            return None
        given = [np.array(table.get("price", economics.price), float) for economics, table in pairs]
        prices = np.array([np.resize(price, stock.selectivity.shape[-1]) for price in given])
        landings_only = [model.model_copy(update={"yield_is": "landings"}) for model in models]
        shares = np.repeat(stock.biology.recruit_shares, len(stock.ages), axis=1)[:, None]
        summed_selectivity = (shares * stock.selectivity).sum(axis=2)
        variable_cost = np.empty_like(summed_selectivity)
        for row, model in enumerate(models):
            cost = model.economics.variable_cost
            if isinstance(cost, dict):
                by_fleet = np.array([cost[fleet] for fleet in stock.fleets])
                variable_cost[row] = ratio(by_fleet, summed_selectivity[row], otherwise=0.0)
            else:
                variable_cost[row] = (
                    cost / (stock.fleet_shares[row] * summed_selectivity[row]).sum()
                )
        fixed_cost = [model.economics.fixed_cost for model in models]
        return cls(
            revenue_per_fish=catch_weights(landings_only, tables)[:, :1] * prices[:, None, None],
            variable_cost=variable_cost[:, :, None] * shares,
            fixed_cost=np.where(np.isnan(prices[:, 0]), np.nan, fixed_cost),
        )

    def at_equilibrium(self, batch: Batch) -> dict[str, Array]:
        """A year's revenue, cost and profit at each strategy's equilibrium."""
        solution = solver.solve(batch._replace(catch_weights=self.revenue_per_fish))
        revenue, sets = solution[solver.FIRST_CATCH], batch.strategies.parameter_set
        cost_per_rate = (self.variable_cost[:, :, None] * batch.patterns.by_fleet).sum(axis=(1, 3))
        # Python's sum adds in one order, whatever the size of the batch.
        uncut_cost = sum((batch.strategies.rates * cost_per_rate[sets]).T)
        cost = self.fixed_cost[sets] + solution[solver.F_MULTIPLIER] * uncut_cost
        return {"revenue": revenue, "cost": cost, "profit": revenue - cost}

"""The revenue, cost and profit of economics.py, for a batch of equilibria."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from harvestfront.models.age_structured import equilibrium_kernel as rows
from harvestfront.models.age_structured.fishing import Batch
from harvestfront.models.age_structured.parameters import AgeParameters
from harvestfront.models.age_structured.stock import Stock, worth_of
from harvestfront.models.age_structured.tables import Columns
from harvestfront.models.arrays import Array, ratio


@dataclass(frozen=True, eq=False)
class Accounts:
    """The first axis of each array runs over parameter sets. A set without prices gets NaN."""

    worth: Array
    """What a killed fish earns, as sets × 1 × fleets × cells."""
    variable: Array
    """The cost of a unit of F in one cell, as sets × fleets × cells."""
    fixed: Array

    @classmethod
    def of(
        cls, models: Sequence[AgeParameters], tables: Sequence[Columns], stock: Stock
    ) -> Self | None:
        """None if no set has prices."""
        pairs = [(model.economics, table) for model, table in zip(models, tables, strict=True)]
        if not any(own.has_prices(table) for own, table in pairs):
            return None
        given = [np.array(table.get("price", own.price), float) for own, table in pairs]
        prices = np.array([np.resize(one, stock.selectivity.shape[-1]) for one in given])
        landing = [model.model_copy(update={"yield_is": "landings"}) for model in models]
        shares = np.repeat(stock.biology.recruit_shares, len(stock.ages), axis=1)[:, None]
        by_fleet = (shares * stock.selectivity).sum(axis=2)
        variable = np.empty_like(by_fleet)
        for row, (own, _) in enumerate(pairs):
            if isinstance(own.variable_cost, dict):
                costs = np.array([own.variable_cost[fleet] for fleet in stock.fleets])
                variable[row] = ratio(costs, by_fleet[row], otherwise=0.0)
            else:
                variable[row] = own.variable_cost / (stock.shares[row] * by_fleet[row]).sum()
        return cls(
            worth=worth_of(landing, tables)[:, :1] * prices[:, None, None],
            variable=variable[:, :, None] * shares,
            fixed=np.where(np.isnan(prices[:, 0]), np.nan, [own.fixed_cost for own, _ in pairs]),
        )

    def at_equilibrium(self, batch: Batch) -> dict[str, Array]:
        """A year's revenue, cost and profit under each strategy."""
        solved, strategies = rows.solve(batch._replace(worth=self.worth)), batch.strategies
        revenue = solved[rows.TAKINGS]
        by_rate = (self.variable[:, :, None] * batch.patterns.by_fleet).sum(axis=(1, 3))
        # Python's sum adds in one order, whatever the size of the batch.
        uncut = sum((strategies.rates * by_rate[strategies.which]).T)
        cost = self.fixed[strategies.which] + solved[rows.LEVEL] * uncut
        return {"revenue": revenue, "cost": cost, "profit": revenue - cost}

"""What a mixed fishery can do beyond the protocol that every model follows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.base import Model
from harvestfront.models.capabilities import Capabilities
from harvestfront.models.errors import InputError
from harvestfront.models.mixed_fishery.dynamics import FisheryDynamics
from harvestfront.models.mixed_fishery.efforts import ALL_FLEETS
from harvestfront.models.mixed_fishery.stocks import (
    NO_CLOSED_LOOP,
)
from harvestfront.models.multi_stock import note_of_stock
from harvestfront.models.notes import Note, warning

_MOSTLY_LANDED = 0.9


class FisheryCapabilities(Capabilities[Model]):
    """What the mixed fishery can do, and what it refuses by name."""

    model: FisheryDynamics

    def metrics_that_need_input(self) -> Mapping[str, str]:
        """Revenue needs prices."""
        return {"revenue": "a column 'price' in the fleets' table"}

    def warnings(self) -> list[Note]:
        """The stocks' own warnings, and one on any assessed stock whose landings have no price."""
        fishery, notes = self.model, []
        for name, stock in fishery.assessed.items():
            notes += [note_of_stock(name, note) for note in stock.alone.capabilities.warnings()]
        lacks_price = dict(
            zip(fishery.stocks, np.atleast_1d(fishery.values.unpriced.any(axis=0)), strict=True)
        )
        unpriced = [
            name
            for name in fishery.assessed
            if lacks_price[name] and name not in fishery.stocks_with_own_prices
        ]
        if fishery.has_prices and unpriced:
            text = f"some fleets have no price for {', '.join(unpriced)}, so they earn 0 from it."
            notes.append(warning("fleets.price", text))
        return notes + self._warnings_on_priced_discards()

    def _warnings_on_priced_discards(self) -> list[Note]:
        """A warning on the stocks that the fleets discard, and whose own data have no discards."""
        fishery, found = self.model, []
        for column, name in enumerate(fishery.stocks):
            if name not in fishery.assessed or not fishery.values.priced[:, column].any():
                continue
            table, landed = fishery.assessed[name].table, fishery.table.landed_share(column)
            fractions = [cells for key, cells in table.items() if key.startswith("landed_fraction")]
            if landed < _MOSTLY_LANDED and all(min(cells) == 1 for cells in fractions):
                found.append(f"{name} ({1 - landed:.0%})")
        if not found:
            return []
        text = (
            f"the fleets discard a share of {', '.join(found)}, but the stock's own data have no "
            "discards. Its whole yield is priced, so revenue is too high if its catches include "
            "them. In that case, give it a column landed_fraction."
        )
        return [warning("fleets.landed_share", text)]

    def fleet_shares_of_f(self) -> Mapping[str, Sequence[Any]]:
        """The fleets' table, with each fleet's group."""
        columns, group_of = self.model.fleets, self.model.table.group_of
        groups = [group_of[fleet] for fleet in columns["fleet"]]
        return {
            "fleet": columns["fleet"],
            "group": groups,
            "stock": columns["stock"],
            "F": columns["F"],
        }

    def fleet_outcomes(self, harvest: Mapping[str, Array]) -> Mapping[str, Mapping[str, float]]:
        """Each fleet's effort, and its equilibrium yield and any revenue, under one strategy."""
        fishery = self.model
        fleets, states = fishery.table.fleets, fishery.stock_equilibria(harvest)
        found = {
            "effort": dict(zip(fleets, fishery.efforts(harvest)[0].tolist(), strict=True)),
            "yield": {name: fishery.yield_of(harvest, states, name)[0] for name in fleets},
        }
        if fishery.has_prices:
            found["revenue"] = {name: fishery.revenue(harvest, states, name)[0] for name in fleets}
        return found

    def in_terms_of(self, strategy: dict[str, float], names: Sequence[str]) -> dict[str, float]:
        """A strategy such as `effort = 1` as an effort for each group that is decided."""
        fishery, for_all = self.model, strategy.get(ALL_FLEETS, 1.0)
        spelt_out = {
            name: strategy.get(name, for_all if fishery.decision(name).is_rate else 1.0)
            for name in names
        }
        before, after = (
            fishery.multiples({name: np.array([value]) for name, value in one.items()})
            for one in (strategy, spelt_out)
        )
        return spelt_out if np.array_equal(before, after) else strategy

    def first_changed_year(self) -> int | None:
        """The first simulated year in which any stock is not today's."""
        stocks = self.model.assessed.values()
        years = [stock.alone.capabilities.first_changed_year() for stock in stocks]
        return min(filter(None, years), default=None)

    def under_rule(self, rule: str) -> Model:
        """Refuse a harvest rule by name."""
        raise InputError(f"the rule '{rule}': {NO_CLOSED_LOOP}")

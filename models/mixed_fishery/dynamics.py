"""The mixed fishery as the model protocol sees it: efforts in, and each stock's F out."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial

import numpy as np

from harvestfront.models.arrays import Array, ratio
from harvestfront.models.base import Decision, Equilibrium, Harvest, Quantity, Stock
from harvestfront.models.errors import InputError, suggest
from harvestfront.models.mixed_fishery.derived import derived
from harvestfront.models.mixed_fishery.earnings import FleetValues, LazyMetrics, fleet_values
from harvestfront.models.mixed_fishery.efforts import ALL_FLEETS, EffortPlan, decisions_of
from harvestfront.models.mixed_fishery.parameters import FisheryParameters
from harvestfront.models.mixed_fishery.stocks import (
    NO_CLOSED_LOOP,
)
from harvestfront.models.multi_stock import EFFORT_CHANGE, MultiStockModel
from harvestfront.models.stock_targets import StockTargets

_OF_A_RULE = ("B_trigger", "B_cutoff", "quota", "max_increase", "max_decrease", "interval")


class FisheryDynamics(FisheryParameters, MultiStockModel):
    """efforts.py turns a strategy into each stock's F, and the stock's own model does the rest."""

    def member_stocks(self) -> Mapping[str, Stock]:
        """The assessed stocks, each as an age model by itself."""
        return self._members

    @derived
    def _members(self) -> dict[str, Stock]:
        f_today = dict(zip(self.stocks, self.table.F.sum(axis=0).tolist(), strict=True))
        return {
            name: Stock(
                stock.alone,
                partial(self._harvest_of, name),
                stock.b_lim,
                stock.unit_factor,
                study_keys={
                    "targets": stock.model_dump(include=set(StockTargets.model_fields)),
                    "observed": {"current_f": f_today[name]},
                    "forecast": stock.forecast,
                },
            )
            for name, stock in self.assessed.items()
        }

    # Decisions

    def decisions(self) -> Mapping[str, Decision]:
        """The efforts and catchabilities, each as a multiple of today's."""
        return self._decisions

    @derived
    def _decisions(self) -> dict[str, Decision]:
        return decisions_of(self.table)

    def decision(self, name: str) -> Decision:
        """The decision of this name. For general code, F stands for the effort of all fleets."""
        if name in _OF_A_RULE:
            raise InputError(f"{name} belongs to a harvest rule, and {NO_CLOSED_LOOP}")
        offered, wanted = self._decisions, ALL_FLEETS if name == "F" else name
        if wanted not in offered:
            efforts = [ALL_FLEETS, *(f"effort_{group}" for group in self.table.groups)]
            hint = suggest(name, offered)
            if len(hint) > 200:
                hint = f"Use {', '.join(efforts[:9])}, or catchability_<group>:<stock>."
            raise InputError(f"the mixed fishery has no decision '{name}'. {hint}")
        return offered[wanted]

    def check_decisions(self, names: Collection[str]) -> None:
        """Raise an InputError unless the decisions set an effort, and each holds for some fleet."""
        if "F" in names:
            raise InputError(
                "a mixed fishery has no single F. Use effort, or effort_<fleet or group>, which "
                "are multiples of today's effort."
            )
        if not [name for name in names if self.decision(name).is_rate]:
            raise InputError("no decision sets an effort. Add effort; a fixed 1 is today's.")
        used = self._plan(names)[0].used
        if overruled := [name for name in names if name not in used]:
            raise InputError(
                f"{overruled[0]} has no effect, because each of its fleets has a decision of its "
                "own or of its group. Remove it."
            )

    def _plan(self, decisions: Iterable[str]) -> tuple[EffortPlan, list[tuple[int, Array]]]:
        """The plan for these decisions, and today's F summed over its classes of fleets."""
        names = frozenset(decisions)
        if names not in self._plans:
            plan = EffortPlan(self.table, names)
            self._plans[names] = plan, plan.sums_by_class(self.table.F)
        return self._plans[names]

    @derived
    def _plans(self) -> dict[frozenset[str], tuple[EffortPlan, list[tuple[int, Array]]]]:
        return {}

    def efforts(self, harvest: Harvest) -> Array:
        """Each fleet's multiple of today's effort, as strategies × fleets."""
        return self._plan(harvest)[0].efforts(harvest)

    def multiples(self, harvest: Harvest) -> Array:
        """Effort times catchability, as multiples of today's, in strategies × fleets × stocks."""
        return self._plan(harvest)[0].multiples(harvest, len(self.stocks))

    def partial_f(self, harvest: Harvest) -> Array:
        """Each fleet's part of each stock's F, as strategies × fleets × stocks."""
        return self.multiples(harvest) * self.table.F

    def stock_harvests(self, harvest: Harvest) -> dict[str, Harvest]:
        """Each assessed stock's F under these strategies."""
        plan, sums = self._plan(harvest)
        F = dict(zip(self.stocks, plan.scaled_sum(sums, harvest, len(self.stocks)), strict=True))
        return {name: {"F": np.minimum(F[name], top)} for name, top in self._highest_f.items()}

    @derived
    def _highest_f(self) -> dict[str, float]:
        """A harvest fraction cannot take more than all the fish."""
        return {name: stock.alone.decision("F").upper for name, stock in self.assessed.items()}

    def _harvest_of(self, stock: str, harvest: Harvest) -> Harvest:
        """One stock's F under these strategies."""
        return self.stock_harvests(harvest)[stock]

    # Metrics

    def extra_metrics(self) -> Mapping[str, Quantity]:
        """The change in effort, and with prices the revenue in all and by group and fleet."""
        return self._extra_metrics

    @derived
    def _extra_metrics(self) -> dict[str, Quantity]:
        metrics = {
            EFFORT_CHANGE: Quantity(
                "Largest change in effort",
                "share of today's",
                "low",
                description="The most that any fleet's effort differs from today's, up or down.",
            )
        }
        if self.has_prices:
            revenue = partial(Quantity, unit=f"{self.currency} per year", role="yield")
            text = "What a year's landings of the assessed stocks sell for, once they have settled."
            metrics["revenue"] = revenue("Revenue", description=text)
            for name in (*self.table.groups, *self.table.fleets):
                metrics[f"revenue:{name}"] = revenue(f"Revenue of {name}", description=text)
        return metrics

    @derived
    def values(self) -> FleetValues:
        """The weights by which yield and revenue are shared among the fleets."""
        return fleet_values(self.table)

    @derived
    def has_prices(self) -> bool:
        """Whether a fleet has a price for an assessed stock, or a stock has prices of its own."""
        is_assessed = [name in self.assessed for name in self.stocks]
        return bool(self.values.priced[:, is_assessed].any() or self.stocks_with_own_prices)

    @derived
    def stocks_with_own_prices(self) -> list[str]:
        """The stocks whose own `economics` gives a price where a fleet has none."""
        return [name for name, one in self.assessed.items() if one.economics.has_prices(one.table)]

    def own_metrics_at(
        self, harvest: Harvest, states: Mapping[str, Equilibrium]
    ) -> Mapping[str, Array]:
        """The values of `extra_metrics`, given each stock's equilibrium."""
        return LazyMetrics(self._extra_metrics, partial(self._own_metric, harvest, states))

    def _own_metric(self, harvest: Harvest, states: Mapping[str, Equilibrium], name: str) -> Array:
        """One of `extra_metrics`."""
        if name == EFFORT_CHANGE:
            return self._plan(harvest)[0].largest_change(harvest)
        return self.revenue(harvest, states, name.partition(":")[2] or None)

    def yield_of(
        self, harvest: Harvest, states: Mapping[str, Equilibrium], whose: str | None = None
    ) -> Array:
        """The yearly yield of a fleet or group, or of all, in the fishery's unit."""
        yields = {
            name: states[name].yield_ * one.unit_factor for name, one in self.assessed.items()
        }
        has_discards = [name in self._stocks_whose_yield_is_catch for name in self.stocks]
        weights = np.where(has_discards, self.table.F, self.values.landed)
        return self._shared_out(harvest, weights, yields, whose)

    @derived
    def _stocks_whose_yield_is_catch(self) -> list[str]:
        return [name for name, one in self.assessed.items() if one.yield_is == "catch"]

    def revenue(
        self, harvest: Harvest, states: Mapping[str, Equilibrium], whose: str | None = None
    ) -> Array:
        """The yearly revenue of a fleet or group, or of all. Discards earn nothing."""
        landings = {}
        for name, stock in self.assessed.items():
            state = states[name]
            if name in self._stocks_whose_yield_is_catch:
                state = stock.with_yield_as_landings.equilibrium(self._harvest_of(name, harvest))
            landings[name] = state.yield_ * stock.unit_factor
        total = self._shared_out(harvest, self.values.priced, landings, whose)
        if self.stocks_with_own_prices:
            own = {name: states[name].extra["revenue"] for name in self.stocks_with_own_prices}
            total = total + self._shared_out(harvest, self.values.unpriced, own, whose)
        return total

    def _shared_out(
        self, harvest: Harvest, weights: Array, amounts: Mapping[str, Array], whose: str | None
    ) -> Array:
        """Σ over stocks of the stock's amount, times these fleets' weighted part of its F."""
        if whose is not None:
            rows, everyone = self.table.rows_of(whose), weights
            weights = np.zeros_like(everyone)
            weights[rows] = everyone[rows]
        plan, sums = self._plan(harvest)
        F = plan.scaled_sum(sums, harvest, len(self.stocks))
        parts = plan.scaled_sum(plan.sums_by_class(weights), harvest, len(self.stocks))
        shares = dict(zip(self.stocks, ratio(parts, F, otherwise=0.0), strict=True))
        return np.asarray(sum(amount * shares[name] for name, amount in amounts.items()))

    def assumptions(self) -> Sequence[str]:
        """Sentences for the report on the fishery, and then on each stock."""
        sentences = [
            "A stock's F is the sum over the fleets of their part of its F today, times their "
            "multiple of today's effort. Catchability stays as it is, unless a decision changes "
            "it. All fleets share a stock's selectivity, and the stocks do not affect each other."
        ]
        if self.has_prices:
            sentences.append(
                "A fleet's revenue is its price times its part of each assessed stock's "
                "equilibrium landings. Prices do not change, and costs are not counted."
            )
        if others := [name for name in self.stocks if name not in self.assessed]:
            sentences.append(
                f"These stocks have only an abundance, so they count in next year's options and "
                f"not in the long run: {', '.join(others)}."
            )
        return [*sentences, *super().assumptions()]

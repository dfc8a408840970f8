"""The mixed fishery as a model: fleets' efforts in, and each stock's F out."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from harvestfront.models.arrays import Array, ratio
from harvestfront.models.base import Decision, Equilibrium, Harvest, Model, Quantity, Stock
from harvestfront.models.capabilities import Capabilities
from harvestfront.models.data_inputs import DataInputs
from harvestfront.models.dotted_keys import split_first
from harvestfront.models.errors import InputError, suggest
from harvestfront.models.mixed_fishery.derived import SLOT, derived
from harvestfront.models.mixed_fishery.earnings import FleetValues, LazyMetrics, fleet_values
from harvestfront.models.mixed_fishery.efforts import ALL_FLEETS, EffortPlan, decisions_of
from harvestfront.models.mixed_fishery.fleets import FleetColumns, FleetTable, parse_columns
from harvestfront.models.mixed_fishery.stocks import (
    NO_CLOSED_LOOP,
    AbundanceStock,
    FishedStock,
    has_only_abundance,
    parse_stock,
)
from harvestfront.models.multi_stock import EFFORT_CHANGE, MultiStockModel, note_of_stock
from harvestfront.models.notes import Note, warning
from harvestfront.models.parameters import as_dict, with_changes
from harvestfront.models.stock_targets import StockTargets

_MOST_STOCKS = 200
_OF_A_RULE = ("B_trigger", "B_cutoff", "quota", "max_increase", "max_decrease", "interval")


class MixedFishery(MultiStockModel):
    """Fleets that catch several stocks together. The stocks do not affect each other.

    efforts.py turns a strategy into each stock's F, and the stock's own age model does the rest.
    """

    __slots__ = (SLOT,)

    kind: str = "mixed_fishery"
    stocks: dict[str, FishedStock | AbundanceStock] = Field(max_length=_MOST_STOCKS)
    fleets: Annotated[FleetColumns, BeforeValidator(parse_columns)]
    groups: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """The fleets of each group, in place of the column `group`."""
    currency: str = "money"

    @classmethod
    def data_inputs(cls) -> DataInputs:
        """Each stock is read as it would be alone, and the fleets from their own tables."""
        return DataInputs(model_keys=cls.model_fields, stocks_and_fleets=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_management(cls, given: Any) -> Any:
        """Refuse a closed loop by name, and not as an unknown key."""
        if isinstance(given, Mapping) and "management" in given:
            raise ValueError(NO_CLOSED_LOOP)
        return given

    @field_validator("stocks", mode="before")
    @classmethod
    def _parse_stocks(cls, given: Any) -> Any:
        """Validate each stock as its own kind, so that an error is about that kind alone."""
        if not isinstance(given, Mapping):
            return given
        stocks = {name: parse_stock(name, keys) for name, keys in given.items()}
        if not any(isinstance(stock, FishedStock) for stock in stocks.values()):
            raise ValueError("no stock has an assessment. Give at least one its data.")
        return stocks

    @model_validator(mode="after")
    def _check_fleets(self) -> Self:
        """Build the table now, so that a fault in it is found with the other keys'."""
        for name, F in zip(self.table.stocks, self.table.F.sum(axis=0), strict=True):
            if name in self.assessed and F == 0:
                raise ValueError(
                    f"fleets: no fleet has an F above 0 for '{name}', so no effort catches it. "
                    "Give it an F, or remove the stock."
                )
        return self

    @classmethod
    def changed_table(cls, table: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        """The keys with these changes. A stock's own are made as they would be to it alone."""
        by_stock, others = split_changes(table, changes)
        changed = with_changes(table, others)
        for name, own in by_stock.items():
            keys = as_dict(changed["stocks"][name])
            kind = AbundanceStock if has_only_abundance(keys) else FishedStock
            changed["stocks"][name] = kind.changed_table(keys, own)
        return changed

    @derived
    def table(self) -> FleetTable:
        """The fleets as arrays, with a column for each stock."""
        return FleetTable(self.fleets, list(self.stocks), self.groups)

    @derived
    def assessed(self) -> dict[str, FishedStock]:
        """The stocks that have a long run, by name."""
        return {name: one for name, one in self.stocks.items() if isinstance(one, FishedStock)}

    @property
    def capabilities(self) -> "FisheryCapabilities":
        """What this model can do beyond the protocol that every model follows."""
        return FisheryCapabilities(self, self.kind)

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

    def landings(
        self, harvest: Harvest, states: Mapping[str, Equilibrium], whose: str | None = None
    ) -> Array:
        """The yearly yield of a fleet or group, or of all, in the fishery's unit."""
        yields = {
            name: states[name].yield_ * one.unit_factor for name, one in self.assessed.items()
        }
        return self._shared_out(harvest, self.values.landed, yields, whose)

    def revenue(
        self, harvest: Harvest, states: Mapping[str, Equilibrium], whose: str | None = None
    ) -> Array:
        """The yearly revenue of a fleet or group, or of all."""
        yields = {
            name: states[name].yield_ * one.unit_factor for name, one in self.assessed.items()
        }
        total = self._shared_out(harvest, self.values.priced, yields, whose)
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
                "equilibrium yield. Prices do not change, and costs are not counted."
            )
        if others := [name for name in self.stocks if name not in self.assessed]:
            sentences.append(
                f"These stocks have only an abundance, so they count in next year's options and "
                f"not in the long run: {', '.join(others)}."
            )
        return [*sentences, *super().assumptions()]


class FisheryCapabilities(Capabilities[Model]):
    """What the mixed fishery can do, and what it refuses by name."""

    model: MixedFishery

    def metrics_that_need_input(self) -> Mapping[str, str]:
        """Revenue needs prices."""
        return {"revenue": "a column 'price' in the fleets' table"}

    def warnings(self) -> list[Note]:
        """The stocks' own warnings, and one on any assessed stock whose landings have no price."""
        fishery, notes = self.model, []
        for name, stock in fishery.assessed.items():
            notes += [note_of_stock(name, note) for note in stock.alone.capabilities.warnings()]
        lacks_price = dict(zip(fishery.stocks, fishery.values.unpriced.any(axis=0), strict=True))
        unpriced = [
            name
            for name in fishery.assessed
            if lacks_price[name] and name not in fishery.stocks_with_own_prices
        ]
        if fishery.has_prices and unpriced:
            text = f"some fleets have no price for {', '.join(unpriced)}, so they earn 0 from it."
            notes.append(warning("fleets.price", text))
        return notes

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
            "yield": {name: fishery.landings(harvest, states, name)[0] for name in fleets},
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


def split_changes(
    table: Mapping[str, Any], changes: Mapping[str, Any]
) -> tuple[dict[str, dict[str, Any]], dict[str, Any]]:
    """The changes to keys inside each stock, by the stock's name, and all other changes."""
    stocks = as_dict(changes.get("stocks", table.get("stocks")))
    by_stock: dict[str, dict[str, Any]] = {}
    others = {}
    for key, value in changes.items():
        name, inner = split_first(key.removeprefix("stocks."), stocks)
        if not key.startswith("stocks.") or inner is None:
            others[key] = value
        elif name in stocks:
            by_stock.setdefault(name, {})[inner] = value
        elif any(one.endswith((".data", ".abundance")) for one in changes):
            others[key] = value  # a new stock
        else:
            unknown = key.removeprefix("stocks.").rpartition(".")[0]
            raise InputError(f"model.{key}: there is no such stock. {suggest(unknown, stocks)}")
    return by_stock, others

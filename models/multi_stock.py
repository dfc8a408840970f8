"""A fishery that catches several stocks, each of which is a model of its own."""

from abc import abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from harvestfront.models.arrays import Array, BoolArray, IntArray
from harvestfront.models.base import (
    Equilibrium,
    Harvest,
    Model,
    Paths,
    Perturbations,
    Start,
    Status,
    Stock,
)
from harvestfront.models.notes import Note

EFFORT_CHANGE = "effort_change"
"""The metric of the largest difference of any rate from its `Decision.today`, if a model has it."""

# An unstable stock still has an equilibrium, so every other failure is graver.
_GRAVEST_LAST = np.array(
    [
        Status.OK,
        Status.UNSTABLE,
        Status.NOT_CONVERGED,
        Status.UNBOUNDED,
        Status.EXTINCT,
        Status.INVALID,
    ]
)
_GRAVITY = np.argsort(_GRAVEST_LAST)


def worst_status(statuses: Sequence[IntArray]) -> IntArray:
    """For each strategy, OK if every stock is OK, and otherwise the gravest failure."""
    return np.asarray(_GRAVEST_LAST[reduce(np.maximum, [_GRAVITY[one] for one in statuses])])


def note_of_stock(stock: str, note: Note) -> Note:
    """One stock's note as a note of the fishery, whose subject is the stock's key in `[model]`."""
    subject = f"stocks.{stock}.{note.subject.removeprefix('targets.')}"
    return Note(note.level, subject, note.text).under(stock)


class MultiStockModel(Model):
    """Several stocks that are fished together. A subclass gives `decisions` and `member_stocks`.

    Yield, SSB and biomass are totals. The status, R0 and resilience are those of the worst stock.
    When the stocks are simulated together, their random draws are independent.
    """

    @abstractmethod
    def member_stocks(self) -> Mapping[str, Stock]:
        """The stocks by name."""

    def stock_harvests(self, harvest: Harvest) -> Mapping[str, Harvest]:
        """Each stock's F under these strategies. Override this to find them all in one pass."""
        return {name: stock.harvest(harvest) for name, stock in self.member_stocks().items()}

    def own_metrics_at(
        self, harvest: Harvest, states: Mapping[str, Equilibrium]
    ) -> Mapping[str, Array]:
        """The values of any `extra_metrics` of the fishery, given each stock's equilibrium."""
        return {}

    def _each_stock(self, harvest: Harvest) -> Iterator[tuple[Model, Harvest]]:
        """Each stock's model, with the decisions that this harvest means for it."""
        stocks = self.member_stocks()
        for name, own in self.stock_harvests(harvest).items():
            yield stocks[name].model, own

    def total(self, parts: Iterable[Array]) -> Array:
        """The sum of one mass for each stock, in the fishery's unit.

        They are added in the stocks' order, so that the sum does not depend on the batch.
        """
        pairs = zip(parts, self.member_stocks().values(), strict=True)
        return np.asarray(sum(part * stock.unit_factor for part, stock in pairs))

    @property
    def is_noisy(self) -> bool:
        """Whether any stock's simulation is random."""
        return any(stock.model.is_noisy for stock in self.member_stocks().values())

    @property
    def has_initial_state(self) -> bool:
        """Whether every stock has an initial state."""
        return all(stock.model.has_initial_state for stock in self.member_stocks().values())

    def equilibrium(self, harvest: Harvest) -> Equilibrium:
        """Total yield, SSB and biomass at equilibrium, with the worst stock's status and R0."""
        return self.joint_equilibrium(harvest, self.stock_equilibria(harvest))

    def stock_equilibria(self, harvest: Harvest) -> dict[str, Equilibrium]:
        """Each stock's own equilibrium under these strategies."""
        states = [model.equilibrium(own) for model, own in self._each_stock(harvest)]
        return dict(zip(self.member_stocks(), states, strict=True))

    def joint_equilibrium(self, harvest: Harvest, states: Mapping[str, Equilibrium]) -> Equilibrium:
        """The fishery's equilibrium, from those of its stocks."""
        each = list(states.values())
        undefined = np.full(len(each[0].ssb), np.nan)
        return Equilibrium(
            status=worst_status([state.status for state in each]),
            yield_=self.total(state.yield_ for state in each),
            ssb=self.total(state.ssb for state in each),
            biomass=self.total(state.biomass for state in each),
            juvenile_share=undefined,
            r0=reduce(np.minimum, [state.r0 for state in each]),
            yield_per_recruit=undefined,
            ssb_per_recruit=undefined,
            extra=self.own_metrics_at(harvest, states),
        )

    def local_resilience(self, harvest: Harvest) -> Array:
        """The lowest local resilience of any stock, under each strategy."""
        rates = [model.local_resilience(own) for model, own in self._each_stock(harvest)]
        return np.asarray(np.min(rates, axis=0))

    def return_times(
        self, harvest: Harvest, perturbations: Perturbations, rng: np.random.Generator
    ) -> Array:
        """The return times of the slowest stock, as strategies × perturbations."""
        stocks = list(self._each_stock(harvest))
        times = [
            model.return_times(own, perturbations, own_rng)
            for (model, own), own_rng in zip(stocks, rng.spawn(len(stocks)), strict=True)
        ]
        return np.asarray(np.max(times, axis=0))

    def draw(self, years: int, replicates: int, rng: np.random.Generator) -> list[Any]:
        """One set of random draws for each stock, each from its own child generator of `rng`."""
        stocks = self.member_stocks().values()
        return [
            stock.model.draw(years, replicates, own_rng)
            for stock, own_rng in zip(stocks, rng.spawn(len(stocks)), strict=True)
        ]

    def simulate(
        self, harvest: Harvest, draws: Any, keep_years: int, start: Start, detail: bool = False
    ) -> Paths:
        """Project total yield and SSB. With `detail`, each stock's too, as in `ssb:<stock>`."""
        paths = [
            model.simulate(own, own_draws, keep_years, start)
            for (model, own), own_draws in zip(self._each_stock(harvest), draws, strict=True)
        ]
        by_stock: dict[str, Array] = {}
        if detail:
            for name, own_paths in zip(self.member_stocks(), paths, strict=True):
                by_stock |= {f"ssb:{name}": own_paths.ssb, f"yield:{name}": own_paths.yield_}
        yields, sizes = [one.yield_ for one in paths], [one.ssb for one in paths]
        return Paths(self.total(yields), self.total(sizes), by_stock)

    def series(
        self, harvest: Harvest, draws: Any, keep_years: int, start: Start, names: Collection[str]
    ) -> Mapping[str, Array]:
        """The totals and each stock's series. A doomed stock adds nothing to the long run."""
        found, stocks = {}, self.member_stocks()
        each = zip(stocks, self._each_stock(harvest), draws, strict=True)
        for name, (model, own), own_draws in each:
            series = model.series(own, own_draws, keep_years, start, ["yield", "ssb"])
            for kind in ("yield", "ssb"):
                found[f"{kind}:{name}"] = series[kind]
            if start == "equilibrium":
                is_doomed = model.is_doomed(own, model.equilibrium(own))[:, None, None]
                for kind in ("yield", "ssb"):
                    found[f"{kind}:{name}"] = np.where(is_doomed, 0.0, series[kind])
        for kind in ("yield", "ssb"):
            found[kind] = self.total(found[f"{kind}:{name}"] for name in stocks)
        return found

    def is_doomed(self, harvest: Harvest, state: Equilibrium) -> BoolArray:
        """Whether every stock dies out. While one lives, the totals are still simulated."""
        doomed = [
            model.is_doomed(own, model.equilibrium(own)) for model, own in self._each_stock(harvest)
        ]
        return np.asarray(np.all(doomed, axis=0))

    def assumptions(self) -> Sequence[str]:
        """Every stock's sentences for the report, each after the stock's name."""
        return [
            f"{name}: {sentence}"
            for name, stock in self.member_stocks().items()
            for sentence in stock.model.assumptions()
        ]

"""A batch of strategies on a stock: their equilibria, and the linear dynamics about them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harvestfront.models.age_structured import equilibrium_kernel as rows, stability_kernel
from harvestfront.models.age_structured.fishing import Patterns, Strategies, at_age
from harvestfront.models.age_structured.schedule import Schedule
from harvestfront.models.age_structured.stability_kernel import Feedback
from harvestfront.models.age_structured.stock import Stock
from harvestfront.models.arrays import Array, IntArray, ratio
from harvestfront.models.base import Equilibrium, Status

# Strategies × ages in one pass of NumPy: small enough to stay in the processor's cache.
_CELLS_AT_ONCE = 2**15


@dataclass(frozen=True, eq=False)
class Fishery:
    """A stock, and the strategies that are tried on it."""

    stock: Stock
    patterns: Patterns
    strategies: Strategies

    @cached_property
    def _solved(self) -> Array:
        stock = self.stock
        return rows.solve(
            stock.structure, stock.biology, stock.curves, self.patterns, self.strategies
        )

    @property
    def ssb(self) -> Array:
        """Equilibrium SSB; 0 for an extinct stock."""
        return np.asarray(self._solved[rows.SSB])

    @property
    def recruits(self) -> Array:
        """Equilibrium recruitment; 0 for an extinct stock."""
        return ratio(self.ssb, self._solved[rows.SPAWNING], otherwise=0.0)

    def take(self, chosen: IntArray) -> "Fishery":
        """Some of the strategies."""
        return Fishery(self.stock, self.patterns, self.strategies.take(chosen))

    def schedule(self) -> Schedule:
        """The year at equilibrium, where the rule may have cut F."""
        return self._schedule(self.strategies, self._solved[rows.LEVEL])

    def equilibrium(self) -> Equilibrium:
        """Per-recruit values, times the recruitment at which the stock replaces itself."""
        solved, recruits = self._solved, self.recruits
        alive = self.ssb > 0
        status = np.where(alive, np.int64(Status.OK), np.int64(Status.EXTINCT))
        # Under constant F, |elasticity| < 1 is enough for stability (Reed 1980).
        doubtful = alive & ((solved[rows.ELASTICITY] <= -1) | (solved[rows.LEVEL] < 1))
        for part in self._parts(np.flatnonzero(doubtful)):
            stable = stability_kernel.is_stable(self._feedback(part), self.stock.structure.lag)
            status[part[~stable]] = Status.UNSTABLE

        by_fleet = solved[rows.FLEETS :]
        yield_per_recruit = sum(by_fleet[1:], start=by_fleet[0])
        fleets = zip(self.stock.fleets, by_fleet, strict=False)
        return Equilibrium(
            status=status,
            yield_=recruits * yield_per_recruit,
            ssb=self.ssb,
            biomass=recruits * solved[rows.BIOMASS],
            juvenile_share=ratio(solved[rows.JUVENILES], alive * solved[rows.BIOMASS]),
            r0=solved[rows.R0],
            yield_per_recruit=yield_per_recruit,
            ssb_per_recruit=solved[rows.SPAWNING],
            extra={"recruits": recruits, **{f"yield_{f}": recruits * y for f, y in fleets}},
        )

    def largest_modulus(self) -> Array:
        """The largest eigenvalue modulus at each equilibrium. NaN for an extinct stock."""
        modulus = np.full(len(self.ssb), np.nan)
        for part in self._parts(np.flatnonzero(self.ssb > 0)):
            feedback = self._feedback(part)
            modulus[part] = stability_kernel.largest_modulus(feedback, self.stock.structure.lag)
        return modulus

    def growth_rate(self) -> Array:
        """The root λ of the Euler-Lotka equation for a rare stock, which a rule leaves unfished."""
        r0 = self._solved[rows.R0]
        growth = np.full(len(r0), np.inf)
        for part in self._parts(np.flatnonzero(np.isfinite(r0))):
            strategies = self.strategies.take(part)
            schedule = self._schedule(strategies, np.where(strategies.trigger > 0, 0.0, 1.0))
            feedback = _feedback(schedule, r0[part], np.zeros(len(part)))
            growth[part] = stability_kernel.largest_modulus(feedback, self.stock.structure.lag)
        return growth

    def _schedule(self, strategies: Strategies, level: Array) -> Schedule:
        F = level[:, None] * at_age(self.patterns.deaths, strategies)
        return Schedule(self.stock, strategies.which, F)

    def _feedback(self, part: IntArray) -> Feedback:
        level = self._solved[rows.LEVEL, part]
        schedule = self._schedule(self.strategies.take(part), level)
        return _feedback(schedule, self._solved[rows.ELASTICITY, part], (level < 1).astype(float))

    def _parts(self, chosen: IntArray) -> list[IntArray]:
        size = _CELLS_AT_ONCE // len(self.stock.ages)
        return [chosen[start : start + size] for start in range(0, len(chosen), size)]


def _feedback(schedule: Schedule, elasticity: Array, rule_acts: Array) -> Feedback:
    """How a change in SSB comes back as SSB. `rule_acts` is d ln F / d ln SSB: 0 or 1."""
    spawning = schedule.per_recruit * schedule.spawning
    total = spawning.sum(axis=1, keepdims=True)
    shares = spawning / np.where(total > 0, total, 1.0)
    on_survival, on_spawning = schedule.responses()
    # More SSB raises this year's F, which takes back some of the rise before spawning.
    damping = 1 + rule_acts * (shares * on_spawning).sum(axis=1)
    return Feedback(
        shares=shares / damping[:, None],
        elasticity=elasticity,
        extra_deaths=rule_acts[:, None] * on_survival,
        plus_survival=schedule.survival[:, -1].copy(),
    )

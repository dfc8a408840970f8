"""A batch of strategies on a stock: their equilibria, and the linear dynamics about them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harvestfront.models.age_structured import (
    equilibrium_kernel as solver,
    series,
    stability_kernel,
)
from harvestfront.models.age_structured.equilibrium_kernel import LifeTable
from harvestfront.models.age_structured.fishing import Batch
from harvestfront.models.age_structured.revenue_and_cost import PricesAndCosts
from harvestfront.models.age_structured.stability_kernel import Feedback
from harvestfront.models.age_structured.stock import Stock
from harvestfront.models.arrays import Array, IntArray, ratio
from harvestfront.models.base import Equilibrium, Status

# Strategies × ages in one pass of NumPy: small enough to stay in the processor's cache.
_CELLS_AT_ONCE = 2**15
_OK, _EXTINCT = np.int64(Status.OK), np.int64(Status.EXTINCT)


@dataclass(frozen=True, eq=False)
class Equilibria:
    """The equilibria of a batch of strategies on a stock. They are solved when first needed."""

    stock: Stock
    batch: Batch
    prices: PricesAndCosts | None = None

    @cached_property
    def _solution(self) -> Array:
        """The table that `equilibrium_kernel.solve` gives, with a column for each strategy."""
        return solver.solve(self.batch)

    @property
    def ssb(self) -> Array:
        """Equilibrium SSB; 0 for an extinct stock."""
        return np.asarray(self._solution[solver.SSB])

    @property
    def recruits(self) -> Array:
        """Equilibrium recruitment; 0 for an extinct stock."""
        return np.asarray(self._solution[solver.RECRUITS])

    def life_table(self) -> LifeTable:
        """Survival, catch and spawning at age at equilibrium, where a rule may have cut F."""
        return solver.life_table(self.batch, self._solution[solver.F_MULTIPLIER])

    def equilibrium(self) -> Equilibrium:
        """Each strategy's status, yield, SSB and other values at equilibrium."""
        solution = self._solution
        status = np.where(solution[solver.SSB] > 0, _OK, _EXTINCT)
        # Under constant F, |elasticity| < 1 is enough for stability (Reed 1980).
        may_cycle = (solution[solver.ELASTICITY] <= -1) | (solution[solver.RULE_ELASTICITY] > 0)
        for rows in self._in_chunks(may_cycle.nonzero()[0]):
            is_stable = stability_kernel.is_stable(self._feedback(rows))
            status[rows[~is_stable]] = Status.UNSTABLE

        names = [*series.CATCH_SERIES, *(f"yield_{fleet}" for fleet in self.stock.fleets)]
        catches = dict(zip(names, solution[solver.FIRST_CATCH :], strict=False))
        return Equilibrium(
            status=status,
            yield_=catches.pop("yield"),
            ssb=solution[solver.SSB],
            biomass=solution[solver.BIOMASS],
            juvenile_share=solution[solver.JUVENILE_SHARE],
            r0=solution[solver.R0],
            yield_per_recruit=solution[solver.YIELD_PER_RECRUIT],
            ssb_per_recruit=solution[solver.SSB_PER_RECRUIT],
            extra={
                **(self.prices.at_equilibrium(self.batch) if self.prices else {}),
                "biomass": solution[solver.BIOMASS].copy(),
                "recruits": solution[solver.RECRUITS],
                "r0_uncut": solution[solver.R0_UNCUT],
                **catches,
            },
        )

    def largest_modulus(self) -> Array:
        """The largest eigenvalue modulus at each equilibrium. NaN for an extinct stock."""
        modulus = np.full(len(self.ssb), np.nan)
        for rows in self._in_chunks(np.flatnonzero(self.ssb > 0)):
            modulus[rows] = stability_kernel.largest_modulus(self._feedback(rows))
        return modulus

    def growth_rate(self) -> Array:
        """The root λ of the Euler-Lotka equation for a rare stock, at its rule's lowest F."""
        r0 = self._solution[solver.R0]
        growth = np.full(len(r0), np.inf)
        for rows in self._in_chunks(np.flatnonzero(np.isfinite(r0))):
            growth[rows] = stability_kernel.largest_modulus(self._feedback(rows, rare=True))
        return growth

    def _feedback(self, rows: IntArray, rare: bool = False) -> Feedback:
        """The linearised model of these strategies, at equilibrium or in a rare stock."""
        solution, batch = self._solution[:, rows], self.batch.take(rows)
        if rare:
            F_multiplier, elasticity = solution[solver.RARE_F_MULTIPLIER], solution[solver.R0]
            rule_elasticity = np.zeros((len(rows), 1))
        else:
            F_multiplier, elasticity = solution[solver.F_MULTIPLIER], solution[solver.ELASTICITY]
            rule_elasticity = solution[solver.RULE_ELASTICITY, :, None]
        life = solver.life_table(batch, F_multiplier.copy())
        spawning = life.numbers_per_recruit * life.ssb_per_fish
        ssb_shares = ratio(spawning, spawning.sum(axis=1, keepdims=True), otherwise=0.0)
        # −d ln(survival)/d ln F and −d ln(spawning)/d ln F.
        F = F_multiplier[:, None] * life.fishing
        before = batch.biology.f_before_spawning[batch.strategies.parameter_set]
        if batch.structure.baranov:
            on_survival, on_spawning = F, before * F
        else:
            h = np.where(F < 1, F, 0.0)
            on_survival, on_spawning = h / (1 - h), ratio(before * h, 1 - before * h, otherwise=0.0)
        # More SSB raises this year's F, which takes back some of the rise before spawning.
        damping = 1 + rule_elasticity * (ssb_shares * on_spawning).sum(axis=1, keepdims=True)
        by_group = self.stock.by_group
        # The growth of a rare stock is that of its SSB, whatever other groups linger.
        is_counted = by_group(spawning if rare else life.numbers_per_recruit).sum(axis=2) > 0
        is_counted |= ~is_counted.any(axis=1, keepdims=True)
        return Feedback(
            lag=batch.structure.lag,
            ssb_shares=by_group(ssb_shares / damping),
            elasticity=elasticity.copy(),
            extra_deaths=by_group(rule_elasticity * on_survival),
            plus_survival=np.where(is_counted, by_group(life.survival)[:, :, -1], 0.0),
        )

    def _in_chunks(self, rows: IntArray) -> list[IntArray]:
        """The rows of strategies, split into chunks whose tables fit in the processor's cache."""
        size = _CELLS_AT_ONCE // self.batch.catch_weights.shape[-1]
        return [rows[start : start + size] for start in range(0, len(rows), size)]

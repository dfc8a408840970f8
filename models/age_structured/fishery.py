"""A batch of strategies on a stock: their equilibria, and the linear dynamics about them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harvestfront.models.age_structured import equilibrium_kernel as rows, series, stability_kernel
from harvestfront.models.age_structured.accounts import Accounts
from harvestfront.models.age_structured.equilibrium_kernel import Schedule
from harvestfront.models.age_structured.fishing import Batch
from harvestfront.models.age_structured.stability_kernel import Feedback
from harvestfront.models.age_structured.stock import Stock
from harvestfront.models.arrays import Array, IntArray, ratio
from harvestfront.models.base import Equilibrium, Status

# Strategies × ages in one pass of NumPy: small enough to stay in the processor's cache.
_CELLS_AT_ONCE = 2**15
_OK, _EXTINCT = np.int64(Status.OK), np.int64(Status.EXTINCT)


@dataclass(frozen=True, eq=False)
class Fishery:
    """A stock, and the strategies that are tried on it."""

    stock: Stock
    batch: Batch
    accounts: Accounts | None = None

    @cached_property
    def _solved(self) -> Array:
        return rows.solve(self.batch)

    @property
    def ssb(self) -> Array:
        """Equilibrium SSB; 0 for an extinct stock."""
        return np.asarray(self._solved[rows.SSB])

    @property
    def recruits(self) -> Array:
        """Equilibrium recruitment; 0 for an extinct stock."""
        return np.asarray(self._solved[rows.RECRUITS])

    def schedule(self) -> Schedule:
        """The year at equilibrium, where the rule may have cut F."""
        return rows.schedule(self.batch, self._solved[rows.LEVEL])

    def equilibrium(self) -> Equilibrium:
        """Per-recruit values, times the recruitment at which the stock replaces itself."""
        solved = self._solved
        status = np.where(solved[rows.SSB] > 0, _OK, _EXTINCT)
        # Under constant F, |elasticity| < 1 is enough for stability (Reed 1980).
        doubtful = (solved[rows.ELASTICITY] <= -1) | (solved[rows.RESPONSE] > 0)
        for part in self._parts(doubtful.nonzero()[0]):
            stable = stability_kernel.is_stable(self._feedback(part))
            status[part[~stable]] = Status.UNSTABLE

        names = [*series.TAKINGS, *(f"yield_{fleet}" for fleet in self.stock.fleets)]
        takings = dict(zip(names, solved[rows.TAKINGS :], strict=False))
        return Equilibrium(
            status=status,
            yield_=takings.pop("yield"),
            ssb=solved[rows.SSB],
            biomass=solved[rows.BIOMASS],
            juvenile_share=solved[rows.JUVENILE_SHARE],
            r0=solved[rows.R0],
            yield_per_recruit=solved[rows.YIELD_PER_RECRUIT],
            ssb_per_recruit=solved[rows.SPAWNING],
            extra={
                **(self.accounts.at_equilibrium(self.batch) if self.accounts else {}),
                "biomass": solved[rows.BIOMASS].copy(),
                "recruits": solved[rows.RECRUITS],
                "r0_uncut": solved[rows.R0_UNCUT],
                **takings,
            },
        )

    def largest_modulus(self) -> Array:
        """The largest eigenvalue modulus at each equilibrium. NaN for an extinct stock."""
        modulus = np.full(len(self.ssb), np.nan)
        for part in self._parts(np.flatnonzero(self.ssb > 0)):
            modulus[part] = stability_kernel.largest_modulus(self._feedback(part))
        return modulus

    def growth_rate(self) -> Array:
        """The root λ of the Euler-Lotka equation for a rare stock, at its rule's lowest F."""
        r0 = self._solved[rows.R0]
        growth = np.full(len(r0), np.inf)
        for part in self._parts(np.flatnonzero(np.isfinite(r0))):
            growth[part] = stability_kernel.largest_modulus(self._feedback(part, rare=True))
        return growth

    def _feedback(self, part: IntArray, rare: bool = False) -> Feedback:
        """How a change in SSB comes back as SSB, at equilibrium or in a rare stock."""
        solved, batch = self._solved[:, part], self.batch.take(part)
        level = solved[rows.RARE_LEVEL if rare else rows.LEVEL].copy()
        response = solved[rows.RESPONSE, :, None] * (not rare)
        life = rows.schedule(batch, level)
        spawning = life.per_recruit * life.spawning
        shares = ratio(spawning, spawning.sum(axis=1, keepdims=True), otherwise=0.0)
        # −d ln(survival)/d ln F and −d ln(spawning)/d ln F.
        F = level[:, None] * life.fishing
        early = batch.biology.f_before_spawning[batch.strategies.which]
        if batch.structure.baranov:
            on_survival, on_spawning = F, early * F
        else:
            h = np.where(F < 1, F, 0.0)
            on_survival, on_spawning = h / (1 - h), ratio(early * h, 1 - early * h, otherwise=0.0)
        # More SSB raises this year's F, which takes back some of the rise before spawning.
        damping = 1 + response * (shares * on_spawning).sum(axis=1, keepdims=True)
        by_group = self.stock.by_group
        # The growth of a rare stock is that of its SSB, whatever other groups linger.
        counted = by_group(spawning if rare else life.per_recruit).sum(axis=2) > 0
        counted |= ~counted.any(axis=1, keepdims=True)
        return Feedback(
            lag=batch.structure.lag,
            shares=by_group(shares / damping),
            elasticity=solved[rows.R0 if rare else rows.ELASTICITY].copy(),
            extra_deaths=by_group(response * on_survival),
            plus_survival=by_group(life.survival)[:, :, -1] * counted,
        )

    def _parts(self, chosen: IntArray) -> list[IntArray]:
        size = _CELLS_AT_ONCE // self.batch.worth.shape[-1]
        return [chosen[start : start + size] for start in range(0, len(chosen), size)]

"""The file's model as one step a year, for groups that keep to themselves.

With one season, continuous F and fish that stay as they are, nothing is lost. Otherwise the rates
and weights are those that give the same survivors, spawning and catch at each age, both without
fishing and at one reference F.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from harvestfront.models.arrays import Array, baranov_fraction, ratio, survivorship
from harvestfront.readers.formats.ss3.benchmark import Equilibrium, FullModel

# A smaller share of discards is lost in the report's rounding, and their weight with it.
_LEAST_DISCARDS = 2e-5
_MOST_TILT = 0.5


@dataclass(frozen=True, eq=False)
class AnnualModel:
    """Yearly rates and weights that stand for the file's model, as (fleets ×) groups × ages."""

    model: FullModel
    M: Array
    weight: Array
    spawning_output: Array
    m_before: Array
    f_before: Array
    F: Array
    """By fleet, at a multiplier of 1."""
    landed_fraction: Array
    landings_weight: Array
    discards_weight: Array

    @classmethod
    def of(cls, model: FullModel, reference: float) -> Self:
        """Build the yearly model that matches the full one both unfished and at a reference F.

        Fixed bycatch becomes part of M, since no strategy changes it.
        """
        idle, fished = model.cohorts(0), model.cohorts(reference)
        M = _mortality_rate(idle.survivors, idle.numbers)
        F = (_mortality_rate(fished.survivors, fished.numbers) - M).clip(min=0)
        m_before = ratio(_mortality_rate(idle.spawners, idle.numbers), M, otherwise=0.0).clip(0, 1)
        lost = _mortality_rate(fished.spawning, fished.numbers) - _mortality_rate(
            idle.spawning, idle.numbers
        )
        f_before = np.where((F > 1e-8) & (idle.spawning > 0), ratio(lost, F, 0.0), m_before)
        weight = ratio(idle.biomass, idle.numbers, otherwise=0.0)

        catch = fished.catch
        by_fleet = F * ratio(catch.dead, catch.dead.sum(axis=0), otherwise=0.0)
        killed = fished.numbers * baranov_fraction(by_fleet, M + F)
        landed = ratio(catch.landed, catch.dead, otherwise=1.0)
        landed[landed > 1 - _LEAST_DISCARDS] = 1
        kept = np.where(landed < 1, catch.landed_weight, catch.dead_weight)
        thrown = (catch.dead_weight - kept).clip(min=0)

        def mean_weight(total: Array, numbers: Array) -> Array:
            return np.where(numbers > 0, ratio(total, numbers), weight)

        return cls(
            model=model,
            M=M,
            weight=weight,
            spawning_output=ratio(idle.spawning, idle.numbers * np.exp(-m_before * M), 0.0),
            m_before=m_before,
            f_before=f_before.clip(0, 1),
            F=by_fleet / reference,
            landed_fraction=landed,
            landings_weight=mean_weight(kept, killed * landed),
            discards_weight=mean_weight(thrown, killed * (1 - landed)),
        )

    def at(self, multiplier: float) -> Equilibrium:
        """The equilibrium SPR, SSB, catch and landings at a multiplier of F."""
        spawning, landings, discards = self._per_recruit(multiplier)
        return self.model.from_per_recruit(spawning, (landings + discards).sum(), landings.sum())

    def with_matched_slope(self, reference: float) -> Self:
        """A copy whose catch weights give the full model's slope of yield at the reference F.

        In seasons, a higher F takes fish earlier and so lighter, which no yearly weight can do.
        That hardly changes MSY, but the curve is so flat there that it moves SSB at MSY by some
        percent. Each age's weight changes in proportion to how its catch responds to F.
        """
        step = 1e-4
        low, high = reference * (1 - step), reference * (1 + step)
        ours, theirs = (ratio(m.at(high).catch, m.at(low).catch, 1.0) for m in (self, self.model))
        below, above = (np.add(*self._per_recruit(m)[1:]).sum(axis=0) for m in (low, high))
        shares = ratio(below + above, (below + above).sum(), otherwise=0.0)
        response = np.log(ratio(above, below, otherwise=1.0))
        response -= (shares * response).sum()
        slope = ratio(theirs - ours, (shares * response**2).sum(), otherwise=0.0)
        factor = 1 + (slope * response).clip(-_MOST_TILT, _MOST_TILT)
        factor /= (shares * factor).sum()
        return replace(
            self,
            landings_weight=factor * self.landings_weight,
            discards_weight=factor * self.discards_weight,
        )

    def _per_recruit(self, multiplier: float) -> tuple[float, Array, Array]:
        """SSB per recruit, and landings and discards per recruit by fleet, at a multiplier of F."""
        biology, by_fleet = self.model.biology, multiplier * self.F
        F = by_fleet.sum(axis=0)
        Z = self.M + F
        N = biology.recruits[biology.origins, None] * survivorship(np.exp(-Z))
        spawners = N * np.exp(-self.m_before * self.M - self.f_before * F)
        killed = N * baranov_fraction(by_fleet, Z)
        return (
            float((spawners * self.spawning_output).sum()),
            killed * self.landed_fraction * self.landings_weight,
            killed * (1 - self.landed_fraction) * self.discards_weight,
        )


def _mortality_rate(after: Array, before: Array) -> Array:
    """The rate that takes numbers from `before` to `after`: −ln(after/before), or 0 if one is 0."""
    return np.asarray(0 - np.log(np.where(after * before > 0, ratio(after, before), 1.0)))

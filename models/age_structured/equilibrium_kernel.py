"""A cohort's life under constant fishing, and the equilibrium of each strategy, compiled."""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured.fishing import Batch, at_age, landed_at_age
from harvestfront.models.age_structured.rules import level_at
from harvestfront.models.age_structured.year import escapement, fate
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.recruitment import curves as formulas

# The rows of the result. RESPONSE is the rule's d ln F / d ln SSB, and RARE_LEVEL its level at an
# SSB of 0. The last four are per recruit, and FLEETS is the first of each fleet's yields.
LEVEL, RARE_LEVEL, RESPONSE, R0, SSB, ELASTICITY, SPAWNING, BIOMASS, JUVENILES, FLEETS = range(10)


class Schedule(NamedTuple):
    """What becomes of one fish that is alive on 1 January. Arrays are strategies × ages."""

    fishing: Array
    """F as decided, before any rule cuts it."""
    survival: Array
    """0 at the last age, unless it is a plus group."""
    exposure: Array
    """The share that is caught, per unit of `fishing`."""
    spawning: Array
    landings: Array
    per_recruit: Array
    """Equilibrium numbers at age for one recruit a year."""


@kernel
def _new_schedule(batch: Batch, count: int) -> Schedule:
    rows = np.empty((6, count, batch.biology.weight.shape[1]))
    return Schedule(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5])


@inlined
def _follow_recruit(batch: Batch, m: int, level: float, life: Schedule, row: int) -> float:
    """SSB per recruit of parameter set m, under level · fishing. Fills in the schedule's row."""
    biology, baranov, last = batch.biology, batch.structure.baranov, life.fishing.shape[1] - 1
    alive, total = 1.0, 0.0
    for age in range(last + 1):
        F, early = level * life.fishing[row, age], biology.f_before_spawning[m, age]
        survival, dying, exposure = fate(F, biology.natural_mortality[m, age], baranov)
        spawning = biology.fecundity[m, age] * (escapement(F, early, baranov)[0] if early else 1.0)
        if age == last:
            alive, survival = (
                (alive / dying, survival) if batch.structure.plus_group else (alive, 0)
            )
        life.survival[row, age], life.exposure[row, age] = survival, level * exposure
        life.spawning[row, age], life.per_recruit[row, age] = spawning, alive
        total += alive * spawning
        alive *= survival
    return total


@kernel
def schedule(batch: Batch, levels: Array) -> Schedule:
    """Each strategy's year, at this level of its F."""
    life = _new_schedule(batch, len(levels))
    for i, m in enumerate(batch.strategies.which):
        at_age(batch.patterns.deaths[m], batch.strategies, i, life.fishing[i])
        _follow_recruit(batch, m, levels[i], life, i)
        landed_at_age(batch, i, m, m, life.landings[i])
        for age in range(life.landings.shape[1]):
            life.landings[i, age] *= life.exposure[i, age]
    return life


@kernel
def solve(batch: Batch) -> Array:
    """A column for each strategy, with the rows that are named above.

    Spawners replace themselves where SPR(the rule's level at S) · R(S)/S = 1. The left side falls
    as S rises, so the root is unique; below the trigger, the Illinois method finds it.
    """
    _, biology, curves, patterns, strategies = batch
    fleets, ages = patterns.landings.shape[1], biology.weight.shape[1]
    result = np.zeros((FLEETS + fleets, strategies.which.size))
    life, landed = _new_schedule(batch, 1), np.empty(ages)
    for i, m in enumerate(strategies.which):
        curve = (curves.code[m], curves.a[m], curves.b[m], curves.smoothness[m])
        at_age(patterns.deaths[m], strategies, i, life.fishing[0])
        level = result[RARE_LEVEL, i] = level_at(strategies.rule, i, 0.0)[0]
        spawning = _follow_recruit(batch, m, level, life, 0)
        r0 = spawning * formulas.slope_at_origin(*curve) if spawning > 0 else 0.0
        S = trigger = strategies.rule.B_trigger[i]
        if trigger > 0 and r0 > 1:
            low, high, side, above, below = 0.0, trigger, 0, 1 - 2 / (1 + r0), -1.0
            for _ in range(500):
                level, steepness = level_at(strategies.rule, i, S)
                spawning = _follow_recruit(batch, m, level, life, 0)
                # From −1 to 1, and 0 where a spawner just replaces itself.
                gap = 1 - 2 / (1 + spawning * formulas.recruitment(*curve, S) / S)
                if gap >= 0:
                    low, above, below, side = S, gap, below / 2 if side > 0 else below, 1
                else:
                    high, below, above, side = S, gap, above / 2 if side < 0 else above, -1
                if abs(gap) < 2e-15 or high - low <= 1e-15 * high:
                    break
                S = low + (high - low) * above / (above - below)
            result[RESPONSE, i] = steepness * S / level if steepness and level else 0.0
        if r0 > 1:
            S = S if trigger > S else max(formulas.replacement(*curve, spawning), 0.0)
            result[SSB, i], result[ELASTICITY, i] = S, formulas.elasticity(*curve, S)

        N, biomass, juveniles = life.per_recruit[0], 0.0, 0.0
        for age in range(ages):
            biomass += N[age] * biology.weight[m, age]
            juveniles += N[age] * biology.weight[m, age] * (1 - biology.adult[m, age])
        for fleet in range(fleets):
            at_age(patterns.landings[m, fleet], strategies, i, landed)
            total = 0.0
            for age in range(ages):
                weight = biology.landings_weight[m, age]
                total += N[age] * life.exposure[0, age] * landed[age] * weight
            result[FLEETS + fleet, i] = total
        result[LEVEL, i], result[R0, i], result[SPAWNING, i] = level, r0, spawning
        result[BIOMASS, i], result[JUVENILES, i] = biomass, juveniles
    return result

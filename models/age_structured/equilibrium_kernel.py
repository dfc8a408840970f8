"""A cohort's life under constant fishing, and the equilibrium of each strategy, compiled."""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured.fishing import Batch, fill_rates
from harvestfront.models.age_structured.rules import level_at
from harvestfront.models.age_structured.stock import Curves
from harvestfront.models.age_structured.year import escapement, fate
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.recruitment import curves as formulas

# The rows of the result. RESPONSE is the rule's d ln F / d ln SSB, and SPAWNING is SSB per recruit.
# From TAKINGS there is a row for each of series.TAKINGS, and then for each fleet's yield.
LEVEL, RARE_LEVEL, RESPONSE, R0, R0_UNCUT, SSB, ELASTICITY = range(7)
SPAWNING, RECRUITS, BIOMASS, JUVENILE_SHARE, YIELD_PER_RECRUIT, TAKINGS = range(7, 13)
_SLACK = 2e-15

Curve = tuple[int, float, float, float]


class Schedule(NamedTuple):
    """What becomes of one fish that is alive on 1 January. Arrays are strategies × cells."""

    fishing: Array
    """F as decided, before any rule cuts it."""
    survival: Array
    """0 at the last age, unless it is a plus group."""
    exposure: Array
    """The share that is caught, per unit of `fishing`."""
    spawning: Array
    per_recruit: Array
    """Equilibrium numbers for one recruit a year, who is shared among the groups."""


@kernel
def _new_schedule(batch: Batch, count: int) -> Schedule:
    rows = np.empty((5, count, batch.biology.weight.shape[1]))
    return Schedule(rows[0], rows[1], rows[2], rows[3], rows[4])


@inlined
def _follow_recruit(batch: Batch, m: int, level: float, life: Schedule, row: int) -> float:
    """SSB per recruit of parameter set m, under level · fishing. Fills in the schedule's row."""
    biology, (baranov, plus_group, _, ages), total = batch.biology, batch.structure, 0.0
    M, early, F = biology.natural_mortality[m], biology.f_before_spawning[m], life.fishing[row]
    survival, exposure, spawning = life.survival[row], life.exposure[row], life.spawning[row]
    # Apart from the cohort's own sequence, these loops vectorise.
    for cell in range(len(F)):
        survival[cell], _, caught = fate(level * F[cell], M[cell], baranov)
        exposure[cell] = level * caught
    for cell in range(len(F)):
        escaped = escapement(level * F[cell], early[cell], baranov)[0]
        spawning[cell] = biology.fecundity[m, cell] * escaped
    for group in range(biology.recruit_shares.shape[1]):
        alive, last = biology.recruit_shares[m, group], group * ages + ages - 1
        for cell in range(np.uintp(group * ages), np.uintp(last)):
            life.per_recruit[row, cell] = alive
            total += alive * spawning[cell]
            alive *= survival[cell]
        alive /= fate(level * F[last], M[last], baranov)[1] if plus_group else 1.0
        life.per_recruit[row, last], survival[last] = alive, survival[last] * plus_group
        total += alive * spawning[last]
    return total


@kernel
def schedule(batch: Batch, levels: Array) -> Schedule:
    """Each strategy's year, at this level of its F."""
    life = _new_schedule(batch, len(levels))
    for i, m in enumerate(batch.strategies.which):
        fill_rates(batch, i, batch.patterns.deaths[m], life.fishing[i])
        _follow_recruit(batch, m, levels[i], life, i)
    return life


@inlined
def _r0(curve: Curve, spawning: float) -> float:
    return spawning * formulas.slope_at_origin(*curve) if spawning > 0 else 0.0


@inlined
def _extremes(batch: Batch, i: int, life: Schedule) -> tuple[float, float]:
    """SSB per recruit at the rule's lowest F, and at the uncut F, which the schedule is left at."""
    m, least = batch.strategies.which[i], level_at(batch.strategies.rule, i, 0.0)[0]
    fill_rates(batch, i, batch.patterns.deaths[m], life.fishing[0])
    rare = _follow_recruit(batch, m, least, life, 0)
    return rare, _follow_recruit(batch, m, 1.0, life, 0) if least < 1 else rare


@inlined
def _settle(
    batch: Batch, i: int, curve: Curve, extremes: tuple[float, float], life: Schedule, slack: float
) -> float:
    """Equilibrium SSB, where SPR(the rule's level at S) · R(S)/S is 1 to within twice the slack.

    The left side falls as S rises, so the root is unique. Below the trigger, the Illinois method
    finds it.
    """
    rule, (rare, uncut) = batch.strategies.rule, extremes
    S = max(formulas.replacement(*curve, uncut), 0.0) if _r0(curve, uncut) > 1 else 0.0
    if rule.B_trigger[i] <= S or _r0(curve, rare) <= 1:
        return S
    S, spawning = rule.B_trigger[i], uncut
    low, high, side, above, below = 0.0, S, 0, 1 - 2 / (1 + _r0(curve, rare)), -1.0
    for _ in range(500):
        # From −1 to 1, and 0 where a spawner just replaces itself.
        gap = 1 - 2 / (1 + spawning * formulas.recruitment(*curve, S) / S)
        if gap >= 0:
            low, above, below, side = S, gap, below / 2 if side > 0 else below, 1
        else:
            high, below, above, side = S, gap, above / 2 if side < 0 else above, -1
        if abs(gap) < slack or high - low <= 1e-15 * high:
            break
        S = low + (high - low) * above / (above - below)
        level = level_at(rule, i, S)[0]
        spawning = _follow_recruit(batch, batch.strategies.which[i], level, life, 0)
    return float(S)


@kernel
def ssb_by_curve(batch: Batch, curves: Curves) -> Array:
    """Equilibrium SSB with each of these curves, as strategies × curves, to start replicates at.

    Of several curves, none is followed to the last digit, since their noise soon hides it.
    """
    ssb, life = np.empty((len(batch.strategies.which), len(curves.a))), _new_schedule(batch, 1)
    slack = 1e-5 if len(curves.a) > 1 else _SLACK
    for i in range(len(ssb)):
        extremes = _extremes(batch, i, life)
        for k in range(len(curves.a)):
            curve = (curves.code[k], curves.a[k], curves.b[k], curves.shape[k])
            ssb[i, k] = _settle(batch, i, curve, extremes, life, slack)
    return ssb


@inlined
def _add_up(batch: Batch, i: int, life: Schedule, killed: Array, result: Array) -> None:
    """Fill in strategy i's biomass and takings, from its recruits."""
    m, N, biology = batch.strategies.which[i], life.per_recruit[0], batch.biology
    (_, kinds, fleets, cells), biomass, juveniles = batch.worth.shape, 0.0, 0.0
    for cell in range(cells):
        biomass += N[cell] * biology.weight[m, cell]
        juveniles += N[cell] * biology.weight[m, cell] * (1 - biology.adult[m, cell])
    recruits = result[RECRUITS, i]
    result[BIOMASS, i] = recruits * biomass
    result[JUVENILE_SHARE, i] = juveniles / biomass if result[SSB, i] > 0 else np.nan
    for fleet in range(fleets):
        fill_rates(batch, i, batch.patterns.by_fleet[m, fleet], killed)
        for cell in range(cells):
            killed[cell] *= N[cell] * life.exposure[0, cell]
        for kind in range(kinds):
            total = 0.0
            for cell in range(cells):
                total += killed[cell] * batch.worth[m, kind, fleet, cell]
            result[TAKINGS + kind, i] += total
            if kind == 0:
                result[TAKINGS + kinds + fleet, i] = recruits * total
    result[YIELD_PER_RECRUIT, i] = result[TAKINGS, i]
    for kind in range(kinds):
        result[TAKINGS + kind, i] *= recruits


@kernel
def solve(batch: Batch) -> Array:
    """A column for each strategy, with the rows that are named above."""
    curves, strategies, rule = batch.curves, batch.strategies, batch.strategies.rule
    _, kinds, fleets, cells = batch.worth.shape
    result = np.zeros((TAKINGS + kinds + fleets, strategies.which.size))
    life, killed = _new_schedule(batch, 1), np.empty(cells)
    for i, m in enumerate(strategies.which):
        curve = (curves.code[m], curves.a[m], curves.b[m], curves.shape[m])
        rare, spawning = extremes = _extremes(batch, i, life)
        result[R0, i], result[R0_UNCUT, i] = _r0(curve, rare), _r0(curve, spawning)
        S = _settle(batch, i, curve, extremes, life, _SLACK)
        level, steepness = level_at(rule, i, S)
        if rule.B_trigger[i] > S:
            spawning = _follow_recruit(batch, m, level, life, 0)
        if S > 0:
            result[SSB, i], result[ELASTICITY, i] = S, formulas.elasticity(*curve, S)
            result[RESPONSE, i] = steepness * S / level if level else 0.0
            result[RECRUITS, i] = S / spawning if spawning else 0.0
        result[LEVEL, i], result[RARE_LEVEL, i] = level, level_at(rule, i, 0.0)[0]

        result[SPAWNING, i] = spawning
        _add_up(batch, i, life, killed, result)
    return result

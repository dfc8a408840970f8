"""A cohort's life under constant fishing, and the equilibrium of each strategy, compiled."""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured.compiled_rules import Rule, share_of_F
from harvestfront.models.age_structured.fishing import Batch, Patterns, Strategies, fill_F_at_age
from harvestfront.models.age_structured.stock import Biology, Curves, Structure
from harvestfront.models.age_structured.year_kernel import cohort_fate, escapement_to_spawning
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel, subroutine
from harvestfront.models.recruitment import curves as formulas

# The rows of `solve`'s result. RULE_ELASTICITY is the rule's d ln F / d ln SSB, and ELASTICITY is
# the curve's d ln R / d ln SSB. From FIRST_CATCH there is a row for each of series.CATCH_SERIES,
# and then one for each fleet's yield.
F_MULTIPLIER, RARE_F_MULTIPLIER, RULE_ELASTICITY, R0, R0_UNCUT, SSB, ELASTICITY = range(7)
SSB_PER_RECRUIT, RECRUITS, BIOMASS, JUVENILE_SHARE, YIELD_PER_RECRUIT, FIRST_CATCH = range(7, 13)
# The rows in which the kernels hold one strategy's life table: the fields of `LifeTable`.
_FISHING, _SURVIVAL, _CATCH_PER_F, _SSB_PER_FISH, _NUMBERS, _LIFE_ROWS = range(6)
_TOLERANCE, _ENSEMBLE_TOLERANCE = 2e-15, 1e-5

Curve = tuple[int, float, float, float]
"""One stock-recruit curve: its code, a, b and shape."""


class LifeTable(NamedTuple):
    """What becomes of one fish that is alive on 1 January. Arrays are strategies × cells."""

    fishing: Array
    """F as decided, before any rule cuts it."""
    survival: Array
    """0 at the last age, unless it is a plus group."""
    catch_per_F: Array
    """The share that is caught, per unit of `fishing`."""
    ssb_per_fish: Array
    numbers_per_recruit: Array
    """Equilibrium numbers for one recruit a year, who is shared among the groups."""


def life_table(batch: Batch, F_multipliers: Array) -> LifeTable:
    """Each strategy's survival, catch and spawning at age, at this multiple of its F."""
    tables = np.empty((len(F_multipliers), _LIFE_ROWS, batch.biology.weight.shape[1]))
    structure, biology, _, _, patterns, strategies = batch
    _fill_life_tables(structure, biology, patterns, strategies, F_multipliers, tables)
    return LifeTable(*tables.transpose(1, 0, 2).copy())


def solve(batch: Batch) -> Array:
    """The equilibria as quantities × strategies. This module's constants name the rows."""
    _, kinds, fleets, cells = batch.catch_weights.shape
    result = np.zeros((FIRST_CATCH + kinds + fleets, len(batch.strategies.rates)))
    _fill_equilibria(batch, np.empty((_LIFE_ROWS + 1, cells)), result)
    return result


def ssb_by_curve(batch: Batch, curves: Curves) -> Array:
    """Equilibrium SSB with each of these stock-recruit curves, as strategies × curves.

    Replicates start there. Of several curves, none is solved to the last digit, since their noise
    soon hides it.
    """
    structure, biology, _, _, patterns, strategies = batch
    ssb = np.empty((len(strategies.rates), len(curves.a)))
    life = np.empty((_LIFE_ROWS, biology.weight.shape[1]))
    tolerance = _ENSEMBLE_TOLERANCE if len(curves.a) > 1 else _TOLERANCE
    _fill_ssb_by_curve(structure, biology, patterns, strategies, curves, tolerance, life, ssb)
    return ssb


@inlined
def _fill_fishing(F: Array, strategies: Strategies, i: int, pattern: Array, ends: Array) -> None:
    """Fill in strategy i's F at age under one unit pattern."""
    fill_F_at_age(F, strategies.rates[i], strategies.first_capture[i], pattern, ends)


@subroutine
def _ssb_per_recruit(
    structure: Structure, biology: Biology, parameter_set: int, F_multiplier: float, life: Array
) -> float:
    """SSB per recruit at a multiple of a life table's F. It fills in the rest of that table."""
    baranov, plus_group, _, ages = structure
    M, fecundity = biology.natural_mortality[parameter_set], biology.fecundity[parameter_set]
    share_before = biology.f_before_spawning[parameter_set]
    F, survival, catch_per_F = life[_FISHING], life[_SURVIVAL], life[_CATCH_PER_F]
    ssb_per_fish, numbers = life[_SSB_PER_FISH], life[_NUMBERS]
    # These two loops are kept apart from the cohort's own sequence, so that they vectorise.
    for cell in range(len(F)):
        survival[cell], _, caught = cohort_fate(F_multiplier * F[cell], M[cell], baranov)
        catch_per_F[cell] = F_multiplier * caught
    for cell in range(len(F)):
        escaping = escapement_to_spawning(F_multiplier * F[cell], share_before[cell], baranov)[0]
        ssb_per_fish[cell] = fecundity[cell] * escaping
    total = 0.0
    for group in range(biology.recruit_shares.shape[1]):
        alive, last = biology.recruit_shares[parameter_set, group], group * ages + ages - 1
        for cell in range(np.uintp(group * ages), np.uintp(last)):
            numbers[cell] = alive
            total += alive * ssb_per_fish[cell]
            alive *= survival[cell]
        if plus_group:
            alive /= cohort_fate(F_multiplier * F[last], M[last], baranov)[1]
        else:
            survival[last] = 0.0
        numbers[last] = alive
        total += alive * ssb_per_fish[last]
    return total


@kernel
def _fill_life_tables(
    structure: Structure,
    biology: Biology,
    patterns: Patterns,
    strategies: Strategies,
    F_multipliers: Array,
    tables: Array,
) -> None:
    """The compiled loop of `life_table`. `tables` is strategies × fields × cells."""
    for i in range(len(tables)):
        own_set = strategies.parameter_set[i]
        pattern = patterns.total[own_set]
        _fill_fishing(tables[i, _FISHING], strategies, i, pattern, patterns.year_ends)
        _ssb_per_recruit(structure, biology, own_set, F_multipliers[i], tables[i])


@inlined
def _r0(curve: Curve, ssb_per_recruit: float) -> float:
    """R0, the recruits that a recruit leaves in a rare stock: SPR times the curve's slope at 0."""
    return ssb_per_recruit * formulas.slope_at_origin(*curve) if ssb_per_recruit > 0 else 0.0


@inlined
def _spr_range(
    structure: Structure, biology: Biology, strategies: Strategies, i: int, life: Array
) -> tuple[float, float]:
    """Strategy i's SSB per recruit at its rule's lowest F, and at its uncut F.

    The life table has the strategy's F, and is left at the uncut F.
    """
    own_set, lowest = strategies.parameter_set[i], share_of_F(strategies.rule, i, 0.0)[0]
    when_rare = _ssb_per_recruit(structure, biology, own_set, lowest, life)
    if lowest < 1:
        return when_rare, _ssb_per_recruit(structure, biology, own_set, 1.0, life)
    return when_rare, when_rare


@subroutine
def _equilibrium_ssb(
    structure: Structure,
    biology: Biology,
    parameter_set: int,
    rule: Rule,
    i: int,
    curve: Curve,
    spr_range: tuple[float, float],
    life: Array,
    tolerance: float,
) -> float:
    """Strategy i's equilibrium SSB S: where SPR(the rule's F at S) · R(S)/S is 1, or else 0.

    The left side falls as S rises, so the root is unique. Above the trigger it has a closed form.
    Below it, the Illinois method brings the left side within twice the tolerance of 1.
    """
    spr_when_rare, spr = spr_range
    S = max(formulas.replacement_ssb(*curve, spr), 0.0) if _r0(curve, spr) > 1 else 0.0
    if rule.B_trigger[i] <= S or _r0(curve, spr_when_rare) <= 1:
        return S
    S = rule.B_trigger[i]
    low, high, last_moved = 0.0, S, 0
    surplus_at_low, surplus_at_high = 1 - 2 / (1 + _r0(curve, spr_when_rare)), -1.0
    for _ in range(500):
        # From −1 to 1, and 0 where a spawner just replaces itself.
        surplus = 1 - 2 / (1 + spr * formulas.recruits_by_code(*curve, S) / S)
        if surplus >= 0:
            if last_moved > 0:
                surplus_at_high /= 2
            low, surplus_at_low, last_moved = S, surplus, 1
        else:
            if last_moved < 0:
                surplus_at_low /= 2
            high, surplus_at_high, last_moved = S, surplus, -1
        if abs(surplus) < tolerance or high - low <= 1e-15 * high:
            break
        S = low + (high - low) * surplus_at_low / (surplus_at_low - surplus_at_high)
        spr = _ssb_per_recruit(structure, biology, parameter_set, share_of_F(rule, i, S)[0], life)
    return float(S)


@kernel
def _fill_ssb_by_curve(
    structure: Structure,
    biology: Biology,
    patterns: Patterns,
    strategies: Strategies,
    curves: Curves,
    tolerance: float,
    life: Array,
    ssb: Array,
) -> None:
    """The compiled loop of `ssb_by_curve`. `life` is room for one life table."""
    for i in range(len(ssb)):
        own_set = strategies.parameter_set[i]
        _fill_fishing(life[_FISHING], strategies, i, patterns.total[own_set], patterns.year_ends)
        spr_range = _spr_range(structure, biology, strategies, i, life)
        for k in range(len(curves.a)):
            curve = (curves.code[k], curves.a[k], curves.b[k], curves.shape[k])
            ssb[i, k] = _equilibrium_ssb(
                structure, biology, own_set, strategies.rule, i, curve, spr_range, life, tolerance
            )


@kernel
def _fill_equilibria(batch: Batch, life: Array, result: Array) -> None:
    """The compiled loop of `solve`. `life` is room for one life table, and one more row."""
    structure, biology, curves, catch_weights, patterns, strategies = batch
    (_, kinds, fleets, cells), rule = catch_weights.shape, strategies.rule
    N, killed = life[_NUMBERS], life[_LIFE_ROWS]
    for i in range(len(strategies.rates)):
        own_set = strategies.parameter_set[i]
        curve = (curves.code[own_set], curves.a[own_set], curves.b[own_set], curves.shape[own_set])
        _fill_fishing(life[_FISHING], strategies, i, patterns.total[own_set], patterns.year_ends)
        spr_when_rare, spr = spr_range = _spr_range(structure, biology, strategies, i, life)
        result[R0, i], result[R0_UNCUT, i] = _r0(curve, spr_when_rare), _r0(curve, spr)
        S = _equilibrium_ssb(
            structure, biology, own_set, rule, i, curve, spr_range, life, _TOLERANCE
        )
        multiplier, rule_slope = share_of_F(rule, i, S)
        if rule.B_trigger[i] > S:
            spr = _ssb_per_recruit(structure, biology, own_set, multiplier, life)
        recruits = S / spr if S > 0 and spr != 0 else 0.0
        if S > 0:
            result[SSB, i], result[ELASTICITY, i] = S, formulas.elasticity(*curve, S)
            result[RULE_ELASTICITY, i] = rule_slope * S / multiplier if multiplier != 0 else 0.0
        result[F_MULTIPLIER, i] = multiplier
        result[RARE_F_MULTIPLIER, i] = share_of_F(rule, i, 0.0)[0]
        result[SSB_PER_RECRUIT, i], result[RECRUITS, i] = spr, recruits

        biomass = juveniles = 0.0
        for cell in range(cells):
            biomass += N[cell] * biology.weight[own_set, cell]
            juveniles += (
                N[cell] * biology.weight[own_set, cell] * (1 - biology.adult[own_set, cell])
            )
        result[BIOMASS, i] = recruits * biomass
        result[JUVENILE_SHARE, i] = juveniles / biomass if S > 0 else np.nan

        for fleet in range(fleets):
            pattern = patterns.by_fleet[own_set, fleet]
            _fill_fishing(killed, strategies, i, pattern, patterns.year_ends)
            for cell in range(cells):
                killed[cell] *= N[cell] * life[_CATCH_PER_F, cell]
            for kind in range(kinds):
                per_recruit = 0.0
                for cell in range(cells):
                    per_recruit += killed[cell] * catch_weights[own_set, kind, fleet, cell]
                result[FIRST_CATCH + kind, i] += per_recruit
                if kind == 0:
                    result[FIRST_CATCH + kinds + fleet, i] = recruits * per_recruit
        result[YIELD_PER_RECRUIT, i] = result[FIRST_CATCH, i]
        for kind in range(kinds):
            result[FIRST_CATCH + kind, i] *= recruits

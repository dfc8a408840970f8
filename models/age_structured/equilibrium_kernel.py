"""The equilibrium of each strategy, compiled. schedule.py has the same year in plain NumPy."""

import math

import numpy as np

from harvestfront.models.age_structured.fishing import Patterns, Strategies
from harvestfront.models.age_structured.stock import (
    BEVERTON_HOLT,
    HOCKEY_STICK,
    RICKER,
    Biology,
    Curves,
    Structure,
)
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import kernel

# The rows of the result. Each fleet's yield per recruit follows.
LEVEL, R0, SSB, ELASTICITY, SPAWNING, BIOMASS, JUVENILES, FLEETS = range(8)


@kernel
def _recruits_per_spawner(code: int, a: float, b: float, smoothness: float, S: float) -> float:
    """R(S)/S, and its limit at S = 0."""
    if code == BEVERTON_HOLT:
        return a / (b + S)
    if code == RICKER:
        return a * math.exp(-b * S)
    if code == HOCKEY_STICK:
        return a if b >= S else a * b / S
    g = smoothness * b
    return a / 2 * (1 + (2 * b - S) / (math.hypot(b, g) + math.hypot(S - b, g)))


@kernel
def _replacement(code: int, a: float, b: float, smoothness: float, spawning: float) -> float:
    """The positive S at which R(S) · SSB per recruit = S, given that there is one."""
    if code == BEVERTON_HOLT:
        return a * spawning - b
    if code == RICKER:
        return math.log(a * spawning) / b
    if code == HOCKEY_STICK:
        return a * b * spawning
    c = 2 / (a * spawning)
    return 2 * b * (1 + math.hypot(1.0, smoothness) * (1 - c)) / (c * (2 - c))


@kernel
def _elasticity(code: int, a: float, b: float, smoothness: float, S: float) -> float:
    """d ln R / d ln S."""
    if code == BEVERTON_HOLT:
        return b / (b + S)
    if code == RICKER:
        return 1 - b * S
    if code == HOCKEY_STICK:
        return 1.0 if b > S else 0.0
    slope = a / 2 * (1 - (S - b) / math.hypot(S - b, smoothness * b))
    return slope / _recruits_per_spawner(code, a, b, smoothness, S)


@kernel
def _follow_recruit(
    fishing: Array,
    level: float,
    M: Array,
    fecundity: Array,
    early: Array,
    structure: Structure,
    numbers: Array,
    exposure: Array,
) -> float:
    """SSB per recruit under level · fishing. Fills in numbers, and catch per unit F, at age."""
    alive, spawning, last = 1.0, 0.0, fishing.size - 1
    for age in range(last + 1):
        F = level * fishing[age]
        if structure.baranov:
            Z = F + M[age]
            # Each of the two is taken from whichever does not cancel.
            if Z < 0.5:
                dying = -math.expm1(-Z)
                survival = 1 - dying
            else:
                survival = math.exp(-Z)
                dying = 1 - survival
            caught_per_rate = dying / Z if Z > 0 else 1.0
            escaped = math.exp(-early[age] * F) if early[age] > 0 else 1.0
        else:
            survival = (1 - min(F, 1.0)) * math.exp(-M[age])
            dying = 1 - survival
            caught_per_rate = 1 / max(F, 1.0)
            escaped = 1 - early[age] * min(F, 1.0)
        if age == last and structure.plus_group:
            alive /= dying
        numbers[age] = alive
        exposure[age] = alive * caught_per_rate
        spawning += alive * fecundity[age] * escaped
        alive *= survival
    return spawning


@kernel
def _surplus(replacement: float) -> float:
    """A measure from −1 to 1 that is 0 where a spawner just replaces itself."""
    return 1 - 2 / (1 + replacement)


@kernel
def solve(
    structure: Structure,
    biology: Biology,
    curves: Curves,
    patterns: Patterns,
    strategies: Strategies,
) -> Array:
    """A column for each strategy, with the rows that are named above.

    Under the rule, F is cut to the level x = SSB/B_trigger. Spawners then replace themselves
    where SPR(x) · R(S)/S = 1 at S = x·B_trigger. The left side falls as x rises, so the root is
    unique; the Illinois method finds it. A rare stock is not fished, so R0 is the unfished one.
    """
    deaths, landings = patterns
    which, rates, first_capture, triggers = strategies
    mortality, fecundities, f_before_spawning, weight, landings_weight, adult = biology
    _, rate_count, fleets, ages = landings.shape
    result = np.zeros((FLEETS + fleets, which.size))
    F, exposed, N, exposure = np.empty(ages), np.empty(ages), np.empty(ages), np.empty(ages)
    for i in range(which.size):
        m, trigger = which[i], triggers[i]
        curve = (curves.code[m], curves.a[m], curves.b[m], curves.smoothness[m])
        life = (mortality[m], fecundities[m], f_before_spawning[m], structure, N, exposure)
        for age in range(ages):
            exposed[age] = min(max(age + 1 - first_capture[i], 0.0), 1.0)
            total = 0.0
            for k in range(rate_count):
                total += rates[i, k] * deaths[m, k, age]
            F[age] = total * exposed[age]

        level = 0.0 if trigger > 0 else 1.0
        spawning = _follow_recruit(F, level, *life)
        r0 = spawning * _recruits_per_spawner(*curve, 0.0) if spawning > 0 else 0.0
        if trigger > 0 and r0 > 1:
            low, high, level, side = 0.0, 1.0, 1.0, 0
            above, below = _surplus(r0), -1.0
            for _ in range(500):
                spawning = _follow_recruit(F, level, *life)
                gap = _surplus(spawning * _recruits_per_spawner(*curve, level * trigger))
                if gap >= 0:
                    low, above, below, side = level, gap, below / 2 if side > 0 else below, 1
                else:
                    high, below, above, side = level, gap, above / 2 if side < 0 else above, -1
                if abs(gap) < 2e-15 or high - low <= 1e-15 * high:
                    break
                level = low + (high - low) * above / (above - below)
        if r0 > 1:
            S = level * trigger if level < 1 else max(_replacement(*curve, spawning), 0.0)
            result[SSB, i] = S
            result[ELASTICITY, i] = _elasticity(*curve, S)

        biomass = juveniles = 0.0
        for age in range(ages):
            biomass += N[age] * weight[m, age]
            juveniles += N[age] * weight[m, age] * (1 - adult[m, age])
            exposure[age] *= exposed[age] * landings_weight[m, age]
        for k in range(rate_count):
            for fleet in range(fleets):
                landed = 0.0
                for age in range(ages):
                    landed += exposure[age] * landings[m, k, fleet, age]
                result[FLEETS + fleet, i] += level * rates[i, k] * landed
        result[LEVEL, i], result[R0, i], result[SPAWNING, i] = level, r0, spawning
        result[BIOMASS, i], result[JUVENILES, i] = biomass, juveniles
    return result

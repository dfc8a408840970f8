"""Projection under constant F, compiled.

Under constant F a cohort's survival is fixed, so SSB and yield are weighted sums of past
recruitment, plus the last age, which carries its own survivors. Only recruitment is stored, in a
ring of years. Replicates lie side by side in lanes, so that the inner loops vectorise.
"""

import math

import numpy as np

from harvestfront.models.age_structured.stock import Curves
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import kernel

_LANES = 64
_TERMS = 8
"""Terms of a sum that are added in one pass over the lanes."""
_BEVERTON_HOLT, _RICKER, _HOCKEY_STICK, _MIXED = 0, 1, 2, -1


@kernel
def _ring_size(least: int) -> int:
    size = 1
    while size < least:
        size *= 2
    return size


@kernel
def _add_cohorts(weights: Array, ring: Array, year: int, total: Array) -> None:
    """Add Σ weights[age] · (recruits of year − age) to the total."""
    mask = ring.shape[0] - 1
    for age in range(0, weights.size, _TERMS):
        w0, w1, w2, w3 = weights[age], weights[age + 1], weights[age + 2], weights[age + 3]
        w4, w5, w6, w7 = weights[age + 4], weights[age + 5], weights[age + 6], weights[age + 7]
        if w0 + w1 + w2 + w3 + w4 + w5 + w6 + w7 == 0:
            continue
        t = year - age
        for r in range(_LANES):
            total[r] += (
                (w0 * ring[t & mask, r] + w1 * ring[(t - 1) & mask, r])
                + (w2 * ring[(t - 2) & mask, r] + w3 * ring[(t - 3) & mask, r])
            ) + (
                (w4 * ring[(t - 4) & mask, r] + w5 * ring[(t - 5) & mask, r])
                + (w6 * ring[(t - 6) & mask, r] + w7 * ring[(t - 7) & mask, r])
            )


@kernel
def _load_curves(curves: Curves, first: int, lanes: Array) -> int:
    """Copy the curves of one block into the rows of `lanes`. Returns the code they share."""
    shared = curves.code[first]
    for r in range(_LANES):
        source = min(first + r, curves.code.size - 1)
        lanes[0, r], lanes[1, r] = curves.code[source], curves.a[source]
        lanes[2, r], lanes[3, r] = curves.b[source], curves.smoothness[source]
        if curves.code[source] != shared:
            shared = _MIXED
    return int(shared)


@kernel
def _recruit(code: int, curves: Array, ssb: Array, factor: Array, recruits: Array) -> None:
    """factor · R(SSB) in each lane. The two curves that vectorise have loops of their own."""
    if code == _BEVERTON_HOLT:
        for r in range(_LANES):
            recruits[r] = factor[r] * curves[1, r] * ssb[r] / max(curves[2, r] + ssb[r], 1e-300)
    elif code == _HOCKEY_STICK:
        for r in range(_LANES):
            recruits[r] = factor[r] * curves[1, r] * min(ssb[r], curves[2, r])
    else:
        for r in range(_LANES):
            S, b, g = ssb[r], curves[2, r], curves[3, r] * curves[2, r]
            if curves[0, r] == _BEVERTON_HOLT:
                shape = S / max(b + S, 1e-300)
            elif curves[0, r] == _RICKER:
                shape = S * math.exp(-b * S)
            elif curves[0, r] == _HOCKEY_STICK:
                shape = min(S, b)
            else:
                roots = math.sqrt(b * b + g * g) + math.sqrt((S - b) ** 2 + g * g)
                shape = S / 2 * (1 + (2 * b - S) / roots)
            recruits[r] = factor[r] * curves[1, r] * shape


@kernel
def _survivors(numbers: Array, survival: Array, value: Array, years: int) -> Array:
    """Each year's Σ value · numbers of the fish that were past the first age at the start."""
    total, last = np.zeros((numbers.shape[0], years)), numbers.shape[1] - 1
    for i in range(numbers.shape[0]):
        oldest = numbers[i, last]
        cohorts = numbers[i].copy()
        for year in range(years):
            total[i, year] = oldest * value[i, last]
            oldest *= survival[i, last]
            for age in range(last - 1, year, -1):
                total[i, year] += cohorts[age] * value[i, age]
                cohorts[age + 1] = cohorts[age] * survival[i, age]
            if year < last - 1:
                oldest += cohorts[last]
    return total


@kernel
def project(
    survival: Array,
    spawning: Array,
    landings: Array,
    numbers: Array,
    past_ssb: Array,
    lag: int,
    curves: Curves,
    noise: Array,
    paths: Array,
) -> None:
    """Fill `paths`, which is (yield, SSB, and perhaps recruits) × strategies × years × replicates.

    The first four arguments are strategies × ages; `spawning` and `landings` are per fish alive
    on 1 January. `past_ssb` is strategies × the years before the start, oldest first.
    """
    (years, replicates), last = noise.shape, survival.shape[1] - 1
    first_kept, known = years - paths.shape[2], past_ssb.shape[1]
    old_ssb = _survivors(numbers, survival, spawning, years)
    old_yield = _survivors(numbers, survival, landings, years)
    terms = -(-last // _TERMS) * _TERMS
    ssb_weights, yield_weights = np.zeros(terms), np.zeros(terms)
    ring, history = np.empty((_ring_size(last + 1), _LANES)), np.empty((lag + 1, _LANES))
    oldest, catch = np.empty(_LANES), np.empty(_LANES)
    lanes, factors, mask = np.empty((4, _LANES)), np.ones((years, _LANES)), ring.shape[0] - 1

    for first in range(0, replicates, _LANES):
        width = min(_LANES, replicates - first)
        code = _load_curves(curves, first, lanes)
        for year in range(years):
            source = noise[year, first : first + width]
            for r in range(width):
                factors[year, r] = source[r]
        for i in range(survival.shape[0]):
            alive = 1.0
            for age in range(last):
                ssb_weights[age] = alive * spawning[i, age]
                yield_weights[age] = alive * landings[i, age]
                alive *= survival[i, age]
            ring[:], oldest[:] = 0.0, 0.0
            ring[0] = numbers[i, 0]
            staying, oldest_ssb = survival[i, last], spawning[i, last]

            for year in range(years):
                ssb, recruits = history[year % (lag + 1)], ring[year & mask]
                if year > 0 and lag > 0:
                    _recruit(code, lanes, history[(year + 1) % (lag + 1)], factors[year], recruits)
                elif year > 0:  # last year's recruits stand in until this year's are spawned
                    for r in range(_LANES):
                        recruits[r] = ring[(year - 1) & mask, r]
                entering, old = ring[(year - last) & mask], old_ssb[i, year]
                for r in range(_LANES):
                    oldest[r] = staying * oldest[r] + alive * entering[r]
                    ssb[r] = old + oldest_ssb * oldest[r]
                _add_cohorts(ssb_weights, ring, year, ssb)
                if year == 0:
                    for back in range(1, lag):
                        earlier = past_ssb[i, max(known - back, 0)] if known else ssb[0]
                        history[lag + 1 - back] = earlier
                elif lag == 0:
                    _recruit(code, lanes, ssb, factors[year], recruits)

                if year >= first_kept:
                    old, oldest_yield = old_yield[i, year], landings[i, last]
                    for r in range(_LANES):
                        catch[r] = old + oldest_yield * oldest[r]
                    _add_cohorts(yield_weights, ring, year, catch)
                    for row in range(paths.shape[0]):
                        series = catch if row == 0 else ssb if row == 1 else recruits
                        kept = paths[row, i, year - first_kept, first : first + width]
                        for r in range(width):
                            kept[r] = series[r]


@kernel
def return_times(
    numbers: Array,
    spawning: Array,
    plus_survival: Array,
    lag: int,
    curves: Curves,
    starts: Array,
    tolerance: float,
    years: int,
) -> Array:
    """Years until each start is back near the equilibrium `numbers`, as strategies × starts.

    `starts` is ages × starts, in multiples of the equilibrium. A cohort keeps its multiple as it
    ages, so the squared distance changes by one term at each end. That running sum cancels, so it
    only says when the distance is worth working out in full.
    """
    last, count = numbers.shape[1] - 1, starts.shape[1]
    times = np.full((numbers.shape[0], count), np.inf)
    weights = np.zeros(-(-last // _TERMS) * _TERMS)
    ring, history = np.zeros((_ring_size(last + 1), _LANES)), np.empty((lag + 1, _LANES))
    oldest, running, limit = np.empty(_LANES), np.empty(_LANES), np.empty(_LANES)
    lanes, factor, mask = np.empty((4, _LANES)), np.empty(_LANES), ring.shape[0] - 1

    for first in range(0, count, _LANES):
        width = min(_LANES, count - first)
        code = _load_curves(curves, first, lanes)
        for i in range(numbers.shape[0]):
            filled, oldest_ssb = 0, numbers[i, last] * spawning[i, last]
            steady_ssb = oldest_ssb
            running[:] = 0.0
            for age in range(last):
                weights[age] = numbers[i, age] * spawning[i, age]
                steady_ssb += weights[age]
                filled += numbers[i, age] > 0
                for r in range(_LANES):
                    ring[-age & mask, r] = starts[age, first + min(r, width - 1)]
                    running[r] += (ring[-age & mask, r] - 1) ** 2 if age < filled else 0.0
            for r in range(_LANES):
                oldest[r] = starts[last, first + min(r, width - 1)]
                limit[r] = tolerance**2 + 1e-9 * (running[r] + 1) if r < width else -np.inf
            history[:], factor[:] = steady_ssb, 1 / numbers[i, 0]
            staying, oldest_counts, away = plus_survival[i], 1.0 * (numbers[i, last] > 0), width

            for year in range(years + 1):
                ssb, recruits = history[year % (lag + 1)], ring[year & mask]
                if year > 0:
                    if lag > 0:
                        _recruit(code, lanes, history[(year + 1) % (lag + 1)], factor, recruits)
                    else:
                        for r in range(_LANES):
                            recruits[r] = ring[(year - 1) & mask, r]
                    for r in range(_LANES):
                        entering_oldest = (1 - staying) * ring[(year - last) & mask, r]
                        oldest[r] = staying * oldest[r] + entering_oldest
                for r in range(_LANES):
                    ssb[r] = oldest_ssb * oldest[r]
                _add_cohorts(weights, ring, year, ssb)
                if year == 0:
                    continue
                if lag == 0:
                    _recruit(code, lanes, ssb, factor, recruits)

                leaving, near = ring[(year - filled) & mask], 0
                for r in range(_LANES):
                    running[r] += (recruits[r] - 1) ** 2 - (leaving[r] - 1) ** 2
                    near += running[r] <= limit[r]
                for r in range(width if near else 0):
                    distance = oldest_counts * (oldest[r] - 1) ** 2
                    if running[r] + distance <= limit[r]:
                        for age in range(filled):
                            distance += (ring[(year - age) & mask, r] - 1) ** 2
                        if distance <= tolerance**2:
                            times[i, first + r], limit[r] = year, -np.inf
                            away -= 1
                if away == 0:
                    break
    return times

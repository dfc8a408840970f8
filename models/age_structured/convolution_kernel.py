"""Projection under constant F, compiled.

Under constant F a cohort's survival is fixed, so SSB and yield are weighted sums of past
recruitment, plus the last age, which carries its own survivors. Only recruitment is stored, in a
ring of years. Replicates lie side by side in lanes.
"""

import numpy as np

from harvestfront.models.age_structured import series
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.equilibrium_kernel import Schedule
from harvestfront.models.age_structured.series import Record, State, Trial
from harvestfront.models.age_structured.stock import Curves
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.lanes import LANES, Lanes, add_product, fill, load, store
from harvestfront.models.numerics import aligned
from harvestfront.models.recruitment import curves as formulas

_MIXED = -1
_CODE, _A, _B, _SMOOTHNESS, _SCRATCH = range(5)
"""The rows of a block's curves."""


@kernel
def _ring(least: int) -> Array:
    """Rows for at least this many years. Year t is in row t & (rows − 1)."""
    size = 1
    while size < least:
        size *= 2
    return aligned(size)


@inlined
def _add_cohorts(
    total: Lanes, weights: Array, youngest: int, ring: Array, year: int, ahead: Array
) -> Lanes:
    """total + Σ weights[age] · (recruits of year − age), over the ages from `youngest` up.

    Loading recruits takes longer than multiplying them. So an even year, with the same loads, also
    sums next year's ages from 2 up into `ahead`. The last weight is a 0 that makes room for that.
    """
    mask, odd = ring.shape[0] - 1, year & 1
    if odd:
        total = total + load(ahead, 0)
    else:
        following = fill(0.0)
        # The newest recruits come last, so that the sums need not wait for them.
        for age in range(weights.size - 2, max(youngest - 2, 0), -1):
            cohort = load(ring, (year - age) & mask)
            total = add_product(total, weights[np.uintp(age)], cohort)
            following = add_product(following, weights[np.uintp(age + 1)], cohort)
        store(ahead, 0, following)
    for age in range(odd, youngest - 1, -1):
        total = add_product(total, weights[age], load(ring, (year - age) & mask))
    return total


@kernel
def _load_curves(curves: Curves, first: int, block: Array) -> int:
    """Copy a block of replicates' curves into its rows. Returns their code, if they are one."""
    shared = curves.code[first]
    for r in range(LANES):
        source = min(first + r, curves.code.size - 1)
        block[_CODE, r], block[_A, r] = curves.code[source], curves.a[source]
        block[_B, r], block[_SMOOTHNESS, r] = curves.b[source], curves.smoothness[source]
        if (block[_CODE, r], block[_A, r], block[_B, r]) != (shared, block[_A, 0], block[_B, 0]):
            shared = _MIXED
    return int(shared)


@inlined
def _recruits(code: int, block: Array, ssb: Lanes) -> Lanes:
    if code == formulas.BEVERTON_HOLT:
        return formulas.beverton_holt(block[_A, 0], block[_B, 0], ssb)
    if code == formulas.HOCKEY_STICK:
        return formulas.hockey_stick(block[_A, 0], block[_B, 0], ssb)
    store(block, _SCRATCH, ssb)
    for r in range(LANES):
        curve = int(block[_CODE, r]), block[_A, r], block[_B, r], block[_SMOOTHNESS, r]
        block[_SCRATCH, r] = formulas.recruitment(*curve, block[_SCRATCH, r])
    return load(block, _SCRATCH)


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
def project(life: Schedule, lag: int, state: State, draws: Draws, record: Record) -> None:
    """Fill in the record."""
    survival, spawning, landings = life.survival, life.spawning, life.landings
    (numbers, past_ssb), noise, paths = state, draws.recruitment, record.values
    (years, replicates), last = noise.shape, survival.shape[1] - 1
    first_kept, known = years - paths.shape[2], past_ssb.shape[1]
    old_ssb = _survivors(numbers, survival, spawning, years)
    old_yield = _survivors(numbers, survival, landings, years)
    ssb_weights, yield_weights = np.zeros(last + 1), np.zeros(last + 1)
    ssb_ahead, yield_ahead = aligned(1), aligned(1)
    ring, history = _ring(last + 1), _ring(lag + 1)
    block, factors, now = aligned(_SCRATCH + 1), aligned(years), aligned(series.COUNT)
    store(now, series.LEVEL, 1.0)
    mask, history_mask = ring.shape[0] - 1, history.shape[0] - 1

    for first in range(0, replicates, LANES):
        width = min(LANES, replicates - first)
        code = _load_curves(draws.curves, first, block)
        for year in range(years):
            for r in range(width):
                factors[year, r] = noise[year, np.uintp(first + r)]
        for i in range(survival.shape[0]):
            alive, youngest = 1.0, last
            for age in range(last):
                ssb_weights[age] = alive * spawning[i, age]
                yield_weights[age] = alive * landings[i, age]
                alive *= survival[i, age]
                if ssb_weights[age] > 0:
                    youngest = min(youngest, age)
            for row in range(mask + 1):
                store(ring, row, 0.0 if row else numbers[i, 0])
            oldest = fill(0.0)
            staying, oldest_ssb = survival[i, last], spawning[i, last]

            for year in range(years):
                if year > 0 and lag > 0:
                    parents = load(history, (year - lag) & history_mask)
                    store(ring, year & mask, load(factors, year) * _recruits(code, block, parents))
                elif year > 0:  # last year's recruits stand in until this year's are spawned
                    store(ring, year & mask, load(ring, (year - 1) & mask))
                oldest = add_product(staying * oldest, alive, load(ring, (year - last) & mask))
                ssb = add_product(old_ssb[i, year], oldest_ssb, oldest)
                ssb = _add_cohorts(ssb, ssb_weights, youngest, ring, year, ssb_ahead)
                store(history, year & history_mask, ssb)
                if year == 0:
                    for back in range(1, lag):
                        earlier = past_ssb[i, max(known - back, 0)] if known else history[0, 0]
                        store(history, -back & history_mask, earlier)
                elif lag == 0:
                    store(ring, year & mask, load(factors, year) * _recruits(code, block, ssb))

                if year | 1 >= first_kept:  # an odd year needs the even one before it
                    catch = add_product(old_yield[i, year], landings[i, last], oldest)
                    catch = _add_cohorts(catch, yield_weights, 0, ring, year, yield_ahead)
                    store(now, series.LANDINGS, catch)
                if year >= first_kept:
                    store(now, series.SSB, load(history, year & history_mask))
                    store(now, series.RECRUITS, load(ring, year & mask))
                    for row in range(len(paths)):
                        wanted, place, kept = record.series[row], record.rows[i], year - first_kept
                        for r in range(width):
                            paths[row, place, kept, np.uintp(first + r)] = now[wanted, r]


@kernel
def return_times(life: Schedule, lag: int, state: State, draws: Draws, trial: Trial) -> Array:
    """Years until each start is back near the state, as strategies × starts.

    A cohort keeps its multiple as it ages, so the squared distance changes by one term at each
    end. That running sum cancels, so it only says when the distance is worth working out in full.
    """
    numbers, spawning, (starts, tolerance, years) = state.numbers, life.spawning, trial
    last, count = numbers.shape[1] - 1, starts.shape[1]
    times = np.full((numbers.shape[0], count), np.inf)
    weights, ring, history = np.zeros(last + 1), _ring(last + 1), _ring(lag + 1)
    block, sums, ahead, limit = aligned(_SCRATCH + 1), aligned(2), aligned(1), np.empty(LANES)
    mask, history_mask = ring.shape[0] - 1, history.shape[0] - 1
    oldest, running = 0, 1  # the rows of `sums`

    for first in range(0, count, LANES):
        width = min(LANES, count - first)
        code = _load_curves(draws.curves, first, block)
        for i in range(numbers.shape[0]):
            filled, youngest, oldest_ssb = 0, last, numbers[i, last] * spawning[i, last]
            steady_ssb = oldest_ssb
            store(sums, running, 0.0)
            for age in range(last):
                weights[age] = numbers[i, age] * spawning[i, age]
                steady_ssb += weights[age]
                filled += numbers[i, age] > 0
                if weights[age] > 0:
                    youngest = min(youngest, age)
                for r in range(LANES):
                    ring[-age & mask, r] = starts[age, first + min(r, width - 1)]
                    sums[running, r] += (ring[-age & mask, r] - 1) ** 2 if age < filled else 0.0
            for r in range(LANES):
                sums[oldest, r] = starts[last, first + min(r, width - 1)]
                limit[r] = tolerance**2 + 1e-9 * (sums[running, r] + 1) if r < width else -np.inf
            history[:], factor = steady_ssb, 1 / numbers[i, 0]
            staying, oldest_counts, away = (
                life.survival[i, last],
                1.0 * (numbers[i, last] > 0),
                width,
            )

            for year in range(years + 1):
                if year > 0:
                    if lag > 0:
                        parents = load(history, (year - lag) & history_mask)
                        store(ring, year & mask, factor * _recruits(code, block, parents))
                    else:
                        store(ring, year & mask, load(ring, (year - 1) & mask))
                    entering = (1 - staying) * load(ring, (year - last) & mask)
                    store(sums, oldest, staying * load(sums, oldest) + entering)
                ssb = oldest_ssb * load(sums, oldest)
                ssb = _add_cohorts(ssb, weights, youngest, ring, year, ahead)
                store(history, year & history_mask, ssb)
                if year == 0:
                    continue
                if lag == 0:
                    store(ring, year & mask, factor * _recruits(code, block, ssb))

                newest = load(ring, year & mask) - 1.0
                leaving = load(ring, (year - filled) & mask) - 1.0
                store(sums, running, load(sums, running) + (newest * newest - leaving * leaving))
                near = 0
                for r in range(LANES):
                    near += sums[running, r] <= limit[r]
                for r in range(width if near else 0):
                    distance = oldest_counts * (sums[oldest, r] - 1) ** 2
                    if sums[running, r] + distance <= limit[r]:
                        for age in range(filled):
                            distance += (ring[(year - age) & mask, r] - 1) ** 2
                        if distance <= tolerance**2:
                            times[i, first + r], limit[r] = year, -np.inf
                            away -= 1
                if away == 0:
                    break
    return times

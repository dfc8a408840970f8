"""Projection under constant F, compiled.

Under constant F a cohort's survival is fixed, so SSB and yield are weighted sums of past
recruitment, plus each group's last age, which carries its own survivors. Only recruitment is
stored, in a ring of years. Replicates lie side by side in lanes.
"""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured import series
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.series import Record, State, Trial
from harvestfront.models.age_structured.stock import Curves
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.lanes import LANES, Lanes, add_product, fill, load, store
from harvestfront.models.numerics import aligned, copy
from harvestfront.models.recruitment import curves as formulas

_MIXED = -1
_CODE, _A, _B, _SMOOTHNESS, _SCRATCH = range(5)
"""The rows of a block's curves."""


class Cohorts(NamedTuple):
    """Life under constant F. Each array has strategies × groups × ages as its last axes."""

    lag: int
    survival: Array
    alive: Array
    """The share of a year's recruits that reaches this group and age."""
    values: Array
    """What one fish on 1 January adds to SSB, and then to each of series.TAKINGS."""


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


@inlined
def _weigh(alive: Array, value: Array, weights: Array) -> int:
    """Fill in what a recruit adds at each age but the last. Returns the first at which it does."""
    youngest = len(weights) - 1
    for age in range(len(weights) - 2, -1, -1):
        weights[age] = 0.0
        for group in range(len(alive)):
            weights[age] += alive[group, age] * value[group, age]
        youngest = age if weights[age] > 0 else youngest
    return youngest


@inlined
def _add_oldest(total: Lanes, values: Array, oldest: Array) -> Lanes:
    """total + Σ over the groups of their last age's value · their row of `oldest`."""
    for group in range(len(values)):
        total = add_product(total, values[group, -1], load(oldest, group))
    return total


@kernel
def _survivors(cohorts: Cohorts, numbers: Array, years: int) -> Array:
    """Each value's yearly sum over the first year's fish, as values × strategies × years.

    The ring holds that year's recruits, as far as they are shared among the groups as usual.
    """
    kinds, count, groups, ages = cohorts.values.shape
    total, last, left = np.zeros((kinds, count, years)), ages - 1, np.empty(ages)
    for kind, i, group in np.ndindex(kinds, count, groups):
        survival, value = cohorts.survival[i, group], cohorts.values[kind, i, group]
        copy(numbers[i, group * ages :], left)
        left[0] -= cohorts.alive[i, group, 0] * numbers[i, ::ages].sum()
        oldest = left[last]
        for year in range(years):
            added = oldest * value[last]
            oldest *= survival[last]
            for age in range(last - 1, year - 1, -1):
                added += left[age] * value[age]
                left[age + 1] = left[age] * survival[age]
            oldest += left[last] if year < last else 0.0
            total[kind, i, year] += added
    return total


@kernel
def project(cohorts: Cohorts, state: State, draws: Draws, record: Record) -> None:
    """Fill in the record."""
    (lag, survival, alive, values), paths = cohorts, record.values
    (years, replicates), (kinds, count, groups, ages) = draws.recruitment.shape, values.shape
    first_kept, known, last = years - paths.shape[2], state.past_ssb.shape[1], ages - 1
    old, weights = _survivors(cohorts, state.numbers, years), np.zeros((kinds, ages))
    ring, history, oldest = _ring(ages), _ring(lag + 1), aligned(groups)
    block, factors, now = aligned(_SCRATCH + 1), aligned(years), aligned(series.COUNT)
    scale, ahead = aligned(1), aligned(kinds).reshape(kinds, 1, LANES)
    mask, history_mask = len(ring) - 1, len(history) - 1
    store(now, series.LEVEL, 1.0)

    for first in range(0, replicates, LANES):
        width, code = min(LANES, replicates - first), _load_curves(draws.curves, first, block)
        for year in range(years):
            copy(draws.recruitment[year, first:], factors[year, :width])
        for i in range(count):
            for kind in range(kinds - 1, -1, -1):
                youngest = _weigh(alive[i], values[kind, i], weights[kind])  # SSB's comes last
            for r in range(width):
                scale[0, r] = state.scale[i, draws.member[first + r]]
            ring[:], oldest[:] = 0.0, 0.0
            store(ring, 0, state.numbers[i, ::ages].sum() * load(scale, 0))

            for year in range(years):
                if year > 0 and lag > 0:
                    parents = load(history, (year - lag) & history_mask)
                    store(ring, year & mask, load(factors, year) * _recruits(code, block, parents))
                elif year > 0:  # last year's recruits stand in until this year's are spawned
                    store(ring, year & mask, load(ring, (year - 1) & mask))
                ssb = old[0, i, year] * load(scale, 0)
                for group in range(groups):
                    staying = survival[i, group, last] * load(oldest, group)
                    fish = add_product(
                        staying, alive[i, group, last], load(ring, (year - last) & mask)
                    )
                    ssb = add_product(ssb, values[0, i, group, last], fish)
                    store(oldest, group, fish)
                ssb = _add_cohorts(ssb, weights[0], youngest, ring, year, ahead[0])
                store(history, year & history_mask, ssb)
                if year == 0:
                    for back in range(1, lag):
                        if known:
                            ssb = state.past_ssb[i, max(known - back, 0)] * load(scale, 0)
                        store(history, -back & history_mask, ssb)
                elif lag == 0:
                    store(ring, year & mask, load(factors, year) * _recruits(code, block, ssb))
                if year | 1 < first_kept:  # an odd year needs the even one before it
                    continue

                store(now, series.SSB, load(history, year & history_mask))
                store(now, series.RECRUITS, load(ring, year & mask))
                for row in range(len(paths)):
                    wanted = record.series[row]
                    if wanted >= series.YIELD:
                        kind = wanted - series.YIELD + 1
                        total = _add_oldest(
                            old[kind, i, year] * load(scale, 0), values[kind, i], oldest
                        )
                        total = _add_cohorts(total, weights[kind], 0, ring, year, ahead[kind])
                        store(now, wanted, total)
                    place, kept = record.rows[i], year - first_kept
                    for r in range(width if kept >= 0 else 0):
                        paths[row, place, kept, np.uintp(first + r)] = now[wanted, r]


@kernel
def return_times(cohorts: Cohorts, state: State, draws: Draws, trial: Trial) -> Array:
    """Years until each start is back near the state, as strategies × starts.

    A cohort keeps its multiple as it ages, so the squared distance changes by one term at each
    end. That running sum cancels, so it only says when the distance is worth working out in full.
    """
    (lag, survival, _, values), (starts, tolerance, years) = cohorts, trial
    (_, strategies, groups, ages), count = values.shape, starts.shape[1]
    times, last = np.full((strategies, count), np.inf), ages - 1
    weights, ring, history, oldest = np.zeros(ages), _ring(ages), _ring(lag + 1), aligned(groups)
    block, running, ahead, limit = aligned(_SCRATCH + 1), aligned(1), aligned(1), np.empty(LANES)
    mask, history_mask = len(ring) - 1, len(history) - 1

    for first in range(0, count, LANES):
        width, code = min(LANES, count - first), _load_curves(draws.curves, first, block)
        for i in range(strategies):
            numbers, spawning = state.numbers[i].reshape(groups, ages), values[0, i]
            steady, youngest = numbers.sum(axis=0), _weigh(numbers, spawning, weights)
            filled, factor, away = np.count_nonzero(steady[:last]), 1 / steady[0], width
            store(running, 0, 0.0)
            for age in range(last):
                for r in range(LANES):
                    ring[-age & mask, r] = starts[age, first + min(r, width - 1)]
                    running[0, r] += (ring[-age & mask, r] - 1) ** 2 if age < filled else 0.0
            for r in range(LANES):
                for group in range(groups):
                    oldest[group, r] = (
                        numbers[group, last] * starts[last, first + min(r, width - 1)]
                    )
                limit[r] = tolerance**2 + 1e-9 * (running[0, r] + 1) if r < width else -np.inf
            history[:] = state.past_ssb[i, 0]

            for year in range(years + 1):
                if year > 0:
                    if lag > 0:
                        parents = load(history, (year - lag) & history_mask)
                        store(ring, year & mask, factor * _recruits(code, block, parents))
                    else:
                        store(ring, year & mask, load(ring, (year - 1) & mask))
                    for group in range(groups):
                        staying = survival[i, group, last]
                        entering = (
                            (1 - staying) * numbers[group, last] * load(ring, (year - last) & mask)
                        )
                        store(oldest, group, add_product(entering, staying, load(oldest, group)))
                ssb = _add_oldest(fill(0.0), spawning, oldest)
                ssb = _add_cohorts(ssb, weights, youngest, ring, year, ahead)
                store(history, year & history_mask, ssb)
                if year == 0:
                    continue
                if lag == 0:
                    store(ring, year & mask, factor * _recruits(code, block, ssb))

                newest = load(ring, year & mask) - 1.0
                leaving = load(ring, (year - filled) & mask) - 1.0
                store(running, 0, load(running, 0) + (newest * newest - leaving * leaving))
                near = 0
                for r in range(LANES):
                    near += running[0, r] <= limit[r]
                for r in range(width if near else 0):
                    if running[0, r] > limit[r]:
                        continue
                    fish = 0.0
                    for group in range(groups):
                        fish += oldest[group, r]
                    distance = (fish / steady[last] - 1) ** 2 if steady[last] else 0.0
                    if running[0, r] + distance <= limit[r]:
                        for age in range(filled):
                            distance += (ring[(year - age) & mask, r] - 1) ** 2
                        if distance <= tolerance**2:
                            times[i, first + r], limit[r] = year, -np.inf
                            away -= 1
                if away == 0:
                    break
    return times

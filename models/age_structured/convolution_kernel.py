"""Projection under constant F, compiled. cohorts.py has the method."""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured import series
from harvestfront.models.age_structured.cohorts import (
    CURVE_ROWS,
    Cohorts,
    add_cohorts,
    add_oldest,
    load_curves,
    new_ring,
    recruits,
    weigh,
)
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.series import Record, State
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.lanes import LANES, add_product, load, store
from harvestfront.models.numerics import aligned, copy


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


class _Room(NamedTuple):
    """What the projection of a block of replicates works in."""

    old: Array
    """From `_survivors`."""
    weights: Array
    ring: Array
    history: Array
    oldest: Array
    block: Array
    factors: Array
    now: Array
    scale: Array
    ahead: Array


@kernel
def project(cohorts: Cohorts, state: State, draws: Draws, record: Record) -> None:
    """Fill in the record."""
    (years, replicates), (kinds, count, groups, ages) = (
        draws.recruitment.shape,
        cohorts.values.shape,
    )
    sums = _survivors(cohorts, state.numbers, years), np.zeros((kinds, ages))
    rings = new_ring(ages), new_ring(cohorts.lag + 1), aligned(groups)
    rows = aligned(CURVE_ROWS), aligned(years), aligned(series.COUNT), aligned(1)
    room = _Room(*sums, *rings, *rows, aligned(kinds).reshape(kinds, 1, LANES))
    store(room.now, series.LEVEL, 1.0)
    for first in range(0, replicates, LANES):
        width, code = min(LANES, replicates - first), load_curves(draws.curves, first, room.block)
        for year in range(years):
            copy(draws.recruitment[year, first:], room.factors[year, :width])
        for i in range(count):
            for r in range(width):
                room.scale[0, r] = state.scale[i, draws.member[first + r]]
            _project_block(cohorts, state, record, room, i, first, code)


@inlined
def _project_block(
    cohorts: Cohorts, state: State, record: Record, room: _Room, i: int, first: int, code: int
) -> None:
    """Strategy i's replicates from `first` on, whose curves have this code."""
    old, weights, ring, history, oldest, block, factors, now, scale, ahead = room
    (lag, survival, alive, values), paths, years = cohorts, record.values, len(factors)
    kinds, _, groups, ages = values.shape
    first_kept, known, last = years - paths.shape[2], state.past_ssb.shape[1], ages - 1
    mask, history_mask = len(ring) - 1, len(history) - 1
    for kind in range(kinds - 1, -1, -1):
        youngest = weigh(alive[i], values[kind, i], weights[kind])  # SSB's comes last
    for rows in (ring, oldest):
        for row in range(len(rows)):
            store(rows, row, 0.0)
    store(ring, 0, state.numbers[i, ::ages].sum() * load(scale, 0))

    for year in range(years):
        if year > 0 and lag > 0:
            parents = load(history, (year - lag) & history_mask)
            store(ring, year & mask, load(factors, year) * recruits(code, block, parents))
        elif year > 0:  # last year's recruits stand in until this year's are spawned
            store(ring, year & mask, load(ring, (year - 1) & mask))
        ssb = old[0, i, year] * load(scale, 0)
        for group in range(groups):
            staying = survival[i, group, last] * load(oldest, group)
            fish = add_product(staying, alive[i, group, last], load(ring, (year - last) & mask))
            ssb = add_product(ssb, values[0, i, group, last], fish)
            store(oldest, group, fish)
        ssb = add_cohorts(ssb, weights[0], youngest, ring, year, ahead[0])
        store(history, year & history_mask, ssb)
        if year == 0:
            for back in range(1, lag):
                if known:
                    ssb = state.past_ssb[i, max(known - back, 0)] * load(scale, 0)
                store(history, -back & history_mask, ssb)
        elif lag == 0:
            store(ring, year & mask, load(factors, year) * recruits(code, block, ssb))
        if year | 1 < first_kept:  # an odd year needs the even one before it
            continue

        store(now, series.SSB, load(history, year & history_mask))
        store(now, series.RECRUITS, load(ring, year & mask))
        for row in range(len(paths)):
            wanted = record.series[row]
            if wanted >= series.YIELD:
                kind = wanted - series.YIELD + 1
                total = add_oldest(old[kind, i, year] * load(scale, 0), values[kind, i], oldest)
                total = add_cohorts(total, weights[kind], 0, ring, year, ahead[kind])
                store(now, wanted, total)
            if year >= first_kept:
                copy(
                    now[wanted],
                    paths[row, record.rows[i], year - first_kept, first : first + LANES],
                )

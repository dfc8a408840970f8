"""Projection under constant F, compiled. cohorts.py has the method."""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured import series
from harvestfront.models.age_structured.cohorts import (
    Cohorts,
    LaneCurves,
    lane_curves,
    new_ring,
    sum_cohorts,
    sum_two_years,
    unscaled_recruits,
    weigh,
)
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.series import Record, State
from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.lanes import LANES, Lanes, add_product, fill, load, store
from harvestfront.models.numerics import aligned, copy


@kernel
def _survivors(cohorts: Cohorts, numbers: Array, kinds: int, years: int) -> Array:
    """The first values' yearly sums over the first year's fish, as values × strategies × years.

    The ring holds that year's recruits, as far as they are shared among the groups as usual.
    """
    _, count, groups, ages = cohorts.values.shape
    total, last, left = np.zeros((kinds, count, years)), ages - 1, np.empty(ages)
    for kind, i, group in np.ndindex(kinds, count, groups):
        survival, value = cohorts.survival[i, group], cohorts.values[kind, i, group]
        copy(numbers[i, group * ages :], left)
        left[0] -= cohorts.alive[i, group, 0] * _first_recruits(numbers[i], ages)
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


@inlined
def _first_recruits(numbers: Array, ages: int) -> float:
    total = 0.0
    for cell in range(0, len(numbers), ages):
        total += numbers[cell]
    return total


class _Room(NamedTuple):
    """What the projection of a block of replicates works in."""

    old: Array
    """From `_survivors`."""
    weights: Array
    """What a recruit adds, as values × strategies × ages."""
    youngest: IntArray
    """The first age at which it does, as values × strategies."""
    ring: Array
    oldest: Array
    """Each group's last age, as the recruits that it would take to fill it in one year."""
    factors: Array
    """Each year's noise, times the curve's a."""
    scale: Array
    ahead: Array
    spare: Array


@kernel
def project(cohorts: Cohorts, state: State, draws: Draws, record: Record) -> None:
    """Fill in the record."""
    (years, replicates), (_, count, groups, ages) = draws.recruitment.shape, cohorts.values.shape
    kinds = 1
    for wanted in record.series:
        kinds = max(kinds, wanted - series.YIELD + 2)
    old = _survivors(cohorts, state.numbers, kinds, years)
    weights, youngest = np.zeros((kinds, count, ages)), np.empty((kinds, count), np.int64)
    for kind, i in np.ndindex(kinds, count):
        youngest[kind, i] = weigh(cohorts.alive[i], cohorts.values[kind, i], weights[kind, i])
    rows = new_ring(ages + cohorts.lag), aligned(groups), aligned(years + cohorts.lag), aligned(1)
    room = _Room(old, weights, youngest, *rows, aligned(kinds), aligned(1))
    for first in range(0, replicates, LANES):
        width, curves = min(LANES, replicates - first), lane_curves(draws.curves, first)
        _fill_factors(room, draws.recruitment, curves, first)
        for i in range(count):
            store(room.scale, 0, state.scale[i, 0])
            for r in range(width if state.scale.shape[1] > 1 else 0):
                room.scale[0, r] = state.scale[i, draws.member[first + r]]
            _project_block(cohorts, state, record, room, curves, i, first)


@inlined
def _fill_factors(room: _Room, noise: Array, curves: LaneCurves, first: int) -> None:
    store(room.spare, 0, 0.0)
    for year in range(len(noise)):
        own = noise[year, first:]
        if len(own) < LANES:
            copy(own, room.spare[0, : len(own)])
            own = room.spare[0]
        store(room.factors, year, load(own, 0) * load(curves.a, 0))


@inlined
def _keep(value: Lanes, out: Array, spare: Array) -> None:
    """Write as many lanes as there is room for."""
    store(out if len(out) >= LANES else spare, 0, value)
    if len(out) < LANES:
        copy(spare, out)


@inlined
def _project_block(
    cohorts: Cohorts,
    state: State,
    record: Record,
    room: _Room,
    curves: LaneCurves,
    i: int,
    first: int,
) -> None:
    """Strategy i's replicates from `first` on."""
    old, weights, youngest, ring, oldest, factors, scale, ahead, spare = room
    (lag, survival, alive, values), paths = cohorts, record.values
    years, (groups, ages) = old.shape[2], alive[i].shape
    first_kept, known = years - paths.shape[2], state.past_ssb.shape[1]
    mask, last = len(ring) - 1, ages - 1
    for group in range(groups):
        store(oldest, group, 0.0)
    store(ring, 0, _first_recruits(state.numbers[i], ages) * load(scale, 0))
    spawning, first_age, first_fish = weights[0, i], youngest[0, i], old[0, i]
    staying, reaching, output = survival[i, :, last], alive[i, :, last], values[0, i, :, last]
    # Years that are not kept go in pairs, if neither's recruits can spawn in the other.
    pairs_from, pairs_until = last + last % 2, first_kept // 2 * 2 if lag and first_age > 1 else 0

    for year in range(years):
        if pairs_from <= year < pairs_until:
            if year & 1:
                continue
            ssb, following = sum_two_years(spawning, first_age, last - 1, ring, year)
            ssb = add_product(ssb, first_fish[year], load(scale, 0))
            following = add_product(following, first_fish[year + 1], load(scale, 0))
            for group in range(groups):
                weight, stays = reaching[group] * output[group], staying[group]
                fish = add_product(load(ring, (year - last) & mask), stays, load(oldest, group))
                ssb = add_product(ssb, weight, fish)
                fish = add_product(load(ring, (year + 1 - last) & mask), stays, fish)
                following = add_product(following, weight, fish)
                store(oldest, group, fish)
            for due in range(year + lag, year + lag + 2):
                store(ring, due & mask, unscaled_recruits(curves, ssb) * load(factors, due))
                ssb = following
            continue
        if lag == 0 and year > 0:  # last year's recruits stand in until this year's are spawned
            store(ring, year & mask, load(ring, (year - 1) & mask))
        reached = min(year, last - 1)
        ssb = sum_cohorts(spawning, first_age, reached, ring, year, ahead[0])
        ssb = add_product(ssb, first_fish[year], load(scale, 0))
        for group in range(groups if year >= last else 0):
            entering = load(ring, (year - last) & mask)
            fish = add_product(entering, staying[group], load(oldest, group))
            ssb = add_product(ssb, reaching[group] * output[group], fish)
            store(oldest, group, fish)
        for row in range(len(paths) if year >= first_kept else 0):
            if record.series[row] == series.SSB:
                _keep(ssb, paths[row, record.rows[i], year - first_kept, first:], spare[0])
        # The first year also brings the recruits of the years before it.
        for back in range(1 if year else lag):
            if back and known:
                ssb = state.past_ssb[i, max(known - back, 0)] * load(scale, 0)
            due = year + lag - back
            store(ring, due & mask, unscaled_recruits(curves, ssb) * load(factors, due))

        for row in range(len(paths) if year | 1 >= first_kept else 0):  # odd years need the even
            wanted = record.series[row]
            if wanted >= series.YIELD:
                kind = wanted - series.YIELD + 1
                found = sum_cohorts(weights[kind, i], 0, reached, ring, year, ahead[kind])
                found = add_product(found, old[kind, i, year], load(scale, 0))
                for group in range(groups):
                    weight = reaching[group] * values[kind, i, group, last]
                    found = add_product(found, weight, load(oldest, group))
            elif wanted == series.SSB:
                continue
            else:
                found = load(ring, year & mask) if wanted == series.RECRUITS else fill(1.0)
            if year >= first_kept:
                _keep(found, paths[row, record.rows[i], year - first_kept, first:], spare[0])

"""Projection under constant F, compiled. constant_f.py explains the method.

A "sum" here is SSB or one of the catch series, in the order of `Cohorts.per_fish`.
"""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured import series
from harvestfront.models.age_structured.constant_f import (
    AgeWeights,
    Cohorts,
    LaneCurves,
    age_weights,
    cohorts_under_constant_F,
    lane_curves,
    new_ring_buffer,
    recruits_of_year,
    recruits_per_unit_a,
    set_recruits_of_year,
    sum_over_cohorts,
    sum_over_cohorts_every_year,
)
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.fishing import Batch
from harvestfront.models.age_structured.series import SeriesOutput, StartingState
from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.compiled import kernel, subroutine
from harvestfront.models.lanes import LANES, add_product, copy_into, load, store
from harvestfront.models.numerics import aligned_zeros


class _Workspace(NamedTuple):
    """The rows of lanes that the projection of one block of replicates works in."""

    recruits: Array
    """A ring buffer of years."""
    last_age: Array
    """Each group's last age, as the recruits that it would take to fill it in one year."""
    noise: Array
    """Each year's factor on recruitment, times the curve's a."""
    scale: Array
    """Each replicate's factor on the starting state."""
    next_ssb: Array
    """The part of next year's SSB that is already known."""
    found: Array
    """This year's value of the series that is being recorded."""


def project(batch: Batch, state: StartingState, draws: Draws, output: SeriesOutput) -> None:
    """Project each strategy under its constant F, and write the wanted series to the output."""
    cohorts = cohorts_under_constant_F(batch)
    (count, groups, ages), years = cohorts.survival.shape, len(draws.recruitment)
    catch_series = max(output.series.max(initial=0) - series.YIELD + 1, 0)
    per_fish = cohorts.per_fish[: 1 + catch_series]

    # The first year's recruits go in the ring, as far as the groups share them as usual.
    starting_fish = state.numbers.reshape(count, groups, ages).copy()
    first_recruits = np.zeros(count)
    for group in range(groups):
        first_recruits += starting_fish[:, group, 0]
    starting_fish[:, :, 0] -= cohorts.survivorship[:, :, 0] * first_recruits[:, None]
    starting_sums = np.zeros((len(per_fish), count, years))
    _add_starting_fish(starting_sums, starting_fish, cohorts.survival, per_fish, np.empty(ages))

    scale, next_ssb, found = aligned_zeros(3, LANES)
    work = _Workspace(
        recruits=new_ring_buffer(ages + cohorts.lag),
        last_age=aligned_zeros(groups, LANES),
        noise=aligned_zeros(years + cohorts.lag, LANES),
        scale=scale,
        next_ssb=next_ssb,
        found=found,
    )
    _project(
        cohorts,
        age_weights(cohorts.survivorship, per_fish),
        state,
        first_recruits,
        starting_sums,
        lane_curves(draws.curves),
        draws.recruitment,
        draws.member,
        work,
        output,
    )


@kernel
def _add_starting_fish(
    sums: Array, starting_fish: Array, survival: Array, per_fish: Array, numbers: Array
) -> None:
    """Add the starting fish's part to each yearly total, such as SSB, for as long as they live.

    `sums` is sums × strategies × years, and `numbers` is room for one group's ages.
    """
    last = len(numbers) - 1
    for kind in range(len(sums)):
        for i in range(len(starting_fish)):
            for group in range(starting_fish.shape[1]):
                surviving, value = survival[i, group], per_fish[kind, i, group]
                copy_into(numbers, starting_fish[i, group])
                at_last_age = numbers[last]
                for year in range(sums.shape[2]):
                    total = at_last_age * value[last]
                    at_last_age *= surviving[last]
                    for age in range(last - 1, year - 1, -1):
                        total += numbers[age] * value[age]
                        numbers[age + 1] = numbers[age] * surviving[age]
                    if year < last:
                        at_last_age += numbers[last]
                    sums[kind, i, year] += total


@subroutine
def _fill_noise(scaled: Array, noise: Array, a: Array, first: int) -> None:
    """Fill in each year's noise times the curve's a, for the replicates from `first` on."""
    for year in range(len(noise)):
        store(scaled, year, 0.0)
        copy_into(scaled[year], noise[year, first:])
        store(scaled, year, load(scaled, year) * load(a, 0))


@kernel
def _project(
    cohorts: Cohorts,
    convolution: AgeWeights,
    state: StartingState,
    first_recruits: Array,
    starting_sums: Array,
    curves: LaneCurves,
    noise: Array,
    members: IntArray,
    work: _Workspace,
    output: SeriesOutput,
) -> None:
    """The compiled loop of `project`, over blocks of replicates, strategies and years."""
    lag, survival, survivorship, per_fish = cohorts
    (count, groups, ages), (years, replicates) = survival.shape, noise.shape
    last, first_kept, known_years = (
        ages - 1,
        years - output.values.shape[2],
        state.past_ssb.shape[1],
    )
    ring, last_age, scale = work.recruits, work.last_age, work.scale
    for block in range(len(curves.a)):
        first = block * LANES
        _fill_noise(work.noise, noise, curves.a[block], first)
        for i in range(count):
            store(scale, 0, state.scale[i, 0])
            if state.scale.shape[1] > 1:
                for r in range(min(LANES, replicates - first)):
                    scale[r] = state.scale[i, members[first + r]]
            for group in range(groups):
                store(last_age, group, 0.0)
            set_recruits_of_year(ring, 0, first_recruits[i] * load(scale, 0))
            ssb_weights, youngest_spawner = convolution.weights[0, i], convolution.youngest[0, i]
            staying, reaching = survival[i, :, last], survivorship[i, :, last]
            starting_ssb, ssb_at_last_age = starting_sums[0, i], per_fish[0, i, :, last]

            for year in range(years):
                if lag == 0 and year > 0:  # last year's stand in, until this year's are spawned
                    set_recruits_of_year(ring, year, recruits_of_year(ring, year - 1))
                oldest = min(year, last - 1)
                ssb = sum_over_cohorts_every_year(
                    ssb_weights, youngest_spawner, oldest, ring, year, work.next_ssb
                )
                ssb = add_product(ssb, starting_ssb[year], load(scale, 0))
                if year >= last:
                    for group in range(groups):
                        entering = recruits_of_year(ring, year - last)
                        fish = add_product(entering, staying[group], load(last_age, group))
                        ssb = add_product(ssb, reaching[group] * ssb_at_last_age[group], fish)
                        store(last_age, group, fish)

                # The first year also brings the recruits of the years before it.
                spawning_years = lag if year == 0 else 1
                for years_ago in range(spawning_years):
                    parents = ssb
                    if years_ago > 0 and known_years > 0:
                        earlier = state.past_ssb[i, max(known_years - years_ago, 0)]
                        parents = earlier * load(scale, 0)
                    arrival = year + lag - years_ago
                    expected = recruits_per_unit_a(curves, block, parents)
                    set_recruits_of_year(ring, arrival, expected * load(work.noise, arrival))

                if year < first_kept:
                    continue
                for row in range(len(output.series)):
                    wanted = output.series[row]
                    if wanted == series.SSB:
                        found = ssb
                    elif wanted == series.RECRUITS:
                        found = recruits_of_year(ring, year)
                    elif wanted == series.F_MULTIPLIER:
                        found = 1.0
                    else:
                        kind = 1 + wanted - series.YIELD
                        weights, youngest = (
                            convolution.weights[kind, i],
                            convolution.youngest[kind, i],
                        )
                        found = sum_over_cohorts(weights, youngest, oldest, ring, year)
                        found = add_product(found, starting_sums[kind, i, year], load(scale, 0))
                        for group in range(groups):
                            weight = reaching[group] * per_fish[kind, i, group, last]
                            found = add_product(found, weight, load(last_age, group))
                    kept = output.values[row, output.rows[i], year - first_kept, first:]
                    if len(kept) >= LANES:
                        store(kept, 0, found)
                    else:
                        store(work.found, 0, found)
                        copy_into(kept, work.found)

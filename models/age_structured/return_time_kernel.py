"""Return times under constant F, compiled. constant_f.py explains the method.

Numbers are held as multiples of their equilibrium. A cohort keeps its multiple as it ages, so the
squared distance from equilibrium changes by one term at each end of the ages each year.
"""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured.constant_f import (
    AgeWeights,
    Cohorts,
    LaneCurves,
    age_weights,
    cohorts_under_constant_F,
    in_whole_lanes,
    lane_curves,
    new_ring_buffer,
    recruits_of_year,
    recruits_per_unit_a,
    set_recruits_of_year,
    sum_over_cohorts_every_year,
)
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.fishing import Batch
from harvestfront.models.age_structured.series import ReturnTrial, StartingState
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import kernel, subroutine
from harvestfront.models.lanes import LANES, add_product, in_any_lane, load, store
from harvestfront.models.numerics import aligned_zeros


class _Workspace(NamedTuple):
    """The rows of lanes that one block of perturbations works in."""

    recruits: Array
    """A ring buffer of years, in multiples of equilibrium recruitment."""
    last_age: Array
    """Each group's numbers at the last age."""
    next_ssb: Array
    """The part of next year's SSB that is already known."""
    squares: Array
    """The running squared distance, without the last age."""
    rounding: Array
    """The most that cancellation in that running sum may have changed it."""
    threshold: Array
    """The running sum below which a lane may have returned, or −∞ if it has."""


def return_times(batch: Batch, state: StartingState, draws: Draws, trial: ReturnTrial) -> Array:
    """Years until each perturbed stock is back near its state, as strategies × perturbations."""
    cohorts = cohorts_under_constant_F(batch)
    count, groups, ages = cohorts.survival.shape
    numbers = state.numbers.reshape(count, groups, ages)
    work = _Workspace(
        new_ring_buffer(ages + cohorts.lag), aligned_zeros(groups, LANES), *aligned_zeros(4, LANES)
    )
    times = np.full((count, trial.starts.shape[1]), np.inf)
    _fill_return_times(
        cohorts,
        age_weights(numbers, cohorts.per_fish[0]),
        numbers,
        numbers.sum(axis=1),
        state.past_ssb,
        lane_curves(draws.curves),
        trial._replace(starts=in_whole_lanes(trial.starts)),
        work,
        times,
    )
    return times


@kernel
def _fill_return_times(
    cohorts: Cohorts,
    convolution: AgeWeights,
    numbers: Array,
    numbers_at_age: Array,
    past_ssb: Array,
    curves: LaneCurves,
    trial: ReturnTrial,
    work: _Workspace,
    times: Array,
) -> None:
    """The compiled loop of `return_times`. The trial's starts are ages × blocks × lanes."""
    lag, survival, _, per_fish = cohorts
    count, groups, ages = numbers.shape
    last, limit = ages - 1, trial.tolerance**2
    ring, last_age, next_ssb, squares, rounding, threshold = work
    for block in range(len(curves.a)):
        for i in range(count):
            own_times, equilibrium = (
                times[i, block * LANES : (block + 1) * LANES],
                numbers_at_age[i],
            )
            total, occupied_ages = 0.0, 0
            for age in range(last):
                multiple = load(trial.starts[age], block)
                set_recruits_of_year(ring, -age, multiple)
                if equilibrium[age] != 0:
                    total = add_product(total, multiple - 1.0, multiple - 1.0)
                    occupied_ages += 1
            store(squares, 0, total)
            for group in range(groups):
                store(last_age, group, numbers[i, group, last] * load(trial.starts[last], block))
            for r in range(LANES):
                rounding[r] = 1e-9 * (squares[r] + 1)
                threshold[r] = limit + rounding[r] if r < len(own_times) else -np.inf
            weights, youngest = convolution.weights[i], convolution.youngest[i]
            relative_a, still_away = curves.a[block, 0] / equilibrium[0], len(own_times)

            for year in range(trial.max_years + 1):
                if lag == 0 and year > 0:  # last year's stand in, until this year's are spawned
                    set_recruits_of_year(ring, year, recruits_of_year(ring, year - 1))
                ssb = sum_over_cohorts_every_year(weights, youngest, last - 1, ring, year, next_ssb)
                for group in range(groups):
                    fish, staying = load(last_age, group), survival[i, group, last]
                    if year > 0:
                        usual_entry = (1 - staying) * numbers[i, group, last]
                        entering = usual_entry * recruits_of_year(ring, year - last)
                        fish = add_product(entering, staying, fish)
                        store(last_age, group, fish)
                    ssb = add_product(ssb, per_fish[0, i, group, last], fish)
                # The first year also brings the recruits of the years before it.
                spawning_years = lag if year == 0 else 1
                for years_ago in range(spawning_years):
                    parents = ssb if years_ago == 0 else past_ssb[i, 0]
                    recruits = relative_a * recruits_per_unit_a(curves, block, parents)
                    set_recruits_of_year(ring, year + lag - years_ago, recruits)
                if year == 0:
                    continue

                newest = recruits_of_year(ring, year) - 1.0
                leaving = recruits_of_year(ring, year - occupied_ages) - 1.0
                store(squares, 0, load(squares, 0) + (newest * newest - leaving * leaving))
                if in_any_lane(load(squares, 0) < load(threshold, 0)):
                    still_away -= _record_returns(
                        work, equilibrium[last], occupied_ages, limit, year, own_times
                    )
                    if still_away == 0:
                        break


@subroutine
def _record_returns(
    work: _Workspace,
    equilibrium_at_last_age: float,
    occupied_ages: int,
    limit: float,
    year: int,
    times: Array,
) -> int:
    """Give this year as the time of each lane whose squared distance is now within the limit.

    Returns how many there are. The running sum cancels, so a close call is added up afresh.
    """
    ring, last_age, _, squares, rounding, threshold = work
    returned = 0
    for r in range(len(times)):
        if not squares[r] < threshold[r]:
            continue
        distance = 0.0
        if equilibrium_at_last_age != 0:
            total = 0.0
            for group in range(len(last_age)):
                total += last_age[group, r]
            distance = (total / equilibrium_at_last_age - 1) ** 2
        if abs(squares[r] + distance - limit) > rounding[r]:
            distance += squares[r]
        else:
            for age in range(occupied_ages):
                distance += (ring[(year - age) & (len(ring) - 1), r] - 1) ** 2
        if distance <= limit:
            times[r], threshold[r] = year, -np.inf
            returned += 1
    return returned

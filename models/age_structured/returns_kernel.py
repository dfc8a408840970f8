"""Return times under constant F, compiled. cohorts.py has the method."""

import numpy as np

from harvestfront.models.age_structured.cohorts import (
    Cohorts,
    lane_curves,
    new_ring,
    sum_cohorts,
    unscaled_recruits,
    weigh,
)
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.series import State, Trial
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import kernel
from harvestfront.models.lanes import LANES, add_product, fill, largest, load, store
from harvestfront.models.numerics import aligned


@kernel
def return_times(cohorts: Cohorts, state: State, draws: Draws, trial: Trial) -> Array:
    """Years until each start is back near the state, as strategies × starts.

    A cohort keeps its multiple as it ages, so the squared distance changes by one term at each
    end. That running sum cancels, so a close call is worked out in full.
    """
    (lag, survival, _, values), (starts, tolerance, years) = cohorts, trial
    (_, strategies, groups, ages), count = values.shape, starts.shape[1]
    times, last = np.full((strategies, count), np.inf), ages - 1
    weights, ring, oldest, own = (
        np.zeros(ages),
        new_ring(ages + lag),
        aligned(groups),
        aligned(ages),
    )
    running, ahead, limit, doubt = aligned(1), aligned(1), np.empty(LANES), np.empty(LANES)
    mask, steady = len(ring) - 1, np.empty(ages)

    for first in range(0, count, LANES):
        width, curves = min(LANES, count - first), lane_curves(draws.curves, first)
        for age in range(ages):
            for r in range(LANES):
                own[age, r] = starts[age, first + min(r, width - 1)]
        for i in range(strategies):
            numbers, spawning = state.numbers[i].reshape(groups, ages), values[0, i]
            youngest, filled, away, squares = weigh(numbers, spawning, weights), 0, width, fill(0.0)
            for age in range(ages):
                steady[age] = 0.0
                for group in range(groups):
                    steady[age] += numbers[group, age]
                if age < last:
                    store(ring, -age & mask, load(own, age))
                if age < last and steady[age]:
                    deviation, filled = load(own, age) - 1.0, filled + 1
                    squares = add_product(squares, deviation, deviation)
            store(running, 0, squares)
            for group in range(groups):
                store(oldest, group, numbers[group, last] * load(own, last))
            for r in range(LANES):
                doubt[r] = 1e-9 * (running[0, r] + 1)
                limit[r] = tolerance**2 + doubt[r] if r < width else -np.inf
            factor = curves.a[0] / steady[0]

            for year in range(years + 1):
                if lag == 0 and year > 0:
                    store(ring, year & mask, load(ring, (year - 1) & mask))
                ssb = sum_cohorts(weights, youngest, last - 1, ring, year, ahead)
                for group in range(groups):
                    fish, staying = load(oldest, group), survival[i, group, last]
                    if year > 0:
                        entering = (
                            (1 - staying) * numbers[group, last] * load(ring, (year - last) & mask)
                        )
                        fish = add_product(entering, staying, fish)
                        store(oldest, group, fish)
                    ssb = add_product(ssb, spawning[group, last], fish)
                # The first year also brings the recruits of the years before it.
                for back in range(1 if year else lag):
                    ssb = fill(state.past_ssb[i, 0]) if back else ssb
                    store(ring, (year + lag - back) & mask, factor * unscaled_recruits(curves, ssb))
                if year == 0:
                    continue

                newest = load(ring, year & mask) - 1.0
                leaving = load(ring, (year - filled) & mask) - 1.0
                store(running, 0, load(running, 0) + (newest * newest - leaving * leaving))
                if largest(load(limit, 0) - load(running, 0)) < 0:
                    continue
                for r in range(width):
                    if not running[0, r] <= limit[r]:
                        continue
                    total = 0.0
                    for group in range(groups):
                        total += oldest[group, r]
                    distance = (total / steady[last] - 1) ** 2 if steady[last] else 0.0
                    if abs(running[0, r] + distance - tolerance**2) > doubt[r]:
                        distance += running[0, r]
                    else:
                        for age in range(filled):
                            distance += (ring[(year - age) & mask, r] - 1) ** 2
                    if distance <= tolerance**2:
                        times[i, first + r], limit[r] = year, -np.inf
                        away -= 1
                if away == 0:
                    break
    return times

"""Return times under constant F, compiled. cohorts.py has the method."""

import numpy as np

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
from harvestfront.models.age_structured.series import State, Trial
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import kernel
from harvestfront.models.lanes import LANES, add_product, fill, load, store
from harvestfront.models.numerics import aligned


@kernel
def return_times(cohorts: Cohorts, state: State, draws: Draws, trial: Trial) -> Array:
    """Years until each start is back near the state, as strategies × starts.

    A cohort keeps its multiple as it ages, so the squared distance changes by one term at each
    end. That running sum cancels, so it only says when the distance is worth working out in full.
    """
    (lag, survival, _, values), (starts, tolerance, years) = cohorts, trial
    (_, strategies, groups, ages), count = values.shape, starts.shape[1]
    times, last = np.full((strategies, count), np.inf), ages - 1
    weights, ring, history, oldest = (
        np.zeros(ages),
        new_ring(ages),
        new_ring(lag + 1),
        aligned(groups),
    )
    block, running, ahead, limit = aligned(CURVE_ROWS), aligned(1), aligned(1), np.empty(LANES)
    mask, history_mask = len(ring) - 1, len(history) - 1

    for first in range(0, count, LANES):
        width, code = min(LANES, count - first), load_curves(draws.curves, first, block)
        for i in range(strategies):
            numbers, spawning = state.numbers[i].reshape(groups, ages), values[0, i]
            steady, youngest = numbers.sum(axis=0), weigh(numbers, spawning, weights)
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
                        store(ring, year & mask, factor * recruits(code, block, parents))
                    else:
                        store(ring, year & mask, load(ring, (year - 1) & mask))
                    for group in range(groups):
                        staying = survival[i, group, last]
                        entering = (
                            (1 - staying) * numbers[group, last] * load(ring, (year - last) & mask)
                        )
                        store(oldest, group, add_product(entering, staying, load(oldest, group)))
                ssb = add_oldest(fill(0.0), spawning, oldest)
                ssb = add_cohorts(ssb, weights, youngest, ring, year, ahead)
                store(history, year & history_mask, ssb)
                if year == 0:
                    continue
                if lag == 0:
                    store(ring, year & mask, factor * recruits(code, block, ssb))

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

"""One year of a short-term forecast, for replicates that each have their own numbers at age."""

import numpy as np

from harvestfront.models.age_structured import year as stock
from harvestfront.models.age_structured.management.catch_kernel import WORK_ROWS, level_for
from harvestfront.models.age_structured.stock import Biology, Structure
from harvestfront.models.age_structured.year import WIDTH
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.numerics import aligned

LEVEL, SSB, FIRST_TAKING = range(3)
"""The rows of the totals. From FIRST_TAKING on, there is one for each row of `values`."""


@inlined
def _fill_lanes(by_cell: Array, lanes: Array) -> None:
    """Give every lane the same value in each cell."""
    for cell in range(len(lanes)):
        for lane in range(WIDTH):
            lanes[cell, lane] = by_cell[cell]


@kernel
def fish_one_year(
    structure: Structure,
    biology: Biology,
    fishing: Array,
    values: Array,
    numbers: Array,
    levels: Array,
    catch: float,
    highest_level: float,
) -> tuple[Array, Array]:
    """The survivors as cells × replicates, a year older, and the totals as rows × replicates.

    F at age is `fishing` times each replicate's level. A row of `values` is `fishing` times the
    weight that a fish adds to one kind of taking. Unless `catch` is NaN, the levels are only first
    guesses at those which take that much of the first kind.
    """
    block, (cells, replicates) = stock.new_block(structure, biology), numbers.shape
    _fill_lanes(biology.natural_mortality[0], block.natural_mortality)
    _fill_lanes(biology.fecundity[0], block.fecundity)
    _fill_lanes(biology.f_before_spawning[0], block.f_before_spawning)
    _fill_lanes(fishing, block.fishing)
    value, caught, work = aligned(cells, WIDTH), aligned(cells, WIDTH), aligned(WORK_ROWS, WIDTH)
    now, wanted = aligned(FIRST_TAKING + len(values), WIDTH), aligned(1, WIDTH)[0]
    survivors, totals = np.empty((cells, replicates)), np.empty((len(now), replicates))
    for first in range(0, replicates, WIDTH):
        for lane in range(WIDTH):
            replicate = min(first + lane, replicates - 1)  # spare lanes repeat the last
            now[LEVEL, lane], wanted[lane] = levels[replicate], catch
            for cell in range(cells):
                block.numbers[cell, lane] = numbers[cell, replicate]
        if not np.isnan(catch):
            _fill_lanes(values[0], value)
            level_for(block, value, wanted, highest_level, now[LEVEL], work)
        stock.spawn(block, now[LEVEL], now[SSB], work[0])
        stock.fish(block, now[LEVEL], caught)
        for kind in range(len(values)):
            _fill_lanes(values[kind], value)
            stock.weigh(caught, value, now[FIRST_TAKING + kind])
        for lane in range(min(WIDTH, replicates - first)):
            for cell in range(cells):
                survivors[cell, first + lane] = block.numbers[cell, lane]
            for row in range(len(now)):
                totals[row, first + lane] = now[row, lane]
    return survivors, totals

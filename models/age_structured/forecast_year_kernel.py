"""One year of a short-term forecast, for replicates that each have their own numbers at age."""

import numpy as np

from harvestfront.models.age_structured.management.catch_kernel import SCRATCH_ROWS, solve_for_catch
from harvestfront.models.age_structured.stock import Biology, Structure
from harvestfront.models.age_structured.year_kernel import (
    BLOCK_SIZE,
    StockBlock,
    fill_ssb,
    fish_and_age,
    new_stock_block,
    sum_over_cells,
)
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import kernel
from harvestfront.models.numerics import aligned_zeros

MULTIPLIER, SSB, FIRST_CATCH = range(3)
"""The rows of a year's totals. From FIRST_CATCH on, there is one for each row of catch rates."""


def fish_one_year(
    structure: Structure,
    biology: Biology,
    fishing: Array,
    catch_rates: Array,
    numbers: Array,
    F_multipliers: Array,
    wanted_catch: float,
    max_multiplier: float,
) -> tuple[Array, Array]:
    """The survivors as cells × replicates, a year older, and the totals as rows × replicates.

    F at age is `fishing` times each replicate's multiplier. A row of `catch_rates` is `fishing`
    times the weight that a fish adds to one kind of catch. Unless `wanted_catch` is NaN, the
    multipliers are only first guesses at those which take that much of the first kind.
    """
    block, (cells, replicates) = new_stock_block(structure, biology), numbers.shape
    block.natural_mortality[:] = biology.natural_mortality[0, :, None]
    block.fecundity[:] = biology.fecundity[0, :, None]
    block.f_before_spawning[:] = biology.f_before_spawning[0, :, None]
    block.fishing[:] = fishing[:, None]
    rates = aligned_zeros(len(catch_rates), cells, BLOCK_SIZE)
    rates[:] = catch_rates[:, :, None]
    survivors, totals = numbers.copy(), np.zeros((FIRST_CATCH + len(rates), replicates))
    totals[MULTIPLIER] = F_multipliers
    scratch = aligned_zeros(len(totals) + cells + SCRATCH_ROWS + 1, BLOCK_SIZE)
    _fish_blocks(block, rates, wanted_catch, max_multiplier, survivors, totals, scratch)
    return survivors, totals


@kernel
def _fish_blocks(
    block: StockBlock,
    catch_rates: Array,
    wanted_catch: float,
    max_multiplier: float,
    numbers: Array,
    totals: Array,
    scratch: Array,
) -> None:
    """Turn the numbers into survivors, and fill in the totals, a block of replicates at a time."""
    (cells, replicates), rows = numbers.shape, len(totals)
    now, caught = scratch[:rows], scratch[rows : rows + cells]
    wanted, work = scratch[rows + cells], scratch[rows + cells + 1 :]
    for first in range(0, replicates, BLOCK_SIZE):
        for r in range(BLOCK_SIZE):
            replicate = min(first + r, replicates - 1)  # any spare places repeat the last
            now[MULTIPLIER, r], wanted[r] = totals[MULTIPLIER, replicate], wanted_catch
            for cell in range(cells):
                block.numbers[cell, r] = numbers[cell, replicate]
        if not np.isnan(wanted_catch):
            solve_for_catch(block, catch_rates[0], wanted, max_multiplier, now[MULTIPLIER], work)
        fill_ssb(block, now[MULTIPLIER], now[SSB], work[0])
        fish_and_age(block, now[MULTIPLIER], caught)
        for kind in range(len(catch_rates)):
            sum_over_cells(caught, catch_rates[kind], now[FIRST_CATCH + kind])
        for r in range(min(BLOCK_SIZE, replicates - first)):
            for cell in range(cells):
                numbers[cell, first + r] = block.numbers[cell, r]
            for row in range(rows):
                totals[row, first + r] = now[row, r]

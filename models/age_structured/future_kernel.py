"""A future that differs, as factors by year and cell on a block's tables."""

from typing import NamedTuple

from harvestfront.models.age_structured.year_kernel import BLOCK_SIZE, StockBlock
from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.compiled import subroutine
from harvestfront.models.numerics import exp


class FutureFactors(NamedTuple):
    """Factors on today's values, as years × cells. They have no rows if none of them changes."""

    natural_mortality: Array
    weight: Array
    selectivity: Array
    catch_rates: Array
    """Weight times selectivity."""
    m_before_spawning: Array
    """No factor, but the M that comes before spawning today, as past years of biology × cells."""


@subroutine
def scale_cells(table: Array, factors: Array) -> None:
    """Multiply each row of a table of cells × replicates by that cell's factor."""
    for cell in range(len(table)):
        factor = factors[cell]
        for r in range(BLOCK_SIZE):
            table[cell, r] *= factor


@subroutine
def change_block(
    block: StockBlock, future: FutureFactors, year: int, biology_years: IntArray
) -> None:
    """Turn a block's M, fecundity and F, which have just been set to today's, into this year's."""
    scale_cells(block.natural_mortality, future.natural_mortality[year])
    scale_cells(block.fecundity, future.weight[year])
    scale_cells(block.fishing, future.selectivity[year])
    for cell in block.spawning_cells:
        rise = future.natural_mortality[year, cell] - 1
        if rise != 0:  # fecundity includes survival to spawning
            for r in range(BLOCK_SIZE):
                extra_deaths = rise * future.m_before_spawning[biology_years[r], cell]
                block.fecundity[cell, r] *= exp(-extra_deaths)

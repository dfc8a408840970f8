"""What a year at a given F does to the stock. Nothing here knows how F is chosen.

For a fish alive on 1 January, with p the share of fishing before spawning and h = min(F, 1):

    catch      survives           is caught            escapes before spawning
    baranov    exp(−F − M)        F/Z·(1 − exp(−Z))    exp(−p·F)
    fraction   (1 − h)·exp(−M)    h                    1 − p·h

F, M and Z = F + M are per year. A `StockBlock` holds replicates side by side, so that the loops
over them vectorise. A replicate's F at age is the block's `fishing` times its F multiplier.
"""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured.stock import Biology, Structure
from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.compiled import inlined, subroutine
from harvestfront.models.lanes import LANES, add_product, load, store, where
from harvestfront.models.numerics import aligned_zeros, surviving_and_dying

_VECTORS_PER_BLOCK = 2
BLOCK_SIZE = _VECTORS_PER_BLOCK * LANES
"""The replicates in a block."""
PADE_MAX_Z = 2.0
"""Up to this Z, `pade_catch_per_F` gives catch and survival to the last digit or two."""
_PADE_COEFFICIENTS = (
    (2_162_160.0, 102_960.0),
    (302_702_400.0, 25_945_920.0),
    (8_821_612_800.0, 1_470_268_800.0),
)
_FEW_YEARS = 12


@inlined
def cohort_fate(F: float, M: float, baranov: bool) -> tuple[float, float, float]:
    """The shares of a cohort that survive a year, that die, and that are caught per unit of F."""
    Z, harvested = (F + M, 0.0) if baranov else (M, min(F, 1.0))
    surviving, dying = surviving_and_dying(Z)
    catch_per_F = (dying if baranov else 1.0) / (max(Z, 1e-300) if baranov else max(F, 1.0))
    return (1 - harvested) * surviving, dying + harvested * surviving, catch_per_F


@inlined
def pade_catch_per_F(Z: float) -> tuple[float, float]:
    """Baranov's (1 − exp(−Z))/Z and minus its derivative, for Z up to PADE_MAX_Z.

    It costs a third of `cohort_fate`. It uses Padé's approximant of degree 9,
    exp(−Z) = (P − Z·Q)/(P + Z·Q), where P = 2·Q + Z²·R.
    """
    Z_squared = Z * Z
    Q, R = Z_squared + 3960.0, 88.0
    for q, r in _PADE_COEFFICIENTS:
        Q, R = add_product(q, Q, Z_squared), add_product(r, R, Z_squared)
    twice_Q, rest = Q + Q, add_product(Q, Z, R)
    inverse = 1 / add_product(twice_Q, Z, rest)
    return twice_Q * inverse, (twice_Q - rest) * inverse


@inlined
def escapement_to_spawning(F: float, share_before: float, baranov: bool) -> tuple[float, float]:
    """The share of a cohort that is not caught before spawning, and minus its derivative by F.

    `share_before` is the share of the year's fishing that comes before spawning.
    """
    if baranov:
        escaping = surviving_and_dying(share_before * F)[0]
        return escaping, share_before * escaping
    return 1 - share_before * min(F, 1.0), share_before if F < 1 else 0.0


class StockBlock(NamedTuple):
    """A block of replicates of the stock in one year. From `numbers` on, cells × replicates."""

    structure: Structure
    is_fished_before_spawning: bool
    spawning_cells: IntArray
    recruit_shares: Array
    numbers: Array
    natural_mortality: Array
    fecundity: Array
    f_before_spawning: Array
    fishing: Array
    scratch: Array
    """One row, to work in."""


def new_stock_block(structure: Structure, biology: Biology) -> StockBlock:
    """An empty block, with room for a stock that may take any of these years' biology."""
    tables = aligned_zeros(6, biology.weight.shape[1], BLOCK_SIZE)
    return StockBlock(
        structure=structure,
        is_fished_before_spawning=bool(biology.f_before_spawning.any()),
        spawning_cells=np.flatnonzero(biology.fecundity.any(axis=0)),
        recruit_shares=biology.recruit_shares[0],
        numbers=tables[0],
        natural_mortality=tables[1],
        fecundity=tables[2],
        f_before_spawning=tables[3],
        fishing=tables[4],
        scratch=tables[5, 0],
    )


@subroutine
def fill_from_past_years(by_replicate: Array, by_year: Array, drawn_years: IntArray) -> None:
    """Fill a table of cells × replicates with the row of past years × cells that each has drawn."""
    years, cells = by_year.shape
    if years > _FEW_YEARS:
        for cell in range(cells):
            for r in range(BLOCK_SIZE):
                by_replicate[cell, r] = by_year[np.uint64(drawn_years[r]), cell]
        return
    # It is faster to choose among the years in every lane at once, than to look each one up.
    for vector in range(_VECTORS_PER_BLOCK):
        drawn = load(drawn_years, vector)
        for cell in range(cells):
            values = by_year[0, cell]
            for year in range(1, years):
                if by_year[year, cell] != by_year[year - 1, cell]:
                    values = where(drawn < year, values, by_year[year, cell])
            store(by_replicate, _VECTORS_PER_BLOCK * cell + vector, values)


@subroutine
def set_recruits(block: StockBlock, recruits: Array) -> None:
    """Set the numbers at the first age, by sharing each replicate's recruits among the groups."""
    for group in range(len(block.recruit_shares)):
        share, youngest = block.recruit_shares[group], block.numbers[group * block.structure.ages]
        for r in range(BLOCK_SIZE):
            youngest[r] = share * recruits[r]


@subroutine
def fill_ssb(block: StockBlock, F_multiplier: Array, ssb: Array, ssb_slope: Array) -> None:
    """Fill in each replicate's SSB this year, and minus its derivative by the F multiplier."""
    N, fecundity, F = block.numbers, block.fecundity, block.fishing
    share_before, baranov = block.f_before_spawning, block.structure.baranov
    for r in range(BLOCK_SIZE):
        ssb[r], ssb_slope[r] = 0.0, 0.0
    if not block.is_fished_before_spawning:
        sum_over_cells(N, fecundity, ssb)
        return
    for cell in block.spawning_cells:
        for r in range(BLOCK_SIZE):
            rate, unfished_ssb = F[cell, r], N[cell, r] * fecundity[cell, r]
            escaping, loss = escapement_to_spawning(
                F_multiplier[r] * rate, share_before[cell, r], baranov
            )
            ssb[r] += unfished_ssb * escaping
            ssb_slope[r] += unfished_ssb * loss * rate


@subroutine
def fish_and_age(block: StockBlock, F_multiplier: Array, caught_per_F: Array) -> None:
    """Apply a year's fishing and natural mortality, and move the survivors up one age.

    The first age keeps its number, until recruits replace it. The catch in numbers is
    `caught_per_F` times the block's `fishing`. If it is not wanted, that may have a single row.
    """
    N, M, F, oldest = block.numbers, block.natural_mortality, block.fishing, block.scratch
    baranov, plus_group, _, ages = block.structure
    for last in range(ages - 1, len(N), ages):
        for cell in range(last, last - ages, -1):
            survivors = oldest if cell == last else N[cell + 1]
            caught = caught_per_F[min(cell, len(caught_per_F) - 1)]
            needs_exact_formula = not baranov
            if baranov:
                for r in range(BLOCK_SIZE):
                    Z = add_product(M[cell, r], F_multiplier[r], F[cell, r])
                    mean_numbers = N[cell, r] * pade_catch_per_F(Z)[0]
                    survivors[r] = add_product(N[cell, r], -Z, mean_numbers)
                    caught[r] = mean_numbers * F_multiplier[r]
                    needs_exact_formula |= Z > PADE_MAX_Z
            if needs_exact_formula:
                for r in range(BLOCK_SIZE):
                    rate = F_multiplier[r] * F[cell, r]
                    survival, _, catch_per_F = cohort_fate(rate, M[cell, r], baranov)
                    survivors[r] = N[cell, r] * survival
                    caught[r] = N[cell, r] * catch_per_F * F_multiplier[r]
        if plus_group:
            for r in range(BLOCK_SIZE):
                N[last, r] += oldest[r]


@subroutine
def sum_over_cells(numbers: Array, value_per_fish: Array, total: Array) -> None:
    """Fill in each replicate's Σ numbers · value, from two tables of cells × replicates."""
    for vector in range(_VECTORS_PER_BLOCK):
        running = 0.0
        for row in range(vector, _VECTORS_PER_BLOCK * len(numbers), _VECTORS_PER_BLOCK):
            running = add_product(running, load(numbers, row), load(value_per_fish, row))
        store(total, vector, running)

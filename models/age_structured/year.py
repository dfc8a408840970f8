"""What does a year at this F do to the stock? Nothing here knows how F is chosen.

For a fish alive on 1 January, with p the share of fishing before spawning and h = min(F, 1):

    catch      survives           is caught            escapes before spawning
    baranov    exp(−F − M)        F/Z·(1 − exp(−Z))    exp(−p·F)
    fraction   (1 − h)·exp(−M)    h                    1 − p·h

A Block holds replicates side by side, so that the loops over them vectorise. In each of these
lanes, F at age is the block's `fishing` times the lane's `level`.
"""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured.stock import Biology, Structure
from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.numerics import aligned, decay

WIDTH = 128
_FEW_YEARS = 12


@inlined
def fate(F: float, M: float, baranov: bool) -> tuple[float, float, float]:
    """The shares that survive and that die, and the share that is caught per unit of F."""
    Z, taken = (F + M, 0.0) if baranov else (M, min(F, 1.0))
    surviving, dying = decay(Z)
    exposure = (dying if baranov else 1.0) / (max(Z, 1e-300) if baranov else max(F, 1.0))
    return (1 - taken) * surviving, dying + taken * surviving, exposure


@inlined
def escapement(F: float, early: float, baranov: bool) -> tuple[float, float]:
    """The share that is not caught before spawning, and minus its derivative by F."""
    share = decay(early * F)[0] if baranov else 1 - early * min(F, 1.0)
    return share, early * (share if baranov else 1.0 * (F < 1))


class Block(NamedTuple):
    """The stock in one year. From `numbers` on, each array is cells × lanes."""

    structure: Structure
    fished_before_spawning: bool
    spawning_cells: IntArray
    recruit_shares: Array
    numbers: Array
    natural_mortality: Array
    fecundity: Array
    f_before_spawning: Array
    fishing: Array
    survivors: Array
    """One row, to work in."""


@kernel
def new_block(structure: Structure, biology: Biology) -> Block:
    """Room for a stock that may take any of these years' biology."""
    cells, early = biology.weight.shape[1], biology.f_before_spawning.max() > 0
    fixed = structure, early, np.flatnonzero(biology.fecundity.sum(0)), biology.recruit_shares[0]
    rows = aligned(6 * cells, WIDTH).reshape(6, cells, WIDTH)
    return Block(*fixed, rows[0], rows[1], rows[2], rows[3], rows[4], rows[5, 0])


@inlined
def gather(table: Array, rows: IntArray, lanes: Array) -> None:
    """Give each lane its own row of a table of past years × cells.

    With few years it is faster to pass over the lanes once for each, which vectorises.
    """
    years, cells = table.shape
    for cell in range(cells):
        if years > _FEW_YEARS:
            for r in range(WIDTH):
                lanes[cell, r] = table[np.uint64(rows[r]), cell]
            continue
        usual = table[0, cell]
        for r in range(WIDTH):
            lanes[cell, r] = usual
        for year in range(1, years):
            value = table[year, cell]
            if value != usual:
                for r in range(WIDTH):
                    lanes[cell, r] = value if rows[r] == year else lanes[cell, r]


@inlined
def recruit(block: Block, recruits: Array) -> None:
    """Share the recruits among the groups."""
    for group in range(len(block.recruit_shares)):
        share, youngest = block.recruit_shares[group], block.numbers[group * block.structure.ages]
        for r in range(WIDTH):
            youngest[r] = share * recruits[r]


@inlined
def spawn(block: Block, level: Array, ssb: Array, slope: Array) -> None:
    """Fill in the year's SSB, and minus its derivative by the level."""
    N, fecundity, F, early = block.numbers, block.fecundity, block.fishing, block.f_before_spawning
    for r in range(WIDTH):
        ssb[r], slope[r] = 0.0, 0.0
    for cell in block.spawning_cells:
        if not block.fished_before_spawning:
            for r in range(WIDTH):
                ssb[r] += N[cell, r] * fecundity[cell, r]
            continue
        for r in range(WIDTH):
            share, loss = escapement(level[r] * F[cell, r], early[cell, r], block.structure.baranov)
            spawners, rate = N[cell, r] * fecundity[cell, r], F[cell, r]
            ssb[r] += spawners * share
            slope[r] += spawners * loss * rate


@inlined
def land(block: Block, level: Array, value: Array, total: Array) -> None:
    """Fill in the year's catch. `value` is F times the worth of what it kills."""
    N, M, F = block.numbers, block.natural_mortality, block.fishing
    for r in range(WIDTH):
        total[r] = 0.0
    for cell in range(len(N)):
        for r in range(WIDTH):
            exposure = fate(level[r] * F[cell, r], M[cell, r], block.structure.baranov)[2]
            total[r] += N[cell, r] * exposure * level[r] * value[cell, r]


@inlined
def advance(block: Block, level: Array) -> None:
    """Move the survivors up one age. The first age keeps its number, until recruits replace it."""
    N, M, F = block.numbers, block.natural_mortality, block.fishing
    baranov, plus_group, _, ages = block.structure
    for last in range(ages - 1, len(N), ages):
        for cell in range(last, last - ages, -1):
            for r in range(WIDTH):
                survival = fate(level[r] * F[cell, r], M[cell, r], baranov)[0]
                block.survivors[r] = N[cell, r] * survival
            older, stays = N[min(cell + 1, last)], cell == last - 1 and plus_group
            for r in range(WIDTH):
                older[r] = older[r] + block.survivors[r] if stays else block.survivors[r]

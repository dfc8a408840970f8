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
    """The stock in one year. Each array is ages × lanes."""

    structure: Structure
    fished_before_spawning: bool
    spawning_ages: IntArray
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
    ages, early = biology.weight.shape[1], biology.f_before_spawning.max() > 0
    mature = np.flatnonzero(biology.fecundity.sum(axis=0))
    rows = aligned(6 * ages, WIDTH).reshape(6, ages, WIDTH)
    return Block(structure, early, mature, rows[0], rows[1], rows[2], rows[3], rows[4], rows[5, 0])


@inlined
def gather(table: Array, rows: IntArray, lanes: Array) -> None:
    """Give each lane its own row of a table of past years × ages.

    With few years it is faster to pass over the lanes once for each, which vectorises.
    """
    years, ages = table.shape
    for age in range(ages):
        if years > _FEW_YEARS:
            for r in range(WIDTH):
                lanes[age, r] = table[np.uint64(rows[r]), age]
            continue
        usual = table[0, age]
        for r in range(WIDTH):
            lanes[age, r] = usual
        for year in range(1, years):
            value = table[year, age]
            if value != usual:
                for r in range(WIDTH):
                    lanes[age, r] = value if rows[r] == year else lanes[age, r]


@inlined
def spawn(block: Block, level: Array, ssb: Array, slope: Array) -> None:
    """Fill in the year's SSB, and minus its derivative by the level."""
    N, fecundity, F, early = block.numbers, block.fecundity, block.fishing, block.f_before_spawning
    for r in range(WIDTH):
        ssb[r], slope[r] = 0.0, 0.0
    for age in block.spawning_ages:
        if not block.fished_before_spawning:
            for r in range(WIDTH):
                ssb[r] += N[age, r] * fecundity[age, r]
            continue
        for r in range(WIDTH):
            share, loss = escapement(level[r] * F[age, r], early[age, r], block.structure.baranov)
            spawners, rate = N[age, r] * fecundity[age, r], F[age, r]
            ssb[r] += spawners * share
            slope[r] += spawners * loss * rate


@inlined
def land(block: Block, level: Array, value: Array, total: Array) -> None:
    """Fill in the year's catch. `value` is F at age times the weight that each death counts for."""
    N, M, F = block.numbers, block.natural_mortality, block.fishing
    for r in range(WIDTH):
        total[r] = 0.0
    for age in range(len(N)):
        for r in range(WIDTH):
            exposure = fate(level[r] * F[age, r], M[age, r], block.structure.baranov)[2]
            total[r] += N[age, r] * exposure * level[r] * value[age, r]


@inlined
def advance(block: Block, level: Array) -> None:
    """Move the survivors up one age. The first age keeps its number, until recruits replace it."""
    N, M, F, last = block.numbers, block.natural_mortality, block.fishing, len(block.numbers) - 1
    for age in range(last, -1, -1):
        for r in range(WIDTH):
            survival = fate(level[r] * F[age, r], M[age, r], block.structure.baranov)[0]
            block.survivors[r] = N[age, r] * survival
        older, stays = N[min(age + 1, last)], age == last - 1 and block.structure.plus_group
        for r in range(WIDTH):
            older[r] = older[r] + block.survivors[r] if stays else block.survivors[r]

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
from harvestfront.models.lanes import LANES, add_product, fill, load, store
from harvestfront.models.numerics import aligned, decay

PARTS = 2
WIDTH = PARTS * LANES
MILD = 2.0
"""Up to this Z, `mild_exposure` gives catch and survival to the last digit or two."""
_PADE = (
    (2_162_160.0, 102_960.0),
    (302_702_400.0, 25_945_920.0),
    (8_821_612_800.0, 1_470_268_800.0),
)
_FEW_YEARS = 12


@inlined
def fate(F: float, M: float, baranov: bool) -> tuple[float, float, float]:
    """The shares that survive and that die, and the share that is caught per unit of F."""
    Z, taken = (F + M, 0.0) if baranov else (M, min(F, 1.0))
    surviving, dying = decay(Z)
    exposure = (dying if baranov else 1.0) / (max(Z, 1e-300) if baranov else max(F, 1.0))
    return (1 - taken) * surviving, dying + taken * surviving, exposure


@inlined
def mild_exposure(Z: float) -> tuple[float, float]:
    """Baranov's (1 − exp(−Z))/Z and minus its derivative, at a third of the cost of `fate`.

    It has Padé's approximant of degree 9, exp(−Z) = (P − Z·Q)/(P + Z·Q), where P = 2·Q + Z²·R.
    """
    u = Z * Z
    Q, R = u + 3960.0, 88.0
    for q, r in _PADE:
        Q, R = add_product(q, Q, u), add_product(r, R, u)
    twice, rest = Q + Q, add_product(Q, Z, R)
    inverse = 1 / add_product(twice, Z, rest)
    return twice * inverse, (twice - rest) * inverse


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
    if not block.fished_before_spawning:
        weigh(N, fecundity, ssb)
        return
    for cell in block.spawning_cells:
        for r in range(WIDTH):
            share, loss = escapement(level[r] * F[cell, r], early[cell, r], block.structure.baranov)
            spawners, rate = N[cell, r] * fecundity[cell, r], F[cell, r]
            ssb[r] += spawners * share
            slope[r] += spawners * loss * rate


@inlined
def fish(block: Block, level: Array, caught: Array) -> None:
    """Move the survivors up one age. The first age keeps its number, until recruits replace it.

    The catch is then `caught` times F times the worth of a fish. If it is not wanted, `caught` may
    have a single row.
    """
    N, M, F, oldest = block.numbers, block.natural_mortality, block.fishing, block.survivors
    baranov, plus_group, _, ages = block.structure
    for last in range(ages - 1, len(N), ages):
        for cell in range(last, last - ages, -1):
            left, taken = (
                oldest if cell == last else N[cell + 1],
                caught[min(cell, len(caught) - 1)],
            )
            harsh = 0 if baranov else 1
            for r in range(WIDTH if baranov else 0):
                Z = add_product(M[cell, r], level[r], F[cell, r])
                exposed = N[cell, r] * mild_exposure(Z)[0]
                left[r], taken[r] = add_product(N[cell, r], -Z, exposed), exposed * level[r]
                harsh |= Z > MILD
            for r in range(WIDTH if harsh else 0):
                survival, _, exposure = fate(level[r] * F[cell, r], M[cell, r], baranov)
                left[r], taken[r] = N[cell, r] * survival, N[cell, r] * exposure * level[r]
        for r in range(WIDTH if plus_group else 0):
            N[last, r] += oldest[r]


@inlined
def weigh(numbers: Array, value: Array, total: Array) -> None:
    """Fill in each lane's sum over the cells of numbers times value."""
    for part in range(PARTS):
        found = fill(0.0)
        for row in range(part, PARTS * len(numbers), PARTS):
            found = add_product(found, load(numbers, row), load(value, row))
        store(total, part, found)

"""The F that takes a catch, and what a year at that F takes."""

import numpy as np

from harvestfront.models.age_structured.year import WIDTH, Block, fate
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined
from harvestfront.models.lanes import add_product
from harvestfront.models.numerics import decay

WORK_ROWS = 4
_MILD = 2.0
"""Up to this Z, `_mild_exposure` gives catch and survival to 11 digits, and up to 1 to all."""


@inlined
def _exposure(F: float, M: float, baranov: bool) -> tuple[float, float]:
    """The share that is caught per unit of F, and minus its derivative by F."""
    surviving, dying = decay(F + M)
    inverse = 1 / (max(F + M, 1e-150) if baranov else max(F, 1.0))
    share = dying * inverse if baranov else inverse
    return share, (share - surviving if baranov else share * (F > 1)) * inverse


@inlined
def _mild_exposure(Z: float) -> tuple[float, float]:
    """The same for Baranov's equation, at a third of the cost.

    It has Padé's approximant of degree 7, exp(−Z) = (P − Z·Q)/(P + Z·Q), where P = 2·Q + Z²·R.
    """
    u = Z * Z
    Q = add_product(8_648_640.0, u, add_product(277_200.0, u, add_product(1512.0, u, 1.0)))
    rest = add_product(Q, Z, add_product(1_441_440.0, u, add_product(22_176.0, u, 54.0)))
    inverse = 1 / add_product(2 * Q, Z, rest)
    return 2 * Q * inverse, (2 * Q - rest) * inverse


@inlined
def _is_mild(block: Block, level: Array, mild: float) -> bool:
    harsh = 0
    for r in range(WIDTH):
        harsh += level[r] > mild
    return block.structure.baranov and not harsh


@inlined
def catch_per_level(
    block: Block, value: Array, level: Array, mild: float, total: Array, fall: Array
) -> None:
    """Fill in the catch per unit of the level, and minus its derivative."""
    N, M, F = block.numbers, block.natural_mortality, block.fishing
    is_mild = _is_mild(block, level, mild)
    for r in range(WIDTH):
        total[r], fall[r] = 0.0, 0.0
    for cell in range(len(N) if is_mild else 0):
        for r in range(WIDTH):
            rate, worth = F[cell, r], N[cell, r] * value[cell, r]
            share, loss = _mild_exposure(add_product(M[cell, r], level[r], rate))
            total[r] = add_product(total[r], worth, share)
            fall[r] = add_product(fall[r], worth * rate, loss)
    for cell in range(0 if is_mild else len(N)):
        for r in range(WIDTH):
            rate, worth = F[cell, r], N[cell, r] * value[cell, r]
            share, loss = _exposure(level[r] * rate, M[cell, r], block.structure.baranov)
            total[r] += worth * share
            fall[r] += worth * rate * loss


def mild_levels(deaths: Array, natural_mortality: Array) -> Array:
    """For each pattern of F, as past years × cells, the level up to which every Z is mild."""
    room = _MILD - natural_mortality.max(axis=0)
    return np.asarray((room / np.maximum(deaths.max(axis=1), 1e-100)).min(axis=1))


@inlined
def level_for(
    block: Block, value: Array, wanted: Array, mild: float, most: float, level: Array, work: Array
) -> None:
    """From the guess in `level`, find the one that takes the wanted catch, or else the most.

    The catch is x·g(x) at the level x, and 1/g is nearly straight. So this is Newton's method on
    x = wanted/g(x), with bisection wherever that leaves its bracket.
    """
    per_level, fall, low, high = work[0], work[1], work[2], work[3]
    for r in range(WIDTH):
        level[r], low[r], high[r] = min(level[r], most), 0.0, 2 * most
    for _ in range(100):
        catch_per_level(block, value, level, mild, per_level, fall)
        moving = 0
        for r in range(WIDTH):
            x, g, catch, below, above = level[r], per_level[r], wanted[r], low[r], high[r]
            below = x if x * g < catch else below
            above = above if x * g < catch else x
            bend = fall[r] / g
            rest = g - catch * bend
            better = catch * (1 - x * bend) / rest
            better = better if (rest > 0) & (better < most) else most
            # The error that is left is of the order of the square of the last step.
            is_close = abs(better - x) <= 1e-5 * x
            is_sound = is_close | ((below < better) & (better < above))
            better = better if is_sound else (below + (above if above < most else most)) / 2
            moving += (1 - is_close) * (catch > 0)
            level[r] = better if catch > 0 else 0.0
            low[r], high[r] = below, above
        if moving == 0:
            break


@inlined
def fish(block: Block, level: Array, mild: float, caught: Array) -> None:
    """`year.land` and `year.advance` in one pass. A catch is then `caught` times its value."""
    N, M, F, left = block.numbers, block.natural_mortality, block.fishing, block.survivors
    (baranov, plus_group, _, ages), is_mild = block.structure, _is_mild(block, level, mild)
    for last in range(ages - 1, len(N), ages):
        for cell in range(last, last - ages, -1):
            for r in range(WIDTH if is_mild else 0):
                Z = add_product(M[cell, r], level[r], F[cell, r])
                exposed = N[cell, r] * _mild_exposure(Z)[0]
                left[r], caught[cell, r] = N[cell, r] - exposed * Z, exposed * level[r]
            for r in range(0 if is_mild else WIDTH):
                survival, _, exposure = fate(level[r] * F[cell, r], M[cell, r], baranov)
                left[r], caught[cell, r] = N[cell, r] * survival, N[cell, r] * exposure * level[r]
            older, stays = N[min(cell + 1, last)], cell == last - 1 and plus_group
            for r in range(WIDTH):
                older[r] = older[r] + left[r] if stays else left[r]


@inlined
def weigh(numbers: Array, value: Array, total: Array) -> None:
    """Fill in each lane's sum over the cells of numbers times value."""
    for r in range(WIDTH):
        total[r] = 0.0
    for cell in range(len(numbers)):
        for r in range(WIDTH):
            total[r] += numbers[cell, r] * value[cell, r]

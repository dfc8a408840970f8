"""The F that takes a catch."""

from harvestfront.models.age_structured.year import MILD, WIDTH, Block, mild_exposure
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined
from harvestfront.models.lanes import add_product
from harvestfront.models.numerics import decay

WORK_ROWS = 4


@inlined
def _exposure(F: float, M: float, baranov: bool) -> tuple[float, float]:
    """The share that is caught per unit of F, and minus its derivative by F."""
    surviving, dying = decay(F + M)
    inverse = 1 / (max(F + M, 1e-150) if baranov else max(F, 1.0))
    share = dying * inverse if baranov else inverse
    return share, (share - surviving if baranov else share * (F > 1)) * inverse


@inlined
def catch_per_level(block: Block, value: Array, level: Array, total: Array, fall: Array) -> None:
    """Fill in the catch per unit of the level, and minus its derivative."""
    N, M, F = block.numbers, block.natural_mortality, block.fishing
    for r in range(WIDTH):
        total[r], fall[r] = 0.0, 0.0
    for cell in range(len(N)):
        harsh = 0 if block.structure.baranov else 1
        for r in range(WIDTH):
            harsh |= add_product(M[cell, r], level[r], F[cell, r]) > MILD
        for r in range(0 if harsh else WIDTH):
            rate, worth = F[cell, r], N[cell, r] * value[cell, r]
            share, loss = mild_exposure(add_product(M[cell, r], level[r], rate))
            total[r] = add_product(total[r], worth, share)
            fall[r] = add_product(fall[r], worth * rate, loss)
        for r in range(WIDTH if harsh else 0):
            rate, worth = F[cell, r], N[cell, r] * value[cell, r]
            share, loss = _exposure(level[r] * rate, M[cell, r], block.structure.baranov)
            total[r] += worth * share
            fall[r] += worth * rate * loss


@inlined
def level_for(
    block: Block, value: Array, wanted: Array, most: float, level: Array, work: Array
) -> None:
    """From the guess in `level`, find the one that takes the wanted catch, or else the most.

    The catch is x·g(x) at the level x, and 1/g is nearly straight. So this is Newton's method on
    x = wanted/g(x), with bisection wherever that leaves its bracket.
    """
    per_level, fall, low, high = work[0], work[1], work[2], work[3]
    for r in range(WIDTH):
        level[r], low[r], high[r] = min(level[r], most), 0.0, 2 * most
    for _ in range(100):
        catch_per_level(block, value, level, per_level, fall)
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

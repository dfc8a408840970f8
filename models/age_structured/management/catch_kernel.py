"""The F that takes a catch, and what a year at that F takes."""

from harvestfront.models.age_structured.year import WIDTH, Block, fate
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined
from harvestfront.models.numerics import decay

WORK_ROWS = 4


@inlined
def _exposure(F: float, M: float, baranov: bool) -> tuple[float, float]:
    """The share that is caught per unit of F, and minus its derivative by F."""
    if not baranov:
        return (1 / F, 1 / (F * F)) if F > 1 else (1.0, 0.0)
    surviving, dying = decay(F + M)
    inverse = 1 / max(F + M, 1e-150)
    return dying * inverse, (dying * inverse - surviving) * inverse


@inlined
def level_for(
    block: Block, value: Array, wanted: Array, most: float, level: Array, work: Array
) -> None:
    """From the guess in `level`, find the one that takes the wanted catch, or else the most.

    The catch is x·g(x) at the level x, and 1/g is nearly straight. So this is Newton's method on
    x = wanted/g(x), with bisection wherever that leaves its bracket.
    """
    N, M, F, baranov = (
        block.numbers,
        block.natural_mortality,
        block.fishing,
        block.structure.baranov,
    )
    per_level, fall, low, high = work[0], work[1], work[2], work[3]
    for r in range(WIDTH):
        level[r], low[r], high[r] = min(level[r], most), 0.0, 2 * most
    for _ in range(100):
        for r in range(WIDTH):
            per_level[r], fall[r] = 0.0, 0.0
        for cell in range(len(N)):
            for r in range(WIDTH):
                share, loss = _exposure(level[r] * F[cell, r], M[cell, r], baranov)
                worth = N[cell, r] * value[cell, r]
                per_level[r] += worth * share
                fall[r] += worth * loss * F[cell, r]
        moving = 0
        for r in range(WIDTH):
            x, g, catch = level[r], per_level[r], wanted[r]
            below, above = (x, high[r]) if x * g < catch else (low[r], x)
            bend = fall[r] / g
            rest = g - catch * bend
            better = min(catch * (1 - x * bend) / rest, most) if rest > 0 else most
            is_close = abs(better - x) <= 1e-5 * x
            if not (is_close or below < better < above):
                better = (below + min(above, most)) / 2
            # The error that is left is of the order of the square of the last step.
            moving += (not is_close) & (catch > 0)
            level[r], low[r], high[r] = better if catch > 0 else 0.0, below, above
        if moving == 0:
            break


@inlined
def fish(block: Block, level: Array, caught: Array) -> None:
    """`year.land` and `year.advance` in one pass. A catch is then `caught` times its value."""
    N, M, F = block.numbers, block.natural_mortality, block.fishing
    baranov, plus_group, _, ages = block.structure
    for last in range(ages - 1, len(N), ages):
        for cell in range(last, last - ages, -1):
            for r in range(WIDTH):
                survival, _, exposure = fate(level[r] * F[cell, r], M[cell, r], baranov)
                block.survivors[r] = N[cell, r] * survival
                caught[cell, r] = N[cell, r] * exposure * level[r]
            older, stays = N[min(cell + 1, last)], cell == last - 1 and plus_group
            for r in range(WIDTH):
                older[r] = older[r] + block.survivors[r] if stays else block.survivors[r]


@inlined
def weigh(numbers: Array, value: Array, total: Array) -> None:
    """Fill in each lane's sum over the cells of numbers times value."""
    for r in range(WIDTH):
        total[r] = 0.0
    for cell in range(len(numbers)):
        for r in range(WIDTH):
            total[r] += numbers[cell, r] * value[cell, r]

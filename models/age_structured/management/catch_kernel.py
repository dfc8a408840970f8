"""Solving the catch equation for F: the F multiplier at which a stock gives a wanted catch.

`catch_rates` is always cells × replicates of F times the weight that a killed fish counts for.
"""

from harvestfront.models.age_structured.year_kernel import (
    BLOCK_SIZE,
    PADE_MAX_Z,
    StockBlock,
    pade_catch_per_F,
)
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, subroutine
from harvestfront.models.lanes import add_product
from harvestfront.models.numerics import surviving_and_dying

SCRATCH_ROWS = 4


@inlined
def _exact_catch_per_F(F: float, M: float, baranov: bool) -> tuple[float, float]:
    """The share of a cohort that is caught per unit of F, and minus its derivative by F."""
    if baranov:
        surviving, dying = surviving_and_dying(F + M)
        inverse = 1 / max(F + M, 1e-150)
        return dying * inverse, (dying * inverse - surviving) * inverse
    inverse = 1 / max(F, 1.0)
    return inverse, inverse * inverse if F > 1 else 0.0


@subroutine
def fill_catch_per_multiplier(
    block: StockBlock, catch_rates: Array, F_multiplier: Array, catch: Array, slope: Array
) -> None:
    """Fill in each replicate's catch divided by its F multiplier, and minus its derivative."""
    N, M, F, baranov = (
        block.numbers,
        block.natural_mortality,
        block.fishing,
        block.structure.baranov,
    )
    for r in range(BLOCK_SIZE):
        catch[r], slope[r] = 0.0, 0.0
    for cell in range(len(N)):
        needs_exact_formula = not baranov
        for r in range(BLOCK_SIZE):
            needs_exact_formula |= add_product(M[cell, r], F_multiplier[r], F[cell, r]) > PADE_MAX_Z
        if needs_exact_formula:
            for r in range(BLOCK_SIZE):
                rate, weight = F[cell, r], N[cell, r] * catch_rates[cell, r]
                share, loss = _exact_catch_per_F(F_multiplier[r] * rate, M[cell, r], baranov)
                catch[r] += weight * share
                slope[r] += weight * rate * loss
        else:
            for r in range(BLOCK_SIZE):
                rate, weight = F[cell, r], N[cell, r] * catch_rates[cell, r]
                share, loss = pade_catch_per_F(add_product(M[cell, r], F_multiplier[r], rate))
                catch[r] = add_product(catch[r], weight, share)
                slope[r] = add_product(slope[r], weight * rate, loss)


@subroutine
def solve_for_catch(
    block: StockBlock,
    catch_rates: Array,
    wanted_catch: Array,
    max_multiplier: float,
    F_multiplier: Array,
    scratch: Array,
) -> None:
    """Replace each guess in `F_multiplier` by the one that takes the wanted catch, or the maximum.

    The catch is x·g(x) at the multiplier x, and 1/g is nearly straight. So this is Newton's method
    on x = wanted/g(x), with bisection wherever that leaves its bracket.
    """
    per_multiplier, slope, lower, upper = scratch[0], scratch[1], scratch[2], scratch[3]
    for r in range(BLOCK_SIZE):
        F_multiplier[r] = min(F_multiplier[r], max_multiplier)
        lower[r], upper[r] = 0.0, 2 * max_multiplier
    for _ in range(100):
        fill_catch_per_multiplier(block, catch_rates, F_multiplier, per_multiplier, slope)
        unsettled = 0
        for r in range(BLOCK_SIZE):
            x, g, catch = F_multiplier[r], per_multiplier[r], wanted_catch[r]
            low, high = lower[r], upper[r]
            low = x if x * g < catch else low
            high = high if x * g < catch else x
            relative_slope = slope[r] / g
            denominator = g - catch * relative_slope
            better = catch * (1 - x * relative_slope) / denominator
            better = better if (denominator > 0) & (better < max_multiplier) else max_multiplier
            # The error that is left is of the order of the square of the last step.
            is_close = abs(better - x) <= 1e-5 * x
            is_usable = is_close | ((low < better) & (better < high))
            better = better if is_usable else (low + min(high, max_multiplier)) / 2
            unsettled += (not is_close) & (catch > 0)
            F_multiplier[r] = better if catch > 0 else 0.0
            lower[r], upper[r] = low, high
        if unsettled == 0:
            return

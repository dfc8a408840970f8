"""A year's SSB as a power series in the F multiplier, for a rule that must try several of them.

Under Baranov's equation, with w a cell's SSB were it not fished, and e its F before spawning,

    SSB(x) = Σ w·exp(−x·e) = Σₖ (−x)ᵏ/k! · Σ w·eᵏ

The inner sums are found once, and each multiplier x then costs no more than a single cell would.
"""

import math

import numpy as np

from harvestfront.models.age_structured.year_kernel import BLOCK_SIZE, StockBlock
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import subroutine
from harvestfront.models.lanes import LANES, add_product, in_any_lane, load, store

MOST_TERMS = 25
_VECTORS = BLOCK_SIZE // LANES
_INVERSE_FACTORIALS = np.array([1 / math.factorial(k) for k in range(MOST_TERMS)])
# Term k is needed where e is above this, since eᵏ/k! is then above 1e-16.
_NEEDED_ABOVE = np.array(
    [-1.0, *((1e-16 * math.factorial(k)) ** (1 / k) for k in range(1, MOST_TERMS + 1))]
)
_HIGHEST_RATE = 2.0  # which needs fewer than MOST_TERMS


@subroutine
def fill_ssb_series(block: StockBlock, sums: Array) -> int:
    """Fill in the sums Σ w·eᵏ of the module's power series for SSB, for multipliers up to 1.

    Returns the number of terms, or 0 if F is too high for the series.
    """
    terms = 0
    for row in range(_VECTORS * MOST_TERMS):
        store(sums, row, 0.0)
    for cell in block.spawning_cells:
        for vector in range(_VECTORS):
            row = _VECTORS * cell + vector
            term = load(block.numbers, row) * load(block.fecundity, row)
            rate = load(block.f_before_spawning, row) * load(block.fishing, row)
            if in_any_lane(rate > _HIGHEST_RATE):
                return 0
            k = 0
            while in_any_lane(rate > _NEEDED_ABOVE[k]):
                store(sums, _VECTORS * k + vector, load(sums, _VECTORS * k + vector) + term)
                term, k = term * rate, k + 1
            terms = max(terms, k)
    return terms


@subroutine
def fill_ssb_from_series(
    sums: Array, terms: int, F_multiplier: Array, ssb: Array, ssb_slope: Array
) -> None:
    """Fill in each replicate's SSB from the series, and minus its derivative by the multiplier."""
    for vector in range(_VECTORS):
        x, total, slope = 0.0 - load(F_multiplier, vector), 0.0, 0.0
        for k in range(terms - 1, -1, -1):
            slope = add_product(total, slope, x)
            total = add_product(
                _INVERSE_FACTORIALS[k] * load(sums, _VECTORS * k + vector), total, x
            )
        store(ssb, vector, total)
        store(ssb_slope, vector, slope)

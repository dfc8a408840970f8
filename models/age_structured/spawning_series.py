"""A year's SSB as a power series in the level, for a rule that must try several levels.

Under Baranov's equation, with w a cell's SSB were it not fished, and e its F before spawning,

    SSB(x) = Σ w·exp(−x·e) = Σₖ (−x)ᵏ/k! · Σ w·eᵏ

The inner sums are found once, and each level then costs no more than a single cell would.
"""

import math

import numpy as np

from harvestfront.models.age_structured.year import MILD, PARTS, Block
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined
from harvestfront.models.lanes import add_product, fill, largest, load, store

MOST_TERMS = 25
_LAST_DIGIT = 1e-16
_INVERSE_FACTORIALS = np.array([1 / math.factorial(k) for k in range(MOST_TERMS + 1)])


@inlined
def expand(block: Block, sums: Array) -> int:
    """Fill in the rows of Σ w·eᵏ for levels up to 1. Returns their count, or 0 if too many."""
    terms = 0
    for row in range(PARTS * MOST_TERMS):
        store(sums, row, 0.0)
    for cell in block.spawning_cells:
        for part in range(PARTS):
            row = PARTS * cell + part
            term = load(block.numbers, row) * load(block.fecundity, row)
            rate = load(block.f_before_spawning, row) * load(block.fishing, row)
            highest, power, k = largest(rate), 1.0, 0
            if not highest <= MILD:
                return 0
            while power * _INVERSE_FACTORIALS[k] > _LAST_DIGIT:
                store(sums, PARTS * k + part, load(sums, PARTS * k + part) + term)
                term, power, k = term * rate, power * highest, k + 1
            terms = max(terms, k)
    return terms


@inlined
def spawn(sums: Array, terms: int, level: Array, ssb: Array, slope: Array) -> None:
    """`year.spawn`, from the series."""
    for part in range(PARTS):
        x, total, loss = 0.0 - load(level, part), fill(0.0), fill(0.0)
        for k in range(terms - 1, -1, -1):
            loss = add_product(total, loss, x)
            total = add_product(_INVERSE_FACTORIALS[k] * load(sums, PARTS * k + part), total, x)
        store(ssb, part, total)
        store(slope, part, loss)

"""The parts of the kernels for constant F.

Under constant F a cohort's survival is fixed, so SSB and yield are weighted sums of past
recruitment, plus each group's last age, which carries its own survivors. Only recruitment is
stored, in a ring of years. Replicates lie side by side in lanes.
"""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured.stock import Curves
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.lanes import LANES, Lanes, add_product, fill, load, store
from harvestfront.models.numerics import aligned
from harvestfront.models.recruitment import curves as formulas

_MIXED = -1
CURVE_ROWS = 5
_CODE, _A, _B, _SHAPE, _SCRATCH = range(CURVE_ROWS)
"""The rows of a block's curves."""


class Cohorts(NamedTuple):
    """Life under constant F. Each array has strategies × groups × ages as its last axes."""

    lag: int
    survival: Array
    alive: Array
    """The share of a year's recruits that reaches this group and age."""
    values: Array
    """What one fish on 1 January adds to SSB, and then to each of series.TAKINGS."""


@kernel
def new_ring(least: int) -> Array:
    """Rows for at least this many years. Year t is in row t & (rows − 1)."""
    size = 1
    while size < least:
        size *= 2
    return aligned(size)


@inlined
def add_cohorts(
    total: Lanes, weights: Array, youngest: int, ring: Array, year: int, ahead: Array
) -> Lanes:
    """total + Σ weights[age] · (recruits of year − age), over the ages from `youngest` up.

    Loading recruits takes longer than multiplying them. So an even year, with the same loads, also
    sums next year's ages from 2 up into `ahead`. The last weight is a 0 that makes room for that.
    """
    mask, odd = ring.shape[0] - 1, year & 1
    if odd:
        total = total + load(ahead, 0)
    else:
        following = fill(0.0)
        # The newest recruits come last, so that the sums need not wait for them.
        for age in range(weights.size - 2, max(youngest - 2, 0), -1):
            cohort = load(ring, (year - age) & mask)
            total = add_product(total, weights[np.uintp(age)], cohort)
            following = add_product(following, weights[np.uintp(age + 1)], cohort)
        store(ahead, 0, following)
    for age in range(odd, youngest - 1, -1):
        total = add_product(total, weights[age], load(ring, (year - age) & mask))
    return total


@kernel
def load_curves(curves: Curves, first: int, block: Array) -> int:
    """Copy a block of replicates' curves into its rows. Returns their code, if they share it."""
    shared = curves.code[first]
    for r in range(LANES):
        source = min(first + r, curves.code.size - 1)
        block[_CODE, r], block[_A, r] = curves.code[source], curves.a[source]
        block[_B, r], block[_SHAPE, r] = curves.b[source], curves.shape[source]
        if curves.code[source] != shared:
            shared = _MIXED
    return int(shared)


@inlined
def recruits(code: int, block: Array, ssb: Lanes) -> Lanes:
    if code == formulas.BEVERTON_HOLT:
        return formulas.beverton_holt(load(block, _A), load(block, _B), ssb)
    if code == formulas.HOCKEY_STICK:
        return formulas.hockey_stick(load(block, _A), load(block, _B), ssb)
    store(block, _SCRATCH, ssb)
    for r in range(LANES):
        curve = int(block[_CODE, r]), block[_A, r], block[_B, r], block[_SHAPE, r]
        block[_SCRATCH, r] = formulas.recruitment(*curve, block[_SCRATCH, r])
    return load(block, _SCRATCH)


@inlined
def weigh(alive: Array, value: Array, weights: Array) -> int:
    """Fill in what a recruit adds at each age but the last. Returns the first at which it does."""
    youngest = len(weights) - 1
    for age in range(len(weights) - 2, -1, -1):
        weights[age] = 0.0
        for group in range(len(alive)):
            weights[age] += alive[group, age] * value[group, age]
        youngest = age if weights[age] > 0 else youngest
    return youngest


@inlined
def add_oldest(total: Lanes, values: Array, oldest: Array) -> Lanes:
    """total + Σ over the groups of their last age's value · their row of `oldest`."""
    for group in range(len(values)):
        total = add_product(total, values[group, -1], load(oldest, group))
    return total

"""What the kernels for constant F share.

Under constant F a cohort's survival is fixed, so SSB and yield are weighted sums of past
recruitment (a convolution), plus each group's last age, which carries its own survivors. Only
recruitment is stored, in a ring buffer of years. Replicates lie side by side in lanes.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harvestfront.models.age_structured.equilibrium_kernel import life_table
from harvestfront.models.age_structured.fishing import Batch, catch_rates_by_year
from harvestfront.models.age_structured.stock import Curves
from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.compiled import inlined
from harvestfront.models.lanes import LANES, Lanes, add_product, load, store
from harvestfront.models.numerics import aligned_zeros
from harvestfront.models.recruitment import curves as formulas

_MIXED_CURVES = -1


class Cohorts(NamedTuple):
    """Life under constant F. Each array has strategies × groups × ages as its last axes."""

    lag: int
    survival: Array
    survivorship: Array
    """The share of a year's recruits that reaches this group and age."""
    per_fish: Array
    """What one fish on 1 January adds to SSB, and then to each of series.CATCH_SERIES."""


class AgeWeights(NamedTuple):
    """The weights of a convolution: what a recruit adds to a sum when it has reached each age."""

    weights: Array
    """The last axis is age. The last age is left to the plus group's own sum, and has 0."""
    youngest: IntArray
    """The first age with a weight above 0."""


class LaneCurves(NamedTuple):
    """Each replicate's stock-recruit curve a·f(S), as blocks of replicates × lanes."""

    shared_code: int
    """The code of every curve, if they are all of one kind."""
    code: IntArray
    a: Array
    b: Array
    shape: Array
    scratch: Array
    """A row of ones, and two rows to work in."""


def cohorts_under_constant_F(batch: Batch) -> Cohorts:
    """Survival, spawning and catch at age, for a batch with one parameter set and no rule."""
    count = len(batch.strategies.rates)
    life, shape = life_table(batch, np.ones(count)), (count, -1, batch.structure.ages)
    survival, survivorship = life.survival.reshape(shape), life.numbers_per_recruit.reshape(shape)
    # Only the fish that enter the last age, without those that stay there.
    survivorship[..., -1] = survivorship[..., -2] * survival[..., -2]
    catches = catch_rates_by_year(batch)[:, :, 0].swapaxes(0, 1) * life.catch_per_F
    per_fish = np.array([life.ssb_per_fish, *catches]).reshape(-1, *survival.shape)
    return Cohorts(batch.structure.lag, survival, survivorship, per_fish)


def age_weights(numbers: Array, per_fish: Array) -> AgeWeights:
    """The weights for `sum_over_cohorts`: Σ over groups of numbers · value per fish, by age.

    The last age gets 0.

    The last axes of both arrays are groups × ages.
    """
    weights = np.zeros(per_fish[..., 0, :].shape)
    for group in range(numbers.shape[-2]):  # in one order, whatever the size of the batch
        weights += numbers[..., group, :] * per_fish[..., group, :]
    counts = weights > 0
    counts[..., -1], weights[..., -1] = True, 0.0
    return AgeWeights(weights, counts.argmax(axis=-1).astype(np.int64))


def in_whole_lanes(values: NDArray[Any]) -> NDArray[Any]:
    """A copy with its last axis as blocks × LANES. The last value fills any lanes left over."""
    count = values.shape[-1]
    positions = np.minimum(np.arange(count + -count % LANES), count - 1)
    return np.asarray(values.take(positions.reshape(-1, LANES), axis=-1))


def lane_curves(curves: Curves) -> LaneCurves:
    """The replicates' stock-recruit curves, laid out in lanes."""
    is_one_kind = (curves.code == curves.code[0]).all()
    scratch = aligned_zeros(3, LANES)
    scratch[0] = 1.0
    shared_code = int(curves.code[0]) if is_one_kind else _MIXED_CURVES
    return LaneCurves._make([shared_code, *map(in_whole_lanes, curves), scratch])


def new_ring_buffer(years: int) -> Array:
    """Rows of lanes for at least this many years. Year t is in row t & (rows − 1).

    >>> new_ring_buffer(35).shape
    (64, 64)
    """
    return aligned_zeros(1 << (years - 1).bit_length(), LANES)


@inlined
def recruits_of_year(ring: Array, year: int) -> Lanes:
    """The recruits of this year, from a ring buffer."""
    return load(ring, year & (len(ring) - 1))


@inlined
def set_recruits_of_year(ring: Array, year: int, recruits: Lanes) -> None:
    """Put this year's recruits in a ring buffer."""
    store(ring, year & (len(ring) - 1), recruits)


@inlined
def sum_over_cohorts(weights: Array, youngest: int, oldest: int, ring: Array, year: int) -> Lanes:
    """A year's total, such as SSB, as a weighted sum of past recruits in the ring buffer.

    It is Σ weights[age] · (the recruits of year − age), over the ages from youngest to oldest.
    """
    total = 0.0
    # The newest recruits come last, so that the sum need not wait for them.
    for age in range(oldest, youngest - 1, -1):
        total = add_product(total, weights[np.uintp(age)], recruits_of_year(ring, year - age))
    return total


@inlined
def sum_over_cohorts_every_year(
    weights: Array, youngest: int, oldest: int, ring: Array, year: int, next_year: Array
) -> Lanes:
    """`sum_over_cohorts` at half the cost, for a caller that asks for every year in turn.

    Loading recruits takes longer than multiplying them. So an even year also adds the cohorts
    that it loads to the next year's sum, which it leaves in the row `next_year`.
    """
    is_even_year = year % 2 == 0
    if is_even_year:
        total = following = 0.0
        for age in range(oldest, max(youngest - 2, 0), -1):
            cohort = recruits_of_year(ring, year - age)
            total = add_product(total, weights[np.uintp(age)], cohort)
            following = add_product(following, weights[np.uintp(age + 1)], cohort)
        store(next_year, 0, following)
    else:
        total = load(next_year, 0)
    # The recruits of the even year itself, and of the odd one, were not yet final.
    oldest_left = 0 if is_even_year else 1
    for age in range(oldest_left, youngest - 1, -1):
        total = add_product(total, weights[np.uintp(age)], recruits_of_year(ring, year - age))
    return total


@inlined
def recruits_per_unit_a(curves: LaneCurves, block: int, ssb: Lanes) -> Lanes:
    """A block of replicates' recruits at this SSB, were each curve's scale `a` equal to 1."""
    if curves.shared_code == formulas.BEVERTON_HOLT:
        return formulas.beverton_holt(1.0, load(curves.b, block), ssb)
    if curves.shared_code == formulas.HOCKEY_STICK:
        return formulas.hockey_stick(1.0, load(curves.b, block), ssb)
    ones, spawners, recruits = curves.scratch[0], curves.scratch[1], curves.scratch[2]
    store(spawners, 0, ssb)
    code, b, shape = curves.code[block], curves.b[block], curves.shape[block]
    formulas.fill_recruits(code, ones, b, shape, spawners, recruits)
    return load(recruits, 0)

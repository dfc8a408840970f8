"""The parts of the kernels for constant F.

Under constant F a cohort's survival is fixed, so SSB and yield are weighted sums of past
recruitment, plus each group's last age, which carries its own survivors. Only recruitment is
stored, in a ring of years. Replicates lie side by side in lanes.
"""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured import equilibrium_kernel
from harvestfront.models.age_structured.fishing import Batch, fill_rates
from harvestfront.models.age_structured.stock import Curves
from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.compiled import inlined, kernel
from harvestfront.models.lanes import LANES, Lanes, add_product, fill, load, store
from harvestfront.models.numerics import aligned, copy
from harvestfront.models.recruitment import curves as formulas

_MIXED = -1


class Cohorts(NamedTuple):
    """Life under constant F. Each array has strategies × groups × ages as its last axes."""

    lag: int
    survival: Array
    alive: Array
    """The share of a year's recruits that reaches this group and age."""
    values: Array
    """What one fish on 1 January adds to SSB, and then to each of series.TAKINGS."""


class LaneCurves(NamedTuple):
    """The curve of each lane. Every curve is a·f(S)."""

    shared: int
    """Their code, if they have the same."""
    code: IntArray
    a: Array
    b: Array
    shape: Array
    work: Array
    """A row of ones, and two to work in."""


@kernel
def cohorts_of(batch: Batch) -> Cohorts:
    """The batch has one parameter set, and no rule acts."""
    count, ages = len(batch.strategies.which), batch.structure.ages
    (_, kinds, fleets, cells), life = (
        batch.worth.shape,
        equilibrium_kernel.schedule(batch, np.ones(count)),
    )
    values, F = np.zeros((1 + kinds, count, cells)), np.empty(cells)
    copy(life.spawning, values[0])
    for i in range(count):
        for fleet in range(fleets):
            fill_rates(batch, i, batch.patterns.by_fleet[0, fleet], F)
            for kind in range(kinds):
                for cell in range(cells):
                    caught = F[cell] * life.exposure[i, cell]
                    values[1 + kind, i, cell] += caught * batch.worth[0, kind, fleet, cell]
        for last in range(ages - 1, cells, ages):  # without those that stay there
            life.per_recruit[i, last] = life.per_recruit[i, last - 1] * life.survival[i, last - 1]
    shape = count, cells // ages, ages
    survival, alive = life.survival.reshape(shape), life.per_recruit.reshape(shape)
    return Cohorts(batch.structure.lag, survival, alive, values.reshape((1 + kinds, *shape)))


@kernel
def new_ring(least: int) -> Array:
    """Rows for at least this many years. Year t is in row t & (rows − 1)."""
    size = 1
    while size < least:
        size *= 2
    return aligned(size)


@inlined
def sum_two_years(
    weights: Array, youngest: int, oldest: int, ring: Array, year: int
) -> tuple[Lanes, Lanes]:
    """`sum_cohorts` of this year and the next, over the recruits from before this year.

    Loading recruits takes longer than multiplying them, so one load serves both. The last weight
    is a 0 that makes room for that.
    """
    mask, total, following = len(ring) - 1, fill(0.0), fill(0.0)
    # The newest recruits come last, so that the sums need not wait for them.
    for age in range(oldest, max(youngest - 2, 0), -1):
        cohort = load(ring, (year - age) & mask)
        total = add_product(total, weights[np.uintp(age)], cohort)
        following = add_product(following, weights[np.uintp(age + 1)], cohort)
    return total, following


@inlined
def sum_cohorts(
    weights: Array, youngest: int, oldest: int, ring: Array, year: int, ahead: Array
) -> Lanes:
    """Σ weights[age] · (recruits of year − age). Outside these ages, one or the other is 0.

    An even year leaves most of the next year's sum in `ahead`.
    """
    mask, odd = ring.shape[0] - 1, year & 1
    if odd:
        total = load(ahead, 0)
    else:
        total, following = sum_two_years(weights, youngest, oldest, ring, year)
        store(ahead, 0, following)
    for age in range(odd, youngest - 1, -1):
        total = add_product(total, weights[np.uintp(age)], load(ring, (year - age) & mask))
    return total


@kernel
def lane_curves(curves: Curves, first: int) -> LaneCurves:
    """Those of the replicates from `first` on. The last fills any lanes that are left."""
    shared, code, rows = curves.code[first], np.empty(LANES, np.int64), aligned(6)
    for r in range(LANES):
        source = min(first + r, curves.code.size - 1)
        code[r], rows[0, r] = curves.code[source], curves.a[source]
        rows[1, r], rows[2, r], rows[3, r] = curves.b[source], curves.shape[source], 1.0
        if code[r] != shared:
            shared = _MIXED
    return LaneCurves(shared, code, rows[0], rows[1], rows[2], rows[3:])


@inlined
def unscaled_recruits(curves: LaneCurves, ssb: Lanes) -> Lanes:
    """f(S): the recruits, were `a` 1."""
    if curves.shared == formulas.BEVERTON_HOLT:
        return formulas.beverton_holt(1.0, load(curves.b, 0), ssb)
    if curves.shared == formulas.HOCKEY_STICK:
        return formulas.hockey_stick(1.0, load(curves.b, 0), ssb)
    work = curves.work
    store(work, 1, ssb)
    formulas.fill_recruits(curves.code, work[0], curves.b, curves.shape, work[1], work[2])
    return load(work, 2)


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

"""Rochet's analysis of spawning per recruit, on runs of 100 years less the first 20."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, BoolArray, ratio, survivorship
from harvestfront.models.density_dependent import projection_kernel, year_kernel
from harvestfront.models.density_dependent.biology import (
    ABUNDANT,
    MIDDLE,
    SCARCE,
    Biology,
    Fate,
    Fishing,
)
from harvestfront.models.density_dependent.parameters import EarlyLife
from harvestfront.models.recruitment.curves import REPLACEMENT_QUANTILES

YEARS, DISCARDED = 100, 20

_STEPS_TO_CURRENT_F, _MULTIPLES_OF_CURRENT_F = 20, 5
# Relative changes tried in turn, each 5% larger than the last, before bisecting.
_CHANGES = np.geomspace(0.005, 50, 190)


class Cohorts(NamedTuple):
    """The kept years, and the cohort recruited in each: rates × years × replicates."""

    level: Array
    ssb: Array
    recruits: Array
    next_recruits: Array
    spr: Array


def follow_cohorts(biology: Biology, rates: Array, replicates: int, seed: int) -> Cohorts:
    """Simulate each F under the same draws, and add up each cohort's SSB over its life.

    A cohort keeps the weight and level with which it enters the plus group.
    """
    traits, fishing = biology.traits, biology.fishing({"F": rates})
    ages = len(biology.ages)
    sizes = _draw_recruit_weights(biology, YEARS + ages, replicates, seed)
    paths = _project_from_scarcity(biology, fishing, sizes)
    levels = paths[year_kernel.LEVEL].astype(np.int64) - 1
    kept = slice(DISCARDED, YEARS)

    # Under F alone, survival is the same at every level.
    alive = survivorship(fishing.survival[:, SCARCE])
    size = sizes.T[DISCARDED - 1 : YEARS - 1]
    length = traits.recruit_length * size ** (1 / traits.weight_exponent)
    spr = np.zeros(levels[:, kept].shape)
    for age in range(ages):
        shift = 0 if traits.cohort_effect else age
        level = levels[:, DISCARDED + shift : YEARS + shift]
        spr += alive[:, age, None, None] * traits.maturity[level, age] * biology.weight(length)
        if age < ages - 1:
            length = length + traits.increments[level, age]
    return Cohorts(
        level=paths[year_kernel.LEVEL, :, kept],
        ssb=paths[year_kernel.SSB, :, kept],
        recruits=paths[year_kernel.RECRUITS, :, kept],
        next_recruits=paths[year_kernel.RECRUITS, :, DISCARDED + 1 : YEARS + 1],
        spr=spr,
    )


def classical_spr(biology: Biology, rates: Array) -> Array:
    """SSB per recruit with the traits of a scarce stock at every F."""
    return biology.per_recruit(biology.fishing({"F": rates})).ssb[:, SCARCE]


def changing_maturity_spr(biology: Biology, rates: Array, ages: BoolArray) -> Array:
    """SSB per recruit at each F, with a maturity ogive that depends on F/M.

    The ogive is that of level 1 where F/M < 1, of level 2 where 1 ≤ F/M < 2, and else of level 3.
    F and M are means over `ages`.
    """
    pressure = ratio(
        rates * biology.selectivity[ages].mean(), biology.natural_mortality[ages].mean(), np.inf
    ).round(12)
    level = np.select([pressure < 1, pressure < 2], [ABUNDANT, MIDDLE], SCARCE)
    alive = survivorship(biology.fishing({"F": rates}).survival[:, SCARCE])
    weight = biology.weight(biology.lengths[SCARCE])
    spr: Array = (alive * biology.traits.maturity[level] * weight).sum(axis=1)
    return spr


def reference_ranges(
    biology: Biology,
    current_f: float,
    percent: float,
    recruits_per_ssb: Array | None,
    replicates: int,
    seed: int,
) -> dict[str, tuple[float, Array, Array]]:
    """For each SPR reference point: its classical value, and each replicate's low and high.

    The ends come from two curves of SPR against F, through the least and the greatest SPR of any
    cohort. F%SPR measures each curve against its own value at F = 0.
    """
    steps = _STEPS_TO_CURRENT_F * _MULTIPLES_OF_CURRENT_F
    rates = current_f * np.arange(steps + 1) / _STEPS_TO_CURRENT_F
    least, most = np.empty((2, len(rates), replicates))
    for row in range(0, len(rates), 10):  # a few rates at a time, to bound memory
        spr = follow_cohorts(biology, rates[row : row + 10], replicates, seed).spr
        least[row : row + 10], most[row : row + 10] = spr.min(axis=1), spr.max(axis=1)
    if recruits_per_ssb is None:
        now = follow_cohorts(biology, np.array([current_f]), replicates, seed)
        recruits_per_ssb = ratio(now.next_recruits, now.ssb).ravel()
    slopes = np.quantile(recruits_per_ssb, list(REPLACEMENT_QUANTILES.values()))
    replacement = dict(zip(REPLACEMENT_QUANTILES, ratio(1, slopes), strict=True))

    def reference_points(grid: Array, curve: Array) -> dict[str, tuple[float, float]]:
        """The first and last value of each reference point, on one curve of SPR against F."""
        targets = {**replacement, f"spr{percent:g}": curve[0] * percent / 100}
        current = float(np.interp(current_f, grid, curve))
        crossings = {
            name: _first_and_last_crossing(grid, curve, spr) for name, spr in targets.items()
        }
        return {"vspr": (curve[0], curve[0]), "cspr": (current, current), **crossings}

    fine = np.linspace(0, rates[-1], 50 * steps + 1)
    runs = [[reference_points(rates, curve) for curve in curves.T] for curves in (least, most)]
    ranges = {}
    for name, (classical, _) in reference_points(fine, classical_spr(biology, fine)).items():
        first, last = np.array([[run[name] for run in curve] for curve in runs]).T
        # NaN is an F beyond the largest tried.
        ranges[name] = (classical, np.fmin.reduce(first, axis=1), last.max(axis=1))
    return ranges


def critical_change(
    biology: Biology, early: EarlyLife, name: str, rate: float, level: int, seed: int
) -> float:
    """The least relative change in an early-life parameter that holds the stock at `level`.

    Like the paper, this follows the equations past the parameter's natural range. NaN if no
    change up to fiftyfold is is_enough.
    """
    fishing, sizes = (
        biology.fishing({"F": np.array([rate])}),
        _draw_recruit_weights(biology, YEARS, 1, seed),
    )

    def is_enough(change: float) -> bool:
        """Whether this relative change keeps the stock at the level in every kept year."""
        if change <= -1 and name != "size_exponent":
            return False
        changed = early.model_copy(update={name: getattr(early, name) * (1 + change)})
        with np.errstate(over="ignore"):
            stock = biology.with_early_life(changed)
        levels = _project_from_scarcity(stock, fishing, sizes)[year_kernel.LEVEL, 0, DISCARDED:]
        return bool((levels == level + 1).all())

    if is_enough(0):
        return 0.0
    for short, far in zip(np.append(0, _CHANGES), _CHANGES, strict=False):
        for sign in (1, -1):
            if is_enough(sign * far):
                return _bisect_change(is_enough, sign * short, sign * far)
    return np.nan


def _bisect_change(is_enough: Callable[[float], bool], short: float, far: float) -> float:
    """Bisect for the smallest change that `is_enough`, from `short`, which is not, to `far`."""
    for _ in range(10):
        middle = (short + far) / 2
        short, far = (short, middle) if is_enough(middle) else (middle, far)
    return float(far)


def _first_and_last_crossing(rates: Array, spr: Array, target: float) -> tuple[float, float]:
    """The first and last F at which SPR falls to the target.

    They can differ, because SPR jumps up where fishing brings the stock to a lower abundance.
    A curve that starts below the target gives 0, and one that ends above it gives NaN.
    """
    above = np.concatenate([[True], spr > target, [False]])
    falls = np.flatnonzero(above[:-1] & ~above[1:])

    def interpolated_F(step: int) -> float:
        """The F at which SPR meets the target, just before this step of the grid."""
        if step == 0:
            return 0.0
        if step == len(rates):
            return np.nan
        pair = [step, step - 1]
        return float(np.interp(np.log(target), np.log(spr[pair].clip(min=1e-300)), rates[pair]))

    return interpolated_F(falls[0]), interpolated_F(falls[-1])


def _draw_recruit_weights(biology: Biology, years: int, replicates: int, seed: int) -> Array:
    """Draw recruits' weights over their mean, as replicates × years."""
    return biology.recruit_sizes(np.random.default_rng(seed).standard_normal((replicates, years)))


def _project_from_scarcity(biology: Biology, fishing: Fishing, sizes: Array) -> Array:
    """Project from a scarce stock just below the lower threshold.

    The result is series × strategies × years × replicates.
    """
    traits, count = biology.traits, len(fishing.survival)
    numbers = survivorship(fishing.survival[:, SCARCE]).sum(axis=1)
    recruits = np.minimum(0.999 * traits.lower_threshold / numbers, traits.ceiling)
    fate = Fate(np.full(count, 0), np.full(count, False), np.full(count, SCARCE), recruits)
    paths = np.empty((year_kernel.LEVEL + 1, count, *sizes.T.shape))
    projection_kernel.project(
        traits, fishing, projection_kernel.starting_stocks(traits, fishing, fate), sizes, paths
    )
    return paths

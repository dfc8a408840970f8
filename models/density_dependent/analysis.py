"""Rochet's analysis of spawning per recruit, on runs of 100 years less the first 20."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, BoolArray, ratio, survivorship
from harvestfront.models.density_dependent import kernel, year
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
    sizes = _sizes(biology, YEARS + ages, replicates, seed)
    paths = _project(biology, fishing, sizes)
    levels = paths[year.LEVEL].astype(np.int64) - 1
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
        level=paths[year.LEVEL, :, kept],
        ssb=paths[year.SSB, :, kept],
        recruits=paths[year.RECRUITS, :, kept],
        next_recruits=paths[year.RECRUITS, :, DISCARDED + 1 : YEARS + 1],
        spr=spr,
    )


def classical_spr(biology: Biology, rates: Array) -> Array:
    """SSB per recruit with the traits of a scarce stock at every F."""
    return biology.per_recruit(biology.fishing({"F": rates})).ssb[:, SCARCE]


def changing_maturity_spr(biology: Biology, rates: Array, ages: BoolArray) -> Array:
    """The same, with the ogive of level 1 where F/M < 1 and of level 2 where 1 ≤ F/M < 2.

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
    """By name: the classical value, and each replicate's low and high value.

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

    def points(grid: Array, curve: Array) -> dict[str, tuple[float, float]]:
        targets = {**replacement, f"spr{percent:g}": curve[0] * percent / 100}
        current = float(np.interp(current_f, grid, curve))
        crossings = {name: _crossings(grid, curve, spr) for name, spr in targets.items()}
        return {"vspr": (curve[0], curve[0]), "cspr": (current, current), **crossings}

    fine = np.linspace(0, rates[-1], 50 * steps + 1)
    runs = [[points(rates, curve) for curve in curves.T] for curves in (least, most)]
    ranges = {}
    for name, (classical, _) in points(fine, classical_spr(biology, fine)).items():
        first, last = np.array([[run[name] for run in curve] for curve in runs]).T
        # NaN is an F beyond the largest tried.
        ranges[name] = (classical, np.fmin.reduce(first, axis=1), last.max(axis=1))
    return ranges


def critical_change(
    biology: Biology, early: EarlyLife, name: str, rate: float, level: int, seed: int
) -> float:
    """The smallest relative change in a parameter that keeps the stock at `level` every year.

    Like the paper, this follows the equations past the parameter's natural range. NaN if no
    change up to fiftyfold is enough.
    """
    fishing, sizes = biology.fishing({"F": np.array([rate])}), _sizes(biology, YEARS, 1, seed)

    def enough(change: float) -> bool:
        if change <= -1 and name != "size_exponent":
            return False
        changed = early.model_copy(update={name: getattr(early, name) * (1 + change)})
        with np.errstate(over="ignore"):
            stock = biology.with_early_life(changed)
        levels = _project(stock, fishing, sizes)[year.LEVEL, 0, DISCARDED:]
        return bool((levels == level + 1).all())

    if enough(0):
        return 0.0
    for short, far in zip(np.append(0, _CHANGES), _CHANGES, strict=False):
        for sign in (1, -1):
            if enough(sign * far):
                return _bisect(enough, sign * short, sign * far)
    return np.nan


def _bisect(enough: Callable[[float], bool], short: float, far: float) -> float:
    for _ in range(10):
        middle = (short + far) / 2
        short, far = (short, middle) if enough(middle) else (middle, far)
    return float(far)


def _crossings(rates: Array, spr: Array, target: float) -> tuple[float, float]:
    """The first and last F at which SPR falls to the target.

    They can differ, because SPR jumps up where fishing brings the stock to a lower abundance.
    A curve that starts below the target gives 0, and one that ends above it gives NaN.
    """
    above = np.concatenate([[True], spr > target, [False]])
    falls = np.flatnonzero(above[:-1] & ~above[1:])

    def rate(step: int) -> float:
        if step in (0, len(rates)):
            return np.nan if step else 0.0
        pair = [step, step - 1]
        return float(np.interp(np.log(target), np.log(spr[pair].clip(min=1e-300)), rates[pair]))

    return rate(falls[0]), rate(falls[-1])


def _sizes(biology: Biology, years: int, replicates: int, seed: int) -> Array:
    return biology.recruit_sizes(np.random.default_rng(seed).standard_normal((replicates, years)))


def _project(biology: Biology, fishing: Fishing, sizes: Array) -> Array:
    """Runs that start from a scarce stock just below the lower threshold."""
    traits, count = biology.traits, len(fishing.survival)
    numbers = survivorship(fishing.survival[:, SCARCE]).sum(axis=1)
    recruits = np.minimum(0.999 * traits.lower_threshold / numbers, traits.ceiling)
    fate = Fate(np.full(count, 0), np.full(count, False), np.full(count, SCARCE), recruits)
    paths = np.empty((year.LEVEL + 1, count, *sizes.T.shape))
    kernel.project(traits, fishing, kernel.starting_stocks(traits, fishing, fate), sizes, paths)
    return paths

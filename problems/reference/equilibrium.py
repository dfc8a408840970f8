"""The reference points that follow from the equilibrium, for one model or for many at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.recruitment.curves import REPLACEMENT_QUANTILES
from harvestfront.problems.reference.ray import Ray
from harvestfront.problems.settings import Observed, Targets


class Point(NamedTuple):
    """A reference point's level on the ray for each parameter set, and why it may be NaN."""

    name: str
    levels: Array
    if_missing: str | Sequence[str]
    """One reason, or one for each set."""
    ssb: Array | None = None
    """The SSB that defines it, if one does."""


def points_on_ray(
    ray: Ray, msy: Array, threshold: float, targets: Targets, observed: Observed
) -> list[Point]:
    """Every equilibrium reference point but `unfished`, given the level of fishing at MSY."""
    levels, scan = ray.scan
    highest = f"a rate of {ray.top:g}"
    per_recruit = [
        Point("f0.1", _f01(ray), "The slope of yield per recruit never falls to a tenth."),
        Point(
            "fmax",
            ray.peak("yield_per_recruit", levels, scan["yield_per_recruit"]),
            f"Yield per recruit has no peak up to {highest}.",
        ),
    ]
    if np.isnan(scan["yield_per_recruit"]).all():
        missing = "The model has no yield per recruit."
        per_recruit = [point._replace(if_missing=missing) for point in per_recruit]
    for percent in targets.spr:
        found = ray.level_where_falls_to("spr", np.full(len(msy), percent / 100))
        missing = f"Spawning per recruit does not fall that far at any rate up to {ray.top:g}."
        if np.isnan(scan["spr"]).all():
            missing = "The model has no spawning per recruit."
        per_recruit.append(Point(f"spr{percent:g}", found, missing))
    return [
        Point("msy", msy, f"Yield has no peak up to {highest}."),
        Point("crash", ray.crash[1], f"The stock survives {highest}."),
        *per_recruit,
        *_stock_size_points(ray, targets),
        *_replacement_points(ray, observed),
        *_pgy_bounds(ray, msy, threshold),
    ]


def _stock_size_points(ray: Ray, targets: Targets) -> list[Point]:
    """The reference points at which SSB falls to each share of unfished SSB, and to B_lim."""
    unfished, points = ray.scan[1]["ssb"][:, 0], []
    sizes = {f"b{percent:g}": unfished * percent / 100 for percent in targets.depletion}
    if targets.b_lim:
        sizes["flim"] = np.full(len(unfished), targets.b_lim)
    for name, ssb in sizes.items():
        missing = np.select(
            [~np.isfinite(unfished), unfished < ssb],
            ["The unfished stock has no equilibrium SSB.", "SSB is below B_lim even unfished."],
            f"SSB does not fall that far at any rate up to {ray.top:g}.",
        )
        points.append(Point(name, ray.level_where_falls_to("ssb", ssb), missing.tolist(), ssb))
    if not targets.b_lim:
        points.append(Point("flim", np.nan * unfished, "Add b_lim to [targets]."))
    return points


def _f01(ray: Ray) -> Array:
    """F0.1: the level of fishing where the slope of yield per recruit is a tenth of that at 0."""
    levels, scan = ray.scan
    curve, per_recruit = ray.curve("yield_per_recruit"), scan["yield_per_recruit"]
    step = np.full(len(ray.sets), 1e-7)
    rises = [curve(ray.sets, multiple * step) - per_recruit[:, 0] for multiple in (1, 2)]
    target = 0.1 * (4 * rises[0] - rises[1]) / (2 * step)

    def excess(which: IntArray, level: Array) -> Array:
        above, below = np.minimum(level * (1 + 1e-5), ray.top), level * (1 - 1e-5)
        slope = (curve(which, above) - curve(which, below)) / (above - below)
        return np.asarray(slope - target[which])

    first = (np.diff(per_recruit) < target[:, None] * np.diff(levels)).argmax(axis=1)
    start, end = levels[ray.sets, np.maximum(first - 1, 1)], levels[ray.sets, first + 1]
    return ray.root(excess, (first > 0) & (target > 0), start, end)


def _replacement_points(ray: Ray, observed: Observed) -> list[Point]:
    """F_low, F_med and F_high, whose replacement lines have 90%, 50% and 10% of years above."""
    if not observed.ssb:
        missing = "The study has no observed spawners and recruits."
        nowhere = np.full(len(ray.sets), np.nan)
        return [Point(name, nowhere, missing) for name in REPLACEMENT_QUANTILES]
    survival = np.divide(observed.recruits, observed.ssb)
    unfished = ray.scan[1]["ssb_per_recruit"][:, 0]
    points = []
    for name, quantile in REPLACEMENT_QUANTILES.items():
        needed = np.full(len(ray.sets), 1 / np.quantile(survival, quantile))
        missing = "At this observed survival the stock replaces itself at every rate."
        if not (unfished > needed).all():
            missing = "At this observed survival the stock does not replace itself even unfished."
        points.append(Point(name, ray.level_where_falls_to("ssb_per_recruit", needed), missing))
    return points


def _pgy_bounds(ray: Ray, msy: Array, threshold: float) -> list[Point]:
    """The nearest levels of fishing either side of MSY where yield falls to the PGY threshold."""
    levels, yields = ray.yield_scan
    curve = ray.curve("yield")
    floor = threshold * curve(ray.sets, np.nan_to_num(msy))
    poor = ~(yields >= floor[:, None])
    below, above = poor & (levels < msy[:, None]), poor & (levels > msy[:, None])
    last = below.shape[1] - 1 - below[:, ::-1].argmax(axis=1)
    first = above.argmax(axis=1)

    def excess(which: IntArray, level: Array) -> Array:
        return np.asarray(np.nan_to_num(curve(which, level)) - floor[which])

    after_last = np.minimum(last + 1, levels.shape[1] - 1)
    lower = ray.root(
        excess,
        below.any(axis=1),
        levels[ray.sets, last],
        np.minimum(levels[ray.sets, after_last], msy),
    )
    upper = ray.root(
        excess,
        above.any(axis=1),
        np.maximum(levels[ray.sets, first - 1], msy),
        levels[ray.sets, first],
    )
    missing = "Yield does not fall to the threshold on this side of MSY."
    if np.isnan(msy).all():
        missing = "There is no MSY to measure from."
    return [Point("pgy_lower", lower, missing), Point("pgy_upper", upper, missing)]

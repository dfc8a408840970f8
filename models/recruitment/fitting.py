"""Maximum-likelihood fits of stock-recruit curves, to the data and to bootstrap resamples."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from harvestfront.models.arrays import Array, BoolArray, IntArray, ratio
from harvestfront.models.errors import InputError
from harvestfront.models.parameters import Parameters
from harvestfront.models.progress import long_work, report_progress, time_trial
from harvestfront.models.recruitment.curves import DEFAULT_SMOOTHNESS, CurveName, recruits
from harvestfront.models.recruitment.likelihood import (
    ErrorName,
    best_scale,
    log_likelihood,
    residuals,
)
from harvestfront.models.recruitment.search import best_b, limits_of_b
from harvestfront.models.threads import map_on_threads, thread_count

HOCKEY_STICKS: tuple[CurveName, ...] = ("hockey_stick", "smooth_hockey_stick")
FEWEST_PAIRS, MOST_PAIRS = 3, 2000
LEAST_BEND = 0.2
"""A curve is nearly straight if R/S has fallen by less than this share at the highest SSB."""
_CELLS_AT_ONCE = 400_000
_STEPS_WORTH_A_TRIAL = 40
_Ssb = Annotated[float, Field(ge=1e-30, le=1e30)]


class FitSettings(Parameters):
    """The choices behind a fit."""

    errors: ErrorName = "lognormal"
    breakpoint: _Ssb | None = None
    """The b of a hockey stick, if it is fixed rather than fitted."""
    breakpoint_range: tuple[_Ssb, _Ssb] | None = None
    """The least and the most that a fitted breakpoint may be."""
    smoothness: float = Field(default=DEFAULT_SMOOTHNESS, gt=0, le=10)
    bootstrap: int = Field(default=0, ge=0, le=10_000)
    """The number of resamples."""
    seed: int = Field(default=1, ge=0, lt=2**63)

    def fixed_b(self, curve: CurveName) -> float | None:
        """The breakpoint, if this curve is a hockey stick whose b is fixed, or else None."""
        return self.breakpoint if curve in HOCKEY_STICKS else None

    def range_of_b(self, curve: CurveName) -> tuple[float, float]:
        """The user's bounds on the curve's b: a hockey stick's `breakpoint_range`, or 0 to ∞."""
        if curve in HOCKEY_STICKS and self.breakpoint_range:
            return self.breakpoint_range
        return 0.0, np.inf


@dataclass(frozen=True)
class Pairs:
    """Spawning stocks and the recruits that they gave, in the order of their years."""

    ssb: Array
    recruits: Array
    years: Array

    @classmethod
    def checked(cls, ssb: ArrayLike, recruits: ArrayLike, years: ArrayLike | None = None) -> Self:
        """Pairs that can be fitted, or an InputError. Without years, they are taken as yearly."""
        try:
            S, R = np.asarray(ssb, float), np.asarray(recruits, float)
            when = np.arange(1.0, S.size + 1) if years is None else np.asarray(years, float)
        except (TypeError, ValueError):
            raise InputError("SSB, recruits and years must be lists of numbers.") from None
        if not (S.ndim == 1 and S.shape == R.shape == when.shape):
            raise InputError("SSB, recruits and years differ in length. Give them in pairs.")
        if not FEWEST_PAIRS <= S.size <= MOST_PAIRS:
            raise InputError(
                f"there are {S.size} pairs of SSB and recruits, and a fit takes {FEWEST_PAIRS} to "
                f"{MOST_PAIRS}. Change the data, or give the curve's parameters yourself."
            )
        for name, values in {"SSB": S, "recruits": R}.items():
            is_usable = (values >= 1e-30) & (values <= 1e30)
            if not is_usable.all():
                row = int(np.argmin(is_usable))
                place = f"pair {row + 1}" if years is None else f"year {when[row]:g}"
                raise InputError(
                    f"{place}: {name} is {values[row]:g}, and a fit needs a positive number "
                    "(1e-30 to 1e30). Correct the pair or remove it."
                )
        if S.min() == S.max():
            raise InputError(
                f"every SSB is {S[0]:g}, so the data cannot show a curve. "
                "Check the column, or give the curve's parameters yourself."
            )
        order = np.argsort(when, kind="stable")
        return cls(S[order], R[order], when[order])


@dataclass(frozen=True)
class Fits:
    """One curve fitted to several data sets. Each array has one value for each."""

    a: Array
    b: Array
    rss: Array
    sigma_log: Array
    aic: Array
    at_lowest_b: BoolArray
    at_highest_b: BoolArray
    nearly_straight: BoolArray


@dataclass(frozen=True)
class Fit:
    """One curve fitted to the data."""

    curve: CurveName
    a: float
    b: float
    sigma: float
    """√(rss/n): the root mean square of the residuals, on the scale of the errors."""
    sigma_log: float
    """The standard deviation of ln(observed/fitted), whatever the errors."""
    rss: float
    aic: float
    limit: str
    """Empty, or the limit that b is at: `flat`, `straight` or (for Ricker) `steep`."""
    nearly_straight: bool
    """The curve levels off far beyond the data, if at all. Never true of a hockey stick."""
    residuals: Array
    autocorrelation: float
    """Of the log residuals, from one year to the next."""


def fit_curve(curve: CurveName, pairs: Pairs, settings: FitSettings) -> Fit:
    """Fit one stock-recruit curve to the pairs, by maximum likelihood."""
    fits = _fit_data_sets(curve, pairs, np.arange(pairs.ssb.size)[None], settings)
    a, b, rss = float(fits.a[0]), float(fits.b[0]), float(fits.rss[0])
    expected = recruits(curve, a, b, pairs.ssb, settings.smoothness)
    lowest, highest = ("straight", "steep") if curve == "ricker" else ("flat", "straight")
    return Fit(
        curve=curve,
        a=a,
        b=b,
        sigma=float(np.sqrt(rss / pairs.ssb.size)),
        sigma_log=float(fits.sigma_log[0]),
        rss=rss,
        aic=float(fits.aic[0]),
        limit=lowest if fits.at_lowest_b[0] else highest if fits.at_highest_b[0] else "",
        nearly_straight=bool(fits.nearly_straight[0]),
        residuals=residuals(settings.errors, pairs.recruits, expected),
        autocorrelation=autocorrelation(np.log(pairs.recruits / expected), pairs.years),
    )


def fit_resamples(curve: CurveName, pairs: Pairs, settings: FitSettings) -> Fits:
    """Fit one stock-recruit curve to each bootstrap resample of the pairs.

    One seed gives every curve the same resamples.
    """
    n = pairs.ssb.size
    rows = np.random.default_rng(settings.seed).integers(n, size=(settings.bootstrap, n))
    return _fit_data_sets(curve, pairs, rows, settings)


def bootstrap(curves: Sequence[CurveName], pairs: Pairs, settings: FitSettings) -> list[Fits]:
    """Fit each stock-recruit curve to the bootstrap resamples, and return a Fits for each.

    Progress is shown if that takes long.
    """
    at_once, seconds = _resamples_at_once(pairs.ssb.size), 0.0
    if settings.bootstrap > _STEPS_WORTH_A_TRIAL * at_once:
        few = settings.model_copy(update={"bootstrap": at_once})
        trial = time_trial(lambda: [fit_resamples(curve, pairs, few) for curve in curves])
        seconds = trial * settings.bootstrap / at_once / thread_count()
    with long_work("Refitting recruitment", seconds, "Fewer resamples or curves make it quicker."):
        fits: list[Fits] = []
        for curve in curves:
            report_progress("Refitting recruitment")
            fits.append(fit_resamples(curve, pairs, settings))
        return fits


def _resamples_at_once(pairs: int) -> int:
    """How many data sets of this many pairs to search together, to bound memory."""
    return max(1, _CELLS_AT_ONCE // (pairs * (pairs + 100)))


def best_by_aic(fits: Sequence[Fits], eligible: Sequence[BoolArray] | None = None) -> IntArray:
    """For each data set, the index of the eligible fit of lowest AIC, or −1 if there is none."""
    aic = np.array([fit.aic for fit in fits])
    if eligible is not None:
        aic[~np.array(eligible)] = np.inf
    return np.where(np.isfinite(aic).any(axis=0), aic.argmin(axis=0), -1)


def _fit_data_sets(curve: CurveName, pairs: Pairs, rows: IntArray, settings: FitSettings) -> Fits:
    """Fit one curve to several data sets, each given as a row of indices into the pairs."""
    rows = np.take_along_axis(rows, np.argsort(pairs.ssb[rows], axis=1, kind="stable"), axis=1)
    ssb, observed = pairs.ssb[rows], pairs.recruits[rows]
    count, n = rows.shape
    errors, fixed, within = settings.errors, settings.fixed_b(curve), settings.range_of_b(curve)

    def search_part(part: slice) -> Array:
        """The best b for a slice of the data sets."""
        return best_b(curve, errors, ssb[part], observed[part], settings.smoothness, within)

    if fixed is None:
        step = _resamples_at_once(n)
        b = np.concatenate(
            map_on_threads(search_part, [slice(i, i + step) for i in range(0, count, step)])
        )
    else:
        b = np.full(count, fixed)
    shape = recruits(curve, 1.0, b[:, None], ssb, settings.smoothness)
    a, loss = best_scale(errors, observed, shape)
    expected = a[:, None] * shape
    lowest, highest = limits_of_b(curve, ssb)
    parameters = 3 if fixed is None else 2  # the spread of the errors counts as one
    return Fits(
        a=a,
        b=b,
        rss=np.square(residuals(errors, observed, expected)).sum(axis=1),
        sigma_log=np.log(observed / expected).std(axis=1),
        aic=2 * parameters - 2 * log_likelihood(errors, observed, loss),
        at_lowest_b=(b == lowest) & (fixed is None),
        at_highest_b=(b == highest) & (fixed is None),
        nearly_straight=_fall_in_recruits_per_spawner(curve, b, pairs.ssb.max()) < LEAST_BEND,
    )


def _fall_in_recruits_per_spawner(curve: CurveName, b: Array, ssb: float) -> Array:
    """The share by which recruits per spawner have fallen from the origin to this SSB."""
    if curve == "beverton_holt":
        return ssb / (b + ssb)
    if curve == "ricker":
        return -np.expm1(-b * ssb)
    return np.ones_like(b)


def autocorrelation(values: Array, years: Array) -> float:
    """The lag-1 autocorrelation of a yearly series that may have gaps, or NaN if it has none.

    It is the mean product of deviations in adjacent years, over their variance, times (n − 1)/n.
    Without gaps this is the usual estimate, as R's acf() gives it.

    >>> autocorrelation(np.array([1.0, 2.0, 3.0, 4.0]), years=np.arange(2001.0, 2005))
    0.25
    """
    deviations = values - values.mean()
    products = (deviations[1:] * deviations[:-1])[np.diff(years) == 1]
    if products.size < 2 or deviations.std() < 1e-9:
        return np.nan
    estimate = ratio(products.mean() * (values.size - 1), np.square(deviations).sum())
    return float(np.clip(estimate, -1, 1))

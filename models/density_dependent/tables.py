"""The analysis of spawning per recruit as tables, from checked arguments."""

from collections.abc import Mapping
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.density_dependent import analysis
from harvestfront.models.density_dependent.biology import ABUNDANT, SCARCE, Biology
from harvestfront.models.density_dependent.parameters import EarlyLife
from harvestfront.models.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

_QUANTILES = {"min": 0, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "max": 1}
_MOST_REPLICATES = 10_000


def cohorts(biology: Biology, f: float, replicates: int, seed: int) -> "DataFrame":
    """One row for each replicate and kept year."""
    _check_runs(replicates, seed)
    run = analysis.follow_cohorts(biology, np.array([_one("f", f)]), replicates, seed)
    level, ssb, recruits, next_recruits, spr = (series[0].T.ravel() for series in run)
    years = np.arange(analysis.DISCARDED, analysis.YEARS) + 1
    return _frame(
        {
            "replicate": np.repeat(np.arange(replicates) + 1, len(years)),
            "year": np.tile(years, replicates),
            "abundance_level": level.astype(np.int64),
            "ssb": ssb,
            "next_recruits": next_recruits,
            "recruits": recruits,
            "cohort_ssb": recruits * spr,
            "spr": spr,
        }
    )


def spr_spread(
    biology: Biology, f: ArrayLike, reference_ages: BoolArray, replicates: int, seed: int
) -> "DataFrame":
    """One row for each F, over the cohorts of all replicates."""
    _check_runs(replicates, seed)
    rates = _numbers("f", f)
    runs = (analysis.follow_cohorts(biology, np.array([rate]), replicates, seed) for rate in rates)
    spread = np.array([np.quantile(run.spr, list(_QUANTILES.values())) for run in runs])
    return _frame(
        {
            "F": rates,
            "classical": analysis.classical_spr(biology, rates),
            "changing_maturity": analysis.changing_maturity_spr(biology, rates, reference_ages),
            **dict(zip(_QUANTILES, spread.T, strict=True)),
        }
    )


def reference_ranges(
    biology: Biology,
    current_f: float,
    percent: float,
    ssb: ArrayLike | None,
    recruits: ArrayLike | None,
    replicates: int,
    seed: int,
) -> "DataFrame":
    """One row for each reference point. The ends of a range are means over the replicates."""
    _check_runs(replicates, seed)
    if _one("current_f", current_f) == 0:
        raise InputError("current_f is 0. Give the F at which the stock is fished.")
    if not 1 <= _one("percent", percent) < 100:
        raise InputError(f"percent is {percent:g}. Give a percentage from 1 to below 100, like 30.")
    slopes = None
    if ssb is not None or recruits is not None:
        if ssb is None or recruits is None:
            raise InputError("ssb and recruits go together. Give both, or neither.")
        spawners, young = _numbers("ssb", ssb), _numbers("recruits", recruits)
        if len(spawners) != len(young) or not (spawners.all() and young.all()):
            raise InputError("ssb and recruits must be pairs of positive numbers. Check both.")
        slopes = young / spawners
    ranges = analysis.reference_ranges(biology, current_f, percent, slopes, replicates, seed)
    classical, low, high = (np.array(column) for column in zip(*ranges.values(), strict=True))
    unknown = np.full(len(ranges), np.nan)
    return _frame(
        {
            "name": list(ranges),
            "classical": classical,
            "low": low.mean(axis=1),
            "high": high.mean(axis=1),
            "low_sd": low.std(axis=1, ddof=1) if replicates > 1 else unknown,
            "high_sd": high.std(axis=1, ddof=1) if replicates > 1 else unknown,
        }
    )


def early_life_sensitivity(biology: Biology, early: EarlyLife, f: float, seed: int) -> "DataFrame":
    """One row for each early-life parameter."""
    _check_runs(1, seed)
    stock, rate, values = biology.without_ceiling(), _one("f", f), early.model_dump()
    changes = {
        column: [analysis.critical_change(stock, early, name, rate, level, seed) for name in values]
        for column, level in (("to_growth", ABUNDANT), ("to_extinction", SCARCE))
    }
    return _frame({"parameter": list(values), "value": list(values.values()), **changes})


def _numbers(name: str, given: ArrayLike) -> Array:
    try:
        values = np.atleast_1d(np.asarray(given, float))
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if values.ndim > 1 or not len(values) or not (np.isfinite(values) & (values >= 0)).all():
        raise InputError(f"{name} is {given!r:.60}. Give finite numbers of 0 or more.")
    return values


def _one(name: str, given: float) -> float:
    values = _numbers(name, given)
    if np.ndim(given) or isinstance(given, str):
        raise InputError(f"{name} is {given!r:.60}. Give one number.")
    return float(values[0])


def _check_runs(replicates: object, seed: object) -> None:
    if not isinstance(replicates, Integral) or not 1 <= int(replicates) <= _MOST_REPLICATES:
        raise InputError(
            f"replicates is {replicates!r}. Give a whole number from 1 to {_MOST_REPLICATES:,}."
        )
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed is {seed!r}. Give a whole number of 0 or more.")


def _frame(columns: Mapping[str, ArrayLike]) -> "DataFrame":
    import pandas as pd

    return pd.DataFrame(dict(columns))

"""The analysis of spawning per recruit as tables, from checked arguments."""

from collections.abc import Mapping
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from harvestfront.models.arrays import Array
from harvestfront.models.density_dependent import spr_analysis as analysis
from harvestfront.models.density_dependent.biology import ABUNDANT, SCARCE, Biology
from harvestfront.models.density_dependent.parameters import DensityParameters
from harvestfront.models.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

_QUANTILES = {"min": 0, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "max": 1}
_MOST_REPLICATES = 10_000


class WithSprTables(DensityParameters):
    """The parameters, with the paper's own analyses as methods."""

    @model_validator(mode="after")
    def _check_growth(self) -> Self:
        """Build the stock's tables now, since density-dependent growth may be impossible."""
        _ = self._biology  # density-dependent growth may be impossible
        return self

    @cached_property
    def _biology(self) -> Biology:
        """The stock's traits at each abundance level, built once."""
        return Biology.from_model(self)

    def cohorts(self, f: float, replicates: int = 1, seed: int = 1) -> "DataFrame":
        """Years 21 to 100 of a run at this F, and the lifetime SSB of each year's recruits.

        Columns: `replicate`, `year`, `abundance_level`, `ssb`, `next_recruits` (from that SSB),
        `recruits`, `cohort_ssb` and `spr` (cohort SSB per recruit, in kg).
        """
        _check_replicates_and_seed(replicates, seed)
        run = analysis.follow_cohorts(
            self._biology, np.array([_checked_number("f", f)]), replicates, seed
        )
        level, ssb, recruits, next_recruits, spr = (series[0].T.ravel() for series in run)
        years = np.arange(analysis.DISCARDED, analysis.YEARS) + 1
        return _data_frame(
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

    def spr_spread(self, f: ArrayLike, replicates: int = 1, seed: int = 1) -> "DataFrame":
        """SSB per recruit in kg at each F: two classical curves, and the spread over cohorts.

        Columns: `F`, `classical`, `changing_maturity`, and the cohorts' `min`, `lower_quartile`,
        `median`, `upper_quartile` and `max`.
        """
        _check_replicates_and_seed(replicates, seed)
        biology, rates = self._biology, _checked_numbers("f", f)
        first, last = self.fbar_ages or (-np.inf, np.inf)
        ages = (biology.ages >= first) & (biology.ages <= last)
        runs = (analysis.follow_cohorts(biology, rate[None], replicates, seed) for rate in rates)
        spread = np.array([np.quantile(run.spr, list(_QUANTILES.values())) for run in runs])
        return _data_frame(
            {
                "F": rates,
                "classical": analysis.classical_spr(biology, rates),
                "changing_maturity": analysis.changing_maturity_spr(biology, rates, ages),
                **dict(zip(_QUANTILES, spread.T, strict=True)),
            }
        )

    def reference_ranges(
        self,
        current_f: float,
        percent: float = 30,
        ssb: ArrayLike | None = None,
        recruits: ArrayLike | None = None,
        replicates: int = 1,
        seed: int = 1,
    ) -> "DataFrame":
        """VSPR, current SPR, F_low, F_med, F_high and F%SPR: classical values and their ranges.

        Columns: `name`, `classical`, `low`, `high`, and the sd of the last two between runs.
        F_low, F_med and F_high use paired `ssb` (t) and `recruits` (thousands), or else the
        stock simulated at `current_f`. An F beyond five times `current_f` is NaN.
        """
        _check_replicates_and_seed(replicates, seed)
        if _checked_number("current_f", current_f) == 0:
            raise InputError("current_f is 0. Give the F at which the stock is fished.")
        if not 1 <= _checked_number("percent", percent) < 100:
            raise InputError(
                f"percent is {percent:g}. Give a percentage from 1 to below 100, like 30."
            )
        slopes = None
        if ssb is not None or recruits is not None:
            if ssb is None or recruits is None:
                raise InputError("ssb and recruits go together. Give both, or neither.")
            spawners, young = _checked_numbers("ssb", ssb), _checked_numbers("recruits", recruits)
            if len(spawners) != len(young) or not (spawners.all() and young.all()):
                raise InputError("ssb and recruits must be pairs of positive numbers. Check both.")
            slopes = young / spawners
        ranges = analysis.reference_ranges(
            self._biology, current_f, percent, slopes, replicates, seed
        )
        classical, low, high = (np.array(column) for column in zip(*ranges.values(), strict=True))
        unknown = np.full(len(ranges), np.nan)
        return _data_frame(
            {
                "name": list(ranges),
                "classical": classical,
                "low": low.mean(axis=1),
                "high": high.mean(axis=1),
                "low_sd": low.std(axis=1, ddof=1) if replicates > 1 else unknown,
                "high_sd": high.std(axis=1, ddof=1) if replicates > 1 else unknown,
            }
        )

    def early_life_sensitivity(self, f: float, seed: int = 1) -> "DataFrame":
        """The smallest relative change in each early-life parameter that ends regulation.

        Columns: `parameter`, `value`, `to_growth` (every year is at level 1) and `to_extinction`
        (every year is at level 3). The ceiling is left out.
        """
        _check_replicates_and_seed(1, seed)
        early = self.early_life
        stock, rate, values = (
            self._biology.without_ceiling(),
            _checked_number("f", f),
            early.model_dump(),
        )
        changes = {
            column: [
                analysis.critical_change(stock, early, name, rate, level, seed) for name in values
            ]
            for column, level in (("to_growth", ABUNDANT), ("to_extinction", SCARCE))
        }
        return _data_frame({"parameter": list(values), "value": list(values.values()), **changes})


def _checked_numbers(name: str, given: ArrayLike) -> Array:
    """An argument as a vector of finite numbers of 0 or more, or an InputError that names it."""
    try:
        values = np.atleast_1d(np.asarray(given, float))
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if values.ndim > 1 or not len(values) or not (np.isfinite(values) & (values >= 0)).all():
        raise InputError(f"{name} is {given!r:.60}. Give finite numbers of 0 or more.")
    return values


def _checked_number(name: str, given: float) -> float:
    """An argument as one finite number of 0 or more, or an InputError that names it."""
    values = _checked_numbers(name, given)
    if np.ndim(given) or isinstance(given, str):
        raise InputError(f"{name} is {given!r:.60}. Give one number.")
    return float(values[0])


def _check_replicates_and_seed(replicates: object, seed: object) -> None:
    """Raise an InputError unless both are whole numbers within their ranges."""
    if not isinstance(replicates, Integral) or not 1 <= int(replicates) <= _MOST_REPLICATES:
        raise InputError(
            f"replicates is {replicates!r}. Give a whole number from 1 to {_MOST_REPLICATES:,}."
        )
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed is {seed!r}. Give a whole number of 0 or more.")


def _data_frame(columns: Mapping[str, ArrayLike]) -> "DataFrame":
    """The columns as a DataFrame. pandas is slow to import, so that waits until now."""
    import pandas as pd

    return pd.DataFrame(dict(columns))

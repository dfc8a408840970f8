"""An assessment's uncertainty in a study: the error of its initial state, and its intervals."""

from typing import Any

import numpy as np

from harvestfront.models.age_structured.assessment_error import (
    FROM_FILE,
    GUESSED_SIGMA,
    LARGEST_SIGMA,
    covariance_fault,
)
from harvestfront.models.arrays import Array, ratio
from harvestfront.models.errors import InputError
from harvestfront.readers.assessment import Assessment
from harvestfront.readers.history import History
from harvestfront.readers.uncertainty import StateCovariance, StateIterations
from harvestfront.study.model_history import SeriesByYear

_MOST_ITERATIONS = 1000
_DIGITS = 6
"""Those that are kept of each value, since a result stores them all."""
_GIVE_SIGMA = f"Give the sd of log SSB in its place, as in {{ sigma = {GUESSED_SIGMA} }}."


class NoUsableUncertainty(InputError):
    """The data cannot give the error of their initial state."""

    def __init__(self, cause: str) -> None:
        super().__init__(f'model.assessment_error is "{FROM_FILE}", but {cause}. {_GIVE_SIGMA}')
        self.cause = cause


def read_assessment_error(
    assessment: Assessment,
    history: History | None,
    year: int | None,
    fbar_ages: list[int] | None,
) -> dict[str, Any]:
    """The table that `assessment_error = "file"` stands for, for a history's starting `year`.

    That is the year's covariance or its iterations, or else the file's own sd of log SSB.
    """
    known = assessment.uncertainty
    if known is None:
        raise NoUsableUncertainty("no uncertainty can be read from these data")
    year = year if history else known.starting_year
    if year is None:
        raise NoUsableUncertainty("the data have no numbers at age to start from")
    if history and fbar_ages and history.ages == known.ages:
        in_fbar = slice(fbar_ages[0] - history.ages[0], fbar_ages[1] - history.ages[0] + 1)
        if year in known.covariances:
            covariance = _checked_covariance(known.covariances[year], known.source, year)
            return {
                "covariance": _rounded(_with_mean_f(covariance, in_fbar)),
                "source": f"the covariance of numbers and F in {year} in {known.source}",
            }
        if known.iterations_in and year in known.ssb_sigma:
            factors = _as_factors(known.iterations_in(year), history, year, in_fbar)
            return {"iterations": _rounded(factors), "source": f"{known.source} in {year}"}
    sigma = known.ssb_sigma.get(year)
    if sigma is None:
        raise NoUsableUncertainty(f"there is no sd of the SSB of {year} in {known.source}")
    if sigma > LARGEST_SIGMA:
        raise NoUsableUncertainty(
            f"the sd of log SSB in {year} is {sigma:.3g}, so the fit may not have converged"
        )
    return {"sigma": round(sigma, _DIGITS), "source": f"{known.source} for {year}"}


def with_intervals(series: SeriesByYear, assessment: Assessment, with_f: bool) -> SeriesByYear:
    """The series by year, followed by the ends of the file's 95% intervals around them."""
    ends: SeriesByYear = {}
    intervals = assessment.uncertainty.intervals if assessment.uncertainty else {}
    for name, reported in (("ssb", "ssb"), ("F", "fbar"), ("recruits", "recruits")):
        by_year = intervals.get(reported)
        if not by_year or name not in series or (name == "F" and not with_f):
            continue
        factors = [by_year.get(int(year or 0)) for year in series["year"]]
        for side, end in enumerate(("lower", "upper")):
            ends[f"{name}_{end}"] = [
                None if value is None or pair is None else value * pair[side]
                for value, pair in zip(series[name], factors, strict=True)
            ]
    return series | ends


def _checked_covariance(
    covariance: StateCovariance | InputError, source: str, year: int
) -> StateCovariance:
    """A year's covariance, or an error if it could not be read or cannot be drawn from."""
    if isinstance(covariance, InputError):
        raise NoUsableUncertainty(f"the covariance of {year} in {source} does not fit its ages")
    if fault := covariance_fault(covariance.matrix):
        raise NoUsableUncertainty(
            f"in {source} for {year}, {fault}. The fit may not have converged"
        )
    return covariance


def _with_mean_f(covariance: StateCovariance, in_fbar: slice) -> Array:
    """The covariance of the log numbers and log Fbar, to first order in the states of log F."""
    ages, states = covariance.f_by_state.shape
    fbar_by_state = covariance.f_by_state[in_fbar].sum(axis=0)
    slopes = np.eye(ages + 1, ages + states)
    slopes[ages, ages:] = ratio(fbar_by_state, fbar_by_state.sum(), otherwise=0.0)
    matrix = slopes @ covariance.matrix @ slopes.T
    return np.asarray((matrix + matrix.T) / 2)


def _as_factors(drawn: StateIterations, history: History, year: int, in_fbar: slice) -> Array:
    """Each iteration's numbers by cell and its Fbar, as multiples of the assessed ones.

    Of too many iterations, an even sample is kept from the smallest SSB to the largest.
    """
    count = len(drawn.numbers)
    numbers = drawn.numbers.reshape(count, -1)
    F, median_F = drawn.F[..., in_fbar], np.median(drawn.F[..., in_fbar], axis=0)
    fbar_factor = ratio(F.mean(axis=2) @ history.shares(), median_F.mean(axis=1) @ history.shares())
    factors = np.column_stack(
        [ratio(numbers, np.median(numbers, axis=0)), np.broadcast_to(fbar_factor, count)]
    )
    factors = np.where(np.isfinite(factors), factors, 1.0)
    if count <= _MOST_ITERATIONS:
        return factors
    values, row = history.values, year - history.years[0]
    ssb = np.nansum(numbers * values["maturity"][row] * values["weight"][row], axis=1)
    ranks = (np.arange(_MOST_ITERATIONS) + 0.5) * count / _MOST_ITERATIONS
    return np.asarray(factors[np.argsort(ssb, kind="stable")[ranks.astype(int)]])


def _rounded(table: Array) -> list[list[float]]:
    """A table as lists, to the significant digits that are kept."""
    return [[float(f"{value:.{_DIGITS}g}") for value in row] for row in table.tolist()]

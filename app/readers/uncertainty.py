"""What an assessment says of its own uncertainty, as plain data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError

INTERVAL_TAILS = (0.025, 0.975)
_SIGMAS_TO_TAIL = 1.959964
_LARGEST_SIGMA = 10.0

Intervals = dict[int, tuple[float, float]]
"""By year, the ends of a 95% interval as multiples of the estimate."""


class StateCovariance(NamedTuple):
    """The covariance of one year's log numbers by age, followed by its states of log F."""

    matrix: Array
    f_by_state: Array
    """Ages × states: the F at each age that comes from each state."""


class StateIterations(NamedTuple):
    """One year's numbers and F, as iterations × groups × ages. Either may have one iteration."""

    numbers: Array
    F: Array


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The errors of an assessment's estimates. Any part may be empty."""

    source: str
    """What gives them, as in `the SAM fit`."""
    ssb_sigma: dict[int, float] = field(default_factory=dict)
    """By year, the standard deviation of log SSB."""
    intervals: dict[str, Intervals] = field(default_factory=dict)
    """Those of `ssb`, `fbar` and `recruits`."""
    ages: range = range(0)
    """The ages that the covariances and iterations are of."""
    covariances: dict[int, StateCovariance | InputError] = field(default_factory=dict)
    iterations_in: Callable[[int], StateIterations] | None = None
    """Gives the iterations of a year."""
    starting_year: int | None = None
    """The year of the numbers in a table by age."""


def usable_sigmas(years: range, sigmas: Array) -> dict[int, float]:
    """Standard deviations of logs by year, without those that are missing, 0 or absurd."""
    pairs = zip(years, sigmas.tolist(), strict=False)
    return {year: sigma for year, sigma in pairs if 0 < sigma < _LARGEST_SIGMA}


def lognormal_intervals(sigmas: Mapping[str, Mapping[int, float]]) -> dict[str, Intervals]:
    """Each series' 95% intervals, from the standard deviations of its logs by year."""

    def interval(sigma: float) -> tuple[float, float]:
        upper = float(np.exp(_SIGMAS_TO_TAIL * sigma))
        return 1 / upper, upper

    return {
        name: {year: interval(sigma) for year, sigma in by_year.items()}
        for name, by_year in sigmas.items()
        if by_year
    }

"""The uncertainty of a SAM fit, as the packages stockassessment and FLSAM keep it.

Both have TMB's report: named estimates with their standard deviations. Among them are the log
numbers and the states of log F of the last two years, whose covariance is kept too.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.errors import InputError
from harvestfront.readers.r.values import RObject
from harvestfront.readers.uncertainty import (
    StateCovariance,
    Uncertainty,
    lognormal_intervals,
    usable_sigmas,
)

_REPORTED_SERIES = {"ssb": "logssb", "fbar": "logfbar", "recruits": "logR"}


class _StateNames(NamedTuple):
    """What one year's state is called: in stockassessment's `sdrep`, and in TMB's report."""

    years_before_last: int
    covariance: str
    estimate: str
    log_numbers: str
    log_f: str


_STATES = (
    _StateNames(0, "covY", "estY", "lastLogN", "lastLogF"),
    _StateNames(1, "covYm1", "estYm1", "beforeLastLogN", "beforeLastLogF"),
)


def read_sam_uncertainty(fit: RObject, years: range, ages: range) -> Uncertainty:
    """The uncertainty in a result of `sam.fit`."""
    report = fit["sdrep"]

    def read_state(names: _StateNames) -> StateCovariance:
        estimate = report[names.estimate].vector()
        matrix = report[names.covariance].array(estimate.size, estimate.size)
        return _state_covariance(matrix, estimate[len(ages) :], fit["conf"]["keyLogFsta"], ages)

    states = [names for names in _STATES if report.get(names.covariance)]
    sigmas = _series_sigmas(report["value"].names, report.get("sd"), years)
    return _make_uncertainty("the SAM fit", sigmas, states, read_state, years, ages)


def read_flsam_uncertainty(fit: RObject, years: range, ages: range) -> Uncertainty | None:
    """The uncertainty in an FLSAM fit. None for FLR's other kinds of fit."""
    parameters = flsam_parameter_names(fit)
    if not parameters:
        return None
    table, reported = fit.slot("params"), []
    if fit.has_slots("rescov") and fit.slot("rescov").value.numbers is not None:
        reported = fit.slot("rescov").dimnames(0)

    def read_state(names: _StateNames) -> StateCovariance:
        rows = np.r_[_positions(reported, names.log_numbers), _positions(reported, names.log_f)]
        matrix = fit.slot("rescov").array(len(reported), len(reported))[np.ix_(rows, rows)]
        log_f = table["value"].vector(len(parameters))[_positions(parameters, names.log_f)]
        return _state_covariance(matrix, log_f, fit.slot("control").slot("states"), ages)

    states = [names for names in _STATES if names.log_numbers in reported]
    sigmas = _series_sigmas(parameters, table.get("std.dev"), years)
    return _make_uncertainty("the FLSAM fit", sigmas, states, read_state, years, ages)


def flsam_parameter_names(fit: RObject) -> list[str]:
    """The name in each row of an FLSAM fit's table of estimates. Other fits have no such table."""
    if not (fit.has_slots("params") and {"name", "value"} <= set(fit.slot("params").names)):
        return []
    column = fit.slot("params")["name"]
    if levels := column.value.attribute_strings("levels"):  # a factor, before R 4
        by_code = dict(enumerate(levels, 1))
        return [by_code.get(code, "") for code in column.vector().tolist()]
    return column.value.strings or []


def _make_uncertainty(
    source: str,
    sigmas: dict[str, dict[int, float]],
    states: list[_StateNames],
    read_state: Callable[[_StateNames], StateCovariance],
    years: range,
    ages: range,
) -> Uncertainty:
    """Build a fit's Uncertainty. An unreadable covariance stops only a study that needs it."""
    covariances: dict[int, StateCovariance | InputError] = {}
    for names in states:
        year = years[-1] - names.years_before_last
        try:
            covariances[year] = read_state(names)
        except InputError as error:
            covariances[year] = InputError(str(error))  # without the traceback, which holds the fit
    return Uncertainty(
        source, sigmas.get("ssb", {}), lognormal_intervals(sigmas), ages, covariances
    )


def _positions(names: list[str], name: str) -> IntArray:
    """The indices at which a name occurs in a list of names."""
    return np.flatnonzero(np.array(names, object) == name)


def _series_sigmas(
    names: list[str], deviations: RObject | None, years: range
) -> dict[str, dict[int, float]]:
    """The sd of the log of SSB, Fbar and recruits by year, of those that the report has whole."""
    numbers = deviations.value.numbers if deviations else None
    if deviations is None or numbers is None or numbers.size != len(names):
        return {}
    values, positions_of = deviations.vector(), partial(_positions, names)
    return {
        series: usable_sigmas(years, values[positions_of(name)])
        for series, name in _REPORTED_SERIES.items()
        if len(positions_of(name)) == len(years)
    }


def _state_covariance(matrix: Array, log_f: Array, keys: RObject, ages: range) -> StateCovariance:
    """One year's covariance of log numbers and log F, with each state's part in F at age.

    `keys` gives each fleet's state of F at each age, or −1 for none.
    """
    states = keys.array(None, len(ages))
    if len(matrix) != len(ages) + len(log_f) or states.max() != len(log_f) - 1:
        raise keys.layout_error("it does not fit the covariance of the last years' numbers and F")
    fleets_in_state = np.array([(states == state).sum(axis=0) for state in range(len(log_f))])
    return StateCovariance(matrix, fleets_in_state.T * np.exp(log_f))

"""Whether numbers, F, M and catches obey N' = N·exp(−Z) and Baranov's equation.

No one tolerance serves both a VPA, which is exact, and a state-space fit, which has process and
observation error. So each usual mistake is undone in turn, and is named if the tables then fit
much better than they did. Noise has no such remedy.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from harvestfront.models.arrays import Array, BoolArray, baranov_fraction, ratio
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.catch_split import unit_factor
from harvestfront.readers.history import History
from harvestfront.readers.ranges import share_text, span

SURVIVORS, BARANOV = "checks.survivors", "checks.baranov"
# Misfits below these come from rounding and from Pope's approximation.
_EXACT_SURVIVORS, _EXACT_CATCHES = 0.01, 0.04
_CLEAR_GAIN, _CLEAR_GAIN_IN_FEW_YEARS = 1.6, 3.0
_FEWEST_YEARS = 5
_LARGE_DRIFT = 0.15


@dataclass(frozen=True)
class _Misfit:
    """Logs of given over predicted values, and the share of each in its year. NaN is unknown."""

    logs: Array
    importance: Array

    def _mean_by_year(self, values: Array) -> Array:
        """Each year's mean of some values over ages, weighted by the ages' importance."""
        known = np.where(np.isnan(values), 0.0, self.importance)
        return ratio((np.nan_to_num(values) * known).sum(axis=(1, 2)), known.sum(axis=(1, 2)))

    @cached_property
    def bias(self) -> Array:
        """Each year's weighted mean log ratio of given to predicted values."""
        return self._mean_by_year(self.logs)

    @cached_property
    def error(self) -> Array:
        """Each year's weighted mean absolute log ratio of given to predicted values."""
        return self._mean_by_year(np.abs(self.logs))

    def size(self, years: BoolArray) -> float:
        """The size of the misfit in these years: the mean of `error` and of absolute `bias`."""
        sizes = (self.error + np.abs(self.bias))[years].clip(max=4) / 2
        return float(np.nanmean(sizes)) if np.isfinite(sizes).any() else np.nan


@dataclass(frozen=True)
class _Stock:
    """Numbers, F, M and catches as years × groups × ages, with how well they fit together."""

    numbers: Array
    F: Array
    M: Array
    catch: Array
    importance: Array

    @cached_property
    def survivors(self) -> _Misfit:
        """The misfit of next year's numbers to N·exp(−Z), without a possible plus group."""
        later = _shifted(_shifted(self.numbers[..., :-1], -1, 0), -1, 2)
        expected = (self.numbers * np.exp(-self.F - self.M))[..., :-1]
        return _Misfit(_log_ratio(later, expected), self.importance[..., :-1])

    @cached_property
    def catches(self) -> _Misfit:
        """The misfit of the catch at age to Baranov's equation."""
        expected = self.numbers * baranov_fraction(self.F, self.F + self.M)
        return _Misfit(_log_ratio(self.catch, expected), self.importance)

    def gain(self, mended: "_Stock", years: BoolArray) -> float:
        """The factor by which a corrected stock fits better than this, in survivors and catches."""
        gains = [
            (before.size(years) + exact) / (after.size(years) + exact)
            for before, after, exact in (
                (self.survivors, mended.survivors, _EXACT_SURVIVORS),
                (self.catches, mended.catches, _EXACT_CATCHES),
            )
        ]
        return float(np.nanprod(gains))


def check_cohorts(history: History, averaged: range) -> list[Note]:
    """Check survivors against exp(−Z) and catches against Baranov's equation, and name mistakes."""
    stock, notes = _stock_to_check(history)
    years = np.array(history.years)
    used = (years >= min(averaged[0], averaged[-1] - _FEWEST_YEARS + 1)) & (years <= averaged[-1])
    jumps = years[np.abs(stock.survivors.bias) > np.log(10)]
    if jumps.size:
        text = (
            f"after {span(jumps.tolist())}, the numbers are over 10 times more or fewer than the "
            "survivors of F and M. Check that numbers keep one unit, and that F and M are yearly "
            "rates, not percentages."
        )
        return [warning(SURVIVORS, text), *notes]
    mistakes, earlier = list(_candidate_corrections(stock)), []
    for rows, clear in ((years > 0, _CLEAR_GAIN), (used, _CLEAR_GAIN_IN_FEW_YEARS)):
        cause, mended = max(mistakes, key=lambda one: stock.gain(one[1], rows))
        is_few = np.isfinite(stock.survivors.bias[rows]).sum() < 2 * _FEWEST_YEARS
        if stock.gain(mended, rows) > (_CLEAR_GAIN_IN_FEW_YEARS if is_few else clear):
            failure = _mistake_warning(stock, mended, rows, cause)
            # Every year's numbers go into the fit of recruitment, but not every year's F.
            if stock.gain(mended, used) > 1 or mended.numbers is not stock.numbers:
                return [failure, *notes]
            text = f"Checked: the averaged years show no mistake, but in others {failure.text}"
            earlier = [found(failure.subject, text)]
    return [*(earlier or _survivors_note(stock.survivors) + _catches_note(stock.catches)), *notes]


def _stock_to_check(history: History) -> tuple[_Stock, list[Note]]:
    """The history's numbers, F, M and catches, and a warning if the catches had another unit."""
    values = history.values
    shape = (len(history.years), -1, len(history.ages))
    numbers, F, M, weight, catch = (
        table.reshape(shape)
        for table in (
            values["numbers"],
            history.assessed_f(),
            values["natural_mortality"],
            values["weight"],
            history.catch_numbers(),
        )
    )
    # Ages count by their shares of the biomass and of the catch, so the few old fish add no noise.
    parts = [np.nan_to_num(numbers * weight * rate) for rate in (1.0, F)]
    importance = sum(ratio(part, part.sum(axis=(1, 2), keepdims=True), 0.0) for part in parts)
    stock = _Stock(numbers, F, M, catch, np.asarray(importance))
    ratios = np.exp(_finite_values(stock.catches.bias))
    if ratios.size and (factor := unit_factor(ratios)) != 1:
        text = (
            f"catches at age are about {factor:g} times those from Baranov's equation, so their "
            "unit is not that of the numbers. Results are in the unit of numbers times weights."
        )
        return replace(stock, catch=catch / factor), [warning(BARANOV, text)]
    return stock, []


def _candidate_corrections(stock: _Stock) -> Iterator[tuple[str, _Stock]]:
    """For each usual mistake in such tables, its description and the tables with it undone."""
    numbers, F, M = stock.numbers, stock.F, stock.M
    if not (F > 1).any():
        cause = "F is a harvest rate (catch over numbers). Give F as an instantaneous rate"
        yield cause, replace(stock, F=_f_from_harvest_rate(F, M))
        yield cause, replace(stock, F=-np.log1p(-F.clip(max=0.99)))
    rate = _finite_median(_Misfit(F, stock.importance).bias)
    missing = -_finite_median(stock.survivors.bias)
    for factor in (1 + float(ratio(missing, rate)), np.exp(_finite_median(stock.catches.bias))):
        if factor > 0 and not 0.93 < factor < 1.07:
            cause = f"F is multiplied by about {factor:.2g}. Check its scale, and that it has"
            yield f"{cause} every fleet and the discards", replace(stock, F=F * factor)
    if abs(missing) > 0.015:
        cause = f"M is about {abs(missing):.2f} {'higher' if missing > 0 else 'lower'}"
        yield f"{cause}. Check that it is the assessment's own M", replace(stock, M=M + missing)
    yield "F includes M. Give the fishing mortality alone", replace(stock, F=(F - M).clip(0))
    yield "F and M change places. Check which table is which", replace(stock, F=M, M=F)
    for part, when in ((0.5, "middle"), (1.0, "end")):
        cause = f"the numbers are those at the {when} of the year. Give those at its start"
        yield cause, replace(stock, numbers=numbers * np.exp(part * (F + M).clip(max=20)))
    for name, label in (("F", "F"), ("numbers", "the numbers"), ("catch", "the catches")):
        for axis, step in ((0, "year"), (2, "age")):
            for by, way in ((1, "up"), (-1, "down")):
                cause = f"each {step} of {label} is moved {way} by one. Check that table's {step}s"
                yield cause, replace(stock, **{name: _shifted(getattr(stock, name), by, axis)})


def _mistake_warning(stock: _Stock, mended: _Stock, years: BoolArray, cause: str) -> Note:
    """The warning that says which equation fails, and which correction makes it fit."""
    faults = {
        subject: f"{text} (off by {np.nanmean(before.error[years]):.0%})"
        for subject, text, before, after in (
            (SURVIVORS, "survivors do not follow exp(−Z)", stock.survivors, mended.survivors),
            (BARANOV, "catches do not follow Baranov's equation", stock.catches, mended.catches),
        )
        if after.size(years) < 0.9 * before.size(years)
    }
    text = f"{', and '.join(faults.values())}. The tables agree far better if {cause}."
    return warning(next(iter(faults)), text)


def _survivors_note(misfit: _Misfit) -> list[Note]:
    """A note on how well survivors follow exp(−Z). It is a warning if they are far off."""
    if not (errors := _finite_values(misfit.error)).size:
        return []
    error, bias = np.median(errors), np.median(_finite_values(misfit.bias))
    if error > np.log(2):
        text = (
            f"survivors are typically a factor of {np.exp(error):.2g} from exp(−Z), which is too "
            "much for process error. Check that numbers, F and M are from one run."
        )
        return [warning(SURVIVORS, text)]
    if abs(bias) > _LARGE_DRIFT:
        text = (
            f"survivors are typically {np.exp(bias):.2f} times those from exp(−Z), year after "
            "year. A state-space fit's process error can do that, but here fish die of F and M "
            f"alone, so yield and recovery are {'over' if bias < 0 else 'under'}stated beside the "
            f"assessment's past. Check M, or try a scenario with an M {abs(bias):.2f} "
            f"{'higher' if bias < 0 else 'lower'}."
        )
        return [warning(SURVIVORS, text)]
    text = f"survivors follow exp(−Z), typically to within {share_text(error)}."
    if abs(bias) > 0.05:
        text = (
            f"survivors are typically {np.exp(bias):.2f} times those from exp(−Z). No usual "
            "mistake explains this, so it is taken for process error."
        )
    return [found(SURVIVORS, f"Checked: {text}")]


def _catches_note(misfit: _Misfit) -> list[Note]:
    """A note on how well catches follow Baranov's equation. It is a warning if they are far off."""
    if not (biases := _finite_values(misfit.bias)).size:
        return []
    bias, error = np.median(biases), np.median(np.abs(biases))
    text = f"catches at age are typically {np.exp(bias):.2f} times those from Baranov's equation"
    if abs(bias) > np.log(2):
        remedy = "Check that they are numbers of fish, from all fleets, and of the same run as F."
        return [warning(BARANOV, f"{text}. {remedy}")]
    if error > 0.2:
        text = (
            f"catches follow Baranov's equation only to within a factor of {np.exp(error):.2g}. No "
            "usual mistake explains this, but seasons, sampling or unreported catch can."
        )
    else:
        text = f"catches follow Baranov's equation, typically to within {share_text(error)}."
    return [found(BARANOV, f"Checked: {text}")]


def _f_from_harvest_rate(share: Array, M: Array) -> Array:
    """The instantaneous F at which Baranov's equation catches this share of a cohort."""
    F = share
    for _ in range(20):
        F = F * ratio(share, baranov_fraction(F, F + M), otherwise=1.0)
    return F


def _shifted(values: Array, by: int, axis: int) -> Array:
    """The values moved one step along an axis, with NaN in the place that is left empty."""
    moved = np.roll(values, by, axis)
    np.moveaxis(moved, axis, 0)[np.s_[:1] if by > 0 else np.s_[-1:]] = np.nan
    return moved


def _log_ratio(given: Array, expected: Array) -> Array:
    """ln(given/expected), or NaN where either is missing or 0."""
    known = (given > 0) & (expected > 1e-200)
    return np.log(ratio(np.where(known, given, np.nan), expected))


def _finite_values(values: Array) -> Array:
    """The values that are neither NaN nor infinite."""
    return values[np.isfinite(values)]


def _finite_median(values: Array) -> float:
    """The median of the finite values, or 0 if there are none."""
    return float(np.median(known)) if (known := _finite_values(values)).size else 0.0

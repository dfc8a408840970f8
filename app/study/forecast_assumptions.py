"""From `[forecast]` and an assessment's recent years to the inputs of a forecast, with notes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, ratio
from harvestfront.models.base import Model
from harvestfront.models.errors import InputError, place, suggest
from harvestfront.models.forecasting import ON_LOW_RECRUITMENT, FixedYear
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.problems.settings import Observed, Past
from harvestfront.readers.ranges import span
from harvestfront.study.forecast_settings import (
    USUAL_YEARS,
    ForecastSettings,
    GivenFishing,
    InterimYear,
)
from harvestfront.study.recent_years import MOST_YEARS_KEPT, RecentYears
from harvestfront.study.rules import decisions_of
from harvestfront.study.spec import Spec
from harvestfront.study.year_window import Window

SUBJECT = "forecast"
_WINDOWS = ("biology_years", "selectivity_years", "landed_share_years")
_OF_THE_CATCH = ("selectivity", "landed_fraction", "landings_weight", "discards_weight")
_RECENT_RECRUITS, _NOTABLE_FACTOR = 10, 1.5

Columns = dict[str, Sequence[float]]


class Assumptions(NamedTuple):
    """What a forecast of one model assumes, and when it starts."""

    starting_year: int
    last_data_year: int
    fixed_years: list[FixedYear]
    fishing_in_words: list[str]
    """Why each of those years is fished as it is. Empty for the last data year, as assessed."""
    columns: Columns
    recruits: float | None
    notes: list[Note]

    @property
    def advice_year(self) -> int:
        """The year that the catch options are for: the first after the fixed years."""
        return self.starting_year + len(self.fixed_years)


def forecast_assumptions(
    model: Model,
    spec: Spec,
    recent: RecentYears | None,
    start_year: int = 0,
    catches: Sequence[float] = (),
) -> Assumptions:
    """The means, the recruitment and the fishing of each year before the advice.

    A model that was not read from an assessment has no `recent` years, and goes by `[observed]`.
    `catches` take the place of the fishing from `start_year` on, or else from the starting year.
    """
    settings = spec.forecast or ForecastSettings()
    if recent is None:
        recent = _without_assessment(model, spec.observed, start_year)
    tables = _YearlyTables(model, recent)
    columns, notes = tables.means(settings)
    recruits, on_recruits = _recruitment(settings, recent)

    planned: list[InterimYear | None] = [*settings.interim]
    if recent.starting_year == recent.last_data_year:
        planned.insert(0, None)  # as it was assessed
    first = start_year - recent.starting_year if start_year else 0
    if not 0 <= first <= (len(planned) if catches else 0):
        raise InputError(
            f"start_year is {start_year}, but the assessment's last numbers are those of "
            f"{recent.starting_year}. A forecast takes its years from the data. Remove start_year, "
            "unless it is the first year of fixed catches."
        )
    planned[first : first + len(catches)] = [GivenFishing(catch=catch) for catch in catches]
    fixed_years, words = [], []
    for index, given in enumerate(planned):
        if given is None and (f_at_age := tables.starting_f_at_age()):
            year, why = FixedYear(f_at_age=f_at_age), ""
        else:
            year, why = _fishing_of_year(given or "last_F", model, spec, recent)
        own = tables.starting_columns(columns) if index == 0 else columns
        fixed_years.append(replace(year, columns=own))
        words.append(why)
    if recent.starting_year > recent.last_data_year:
        text = (
            f"The assessment has numbers for {recent.starting_year} but no catch. The forecast "
            "starts from those numbers."
        )
        notes.insert(0, found(SUBJECT, text))
    return Assumptions(
        starting_year=recent.starting_year,
        last_data_year=recent.last_data_year,
        fixed_years=fixed_years,
        fishing_in_words=words,
        columns=columns,
        recruits=recruits,
        notes=notes + on_recruits,
    )


def _without_assessment(model: Model, observed: Observed, start_year: int) -> RecentYears:
    """The recent years of a model that the study describes itself: at most, totals by year."""
    totals, management = observed.history or Past(), model.capabilities.management
    year = start_year or (totals.year[-1] if totals.year else 0)
    if not totals.recruits and management and (recruits := management.history.recruits):
        totals = Past(year=tuple(range(year + 1 - len(recruits), year + 1)), recruits=recruits)
    return RecentYears(
        starting_year=year,
        last_data_year=year,
        totals=totals,
        by_year={},
        is_history=False,
        as_read={},
    )


# Biology and selectivity


class _YearlyTables:
    """An assessment's tables by year, with a study's changes to the model carried into them.

    A column that was multiplied is multiplied in every year. One that was replaced serves for all.
    """

    def __init__(self, model: Model, recent: RecentYears) -> None:
        by_age = model.capabilities.table_by_age()
        self._own: Mapping[str, Sequence[float]] = by_age.columns if by_age else {}
        self._recent, self._tables = recent, dict[str, Array]()
        self._f_at_age: Array | None = None
        self._replaced: list[str] = []
        if list(self._own.get("age", ())) != recent.as_read.get("age"):
            return
        for name, rows in recent.by_year.items():
            values = np.array(rows, float)
            if name == "fishing_mortality":
                self._f_at_age, name = values[-1], "selectivity"
                if not recent.is_history:
                    continue
            if name == "discards_weight":  # 0 stands for no sample
                values = np.where(values > 0, values, np.nan)
            if (factor := self._factor(name)) is None:
                self._replaced.append(name)
            else:
                self._tables[name] = factor * values

    def _factor(self, name: str) -> float | None:
        """What the study has multiplied a column by. None if it has replaced it."""
        if name not in self._own or name not in self._recent.as_read:
            return None if name in self._own or name in self._recent.as_read else 1.0
        own, read = np.array(self._own[name]), np.array(self._recent.as_read[name])
        if np.array_equal(own, read):
            return 1.0
        is_one_value = name == "natural_mortality" and np.ptp(own) == 0
        if is_one_value or own.shape != read.shape or not read.any():
            return None
        factor = float(own.sum() / read.sum())
        return factor if np.allclose(own, factor * read, rtol=1e-9, atol=0) else None

    def means(self, settings: ForecastSettings) -> tuple[Columns, list[Note]]:
        """The plain means over the forecast's windows of years, and a note of those."""
        if not (self._recent.is_history and self._tables):
            text = "Biology and selectivity are the model's own, in every year of the forecast."
            if given := [key for key in _WINDOWS if getattr(settings, key)]:
                text += f" The data have no tables by year, so it ignores {' and '.join(given)}."
            return {}, [found(SUBJECT, text)]
        count = len(next(iter(self._tables.values())))
        known = range(self._recent.starting_year + 1 - count, self._recent.last_data_year + 1)
        biology, selectivity, landed = (
            _years_of_window(getattr(settings, key), known, key, self._recent) for key in _WINDOWS
        )
        columns: Columns = {}
        for name, values in self._tables.items():
            years = {"selectivity": selectivity, "landed_fraction": landed}.get(name, biology)
            rows = values[years[0] - known[0] : years[-1] + 1 - known[0]]
            mean = ratio(np.nansum(rows, axis=0), np.isfinite(rows).sum(axis=0), otherwise=np.nan)
            if not np.isnan(mean).all():
                columns[name] = self._filled(mean, name, self._own)
        if "selectivity" in columns and not any(columns["selectivity"]):
            raise InputError(
                f"forecast.selectivity_years: nothing was fished in {span(selectivity)}. Choose "
                "other years."
            )
        text = (
            f"Weights, maturity and M are means of {span(biology)}, and selectivity is the mean F "
            f"at age of {span(selectivity)}."
        )
        if min(columns.get("landed_fraction", [1])) < 1:
            text += f" The landed share at age is the mean of {span(landed)}."
        if self._replaced:
            text += f" The study's own {' and '.join(self._replaced)} is used in place of a mean."
        return columns, [found(SUBJECT, text)]

    def starting_f_at_age(self) -> list[float] | None:
        """The assessment's own F in the starting year, if it has one at every age."""
        if self._f_at_age is None or np.isnan(self._f_at_age).any():
            return None
        return list(self._f_at_age.tolist())

    def starting_columns(self, means: Columns) -> Columns:
        """The starting year's own columns, with the means in any gap.

        A year without a catch has only its own biology.
        """
        has_catch = self._recent.starting_year == self._recent.last_data_year
        columns = dict(means)
        for name, values in self._tables.items():
            if (has_catch or name not in _OF_THE_CATCH) and not np.isnan(values[-1]).all():
                columns[name] = self._filled(values[-1], name, {**self._own, **means})
        return columns

    @staticmethod
    def _filled(values: Array, name: str, others: Mapping[str, Sequence[float]]) -> list[float]:
        """A column with its gaps filled from another table, or from the weights that stand in."""
        stand_ins = (name, "landings_weight", "weight") if name.endswith("weight") else (name,)
        spare = next((others[one] for one in stand_ins if one in others), [1.0])
        return list(np.where(np.isnan(values), np.resize(spare, values.shape), values).tolist())


def _years_of_window(
    window: Window | None, known: Sequence[int], key: str, recent: RecentYears
) -> range:
    """The years that a key asks for, by default the last three. They must all be known."""
    if isinstance(window, tuple):
        years = range(window[0], window[1] + 1)
    else:
        count = window or min(USUAL_YEARS, len(known))
        years = range(recent.last_data_year + 1 - count, recent.last_data_year + 1)
    if years and set(years) <= set(known):
        return years
    limit = ""
    if key != "recruitment_years" and known and recent.totals.year[0] < known[0]:
        limit = f" It looks back no more than {MOST_YEARS_KEPT} years."
    raise InputError(
        f"forecast.{key}: this asks for {span(years) or 'recent years'}, but the forecast has data "
        f"for {span(known) or 'no year'}.{limit} Choose among those."
    )


# Recruitment


def _recruitment(
    settings: ForecastSettings, recent: RecentYears
) -> tuple[float | None, list[Note]]:
    """The recruits of each forecast year, or None for the curve's, and the notes on them."""
    totals, when = recent.totals, f"Recruitment from {recent.starting_year + 1} on"
    pairs = zip(totals.year, totals.recruits, strict=False)
    recruits = {year: one for year, one in pairs if one and year <= recent.starting_year}
    given, window = settings.recruits, settings.recruitment_years
    unused = " So recruitment_years is not used." if window else ""
    if isinstance(given, float):
        text = f"{when} is {_in_figures(given)}, as given in forecast.recruits.{unused}"
        return given, [found(SUBJECT, text)]
    has_own_curve = bool(recent.as_read) and not recent.is_history
    if given == "curve" or (window is None and (has_own_curve or not recruits)):
        return None, [found(SUBJECT, f"{when} comes from the stock-recruit curve.{unused}")]
    if not recruits:
        raise InputError(
            "forecast.recruitment_years: the study has no recruits by year. Give forecast.recruits "
            'as a number, or as "curve".'
        )
    years: Collection[int]
    if window is None:
        chosen = [year for year in recent.fitted_years or recruits if year in recruits]
        # The last year class is seen only once, and so is the least certain.
        years = [year for year in chosen if year < recent.last_data_year] or chosen or recruits
    else:
        years = _years_of_window(window, list(recruits), "recruitment_years", recent)
    mean = _geometric_mean([recruits[year] for year in years])
    text = f"{when} is {_in_figures(mean)}, the geometric mean of {_years_in_words(years)}."
    if window is not None:
        return mean, [found(SUBJECT, text)]
    notes = [assumed(SUBJECT, text)]
    latest = list(recruits)[-_RECENT_RECRUITS:]
    share = _geometric_mean([recruits[year] for year in latest]) / mean
    if share < 1 / _NOTABLE_FACTOR:
        brief = f"recruitment in the last {len(latest)} years was only {share:.0%} of that assumed"
        text = f"the forecast may be optimistic: {brief}. Set forecast.recruitment_years."
        notes.append(warning(ON_LOW_RECRUITMENT, text, brief))
    return mean, notes


def _in_figures(recruits: float) -> str:
    """A number of recruits as text, in whole numbers from 1,000 up."""
    return f"{recruits:,.0f}" if recruits >= 1000 else f"{recruits:.5g}"


def _years_in_words(years: Collection[int]) -> str:
    """Years as text such as `1990-2019`, or only their count if they are not the calendar's."""
    return span(list(years)) if min(years) > 0 else f"{len(years)} past years"


def _geometric_mean(values: Sequence[float]) -> float:
    """The geometric mean of positive values."""
    return float(np.exp(np.log(values).mean()))


# The years before the advice


def _fishing_of_year(
    given: InterimYear, model: Model, spec: Spec, recent: RecentYears
) -> tuple[FixedYear, str]:
    """How one year before the advice is fished, and the words for that."""
    if given == "last_F":
        words = f"as in {recent.last_data_year}" if _f_by_year(recent) else "the current F"
        return FixedYear(F=_last_f(model, recent, spec.observed)), words
    if given == "mean_F":
        rates = _f_by_year(recent)
        if not rates:
            raise InputError(
                'forecast.interim: "mean_F" needs an F by year, and the study has none. Give '
                "{ F = NUMBER } or { catch = NUMBER }."
            )
        window = spec.forecast.selectivity_years if spec.forecast else None
        years = _years_of_window(window, list(rates), "selectivity_years", recent)
        mean = float(np.mean([rates[year] for year in years]))
        return FixedYear(F=mean), f"the mean of {span(years)}"
    if given.strategy is not None:
        strategy = _rates_of_strategy(given.strategy, model, spec)
        return FixedYear(strategy=strategy), f"by the strategy '{given.strategy}'"
    return FixedYear(F=given.F, catch=given.catch), "as given"


def _rates_of_strategy(name: str, model: Model, spec: Spec) -> dict[str, float]:
    """A named strategy with the study's fixed decisions, if it is only rates and a trigger."""
    if name not in spec.strategies:
        raise InputError(
            f"forecast.interim: there is no strategy '{name}'. {suggest(name, spec.strategies)}"
        )
    stock, strategy = model.capabilities.without_management(), decisions_of(spec.strategies[name])
    for key, decision in stock.decisions().items():
        low, high = spec.decisions.get(key, (0, 1))
        if low == high and not decision.is_rate:
            strategy.setdefault(key, low)
    with place(f"forecast.interim: the strategy '{name}' must be an F, with any trigger"):
        for key in strategy:
            stock.decision(key)
        stock.check_decisions(strategy)
    return strategy


def _f_by_year(recent: RecentYears) -> dict[int, float]:
    """The F of each year that has one, up to the last data year."""
    pairs = zip(recent.totals.year, recent.totals.F, strict=False)
    return {year: F for year, F in pairs if F is not None and year <= recent.last_data_year}


def _last_f(model: Model, recent: RecentYears, observed: Observed) -> float:
    """The last data year's F, or else the one that the study gives as current or initial."""
    management = model.capabilities.management
    initial_F = management.initial_F if management else None
    for F in (_f_by_year(recent).get(recent.last_data_year), observed.current_f, initial_F):
        if F is not None:
            return F
    raise InputError(
        "forecast: the study does not say how its last data year was fished. Give that year's F "
        "as observed.current_f."
    )

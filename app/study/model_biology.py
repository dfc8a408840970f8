"""A model's biology, selectivity and initial state, from an assessment.

The assessment gives them in one of three forms: a history by year and age, a table by age, or a
life history.
"""

from collections.abc import Collection
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, TypedDict

import numpy as np

from harvestfront.models.age_structured.assessment_error import AssessmentError, asks_for_file
from harvestfront.models.age_structured.life_history import LengthLifeHistory
from harvestfront.models.age_structured.tables import BIOLOGY, BY_FLEET
from harvestfront.models.errors import InputError, place
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.models.parameters import as_dict
from harvestfront.readers.adjustments import adjust_assessment
from harvestfront.readers.assessment import Assessment, ByAge, Setting, usable
from harvestfront.readers.averaging import Averages, average, complete_years, tables_for_resampling
from harvestfront.readers.checks import check_history, check_weights_by_age
from harvestfront.readers.formats import read_assessment
from harvestfront.readers.formats.table_files import quantity_for
from harvestfront.readers.history import BEFORE_SPAWNING, CONSTANT_M, History, align, require
from harvestfront.readers.inference import ASSUMED_PLUS_GROUP, infer_fbar_ages, infer_plus_group
from harvestfront.readers.names import spellings
from harvestfront.readers.ranges import span
from harvestfront.study.derivation import PastFishery, since_last_gap
from harvestfront.study.model_history import (
    SeriesByYear,
    modelled_series,
    past_fishery,
    reported_series,
)
from harvestfront.study.model_recent_years import (
    past_fishery_of_table,
    recent_years_of_history,
    recent_years_of_table,
)
from harvestfront.study.model_table import DataSettings, ModelTable, describe_value
from harvestfront.study.model_uncertainty import read_assessment_error, with_intervals
from harvestfront.study.recent_years import RecentYears

REQUIRED_TABLES = ("fishing_mortality", "natural_mortality", "maturity", "weight")
"""The tables by year and age without which a history gives no model."""
_KEYS_THAT_NEED_YEARS = ("resample", "average_years", "selectivity_average_years", "last_year")
_LIFE_HISTORY_DEFAULTS = {
    "t0": "so 0",
    "a": "so weights are only relative",
    "b": "so weight is as length cubed",
    "L95": "so maturity is a knife edge",
    "SL50": "so selectivity equals maturity",
}

Columns = dict[str, list[float]]


class BiologyKeys(TypedDict, total=False):
    """The keys of a model that are worked out from the data."""

    at_age: Columns
    life_history: dict[str, Any]
    groups: dict[str, float]
    plus_group: bool
    fbar_ages: list[int]
    past_ssb: list[float]
    assessment_error: dict[str, Any]
    biology_years: list[Columns]
    selectivity_years: list[Columns]


@dataclass
class StockData:
    """What an assessment gives a study. The functions of this module fill it in."""

    stated_keys: dict[str, Any] = field(default_factory=dict)
    """Keys of the model that the file states outright, such as `yield_is`."""
    derived_keys: BiologyKeys = field(default_factory=BiologyKeys)
    current_f: float | None = None
    series: SeriesByYear | None = None
    history: History | None = None
    past: PastFishery | None = None
    recent: RecentYears | None = None
    starting_year: int | None = None
    spawning_time: float = 0.0
    """The share of F and M before spawning, where the data do not give it by age."""
    notes: list[Note] = field(default_factory=list)

    @property
    def model_keys(self) -> dict[str, Any]:
        """All the keys that the data give the model."""
        return {**self.stated_keys, **self.derived_keys}


def load_assessment(table: ModelTable) -> Assessment | None:
    """Read the assessment that a `[model]` table names, if any, with the table's constants."""
    files, settings = table.files, table.settings
    if files is None:
        return None
    constants = tuple(
        (key, quantity_for(key.rpartition(".")[2]), value) for key, value in files.constants.items()
    )
    keeps_every_column = not table.inputs.assessment
    assessment = read_assessment(
        files.source, files.by_quantity, settings.sheet, keeps_every_column, settings.stock
    )
    return adjust_assessment(assessment, constants, settings.last_year)


def read_stock(assessment: Assessment, table: ModelTable, lag: int | None) -> StockData:
    """The model's data from an assessment. `lag` is the years from spawning to recruitment."""
    settings, stock = table.settings, _stated_by_file(assessment, table)
    stated_time = assessment.model.get("spawning_time")
    if settings.spawning_time is None and stated_time:
        settings = settings.model_copy(update={"spawning_time": stated_time.value})
    stock.spawning_time = settings.spawning_time or 0.0
    if table.inputs.life_history and "life_history" in assessment.model:
        _add_life_history(stock, assessment, table)
    elif table.inputs.assessment and assessment.is_history:
        _add_history(stock, assessment, settings, lag)
    else:
        _add_table_by_age(stock, assessment, table, settings)
    _add_reported_f(stock, assessment, settings.fbar_ages)
    _add_recent_years(stock, assessment)
    _check_groups(stock, assessment, table)
    _add_uncertainty(stock, assessment, table)
    return stock


# What the file states outright


def _stated_by_file(assessment: Assessment, table: ModelTable) -> StockData:
    """The assessment's notes, and the keys of the model that its file states."""
    stock = StockData(notes=list(assessment.notes))
    if not _has_files_fbar_ages(assessment, table.settings.fbar_ages):
        stock.notes = [note for note in stock.notes if note.subject != "fbar_ages"]
    for key, setting in assessment.model.items():
        if key in table.inputs.model_keys and key not in ("recruitment", "life_history"):
            stock.stated_keys[key] = deepcopy(setting.value)
            if key not in table.own_keys and not isinstance(setting.value, list | tuple):
                stock.notes.append(setting.note(key, f"{key} is {describe_value(setting.value)}"))
    return stock


def _has_files_fbar_ages(assessment: Assessment, fbar_ages: tuple[int, int] | None) -> bool:
    """Whether the study gives no Fbar ages, or the same as the file, so that F is on its scale."""
    stated = assessment.fbar_ages
    return fbar_ages is None or (stated is not None and fbar_ages == stated.value)


def _add_reported_f(
    stock: StockData, assessment: Assessment, fbar_ages: tuple[int, int] | None
) -> None:
    """Take the current F that the file reports, and its summary by year if there is no history."""
    current = assessment.current_f
    if current is None:
        return
    is_same_scale = _has_files_fbar_ages(assessment, fbar_ages)
    if stock.history is None:
        # Only beside a current F, since a bare summary may be in other units.
        stock.series = reported_series(assessment, with_f=is_same_scale)
    if fbar_ages and not is_same_scale:
        if stock.history:
            return  # which has already given the F over these ages
        stated_ages = assessment.fbar_ages.value if assessment.fbar_ages else None
        current = _rescale_f(stock, current, stated_ages, fbar_ages)
    if current:
        stock.current_f = current.value
        stock.notes = [note for note in stock.notes if note.subject != "current_f"]
        stock.notes.append(current.note("current_f", f"The current F is {current.value:.3g}"))


def _add_recent_years(stock: StockData, assessment: Assessment) -> None:
    """Add the recent years for a forecast and, from a table by age, the past fishery."""
    columns, totals = stock.derived_keys.get("at_age", {}), stock.series
    if totals and stock.history and stock.starting_year is not None:
        stock.recent = recent_years_of_history(stock.history, stock.starting_year, totals, columns)
    elif totals and (numbers := assessment.numbers_by_year):
        stock.recent = recent_years_of_table(numbers, totals, columns)
        stock.past = past_fishery_of_table(numbers, totals, columns)


def _rescale_f(
    stock: StockData, F: Setting[float], old_ages: tuple[int, int] | None, ages: tuple[int, int]
) -> Setting[float] | None:
    """Convert F from a mean over `old_ages` to one over `ages`. None if the stock lacks them."""
    old_scale = _mean_selectivity(stock, old_ages) if old_ages else 1.0
    value = F.value * _mean_selectivity(stock, ages) / old_scale
    reason = f"{F.reason}, as a mean over ages {ages[0]}-{ages[1]}"
    return Setting(value, reason) if np.isfinite(value) else None


def _mean_selectivity(stock: StockData, age_range: tuple[int, int]) -> float:
    """The mean over these ages of the selectivity as given, of all fleets and groups together."""
    at_age, keys = stock.derived_keys["at_age"], stock.model_keys
    ages, fleets = np.array(at_age["age"]), keys.get("fleet_shares", {})
    shares = np.array(list(keys.get("groups", {}).values()) or [1.0])
    rates = (shares / shares.sum()) @ sum(
        fleets.get(name.partition("_")[2], 1.0) * np.resize(column, (len(shares), len(ages)))
        for name, column in at_age.items()
        if name.startswith("selectivity")
    )
    chosen = np.asarray(rates)[(ages >= age_range[0]) & (ages <= age_range[1])]
    return float(chosen.mean()) if chosen.size else np.nan


def _check_groups(stock: StockData, assessment: Assessment, table: ModelTable) -> None:
    """Raise an InputError if the study names other sexes or areas than the data have."""
    stated = assessment.model.get("groups")
    groups = list(stock.derived_keys.get("groups") or (stated.value if stated else ()))
    if groups and "groups" in table.own_keys and list(as_dict(table.own_keys["groups"])) != groups:
        raise InputError(
            f"model.groups: the data have {', '.join(groups)}. Give their shares, in that order."
        )


def _add_uncertainty(stock: StockData, assessment: Assessment, table: ModelTable) -> None:
    """Add the file's intervals to the series, and its error of the initial state if asked for."""
    fbar_ages = stock.derived_keys.get("fbar_ages")
    if stock.series:
        is_same_f = _has_files_fbar_ages(assessment, table.settings.fbar_ages)
        stock.series = with_intervals(stock.series, assessment, with_f=is_same_f)
    if table.inputs.assessment and asks_for_file(table.own_keys.get("assessment_error")):
        error = read_assessment_error(assessment, stock.history, stock.starting_year, fbar_ages)
        stock.derived_keys["assessment_error"] = error
        stock.notes = [note for note in stock.notes if note.subject != "iterations"]
        text = AssessmentError.parse(error, "model.assessment_error").describe()
        if "iterations" in error:
            text += " Every other value is their median."
        stock.notes.append(found("assessment_error", text))


# A history by year and age


def _add_history(
    stock: StockData, assessment: Assessment, settings: DataSettings, lag: int | None
) -> None:
    """Add all that a history gives: averages by age, the current F, initial state and series."""
    require(assessment, REQUIRED_TABLES, "the model")
    plus_group = settings.plus_group
    if plus_group is None:
        inferred = infer_plus_group(assessment)
        plus_group = inferred.value
        stock.notes.append(_plus_group_note(inferred))
    history = stock.history = align(assessment, plus_group)
    stock.notes += history.notes
    complete = complete_years(history)
    fbar_ages = _choose_fbar_ages(stock, history, settings)
    stock.derived_keys["plus_group"] = plus_group
    stock.derived_keys["fbar_ages"] = list(fbar_ages)
    biology, fishery = _add_averages(stock, history, settings, fbar_ages)
    stock.notes += _spawning_time_notes(stock.derived_keys["at_age"], settings.spawning_time)
    fbar = history.fbar(fbar_ages)[complete[-1] - history.years[0]]
    if np.isfinite(fbar):
        stock.current_f = float(fbar)
        text = f"The current F is {fbar:.3g}, that of {complete[-1]}."
        stock.notes.append(found("current_f", text))
    if "numbers" in history.values:
        _add_initial_state(stock, history, lag)
    if history.groups:
        _add_group_shares(stock, history)
    if settings.resample:
        _add_years_to_resample(stock, history, biology, fishery)
    stock.series = modelled_series(history, complete, fbar_ages, stock.spawning_time)
    stock.notes += check_history(history, fbar_ages, stock.spawning_time, biology.years, plus_group)


def _choose_fbar_ages(
    stock: StockData, history: History, settings: DataSettings
) -> tuple[int, int]:
    """The study's Fbar ages, or else those inferred from the history, with a note of that."""
    ages, where = settings.fbar_ages, "model.fbar_ages"
    if ages is None:
        inferred = infer_fbar_ages(history)
        ages, where = inferred.value, f"{history.assessment.place}: the range of Fbar"
        stock.notes.append(_fbar_note(inferred))
    if not history.ages[0] <= ages[0] <= ages[1] <= history.ages[-1]:
        raise InputError(
            f"{where} is {list(ages)}. Give the youngest and then the oldest, within the "
            f"stock's ages {span(history.ages)}."
        )
    return ages


def _add_averages(
    stock: StockData, history: History, settings: DataSettings, fbar_ages: tuple[int, int]
) -> tuple[Averages, Averages]:
    """Add the table by age, as means over years. Return the averages of biology and of fishing."""
    window, stated = settings.average_years, history.assessment.average_years
    if window is None and stated:
        window = stated.value
        stock.notes.append(stated.note("average_years", f"The averages start in {window[0]}"))
    biology = fishery = average(history, window, fbar_ages)
    means = f"Biology and selectivity are means of {span(biology.years)}."
    if settings.selectivity_average_years is not None:
        fishery = average(
            history, settings.selectivity_average_years, fbar_ages, "selectivity_average_years"
        )
        means = (
            f"Biology is the mean of {span(biology.years)}, "
            f"and selectivity of {span(fishery.years)}."
        )
    columns = biology.mean | {name: v for name, v in fishery.mean.items() if name in BY_FLEET}
    stock.derived_keys["at_age"] = {
        "age": [float(age) for age in history.ages],
        **{name: values.tolist() for name, values in columns.items()},
    }
    extent = f"The history has the ages {span(history.ages)} and the years {span(history.years)}."
    stock.notes += [
        found("average_years", f"{extent} {means}"),
        *biology.notes,
        *(note for note in fishery.notes if note.subject not in BIOLOGY),
    ]
    return biology, fishery


def _add_initial_state(stock: StockData, history: History, lag: int | None) -> None:
    """Add the numbers at age of the last assessed year, and the SSB and fishery before it."""
    numbers = history.values["numbers"]
    assessed = np.flatnonzero(history.fished() & (numbers.sum(axis=1) > 0))
    if not assessed.size:
        text = "No year has numbers at every age, so there is no initial state."
        stock.notes.append(found("numbers", text))
        return
    row = int(assessed[-1])
    stock.derived_keys["at_age"]["numbers"] = numbers[row].tolist()
    first_row = max(row - (history.ages[0] if lag is None else lag), 0)
    past_ssb = history.ssb(stock.spawning_time)[first_row:row]
    stock.derived_keys["past_ssb"] = since_last_gap(past_ssb).tolist()
    stock.past, stock.starting_year = past_fishery(history, row), history.years[row]
    text = f"The initial state is the numbers on 1 January {history.years[row]}."
    stock.notes.append(found("initial_state", text))


def _add_group_shares(stock: StockData, history: History) -> None:
    """Add each sex's or area's share of the recruits."""
    shares = dict(zip(history.groups, history.shares().tolist(), strict=True))
    stock.derived_keys["groups"] = shares
    listed = " and ".join(f"{share:.1%} {name}" for name, share in shares.items())
    text = f"Recruits are {listed}. SSB is summed over the groups, and F averaged by these shares."
    is_counted = "numbers" in history.values
    stock.notes.append(found("groups", text) if is_counted else assumed("groups", text))


def _add_years_to_resample(
    stock: StockData, history: History, biology: Averages, fishery: Averages
) -> None:
    """Add each averaged year's own biology and selectivity, for simulations to draw from."""

    def tables_by_year(averages: Averages, names: Collection[str]) -> list[Columns]:
        yearly, notes = tables_for_resampling(history, averages)
        stock.notes += [note for note in notes if note.subject in names]
        return [
            {name: yearly[name][row].tolist() for name in names if name in yearly}
            for row in range(len(averages.years))
        ]

    stock.derived_keys["biology_years"] = tables_by_year(biology, BIOLOGY)
    stock.derived_keys["selectivity_years"] = tables_by_year(fishery, BY_FLEET)
    other = "another" if fishery.years == biology.years else f"one of {span(fishery.years)}"
    text = f"Each simulated year draws one of {span(biology.years)} for its biology, and {other}"
    stock.notes.append(found("resample", f"{text} for its selectivity and landed share."))


# A table by age


def _add_table_by_age(
    stock: StockData, assessment: Assessment, table: ModelTable, settings: DataSettings
) -> None:
    """Add the data's table by age, with its plus group, Fbar ages and current F."""
    if not assessment.by_age:
        raise InputError(
            f"{assessment.place}: this model needs a table with one row for each age, and the "
            "data have none. Give one, with a column 'age'."
        )
    by_age = usable(assessment.by_age)
    unusable = [key for key in _KEYS_THAT_NEED_YEARS if getattr(settings, key)]
    if unusable:
        raise InputError(
            f"model.{unusable[0]}: this needs a history by year and age, but {by_age.place} gives "
            "a table by age. Remove it."
        )
    column_names = [*by_age.columns, *table.own_columns]
    if table.inputs.assessment:
        _check_required_columns(by_age, column_names)
    stock.derived_keys["at_age"] = {name: v.tolist() for name, v in by_age.columns.items()}
    if by_age.groups:
        stock.derived_keys["groups"] = dict(by_age.groups)
    stock.notes += by_age.notes
    if table.inputs.plus_group:
        _add_plus_group(stock, assessment, by_age, table)
    fbar_ages = settings.fbar_ages
    if table.inputs.assessment:
        stock.notes += _spawning_time_notes(column_names, settings.spawning_time)
        if fbar_ages is None and assessment.fbar_ages:
            fbar_ages = assessment.fbar_ages.value
            stock.derived_keys["fbar_ages"] = list(fbar_ages)
            stock.notes.append(_fbar_note(assessment.fbar_ages))
        stock.notes += check_weights_by_age(by_age.columns)
    if by_age.is_current:
        F = _mean_selectivity(stock, fbar_ages) if fbar_ages else np.nan
        stock.current_f = 1.0 if np.isnan(F) else F


def _add_plus_group(
    stock: StockData, assessment: Assessment, by_age: ByAge, table: ModelTable
) -> None:
    """Add whether the last age is a plus group, if the data say so and the study does not."""
    given = table.settings.plus_group
    known = Setting(True, f"as {by_age.label} says") if by_age.plus else assessment.plus_group
    if given is None and known:
        stock.derived_keys["plus_group"] = known.value
        stock.notes.append(_plus_group_note(known))
    elif given is None and table.inputs.assessment:
        stock.notes.append(_plus_group_note(ASSUMED_PLUS_GROUP))
    elif by_age.plus and not given:
        text = "the last age is written with +, but plus_group is false."
        stock.notes.append(warning("plus_group", text))


def _check_required_columns(by_age: ByAge, columns: Collection[str]) -> None:
    """Raise an InputError unless there are columns of M, maturity, weight and selectivity."""
    for name in ("natural_mortality", "maturity", "weight", "selectivity"):
        names = (name, "spawning_output") if name == "maturity" else name
        if not any(column.startswith(names) for column in columns):
            hint = f" {CONSTANT_M}" if name == "natural_mortality" else ""
            raise InputError(
                f"{by_age.place}: there is no column '{name}' (or '{spellings(name)[1]}'). Add it, "
                f"or correct its name. The columns are: {', '.join(by_age.header):.300}.{hint}"
            )


# A life history


def _add_life_history(stock: StockData, assessment: Assessment, table: ModelTable) -> None:
    """Add the data's life history, with any of its keys that the study gives in their place."""
    unusable = [key for key in _KEYS_THAT_NEED_YEARS if key in table.settings.model_fields_set]
    if "at_age" in table.own_keys:
        unusable.append("at_age")
    if unusable:
        raise InputError(f"model.{unusable[0]}: {assessment.place} is a life history. Remove it.")
    stated = assessment.model["life_history"]
    given = stated.value | as_dict(table.own_keys.get("life_history"))
    missing = [key for key in ("Linf", "K", "M", "L50") if key not in given]
    if missing:
        raise InputError(
            f"{assessment.place}: the life history has no {missing[0]}. Add it to the file, or "
            f"give it with --set model.life_history.{missing[0]}=VALUE."
        )
    with place(assessment.place):
        LengthLifeHistory.parse(given, "model.life_history")
    stock.derived_keys["life_history"] = given
    text = f"The life history is {describe_value(stated.value)}"
    stock.notes.append(stated.note("life_history", text))
    absent = [f"{key} ({why})" for key, why in _LIFE_HISTORY_DEFAULTS.items() if key not in given]
    if absent:
        stock.notes.append(assumed("life_history", f"Not given: {', '.join(absent)}."))


# Notes


def _plus_group_note(plus: Setting[bool]) -> Note:
    """The note that says whether the last age is a plus group, and why."""
    return plus.note("plus_group", f"The last age is {'a' if plus.value else 'not a'} plus group")


def _fbar_note(ages: Setting[tuple[int, int]]) -> Note:
    """The note that gives the Fbar ages. It is a warning if they are a guess."""
    note = ages.note("fbar_ages", "Fbar is the mean over ages {}-{}".format(*ages.value))
    advice = (
        "Set the assessment's own as fbar_ages under [model], and check each F that the study "
        "gives as a number. Until then, do not compare any F here with the assessment's."
    )
    return warning("fbar_ages", f"{note.text} {advice}") if ages.is_guess else note


def _spawning_time_notes(columns: Collection[str], spawning_time: float | None) -> list[Note]:
    """A note if both the study and the data give the time of spawning, or if neither does."""
    absent = [name for name in BEFORE_SPAWNING if name not in columns]
    if spawning_time is not None and not absent:
        text = "spawning_time is not used: the data give the F and M before spawning."
        return [warning("spawning_time", text)]
    if spawning_time is None and absent:
        guess = "0" if len(absent) == 1 else "spawning on 1 January"
        text = f"The data give no {' or '.join(absent)}, so {guess} is assumed. Set spawning_time."
        return [assumed("spawning_time", text)]
    return []

"""A model's biology from data without a history: a table by age, or a life history."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from harvestfront.models.age_structured.life_history import LengthLifeHistory
from harvestfront.models.errors import InputError, place
from harvestfront.models.notes import assumed, warning
from harvestfront.models.parameters import as_dict
from harvestfront.readers.assessment import Assessment, ByAge, Setting, usable
from harvestfront.readers.checks import check_weights_by_age
from harvestfront.readers.history import CONSTANT_M
from harvestfront.readers.inference import ASSUMED_PLUS_GROUP
from harvestfront.readers.names import spellings
from harvestfront.study.model_history import fbar_note, plus_group_note, timing_notes
from harvestfront.study.model_settings import (
    DataSettings,
    Reading,
    described,
)

_NEED_YEARS = ("resample", "average_years", "selectivity_average_years", "last_year")
_DEFAULTS = {
    "t0": "so 0",
    "a": "so weights are only relative",
    "b": "so weight is as length cubed",
    "L95": "so maturity is a knife edge",
    "SL50": "so selectivity equals maturity",
}


def read_life_history(assessment: Assessment, table: Mapping[str, Any], reading: Reading) -> None:
    """Add the assessment's life history to the reading, under the study's own keys."""
    for key in table.keys() & {"at_age", *_NEED_YEARS}:
        raise InputError(f"model.{key}: {assessment.place} is a life history. Remove it.")
    stated = assessment.model["life_history"]
    given = stated.value | as_dict(table.get("life_history"))
    for key in (key for key in ("Linf", "K", "M", "L50") if key not in given):
        raise InputError(
            f"{assessment.place}: the life history has no {key}. Add it to the file, or give it "
            f"with --set model.life_history.{key}=VALUE."
        )
    with place(assessment.place):
        LengthLifeHistory.parse(given, "model.life_history")
    reading.model["life_history"] = given
    reading.notes.append(
        stated.note("life_history", f"The life history is {described(stated.value)}")
    )
    if absent := [f"{key} ({meaning})" for key, meaning in _DEFAULTS.items() if key not in given]:
        reading.notes.append(assumed("life_history", f"Not given: {', '.join(absent)}."))


def read_by_age(
    assessment: Assessment,
    settings: DataSettings,
    fields: Collection[str],
    own_columns: Collection[str],
    reading: Reading,
) -> None:
    """Add the table by age to the reading, with its plus group, Fbar ages and current F."""
    if not assessment.by_age:
        raise InputError(
            f"{assessment.place}: this model needs a table with one row for each age, and the "
            "data have none. Give one, with a column 'age'."
        )
    table = usable(assessment.by_age)
    for key in (key for key in _NEED_YEARS if getattr(settings, key)):
        raise InputError(
            f"model.{key}: this needs a history by year and age, but {table.place} gives a table "
            "by age. Remove it."
        )
    is_age_model = "biology_years" in fields
    at_age = {name: values.tolist() for name, values in table.columns.items()}
    if is_age_model:
        _require_columns(table, [*at_age, *own_columns])
    reading.model |= {"at_age": at_age} | ({"groups": dict(table.groups)} if table.groups else {})
    reading.notes += table.notes
    if "plus_group" in fields:
        known = Setting(True, f"as {table.label} says") if table.plus else assessment.plus_group
        if settings.plus_group is None and known:
            reading.model["plus_group"] = known.value
            reading.notes.append(plus_group_note(known))
        elif settings.plus_group is None and is_age_model:
            reading.notes.append(plus_group_note(ASSUMED_PLUS_GROUP))
        elif table.plus and not settings.plus_group:
            text = "the last age is written with +, but plus_group is false."
            reading.notes.append(warning("plus_group", text))
    fbar_ages = settings.fbar_ages
    if is_age_model:
        reading.notes += timing_notes([*at_age, *own_columns], settings.spawning_time)
        if fbar_ages is None and assessment.fbar_ages:
            fbar_ages = assessment.fbar_ages.value
            reading.model["fbar_ages"] = list(fbar_ages)
            reading.notes.append(fbar_note(assessment.fbar_ages))
        reading.notes += check_weights_by_age(table.columns)
    if table.is_current:
        rate = _mean_selectivity(reading.model, fbar_ages) if fbar_ages else np.nan
        reading.current_f = 1.0 if np.isnan(rate) else rate


def _require_columns(table: ByAge, columns: Collection[str]) -> None:
    for name in ("natural_mortality", "maturity", "weight", "selectivity"):
        names = (name, "spawning_output") if name == "maturity" else name
        if not any(column.startswith(names) for column in columns):
            hint = f" {CONSTANT_M}" if name == "natural_mortality" else ""
            raise InputError(
                f"{table.place}: there is no column '{name}' (or '{spellings(name)[1]}'). Add it, "
                f"or correct its name. The columns are: {', '.join(table.header):.300}.{hint}"
            )


def over_ages(
    rate: Setting[float], reading: Reading, own: tuple[int, int] | None, ages: tuple[int, int]
) -> Setting[float] | None:
    """An F on the file's own scale as a mean over other ages."""
    scale = _mean_selectivity(reading.model, own) if own else 1.0
    value = rate.value * _mean_selectivity(reading.model, ages) / scale
    reason = f"{rate.reason}, as a mean over ages {ages[0]}-{ages[1]}"
    return Setting(value, reason) if np.isfinite(value) else None


def _mean_selectivity(model: Mapping[str, Any], span: tuple[int, int]) -> float:
    """The F over these ages, of all fleets and groups, when selectivity is taken as it is given."""
    ages, fleets = np.array(model["at_age"]["age"]), model.get("fleet_shares", {})
    shares = np.array(list(model.get("groups", {}).values()) or [1.0])
    rates = (shares / shares.sum()) @ sum(
        fleets.get(name.partition("_")[2], 1.0) * np.resize(column, (len(shares), len(ages)))
        for name, column in model["at_age"].items()
        if name.startswith("selectivity")
    )
    chosen = np.asarray(rates)[(ages >= span[0]) & (ages <= span[1])]
    return float(chosen.mean()) if chosen.size else np.nan

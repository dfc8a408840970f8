"""A model's table by age and its spawner-recruit pairs, from the files that a study names."""

from collections.abc import Collection, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np

from harvestfront.models.age_structured.life_history import LengthLifeHistory
from harvestfront.models.errors import InputError, place
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.models.parameters import as_dict
from harvestfront.models.recruitment.study_fit import FIT_KEYS
from harvestfront.readers.amending import amended
from harvestfront.readers.assessment import Assessment, ByAge, Setting, usable
from harvestfront.readers.checks import check_weights_by_age
from harvestfront.readers.formats import format_of, read_assessment
from harvestfront.readers.formats.loose_files import quantity_for
from harvestfront.readers.history import CONSTANT_M, History
from harvestfront.readers.inference import ASSUMED_PLUS_GROUP
from harvestfront.readers.names import spellings
from harvestfront.readers.stock_recruit import (
    StockRecruit,
    history_pairs,
    read_stock_recruit,
    table_pairs,
)
from harvestfront.study.model_history import fbar_note, plus_group_note, read_history, timing_notes
from harvestfront.study.model_series import stated_series
from harvestfront.study.model_settings import (
    CURVE_FORMS,
    DataSettings,
    Reading,
    RecruitmentSettings,
    as_numbers,
    described,
    locate,
    settings_in,
)

_NEED_YEARS = ("resample", "average_years", "selectivity_average_years", "last_year")
_DEFAULTS = {
    "t0": "so 0",
    "a": "so weights are only relative",
    "b": "so weight is as length cubed",
    "L95": "so maturity is a knife edge",
    "SL50": "so selectivity equals maturity",
}


def read_data(
    table: Mapping[str, Any], folder: Path, fields: Collection[str], wants_pairs: bool
) -> tuple[Reading, StockRecruit | None]:
    """What the data add to a model with these fields, and any spawner-recruit pairs.

    If the pairs are not wanted for a fit, it is no error that the data cannot give them.
    """
    settings = settings_in(DataSettings, table, "model")
    recruitment = table.get("recruitment")
    recruitment = recruitment if isinstance(recruitment, Mapping) else {}
    own = settings_in(RecruitmentSettings, recruitment, "model.recruitment")
    reading, history, assessment = Reading(), None, None
    if table.get("data") is not None or table.get("files"):
        assessment = assessment_of(table, folder, "biology_years" not in fields)
        if own.lag is None and assessment.lag and wants_pairs and "data" not in recruitment:
            own = own.model_copy(update={"lag": assessment.lag.value})
        timing = assessment.model.get("spawning_time")
        if settings.spawning_time is None and timing:
            settings = settings.model_copy(update={"spawning_time": timing.value})
        reading, history = _read_stock(assessment, table, fields, settings, own.lag)
    if recruitment.get("data") is not None:
        source = locate(recruitment["data"], folder, "model.recruitment.data")
        pairs = read_stock_recruit(source, own.lag, own.sheet, own.stock)
        reading.notes += _scale_notes(pairs, history)
        return reading, pairs
    try:
        return reading, _own_pairs(assessment, history, own.lag, settings.spawning_time or 0.0)
    except InputError as error:
        if wants_pairs:
            raise
        reading.notes.append(
            found("pairs", f"There are no observed spawners and recruits: {error}")
        )
        return reading, None


def _read_stock(
    assessment: Assessment,
    table: Mapping[str, Any],
    fields: Collection[str],
    settings: DataSettings,
    lag: int | None,
) -> tuple[Reading, History | None]:
    reading, history = _stated(assessment, table, fields), None
    if "life_history" in fields and "life_history" in assessment.model:
        _read_life_history(assessment, table, reading)
    elif "biology_years" in fields and assessment.is_history:
        history = read_history(assessment, settings, lag, reading)
    else:
        inline: Any = table.get("at_age")
        own_columns = list(map(str, inline.keys())) if hasattr(inline, "keys") else []
        _read_by_age(assessment, settings, fields, own_columns, reading)
    stated_ages = assessment.fbar_ages.value if assessment.fbar_ages else None
    current = assessment.current_f
    if current and settings.fbar_ages and settings.fbar_ages != stated_ages:
        current = None if history else _over_ages(current, reading, stated_ages, settings.fbar_ages)
    if current:
        reading.current_f = current.value
        note = current.note("current_f", f"The current F is {current.value:.3g}")
        reading.notes = [*(one for one in reading.notes if one.subject != "current_f"), note]
    if history is None and assessment.current_f:  # a bare summary may be in other units
        reading.series = stated_series(assessment, settings.fbar_ages in (None, stated_ages))
    groups = list(reading.model.get("groups") or _stated_groups(assessment))
    if groups and list(as_dict(table.get("groups", dict.fromkeys(groups)))) != groups:
        raise InputError(
            f"model.groups: the data have {', '.join(groups)}. Give their shares, in that order."
        )
    return reading, history


def _over_ages(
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


def _stated_groups(assessment: Assessment) -> dict[str, float]:
    stated = assessment.model.get("groups")
    return stated.value if stated else {}


def assessment_of(table: Mapping[str, Any], folder: Path, every_column: bool = False) -> Assessment:
    """The assessment that a `[model]` table names, with the values that it gives in its place."""
    settings, files = settings_in(DataSettings, table, "model"), table.get("files") or {}
    if not isinstance(files, Mapping):
        raise InputError('model.files: this is not a table. Write lines such as numbers = "n.txt".')
    source = None if table.get("data") is None else locate(table["data"], folder, "model.data")
    base = None if isinstance(source, Path) else folder
    values = {
        f"model.files.{k}": v for k, v in files.items() if isinstance(v, int | float | list | tuple)
    }
    located = {
        key: locate(file, base, f"model.files.{key}")
        for key, file in files.items()
        if f"model.files.{key}" not in values
    }
    if table.get("natural_mortality") is not None:
        values["model.natural_mortality"] = table["natural_mortality"]
    constants = tuple(
        (key, quantity_for(key.rpartition(".")[2]), as_numbers(value, key))
        for key, value in values.items()
    )
    read = read_assessment(source, located, settings.sheet, every_column, settings.stock)
    return amended(read, constants, settings.last_year)


def with_stated_curve(
    table: Mapping[str, Any], folder: Path
) -> tuple[Mapping[str, Any], list[Note]]:
    """The table with the assessment's own curve under its keys, unless it asks for a fit."""
    given = table.get("recruitment", {})
    source = None if table.get("data") is None else locate(table["data"], folder, "model.data")
    stated = format_of(source) and assessment_of(table, folder).model.get("recruitment")
    if not (stated and isinstance(given, Mapping)):
        return table, []
    own = deepcopy(stated.value)
    forms = [form for form in CURVE_FORMS if given.keys() & form]
    is_other_curve = given.get("curve", own["curve"]) != own["curve"]
    if given.keys() & {"data", *FIT_KEYS} or (is_other_curve and not forms):
        return table, []
    for form in (form for form in CURVE_FORMS if forms and (form not in forms or is_other_curve)):
        own = {key: value for key, value in own.items() if key not in form}
    kept = {key: value for key, value in own.items() if key not in given}
    notes = [stated.note("recruitment", f"Recruitment has {described(kept)}")] if kept else []
    if kept.keys() & {"steepness", "b"}:
        notes += assessment_of(table, folder).curve_notes
    return {**table, "recruitment": own | dict(given)}, notes


def _stated(assessment: Assessment, table: Mapping[str, Any], fields: Collection[str]) -> Reading:
    """The assessment's notes, and the keys that it states. The study's own replace them later."""
    stated_ages = list(assessment.fbar_ages.value) if assessment.fbar_ages else None
    is_rescaled = table.get("fbar_ages", stated_ages) != stated_ages
    reading = Reading(
        notes=[n for n in assessment.notes if not (is_rescaled and n.subject == "fbar_ages")]
    )
    for key, setting in assessment.model.items():
        if key in fields and key not in ("recruitment", "life_history"):
            reading.model[key] = deepcopy(setting.value)
            if not (key in table or isinstance(setting.value, list | tuple)):
                reading.notes.append(setting.note(key, f"{key} is {described(setting.value)}"))
    return reading


def _read_life_history(assessment: Assessment, table: Mapping[str, Any], reading: Reading) -> None:
    for key in table.keys() & {"at_age", *_NEED_YEARS}:
        raise InputError(f"model.{key}: {assessment.place} is a life history. Remove it.")
    given = assessment.model["life_history"].value | as_dict(table.get("life_history"))
    for key in (key for key in ("Linf", "K", "M", "L50") if key not in given):
        raise InputError(
            f"{assessment.place}: the life history has no {key}. Add it to the file, or give it "
            f"with --set model.life_history.{key}=VALUE."
        )
    with place(assessment.place):
        LengthLifeHistory.parse(given, "model.life_history")
    reading.model["life_history"] = given
    stated = assessment.model["life_history"]
    reading.notes.append(
        stated.note("life_history", f"The life history is {described(stated.value)}")
    )
    if absent := [f"{key} ({meaning})" for key, meaning in _DEFAULTS.items() if key not in given]:
        reading.notes.append(assumed("life_history", f"Not given: {', '.join(absent)}."))


def _read_by_age(
    assessment: Assessment,
    settings: DataSettings,
    fields: Collection[str],
    own_columns: Collection[str],
    reading: Reading,
) -> None:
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
            raise InputError(
                f"{table.place}: there is no column '{name}' (or '{spellings(name)[1]}'). Add it, "
                f"or correct its name. The columns are: {', '.join(table.header):.300}."
                + f" {CONSTANT_M}"
                * (name == "natural_mortality")
            )


def _own_pairs(
    assessment: Assessment | None, history: History | None, lag: int | None, spawning_time: float
) -> StockRecruit | None:
    if history and "numbers" in history.values:
        return history_pairs(history, lag, spawning_time)
    table = usable(assessment.spawners) if assessment else None
    return table_pairs(table, lag) if table else None


def _scale_notes(pairs: StockRecruit, history: History | None) -> list[Note]:
    """A warning if a separate file's pairs are on another scale than the assessment's."""
    if history is None or "numbers" not in history.values:
        return []
    own = {"SSB": history.ssb(), "recruitment": history.recruits().sum(axis=1)}
    notes = []
    for (name, values), given in zip(own.items(), (pairs.ssb, pairs.recruits), strict=True):
        factor = np.median(given) / np.median(values[values > 0]) if (values > 0).any() else 1.0
        if not 1 / 30 < factor < 30:
            text = (
                f"{name} in the spawner-recruit file is about {factor:.2g} times the assessment's. "
                "Give both in the same units, or yield and projections are wrong."
            )
            notes.append(warning("recruitment", text))
    return notes

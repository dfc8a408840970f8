"""A model's table by age and its spawner-recruit pairs, from the files that a study names."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.assessment import Assessment, ByAge, Setting, usable
from harvestfront.readers.formats import read_assessment
from harvestfront.readers.history import History
from harvestfront.readers.names import spellings
from harvestfront.readers.stock_recruit import (
    StockRecruit,
    history_pairs,
    read_stock_recruit,
    table_pairs,
)
from harvestfront.study.model_history import plus_group_note, read_history, timing_notes
from harvestfront.study.model_settings import (
    DataSettings,
    Reading,
    RecruitmentSettings,
    locate,
    settings_in,
)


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
        assessment = _assessment(table, folder, settings.sheet, "biology_years" not in fields)
        if "biology_years" in fields and assessment.is_history:
            history, reading = read_history(assessment, settings, own.lag)
        else:
            inline: Any = table.get("at_age")
            own_columns = list(map(str, inline.keys())) if hasattr(inline, "keys") else []
            reading = _read_by_age(assessment, settings, fields, own_columns)
    if recruitment.get("data") is not None:
        source = locate(recruitment["data"], folder, "model.recruitment.data")
        pairs = read_stock_recruit(source, own.lag, own.sheet)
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


def _assessment(
    table: Mapping[str, Any], folder: Path, sheet: str | None, every_column: bool
) -> Assessment:
    files = table.get("files") or {}
    if not isinstance(files, Mapping):
        raise InputError('model.files: this is not a table. Write lines such as numbers = "n.txt".')
    source = None if table.get("data") is None else locate(table["data"], folder, "model.data")
    base = None if isinstance(source, Path) else folder
    located = {key: locate(file, base, f"model.files.{key}") for key, file in files.items()}
    return read_assessment(source, located, sheet, every_column)


def _read_by_age(
    assessment: Assessment,
    settings: DataSettings,
    fields: Collection[str],
    own_columns: Collection[str],
) -> Reading:
    if not assessment.by_age:
        raise InputError(
            f"{assessment.place}: this model needs a table with one row for each age, and the "
            "data have none. Give one, with a column 'age'."
        )
    table = usable(assessment.by_age)
    if settings.resample or settings.average_years is not None:
        raise InputError(
            f"model.{'resample' if settings.resample else 'average_years'}: this needs a history "
            f"by year and age, but {table.place} is a table by age. Remove it."
        )
    is_age_model = "biology_years" in fields
    at_age = {name: values.tolist() for name, values in table.columns.items()}
    if is_age_model:
        _require_columns(table, [*at_age, *own_columns])
    reading = Reading({"at_age": at_age}, notes=[*assessment.notes, *table.notes])
    if "plus_group" in fields:
        known = Setting(True, f"as {table.label} says") if table.plus else assessment.plus_group
        if settings.plus_group is None and known:
            reading.model["plus_group"] = known.value
            reading.notes.append(plus_group_note(known))
        elif table.plus and not settings.plus_group:
            text = "the last age is written with +, but plus_group is false."
            reading.notes.append(warning("plus_group", text))
    if is_age_model and settings.spawning_time is not None:
        reading.notes += timing_notes(at_age, settings.spawning_time)
    if table.is_current:
        low, high = settings.fbar_ages or (0, -1)
        rates = table.columns["selectivity"][(table.columns["age"] >= low)]
        rates = rates[: high - low + 1]
        reading.current_f = float(rates.mean()) if rates.size else 1.0
    return reading


def _require_columns(table: ByAge, columns: Collection[str]) -> None:
    for name in ("natural_mortality", "maturity", "weight", "selectivity"):
        if not any(column.startswith(name) for column in columns):
            raise InputError(
                f"{table.place}: there is no column '{name}' (or '{spellings(name)[1]}'). Add it, "
                f"or correct its name. The columns are: {', '.join(table.header):.300}."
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
    own = {"SSB": history.ssb(), "recruitment": history.values["numbers"][:, 0]}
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

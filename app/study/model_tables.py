"""A model's table by age and its spawner-recruit pairs, from the files that a study names."""

from collections.abc import Collection, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, found, warning
from harvestfront.models.parameters import as_dict
from harvestfront.readers.assessment import Assessment, usable
from harvestfront.readers.history import History
from harvestfront.readers.stock_recruit import (
    StockRecruit,
    history_pairs,
    read_stock_recruit,
    table_pairs,
)
from harvestfront.study.model_assessment import assessment_of
from harvestfront.study.model_by_age import over_ages, read_by_age, read_life_history
from harvestfront.study.model_history import read_history
from harvestfront.study.model_series import stated_series
from harvestfront.study.model_settings import (
    DataSettings,
    Reading,
    RecruitmentSettings,
    described,
    has_data,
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
    if has_data(table):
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
        read_life_history(assessment, table, reading)
    elif "biology_years" in fields and assessment.is_history:
        history = read_history(assessment, settings, lag, reading)
    else:
        inline: Any = table.get("at_age")
        own_columns = list(map(str, inline.keys())) if hasattr(inline, "keys") else []
        read_by_age(assessment, settings, fields, own_columns, reading)
    stated_ages = assessment.fbar_ages.value if assessment.fbar_ages else None
    current = assessment.current_f
    if current and settings.fbar_ages and settings.fbar_ages != stated_ages:
        current = None if history else over_ages(current, reading, stated_ages, settings.fbar_ages)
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


def _stated_groups(assessment: Assessment) -> dict[str, float]:
    stated = assessment.model.get("groups")
    return stated.value if stated else {}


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

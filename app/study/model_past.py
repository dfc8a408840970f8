"""What managers saw before a closed loop starts, from an assessment's history."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from harvestfront.models.arrays import Array, baranov_fraction
from harvestfront.readers.history import History


def past_of(history: History, row: int, model: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of `management.history`, up to the starting year's row.

    The index is the biomass that the survey selects. Catches are those of the assessment's own F.
    """
    management = model["management"]
    survey, counts_discards = (
        management.get("survey_selectivity"),
        management.get("quota_is") != "landings",
    )
    values = {name: table[: row + 1] for name, table in history.values.items()}
    N, F, weight = values["numbers"], values["fishing_mortality"], values["weight"]
    try:
        selected = np.tile(np.array(survey, float), len(history.split())) * N if survey else N
    except (TypeError, ValueError):
        selected = N  # the model names the fault
    killed = N * baranov_fraction(F, F + values["natural_mortality"])
    landed = np.nan_to_num(values.get("landed_fraction", 1.0), nan=1.0)
    landings = _filled(values.get("landings_weight", weight), weight)
    discards = _filled(values.get("discards_weight", landings), landings)
    index = (selected * weight).sum(axis=1)
    past = {
        "recruits": history.recruits()[: row + 1].sum(axis=1),
        "index": np.where(index > 0, index, np.nan),
        "catch": (killed * (landed * landings + (1 - landed) * discards * counts_discards)).sum(
            axis=1
        ),
    }
    past |= {"catch_numbers": killed} if "length" in model["at_age"] else {}
    return {name: _since_last_gap(series).tolist() for name, series in past.items()}


def _filled(values: Array, otherwise: Array) -> Array:
    return np.where(np.isnan(values), otherwise, values)


def _since_last_gap(series: Array) -> Array:
    is_missing = ~np.isfinite(series).reshape(len(series), -1).all(axis=1)
    return series[int(np.flatnonzero(is_missing).max(initial=-1)) + 1 :]

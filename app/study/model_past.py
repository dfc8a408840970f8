"""What managers saw before a closed loop starts, from an assessment's history."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.readers.history import History


def past_of(history: History, row: int, model: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of `management.history`, up to the starting year's row.

    The index is the biomass that the survey selects. Catches are those of the assessment's own F.
    """
    management = model["management"]
    survey = management.get("survey_selectivity")
    counts_discards = management.get("quota_is") != "landings"
    values = {name: table[: row + 1] for name, table in history.values.items()}
    N, weight = values["numbers"], values["weight"]
    try:
        selected = np.tile(np.array(survey, float), len(history.split())) * N if survey else N
    except (TypeError, ValueError):
        selected = N  # the model names the fault
    killed = history.killed(history.values["fishing_mortality"])[: row + 1]
    landed = np.nan_to_num(values.get("landed_fraction", 1.0), nan=1.0)
    landings = _filled(values.get("landings_weight", weight), weight)
    discards = _filled(values.get("discards_weight", landings), landings)
    index = (selected * weight).sum(axis=1)
    catch = killed * (landed * landings + (1 - landed) * discards * counts_discards)
    past = {
        "recruits": history.recruits()[: row + 1].sum(axis=1),
        "index": np.where(index > 0, index, np.nan),
        "catch": catch.sum(axis=1),
    }
    past |= {"catch_numbers": killed} if "length" in model["at_age"] else {}
    return {name: since_last_gap(series).tolist() for name, series in past.items()}


def _filled(values: Array, otherwise: Array) -> Array:
    return np.where(np.isnan(values), otherwise, values)


def since_last_gap(series: Array) -> Array:
    is_missing = ~np.isfinite(series).all(axis=tuple(range(1, series.ndim)))
    return series[int(np.flatnonzero(is_missing).max(initial=-1)) + 1 :]

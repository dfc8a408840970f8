"""What a `stock.json` beside the data says of the stock."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from harvestfront.models.errors import InputError
from harvestfront.readers.assessment import Assessment, Setting
from harvestfront.readers.tables.units import held_to_catch, mass_unit

FILE_NAME = "stock.json"


def with_stock_json(assessment: Assessment, path: Path, text: str) -> Assessment:
    """The assessment, with the file's has_plusgroup, fbar_min, fbar_max, sr_lag and units."""
    try:
        given = json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid JSON ({error}). Mend or remove it.") from None
    if not isinstance(given, dict):
        return assessment

    def value(key: str, kind: type, words: str) -> Any:
        found = given.get(key)
        is_negative = isinstance(found, int) and found < 0
        if found is not None and (type(found) is not kind or is_negative):
            raise InputError(f"{path}: {key} is {found!r:.40}. Give {words}.")
        return found

    first, last, lag = (value(k, int, "a whole number") for k in ("fbar_min", "fbar_max", "sr_lag"))
    units = value("units", dict, "an object with stock_n and stock_wt") or {}
    plus_group, reason = value("has_plusgroup", bool, "true or false"), f"as {FILE_NAME} says"
    stated = mass_unit(str(units.get("stock_n")), str(units.get("stock_wt")), reason)
    unit = held_to_catch(stated or assessment.unit, str(units.get("catch")), f"in {FILE_NAME}, ")
    return replace(
        assessment,
        paths=(*assessment.paths, path),
        plus_group=None if plus_group is None else Setting(plus_group, reason),
        fbar_ages=None if None in (first, last) else Setting((first, last), reason),
        lag=None if lag is None else Setting(lag, reason),
        unit=unit,
    )

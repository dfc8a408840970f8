"""What a `stock.json` beside the data says of the stock."""

import json
import re
import unicodedata
from dataclasses import replace
from pathlib import Path
from typing import Any

from harvestfront.models.errors import InputError
from harvestfront.readers.assessment import Assessment, Setting
from harvestfront.readers.limits import MAX_AGE
from harvestfront.readers.tables.units import held_to_catch, mass_unit

FILE_NAME = "stock.json"
_LONGEST_TEXT = 1_000_000


def with_stock_json(assessment: Assessment, path: Path, text: str) -> Assessment:
    """The assessment, with the file's has_plusgroup, fbar_min, fbar_max, sr_lag and units."""
    if len(text) > _LONGEST_TEXT:
        raise InputError(
            f"{path}: the file is over the limit of {_LONGEST_TEXT:,} characters. Keep only its "
            "has_plusgroup, fbar_min, fbar_max, sr_lag and units, or rename it."
        )
    try:
        given = json.loads(unicodedata.normalize("NFKC", text), object_hook=_plain_values)
    except (ValueError, RecursionError) as error:
        cause = f"{error!s:.100}"
        raise InputError(f"{path}: this is not valid JSON ({cause}). Mend or remove it.") from None
    if not isinstance(given, dict):
        return assessment

    def value(key: str, kind: type, words: str) -> Any:
        found = given.get(key)
        is_out_of_range = isinstance(found, int) and not 0 <= found <= MAX_AGE
        if found is not None and (type(found) is not kind or is_out_of_range):
            raise InputError(f"{path}: {key} is {found!r:.40}. Give {words}.")
        return found

    whole = f"a whole number from 0 to {MAX_AGE}"
    first, last, lag = (value(k, int, whole) for k in ("fbar_min", "fbar_max", "sr_lag"))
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


def _plain_values(given: dict[str, Any]) -> dict[str, Any]:
    """A JSON object with lists of one unwrapped, and `2.0` or `"2"` as the integer 2.

    R's jsonlite writes a single value as `[2]`.
    """
    plain = {}
    for key, value in given.items():
        if isinstance(value, list) and len(value) == 1:
            value = value[0]
        if isinstance(value, str | float) and re.fullmatch(r"\d{1,9}(\.0*)?", str(value)):
            value = int(float(value))
        plain[key] = value
    return plain

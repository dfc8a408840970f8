"""What a `stock.json` beside the data says of the stock, and the units that titles name."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from harvestfront.models.errors import InputError
from harvestfront.readers.assessment import Assessment, Setting

FILE_NAME = "stock.json"

# Each unit as a power of ten, of fish or of grams.
_COUNTS = {r"million|10\^6|1e\+?0?6": 6, r"thousand|\b1000\b|10\^3|\b000s?\b": 3}
_WEIGHTS = {r"\bkg\b|kilogram": 3, r"\bg\b|\bgram": 0}
_MASSES = {3: "kg", 6: "t", 9: "kt"}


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
    mass = mass_unit(str(units.get("stock_n")), str(units.get("stock_wt")))
    unit = Setting[str | None](mass, reason) if mass else assessment.unit
    if unit and unit.value != "t" and str(units.get("catch")).lower() in ("t", "tonnes"):
        text = f"numbers times weights are in {unit.value} but the catch is in tonnes"
        unit = Setting(None, f"in {FILE_NAME}, {text}")
    return replace(
        assessment,
        paths=(*assessment.paths, path),
        plus_group=None if plus_group is None else Setting(plus_group, reason),
        fbar_ages=None if None in (first, last) else Setting((first, last), reason),
        lag=None if lag is None else Setting(lag, reason),
        unit=unit,
    )


def mass_unit(numbers_text: str, weight_text: str) -> str | None:
    """The unit of numbers times weights, if the two texts name theirs."""
    powers = [
        next((power for form, power in units.items() if re.search(form, text.lower())), None)
        for units, text in ((_COUNTS, numbers_text), (_WEIGHTS, weight_text))
    ]
    return None if powers[0] is None or powers[1] is None else _MASSES[powers[0] + powers[1]]

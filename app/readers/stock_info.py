"""What a `stock.json` beside the data says of the stock, and the units that titles name."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harvestfront.models.errors import InputError
from harvestfront.readers.text import read_text

FILE_NAME = "stock.json"

# Each unit as a power of ten, of fish or of grams.
_COUNTS = {r"million|10\^6|1e\+?0?6": 6, r"thousand|\b1000\b|10\^3|\b000s?\b": 3}
_WEIGHTS = {r"\bkg\b|kilogram": 3, r"\bg\b|\bgram": 0}
_MASSES = {3: "kg", 6: "t", 9: "kt"}


@dataclass(frozen=True)
class StockInfo:
    """Settings that the tables themselves do not hold. None is unknown."""

    path: Path | None = None
    plus_group: bool | None = None
    fbar_ages: tuple[int, int] | None = None
    lag: int | None = None
    numbers_unit: str = ""
    weight_unit: str = ""
    catch_unit: str = ""


def read_stock_info(folder: Path) -> StockInfo:
    """The keys has_plusgroup, fbar_min, fbar_max, sr_lag and units, if the folder has the file."""
    path = folder / FILE_NAME
    if not path.is_file():
        return StockInfo()
    try:
        given = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid JSON ({error}). Mend or remove it.") from None
    if not isinstance(given, dict):
        return StockInfo()

    def value(key: str, kind: type, words: str) -> Any:
        found = given.get(key)
        is_negative = isinstance(found, int) and found < 0
        if found is not None and (type(found) is not kind or is_negative):
            raise InputError(f"{path}: {key} is {found!r:.40}. Give {words}.")
        return found

    first, last, lag = (value(k, int, "a whole number") for k in ("fbar_min", "fbar_max", "sr_lag"))
    units = value("units", dict, "an object with stock_n and stock_wt") or {}
    return StockInfo(
        path,
        value("has_plusgroup", bool, "true or false"),
        None if first is None or last is None else (first, last),
        lag,
        str(units.get("stock_n", "")),
        str(units.get("stock_wt", "")),
        str(units.get("catch", "")),
    )


def mass_unit(numbers_text: str, weight_text: str) -> str | None:
    """The unit of numbers times weights, if the two texts name theirs."""
    powers = [
        next((power for form, power in units.items() if re.search(form, text.lower())), None)
        for units, text in ((_COUNTS, numbers_text), (_WEIGHTS, weight_text))
    ]
    return None if powers[0] is None or powers[1] is None else _MASSES[powers[0] + powers[1]]

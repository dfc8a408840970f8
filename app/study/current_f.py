"""`F = "current"` in a named strategy: the latest F in the data, on the study's Fbar ages."""

from collections.abc import Mapping
from typing import Any

from harvestfront.models.errors import InputError
from harvestfront.models.parameters import as_dict

CURRENT = "current"


def at_current_f(strategies: Any, rate: float | None) -> Any:
    """A copy of `[strategies]` in which each `F = "current"` is replaced by this rate."""
    if not isinstance(strategies, Mapping):
        return strategies
    found = dict(strategies)
    for name, strategy in strategies.items():
        if isinstance(given := as_dict(strategy).get("F"), str) and given == CURRENT:
            if rate is None:
                raise InputError(
                    f"strategies.{name}: the data give no current F. Give F a number, or set "
                    "observed.current_f."
                )
            found[name] = {**strategy, "F": rate}
    return found

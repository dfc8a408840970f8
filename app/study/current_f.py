"""`F = "current"` in a named strategy: the latest F in the data, on the study's Fbar ages."""

from collections.abc import Mapping
from typing import Any

from harvestfront.models.errors import InputError
from harvestfront.models.parameters import as_dict

CURRENT = "current"


def strategies_at_current_f(strategies: Any) -> list[str]:
    """The names of the `[strategies]` that have `F = "current"`."""
    return [
        name
        for name, strategy in as_dict(strategies).items()
        if isinstance(F := as_dict(strategy).get("F"), str) and F == CURRENT
    ]


def at_current_f(strategies: Any, rate: float | None) -> Any:
    """A copy of `[strategies]` in which each `F = "current"` is replaced by this rate."""
    if not isinstance(strategies, Mapping):
        return strategies
    names = strategies_at_current_f(strategies)
    if names and rate is None:
        raise InputError(
            f"strategies.{names[0]}: the data give no current F. Give F a number, or set "
            "observed.current_f."
        )
    return {**strategies, **{name: {**strategies[name], "F": rate} for name in names}}

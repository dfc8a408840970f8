"""Immutable, validated parameters, and plain messages for what is wrong with them."""

import math
from collections.abc import Mapping
from copy import deepcopy
from numbers import Real
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from harvestfront.models.dotted_keys import split_first
from harvestfront.models.errors import InputError, suggest

_MOST_FAULTS_SHOWN = 5


class Parameters(BaseModel):
    """A frozen table of settings. Unknown keys, NaN and infinity are errors.

    A validator of a subclass raises ValueError with the cause and the remedy; `parse` adds the
    place.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        """Refuse an unknown key, and true or false for a key that is not a switch."""
        if isinstance(given, Mapping):
            for key, value in given.items():
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key '{key}'. {suggest(str(key), cls.model_fields)}")
                # pydantic would read `true` as the number 1.
                if isinstance(value, bool) and "bool" not in str(cls.model_fields[key].annotation):
                    raise ValueError(f"'{key}' cannot be true or false. Give it a value.")
        return given

    @classmethod
    def parse(cls, given: Mapping[str, Any], place: str = "") -> Self:
        """Validate a table of keys, or raise an InputError naming each bad key under `place`."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            faults = [_describe_fault(fault, place) for fault in error.errors()]
            raise InputError("\n".join(faults[:_MOST_FAULTS_SHOWN])) from None

    @classmethod
    def changed_table(cls, table: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        """A copy of a table of this class's keys, with dotted keys changed but not validated.

        A single number for a column of `at_age` multiplies that column.
        """
        changes = with_mortality(table, changes)
        columns, scaled = as_dict(table.get("at_age")), {}
        for key, factor in changes.items():
            if is_column_factor(key, factor):
                try:
                    column = columns[key.removeprefix("at_age.")]
                    scaled[key] = [factor * float(value) for value in column]
                except (KeyError, TypeError, ValueError):
                    raise InputError(
                        f"{key}: a number multiplies a column, and there is none of this name to "
                        "multiply. Give a list, with a value for each age."
                    ) from None
        return with_changes(table, {**changes, **scaled})

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """A validated copy with some values changed, as in `{"recruitment.sigma": 0}`."""
        return self.parse(self.changed_table(self.model_dump(exclude_unset=True), changes))


def as_number(value: Any) -> Any:
    """The number that validation would make of a value, or else the value unchanged.

    Code that looks at a key before it is validated calls this, so that `40`, `"40"`, `40.0` and
    NumPy's 40 all mean the same. A whole number is returned as an int.

    >>> [as_number(value) for value in ("40", 40.0, "0.5", "fit", True)]
    [40, 40, 0.5, 'fit', True]
    """
    if isinstance(value, bool | int) or not isinstance(value, str | Real):
        return value
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return value
    if not math.isfinite(number):
        return value
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def as_dict(table: Any) -> dict[str, Any]:
    """A mapping, DataFrame or Parameters as a dict. Anything else gives an empty one."""
    if isinstance(table, BaseModel):
        return table.model_dump(exclude_unset=True)
    return dict(table.items()) if hasattr(table, "items") else {}


def is_column_factor(key: str, value: Any) -> bool:
    """Whether a change gives one number for a column of `at_age`, and so multiplies it."""
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return key.startswith("at_age.") and is_number


def with_mortality(table: Mapping[str, Any], changes: Mapping[str, Any]) -> Mapping[str, Any]:
    """The changes, with any `natural_mortality` redirected to the key that holds the model's M.

    That key directs the reading of data. Once they are read, M is a column of `at_age` or a key
    of `life_history`.
    """
    M, keys = "natural_mortality", {**table, **changes}
    rate = as_number(changes.get(M))
    others = {key: value for key, value in changes.items() if key != M}
    if rate is None or M in table or keys.get("data") is not None or keys.get("files"):
        return changes
    if "M" in as_dict(table.get("life_history")):
        return {"life_history.M": rate} | others
    if (columns := as_dict(table.get("at_age"))).keys() >= {"age", M}:
        column = [rate] * len(columns["age"]) if isinstance(rate, Real) else rate
        return {f"at_age.{M}": column} | others
    return changes


def with_changes(table: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of nested tables with dotted keys set. A value of None removes its key."""
    changed = deepcopy(dict(table))
    for dotted, value in changes.items():
        inner = changed
        key, rest = split_first(dotted, inner)
        while rest is not None:
            if inner.get(key) is None:
                inner[key] = {}
            elif isinstance(inner[key], BaseModel) or hasattr(inner[key], "items"):
                inner[key] = as_dict(inner[key])
            inner = inner[key]
            if not isinstance(inner, dict):
                raise InputError(f"{dotted}: '{key}' is not a table. Set '{key}' as a whole.")
            key, rest = split_first(rest, inner)
        if value is None:
            inner.pop(key, None)
        else:
            inner[key] = deepcopy(value)
    return changed


def _describe_fault(fault: Mapping[str, Any], place: str) -> str:
    """One of pydantic's validation errors as a message that names the key and the remedy."""
    keys = [f"item {key + 1}" if isinstance(key, int) else key for key in fault["loc"]]
    where = ".".join([place, *keys] if place else keys).replace(".item ", ", item ")
    if fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    elif fault["type"] == "missing":
        cause = "this key is missing. Add it."
    else:
        wanted = fault["msg"].replace("Input should", "it should").replace("a valid", "a")
        wanted = wanted.split(" or instance of")[0].split(", unable")[0]
        wanted = wanted.replace("dictionary", "table").replace("tuple", "list")
        cause = f"{fault['input']!r:.60} is not allowed: {wanted}."
    return f"{where}: {cause}" if where else cause

"""Values that a frozen model works out from its keys once."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

SLOT = "_derived"
"""A class that has `derived` values lists this in its `__slots__`."""

_Value = TypeVar("_Value")


class derived(property, Generic[_Value]):
    """Like `cached_property`, but kept in a slot, which copies and comparisons leave behind."""

    def __init__(self, compute: Callable[[Any], _Value]) -> None:
        super().__init__(compute)
        self._compute = compute

    def __get__(self, model: Any, owner: type | None = None) -> _Value:  # type: ignore[override]
        if model is None:
            return self  # type: ignore[return-value]
        try:
            known: dict[object, Any] = object.__getattribute__(model, SLOT)
        except AttributeError:
            known = {}
            object.__setattr__(model, SLOT, known)
        if self not in known:
            known[self] = self._compute(model)
        value: _Value = known[self]
        return value

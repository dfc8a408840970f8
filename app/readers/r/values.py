"""An R object as data, and a view of its parts that refuses whatever is not as expected."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError

NA_INTEGER = -(2**31)
MAX_DEPTH = 250
_MAX_DIMENSIONS = 16


@dataclass(eq=False, slots=True)
class Value:
    """Numbers, strings or a list, with attributes. The slots of an S4 object are attributes.

    NULL, functions, environments and the like have no content.
    """

    numbers: NDArray[Any] | None = None
    strings: list[str] | None = None
    items: list["Value"] | None = None
    attributes: dict[str, "Value"] = field(default_factory=dict)

    def labels(self, attribute: str) -> list[str]:
        """The strings of an attribute, such as `names` or `class`."""
        found = self.attributes.get(attribute)
        return found.strings or [] if found else []


def named_list(names: list[str], items: list[Value]) -> Value:
    """A list, which has the attribute `names` if any item is named."""
    return Value(items=items, attributes={"names": Value(strings=names)} if any(names) else {})


@dataclass(frozen=True)
class Part:
    """A value, with its file and its path as R would write it, such as `fit$conf$minAge`."""

    value: Value
    file: str
    path: str = ""

    @property
    def place(self) -> str:
        return f"{self.file}, {self.path}" if self.path else self.file

    def refusal(self, cause: str) -> InputError:
        """The error for a part that no complete assessment would have."""
        return InputError(
            f"{self.place}: {cause}. The assessment is incomplete or was altered. "
            "Use it as the model wrote it."
        )

    @property
    def names(self) -> list[str]:
        return self.value.labels("names")

    def members(self) -> Iterator[tuple[str, "Part"]]:
        """The items of a list, each with its name, or else its position from 1."""
        names = self.names
        for i, item in enumerate(self.value.items or []):
            name = names[i] if i < len(names) and names[i] else str(i + 1)
            yield name, self._child(item, "$", name)

    def get(self, name: str) -> "Part | None":
        """The item of a list or the number of a vector that has this name."""
        if name not in self.names:
            return None
        i, value = self.names.index(name), self.value
        if value.items is not None and i < len(value.items):
            return self._child(value.items[i], "$", name)
        if value.numbers is not None and i < value.numbers.size:
            return self._child(Value(value.numbers[i : i + 1]), "$", name)
        return None

    def __getitem__(self, name: str) -> "Part":
        found = self.get(name)
        if found is None:
            raise self.refusal(f"there is no {name}")
        return found

    def slot(self, name: str) -> "Part":
        if name not in self.value.attributes:
            raise self.refusal(f"there is no {name}")
        return self._child(self.value.attributes[name], "@", name)

    def text(self, name: str) -> str:
        """The string that has this name in a list, or else nothing."""
        found = self.get(name)
        return " ".join(found.value.strings or []).strip() if found else ""

    def vector(self, length: int | None = None) -> Array:
        """All the numbers, in R's order. NA is NaN."""
        numbers = self.value.numbers
        if numbers is None:
            raise self.refusal("this should hold numbers")
        if length is not None and numbers.size != length:
            raise self.refusal(f"there are {numbers.size} values, and there should be {length}")
        return as_floats(numbers)

    def number(self, name: str, otherwise: float | None = None) -> float:
        """The finite number that has this name."""
        if otherwise is not None and self.get(name) is None:
            return otherwise
        number = float(self[name].vector(1)[0])
        if otherwise is None and not math.isfinite(number):
            raise self[name].refusal("this should be a number")
        return number if otherwise is None or math.isfinite(number) else otherwise

    @property
    def shape(self) -> tuple[int, ...]:
        if self.value.numbers is None:
            raise self.refusal("this should hold numbers")
        if "dim" not in self.value.attributes:
            return (self.value.numbers.size,)
        sizes = self.slot("dim").vector()
        if not (0 < sizes.size <= _MAX_DIMENSIONS and ((sizes >= 0) & (sizes < 2**31)).all()):
            raise self.refusal("its dimensions are impossible")
        shape = tuple(int(size) for size in sizes)
        if math.prod(shape) != self.value.numbers.size:
            raise self.refusal("its dimensions do not fit the number of values")
        return shape

    def array(self, *shape: int | None) -> Array:
        """The numbers, which must have this shape. None stands for any size above 0."""
        own = self.shape
        fits = len(own) == len(shape) and all(
            size > 0 and wanted in (None, size) for size, wanted in zip(own, shape, strict=True)
        )
        if not fits:
            sizes = [" × ".join(str(size or "n") for size in sizes) for sizes in (own, shape)]
            raise self.refusal(f"its size is {sizes[0]}, and should be {sizes[1]}")
        return self.vector().reshape(own, order="F")

    def dimnames(self, axis: int) -> list[str]:
        """The labels along an axis, or none."""
        axes = self.value.attributes.get("dimnames", Value()).items or []
        if axis >= min(len(axes), len(self.shape)):
            return []
        labels = axes[axis].strings or []
        if axes[axis].numbers is not None:
            labels = as_strings(axes[axis])
        return labels if len(labels) == self.shape[axis] else []

    def _child(self, value: Value, sign: str, name: str) -> "Part":
        return Part(value, self.file, f"{self.path}{sign}{name}" if self.path else name)


def as_floats(numbers: NDArray[Any]) -> Array:
    if numbers.dtype.kind == "i":
        return np.where(numbers == NA_INTEGER, np.nan, numbers)
    # R's NA is a signalling NaN, on which NumPy's arithmetic would warn.
    return np.where(np.isnan(numbers), np.nan, numbers)


def as_strings(value: Value) -> list[str]:
    """Numbers as R's `as.character` writes ages and years."""
    if value.numbers is None:
        return value.strings or []
    return [f"{number:.15g}" for number in as_floats(value.numbers).tolist()]

"""R objects as data, and checked access to their parts."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError
from harvestfront.readers.limits import MAX_CELLS

NA_INTEGER = -(2**31)
WRITE_TABLES = "Write its tables by year and age as CSV files, and give their folder."
_MAX_DIMENSIONS = 16


@dataclass(eq=False, slots=True)
class Value:
    """Numbers, strings or a list, with attributes. The slots of an S4 object are attributes.

    NULL, functions and the like have no content.
    """

    numbers: NDArray[Any] | None = None
    strings: list[str] | None = None
    items: list["Value"] | None = None
    attributes: dict[str, "Value"] = field(default_factory=dict)
    variables: dict[str, "Value"] | None = field(default=None, repr=False)
    """The content of an environment."""

    def attribute_strings(self, name: str) -> list[str]:
        """The strings of an attribute, such as `names` or `class`, or none if it is absent."""
        attribute = self.attributes.get(name)
        return attribute.strings or [] if attribute else []


def named_list(names: list[str], items: list[Value]) -> Value:
    """An R list of these items, which has the attribute `names` if any item is named."""
    return Value(items=items, attributes={"names": Value(strings=names)} if any(names) else {})


@dataclass(frozen=True)
class RObject:
    """A value, with its file and its path as R would write it, such as `fit$conf$minAge`.

    Its methods raise an InputError that names this place if the value is not as they expect.
    """

    value: Value
    file: str
    path: str = ""

    @property
    def place(self) -> str:
        """The file and the path within it, for an error message."""
        return f"{self.file}, {self.path}" if self.path else self.file

    @property
    def file_name(self) -> str:
        """The name of the file without its folder, for a note."""
        return Path(self.file).name

    def layout_error(self, cause: str) -> InputError:
        """The error to raise when this object is not laid out as its program is known to do."""
        return InputError(f"{self.place}: {cause}, so it is not understood. {WRITE_TABLES}")

    @property
    def names(self) -> list[str]:
        """The names of a list's items or of a vector's numbers."""
        return self.value.attribute_strings("names")

    @property
    def classes(self) -> list[str]:
        """The object's R classes."""
        return self.value.attribute_strings("class")[:20]

    def attribute_text(self, name: str) -> str:
        """An attribute or S4 slot as one string, which is empty if it is absent."""
        return " ".join(self.value.attribute_strings(name)[:20]).strip()

    def items(self) -> Iterator[tuple[str, "RObject"]]:
        """The items of a list, each with its name, or else its position from 1."""
        names = self.names
        for i, item in enumerate(self.value.items or []):
            name = names[i] if i < len(names) and names[i] else str(i + 1)
            yield name, self._child(item, "$", name)

    def get(self, name: str) -> "RObject | None":
        """R's `x$name` of a list, an environment or a named vector, or None if it is absent."""
        value = self.value
        if value.variables and name in value.variables:
            return self._child(value.variables[name], "$", name)
        if name not in self.names:
            return None
        i = self.names.index(name)
        if value.items is not None and i < len(value.items):
            return self._child(value.items[i], "$", name)
        if value.numbers is not None and i < value.numbers.size:
            return self._child(Value(value.numbers[i : i + 1]), "$", name)
        return None

    def __getitem__(self, name: str) -> "RObject":
        """R's `x$name`, which must exist."""
        item = self.get(name)
        if item is None:
            raise self.layout_error(f"there is no {name}")
        return item

    def has_slots(self, *names: str) -> bool:
        """Whether an S4 object has all of these slots."""
        return all(name in self.value.attributes for name in names)

    def slot(self, name: str) -> "RObject":
        """R's `x@name` of an S4 object, or any attribute, which must exist."""
        if name not in self.value.attributes:
            raise self.layout_error(f"there is no {name}")
        return self._child(self.value.attributes[name], "@", name)

    def text(self, name: str) -> str:
        """A list's item as one string, which is empty if it is absent."""
        item = self.get(name)
        return " ".join((item.value.strings or [])[:20]).strip() if item else ""

    def vector(self, length: int | None = None) -> Array:
        """All the numbers, flat and in R's order, with NaN for NA."""
        numbers = self._numbers()
        if length is not None and numbers.size != length:
            raise self.layout_error(f"there are {numbers.size} values where {length} are expected")
        self._check_cell_count(numbers.size)
        return as_floats(numbers)

    def number(self, name: str, default: float | None = None) -> float:
        """A list's item as one finite number. `default` stands in if it is absent or NA."""
        if default is not None and self.get(name) is None:
            return default
        number = float(self[name].vector(1)[0])
        if math.isfinite(number):
            return number
        if default is None:
            raise self[name].layout_error("this is not a number")
        return default

    @property
    def shape(self) -> tuple[int, ...]:
        """The dimensions of an array, or the length of a plain vector."""
        count = self._numbers().size
        if "dim" not in self.value.attributes:
            return (count,)
        sizes = self.slot("dim").vector()
        if not (0 < sizes.size <= _MAX_DIMENSIONS and ((sizes >= 0) & (sizes < 2**31)).all()):
            raise self.layout_error("its dimensions are impossible")
        shape = tuple(int(size) for size in sizes)
        if math.prod(shape) != count:
            raise self.layout_error("its dimensions do not fit the number of values")
        return shape

    def check_shape(self, *expected: int | None) -> None:
        """Raise an error unless the array has this shape. None stands for any size above 0."""
        shape = self.shape
        if 0 in shape:
            raise self.layout_error("it is empty")
        if len(shape) != len(expected) or any(
            wanted not in (None, size) for size, wanted in zip(shape, expected, strict=True)
        ):
            actual = " × ".join(map(str, shape))
            wanted = " × ".join("any" if size is None else str(size) for size in expected)
            raise self.layout_error(f"its size is {actual} where {wanted} is expected")

    def array(self, *shape: int | None) -> Array:
        """The numbers as an array, which must have this shape. None stands for any size above 0."""
        self.check_shape(*shape)
        return self.vector().reshape(self.shape, order="F")

    def median_over_last_axis(self) -> Array:
        """The array without its last axis: the median along it, which leaves out NA."""
        *shape, count = self.shape
        self._check_cell_count(max(math.prod(shape), count))
        rows = self._numbers().reshape(count, -1)
        # In blocks, since thousands of iterations would not fit in memory twice.
        width, medians = MAX_CELLS // count, []
        with warnings.catch_warnings(action="ignore"):  # of cells that are NA throughout
            for start in range(0, rows.shape[1], width):
                medians.append(np.nanmedian(as_floats(rows[:, start : start + width]), axis=0))
        return np.concatenate(medians).reshape(shape, order="F")

    def dimnames(self, axis: int) -> list[str]:
        """The labels along one axis of an array, or none if it has no such labels."""
        axes = self.value.attributes.get("dimnames", Value()).items or []
        if axis >= min(len(axes), len(self.shape)):
            return []
        labels = axes[axis]
        if labels.numbers is not None:
            self._check_cell_count(labels.numbers.size)
        strings = as_strings(labels)
        return strings if len(strings) == self.shape[axis] else []

    def _numbers(self) -> NDArray[Any]:
        """The numbers as they were stored, or an error if the object holds none."""
        if self.value.numbers is None:
            raise self.layout_error("it holds no numbers")
        return self.value.numbers

    def _check_cell_count(self, count: int) -> None:
        """Refuse a table with more values than any assessment has."""
        if count > MAX_CELLS:
            raise InputError(
                f"{self.place}: there are {count:,} values, and the limit for one table is "
                f"{MAX_CELLS:,}. Check that this is a stock assessment by year and age."
            )

    def _child(self, value: Value, separator: str, name: str) -> "RObject":
        """A value inside this one, with its name added to the path."""
        return RObject(value, self.file, f"{self.path}{separator}{name}" if self.path else name)


def as_floats(numbers: NDArray[Any]) -> Array:
    """R's integers or reals as floats, with NaN for NA."""
    if numbers.dtype.kind == "i":
        return np.where(numbers == NA_INTEGER, np.nan, numbers)
    # R's NA is a signalling NaN, on which NumPy's arithmetic would warn.
    return np.where(np.isnan(numbers), np.nan, numbers)


def as_strings(value: Value) -> list[str]:
    """A vector as strings, with numbers written as R's `as.character` writes ages and years."""
    if value.numbers is None:
        return value.strings or []
    return [f"{number:.15g}" for number in as_floats(value.numbers).tolist()]

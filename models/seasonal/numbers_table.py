"""Reading a table of numbers by year and age."""

import re
from typing import Any

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError

_AGE_LABEL = re.compile(r"(?:age|a|x)?[ _.]?(\d+)(?:\.0)?\+?", re.IGNORECASE)
_OLDEST_AGE = 200


def read_numbers(table: Any, first_age: int | None) -> tuple[Array, int]:
    """A user's table of numbers as years × ages, checked, and its first age.

    A DataFrame's columns name the ages.
    """
    import pandas as pd

    if isinstance(table, pd.DataFrame):
        table = table.rename(columns=lambda name: "year" if str(name).lower() == "year" else name)
        if "year" in table.columns:
            table = table.set_index("year")
        _check_years(table.index)
        labelled = _first_age_in_labels(list(table.columns))
        if first_age not in (None, labelled):
            raise InputError(
                f"first_age is {first_age}, but the table's first column is age {labelled}. "
                "Leave first_age out, or name the columns by age."
            )
        first_age = labelled
    elif not isinstance(first_age, int | np.integer) or first_age < 0:
        raise InputError("first_age: give the age of the array's first column, in whole years.")
    try:
        numbers = np.asarray(table, dtype=float)
    except (TypeError, ValueError):
        raise InputError("numbers: some cells are not numbers. Give one in each cell.") from None
    if numbers.ndim != 2:
        raise InputError("numbers: this is not a table. Give a row a year and a column an age.")
    faults = np.argwhere(~((numbers >= 0) & (numbers < np.inf)))
    if len(faults):
        row, column = faults[0]
        raise InputError(
            f"numbers, row {row + 1}, age {first_age + column}: {numbers[row, column]:g} is not "
            "a number of fish. Give 0 or more in every cell."
        )
    return numbers, int(first_age)


def _first_age_in_labels(labels: list[Any]) -> int:
    """The first of the ages that label the columns, or an InputError unless they rise by 1."""
    ages = []
    for label in labels:
        match = _AGE_LABEL.fullmatch(str(label).strip())
        if not match or int(match[1]) > _OLDEST_AGE:
            raise InputError(
                f"numbers: the column '{label}' is not an age. Give a row a year, and only "
                "columns such as 3, 'age_3' or '8+'."
            )
        ages.append(int(match[1]))
    if not ages or ages != list(range(ages[0], ages[0] + len(ages))):
        raise InputError(f"numbers: the ages are {ages}. Give every age, in rising order.")
    return ages[0]


def _check_years(index: Any) -> None:
    """Raise an InputError unless the row labels are consecutive years."""
    try:
        years = np.asarray(index, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            "numbers: the row labels are not years. Index the table by year."
        ) from None
    gaps = np.flatnonzero(np.diff(years) != 1)
    if len(gaps):
        raise InputError(
            f"numbers: year {years[gaps[0] + 1]:g} follows {years[gaps[0]]:g}. "
            "Give every year, in rising order."
        )

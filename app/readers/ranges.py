"""The range of values that each quantity can take, and the wording that the readers share."""

from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches

import numpy as np
from numpy.typing import ArrayLike

from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, found
from harvestfront.readers.names import PROPORTIONS, normalise, spellings

# Stock Synthesis exports give maturity as a ratio of two estimates, which can pass 1 slightly.
MATURITY_LIMIT = 1.005
_RATE_LIMIT = 50.0
# FLR's totals over ages, which are spelt much like quantities by age.
_TOTALS = ("catch", "landings", "discards", "stock")


def _upper_limit(name: str) -> tuple[float, str]:
    """The largest value that a quantity can have, and what to tell a user who exceeds it."""
    if name.startswith(PROPORTIONS):
        upper = MATURITY_LIMIT if name == "maturity" else 1.0
        return upper, "Give a proportion from 0 to 1, or mark a percentage with (%) after its name."
    if name.endswith("_mortality"):
        return _RATE_LIMIT, "Give an instantaneous rate per year."
    return np.inf, "Correct it."


def is_impossible(name: str, values: Array) -> BoolArray:
    """True where a value of this quantity is negative, or above its upper limit."""
    return (values < 0) | (values > _upper_limit(name)[0])


def check_range(name: str, values: Array, where: Callable[..., str]) -> None:
    """Refuse the first impossible value. `where` gives the place of an index of `values`."""
    upper, remedy = _upper_limit(name)
    impossible = np.argwhere(is_impossible(name, values))
    if impossible.size:
        index = impossible[0]
        value = values[tuple(index)]
        if value < 0:
            cause = "negative. Correct it, or write NA if it is missing."
        else:
            cause = f"above {int(upper)}. {remedy}"
        raise InputError(f"{where(*index.tolist())}: {name} is {value:g}, which is {cause}")


def refuse_misspelling(given: str, absent: Iterable[str], place: str) -> None:
    """Raise an error if a column's name looks like a misspelling of a quantity that is absent."""
    known = {spelling: name for name in absent for spelling in spellings(name) if len(spelling) > 4}
    nearest = get_close_matches(normalise(given), known, n=1, cutoff=0.85)
    if nearest and normalise(given) not in _TOTALS:
        raise InputError(
            f"{place}: '{given}' is not a known column. Did you mean '{nearest[0]}'? "
            "Correct the name, or remove the column."
        )


def unused_note(label: str, names: Sequence[str]) -> list[Note]:
    """A note on the columns that were left out, if any were."""
    return [found("unused", f"{label}: not used: {', '.join(names[:20])}.")] if names else []


def share_text(gap: float) -> str:
    """A relative gap as a percentage. It is at least 0.1%, as no check claims more precision."""
    return f"{max(gap, 0.001):.1%}"


def labels_where(labels: Sequence[int], chosen: ArrayLike) -> list[int]:
    """The years or ages at which a mask is true."""
    return [labels[i] for i in np.flatnonzero(chosen).tolist()]


def span(values: Iterable[int]) -> str:
    """Format rising whole numbers as ranges, such as `1990-1995, 1998`."""
    runs: list[list[int]] = []
    for value in values:
        if runs and value == runs[-1][1] + 1:
            runs[-1][1] = value
        else:
            runs.append([value, value])
    return ", ".join(f"{first}-{last}" if last > first else f"{first}" for first, last in runs)

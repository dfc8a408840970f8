"""The records that the seasonal kernels read, and the calendar that they share.

Fish spawn at the end of month 12, and are counted at the end of the month in which they mature.
From that census to the next no fish matures, so the year's spawners, cannibalism and catch of
mature fish are all linear in the census. A fish of age a is then 12·a + m_mat months old.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harvestfront.models.errors import InputError

Records = NDArray[Any]
MOST_MONTHS = 360

STOCK = np.dtype(
    [
        ("fecundity", float),
        ("natural_mortality", float),
        ("mu", float),
        ("omega", float),
        ("delta_mat", np.int64),
        ("maturation_age", np.int64),  # a_mat, where Δmat = 12·a_mat + m_mat
        ("maturation_month", np.int64),  # m_mat, from 1 to 12
        ("F", float),
        ("delta_rec", np.int64),
        ("plus_age", np.int64),  # the first age that is mature and fished in all its months
    ]
)
"""A stock under one strategy."""

MATURE_YEAR = np.dtype(
    [
        ("survival", float),
        ("spawners", float),
        ("exposure", float),  # months that it starts alive, and so preys on immature fish
        ("larval_exposure", float),  # those of them that come after spawning
        ("catch", float),
    ]
)
"""What one mature fish of a given age comes to, from one census to the next."""


def set_harvest(stocks: Records, fishing: ArrayLike, delta_rec: ArrayLike) -> Records:
    """Check F and Δrec, write them into the stock records, and return those.

    Kernels check no bounds, so this does.
    """
    rates, months = as_numbers(fishing, "F"), as_numbers(delta_rec, "delta_rec")
    valid = (rates >= 0) & (rates < np.inf)
    if not valid.all():
        raise InputError(
            f"F: {rates[~valid].flat[0]:g} is not a fishing mortality. "
            "Give a rate per month of 0 or more."
        )
    valid = (months >= 0) & (months <= MOST_MONTHS) & (months == np.floor(months))
    if not valid.all():
        raise InputError(
            f"delta_rec: {months[~valid].flat[0]:g} is not allowed. "
            f"Give a whole number of months from 0 to {MOST_MONTHS}."
        )
    stocks["F"], stocks["delta_rec"] = rates, months
    stocks["plus_age"] = (np.maximum(stocks["delta_mat"], stocks["delta_rec"]) + 11) // 12
    return stocks


def as_numbers(values: ArrayLike, name: str) -> NDArray[np.float64]:
    """The values as floats, or an InputError that names them."""
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: {values!r:.60} cannot be read. Give numbers only.") from None

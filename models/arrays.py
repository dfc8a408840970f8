"""Array types, and arithmetic that several models share."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = np.nan) -> Array:
    """numerator / denominator, and `otherwise` where the denominator is 0.

    >>> ratio([1, 2], [4, 0], otherwise=0.0).tolist()
    [0.25, 0.0]
    """
    top, bottom = np.asarray(numerator, float), np.asarray(denominator, float)
    result = np.full(np.broadcast(top, bottom).shape, otherwise)
    np.divide(top, bottom, out=result, where=bottom != 0)
    return result


def baranov_fraction(fishing: Array, total: Array) -> Array:
    """Share of a cohort that is caught in one time step: Baranov's F/Z · (1 − exp(−Z)).

    `fishing` is F and `total` is Z = F + M, both per step. The share is 0 where Z is 0.

    >>> baranov_fraction(np.array([0.3]), np.array([0.5])).round(4).tolist()
    [0.2361]
    """
    return fishing * ratio(-np.expm1(-total), total, otherwise=0.0)


def survivorship(survival: Array) -> Array:
    """Equilibrium numbers at age per recruit, from the share of each age that survives a year.

    The last axis is age, and ends in a plus group.

    >>> survivorship(np.array([0.5, 0.5, 0.75])).tolist()
    [1.0, 0.5, 1.0]
    """
    alive = np.ones_like(survival)
    np.cumprod(survival[..., :-1], axis=-1, out=alive[..., 1:])
    alive[..., -1] /= 1 - survival[..., -1]
    return alive


def mean_one_lognormal(rng: np.random.Generator, sigma: float, shape: tuple[int, ...]) -> Array:
    """Draw lognormal factors of mean 1: exp(u − σ²/2), where u is normal with sd σ."""
    factors = rng.standard_normal(shape)
    factors *= sigma
    factors -= sigma**2 / 2
    np.exp(factors, out=factors)
    return factors

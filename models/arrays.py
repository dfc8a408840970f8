"""Array types, and arithmetic that several models share."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = np.nan) -> Array:
    """numerator / denominator, and `otherwise` where the denominator is 0."""
    top, bottom = np.asarray(numerator, float), np.asarray(denominator, float)
    result = np.full(np.broadcast(top, bottom).shape, otherwise)
    np.divide(top, bottom, out=result, where=bottom != 0)
    return result


def baranov_fraction(fishing: Array, total: Array) -> Array:
    """Share of a cohort that is caught in one time step: F/Z · (1 − exp(−Z)).

    Both rates are per step. The share is 0 where Z is 0.
    """
    return fishing * ratio(-np.expm1(-total), total, otherwise=0.0)


def survivorship(survival: Array) -> Array:
    """Years that a recruit begins at each age. The last axis is age, and ends in a plus group."""
    alive = np.ones_like(survival)
    np.cumprod(survival[..., :-1], axis=-1, out=alive[..., 1:])
    alive[..., -1] /= 1 - survival[..., -1]
    return alive


def mean_one_lognormal(rng: np.random.Generator, sigma: float, shape: tuple[int, ...]) -> Array:
    """Factors exp(u − σ²/2), where u is normal with mean 0 and standard deviation σ."""
    factors = rng.standard_normal(shape)
    factors *= sigma
    factors -= sigma**2 / 2
    np.exp(factors, out=factors)
    return factors

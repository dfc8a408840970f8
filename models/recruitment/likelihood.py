"""How recruits scatter about a curve. The last axis of every array runs over the observations.

Every curve is R = a·f(S; b), so for a given b the best `a` has a closed form.
"""

from typing import Literal, get_args

import numpy as np

from harvestfront.models.arrays import Array

ErrorName = Literal["lognormal", "normal", "absolute"]
ERRORS: tuple[ErrorName, ...] = get_args(ErrorName)

CURVE_IS: dict[ErrorName, Literal["mean", "median"]] = {
    "lognormal": "median",
    "normal": "mean",
    "absolute": "median",
}
"""What a curve fitted under each error model estimates."""


def residuals(errors: ErrorName, observed: Array, expected: Array) -> Array:
    """Departures from the curve on the scale of the errors: logs if lognormal, else recruits."""
    return np.log(observed / expected) if errors == "lognormal" else observed - expected


def best_scale(errors: ErrorName, observed: Array, shape: Array) -> tuple[Array, Array]:
    """The scale `a` at which a·shape best fits the observed recruits, and the loss there.

    The loss is the sum of squared or absolute residuals.
    """
    if errors == "lognormal":
        logs = np.log(observed / shape)
        log_a = logs.mean(axis=-1)
        return np.exp(log_a), np.square(logs - log_a[..., None]).sum(axis=-1)
    if errors == "normal":
        a = (observed * shape).sum(axis=-1) / np.square(shape).sum(axis=-1)
        return a, np.square(observed - a[..., None] * shape).sum(axis=-1)
    # Σ|R − a·f| = Σ f·|R/f − a|
    a = weighted_median(observed / shape, shape)
    return a, np.abs(observed - a[..., None] * shape).sum(axis=-1)


def weighted_median(values: Array, weights: Array) -> Array:
    """The lowest value that minimises Σ weight·|value − median|. The arguments broadcast.

    >>> float(weighted_median(np.array([1.0, 2.0, 9.0]), np.array([1.0, 1.0, 3.0])))
    9.0
    """
    order = np.argsort(values, axis=-1)
    running = np.take_along_axis(weights, order, axis=-1).cumsum(axis=-1)
    middle = np.argmax(running >= running[..., -1:] / 2, axis=-1, keepdims=True)
    return np.take_along_axis(values, np.take_along_axis(order, middle, axis=-1), axis=-1)[..., 0]


def log_likelihood(errors: ErrorName, observed: Array, loss: Array) -> Array:
    """The log density of the observed recruits, with the spread at its most likely value.

    Lognormal:  −n/2·(ln(2π·loss/n) + 1) − Σ ln R
    Normal:     −n/2·(ln(2π·loss/n) + 1)
    Absolute:   −n·(ln(2·loss/n) + 1), from Laplace's distribution

    The term Σ ln R makes the first a density of R rather than of ln R, so that all three compare.
    """
    n = observed.shape[-1]
    spread = np.maximum(loss / n, np.finfo(float).tiny)  # a perfect fit has no spread
    if errors == "absolute":
        return np.asarray(-n * (np.log(2 * spread) + 1))
    gaussian = -n / 2 * (np.log(2 * np.pi * spread) + 1)
    return np.asarray(gaussian - (np.log(observed).sum(axis=-1) if errors == "lognormal" else 0))

"""The random numbers of a simulation, which every strategy shares."""

import math
from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured.parameters import AgeParameters
from harvestfront.models.age_structured.recruitment import Recruitment
from harvestfront.models.age_structured.stock import Curves
from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.recruitment.curves import CURVES


class Draws(NamedTuple):
    """Arrays of years × replicates. One that does not vary has one row, for every year."""

    recruitment: Array
    """The factor on the curve. Year 1 is the starting state, so its row is not used."""
    advice: Array
    """The factor on intended F."""
    biology_year: IntArray
    selectivity_year: IntArray
    curves: Curves
    """One for each replicate."""
    steady: bool
    """Whether only recruitment is random."""


def draw(
    model: AgeParameters, main: Curves, years: int, replicates: int, rng: np.random.Generator
) -> Draws:
    """Draw everything. Each source of noise has its own stream, so one can change alone."""
    residuals, advice, biology, selectivity, members = map(
        np.random.default_rng, rng.integers(2**63, size=5)
    )
    shape, recruitment, error = (years, replicates), model.recruitment, model.advice_error
    curves, sigma, offset = _curves(recruitment, main, replicates, members)

    if sigma.any():
        factors = _autoregression(residuals, recruitment.autocorrelation, shape)
        if recruitment.clip is not None:
            np.clip(factors, -recruitment.clip, recruitment.clip, out=factors)
        factors *= sigma
        factors -= offset
        np.exp(factors, out=factors)
    else:
        factors = np.ones(shape)

    errors = np.ones((1, replicates))
    if error.sigma > 0:
        errors = _autoregression(advice, error.autocorrelation, shape)
        errors *= error.sigma / math.sqrt(1 - error.autocorrelation**2)
        np.exp(errors, out=errors)

    return Draws(
        recruitment=factors,
        advice=errors,
        biology_year=_past_years(biology, len(model.biology_years), shape),
        selectivity_year=_past_years(selectivity, len(model.selectivity_years), shape),
        curves=curves,
        steady=not (error.sigma or model.biology_years or model.selectivity_years),
    )


def without_noise(main: Curves, replicates: int) -> Draws:
    """Draws that leave every replicate to the main curve and the mean year."""
    curves = Curves._make(np.repeat(values, replicates) for values in main)
    ones, first = np.ones((1, replicates)), np.zeros((1, replicates), np.int64)
    return Draws(ones, ones, first, first, curves, steady=True)


def _curves(
    recruitment: Recruitment, main: Curves, replicates: int, rng: np.random.Generator
) -> tuple[Curves, Array, Array]:
    """Each replicate's curve, its sigma, and the bias correction of its log residuals."""
    code, a, b, sigmas = main.code, main.a, main.b, [recruitment.sigma]
    if members := recruitment.ensemble:
        code = np.array([CURVES.index(member.curve) for member in members], dtype=np.int64)
        a, b = np.array([(member.a, member.b) for member in members]).T
        sigmas = [member.sigma for member in members]
    is_mean = recruitment.curve_is == "mean"
    offsets = [_log_mean(sigma, recruitment.clip) if is_mean else 0.0 for sigma in sigmas]
    chosen = rng.integers(len(code), size=replicates)
    smoothness = np.full(replicates, recruitment.smoothness)
    curves = Curves(code[chosen], a[chosen], b[chosen], smoothness)
    return curves, np.array(sigmas)[chosen], np.array(offsets)[chosen]


def _log_mean(sigma: float, clip: float | None) -> float:
    """ln E[exp(σ·u)], where u is standard normal and then cut off at ±clip."""
    if clip is None or sigma == 0:
        return sigma**2 / 2

    def below(x: float) -> float:
        return math.erfc(-x / math.sqrt(2)) / 2

    middle = math.exp(sigma**2 / 2) * (below(clip - sigma) - below(-clip - sigma))
    return math.log(middle + 2 * math.cosh(clip * sigma) * below(-clip))


def _autoregression(rng: np.random.Generator, coefficient: float, shape: tuple[int, int]) -> Array:
    """A stationary AR(1) series down each column, with variance 1."""
    series = rng.standard_normal(shape)
    if coefficient:
        series[1:] *= math.sqrt(1 - coefficient**2)
        for year in range(1, len(series)):
            series[year] += coefficient * series[year - 1]
    return series


def _past_years(rng: np.random.Generator, count: int, shape: tuple[int, int]) -> IntArray:
    return rng.integers(count, size=shape) if count else np.zeros((1, shape[1]), np.int64)

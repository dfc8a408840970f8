"""What every strategy shares in a simulation: the random numbers, and any change to come."""

import math
from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured.future_kernel import FutureFactors
from harvestfront.models.age_structured.parameters import AgeParameters
from harvestfront.models.age_structured.recruitment import Recruitment
from harvestfront.models.age_structured.start_errors import (
    StartErrors,
    draw_start_errors,
    no_start_errors,
)
from harvestfront.models.age_structured.stock import Curves, Stock, mortality_before_spawning
from harvestfront.models.arrays import Array, IntArray, ratio
from harvestfront.models.recruitment.curves import ALL_CURVES, recruits

_NO_CHANGE = FutureFactors._make(np.empty((len(FutureFactors._fields), 0, 0)))


class Draws(NamedTuple):
    """Arrays of years × replicates. One that does not vary has one row, for every year."""

    recruitment: Array
    """The factor on the curve. Year 1 is the starting state, so its row is not used."""
    continued_recruitment: Array
    """The same, going on from the initial state's residual. It is empty if that has no bearing."""
    F_error: Array
    """The factor on intended F."""
    ssb_error: Array
    """The factor on the SSB that a rule sees."""
    biology_year: IntArray
    selectivity_year: IntArray
    curves: Curves
    """One for each replicate."""
    member: IntArray
    """Each replicate's place in `mean_curves`."""
    mean_curves: Curves
    """The curves that were drawn, each times the mean of its noise."""
    future: FutureFactors
    only_recruitment_varies: bool
    """Whether only recruitment differs from year to year."""
    start_errors: StartErrors
    """They apply only to a start from the initial state."""
    long_run: bool = False
    """Whether "equilibrium" starts each replicate at its own, even if that is extinction."""


def draw(
    model: AgeParameters, stock: Stock, years: int, replicates: int, rng: np.random.Generator
) -> Draws:
    """Draw a simulation's recruitment noise, errors, past years and ensemble members.

    Each source of noise has its own stream, so that one can change alone.
    """
    streams = [np.random.default_rng(seed) for seed in rng.integers(2**63, size=6)]
    residuals, advice, biology, selectivity, members, sightings = streams
    shape, recruitment, error = (years, replicates), model.recruitment, model.advice_error
    ensemble, sigmas, log_means = _ensemble_curves(recruitment, stock.curves)
    chosen = members.integers(len(sigmas), size=replicates)
    drawn, member = np.unique(chosen, return_inverse=True)
    sigma = sigmas[chosen]

    factors, continued = np.ones(shape), np.empty((0, replicates))
    if sigma.any():
        deviates = draw_ar1_series(residuals, recruitment.autocorrelation, shape)
        log_bias = log_means[chosen] if recruitment.curve_is == "mean" else np.zeros(replicates)
        if (last := last_residuals(model, stock)) is not None:
            start = ratio(last[chosen] + log_bias, sigma, otherwise=0.0)
            if recruitment.clip is not None:
                start = start.clip(-recruitment.clip, recruitment.clip)
            memory = recruitment.autocorrelation ** np.arange(years)[:, None]
            from_start = deviates + memory * (start - deviates[0])
            continued = _recruitment_factors(recruitment, from_start, sigma, log_bias)
        factors = _recruitment_factors(recruitment, deviates, sigma, log_bias)

    future = _future_factors(model, stock, years)
    if model.future:
        trend = model.future.by_year(model.future.recruitment_factor, years)
        factors *= trend
        continued *= trend[: len(continued)]
    tables_vary = model.biology_years or model.selectivity_years or len(future.weight) > 0

    errors = np.ones((1, replicates))
    if error.sigma > 0:
        errors = draw_ar1_series(advice, error.autocorrelation, shape)
        errors *= error.sigma / math.sqrt(1 - error.autocorrelation**2)
        np.exp(errors, out=errors)

    seen = np.ones((1, replicates))
    if error.ssb_sigma > 0:
        seen = np.exp(error.ssb_sigma * sightings.standard_normal(shape))

    return Draws(
        recruitment=factors,
        continued_recruitment=continued,
        F_error=errors,
        ssb_error=seen,
        biology_year=_draw_past_years(biology, len(model.biology_years), shape),
        selectivity_year=_draw_past_years(selectivity, len(model.selectivity_years), shape),
        curves=Curves._make(values[chosen] for values in ensemble),
        member=member.astype(np.int64),
        mean_curves=Curves._make(
            values[drawn] for values in _as_mean_curves(recruitment, ensemble, log_means)
        ),
        future=future,
        only_recruitment_varies=not (error.sigma or tables_vary),
        # Spawning takes nothing from a stream, so every other draw is the same without this one.
        start_errors=draw_start_errors(model, replicates, members.spawn(1)[0]),
    )


def draws_without_noise(main: Curves, replicates: int) -> Draws:
    """Draws that leave every replicate to the main curve and the mean year."""
    curves = Curves._make(np.repeat(values, replicates) for values in main)
    ones, first = np.ones((1, replicates)), np.zeros((1, replicates), np.int64)
    return Draws(
        recruitment=ones,
        continued_recruitment=ones[:0],
        F_error=ones,
        ssb_error=ones,
        biology_year=first,
        selectivity_year=first,
        curves=curves,
        member=first[0],
        mean_curves=main,
        future=_NO_CHANGE,
        only_recruitment_varies=True,
        start_errors=no_start_errors(replicates),
    )


def last_residuals(model: AgeParameters, stock: Stock) -> Array | None:
    """The log residual of the initial state's recruits, from each curve that can be drawn.

    None if simulations do not go on from it, or the parents' SSB is not known.
    """
    recruitment, lag = model.recruitment, stock.structure.lag
    is_wanted = recruitment.autocorrelation and recruitment.from_last_residual
    if not is_wanted or "numbers" not in model.table or len(model.past_ssb) < lag:
        return None
    numbers = np.array(model.initial_numbers)
    parents = model.past_ssb[-lag] if lag else float(numbers @ stock.biology.fecundity[0])
    curves = _ensemble_curves(recruitment, stock.curves)[0]
    expected = np.empty(len(curves.a))
    for code in np.unique(curves.code):
        own = curves.code == code
        a, b, shape = curves.a[own], curves.b[own], curves.shape[own]
        expected[own] = recruits(ALL_CURVES[code], a, b, parents, shape)
    observed = numbers[:: stock.structure.ages].sum()
    return np.log(observed / expected) if observed > 0 and (expected > 0).all() else None


def _future_factors(model: AgeParameters, stock: Stock, years: int) -> FutureFactors:
    """The factors on M, weight and selectivity in each year, as `model.future` has them."""
    future, cells = model.future, stock.biology.weight.shape[1]
    if future is None or not future.changes_more_than_recruitment:
        return _NO_CHANGE
    M, weight, selectivity = (
        future.by_year(factors, years, cells)
        for factors in (
            future.natural_mortality_factor,
            future.weight_factor,
            future.selectivity_factor,
        )
    )
    if model.fbar_ages and "selectivity_factor" in future.changed_keys:
        youngest, oldest = (age - int(stock.ages[0]) for age in model.fbar_ages)
        by_group = stock.by_group(selectivity * stock.total_selectivity)[..., youngest : oldest + 1]
        selectivity /= (by_group.mean(axis=2) @ stock.biology.recruit_shares[0])[:, None]
    tables = [{**model.table, **year} for year in model.biology_years or [{}]]
    before_spawning = mortality_before_spawning(model, tables)
    return FutureFactors(M, weight, selectivity, weight * selectivity, before_spawning)


def _recruitment_factors(
    recruitment: Recruitment, deviates: Array, sigma: Array, log_bias: Array
) -> Array:
    """Lognormal factors on recruitment, from deviates of variance 1, which are overwritten."""
    if recruitment.clip is not None:
        np.clip(deviates, -recruitment.clip, recruitment.clip, out=deviates)
    deviates *= sigma
    deviates -= log_bias
    return np.exp(deviates, out=deviates)


def mean_curves(recruitment: Recruitment, main: Curves) -> Curves:
    """The curves of mean recruitment, one for each curve that a replicate can draw."""
    curves, _, log_means = _ensemble_curves(recruitment, main)
    return _as_mean_curves(recruitment, curves, log_means)


def _as_mean_curves(recruitment: Recruitment, curves: Curves, log_means: Array) -> Curves:
    """The curves, raised by the mean of their noise if they give median recruitment."""
    if recruitment.curve_is == "mean":
        return curves
    return curves._replace(a=curves.a * np.exp(log_means))


def _ensemble_curves(recruitment: Recruitment, main: Curves) -> tuple[Curves, Array, Array]:
    """The curves that a replicate can draw, their sigmas, and the log of their mean noise."""
    curves, sigmas = main, [recruitment.sigma]
    if members := recruitment.ensemble:
        code = np.array([ALL_CURVES.index(member.curve) for member in members], dtype=np.int64)
        a, b = np.array([(member.a, member.b) for member in members]).T.copy()
        sigmas = [member.sigma for member in members]
        curves = Curves(code, a, b, np.full(len(a), recruitment.smoothness))
    return (
        curves,
        np.array(sigmas),
        np.array([_log_of_mean_noise(s, recruitment.clip) for s in sigmas]),
    )


def _log_of_mean_noise(sigma: float, clip: float | None) -> float:
    """ln E[exp(σ·u)], where u is standard normal and then cut off at ±clip.

    >>> _log_of_mean_noise(sigma=0.5, clip=None)
    0.125
    """
    if clip is None or sigma == 0:
        return sigma**2 / 2

    def normal_cdf(x: float) -> float:
        """The probability that a standard normal variable is below x."""
        return math.erfc(-x / math.sqrt(2)) / 2

    middle = math.exp(sigma**2 / 2) * (normal_cdf(clip - sigma) - normal_cdf(-clip - sigma))
    return math.log(middle + 2 * math.cosh(clip * sigma) * normal_cdf(-clip))


def draw_ar1_series(rng: np.random.Generator, coefficient: float, shape: tuple[int, int]) -> Array:
    """Draw a stationary first-order autoregressive series of variance 1 down each column."""
    series = rng.standard_normal(shape)
    if coefficient:
        series[1:] *= math.sqrt(1 - coefficient**2)
        for year in range(1, len(series)):
            series[year] += coefficient * series[year - 1]
    return series


def _draw_past_years(rng: np.random.Generator, count: int, shape: tuple[int, int]) -> IntArray:
    """Draw indices of past years, or give one row of zeros if there are none to draw from."""
    return rng.integers(count, size=shape) if count else np.zeros((1, shape[1]), np.int64)

"""Projections and return times: where each starts, and which kernel runs it."""

from collections.abc import Sequence

import numpy as np

from harvestfront.models.age_structured import (
    convolution_kernel,
    equilibrium_kernel,
    return_time_kernel,
    stepping_kernel,
)
from harvestfront.models.age_structured.draws import Draws, draws_without_noise
from harvestfront.models.age_structured.equilibria import Equilibria
from harvestfront.models.age_structured.fishing import Batch, fishing_by_year
from harvestfront.models.age_structured.series import ReturnTrial, SeriesOutput, StartingState
from harvestfront.models.age_structured.start_errors import no_start_errors
from harvestfront.models.age_structured.stock import Curves
from harvestfront.models.arrays import Array, IntArray, ratio
from harvestfront.models.base import Perturbations, Start


def equilibrium_state(equilibria: Equilibria, members: int = 1) -> StartingState:
    """A start at each strategy's equilibrium, or at the unfished one if it leaves no stock."""
    extinct = equilibria.ssb == 0
    if extinct.any():
        batch = equilibria.batch
        rates = np.where(extinct[:, None], 0.0, batch.strategies.rates)
        batch = batch._replace(strategies=batch.strategies._replace(rates=rates))
        equilibria = Equilibria(equilibria.stock, batch)
    numbers = equilibria.recruits[:, None] * equilibria.life_table().numbers_per_recruit
    past_ssb = equilibria.ssb.reshape(-1, 1).copy()
    return StartingState(numbers, past_ssb, np.ones((len(numbers), members)))


def long_run_state(equilibria: Equilibria, curves: Curves) -> StartingState:
    """A start at each strategy's equilibrium with each curve, or with no fish where it has none.

    The curves share an age structure, which is each one's own unless a rule is cutting F.
    """
    life = equilibria.life_table()
    spr = (life.numbers_per_recruit * life.ssb_per_fish).sum(axis=1, keepdims=True)
    ssb = equilibrium_kernel.ssb_by_curve(equilibria.batch, curves)
    return StartingState(life.numbers_per_recruit, spr, ratio(ssb, spr, otherwise=0.0))


def start_replicates(
    state: StartingState, draws: Draws, start: Start
) -> tuple[StartingState, Draws]:
    """The state and draws for a kernel. Only the initial state has the assessment's errors.

    With them, each replicate has a scale of its own, in place of its ensemble member's.
    """
    if not draws.start_errors.has_errors():
        return state, draws
    if start != "initial":
        return state, without_start_errors(draws)
    scales = np.tile(draws.start_errors.ssb, (len(state.numbers), 1))
    F_error = draws.start_errors.on_chosen_F(draws.F_error)
    own_scale = np.arange(scales.shape[1], dtype=np.int64)
    return state._replace(scale=scales), draws._replace(member=own_scale, F_error=F_error)


def without_start_errors(draws: Draws) -> Draws:
    """The same draws, but with every replicate starting exactly as assessed."""
    return draws._replace(start_errors=no_start_errors(len(draws.member)))


def project(
    batch: Batch, state: StartingState, draws: Draws, keep_years: int, series: Sequence[int]
) -> Array:
    """Project without a closed loop. The result is series × strategies × kept years × replicates.

    The batch has a parameter set for each past year that the draws can pick. The kernel is chosen
    for each strategy alone, so that its result does not depend on the batch.
    """
    can_convolve = draws.only_recruitment_varies and len(draws.start_errors.age_structure) == 1
    is_constant = (batch.strategies.rule.B_trigger == 0) & can_convolve
    paths = np.empty((len(series), len(is_constant), keep_years, draws.recruitment.shape[1]))
    for method, chosen in ((convolution_kernel, is_constant), (stepping_kernel, ~is_constant)):
        rows = np.flatnonzero(chosen)
        if len(rows) > 0:
            output = SeriesOutput(np.array(series, np.int64), rows, paths)
            method.project(batch.take(rows), state.take(rows), draws, output)
    return paths


def realised_F(batch: Batch, draws: Draws, F_multiplier: Array, ages: slice | None) -> Array:
    """Each year's mean F over these ages and the groups, or without ages its highest F at age.

    The multiplier and the result are strategies × last years × replicates.
    """
    F, kept_years = fishing_by_year(batch), F_multiplier.shape[1]
    drawn_years, factors = draws.selectivity_year[-kept_years:], draws.future.selectivity
    if (factors == 1).all():
        return _summarised_F(batch, F, drawn_years, F_multiplier, ages)
    drawn_years = np.broadcast_to(drawn_years, F_multiplier.shape[1:])
    by_year = [
        _summarised_F(batch, F * factor, drawn_years[[year]], F_multiplier[:, [year]], ages)
        for year, factor in enumerate(factors[-kept_years:])
    ]
    return np.concatenate(by_year, axis=1)


def _summarised_F(
    batch: Batch, F: Array, years: IntArray, F_multiplier: Array, ages: slice | None
) -> Array:
    """`realised_F`, from F as strategies × past years × cells and the past years that are drawn."""
    shares = batch.biology.recruit_shares[0]
    if ages is None:
        F, shares = F.max(axis=2)[..., None, None], np.ones(1)
    else:
        F = F.reshape(*F.shape[:2], len(shares), -1)[..., ages]
    if batch.structure.baranov:
        return np.asarray(F_multiplier * (F.mean(axis=3) * shares).sum(axis=2)[:, years])
    fractions = (
        shares[group] * np.minimum(F_multiplier * F[:, years, group, age], 1.0)
        for group, age in np.ndindex(F.shape[2:])
    )
    return np.asarray(sum(fractions) / F.shape[3])


def return_times(
    equilibria: Equilibria, perturbations: Perturbations, rng: np.random.Generator
) -> Array:
    """Years to return from random numbers at age, without noise, as strategies × perturbations.

    The distance is eq. A15 of Lundström et al. (2019), on the numbers of all groups together, and
    without any age that is empty at equilibrium. Spawning before the perturbation was at
    equilibrium.
    """
    stock, batch, count = equilibria.stock, equilibria.batch, perturbations.count
    starts = rng.uniform(0, perturbations.size, (count, len(stock.ages))).T.copy()
    trial = ReturnTrial(starts, float(perturbations.tolerance), int(perturbations.max_time))
    state, draws = equilibrium_state(equilibria), draws_without_noise(stock.curves, count)
    # An age this rare has lost its precision, and with it its relative deviation.
    state.numbers[state.numbers < 1e-280] = 0.0
    is_alive = (equilibria.ssb > 0) & state.numbers.any(axis=1)
    # A perturbation can set off a rule that is idle at equilibrium.
    is_constant = batch.strategies.rule.B_trigger == 0
    times = np.full((len(is_alive), count), np.inf)
    for method, chosen in ((return_time_kernel, is_constant), (stepping_kernel, ~is_constant)):
        rows = np.flatnonzero(is_alive & chosen)
        if len(rows) > 0:
            times[rows] = method.return_times(batch.take(rows), state.take(rows), draws, trial)
    return times

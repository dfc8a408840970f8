"""Projections and return times: where each starts, and which kernel runs it."""

from collections.abc import Sequence

import numpy as np

from harvestfront.models.age_structured import (
    convolution_kernel,
    equilibrium_kernel,
    returns_kernel,
    stepping_kernel,
)
from harvestfront.models.age_structured.cohorts import cohorts_of
from harvestfront.models.age_structured.draws import Draws, without_noise
from harvestfront.models.age_structured.fishery import Fishery
from harvestfront.models.age_structured.fishing import Batch, fishing_by_year
from harvestfront.models.age_structured.series import Record, State, Trial
from harvestfront.models.age_structured.stock import Curves
from harvestfront.models.arrays import Array, ratio
from harvestfront.models.base import Perturbations


def equilibrium_state(fishery: Fishery, members: int = 1) -> State:
    """Each strategy's equilibrium, or the unfished one for a strategy that has none."""
    extinct = fishery.ssb == 0
    if extinct.any():
        strategies = fishery.batch.strategies
        rates = np.where(extinct[:, None], 0.0, strategies.rates)
        fishery = Fishery(
            fishery.stock, fishery.batch._replace(strategies=strategies._replace(rates=rates))
        )
    numbers = fishery.recruits[:, None] * fishery.schedule().per_recruit
    return State(numbers, fishery.ssb.reshape(-1, 1).copy(), np.ones((len(numbers), members)))


def long_run_state(fishery: Fishery, curves: Curves) -> State:
    """Each strategy's equilibrium with each curve, which is no fish at all where it is doomed.

    The curves share an age structure, which is each one's own unless a rule is cutting F.
    """
    life = fishery.schedule()
    spawning = (life.per_recruit * life.spawning).sum(axis=1, keepdims=True)
    ssb = equilibrium_kernel.ssb_by_curve(fishery.batch, curves)
    return State(life.per_recruit, spawning, ratio(ssb, spawning, otherwise=0.0))


def project(
    batch: Batch, state: State, draws: Draws, keep_years: int, series: Sequence[int]
) -> Array:
    """These series × strategies × kept years × replicates.

    The batch has a parameter set for each past year that the draws can pick. The kernel is chosen
    for each strategy alone, so that its result does not depend on the batch.
    """
    constant = (batch.strategies.rule.B_trigger == 0) & draws.steady
    paths = np.empty((len(series), len(constant), keep_years, draws.recruitment.shape[1]))
    for rows in filter(len, map(np.flatnonzero, (constant, ~constant))):
        run = state.take(rows), draws, Record(np.array(series, np.int64), rows, paths)
        if constant[rows[0]]:
            convolution_kernel.project(cohorts_of(batch.take(rows)), *run)
        else:
            stepping_kernel.project(batch.take(rows), *run)
    return paths


def mean_fishing(batch: Batch, draws: Draws, level: Array, ages: slice | None) -> Array:
    """Each year's mean F over these ages and the groups, or else its highest F in any cell."""
    F, shares = fishing_by_year(batch), batch.biology.recruit_shares[0]
    if ages is None:
        F, shares = F.max(axis=2)[..., None, None], np.ones(1)
    else:
        F = F.reshape(*F.shape[:2], len(shares), -1)[..., ages]
    years = draws.selectivity_year[-level.shape[1] :]
    if batch.structure.baranov:
        return np.asarray(level * (F.mean(axis=3) * shares).sum(axis=2)[:, years])
    cells = np.ndindex(F.shape[2:])
    taken = (shares[g] * np.minimum(level * F[:, years, g, a], 1.0) for g, a in cells)
    return np.asarray(sum(taken) / F.shape[3])


def return_times(fishery: Fishery, perturbations: Perturbations, rng: np.random.Generator) -> Array:
    """Years to return from random numbers at age, without noise, as strategies × perturbations.

    The distance is eq. A15 of Lundström et al. (2019), on the numbers of all groups together, and
    without any age that is empty at equilibrium. Spawning before the perturbation was at
    equilibrium.
    """
    stock, count = fishery.stock, perturbations.count
    starts = rng.uniform(0, perturbations.size, (count, len(stock.ages))).T.copy()
    trial = Trial(starts, perturbations.tolerance, int(perturbations.max_time))
    state, calm = equilibrium_state(fishery), without_noise(stock.curves, count)
    # An age this rare has lost its precision, and with it its relative deviation.
    state.numbers[state.numbers < 1e-280] = 0.0
    alive = (fishery.ssb > 0) & state.numbers.any(axis=1)
    # A perturbation can set off a rule that is idle at equilibrium.
    constant = fishery.batch.strategies.rule.B_trigger == 0
    times = np.full((len(alive), count), np.inf)
    for rows in filter(len, map(np.flatnonzero, (alive & constant, alive & ~constant))):
        part, run = fishery.batch.take(rows), (state.take(rows), calm, trial)
        if constant[rows[0]]:
            times[rows] = returns_kernel.return_times(cohorts_of(part), *run)
        else:
            times[rows] = stepping_kernel.return_times(part, *run)
    return times

"""Projections and return times: where each starts, and which kernel runs it."""

from collections.abc import Sequence

import numpy as np

from harvestfront.models.age_structured import convolution_kernel, stepping_kernel
from harvestfront.models.age_structured.draws import Draws, without_noise
from harvestfront.models.age_structured.equilibrium_kernel import schedule
from harvestfront.models.age_structured.fishery import Fishery
from harvestfront.models.age_structured.fishing import Batch
from harvestfront.models.age_structured.series import Record, State, Trial
from harvestfront.models.arrays import Array
from harvestfront.models.base import Perturbations


def equilibrium_state(fishery: Fishery) -> State:
    """Each strategy's equilibrium, or the unfished one for a strategy that has none."""
    extinct = fishery.ssb == 0
    if extinct.any():
        rates = np.where(extinct[:, None], 0.0, fishery.strategies.rates)
        fishery = Fishery(fishery.stock, fishery.patterns, fishery.strategies._replace(rates=rates))
    numbers = fishery.recruits[:, None] * fishery.schedule().per_recruit
    return State(numbers, fishery.ssb.reshape(-1, 1).copy())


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
        part = batch._replace(strategies=batch.strategies.take(rows))
        run = state.take(rows), draws, Record(np.array(series, np.int64), rows, paths)
        if constant[rows[0]]:
            life = schedule(part, np.ones(len(rows)))
            convolution_kernel.project(life, batch.structure.lag, *run)
        else:
            stepping_kernel.project(part, *run)
    return paths


def return_times(fishery: Fishery, perturbations: Perturbations, rng: np.random.Generator) -> Array:
    """Years to return from random numbers at age, without noise, as strategies × perturbations.

    The distance is eq. A15 of Lundström et al. (2019), without any age that is empty at
    equilibrium. Spawning before the perturbation was at equilibrium.
    """
    stock, count = fishery.stock, perturbations.count
    starts = rng.uniform(0, perturbations.size, (count, len(stock.ages))).T.copy()
    trial = Trial(starts, perturbations.tolerance, int(perturbations.max_time))
    state, calm = equilibrium_state(fishery), without_noise(stock.curves, count)
    # An age this rare has lost its precision, and with it its relative deviation.
    state.numbers[state.numbers < 1e-280] = 0.0
    alive = (fishery.ssb > 0) & (state.numbers[:, 0] > 0)
    # A perturbation can set off a rule that is idle at equilibrium.
    constant = fishery.strategies.rule.B_trigger == 0
    times = np.full((len(alive), count), np.inf)
    for rows in filter(len, map(np.flatnonzero, (alive & constant, alive & ~constant))):
        part, run = fishery.take(rows), (state.take(rows), calm, trial)
        if constant[rows[0]]:
            times[rows] = convolution_kernel.return_times(
                part.schedule(), stock.structure.lag, *run
            )
        else:
            times[rows] = stepping_kernel.return_times(part.batch, *run)
    return times

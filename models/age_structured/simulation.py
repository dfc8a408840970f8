"""Projections and return times: where each starts, and which kernel runs it."""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured import convolution_kernel, stepping_kernel
from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.fishery import Fishery
from harvestfront.models.age_structured.fishing import Patterns, Strategies, at_age
from harvestfront.models.age_structured.schedule import Schedule
from harvestfront.models.age_structured.stock import Biology, Curves
from harvestfront.models.arrays import Array, ratio
from harvestfront.models.base import Perturbations

YIELD, SSB, RECRUITS, LEVEL = range(4)


class State(NamedTuple):
    """Where each strategy starts."""

    numbers: Array
    """Strategies × ages."""
    past_ssb: Array
    """Strategies × earlier years, oldest first. The earliest SSB stands for all before it."""


def equilibrium_state(fishery: Fishery) -> State:
    """Each strategy's equilibrium, or the unfished one for a strategy that has none."""
    extinct = fishery.ssb == 0
    if extinct.any():
        rates = np.where(extinct[:, None], 0.0, fishery.strategies.rates)
        fishery = Fishery(fishery.stock, fishery.patterns, fishery.strategies._replace(rates=rates))
    numbers = fishery.recruits[:, None] * fishery.schedule().per_recruit
    return State(numbers, fishery.ssb.reshape(-1, 1).copy())


def fishing_by_year(patterns: Patterns, strategies: Strategies) -> tuple[Array, Array]:
    """F and the share of it that is landed, as strategies × past years × ages."""
    count, (years, _, ages) = len(strategies.which), patterns.deaths.shape
    every = strategies.take(np.repeat(np.arange(count), years))
    every = every._replace(which=np.tile(np.arange(years), count))
    F = at_age(patterns.deaths, every).reshape(count, years, ages)
    landed = at_age(patterns.landings.sum(axis=2), every).reshape(F.shape)
    return F, ratio(landed, F, otherwise=0.0)


def project(
    fishery: Fishery,
    biology: Biology,
    patterns: Patterns,
    state: State,
    draws: Draws,
    keep_years: int,
    detail: bool,
) -> Array:
    """The series named above × strategies × kept years × replicates.

    `biology` and `patterns` have a row for each past year that the draws can pick. The kernel is
    chosen for each strategy alone, so that its result does not depend on the batch.
    """
    stock, triggers = fishery.stock, fishery.strategies.trigger
    years, replicates = draws.recruitment.shape
    F, landed = fishing_by_year(patterns, fishery.strategies)
    varies = bool(draws.advice.size or draws.biology_year.size or draws.selectivity_year.size)
    stepped = (triggers > 0) | varies
    paths = np.empty((4 if detail else 2, len(F), keep_years, replicates))

    for rows, is_stepped in ((stepped, True), (~stepped, False)):
        if not rows.any():
            continue
        part = paths if rows.all() else np.empty((len(paths), rows.sum(), *paths.shape[2:]))
        start = state.numbers[rows], state.past_ssb[rows]
        if is_stepped:
            fishing = F[rows], landed[rows], triggers[rows]
            no_starts = np.empty((0, replicates))
            stepping_kernel.project(
                stock.structure, biology, *fishing, *start, draws, years, part, no_starts, 0.0
            )
        else:
            year = Schedule(stock, fishery.strategies.which[rows], F[rows, 0])
            landings = year.caught * landed[rows, 0] * stock.biology.landings_weight
            fates = year.survival, year.spawning, landings
            noise = draws.curves, draws.recruitment
            convolution_kernel.project(*fates, *start, stock.structure.lag, *noise, part[:LEVEL])
            part[LEVEL:] = 1.0
        if part is not paths:
            paths[:, rows] = part
    return paths


def return_times(fishery: Fishery, perturbations: Perturbations, rng: np.random.Generator) -> Array:
    """Years to return from random numbers at age, without noise, as strategies × perturbations.

    The distance is eq. A15 of Lundström et al. (2019), without any age that is empty at
    equilibrium. Spawning before the perturbation was at equilibrium.
    """
    stock, count = fishery.stock, perturbations.count
    starts = rng.uniform(0, perturbations.size, (count, len(stock.ages))).T.copy()
    tolerance, years = perturbations.tolerance, int(perturbations.max_time)
    curves = Curves(*(np.repeat(values, count) for values in stock.curves))  # type: ignore[arg-type]
    year = fishery.schedule()
    numbers = fishery.recruits[:, None] * year.per_recruit
    # An age this rare has lost its precision, and with it its relative deviation.
    numbers[numbers < 1e-280] = 0.0
    alive, has_rule = numbers[:, 0] > 0, fishery.strategies.trigger > 0
    times = np.full((len(numbers), count), np.inf)

    if (rows := np.flatnonzero(alive & ~has_rule)).size:
        steady = numbers[rows], year.spawning[rows], year.survival[rows, -1]
        times[rows] = convolution_kernel.return_times(
            *steady, stock.structure.lag, curves, starts, tolerance, years
        )
    # A perturbation can set off a rule that is idle at equilibrium.
    if (rows := np.flatnonzero(alive & has_rule)).size:
        strategies = fishery.strategies.take(rows)
        no_factors, no_years = np.empty((0, count)), np.empty((0, count), np.int64)
        times[rows] = stepping_kernel.project(
            stock.structure,
            stock.biology,
            *fishing_by_year(fishery.patterns, strategies),
            strategies.trigger,
            numbers[rows],
            fishery.ssb[rows].reshape(-1, 1),
            Draws(no_factors, no_factors, no_years, no_years, curves),
            years + 1,
            np.empty((0, len(rows), 0, count)),
            starts,
            tolerance,
        )
    return times

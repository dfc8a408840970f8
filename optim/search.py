"""The evolutionary search, for one seed or several."""

import warnings
from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.optim.algorithms import points_of, start_algorithm
from harvestfront.optim.archive import Archive
from harvestfront.optim.settings import Search
from harvestfront.problems.space import Space, Strategy

Progress = Callable[[str, int, int], None]
"""Told the stage of a run, the steps done in it, and its number of steps."""


def evolve(archive: Archive, search: Search, known: Sequence[Strategy], progress: Progress) -> None:
    """Run the search into the archive, starting from the corners and the known strategies.

    The seeds advance together, so that each generation is one batch for the workers to share.
    """
    evaluator, goals = archive.evaluator, archive.goals
    space = evaluator.space
    planted = _planted_points(space, known, search.population)
    algorithms = {}
    for seed in range(1, search.seeds + 1):
        rng = np.random.default_rng([evaluator.settings.seed, seed])
        first = np.vstack([planted, space.sample(max(search.population - len(planted), 2), rng)])
        algorithms[seed] = start_algorithm(search, space, goals, first, int(rng.integers(2**32)))

    for generation in range(1, search.generations + 1):
        broods = {seed: algorithm.ask() for seed, algorithm in algorithms.items()}
        broods = {seed: brood for seed, brood in broods.items() if brood is not None and len(brood)}
        if not broods:  # every whole value has been tried
            break
        points = space.from_unit(np.vstack([points_of(brood) for brood in broods.values()]))
        if generation == 1:
            _restore(points, planted, space)
        seeds = np.repeat(list(broods), [len(brood) for brood in broods.values()])
        columns = archive.add(points, "search", generation, seeds)
        costs, constraints = goals.costs(columns), goals.constraints(columns)
        violations = np.maximum(constraints, 0).sum(axis=1, keepdims=True)
        members = chain.from_iterable(broods.values())
        for one, *found in zip(members, costs, constraints, violations, strict=True):
            one.F, one.G, one.CV = found
        for seed, brood in broods.items():
            # pymoo divides by an objective's range, which is 0 for a constant objective, and
            # its NSGA-III would switch off every warning for good.
            with np.errstate(all="ignore"), warnings.catch_warnings():
                algorithms[seed].tell(infills=brood)
        progress("Searching", generation, search.generations)


def _planted_points(space: Space, known: Sequence[Strategy], population: int) -> Array:
    """Points that the search would approach but never land on, and ladders up to the known ones."""
    points = [point for point in map(space.point, known) if point is not None]
    ladders = []
    if len(space) > 1:
        rungs = np.linspace(0, 1, population // 10 + 2)[1:-1]
        ladders = [space.scaled(point[None], rungs) for point in points[:2]]
    return np.unique(np.vstack([space.corners(), *points, *ladders]), axis=0)


def _restore(points: Array, planted: Array, space: Space) -> None:
    """Undo the rounding error that planted points picked up on their way through the unit cube."""
    for exact, rounded in zip(planted, space.from_unit(space.to_unit(planted)), strict=True):
        points[(points == rounded).all(axis=1)] = exact

"""The evolutionary search: pymoo's NSGA-II on a HarvestProblem, from one seed or several."""

import warnings
from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from pymoo.core.evaluator import Evaluator as PymooEvaluator
from pymoo.core.population import Population

from harvestfront.models.arrays import Array, IntArray
from harvestfront.optim.algorithms import start_algorithm
from harvestfront.optim.archive import Archive
from harvestfront.optim.settings import Search
from harvestfront.problems.metrics import Columns
from harvestfront.problems.problem import HarvestProblem
from harvestfront.problems.space import Space, Strategy

Progress = Callable[[str, int, int], None]
"""Told the stage of a run, the steps done in it, and its number of steps."""


class Searched(NamedTuple):
    """Every strategy that a search tried, the points of its front, and those of special note."""

    archive: Archive
    front: Array
    landmarks: Array
    """Polished points, and others from which the PGY region can be found."""


class ArchivedProblem(HarvestProblem):
    """A HarvestProblem that keeps every strategy that it evaluates.

    Its X runs from 0 to 1 for each decision, which lets a rate be searched on a bent scale.
    """

    def __init__(self, archive: Archive, planted: Array) -> None:
        space = archive.evaluator.space
        self._set_up(archive.evaluator, archive.goals, np.zeros(len(space)), np.ones(len(space)))
        self._archive, self._planted = archive, planted
        self.generation = 1
        self.seeds: IntArray | int = 1
        """The archive labels the next batch with this generation, and these seeds."""

    def measure(self, x: Array) -> Columns:
        """Evaluate points of the unit cube, and add them to the archive."""
        space = self.evaluator.space
        points = space.from_unit(x)
        if self.generation == 1:
            # The planted points pick up rounding error on their way to the unit scale and back.
            returned = space.from_unit(space.to_unit(self._planted))
            for exact, rounded in zip(self._planted, returned, strict=True):
                points[(points == rounded).all(axis=1)] = exact
        return self._archive.add(points, "search", self.generation, self.seeds)


def evolve(archive: Archive, search: Search, known: Sequence[Strategy], progress: Progress) -> None:
    """Run the search into the archive, starting from the corners and the known strategies.

    The seeds advance together, so that each generation is one batch for the workers to share.
    """
    space = archive.evaluator.space
    planted = _planted_points(space, known, search.population)
    problem = ArchivedProblem(archive, planted)
    algorithms = {}
    for seed in range(1, search.seeds + 1):
        rng = np.random.default_rng([archive.evaluator.settings.seed, seed])
        sampled = space.sample(max(search.population - len(planted), 2), rng)
        first = space.to_unit(np.vstack([planted, sampled]))
        algorithms[seed] = start_algorithm(problem, search, first, int(rng.integers(2**32)))

    for generation in range(1, search.generations + 1):
        asked = {seed: algorithm.ask() for seed, algorithm in algorithms.items()}
        offspring = {seed: new for seed, new in asked.items() if new is not None and len(new)}
        if not offspring:  # every whole value has been tried
            break
        problem.generation = generation
        problem.seeds = np.repeat(list(offspring), [len(new) for new in offspring.values()])
        everyone = reduce(Population.merge, offspring.values())
        PymooEvaluator(skip_already_evaluated=False).eval(problem, everyone)
        for seed, new in offspring.items():
            # pymoo divides by an objective's range, which is 0 for a constant objective, and
            # its NSGA-III would switch off every warning for good.
            with np.errstate(all="ignore"), warnings.catch_warnings():
                algorithms[seed].tell(infills=new)
        progress("Searching", generation, search.generations)


def _planted_points(space: Space, known: Sequence[Strategy], population: int) -> Array:
    """Points for the first generation that the search would approach but never land on.

    They are the corners, the known strategies, and lighter fishing in the pattern of the first two.
    """
    points = [point for point in map(space.point, known) if point is not None]
    lighter = []
    if len(space) > 1:
        factors = np.linspace(0, 1, population // 10 + 2)[1:-1]
        lighter = [space.scaled(point[None], factors) for point in points[:2]]
    return np.unique(np.vstack([space.corners(), *points, *lighter]), axis=0)

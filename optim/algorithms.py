"""pymoo's algorithms, set up to search the unit cube of a space."""

from math import comb
from typing import Any

import numpy as np
from pymoo.config import Config
from pymoo.core.duplicate import DefaultDuplicateElimination
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.termination import NoTermination
from pymoo.operators.selection.tournament import TournamentSelection

from harvestfront.models.arrays import Array, IntArray
from harvestfront.optim.nsga2 import Nsga2
from harvestfront.optim.settings import Search
from harvestfront.problems.goals import Goals
from harvestfront.problems.space import Space

Config.warnings["not_compiled"] = False  # it would be printed among the data on stdout


class _RoundIntegers(Repair):  # type: ignore[misc]
    def __init__(self, space: Space) -> None:
        super().__init__()
        self._space = space

    def _do(self, problem: Problem, unit: Array, **kwargs: Any) -> Array:
        space = self._space
        return np.where(space.integer, space.to_unit(space.from_unit(unit)), unit)


def points_of(population: Any) -> Array:
    """The same as `population.get("X")`, and several times quicker."""
    return np.array([one.X for one in population])


def start_algorithm(search: Search, space: Space, goals: Goals, first: Array, seed: int) -> Any:
    """An algorithm ready for `ask` and `tell`, with these points as its first generation."""
    options = {
        "pop_size": search.population,
        "sampling": space.to_unit(first),
        "repair": _RoundIntegers(space) if space.integer.any() else None,
        "eliminate_duplicates": DefaultDuplicateElimination(func=points_of),
    }
    objectives = len(goals.objectives)
    if search.algorithm == "nsga3" and objectives > 1:
        from pymoo.algorithms.moo.nsga3 import NSGA3

        selection = TournamentSelection(func_comp=_by_violation)
        algorithm = NSGA3(
            _directions(objectives, search.population), selection=selection, **options
        )
    elif search.algorithm == "sms_emoa" and objectives > 1:
        from pymoo.algorithms.moo.sms import SMSEMOA

        algorithm = SMSEMOA(**options)
    else:
        algorithm = Nsga2(**options)
    # With few whole values there are few new offspring, and pymoo would try 100 times for them.
    algorithm.mating.n_max_iterations = 5
    cube = Problem(
        n_var=len(space), n_obj=objectives, n_ieq_constr=goals.constraint_count, xl=0.0, xu=1.0
    )
    return algorithm.setup(cube, seed=seed, termination=NoTermination())


def _by_violation(population: Any, pairs: IntArray, **kwargs: Any) -> IntArray:
    """NSGA-III's tournament without its unseeded tie-break. The pairs are in random order."""
    violation = population.get("CV")[:, 0]
    first, second = pairs.T
    return np.asarray(np.where(violation[first] <= violation[second], first, second)[:, None])


def _directions(objectives: int, population: int) -> Array:
    """The finest even lattice of reference directions that the population can cover."""
    from pymoo.util.reference_direction import das_dennis

    partitions = 1
    while comb(partitions + objectives, objectives - 1) <= population:
        partitions += 1
    return np.asarray(das_dennis(partitions, objectives))[:population]

"""pymoo's own algorithms, set up for a HarvestProblem on the unit scale."""

from math import comb
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.config import Config
from pymoo.core.repair import Repair
from pymoo.core.termination import NoTermination
from pymoo.operators.selection.tournament import TournamentSelection

from harvestfront.models.arrays import Array, IntArray
from harvestfront.optim.settings import Search
from harvestfront.problems.problem import HarvestProblem

Config.warnings["not_compiled"] = False  # it would be printed among the data on stdout


class _RoundIntegers(Repair):  # type: ignore[misc]
    """Moves offspring onto whole values of the whole-number decisions."""

    def _do(self, problem: HarvestProblem, unit: Array, **kwargs: Any) -> Array:
        """pymoo's hook: the offspring with their whole-number decisions rounded."""
        space = problem.evaluator.space
        return np.where(space.integer, space.to_unit(space.from_unit(unit)), unit)


def start_algorithm(problem: HarvestProblem, search: Search, first: Array, seed: int) -> Any:
    """A pymoo algorithm, ready for `ask` and `tell`, with `first` as its first generation."""
    options = {
        "pop_size": search.population,
        "sampling": first,
        "repair": _RoundIntegers() if problem.evaluator.space.integer.any() else None,
    }
    if search.algorithm == "nsga3" and problem.n_obj > 1:
        from pymoo.algorithms.moo.nsga3 import NSGA3

        directions = _reference_directions(problem.n_obj, search.population)
        selection = TournamentSelection(func_comp=_less_violating_of_each_pair)
        algorithm = NSGA3(directions, selection=selection, **options)
    elif search.algorithm == "sms_emoa" and problem.n_obj > 1:
        from pymoo.algorithms.moo.sms import SMSEMOA

        algorithm = SMSEMOA(**options)
    else:
        algorithm = NSGA2(**options)
    # With few whole values there are few new offspring, and pymoo would try 100 times for them.
    algorithm.mating.n_max_iterations = 5
    return algorithm.setup(problem, seed=seed, termination=NoTermination())


def _less_violating_of_each_pair(population: Any, pairs: IntArray, **kwargs: Any) -> IntArray:
    """NSGA-III's tournament without its unseeded tie-break. The pairs are in random order."""
    violation = population.get("CV")[:, 0]
    first, second = pairs.T
    return np.asarray(np.where(violation[first] <= violation[second], first, second)[:, None])


def _reference_directions(objectives: int, population: int) -> Array:
    """The finest even lattice of NSGA-III's reference directions that the population can cover."""
    from pymoo.util.reference_direction import das_dennis

    partitions = 1
    while comb(partitions + objectives, objectives - 1) <= population:
        partitions += 1
    return np.asarray(das_dennis(partitions, objectives))[:population]

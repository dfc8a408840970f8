"""A study as a pymoo Problem."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from harvestfront.models.arrays import Array
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.goals import Goals


class HarvestProblem(Problem):  # type: ignore[misc]
    """A vectorised problem for any pymoo algorithm.

    `X` holds the free decisions in natural units, in the order of `decision_names`; whole-number
    decisions are rounded. `F` holds the objectives in the order of `objective_names`, each turned
    so that lower is better: negated if more is better, and as a size if 0 is best. The first
    column of `G` is positive for a strategy that is not viable, and the rest are the study's
    constraints. Every value is finite.
    """

    def __init__(self, evaluator: Evaluator, goals: Goals) -> None:
        space = evaluator.space
        super().__init__(
            n_var=len(space),
            n_obj=len(goals.objectives),
            n_ieq_constr=goals.constraint_count,
            xl=space.lower,
            xu=space.upper,
        )
        self.decision_names = list(space.names)
        self.objective_names = list(goals.objectives)
        self._evaluator, self._goals = evaluator, goals

    def _evaluate(self, x: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        space, goals = self._evaluator.space, self._goals
        points = np.asarray(x, float)
        # Some algorithms step outside the bounds, where a rate may be negative.
        inside = np.clip(points, space.lower, space.upper)
        guide = ["r0"] * ("r0" in goals.quantities)  # a closed loop has none
        columns = self._evaluator.evaluate(space.harvest(inside), [*goals.metrics, *guide])
        out["F"] = goals.costs(columns)
        out["G"] = goals.constraints(columns)
        out["G"][:, 0] += (abs(points - inside) / (space.upper - space.lower)).sum(axis=1)

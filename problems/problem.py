"""HarvestProblem: a population model, its decisions and its objectives, as a pymoo Problem."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from harvestfront.models.arrays import Array
from harvestfront.models.base import Model
from harvestfront.models.errors import InputError, place
from harvestfront.problems.definition import DEFAULT_OBJECTIVES, ProblemDefinition
from harvestfront.problems.evaluator import Evaluator, Scenario
from harvestfront.problems.goals import Goals
from harvestfront.problems.loop_evaluator import build_evaluator
from harvestfront.problems.metrics import Columns
from harvestfront.problems.persistence import check_persists
from harvestfront.problems.space import Space
from harvestfront.problems.tables import as_table

Keys = Mapping[str, Any]


class HarvestProblem(Problem):  # type: ignore[misc]
    """A vectorised problem for any pymoo algorithm.

    The arguments after `model` are the keys of a study file that have the same names.

    `X` holds the free decisions in natural units, in the order of `decision_names`; whole-number
    decisions are rounded. `F` holds the objectives in the order of `objective_names`, each turned
    so that lower is better: negated if more is better, and as a size if 0 is best. The first
    column of `G` is positive for a strategy that is not viable, and the rest are the constraints.
    Every value is finite.

    >>> from harvestfront import StageStructured
    >>> problem = HarvestProblem(StageStructured(), {"F": [0, 2]}, objectives=["yield"])
    >>> problem.table([[0.8]]).round(6)
         F status     yield  feasible
    0  0.8     ok  0.285056      True
    """

    def __init__(
        self,
        model: Model,
        decisions: Mapping[str, float | Sequence[float]],
        objectives: Sequence[str] = DEFAULT_OBJECTIVES,
        constraints: Mapping[str, Mapping[str, float]] | None = None,
        *,
        seed: int = 1,
        simulation: Keys | None = None,
        perturbations: Keys | None = None,
        targets: Keys | None = None,
        pgy: Keys | None = None,
    ) -> None:
        if not isinstance(model, Model):
            raise InputError(
                f"model: {model!r:.60} is not a model. Give one such as hf.AgeStructured(...), or "
                "the `model` of a study."
            )
        keys = {
            "decisions": decisions,
            "objectives": objectives,
            "constraints": constraints,
            "seed": seed,
            "simulation": simulation,
            "perturbations": perturbations,
            "targets": targets,
            "pgy": pgy,
        }
        given = {key: value for key, value in keys.items() if value is not None}
        definition = ProblemDefinition.parse(given).with_loop_defaults([model])
        with place("decisions"):
            space = Space(model, definition.decisions)
        evaluator = build_evaluator({"": Scenario(model)}, space, definition.evaluator_options())
        with place("objectives"):
            evaluator.check(definition.objectives)
        with place("constraints"):
            evaluator.check(list(definition.constraints))
        goals = definition.goals(evaluator.quantities)
        check_persists(evaluator, goals)
        self._set_up(evaluator, goals, space.lower, space.upper)

    @classmethod
    def from_evaluator(cls, evaluator: Evaluator, goals: Goals) -> Self:
        """The problem of a study that is resolved already, with any scenarios and workers."""
        problem = cls.__new__(cls)
        problem._set_up(evaluator, goals, evaluator.space.lower, evaluator.space.upper)
        return problem

    def _set_up(self, evaluator: Evaluator, goals: Goals, lower: Array, upper: Array) -> None:
        """Tell pymoo the size of the problem, and the bounds of the decisions."""
        super().__init__(
            n_var=len(evaluator.space),
            n_obj=len(goals.objectives),
            n_ieq_constr=goals.constraint_count,
            xl=lower,
            xu=upper,
        )
        self.decision_names = list(evaluator.space.names)
        self.objective_names = list(goals.objectives)
        self.evaluator, self.goals = evaluator, goals

    def _evaluate(self, x: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        """pymoo's hook: the objectives and constraints of a batch of strategies."""
        x = np.asarray(x, float)
        # Some algorithms step outside the bounds, where a rate may be negative.
        inside = np.clip(x, self.xl, self.xu)
        columns = self.measure(inside)
        out["F"] = self.goals.costs(columns)
        out["G"] = self.goals.constraints(columns)
        out["G"][:, 0] += (abs(x - inside) / (self.xu - self.xl)).sum(axis=1)

    def measure(self, x: Array) -> Columns:
        """Evaluate each row of `x` as a strategy: its status, and the goals' metrics."""
        metrics = self.goals.metrics
        if self.evaluator.has_equilibrium:
            metrics.append("r0")  # it leads a search from dead stocks towards living ones
        return self.evaluator.evaluate(self.evaluator.space.harvest(x), metrics)

    def table(self, x: ArrayLike | None) -> pd.DataFrame:
        """A table of the strategies in `x`, with objectives and constraints in their units."""
        if x is None:
            raise InputError(
                "X is None, which is what pymoo gives when no strategy is feasible. Relax the "
                "constraints, or widen the bounds of the decisions."
            )
        points = np.atleast_2d(np.asarray(x, float))
        if points.shape[1:] != (self.n_var,) or not self.evaluator.space.contains(points).all():
            raise InputError(
                f"X must have a column for each of {', '.join(self.decision_names)}, with values "
                "within their bounds."
            )
        harvest = self.evaluator.space.harvest(points)
        columns = self.evaluator.evaluate(harvest, self.goals.metrics)
        return as_table(harvest, columns).assign(feasible=self.goals.feasible(columns))

"""The keys that define a problem: its decisions, objectives, constraints and settings."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator

from harvestfront.models.base import Model
from harvestfront.models.errors import InputError
from harvestfront.problems.evaluator import EvaluatorOptions
from harvestfront.problems.goals import Goals
from harvestfront.problems.metric_info import MetricInfo
from harvestfront.problems.scenarios import goal_column
from harvestfront.problems.settings import Limit, MetricSettings, Pgy, Robustness
from harvestfront.problems.space import canonical
from harvestfront.problems.tasks import Runner, run_here

MOST_OBJECTIVES = 12
DEFAULT_OBJECTIVES = ("yield", "biomass_impact")
_BY_STAGE = "F_J_and_F_A"


def _as_bounds(given: Any) -> Any:
    """A pair from `[lowest, highest]`, or from one number, which fixes the value."""
    pair = (given, given) if isinstance(given, int | float) else given
    if isinstance(pair, str | Mapping) or not hasattr(pair, "__len__") or len(pair) != 2:
        raise ValueError(f"{given!r:.40} is not a range. Write [lowest, highest], or one number.")
    if any(isinstance(bound, bool) for bound in pair):
        raise ValueError("a bound cannot be true or false. Give a number.")
    return tuple(pair)


def with_canonical_names(given: Any) -> Any:
    """A mapping keyed by decision, with the key `Δrec` renamed to `delta_rec`."""
    if not isinstance(given, Mapping):
        return given
    return {canonical(name): value for name, value in given.items()}


def _as_decisions(given: Any) -> Any:
    """The bounds of the decisions, with `F_J_and_F_A` expanded to F_J and F_A in place of F."""
    if not (isinstance(given, Mapping) and _BY_STAGE in given):
        return with_canonical_names(given)
    rest = {name: value for name, value in given.items() if name not in (_BY_STAGE, "F")}
    return dict.fromkeys(("F_J", "F_A"), given[_BY_STAGE]) | with_canonical_names(rest)


Bounds = Annotated[tuple[float, float], BeforeValidator(_as_bounds)]


class ProblemDefinition(MetricSettings):
    """All that a HarvestProblem needs besides its model. A study has these keys, and more."""

    objectives: tuple[str, ...] = DEFAULT_OBJECTIVES
    decisions: Annotated[dict[str, Bounds], BeforeValidator(_as_decisions)]
    constraints: dict[str, Limit] = Field(default_factory=dict)
    pgy: Pgy = Pgy()
    robustness: Robustness = Robustness()

    @field_validator("objectives")
    @classmethod
    def _check_objectives(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        """Refuse no objectives, too many, or one that is named twice."""
        if not 1 <= len(names) <= MOST_OBJECTIVES:
            raise ValueError(f"there are {len(names)}. Name 1 to {MOST_OBJECTIVES} metrics.")
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"'{name}' is named twice. Remove one.")
        return names

    def goals(self, quantities: Mapping[str, MetricInfo]) -> Goals:
        """The objectives and constraints, on the columns that `robustness.summary` selects."""
        summary = self.robustness.summary
        objectives = [goal_column(name, quantities[name], summary) for name in self.objectives]
        limits = [
            (goal_column(name, quantities[name], summary, is_limit=True), limit)
            for name, limit in self.constraints.items()
        ]
        return Goals(list(dict.fromkeys(objectives)), limits, quantities)

    def evaluator_options(self, runner: Runner = run_here) -> EvaluatorOptions:
        """The settings that an Evaluator takes from this problem definition."""
        keys = {name: getattr(self, name) for name in MetricSettings.model_fields}
        return EvaluatorOptions(MetricSettings(**keys), self.pgy, self.robustness, runner)

    def with_loop_defaults(self, models: Iterable[Model]) -> Self:
        """This definition, with the defaults that suit a closed loop if any model has one.

        The default objectives and PGY basis become simulated metrics. A loop with no equilibrium
        starts from the initial state, if the models have one.
        """
        models = list(models)
        loops = [model.closed_loop for model in models if model.closed_loop]
        if not loops:
            return self
        simulation, lag = self.simulation, max(loop.lag for loop in loops)
        if lag >= simulation.years:
            raise InputError(
                f"model.management: data_lag and advice_lag add up to {lag} years, so no advice "
                f"from the loop applies within simulation.years ({simulation.years}). Raise that, "
                "or shorten the lags."
            )
        changes: dict[str, Any] = {}
        has_state = all(model.has_initial_state for model in models)
        start_is_given = "start" in simulation.model_fields_set
        if has_state and not start_is_given and not all(loop.has_equilibrium for loop in loops):
            changes["simulation"] = simulation.replace({"start": "initial"})
        if self.objectives == DEFAULT_OBJECTIVES:
            changes["objectives"] = ("mean_yield", "risk" if self.targets.b_lim else "mean_ssb")
        if self.pgy.basis == "yield":
            changes["pgy"] = self.pgy.replace({"basis": "mean_yield"})
        return self.model_copy(update=changes)

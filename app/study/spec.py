"""The keys of a study file."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer, WrapValidator, field_validator

from harvestfront.models.base import Quantity
from harvestfront.models.parameters import Parameters
from harvestfront.optim.settings import Search
from harvestfront.problems.goals import Goals
from harvestfront.problems.scenarios import summarised
from harvestfront.problems.settings import Limit, MetricSettings, Observed, Pgy, Robustness
from harvestfront.problems.space import canonical
from harvestfront.study.rules import RULE, decisions_of

FORMAT = 1
MOST_OBJECTIVES = 12
MOST_SCENARIOS = 1024
_BY_STAGE = "F_J_and_F_A"


def dotted(table: Any, prefix: str = "") -> Any:
    """Nested tables as one table of dotted keys, so that a key may be quoted or not."""
    if not isinstance(table, Mapping):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        nested = isinstance(value, Mapping)
        flat |= dotted(value, f"{prefix}{key}.") if nested else {f"{prefix}{key}": value}
    return flat


def _as_bounds(given: Any) -> Any:
    pair = (given, given) if isinstance(given, int | float) else given
    if isinstance(pair, str | Mapping) or not hasattr(pair, "__len__") or len(pair) != 2:
        raise ValueError(f"{given!r:.40} is not a range. Write [lowest, highest], or one number.")
    if any(isinstance(bound, bool) for bound in pair):
        raise ValueError("a bound cannot be true or false. Give a number.")
    return tuple(pair)


def _by_canonical_name(given: Any) -> Any:
    if not isinstance(given, Mapping):
        return given
    return {canonical(name): value for name, value in given.items()}


def _as_decisions(given: Any) -> Any:
    """`F_J_and_F_A` gives both its bounds, in place of F, so that one line changes the question."""
    if not (isinstance(given, Mapping) and _BY_STAGE in given):
        return _by_canonical_name(given)
    rest = {name: value for name, value in given.items() if name not in (_BY_STAGE, "F")}
    return dict.fromkeys(("F_J", "F_A"), given[_BY_STAGE]) | _by_canonical_name(rest)


def _with_rule(given: Any, as_numbers: Callable[[Any], Any]) -> Any:
    if isinstance(given, Mapping) and RULE in given:
        return {RULE: given[RULE], **as_numbers(decisions_of(given))}
    return as_numbers(given)


Bounds = Annotated[tuple[float, float], BeforeValidator(_as_bounds)]
NamedStrategy = Annotated[
    dict[str, float],
    BeforeValidator(_by_canonical_name),
    WrapValidator(_with_rule),
    PlainSerializer(dict),
]


class ScenarioSpec(Parameters):
    """One state of the world: changes to `[model]`, or with `complete` a model of its own."""

    weight: float = Field(default=1.0, ge=0)
    model: dict[str, Any] = Field(default_factory=dict)
    complete: bool = False


class Spec(MetricSettings):
    """A study as written. The model's table is validated by the model."""

    format: int = FORMAT
    title: str = ""
    description: str = ""
    assumptions: tuple[str, ...] = ()
    objectives: tuple[str, ...] = ("yield", "biomass_impact")
    metrics: tuple[str, ...] = ()
    model: dict[str, Any]
    decisions: Annotated[dict[str, Bounds], BeforeValidator(_as_decisions)]
    constraints: dict[str, Limit] = Field(default_factory=dict)
    strategies: dict[str, NamedStrategy] = Field(default_factory=dict)
    search: Search = Search()
    pgy: Pgy = Pgy()
    observed: Observed = Observed()
    scenarios: dict[str, ScenarioSpec] = Field(default_factory=dict, max_length=MOST_SCENARIOS)
    uncertainty: Annotated[dict[str, Bounds], BeforeValidator(dotted)] = Field(default_factory=dict)
    robustness: Robustness = Robustness()
    sweep: Annotated[dict[str, tuple[Any, ...]], BeforeValidator(dotted)] = Field(
        default_factory=dict
    )

    @field_validator("format")
    @classmethod
    def _check_format(cls, version: int) -> int:
        if version != FORMAT:
            raise ValueError(
                f"this release reads format {FORMAT}, not {version}. Upgrade harvestfront."
            )
        return version

    @field_validator("objectives")
    @classmethod
    def _check_objectives(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if not 1 <= len(names) <= MOST_OBJECTIVES:
            raise ValueError(f"there are {len(names)}. Name 1 to {MOST_OBJECTIVES} metrics.")
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"'{name}' is named twice. Remove one.")
        return names

    def goals(self, quantities: Mapping[str, Quantity]) -> Goals:
        """The objectives and constraints, as the study's summary of its scenarios."""
        summary = self.robustness.summary
        objectives = list(dict.fromkeys(summarised(name, summary) for name in self.objectives))
        limits = [(summarised(name, summary, True), one) for name, one in self.constraints.items()]
        return Goals(objectives, limits, quantities)

    @property
    def metric_settings(self) -> MetricSettings:
        return MetricSettings(**{name: getattr(self, name) for name in MetricSettings.model_fields})

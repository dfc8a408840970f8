"""The keys of a study file."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer, WrapValidator, field_validator

from harvestfront.models.parameters import Parameters
from harvestfront.optim.settings import Search
from harvestfront.problems.definition import Bounds, ProblemDefinition, with_canonical_names
from harvestfront.problems.settings import Observed
from harvestfront.study.advice_settings import AdviceSettings
from harvestfront.study.forecast_settings import ForecastSettings
from harvestfront.study.rules import RULE, decisions_of

FORMAT = 1
MOST_SCENARIOS = 1024


def dotted(table: Any, prefix: str = "") -> Any:
    """Nested tables as one table of dotted keys, so that a key may be quoted or not."""
    if not isinstance(table, Mapping):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        nested = isinstance(value, Mapping)
        flat |= dotted(value, f"{prefix}{key}.") if nested else {f"{prefix}{key}": value}
    return flat


def _with_rule(given: Any, as_numbers: Callable[[Any], Any]) -> Any:
    """Validate a named strategy, whose values are all numbers but for the name of its rule."""
    if isinstance(given, Mapping) and RULE in given:
        return {RULE: given[RULE], **as_numbers(decisions_of(given))}
    return as_numbers(given)


NamedStrategy = Annotated[
    dict[str, float],
    BeforeValidator(with_canonical_names),
    WrapValidator(_with_rule),
    PlainSerializer(dict),
]


class ScenarioSpec(Parameters):
    """One state of the world: changes to `[model]`, or with `complete` a model of its own."""

    weight: float = Field(default=1.0, ge=0)
    model: dict[str, Any] = Field(default_factory=dict)
    complete: bool = False


class Spec(ProblemDefinition):
    """A study as written. The model's table is validated by the model."""

    format: int = FORMAT
    title: str = ""
    description: str = ""
    assumptions: tuple[str, ...] = ()
    metrics: tuple[str, ...] = ()
    model: dict[str, Any]
    strategies: dict[str, NamedStrategy] = Field(default_factory=dict)
    forecast: ForecastSettings | None = None
    advice: AdviceSettings | None = None
    search: Search = Search()
    observed: Observed = Observed()
    scenarios: dict[str, ScenarioSpec] = Field(default_factory=dict, max_length=MOST_SCENARIOS)
    uncertainty: Annotated[dict[str, Bounds], BeforeValidator(dotted)] = Field(default_factory=dict)
    sweep: Annotated[dict[str, tuple[Any, ...]], BeforeValidator(dotted)] = Field(
        default_factory=dict
    )

    @field_validator("format")
    @classmethod
    def _check_format(cls, version: int) -> int:
        """Refuse a study file of a later format than this release reads."""
        if version != FORMAT:
            raise ValueError(
                f"this release reads format {FORMAT}, not {version}. Upgrade harvestfront."
            )
        return version

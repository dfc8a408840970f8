"""The models of a study's scenarios, listed or drawn from ranges."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from harvestfront.models.base import Model
from harvestfront.models.errors import InputError
from harvestfront.models.parameters import with_changes
from harvestfront.problems.evaluator import Scenario
from harvestfront.problems.space import check_values
from harvestfront.study.spec import ScenarioSpec, Spec, dotted

_BY_PARAMETERS = ("recruitment.a", "recruitment.b")
_BY_STEEPNESS = ("recruitment.steepness", "recruitment.unfished_recruitment")
_REPLACED_BY_ENSEMBLE = ("recruitment.curve", "recruitment.sigma", *_BY_PARAMETERS, *_BY_STEEPNESS)


@contextmanager
def place(where: object) -> Iterator[None]:
    """Put a place before the message of any InputError raised inside the block."""
    try:
        yield
    except InputError as error:
        if not where or str(error).startswith(f"{where}:"):
            raise
        raise type(error)(f"{where}: {error}") from None


def scenario_table(base: Mapping[str, Any], scenario: ScenarioSpec) -> dict[str, Any]:
    """The `[model]` table of a scenario."""
    if scenario.complete or scenario.model.get("kind", base.get("kind")) != base.get("kind"):
        return scenario.model
    changes, inherited = dotted(scenario.model), dotted(base)
    # Parameters mean something else on another curve, or beside the other way to give them.
    curve = inherited.get("recruitment.curve")
    dropped: tuple[str, ...] = ()
    if changes.get("recruitment.curve", curve) != curve or changes.keys() & _BY_STEEPNESS:
        dropped += _BY_PARAMETERS
    if changes.keys() & _BY_PARAMETERS:
        dropped += _BY_STEEPNESS
    return with_changes(base, {key: None for key in dropped if key in inherited} | changes)


def vary(model: Model, values: Mapping[str, Any]) -> Model:
    """A model with other values for keys such as `model.recruitment.steepness`.

    A number given for a column by age multiplies the column, in any resampled years too.
    """
    table = model.model_dump(exclude_unset=True)
    current = dotted(model.model_dump())
    changes = {}
    for key, value in values.items():
        inner = key.removeprefix("model.")
        if inner == key:
            raise InputError(f"'{key}' is not a parameter of the model. Start it with 'model.'.")
        if isinstance(current.get(inner), tuple | list) and isinstance(value, int | float):
            if not inner.startswith("at_age."):
                raise InputError(f"{key} is a list, so it cannot take the value {value:g}.")
            table = _scale_column(table, inner.removeprefix("at_age."), value)
        else:
            changes[inner] = value
    return type(model).parse(with_changes(table, changes), "model")


def sampled_scenarios(model: Model, spec: Spec) -> dict[str, Scenario]:
    """A Latin hypercube over the ranges in `[uncertainty]`, at the middles of its cells."""
    count, rng = spec.robustness.samples, np.random.default_rng(spec.seed)
    current, columns = dotted(model.model_dump(), "model."), {}
    for key, (low, high) in spec.uncertainty.items():
        if low > high:
            raise InputError(f"the range of {key} is reversed. Write [{high:g}, {low:g}].")
        cells = (rng.permutation(count) + 0.5) / count
        if type(current.get(key)) is int:
            columns[key] = np.floor(low + cells * (high - low + 1)).astype(int).tolist()
        else:
            columns[key] = (low + cells * (high - low)).tolist()
    found = {}
    for number in range(count):
        values = {key: column[number] for key, column in columns.items()}
        shown = ", ".join(f"{key.rpartition('.')[2]} {value:.4g}" for key, value in values.items())
        found[f"{number + 1}: {shown}"] = Scenario(vary(model, values))
    return found


def check_reaches_simulation(base: Model, changed: Model) -> None:
    """Raise an InputError if a change to recruitment is hidden by an ensemble that stays."""
    before, after = (dotted(model.model_dump(include={"recruitment"})) for model in (base, changed))
    ensemble = before.get("recruitment.ensemble")
    if ensemble and ensemble == after.get("recruitment.ensemble"):
        for key in _REPLACED_BY_ENSEMBLE:
            if before[key] != after[key]:
                raise InputError(
                    f"simulations draw their curves from the recruitment ensemble, so they would "
                    f"ignore the change to model.{key}. Remove the ensemble or bootstrap, or "
                    "change something else."
                )


def check_comparable(base: Model, cases: Mapping[str, Scenario], spec: Spec) -> None:
    """Raise an InputError unless one strategy means the same in every scenario."""
    first_name, (first, _) = next(iter(cases.items()))
    for name, (model, _) in cases.items():
        with place("uncertainty" if spec.uncertainty else f"scenarios.{name}"):
            check_reaches_simulation(base, model)
            model.check_decisions(spec.decisions)
            for decision, bounds in spec.decisions.items():
                check_values(decision, model.decision(decision), np.array(bounds))
                units = model.decision(decision).unit, first.decision(decision).unit
                if units[0] != units[1]:
                    raise InputError(
                        f"its {decision} is '{units[0]}', but that of '{first_name}' is "
                        f"'{units[1]}'. Scenarios must share their decisions."
                    )
            if model.units != first.units:
                raise InputError(
                    f"its units ({model.units}) differ from those of '{first_name}' "
                    f"({first.units}). Scenarios must share their units."
                )


def _scale_column(node: Any, column: str, factor: float) -> Any:
    if isinstance(node, dict):
        return {
            key: [factor * one for one in value]
            if key == column and isinstance(value, tuple | list)
            else _scale_column(value, column, factor)
            for key, value in node.items()
        }
    if isinstance(node, tuple | list):
        return [_scale_column(item, column, factor) for item in node]
    return node

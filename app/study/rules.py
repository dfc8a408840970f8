"""A study's model under another kind of harvest rule, or with no lag and no error."""

from collections.abc import Mapping
from typing import Any

from harvestfront.models.age_structured import AgeStructured
from harvestfront.models.age_structured.management.rule import COMPILED, rule_class
from harvestfront.models.age_structured.management.settings import Management
from harvestfront.models.base import Model
from harvestfront.models.errors import InputError
from harvestfront.models.notes import warning

RULE = "rule"
"""The key by which a strategy names its kind of rule, beside its decisions."""
NO_ERRORS: Mapping[str, Any] = {
    "advice_error": None,
    "management.estimation_error": {"sigma": 0},
    "management.implementation_error": {},
}
UNEQUAL_STARTS = warning(
    "simulation.start",
    "A hockey stick starts from its own equilibrium, and other kinds of rule from that at "
    'initial_F. To compare them from the same stock, set simulation.start = "initial".',
)


def management_of(model: Model) -> Management | None:
    return model.management if isinstance(model, AgeStructured) else None


def rule_of(model: Model) -> str | None:
    return settings.rule if (settings := management_of(model)) else None


def defaults_of(model: Model) -> Mapping[str, float]:
    """The values of the decisions that the model's rule can do without."""
    manager = model._manager if isinstance(model, AgeStructured) else None
    return manager.defaults if manager else {}


def decisions_of(strategy: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in strategy.items() if name != RULE}


def under_rule(model: Model, rule: Any) -> Model:
    """The same stock, lags and errors. A rule that gives a catch is applied as a quota."""
    if not isinstance(rule, str):
        raise InputError(f'{rule!r:.40} is not the name of a rule. Give one, as in rule = "rb".')
    if management_of(model) is None:
        raise InputError(
            f"the rule '{rule}' needs [model.management]. Add that table, as with "
            "--set model.management.rule=hockey_stick."
        )
    gives_catch = rule != COMPILED and rule_class(rule).gives == "catch"
    changes = {"management.rule": rule, **({"management.control": "catch"} if gives_catch else {})}
    return model.replace(changes)


def rule_assumptions(model: Model, other: Model) -> list[str]:
    """What the model under another rule assumes besides."""
    known = set(model.assumptions()) if other is not model else None
    new = [] if known is None else [text for text in other.assumptions() if text not in known]
    return [f"For strategies of the rule {rule_of(other)}: {' '.join(new)}"] if new else []


def all_knowing(model: Model) -> Model:
    """No error, and no lag but the one year that a rule needs to read a whole year's data."""
    if (settings := management_of(model)) is None:
        return model
    lag = int(settings.rule not in (COMPILED, "constant_catch"))
    return model.replace({**NO_ERRORS, "management.data_lag": 0, "management.advice_lag": lag})

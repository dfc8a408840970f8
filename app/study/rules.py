"""A study's model under another kind of harvest rule."""

from collections.abc import Mapping
from typing import Any

from harvestfront.models.base import Model
from harvestfront.models.errors import InputError
from harvestfront.models.notes import warning

RULE = "rule"
"""The key by which a strategy names its kind of rule, beside its decisions."""
UNEQUAL_STARTS = warning(
    "simulation.start",
    "A hockey stick starts from its own equilibrium, and other kinds of rule from that at "
    'initial_F. To compare them from the same stock, set simulation.start = "initial".',
)


def rule_of(model: Model) -> str | None:
    """The name of the model's kind of harvest rule, or None without management."""
    settings = model.capabilities.management
    return settings.rule if settings else None


def decisions_of(strategy: Mapping[str, Any]) -> dict[str, Any]:
    """A named strategy's decisions, without the name of its rule."""
    return {name: value for name, value in strategy.items() if name != RULE}


def under_rule(model: Model, rule: Any) -> Model:
    """The same stock, lags and errors under the kind of rule that the user has named."""
    if not isinstance(rule, str):
        raise InputError(f'{rule!r:.40} is not the name of a rule. Give one, as in rule = "rb".')
    return model.capabilities.under_rule(rule)


def rule_assumptions(model: Model, other: Model) -> list[str]:
    """A list of one text on the added assumptions of `other`, the model under another rule.

    It is empty if there are none.
    """
    if other is model:
        return []
    known = set(model.assumptions())
    new = [text for text in other.assumptions() if text not in known]
    return [f"For strategies of the rule {rule_of(other)}: {' '.join(new)}"] if new else []

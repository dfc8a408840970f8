"""Compiled harvest rules: what share of the decided F is taken, given the SSB that is seen?

A rule is a file like hockey_stick.py, listed in RULES. The equilibrium, R0, stability, return
times and projections all follow from its `share_of_F`, which is compiled into their kernels.
"""

from typing import Any, Protocol

import numpy as np

from harvestfront.models.age_structured.hockey_stick import HockeyStick
from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.base import Harvest, batch_size
from harvestfront.models.compiled import inlined_method

RULES: list[Any] = [HockeyStick]


class Rule(Protocol):
    """A named tuple of decisions, each with a value per strategy, which is 0 if it is not set."""

    @property
    def B_trigger(self) -> Array:
        """The SSB from which F is not cut."""

    def share_of_F(self, strategy: int, ssb: float) -> tuple[float, float]:
        """The share of its F that a strategy takes at this SSB, and its derivative by SSB.

        The share is from 0 to 1, and the derivative is at least 0.
        """


def rule_for(harvest: Harvest, ramp_in_catch: BoolArray | bool = False) -> Rule:
    """The compiled harvest rule for a harvest: the first that has all its rule's decisions.

    `ramp_in_catch` holds for all strategies, or has a value for each.
    """
    given = {name for rule in RULES for name in rule._fields if name in harvest}
    rule_class = next(rule for rule in RULES if given <= set(rule._fields))
    unset = np.zeros(batch_size(harvest))
    known = {**harvest, "ramp_in_catch": unset + ramp_in_catch}
    values = [np.array(known.get(name, unset), float) for name in rule_class._fields]
    rule: Rule = rule_class(*values)
    return rule


def select_strategies(rule: Any, rows: Any) -> Rule:
    """The same rule, with the decisions of these strategies alone."""
    selected: Rule = rule._make(values[rows] for values in rule)
    return selected


@inlined_method("share_of_F")
def share_of_F(rule: Rule, strategy: int, ssb: float) -> tuple[float, float]:
    """The share of its F that a rule takes at this SSB, and its derivative. Kernels can call it."""
    return rule.share_of_F(strategy, ssb)

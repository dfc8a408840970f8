"""Harvest rules: what share of the decided F is taken, given the SSB that is seen?

A rule is a file like hockey_stick.py, listed in RULES. The equilibrium, R0, stability, return
times and projections all follow from its `level`, which is compiled into their kernels.
"""

from typing import Any, Protocol

import numpy as np
from numba.extending import overload

from harvestfront.models.age_structured.hockey_stick import HockeyStick
from harvestfront.models.arrays import Array
from harvestfront.models.base import Harvest, batch_size
from harvestfront.models.compiled import INLINE

RULES: list[Any] = [HockeyStick]


class Rule(Protocol):
    """A named tuple of decisions, each with a value per strategy, which is 0 if it is not set."""

    @property
    def B_trigger(self) -> Array:
        """The SSB from which F is not cut."""

    def level(self, i: int, ssb: float) -> tuple[float, float]:
        """Strategy i's share of F, from 0 to 1, and its derivative by SSB, which is at least 0."""


def rule_of(harvest: Harvest) -> Rule:
    """The first rule that has all the decisions of rules that are set."""
    given = {name for rule in RULES for name in rule._fields if name in harvest}
    rule, unset = next(r for r in RULES if given <= set(r._fields)), np.zeros(batch_size(harvest))
    found: Rule = rule(*(np.array(harvest.get(name, unset), float) for name in rule._fields))
    return found


def level_at(rule: Rule, i: int, ssb: float) -> tuple[float, float]:
    """`rule.level`, in a form that kernels can call."""
    return rule.level(i, ssb)


overload(level_at, INLINE, strict=False)(lambda rule, i, ssb: rule.instance_class.level)

"""A rule that the package does not have, to show that its `share_of_F` is all that a rule needs."""

from typing import NamedTuple

import numpy as np
import pytest
from scipy.optimize import brentq

from harvestfront.models.age_structured import AgeStructured, compiled_rules
from harvestfront.models.base import Decision


class Floored(NamedTuple):
    """F falls in a straight line, to the share `floor` at an SSB of 0."""

    B_trigger: np.ndarray
    floor: np.ndarray

    @staticmethod
    def decisions(stock_unit):
        return {"floor": Decision("Least share of F", "", upper=1, is_rate=False)}

    def share_of_F(self, i, ssb):
        slope = (1 - self.floor[i]) / self.B_trigger[i]
        return (self.floor[i] + slope * ssb, slope) if ssb < self.B_trigger[i] else (1.0, 0.0)


def test_a_new_rule_gets_its_equilibrium_and_r0(small):
    compiled_rules.RULES.append(Floored)
    try:
        model = AgeStructured(**small)
        harvest = {"F": 0.8, "B_trigger": 4000.0, "floor": 0.25}
        found = model.equilibrium({name: np.array([value]) for name, value in harvest.items()})
    finally:
        compiled_rules.RULES.remove(Floored)

    def constant(share):
        return model.equilibrium({"F": np.array([0.8 * share])})

    share = brentq(lambda x: 0.25 + 0.75 * constant(x).ssb[0] / 4000 - x, 0.25, 1, xtol=1e-14)
    assert found.ssb == pytest.approx(constant(share).ssb)
    assert found.yield_ == pytest.approx(constant(share).yield_)
    assert found.r0 == pytest.approx(constant(0.25).r0)

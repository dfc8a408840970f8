"""The harvest rule that cuts F along a straight line, below a trigger."""

from typing import NamedTuple

from harvestfront.models.arrays import Array
from harvestfront.models.base import Decision

_NARROWEST = 1 - 1e-9  # a cut-off at the trigger is a step, which would have no equilibrium


class HockeyStick(NamedTuple):
    """F · (SSB − B_cutoff)/(B_trigger − B_cutoff), from 0 to F. A trigger of 0 is constant F."""

    B_trigger: Array
    B_cutoff: Array

    @staticmethod
    def decisions(stock_unit: str) -> dict[str, Decision]:
        return {
            "B_trigger": Decision("SSB below which F is cut", stock_unit, is_rate=False),
            "B_cutoff": Decision("SSB at which F reaches 0", stock_unit, is_rate=False),
        }

    def level(self, i: int, ssb: float) -> tuple[float, float]:
        trigger = self.B_trigger[i]
        cutoff = min(self.B_cutoff[i], _NARROWEST * trigger)
        # Without branches, so that a loop over replicates vectorises.
        span, is_cut = max(trigger - cutoff, 1e-300), (cutoff <= ssb) & (ssb < trigger)
        share, slope = (ssb - cutoff) / span, 1 / span
        return share if is_cut else 1.0 * (ssb >= trigger), slope if is_cut else 0.0

"""The harvest rule that cuts F, or the catch, along a straight line below a trigger."""

from typing import NamedTuple

from harvestfront.models.arrays import Array
from harvestfront.models.base import Decision

_HIGHEST_CUTOFF = 1 - 1e-9  # a cut-off at the trigger is a step, which would have no equilibrium


class HockeyStick(NamedTuple):
    """F · (SSB − B_cutoff)/(B_trigger − B_cutoff), from 0 to F. A trigger of 0 is constant F.

    A ramp in catch multiplies that by B_trigger/SSB. Catch is about F times SSB, so it is then the
    catch that falls in a straight line. That is Stock Synthesis's 40:10 rule.
    """

    B_trigger: Array
    B_cutoff: Array
    ramp_in_catch: Array
    """1 or 0. It is the model's `ramp`, and not a decision."""

    @staticmethod
    def decisions(stock_unit: str) -> dict[str, Decision]:
        """The rule's two decisions, by name."""
        return {
            "B_trigger": Decision("SSB below which F is cut", stock_unit, is_rate=False),
            "B_cutoff": Decision("SSB at which F reaches 0", stock_unit, is_rate=False),
        }

    def share_of_F(self, strategy: int, ssb: float) -> tuple[float, float]:
        """The share of its F that a strategy takes at this SSB, and its derivative by SSB.

        >>> rule = HockeyStick(B_trigger=[200, 200], B_cutoff=[100, 100], ramp_in_catch=[0, 1])
        >>> rule.share_of_F(0, ssb=125)
        (0.25, 0.01)
        >>> [round(value, 6) for value in rule.share_of_F(1, ssb=125)]
        [0.4, 0.0128]
        """
        trigger = self.B_trigger[strategy]
        cutoff = min(self.B_cutoff[strategy], _HIGHEST_CUTOFF * trigger)
        # Each branch only chooses between values, so that a loop over replicates vectorises.
        width = max(trigger - cutoff, 1e-300)
        is_on_ramp = (cutoff <= ssb) & (ssb < trigger)
        on_ramp, slope = (ssb - cutoff) / width, 1 / width
        if self.ramp_in_catch[strategy]:
            spawners = max(ssb, 1e-150)
            on_ramp = (1 - cutoff / spawners) * trigger / width
            slope = cutoff / spawners * trigger / width / spawners
        off_ramp = 1.0 if ssb >= trigger else 0.0
        return on_ramp if is_on_ramp else off_ramp, slope if is_on_ramp else 0.0

"""The harvest rule that cuts F in proportion to SSB, below a trigger."""

from typing import NamedTuple

from harvestfront.models.arrays import Array
from harvestfront.models.base import Decision


class HockeyStick(NamedTuple):
    """F · min(1, SSB/B_trigger). With a trigger of 0 it is constant F."""

    B_trigger: Array

    @staticmethod
    def decisions(stock_unit: str) -> dict[str, Decision]:
        return {"B_trigger": Decision("SSB below which F is cut", stock_unit, is_rate=False)}

    def level(self, i: int, ssb: float) -> tuple[float, float]:
        trigger = self.B_trigger[i]
        return (ssb / trigger, 1 / trigger) if ssb < trigger else (1.0, 0.0)

"""The same quota every year."""

from collections.abc import Mapping
from typing import ClassVar

from harvestfront.models.age_structured.management.rule import HarvestRule, Seen
from harvestfront.models.arrays import Array
from harvestfront.models.base import Decision


class ConstantCatch(HarvestRule):
    """It needs no data, so the loop runs it in one pass."""

    name = "constant_catch"
    decisions: ClassVar = {"quota": Decision("Constant catch", "{catch} per year")}

    def advise(self, seen: Seen, decided: Mapping[str, Array]) -> Array:
        """Each strategy's fixed quota, whatever has been seen."""
        return decided["quota"]

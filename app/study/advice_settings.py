"""The keys of `[advice]`."""

from pydantic import Field

from harvestfront.models.parameters import Parameters


class AdviceSettings(Parameters):
    """What a study asks of the advised strategy, beyond its constraints."""

    least_return: float = Field(default=0.0, ge=0, lt=1)
    """Fishing stops where 1% more would add less than this percentage to the yield. 0 is off."""

"""The mixed fishery."""

from harvestfront.models.data_inputs import DataInputs
from harvestfront.models.mixed_fishery.capabilities import FisheryCapabilities
from harvestfront.models.mixed_fishery.dynamics import FisheryDynamics


class MixedFishery(FisheryDynamics):
    """Fleets that catch several stocks together. The stocks do not affect each other.

    parameters.py has its keys, dynamics.py what follows from them under a harvest, and
    capabilities.py what it can do that other models cannot.
    """

    kind: str = "mixed_fishery"

    @classmethod
    def data_inputs(cls) -> DataInputs:
        """Each stock is read as it would be alone, and the fleets from their own tables."""
        return DataInputs(model_keys=cls.model_fields, stocks_and_fleets=True)

    @property
    def capabilities(self) -> "FisheryCapabilities":
        """What this model can do beyond the protocol that every model follows."""
        return FisheryCapabilities(self, self.kind)

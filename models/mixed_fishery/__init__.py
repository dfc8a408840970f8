"""Fleets that catch several age-structured stocks together."""

from harvestfront.models.mixed_fishery.model import MixedFishery

__all__ = ["MixedFishery"]

"""Rochet's self-regenerating model, in which life-history traits change with abundance."""

from harvestfront.models.density_dependent.model import DensityDependent

__all__ = ["DensityDependent"]

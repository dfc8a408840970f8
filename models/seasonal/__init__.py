"""Ricouard, Lehuta and Mahévas's monthly model, in which mature fish eat immature ones."""

from harvestfront.models.seasonal.model import Seasonal

__all__ = ["Seasonal"]

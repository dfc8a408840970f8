"""The age-structured model: numbers at age, a stock-recruit curve and any number of fleets."""

from harvestfront.models.age_structured.model import AgeStructured

__all__ = ["AgeStructured"]

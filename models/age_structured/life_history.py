"""A stock described by a few life-history parameters, in place of a table by age."""

import math
from typing import Self

from pydantic import Field, model_validator

from harvestfront.models.age_structured.tables import LARGEST, MOST_AGES, Columns
from harvestfront.models.parameters import Parameters


class LifeHistory(Parameters):
    """The stock of Lundström et al. (2019), eqs 1, 2 and 5, from age 0 to `max_age`.

    Weight at age a is max_weight · (1 − exp(−K·(a − a0)))³. Fish count as adults from
    `maturity_age`, and first spawn a year later. All ages are equally selected.
    """

    max_age: int = Field(ge=1, lt=MOST_AGES)
    survival: float = Field(gt=0, le=1)
    """S, the share that survives natural mortality each year."""
    growth_rate: float = Field(ge=1e-6, le=100)
    """von Bertalanffy's K, per year."""
    age_at_zero_length: float = Field(ge=-MOST_AGES, le=0)
    """von Bertalanffy's a0, in years."""
    max_weight: float = Field(ge=1 / LARGEST, le=LARGEST)
    maturity_age: int = Field(ge=0)

    @model_validator(mode="after")
    def _check_spawning(self) -> Self:
        if self.maturity_age >= self.max_age:
            raise ValueError(
                f"fish first spawn at age {self.maturity_age + 1}, which is past max_age "
                f"({self.max_age}). Lower maturity_age, or raise max_age."
            )
        return self

    def table(self) -> Columns:
        """The table by age that these parameters give."""
        ages = range(self.max_age + 1)
        lengths = (-math.expm1(-self.growth_rate * (a - self.age_at_zero_length)) for a in ages)
        return {
            "age": tuple(map(float, ages)),
            "natural_mortality": (abs(math.log(self.survival)),) * len(ages),
            "maturity": tuple(float(age > self.maturity_age) for age in ages),
            "adult": tuple(float(age >= self.maturity_age) for age in ages),
            "weight": tuple(self.max_weight * length**3 for length in lengths),
            "selectivity": (1.0,) * len(ages),
        }

"""The settings of a search."""

from typing import Literal, Self

from pydantic import Field, model_validator

from harvestfront.models.parameters import Parameters

MOST_EVALUATIONS = 1_000_000


class Search(Parameters):
    """The algorithm and its budget. Each seed runs its own population for all the generations."""

    algorithm: Literal["nsga2", "nsga3", "sms_emoa"] = "nsga2"
    population: int = Field(default=100, ge=4, le=2000)
    generations: int = Field(default=100, ge=1, le=10_000)
    seeds: int = Field(default=1, ge=1, le=100)

    @model_validator(mode="after")
    def _check_budget(self) -> Self:
        """Refuse a search of more than a million evaluations."""
        if self.evaluations > MOST_EVALUATIONS:
            raise ValueError(
                f"population × generations × seeds is {self.evaluations:,}, and the limit is "
                f"{MOST_EVALUATIONS:,}. Lower one of them."
            )
        return self

    @property
    def evaluations(self) -> int:
        """The most strategies that the search can evaluate."""
        return self.population * self.generations * self.seeds

"""The keys of a stock's `quota`, in a mixed fishery."""

from typing import Self

from pydantic import Field, model_validator

from harvestfront.models.parameters import Parameters


class Quota(Parameters):
    """A stock's advice for next year. With neither key, it is what the stock would get alone."""

    F: float | None = Field(default=None, ge=0, le=1000)
    """For a stock with only an abundance, the share of it that may be caught."""
    catch: float | None = Field(default=None, ge=0, le=1e30)
    """With discards, in the fishery's unit of mass."""
    limits: bool = True
    """Whether fleets stop when they have caught their share of it."""

    @model_validator(mode="after")
    def _check_one_amount(self) -> Self:
        """Refuse a quota that is given both as F and as a catch."""
        if self.F is not None and self.catch is not None:
            raise ValueError("both F and catch are given. Keep one of them.")
        return self

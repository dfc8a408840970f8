"""Choosing the years of recruitment to use."""

from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from harvestfront.models.arrays import BoolArray, IntArray
from harvestfront.models.errors import InputError
from harvestfront.models.parameters import Parameters, as_number


def _as_list(given: object) -> object:
    """A single year as a list of one, and anything else as it is."""
    return [given] if type(as_number(given)) is int else given


def _as_span(given: object) -> object:
    """The value, or a ValueError unless it is None or a pair of a first and a last year."""
    if given is not None and not (isinstance(given, list | tuple) and len(given) == 2):
        raise ValueError(f"{given!r:.40} is not allowed. Give the first and the last year.")
    return given


class Years(Parameters):
    """Years in which recruits were counted, or year classes if the data are given by those."""

    years: Annotated[tuple[int, int] | None, BeforeValidator(_as_span)] = None
    """The first and the last."""
    exclude_years: Annotated[tuple[int, ...], BeforeValidator(_as_list)] = ()

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        """Refuse a first year that is after the last."""
        if self.years and self.years[0] > self.years[1]:
            raise ValueError(f"years: {self.years[0]} is after {self.years[1]}. Swap them.")
        return self

    @property
    def is_every_year(self) -> bool:
        """Whether no year is left out."""
        return self.years is None and not self.exclude_years

    def kept(self, known: IntArray | None) -> BoolArray:
        """A mask of the pairs whose years are chosen, or an InputError if there are none."""
        if known is None:
            raise InputError("the pairs have no years to choose from. Add a column year_class.")
        extent = f"The pairs run from {known.min()} to {known.max()}."
        for year in self.exclude_years:
            if year not in known:
                raise InputError(f"exclude_years: there is no pair for {year}. {extent} Remove it.")
        first, last = self.years or (known.min(), known.max())
        kept: BoolArray = (known >= first) & (known <= last) & ~np.isin(known, self.exclude_years)
        if not kept.any():
            raise InputError(f"the choice of years leaves no pair. {extent} Choose among those.")
        return kept

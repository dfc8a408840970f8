"""The keys of `[model.future]`: how a simulated stock comes to differ from today's."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from harvestfront.models.arrays import Array
from harvestfront.models.parameters import Parameters, as_number

_FIRST_CALENDAR_YEAR = 1000
"""An earlier year is counted from the start of the simulation."""
_LOWEST_FACTOR, _HIGHEST_FACTOR = 0.0, 1000.0
_BY_AGE = ("natural_mortality_factor", "weight_factor", "selectivity_factor")
_IN_WORDS = {
    "natural_mortality_factor": "M",
    "weight_factor": "weight",
    "selectivity_factor": "selectivity",
    "recruitment_factor": "recruitment",
}


def _read_factors(given: Any) -> float | tuple[float, ...]:
    """One factor or a list of them, checked here so that a fault gets a single message."""
    given = given.tolist() if hasattr(given, "tolist") else given
    is_list = isinstance(given, list | tuple)
    factors = [as_number(one) for one in (given if is_list else [given])]
    for factor in factors or [given]:
        if type(factor) not in (int, float) or not _LOWEST_FACTOR <= factor <= _HIGHEST_FACTOR:
            raise ValueError(
                f"{factor!r:.40} is not allowed. Give a factor from {_LOWEST_FACTOR:g} to "
                f"{_HIGHEST_FACTOR:g}, or a list with one for each age."
            )
    return tuple(map(float, factors)) if is_list else float(factors[0])


_Factors = Annotated[float | tuple[float, ...], BeforeValidator(_read_factors)]
_Year = Annotated[int, Field(ge=1, le=10_000)]


class Future(Parameters):
    """Factors that set in from a given year, as a step or along a straight line, and then stay.

    They act on the simulated stock. Equilibria and managers' forecasts do not know of them.
    """

    from_year: _Year = 2
    """The first year that differs: in the calendar, or counted with the starting year as 1."""
    full_by_year: _Year | None = None
    """The year in which a trend reaches the whole change. By default the change is a step."""
    starting_year: _Year | None = None
    """The calendar year of the initial state. A study takes it from its assessment."""
    natural_mortality_factor: _Factors = 1.0
    weight_factor: _Factors = 1.0
    """On weights in the stock and in the catch, and on spawning output."""
    selectivity_factor: _Factors = 1.0
    """On the F of every fleet. With Fbar ages, F is rescaled to stay their mean."""
    recruitment_factor: float = Field(default=1.0, ge=_LOWEST_FACTOR, le=_HIGHEST_FACTOR)

    @model_validator(mode="after")
    def _check_years(self) -> Self:
        """Refuse years that cannot be placed, that are past, or that are out of order."""
        latest = max(self.from_year, self.full_by_year or 0)
        if latest >= _FIRST_CALENDAR_YEAR and self.starting_year is None:
            raise ValueError(
                f"{latest} is a calendar year, but the year of the initial state is not known. "
                "Give it as starting_year, or count the years with that one as 1."
            )
        first, last = self.years_after_start
        if first < 1:
            start = self.starting_year if self.from_year >= _FIRST_CALENDAR_YEAR else 1
            raise ValueError(
                f"from_year is {self.from_year}, but simulations start in year {start}, which is "
                "as assessed. Give a later year."
            )
        if last < first:
            raise ValueError(
                f"full_by_year ({self.full_by_year}) is before from_year ({self.from_year}). "
                "Give a later year, or remove it for a step."
            )
        return self

    @property
    def years_after_start(self) -> tuple[int, int]:
        """The first year that differs and the first with the whole change, counted from 0."""
        first, last = (
            year - (self.starting_year or 1) if year >= _FIRST_CALENDAR_YEAR else year - 1
            for year in (self.from_year, self.full_by_year or self.from_year)
        )
        return first, last

    @property
    def changed_keys(self) -> list[str]:
        """The keys whose factors are not all 1."""
        return [key for key in _IN_WORDS if np.any(np.not_equal(getattr(self, key), 1))]

    @property
    def changes_more_than_recruitment(self) -> bool:
        """Whether M, weight or selectivity changes."""
        return any(key in _BY_AGE for key in self.changed_keys)

    def check_lengths(self, ages: int, groups: int) -> None:
        """Raise a ValueError for a list that has no factor for each age, or each group and age."""
        for key in _BY_AGE:
            factors = getattr(self, key)
            if isinstance(factors, tuple) and len(factors) not in (ages, ages * groups):
                by_group = f", or {ages * groups}: group after group" if groups > 1 else ""
                raise ValueError(
                    f"future.{key} has {len(factors)} values for {ages} ages. Give one number, or "
                    f"one for each age{by_group}."
                )

    def by_year(self, factors: float | tuple[float, ...], years: int, columns: int = 1) -> Array:
        """A change's factors as years × columns. They are 1 before it, and stay after it.

        >>> Future(from_year=3, full_by_year=4).by_year(0.5, years=5).ravel().tolist()
        [1.0, 1.0, 0.75, 0.5, 0.5]
        """
        first, last = self.years_after_start
        progress = np.clip((np.arange(years) - first + 1) / (last - first + 1), 0, 1)
        return np.asarray(1 + progress[:, None] * (np.resize(factors, columns) - 1))

    def describe(self) -> Iterator[str]:
        """Sentences on how and when the stock changes, and which results ignore the change."""
        changes = []
        for key in self.changed_keys:
            lowest, highest = np.min(getattr(self, key)), np.max(getattr(self, key))
            factor = f"{lowest:g}" if lowest == highest else f"{lowest:g} to {highest:g} by age"
            changes.append(f"{_IN_WORDS[key]} by {factor}")
        if not changes:
            return
        when = f"From year {self.from_year} on"
        if self.full_by_year not in (None, self.from_year):
            when = f"In a trend from year {self.from_year} to {self.full_by_year}"
        if self.from_year < _FIRST_CALENDAR_YEAR:
            when += ", with the starting year as 1"
        yield f"{when}, simulations multiply {', '.join(changes)}."
        yield (
            "Equilibrium metrics, the equilibrium MSY, ICES's reference points and forecasts are "
            "those of the stock before that change."
        )

"""What goes into a short-term forecast, and what comes out, for any model that offers one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

from harvestfront.models.arrays import Array

ColumnsByAge = Mapping[str, Sequence[float]]
Ramp = Literal["F", "catch"]
ON_LOW_RECRUITMENT = "forecast.recruitment"
"""The subject of the warning that recent recruitment is well below the forecast's."""


@dataclass(frozen=True)
class FixedYear:
    """A year before the advice year. Exactly one of the last four says how it is fished."""

    columns: ColumnsByAge = field(default_factory=dict)
    """Those that take the place of the model's own in this year."""
    F: float | None = None
    catch: float | Mapping[str, float] | None = None
    """In all, or by fleet."""
    f_at_age: Sequence[float] | None = None
    strategy: Mapping[str, float] | None = None


@dataclass(frozen=True)
class ForecastInputs:
    """All that a forecast assumes beside the model."""

    fixed_years: Sequence[FixedYear]
    """From the year of the initial state to the year before the advice."""
    columns: ColumnsByAge
    """Those that take the place of the model's own in the advice year and the next."""
    recruits: float | None
    """In each year after that of the initial state. None leaves them to the model's curve."""
    counts_landings: bool
    """Whether a catch that is sought is one of landings, without the discards."""
    replicates: int
    seed: int


class YearSummary(NamedTuple):
    """One year of a forecast without noise."""

    F: float
    ssb: float
    catch: float
    yield_: float
    shortfall: float
    """The share of the catch that was sought which cannot be taken."""


class Option(NamedTuple):
    """One way to fish the advice year, and what it leaves."""

    year: YearSummary
    next_ssb: float
    next_ssb_draws: Array
    """In each replicate, after it has given the same catch as the forecast without noise."""
    mean_shortfall: float
    """The mean share of the option's catch that the replicates cannot give."""


class Forecast(Protocol):
    """A stock that has been carried to the start of its advice year.

    Any fishing before spawning goes on in the year after as it does in the option.
    """

    @property
    def fixed_years(self) -> Sequence[YearSummary]:
        """A summary of each projected year before the advice year."""

    @property
    def highest_F(self) -> float:
        """The highest F that may be used to take a catch."""

    def numbers_in_advice_year(self) -> Array:
        """The numbers by group and age on 1 January, with that year's recruits."""

    def ssb_by_age(self, F: float) -> Array:
        """The advice year's SSB at each age, summed over any groups, if it is fished at this F."""

    def under_strategy(self, strategy: Mapping[str, float], ramp: Ramp | None = None) -> Option:
        """The catch option at a strategy's rates. Any trigger reads the advice year's SSB.

        `ramp` takes the place of the model's.
        """

    def at_F(self, F: float) -> Option:
        """The catch option at this F, with the present selectivity."""

    def catches_at(self, F: Array) -> Array:
        """The catch without noise at each F. It is far quicker than an option for each."""

    def landings_at(self, F: float) -> float:
        """The landings without noise at this F, even if the model's yield counts discards."""

    def taking_catch(self, catch: float, strategy: Mapping[str, float] | None = None) -> Option:
        """The option that takes this catch, at the present selectivity or a strategy's pattern."""

    def leaving_ssb(self, ssb: float) -> Option | None:
        """The catch option that leaves this SSB in the year after. None if no F does."""

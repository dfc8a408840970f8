"""What the loop's kernel is given, and the rows that it can record."""

from typing import NamedTuple

from harvestfront.models.age_structured import series
from harvestfront.models.arrays import Array

SUMS = (*series.TAKINGS, "measured_fish", "measured_length")
"""Sums over the fish that are killed. The last two give the mean length of the catch."""
NAMES = ("ssb", "recruits", "realised_F", "quota", "shortfall", "ssb_seen", "survey", *SUMS)
SSB, RECRUITS, LEVEL, QUOTA, SHORTFALL, SEEN, SURVEY, FIRST_SUM = range(8)
"""Places in NAMES. For F, the kernel gives the level: a multiple of the pattern of fishing."""

COMPILED_RULE, GIVEN_F, GIVEN_CATCH = range(3)
"""Where advice comes from."""


class Timetable(NamedTuple):
    """When advice applies, with the years counted from 0."""

    opening: Array
    """The catch in each year before management starts, or NaN where it is fished at `opening_F`."""
    opening_F: float
    lag: int
    first: int
    """The first year of lagged advice. In any gap before it, a year answers to its own estimate."""
    interval: int


class Fishing(NamedTuple):
    """Each strategy's pattern of F, and last that of the opening years."""

    deaths: Array
    """Patterns × past years of selectivity × cells."""
    values: Array
    """F times what a killed fish adds: patterns × SUMS × pairs of past years × cells."""
    mean_deaths: Array
    mean_value: Array
    """The same over the past years, as patterns × cells. The value is that which quotas count."""
    mean_natural_mortality: Array
    surveyed: Array
    """What a fish adds to the survey, as past years of biology × cells."""
    counted: int
    """The place in SUMS of what quotas count."""
    most: Array
    """Each pattern's highest level."""


class Advice(NamedTuple):
    """How the level or the quota is set. Each array has a row for each strategy."""

    source: int
    given: Array
    """By replicate: the catch or the level, or what the compiled rule's share is multiplied by."""
    by_quota: bool
    lowest: Array
    highest: Array
    """Limits on a quota, as multiples of the last."""
    last_quota: float
    """The quota before the first, or NaN for the catch of the year before."""
    past_recruits: Array
    """The rows of forecast_kernel's record of recruits, before the starting year."""


class Errors(NamedTuple):
    """Factors, as years × replicates."""

    estimation: Array
    implementation: Array


class Plan(NamedTuple):
    timetable: Timetable
    fishing: Fishing
    advice: Advice
    errors: Errors

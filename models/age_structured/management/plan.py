"""What the closed loop's kernel is given, and the series that it can record."""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured import series
from harvestfront.models.age_structured.stock import Biology
from harvestfront.models.arrays import Array

CATCH_SUMS = (*series.CATCH_SERIES, "measured_fish", "measured_length")
"""Sums over the fish that are killed. The last two give the mean length of the catch."""
NAMES = ("ssb", "recruits", "realised_F", "quota", "shortfall", "ssb_seen", "survey", *CATCH_SUMS)
SSB, RECRUITS, F_MULTIPLIER, QUOTA, SHORTFALL, SSB_SEEN, SURVEY, FIRST_CATCH_SUM = range(8)
"""Places in NAMES. For realised F, the kernel gives the multiplier of the pattern of fishing."""

COMPILED_RULE, GIVEN_F, GIVEN_CATCH = range(3)
"""Where advice comes from."""
USUAL_FORECAST, FIRST_FORECAST = range(2)
"""The rows of `ForecastTables`. There is a second only if the first forecast is given."""


class Timetable(NamedTuple):
    """When advice applies, with the years counted from 0."""

    opening_catches: Array
    """The catch in each year before management starts, or NaN where it is fished at `opening_F`."""
    opening_F: Array
    lag: int
    first_advice: int
    """The first year of lagged advice. In any gap before it, a year answers to its own estimate."""
    interval: int


class FishingTables(NamedTuple):
    """Each strategy's pattern of F, and last that of the opening years."""

    F: Array
    """Patterns × past years of selectivity × cells."""
    catch_rates: Array
    """F times what a killed fish adds: patterns × CATCH_SUMS × pairs of past years × cells."""
    survey_weights: Array
    """What a fish adds to the survey, as past years of biology × cells."""
    quota_sum: int
    """The place in CATCH_SUMS of what quotas count."""
    max_multiplier: Array
    """Each pattern's highest F multiplier."""


class ForecastTables(NamedTuple):
    """What managers' forecasts assume: the means over past years, whatever the future brings."""

    biology: Biology
    F: Array
    """Forecasts × patterns × cells."""
    quota_rates: Array
    """F times what a killed fish counts against a quota, in the same shape."""
    first_numbers: Array
    """By cell, at the start of the first year of advice. Empty unless that forecast is given."""
    sees_advice_year: bool
    interim_follows_quota: bool


class Advice(NamedTuple):
    """How the F multiplier or the quota is set. Each array has a row for each strategy."""

    source: int
    given: Array
    """By replicate: the catch, the F multiplier, or a factor on the compiled rule's share of F."""
    by_quota: bool
    lowest_change: Array
    highest_change: Array
    """Limits on a quota, as multiples of the last."""
    last_quota: float
    """The quota before the first, or NaN for the catch of the year before."""
    past_recruits: Array
    """The rows of forecast_kernel's record of recruits, before the starting year."""
    assessed: Array = np.empty((0, 0, 0, 0, 0))
    """The advice from the assessed year 0, if the true one is drawn: see assessed_start.py."""


class ManagementErrors(NamedTuple):
    """Factors on what is estimated and on what is taken, as years × replicates."""

    estimation: Array
    implementation: Array


class Plan(NamedTuple):
    """All that the closed loop needs to know of management."""

    timetable: Timetable
    fishing: FishingTables
    forecast: ForecastTables
    advice: Advice
    errors: ManagementErrors

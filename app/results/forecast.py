"""The names by which analyses and outputs know a forecast's table, headline and notes."""

from enum import StrEnum

TABLE = "catch_options"
ADVICE = "advice"
"""The basis of the headline. A strategy of this name takes the place of ICES's rule."""
ON_ADVICE = "forecast.advice"
"""The subject of the notes that say how the headline was found."""
ON_SOURCES = "forecast.sources"
"""That of the note on where the headline's reference points come from."""
ON_B_LIM = "forecast.b_lim"
"""That of the warning on a provisional B_lim."""
ON_INTERIM, ON_LAST_CATCH = "forecast.interim", "forecast.last_catch"
"""Those of the notes on the fishing before the advice year, and on the baseline for catches."""
ON_YEAR_CLASS = "forecast.year_class"
"""That of the note that one year class is much of the advice year's SSB."""
BY_ICES_METHOD = "estimated by ICES's method"
"""The source of a reference point that the study does not give."""

# A mixed fishery has these tables in place of TABLE.
STOCK_TABLE, FLEET_TABLE, QUOTA_TABLE = "next_year_stocks", "next_year_fleets", "next_year_quotas"
FIRST_QUOTA, LAST_QUOTA, SAME_EFFORT, BY_VALUE = "min", "max", "sq_E", "val"
"""ICES's names for the scenarios of what the fleets do."""
ADVISED_EFFORTS = "advised efforts"
"""The basis of a run's long-run advice."""
OF_A_STOCK = "stocks."
"""How the subject of a note on one stock of the fishery starts."""


class Kind(StrEnum):
    """What a basis of a mixed fishery's tables is."""

    ADVICE = "advice"
    """Each stock's own advice, as if it could be fished alone."""
    FLEETS = "fleets"
    """One of ICES's four scenarios."""
    STOCK = "stock"
    """Every fleet stops at its quota of one stock."""
    STRATEGY = "strategy"
    ADVISED = "advised"

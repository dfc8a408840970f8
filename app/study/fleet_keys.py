"""The keys of a mixed fishery's `[model]` that direct the reading of its fleets, and the result.

`fleet_shares.py` does that reading. This file loads no library of tables.
"""

from dataclasses import dataclass, field
from typing import Any, Literal

from harvestfront.models.notes import Note
from harvestfront.models.parameters import Parameters
from harvestfront.problems.settings import Past
from harvestfront.study.year_window import GivenWindow

USUAL_SHARE_YEARS = 3


class FleetKeys(Parameters):
    """Where the tables by fleet are, and how to turn them into each fleet's part of F."""

    fleets: Any = None
    catches: Any = None
    effort: Any = None
    """Each is a path or a DataFrame, or a list of those."""
    fleets_sheet: str | None = None
    catches_sheet: str | None = None
    effort_sheet: str | None = None
    """A workbook's sheet, or a data frame in an R file."""
    share_years: GivenWindow = None
    """The years over which catches, prices and effort are pooled."""
    missing_catch: Literal["shared", "other_fleet"] = "shared"
    """Who causes the F of a catch that the assessment has and the table lacks."""
    stock_names: dict[str, str] = {}  # noqa: RUF012
    """For a stock's name in the table, its name in the study. Several may share one."""
    unassessed: tuple[str, ...] = ()
    """Stocks of the table that are left out on purpose, although their names look like slips."""


FLEET_KEYS = tuple(FleetKeys.model_fields)


@dataclass(frozen=True)
class StockFacts:
    """What the fleets' tables are compared with, for one stock of the study."""

    current_f: float | None
    """None for a stock with only an abundance, or whose data give no F."""
    history: Past | None
    unit: str | None
    """That of its catch, if it declares one."""
    abundance_biomass: float | None = None
    """Abundance times mean weight, for a stock that has only those."""
    unit_factor: float | None = None
    """The user's own factor from its unit of mass to the fishery's."""


@dataclass(frozen=True)
class ResolvedFleets:
    """The fleets of a mixed fishery, with what was found and assumed on the way."""

    columns: dict[str, list[Any]]
    """The model's `fleets`."""
    unit_factors: dict[str, float] = field(default_factory=dict)
    """For each stock whose unit of mass is not the fishery's, the factor that converts it."""
    unit: str | None = None
    """The fishery's unit of mass, if it is known."""
    notes: list[Note] = field(default_factory=list)
    currency: str | None = None
    """That of the prices, if the table names one."""

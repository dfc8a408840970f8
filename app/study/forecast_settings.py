"""The keys of `[forecast]`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from harvestfront.models.parameters import Parameters, as_number
from harvestfront.study.year_window import GivenWindow

USUAL_YEARS = 3
"""How many years a mean of biology or selectivity has, unless the study says."""
_LARGEST = 1e30
_MOST_INTERIM_YEARS = 20
_INTERIM_FORMS = '"last_F", "mean_F", { F = 0.38 }, { catch = 95500 } or { strategy = "NAME" }'


def _checked_amount(given: Any, name: str, most: float = _LARGEST) -> float:
    """The value as a float from 0 to `most`, or else a ValueError that names it."""
    value = as_number(given)
    if type(value) not in (int, float) or not 0 <= value <= most:
        raise ValueError(f"{name} cannot be {given!r:.40}. Give a number from 0 to {most:g}.")
    return float(value)


class GivenFishing(Parameters):
    """An interim year's F, its catch in all or by fleet, or the name of its strategy."""

    F: float | None = None
    catch: float | dict[str, float] | None = None
    strategy: str | None = None


InterimYear = Literal["last_F", "mean_F"] | GivenFishing


def _parse_interim_year(given: Any) -> Any:
    """Validate one interim year's fishing, with one error message for all its possible forms."""
    if isinstance(given, GivenFishing) or (
        isinstance(given, str) and given in ("last_F", "mean_F")
    ):
        return given
    keys = {k: v for k, v in given.items() if v is not None} if isinstance(given, Mapping) else {}
    if list(keys) == ["F"]:
        return GivenFishing(F=_checked_amount(keys["F"], "F", 1000))
    if list(keys) == ["strategy"] and isinstance(keys["strategy"], str):
        return GivenFishing(strategy=keys["strategy"])
    if list(keys) != ["catch"]:
        raise ValueError(f"{given!r:.60} is not allowed. Give {_INTERIM_FORMS}.")
    if isinstance(catch := keys["catch"], Mapping) and catch:
        by_fleet = {
            str(name): _checked_amount(one, f"the catch of {name}") for name, one in catch.items()
        }
        return GivenFishing(catch=by_fleet)
    return GivenFishing(catch=_checked_amount(catch, "catch"))


class ForecastSettings(Parameters):
    """How the stock is carried from its last data year to the advice year."""

    interim: tuple[InterimYear, ...] = ("last_F",)
    """Each year between those two. A study may give a single year without the brackets."""
    recruitment_years: GivenWindow = None
    """Those whose geometric mean is the recruitment."""
    recruits: float | Literal["curve"] | None = None
    """In place of that mean."""
    biology_years: GivenWindow = None
    selectivity_years: GivenWindow = None
    landed_share_years: GivenWindow = None
    last_catch: float | None = Field(default=None, gt=0, le=_LARGEST)
    """The quota or advice that changes of catch are measured from."""
    catch_changes: tuple[Annotated[float, Field(gt=-100, le=1000)], ...] = Field(
        default=(-20, 0, 20), max_length=50
    )
    """In per cent. Each is an option."""
    share_quotas_as: Literal["catch", "F"] | None = None
    """What the fleets of a mixed fishery get a share of. By default, the advised catch."""

    @field_validator("interim", mode="before")
    @classmethod
    def _check_interim(cls, given: Any) -> Any:
        """Parse `interim` as a list with an item for each year, and refuse too many years."""
        years = given if isinstance(given, list | tuple) else [given]
        if len(years) > _MOST_INTERIM_YEARS:
            raise ValueError(f"there are {len(years)} years. Give at most {_MOST_INTERIM_YEARS}.")
        return [_parse_interim_year(year) for year in years]

    @field_validator("recruits", mode="before")
    @classmethod
    def _check_recruits(cls, given: Any) -> Any:
        """Refuse `recruits` unless it is a number or "curve"."""
        if given is None or (isinstance(given, str) and given == "curve"):
            return given
        try:
            return _checked_amount(given, "recruits")
        except ValueError:
            raise ValueError(f'{given!r:.40} is not allowed. Give a number, or "curve".') from None

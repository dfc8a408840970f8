"""The keys of `[model]` that say where its data are, and how to read them."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field, field_validator

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note
from harvestfront.models.parameters import Parameters

CURVE_FORMS = ({"a", "b"}, {"steepness", "unfished_recruitment"})
"""The two ways to give a recruitment curve."""
CURVE_KEYS = set().union(*CURVE_FORMS)
RECRUITMENT_DATA_KEYS = ("data", "sheet", "stock")
DATA_KEYS = (
    *RECRUITMENT_DATA_KEYS,
    "files",
    "average_years",
    "selectivity_average_years",
    "last_year",
    "resample",
    "natural_mortality",
)

_Settings = TypeVar("_Settings", bound=Parameters)


class DataSettings(Parameters):
    """The keys that bear on reading, including some that the model also gets."""

    sheet: str | None = None
    stock: str | None = None
    average_years: int | tuple[int, int] | None = None
    selectivity_average_years: int | tuple[int, int] | None = None
    """For selectivity and the landed share, in place of `average_years`."""
    last_year: int | None = None
    resample: bool = False
    plus_group: bool | None = None
    fbar_ages: tuple[int, int] | None = None
    spawning_time: float | None = Field(default=None, ge=0, le=1)

    @field_validator("average_years", "selectivity_average_years", mode="before")
    @classmethod
    def _check_window(cls, given: Any) -> Any:
        listed = isinstance(given, list | tuple)
        numbers = list(given) if listed else [given]
        whole = all(hasattr(number, "__index__") and 0 < number < 10_000 for number in numbers)
        if given is not None and not (whole and len(numbers) == 1 + listed):
            raise ValueError(
                f"{given!r:.40} is not allowed. Give a number of years, such as 3, or the first "
                "and last year, such as [2015, 2019]."
            )
        if listed and given[0] > given[1]:
            raise ValueError(f"{given[0]} is after {given[1]}. Swap them.")
        return given


class RecruitmentSettings(Parameters):
    """The keys of `[model.recruitment]` that bear on reading."""

    sheet: str | None = None
    stock: str | None = None
    lag: int | None = Field(default=None, ge=0)


@dataclass
class Reading:
    """What the data add to a study."""

    model: dict[str, Any] = field(default_factory=dict)
    current_f: float | None = None
    series: dict[str, Any] | None = None
    """The assessed years, as `observed.history` holds them."""
    notes: list[Note] = field(default_factory=list)
    past: Callable[[Mapping[str, Any]], dict[str, Any]] = lambda _: {}
    """From a model's table, the history for its management."""


def has_data(table: Mapping[str, Any]) -> bool:
    """Whether the stock comes from files or a DataFrame."""
    return table.get("data") is not None or bool(table.get("files"))


def settings_in(kind: type[_Settings], table: Mapping[str, Any], place: str) -> _Settings:
    """Those of a table's keys that a class of settings knows, validated."""
    return kind.parse({key: table[key] for key in kind.model_fields if key in table}, place)


def check_spelling(
    table: Mapping[str, Any], own: Collection[str], others: Collection[str], place: str
) -> None:
    """Name the nearest of these `own` keys for an unknown key, since the model cannot."""
    for key in table:
        if key not in own and key not in others:
            nearest = get_close_matches(str(key).lower(), [*own, *others], n=1)
            if nearest and nearest[0] in own:
                raise InputError(f"{place}: unknown key '{key}'. Did you mean '{nearest[0]}'?")


def as_numbers(given: Any, place: str) -> float | tuple[float, ...]:
    """One number for all ages, or a list of them by age."""
    listed = isinstance(given, list | tuple)
    for one in given if listed else [given]:
        if isinstance(one, bool) or not (isinstance(one, int | float) and abs(one) < 1e30):
            raise InputError(f"{place}: {one!r:.40} is not allowed. Give a number, or one an age.")
    return tuple(map(float, given)) if listed else float(given)


def described(value: Any) -> str:
    """A value of a study, for a note."""
    if isinstance(value, Mapping):
        return ", ".join(f"{key} = {described(one)}" for key, one in value.items())
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def locate(given: Any, folder: Path | None, place: str) -> Any:
    """A DataFrame as it is, or a path from `folder`. A study written on Windows works anywhere."""
    if hasattr(given, "columns"):
        return given
    if not isinstance(given, str | PathLike) or not str(given).strip():
        raise InputError(f"{place}: {given!r:.60} is not allowed. Give a path in quotes.")
    text = str(given)
    if any(ord(character) < 32 for character in text):
        raise InputError(
            f"{place}: {text!r} has a backslash that was read as a special character. "
            "Write the path with /, or in single quotes."
        )
    path = Path(text.replace("\\", "/")).expanduser()
    return folder / path if folder else path

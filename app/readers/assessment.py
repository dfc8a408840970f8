"""What every format gives: all that is known of one stock, as plain data."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note

_T = TypeVar("_T")


@dataclass(frozen=True)
class Setting(Generic[_T]):
    """A value and its reason, which ends a sentence: `as stock.json says`."""

    value: _T
    reason: str
    is_guess: bool = False

    def note(self, subject: str, start: str) -> Note:
        return Note("assumed" if self.is_guess else "found", subject, f"{start}, {self.reason}.")


@dataclass(frozen=True, eq=False)
class YearByAge:
    """Values as years × ages, both consecutive and rising. NaN is missing."""

    place: str
    """Where it is, for errors. `label` is a short name, for notes."""
    label: str
    years: range
    ages: range
    values: Array
    plus: bool = False
    """Whether the last age is written like `8+`."""
    title: str = ""
    notes: tuple[Note, ...] = ()
    locate: Callable[[int, int], str | None] = lambda year, age: None

    def where(self, year: int, age: int) -> str:
        return f"{self.locate(year, age) or self.place} (year {year}, age {age})"

    def on(self, years: range, ages: range) -> Array:
        """The values for other years and ages: NaN outside, but `8+` holds for older ages."""
        rows = np.array(years) - self.years[0]
        columns = np.array(ages) - self.ages[0]
        if self.plus:
            columns = np.minimum(columns, len(self.ages) - 1)
        padded = np.pad(self.values, 1, constant_values=np.nan)
        rows, columns = rows.clip(-1, len(self.years)), columns.clip(-1, len(self.ages))
        return np.asarray(padded[np.ix_(rows + 1, columns + 1)])


@dataclass(frozen=True, eq=False)
class ByAge:
    """The model's columns under their standard names, from the youngest age to the oldest."""

    place: str
    label: str
    columns: dict[str, Array]
    plus: bool = False
    is_current: bool = False
    """Whether the selectivity is the present F at age."""
    header: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Series:
    """The assessment's own `ssb`, `recruits` or `fbar`, by year."""

    name: str
    label: str
    values: dict[int, float]
    title: str = ""


@dataclass(frozen=True, eq=False)
class Spawners:
    """SSB and recruits as a table gives them, in the order of `keys`: years, or else rows."""

    place: str
    label: str
    ssb: Array
    recruits: Array
    keys: IntArray
    has_years: bool = True
    needs_lag: bool = True
    """Whether both are by calendar year, and so not yet paired."""
    lag: int | None = None
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Assessment:
    """Nothing is aligned or averaged yet, and None is unknown.

    A part that not every study needs may be the error that reading it gave: see `usable`.
    """

    place: str
    paths: tuple[Path, ...] = ()
    """The files that hold all this."""
    tables: dict[str, YearByAge] = field(default_factory=dict)
    by_age: ByAge | InputError | None = None
    series: tuple[Series, ...] = ()
    spawners: Spawners | InputError | None = None
    plus_group: Setting[bool] | None = None
    fbar_ages: Setting[tuple[int, int]] | None = None
    lag: Setting[int] | None = None
    unit: Setting[str | None] | None = None
    """That of SSB and yield. Its value is None if the data contradict themselves."""
    notes: tuple[Note, ...] = ()

    @property
    def is_history(self) -> bool:
        """Whether the stock comes from tables by year and age, rather than from one by age."""
        return not self.by_age or "fishing_mortality" in self.tables


def usable(part: _T | InputError) -> _T:
    if isinstance(part, InputError):
        raise InputError(str(part))
    return part

"""What every format gives: all that is known of one stock, as plain data."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

import numpy as np

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.errors import InputError, suggest
from harvestfront.models.notes import Note
from harvestfront.readers.uncertainty import Uncertainty

_T = TypeVar("_T")


@dataclass(frozen=True)
class Setting(Generic[_T]):
    """A value and its reason, which ends a sentence: `as stock.json says`."""

    value: _T
    reason: str
    is_guess: bool = False

    def note(self, subject: str, start: str) -> Note:
        """A note whose text is `start` and then the setting's reason. A guess is marked assumed."""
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
    replaces: "YearByAge | None" = None
    """The data's own table, if this one is the study's."""

    def where(self, year: int, age: int) -> str:
        """The file, row and column of one year and age, for an error message."""
        return f"{self.locate(year, age) or self.place} (year {year}, age {age})"

    def in_every_year(self, others: Iterable["YearByAge"]) -> Self:
        """A copy whose first row is repeated in every year that the other tables cover."""
        ends = [year for table in others for year in (table.years[0], table.years[-1])]
        years = range(min(ends), max(ends) + 1)
        return replace(self, years=years, values=self.values[[0] * len(years)])

    def on(self, years: range, ages: range) -> Array:
        """The values for the given years and ages. Those outside the table are NaN.

        A plus group such as `8+` holds for all older ages.
        """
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
    groups: dict[str, float] = field(default_factory=dict)
    """Shares of the recruits. A column then has a value for each age, or each group and age."""


@dataclass(frozen=True, eq=False)
class NumbersByYear:
    """The assessed numbers behind a table by age, as years × the rows of that table."""

    years: range
    numbers: Array
    after_last: Array | None = None
    """The survivors at the start of the year after, if the file has them."""


@dataclass(frozen=True, eq=False)
class Series:
    """The assessment's own `ssb`, `recruits`, `fbar`, `catch` or `landings`, by year."""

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
    """Everything that was read of one stock, before it is aligned or averaged. None is unknown.

    A part that not every study needs may be the error that reading it gave: see `usable`.
    """

    place: str
    paths: tuple[Path, ...] = ()
    """The files that hold all this."""
    tables: dict[str, YearByAge] = field(default_factory=dict)
    groups: dict[str, dict[str, YearByAge]] = field(default_factory=dict)
    """The tables of each group, such as a sex. `tables` are then those of the first."""
    by_age: ByAge | InputError | None = None
    numbers_by_year: NumbersByYear | None = None
    series: tuple[Series, ...] = ()
    catch_totals: tuple[Series, ...] = ()
    """Further series of `catch` or `landings`, which serve only to check the yield."""
    spawners: Spawners | InputError | None = None
    plus_group: Setting[bool] | None = None
    fbar_ages: Setting[tuple[int, int]] | None = None
    lag: Setting[int] | None = None
    unit: Setting[str | None] | None = None
    """That of SSB and yield. Its value is None if the data contradict themselves."""
    average_years: Setting[tuple[int, int]] | None = None
    current_f: Setting[float] | None = None
    last_year: int | None = None
    """The last that was assessed, and not forecast."""
    is_last_year_partial: bool = False
    """Whether it has numbers to start from and to fit, but no catch, and so no F to go by."""
    model: dict[str, Setting[Any]] = field(default_factory=dict)
    """Further keys of `[model]`, such as `yield_is` or the whole of `recruitment`."""
    curve_notes: tuple[Note, ...] = ()
    """These hold only while a study keeps the shape of the file's own recruitment curve."""
    reference_points: dict[str, float] = field(default_factory=dict)
    spr_target: Setting[float] | None = None
    """The assessment's own target for SSB per recruit, as a share of the unfished value."""
    uncertainty: Uncertainty | None = None
    stock: str | None = None
    """Its name, where a file can hold several."""
    notes: tuple[Note, ...] = ()

    def __post_init__(self) -> None:
        if self.groups:
            object.__setattr__(self, "tables", next(iter(self.groups.values())))

    def with_tables(self, change: Callable[[dict[str, YearByAge]], dict[str, YearByAge]]) -> Self:
        """A copy with `change` applied to its tables, and to those of every group."""
        groups = {name: change(tables) for name, tables in self.groups.items()}
        return replace(self, tables=change(self.tables), groups=groups)

    @property
    def frame(self) -> YearByAge:
        """The table of stock numbers, or else of F, whose years and ages the history takes."""
        return self.tables.get("numbers") or self.tables["fishing_mortality"]

    @property
    def is_history(self) -> bool:
        """Whether the stock comes from tables by year and age, rather than from one by age."""
        is_by_age = self.by_age or "life_history" in self.model
        return not is_by_age or "fishing_mortality" in self.tables


def usable(part: _T | InputError) -> _T:
    """Return a part of an assessment, or raise the error that was stored in its place."""
    if isinstance(part, InputError):
        raise InputError(str(part))
    return part


def choose_stock(names: Sequence[str], stock: str | None, place: str) -> str:
    """The name of the stock that was asked for, or the only one. Otherwise an error lists them."""
    if stock is None and len(names) == 1:
        return names[0]
    if stock is None:
        raise InputError(
            f"{place}: there are {len(names)} stocks: {', '.join(names)}. Choose one with --stock, "
            "or in a study with `stock` under [model]."
        )
    alike = [name for name in names if name.casefold() == stock.casefold()]
    if stock not in names and len(alike) != 1:
        raise InputError(f"{place}: there is no stock '{stock}'. {suggest(stock, names)}")
    return stock if stock in names else alike[0]


class KeyAdvice(InputError):
    """An input error with a second remedy, which only commands that take study keys can offer."""

    def __str__(self) -> str:
        return " ".join(self.args)

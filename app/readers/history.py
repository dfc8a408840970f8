"""An assessment's quantities on one set of years and ages."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from harvestfront.models.arrays import Array, BoolArray, baranov_fraction, ratio
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.alignment_steps import (
    alignment_notes,
    derive_landings,
    mask_impossible_values,
    pool_plus_group,
)
from harvestfront.readers.assessment import Assessment, KeyAdvice, Series, YearByAge
from harvestfront.readers.names import CORE, COUNTS
from harvestfront.readers.ranges import span

_USUAL_NAMES = {
    "numbers": "stock numbers (stock_n, natage.csv or n.txt)",
    "fishing_mortality": "fishing mortality (harvest, fatage.csv or f.txt)",
    "natural_mortality": "natural mortality (m, natmort.csv or nm.dat)",
    "maturity": "maturity (mat, maturity.csv or mo.dat)",
    "weight": "stock weights (stock_wt, wstock.csv or sw.dat)",
}
CONSTANT_M = "For one M at all ages, use --set model.natural_mortality=0.2, with the true value."
BEFORE_SPAWNING = ("f_before_spawning", "m_before_spawning")


@dataclass(frozen=True, eq=False)
class History:
    """Quantities as years × ages, or with groups the ages of one after another. NaN is missing."""

    assessment: Assessment
    years: range
    ages: range
    values: dict[str, Array]
    sources: dict[str, YearByAge]
    """The table that each quantity comes from."""
    notes: tuple[Note, ...]
    faults: dict[int, str] = field(default_factory=dict)
    """The error for each year that had an impossible value, which is now NaN."""
    groups: dict[str, "History"] = field(default_factory=dict)

    def split(self) -> list["History"]:
        """A history for each group, such as a sex, or this one alone if there are no groups."""
        return list(self.groups.values()) or [self]

    def where(self, name: str, year: int, column: int) -> str:
        """The file, row and column of a quantity's value in one year and column, for an error."""
        group, age = divmod(column, len(self.ages))
        return self.split()[group].sources[name].where(year, self.ages[age])

    def recruits(self) -> Array:
        """The numbers at the first age, as years × groups."""
        return self.values["numbers"][:, :: len(self.ages)]

    def rows(self, years: range) -> slice:
        """The slice of the arrays' rows that holds these years."""
        return slice(years[0] - self.years[0], years[-1] - self.years[0] + 1)

    def fished(self, forecast: bool = False) -> BoolArray:
        """True for each year with an F above 0. Years of a forecast count only if asked for."""
        last = None if forecast else self.assessment.last_year
        is_assessed = np.array(self.years) <= (self.years[-1] if last is None else last)
        return np.asarray((self.values["fishing_mortality"] > 0).any(axis=1) & is_assessed)

    def assessed_f(self) -> Array:
        """F, with NaN in the years that have none or are a forecast."""
        return np.where(self.fished()[:, None], self.values["fishing_mortality"], np.nan)

    def killed(self, F: Array) -> Array:
        """The catch in numbers at age that this F would take each year, by Baranov's equation."""
        return self.values["numbers"] * baranov_fraction(F, F + self.values["natural_mortality"])

    def fishing(self) -> Array:
        """F by year and age, averaged over groups by their shares of the recruits."""
        rates = [one.values["fishing_mortality"] for one in self.split()]
        return np.asarray(np.average(rates, axis=0, weights=self.shares()))

    def fbar(self, ages: tuple[int, int]) -> Array:
        """Each year's plain mean of F over a range of ages."""
        first, last = (age - self.ages[0] for age in ages)
        return np.asarray(self.fishing()[:, first : last + 1].mean(axis=1))

    def catch_numbers(self) -> Array:
        """The catch at age, or NaN where it is unknown or given as shares of the year's catch."""
        unknown = np.full_like(self.values["weight"], np.nan)
        catch, landed, discarded = (self.values.get(name, unknown) for name in COUNTS)
        counts = np.where(np.isnan(catch), landed + discarded, catch)
        sums = np.nansum(counts, axis=1)
        are_shares = any(np.allclose(sums[sums > 0], whole, rtol=0.02) for whole in (1, 100))
        return np.asarray(counts * (np.nan if are_shares and (sums > 0).sum() > 2 else 1))

    def shares(self) -> Array:
        """Each group's share of all assessed recruits. Without numbers, the shares are equal."""
        counted = np.zeros(len(self.split()))
        if "numbers" in self.values:
            known = self.fished() & (self.recruits() > 0).all(axis=1)
            counted = self.recruits()[known].sum(axis=0)
        return ratio(counted, counted.sum(), otherwise=1 / counted.size)

    def reported(self, name: str) -> list[tuple[Series, Array]]:
        """Each of the assessment's own series of this name, and its values in these years."""
        return [(one, self.in_years(one)) for one in self.assessment.series if one.name == name]

    def in_years(self, series: Series) -> Array:
        """A series' value in each year of the history, or NaN."""
        return np.array([series.values.get(year, np.nan) for year in self.years])

    def ssb(self, spawning_time: float = 0.0) -> Array:
        """Each year's spawning stock biomass: Σ N · maturity · weight · exp(−f·F − m·M).

        f and m are the fractions of F and M before spawning. `spawning_time` stands for each that
        the data do not give.
        """
        values = self.values
        deaths = np.zeros_like(values["numbers"])
        for fraction, rate in zip(BEFORE_SPAWNING, CORE[1:3], strict=True):
            share = values.get(fraction, np.float64(spawning_time))
            deaths += np.where(share == 0, 0.0, share * values.get(rate, np.nan))
        has_output = "spawning_output" in values
        mature = values["spawning_output" if has_output else "maturity"]
        weight = 1.0 if has_output else values["weight"]
        spawners = values["numbers"] * mature * weight * np.exp(-deaths)
        return np.asarray(np.where(mature == 0, 0.0, spawners).sum(axis=1))


def require(assessment: Assessment, quantities: tuple[str, ...], purpose: str) -> None:
    """Raise an InputError that names each of these quantities that the data lack."""
    have = set(assessment.tables)
    if "catch_weight" in have:
        have.add("weight")
    if "spawning_output" in have:
        have.add("maturity")
    missing = [name for name in quantities if name not in have]
    if missing:
        names = ", ".join(_USUAL_NAMES[name] for name in missing)
        found = ", ".join(assessment.tables) or "no table by age, or by year and age"
        skipped = "".join(f" {note}" for note in assessment.notes if note.subject == "unused")
        advice = f"If a file of another name holds it, use --set model.files.{missing[0]}=NAME."
        if "maturity" in missing and have:
            advice += " For one ogive, use --set model.files.maturity=[0,0.5,1], with each age's."
        if "natural_mortality" in missing and have:
            advice += f" {CONSTANT_M}"
        raise KeyAdvice(
            f"{assessment.place}: {purpose} needs {names}, which the data lack. "
            f"Found: {found}.{skipped} Add what is missing.",
            advice,
        )


@lru_cache(maxsize=32)
def align(assessment: Assessment, plus_group: bool) -> History:
    """Put all of an assessment's tables on the years and ages of its numbers, or else of F."""
    if not assessment.groups:
        return _align_group(assessment, plus_group)
    for group, tables in assessment.groups.items():
        absent = {name for other in assessment.groups.values() for name in other} - tables.keys()
        if absent:
            raise InputError(f"{assessment.place}: the group {group} has no {min(absent)}. Add it.")
    groups = {
        name: _align_group(replace(assessment, tables=tables, groups={}), plus_group)
        for name, tables in assessment.groups.items()
    }
    first, *others = parts = list(groups.values())
    if any((one.years, one.ages) != (first.years, first.ages) for one in others):
        raise InputError(
            f"{assessment.place}: the groups {' and '.join(groups)} differ in their years or ages. "
            "Give each the same."
        )
    return replace(
        first,
        assessment=assessment,
        values={name: np.hstack([one.values[name] for one in parts]) for name in first.values},
        notes=tuple(dict.fromkeys(note for one in parts for note in one.notes)),
        faults={year: fault for one in parts for year, fault in one.faults.items()},
        groups=groups,
    )


def _align_group(assessment: Assessment, plus_group: bool) -> History:
    """Align the tables of one group, or of a stock without groups, into a history."""
    sources = dict(assessment.tables)
    notes: list[Note] = []
    if "weight" not in sources and "catch_weight" in sources:
        sources["weight"] = sources["catch_weight"]
        text = "there are no stock weights, so catch weights stand in for them."
        notes.append(warning("weight", text))
    frames = [sources[name] for name in CORE[:2] if name in sources]
    years = range(min(t.years[0] for t in frames), max(t.years[-1] for t in frames) + 1)
    core = {name: sources[name] for name in CORE if name in sources}
    ages = range(max(table.ages[0] for table in core.values()), frames[0].ages[-1] + 1)
    for name, table in core.items():
        if not ages or (table.ages[-1] < ages[-1] and not table.plus):
            raise InputError(
                f"{table.place}: {name} has the ages {span(table.ages)}, but {frames[0].label} has "
                f"{span(frames[0].ages)}. Add the missing ages, or write the last as "
                f"{table.ages[-1]}+ if its values hold for older fish."
            )
    if ages[0] > frames[0].ages[0]:
        late = next(table for table in core.values() if table.ages[0] == ages[0])
        text = f"{late.label} starts at age {ages[0]}, so fish recruit at that age"
        younger = frames[-1].on(years, range(frames[0].ages[0], ages[0]))
        if (younger > 0).any():
            notes.append(warning("ages", f"{text}, and any catch of younger ones is left out."))
        else:
            notes.append(found("ages", f"{text}."))
    values = {name: table.on(years, ages) for name, table in sources.items()}
    faults, odd = mask_impossible_values(values, sources, years, ages, assessment.last_year)
    notes += odd
    notes += alignment_notes(sources, years, ages)
    if plus_group:
        notes += pool_plus_group(values, sources, years, ages[-1])
    notes += derive_landings(values, sources, years)
    if (values.get("maturity", np.zeros(1)) > 1).any():
        highest = np.nanmax(values["maturity"])
        notes.append(found("maturity", f"Maturity reaches {highest:.4f}. It is used as given."))
    return History(assessment, years, ages, values, sources, tuple(notes), faults)

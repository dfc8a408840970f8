"""The assessed years: their numbers, SSB and catch, and F on the scale that the study uses."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np

from harvestfront.models.arrays import Array, ratio
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.assessment import NumbersByYear
from harvestfront.readers.formats.ss3.benchmark import FullModel
from harvestfront.readers.formats.ss3.dimensions import Dimensions, require_complete
from harvestfront.readers.formats.ss3.per_recruit import Biology, Selection
from harvestfront.readers.formats.ss3.report import (
    Report,
    Table,
    impossible_result,
)
from harvestfront.readers.ranges import share_text

_LARGEST_GAP = 0.02
# The weights are those of the last year, which may be later than the last catch.
_LARGEST_CATCH_GAP = 0.1


@dataclass(frozen=True, eq=False)
class FScale:
    """How F at age is summed up as one number: a mean over ages, a sum over fleets, or apical.

    It is the file's own measure if that is a rate of mortality. An exploitation rate is not
    proportional to F at age, so the highest F at age stands in for it.
    """

    basis: str
    """The file's measure, in its own words."""
    ages: tuple[int, int] | None
    is_sum: bool
    mix: Array
    """Seasons × cells × ages: each cell's weight in an age's F. It is fixed, so years compare."""

    @classmethod
    def of(cls, report: Report, dimensions: Dimensions, numbers: Array) -> Self:
        """Read the report's measure of F. An equilibrium's `numbers` weight each age's cells."""
        words = report.setting("DERIVED_QUANTITIES", "F_(?:std_)?report_basis")
        basis = " ".join(words).rpartition("with_F=")[2][:60]
        named = re.search(r"ages_\D*(\d{1,3})_(\d{1,3})", basis)
        ages = (int(named[1]), int(named[2])) if named else None
        ages = ages if ages and ages[0] <= ages[1] < dimensions.ages else None
        mix = ratio(numbers, numbers.sum(axis=1, keepdims=True), otherwise=0.0)
        return cls(basis, ages, basis.startswith("sum(") and not dimensions.is_pulse, mix)

    @property
    def is_plain_mean(self) -> bool:
        """Whether F is a mean over ages that is not weighted by numbers."""
        return bool(self.ages) and "unweighted" in self.basis

    def __str__(self) -> str:
        if self.ages:
            weighting = "" if self.is_plain_mean else ", weighted by numbers"
            return f"the mean over ages {self.ages[0]}-{self.ages[1]}{weighting}, as in the file"
        if self.is_sum:
            return "the sum of the fleets' fully selected F, as in the file"
        return (
            "the apical F: that of the most heavily fished age, with all fleets and groups pooled"
        )

    def measure(self, spared: Array, F: Array, rates: Array) -> float:
        """One year's F on this scale, from F as seasons × cells × ages and the fleets' rates.

        `spared` are the numbers that would survive the season if it had no fishing.
        """
        if self.is_sum:
            return float(rates.sum())
        if not self.ages:
            return float((self.mix * F).sum(axis=(0, 1)).max())
        ages, pooled = slice(self.ages[0], self.ages[1] + 1), 1 if self.is_plain_mean else (1, 2)
        left, unfished = (n[..., ages].sum(axis=pooled) for n in (spared * np.exp(-F), spared))
        return float(-np.log(ratio(left, unfished, 1.0).clip(min=1e-30)).sum(axis=0).mean())

    def at_equilibrium(self, model: FullModel, multiplier: float) -> float:
        """The one number for F, on this scale, in the equilibrium at a multiplier of the rates."""
        cohorts = model.cohorts(multiplier)
        spared = cohorts.by_cell.sum(axis=1) * np.exp(-model.biology.mortality)
        return self.measure(spared, cohorts.F, multiplier * model.fishing.rates)


class AssessedYears:
    """The report's estimates for past years. Arrays are years × seasons × cells × ages."""

    def __init__(self, report: Report, dimensions: Dimensions, biology: Biology) -> None:
        self._report, self._dimensions, self._biology = report, dimensions, biology
        self._start, self._middle = (
            require_complete(self._by_year(table, dimensions.years), table, "the assessed years")
            for table in (report.numbers.where("era", "TIME").where("beg/mid", t) for t in "BM")
        )

    def recruits(self) -> dict[int, float]:
        """Each year's number of recruits, summed over all cells."""
        biology, cells = self._biology, self._biology.origins
        arrived = self._start[:, biology.first_season[cells], cells, biology.first_age[cells]]
        return self._keyed_by_year(arrived.sum(axis=1))

    def total(self, *columns: str) -> dict[int, float]:
        """Each year's sum of some columns of TIME_SERIES, over all areas and seasons."""
        table, years = self._report.series.where("era", "TIME"), self._dimensions.years
        values = np.nansum([table.numbers_or_nan(column) for column in columns], axis=0)
        rows = table.indices("yr", len(years), first=years[0])
        return self._keyed_by_year(np.bincount(rows, values, minlength=len(years)).astype(float))

    def fishing_mortality(self, catches: Table, fleets: Collection[int]) -> tuple[Array, Array]:
        """The numbers that would survive each season unfished, and F at age from the catch."""
        catches = catches.where("era", "TIME").where("fleet", *fleets)
        caught = require_complete(
            self._by_year(catches, self._dimensions.years), catches, "the catch"
        )
        half = ratio(self._middle, self._start, otherwise=1.0).clip(1e-30, 1)
        if self._dimensions.is_pulse:
            F = -np.log1p(-ratio(caught, self._middle, otherwise=0.0).clip(max=0.999))
            spared = self._middle * half
        else:
            exposed = self._start * ratio(1 - half**2, -2 * np.log(half), otherwise=1.0)
            F = ratio(caught, exposed, otherwise=0.0).clip(max=50)
            spared = self._middle * half * np.exp(F)
        return spared, F

    def check_ssb(self, own: dict[int, float], year: int) -> Note:
        """Compare each year's SSB, rebuilt from numbers and fecundity, with the file's own.

        Males, and the female share, are counted as they are in the biology of `year`.
        """
        dimensions, biology, season = self._dimensions, self._biology, self._biology.spawning_season
        table = self._report.table("AGE_SELEX", "Factor", rows="Fecund")
        table = table.where("yr", year, *dimensions.years)
        rows, cells = np.nonzero(
            dimensions.match_rows_to_cells(table, "morph") * (dimensions.sex == 0)
        )
        first = dimensions.benchmark_year
        fecund = np.zeros((dimensions.years.stop - first, *dimensions.shape[1:]))
        fecund[table.indices("yr", len(fecund), first)[rows], cells] = table.last_columns(
            dimensions.ages
        )[rows]
        males = biology.fecundity * dimensions.sex[:, None]
        counted = ratio((biology.fecundity - males).sum(), fecund[year - first].sum(), 1.0)
        output = counted * fecund[dimensions.years[0] - first :] + males
        start, middle = self._start[:, season], self._middle[:, season]
        spawners = start * ratio(middle, start, 1.0).clip(max=1) ** (2 * biology.spawning_time)
        ours = (spawners * output).sum(axis=(1, 2))
        gap = np.abs(ratio(ours, [*own.values()], otherwise=1.0) - 1).max()
        if gap <= _LARGEST_GAP:
            text = f"Checked: SSB from numbers at age is within {share_text(gap)} of the file's."
            return found("checks.ssb", text)
        text = (
            f"SSB from numbers at age is up to {gap:.1%} from the file's. Its time of spawning, or "
            "which fish it counts, may not be those read."
        )
        return warning("checks.ssb", text)

    def check_catch(self, catches: Table, selection: Selection, year: int, own: float) -> Note:
        """A note on how a year's catch at age times its weights compares with the file's `own`.

        This is the only check of the yield's scale in a file that has no reference points.
        """
        ours = 0.0
        catches = catches.where("yr", year)
        for row, fleet in enumerate(self._dimensions.fleets):
            caught = self._by_year(catches.where("fleet", fleet), range(year, year + 1))[0]
            weight = ratio(selection.dead_weight[row], selection.dead[row], otherwise=0.0)
            ours += float(np.nansum(caught * weight))
        gap = abs(ours / own - 1)
        if gap <= _LARGEST_CATCH_GAP:
            text = f"Checked: the weight of the catch in {year} is within {share_text(gap)}"
            return found("checks.yield", f"{text} of the file's.")
        text = (
            f"the catch at age of {year}, with the weights that were read, is {ours / own:.3g} "
            "times the file's own catch, and every yield may be as far off."
        )
        return warning("checks.yield", text)

    def numbers_by_year(self, mix: Array, first_age: int) -> NumbersByYear:
        """The numbers at the start of each year, and of the year after if the file has those.

        Fish that have moved go back to their groups in the proportions of `mix`, an equilibrium
        as seasons × groups × cells × ages.
        """
        biology, years = self._biology, self._dimensions.years
        cells, shares = biology.origins, ratio(mix[0], mix[0].sum(axis=0), otherwise=0.0)
        arrival = biology.first_season[cells], cells, biology.first_age[cells]

        def by_group_and_age(numbers: Array) -> Array:
            by_group = (shares * numbers[0]).sum(axis=1)
            by_group[np.arange(len(cells)), arrival[2]] = numbers[arrival]
            return np.asarray(by_group[:, first_age:].ravel())

        table = self._report.numbers.where("yr", years.stop).where("beg/mid", "B")
        if not self._start[-1].any():
            raise impossible_result(table.place, f"there are no fish in {years[-1]}")
        after = self._by_year(table, range(years.stop, years.stop + 1))[0]
        is_whole = not np.isnan(after).any() and after[arrival].any()
        numbers = np.array([by_group_and_age(year) for year in self._start])
        return NumbersByYear(years, numbers, by_group_and_age(after) if is_whole else None)

    def _by_year(self, table: Table, years: range) -> Array:
        """A table's rows summed into years × seasons × cells × ages. NaN if a year lacks one."""
        dimensions = self._dimensions
        values = np.zeros((len(years), *dimensions.shape))
        rows = table.indices("yr", len(years), first=years[0])
        seasons = table.indices("seas", len(dimensions.durations))
        np.add.at(
            values,
            (rows, seasons, dimensions.cell_of_each_row(table)),
            table.last_columns(dimensions.ages),
        )
        counts = np.bincount(rows, minlength=len(years))
        values[counts < max(counts.max(), 1)] = np.nan
        return values

    def _keyed_by_year(self, values: Array) -> dict[int, float]:
        """One value for each assessed year, as a dictionary by year."""
        return dict(zip(self._dimensions.years, values.tolist(), strict=True))

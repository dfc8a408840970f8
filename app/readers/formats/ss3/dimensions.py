"""A report's dimensions: its years, seasons, cells and fleets."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.errors import InputError
from harvestfront.readers.formats.ss3.report import (
    Report,
    Table,
    not_understood,
    parse_number,
)
from harvestfront.readers.limits import MAX_YEARS

# Far above any real model. They bound the memory that a false header could claim.
_MOST_AREAS_OR_SEASONS = 50
_MOST_MORPHS = 500
_MOST_VALUES = 10_000_000


@dataclass(frozen=True, eq=False)
class Dimensions:
    """A report's years, seasons, ages, fleets and cells. A cell is one morph in one area.

    Seasons, areas and sexes count from 0. Sex 0 is female, or stands for all fish.
    """

    years: range
    durations: Array
    ages: int
    area: IntArray
    """This and the next four hold one value for each cell."""
    morph: IntArray
    sex: IntArray
    pattern: IntArray
    settlement: IntArray
    fleets: tuple[int, ...]
    """The numbers of the fleets that catch fish, as the file has them."""
    is_pulse: bool

    @classmethod
    def of(cls, report: Report) -> Self:
        """Read the dimensions from a report, and refuse any that are inconsistent or too large."""
        series = report.series
        years = series.where("era", "TIME").indices("yr", 100_000, first=0)
        if not years.size or np.ptp(years) >= MAX_YEARS:
            raise not_understood(series.place, f"it does not hold 1 to {MAX_YEARS} years")
        rates = [re.fullmatch(r"(f|hrate):_(\d{1,4})", name) for name in series.header]
        fleets = {int(rate[2]): rate[1] for rate in rates if rate}
        if not fleets:
            raise not_understood(series.place, "it has no fleet's F")

        durations = np.array(
            [*map(parse_number, report.setting("DEFINITIONS", "Season_Durations"))]
        )
        virgin = report.virgin
        seasons = virgin.indices("seas", _MOST_AREAS_OR_SEASONS).max(initial=-1) + 1
        if not virgin.rows:
            raise not_understood(virgin.place, "it has no rows for the unfished stock")
        if len(durations) != seasons or not ((durations > 0) & (durations <= 1)).all():
            raise not_understood(
                report.place, f"DEFINITIONS lacks the lengths of its {seasons} seasons"
            )
        columns = [
            virgin.indices("area", _MOST_AREAS_OR_SEASONS),
            virgin.indices("morph", _MOST_MORPHS),
            virgin.indices("sex", 2),
            virgin.indices("gp", _MOST_MORPHS),
            virgin.indices(settlement_column(virgin), _MOST_MORPHS),
        ]
        cells = np.unique(np.column_stack(columns), axis=0)
        areas, morphs = (len(set(column)) for column in columns[:2])
        if not len(virgin.rows) == len(cells) * seasons == areas * morphs * seasons:
            raise not_understood(
                virgin.place, "the unfished stock lacks an area, a morph or a season"
            )
        width = max(len(cells), len(fleets), len(set(years)))
        if seasons * len(cells) * report.ages * width > _MOST_VALUES:
            raise InputError(
                f"{report.place}: {areas} areas, {morphs} morphs, {seasons} seasons and "
                f"{report.ages} ages are more than can be read. Export a table by age."
            )
        span = range(years.min(), years.max() + 1)
        is_pulse = "hrate" in fleets.values() or bool(report.find_all("TIME_SERIES", r"\bPope"))
        area, morph, sex, pattern, settlement = cells.T
        return cls(
            span,
            durations,
            report.ages,
            area,
            morph,
            sex,
            pattern,
            settlement,
            (*fleets,),
            is_pulse,
        )

    @property
    def shape(self) -> tuple[int, int, int]:
        """How many seasons, cells and ages there are."""
        return len(self.durations), len(self.area), self.ages

    @property
    def benchmark_year(self) -> int:
        """The year label, three before the first, of rows that hold the benchmark's means."""
        return self.years[0] - 3

    def match_rows_to_cells(self, table: Table, *columns: str) -> Array:
        """Rows × cells: 1 where a table's row is about that cell, judging by the named columns."""
        if len(table.rows) * len(self.area) > _MOST_VALUES:
            raise not_understood(table.place, "it has too many rows for the stock's morphs")
        agrees = np.ones((len(table.rows), len(self.area)))
        ours = {"area": self.area, "morph": self.morph, "sex": self.sex, "gp": self.pattern}
        ours[settlement_column(table)] = self.settlement
        for column in columns:
            if column in table.header and column in ours:
                agrees *= table.numbers(column) - 1 == ours[column]
        return agrees

    def by_season(self, table: Table, *columns: str) -> Array:
        """Arrange a table by age as seasons × cells × ages. `columns` tell each row's cells."""
        values = np.full(self.shape, np.nan)
        rows, cells = np.nonzero(self.match_rows_to_cells(table, *columns))
        values[table.indices("seas", len(values))[rows], cells] = table.last_columns(self.ages)[
            rows
        ]
        return values

    def cell_of_each_row(self, table: Table) -> IntArray:
        """The index of the cell that each row of a table is about, by its area and morph."""
        places = np.full((_MOST_AREAS_OR_SEASONS, _MOST_MORPHS), -1)
        places[self.area, self.morph] = np.arange(len(self.area))
        found = places[table.indices("area", len(places)), table.indices("morph", _MOST_MORPHS)]
        if (found < 0).any():
            raise not_understood(table.place, "a row has an area or a morph that the stock lacks")
        return np.asarray(found)


def settlement_column(table: Table) -> str:
    """The name of a table's column for the time of settlement. In 3.24 it is the birth season."""
    return "settlement" if "settlement" in table.header else "birthseas"


def require_complete(values: Array, table: Table, what: str) -> Array:
    """Return the values, or raise an error if any is NaN because its row was missing."""
    if np.isnan(values).any():
        raise not_understood(table.place, f"some rows of {what} are missing")
    return values

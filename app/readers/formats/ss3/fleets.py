"""The fleets' selectivities and shares of F, in each of the ways that a report may hold them.

No one table has what the reference points used, so each function gives its readings in order of
trust, and the caller keeps the first that gives the file's own yields.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from harvestfront.models.arrays import Array, ratio
from harvestfront.models.errors import InputError
from harvestfront.readers.formats.ss3.dimensions import Dimensions, require_complete
from harvestfront.readers.formats.ss3.per_recruit import Biology, Fishing, Selection, per_recruit
from harvestfront.readers.formats.ss3.report import (
    NOT_FINITE,
    Report,
    Table,
    not_understood,
    parse_number,
)


class Fleets:
    """The fishing fleets. Arrays are fleets × seasons × cells × ages, or fleets × seasons."""

    def __init__(self, report: Report, dimensions: Dimensions, year: int) -> None:
        self._report, self._dimensions, self._year = report, dimensions, year
        factors = rf"(?:Asel2?|bodywt|F) +\d+ +{year}|sel_nums|sel\*\S+|dead_nums|dead\*wt"
        table = report.table("AGE_SELEX", "Factor", rows=factors)
        # The mean weight of a catch of no fish is 0/0.
        rows = [NOT_FINITE.sub(b"0", row) if b"bodywt" in row else row for row in table.rows]
        self._table = replace(table, rows=rows)
        self.catches = report.table("CATCH_AT_AGE", "Area")
        first = self.catches.where("yr", dimensions.years[0])
        areas = dict(first.numbers("fleet", "area").tolist())
        if not areas.keys() >= set(dimensions.fleets):
            raise not_understood(first.place, "a fleet is missing")
        self._inside = np.array([dimensions.area == areas[f] - 1 for f in dimensions.fleets], float)
        # A continuous rate is per year, and a pulse is for its season.
        self._lengths = (
            np.ones_like(dimensions.durations) if dimensions.is_pulse else dimensions.durations
        )

    def names(self) -> dict[int, str]:
        """Each fishing fleet's name by its number. It is empty if the report gives none."""
        given = {}
        with suppress(InputError):  # fleets without names go by their numbers
            table = self._report.table("CATCH", "Fleet")
            given = dict(zip(table.words("fleet"), table.words("name"), strict=True))
        return {fleet: given.get(str(fleet), "") for fleet in self._dimensions.fleets}

    def past_rates(self) -> Array:
        """Each fleet's fully selected F over each past season, as years × fleets × seasons."""
        dimensions, table = self._dimensions, self._report.series.where("era", "TIME")
        prefix = "hrate" if f"hrate:_{dimensions.fleets[0]}" in table.header else "f"
        rates = np.zeros((len(dimensions.years), len(dimensions.durations), len(dimensions.fleets)))
        years = table.indices("yr", len(rates), first=dimensions.years[0])
        values = table.numbers(*(f"{prefix}:_{fleet}" for fleet in dimensions.fleets))
        np.maximum.at(rates, (years, table.indices("seas", len(dimensions.durations))), values)
        return np.asarray(rates.transpose(0, 2, 1) * self._lengths)

    def candidate_selections(self) -> Iterator[Selection]:
        """Each reading of the fleets' selectivity for dead and landed fish, the likeliest first.

        Only the first forecast year has rows for what is killed and what is kept.
        """
        names = ("dead_nums", "dead*wt", "sel*ret_nums", "sel*ret*wt", "sel_nums", "sel*wt")
        *forecast, met, met_weight = (
            require_complete(self._age_selex_rows(n), self._table, n) for n in names
        )
        selected, weight = self._age_selex_rows("Asel2"), self._age_selex_rows("bodywt")
        if not np.isnan(selected + weight).any() and selected.any():
            fates = [
                ratio(*pair, 1.0) for pair in zip(forecast, [met, met_weight] * 2, strict=True)
            ]
            amounts = [selected, selected * weight] * 2
            yield Selection(*(a * fate for a, fate in zip(amounts, fates, strict=True)))
        yield Selection(*forecast)
        if self._year == self._dimensions.benchmark_year:
            with suppress(InputError):  # the readings above need none of its tables
                yield from self._selection_from_lengths()

    def candidate_shares(
        self, biology: Biology, selection: Selection
    ) -> Iterator[tuple[Fishing, str]]:
        """Each reading of the fleets' shares of F, the likeliest first, and its source in words."""
        fixed = self._forecast_rates(rb"Bycatch_F")
        fixed = np.zeros(selection.dead.shape[:2]) if fixed is None else fixed

        def fishing(rates: Array) -> Fishing:
            rates = rates * ~fixed.any(axis=1, keepdims=True)
            return Fishing(selection, self._as_shares(rates), fixed, self._dimensions.is_pulse)

        past = self.past_rates()
        if self._year == self._dimensions.benchmark_year:
            if (rates := self._forecast_rates(rb"Bmark_relF")) is not None:
                yield fishing(rates), "the benchmark's, from Forecast-report.sso"
            applied, selected = (
                self._age_selex_rows(name).sum(axis=(2, 3)) for name in ("F", "Asel2")
            )
            if (rates := ratio(applied, selected, otherwise=0.0)).sum() > 0:
                yield fishing(rates * self._lengths), "the benchmark's, from AGE_SELEX"
            with suppress(InputError):  # a profile that is not understood is only one source
                for rates in self._shares_from_yield_profile(
                    biology, fishing(past.mean(axis=0)), past
                ):
                    yield fishing(rates), "those that give the catches in SPR/YPR_Profile"
        last = int(np.flatnonzero(past.any(axis=(1, 2))).max(initial=0))
        yield fishing(past[last]), f"those of {self._dimensions.years[last]}"

    def _as_shares(self, rates: Array) -> Array:
        """Fleets' rates by season, rescaled so that their yearly rates add up to 1."""
        return ratio(rates, (rates / self._lengths).sum(), otherwise=0.0)

    def _age_selex_rows(self, name: str) -> Array:
        """One kind of row of AGE_SELEX, such as `Asel2`, as fleets × seasons × cells × ages.

        It is NaN where a row is missing, and 0 outside a fleet's area.
        """
        table = self._table.where("factor", name)
        whose = "sex" if name == "Asel" else "morph"
        rows = [
            self._dimensions.by_season(table.where("fleet", f), whose)
            for f in self._dimensions.fleets
        ]
        return np.asarray(np.array(rows) * self._inside[:, None, :, None])

    def _forecast_rates(self, label: bytes) -> Array | None:
        """The rates under a label of Forecast-report.sso, as fleets × seasons. None if absent."""
        seasons, fleets = len(self._lengths), np.array(self._dimensions.fleets)
        block = re.search(
            rb"\n%b[^\n]*((?:\n[^\n]*){%d})" % (label, seasons), self._report.forecast
        )
        rows = [line.split() for line in block[1].split(b"\n")[1:]] if block else [[]]
        if min(map(len, rows)) < fleets.max():
            return None
        rates = np.array([[parse_number(row[fleet - 1]) for row in rows] for fleet in fleets])
        is_usable = ((rates >= 0) & (rates < 100)).all() and rates.any()
        return rates * self._lengths if is_usable else None

    def _shares_from_yield_profile(
        self, biology: Biology, start: Fishing, past: Array
    ) -> Iterator[Array]:
        """Fit the fleets' shares of F to their catches at the peak of SPR/YPR_Profile."""
        if "SPR/YPR_Profile" not in self._report:
            return
        table = self._report.table("SPR/YPR_Profile", "SPRloop|Iter")
        if "sprloop" in table.header:
            table = table.where("sprloop", 1)
        columns = [
            next((c for c in table.header if re.search(rf"\({f}\)(dead)?$|^catch:_{f}$", c)), "")
            for f in self._dimensions.fleets
        ]
        if not (all(columns) and table.rows):
            return
        values = np.nan_to_num([table.numbers_or_nan(name) for name in ("fmult", *columns)])
        values = values.clip(min=0)
        multiplier, *catches = values[:, values[1:].sum(axis=0).argmax()]

        def fitted(rates: Array) -> Array:
            for _ in range(30):
                rates = self._as_shares(rates)
                cohorts = per_recruit(biology, replace(start, rates=rates), multiplier)
                ours = cohorts.catch.dead_weight.sum(axis=(1, 2))
                rates = rates * ratio(catches, ours, otherwise=0.0)[:, None]
            return rates

        rates = fitted(start.rates + 1e-9)
        if len(self._lengths) > 1:
            # The profile has no seasons, so the run of years with the nearest shares gives them.
            sums = np.cumsum(past[::-1][:50], axis=0)
            sums = np.concatenate([0 * sums[:1], sums])
            runs = np.concatenate([sums[start + 1 :] - sums[start] for start in range(len(sums))])
            shares = ratio(runs.sum(axis=2), runs.sum(axis=(1, 2))[:, None], otherwise=0.0)
            gaps = np.abs(shares - ratio(rates.sum(axis=1), rates.sum(), 0.0)).sum(axis=1)
            rates = fitted(runs[gaps.argmin()])
        yield rates

    def _selection_from_lengths(self) -> Iterator[Selection]:
        """Turn the benchmark's selectivity by length into one by age, with the age-length keys."""
        report, dimensions = self._report, self._dimensions
        if not all(name in report for name in ("LEN_SELEX", "BIOLOGY", "AGE_LENGTH_KEY")):
            return
        table = report.table("LEN_SELEX", "Factor", rows=rf"(?:Dead|Keep) +\d+ +{self._year}")
        sizes = report.table("BIOLOGY", "GP|Bin")
        lengths = len(table.header) - 5
        columns = [name for name in sizes.header if name.startswith("wt_")]
        keys = self._age_length_keys(lengths)
        if keys is None or not columns or not sizes.rows or len(sizes.rows) % lengths:
            return
        weights = sizes.numbers(columns[0], columns[-1]).reshape(-1, lengths, 2)
        weights = weights[np.minimum(dimensions.pattern, len(weights) - 1), :, dimensions.sex]
        by_age = self._age_selex_rows("Asel")[:, :1]
        parts = []
        for fate in ("Dead", "Keep"):
            rows = table.where("factor", fate)
            by_length = np.array(
                [_length_row_by_cell(rows.where("fleet", f), dimensions) for f in dimensions.fleets]
            )
            for amount in (by_length, by_length * weights):
                parts.append(by_age * np.einsum("fcl,scla->fsca", amount, keys))
        if not np.isnan(parts).any():
            yield Selection(*parts)

    def _age_length_keys(self, lengths: int) -> Array | None:
        """Each age's share at each length in mid-season, as seasons × cells × lengths × ages."""
        dimensions = self._dimensions
        pattern = (
            r"Seas: (\d{1,3}) +(?:Sub_Seas: (\d{1,3}) +)?Morph: (\d{1,4})\s++Age:[^\n]*+"
            r"((?:\n\d[^\n]*+){1,2000}+)"
        )
        blocks = self._report.find_all("AGE_LENGTH_KEY", pattern, within=50_000_000)
        middle = max((int(block[2] or 0) for block in blocks), default=0) // 2 + 1
        seasons, cells, ages = dimensions.shape
        if not 0 < seasons * cells * lengths * ages < 20_000_000:
            return None
        keys = np.full((seasons, cells, lengths, ages), np.nan)
        for block in blocks:
            rows = block[4].split(b"\n")[1:]
            if int(block[2] or middle) == middle and len(rows) == lengths:
                table = Table(f"{self._report.place}, AGE_LENGTH_KEY", ("",) * (ages + 1), rows)
                season = slice(int(block[1]) - 1, int(block[1]))
                keys[season, dimensions.morph == int(block[3]) - 1] = table.last_columns(ages)[::-1]
        return keys


def _length_row_by_cell(table: Table, dimensions: Dimensions) -> Array:
    """One fleet's values by length, as cells × lengths, by each cell's sex. NaN if missing."""
    values = np.full((len(dimensions.sex), len(table.header) - 5), np.nan)
    rows, cells = np.nonzero(dimensions.match_rows_to_cells(table, "sex"))
    values[cells] = table.last_columns(values.shape[1])[rows]
    return values

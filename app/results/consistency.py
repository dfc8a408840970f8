"""Checking a result that has no checksums, by what its tables and record say of each other."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array, BoolArray
from harvestfront.problems.metrics import as_cost
from harvestfront.results.columns import error_columns
from harvestfront.results.record_types import RunRecord
from harvestfront.results.resaved_csv import most_digits

_EXACT = 1e-8
_NEVER_ABOVE = (("harmonic_yield", "geometric_yield"), ("harmonic_yield", "mean_yield"))


class Contradiction(NamedTuple):
    """A table, and the first row in it that cannot be as the run wrote it."""

    table: str
    cause: str


class _Test(NamedTuple):
    """Which rows of a table fail one check, and what to say of such a row."""

    table: str
    fails: Any
    cause: str


def first_contradiction(
    tables: Mapping[str, pd.DataFrame], run: RunRecord, rounded: Collection[str]
) -> Contradiction | None:
    """The first inconsistency among a result's tables, which suggests an edit; or None.

    The `rounded` tables may have lost digits.
    """
    checks = _Checks(tables, run, rounded)
    for tests in (checks.shares_of_msy(), checks.front()):
        for test in tests:
            if len(rows := np.flatnonzero(test.fails)):
                return Contradiction(test.table, f"row {rows[0] + 2} {test.cause}")
    return None


@dataclass(frozen=True)
class _Checks:
    """The checks of one result's tables against each other and against its record."""

    tables: Mapping[str, pd.DataFrame]
    run: RunRecord
    rounded: Collection[str]

    def tolerance(self, table: str, column: str) -> float:
        """How far a value in this column may be from the one that was written."""
        values = self.tables[table][column].astype(float)
        size = float(np.abs(values[np.isfinite(values)].to_numpy()).max(initial=0))
        if table not in self.rounded:
            return _EXACT * size + 1e-300
        return size * float(np.clip(10.0 ** (1 - most_digits(values)), 1e-5, 0.01)) + 1e-7

    def shares_of_msy(self) -> Iterator[_Test]:
        """Tests that, in every table, yield, its share of MSY and `in_pgy` agree."""
        msy, share = self.run.msy, self.run.pgy.metric
        for name, table in self.tables.items():
            if {msy.metric, "msy_share", "status"} <= set(table):
                gap = (table["msy_share"] * msy.value - table[msy.metric]).abs()
                allowed = self.tolerance(name, msy.metric)
                allowed += self.tolerance(name, "msy_share") * msy.value
                fails = (gap > allowed) & (table["status"] == "ok")
                yield _Test(name, fails, f"has a {msy.metric} that does not go with its msy_share")
            if {share, "in_pgy", "status"} <= set(table):
                margin = table[share] - self.run.pgy.threshold
                fails = table["in_pgy"] != ((margin > 0) & (table["status"] == "ok"))
                is_clear = margin.abs() > self.tolerance(name, share) + 1e-6
                yield _Test(name, fails & is_clear, f"has an in_pgy that its {share} denies")

    def front(self) -> Iterator[_Test]:
        """Tests that each strategy of the front is viable, was evaluated, and is not dominated."""
        front = self.tables["front"]
        yield _Test("front", front["status"] != "ok", "is not viable")
        is_known = self._was_evaluated() | self._is_msy()
        yield _Test("front", ~is_known, "differs from evaluations.csv")
        for low, high in _NEVER_ABOVE:
            if low in front and high in front:
                allowed = self.tolerance("front", low) + self.tolerance("front", high)
                fails = front[low] > front[high] + allowed
                yield _Test("front", fails, f"has a {low} above its {high}")
        if "front" not in self.rounded:
            yield _Test("front", _is_dominated(front, self.run), "is beaten by another")

    def _was_evaluated(self) -> BoolArray:
        """For each row of the front, whether the log of the search has the same exact values."""
        front, tried = self.tables["front"], self.tables["evaluations"]
        # The search has draws of its own, so only what has no standard error is the same in both.
        errors = error_columns(front)
        noisy = {*errors, *errors.values()}
        numbers = front.select_dtypes("number").columns
        exact = [name for name in numbers if name in tried and name not in noisy]
        tolerances = np.array(
            [self.tolerance("front", name) + self.tolerance("evaluations", name) for name in exact]
        )
        return _is_among(front[exact].to_numpy(float), tried[exact].to_numpy(float), tolerances)

    def _is_msy(self) -> BoolArray:
        """For each row of the front, whether it has the decisions of MSY."""
        front = self.tables["front"]
        matches = [
            (front[name] - value).abs() <= self.tolerance("front", name)
            for name, value in self.run.msy.strategy.items()
            if name in front
        ]
        return np.asarray(np.all(matches, axis=0)) if matches else np.zeros(len(front), bool)


def _is_among(rows: Array, others: Array, tolerances: Array) -> BoolArray:
    """For each row, whether one of the others is within the tolerance in every column."""
    from scipy.spatial import KDTree

    def scaled(values: Array) -> Array:
        """Values in units of their tolerance, with finite stand-ins for NaN and infinity."""
        return np.nan_to_num(values / tolerances, nan=-2e18, posinf=1e18, neginf=-1e18)

    distances, _ = KDTree(scaled(others)).query(scaled(rows), p=np.inf, distance_upper_bound=1.0)
    return np.asarray(np.isfinite(distances), bool)


def _is_dominated(front: pd.DataFrame, run: RunRecord) -> BoolArray:
    """For each row, whether another is at least as good on every objective and better on one."""
    from moocore import is_nondominated

    costs = [
        as_cost(front[name].to_numpy(float), run.metric_columns[name].better)
        for name in run.objectives
    ]
    # A constant column lets a single objective pass as two.
    points = np.nan_to_num(np.column_stack([*costs, np.zeros(len(front))]))
    return ~np.asarray(is_nondominated(points, keep_weakly=True), bool)

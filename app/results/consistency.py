"""Checking a result that has no checksums, by what its tables and record say of each other."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array, BoolArray
from harvestfront.problems.metrics import as_cost
from harvestfront.results.resaved import most_digits

Tables = Mapping[str, pd.DataFrame]
_EXACT = 1e-8


def contradictions(
    tables: Tables, record: Mapping[str, Any], rounded: Collection[str]
) -> Iterator[tuple[str, str]]:
    """A table's name and a fault in it. The `rounded` tables are allowed their lost digits."""

    def slack(name: str, column: str) -> float:
        values = tables[name][column].astype(float)
        size = float(np.abs(values[np.isfinite(values)].to_numpy()).max(initial=0))
        if name not in rounded:
            return _EXACT * size + 1e-300
        return size * float(np.clip(10.0 ** (1 - most_digits(values)), 1e-5, 0.01)) + 1e-7

    def first(name: str, wrong: Any, cause: str) -> Iterator[tuple[str, str]]:
        return ((name, f"row {row + 2} {cause}") for row in np.flatnonzero(wrong)[:1])

    msy, pgy, front = record["msy"], record["pgy"], tables["front"]
    basis, share = msy["metric"], pgy["metric"]
    for name, table in tables.items():
        if {basis, "msy_share", "status"} <= {*table}:
            gap = (table["msy_share"] * msy["value"] - table[basis]).abs()
            allowed = slack(name, basis) + slack(name, "msy_share") * msy["value"]
            wrong = (gap > allowed) & (table["status"] == "ok")
            yield from first(name, wrong, f"has a {basis} that does not go with its msy_share")
        if {share, "in_pgy", "status"} <= {*table}:
            margin = table[share] - pgy["threshold"]
            wrong = table["in_pgy"] != ((margin > 0) & (table["status"] == "ok"))
            is_clear = margin.abs() > slack(name, share) + 1e-6
            yield from first(name, wrong & is_clear, f"has an in_pgy that its {share} denies")
    yield from first("front", front["status"] != "ok", "is not viable")

    # The search has draws of its own, so only what has no standard error is the same in both.
    tried = tables["evaluations"]
    shared = [str(name) for name in front.select_dtypes("number") if name in tried]
    exact = [name for name in shared if f"{name}_se" not in front and name[-3:] != "_se"]
    slacks = np.array([slack("front", name) + slack("evaluations", name) for name in exact])
    is_tried = _is_among(front[exact].to_numpy(float), tried[exact].to_numpy(float), slacks)
    at_msy = [
        (front[name] - value).abs() <= slack("front", name)
        for name, value in msy["strategy"].items()
        if name in front
    ] or [False]
    yield from first("front", ~is_tried & ~np.all(at_msy, axis=0), "differs from evaluations.csv")
    for low, high in (("harmonic_yield", "geometric_yield"), ("harmonic_yield", "mean_yield")):
        if {low, high} <= {*front}:
            wrong = front[low] > front[high] + slack("front", low) + slack("front", high)
            yield from first("front", wrong, f"has a {low} above its {high}")
    if "front" not in rounded:
        yield from first("front", _is_dominated(front, record), "is beaten by another")


def _is_among(rows: Array, others: Array, slacks: Array) -> BoolArray:
    from scipy.spatial import KDTree

    rows, others = (
        np.nan_to_num(one / slacks, nan=-2e18, posinf=1e18, neginf=-1e18) for one in (rows, others)
    )
    distances, _ = KDTree(others).query(rows, p=np.inf, distance_upper_bound=1.0)
    return np.asarray(np.isfinite(distances), bool)


def _is_dominated(front: pd.DataFrame, record: Mapping[str, Any]) -> BoolArray:
    from moocore import is_nondominated

    costs = [
        as_cost(front[name].to_numpy(float), record["columns"][name]["better"])
        for name in record["objectives"]
    ]
    # A constant column lets a single objective pass as two.
    points = np.nan_to_num(np.column_stack([*costs, np.zeros(len(front))]))
    return ~np.asarray(is_nondominated(points, keep_weakly=True), bool)

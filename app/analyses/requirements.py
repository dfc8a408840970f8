"""The floors and limits that a chosen strategy must keep to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from harvestfront.models.arrays import BoolArray
from harvestfront.models.errors import InputError, suggest
from harvestfront.problems.settings import Limit
from harvestfront.problems.space import canonical
from harvestfront.results.columns import goal_column
from harvestfront.results.record_types import RunRecord
from harvestfront.results.wording import format_column_value, listing, number

Limits = Mapping[str, Mapping[str, float]]
"""For each metric or decision, its `min`, its `max` or both, as in a study's constraints."""

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Requirement:
    """One side of a limit."""

    name: str
    bound: float
    is_floor: bool

    def __str__(self) -> str:
        return f"{self.name} of at {'least' if self.is_floor else 'most'} {self.bound:,.10g}"

    def is_met(self, table: pd.DataFrame) -> BoolArray:
        """For each strategy of a table, whether it keeps to the bound."""
        excess = table[self.name].to_numpy(float) - self.bound
        return np.asarray((excess if self.is_floor else -excess) >= -_ROUNDING * abs(self.bound))

    def describe_miss(self, run: RunRecord, table: pd.DataFrame) -> str:
        """A clause on how near a table's strategies come to the bound, which none of them meets."""
        nearest = table[self.name].max() if self.is_floor else table[self.name].min()
        if not np.isfinite(nearest):
            return f"{self.name} has no finite value"
        end, miss = ("highest", "low") if self.is_floor else ("lowest", "high")
        value = format_column_value(run, self.name, nearest, digits=4)
        gap = number(abs(nearest - self.bound))
        return f"the {end} {self.name} is {value}, which is {gap} too {miss}"


def checked_goal_column(
    run: RunRecord, table: pd.DataFrame, name: str, place: str, is_limit: bool = False
) -> str:
    """The column that a goal on this name means, or an InputError if the table lacks it."""
    column = goal_column(run, name, is_limit)
    if column not in table:
        raise InputError(
            f'{place}: under robustness.summary = "{run.study.robustness.summary}", {name} means '
            f'{column}, but this result has only the mean over scenarios. Add "{column}" to the '
            "study's metrics, and run it again."
        )
    return column


def parse_requirements(
    run: RunRecord, table: pd.DataFrame, min_yield: float | None, limits: Limits | None
) -> list[Requirement]:
    """A user's floor on yield and other limits as requirements, or an InputError."""
    found = []
    if min_yield is not None:
        if not (isinstance(min_yield, Real) and 0 <= min_yield <= 1):
            raise InputError(
                f"the yield floor is {min_yield}. Give a share of MSY from 0 to 1, such as 0.8."
            )
        found.append(Requirement("msy_share", min_yield, is_floor=True))
    known = [name for name in table.select_dtypes("number").columns if name in run.columns]
    for given, sides in (limits or {}).items():
        name = canonical(given)
        if name not in known and goal_column(run, name, is_limit=True) not in known:
            raise InputError(
                f"limits: the result has no metric or decision '{name}'. {suggest(name, known)}"
            )
        if not isinstance(sides, Mapping):
            raise InputError(f"limits.{name}: give a min or a max, as in {{'min': 2}}.")
        limit = Limit.parse(sides, f"limits.{name}")
        column = checked_goal_column(run, table, name, "limits", is_limit=True)
        if limit.min is not None:
            found.append(Requirement(column, limit.min, is_floor=True))
        if limit.max is not None:
            found.append(Requirement(column, limit.max, is_floor=False))
    return found


def qualifying_rows(
    run: RunRecord, table: pd.DataFrame, wanted: Sequence[Requirement]
) -> BoolArray:
    """The rows that meet every requirement, or an InputError that says which fails and how far."""
    if unmet := [one for one in wanted if not one.is_met(table).any()]:
        faults = [
            f"no strategy on the front has {one}: {one.describe_miss(run, table)}" for one in unmet
        ]
        raise InputError(f"{'; and '.join(faults)}. Relax {'them' if len(unmet) > 1 else 'it'}.")
    rows = np.ones(len(table), bool)
    for index, one in enumerate(wanted):
        if not (rows & one.is_met(table)).any():
            earlier = listing([str(other) for other in wanted[:index]])
            raise InputError(
                f"no strategy on the front with {earlier} also has {one}: among them "
                f"{one.describe_miss(run, table[rows])}. Relax one of these limits."
            )
        rows &= one.is_met(table)
    return rows

"""The floors and limits that a chosen strategy must keep to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from harvestfront.models.arrays import BoolArray
from harvestfront.models.errors import InputError, suggest
from harvestfront.problems.scenarios import summarised
from harvestfront.problems.settings import Limit
from harvestfront.problems.space import canonical
from harvestfront.results.wording import Record, listing, number, quantity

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

    def met(self, table: pd.DataFrame) -> BoolArray:
        excess = table[self.name].to_numpy(float) - self.bound
        return np.asarray((excess if self.is_floor else -excess) >= -_ROUNDING * abs(self.bound))

    def shortfall(self, table: pd.DataFrame) -> str:
        """How near the strategies come, given that none meets it."""
        nearest = table[self.name].max() if self.is_floor else table[self.name].min()
        if not np.isfinite(nearest):
            return f"{self.name} has no finite value"
        end, miss = ("highest", "low") if self.is_floor else ("lowest", "high")
        gap = number(abs(nearest - self.bound))
        return (
            f"the {end} {self.name} is {quantity(self.name, nearest, 4)}, which is {gap} too {miss}"
        )


def judged_by(
    record: Record, table: pd.DataFrame, name: str, place: str, is_limit: bool = False
) -> str:
    """The column that stands for a name, as it would in the study's objectives or constraints."""
    summary = record["study"]["robustness"]["summary"]
    column = name if _is_plain(record, name) else summarised(name, summary, is_limit)
    if column not in table:
        raise InputError(
            f'{place}: under robustness.summary = "{summary}", {name} means {column}, but this '
            f'result has only the mean over scenarios. Add "{column}" to the study\'s metrics, and '
            "run it again."
        )
    return column


def _is_plain(record: Record, name: str) -> bool:
    """Whether this is a column that scenarios do not summarise, such as a decision."""
    return "better" not in record["columns"].get(name, ("better",))


def is_known(record: Record, name: str, columns: Sequence[str], is_limit: bool = False) -> bool:
    """Whether a name is among the columns, if only as the study's summary of it."""
    summary = record["study"]["robustness"]["summary"]
    return name in columns or summarised(name, summary, is_limit) in columns


def requirements(
    record: Record, table: pd.DataFrame, min_yield: float | None, limits: Limits | None
) -> list[Requirement]:
    """The checked requirements, with the floor on yield first."""
    found = []
    if min_yield is not None:
        if not (isinstance(min_yield, Real) and 0 <= min_yield <= 1):
            raise InputError(
                f"the yield floor is {min_yield}. Give a share of MSY from 0 to 1, such as 0.8."
            )
        found.append(Requirement("msy_share", min_yield, True))
    known = [name for name in table.columns if name in record["columns"]]
    for given, sides in (limits or {}).items():
        if not is_known(record, name := canonical(given), known, is_limit=True):
            raise InputError(
                f"limits: the result has no metric or decision '{name}'. {suggest(name, known)}"
            )
        if not isinstance(sides, Mapping):
            raise InputError(f"limits.{name}: say which side it is, as in {{'min': 2}}.")
        limit = Limit.parse(sides, f"limits.{name}")
        name = judged_by(record, table, name, "limits", is_limit=True)
        found += [
            Requirement(name, bound, is_floor)
            for bound, is_floor in ((limit.min, True), (limit.max, False))
            if bound is not None
        ]
    return found


def qualifying(table: pd.DataFrame, wanted: Sequence[Requirement]) -> BoolArray:
    """The rows that meet every requirement, or an InputError that says which fails and how far."""
    if alone := [one for one in wanted if not one.met(table).any()]:
        faults = [f"no strategy on the front has {one}: {one.shortfall(table)}" for one in alone]
        raise InputError(f"{'; and '.join(faults)}. Relax {'them' if len(alone) > 1 else 'it'}.")
    rows = np.ones(len(table), bool)
    for index, one in enumerate(wanted):
        if not (rows & one.met(table)).any():
            earlier = listing([str(other) for other in wanted[:index]])
            raise InputError(
                f"no strategy on the front with {earlier} also has {one}: among them "
                f"{one.shortfall(table[rows])}. Relax one of these limits."
            )
        rows &= one.met(table)
    return rows

"""From multiples of today's effort to each stock's F.

    F[s] = Σ over fleets f of effort[f] × catchability[f, s] × P[f, s]

P is the part of the stock's F that the fleet causes today. Effort and catchability are multiples
of today's, and are 1 where no decision sets them.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.base import Decision, Harvest, batch_size
from harvestfront.models.mixed_fishery.fleets import FleetTable

ALL_FLEETS = "effort"
_UNIT = "× today's"
_HIGHEST_MULTIPLE = 1000.0


def effort_name(fleet_or_group: str) -> str:
    """The name of the decision on the effort of a fleet or a group."""
    return f"effort_{fleet_or_group}"


def catchability_name(fleet_or_group: str | None, stock: str) -> str:
    """The name of the decision on a stock's catchability. None stands for all fleets."""
    whose = "" if fleet_or_group is None else f"_{fleet_or_group}"
    return f"catchability{whose}:{stock}"


def decisions_of(table: FleetTable) -> dict[str, Decision]:
    """Every decision: the efforts, and the catchability of each stock that a fleet catches."""

    def multiple(label: str, is_rate: bool = True) -> Decision:
        return Decision(label, _UNIT, upper=_HIGHEST_MULTIPLE, is_rate=is_rate, today=1.0)

    names = list(dict.fromkeys([*table.groups, *table.fleets]))
    offered = {ALL_FLEETS: multiple("Effort")}
    offered |= {effort_name(name): multiple(f"Effort of {name}") for name in names}
    for stock in table.stocks:
        offered[catchability_name(None, stock)] = multiple(f"Catchability of {stock}", False)
    for name in names:
        caught = table.F[table.rows_of(name)].sum(axis=0)
        for stock in np.array(table.stocks)[caught > 0]:
            label = f"Catchability of {stock} by {name}"
            offered[catchability_name(name, stock)] = multiple(label, False)
    return offered


class EffortPlan:
    """Which of a set of decisions holds for each fleet: its own, its group's, or that for all.

    Fleets under the same decisions are summed once, so their number costs nothing afterwards.
    """

    def __init__(self, table: FleetTable, decisions: Iterable[str]) -> None:
        given = set(decisions)

        def first_given(*names: str) -> str | None:
            return next((name for name in names if name in given), None)

        self._effort: list[str | None] = []
        self._catchability: list[dict[int, str]] = []
        for fleet, group in table.group_of.items():
            # General code asks any model for F, and means all of its fishing.
            own = first_given(effort_name(fleet), effort_name(group), ALL_FLEETS, "F")
            self._effort.append(own)
            by_stock = [
                first_given(*(catchability_name(whose, stock) for whose in (fleet, group, None)))
                for stock in table.stocks
            ]
            self._catchability.append({i: name for i, name in enumerate(by_stock) if name})
        alike: dict[tuple[object, ...], list[int]] = {}
        for row, (effort, by_stock_number) in enumerate(
            zip(self._effort, self._catchability, strict=True)
        ):
            alike.setdefault((effort, *by_stock_number.items()), []).append(row)
        self._classes = list(alike.values())
        self.used = set(self._effort).union(*(one.values() for one in self._catchability))
        """The decisions that hold for at least one fleet."""

    def efforts(self, harvest: Harvest) -> Array:
        """Each fleet's multiple of today's effort, as strategies × fleets."""
        today = np.ones(batch_size(harvest))
        return np.column_stack([harvest[name] if name else today for name in self._effort])

    def largest_change(self, harvest: Harvest) -> Array:
        """The largest difference from today's effort of any fleet, under each strategy."""
        largest = np.zeros(batch_size(harvest))
        for name in filter(None, dict.fromkeys(self._effort)):
            largest = np.maximum(largest, abs(harvest[name] - 1))
        return largest

    def multiples(self, harvest: Harvest, stocks: int) -> Array:
        """Effort times catchability, as strategies × fleets × stocks."""
        found = np.repeat(self.efforts(harvest)[:, :, None], stocks, axis=2)
        for row, by_stock in enumerate(self._catchability):
            for stock, name in by_stock.items():
                found[:, row, stock] *= harvest[name]
        return found

    def sums_by_class(self, today: Array) -> list[tuple[int, Array]]:
        """Sum an array of fleets × stocks over each class of fleets that share their decisions.

        Each sum comes with the row of one of its fleets. Those that are all 0 are left out.
        """
        sums = [(rows[0], today[rows].sum(axis=0)[:, None]) for rows in self._classes]
        return [(row, values) for row, values in sums if values.any()]

    def scaled_sum(self, sums: Sequence[tuple[int, Array]], harvest: Harvest, stocks: int) -> Array:
        """Σ effort × catchability × today's value, as stocks × strategies.

        It is added up class by class, as a matrix product would round differently in each batch.
        """
        total = np.zeros((stocks, batch_size(harvest)))
        term = np.empty_like(total)
        for row, today in sums:
            effort = self._effort[row]
            np.multiply(today, harvest[effort] if effort else 1.0, out=term)
            for stock, name in self._catchability[row].items():
                term[stock] *= harvest[name]
            total += term
        return total

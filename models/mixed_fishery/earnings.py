"""What each fleet lands and earns in the long run.

A stock's yield is shared among the fleets as its F is. A fleet that lands less of its catch than
the others gets less of the yield, in proportion.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, ratio
from harvestfront.models.mixed_fishery.fleets import FleetTable


class FleetValues(NamedTuple):
    """Each fleet's F today, weighted by what it brings. Each array is fleets × stocks."""

    landed: Array
    """Times the fleet's landed share, over the mean landed share of all fleets."""
    priced: Array
    """That, times the fleet's price. It is 0 where there is no price."""
    unpriced: Array
    """`landed` where there is no price, and else 0. A stock's own prices then hold."""


def fleet_values(table: FleetTable) -> FleetValues:
    """The weights by which yield and revenue are shared among the fleets."""
    share, price = table.column("landed_share"), table.column("price")
    known = np.where(np.isnan(share), 0.0, table.F)
    mean = ratio((known * np.nan_to_num(share)).sum(axis=0), known.sum(axis=0), otherwise=0.0)
    is_usable = ~np.isnan(share) & (mean > 0)
    landed = table.F * np.divide(share, mean, out=np.ones_like(share), where=is_usable)
    return FleetValues(
        landed, landed * np.nan_to_num(price), np.where(np.isnan(price), landed, 0.0)
    )


class LazyMetrics(Mapping[str, Array]):
    """Metrics that are computed only when they are read, as most fleets' revenue never is."""

    def __init__(self, names: Mapping[str, object], compute: Callable[[str], Array]) -> None:
        self._names, self._compute = names, compute

    def __getitem__(self, name: str) -> Array:
        if name not in self._names:
            raise KeyError(name)
        return self._compute(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

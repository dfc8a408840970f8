"""Where a projection starts, and the yearly series that it records."""

from typing import NamedTuple

from harvestfront.models.arrays import Array, IntArray

CATCH_SERIES = ("yield", "catch")
"""Sums over the fish that are killed, of the weight that `catch_weights` gives for each."""
NAMES = ("ssb", "recruits", "realised_F", *CATCH_SERIES)
COUNT = len(NAMES)
SSB, RECRUITS, F_MULTIPLIER, YIELD = range(4)
"""Places in NAMES. For realised F, kernels give the multiplier of the F that was decided."""


class StartingState(NamedTuple):
    """The stock from which each strategy starts."""

    numbers: Array
    """Strategies × cells."""
    past_ssb: Array
    """Strategies × earlier years, oldest first. The earliest SSB stands for all before it."""
    scale: Array
    """Strategies × members of the ensemble: the factor on both, in that member's replicates."""

    def take(self, rows: IntArray) -> "StartingState":
        """The states of some of the strategies. `rows` must be in rising order."""
        if len(rows) == len(self.numbers):
            return self
        return StartingState._make(values[rows] for values in self)


class ReturnTrial(NamedTuple):
    """Perturbations of an equilibrium, and what counts as a return to it."""

    starts: Array
    """Ages × perturbations, in multiples of the equilibrium's numbers. Groups move together."""
    tolerance: float
    max_years: int


class SeriesOutput(NamedTuple):
    """Which series a kernel is to record, and the array that it writes them to."""

    series: IntArray
    """The places in NAMES of the series that are wanted."""
    rows: IntArray
    """The place of each of the kernel's strategies in `values`."""
    values: Array
    """Series × strategies × last years × replicates."""

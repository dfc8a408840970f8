"""Where a projection starts, and what it records."""

from typing import NamedTuple

from harvestfront.models.arrays import Array, IntArray

TAKINGS = ("yield", "catch")
"""Sums over the fish that are killed, of what `worth_of` gives for each."""
NAMES = ("ssb", "recruits", "realised_F", *TAKINGS)
COUNT = len(NAMES)
SSB, RECRUITS, LEVEL, YIELD = range(4)
"""Places in NAMES. For F, kernels give the level: a multiple of the F that was decided."""


class State(NamedTuple):
    """Where each strategy starts."""

    numbers: Array
    """Strategies × cells."""
    past_ssb: Array
    """Strategies × earlier years, oldest first. The earliest SSB stands for all before it."""
    scale: Array
    """Strategies × members of the ensemble: the factor on both, in that member's replicates."""

    def take(self, rows: IntArray) -> "State":
        """Some of the strategies. The rows rise."""
        return (
            self if len(rows) == len(self.numbers) else State._make(values[rows] for values in self)
        )


class Trial(NamedTuple):
    """Perturbations of a state, and what counts as a return to it."""

    starts: Array
    """Ages × starts, in multiples of the state's numbers. The groups move together."""
    tolerance: float
    years: int


class Record(NamedTuple):
    """Where a kernel writes."""

    series: IntArray
    """The series that are wanted."""
    rows: IntArray
    """The place of each of the kernel's strategies in `values`."""
    values: Array
    """Series × strategies × last years × replicates."""

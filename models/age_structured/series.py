"""Where a projection starts, and what it records."""

from typing import NamedTuple

from harvestfront.models.arrays import Array, IntArray

COUNT = 4
LANDINGS, SSB, RECRUITS, LEVEL = range(COUNT)
"""The series. The level is the year's F, as a multiple of the F that was decided."""


class State(NamedTuple):
    """Where each strategy starts."""

    numbers: Array
    """Strategies × ages."""
    past_ssb: Array
    """Strategies × earlier years, oldest first. The earliest SSB stands for all before it."""

    def take(self, rows: IntArray) -> "State":
        return State._make(values[rows] for values in self)


class Trial(NamedTuple):
    """Perturbations of a state, and what counts as a return to it."""

    starts: Array
    """Ages × starts, in multiples of the state's numbers."""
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

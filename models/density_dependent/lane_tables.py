"""Tables of rows × columns × narrow lanes, in which each lane is a stock of its own.

A year of this model keeps a dozen sums alive at once, and a batch often has only a few stocks on a
cycle, so wide lanes would neither fit in registers nor be filled. One stock's values come and go as
plain arrays of columns × rows.
"""

from harvestfront.models.arrays import Array
from harvestfront.models.compiled import subroutine
from harvestfront.models.lanes import NARROW_LANES, store_narrow
from harvestfront.models.numerics import aligned_zeros


def new_lane_table(rows: int, columns: int) -> Array:
    """A table of zeros, as rows × columns × narrow lanes."""
    return aligned_zeros(rows, columns, NARROW_LANES)


@subroutine
def write_every_lane(table: Array, first_column: int, columns: Array) -> None:
    """Write one stock's columns × rows into every lane of a table, from this column on."""
    for row in range(columns.shape[1]):
        for j in range(len(columns)):
            store_narrow(table, row, first_column + j, columns[j, row])


@subroutine
def write_lane(table: Array, first_column: int, columns: Array, lane: int) -> None:
    """Write one stock's columns × rows into one lane of a table, from this column on."""
    for row in range(columns.shape[1]):
        for j in range(len(columns)):
            table[row, first_column + j, lane] = columns[j, row]


@subroutine
def read_lane(table: Array, lane: int, columns: Array) -> None:
    """Copy the first columns of one lane of a table to an array of columns × rows."""
    for row in range(columns.shape[1]):
        for j in range(len(columns)):
            columns[j, row] = table[row, j, lane]

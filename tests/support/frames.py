"""What the readers find, as DataFrames that are easy to compare."""

import pandas as pd

from harvestfront.readers.tables.grid import read_grid
from harvestfront.readers.tables.recognition import year_by_age_of


def read_year_by_age(source, sheet=None):
    """One wide table or Lowestoft file, with the index `year` and a column for each age.

    Gaps are NaN. `attrs` has `notes`, and `plus_group`: whether the last age is written like `8+`.
    """
    table = year_by_age_of(read_grid(source, sheet))
    years, ages = pd.Index(list(table.years), name="year"), pd.Index(list(table.ages), name="age")
    frame = pd.DataFrame(table.values, years, ages, copy=True)
    frame.attrs = {"notes": tuple(map(str, table.notes)), "plus_group": table.plus}
    return frame

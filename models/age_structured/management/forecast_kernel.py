"""Parts of the managers' forecast: its mean recruitment, its biology and the catch at an F."""

from harvestfront.models.age_structured.management.catch_kernel import fill_catch_per_multiplier
from harvestfront.models.age_structured.stock import Biology
from harvestfront.models.age_structured.year_kernel import BLOCK_SIZE, StockBlock
from harvestfront.models.arrays import Array
from harvestfront.models.compiled import inlined, subroutine
from harvestfront.models.lanes import copy_into
from harvestfront.models.numerics import exp, log

LOG_SUM, YEARS_COUNTED, BEFORE_LAST, LAST, GEOMETRIC_MEAN, RECORD_ROWS = range(6)
"""The rows of a record of recruits. Its geometric mean leaves out the last two years."""

_FEWEST_RECRUITS = 1e-300


@subroutine
def add_recruits_to_record(record: Array, recruits: Array) -> None:
    """Add a year's recruits to the record, and update the geometric mean that forecasts assume.

    A year without recruits is not counted. Until any year is, the latest stands in for the mean.
    """
    log_sum, count, mean = record[LOG_SUM], record[YEARS_COUNTED], record[GEOMETRIC_MEAN]
    before_last, last = record[BEFORE_LAST], record[LAST]
    for r in range(BLOCK_SIZE):
        is_counted = before_last[r] > _FEWEST_RECRUITS
        log_sum[r] += log(before_last[r] if is_counted else 1.0)
        count[r] += is_counted
    copy_into(before_last, last)
    copy_into(last, recruits)
    for r in range(BLOCK_SIZE):
        geometric_mean = exp(log_sum[r] / max(count[r], 1.0))
        mean[r] = geometric_mean if count[r] > 0 else last[r]


@subroutine
def fill_every_replicate(by_replicate: Array, values: Array) -> None:
    """Fill each row of a table of rows × replicates with that row's one value."""
    for row in range(len(by_replicate)):
        value = values[row]
        for r in range(BLOCK_SIZE):
            by_replicate[row, r] = value


@subroutine
def set_assumed_biology(estimate: StockBlock, biology: Biology, row: int) -> None:
    """Give every replicate of a forecast the mortality and fecundity in one row of the tables."""
    fill_every_replicate(estimate.natural_mortality, biology.natural_mortality[row])
    fill_every_replicate(estimate.fecundity, biology.fecundity[row])
    fill_every_replicate(estimate.f_before_spawning, biology.f_before_spawning[row])


@inlined
def fill_forecast_catch(
    estimate: StockBlock, F_multiplier: Array, catch_rates: Array, scratch: Array, catch: Array
) -> None:
    """Fill in the catch from the forecast stock at a multiple of its F, from rates by cell."""
    fill_every_replicate(scratch, catch_rates)
    fill_catch_per_multiplier(estimate, scratch, F_multiplier, catch, estimate.scratch)
    for r in range(BLOCK_SIZE):
        catch[r] *= F_multiplier[r]

"""Taking from an assessment the recent years that a forecast averages and starts from."""

from collections.abc import Mapping, Sequence

import numpy as np

from harvestfront.models.age_structured.tables import BIOLOGY
from harvestfront.models.arrays import Array, ratio
from harvestfront.problems.settings import Past
from harvestfront.readers.assessment import NumbersByYear
from harvestfront.readers.history import History
from harvestfront.readers.names import COUNTS
from harvestfront.study.derivation import PastFishery, since_last_gap
from harvestfront.study.model_history import SeriesByYear
from harvestfront.study.recent_years import MOST_YEARS_KEPT, RecentYears

Columns = Mapping[str, Sequence[float]]

_AVERAGED = ("fishing_mortality", "landed_fraction", *BIOLOGY)


def recent_years_of_history(
    history: History, starting_year: int, totals: SeriesByYear, columns: Columns
) -> RecentYears:
    """The last years of an assessment that has tables by year and age."""
    last_row = starting_year - history.years[0]
    rows = slice(max(last_row + 1 - MOST_YEARS_KEPT, 0), last_row + 1)
    names = [name for name in _AVERAGED if name in history.values]
    is_survey_only = last_row > 0 and _lacks_catch(history, last_row)
    return RecentYears.model_construct(
        starting_year=starting_year,
        last_data_year=starting_year - 1 if is_survey_only else starting_year,
        totals=Past.parse(totals),
        by_year={name: _as_lists(history.values[name][rows]) for name in names},
        is_history=True,
        as_read={name: list(values) for name, values in columns.items() if name != "numbers"},
    )


def _lacks_catch(history: History, row: int) -> bool:
    """Whether a year has no catch in the data, though the year before it has."""
    assessment = history.assessment
    if assessment.is_last_year_partial and history.years[row] == assessment.last_year:
        return True
    catches = [history.values[name] for name in COUNTS if name in history.values]
    catches += [values for name in ("catch", "landings") for _, values in history.reported(name)]
    before, in_year = (any(np.any(one[i] > 0) for one in catches) for i in (row - 1, row))
    return before and not in_year


def recent_years_of_table(
    assessed: NumbersByYear, totals: SeriesByYear, columns: Columns
) -> RecentYears:
    """The last year of an assessment that gives one table by age, and its numbers by year."""
    by_year = {}
    if assessed.after_last is not None:
        ages, M = len(columns["age"]), np.array(columns["natural_mortality"])
        M = np.resize(M, assessed.after_last.shape)
        Z = _total_mortality(assessed.numbers[-1], assessed.after_last, ages, M)
        by_year = {"fishing_mortality": np.maximum(Z - M, 0), "natural_mortality": np.minimum(M, Z)}
    return RecentYears.model_construct(
        starting_year=assessed.years[-1],
        last_data_year=assessed.years[-1],
        totals=Past.parse(totals),
        by_year={name: _as_lists(values[None]) for name, values in by_year.items()},
        is_history=False,
        as_read={name: list(columns[name]) for name in ("age", "natural_mortality")},
    )


def _total_mortality(numbers: Array, year_after: Array, ages: int, otherwise: Array) -> Array:
    """The Z by cell that turns one year's numbers into the next's. The last two ages share one."""
    before, after = numbers.reshape(-1, ages).copy(), year_after.reshape(-1, ages)
    before[:, -2] += before[:, -1]
    survival = ratio(after[:, 1:], before[:, :-1], otherwise=np.nan)
    survival = np.hstack([survival, survival[:, -1:]]).ravel()
    return np.where(np.isnan(survival), otherwise, -np.log(survival.clip(min=1e-30)))


def past_fishery_of_table(
    assessed: NumbersByYear, totals: SeriesByYear, columns: Columns
) -> PastFishery:
    """The past fishery of an assessment with one table by age: its totals, and biomass at age."""
    cells = assessed.numbers.shape[1]
    biomass = assessed.numbers * np.resize(np.array(columns["weight"]), cells)
    past = PastFishery.from_observed(Past.parse(totals))
    # Stock Synthesis totals only the dead catch, and BAM the landings. Each stands in for both.
    catch, landings = past.catch or past.landings, past.landings or past.catch
    return PastFishery.model_construct(
        groups=cells // len(columns["age"]),
        recruits=past.recruits,
        biomass_at_age=since_last_gap(biomass).tolist(),
        catch=catch,
        landings=landings,
        catch_numbers=[],
    )


def _as_lists(table: Array) -> list[list[float | None]]:
    """A table as lists, with None for a missing value."""
    cells = table.astype(object)
    cells[~np.isfinite(table)] = None
    return list(cells.tolist())

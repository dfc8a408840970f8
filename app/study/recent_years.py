"""What a forecast needs of an assessment, kept so that a result can forecast without the data."""

from harvestfront.models.parameters import Parameters
from harvestfront.problems.settings import Past

MOST_YEARS_KEPT = 20


class RecentYears(Parameters):
    """An assessment's last years by age, and its totals in every year."""

    starting_year: int
    """That of the initial state."""
    last_data_year: int
    """The last with a catch. It is the year before, if only surveys inform the starting year."""
    totals: Past
    by_year: dict[str, list[list[float | None]]]
    """F and the model's columns, as years × cells up to the starting year. None is missing."""
    is_history: bool
    """Whether those are the assessment's own tables. If not, they hold only the mortality that
    turns the starting year's numbers into the assessment's numbers of the year after."""
    as_read: dict[str, list[float]]
    """The model's columns as the data gave them, by which a study's changes to them are told."""
    fitted_years: list[int] | None = None
    """The years of recruits that the study chose for its curve, if it left some out."""

    def only_fitted(self, recruits: list[float]) -> list[float]:
        """Recruits up to the starting year, with 0 for the years that the study left out."""
        if self.fitted_years is None:
            return recruits
        by_year = enumerate(recruits, self.starting_year + 1 - len(recruits))
        return [number if year in self.fitted_years else 0.0 for year, number in by_year]

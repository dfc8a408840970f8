"""What a study derives from its data, kept so that it can be derived again after a change."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.parameters import Parameters


class PastFishery(Parameters):
    """The assessed years that a closed loop's managers saw, oldest first.

    Each series ends in the starting year, and begins after its own last gap.
    """

    groups: int
    """The number of sexes or areas. A row by age has the ages of one after another."""
    recruits: list[float]
    biomass_at_age: list[list[float]]
    catch: list[float]
    landings: list[float]
    catch_numbers: list[list[float]]

    def management_history(
        self, management: Mapping[str, Any], has_lengths: bool
    ) -> dict[str, Any]:
        """The keys of `management.history`, for the survey and the quota that `management` has."""
        counts_landings = management.get("quota_is") == "landings"
        history: dict[str, Any] = {
            "recruits": list(self.recruits),
            "index": self._survey_index(management.get("survey_selectivity")),
            "catch": list(self.landings if counts_landings else self.catch),
        }
        if has_lengths:
            history["catch_numbers"] = [list(year) for year in self.catch_numbers]
        return history

    def _survey_index(self, selectivity: Any) -> list[float]:
        """The biomass that a survey of this selectivity by age would have seen in each year."""
        if not self.biomass_at_age:
            return []
        biomass = np.array(self.biomass_at_age)
        try:
            if selectivity is not None and len(selectivity):
                biomass = np.tile(np.array(selectivity, float), self.groups) * biomass
        except (TypeError, ValueError):
            pass  # the model names the fault in the selectivity
        index = biomass.sum(axis=1)
        return list(since_last_gap(np.where(index > 0, index, np.nan)).tolist())


def since_last_gap(series: Array) -> Array:
    """The years (rows) after the last that has a missing value."""
    is_missing = ~np.isfinite(series).all(axis=tuple(range(1, series.ndim)))
    return series[int(np.flatnonzero(is_missing).max(initial=-1)) + 1 :]

"""What is observed without an assessment: a survey of biomass, and the lengths in the catch."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from harvestfront.models.age_structured.management.settings import Management
from harvestfront.models.age_structured.parameters import AgeParameters
from harvestfront.models.age_structured.tables import by_cell
from harvestfront.models.arrays import Array, ratio
from harvestfront.models.errors import InputError


@dataclass(frozen=True)
class Lengths:
    """Each age is a length class. Lc is the lower edge of the first with half the mode's catch."""

    by_cell: Array
    first_capture: float
    Linf: float

    @property
    def mean_at_F_equal_M(self) -> float:
        """The mean length of the catch at F = M: 0.75·Lc + 0.25·Linf, where M is 1.5 times K."""
        return 0.75 * self.first_capture + 0.25 * self.Linf

    @property
    def weights(self) -> Array:
        """Two rows by cell: 1 for a fish that is long enough to be measured, and its length."""
        is_measured = self.by_cell >= self.first_capture
        return np.array([is_measured, np.where(is_measured, self.by_cell, 0.0)], float)


@dataclass(frozen=True)
class Survey:
    """The history, which ends in the starting year, and what a simulation adds to it."""

    selectivity: Array
    past_index: Array
    past_catch: Array
    past_lengths: Array
    """Mean lengths over the reference, as many as there are catches. NaN where unknown."""
    lengths: Lengths | None
    growth_rate: float

    @classmethod
    def from_model(cls, model: AgeParameters, management: Management, catch_at_age: Array) -> Self:
        """A stock's survey and history. `catch_at_age` is the starting catch, on any scale."""
        ages, groups, past = len(model.table["age"]), len(model.recruit_shares), management.history
        selectivity = np.array(management.survey_selectivity or [1.0] * ages)
        if len(selectivity) != ages or not selectivity.any():
            raise InputError(f"survey_selectivity needs {ages} values, one an age, not all 0.")
        if any(len(year) != ages * groups for year in past.catch_numbers):
            raise InputError(f"history.catch_numbers needs {ages * groups} values in each year.")
        lengths, means = (
            _length_classes(model, management, catch_at_age),
            np.full(len(past.catch), np.nan),
        )
        if lengths and (years := min(len(past.catch_numbers), len(means))):
            fish, length = lengths.weights @ np.transpose(past.catch_numbers[-years:])
            means[-years:] = ratio(length, fish) / lengths.mean_at_F_equal_M
        index, catch = np.array(past.index, float), np.array(past.catch, float)
        K = model.growth.K if model.growth else np.nan
        return cls(np.tile(selectivity, groups), index, catch, means, lengths, K)


def _length_classes(model: AgeParameters, management: Management, catch: Array) -> Lengths | None:
    """The stock's length at each age, its Lc and its Linf, or None if it has no lengths."""
    ages, groups = np.array(model.table["age"]), len(model.recruit_shares)
    if model.growth:
        middle, edge = (np.tile(model.growth.length_at(ages + part), groups) for part in (0.5, 0))
    elif "length" in model.table:
        middle = np.reshape(by_cell(model.table, "length", groups), (groups, -1))
        steps = np.maximum(np.diff(middle, axis=1), 0)
        middle, edge = middle.ravel(), (middle - np.c_[steps[:, :1], steps] / 2).ravel()
    else:
        return None
    Linf = management.Linf or (model.growth.Linf if model.growth else float(middle.max()))
    # A plus group is many classes in one, so it cannot be the mode.
    single = np.resize(ages < ages[-1] if model.plus_group else True, len(catch))
    is_common = catch >= catch[single].max() / 2
    return Lengths(middle, max(float(edge[is_common].min()), 0.0), Linf)

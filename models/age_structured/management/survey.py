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
    def reference(self) -> float:
        """The mean length of the catch at F = M, where M is 1.5 times K."""
        return 0.75 * self.first_capture + 0.25 * self.Linf

    @property
    def weights(self) -> Array:
        """What a fish of each cell adds to the number that is measured, and to its length."""
        return np.asarray((self.by_cell >= self.first_capture) * self.by_cell ** [[0], [1]])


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
    def of(cls, model: AgeParameters, management: Management, catch_at_age: Array) -> Self:
        """`catch_at_age` is the starting year's numbers by cell, on any scale."""
        ages, groups, past = len(model.table["age"]), len(model.recruit_shares), management.history
        selectivity = np.array(management.survey_selectivity or [1.0] * ages)
        if len(selectivity) != ages or not selectivity.any():
            raise InputError(f"survey_selectivity needs {ages} values, one an age, not all 0.")
        if any(len(year) != ages * groups for year in past.catch_numbers):
            raise InputError(f"history.catch_numbers needs {ages * groups} values in each year.")
        lengths, means = _lengths(model, management, catch_at_age), np.full(len(past.catch), np.nan)
        if lengths and (years := min(len(past.catch_numbers), len(means))):
            fish, length = lengths.weights @ np.transpose(past.catch_numbers[-years:])
            means[-years:] = ratio(length, fish) / lengths.reference
        index, catch = np.array(past.index, float), np.array(past.catch, float)
        K = model.growth.K if model.growth else np.nan
        return cls(np.tile(selectivity, groups), index, catch, means, lengths, K)


def _lengths(model: AgeParameters, management: Management, catch: Array) -> Lengths | None:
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
    single = np.resize(ages < ages[-1] + (not model.plus_group), len(catch))
    is_common = catch >= catch[single].max() / 2
    return Lengths(middle, max(float(edge[is_common].min()), 0.0), Linf)

"""The values of the examples in a new study, chosen so that each works if its # is removed."""

import numpy as np

from harvestfront.models.base import UNFISHED
from harvestfront.starter.draft import Draft, Examples, age_model
from harvestfront.study.model_data import ResolvedModel

_B_LIM_OVER_UNFISHED, _TRIGGER_OVER_B_LIM = 0.2, 1.4


def choose_examples(draft: Draft, resolved: ResolvedModel) -> Examples:
    """Examples that suit the stock, once the draft has its bounds and any B_lim."""
    model = age_model(resolved)
    ages = model.table["age"]
    unfished_ssb = float(model.equilibrium(UNFISHED).ssb[0]) or 1.0
    b_lim = draft.b_lim or _B_LIM_OVER_UNFISHED * unfished_ssb
    history = resolved.observed.get("history", {})
    by_year = zip(history.get("year", ()), history.get("recruits", ()), strict=False)
    years = [int(year) for year, recruits in by_year if recruits][model.recruitment.lag or 0 :]
    return Examples(
        fbar_ages=[int(age) for age in np.quantile(ages, [0.25, 0.75], method="higher")],
        recruitment_years=[years[0], years[-2]] if len(years) > 2 else [],
        F=rounded(draft.bounds.highest_f / 3, digits=1),
        b_lim=rounded(b_lim),
        msy_b_trigger=rounded(_TRIGGER_OVER_B_LIM * b_lim),
    )


def rounded(value: float, digits: int = 2) -> float:
    """A value rounded to a few significant digits."""
    return float(f"{value:.{digits}g}")

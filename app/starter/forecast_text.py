"""The `[forecast]` table of a new study, with ICES's usual choices."""

from harvestfront.models.base import Model
from harvestfront.study.forecast_settings import USUAL_YEARS
from harvestfront.study.model_data import ResolvedModel

OFFICIAL_POINTS = (
    "# The catch options estimate whichever of these you do not give, as refpoints --ices does.",
    "# f_msy = 0.2",
    "# msy_b_trigger = 70000   # also b_pa, f_msy_lower, f_msy_upper, f_pa and f_lim",
)
"""The lines for `[targets]` in a study that has a forecast."""


def forecast_lines(resolved: ResolvedModel, model: Model) -> list[str]:
    """The lines of `[forecast]`. There are none unless the data give numbers at age and F."""
    if not model.has_initial_state or resolved.observed.get("current_f") is None:
        return []
    recent = resolved.derivation.recent if resolved.derivation else None
    lines = [
        "# The short-term forecast behind next year's catch: see project --options.",
        "[forecast]",
        'interim = "last_F"   # the year after the data; or "mean_F", { F = 0.3 }, { catch = 950 }',
    ]
    if recent and recent.is_history:
        known = [year for year in recent.totals.year if year <= recent.last_data_year]
        count = min(USUAL_YEARS, recent.last_data_year - known[0] + 1)
        lines += [
            f"biology_years = {count}   # weights, maturity and M are means of the last years",
            f"selectivity_years = {count}",
            "# Recruits are a geometric mean: by default of the curve's years, without the last.",
            f"# recruitment_years = [{known[0]}, {known[max(len(known) - 2, 0)]}]",
        ]
    else:
        lines += ["# Recruits come from the curve, and biology and selectivity are the model's."]
    return [
        *lines,
        "# recruits = 100000   # a number of your own, in the unit of the data",
        "# last_catch = 950    # the quota or advice that changes of catch are measured from",
    ]

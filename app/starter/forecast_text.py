"""The `[forecast]` table of a new study, with ICES's usual choices."""

from harvestfront.models.base import UNFISHED, Model
from harvestfront.starter.examples import rounded
from harvestfront.study.forecast_settings import USUAL_YEARS
from harvestfront.study.model_data import ResolvedModel


def forecast_lines(resolved: ResolvedModel, model: Model) -> list[str]:
    """The lines of `[forecast]`. There are none unless the data give numbers at age and F."""
    current_f = resolved.observed.get("current_f")
    if not model.has_initial_state or current_f is None:
        return []
    recent = resolved.derivation.recent if resolved.derivation else None
    unfished = model.equilibrium(UNFISHED)
    recruits = _latest(resolved, "recruits") or float(unfished.extra["recruits"][0])
    catch = _latest(resolved, "catch") or 0.1 * float(unfished.biomass[0])
    catch_text = f"{rounded(catch or 1):.15g}"
    lines = [
        "# The short-term forecast that gives next year's catch. project --options shows it.",
        "[forecast]",
        "# The fishing in the year after the data. It can also be",
        f'# "mean_F", {{ F = {rounded(current_f):g} }} or {{ catch = {catch_text} }}.',
        'interim = "last_F"',
    ]
    if recent and recent.is_history:
        known = [year for year in recent.totals.year if year <= recent.last_data_year]
        count = min(USUAL_YEARS, recent.last_data_year - known[0] + 1)
        lines += [
            f"biology_years = {count}   # weights, maturity and M are means of the last years",
            f"selectivity_years = {count}",
            "# Recruits are the geometric mean of these years. By default they are the years that",
            "# the curve was fitted to, without the last.",
            f"# recruitment_years = [{known[0]}, {known[max(len(known) - 2, 0)]}]",
        ]
    else:
        lines += ["# Recruits come from the curve. Biology and selectivity are the model's."]
    return [
        *lines,
        f"# recruits = {rounded(recruits):.15g}   # or give a number, in the unit of the data",
        f"# last_catch = {catch_text}   # the last quota or advice, to measure changes from",
    ]


def _latest(resolved: ResolvedModel, series: str) -> float | None:
    """The last positive value of one of the assessment's series by year, if it has one."""
    values = [value for value in resolved.observed.get("history", {}).get(series, ()) if value]
    return float(values[-1]) if values else None

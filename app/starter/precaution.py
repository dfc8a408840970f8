"""What makes a new study precautionary: its uncertainty, and its limits on risk and on SPR."""

from contextlib import suppress

import numpy as np

from harvestfront.models.age_structured.model import AgeStructured
from harvestfront.models.age_structured.parameters import ICES_ADVICE_ERROR
from harvestfront.models.age_structured.productivity import curve_coefficients
from harvestfront.models.errors import InputError
from harvestfront.models.number_text import number
from harvestfront.models.parameters import as_number
from harvestfront.models.recruitment import b_lim
from harvestfront.models.recruitment.curves import recruits
from harvestfront.models.recruitment.fitting import Pairs, autocorrelation
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.problems.measurer import UNFISHED, Measurer
from harvestfront.problems.settings import MetricSettings, Simulation, Targets
from harvestfront.readers.assessment import Assessment, Setting
from harvestfront.readers.formats.r_equilibrium import STEEPNESS_NEAR_ONE
from harvestfront.starter.draft import Draft, age_model
from harvestfront.study.model_data import ResolvedModel
from harvestfront.study.risk_limit import attainable_limit, raised_limit_warning

_FEWEST_RESIDUALS = 10
_USUAL_SPR = Setting(0.4, "the usual proxy, as the data state no target", is_guess=True)
# The highest of several noisy years is biased upward. These keep that under a tenth of a 5% risk.
_YEARS_JUDGED_IN_A_LOOP, _REPLICATES_IN_A_LOOP = 10, 4608


def add_uncertainty(draft: Draft, resolved: ResolvedModel) -> ResolvedModel:
    """Add each source of uncertainty that the data can give, and propose a B_lim if they can."""
    pairs, observed = None, resolved.observed
    with suppress(InputError):
        pairs = Pairs.checked(observed.get("ssb", ()), observed.get("recruits", ()))
    window = as_number(draft.model.get("average_years"))
    if pairs is None and window is None:
        return resolved
    draft.is_precautionary = True
    if window is not None and "resample" not in draft.model:
        has_one_year = window == 1 if isinstance(window, int) else window[0] == window[1]
        draft.model["resample"] = not has_one_year
    error = draft.model.setdefault("advice_error", {})
    if isinstance(error, dict) and "sigma" not in error and not draft.rule:  # a loop has its own
        draft.model["advice_error"] = ICES_ADVICE_ERROR | error
    if pairs and draft.stated_curve and "bootstrap" not in draft.recruitment:
        _estimate_recruitment_noise(draft, resolved, pairs)
    if pairs and draft.user_b_lim is None:
        draft.proposed_b_lim = b_lim.propose_b_lim(pairs)
        draft.notes.append(b_lim.provisional(draft.proposed_b_lim))
    return draft.resolve()


def choose_simulation(draft: Draft, model: AgeStructured) -> None:
    """Set the years and replicates. A closed loop is judged after today's cohorts have gone."""
    if draft.rule is None:
        draft.simulation = Simulation(years=100, keep_years=50, replicates=500)
        return
    oldest_age = model.table["age"][-1]
    settling_years = int(np.clip(10 * np.ceil(2 * oldest_age / 10), 20, 90))
    draft.simulation = Simulation(
        years=settling_years + _YEARS_JUDGED_IN_A_LOOP,
        keep_years=_YEARS_JUDGED_IN_A_LOOP,
        replicates=_REPLICATES_IN_A_LOOP,
        start="initial" if model.has_initial_state else "equilibrium",
    )


def limit_risk(draft: Draft, model: AgeStructured) -> None:
    """Set the limit on risk, if there is a B_lim, and warn if the unfished stock is above it."""
    if draft.b_lim is None:
        return
    settings = MetricSettings(simulation=draft.simulation, targets=Targets(b_lim=draft.b_lim))
    metric = draft.risk_metric
    unfished_risk = float(Measurer(model, settings).measure(UNFISHED, [metric])[metric][0])
    draft.risk_limit = attainable_limit(unfished_risk)
    if draft.risk_limit == ACCEPTED_RISK:
        return
    if draft.user_risk_limit:
        draft.assumptions.append(
            f"Even with no fishing, SSB is below the B_lim of {number(draft.b_lim)} in about "
            f"{unfished_risk:.0%} of years. So the usual limit of {ACCEPTED_RISK:.0%} allows "
            "little or no catch. Check that B_lim and the years of recruitment suit the stock as "
            "it is today."
        )
    else:
        draft.notes.append(raised_limit_warning(metric, unfished_risk))


def limit_spr(draft: Draft, model: AgeStructured, assessment: Assessment) -> None:
    """Where steepness is near 1, limit SPR to the assessment's own target, or else to 40%.

    Recruitment then takes no harm from a low SSB, so neither MSY nor a simulated risk shows
    which F is safe, and assessors use such a proxy.
    """
    if model.recruitment.curve != "beverton_holt":
        return
    a, b = curve_coefficients(model)
    unfished_ssb = float(model.equilibrium(UNFISHED).ssb[0])
    if not unfished_ssb > 0:
        return
    low, unfished = recruits("beverton_holt", a, b, [unfished_ssb / 5, unfished_ssb])
    steepness = low / unfished
    if steepness < STEEPNESS_NEAR_ONE - 1e-9:
        return
    limit = draft.spr_limit = assessment.spr_target or _USUAL_SPR
    draft.assumptions.append(
        f"With a steepness of {steepness:.3g}, MSY is not a safe target. So the study keeps an SPR "
        f"of {100 * limit.value:.3g}% or more, {limit.reason}."
    )


def _estimate_recruitment_noise(draft: Draft, resolved: ResolvedModel, pairs: Pairs) -> None:
    """Estimate from the residuals any sigma or autocorrelation that the file's curve lacks."""
    model = age_model(resolved)
    curve = model.recruitment
    a, b = curve_coefficients(model)
    expected = recruits(curve.curve, a, b, pairs.ssb, curve.shape_of(curve.curve))
    residuals = np.log(pairs.recruits / expected)
    found = {"sigma": residuals.std(), "autocorrelation": autocorrelation(residuals, pairs.years)}
    for key, value in found.items():
        is_known = key in draft.recruitment or resolved.model["recruitment"].get(key)
        if not is_known and residuals.size >= _FEWEST_RESIDUALS and np.isfinite(value):
            draft.recruitment[key] = draft.estimated[key] = round(float(value), 2)

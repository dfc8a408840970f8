"""What makes a new study precautionary: its uncertainty, and a limit on risk."""

import math
from contextlib import suppress

import numpy as np

from harvestfront.models.age_structured.model import AgeStructured
from harvestfront.models.age_structured.parameters import ICES_ADVICE_ERROR
from harvestfront.models.age_structured.productivity import curve_coefficients
from harvestfront.models.errors import InputError
from harvestfront.models.recruitment import b_lim
from harvestfront.models.recruitment.curves import recruits
from harvestfront.models.recruitment.fitting import Pairs, autocorrelation
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.problems.measurer import UNFISHED, Measurer
from harvestfront.problems.settings import MetricSettings
from harvestfront.starter.from_data_text import SIMULATION, Draft
from harvestfront.starter.recruitment import resolve
from harvestfront.study.model_data import ResolvedModel

_FEWEST_RESIDUALS = 10
_HIGHEST_UNFISHED_RISK = 0.04
"""Above this, Monte Carlo error alone could leave no strategy within the usual limit."""


def add_precaution(draft: Draft, resolved: ResolvedModel) -> ResolvedModel:
    """Add each source of uncertainty that the data can give, and the limit if there is a B_lim."""
    pairs = None
    with suppress(InputError):
        pairs = Pairs.checked(
            resolved.observed.get("ssb", ()), resolved.observed.get("recruits", ())
        )
    window = draft.model.get("average_years")
    if pairs is None and window is None:
        return resolved
    draft.is_precautionary = True
    if window is not None and "resample" not in draft.model:
        draft.model["resample"] = window != 1 and (isinstance(window, int) or window[0] < window[1])
    draft.model.setdefault("advice_error", {})
    if isinstance(error := draft.model["advice_error"], dict) and "sigma" not in error:
        draft.model["advice_error"] = error if draft.rule else ICES_ADVICE_ERROR | error
    if pairs and draft.stated_curve and "bootstrap" not in draft.recruitment:
        _add_noise(draft, AgeStructured.parse(resolved.model, "model"), resolved, pairs)
    resolved = resolve(draft)
    if pairs and draft.b_lim is None:
        draft.proposed_b_lim = b_lim.proposed(pairs)
        draft.notes.append(b_lim.provisional(draft.proposed_b_lim))
    if limit := draft.b_lim or draft.proposed_b_lim:
        _limit_risk(draft, AgeStructured.parse(resolved.model, "model"), limit)
    return resolved


def _add_noise(draft: Draft, model: AgeStructured, resolved: ResolvedModel, pairs: Pairs) -> None:
    """What an assessment's curve does not say of its noise comes from the residuals about it."""
    own = model.recruitment
    a, b = curve_coefficients(model)
    expected = recruits(own.curve, a, b, pairs.ssb, own.shape_of(own.curve))
    residuals = np.log(pairs.recruits / expected)
    found = {"sigma": residuals.std(), "autocorrelation": autocorrelation(residuals, pairs.years)}
    for key, value in found.items():
        is_known = key in draft.recruitment or resolved.model["recruitment"].get(key)
        if not is_known and residuals.size >= _FEWEST_RESIDUALS and np.isfinite(value):
            draft.recruitment[key] = draft.estimated[key] = round(float(value), 2)


def _limit_risk(draft: Draft, model: AgeStructured, limit: float) -> None:
    settings = MetricSettings.parse({"simulation": SIMULATION, "targets": {"b_lim": limit}})
    measurers = (Measurer(model, settings, stream) for stream in (0, 1))
    risk = max(float(one.measure(UNFISHED, ["risk"])["risk"][0]) for one in measurers)
    draft.risk_limit = ACCEPTED_RISK
    if risk <= _HIGHEST_UNFISHED_RISK:
        return
    raised = ""
    if not draft.has_own_risk_limit:
        draft.risk_limit = min(math.ceil(100 * (risk + ACCEPTED_RISK)) / 100, 1.0)
        raised = (
            f"So the study was written with a limit of {draft.risk_limit:.0%}, which shows what "
            "fishing adds but is not precautionary. THAT LIMIT DOES NOT FOLLOW B_LIM: with another "
            f"B_lim or curve, set constraints.risk.max back to {ACCEPTED_RISK:g}. "
        )
    draft.assumptions.append(
        f"EVEN UNFISHED, SSB IS BELOW A B_LIM OF {limit:.6g} IN ABOUT {risk:.0%} OF YEARS, and "
        f"the usual limit of {ACCEPTED_RISK:.0%} then allows little or no catch. {raised}"
        "Check that B_lim and the years of recruitment suit the stock's present biology."
    )

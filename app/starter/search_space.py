"""What a new study searches: the bounds of its decisions, and objectives that conflict."""

import math

import numpy as np

from harvestfront.models.age_structured.management.rule import COMPILED
from harvestfront.models.age_structured.model import AgeStructured
from harvestfront.models.arrays import Array
from harvestfront.models.base import Perturbations, Status
from harvestfront.models.notes import found
from harvestfront.problems.closed_loop import LoopMeasurer
from harvestfront.problems.measurer import Measurer
from harvestfront.problems.settings import MetricSettings, Targets
from harvestfront.starter.draft import Draft, age_model

AFTER_A_COLLAPSE = Perturbations(size=0.1, tolerance=0.9)
"""The perturbations behind a new study's resilience."""

_LEAST_CONFLICT = 0.1
"""Resilience is worth trading against yield if no fishing raises it by at least this share."""
_TRIAL_RATES, _TRIAL_REPLICATES = 17, 256
_B_PA_OVER_B_LIM = math.exp(1.645 * 0.2)
_HIGHEST_TRIGGER_OVER_SSB = 0.8
_HIGHEST_F_OVER_BEST = 1.5


def choose_bounds_and_objectives(draft: Draft, model: AgeStructured) -> None:
    """Set the ranges of the decisions and the objectives, once the draft has its limits."""
    peak_f = _choose_bounds(draft, model)
    if draft.rule is None:
        _choose_objectives(draft, model, peak_f)
        return
    # The mean, since a median would overlook the years of closure.
    draft.objectives = ["mean_yield", "mean_ssb"]
    if draft.rule != "constant_catch":  # whose catch does not vary
        draft.objectives.append("catch_variability")
    if draft.rule == COMPILED and peak_f > 0:
        _narrow_bounds_for_a_rule(draft, age_model(draft.resolve(management=draft.management)))


def _choose_bounds(draft: Draft, model: AgeStructured) -> float:
    """Set bounds that show the peak of equilibrium yield, its fall, and the current F.

    Returns the F of that peak, which is 0 if the stock dies out even unfished.
    """
    scale, bounds = model.capabilities.scale_of_f(), draft.bounds
    rates = scale * np.geomspace(0.002, 3, 300)
    state = model.equilibrium({"F": rates})
    landed = np.where(state.status == Status.EXTINCT, 0.0, np.nan_to_num(state.yield_))
    peak = int(landed.argmax())
    fallen = np.flatnonzero(landed[peak:] <= landed[peak] / 2)
    highest_f = min(rates[peak + fallen[0]] if fallen.size else rates[-1], 3 * rates[peak])
    if landed[peak] == 0:
        highest_f = scale
        draft.assumptions.append(
            "With this biology and recruitment, the stock dies out even when it is not fished. "
            "Check that the units of SSB and recruits fit the weights, and the averaged years."
        )
    elif peak == len(rates) - 1 and not draft.spr_limit:
        draft.assumptions.append(
            "Yield still rises at the highest F searched, so that bound, and not the stock, "
            "limits the yield. Check the selectivity and the recruitment curve."
        )
    bounds.highest_f = _round_up(max(highest_f, 1.25 * (draft.current_f or 0.0)))
    if landed[peak] > 0:
        bounds.highest_trigger = _round_up(state.ssb[0] / 2)
        bounds.highest_quota = _round_up(landed[peak])
    # A rate by stage is not scaled by selectivity, and adults alone can stand more.
    bounds.highest_stage_f = float(f"{min(2 * bounds.highest_f / scale, 3):.2g}")
    oldest_age = model.table["age"][-1]
    bounds.highest_delta_rec = int(12 * max(min(oldest_age, 8), math.ceil(oldest_age / 2)))
    return float(rates[peak]) if landed[peak] > 0 else 0.0


def _narrow_bounds_for_a_rule(draft: Draft, model: AgeStructured) -> None:
    """Keep a hockey stick near the best constant F, with its trigger below the SSB at that F.

    That F is tried through the loop of `model`, since lags and errors can make it much lower.
    Wider bounds let the search find rules that are always on their slope: a very high F, cut back
    by a trigger that the stock never reaches. They gain little yield, and their catches swing.
    """
    bounds = draft.bounds
    rates = np.linspace(0, bounds.highest_f, _TRIAL_RATES)
    safe_f = _highest_f_within_limits(draft, model, rates)
    rates = np.linspace(0, safe_f or bounds.highest_f, _TRIAL_RATES)
    trial = _trial_measurer(draft, model).measure({"F": rates}, ["mean_yield", "mean_ssb"])
    best = int(np.nan_to_num(trial["mean_yield"]).argmax())
    if not (rates[best] > 0 and trial["mean_ssb"][best] > 0):
        return
    bounds.highest_f = _round_up(_HIGHEST_F_OVER_BEST * rates[best])
    if draft.spr_limit:  # a closed loop has no SPR to put a constraint on
        bounds.highest_f = min(
            bounds.highest_f, _round_down(_f_at_spr(model, draft.spr_limit.value), 3)
        )
    bounds.highest_trigger = _round_down(_HIGHEST_TRIGGER_OVER_SSB * trial["mean_ssb"][best], 2)
    if draft.b_lim:
        lowest = min(_B_PA_OVER_B_LIM * draft.b_lim, 0.9 * bounds.highest_trigger)
        bounds.lowest_trigger = _round_down(lowest, 2)


def _choose_objectives(draft: Draft, model: AgeStructured, peak_f: float) -> None:
    """Set yield against resilience, or against SSB if the allowed fishing hardly changes that."""
    draft.objectives = ["median_yield" if draft.is_precautionary else "yield", "resilience"]
    if peak_f == 0:
        return
    highest_f = _highest_f_within_limits(draft, model, np.linspace(0, peak_f, _TRIAL_RATES))
    rates = np.array([0.0, highest_f])
    resilience = _trial_measurer(draft, model).measure({"F": rates}, ["resilience"])["resilience"]
    unfished, fished = np.nan_to_num(resilience)
    if unfished > (1 + _LEAST_CONFLICT) * fished:
        return
    draft.objectives[1] = "ssb"
    text = (
        f"The second objective is SSB. Resilience would give no trade-off here: it is "
        f"{unfished:.3g} unfished, and {fished:.3g} at an F of {highest_f:.2g}, about the highest "
        "that the limits allow."
    )
    draft.notes.append(found("objectives", text))


def _highest_f_within_limits(draft: Draft, model: AgeStructured, rates: Array) -> float:
    """The highest constant F, up to the last of these rising rates, within the draft's limits."""
    highest = float(rates[-1])
    if draft.spr_limit:
        highest = min(highest, _f_at_spr(model, draft.spr_limit.value))
        rates = rates * highest / rates[-1]
    if draft.risk_limit is not None:
        risk = _trial_measurer(draft, model).measure({"F": rates}, ["risk"])["risk"]
        rising = np.maximum.accumulate(np.nan_to_num(risk, nan=1.0))
        highest = float(np.interp(draft.risk_limit, rising, rates))
    return highest


def _f_at_spr(model: AgeStructured, spr: float) -> float:
    """The F that leaves this share of the unfished SSB per recruit."""
    rates = np.r_[0.0, model.capabilities.scale_of_f() * np.geomspace(0.001, 20, 2000)]
    per_recruit = model.equilibrium({"F": rates}).ssb_per_recruit
    return float(np.interp(-spr, -per_recruit / per_recruit[0], rates))


def _trial_measurer(draft: Draft, model: AgeStructured) -> Measurer:
    """A measurer of constant F under the draft's settings, with few replicates for speed."""
    settings = MetricSettings(
        simulation=draft.simulation.replace({"replicates": _TRIAL_REPLICATES}),
        perturbations=AFTER_A_COLLAPSE,
        targets=Targets(b_lim=draft.b_lim),
    )
    return LoopMeasurer(model, settings) if draft.rule else Measurer(model, settings)


def _round_up(value: float) -> float:
    """A positive value, rounded up to one or two significant digits."""
    step = 10.0 ** math.floor(math.log10(value) - 0.5)
    return float(f"{math.ceil(value / step - 1e-9) * step:.3g}")


def _round_down(value: float, digits: int) -> float:
    """A positive value, rounded down to this many significant digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - digits + 1)
    return float(f"{math.floor(value / step + 1e-9) * step:.{digits}g}")

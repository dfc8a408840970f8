"""What a new study searches: the bounds of its decisions, and objectives that conflict."""

import math

import numpy as np

from harvestfront.models.age_structured.management.rule import COMPILED
from harvestfront.models.age_structured.model import AgeStructured
from harvestfront.models.arrays import Array
from harvestfront.models.base import UNFISHED, Harvest, Perturbations, Status
from harvestfront.models.errors import InputError
from harvestfront.models.notes import found
from harvestfront.models.number_text import percent
from harvestfront.problems.closed_loop import LoopMeasurer
from harvestfront.problems.measurer import Measurer
from harvestfront.problems.settings import MetricSettings, Targets
from harvestfront.problems.space import grid
from harvestfront.starter.decisions import BY_STAGE, F_ALONE, FIRST_CAPTURE
from harvestfront.starter.draft import Draft, age_model

AFTER_A_COLLAPSE = Perturbations(size=0.1, tolerance=0.9)
"""The perturbations behind a new study's resilience."""

_LEAST_CONFLICT = 0.1
"""Resilience is worth trading against yield if no fishing raises it by at least this share."""
_TRIAL_RATES, _TRIAL_REPLICATES = 17, 256
_B_PA_OVER_B_LIM = math.exp(1.645 * 0.2)
_HIGHEST_TRIGGER_OVER_SSB = 0.8
_HIGHEST_F_OVER_BEST = 1.5
_HIGHEST_F_OVER_PEAK = 3
_HIGHEST_STAGE_F = 3.0
_CLEARLY_LESS_YIELD = 0.95


def choose_bounds_and_objectives(draft: Draft, model: AgeStructured) -> None:
    """Set the ranges of the decisions and the objectives, once the draft has its limits."""
    peak_f = _choose_bounds(draft, model)
    if draft.rule is None:
        _choose_bounds_for_sparing(draft, model, peak_f)
        _choose_bounds_by_stage(draft, model)
        if draft.decisions == BY_STAGE:
            _check_rates_by_stage(draft, model, peak_f)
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
    landed = _equilibrium_yield(model, {"F": rates})
    peak, highest_f = int(landed.argmax()), _rate_past_the_peak(rates, landed)
    if landed[peak] == 0:
        highest_f = scale
        draft.assumptions.append(
            "With this biology and recruitment, the stock dies out even when it is not fished. "
            "Check the averaged years, and that the units of SSB and recruits fit the weights."
        )
    elif peak == len(rates) - 1 and not draft.spr_limit:
        draft.assumptions.append(
            "Yield still rises at the upper bound of F, so the highest yield depends on that "
            "bound. Check the selectivity and the recruitment curve."
        )
    bounds.highest_f = _upper_bound(model, "F", max(highest_f, _past_todays_f(draft)))
    if landed[peak] > 0:
        bounds.highest_trigger = _round_up(model.equilibrium(UNFISHED).ssb[0] / 2)
        bounds.highest_quota = _round_up(landed[peak])
    return float(rates[peak]) if landed[peak] > 0 else 0.0


def _choose_bounds_for_sparing(draft: Draft, model: AgeStructured, peak_f: float) -> None:
    """Set the bounds of F and of the age at first capture, for a study that opens both.

    F goes past the peak of yield, but yield often has none, so it stops at three times F_MSY. The
    age runs from today's selectivity to where no such F gives half of the highest yield.
    """
    bounds = draft.bounds
    usual_f = min(peak_f, _f_at_spr(model, draft.spr_limit.value)) if draft.spr_limit else peak_f
    rates = np.linspace(0, _upper_bound(model, "F", _HIGHEST_F_OVER_PEAK * usual_f or 1.0), 25)
    months = np.arange(12.0 * model.table["age"][0], model.decision("delta_rec").upper + 1)
    harvest = {"F": np.repeat(rates, len(months)), "delta_rec": np.tile(months, len(rates))}
    landed = _equilibrium_yield(model, harvest).reshape(len(rates), len(months))
    best_f = rates[landed.max(axis=1).argmax()]
    highest_f = max(min(_HIGHEST_F_OVER_BEST * best_f, rates[-1]), bounds.highest_f)
    bounds.highest_f_with_sparing = _upper_bound(model, "F", highest_f)
    birthdays, by_age = months[::12], landed.max(axis=0)[::12]
    last_good = np.flatnonzero(by_age >= by_age.max() / 2)[-1]
    bounds.lowest_delta_rec = int(birthdays[0])
    bounds.highest_delta_rec = int(birthdays[min(last_good + 1, len(birthdays) - 1)])
    if draft.decisions == FIRST_CAPTURE:
        draft.stops_where_fishing_pays = True


def _choose_bounds_by_stage(draft: Draft, model: AgeStructured) -> None:
    """Set the bounds of F_J and F_A, each from the yield of fishing that stage alone."""
    rates, none = np.geomspace(0.002, _HIGHEST_STAGE_F, 300), np.zeros(300)
    of_juveniles = _equilibrium_yield(model, {"F_J": rates, "F_A": none})
    of_adults = _equilibrium_yield(model, {"F_J": none, "F_A": rates})
    bounds = draft.bounds
    bounds.highest_juvenile_f = _upper_bound(model, "F_J", _rate_past_the_peak(rates, of_juveniles))
    bounds.highest_adult_f = _upper_bound(model, "F_A", _rate_past_the_peak(rates, of_adults))


def _check_rates_by_stage(draft: Draft, model: AgeStructured, peak_f: float) -> None:
    """Refuse F_J and F_A if a stage gives no yield, and say how they differ from today's F."""
    steps = np.linspace(0, 1, 81)
    pairs = grid(draft.bounds.highest_juvenile_f * steps, draft.bounds.highest_adult_f * steps)
    juveniles, adults = pairs[:, 0].copy(), pairs[:, 1].copy()
    landed = _equilibrium_yield(model, {"F_J": juveniles, "F_A": adults})
    for stage, other_rate in (("juveniles", adults), ("adults", juveniles)):
        if peak_f > 0 and not landed[other_rate == 0].any():
            raise InputError(
                f"--decisions F_J,F_A: this stock has no {stage} that would be landed. Check its "
                "maturity, or use --decisions F,delta_rec."
            )
    draft.stops_where_fishing_pays = bool((pairs[landed.argmax()] == pairs[-1]).any())
    text = (
        "F_J and F_A replace today's selectivity. F_J falls equally on juveniles of every age, and "
        "F_A on all adults, so neither can be compared with today's F."
    )
    todays_msy = _equilibrium_yield(model, {"F": np.array([peak_f])})[0]
    if landed.max() < _CLEARLY_LESS_YIELD * todays_msy:
        text += (
            f" At best they give about {percent(landed.max() / todays_msy)} of the MSY at today's "
            "selectivity, so --decisions F,delta_rec suits this stock better."
        )
    draft.assumptions.append(text)


def _equilibrium_yield(model: AgeStructured, harvest: Harvest) -> Array:
    """Each strategy's equilibrium yield, which is 0 if the stock dies out."""
    state = model.equilibrium(harvest)
    return np.where(state.status == Status.EXTINCT, 0.0, np.nan_to_num(state.yield_))


def _rate_past_the_peak(rates: Array, landed: Array) -> float:
    """The rate at which yield has fallen to half of its peak, or 3 times the peak's if less."""
    peak = int(landed.argmax())
    fallen = np.flatnonzero(landed[peak:] <= landed[peak] / 2)
    halved_at = rates[peak + fallen[0]] if fallen.size else rates[-1]
    return float(min(halved_at, _HIGHEST_F_OVER_PEAK * rates[peak]))


def _past_todays_f(draft: Draft) -> float:
    """An F that leaves today's well inside the bounds. It is 0 if the data give none."""
    return 1.25 * (draft.current_f or 0.0)


def _upper_bound(model: AgeStructured, decision: str, rate: float) -> float:
    """A rate rounded up to serve as a bound, but no higher than the model can take."""
    limit = model.decision(decision).upper
    return _round_up(rate) if _round_up(rate) <= limit else _round_down(limit, 3)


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
    """Set yield against resilience, or against the stock's size if fishing hardly changes that.

    With two decisions both objectives are at equilibrium, so that the front is exact and smooth.
    """
    if draft.decisions != F_ALONE:
        draft.objectives = ["yield", "biomass_impact"]
        return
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
        "The second objective is SSB, because fishing hardly changes this stock's resilience. "
        f"That is {unfished:.2g} with no fishing, and {fished:.2g} at an F of {highest_f:.2g}, "
        "which is about the highest that the limits allow."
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

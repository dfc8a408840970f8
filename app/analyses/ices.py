"""ICES's reference points, by the recipe that its benchmarks follow. See docs/ices.md."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from harvestfront.analyses import costs
from harvestfront.analyses.msy_plausibility import ices_warnings
from harvestfront.analyses.stock_points import points_of_each_stock
from harvestfront.analyses.strategies import warn
from harvestfront.models.errors import InputError, place
from harvestfront.models.notes import Note, warning
from harvestfront.models.progress import long_work
from harvestfront.models.recruitment import b_lim as proposals
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.problems.reference.long_run import LongRun
from harvestfront.problems.reference.stochastic import RANGE_SHARE
from harvestfront.problems.reference.table import UNDEFINED
from harvestfront.problems.settings import MetricSettings, Simulation, Targets
from harvestfront.results.record import RECORD_FILE
from harvestfront.results.wording import format_rate
from harvestfront.study.b_lim import observed_pairs, with_proposal
from harvestfront.study.setup import Setup
from harvestfront.study.spec import Spec

_SIGMA, _NORMAL_95 = 0.2, 1.645
_SIMULATIONS = 110
_FEWEST_REPLICATES = 500


class _Value(NamedTuple):
    value: float | None
    note: str


def ices_points(study: Setup) -> pd.DataFrame:
    """The table of ICES's reference points for a study's model, whatever its decisions are.

    Beside an F, `ssb` is the long-run median. `attrs["notes"]` has warnings on the set as a whole.
    """
    if study.model.member_stocks():
        return points_of_each_stock(study, ices_points)
    table, notes = ices_table(study)
    table.attrs["notes"] = warn(notes + ices_warnings(study, table))
    return table


def ices_table(study: Setup, replicates: int | None = None) -> tuple[pd.DataFrame, list[Note]]:
    """The table of `ices_points`, and the recipe's own warnings, which are not yet logged.

    `replicates` takes the place of the recipe's own number.
    """
    setup = study.without_management()
    with place(setup.path):
        build_models = setup.model.capabilities.ices_recipe()
        spec, notes = setup.spec, _warnings_on_study(setup)
        is_provisional = any(note.subject == proposals.SUBJECT for note in setup.notes)
        if spec.targets.b_lim is None:
            (spec, doubt), is_provisional = with_proposal(spec), True
            notes.append(doubt)
        origin = "As given in targets.b_lim."
        if is_provisional:
            others = proposals.other_candidates(observed_pairs(spec.observed))
            origin = f"This is provisional: {proposals.RULE}. {others}"
        biomasses = ices_biomasses(spec.targets, origin)
        is_stored = setup.path is not None and setup.path.name == RECORD_FILE
        pairs = spec.observed.ssb, spec.observed.recruits
        models = build_models(spec.targets.b_lim or 0.0, pairs, spec.seed, is_stored)
    if not models.has_recruitment_noise:
        text = "Recruitment has no noise, so F_pa is too high. Give model.recruitment.sigma."
        notes.append(warning("recruitment.sigma", text))
    error, curve = models.advice_error, models.f_lim_curve
    alone = setup.with_model(setup.model)
    alone.check_persists()
    settings, trigger = (
        _long_run_settings(spec, replicates),
        biomasses["msy_b_trigger"].value or 0.0,
    )
    constant = LongRun(models.for_advice, settings)
    with_trigger = LongRun(models.for_advice, settings, trigger)
    unadvised = LongRun(models.for_f_lim, settings)
    seconds = costs.seconds_for(alone.evaluator, costs.Load(["median_yield"], *[_SIMULATIONS] * 2))
    with long_work("Finding ICES's reference points", seconds, costs.DO_LESS):
        f_lim = _f_at_risk(unadvised, 0.5, f"with no advice error and no trigger, under {curve}")
        f_pa = _f_at_risk(
            with_trigger, ACCEPTED_RISK, f"with MSY B_trigger and {error}. This is F_P.05"
        )
        rates = {"f_lim": f_lim, "f_pa": f_pa, **_f_msy_and_range(constant, f_pa.value)}
        runs = dict.fromkeys(rates, constant) | {"f_lim": unadvised, "f_pa": with_trigger}
        rows = [(name, np.nan, value, "ok", note) for name, (value, note) in biomasses.items()]
        for name, (F, note) in rates.items():
            if F is None:
                rows.append((name, np.nan, np.nan, UNDEFINED, note))
            else:
                rows.append((name, F, runs[name].at("median_ssb", F)[0], "ok", note))
    table = pd.DataFrame(rows, columns=["name", "F", "ssb", "status", "note"])
    return table, notes + _warnings_on_f_pa(f_lim.value, f_pa.value, is_provisional)


def _long_run_settings(spec: Spec, replicates: int | None) -> MetricSettings:
    """Settings to simulate the last 50 of 200 years as EqSim does, or the study's longer run."""
    own, usual = spec.simulation, Simulation()
    is_long = own.start == "equilibrium" and own.years > usual.years
    replicates = replicates or max(own.replicates, _FEWEST_REPLICATES)
    simulation = (own if is_long else usual).model_copy(update={"replicates": replicates})
    return MetricSettings(seed=spec.seed, simulation=simulation, targets=spec.targets)


def ices_biomasses(targets: Targets, origin: str) -> dict[str, _Value]:
    """B_lim, B_pa and MSY B_trigger. `origin` says where B_lim came from."""
    b_lim, sigma = targets.b_lim or 0.0, targets.b_pa_sigma
    whose = "as given in targets.b_pa_sigma"
    if sigma is None:
        sigma, whose = _SIGMA, "the default. Give the assessment's as targets.b_pa_sigma"
    b_pa = targets.b_pa or b_lim * math.exp(_NORMAL_95 * sigma)
    trigger = targets.msy_b_trigger or b_pa
    for key, value, name, least in (
        ("b_pa", b_pa, "B_lim", b_lim),
        ("msy_b_trigger", trigger, "B_pa" if targets.b_pa else "B_lim", targets.b_pa or b_lim),
    ):
        if value < least:
            raise InputError(f"targets.{key}: {value:g} is below {name}, {least:g}. Correct one.")
    by_rule = {
        "b_pa": f"B_lim·exp(1.645σ), with σ = {sigma:g}, {whose}.",
        "msy_b_trigger": "B_pa. After five years at or below F_MSY it may be raised to the 5th "
        "percentile of SSB at F_MSY: give that as targets.msy_b_trigger.",
    }
    notes = {k: f"As given in targets.{k}." if getattr(targets, k) else by_rule[k] for k in by_rule}
    return {
        "b_lim": _Value(b_lim, origin),
        "b_pa": _Value(b_pa, notes["b_pa"]),
        "msy_b_trigger": _Value(trigger, notes["msy_b_trigger"]),
    }


def _f_at_risk(run: LongRun, risk: float, conditions: str) -> _Value:
    """The highest F at which SSB is below B_lim in no more than this share of years."""
    F = run.highest_f(risk)
    text = f"SSB is below B_lim in {risk:.0%} of years"
    if F is None:
        text = f"SSB is below B_lim in under {risk:.0%} of years up to F = {run.rates[-1]:.3g}"
    elif F == 0:
        text = f"Even unfished, SSB is below B_lim in {run.at('risk', 0)[0]:.1%} of years"
    return _Value(F, f"{text}, {conditions}.")


def _f_msy_and_range(run: LongRun, f_pa: float | None) -> dict[str, _Value]:
    """F_MSY and its range, each no higher than F_pa."""
    lower, upper = run.range_around_peak(RANGE_SHARE)
    uncapped = {
        "f_msy": (run.peak and run.peak[0], "The highest median yield"),
        "f_msy_lower": (lower, "95% of the highest median yield"),
        "f_msy_upper": (upper, "95% of the highest median yield"),
    }
    found = {}
    for name, (F, what) in uncapped.items():
        rule = f"{what}, with advice error and no trigger,"
        if F is None:
            lack = "does not fall to 95% of its peak" if run.peak else "has no peak"
            text = (
                f"Without a cap there is none: median yield {lack} up to F = {run.rates[-1]:.3g}."
            )
            cap = None if name == "f_msy_lower" else f_pa
            found[name] = _Value(cap, text if cap is None else f"Capped at F_pa. {text}")
        elif f_pa is not None and f_pa < F:
            found[name] = _Value(f_pa, f"Capped at F_pa. {rule} is at F = {format_rate(F)}.")
        else:
            found[name] = _Value(F, f"{rule} is at F = {format_rate(F)}, which is not above F_pa.")
    is_capped = f_pa is not None and (run.peak is None or f_pa < run.peak[0])
    if f_pa and is_capped:
        # As in EqSim, the range then hangs from the yield at the cap, and not from the peak.
        text = "95% of the median yield at the capped F_MSY, with advice error and no trigger."
        found["f_msy_lower"] = _Value(run.lower_f_with_yield(RANGE_SHARE, f_pa), text)
    return found


def _warnings_on_study(setup: Setup) -> list[Note]:
    """Warnings on what the recipe leaves out of the study, and on a B_lim beyond the data."""
    notes = []
    if setup.spec.scenarios or setup.spec.uncertainty:
        text = (
            "ICES's reference points are for [model] alone, and leave out the scenarios. For one "
            "scenario, give its changes with --set."
        )
        notes.append(warning("scenarios", text))
    if (setup.spec.targets.b_lim or 0) > max(setup.spec.observed.ssb, default=math.inf):
        text = "B_lim is above every observed SSB, so F_lim is an extrapolation. Check its unit."
        notes.append(warning("f_lim", text))
    return notes


def _warnings_on_f_pa(f_lim: float | None, f_pa: float | None, is_provisional: bool) -> list[Note]:
    """A warning if F_pa is 0, or is above F_lim."""
    if f_pa == 0:
        check = "the provisional B_lim" if is_provisional else "B_lim"
        text = (
            "The risk is above 5% at every F, so F_pa and F_MSY are 0. Check that "
            f"{check} and the years of recruitment suit the stock as it is now."
        )
        return [warning("f_pa", text)]
    if f_lim is not None and (f_pa is None or f_pa > f_lim):
        text = (
            "F_pa is above F_lim, so do not use it as a constant F. F_pa allows for the trigger, "
            "and may use a more optimistic recruitment curve than F_lim does."
        )
        return [warning("f_pa", text)]
    return []

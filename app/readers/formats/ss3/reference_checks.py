"""Checks of the model that was read against the report's own reference points."""

import math
from dataclasses import replace
from typing import NamedTuple

from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.readers.formats.ss3.annual_model import AnnualModel
from harvestfront.readers.formats.ss3.assessed_years import FScale
from harvestfront.readers.formats.ss3.benchmark import (
    Equilibrium,
    FullModel,
    msy_multiplier,
    multiplier_for_spr,
    reported_points,
)
from harvestfront.readers.formats.ss3.biology import is_hermaphrodite, movement_table
from harvestfront.readers.formats.ss3.report import Report
from harvestfront.readers.ranges import share_text

_AGREES = 1e-3
_REFUSED = 0.02
# Where MSY all but wipes the stock out, a simplified model is matched at a usual F instead.
_LEAST_SPR, _USUAL_SPR = 0.05, 0.3
_OTHER_PATTERN = 0.05
_LOWER = (0.1, 0.25, 0.5, 0.75)
_SUBJECT = "reference_points"


class CheckedModel(NamedTuple):
    """The yearly model that stands for a report, and what checking it against the file found."""

    annual: AnnualModel
    reference: float
    """The multiplier at which the yearly model is matched: that of MSY, as a rule."""
    own: dict[str, float]
    """The file's reference points that mean the same as ours."""
    notes: list[Note]


def simplify_and_check(report: Report, as_printed: FullModel) -> CheckedModel:
    """Build the yearly model of a report, and check it against the file's reference points.

    A miss of over 2% is an error, and a smaller one a warning. A shortcut in the file's
    equilibrium serves that check alone: the yearly model is without it.
    """
    model = replace(as_printed, curve=replace(as_printed.curve, shortcut=""))
    top = msy_multiplier(model.at)
    reference = top if model.at(top).spr > _LEAST_SPR else multiplier_for_spr(model.at, _USUAL_SPR)
    if not model.at(reference).catch > 0:
        raise InputError(
            f"{report.place}: the stock gives no lasting catch at any F. Check that the "
            "assessment converged, and that any fixed bycatch leaves a stock to fish."
        )
    points = reported_points(report)
    missed = as_printed.largest_error(points)
    # That file adds only the split of F among fleets and seasons.
    lacks_fleet_shares = not report.forecast and model.fishing.rates.size > 1
    if missed > _REFUSED:
        hint = "put its Forecast-report.sso beside it, or " if lacks_fleet_shares else ""
        raise InputError(
            f"{report.place}: its tables give reference points that are up to {missed:.1%} from "
            "its own, so it has a feature that is not read, or the run did not finish. To go on, "
            f"{hint}run it with the same years for the benchmark and the forecast, or export a "
            "table by age."
        )
    annual, notes = _simplify_to_years(report, model, reference, _REFUSED - missed)
    own, said = _check_unfished_ssb(report, model)
    notes += said
    if missed > _AGREES:
        text = f"the file's own reference points are missed by up to {missed:.2%}."
        hint = " Put its Forecast-report.sso beside it." if lacks_fleet_shares else ""
        notes.append(warning(_SUBJECT, text + hint))
    elif points and not as_printed.curve.shortcut:
        text = f"Checked: the catch and SSB at {' and at '.join(points)} are within"
        notes.append(found("checks.yield", f"{text} {share_text(missed)} of the file's."))
    if "MSY" not in points:
        text = "the file has no MSY to check the reading against."
        if report.derived("SSB_unfished") > 0:
            text += " Its search for MSY was turned off in forecast.ss, or found no viable stock."
        else:
            text += " Run Stock Synthesis with benchmarks turned on in forecast.ss."
        return CheckedModel(annual, reference, own, [*notes, warning(_SUBJECT, text)])
    theirs, best = points["MSY"], annual.at(msy_multiplier(annual.at))
    if as_printed.curve.shortcut:
        text = (
            "the file's reference points do not lie on its own survival curve, because Stock "
            "Synthesis finds them by a formula that is exact only if SR_surv_Beta is 1. That "
            f"formula gives them back to within {max(missed, 1e-4):.2%}. MSY here is that of the "
            f"curve itself, and is {best.catch / theirs.catch - 1:+.1%} from the file's, at "
            f"{best.ssb / theirs.ssb - 1:+.1%} in SSB."
        )
        return CheckedModel(annual, reference, own, [*notes, warning(_SUBJECT, text)])
    is_maximum = _relative_error(model.at(top).ssb, theirs.ssb) <= max(
        _AGREES, min(3 * missed, _REFUSED)
    )
    if is_maximum and _relative_error(best.ssb, theirs.ssb) <= _REFUSED:
        own["ssb_msy"] = theirs.ssb
        if _relative_error(best.catch, theirs.catch) <= _REFUSED:
            own["msy"] = theirs.catch
    if not is_maximum or _relative_error(best.ssb, theirs.ssb) > max(_AGREES, 3 * missed):
        notes.append(_explain_other_msy(report, theirs, best, missed))
    return CheckedModel(annual, reference, own, notes)


def _check_unfished_ssb(report: Report, model: FullModel) -> tuple[dict[str, float], list[Note]]:
    """The file's unfished SSB as a reference point if the model gives it, or else a warning."""
    ours, theirs = model.curve.ssb(model.unfished), report.derived("SSB_unfished")
    if model.fishing.fixed_rates.any():
        text = (
            "bycatch at a fixed F is counted in M, and in no catch. So unfished means with that "
            f"bycatch alone, which leaves {model.at(0).ssb / ours:.1%} of the SSB without it."
        )
        return {}, [warning("bycatch", text)]
    if _relative_error(ours, theirs) > _AGREES:
        text = (
            f"unfished SSB is {ours:.6g} here, from the file's curve and benchmark biology, "
            f"against its own {theirs:.6g}, which may rest on the first year's biology."
        )
        return {}, [warning(_SUBJECT, text)]
    return ({"unfished_ssb": theirs} if theirs > 0 else {}), []


def _simplify_to_years(
    report: Report, model: FullModel, reference: float, allowed: float
) -> tuple[AnnualModel, list[Note]]:
    """The model in yearly steps, with a note on the error from seasons, movement and the like.

    An error of over `allowed` at the file's reference points is refused.
    """
    annual, seasons = AnnualModel.of(model, reference), len(model.biology.durations)
    features = {
        f"{seasons} seasons": seasons > 1,
        "changes of sex": is_hermaphrodite(report),
        "movement between areas": model.biology.moves is not None and bool(movement_table(report)),
        "catches in one pulse (Pope's F)": model.fishing.is_pulse,
    }
    lost = " and ".join(name for name, is_used in features.items() if is_used)
    if not lost:
        return annual, []
    annual = annual.with_matched_slope(reference)

    def gap(multiplier: float) -> float:
        theirs = model.at(multiplier)
        return _relative_error(
            annual.at(multiplier_for_spr(annual.at, theirs.spr)).catch, theirs.catch
        )

    points = reported_points(report).values()
    at_points = max(map(gap, [reference, *(multiplier_for_spr(model.at, p.spr) for p in points)]))
    if at_points > allowed:
        raise InputError(
            f"{report.place}: the model has {lost}, and one step a year for separate groups "
            f"misses its reference points by {at_points:.1%}. Run a version without, or export a "
            "table by age."
        )
    worst = max(gap(share * reference) for share in _LOWER)
    text = (
        f"The file has {lost}, simplified here to one step a year, with each fish kept in the "
        "group that it recruited to. Rates and catch weights are matched to the full model at "
        f"an SPR of {model.at(reference).spr:.2f}. At higher SPRs, the catch is within "
        f"{share_text(worst)} of that model's. Other mixes of fleets may be further off."
    )
    return annual, [(assumed if worst <= _REFUSED else warning)("simplified", text)]


def f_scale_error_text(annual: AnnualModel, scale: FScale, reference: float) -> str:
    """A sentence on how far F here departs from the file's measure at lower F. Empty if under 1%.

    F here multiplies one pattern, but a mean over fish shifts as the most fished grow scarce.
    """
    model, gaps = annual.model, []
    per_multiplier = scale.at_equilibrium(model, reference) / reference
    for multiplier in (share * reference for share in _LOWER):
        ours = per_multiplier * multiplier_for_spr(annual.at, model.at(multiplier).spr)
        gaps.append(_relative_error(ours, scale.at_equilibrium(model, multiplier)))
    exact = per_multiplier * reference
    text = f" That is exact at F = {exact:.3g}, and within {max(gaps):.1%} below it."
    return text if max(gaps) > _REFUSED / 2 else ""


def fishing_pattern_notes(model: FullModel, F: Array, year: int, spr: float) -> list[Note]:
    """A note if a year's own F at age gives another SPR than the current F does, which is `spr`."""
    biology = replace(model.biology, mortality=model.biology.mortality + F)
    own = replace(model, biology=biology).at(0).spr
    text = (
        f"Under the benchmark biology, the F at age of {year} gives an SPR of {own:.2f}. The "
        f"current F has the benchmark's fleet shares and selectivity, and gives {spr:.2f}."
    )
    return [assumed("selectivity", text)] if _relative_error(spr, own) > _OTHER_PATTERN else []


def _explain_other_msy(
    report: Report, theirs: Equilibrium, best: Equilibrium, missed: float
) -> Note:
    """A note on why the file's MSY is not the top of the yield curve, such as being a proxy."""
    contrast = (
        f"MSY here is the highest catch, which is {best.catch / theirs.catch - 1:+.1%} from the "
        f"file's, at {best.ssb / theirs.ssb - 1:+.1%} in SSB. At its SPR of {theirs.spr:.3g}, "
        f"catch and SSB agree with the file to within {max(missed, 1e-4):.2%}."
    )
    proxies = {"SPR target": ("SSB_SPR", "SSB_SPRtgt"), "biomass target": ("SSB_Btgt", "SSB_F01")}
    for name, labels in proxies.items():
        if _relative_error(theirs.ssb, report.derived(*labels)) < 1e-5:
            return found(_SUBJECT, f"The file's MSY is the catch at its {name}. {contrast}")
    text = (
        "the file's MSY is not at the top of its yield curve: it may be set to another F, leave "
        f"fleets out, or not have converged. {contrast}"
    )
    return warning(_SUBJECT, text)


def _relative_error(ours: float, theirs: float) -> float:
    """|ours/theirs − 1|, or NaN if their value is missing."""
    return abs(ours / theirs - 1) if theirs else (math.inf if ours else 0.0)

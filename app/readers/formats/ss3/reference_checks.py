"""The yearly model that stands for a report, and how well it gives the file's own values."""

import math
from dataclasses import replace
from typing import NamedTuple

from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.readers.formats.ss3.annual_model import Annual
from harvestfront.readers.formats.ss3.assessed_years import Scale
from harvestfront.readers.formats.ss3.benchmark import Model, Point, multiplier_at, own_points, peak
from harvestfront.readers.formats.ss3.biology import is_hermaphrodite, movement
from harvestfront.readers.formats.ss3.report import Report
from harvestfront.readers.ranges import share_text

_AGREES = 1e-3
_REFUSED = 0.02
# Where MSY all but wipes the stock out, a simplified model is matched at a usual F instead.
_LEAST_SPR, _USUAL_SPR = 0.05, 0.3
_OTHER_PATTERN = 0.05
_LOWER = (0.1, 0.25, 0.5, 0.75)
_SUBJECT = "reference_points"


class Agreement(NamedTuple):
    annual: Annual
    reference: float
    """The multiplier at which the yearly model is matched: that of MSY, as a rule."""
    own: dict[str, float]
    """The file's reference points that mean the same as ours."""
    notes: list[Note]


def agree(report: Report, as_printed: Model) -> Agreement:
    """Refuse a file whose values are missed by over 2%, and warn of a smaller miss.

    A shortcut in the file's equilibrium serves that check alone. The yearly model is without it.
    """
    model = replace(as_printed, curve=replace(as_printed.curve, shortcut=""))
    top = peak(model.at)
    reference = top if model.at(top).spr > _LEAST_SPR else multiplier_at(model.at, _USUAL_SPR)
    if not model.at(reference).catch > 0:
        raise InputError(
            f"{report.place}: the stock gives no lasting catch at any F. Check that the "
            "assessment converged, and that any fixed bycatch leaves a stock to fish."
        )
    points = own_points(report)
    missed = as_printed.gap(points)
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
    annual, notes = _yearly(report, model, reference, _REFUSED - missed)
    own, said = _unfished(report, model)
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
        return Agreement(annual, reference, own, [*notes, warning(_SUBJECT, text)])
    theirs, best = points["MSY"], annual.at(peak(annual.at))
    if as_printed.curve.shortcut:
        text = (
            "the file's reference points do not lie on its own survival curve, because Stock "
            "Synthesis finds them by a formula that is exact only if SR_surv_Beta is 1. That "
            f"formula gives them back to within {max(missed, 1e-4):.2%}. MSY here is that of the "
            f"curve itself, and is {best.catch / theirs.catch - 1:+.1%} from the file's, at "
            f"{best.ssb / theirs.ssb - 1:+.1%} in SSB."
        )
        return Agreement(annual, reference, own, [*notes, warning(_SUBJECT, text)])
    is_maximum = _gap(model.at(top).ssb, theirs.ssb) <= max(_AGREES, min(3 * missed, _REFUSED))
    if is_maximum and _gap(best.ssb, theirs.ssb) <= _REFUSED:
        own["ssb_msy"] = theirs.ssb
        own |= {"msy": theirs.catch} if _gap(best.catch, theirs.catch) <= _REFUSED else {}
    if not is_maximum or _gap(best.ssb, theirs.ssb) > max(_AGREES, 3 * missed):
        notes.append(_other_msy(report, theirs, best, missed))
    return Agreement(annual, reference, own, notes)


def _unfished(report: Report, model: Model) -> tuple[dict[str, float], list[Note]]:
    """The file's unfished SSB if ours is the same, or else why it is not."""
    ours, theirs = model.curve.ssb(model.unfished), report.derived("SSB_unfished")
    if model.fishing.fixed_rates.any():
        text = (
            "bycatch at a fixed F is counted in M, and in no catch. So unfished means with that "
            f"bycatch alone, which leaves {model.at(0).ssb / ours:.1%} of the SSB without it."
        )
        return {}, [warning("bycatch", text)]
    if _gap(ours, theirs) > _AGREES:
        text = (
            f"unfished SSB is {ours:.6g} here, from the file's curve and benchmark biology, "
            f"against its own {theirs:.6g}, which may rest on the first year's biology."
        )
        return {}, [warning(_SUBJECT, text)]
    return ({"unfished_ssb": theirs} if theirs > 0 else {}), []


def _yearly(
    report: Report, model: Model, reference: float, allowed: float
) -> tuple[Annual, list[Note]]:
    """The yearly model, and what it leaves out."""
    annual, seasons = Annual.of(model, reference), len(model.biology.durations)
    features = {
        f"{seasons} seasons": seasons > 1,
        "changes of sex": is_hermaphrodite(report),
        "movement between areas": model.biology.moves is not None and bool(movement(report)),
        "catches in one pulse (Pope's F)": model.fishing.is_pulse,
    }
    lost = " and ".join(name for name, is_used in features.items() if is_used)
    if not lost:
        return annual, []
    annual = annual.tilted(reference)

    def gap(multiplier: float) -> float:
        theirs = model.at(multiplier)
        return _gap(annual.at(multiplier_at(annual.at, theirs.spr)).catch, theirs.catch)

    points = own_points(report).values()
    at_points = max(map(gap, [reference, *(multiplier_at(model.at, p.spr) for p in points)]))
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


def drift(annual: Annual, scale: Scale, reference: float) -> str:
    """A sentence on how far F leaves its scale, if at all.

    Our F multiplies one pattern, but a mean over fish shifts as the most fished grow scarce.
    """
    model, gaps = annual.model, []
    per_multiplier = scale.at_equilibrium(model, reference) / reference
    for multiplier in (share * reference for share in _LOWER):
        ours = per_multiplier * multiplier_at(annual.at, model.at(multiplier).spr)
        gaps.append(_gap(ours, scale.at_equilibrium(model, multiplier)))
    exact = per_multiplier * reference
    text = f" That is exact at F = {exact:.3g}, and within {max(gaps):.1%} below it."
    return text if max(gaps) > _REFUSED / 2 else ""


def pattern_notes(model: Model, F: Array, year: int, spr: float) -> list[Note]:
    """A note if a year's own F at age is unlike the current F, whose SPR is `spr`."""
    biology = replace(model.biology, mortality=model.biology.mortality + F)
    own = replace(model, biology=biology).at(0).spr
    text = (
        f"Under the benchmark biology, the F at age of {year} gives an SPR of {own:.2f}. The "
        f"current F has the benchmark's fleet shares and selectivity, and gives {spr:.2f}."
    )
    return [assumed("selectivity", text)] if _gap(spr, own) > _OTHER_PATTERN else []


def _other_msy(report: Report, theirs: Point, best: Point, missed: float) -> Note:
    """What to make of an MSY that is not at the top of the yield curve."""
    contrast = (
        f"MSY here is the highest catch, which is {best.catch / theirs.catch - 1:+.1%} from the "
        f"file's, at {best.ssb / theirs.ssb - 1:+.1%} in SSB. At its SPR of {theirs.spr:.3g}, "
        f"catch and SSB agree with the file to within {max(missed, 1e-4):.2%}."
    )
    proxies = {"SPR target": ("SSB_SPR", "SSB_SPRtgt"), "biomass target": ("SSB_Btgt", "SSB_F01")}
    for name, labels in proxies.items():
        if _gap(theirs.ssb, report.derived(*labels)) < 1e-5:
            return found(_SUBJECT, f"The file's MSY is the catch at its {name}. {contrast}")
    text = (
        "the file's MSY is not at the top of its yield curve: it may be set to another F, leave "
        f"fleets out, or not have converged. {contrast}"
    )
    return warning(_SUBJECT, text)


def _gap(ours: float, theirs: float) -> float:
    """The relative error, or NaN if their value is missing."""
    return abs(ours / theirs - 1) if theirs else (math.inf if ours else 0.0)

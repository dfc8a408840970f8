"""Reference points, explained for readers who are not modellers. Metrics describe themselves."""

from typing import NamedTuple

from harvestfront.results.record_types import RunRecord

_POINTS = {
    "unfished": ("Unfished", "No fishing"),
    "msy": ("MSY", "Maximum sustainable yield"),
    "mey": ("MEY", "Maximum economic yield: the highest profit"),
    "flim": ("F_lim", "The spawning stock settles at its limit, B_lim"),
    "crash": ("Crash", "The stock can no longer replace itself"),
    "f0.1": ("F0.1", "Yield per recruit rises at a tenth of its first slope"),
    "fmax": ("Fmax", "Highest yield per recruit"),
    "flow": ("Flow", "Replaced in 90% of the observed years"),
    "fmed": ("Fmed", "Replaced in half of the observed years"),
    "fhigh": ("Fhigh", "Replaced in 10% of the observed years"),
    "pgy_lower": ("PGY lower", "Lightest fishing with pretty good yield"),
    "pgy_upper": ("PGY upper", "Heaviest fishing with pretty good yield"),
    "current": ("Today's F", "The latest F in the data"),
    "mesy": ("Best mean yield", "MESY: the highest mean yield"),
    "melsy": ("Best geometric mean", "MELSY: the highest geometric mean yield"),
    "mehsy": ("Best harmonic mean", "MEHSY: the highest harmonic mean, which stresses poor years"),
    "median_msy": ("Median MSY", "Highest median yield"),
    "msy_lower": ("MSY lower", "Lightest fishing with 95% of the highest median yield"),
    "msy_upper": ("MSY upper", "Heaviest fishing with 95% of the highest median yield"),
    "f05": ("F_P.05", "A 5% risk that SSB is below B_lim, in an average year"),
}


class PointExplanation(NamedTuple):
    """A reference point's name as it is usually printed, and what it means."""

    label: str
    meaning: str


def explain_point(run: RunRecord, name: str) -> PointExplanation:
    """The label and meaning of a reference point. One that is not known keeps its name."""
    points, targets = dict(_POINTS), run.study.targets
    if run.msy.metric != "yield":  # the study's MSY is then a simulated one, at another F
        points["msy"] = "Deterministic MSY", "The highest equilibrium yield"
    if run.stocks:
        points["current"] = "Today's effort", "The latest fishing in the data"
        points["balanced"] = "Balanced", "The highest share of MSY that all stocks can have"
        points["msy"] = "Highest total yield", "A yardstick, and not a target"
    for percent in targets.spr:
        meaning = f"Spawning per recruit is {percent:g}% of unfished"
        points[f"spr{percent:g}"] = f"SPR{percent:g}", meaning
    for percent in targets.depletion:
        meaning = f"The spawning stock settles at {percent:g}% of unfished"
        points[f"b{percent:g}"] = f"B{percent:g}", meaning
    return PointExplanation(*points.get(name, (name, "")))

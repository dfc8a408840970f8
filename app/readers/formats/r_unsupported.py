"""Objects of R's that are recognised but not read, and the way forward for each."""

from typing import NamedTuple

from harvestfront.readers.r.values import WRITE_TABLES, RObject


class Unsupported(NamedTuple):
    """What an object is, as the end of the sentence "This is ...", and what to do instead."""

    description: str
    remedy: str


_SAVE_FLSTOCK = "Save it as an FLStock, with its numbers and F at age."
_GIVE_REPORT = "Give the Report.sso that Stock Synthesis wrote, or the folder of that run."
_REMEDY_BY_CLASS = {
    "FLBRP": "Save the FLStock that it was made from.",
    "FLBiol": _SAVE_FLSTOCK,
    "FLBiols": _SAVE_FLSTOCK,
    "FLStockLen": "It is by length, and a stock by age is needed.",
    "msam": "Its stocks interact. Save a fit of one stock.",
    "spictcls": "It has no ages, and a stock by age is needed.",
    "data.frame": "Write it with write.csv(x, 'stock.csv', row.names = FALSE), and give that.",
}
# Lists of no class, each known by having all of some names.
_BY_NAMES = {
    ("derived_quants",): Unsupported("r4ss's list from SS_output", _GIVE_REPORT),
    ("SS_version", "timeseries"): Unsupported("r4ss's list from SS_output", _GIVE_REPORT),
    ("SpawnBio", "quants"): Unsupported("r4ss's summary of several models", _GIVE_REPORT),
    ("dat", "ctl", "start"): Unsupported("r4ss's list of a model's input files", _GIVE_REPORT),
    ("sourcefile", "type"): Unsupported("r4ss's list of one input file", _GIVE_REPORT),
    ("data", "par", "map", "ages.lab"): Unsupported(
        "the input of a WHAM model", "Save the result of fit_wham()."
    ),
    ("wham_version",): Unsupported(
        "a WHAM fit without its $rep", "Save the whole result of fit_wham()."
    ),
    ("fleetTypes", "logobs"): Unsupported(
        "the input of a SAM model", "Save the result of sam.fit()."
    ),
}


def identify_unsupported(candidate: RObject) -> Unsupported | None:
    """A description and a remedy, if an R object is of a known kind that is not read."""
    for name in candidate.classes:
        if name in _REMEDY_BY_CLASS:
            return Unsupported(f"of class {name}", _REMEDY_BY_CLASS[name])
    if settings := candidate.get("genparms"):
        if {"nsims", "nboot"} & set(settings.names):
            return Unsupported(
                "a projection by NOAA's AGEPRO",
                "Give the assessment that it started from, such as ASAP's .rdat or a WHAM fit.",
            )
        return Unsupported("the output of NOAA's VPA", WRITE_TABLES)
    names = set(candidate.names)
    return next((kind for needed, kind in _BY_NAMES.items() if names.issuperset(needed)), None)

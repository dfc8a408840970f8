"""Reading the .rdat file of ASAP 3, NOAA's Age Structured Assessment Program."""

from typing import Any

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.assessment import Assessment, Setting, YearByAge
from harvestfront.readers.formats.r_equilibrium import (
    beverton_holt_keys,
    high_steepness_warnings,
    ssb_per_recruit,
)
from harvestfront.readers.formats.r_tables import (
    age_range,
    make_series,
    make_table,
    mean_over_fleets,
    year_range,
)
from harvestfront.readers.limits import MAX_CELLS
from harvestfront.readers.r.values import RObject

# Each point's name here, and the highest F that ASAP searches for it.
_POINTS = {"Fmax": ("fmax", 10), "F01": ("f01", 5), "F30": ("f30", 5), "F40": ("f40", 5)}
_WEIGHTINGS = {2: "numbers", 3: "biomass"}


def recognises(candidate: RObject) -> bool:
    """Whether an object is the output of ASAP."""
    return {"N.age", "F.age", "WAA.mats", "options"} <= set(candidate.names)


def read(file: RObject) -> Assessment:
    """The assessment in ASAP's output, with its own recruitment curve and reference points."""
    options, label = file["options"], file.file_name
    years = year_range(file["N.age"], file["N.age"].dimnames(0))
    ages = age_range(file["N.age"], file["N.age"].dimnames(1))
    tables = _tables(file, years, ages)
    first, last = (options.number(f"Freport.age{end}") for end in ("min", "max"))
    if not (first in ages and last in ages and first <= last):
        raise options.layout_error("the ages of Freport are not among the stock's")
    reported = slice(ages.index(int(first)), ages.index(int(last)) + 1)
    spawning_time = options.number("frac.yr.spawn")
    M, ssb = tables["natural_mortality"].values[-1], file["SSB"].vector(len(years))
    output = file["fecundity"].array(len(years), len(ages))[-1]
    unfished = ssb_per_recruit(M, output, spawning_time)
    curve = _recruitment_curve(file, unfished, tables["numbers"].values[:, 0], ssb)
    is_flat = not np.ptp(tables["fishing_mortality"].values[:, reported], axis=1).any()
    weighting = None if is_flat else _WEIGHTINGS.get(int(options.number("Freport.wtopt", 1)))
    points, notes = _reference_points(file, tables, reported, weighting)
    landings, discards = (
        file[f"{kind}.pred"].array(None, len(years)).sum(axis=0) for kind in ("catch", "discard")
    )
    fbar = None if weighting else file["F.report"].vector(len(years))
    stated = f"as in {label}"
    return Assessment(
        file.place,
        tables=tables,
        series=make_series(
            label, years, ssb=ssb, fbar=fbar, catch=landings + discards, landings=landings
        ),
        plus_group=Setting(True, "as always in ASAP"),
        fbar_ages=Setting((int(first), int(last)), "as the ages of ASAP's Freport"),
        average_years=Setting((years[-1], years[-1]), "as for ASAP's own reference points"),
        model={
            "spawning_time": Setting(spawning_time, stated),
            "recruitment": Setting(curve, stated),
        },
        curve_notes=tuple(high_steepness_warnings(curve, ssb)),
        reference_points=points,
        spr_target=Setting(0.4, "the higher of the two that ASAP reports", is_guess=True),
        notes=(
            found("format", f"{label} is from ASAP, whose first age is always called 1."),
            *notes,
        ),
    )


def _tables(file: RObject, years: range, ages: range) -> dict[str, YearByAge]:
    """The tables by year and age, with the fleets joined and their discards kept apart."""

    def table(source: RObject) -> YearByAge:
        """One of the file's matrices as a table by year and age."""
        return make_table(source, years, ages, source.array(len(years), len(ages)))

    weights, rates = file["WAA.mats"], file["fleet.FAA"]
    tables = {
        "numbers": table(file["N.age"]),
        "fishing_mortality": table(file["F.age"]),
        "natural_mortality": table(file["M.age"]),
        "maturity": table(file["maturity"]),
        "weight": table(weights["WAA.ssb"]),
        # ASAP's yield per recruit uses these, and not each fleet's.
        "landings_weight": table(weights["WAA.catch.all"]),
    }
    if file["options"].number("isfecund", 0):
        tables["spawning_output"] = table(file["fecundity"])
    fleets = [name.rpartition(".")[2] for name in rates.names if name.startswith("FAA.directed.")]
    if not fleets:
        raise rates.layout_error("there is no fleet")
    if len(fleets) * len(years) * len(ages) > MAX_CELLS:
        raise rates.layout_error("there are too many fleets, ages and years")
    kept, lost, kept_weight, lost_weight = (
        np.array([table(parent[f"{name}.{fleet}"]).values for fleet in fleets])
        for parent, name in (
            (rates, "FAA.directed"),
            (rates, "FAA.discarded"),
            (weights, "WAA.catch"),
            (weights, "WAA.discard"),
        )
    )
    both = np.concatenate([kept, lost])
    is_kept = np.concatenate([np.ones_like(kept), np.zeros_like(lost)])
    mixed = {
        "landed_fraction": mean_over_fleets(is_kept, both),
        "catch_weight": mean_over_fleets(np.concatenate([kept_weight, lost_weight]), both),
    }
    if lost.any():
        mixed["discards_weight"] = mean_over_fleets(lost_weight, lost)
    return tables | {name: make_table(rates, years, ages, values) for name, values in mixed.items()}


def _recruitment_curve(
    file: RObject, unfished: float, recruits: Array, ssb: Array
) -> dict[str, Any]:
    """The keys of ASAP's Beverton–Holt curve, with the sd of its log residuals as sigma.

    ASAP fits log recruits about R = α·S/(β + S) with no bias correction, so the curve is a median.
    """
    a, b = (file["SR.parms"].number(name) for name in ("SR.alpha", "SR.beta"))
    if not (a > 0 and b >= 0 and 0 < unfished < np.inf):
        raise file["SR.parms"].layout_error("these do not give a curve for this stock")
    deviations = np.log(recruits[1:] * (b + ssb[:-1]) / (a * ssb[:-1]))
    deviations = deviations[np.isfinite(deviations)]
    sigma = float(deviations.std(ddof=1)) if deviations.size > 2 else 0.0
    return beverton_holt_keys(a, b, unfished) | {"sigma": round(sigma, 4), "curve_is": "median"}


def _reference_points(
    file: RObject, tables: dict[str, YearByAge], reported: slice, weighting: str | None
) -> tuple[dict[str, float], list[Note]]:
    """The file's reference points that can be compared with ours, and notes on any that cannot."""
    points = {"spr0": file["SR.parms"].number("SR.SPR0")}
    points["unfished_ssb"] = file["SR.parms"].number("SR.S0")
    controls = file.get("control.parms")
    directed = controls.get("directed.fleet") if controls else None
    if directed and (fixed := np.flatnonzero(directed.vector() != 1) + 1).size:
        text = (
            f"ASAP keeps the F of fleet {', '.join(map(str, fixed))} as it is when it finds "
            "reference points. Here all fleets change in proportion, so the points differ."
        )
        return points, [warning("reference_points", text)]
    F = tables["fishing_mortality"].values[-1]
    landed = F * tables["landed_fraction"].values[-1]
    for theirs, (name, highest) in _POINTS.items():
        value = file["Fref"].number(theirs, np.nan)
        if weighting:
            value = _unweighted_f(file, tables, reported, value, weighting)
        if 0 < value * landed.max() / F[reported].mean() < 0.999 * highest:
            points[name] = value
    if not weighting:
        return points, []
    text = (
        f"ASAP's Freport is a mean weighted by {weighting}, and F here is the plain mean over the "
        "same ages. Its reference points are converted to that before they are compared."
    )
    return points, [warning("fbar", text)]


def _unweighted_f(
    file: RObject, tables: dict[str, YearByAge], reported: slice, weighted: float, weighting: str
) -> float:
    """Convert an F that ASAP weights by numbers or biomass to the plain mean over the same ages.

    For reference points, ASAP weights an age by one year's survival from the age before.
    """
    F, M = (tables[name].values[-1] for name in ("fishing_mortality", "natural_mortality"))
    selectivity, mass = F / F[reported].mean(), np.ones_like(F)
    if weighting == "biomass":
        mass = file["WAA.mats"]["WAA.jan1"].array(None, F.size)[-1]
    plain = weighted
    for _ in range(50):
        Z = M + plain * selectivity
        weights = mass * np.exp(-np.concatenate([[0.0], Z[:-1]]))
        weights[-1] /= -np.expm1(-Z[-1])
        plain = float(weighted * weights[reported].sum() / (weights * selectivity)[reported].sum())
    return plain

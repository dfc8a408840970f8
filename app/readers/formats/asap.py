"""The .rdat file of ASAP 3, NOAA's Age Structured Assessment Program."""

from typing import Any

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.assessment import Assessment, Setting, YearByAge
from harvestfront.readers.formats.r_tables import (
    beverton_holt,
    flat_curve_notes,
    label_of,
    run_of,
    series_of,
    table_of,
    unfished_per_recruit,
    weighted_mean,
)
from harvestfront.readers.r.values import Part

# Each point's name here, and the highest F that ASAP searches for it.
_POINTS = {"Fmax": ("fmax", 10), "F01": ("f01", 5), "F30": ("f30", 5), "F40": ("f40", 5)}
_WEIGHTINGS = {2: "numbers", 3: "biomass"}


def holds(part: Part) -> bool:
    return {"N.age", "F.age", "WAA.mats", "options"} <= set(part.names)


def assessment_of(file: Part) -> Assessment:
    options, label = file["options"], label_of(file)
    years = run_of(file["N.age"], file["N.age"].dimnames(0), "years")
    ages = run_of(file["N.age"], file["N.age"].dimnames(1), "ages")
    tables = _tables(file, years, ages)
    first, last = (options.number(f"Freport.age{end}") for end in ("min", "max"))
    if not (first in ages and last in ages and first <= last):
        raise options.refusal("the ages of Freport are not among the stock's")
    reported = slice(ages.index(int(first)), ages.index(int(last)) + 1)
    spawning_time = options.number("frac.yr.spawn")
    M, ssb = tables["natural_mortality"].values[-1], file["SSB"].vector(len(years))
    output = file["fecundity"].array(len(years), len(ages))[-1]
    unfished = unfished_per_recruit(M, output, spawning_time)
    curve = _curve(file, unfished, tables["numbers"].values[:, 0], ssb)
    is_flat = not np.ptp(tables["fishing_mortality"].values[:, reported], axis=1).any()
    weighting = None if is_flat else _WEIGHTINGS.get(int(options.number("Freport.wtopt", 1)))
    points, notes = _points(file, tables, reported, weighting)
    catch = sum(
        file[f"{kind}.pred"].array(None, len(years)).sum(axis=0) for kind in ("catch", "discard")
    )
    fbar = None if weighting else file["F.report"].vector(len(years))
    stated = f"as in {label}"
    return Assessment(
        file.place,
        tables=tables,
        series=series_of(label, years, ssb=ssb, fbar=fbar, catch=np.asarray(catch)),
        plus_group=Setting(True, "as always in ASAP"),
        fbar_ages=Setting((int(first), int(last)), "as the ages of ASAP's Freport"),
        average_years=Setting((years[-1], years[-1]), "as for ASAP's own reference points"),
        model={
            "spawning_time": Setting(spawning_time, stated),
            "recruitment": Setting(curve, stated),
        },
        curve_notes=tuple(flat_curve_notes(curve, ssb)),
        reference_points=points,
        notes=(
            found("format", f"{label} is from ASAP, whose first age is always called 1."),
            *notes,
        ),
    )


def _tables(file: Part, years: range, ages: range) -> dict[str, YearByAge]:
    def table(part: Part) -> YearByAge:
        return table_of(part, years, ages, part.array(len(years), len(ages)))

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
        raise rates.refusal("there is no fleet")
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
        "landed_fraction": weighted_mean(is_kept, both),
        "catch_weight": weighted_mean(np.concatenate([kept_weight, lost_weight]), both),
    }
    if lost.any():
        mixed["discards_weight"] = weighted_mean(lost_weight, lost)
    return tables | {name: table_of(rates, years, ages, values) for name, values in mixed.items()}


def _curve(file: Part, unfished: float, recruits: Array, ssb: Array) -> dict[str, Any]:
    """ASAP fits log recruits about R = α·S/(β + S), with no bias correction: a median."""
    a, b = (file["SR.parms"].number(name) for name in ("SR.alpha", "SR.beta"))
    if not (a > 0 and b >= 0 and 0 < unfished < np.inf):
        raise file["SR.parms"].refusal("these do not give a curve for this stock")
    deviations = np.log(recruits[1:] * (b + ssb[:-1]) / (a * ssb[:-1]))
    deviations = deviations[np.isfinite(deviations)]
    sigma = float(deviations.std(ddof=1)) if deviations.size > 2 else 0.0
    return beverton_holt(a, b, unfished) | {"sigma": round(sigma, 4), "curve_is": "median"}


def _points(
    file: Part, tables: dict[str, YearByAge], reported: slice, weighting: str | None
) -> tuple[dict[str, float], list[Note]]:
    """The file's reference points that mean the same as ours, and why any do not."""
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
            value = _plain_mean(file, tables, reported, value, weighting)
        if 0 < value * landed.max() / F[reported].mean() < 0.999 * highest:
            points[name] = value
    if not weighting:
        return points, []
    text = (
        f"ASAP's Freport is a mean weighted by {weighting}, and F here is the plain mean over the "
        "same ages. Its reference points are converted to that before they are compared."
    )
    return points, [warning("fbar", text)]


def _plain_mean(
    file: Part, tables: dict[str, YearByAge], reported: slice, weighted: float, weighting: str
) -> float:
    """The plain mean F at which ASAP's weighted one has this value.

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

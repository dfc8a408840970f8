"""Reading the .rdat file of BAM, the Beaufort Assessment Model.

Each assessment has its own copy of the program, so names vary. The table by age is the one behind
the file's reference points.
"""

import math
import re
from typing import Any

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found
from harvestfront.readers.assessment import (
    Assessment,
    ByAge,
    NumbersByYear,
    Series,
    Setting,
    Spawners,
)
from harvestfront.readers.checks.totals import check_catch, check_ssb
from harvestfront.readers.formats.bam_yield import (
    Columns,
    columns_by_f,
    find_name,
    scale_weights_to_landings,
)
from harvestfront.readers.formats.r_equilibrium import (
    beverton_holt_keys,
    high_steepness_warnings,
    ssb_per_recruit,
)
from harvestfront.readers.formats.r_tables import (
    age_range,
    make_series,
    make_table,
    year_range,
)
from harvestfront.readers.history import align
from harvestfront.readers.r.values import RObject
from harvestfront.readers.ranges import check_range, span


def recognises(candidate: RObject) -> bool:
    """Whether an object is the output of BAM."""
    return {"parms", "a.series", "t.series", "N.age"} <= set(candidate.names)


def read(file: RObject) -> Assessment:
    """The assessment in BAM's output, as the one table by age behind its reference points."""
    parms, yearly, label = file["parms"], file["t.series"], file.file_name
    years = year_range(yearly["year"], yearly["year"].vector().tolist())
    years = years[: sum(year <= parms.number("endyr") for year in years)]
    ages = age_range(file["a.series"]["age"], file["a.series"]["age"].vector().tolist())
    columns, mass_unit, notes = _read_columns(file, ages)
    numbers = file["N.age"].array(None, len(ages))
    if not 0 < len(years) <= len(numbers):
        raise file["N.age"].layout_error("it does not cover the years up to endyr")
    columns["numbers"] = numbers[len(years) - 1]
    spawning_time = _spawning_time(parms, columns, label)
    total = find_name(yearly, rf"total\.L\.{re.escape(mass_unit)}")
    landings = np.zeros(0) if total is None else _read_series(yearly, total, years)
    columns, yield_notes = scale_weights_to_landings(
        file, columns, mass_unit, spawning_time.value, landings
    )
    for name, values in columns.items():
        if not np.isfinite(values).all():
            raise file.layout_error(f"{name} has no value at some age")
        check_range(name, values, lambda row: f"{file.place} (age {ages[row]})")
    unfished = _unfished_per_recruit(columns, spawning_time.value)
    ssb, recruits, F = (_read_series(yearly, name, years) for name in ("SSB", "recruits", "F.full"))
    lag = parms.number("rec.lag", ages[0])
    lag = int(lag) if lag in range(ages[0] + 2) else ages[0]
    points = _reference_points(file, mass_unit)
    curve, curve_notes = _recruitment_curve(parms, unfished, points.get("unfished_ssb"))
    stated = f"as in {label}"
    keys = {
        "recruitment": curve | {"lag": lag},
        "past_ssb": np.nan_to_num(ssb[max(len(years) - 1 - lag, 0) : -1]).tolist(),
    }
    info = file.get("info")
    if info and info.text("units.landings") and info.text("units.ssb"):
        keys["units"] = {"catch": info.text("units.landings"), "stock": info.text("units.ssb")}
    opening = (
        f"{label} is from BAM, with the years {span(years)}. Biology, and selectivity "
        "with all fleets joined, are those of its reference points."
    )
    series = make_series(label, years, ssb=ssb, recruits=recruits, fbar=F, landings=landings)
    notes += _check_past_ssb_and_landings(file, years, ages, columns, series, spawning_time.value)
    return Assessment(
        file.place,
        by_age=ByAge(file.place, label, {"age": np.array(ages, float), **columns}, plus=True),
        numbers_by_year=_numbers_by_year(numbers, years),
        series=series,
        spawners=Spawners(file.place, label, ssb, recruits, np.array(years), lag=lag),
        plus_group=Setting(True, "as always in BAM"),
        lag=Setting(lag, stated),
        current_f=_current_f(parms, F, years),
        model={key: Setting(value, stated) for key, value in keys.items()}
        | {"spawning_time": spawning_time},
        curve_notes=(*curve_notes, *high_steepness_warnings(curve, ssb)),
        reference_points=points,
        spr_target=_spr_target(file),
        notes=(
            found("format", opening),
            found("fbar_ages", "F is BAM's F.full: that of the most fished age."),
            found("initial_state", f"The initial state is the numbers on 1 January {years[-1]}."),
            *yield_notes,
            *notes,
        ),
    )


def _numbers_by_year(numbers: Array, years: range) -> NumbersByYear:
    """The rows of `N.age` for the assessed years, and that of the year after if it is usable."""
    later = numbers[len(years) :]
    is_usable = len(later) > 0 and (later[0] >= 0).all() and later[0, 1:].any()
    return NumbersByYear(years, numbers[: len(years)], later[0] if is_usable else None)


def _read_series(yearly: RObject, name: str, years: range) -> Array:
    """One column of `t.series` in the assessed years, with NaN for BAM's negative fill value."""
    values = yearly[name].vector(yearly["year"].shape[0])[: len(years)]
    return np.where(np.isfinite(values) & (values >= 0), values, np.nan)


def _read_columns(file: RObject, ages: range) -> tuple[Columns, str, list[Note]]:
    """The model's columns by age, the unit of landings (`klb` or `mt`), and notes on guesses."""
    by_age, selection = file["a.series"], file["sel.age"]

    def column(*patterns: str) -> Array | None:
        """The first column of `a.series` whose name matches a pattern, or None."""
        name = find_name(by_age, *patterns)
        return None if name is None else by_age[name].vector(len(ages))

    landed_name = find_name(by_age, r".*wgted\.L\.\w+")
    default_unit = "klb" if find_name(file["parms"], r"msy\.klb") else "mt"
    mass_unit = landed_name.rpartition(".")[2] if landed_name else default_unit
    weight = column(
        rf"wgt\.{mass_unit}", rf"wgt\.{mass_unit}\..*", r"weight\.spawn", r".*wgted\.L\.\w+"
    )
    output = column("reprod", r"reprod\.(endyr|eq)", r"reprod\.(?!Mat).*")
    if weight is None or output is None or "sel.v.wgted.tot" not in selection.names:
        raise InputError(
            f"{file.place}: this form of BAM's output lacks the weights, reprod or "
            "sel.v.wgted.tot of its reference points. Write them as a CSV table by age."
        )
    total = selection["sel.v.wgted.tot"].vector(len(ages))
    columns = {
        "natural_mortality": by_age["M"].vector(len(ages)),
        "weight": weight,
        "spawning_output": output,
        "selectivity": total,
    }
    landed = (selection.get("sel.v.wgted.L") or selection["sel.v.wgted.tot"]).vector(len(ages))
    if not np.allclose(landed, total, rtol=1e-5, atol=0):
        columns["landed_fraction"] = np.where(total > 0, np.minimum(landed / total, 1), 1)
    for name, kind in (("landings_weight", "L"), ("discards_weight", "D")):
        if (mean := column(rf".*wgted\.{kind}\.{mass_unit}")) is not None:
            columns[name] = mean
    females, males = column(r"mat\.fem.*"), column(r"mat\.male.*")
    share, notes = column(r"prop\.fem.*"), []
    if females is not None and males is not None and share is not None:
        columns["maturity"] = share * females + (1 - share) * males
    elif females is not None:
        columns["maturity"] = females
    else:
        per_mass = np.where(weight > 0, output / weight, 0)
        columns["maturity"] = per_mass / per_mass.max()
        text = "The file has no maturity, so adults are told by reprod over weight, scaled to 1."
        notes.append(assumed("maturity", text))
    return columns, mass_unit, notes


def _check_past_ssb_and_landings(
    file: RObject,
    years: range,
    ages: range,
    columns: Columns,
    series: tuple[Series, ...],
    spawning_time: float,
) -> list[Note]:
    """Notes on whether the file's numbers and Z give its past SSB and landings with our biology."""
    if "Z.age" not in file.names:
        return []
    yearly = {name: np.tile(values, (len(years), 1)) for name, values in columns.items()}
    yearly["numbers"] = file["N.age"].array(None, len(ages))
    Z = file["Z.age"].array(None, len(ages))
    yearly["fishing_mortality"] = np.maximum(Z - columns["natural_mortality"], 0)
    tables = {name: make_table(file, years, ages, values) for name, values in yearly.items()}
    history = align(Assessment(file.place, tables=tables, series=series), True)
    ssb = history.ssb(spawning_time)
    ssb_checks = check_ssb(history, ssb)
    # A miss in landings is no fault: the landed share and the fleets' weights have changed.
    notes = [note for note in ssb_checks + check_catch(history, ssb) if note.level == "found"]
    if any(note.level != "found" for note in ssb_checks):
        text = (
            "The biology of the file's reference points does not give its past SSB, so it seems to "
            "change by year. The past SSB shown here is the file's own."
        )
        notes.append(assumed("ssb", text))
    return notes


def _unfished_per_recruit(columns: Columns, time: float) -> float:
    """SSB per recruit without fishing, for a spawning time."""
    return ssb_per_recruit(columns["natural_mortality"], columns["spawning_output"], time)


def _stated_unfished_per_recruit(parms: RObject) -> float:
    """The file's own unfished SSB per recruit, `Phi0`, or else NaN."""
    return parms.number(find_name(parms, r"(\w+\.)?Phi0") or "Phi0", np.nan)


def _spawning_time(parms: RObject, columns: Columns, label: str) -> Setting[float]:
    """The part of the year before spawning. Early versions omit it, and use 0 or 0.5."""
    if parms.get("spawn.time"):
        return Setting(parms.number("spawn.time"), f"as in {label}")
    time = min(
        (0.5, 0.0),
        key=lambda t: abs(_unfished_per_recruit(columns, t) - _stated_unfished_per_recruit(parms)),
    )
    return Setting(time, "which best gives the file's unfished SSB per recruit", is_guess=True)


def _recruitment_curve(
    parms: RObject, unfished: float, own_ssb: float | None
) -> tuple[dict[str, Any], list[Note]]:
    """The keys of BAM's mean recruitment, which its equilibria use, and notes on them.

    The mean is BAM's curve of the median, times its bias correction.
    """
    kind = next((k for k in ("BH", "Ricker", "Mean") if parms.get(f"{k}.R0")), None)
    if kind is None:
        raise InputError(
            f"{parms.place}: its recruitment is none of BAM's BH, Ricker and Mean. Write a.series "
            "and the selectivity as a CSV table by age, and give the curve in the study."
        )
    R0, factor = parms.number(f"{kind}.R0"), parms.number(f"{kind}.biascorr", 1)
    h = 1.0 if kind == "Mean" else parms.number(f"{kind}.steep")
    stated = parms.number(f"{kind}.Phi0", unfished)
    is_steep = 0 < h < 100 if kind == "Ricker" else 0.2 < h <= 1
    if not (is_steep and all(1e-50 < value < 1e50 for value in (R0, stated, factor, unfished))):
        raise parms.layout_error("the recruitment curve is impossible")

    def curve_parameters(per_recruit: float) -> tuple[float, float, float]:
        """The curve's a and b, and the unfished SSB, if R0 goes with this SSB per recruit."""
        S0 = R0 * per_recruit
        if kind == "Ricker":
            # BAM's `steep` is here the log of the slope at the origin over that of replacement.
            a, b = factor * math.exp(h) / per_recruit, h / S0
            return a, b, math.log(a * unfished) / b
        a, b = factor * 4 * h * R0 / (5 * h - 1), S0 * (1 - h) / (5 * h - 1)
        return a, b, a * unfished - b

    # Where biology changes, some versions restate the curve for that of the reference points.
    forms = [curve_parameters(stated), curve_parameters(unfished)]
    a, b, _ = min(forms, key=lambda form: abs(form[2] - own_ssb)) if own_ssb else forms[0]
    curve: dict[str, Any] = {"curve": "ricker", "a": a, "b": b}
    curve = curve if kind == "Ricker" else beverton_holt_keys(a, b, unfished)
    variation, notes = _recruitment_variation(parms)
    if factor > 1.0001:
        text = (
            f"Mean recruitment is {factor:.4g} times BAM's median curve, as in its reference "
            f"points. So the steepness and the unfished stock here are above its own {h:.3g} and "
            "SSB0, which are of the median."
        )
        notes.append(found("recruitment", text))
    return curve | variation, notes


def _recruitment_variation(parms: RObject) -> tuple[dict[str, float], list[Note]]:
    """The keys `sigma` and `autocorrelation`, and a note if sigma is not the file's own number.

    `R.sigma.par` is the sd of each year's innovation. Ours is that of the deviations themselves.
    """
    rho, innovation = parms.number("R.autocorr", 0), parms.number("R.sigma.par", np.nan)
    if not abs(rho) < 1:
        raise parms.layout_error("R.autocorr is not between -1 and 1")
    sigma = innovation / math.sqrt(1 - rho**2)
    if math.isnan(sigma):
        sigma = parms.number("R.sigma.logdevs", 0)
    if not rho:
        return {"sigma": sigma}, []
    notes = []
    if innovation > 0:
        text = (
            f"BAM's R.sigma.par, {innovation:.3g}, is the sd of the innovations. With its "
            f"autocorrelation of {rho:.3g}, the sd of the deviations is {sigma:.3g}."
        )
        notes.append(found("recruitment", text))
    return {"sigma": sigma, "autocorrelation": rho}, notes


def _current_f(parms: RObject, F: Array, years: range) -> Setting[float] | None:
    """The file's mean F of its last years, or else the last year's F."""
    if (recent := parms.number("Fcurrent", parms.number("Fend.mean", 0))) > 0:
        return Setting(recent, "the file's mean of its last years")
    return Setting(float(F[-1]), f"that of {years[-1]}") if F[-1] > 0 else None


def _reference_points(file: RObject, mass_unit: str) -> dict[str, float]:
    """The file's own reference points. F30% and F40% are interpolated in its curve of SPR."""
    parms, points = file["parms"], {"spr0": _stated_unfished_per_recruit(file["parms"])}
    rates, spr = columns_by_f(file.get("pr.series"), "F.spr", "spr")
    if rates.size:
        points["spr0"] = spr[0]
        for percent in (30, 40):
            target = percent / 100 * spr[0]
            if spr[-1] < target:
                points[f"f{percent}"] = np.interp(-target, -spr, rates)
    rates, ssb = columns_by_f(file.get("eq.series"), "F.eq", "SSB.eq")
    if rates.size:
        points["unfished_ssb"] = ssb[0]
    # An F at the end of the grid is not that of a peak.
    if parms.number("Fmsy", 0) < (rates[-1] if rates.size else np.inf):
        names = {"msy": f"msy.{mass_unit}", "f_msy": "Fmsy", "ssb_msy": "SSBmsy"}
        points |= {ours: parms.number(theirs, 0) for ours, theirs in names.items()}
    return {name: float(value) for name, value in points.items() if 0 < value < np.inf}


def _spr_target(file: RObject) -> Setting[float] | None:
    """The SPR for which the file gives a whole set of benchmarks, or the highest of several."""
    tables = [table for table in (file["parms"], file.get("spr.brps")) if table]
    names = [name for table in tables for name in table.names if name.startswith("SSB.F")]
    percents = [
        int(match[1]) for name in names if (match := re.fullmatch(r"SSB\.F([1-9]\d)", name))
    ]
    if not percents:
        return None
    percent = max(percents)
    # Those in `spr.brps` alone may be a sideline, in an assessment that goes by MSY.
    is_guess = f"SSB.F{percent}" not in file["parms"].names
    return Setting(percent / 100, f"as the file's benchmarks at F{percent}% say", is_guess)

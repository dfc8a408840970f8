"""The .rdat file of BAM, the Beaufort Assessment Model.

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
from harvestfront.readers.assessment import Assessment, ByAge, Series, Setting, Spawners
from harvestfront.readers.checks.totals import check_catch, check_ssb
from harvestfront.readers.formats.r_tables import (
    beverton_holt,
    flat_curve_notes,
    label_of,
    run_of,
    series_of,
    table_of,
    unfished_per_recruit,
)
from harvestfront.readers.history import align
from harvestfront.readers.r.values import Part
from harvestfront.readers.ranges import check_range, span

_Columns = dict[str, Array]


def holds(part: Part) -> bool:
    return {"parms", "a.series", "t.series", "N.age"} <= set(part.names)


def assessment_of(file: Part) -> Assessment:
    parms, yearly, label = file["parms"], file["t.series"], label_of(file)
    years = run_of(yearly["year"], yearly["year"].vector().tolist(), "years")
    years = years[: sum(year <= parms.number("endyr") for year in years)]
    ages = run_of(file["a.series"]["age"], file["a.series"]["age"].vector().tolist(), "ages")
    columns, mass, notes = _columns(file, ages)
    numbers = file["N.age"].array(None, len(ages))
    if not 0 < len(years) <= len(numbers):
        raise file["N.age"].refusal("it does not cover the years up to endyr")
    columns["numbers"] = numbers[len(years) - 1]
    for name, values in columns.items():
        if not np.isfinite(values).all():
            raise file.refusal(f"{name} has no value at some age")
        check_range(name, values, lambda row: f"{file.place} (age {ages[row]})")
    spawning_time = _spawning_time(parms, columns, label)
    unfished = _per_recruit(columns, spawning_time.value)
    ssb, recruits, F = (_yearly(yearly, name, years) for name in ("SSB", "recruits", "F.full"))
    lag = parms.number("rec.lag", ages[0])
    lag = int(lag) if lag in range(ages[0] + 2) else ages[0]
    points = _points(file, mass)
    curve, said = _curve(parms, unfished, points.get("unfished_ssb"))
    stated = f"as in {label}"
    keys = {
        "recruitment": curve | {"lag": lag},
        "past_ssb": np.nan_to_num(ssb[max(len(years) - 1 - lag, 0) : -1]).tolist(),
    }
    info = file.get("info")
    if info and info.text("units.landings") and info.text("units.ssb"):
        keys["units"] = {"catch": info.text("units.landings"), "stock": info.text("units.ssb")}
    total = _first(yearly, rf"total\.L\.{mass}")
    landings = None if total is None else _yearly(yearly, total, years)
    opening = (
        f"{label} is from BAM, with the years {span(years)}. Biology, and selectivity "
        "with all fleets joined, are those of its reference points."
    )
    series = series_of(label, years, ssb=ssb, recruits=recruits, fbar=F, landings=landings)
    notes += _checks(file, years, ages, columns, series, spawning_time.value)
    return Assessment(
        file.place,
        by_age=ByAge(file.place, label, {"age": np.array(ages, float), **columns}, plus=True),
        series=series,
        spawners=Spawners(file.place, label, ssb, recruits, np.array(years), lag=lag),
        plus_group=Setting(True, "as always in BAM"),
        lag=Setting(lag, stated),
        current_f=_current_f(parms, F, years),
        model={key: Setting(value, stated) for key, value in keys.items()}
        | {"spawning_time": spawning_time},
        curve_notes=(*said, *flat_curve_notes(curve, ssb)),
        reference_points=points,
        notes=(
            found("format", opening),
            found("fbar_ages", "F is BAM's F.full: that of the most fished age."),
            found("initial_state", f"The initial state is the numbers on 1 January {years[-1]}."),
            *notes,
        ),
    )


def _first(part: Part, *patterns: str) -> str | None:
    """The first name in a list to match, with the patterns tried in order."""
    return next((n for form in patterns for n in part.names if re.fullmatch(form, n)), None)


def _yearly(yearly: Part, name: str, years: range) -> Array:
    """A series, in which a negative number stands for a missing one."""
    values = yearly[name].vector(yearly["year"].shape[0])[: len(years)]
    return np.where(np.isfinite(values) & (values >= 0), values, np.nan)


def _columns(file: Part, ages: range) -> tuple[_Columns, str, list[Note]]:
    """The model's columns, and the ending of the names that are in the unit of its landings."""
    by_age, selection = file["a.series"], file["sel.age"]

    def column(*patterns: str) -> Array | None:
        name = _first(by_age, *patterns)
        return None if name is None else by_age[name].vector(len(ages))

    landed_name = _first(by_age, r".*wgted\.L\.\w+")
    plain_mass = "klb" if _first(file["parms"], r"msy\.klb") else "mt"
    mass = landed_name.rpartition(".")[2] if landed_name else plain_mass
    weight = column(rf"wgt\.{mass}", rf"wgt\.{mass}\..*", r"weight\.spawn", r".*wgted\.L\.\w+")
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
        if (mean := column(rf".*wgted\.{kind}\.{mass}")) is not None:
            # The mean weight is 0/0 at an age that no fleet takes.
            columns[name] = np.where(mean > 0, mean, weight)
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
    return columns, mass, notes


def _checks(
    file: Part,
    years: range,
    ages: range,
    columns: _Columns,
    series: tuple[Series, ...],
    spawning_time: float,
) -> list[Note]:
    """The file's past SSB and landings, from its numbers and Z with this one table of biology."""
    if "Z.age" not in file.names:
        return []
    yearly = {name: np.tile(values, (len(years), 1)) for name, values in columns.items()}
    yearly["numbers"] = file["N.age"].array(None, len(ages))
    Z = file["Z.age"].array(None, len(ages))
    yearly["fishing_mortality"] = np.maximum(Z - columns["natural_mortality"], 0)
    tables = {name: table_of(file, years, ages, values) for name, values in yearly.items()}
    history = align(Assessment(file.place, tables=tables, series=series), True)
    ssb = history.ssb(spawning_time)
    checks = check_ssb(history, ssb) + check_catch(history, ssb)
    # A miss in landings is no fault: the landed share and the fleets' weights have changed.
    notes = [note for note in checks if note.level == "found"]
    if checks and checks[0].level != "found":
        text = (
            "The biology of the file's reference points does not give its past SSB, so it seems to "
            "change by year. The past SSB shown here is the file's own."
        )
        notes.append(assumed("ssb", text))
    return notes


def _per_recruit(columns: _Columns, time: float) -> float:
    return unfished_per_recruit(columns["natural_mortality"], columns["spawning_output"], time)


def _own_per_recruit(parms: Part) -> float:
    return parms.number(_first(parms, r"(\w+\.)?Phi0") or "Phi0", np.nan)


def _spawning_time(parms: Part, columns: _Columns, label: str) -> Setting[float]:
    """Early versions do not state it, and spawn at the start or the middle of the year."""
    if parms.get("spawn.time"):
        return Setting(parms.number("spawn.time"), f"as in {label}")
    time = min((0.5, 0.0), key=lambda t: abs(_per_recruit(columns, t) - _own_per_recruit(parms)))
    return Setting(time, "which best gives the file's unfished SSB per recruit", is_guess=True)


def _curve(
    parms: Part, unfished: float, own_ssb: float | None
) -> tuple[dict[str, Any], list[Note]]:
    """BAM's curve of the median, times its bias correction: the mean, which its equilibria use."""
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
        raise parms.refusal("the recruitment curve is impossible")

    def with_base(per_recruit: float) -> tuple[float, float, float]:
        """The curve's a and b, and its unfished SSB."""
        S0 = R0 * per_recruit
        if kind == "Ricker":
            # BAM's `steep` is here the log of the slope at the origin over that of replacement.
            a, b = factor * math.exp(h) / per_recruit, h / S0
            return a, b, math.log(a * unfished) / b
        a, b = factor * 4 * h * R0 / (5 * h - 1), S0 * (1 - h) / (5 * h - 1)
        return a, b, a * unfished - b

    # Where biology changes, some versions restate the curve for that of the reference points.
    forms = [with_base(stated), with_base(unfished)]
    a, b, _ = min(forms, key=lambda form: abs(form[2] - own_ssb)) if own_ssb else forms[0]
    curve: dict[str, Any] = {"curve": "ricker", "a": a, "b": b}
    curve = curve if kind == "Ricker" else beverton_holt(a, b, unfished)
    curve["sigma"] = parms.number("R.sigma.par", parms.number("R.sigma.logdevs", 0))
    if rho := parms.number("R.autocorr", 0):
        curve["autocorrelation"] = rho
    text = (
        f"Mean recruitment is {factor:.4g} times BAM's median curve, as in its reference points. "
        f"So the steepness and the unfished stock here are above its own {h:.3g} and SSB0, "
        "which are of the median."
    )
    return curve, [found("recruitment", text)] * (factor > 1.0001)


def _current_f(parms: Part, F: Array, years: range) -> Setting[float] | None:
    if (recent := parms.number("Fcurrent", parms.number("Fend.mean", 0))) > 0:
        return Setting(recent, "the file's mean of its last years")
    return Setting(float(F[-1]), f"that of {years[-1]}") if F[-1] > 0 else None


def _points(file: Part, mass: str) -> dict[str, float]:
    """The file's own values. Its F30% and F40% are from a grid, so its curve of SPR is used."""
    parms, points = file["parms"], {"spr0": _own_per_recruit(file["parms"])}
    rates, spr = _by_rate(file.get("pr.series"), "F.spr", "spr")
    if rates.size:
        points["spr0"] = spr[0]
        for percent in (percent for percent in (30, 40) if spr[-1] < percent / 100 * spr[0]):
            points[f"f{percent}"] = np.interp(-percent / 100 * spr[0], -spr, rates)
    rates, ssb = _by_rate(file.get("eq.series"), "F.eq", "SSB.eq")
    if rates.size:
        points["unfished_ssb"] = ssb[0]
    # An F at the end of the grid is not that of a peak.
    if parms.number("Fmsy", 0) < (rates[-1] if rates.size else np.inf):
        names = {"msy": f"msy.{mass}", "f_msy": "Fmsy", "ssb_msy": "SSBmsy"}
        points |= {ours: parms.number(theirs, 0) for ours, theirs in names.items()}
    return {name: float(value) for name, value in points.items() if 0 < value < np.inf}


def _by_rate(table: Part | None, rate: str, name: str) -> tuple[Array, Array]:
    """A column by F, if the file has it from an F of 0."""
    if table and {rate, name} <= set(table.names):
        rates = table[rate].vector()
        if rates.size > 1 and rates[0] == 0:
            return rates, table[name].vector(rates.size)
    return np.zeros(0), np.zeros(0)

"""A report as an Assessment."""

from pathlib import Path
from typing import Any

import numpy as np

from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.readers.assessment import Assessment, ByAge, Series, Setting, Spawners
from harvestfront.readers.formats.r_equilibrium import high_steepness_warnings
from harvestfront.readers.formats.ss3.age_table import adults, fleet_names, group_names, table_of
from harvestfront.readers.formats.ss3.assessed_years import Past, Scale
from harvestfront.readers.formats.ss3.benchmark import Model, best_reading, own_points
from harvestfront.readers.formats.ss3.biology import read_biology
from harvestfront.readers.formats.ss3.dimensions import Layout
from harvestfront.readers.formats.ss3.fleets import Fleets
from harvestfront.readers.formats.ss3.per_recruit import Biology
from harvestfront.readers.formats.ss3.recruitment_curve import noise_keys, read_curves
from harvestfront.readers.formats.ss3.reference_checks import agree, drift, pattern_notes
from harvestfront.readers.formats.ss3.report import Report, not_understood
from harvestfront.readers.formats.ss3.spr_target import read_spr_target
from harvestfront.readers.ranges import span


def assessment_of(report: Report, label: str, paths: tuple[Path, ...]) -> Assessment:
    """One table by group and age, the keys that go with it, and the file's own results."""
    layout = Layout.of(report)
    has_benchmark = report.derived("SSB_unfished") > 0
    year = layout.benchmark_year if has_benchmark else layout.years[-1]
    biology, notes = read_biology(report, layout, year)
    fleets = Fleets(report, layout, year)
    curves, curve_notes = read_curves(report)
    as_printed, shares_source = best_reading(report, biology, fleets, curves)
    annual, reference, own, verdict = agree(report, as_printed)
    model = annual.model

    equilibrium = model.cohorts(reference).by_cell
    scale = Scale.of(report, layout, equilibrium.sum(axis=1))
    reference_f = scale.at_equilibrium(model, reference)
    if not reference_f > 0:
        raise not_understood(
            report.place, f"nothing is fished at the ages of its F ({scale.basis})"
        )
    given_names, is_fishing = fleet_names(fleets.names()), annual.F.sum(axis=(1, 2)) > 0
    names = {row: name for row, name in enumerate(given_names) if is_fishing[row]}
    columns, fleet_shares = table_of(annual, reference / reference_f, names)
    columns["adult"], is_weight, adult_notes = adults(report, layout, biology)
    past = Past(report, layout, biology)
    start, columns["numbers"] = past.latest(equilibrium)
    first_age, lag = _first_age_and_lag(biology)
    table = {name: values[:, first_age:].ravel() for name, values in columns.items()}
    table = {"age": np.arange(first_age, layout.ages, dtype=float), **table}

    is_scaled = model.fishing.fixed_rates.sum(axis=1) == 0
    scaled = np.array(layout.fleets)[is_scaled].tolist()
    spared, past_f = past.fishing(fleets.catches, scaled)
    rates = fleets.past_rates()[:, is_scaled]
    history = {
        "ssb": past.total("spawnbio"),
        "recruits": past.recruits(),
        "fbar": dict(zip(layout.years, map(scale.measure, spared, past_f, rates), strict=True)),
        "catch": past.total(*(f"dead(b):_{fleet}" for fleet in scaled)),
    }
    last = max((y for y, F in history["fbar"].items() if F > 0), default=layout.years[-1])
    current = annual.at(history["fbar"][last] * reference / reference_f)
    notes += pattern_notes(model, past_f[last - layout.years[0]], last, current.spr)

    stated = f"as in {label}"
    recruitment, restated = _recruitment(report, model)
    keys: dict[str, Any] = {"recruitment": recruitment | {"lag": lag}}
    keys["past_ssb"] = [history["ssb"][y] for y in range(start - lag, start) if y in layout.years]
    if len(biology.origins) > 1:
        shares = (biology.recruits[biology.origins] / biology.recruits.sum()).round(9).tolist()
        keys["groups"] = dict(zip(group_names(report, layout, biology), shares, strict=True))
    if fleet_shares:
        keys["fleet_shares"] = fleet_shares
    if not is_weight:
        keys["units"] = {"catch": "t", "stock": "the file's unit"}
    settings = {key: Setting(value, stated) for key, value in keys.items()}
    if any(name.startswith("landed_fraction") for name in table):
        settings["yield_is"] = Setting("catch", "since the file's MSY counts dead discards")

    f_msy = report.derived("annF_MSY", "Fstd_MSY")
    years = "its benchmark years" if has_benchmark else str(year)
    opening = [
        found(
            "format",
            f"{label} is from Stock Synthesis {report.version}, with the years "
            f"{span(layout.years)}. Biology and selectivity are those of {years}.",
        ),
        found("fbar_ages", f"F is {scale}.{drift(annual, scale, reference)}{_own_f(scale, f_msy)}"),
        found("initial_state", f"The initial state is the numbers at the start of {start}."),
    ]
    if len(names) > 1:
        level = found if has_benchmark else assumed
        opening.append(level("fleet_shares", f"The fleets' shares of F are {shares_source}."))
    if idle := [name for row, name in enumerate(given_names) if is_scaled[row] > is_fishing[row]]:
        opening.append(found("unused", f"Left out, with no F in those years: {', '.join(idle)}."))
    notes = [*opening, *notes, *curve_notes, *restated, *adult_notes, *_step_notes(layout)]
    notes += [past.check_ssb(history["ssb"], year), *verdict]
    every_catch = past.total(*(f"dead(b):_{fleet}" for fleet in layout.fleets))
    if not own_points(report) and every_catch[last] > 0:
        selection = model.fishing.selection
        notes.append(past.check_catch(fleets.catches, selection, last, every_catch[last]))
    if "ssb_msy" in own and (scale.ages or scale.is_sum) and f_msy > 0:
        own["f_msy"] = f_msy
    is_fbar = scale.ages and scale.is_plain_mean and "groups" not in keys
    ssb, recruits = (np.array([*history[name].values()]) for name in ("ssb", "recruits"))
    return Assessment(
        report.place,
        paths,
        by_age=ByAge(report.place, label, table, plus=True),
        series=tuple(Series(name, label, values) for name, values in history.items()),
        spawners=Spawners(report.place, label, ssb, recruits, np.array(layout.years), lag=lag),
        plus_group=Setting(True, "as always in Stock Synthesis"),
        fbar_ages=Setting(scale.ages, stated) if is_fbar and scale.ages else None,
        lag=Setting(lag, stated),
        unit=Setting("t", "the unit of Stock Synthesis") if is_weight else None,
        current_f=Setting(history["fbar"][last], f"that of {last}"),
        model=settings,
        curve_notes=tuple(high_steepness_warnings(recruitment, ssb)),
        reference_points=own,
        spr_target=read_spr_target(report, as_printed, label),
        notes=tuple(notes),
    )


def _recruitment(report: Report, model: Model) -> tuple[dict[str, Any], list[Note]]:
    """Our recruits are counted at the start of their season, and the file's when they settle."""
    notes, unfished = [], model.at(0).spr * model.unfished
    arriving = float(model.biology.recruits.sum())
    if arriving > 1.0001:
        text = (
            "Fish settle within a season, and are counted back to its start, so recruits here are "
            f"{arriving:.4g} times the file's."
        )
        notes.append(found("recruitment", text))
    curve = model.curve.keys(unfished, arriving if notes else 1.0)
    if model.curve.is_restated(unfished):
        text = (
            "The file draws its curve through another unfished state than the one here. The curve "
            "is the same, and so its steepness and unfished recruitment differ from the file's."
        )
        notes.append(found("recruitment", text))
    return curve | noise_keys(report), notes


def _first_age_and_lag(biology: Biology) -> tuple[int, int]:
    """In 3.24, fish born in a season before that of spawning are a year late at age 0."""
    cells = biology.origins
    age = int(biology.first_age[cells].min())
    is_late = age == 0 and (biology.first_season[cells] < biology.spawning_season).all()
    return age, age + int(is_late)


def _own_f(scale: Scale, f_msy: float) -> str:
    if scale.ages or scale.is_sum or not scale.basis:
        return ""
    value = f", by which its F at MSY is {f_msy:.3g}," if f_msy > 0 else ""
    return f" The file's own measure, {scale.basis}{value} is on another scale."


def _step_notes(layout: Layout) -> list[Note]:
    months = 12 * layout.durations.sum()
    text = (
        f"the file's years are steps of {months:.3g} months. Every year, age, F and yield here is "
        "of one such step."
    )
    return [warning("time_step", text)] if abs(months - 12) > 0.1 else []

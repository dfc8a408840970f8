"""Turning a Stock Synthesis report into an Assessment."""

from pathlib import Path
from typing import Any

import numpy as np

from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.readers.assessment import Assessment, ByAge, Series, Setting, Spawners
from harvestfront.readers.formats.r_equilibrium import high_steepness_warnings
from harvestfront.readers.formats.ss3.age_table import (
    adult_shares,
    age_table_columns,
    fleet_names,
    group_names,
)
from harvestfront.readers.formats.ss3.assessed_years import AssessedYears, FScale
from harvestfront.readers.formats.ss3.benchmark import (
    FullModel,
    best_matching_model,
    reported_points,
)
from harvestfront.readers.formats.ss3.biology import read_biology
from harvestfront.readers.formats.ss3.dimensions import Dimensions
from harvestfront.readers.formats.ss3.fleets import Fleets
from harvestfront.readers.formats.ss3.per_recruit import Biology
from harvestfront.readers.formats.ss3.recruitment_curve import read_curves, recruitment_noise_keys
from harvestfront.readers.formats.ss3.reference_checks import (
    f_scale_error_text,
    fishing_pattern_notes,
    simplify_and_check,
)
from harvestfront.readers.formats.ss3.report import Report, not_understood
from harvestfront.readers.formats.ss3.spr_target import read_spr_target
from harvestfront.readers.formats.ss3.uncertainty import read_uncertainty
from harvestfront.readers.ranges import span


def assessment_of(report: Report, label: str, paths: tuple[Path, ...]) -> Assessment:
    """Build an assessment from a report: a table by age, model settings and its own results."""
    dimensions = Dimensions.of(report)
    has_benchmark = report.derived("SSB_unfished") > 0
    year = dimensions.benchmark_year if has_benchmark else dimensions.years[-1]
    biology, notes = read_biology(report, dimensions, year)
    fleets = Fleets(report, dimensions, year)
    curves, curve_notes = read_curves(report)
    as_printed, shares_source = best_matching_model(report, biology, fleets, curves)
    annual, reference, own, verdict = simplify_and_check(report, as_printed)
    model = annual.model

    equilibrium = model.cohorts(reference).by_cell
    scale = FScale.of(report, dimensions, equilibrium.sum(axis=1))
    reference_f = scale.at_equilibrium(model, reference)
    if not reference_f > 0:
        raise not_understood(
            report.place, f"nothing is fished at the ages of its F ({scale.basis})"
        )
    given_names, is_fishing = fleet_names(fleets.names()), annual.F.sum(axis=(1, 2)) > 0
    names = {row: name for row, name in enumerate(given_names) if is_fishing[row]}
    columns, fleet_shares = age_table_columns(annual, reference / reference_f, names)
    columns["adult"], is_weight, adult_notes = adult_shares(report, dimensions, biology)
    past = AssessedYears(report, dimensions, biology)
    first_age, lag = _first_age_and_lag(biology)
    table = {name: values[:, first_age:].ravel() for name, values in columns.items()}
    table = {"age": np.arange(first_age, dimensions.ages, dtype=float), **table}
    numbers, start = past.numbers_by_year(equilibrium, first_age), dimensions.years[-1]
    table["numbers"] = numbers.numbers[-1]

    is_scaled = model.fishing.fixed_rates.sum(axis=1) == 0
    scaled = np.array(dimensions.fleets)[is_scaled].tolist()
    spared, past_f = past.fishing_mortality(fleets.catches, scaled)
    rates = fleets.past_rates()[:, is_scaled]
    history = {
        "ssb": past.total("spawnbio"),
        "recruits": past.recruits(),
        "fbar": dict(zip(dimensions.years, map(scale.measure, spared, past_f, rates), strict=True)),
        "catch": past.total(*(f"dead(b):_{fleet}" for fleet in scaled)),
    }
    last = max((y for y, F in history["fbar"].items() if F > 0), default=dimensions.years[-1])
    current = annual.at(history["fbar"][last] * reference / reference_f)
    notes += fishing_pattern_notes(model, past_f[last - dimensions.years[0]], last, current.spr)

    stated = f"as in {label}"
    recruitment, restated = _recruitment_keys(report, model)
    keys: dict[str, Any] = {"recruitment": recruitment | {"lag": lag}}
    keys["past_ssb"] = [
        history["ssb"][y] for y in range(start - lag, start) if y in dimensions.years
    ]
    if len(biology.origins) > 1:
        keys["groups"] = _group_shares(report, dimensions, biology)
    if fleet_shares:
        keys["fleet_shares"] = fleet_shares
    if not is_weight:
        keys["units"] = {"catch": "t", "stock": "the file's unit"}
    settings = {key: Setting(value, stated) for key, value in keys.items()}
    if any(name.startswith("landed_fraction") for name in table):
        settings["yield_is"] = Setting("catch", "since the file's MSY counts dead discards")

    f_msy = report.derived("annF_MSY", "Fstd_MSY")
    on_f = f_scale_error_text(annual, scale, reference) + _other_f_scale_text(scale, f_msy)
    idle = [name for row, name in enumerate(given_names) if is_scaled[row] and not is_fishing[row]]
    opening = [
        _format_note(report, label, dimensions, has_benchmark),
        found("fbar_ages", f"F is {scale}.{on_f}"),
        found("initial_state", f"The initial state is the numbers at the start of {start}."),
        *_fleet_notes(len(names), shares_source, idle, has_benchmark),
    ]
    notes = [
        *opening,
        *notes,
        *curve_notes,
        *restated,
        *adult_notes,
        *_time_step_warning(dimensions),
    ]
    notes += [past.check_ssb(history["ssb"], year), *verdict]
    every_catch = past.total(*(f"dead(b):_{fleet}" for fleet in dimensions.fleets))
    if not reported_points(report) and every_catch[last] > 0:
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
        numbers_by_year=numbers,
        series=tuple(Series(name, label, values) for name, values in history.items()),
        spawners=Spawners(report.place, label, ssb, recruits, np.array(dimensions.years), lag=lag),
        plus_group=Setting(True, "as always in Stock Synthesis"),
        fbar_ages=Setting(scale.ages, stated) if is_fbar and scale.ages else None,
        lag=Setting(lag, stated),
        unit=Setting("t", "the unit of Stock Synthesis") if is_weight else None,
        current_f=Setting(history["fbar"][last], f"that of {last}"),
        model=settings,
        curve_notes=tuple(high_steepness_warnings(recruitment, ssb)),
        reference_points=own,
        spr_target=read_spr_target(report, as_printed, label),
        uncertainty=read_uncertainty(report, dimensions.years, scale),
        notes=tuple(notes),
    )


def _group_shares(report: Report, dimensions: Dimensions, biology: Biology) -> dict[str, float]:
    """Each group's share of the recruits, by its name."""
    shares = (biology.recruits[biology.origins] / biology.recruits.sum()).round(9).tolist()
    return dict(zip(group_names(report, dimensions, biology), shares, strict=True))


def _format_note(report: Report, label: str, dimensions: Dimensions, has_benchmark: bool) -> Note:
    """The note that gives the file's version and years, and which years' biology is used."""
    years = "its benchmark years" if has_benchmark else str(dimensions.years[-1])
    return found(
        "format",
        f"{label} is from Stock Synthesis {report.version}, with the years "
        f"{span(dimensions.years)}. Biology and selectivity are those of {years}.",
    )


def _fleet_notes(count: int, source: str, idle: list[str], has_benchmark: bool) -> list[Note]:
    """Notes on where several fleets' shares of F come from, and on fleets that are left out."""
    notes = []
    if count > 1:
        level = found if has_benchmark else assumed
        notes.append(level("fleet_shares", f"The fleets' shares of F are {source}."))
    if idle:
        notes.append(found("unused", f"Left out, with no F in those years: {', '.join(idle)}."))
    return notes


def _recruitment_keys(report: Report, model: FullModel) -> tuple[dict[str, Any], list[Note]]:
    """The keys of `[model.recruitment]` for the file's curve, with notes on any rescaling.

    Recruits here are counted at the start of their season, and the file's when they settle.
    """
    notes, unfished = [], model.at(0).spr * model.unfished
    arriving = float(model.biology.recruits.sum())
    if arriving > 1.0001:
        text = (
            "Fish settle within a season, and are counted back to its start, so recruits here are "
            f"{arriving:.4g} times the file's."
        )
        notes.append(found("recruitment", text))
    curve = model.curve.study_keys(unfished, arriving if notes else 1.0)
    if model.curve.has_other_unfished_state(unfished):
        text = (
            "The file draws its curve through another unfished state than the one here. The curve "
            "is the same, and so its steepness and unfished recruitment differ from the file's."
        )
        notes.append(found("recruitment", text))
    return curve | recruitment_noise_keys(report), notes


def _first_age_and_lag(biology: Biology) -> tuple[int, int]:
    """The age at which fish recruit, and the years from spawning to that.

    In 3.24, fish born in a season before that of spawning are a year late at age 0.
    """
    cells = biology.origins
    age = int(biology.first_age[cells].min())
    is_late = age == 0 and (biology.first_season[cells] < biology.spawning_season).all()
    return age, age + 1 if is_late else age


def _other_f_scale_text(scale: FScale, f_msy: float) -> str:
    """A sentence saying that the file reports F on another scale, or nothing if it does not."""
    if scale.ages or scale.is_sum or not scale.basis:
        return ""
    value = f", by which its F at MSY is {f_msy:.3g}," if f_msy > 0 else ""
    return f" The file's own measure, {scale.basis}{value} is on another scale."


def _time_step_warning(dimensions: Dimensions) -> list[Note]:
    """A warning if the file's years are not twelve months long, as where they are quarters."""
    months = 12 * dimensions.durations.sum()
    text = (
        f"the file's years are steps of {months:.3g} months. Every year, age, F and yield here is "
        "of one such step."
    )
    return [warning("time_step", text)] if abs(months - 12) > 0.1 else []

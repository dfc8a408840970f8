"""Adjusting an assessment to a study: its constants, the last year, and empty old ages."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from harvestfront.models.arrays import BoolArray, ratio
from harvestfront.models.errors import InputError
from harvestfront.models.notes import assumed, found, warning
from harvestfront.readers.assessment import Assessment, ByAge, YearByAge
from harvestfront.readers.names import COUNTS
from harvestfront.readers.ranges import check_range, labels_where, span

Constants = tuple[tuple[str, str, float | tuple[float, ...]], ...]
"""The key of the study, the quantity, and its value or its values by age."""


@lru_cache(maxsize=32)
def adjust_assessment(
    assessment: Assessment, constants: Constants = (), last_year: int | None = None
) -> Assessment:
    """Put the study's constants into an assessment, find its last year, and drop empty old ages."""
    for constant in constants:
        assessment = _with_constant(assessment, *constant)
    if "fishing_mortality" not in assessment.tables:
        return assessment
    return _without_empty_old_ages(_with_last_year(assessment, last_year))


def _with_constant(
    assessment: Assessment, key: str, name: str, value: float | tuple[float, ...]
) -> Assessment:
    """The assessment with one quantity set in all years to a number, or to values by age."""
    if stated := assessment.model.get("life_history"):
        if name != "natural_mortality" or isinstance(value, tuple):
            raise InputError(f"{key}: the data are a life history. Set model.life_history's keys.")
        changed = replace(stated, value=stated.value | {"M": value})
        return replace(assessment, model=assessment.model | {"life_history": changed})
    tables, by_age = assessment.tables, assessment.by_age
    if assessment.is_history and tables.keys() & {"numbers", "fishing_mortality"}:
        ages, had = assessment.frame.ages, name in tables
    elif isinstance(by_age, ByAge):
        ages = range(int(by_age.columns["age"][0]), int(by_age.columns["age"][-1]) + 1)
        had = name in by_age.columns
    else:
        return assessment  # what it lacks is named later
    if isinstance(value, tuple) and len(value) != len(ages):
        raise InputError(
            f"{key}: there are {len(value)} values for the ages {span(ages)}. Give one for each "
            "age, or one number for all."
        )
    values = np.broadcast_to(np.array(value, float), len(ages))
    check_range(name, values, lambda _: key)
    shown = "as the study gives it by age" if isinstance(value, tuple) else f"{value:g} at all ages"
    text = f"{name} is {shown}, in place of that in the data." if had else f"{name} is {shown}."
    assessment = replace(assessment, notes=(*assessment.notes, assumed(name, text)))
    if isinstance(by_age, ByAge) and not assessment.is_history:
        return replace(assessment, by_age=replace(by_age, columns={**by_age.columns, name: values}))
    table = YearByAge(key, key, range(1), ages, values[None]).in_every_year(tables.values())
    return assessment.with_tables(
        lambda tables: {**tables, name: replace(table, replaces=tables.get(name))}
    )


def _years_with_positive_values(table: YearByAge) -> list[int]:
    """The years in which a table has a value above 0 at some age."""
    return labels_where(table.years, (table.values > 0).any(axis=1))


def _with_last_year(assessment: Assessment, given: int | None) -> Assessment:
    """The assessment with its last assessed year: the given one, or else the last with a catch.

    Years with an F but no catch are a forecast. One such year is more likely that of the
    assessment itself, which surveys inform. As in FLBRP, it is averaged if the catch tables
    reach it.
    """
    if given is None and assessment.last_year is not None:  # the format could tell
        return assessment
    tables = assessment.tables
    fished = _years_with_positive_values(tables["fishing_mortality"])
    if given is not None and given not in fished:
        raise InputError(
            f"model.last_year is {given}, but the years with an F are {span(fished) or 'none'}. "
            "Choose among those."
        )
    if given is not None or not fished:
        return replace(assessment, last_year=given)
    at_age = [
        year
        for name in COUNTS
        if name in tables
        for year in _years_with_positive_values(tables[name])
    ]
    totals = [s.values for s in assessment.series if s.name in ("catch", "landings")]
    caught = at_age + [year for values in totals for year in values if values[year] > 0]
    last = max((year for year in fished if year <= max(caught, default=0)), default=fished[-1])
    notes, is_partial = [], False
    if last + 1 == fished[-1]:
        is_partial = not any(fished[-1] in tables[name].years for name in COUNTS if name in tables)
        text = f"{fished[-1]} has an F but no catch. If it is a forecast, set last_year = {last}."
        notes, at_age, last = [assumed("last_year", text)], [], fished[-1]
    elif last < fished[-1]:
        text = (
            f"Catches end in {last}, so {span(range(last + 1, fished[-1] + 1))} are taken to be a "
            "forecast, and are left out. If they were assessed, set last_year under [model]."
        )
        notes.append(assumed("last_year", text))
    if at_age and max(at_age) < last:
        text = (
            f"the catch at age ends in {max(at_age)}, but F and the total catch go on to {last}. "
            "Set last_year under [model] to the last year that is not a forecast."
        )
        notes.append(warning("last_year", text))
    said = (*assessment.notes, *notes)
    return replace(assessment, last_year=last, is_last_year_partial=is_partial, notes=said)


def _without_empty_old_ages(assessment: Assessment) -> Assessment:
    """The assessment with a lower plus group in all years, if its oldest ages are now empty."""
    tables, frame, year = assessment.tables, assessment.frame, assessment.last_year
    if year is None or year not in frame.years:
        return assessment

    def filled(*names: str) -> BoolArray:
        parts = [tables[name].on(frame.years, frame.ages) > 0 for name in names if name in tables]
        return np.asarray(np.logical_and.reduce(parts))

    # A real age can be empty, or unfished, but then it still has an F and a weight, or numbers.
    is_real = filled("fishing_mortality", "weight") | filled(
        "numbers" if "numbers" in tables else "fishing_mortality"
    )
    real = np.flatnonzero(is_real[year - frame.years[0]])
    if real.size < 2 or real[-1] == len(frame.ages) - 1:
        return assessment
    last = frame.ages[real[-1]]
    earlier = np.flatnonzero(is_real[: year - frame.years[0], real[-1] + 1 :].any(axis=1))
    since = frame.years[earlier.max(initial=-1) + 1]
    text = f"From {since} the ages above {last} hold no fish, so the last age is {last}."
    if earlier.size:
        text += " In earlier years, older fish are pooled into it."
    lowered = assessment.with_tables(
        lambda tables: {name: _pool_into_plus_group(name, tables, last) for name in tables}
    )
    return replace(lowered, notes=(*lowered.notes, found("plus_group", text)))


def _pool_into_plus_group(name: str, tables: dict[str, YearByAge], last: int) -> YearByAge:
    """One quantity's table, cut off at the age `last`, with all older fish pooled into that age.

    Counts are summed, and the other quantities are averaged by numbers.
    """
    table = tables[name]
    if last not in table.ages[:-1]:
        return table
    column = last - table.ages[0]
    values, old = table.values[:, : column + 1].copy(), table.values[:, column:]
    own_counts = tables.get(name.replace("_weight", "_numbers")) if "_weight" in name else None
    if name.endswith("numbers"):
        values[:, -1] += np.nansum(old[:, 1:], axis=1)
    elif counts := own_counts or tables.get("numbers"):
        shares = np.where(
            np.isnan(old), 0, np.nan_to_num(counts.on(table.years, table.ages[column:]))
        )
        mean = ratio(np.nansum(old * shares, axis=1), shares.sum(axis=1))
        values[:, -1] = np.where(shares[:, 1:].any(axis=1), mean, values[:, -1])
    return replace(table, ages=table.ages[: column + 1], values=values)

"""A model's recruitment: the assessment's own curve, the spawners and recruits, and the fit."""

import math
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from harvestfront.models.age_structured.overrides import parameters_carry_over
from harvestfront.models.errors import InputError, place
from harvestfront.models.notes import Note, found, warning
from harvestfront.models.parameters import as_number
from harvestfront.models.recruitment.curves import SHAPED
from harvestfront.models.recruitment.study_fit import FIT_KEYS, fitted_recruitment
from harvestfront.models.recruitment.years import Years
from harvestfront.readers.assessment import Assessment, usable
from harvestfront.readers.history import History
from harvestfront.readers.stock_recruit import (
    StockRecruit,
    history_pairs,
    read_stock_recruit,
    table_pairs,
)
from harvestfront.study.derivation import CurveFit, as_json
from harvestfront.study.model_biology import StockData
from harvestfront.study.model_table import (
    CURVE_FORMS,
    CURVE_PARAMETERS,
    Keys,
    ModelTable,
    RecruitmentTable,
    describe_value,
)

# A number under one of these keys shapes the simulations, and leaves the fitted curve as it is.
_NOT_FITTED = ("sigma", "autocorrelation", "clip", "lag")
_LARGEST_SCALE_RATIO = 30


# The assessment's own curve


def with_assessment_curve(
    table: ModelTable, assessment: Assessment
) -> tuple[ModelTable, list[Note]]:
    """The table with its curve completed from the assessment's own, and notes on what it takes.

    It is unchanged if the assessment states no curve, or if the study asks for a fit.
    """
    stated, given = assessment.model.get("recruitment"), table.recruitment.curve_keys
    if stated is None or given is None:
        return table, []
    asks_for_fit = table.recruitment.source is not None or bool(given.keys() & FIT_KEYS)
    inherited = None if asks_for_fit else _inheritable_keys(stated.value, given)
    if inherited is None:
        return table, []
    kept = {key: value for key, value in inherited.items() if key not in given}
    notes = [stated.note("recruitment", f"Recruitment has {describe_value(kept)}")] if kept else []
    curve = given.get("curve", inherited["curve"])
    carried = [key for key in kept if key in CURVE_PARAMETERS]
    if curve != inherited["curve"] and carried:
        remedy = "" if curve in SHAPED else ' To fit it instead, add errors = "lognormal".'
        text = (
            f"the {curve} curve is not fitted: it keeps the {' and '.join(carried)} of the "
            f"assessment's {inherited['curve']} curve.{remedy}"
        )
        notes.append(warning("recruitment.curve", text))
    elif kept.keys() & {"steepness", "b"}:
        notes += assessment.curve_notes
    return replace(table, recruitment=table.recruitment.with_curve(inherited | given)), notes


def _inheritable_keys(stated: Keys, given: Keys) -> dict[str, Any] | None:
    """The keys of the assessment's curve that still hold beside the study's.

    None if the study names a curve on which they mean something else, and gives none of its own.
    """
    curve = given.get("curve", stated["curve"])
    is_other_curve = curve != stated["curve"]
    changes_meaning = is_other_curve and not parameters_carry_over(stated, curve)
    given_forms = [form for form in CURVE_FORMS if given.keys() & form]
    if changes_meaning and not given_forms:
        return None
    dropped = {"shape"} if is_other_curve else set()
    for form in CURVE_FORMS:
        if given_forms and (changes_meaning or form not in given_forms):
            dropped |= form
    return {key: deepcopy(value) for key, value in stated.items() if key not in dropped}


# Spawners and recruits


def read_pairs(
    recruitment: RecruitmentTable,
    assessment: Assessment | None,
    stock: StockData,
    lag: int | None,
    are_required: bool,
) -> tuple[StockRecruit | None, list[Note]]:
    """The spawners and recruits of every year, from their own file or else the assessment.

    Unless they are required, an assessment that cannot give them draws a note and no error.
    """
    if recruitment.source is not None:
        settings = recruitment.pairs
        pairs = read_stock_recruit(recruitment.source, lag, settings.sheet, settings.stock)
        return pairs, _unit_mismatch_notes(pairs, stock.history)
    try:
        if stock.history and "numbers" in stock.history.values:
            return history_pairs(stock.history, lag, stock.spawning_time), []
        spawners = usable(assessment.spawners) if assessment else None
        return (table_pairs(spawners, lag) if spawners else None), []
    except InputError as error:
        if are_required:
            raise
        return None, [found("pairs", f"There are no observed spawners and recruits: {error}")]


def select_years(pairs: StockRecruit | None, years: Years) -> StockRecruit | None:
    """The pairs of the years that the study asks for."""
    with place("model.recruitment"):
        if pairs is None and not years.is_every_year:
            raise InputError("the data have no recruits by year to choose among. Remove the years.")
        return pairs and pairs.of_years(years)


def _unit_mismatch_notes(pairs: StockRecruit, history: History | None) -> list[Note]:
    """Warnings if a separate file's SSB or recruits are on another scale than the assessment's."""
    if history is None or "numbers" not in history.values:
        return []
    assessed = {"SSB": history.ssb(), "recruitment": history.recruits().sum(axis=1)}
    notes = []
    for (name, values), given in zip(assessed.items(), (pairs.ssb, pairs.recruits), strict=True):
        factor = np.median(given) / np.median(values[values > 0]) if (values > 0).any() else 1.0
        if not 1 / _LARGEST_SCALE_RATIO < factor < _LARGEST_SCALE_RATIO:
            text = (
                f"{name} in the spawner-recruit file is about {factor:.2g} times the assessment's. "
                "Give both in the same units, or yield and projections are wrong."
            )
            notes.append(warning("recruitment", text))
    return notes


# The fit


@dataclass(frozen=True)
class _FitCacheKey:
    """A recruitment table and its pairs, which compare and hash by their content."""

    content: tuple[object, ...]
    curve_keys: Keys = field(compare=False)
    pairs: StockRecruit = field(compare=False)


def fit_curve_keys(
    curve_keys: Keys,
    pairs: StockRecruit | None,
    first_age: float | None,
    seed: int,
    b_lim: float | None,
) -> tuple[dict[str, Any], CurveFit]:
    """Fit the curve that the keys ask for. Return the model's `recruitment`, and its origin."""
    if pairs is None:
        raise InputError(
            "model.recruitment: the curve is to be fitted, but the data have no stock numbers by "
            "year. Name a spawner-recruit file as `data` here, or give a and b, or steepness and "
            "unfished_recruitment."
        )
    numbers = {key: as_number(value) for key, value in curve_keys.items() if key in _NOT_FITTED}
    given = {key: value for key, value in numbers.items() if type(value) in (int, float)}
    # Variants of a study that differ only in those numbers share one fit.
    to_fit = {**curve_keys, **dict.fromkeys(given, 0)}
    lowest_break = b_lim
    if b_lim and "breakpoint" not in curve_keys:  # a range must not lift the plateau past the data
        lowest_break = min(b_lim, float(pairs.ssb.max()))
    series = (None if x is None else x.tobytes() for x in (pairs.ssb, pairs.recruits, pairs.year))
    key = _FitCacheKey((repr(to_fit), *series), to_fit, pairs)
    shared_fit, shared_notes = _cached_fit(key, seed, lowest_break)
    fitted, notes = deepcopy(shared_fit) | given, list(shared_notes)
    if "sigma" in given:
        for member in fitted.get("ensemble", ()):
            member["sigma"] = given["sigma"]
    if fitted["curve_is"] == "median" and 0 < (sigma := given.get("sigma", 0)) < 30:
        text = (
            f"With the study's sigma of {sigma:g}, simulated recruitment averages "
            f"{math.exp(sigma**2 / 2):.3g} times the median curve that equilibria use."
        )
        notes.append(found("recruitment", text))
    if "lag" not in curve_keys and pairs.lag not in (None, first_age):
        fitted["lag"] = pairs.lag
        notes.append(found("recruitment.lag", f"The lag is {pairs.lag}, as in the fitted pairs."))
    return fitted, CurveFit(
        curve_keys=as_json(curve_keys),
        ssb=pairs.ssb.tolist(),
        recruits=pairs.recruits.tolist(),
        years=None if pairs.year is None else pairs.year.tolist(),
        lag=pairs.lag,
        seed=seed,
        b_lim=b_lim,
        notes=notes,
    )


def pairs_of_fit(fit: CurveFit) -> StockRecruit:
    """The spawners and recruits that an earlier fit was made to."""
    years = None if fit.years is None else np.array(fit.years)
    return StockRecruit(np.array(fit.ssb), np.array(fit.recruits), years, fit.lag)


@lru_cache(maxsize=64)
def _cached_fit(
    key: _FitCacheKey, seed: int, b_lim: float | None
) -> tuple[dict[str, Any], list[Note]]:
    """The fitted recruitment table and its notes. Callers share them, and must not change them."""
    pairs = key.pairs
    return fitted_recruitment(
        key.curve_keys, pairs.ssb, pairs.recruits, years=pairs.year, seed=seed, b_lim=b_lim
    )

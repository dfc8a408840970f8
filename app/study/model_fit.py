"""A study's recruitment fit, made once for all the variants of the study that share it."""

import math
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from harvestfront.models.errors import InputError, place
from harvestfront.models.notes import Note, found
from harvestfront.models.parameters import as_dict
from harvestfront.models.recruitment.study_fit import fitted_recruitment
from harvestfront.models.recruitment.years import Years
from harvestfront.readers.stock_recruit import StockRecruit
from harvestfront.study.model_settings import settings_in

# A number under one of these keys shapes the simulations, and leaves the fitted curve as it is.
_NOT_FITTED = ("sigma", "autocorrelation", "clip", "lag")


@dataclass(frozen=True)
class _Request:
    """A table and pairs, which equal others of the same content."""

    content: tuple[object, ...]
    table: Mapping[str, Any] = field(compare=False)
    pairs: StockRecruit = field(compare=False)


def chosen_pairs(pairs: StockRecruit | None, recruitment: Any) -> StockRecruit | None:
    """The pairs of the years that the recruitment table asks for."""
    years = settings_in(Years, as_dict(recruitment), "model.recruitment")
    with place("model.recruitment"):
        if pairs is None and not years.is_every_year:
            raise InputError("the data have no recruits by year to choose among. Remove the years.")
        return pairs and pairs.of_years(years)


def fit(
    recruitment: Mapping[str, Any],
    pairs: StockRecruit | None,
    first_age: float | None,
    seed: int,
    b_lim: float | None,
) -> tuple[dict[str, Any], list[Note]]:
    """The recruitment table with its curve fitted, and notes on the fit."""
    if pairs is None:
        raise InputError(
            "model.recruitment: the curve is to be fitted, but the data have no stock numbers by "
            "year. Name a spawner-recruit file as `data` here, or give a and b, or steepness and "
            "unfished_recruitment."
        )
    given = {k: v for k, v in recruitment.items() if k in _NOT_FITTED and type(v) in (int, float)}
    table = {**recruitment, **dict.fromkeys(given, 0)}
    if b_lim and "breakpoint" not in recruitment:  # a range must not lift the plateau past the data
        b_lim = min(b_lim, float(pairs.ssb.max()))
    series = (None if x is None else x.tobytes() for x in (pairs.ssb, pairs.recruits, pairs.year))
    shared, said = _fit(_Request((repr(table), *series), table, pairs), seed, b_lim)
    fitted, notes = deepcopy(shared) | given, list(said)
    if "sigma" in given:
        for member in fitted.get("ensemble", ()):
            member["sigma"] = given["sigma"]
    if fitted["curve_is"] == "median" and 0 < (sigma := given.get("sigma", 0)) < 30:
        text = (
            f"With the study's sigma of {sigma:g}, simulated recruitment averages "
            f"{math.exp(sigma**2 / 2):.3g} times the median curve that equilibria use."
        )
        notes.append(found("recruitment", text))
    if "lag" not in recruitment and pairs.lag not in (None, first_age):
        fitted["lag"] = pairs.lag
        notes.append(found("recruitment.lag", f"The lag is {pairs.lag}, as in the fitted pairs."))
    return fitted, notes


@lru_cache(maxsize=64)
def _fit(request: _Request, seed: int, b_lim: float | None) -> tuple[dict[str, Any], list[Note]]:
    pairs = request.pairs
    return fitted_recruitment(
        request.table, pairs.ssb, pairs.recruits, years=pairs.year, seed=seed, b_lim=b_lim
    )

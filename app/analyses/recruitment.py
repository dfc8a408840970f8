"""Fitting stock-recruit curves to a file or a DataFrame."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from harvestfront.models.errors import InputError, place, suggest
from harvestfront.models.mixed_fishery.stocks import StockInFishery
from harvestfront.models.notes import Note
from harvestfront.models.parameters import as_dict, with_changes
from harvestfront.models.recruitment import cautions
from harvestfront.models.recruitment.curves import CURVES, EQUATIONS, CurveName
from harvestfront.models.recruitment.fitting import (
    HOCKEY_STICKS,
    Fit,
    Fits,
    FitSettings,
    Pairs,
    best_by_aic,
    bootstrap,
    fit_curve,
)
from harvestfront.models.recruitment.likelihood import CURVE_IS
from harvestfront.models.recruitment.years import Years
from harvestfront.readers.stock_recruit import StockRecruit, read_stock_recruit
from harvestfront.results.record import RECORD_FILE, read_record
from harvestfront.study.bundled import STUDY_FILE
from harvestfront.study.model_reading import read_model_data
from harvestfront.study.model_table import ModelTable
from harvestfront.study.study_file import read_study


class Fitted(NamedTuple):
    """Fits as a table, with what is needed to draw them."""

    table: pd.DataFrame
    notes: list[Note]
    pairs: Pairs
    fits: list[Fit]
    resampled: dict[CurveName, Fits]


def fit_recruitment(
    source: str | Path | pd.DataFrame,
    curve: str | None,
    settings: FitSettings,
    lag: int | None,
    sheet: str | None,
    stock: str | None,
    years: Years,
) -> Fitted:
    """Fit one stock-recruit curve, or all of them, to the pairs in data or in a study."""
    names, errors = _curves_named(curve), settings.errors
    if settings.breakpoint is not None and not {*names} & {*HOCKEY_STICKS}:
        raise InputError(f"breakpoint: the {curve} curve has none. Remove it, or fit hockey_stick.")
    found = _pairs_of_study(source, lag, sheet, stock)
    if found is None:
        found = read_stock_recruit(source, lag, sheet, stock)
    with place("the DataFrame" if isinstance(source, pd.DataFrame) else source):
        found = found.of_years(years)
        pairs = Pairs.checked(found.ssb, found.recruits, found.year)

    fits = [fit_curve(name, pairs, settings) for name in names]
    resampled = {}
    if settings.bootstrap:
        resampled = dict(zip(names, bootstrap(names, pairs, settings), strict=True))
    table = pd.DataFrame(
        [_table_row(fit, pairs, settings, resampled.get(fit.curve)) for fit in fits]
    )
    if len(resampled) > 1:
        wins = np.bincount(best_by_aic(list(resampled.values())), minlength=len(names))
        table.insert(list(table).index("limit"), "best_share", wins / settings.bootstrap)
    texts = [
        f"With {errors} errors the curve is {CURVE_IS[errors]} recruitment, and sigma and "
        f"rss are in {'logs' if errors == 'lognormal' else 'the units of the recruits'}."
    ]
    if any(map(cautions.is_autocorrelated, fits)):
        texts.append("The residuals are autocorrelated, so AIC and the bootstrap are too sure.")
    notes = [*found.notes, *(Note("found", "recruitment", text) for text in texts)]
    notes += cautions.fit_warnings(fits, pairs, settings)
    return Fitted(table, notes, pairs, fits, resampled)


def _pairs_of_study(
    source: str | Path | pd.DataFrame, lag: int | None, sheet: str | None, stock: str | None
) -> StockRecruit | None:
    """The spawners and recruits of a study or a result. None if the source is neither."""
    path = Path(source) if isinstance(source, str | Path) else None
    if path and (path / RECORD_FILE).is_file():
        run = read_record(path)[1]
        observed = run.study.observed
        derived = run.derivations.of_model(None) if run.derivations else None
        if derived and derived.stocks:
            observed = derived.stocks[_stock_of_fishery(path, stock, derived.stocks)].observed
        if not observed.ssb:
            raise InputError(
                f"{path}: its study has no spawners and recruits. Give a file of them."
            )
        return StockRecruit(np.array(observed.ssb), np.array(observed.recruits))
    path = path / STUDY_FILE if path and path.is_dir() else path
    if not (path and path.suffix == ".toml" and path.is_file()):
        return None
    table = as_dict(read_study(path).get("model"))
    if stocks := as_dict(table.get("stocks")):
        keys = as_dict(stocks[_stock_of_fishery(path, stock, stocks)])
        table = {key: keys[key] for key in keys if key not in StockInFishery.model_fields}
        table, stock = {"kind": "age_structured", **table}, None
    prefix = "recruitment." if "data" in as_dict(table.get("recruitment")) else ""
    given = {"recruitment.lag": lag, f"{prefix}sheet": sheet, f"{prefix}stock": stock}
    table = with_changes(table, {key: value for key, value in given.items() if value is not None})
    with place(path):
        data = read_model_data(ModelTable.parse(table, path.parent), pairs_are="required")
        pairs = data.pairs
        if pairs is None:
            raise InputError("its data have no spawners and recruits. Give a file of them.")
    doubts = [note for note in data.notes if note.level == "warning"]
    return replace(pairs, notes=(*doubts, *pairs.notes))


def _stock_of_fishery(path: Path, stock: str | None, stocks: Collection[str]) -> str:
    """The name of the stock that is asked for. An InputError unless the fishery has it."""
    if stock is None:
        raise InputError(
            f"{path}: this is a mixed fishery. Name one stock with --stock: {', '.join(stocks)}."
        )
    if stock not in stocks:
        raise InputError(f"{path}: there is no stock '{stock}'. {suggest(stock, stocks)}")
    return stock


def _curves_named(curve: str | None) -> tuple[CurveName, ...]:
    """The curve that the user named, in any usual spelling, or all curves for None."""
    if curve is None:
        return CURVES
    spelt = str(curve).strip().lower().replace("-", "_").replace(" ", "_")
    names = tuple(name for name in CURVES if name == spelt)
    if not names:
        raise InputError(f"curve: there is no curve '{curve}'. {suggest(spelt, CURVES)}")
    return names


def _table_row(
    fit: Fit, pairs: Pairs, settings: FitSettings, resampled: Fits | None
) -> dict[str, Any]:
    """One fit's row in the table: parameters, fit statistics, bootstrap intervals and cautions."""
    row: dict[str, Any] = {
        "curve": fit.curve,
        "a": fit.a,
        "b": fit.b,
        "sigma": fit.sigma,
        "rss": fit.rss,
        "aic": fit.aic,
        "n": pairs.ssb.size,
        "sigma_log": fit.sigma_log,
        "autocorrelation": fit.autocorrelation,
    }
    notes = [cautions.limit_caution(fit, pairs)]
    if resampled:
        for name, values in {"a": resampled.a, "b": resampled.b}.items():
            row[f"{name}_lower"], row[f"{name}_upper"] = np.quantile(values, [0.025, 0.975])
        if (share := (resampled.at_lowest_b | resampled.at_highest_b).mean()) > 0.025:
            notes.append(f"{share:.0%} of the resamples fit at a limit, which cuts the intervals.")
    equation = EQUATIONS[fit.curve].replace("smoothness", f"{settings.smoothness:g}")
    return row | {"limit": fit.limit, "equation": equation, "note": " ".join(notes).strip()}

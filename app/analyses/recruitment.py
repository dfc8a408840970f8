"""Fitting stock-recruit curves to a file or a DataFrame."""

import logging
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.models.errors import InputError, suggest
from harvestfront.models.recruitment import cautions
from harvestfront.models.recruitment.curves import CURVES, DEFAULT_SMOOTHNESS, EQUATIONS, CurveName
from harvestfront.models.recruitment.fitting import (
    HOCKEY_STICKS,
    Fit,
    Fits,
    FitSettings,
    Pairs,
    best_by_aic,
    fit_curve,
    fit_resamples,
)
from harvestfront.models.recruitment.likelihood import CURVE_IS
from harvestfront.readers import read_stock_recruit

_log = logging.getLogger("harvestfront")


def fit_recruitment(
    source: str | Path | pd.DataFrame,
    curve: str | None = None,
    errors: str = "lognormal",
    *,
    breakpoint: float | None = None,
    smoothness: float = DEFAULT_SMOOTHNESS,
    bootstrap: int = 0,
    lag: int | None = None,
    sheet: str | None = None,
    seed: int = 1,
    figure: str | PathLike[str] | None = None,
) -> pd.DataFrame:
    """The best fit of one curve, or of all four, with one row for each.

    `source` is a table of SSB and recruits, or an assessment. `errors` is `lognormal`, `normal` or
    `absolute`. `breakpoint` fixes b in the hockey sticks. `bootstrap` resamples add 95% intervals,
    and `figure` is a file to draw the fits in. `attrs["notes"]` has what was assumed, and warnings.
    """
    names = _curves_named(curve)
    given = {"errors": errors, "breakpoint": breakpoint, "smoothness": smoothness}
    settings = FitSettings.parse({**given, "bootstrap": bootstrap, "seed": seed})
    if breakpoint is not None and not {*names} & {*HOCKEY_STICKS}:
        raise InputError(f"breakpoint: the {curve} curve has none. Remove it, or fit hockey_stick.")
    found = read_stock_recruit(source, lag, sheet)
    try:
        pairs = Pairs.checked(found.ssb, found.recruits, found.year)
    except InputError as error:
        place = "the DataFrame" if isinstance(source, pd.DataFrame) else source
        raise InputError(f"{place}: {error}") from None

    fits = [fit_curve(name, pairs, settings) for name in names]
    resampled = {name: fit_resamples(name, pairs, settings) for name in names if bootstrap}
    table = pd.DataFrame([_row(fit, pairs, settings, resampled.get(fit.curve)) for fit in fits])
    if len(resampled) > 1:
        wins = np.bincount(best_by_aic(list(resampled.values())), minlength=len(names))
        table.insert(list(table).index("limit"), "best_share", wins / settings.bootstrap)
    notes = [
        *map(str, found.notes),
        f"With {errors} errors the curve is {CURVE_IS[settings.errors]} recruitment, and sigma and "
        f"rss are in {'logs' if errors == 'lognormal' else 'the units of the recruits'}.",
        *cautions.data_cautions(pairs),
        *filter(None, (cautions.breakpoint_caution(fit, pairs, settings) for fit in fits)),
    ]
    if any(map(cautions.is_autocorrelated, fits)):
        notes.append("The residuals are autocorrelated, so AIC and the bootstrap are too sure.")
    if figure is not None:
        from harvestfront.outputs.figures.files import save_figure
        from harvestfront.outputs.figures.recruitment import recruitment_figure

        save_figure(recruitment_figure(pairs, fits, resampled, settings), figure)
    for text in notes:
        _log.log(logging.WARNING if text.startswith("Warning") else logging.INFO, text)
    table.attrs["notes"] = tuple(notes)
    return table


def _curves_named(curve: str | None) -> tuple[CurveName, ...]:
    if curve is None:
        return CURVES
    spelt = str(curve).strip().lower().replace("-", "_").replace(" ", "_")
    names = tuple(name for name in CURVES if name == spelt)
    if not names:
        raise InputError(f"curve: there is no curve '{curve}'. {suggest(spelt, CURVES)}")
    return names


def _row(fit: Fit, pairs: Pairs, settings: FitSettings, resampled: Fits | None) -> dict[str, Any]:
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

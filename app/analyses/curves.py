"""The recruitment curves that a stock's pairs allow, and what each makes of MSY."""

import math
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.models.base import Model
from harvestfront.models.capabilities import RecruitmentCurve
from harvestfront.models.recruitment.curves import CURVES, recruits
from harvestfront.models.recruitment.fitting import (
    HOCKEY_STICKS,
    FitSettings,
    Pairs,
    fit_curve,
    fit_resamples,
)
from harvestfront.problems.reference.table import reference_points
from harvestfront.results.plausibility import observed_pairs
from harvestfront.study.setup import Setup

ABOUT_AS_WELL = 2.0
"""The most by which a curve's AIC may exceed the lowest."""
STUDY = "study"
_BAND = (0.05, 0.95)
_RESAMPLES, _MOST_PAIRS_RESAMPLED, _POINTS = 200, 200, 121
_POINTS_SHOWN = {"f_msy": "msy", "pgy_lower": "pgy_lower", "pgy_upper": "pgy_upper"}


def curves_table(setup: Setup) -> pd.DataFrame | None:
    """A table of the study's stock-recruit curve and the other fits, with their MSY and PGY."""
    pairs = observed_pairs(setup.spec.observed)
    own = setup.model.capabilities.recruitment_curve() if pairs else None
    if pairs is None or own is None:
        return None
    table = pd.DataFrame(_fit_every_curve(own, pairs))
    usable = table[table["counted"] | (table["note"] == "")]
    models = [
        own.replaced_by(row["curve"], row["a"], row["b"]) for row in usable.to_dict("records")
    ]
    points = reference_points(models, setup.spec.pgy.threshold).set_index("name")
    columns = {name: points.loc[[point], "F"] for name, point in _POINTS_SHOWN.items()}
    columns |= {name: points.loc[["msy"], name] for name in ("yield", "ssb")}
    table = table.join(pd.DataFrame({k: v.to_numpy() for k, v in columns.items()}, usable.index))
    lacking = table["f_msy"].isna() & table.index.isin(usable.index)
    table.loc[lacking, "counted"] = False
    table.loc[lacking, "note"] = "It gives no MSY: yield has no peak, or the stock cannot persist."
    return table[[*table.columns.drop(["counted", "note"]), "counted", "note"]]


def _fit_every_curve(own: RecruitmentCurve[Model], pairs: Pairs) -> list[dict[str, Any]]:
    """A row for the study's stock-recruit curve and each other kind's best fit, with its ΔAIC."""
    a, b = own.a, own.b
    study = {"name": STUDY, "curve": own.name, "a": a, "b": b, "delta_aic": math.nan}
    rows: list[dict[str, Any]] = [study | {"counted": True, "note": ""}]
    fits = [fit_curve(name, pairs, FitSettings(smoothness=own.smoothness)) for name in CURVES]
    # As in a study's own choice, a curve at a limit is a hockey stick without its caution.
    sound = [f for f in fits if f.curve in HOCKEY_STICKS or not (f.limit or f.nearly_straight)]
    for fit in fits:
        gap = fit.aic - min(one.aic for one in sound)
        scale = fit.a * _median_to_mean_factor(own, fit.sigma_log)
        if fit.curve == own.name and np.allclose([scale, fit.b], [a, b], rtol=1e-4, atol=0):
            rows[0]["delta_aic"] = gap
            continue
        is_sound = any(fit is one for one in sound)
        note = "" if is_sound else "It is flat or nearly straight, so it gives no usable MSY."
        row = {"name": fit.curve, "curve": fit.curve, "a": scale, "b": fit.b, "delta_aic": gap}
        rows.append(row | {"counted": is_sound and gap <= ABOUT_AS_WELL, "note": note})
    return rows


def _median_to_mean_factor(own: RecruitmentCurve[Model], sigma_log: Any) -> Any:
    """The factor that makes a fitted median the same kind of curve as the study's."""
    return np.exp(sigma_log**2 / 2) if own.gives_mean else 1.0


def recruitment_table(setup: Setup, curves: pd.DataFrame, marked: float) -> pd.DataFrame:
    """A table of recruits against SSB on each stock-recruit curve, with any bootstrap band.

    It reaches past the highest observed SSB, and past `marked`.
    """
    own, pairs = setup.model.capabilities.recruitment_curve(), observed_pairs(setup.spec.observed)
    assert own
    assert pairs
    highest = float(pairs.ssb.max())
    ssb = np.linspace(0, 1.08 * highest, _POINTS)
    if highest < marked < math.inf:
        ssb = np.union1d(ssb, np.linspace(0, 1.08 * marked, _POINTS))
    table = pd.DataFrame({"ssb": ssb})
    for row in curves.to_dict("records"):
        shape = own.shape_of(row["curve"])
        table[row["name"]] = recruits(row["curve"], row["a"], row["b"], ssb, shape)
    drawn: Any = [recruits(name, a, b, ssb, own.smoothness) for name, a, b in own.ensemble]
    is_best_fit = not math.isnan(curves["delta_aic"].iloc[0])
    if not drawn and is_best_fit and pairs.ssb.size <= _MOST_PAIRS_RESAMPLED:
        settings = FitSettings(
            smoothness=own.smoothness, bootstrap=_RESAMPLES, seed=setup.spec.seed
        )
        fits = fit_resamples(curves["curve"].iloc[0], pairs, settings)
        scales = fits.a * _median_to_mean_factor(own, fits.sigma_log)
        drawn = recruits(own.name, scales[:, None], fits.b[:, None], ssb, own.smoothness)
    if len(drawn) > 1:
        table["lower"], table["upper"] = np.quantile(drawn, _BAND, axis=0)
    return table

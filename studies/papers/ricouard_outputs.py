"""The outputs whose sensitivity Ricouard, Lehuta and Mahévas study, for one model at a time."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar

from harvestfront import Seasonal

# The plane of Figure 6. Its range of F is not printed, but it holds the F = 0.45 of Figure 7.
LARGEST_FECUNDITY, LARGEST_F = 1.5e6, 0.5


def find_msy(model: Seasonal) -> tuple[float, float]:
    """F_MSY and MSY, or NaN if yield is highest on the plateau that it nears as F grows."""
    rates = np.append(0, np.geomspace(1e-5, 20, 300))
    best = int(model.equilibrium({"F": rates}).yield_.argmax())
    if best in (0, len(rates) - 1):
        return np.nan, np.nan
    found = minimize_scalar(
        lambda rate: -model.equilibrium({"F": np.array([rate])}).yield_[0],
        bounds=(rates[best - 1], rates[best + 1]),
        method="bounded",
        options={"xatol": 1e-9},
    )
    return float(found.x), -float(found.fun)


def find_crash_F(model: Seasonal) -> float:
    """The F at which R0 falls to 1."""
    return float(brentq(lambda F: model.equilibrium({"F": np.array([F])}).r0[0] - 1, 0, LARGEST_F))


def return_time(model: Seasonal, rates: np.ndarray) -> np.ndarray:
    """The return time of eq. 16, in years, for rates at which the equilibrium is stable."""
    return np.asarray(1 / model.local_resilience({"F": rates}))


def stability_grid(model: Seasonal, points: int) -> pd.DataFrame:
    """The stability map at the centres of `points` × `points` equal cells."""
    centres = (np.arange(points) + 0.5) / points
    cells: pd.DataFrame = model.stability_map(centres * LARGEST_FECUNDITY, centres * LARGEST_F)
    return cells


def sensitivity_outputs(model: Seasonal, points: int) -> dict[str, float]:
    """The six outputs of Figure 4, and the crash F."""
    f_msy, best_yield = find_msy(model)
    status = stability_grid(model, points)["status"]
    resilient = model.most_resilient_F()
    return {
        "MSY": best_yield,
        "F_MSY": f_msy,
        "extinct area": float((status == "extinct").mean()),
        "unstable area": float((status == "unstable").mean()),
        "least return time": resilient.return_time,
        "most resilient F": resilient.F,
        "crash F": find_crash_F(model),
    }


def variance_shares(table: pd.DataFrame) -> pd.DataFrame:
    """Each column's two-way analysis of variance, for a full design indexed by Δmat and Δrec."""
    shares = {
        factor: table.groupby(level=factor).mean().var(ddof=0) / table.var(ddof=0)
        for factor in ("Δmat", "Δrec")
    }
    return pd.DataFrame(shares).assign(interaction=1 - shares["Δmat"] - shares["Δrec"])

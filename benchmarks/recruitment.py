"""The recruitment bootstrap against refitting each resample with a general optimiser."""

from collections.abc import Iterator

import numpy as np
from harness import Case, best_time
from scipy.optimize import least_squares

from harvestfront.models.recruitment.curves import CurveName, recruits
from harvestfront.models.recruitment.fitting import FitSettings, Pairs, fit_resamples

CURVES: tuple[CurveName, ...] = ("beverton_holt", "ricker", "hockey_stick")
STARTS = {"beverton_holt": (900, 150), "ricker": (4, 0.002), "hockey_stick": (3, 300)}
RESAMPLES, YEARS = 500, 60


def local_fit(curve: CurveName, ssb: np.ndarray, observed: np.ndarray) -> None:
    def residuals(logs: np.ndarray) -> np.ndarray:
        return np.log(observed / recruits(curve, *np.exp(logs), ssb))

    start = np.log(STARTS[curve])
    least_squares(residuals, start, bounds=(start - 4, start + 4))


def cases() -> Iterator[Case]:
    rng = np.random.default_rng(1)
    ssb = rng.uniform(30, 1000, YEARS)
    observed = recruits("beverton_holt", 900, 150, ssb) * rng.lognormal(0, 0.5, YEARS)
    pairs, settings = Pairs.checked(ssb, observed), FitSettings(bootstrap=RESAMPLES)
    rows = rng.integers(YEARS, size=(RESAMPLES // 10, YEARS))

    ours = best_time(lambda: [fit_resamples(curve, pairs, settings) for curve in CURVES], cpu=True)
    plain = 10 * best_time(
        lambda: [local_fit(curve, ssb[row], observed[row]) for curve in CURVES for row in rows],
        cpu=True,
    )
    yield Case(
        "recruitment bootstrap, global optima",
        "one local scipy least_squares fit for each resample",
        plain / ours,
        f"{RESAMPLES} resamples of {YEARS} years × 3 curves in {ours:.2f} CPU s",
        at_least=2,
    )

"""Estimating μ and ω from numbers at age (Appendix D)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError
from harvestfront.models.seasonal.batch import Batch

_FEWEST_COHORTS = 3


@dataclass(frozen=True)
class DensityDependenceFit:
    """Estimates of the immature mortality μ·(mature fish) + ω, with their standard errors."""

    mu: float
    omega: float
    mu_se: float
    omega_se: float
    sigma: float
    """The standard deviation of the log residuals, an estimate of the model's `sigma`."""
    cohorts: int


def fit_mu_and_omega(
    history: Batch, numbers: Array, first_age: int, errors: str
) -> DensityDependenceFit:
    """Estimate the mortality of immature fish from yearly censuses, by fitting eq. D.1.

        maturing(y + a_mat + 1) = eggs(y) · exp(−μ·φ(y) − ω·Δmat)

    φ(y) is the months of mature fish that the cohort meets before it matures (eq. D.3). `history`
    has one record for each row of `numbers`, with that year's F.
    """
    if errors not in ("lognormal", "normal"):
        raise InputError(f"errors: there is no '{errors}'. Choose from: lognormal, normal.")
    maturing, eggs, exposure = _cohort_data(history, numbers, first_age)
    if not (maturing.min() > 0 and eggs.min() > 0):
        raise InputError("numbers: a year has no spawners or no maturing fish. Leave it out.")
    scale = exposure.mean()
    if np.ptp(exposure) <= 1e-9 * scale:
        raise InputError(
            "numbers: the mature stock does not vary, so mu and omega cannot be told apart. "
            "Give years in which it rises or falls."
        )
    design = np.column_stack([exposure / scale, np.ones(len(exposure))])
    mortality = np.log(eggs) - np.log(maturing)
    estimates = np.linalg.lstsq(design, mortality)[0]
    slopes, residuals = design, mortality - design @ estimates
    if errors == "normal":
        estimates, slopes, residuals = _fit_with_normal_errors(design, maturing, eggs, estimates)
    freedom = len(maturing) - 2
    sigma = float(np.sqrt(np.sum((mortality - design @ estimates) ** 2) / freedom))
    variances = np.sum(np.linalg.pinv(slopes) ** 2, axis=1) * np.sum(residuals**2) / freedom
    if errors == "lognormal":
        # The model's noise has mean 1, so its logarithm has mean −σ²/2.
        estimates[1] -= sigma**2 / 2
    units = np.array([scale, history.stocks["delta_mat"][0]])
    (mu, omega), (mu_se, omega_se) = estimates / units, np.sqrt(variances) / units
    if mu <= 0:
        raise InputError(
            f"numbers: the young survive no worse among more mature fish (mu = {mu:.3g}, "
            f"standard error {mu_se:.3g}), so the table shows no cannibalism. "
            "Give a longer series, or take mu from elsewhere."
        )
    if omega < 0:
        raise InputError(
            f"numbers: more fish mature than the fecundity allows (omega = {omega:.3g}). "
            "Check the model's fecundity."
        )
    return DensityDependenceFit(
        float(mu), float(omega), float(mu_se), float(omega_se), sigma, len(maturing)
    )


def _cohort_data(history: Batch, numbers: Array, first_age: int) -> tuple[Array, Array, Array]:
    """For each complete cohort: the fish that mature, the eggs, and the exposure φ.

    The eggs are reduced by the share that is caught immature. φ is the months of mature fish that
    the cohort is exposed to before it matures.
    """
    stock = history.stocks[0]
    first, month = int(stock["maturation_age"]), int(stock["maturation_month"])
    last_age = first_age + numbers.shape[1] - 1
    # The plus group must be fished throughout, and must not hold the cohort that is followed.
    first_fully_fished = math.ceil((int(stock["delta_rec"]) - month) / 12)
    needed = max(first + 1, first_age + 1, first_fully_fished)
    if last_age < needed:
        raise InputError(
            f"numbers: the last column, which is the plus group, is age {last_age}. "
            f"Give the ages up to {needed} at least."
        )
    missing = max(first_age - first, 0)
    least = missing + first + 1 + _FEWEST_COHORTS
    if len(numbers) < least:
        raise InputError(f"numbers: {len(numbers)} years are too few. Give at least {least}.")

    since_maturing = np.arange(last_age - first + 1)
    years = history.mature_years[:, np.minimum(since_maturing, stock["plus_age"] - first)]
    mature = numbers[:, max(first - first_age, 0) :]
    # Mature ages below the table's first are worked back from next year's numbers.
    for j in reversed(range(missing)):
        survival = years["survival"][: len(mature) - 1, j]
        if survival.min() < 1e-100:
            raise InputError("F: no fish survive this rate. Give F per month.")
        mature = np.column_stack([mature[1:, 0] / survival, mature[:-1]])
    years, fishing = years[: len(mature)], history.stocks["F"][: len(mature)]

    def over_immature_years(series: Array) -> Array:
        """A yearly series as cohorts × the a_mat + 1 years from spawning to maturity."""
        return sliding_window_view(series[:-1], first + 1)

    def summed_over_mature_fish(name: str) -> Array:
        """A MATURE_YEAR field summed over mature fish, in each cohort's immature years."""
        return over_immature_years((mature * years[name]).sum(axis=1))

    exposure = summed_over_mature_fish("larval_exposure")[:, 0] + summed_over_mature_fish(
        "exposure"
    )[:, 1:].sum(axis=1)
    months_fished = np.clip(12 * np.arange(first + 1) + month - stock["delta_rec"], 0, 12)
    escapement = np.exp(-(over_immature_years(fishing) * months_fished).sum(axis=1))
    eggs = stock["fecundity"] * summed_over_mature_fish("spawners")[:, 0] * escapement
    return mature[first + 1 :, 0], eggs, exposure


def _fit_with_normal_errors(
    design: Array, maturing: Array, eggs: Array, start: Array
) -> tuple[Array, Array, Array]:
    """The paper's least-squares fit to numbers: its estimates, Jacobian and residuals."""
    from scipy.optimize import least_squares

    unit = maturing.mean()

    def predicted(estimates: Array) -> Array:
        """The maturing fish that the estimates predict, in units of the observed mean."""
        # The cap only keeps a wild trial step finite.
        return np.asarray(np.exp(np.minimum(np.log(eggs / unit) - design @ estimates, 100)))

    def residuals(estimates: Array) -> Array:
        """Predicted less observed maturing fish, in units of the observed mean."""
        return np.asarray(predicted(estimates) - maturing / unit)

    def slopes(estimates: Array) -> Array:
        """The derivatives of the residuals by the two estimates."""
        return -predicted(estimates)[:, None] * design

    found = least_squares(residuals, start, jac=slopes, xtol=1e-14, ftol=1e-14, gtol=1e-14)
    if not found.success:
        raise InputError("numbers: the fit does not converge. Try errors='lognormal'.")
    return found.x, slopes(found.x), found.fun

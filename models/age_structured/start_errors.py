"""Each replicate's true initial state, drawn around the assessed one."""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured.parameters import AgeParameters
from harvestfront.models.age_structured.stock import Stock
from harvestfront.models.arrays import Array, ratio

_LEAST_FACTOR = 1e-12


class StartErrors(NamedTuple):
    """The true initial state over the assessed one. The last axis of each is the replicates."""

    ssb: Array
    """The factor on the starting year's SSB, before any fishing, and on that of earlier years."""
    age_structure: Array
    """The further factor on each cell's numbers. It is one row of 1s if all ages err alike."""
    F: Array
    """The factor on the last assessed F."""

    def has_errors(self) -> bool:
        """Whether any replicate starts otherwise than as assessed."""
        return len(self.age_structure) > 1 or bool((self.ssb != 1).any())

    def on_numbers(self) -> Array:
        """The whole factor on the numbers, as cells × replicates or as one row for all cells."""
        return self.ssb * self.age_structure

    def on_chosen_F(self, errors: Array) -> Array:
        """Factors on F, as years × replicates, with the assessment's error of F in year 0.

        Where fishing comes before spawning, that is a part of the error of the year's SSB. A
        sigma is the whole of that error already. The last row stands for all later years.
        """
        if len(self.age_structure) == 1:
            return errors
        later = errors[1:] if len(errors) > 1 else errors
        return np.vstack([errors[0] * self.F, later])


def no_start_errors(replicates: int) -> StartErrors:
    """Every replicate starts exactly as assessed."""
    return StartErrors(np.ones(replicates), np.ones((1, replicates)), np.ones(replicates))


def draw_start_errors(
    model: AgeParameters, replicates: int, rng: np.random.Generator
) -> StartErrors:
    """Draw each replicate's errors of the initial state, from the model's `assessment_error`.

    The draws are spread evenly over the quantiles of SSB, so that a few hundred give its sd.
    """
    error = model.assessment_error
    if error is None or not model.has_uncertain_start:
        return no_start_errors(replicates)
    if error.sigma is not None:
        ssb = np.exp(error.sigma * _stratified_normal(replicates, rng))
        # The last catch is known, so the larger the stock, the lower the F that took it.
        return StartErrors(ssb, np.ones((1, replicates)), 1 / ssb)
    shares = _shares_of_ssb(model)
    if error.covariance:
        factors = np.exp(_draw_logs(np.array(error.covariance), shares, replicates, rng))
    else:
        iterations = np.array(error.iterations, float)
        by_ssb = np.argsort((iterations[:, :-1] * shares).sum(axis=1), kind="stable")
        places = (_stratified_uniform(replicates, rng) * len(iterations)).astype(int)
        factors = np.ascontiguousarray(iterations[by_ssb[places]].T)
    numbers, F = factors[:-1], factors[-1]
    ssb = np.maximum((numbers * shares[:, None]).sum(axis=0), _LEAST_FACTOR)
    return StartErrors(ssb, numbers / ssb, F)


def _shares_of_ssb(model: AgeParameters) -> Array:
    """Each cell's share of the initial state's SSB. Without spawners, the shares are equal."""
    fecundity = Stock.from_models([model], [model.table]).biology.fecundity[0]
    ssb = fecundity * np.array(model.initial_numbers)
    return ratio(ssb, ssb.sum(), otherwise=1 / len(ssb))


def _draw_logs(
    covariance: Array, shares_of_ssb: Array, replicates: int, rng: np.random.Generator
) -> Array:
    """Multivariate normal errors as state × replicates, stratified along the slope of log SSB."""
    values, vectors = np.linalg.eigh(covariance)
    # einsum does not call BLAS, whose sums could depend on its number of threads.
    root = np.einsum("ik,k,jk->ij", vectors, np.sqrt(values.clip(min=0)), vectors)
    slope = np.einsum("i,ij->j", shares_of_ssb, root[:-1])
    direction = ratio(slope, np.sqrt((slope**2).sum()), otherwise=0.0)
    normal = rng.standard_normal((len(root), replicates))
    along = np.einsum("i,ir->r", direction, normal)
    normal += np.outer(direction, _stratified_normal(replicates, rng) - along)
    return np.asarray(np.einsum("ij,jr->ir", root, normal))


def _stratified_uniform(count: int, rng: np.random.Generator) -> Array:
    """The middle of each of `count` equal parts of the range from 0 to 1, in random order."""
    return (rng.permutation(count) + 0.5) / count


def _stratified_normal(count: int, rng: np.random.Generator) -> Array:
    """Evenly spaced quantiles of the standard normal distribution, in random order."""
    from scipy.special import ndtri  # slow to load, and most studies do not need it

    return np.asarray(ndtri(_stratified_uniform(count, rng)))

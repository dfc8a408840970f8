import numba
import numpy as np
import pytest

from harvestfront.models.age_structured.year import MILD, mild_exposure
from harvestfront.models.lanes import LANES, load, store
from harvestfront.models.numerics import decay, halved, roots_within


def test_decay_is_accurate_at_both_ends():
    compiled = numba.njit(lambda Z: decay(Z))
    rates = np.concatenate([[0], np.geomspace(1e-300, 690, 300), np.linspace(0, 45, 2000)])
    surviving, dying = np.array([compiled(Z) for Z in rates]).T
    assert surviving == pytest.approx(np.exp(-rates), rel=1e-15, abs=0)
    assert dying == pytest.approx(-np.expm1(-rates), rel=2e-15, abs=0)
    assert compiled(1e9) == compiled(np.inf) == (0, 1)


def test_halved_is_accurate_until_it_is_zero():
    @numba.njit
    def halve(rows):
        for row in range(len(rows)):
            store(rows, row, halved(load(rows, row)))
        return rows

    times = np.append(np.linspace(0, 3, 20 * LANES), np.geomspace(1e-300, 1021, 20 * LANES))
    found = halve(times.reshape(-1, LANES).copy())
    assert found.ravel() == pytest.approx(0.5**times, rel=1e-15, abs=0)
    assert not halve(np.array([[1023.0], [1e9], [np.inf]]).repeat(LANES, axis=1)).any()


def test_roots_within_agrees_with_the_roots():
    rng = np.random.default_rng(1)
    for degree in rng.integers(1, 15, 100):
        polynomial = np.append(1, rng.normal(size=degree) * (rng.random(degree) < 0.7))
        largest = np.abs(np.roots(polynomial)).max(initial=0)
        for radius in (0.99 * largest + 1e-3, 1.01 * largest + 1e-3):
            inside = roots_within(polynomial.copy(), degree, radius, np.empty(degree))
            assert inside == (largest < radius)


def test_mild_exposure_is_baranovs_to_the_last_digits():
    compiled = numba.njit(lambda Z: mild_exposure(Z))
    rates = np.r_[1e-300, np.geomspace(1e-9, MILD, 500)]
    share, loss = np.array([compiled(Z) for Z in rates]).T
    assert share == pytest.approx(-np.expm1(-rates) / rates, rel=1e-15, abs=0)
    assert loss[-50:] == pytest.approx(((share - np.exp(-rates)) / rates)[-50:], rel=1e-14)

import numpy as np
import pytest

from harvestfront.models.age_structured.year_kernel import PADE_MAX_Z, pade_catch_per_F
from harvestfront.models.compiled import kernel
from harvestfront.models.lanes import LANES, NARROW_LANES, load, load_narrow, store, store_narrow
from harvestfront.models.numerics import are_roots_within, exp, log, surviving_and_dying


@kernel
def fill_results(values, results):
    for i in range(len(values)):
        results[0, i], results[1, i] = surviving_and_dying(values[i])
        results[2, i], results[3, i] = exp(values[i]), log(values[i])
        results[4, i], results[5, i] = pade_catch_per_F(values[i])


@kernel
def fill_results_in_lanes(values, narrow_values, surviving, powers, logarithms):
    for row in range(len(values) // LANES):
        store(surviving, row, surviving_and_dying(load(values, row))[0])
    for row in range(len(narrow_values)):
        store_narrow(powers, row, 0, exp(load_narrow(narrow_values, row, 0)))
        store_narrow(logarithms, row, 0, log(load_narrow(narrow_values, row, 0)))


def compiled(values):
    results = np.empty((6, len(values)))
    fill_results(np.array(values, float), results)
    return dict(zip(["surviving", "dying", "exp", "log", "share", "loss"], results, strict=True))


def test_surviving_and_dying_are_accurate_at_both_ends():
    rates = np.concatenate([[0], np.geomspace(1e-300, 707, 300), np.linspace(0, 45, 2000)])
    found = compiled(rates)
    assert found["surviving"] == pytest.approx(np.exp(-rates), rel=1e-15, abs=0)
    assert found["dying"] == pytest.approx(-np.expm1(-rates), rel=2e-15, abs=0)
    ends = compiled([709, 1e9, np.inf])
    assert (ends["surviving"] == 0).all()
    assert (ends["dying"] == 1).all()


def test_exp_is_accurate_between_its_limits():
    values = np.append(np.linspace(-707, 707, 4000), np.linspace(-2, 2, 4000))
    np.testing.assert_allclose(compiled(values)["exp"], np.exp(values), rtol=1e-15)
    ends = compiled([-np.inf, -1e9, -760, 0, 1e9, np.inf, np.nan])["exp"]
    np.testing.assert_allclose(ends, [0, 0, 0, 1, np.exp(708), np.exp(708), np.nan], rtol=1e-15)


def test_log_is_accurate_even_beside_one():
    near = 1 + np.geomspace(1e-15, 0.6, 400) * [[1], [-1]]
    values = np.concatenate([np.geomspace(1e-300, 1e300, 4000), np.arange(1.0, 801), *near])
    np.testing.assert_allclose(compiled(values)["log"], np.log(values), rtol=1e-15)


def test_lanes_of_either_width_give_what_floats_do():
    values = np.append(np.geomspace(1e-300, 1e300, 20 * LANES), np.linspace(0.1, 720, 20 * LANES))
    surviving, narrow = np.empty_like(values), values.reshape(-1, 1, NARROW_LANES)
    powers, logarithms = np.empty((2, *narrow.shape))
    fill_results_in_lanes(values, narrow, surviving, powers, logarithms)
    expected = compiled(values)
    np.testing.assert_array_equal(surviving, expected["surviving"])
    np.testing.assert_array_equal(powers.ravel(), expected["exp"])
    np.testing.assert_array_equal(logarithms.ravel(), expected["log"])


def test_are_roots_within_agrees_with_the_roots():
    rng = np.random.default_rng(1)
    for degree in rng.integers(1, 15, 100):
        polynomial = np.append(1, rng.normal(size=degree) * (rng.random(degree) < 0.7))
        largest = np.abs(np.roots(polynomial)).max(initial=0)
        for radius in (0.99 * largest + 1e-3, 1.01 * largest + 1e-3):
            inside = are_roots_within(polynomial.copy(), degree, radius, np.empty(degree))
            assert inside == (largest < radius)


def test_pades_approximant_is_baranovs_to_the_last_digits():
    rates = np.r_[1e-300, np.geomspace(1e-9, PADE_MAX_Z, 500)]
    found = compiled(rates)
    share, loss = found["share"], found["loss"]
    assert share == pytest.approx(-np.expm1(-rates) / rates, rel=1e-15, abs=0)
    assert loss[-50:] == pytest.approx(((share - np.exp(-rates)) / rates)[-50:], rel=1e-14)

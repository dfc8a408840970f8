from dataclasses import fields
from itertools import product

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq, minimize_scalar

from harvestfront import InputError, Seasonal, Status, Units
from harvestfront.models.base import take
from harvestfront.models.registry import build_model

AGES = [(28, 44), (28, 38), (28, 28), (24, 36), (12, 12), (1, 70), (28, 20), (36, 0), (7, 3)]


def at(F, **others):
    return {name: np.atleast_1d(value).astype(float) for name, value in {"F": F, **others}.items()}


def jacobian(step, census, scale):
    shifts = 1e-6 * np.diag(scale)
    columns = [(step(census + shift) - step(census - shift)) / 2e-6 / scale for shift in shifts]
    return np.transpose(columns)


def test_sole_matches_an_independent_implementation(sole):
    harvest = at([0, 0.1 / 12, 0.1 / 12], delta_rec=[44, 44, 38])
    state = sole.equilibrium(harvest)
    assert_array_equal(state.status, Status.OK)
    assert_allclose(state.r0, [3.113715, 1.726899, 1.657128], atol=5e-7, rtol=0)
    assert_allclose(state.yield_, [0, 6.337762e7, 6.414688e7], atol=5, rtol=0)
    assert state.ssb[0] == pytest.approx(1.663928e9, abs=500)
    resilience = sole.local_resilience(harvest)
    assert_allclose(resilience, [0.0952243, 0.0741743, 0.0686503], atol=5e-8, rtol=0)


def test_sole_msy_and_crash(sole):
    best = minimize_scalar(
        lambda F: -sole.equilibrium(at(F)).yield_[0], bounds=(0, 0.025), options={"xatol": 1e-10}
    )
    assert best.x == pytest.approx(0.0096488, abs=5e-8)
    assert -best.fun == pytest.approx(6.412579e7, abs=5)
    crash = brentq(lambda F: sole.equilibrium(at(F)).r0[0] - 1, 0, 1, xtol=1e-18)
    assert crash == pytest.approx(0.0266133, abs=5e-8)
    around = sole.equilibrium(at(crash * (1 + 1e-16 * np.arange(-200, 200))))
    assert set(around.status) == {Status.OK, Status.EXTINCT}


@pytest.mark.parametrize(
    ("delta_rec", "mu", "omega", "modulus", "status"),
    [(46, 2.418e-11, 0.4806, 0.95616, Status.OK), (42, 2.378e-11, 0.4804, 1.0211, Status.UNSTABLE)],
)
def test_earlier_capture_destabilises_a_fecund_stock(sole, delta_rec, mu, omega, modulus, status):
    model = sole.replace({"fecundity": 1.5e6, "delta_rec": delta_rec, "mu": mu, "omega": omega})
    state = model.equilibrium(at(0.45))
    assert state.status[0] == status
    assert state.yield_[0] > 0
    assert 1 - model.local_resilience(at(0.45))[0] == pytest.approx(modulus, abs=5e-6)


@pytest.mark.parametrize("delta_mat", [1, 7, 12, *range(25, 37)])
def test_the_monthly_step_repeats_the_equilibrium_for_every_order(stock, plain_year, delta_mat):
    for delta_rec in range(62):
        model = stock(delta_mat, delta_rec)
        state, census = model.equilibrium(at(0.02)), model.equilibrium_census(0.02)
        following, catch, spawners = plain_year(model, census, 0.02)
        assert spawners > 0
        expected = [*following, catch, spawners]
        assert_allclose([*census, *state.yield_, *state.ssb], expected, rtol=1e-11)


@pytest.mark.parametrize("ages", AGES)
def test_eigenvalues_and_growth_match_the_monthly_step(stock, plain_year, ages):
    model = stock(*ages)
    census = model.equilibrium_census(0.02)

    def step(numbers):
        return plain_year(model, numbers, 0.02)[0]

    # Polynomials are compared since, unlike repeated roots, they are well conditioned.
    roots = model.eigenvalues(0.02)
    assert_allclose(np.poly(roots), np.poly(jacobian(step, census, census)), atol=1e-7)
    assert model.local_resilience(at(0.02))[0] == pytest.approx(1 - abs(roots[0]))
    rare = np.linalg.eigvals(jacobian(step, 0 * census, census))
    assert model.growth_rate(at(0.02))[0] == pytest.approx(abs(rare).max())


@pytest.mark.parametrize("ages", AGES)
def test_first_time_spawners_and_values_per_recruit(stock, plain_year, ages):
    model, first = stock(*ages), (ages[0] - 1) // 12
    state, census = model.equilibrium(at([0.02, 0])), model.equilibrium_census(0.02)
    newly_mature = census * (np.arange(len(census)) == first)
    share = plain_year(model, newly_mature, 0.02)[2] / state.ssb[0]
    assert state.juvenile_share[0] == pytest.approx(share)
    recruits = census[first] * np.exp(0.02 * max(ages[0] - ages[1], 0))
    assert state.yield_per_recruit[0] * recruits == pytest.approx(state.yield_[0])
    assert state.ssb_per_recruit[0] * recruits == pytest.approx(state.ssb[0])
    assert np.divide(*state.ssb_per_recruit) == pytest.approx(np.divide(*state.r0))


@given(
    delta_mat=st.integers(1, 360),
    log_fecundity=st.floats(0, 12),
    log_mortality=st.floats(-6, 1),
    immature_loss=st.floats(0, 20),
)
def test_any_stock_is_finite_and_its_status_follows_its_eigenvalues(
    stock, delta_mat, log_fecundity, log_mortality, immature_loss
):
    model = stock(
        delta_mat,
        0,
        fecundity=10**log_fecundity,
        natural_mortality=10**log_mortality,
        omega=immature_loss / delta_mat,
    )
    rates = [0, 1e-12, 1e-3, 0.02, 0.2, 1, 60, 1e3]
    F, delta_rec = np.transpose(list(product(rates, [0, 5, 30, delta_mat, 100, 360])))
    harvest = at(F, delta_rec=delta_rec)
    state = model.equilibrium(harvest)
    for values in (state.yield_, state.ssb, state.r0, state.yield_per_recruit):
        assert (np.isfinite(values) & (values >= 0)).all()
    alive = state.r0 > 1
    assert_array_equal(state.status != Status.EXTINCT, alive)
    assert not state.yield_[~alive].any()
    resilience = model.local_resilience(harvest)
    clear = alive & (abs(resilience) > 1e-7)
    assert_array_equal(state.status[clear] == Status.OK, resilience[clear] > 0)


def test_a_strategy_does_not_depend_on_its_batch(sole):
    harvest = at([0.01, 0, 0.3, 0.004, 2], delta_rec=[44, 90, 50, 14, 200])
    together = sole.equilibrium(harvest)
    for row in range(5):
        alone = sole.equilibrium(take(harvest, [row]))
        for item in fields(alone)[:-1]:
            assert_array_equal(getattr(alone, item.name), getattr(together, item.name)[row])
        assert sole.local_resilience(take(harvest, [row])) == sole.local_resilience(harvest)[row]


def test_without_fishing_the_age_at_first_capture_changes_nothing(sole):
    state = sole.equilibrium(at(np.zeros(100), delta_rec=np.arange(100)))
    assert len({*state.biomass}) == len({*state.juvenile_share}) == len({*state.r0}) == 1


def test_stacked_models_equal_separate_ones(sole, stock):
    models, which = [sole, stock(7, 3), stock(36, 80)], np.array([2, 0, 1, 0])
    stacked = Seasonal.stack(models)(which, at([0.01] * 4))
    assert_array_equal(stacked.yield_, [models[i].equilibrium(at(0.01)).yield_[0] for i in which])


def test_stability_map_equals_one_model_for_each_fecundity(sole):
    model = sole.replace({"delta_rec": 38})
    cells = model.stability_map([1, 2e5, 1.5e6], [0, 0.01, 0.45])
    assert set(cells["status"]) == {"ok", "extinct", "unstable"}
    for fecundity, F, status, catch, r0 in cells.itertuples(index=False):
        state = model.replace({"fecundity": fecundity}).equilibrium(at(F))
        assert (Status[status.upper()], catch, r0) == (*state.status, *state.yield_, *state.r0)


@pytest.mark.parametrize("fecundity", [220646, 4e5, 1.5e6])
def test_most_resilient_f_beats_a_fine_grid(sole, fecundity):
    model, rates = sole.replace({"fecundity": fecundity}), np.linspace(0, 0.5, 5001)
    alive = model.equilibrium(at(rates)).r0 > 1
    resilience = model.local_resilience(at(rates[alive]))
    found = model.most_resilient_F()
    assert abs(found.F - rates[resilience.argmax()]) <= 1e-4
    assert found.return_time <= (1 + 1e-9) / resilience.max()
    assert found.return_time == pytest.approx(1 / model.local_resilience(at(found.F))[0])


def test_labels_say_per_month_and_numbers(sole):
    assert build_model(sole.model_dump()) == sole
    assert sole.decision("F").unit == "per month"
    for units in ({"stock": "fish"}, Units(stock="fish")):
        assert sole.replace({"units": units}).units == Units(catch="numbers", stock="fish")
    assert sole.units.catch == sole.units.stock == "numbers"
    assert "lognormal" in sole.replace({"sigma": 0.3}).assumptions()[-1]


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda m: m.equilibrium(at(-0.1)), "F: -0.1"),
        (lambda m: m.equilibrium(at(np.nan)), "F: nan"),
        (lambda m: m.equilibrium(at(0.1, delta_rec=40.5)), "whole number of months"),
        (lambda m: m.equilibrium(at(0.1, delta_rec=400)), "from 0 to 360"),
        (lambda m: m.equilibrium(at(0.1, F_J=0.1)), "no decision 'F_J'"),
        (lambda m: m.equilibrium({"delta_rec": np.array([40.0])}), "Add F"),
        (lambda m: m.replace({"omega": 50}), "per month"),
        (lambda m: m.replace({"delta_mat": 2.5}), "delta_mat"),
        (lambda m: m.eigenvalues([0.1, 0.2]), "one rate"),
        (lambda m: m.stability_map([0, 1e5], [0.1]), "fecundity"),
        (lambda m: m.stability_map([1e5], ["high"]), "numbers only"),
        (lambda m: m.replace({"fecundity": 10}).most_resilient_F(), "no stable equilibrium"),
    ],
)
def test_bad_input_is_named(sole, use, message):
    with pytest.raises(InputError, match=message):
        use(sole)

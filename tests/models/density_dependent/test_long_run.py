import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.optimize import brentq

from harvestfront.models.base import Perturbations, Status


def at(model, *rates):
    return model.equilibrium({"F": np.array(rates, float)})


def noiseless(model, rate, years):
    calm = model.replace({"recruit_weight.sd": 0})
    draws = calm.draw(years, 1, np.random.default_rng(1))
    return calm.simulate({"F": np.array([rate], float)}, draws, years, "equilibrium", detail=True)


@pytest.mark.parametrize(("name", "rate"), [("cod", 0.25), ("sole", 0.1), ("sardine", 0.1)])
def test_a_stock_at_the_ceiling_matches_the_plain_model_and_stays_there(request, plain, name, rate):
    model = request.getfixturevalue(name)
    stock, state = plain(model, F=rate), at(model, rate)
    expected = stock.run(stock.steady(3, model.ceiling / 2), [model.recruit_weight.mean] * 250)
    found = [state.yield_[0], state.ssb[0], state.biomass[0]]
    assert found == pytest.approx([expected[key][-1] for key in ("yield", "ssb", "biomass")])
    assert state.juvenile_share[0] == pytest.approx(1 - found[1] / found[2])
    assert (state.extra["time_at_ceiling"][0], state.extra["cycle_size"][0]) == (1, 0)
    np.testing.assert_allclose(noiseless(model, rate, 50).yield_, state.yield_[0])


@pytest.mark.parametrize("effect", ["cohort", "year"])
def test_a_cycle_has_the_means_of_a_long_plain_run(cod, plain, effect):
    model = cod.replace({"ceiling": None, "effect": effect})
    stock, state = plain(model, F=0.638), at(model, 0.638)
    expected = stock.run(stock.steady(1, 9e5), [0.6132] * 2200)
    assert state.status[0] == Status.OK
    assert state.yield_[0] == pytest.approx(expected["yield"][200:].mean(), rel=3e-3)
    assert state.ssb[0] == pytest.approx(expected["ssb"][200:].mean(), rel=3e-3)
    assert state.extra["abundance_level"][0] == pytest.approx(expected["level"].mean(), abs=0.02)


@pytest.mark.parametrize("rate", [0.3, 0.5, 0.7044, 1.0, 1.3, 1.42])
def test_means_hardly_depend_on_the_window(sardine, rate):
    state, paths = at(sardine, rate), noiseless(sardine, rate, 30_000)
    assert state.yield_[0] == pytest.approx(paths.yield_.mean(), rel=5e-3)
    assert state.extra["cycle_size"][0] == pytest.approx(
        paths.ssb.std() / paths.ssb.mean(), rel=0.1
    )


def test_a_strict_cycle_is_not_taken_for_an_equilibrium(sardine):
    # A low ceiling resets the stock in every cycle, which makes the period a whole number.
    model = sardine.replace({"ceiling": 5.3e6})
    ssb = noiseless(model, 0.7044, 3000).ssb[0, 1000:, 0]
    period = next(lag for lag in range(1, 200) if np.allclose(ssb[lag:], ssb[:-lag], rtol=1e-9))
    state = at(model, 0.7044)
    assert period > 1
    assert state.ssb[0] == pytest.approx(ssb[:period].mean(), rel=1e-4)
    assert state.extra["cycle_size"][0] > 0
    assert np.isnan(model.local_resilience({"F": np.array([0.7044])})[0])


def test_local_resilience_is_the_rate_at_which_a_small_displacement_fades(cod, plain):
    stock = plain(cod, F=0.1)
    cohorts = stock.steady(1, cod.ceiling)
    for cohort in cohorts:
        cohort[1] *= 1.01
    gap = stock.run(cohorts, [0.6132] * 16)["ssb"] - at(cod, 0.1).ssb[0]
    assert cod.local_resilience({"F": np.array([0.1])})[0] == pytest.approx(1 - gap[15] / gap[14])


@pytest.mark.parametrize("name", ["cod", "sole", "sardine"])
def test_without_a_ceiling_the_unfished_stock_is_unbounded(request, name):
    model = request.getfixturevalue(name).replace({"ceiling": None})
    state = at(model, 0)
    assert state.status[0] == Status.UNBOUNDED
    assert np.isnan([state.yield_[0], state.ssb[0], state.biomass[0]]).all()
    assert state.r0[0] > 1
    ssb = noiseless(model, 0, 10_000).ssb[0, :, 0]
    assert ssb[100] > 1e3 * ssb[0]
    assert np.isfinite(ssb).all()


def test_r0_and_growth_rate_are_those_of_a_scarce_stock(cod, plain):
    stock = plain(cod, F=0.9)
    recruits = stock.run(stock.steady(3, 1), [0.6132] * 200)["recruits"]
    assert recruits[1] == pytest.approx(at(cod, 0.9).r0[0])
    assert recruits[-1] / recruits[-2] == pytest.approx(cod.growth_rate({"F": np.array([0.9])})[0])


def test_an_extinct_stock_has_nothing_and_is_simulated_from_the_unfished_state(cod):
    state = at(cod, 0, 2)
    assert state.status[1] == Status.EXTINCT
    assert (state.yield_[1], state.ssb[1], state.biomass[1]) == (0, 0, 0)
    assert state.ssb_per_recruit[1] > 0
    times = cod.return_times({"F": np.array([2.0])}, Perturbations(), np.random.default_rng(1))
    assert np.isinf(times).all()
    ssb = noiseless(cod, 2, 100).ssb[0, :, 0]
    assert ssb[0] == pytest.approx(state.ssb[0])
    assert ssb[-1] < 1e-6 * ssb[0]


def test_slow_cycles_beside_the_crash_have_the_means_of_a_very_long_run(cod):
    crash = brentq(lambda rate: at(cod, rate).r0[0] - 1, 0.5, 1.5, xtol=1e-14)
    paths = noiseless(cod, crash - 3e-4, 200_000)
    assert np.count_nonzero(np.diff(paths.detail["abundance_level"][0, :, 0])) < 2000
    state = at(cod, crash - 3e-4, crash - 1e-9, crash + 1e-9)
    assert list(state.status) == [Status.OK, Status.OK, Status.EXTINCT]
    assert state.yield_[:2] == pytest.approx(paths.yield_.mean(), rel=2e-3)
    spread = paths.ssb.std() / paths.ssb.mean()
    assert state.extra["cycle_size"][0] == pytest.approx(spread, rel=0.02)


def test_a_slow_decline_from_the_ceiling_ends_in_cycles_about_the_threshold(cod, plain):
    cod = cod.replace({"levels.fecundity": (1.25, 1.26)})

    def abundant_r0(rate):
        stock = plain(cod.replace({"ceiling": None}), F=rate)
        return stock.run(stock.steady(1, 1e7), [0.6132] * 2)["recruits"][1] / 1e7

    edge = brentq(lambda rate: abundant_r0(rate) - 1, 0.3, 0.7)
    state = at(cod, edge - 3e-4, edge + 3e-4)
    assert list(state.extra["time_at_ceiling"]) == [1, 0]
    long_run = noiseless(cod, edge + 3e-4, 200_000).yield_.mean()
    assert state.yield_[1] == pytest.approx(long_run, rel=2e-3)


def test_remembered_means_belong_to_one_model_and_one_strategy(sardine):
    used, rates = sardine.replace({}), np.array([0.25, 0.3, 0.25])
    asked = [
        {"F": rates},
        {"F": rates[::-1], "delta_rec": np.array([6.0, 0, 9])},
        {"F_J": rates - 0.05, "F_A": rates},
        {"F_A": rates - 0.05, "F_J": rates},
        {"F": np.array([0.3, 0.4])},
    ]
    for harvest in asked:
        fresh = sardine.replace({}).equilibrium(harvest)
        assert (fresh.extra["cycle_size"] > 0).any()
        np.testing.assert_array_equal(used.equilibrium(harvest).ssb, fresh.ssb)
    assert at(used.replace({"maturity.sd": 0.4}), 0.4).ssb != at(used, 0.4).ssb


def test_yield_at_the_ceiling_is_proportional_to_it(sole):
    doubled = sole.replace({"ceiling": 2 * sole.ceiling})
    assert at(doubled, 0.2).yield_[0] == pytest.approx(2 * at(sole, 0.2).yield_[0])


def test_equal_stage_rates_are_flat_selectivity(sardine):
    flat = sardine.replace({"at_age.selectivity": [1] * 7})
    rates = np.array([0.1, 0.4])
    by_stage = sardine.equilibrium({"F_J": rates, "F_A": rates})
    np.testing.assert_allclose(by_stage.yield_, at(flat, *rates).yield_, rtol=1e-9)


@given(
    juveniles=st.floats(0, 1e3),
    adults=st.floats(0, 2),
    months=st.integers(0, 72),
    ceiling=st.none() | st.floats(1, 1e12),
    effect=st.sampled_from(["cohort", "year"]),
)
def test_every_strategy_has_a_consistent_outcome(
    sardine, juveniles, adults, months, ceiling, effect
):
    model = sardine.replace({"ceiling": ceiling, "effect": effect})
    harvest = {
        "F_J": np.array([juveniles, juveniles / 1e3, 0]),
        "F_A": np.full(3, adults),
        "delta_rec": np.full(3, float(months)),
    }
    state = model.equilibrium(harvest)
    np.testing.assert_array_equal(state.status == Status.EXTINCT, state.r0 <= 1)
    np.testing.assert_array_equal(model.growth_rate(harvest) > 1, state.r0 > 1)
    ok = state.status == Status.OK
    assert ((state.ssb[ok] > 0) & (state.ssb[ok] <= state.biomass[ok])).all()
    assert ((state.yield_[ok] >= 0) & (state.yield_[ok] <= state.biomass[ok])).all()
    assert np.isfinite([state.yield_per_recruit, state.ssb_per_recruit]).all()

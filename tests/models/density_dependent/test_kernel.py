"""The compiled projection against a plain one that follows every cohort by itself."""

from copy import deepcopy

import numpy as np
import pytest

from harvestfront.models.base import Perturbations
from harvestfront.models.density_dependent.year_kernel import YEARS_AT_ONCE

VARIANTS = [
    {"effect": effect, "growth": growth}
    for effect in ("cohort", "year")
    for growth in ("fixed", "density_dependent")
]
STRATEGIES = [{"F": 0.2}, {"F": 0.3, "delta_rec": 31}, {"F_J": 0.1, "F_A": 0.25}]


def one(strategy):
    return {name: np.array([value], float) for name, value in strategy.items()}


def at_ceiling(stock):
    return stock.steady(1, stock.model.ceiling)


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
@pytest.mark.parametrize("strategy", STRATEGIES, ids=str)
def test_noisy_paths_follow_the_equations(cod, plain, variant, strategy):
    model = cod.replace(variant)
    stock = plain(model, **strategy)
    draws = model.draw(70, 2, np.random.default_rng(1))
    # Very heavy recruits are few, so these years make the stock scarce.
    draws[:, 5:9] *= 1e3
    paths = model.simulate(one(strategy), draws, 70, "equilibrium", detail=True)
    for replicate, sizes in enumerate(draws):
        expected = stock.run(at_ceiling(stock), model.recruit_weight.mean * sizes)
        assert {1, 3} <= set(expected["level"])
        found = {"yield": paths.yield_, "ssb": paths.ssb, "recruits": paths.detail["recruits"]}
        for name, series in {**found, "level": paths.detail["abundance_level"]}.items():
            np.testing.assert_allclose(series[0, :, replicate], expected[name], rtol=1e-9)


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_cohort_ssb_is_the_sum_over_its_life(cod, plain, variant):
    model = cod.replace({**variant, "ceiling": None})
    cohorts, stock = model.cohorts(0.66, seed=4), plain(model, F=0.66)
    per_recruit = sum(cohort[1] for cohort in stock.steady(3, 1))
    weights = np.random.default_rng(4).normal(0.6132, 0.06155, 140)
    expected = stock.run(stock.steady(3, 0.999 * model.thresholds[0] / per_recruit), weights)
    assert set(cohorts["abundance_level"]) == {1, 2, 3}
    np.testing.assert_array_equal(cohorts["abundance_level"], expected["level"][20:100])
    np.testing.assert_allclose(cohorts["ssb"], expected["ssb"][20:100], rtol=1e-9)
    np.testing.assert_allclose(cohorts["next_recruits"], expected["recruits"][21:101], rtol=1e-9)
    lifetime = [stock.cohort_ssb[year] for year in range(20, 100)]
    # Under year effects the level of the plus group is held, and its maturity hardly varies.
    np.testing.assert_allclose(cohorts["cohort_ssb"], lifetime, rtol=1e-5)


def test_return_times_are_first_passages_of_90_percent_of_mean_ssb(sole, plain):
    stock = plain(sole, F=0.2)
    times = sole.return_times(one({"F": 0.2}), Perturbations(count=6), np.random.default_rng(2))
    for time, left in zip(times[0], np.random.default_rng(2).random((6, 9)), strict=True):
        cohorts = at_ceiling(stock)
        for cohort, share in zip(cohorts, left, strict=True):
            cohort[1] *= share
        ssb = stock.run(cohorts, [0.00672] * 60)["ssb"]
        target = 0.9 * stock.run(at_ceiling(stock), [0.00672])["ssb"][0]
        year = np.argmax(ssb >= target)
        assert time == pytest.approx(np.interp(target, ssb[year - 1 : year + 1], [year - 1, year]))


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_on_a_cycle_each_depletion_strikes_a_year_later(cod, plain, variant):
    model, harvest = cod.replace({**variant, "ceiling": None}), one({"F": 0.7})
    stock, shocks = plain(model, F=0.7), Perturbations(count=11, size=0.02)
    times = model.return_times(harvest, shocks, np.random.default_rng(2))[0]
    target = 0.9 * model.equilibrium(harvest).ssb[0]
    on_cycle = model.simulate(harvest, np.ones((1, 11)), 11, "equilibrium").ssb[0, :, 0]
    # The run starts on the threshold itself, and rounding decides on which side.
    per_recruit = sum(cohort[1] for cohort in stock.steady(3, 1))
    for side in (1 - 1e-13, 1 + 1e-13):
        start = stock.steady(3, side * model.thresholds[0] / per_recruit)
        if np.allclose(stock.run(deepcopy(start), [0.6132] * 139)["ssb"][128:], on_cycle):
            break
    assert times.max() > YEARS_AT_ONCE
    stock.run(start, [0.6132] * 128)
    for time, left in zip(times, 0.02 * np.random.default_rng(2).random((11, 10)), strict=True):
        kept, cohorts = stock.cohorts, deepcopy(stock.cohorts)
        for cohort in cohorts:
            cohort[1] *= left[cohort[0]]
        ssb = stock.run(cohorts, [0.6132] * (int(time) + 3))["ssb"]
        year = np.argmax(ssb >= target)
        assert time == pytest.approx(np.interp(target, ssb[year - 1 : year + 1], [year - 1, year]))
        stock.run(kept, [0.6132])


def test_deeper_depletion_takes_longer_and_can_outlast_max_time(cod):
    def times(**settings):
        harvest = {"F": np.array([0.2, 0.638])}
        return cod.return_times(harvest, Perturbations(**settings), np.random.default_rng(1))

    assert (times(size=0.1).mean(axis=1) > times(size=1).mean(axis=1)).all()
    np.testing.assert_array_equal(times(size=1), times(size=2))
    np.testing.assert_array_equal(times(max_time=7.5), np.where(times() > 7.5, np.inf, times()))


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_a_strategy_does_not_depend_on_its_batch(cod, variant):
    rates = np.linspace(0, 0.8, 150)
    draws = cod.draw(70, 3, np.random.default_rng(1))

    def results(rows):
        harvest, model = {"F": rates[rows]}, cod.replace(variant)  # which remembers nothing
        state, rng = model.equilibrium(harvest), np.random.default_rng(1)
        return [
            *(state.yield_, state.ssb, state.r0, state.juvenile_share, model.growth_rate(harvest)),
            model.simulate(harvest, draws, 10, "equilibrium").yield_,
            model.return_times(harvest, Perturbations(count=11), rng),
        ]

    whole = results(slice(None))
    for row in (0, 57, 120, 141):
        for together, alone in zip(whole, results([row]), strict=True):
            np.testing.assert_array_equal(together[[row]], alone)


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_a_replicate_does_not_depend_on_its_lane_or_on_the_years_kept(cod, variant):
    model, harvest = cod.replace(variant), {"F": np.array([0.2, 0.638, 2])}
    draws = model.draw(150, 19, np.random.default_rng(1))
    whole = model.simulate(harvest, draws, 150, "equilibrium").yield_
    for replicate, kept in ((0, 1), (7, 22), (8, 87), (18, 149)):
        alone = model.series(harvest, draws[[replicate]], kept, "equilibrium", {"yield"})
        np.testing.assert_array_equal(alone["yield"], whole[:, -kept:, [replicate]])


def test_recruit_weights_are_normal_and_positive(sardine):
    sizes = sardine.draw(100, 1000, np.random.default_rng(1))
    assert (sizes.mean(), sizes.std()) == pytest.approx((1, 0.003567 / 0.0195), abs=0.002)
    wide = sardine.replace({"recruit_weight.sd": 0.0064})
    assert wide.draw(100, 1000, np.random.default_rng(1)).min() > 0

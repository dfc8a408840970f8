"""The compiled projection against a plain one that follows every cohort by itself."""

import numpy as np
import pytest

from harvestfront.models.base import Perturbations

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


def test_deeper_depletion_takes_longer_and_can_outlast_max_time(cod):
    def times(**settings):
        harvest = {"F": np.array([0.2, 0.638])}
        return cod.return_times(harvest, Perturbations(**settings), np.random.default_rng(1))

    assert (times(size=0.1).mean(axis=1) > times(size=1).mean(axis=1)).all()
    np.testing.assert_array_equal(times(size=1), times(size=2))
    np.testing.assert_array_equal(times(max_time=7.5), np.where(times() > 7.5, np.inf, times()))


def test_a_strategy_does_not_depend_on_its_batch(cod):
    model = cod.replace({"effect": "year", "growth": "density_dependent"})
    rates = np.linspace(0, 0.8, 150)
    draws = model.draw(40, 3, np.random.default_rng(1))

    def results(rows):
        harvest = {"F": rates[rows]}
        state, rng = model.equilibrium(harvest), np.random.default_rng(1)
        return [
            *(state.yield_, state.ssb, state.r0, state.juvenile_share, model.growth_rate(harvest)),
            model.simulate(harvest, draws, 10, "equilibrium").yield_,
            model.return_times(harvest, Perturbations(count=3), rng),
        ]

    whole = results(slice(None))
    for row in (0, 57, 120, 141):
        for together, alone in zip(whole, results([row]), strict=True):
            np.testing.assert_array_equal(together[[row]], alone)


def test_recruit_weights_are_normal_and_positive(sardine):
    sizes = sardine.draw(100, 1000, np.random.default_rng(1))
    assert (sizes.mean(), sizes.std()) == pytest.approx((1, 0.003567 / 0.0195), abs=0.002)
    wide = sardine.replace({"recruit_weight.sd": 0.0064})
    assert wide.draw(100, 1000, np.random.default_rng(1)).min() > 0

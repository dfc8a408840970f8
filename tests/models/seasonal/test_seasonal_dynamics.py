import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from harvestfront import InputError, Seasonal
from harvestfront.models.base import Paths, Perturbations, take


def rng():
    return np.random.default_rng(5)


def at(F):
    return {"F": np.array([F])}


@pytest.mark.parametrize("delta_mat", [1, 7, 12, *range(25, 37)])
def test_a_noiseless_projection_settles_on_the_equilibrium_for_every_order(stock, delta_mat):
    model = stock(delta_mat, 40, initial_F=0.001)
    harvest = {"F": np.full(62, 0.02), "delta_rec": np.arange(62.0)}
    state = model.equilibrium(harvest)
    assert not state.status.any()
    paths = model.simulate(harvest, model.draw(600, 1, rng()), 1, "initial")
    assert_allclose(paths.yield_.ravel(), state.yield_, rtol=1e-9)
    assert_allclose(paths.ssb.ravel(), state.ssb, rtol=1e-9)


@given(delta_mat=st.integers(1, 50), delta_rec=st.integers(0, 70), F=st.floats(0.001, 0.02))
def test_a_noisy_projection_follows_the_monthly_step(stock, plain_year, delta_mat, delta_rec, F):
    model = stock(delta_mat, delta_rec, sigma=0.8, fecundity=1000)
    draws = model.draw(12, 300, rng())
    paths = model.simulate(at(F), draws, 12, "equilibrium", detail=True)
    assert_array_equal(paths.detail["realised_F"], np.full((1, 12, 300), F))
    series = np.stack([paths.yield_[0], paths.ssb[0], paths.detail["recruits"][0]], axis=-1)
    for replicate in (0, 299):
        census = model.equilibrium_census(F)
        for year in range(12):
            maturing = census[(delta_mat - 1) // 12]
            census, catch, spawners = plain_year(model, census, F, draws[year, replicate])
            assert_allclose(series[year, replicate], [catch, spawners, maturing], rtol=1e-10)


@pytest.mark.parametrize("ages", [(28, 84), (28, 85), (1, 360), (180, 181), (360, 360)])
def test_long_lives_follow_the_monthly_step(stock, plain_year, ages):
    model = stock(*ages, sigma=0.8)
    draws, census = model.draw(70, 1, rng()), model.equilibrium_census(0.01)
    paths = model.simulate(at(0.01), draws, 70, "equilibrium")
    for year, luck in enumerate(draws[:, 0]):
        census, *expected = plain_year(model, census, 0.01, luck)
        assert_allclose([paths.yield_[0, year, 0], paths.ssb[0, year, 0]], expected, rtol=1e-10)


def test_a_series_alone_is_that_of_simulate(sole):
    class Halved(Seasonal):
        def simulate(self, *args, **kwargs):
            paths = super().simulate(*args, **kwargs)
            return Paths(paths.yield_ / 2, paths.ssb, paths.detail)

    run = at(0.01), rng().lognormal(size=(20, 70)), 18, "equilibrium"
    for model in (sole, Halved(**sole.model_dump())):
        paths = model.simulate(*run, detail=True)
        for name, path in {"yield": paths.yield_, "ssb": paths.ssb, **paths.detail}.items():
            assert_array_equal(model.series(*run, [name])[name], path)


@given(delta_mat=st.integers(1, 50), delta_rec=st.integers(0, 70))
def test_the_monthly_table_and_the_yearly_map_agree(stock, plain_year, delta_mat, delta_rec):
    model = stock(delta_mat, delta_rec)
    census = model.equilibrium_census(0)
    census *= rng().uniform(0.2, 2, len(census))
    expected, catch, spawners = plain_year(model, census, 0.05)
    assert_allclose(model.next_census(census, 0.05), expected, rtol=1e-11)
    months = model.simulate_months(0.05, months=12, start=census)
    assert months.index[-1] == (2, (delta_mat - 1) % 12 + 1)
    assert_allclose(months.filter(like="age_").iloc[-1], expected, rtol=1e-11)
    assert months["catch"].sum() == pytest.approx(catch)
    if delta_mat % 12:
        assert months.loc[(1, 12), "mature"] == pytest.approx(spawners)


def test_noise_has_mean_one_and_the_given_spread(sole):
    noisy = sole.replace({"sigma": 0.5})
    draws = noisy.draw(200, 1000, rng())
    assert (noisy.is_noisy, sole.is_noisy) == (True, False)
    assert draws.mean() == pytest.approx(1, abs=0.004)
    assert np.log(draws).std() == pytest.approx(0.5, abs=0.003)


def test_starts(sole):
    draws, harvest = np.ones((3, 2)), {"F": np.array([0.5, 1e-15]), "delta_rec": np.array([48, 99])}
    doomed = sole.simulate(
        {"F": np.array([0.5]), "delta_rec": np.array([10])}, draws, 3, "equilibrium"
    )
    # The unfished 1.663928e9 spawners, less eight months of fishing since the census.
    assert doomed.ssb[0, 0, 0] == pytest.approx(1.663928e9 * np.exp(-8 * 0.5), rel=1e-6)
    with pytest.raises(InputError, match="initial_F"):
        sole.simulate(harvest, draws, 3, "initial")
    with pytest.raises(InputError, match="dies out"):
        sole.replace({"initial_F": 0.1}).simulate(harvest, draws, 3, "initial")
    resumed = sole.replace({"initial_F": 0.01}).simulate(harvest, draws, 3, "initial")
    mature = sole.equilibrium_census(0.01)[2:].sum()
    assert resumed.ssb[1, 0, 0] == pytest.approx(mature * np.exp(-8 * 0.1 / 12))


@pytest.mark.parametrize("ages", [(28, 44), (28, 80), (28, 20), (12, 12)])
def test_return_times_match_the_monthly_step(stock, plain_year, ages):
    model, older = stock(*ages), (ages[0] - 1) // 12 + 1
    times = model.return_times(at(0.02), Perturbations(count=300, tolerance=0.02), rng())[0]
    target, factors = model.equilibrium_census(0.02), rng().uniform(0, 2, (300, older + 1))

    def pooled(census):
        return np.append(census[:older], census[older:].sum())

    for k in range(0, 300, 23):
        census, years = target * factors[k, np.minimum(range(len(target)), older)], 0
        while np.linalg.norm(pooled(census) / pooled(target) - 1) > 0.02:
            census, years = plain_year(model, census, 0.02)[0], years + 1
        assert times[k] == years


def test_a_trajectory_is_abandoned_at_the_time_limit(sole):
    free = sole.return_times(at(0.01), Perturbations(), rng())
    limit = np.median(free)
    cut = sole.return_times(at(0.01), Perturbations(max_time=limit), rng())
    assert_array_equal(cut, np.where(free <= limit, free, np.inf))
    assert np.isinf(cut).any()


def test_paths_and_times_do_not_depend_on_the_batch(sole):
    model = sole.replace({"sigma": 0.5})
    harvest = {"F": np.array([0.01, 0.3, 0.004, 1e3]), "delta_rec": np.array([44, 150, 14, 0])}
    draws = model.draw(30, 270, rng())
    paths = model.simulate(harvest, draws, 5, "equilibrium")
    times = model.return_times(take(harvest, slice(3)), Perturbations(), rng())
    assert np.isfinite(paths.yield_).all()
    for row in range(3):
        one = take(harvest, [row])
        alone = model.simulate(one, draws[:, 3:8], 5, "equilibrium")
        assert_array_equal(alone.yield_[0], paths.yield_[row, :, 3:8])
        assert_array_equal(model.return_times(one, Perturbations(), rng())[0], times[row])


@pytest.mark.parametrize("ages", [(28, 44), (24, 36), (28, 20), (12, 12), (5, 0)])
def test_stock_recruit_pairs_each_cohort_with_its_parents(stock, ages):
    # With next to no cannibalism, recruits per spawner are the same in every year.
    model, (delta_mat, delta_rec) = stock(*ages, mu=1e-30), ages
    pairs = model.stock_recruit(0.02, mature=[10, 1000], years=6)
    loss = 5 / delta_mat * min(ages) + 0.03 * max(delta_rec - delta_mat, 0)
    assert pairs["spawners"].nunique() == len(pairs) == 12
    assert_allclose(pairs["recruits"] / pairs["spawners"], 400 * np.exp(-loss), rtol=1e-10)


def test_the_emergent_relation_converges_on_the_equilibrium(sole):
    last = sole.stock_recruit(0, years=200).query("year == 200")
    assert_allclose(last["spawners"], 1.663928e9, rtol=1e-6)


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda m: m.next_census([1, 2, 3], 0.01), "each age from 0 to 4"),
        (lambda m: m.simulate_months(0.01, start=[1, 2, -3, 4, 5]), "start: -3"),
        (lambda m: m.simulate_months(0.01, months=0), "months"),
        (lambda m: m.stock_recruit(0.01, mature=[np.nan]), "mature: nan"),
        (lambda m: m.replace({"fecundity": 10}).stock_recruit(0), "even unfished"),
        (lambda m: m.simulate(at(0), np.ones((3, 2)), 4, "equilibrium"), "keep_years"),
    ],
)
def test_bad_input_is_named(sole, use, message):
    with pytest.raises(InputError, match=message):
        use(sole)

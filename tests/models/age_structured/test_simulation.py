import numpy as np
import pytest

from harvestfront.models.age_structured import AgeStructured
from harvestfront.models.base import Status, take
from harvestfront.models.errors import InputError


def simulate(model, years, replicates, keep=1, start="equilibrium", seed=1, **decisions):
    harvest = {name: np.array(v, float, ndmin=1) for name, v in decisions.items()}
    draws = model.draw(years, replicates, np.random.default_rng(seed))
    return model.simulate(harvest, draws, keep, start, detail=True)


def test_toothfish_without_noise_gives_the_papers_year_200(toothfish):
    paths = simulate(toothfish.replace({"recruitment.sigma": 0}), 200, 1, start="initial", F=0.292)
    assert paths.yield_.item() == pytest.approx(4223, abs=0.5)
    assert paths.ssb.item() == pytest.approx(17699, abs=0.5)


def test_toothfish_with_noise_gives_the_papers_means(toothfish):
    catch = simulate(toothfish, 200, 20_000, start="initial", F=[0.123, 0.120, 0.117]).yield_[:, 0]
    means = catch[0].mean(), np.exp(np.log(catch[1]).mean()), 1 / (1 / catch[2]).mean()
    assert means == pytest.approx((7011, 6659, 6339), abs=3 * catch[0].std() / np.sqrt(20_000))


def with_noise(model, rng):
    """The model with a random choice of every further source of noise."""
    size, main = len(model.at_age["age"]), model.recruitment

    def years(*names):
        count = rng.choice([3, 15])
        return [{name: rng.uniform(0.1, 1, size) for name in names} for _ in range(count)]

    members = [("ricker", 2, 1e-3), ("beverton_holt", 900, 0), ("hockey_stick", 3, 100)]
    options = {
        "advice_error": {"sigma": 0.3, "autocorrelation": 0.4},
        "biology_years": years("natural_mortality", "weight", "landings_weight", "maturity"),
        "selectivity_years": years("selectivity", "landed_fraction"),
        "recruitment.ensemble": [
            {"curve": curve, "a": a, "b": b, "sigma": 0.3}
            for curve, a, b in [*members, (main.curve, main.a, main.b)]
        ],
    }
    chosen = {key: value for key, value in options.items() if rng.random() < 0.3}
    return model.replace({"recruitment.sigma": 0.4, **chosen})


@pytest.mark.parametrize("seed", range(100))
def test_projection_matches_plain_stepping(random_case, plain, seed):
    model, strategy, harvest = random_case(seed)
    rng = np.random.default_rng(seed)
    model = with_noise(model, rng)
    years, keep = 20, int(rng.choice([20, 3]))
    draws = model.draw(years, 130, rng)
    paths = model.simulate(harvest, draws, keep, "initial", detail=True)
    for r in (0, 129):
        changes = [{} for _ in range(years)]
        for past, picked in (
            (model.biology_years, draws.biology_year),
            (model.selectivity_years, draws.selectivity_year),
        ):
            for year, row in enumerate(picked[:, r] if past else ()):
                changes[year].update(past[row])
        member = next((m for m in model.recruitment.ensemble if m.a == draws.curves.a[r]), None)
        catch, ssb, numbers, level = plain(model, **strategy).run(
            model.at_age["numbers"],
            model.past_ssb,
            draws.recruitment[:, r],
            np.broadcast_to(draws.F_error[:, r], years),
            changes,
            member,
        )
        realised = np.minimum(level * strategy["F"], model.decision("F").upper)
        assert paths.yield_[0, :, r] == pytest.approx(catch[-keep:], rel=1e-9)
        assert paths.ssb[0, :, r] == pytest.approx(ssb[-keep:], rel=1e-9)
        assert paths.detail["recruits"][0, :, r] == pytest.approx(numbers[-keep:, 0], rel=1e-9)
        assert paths.detail["realised_F"][0, :, r] == pytest.approx(realised[-keep:], rel=1e-9)


@pytest.mark.parametrize("seed", range(40))
def test_noiseless_projection_settles_on_the_equilibrium(random_case, seed):
    model, strategy, harvest = random_case(seed)
    found = model.equilibrium(harvest)
    first_years = simulate(model, 5, 1, keep=5, **strategy)
    if found.status[0] == Status.EXTINCT:
        unfished = model.equilibrium({"F": np.zeros(1)})
        assert first_years.detail["recruits"][0, 0] == pytest.approx(unfished.extra["recruits"])
        return
    assert first_years.yield_ == pytest.approx(found.yield_[0], rel=1e-9)
    if model.local_resilience(harvest)[0] > 0.02:
        last = simulate(model, 2000, 1, start="initial", **strategy)
        assert (last.yield_.item(), last.ssb.item()) == pytest.approx(
            (found.yield_[0], found.ssb[0])
        )


@pytest.mark.parametrize("first_age", [0, 3])
def test_lag_defaults_to_the_first_age(small, first_age):
    small["at_age"] |= {"age": range(first_age, first_age + 5), "numbers": [9, 7, 5, 3, 1]}
    paths = simulate(AgeStructured(**small), 12, 1, keep=12, start="initial", F=0.2)
    ssb, recruits = paths.ssb.ravel(), paths.detail["recruits"].ravel()
    assert recruits[4:] == pytest.approx((1000 * ssb / (500 + ssb))[4 - first_age : 12 - first_age])


@pytest.mark.parametrize("trigger", [0, 1])
def test_earliest_known_ssb_stands_in_for_a_short_history(small, trigger):
    small["at_age"]["numbers"] = [900, 700, 500, 300, 100]
    small["recruitment"]["lag"] = 4
    for past in ([], [100], [100, 200], [7, 100, 200, 300]):
        model = AgeStructured(**small, past_ssb=past)
        paths = simulate(model, 5, 1, keep=5, start="initial", F=0.2, B_trigger=trigger)
        known = [*past, paths.ssb[0, 0, 0]]
        parents = np.array([known[0]] * 3 + known)[-4:]
        assert paths.detail["recruits"].ravel()[1:] == pytest.approx(
            1000 * parents / (500 + parents)
        )


@pytest.mark.parametrize("F", [1e-3, 0.5, 1.7, 2.2, 2.6, 8])
def test_a_rule_matches_plain_stepping_on_both_sides_of_the_short_cuts(small, plain, F):
    """Series serve up to a Z of 2, and up to an F before spawning of 2."""
    table = small["at_age"] | {"numbers": [900, 500, 300, 200, 400], "landed_fraction": [1] * 5}
    table |= {"f_before_spawning": [0.9] * 5, "m_before_spawning": [0.5] * 5}
    table |= {"landings_weight": table["weight"]}
    model = AgeStructured(at_age=table, recruitment=small["recruitment"] | {"lag": 1})
    paths = simulate(model, 12, 1, keep=12, start="initial", F=F, B_trigger=600)
    landings, ssb, *_ = plain(model, F, B_trigger=600).run(table["numbers"], [], np.ones(12))
    assert paths.yield_.ravel() == pytest.approx(landings, rel=1e-11)
    assert paths.ssb.ravel() == pytest.approx(ssb, rel=1e-11)


@pytest.mark.parametrize(("keep", "lag"), [(1, 1), (2, 2), (7, 3), (3, 0)])
def test_the_last_years_do_not_depend_on_how_many_are_kept(toothfish, keep, lag):
    model = toothfish.replace({"recruitment.lag": lag, "groups": {"a": 0.3, "b": 0.7}})
    few, every = (simulate(model, 61, 70, n, "initial", F=[0.05, 0.3]) for n in (keep, 61))
    np.testing.assert_array_equal(few.yield_, every.yield_[:, -keep:])
    np.testing.assert_array_equal(few.ssb, every.ssb[:, -keep:])


def test_paths_do_not_depend_on_the_batch(toothfish):
    harvest = {"F": np.array([0.1, 0.5, 0.2, 0.3]), "B_trigger": np.array([0, 0, 9e4, 3e4])}
    draws = toothfish.draw(40, 70, np.random.default_rng(1))
    together = toothfish.simulate(harvest, draws, 5, "equilibrium")
    for row in range(4):
        alone = toothfish.simulate(take(harvest, [row]), draws, 5, "equilibrium")
        np.testing.assert_array_equal(alone.yield_[0], together.yield_[row])


def test_residuals_are_a_stationary_autoregression(small):
    small["recruitment"] |= {"sigma": 0.5, "autocorrelation": 0.6, "curve_is": "median"}
    model = AgeStructured(**small, advice_error={"sigma": 0.2, "autocorrelation": 0.8})
    draws = model.draw(4, 100_000, np.random.default_rng(1))
    for factors, sd, rho in ((draws.recruitment, 0.5, 0.6), (draws.F_error, 0.2 / 0.6, 0.8)):
        logs = np.log(factors)
        assert logs.mean(axis=1) == pytest.approx(0, abs=0.006)
        assert logs.std(axis=1) == pytest.approx(sd, rel=0.01)
        assert np.corrcoef(logs[2], logs[3])[0, 1] == pytest.approx(rho, abs=0.01)


@pytest.mark.parametrize("clip", [None, 0.5, 2])
def test_curve_is_the_mean_whatever_the_clipping(small, clip):
    small["recruitment"] |= {"sigma": 0.8, "clip": clip}
    factors = AgeStructured(**small).draw(4, 100_000, np.random.default_rng(1)).recruitment
    assert factors.mean() == pytest.approx(1, abs=4 * factors.std() / np.sqrt(factors.size))
    if clip:
        assert np.ptp(np.log(factors)) == pytest.approx(2 * clip * 0.8)


def test_each_replicate_keeps_one_member_of_the_ensemble(small):
    members = [{"curve": "beverton_holt", "a": a, "b": 0, "sigma": 0} for a in (10, 30)]
    small["recruitment"]["ensemble"] = members
    model = AgeStructured(**small)
    recruits = simulate(model, 9, 2000, keep=8, F=0.1).detail["recruits"][0]
    assert model.is_noisy
    assert recruits == pytest.approx(np.broadcast_to(recruits[0], recruits.shape))
    assert recruits.mean() == pytest.approx(20, abs=1)


def test_realised_f_is_the_mean_over_the_fbar_ages(small):
    years = [{"selectivity": [1, 2, 3, 4, 5]}, {"selectivity": [0, 0.1, 0.1, 0, 0]}]
    model = AgeStructured(**small, fbar_ages=(2, 3), selectivity_years=years)
    assert simulate(model, 6, 9, keep=3, F=0.3).detail["realised_F"] == pytest.approx(0.3)
    assert simulate(model, 6, 9, F_age_3_5=0.3).detail["realised_F"] == pytest.approx(0.15)
    plain = AgeStructured(**small)
    assert simulate(plain, 6, 9, F_J=0.1, F_A=0.4).detail["realised_F"] == pytest.approx(0.4)


def test_impossible_simulations_are_refused(small):
    model = AgeStructured(**small)
    with pytest.raises(InputError, match="no column 'numbers'"):
        simulate(model, 5, 2, start="initial", F=0.1)
    with pytest.raises(InputError, match="keep_years is 6"):
        simulate(model, 5, 2, keep=6, F=0.1)
    resampled = model.replace({"biology_years": [{"weight": [1] * 5}] * 2})
    draws = resampled.draw(5, 2, np.random.default_rng(1))
    with pytest.raises(InputError, match="another model's"):
        model.simulate({"F": np.ones(1)}, draws, 1, "equilibrium")

import numpy as np
import pytest

from harvestfront.models.age_structured import AgeStructured
from harvestfront.models.base import Perturbations, Status


def test_local_resilience_and_status_match_the_jacobian(random_case, plain):
    seen = set()
    for seed in [*range(120), *range(121, 1600, 4)]:  # the later ones are all Ricker
        model, strategy, harvest = random_case(seed)
        found, stock = model.equilibrium(harvest), plain(model, **strategy)
        if found.status[0] == Status.EXTINCT:
            continue
        numbers = stock.steady_numbers(found.extra["recruits"][0], found.ssb[0])
        expected = stock.largest_modulus(numbers, found.ssb[0])
        # A defective eigenvalue at 0 magnifies the error of the differences.
        if expected > 0.3:
            assert 1 - model.local_resilience(harvest)[0] == pytest.approx(expected, abs=1e-6), seed
        assert (found.status[0] == Status.UNSTABLE) == (expected >= 1), seed
        seen.add((found.status[0], model.plus_group, found.ssb[0] < strategy["B_trigger"]))
    assert len(seen) == 8


@pytest.mark.parametrize("steepness", [0.5, 1.5, 4, 30])
@pytest.mark.parametrize("plus_group", [False, True])
def test_ricker_on_a_hundred_ages_matches_the_leslie_matrix(pgy_age, steepness, plus_group):
    changes = {"recruitment.curve": "ricker", "recruitment.steepness": steepness}
    model = pgy_age.replace({**changes, "plus_group": plus_group})
    table = {name: np.array(values) for name, values in model.table.items()}
    for F in (0.0, 0.05):
        harvest = {"F": np.array([F])}
        found = model.equilibrium(harvest)
        slope = (1 - np.log(found.r0[0])) / found.ssb_per_recruit[0]
        matrix = np.diag(np.full(100, 0.8 * (1 - F)), -1)
        matrix[0] = slope * table["maturity"] * table["weight"]
        matrix[-1, -1] = 0.8 * (1 - F) * plus_group
        expected = np.abs(np.linalg.eigvals(matrix)).max()
        assert 1 - model.local_resilience(harvest)[0] == pytest.approx(expected, abs=1e-8)
        assert (found.status[0] == Status.UNSTABLE) == (expected > 1)


@pytest.mark.parametrize("plus_group", [False, True])
def test_constant_recruitment_leaves_only_the_plus_group(small, plus_group):
    small["recruitment"] = {"curve": "hockey_stick", "a": 10, "b": 1}
    model = AgeStructured(**small, plus_group=plus_group)
    resilience = model.local_resilience({"F": np.array([0.5])})
    assert resilience[0] == pytest.approx(1 - plus_group * np.exp(-0.2 - 0.4))


@pytest.mark.parametrize("seed", range(40))
def test_growth_rate_is_the_largest_eigenvalue_when_rare(random_case, plain, seed):
    model, strategy, harvest = random_case(seed)
    stock = plain(model, **strategy)
    expected = stock.largest_modulus(np.full(len(model.at_age["age"]), 1e-9), 1e-9)
    assert model.growth_rate(harvest)[0] == pytest.approx(expected, rel=1e-5)


def test_lundstrom_return_times(pgy_age):
    harvest = {"F_J": np.array([0, 0.06]), "F_A": np.array([0, 0.06])}
    times = pgy_age.return_times(harvest, Perturbations(count=2000), np.random.default_rng(1))
    # Three standard errors of the difference between two such samples, and the rounding.
    assert times[0].mean() == pytest.approx(116.0, abs=0.5)
    assert times[1].mean() == pytest.approx(125.3, abs=0.8)
    assert times.std(axis=1) == pytest.approx([4.9, 7.6], rel=0.1)


@pytest.mark.parametrize("seed", range(60))
def test_return_times_match_plain_stepping(random_case, plain, seed):
    model, strategy, harvest = random_case(seed)
    if seed % 5 == 0 and model.catch == "fraction":  # empties the ages past the most selected
        strategy["F"] = harvest["F"][0] = 1.001 * model.decision("F").upper
    found, stock = model.equilibrium(harvest), plain(model, **strategy)
    settings = Perturbations(count=131, max_time=60, tolerance=0.05)
    times = model.return_times(harvest, settings, np.random.default_rng(seed))[0]
    if found.status[0] == Status.EXTINCT:
        assert np.isinf(times).all()
        return
    steady = stock.steady_numbers(found.extra["recruits"][0], found.ssb[0])
    starts = np.random.default_rng(seed).uniform(0, 2, (131, len(steady)))
    filled = steady > 1e-9
    for which in (0, 130):
        numbers = stock.run(steady * starts[which], found.ssb, np.ones(61))[2]
        distance = np.linalg.norm(numbers[1:, filled] / steady[filled] - 1, axis=1)
        assert times[which] == min(np.flatnonzero(distance <= 0.05) + 1, default=np.inf)

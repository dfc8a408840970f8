"""The survival and Shepherd curves, against the plain equations."""

import numpy as np
import pytest

from harvestfront import AgeStructured, InputError
from harvestfront.models.base import Perturbations, Status
from harvestfront.models.recruitment.curves import SHAPED, recruits
from harvestfront.models.recruitment.study_fit import fitted_recruitment

UNFISHED = {"F": np.zeros(1)}


@pytest.fixture
def shaped_case(random_case):
    def build(seed):
        model, strategy, harvest = random_case(seed)
        rng, unfished = np.random.default_rng(seed), model.equilibrium(UNFISHED)
        curve = {
            "curve": SHAPED[seed // 4 % 2],
            "a": np.exp(rng.uniform(1, 3)) / unfished.ssb_per_recruit[0],
            "b": unfished.ssb[0] / 2,
            "shape": np.exp(rng.uniform(-1, 1.3)),
            "sigma": 0.4,
        }
        return model.replace({f"recruitment.{k}": v for k, v in curve.items()}), strategy, harvest

    return build


def test_equilibrium_stability_and_return_times(shaped_case, plain):
    seen = set()
    for seed in range(120):
        model, strategy, harvest = shaped_case(seed)
        found, stock = model.equilibrium(harvest), plain(model, **strategy)
        rare = stock.year(1e-12 * stock.steady_numbers(1.0, ssb=0.0))[0] / 1e-12
        assert found.r0[0] == pytest.approx(model.recruitment.a * rare, rel=1e-8)
        assert (found.status[0] == Status.EXTINCT) == (found.r0[0] <= 1)
        seen.add((model.recruitment.curve, found.status[0]))
        if found.status[0] == Status.EXTINCT:
            continue
        steady = stock.steady_numbers(stock.curve(found.ssb[0]), found.ssb[0])
        assert stock.year(steady)[:2] == pytest.approx((found.ssb[0], found.yield_[0]), rel=1e-9)
        if (modulus := stock.largest_modulus(steady, found.ssb[0])) > 0.3:
            assert 1 - model.local_resilience(harvest)[0] == pytest.approx(modulus, abs=1e-6)
        assert (found.status[0] == Status.UNSTABLE) == (modulus >= 1)
        if modulus < 1:
            settings = Perturbations(count=2, max_time=40, tolerance=0.05)
            time = model.return_times(harvest, settings, np.random.default_rng(seed))[0, 0]
            start = np.random.default_rng(seed).uniform(0, 2, len(steady))
            numbers, filled = stock.run(steady * start, found.ssb, np.ones(41))[2], steady > 1e-9
            distance = np.linalg.norm(numbers[1:, filled] / steady[filled] - 1, axis=1)
            assert time == min(np.flatnonzero(distance <= 0.05) + 1, default=np.inf)
    assert len(seen) == 6


@pytest.mark.parametrize("seed", range(24))
def test_simulation(shaped_case, plain, seed):
    model, strategy, harvest = shaped_case(seed)
    draws = model.draw(8, 3, np.random.default_rng(seed))
    catch, ssb, *_ = plain(model, **strategy).run(
        model.at_age["numbers"], model.past_ssb, draws.recruitment[:, 2]
    )
    for detail in (False, True):
        paths = model.simulate(harvest, draws, 8, "initial", detail=detail)
        assert paths.yield_[0, :, 2] == pytest.approx(catch, rel=1e-8)
        assert paths.ssb[0, :, 2] == pytest.approx(ssb, rel=1e-8)


@pytest.mark.parametrize("curve", SHAPED)
def test_the_closed_loop_recruits_by_the_curve(small, plain, curve):
    small["at_age"]["numbers"] = [900, 700, 500, 300, 100]
    small["recruitment"] = {"curve": curve, "a": 1.5, "b": 1500, "shape": 2.5}
    model = AgeStructured(**small, management={"rule": "hockey_stick"})
    draws = model.draw(10, 2, np.random.default_rng(1))
    paths = model.simulate({"F": np.array([0.2])}, draws, 10, "initial", detail=True)
    expected = [plain(model, 0).curve(ssb) for ssb in paths.ssb[0, :-1, 0]]
    assert paths.detail["recruits"][0, 1:, 0] == pytest.approx(expected)


@pytest.mark.parametrize("curve", SHAPED)
@pytest.mark.parametrize("shape", [0.4, 1, 3])
def test_steepness_is_what_it_says(small, curve, shape):
    keys = {"curve": curve, "shape": shape, "steepness": 0.3, "unfished_recruitment": 40}
    model = AgeStructured(**small | {"recruitment": keys})
    unfished = model.equilibrium(UNFISHED)
    a, b = model.recruitment.coefficients(unfished.ssb_per_recruit[0])
    assert recruits(curve, a, b, unfished.ssb * [0.2, 1], shape) == pytest.approx([12, 40])


def test_the_survival_curve_gives_the_points_of_spiny_dogfish():
    """Stock Synthesis 3.30.24's results for its test model Spinydogfish_2011, with z_frac 0.4."""
    ssb, r0, spr = 25561.8, 8542.01, np.array([1, 0.792654, 0.768692])
    curve = {"curve": "survival", "shape": 1, "unfished_recruitment": r0}
    model = AgeStructured(
        at_age={
            "age": [1, 2],
            "natural_mortality": [1, 1],
            "maturity": [0, 1],
            "weight": [1, np.e * ssb / r0],
            "selectivity": [1, 0],
        },
        plus_group=False,
        recruitment=curve | {"steepness": 0.2 * (ssb / r0) ** (0.8 * 0.4)},
    )
    found = model.equilibrium({"F": np.log(1 / spr)})
    assert found.ssb == pytest.approx([ssb, 12014.3, 10224.7], rel=1e-5)
    assert found.extra["recruits"][1] == pytest.approx(5065.06, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"shape": None}, "needs a shape"),
        ({"shape": 0}, "shape"),
        ({"curve": "shepherd"}, "needs a shape"),
        ({"curve": "ricker", "shape": 2}, "has no shape"),
        ({"curve": "shepherd", "shape": 0.5}, "below 0.447"),
    ],
)
def test_a_shape_that_makes_no_sense_is_refused(small, changes, message):
    keys = {"curve": "survival", "shape": 3, "steepness": 0.5, "unfished_recruitment": 40}
    model = AgeStructured(**small | {"recruitment": keys})
    with pytest.raises(InputError, match=message):
        model.replace({f"recruitment.{key}": value for key, value in changes.items()})


def test_an_ensemble_follows_b_but_not_the_shape(small):
    member = {"curve": "ricker", "a": 2, "b": 1e-3, "sigma": 0.3}
    keys = {"curve": "survival", "shape": 3, "a": 2, "b": 900, "ensemble": [member]}
    model = AgeStructured(**small | {"recruitment": keys})
    [moved] = model.replace({"recruitment.b": 1800}).recruitment.ensemble
    assert (moved.a, moved.b) == pytest.approx((2, 5e-4))
    with pytest.raises(InputError, match="ensemble"):
        model.replace({"recruitment.shape": 2})


def test_they_are_not_fitted():
    with pytest.raises(InputError, match="cannot be fitted"):
        fitted_recruitment({"curve": "shepherd"}, [1, 2, 3, 4], [2, 3, 3, 4])

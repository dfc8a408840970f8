import math

import numpy as np
import pytest
from hypothesis import assume, given, strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

from harvestfront.models.base import Status
from harvestfront.models.errors import InputError
from harvestfront.models.registry import build_model
from harvestfront.models.stage_structured import StageStructured

MODEL = StageStructured()
UNFISHED = {"F": np.zeros(1)}


def at(juvenile, adult):
    rates = np.broadcast_arrays(np.atleast_1d(juvenile), np.atleast_1d(adult))
    return {"F_J": rates[0].astype(float), "F_A": rates[1].astype(float)}


def between(low, high):
    return st.floats(math.log(low), math.log(high)).map(lambda x: min(max(math.exp(x), low), high))


plausible_models = st.builds(
    StageStructured,
    natural_mortality=between(0.01, 0.5),
    birth_size_ratio=between(1e-4, 0.2),
    adult_intake_ratio=between(0.6, 2),
    max_intake=between(10, 200),
    max_resource=between(2, 100),
    resource_turnover=between(0.1, 10),
    half_saturation=between(0.5, 2),
    maintenance=between(0.5, 1.5),
)


def test_unfished_state():
    expected = [0.381199, 0.385954, 0.312263]
    assert MODEL.steady_state(UNFISHED)[0] == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ((0.8, 0.8), [0.285056, 0.535530, 0.586485, 34.48025]),
        ((0, 35), [0.288011, 0.511880, 0.968250, 4.287657]),
    ],
)
def test_yield_impacts_and_recovery_potential(rates, expected):
    fished, unfished = MODEL.equilibrium(at(*rates)), MODEL.equilibrium(UNFISHED)
    biomass_impact = 1 - fished.biomass / unfished.biomass
    size_impact = fished.juvenile_share / unfished.juvenile_share - 1
    found = np.concatenate([fished.yield_, biomass_impact, size_impact, fished.r0])
    assert found == pytest.approx(expected, rel=2e-6)


def test_msy_takes_adults_only():
    best = minimize_scalar(lambda f: -MODEL.equilibrium(at(0, f)).yield_[0], bounds=(1, 140))
    assert best.x == pytest.approx(55.18, abs=0.005)
    assert -best.fun == pytest.approx(0.303258, abs=5e-7)
    grid = np.meshgrid(np.linspace(0, 4, 80), np.expm1(np.linspace(0, 5.1, 80)))
    assert MODEL.equilibrium(at(*map(np.ravel, grid))).yield_.max() <= -best.fun


@pytest.mark.parametrize(
    ("pattern", "expected"), [((1, 1), 2.133335), ((1, 0), 3.707115), ((0, 1), 150.3968)]
)
def test_every_measure_agrees_on_the_crash(pattern, expected):
    def fish(level):
        return at(level * pattern[0], level * pattern[1])

    crash = brentq(lambda f: MODEL.equilibrium(fish(f)).r0[0] - 1, 0, 200, xtol=1e-13)
    assert crash == pytest.approx(expected, rel=5e-7)
    assert MODEL.growth_rate(fish(crash)) == pytest.approx(1)
    around = MODEL.equilibrium(fish(crash * np.array([1 - 1e-9, 1 + 1e-9])))
    assert list(around.status) == [Status.OK, Status.EXTINCT]
    assert 0 < around.yield_[0] < 1e-7
    assert around.yield_[1] == around.ssb[1] == around.biomass[1] == 0
    assert np.isnan(around.juvenile_share[1])
    assert around.ssb_per_recruit[0] == pytest.approx(around.ssb_per_recruit[1])
    assert around.yield_per_recruit[0] == pytest.approx(around.yield_per_recruit[1])


@given(model=plausible_models, juvenile=st.floats(0, 1.5), adult=st.floats(0, 20))
def test_equilibrium_and_eigenvalues_are_those_of_the_printed_equations(
    model, juvenile, adult, paper_equations, numerical_jacobian
):
    harvest = at(juvenile, adult)
    assume(model.equilibrium(harvest).r0[0] > 1.01)
    state, change = model.steady_state(harvest)[0], paper_equations(model, juvenile, adult)
    assume(state[:2].min() > 1e-4 * state[:2].max())
    assert change(0, state) / state == pytest.approx(0, abs=1e-9)
    leading = np.linalg.eigvals(numerical_jacobian(change, state)).real.max()
    assert model.local_resilience(harvest)[0] == pytest.approx(-leading, rel=1e-4)


def test_a_cycling_stock_is_unstable(paper_equations):
    model = StageStructured(adult_intake_ratio=0.5, resource_turnover=0.1)
    harvest = at([0, 0.5], [0, 0.5])
    assert list(model.equilibrium(harvest).status) == [Status.UNSTABLE, Status.OK]
    assert list(np.sign(model.local_resilience(harvest))) == [-1, 1]
    centre = model.steady_state(harvest)[0]
    path = solve_ivp(paper_equations(model, 0, 0), (0, 400), centre * 1.0001, "LSODA", rtol=1e-7)
    assert np.ptp(path.y[0, path.t > 300]) > 0.1 * centre[0]


def test_growth_rate_is_that_of_a_rare_stock(paper_equations):
    change = paper_equations(MODEL, 0.3, 4.0)
    linear = np.column_stack([change(0, [1, 0, 2])[:2], change(0, [0, 1, 2])[:2]])
    expected = np.exp(np.linalg.eigvals(linear).max())
    assert MODEL.growth_rate(at(0.3, 4.0))[0] == pytest.approx(expected)


def test_values_per_recruit_are_per_unit_of_newborn_biomass():
    harvest = at([0, 0.8, 0], [0, 0.8, 35])
    _, adults, resource = MODEL.steady_state(harvest).T
    births = (0.5 * 0.85 * 10 * resource / (1 + resource) - 1) * adults
    found = MODEL.equilibrium(harvest)
    assert births * found.ssb_per_recruit == pytest.approx(found.ssb)
    assert births * found.yield_per_recruit == pytest.approx(found.yield_)


def test_equal_competitors_rest_on_the_singularity_of_maturation(
    paper_equations, numerical_jacobian
):
    # With q = 1 and equal rates, w_J = M + F, so v = (M + F) / −ln z and R has a closed form.
    model, fishing = StageStructured(adult_intake_ratio=1), np.linspace(0, 2, 21)
    juveniles, adults, resource = model.steady_state({"F": fishing}).T
    assert resource == pytest.approx((1.1 + fishing) / (3.9 - fishing))
    assert juveniles / adults == pytest.approx(-math.log(0.01))
    state = model.steady_state(UNFISHED)[0] * [1, 1, 1 + 1e-5]
    leading = np.linalg.eigvals(numerical_jacobian(paper_equations(model, 0, 0), state)).max()
    assert model.local_resilience(UNFISHED)[0] == pytest.approx(-leading.real, rel=1e-3)


@given(
    st.builds(
        StageStructured,
        natural_mortality=between(1e-9, 1e3),
        birth_size_ratio=between(1e-15, 0.999),
        adult_intake_ratio=between(1e-3, 1e3),
        max_intake=between(0.1, 1e6),
        max_resource=between(1e-3, 1e15),
        resource_turnover=between(1e-6, 1e6),
    )
)
def test_equilibrium_is_finite_everywhere(model):
    levels = [0, 1e-12, 0.1, 3, 1e3, 1e9]
    found = model.equilibrium(at(*map(np.ravel, np.meshgrid(levels, levels))))
    values = [found.yield_, found.ssb, found.r0, found.yield_per_recruit, found.ssb_per_recruit]
    assert np.isfinite(values).all()
    assert np.min(values) >= 0
    assert Status.NOT_CONVERGED not in found.status
    assert np.array_equal(found.status == Status.EXTINCT, found.r0 <= 1)


def test_stacked_models_give_what_each_gives_alone():
    models = [MODEL, MODEL.replace({"adult_intake_ratio": 1.5, "natural_mortality": 0.3})]
    which, fishing = np.array([1, 0, 1, 0]), np.array([0.2, 0.5, 9.0, 1.0])
    stacked = StageStructured.stack(models)(which, {"F": fishing})
    for row, (index, rate) in enumerate(zip(which, fishing, strict=True)):
        alone = models[index].equilibrium(at(rate, rate))
        assert (stacked.yield_[row], stacked.r0[row]) == (alone.yield_[0], alone.r0[0])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"natural_mortality": 0}, "model.natural_mortality: 0 is too low.*positive rate"),
        ({"birth_size_ratio": 1}, "model.birth_size_ratio.*less than 1"),
        ({"assimilation_efficiency": 50}, "model.assimilation_efficiency"),
        ({"max_resources": 3}, "Did you mean 'max_resource'"),
    ],
)
def test_bad_parameters_are_refused(table, message):
    with pytest.raises(InputError, match=message):
        build_model({"kind": "stage_structured", **table})

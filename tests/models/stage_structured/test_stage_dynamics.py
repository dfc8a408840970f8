import math

import numba
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from harvestfront.models.base import Perturbations, take
from harvestfront.models.errors import InputError
from harvestfront.models.lanes import LANES
from harvestfront.models.stage_structured import (
    StageStructured,
    rodas_kernel as rodas,
    trajectory_kernel,
)
from harvestfront.models.stage_structured.rates_kernel import derivatives

MODEL = StageStructured()
NOISY = StageStructured(sigma=0.4)
THREE_POINTS = {"F_J": np.array([0, 0.8, 0]), "F_A": np.array([0, 0.8, 35])}
CONSTANTS = (1.0, 1.0, 1.0, 2.0, 0.5, 10.0, 0.85, -math.log(0.01), 0.9, 2.1)  # F_J 0.8, F_A 2
compiled_derivatives = numba.njit(lambda c, y: derivatives(c, y), error_model="numpy")


def at(juvenile, adult):
    return {"F_J": np.array([juvenile], float), "F_A": np.array([adult], float)}


def rng():
    return np.random.default_rng(1)


def scipy_return_time(change, centre, start, tolerance):
    def gap(time, state):
        return np.linalg.norm(state / centre - 1) - tolerance

    gap.terminal = True
    if gap(0, start * centre) <= 0:
        return 0.0
    path = solve_ivp(change, (0, 2000), start * centre, "LSODA", events=gap, rtol=1e-9, atol=1e-13)
    return path.t_events[0][0]


# The resource densities give: no production; juveniles only; w_J at and near M + F_J; both stages.
@pytest.mark.parametrize(
    "resource", [0.1, 0.29, *(1.9 / 3.1 * np.array([1 + 1e-5, 0.999, 1.001])), 1.5]
)
def test_compiled_equations_are_the_printed_ones(resource, paper_equations, numerical_jacobian):
    state, printed = (0.3, 0.2, resource), paper_equations(MODEL, 0.8, 2.0)
    change, jacobian = compiled_derivatives(CONSTANTS, state)
    assert change == pytest.approx(printed(0, state), rel=1e-9)
    differences = numerical_jacobian(printed, state)  # their rounding error is about 1e-10
    assert np.array(jacobian) == pytest.approx(differences, rel=1e-4, abs=1e-9)


def test_a_step_has_order_four_and_its_path_order_three(paper_equations):
    state = (0.3, 0.2, 1.5)
    exact = solve_ivp(
        paper_equations(MODEL, 0.8, 2.0), (0, 0.02), state, "DOP853", rtol=1e-13, atol=1e-15,
        max_step=1e-3, dense_output=True,
    ).sol  # fmt: skip

    def errors(step):
        lanes = np.zeros((rodas.ROWS, LANES))
        lanes[: rodas.STATE + 3] = np.array([*CONSTANTS, *state])[:, None]
        lanes[rodas.STEP] = step
        rodas.try_steps(lanes, 1.0)
        rows = (rodas.STATE, rodas.END, rodas.BOW, rodas.SKEW)
        start, end, a, b = (lanes[row : row + 3, 0] for row in rows)
        within = start + 0.3 * (end - start + 0.7 * (a + 0.3 * b))
        return np.linalg.norm([end - exact(step), within - exact(0.3 * step)], axis=1)

    assert np.log2(errors(0.01) / errors(0.005)) == pytest.approx([5, 4], abs=0.2)


def test_a_brief_entry_within_one_step_is_found():
    zero, one = (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)
    straight = ((-1.0, 0.08, 0.0), (1.0, 0.08, 0.0), zero, zero)
    assert trajectory_kernel.first_entry(straight, zero, one, 0.1) == pytest.approx(0.47, abs=1e-3)
    assert trajectory_kernel.first_entry(straight, zero, one, 0.07) == math.inf
    # Both ends are at 1, and the path 1 − 3.8 s (1 − s) dips to 0.05.
    bowed = ((1.0, 0.0, 0.0), (1.0, 0.0, 0.0), (-3.8, 0.0, 0.0), zero)
    expected = 0.5 - math.sqrt(0.25 - 0.9 / 3.8)
    assert trajectory_kernel.first_entry(bowed, zero, one, 0.1) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "rates", "settings"),
    [
        ({}, (0, 0), {}),
        ({}, (0.8, 0.8), {}),
        ({}, (0, 35), {}),
        ({}, (0, 100), {}),
        ({}, (3.5, 0), {"tolerance": 1e-4}),
        ({}, (0.8, 0.8), {"size": 0.001}),
        ({}, (0.8, 0.8), {"size": 100}),
        ({"adult_intake_ratio": 1.5, "max_resource": 100}, (0.5, 3), {"tolerance": 0.1}),
    ],
)
def test_mean_return_time_matches_scipy(changes, rates, settings, paper_equations):
    model, perturbations = MODEL.replace(changes), Perturbations(**settings)
    starts = rng().uniform(0, perturbations.size, (12, 3))
    change, centre = paper_equations(model, *rates), model.steady_state(at(*rates))[0]
    expected = [scipy_return_time(change, centre, y, perturbations.tolerance) for y in starts]
    found = model.return_times_from(at(*rates), starts, perturbations)[0]
    assert found.mean() == pytest.approx(np.mean(expected), rel=0.005)


def test_return_times_match_an_independent_sample():
    means, deviations = np.array([33.4, 5.34, 138.5]), np.array([12.3, 0.77, 35.8])  # 2000 starts
    times = MODEL.return_times(THREE_POINTS, Perturbations(count=20_000), rng())
    standard_errors = deviations * math.sqrt(1 / 2000 + 1 / 20_000)
    assert np.all(np.abs(times.mean(axis=1) - means) < 3 * standard_errors)
    assert times.std(axis=1) == pytest.approx(deviations, rel=0.1)


def test_a_late_return_is_infinite():
    full = MODEL.return_times(at(0, 35), Perturbations(), rng())
    cut = MODEL.return_times(at(0, 35), Perturbations(max_time=140), rng())
    assert 0 < np.isinf(cut).mean() < 1
    assert np.array_equal(cut, np.where(full <= 140, full, np.inf))


def test_special_starts():
    times = MODEL.return_times_from(
        {"F": np.array([0.5, 3.0])}, [[1, 1, 1.005], [0, 0, 1]], Perturbations()
    )
    assert list(times[0]) == [0, math.inf]
    assert np.isnan(times[1]).all()
    with pytest.raises(InputError, match="starts"):
        MODEL.return_times_from(at(0, 0), [[1, -1, 1]], Perturbations())


def test_a_strategy_does_not_depend_on_its_batch():
    draws = NOISY.draw(10, 3, rng())
    times = NOISY.return_times(THREE_POINTS, Perturbations(), rng())
    paths = NOISY.simulate(THREE_POINTS, draws, 4, "equilibrium")
    for row in range(3):
        alone = take(THREE_POINTS, [row])
        assert np.array_equal(NOISY.return_times(alone, Perturbations(), rng())[0], times[row])
        catch = NOISY.simulate(alone, draws, 4, "equilibrium").yield_
        assert np.array_equal(catch[0], paths.yield_[row])


def test_a_trajectory_does_not_depend_on_its_lane():
    starts, draws = rng().uniform(0, 2, (150, 3)), NOISY.draw(6, 150, rng())
    times = MODEL.return_times_from(THREE_POINTS, starts, Perturbations())
    catch = NOISY.simulate(THREE_POINTS, draws, 4, "equilibrium").yield_
    for k in (0, 63, 64, 149):
        alone = MODEL.return_times_from(THREE_POINTS, starts[[k]], Perturbations())
        assert np.array_equal(alone, times[:, [k]])
        paths = NOISY.simulate(THREE_POINTS, draws[:, k : k + 1].copy(), 4, "equilibrium")
        assert np.array_equal(paths.yield_, catch[..., [k]])


def test_without_noise_the_stock_stays_exactly_at_equilibrium():
    paths = MODEL.simulate(THREE_POINTS, MODEL.draw(30, 2, rng()), 5, "equilibrium")
    steady = MODEL.equilibrium(THREE_POINTS)
    assert paths.yield_.shape == (3, 5, 2)
    assert np.all(paths.yield_ == steady.yield_[:, None, None])
    assert np.all(paths.ssb == steady.ssb[:, None, None])


@pytest.mark.parametrize(
    ("model", "rates", "origin"),
    [
        (NOISY, (0.8, 0.8), (0.8, 0.8)),
        (NOISY, (0, 35), (0, 35)),
        (NOISY, (0.1, 0), (0.1, 0)),
        (NOISY, (2.5, 2.5), (0, 0)),
        (MODEL, (2.5, 2.5), (0, 0)),
    ],
)
def test_projection_matches_scipy(model, rates, origin, paper_equations):
    draws = model.draw(15, 2, rng())
    paths = model.simulate(at(*rates), draws, 15, "equilibrium")
    state, catches, adults = model.steady_state(at(*origin))[0], [], []
    for supply in draws[:, 1]:
        change = paper_equations(model, *rates, supply)
        year = solve_ivp(
            lambda t, y, change=change: [*change(t, y), np.dot(rates, y[:2])],
            (0, 1), [*state, 0], "LSODA", rtol=1e-9, atol=1e-14,
        )  # fmt: skip
        adults.append(state[1])
        state = year.y[:3, -1]
        catches.append(year.y[3, -1])
    assert paths.yield_[0, :, 1] == pytest.approx(catches, rel=0.005)
    assert paths.ssb[0, :, 1] == pytest.approx(adults, rel=0.005)


def test_noise_has_mean_one_and_spares_the_first_year():
    draws = NOISY.draw(3, 50_000, rng())
    assert np.all(draws[0] == 1)
    assert draws[1:].mean() == pytest.approx(1, abs=0.004)
    assert np.log(draws[1:]).std() == pytest.approx(0.4, abs=0.003)


@pytest.mark.parametrize("changes", [{"sigma": 3}, {"sigma": 0.5, "max_resource": 0.1}])
def test_harsh_projections_stay_finite(changes):
    model = MODEL.replace(changes)
    harvest = {"F_J": np.array([0, 0, 1e3, 1e3]), "F_A": np.array([0, 1e3, 0, 1e3])}
    paths = model.simulate(harvest, model.draw(100, 10, rng()), 100, "equilibrium", detail=True)
    series = np.array([paths.yield_, paths.ssb, paths.detail["resource"]])
    assert np.isfinite(series).all()
    assert series.min() >= 0


def test_there_is_no_initial_state_to_start_from():
    with pytest.raises(InputError, match="no initial state"):
        MODEL.simulate(at(0, 0), MODEL.draw(5, 2, rng()), 5, "initial")

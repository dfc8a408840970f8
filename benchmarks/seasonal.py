"""The seasonal model's kernels against plain NumPy, on one core. Each pair must agree first."""

from collections.abc import Callable, Iterator

import numpy as np
from harness import Case, best_time

from harvestfront import Seasonal, Status
from harvestfront.models.base import Perturbations

SOLE = Seasonal(
    fecundity=220646,
    natural_mortality=0.1 / 12,
    mu=2.398e-11,
    omega=0.4805,
    delta_mat=28,
    delta_rec=44,
    sigma=0.3,
)
F = 0.01
AGES = 12 * np.arange(5)[:, None] + 4  # in months, at the census


def yearly_map(model: Seasonal, rates: np.ndarray) -> tuple[Callable, np.ndarray]:
    """Eq. 11 for Δmat 28 and Δrec 44 on ages × columns, and the equilibrium under each rate."""
    months = AGES[2:, :, None] + np.arange(12)
    fishing = rates[:, None] * (months >= model.delta_rec)
    total = model.natural_mortality + fishing
    alive = np.exp(total - total.cumsum(axis=2))
    survival, spawning = np.exp(-total.sum(axis=2)), alive[..., 8]
    exposure, larval = alive.sum(axis=2), alive[..., 8:].sum(axis=2)
    caught = (alive * fishing / total * -np.expm1(-total)).sum(axis=2)

    def step(numbers, luck=1.0, with_catch=False):
        mature = numbers[2:]
        spawners = (spawning * mature).sum(axis=0)
        following = np.empty_like(numbers)
        following[0] = model.fecundity * luck * spawners
        following[0] *= np.exp(-4 * model.omega - model.mu * (larval * mature).sum(axis=0))
        immature = np.exp(-12 * model.omega - model.mu * (exposure * mature).sum(axis=0))
        following[1:3] = numbers[:2] * immature
        following[3:] = survival[:2] * mature[:2]
        following[4] += survival[2] * mature[2]
        return (following, (caught * mature).sum(axis=0)) if with_catch else following

    lives = np.array([np.ones(len(rates)), survival[0], survival[:2].prod(0) / (1 - survival[2])])
    r0 = model.fecundity * np.exp(-28 * model.omega) * (lives * spawning).sum(axis=0)
    maturing = np.log(r0) / (model.mu * (lives * (larval + 2 * exposure)).sum(axis=0))
    loss = np.exp(12 * model.omega + model.mu * maturing * (lives * exposure).sum(axis=0))
    return step, maturing * np.array([loss**2, loss, *lives])


def plain_yields(luck: np.ndarray, keep_years: int) -> np.ndarray:
    step, census = yearly_map(SOLE, np.array([F]))
    numbers, catches = census.repeat(luck.shape[1], axis=1), []
    for factors in luck[:-keep_years]:
        numbers = step(numbers, factors)
    for factors in luck[-keep_years:]:
        numbers, catch = step(numbers, factors, with_catch=True)
        catches.append(catch)
    return np.array(catches)


def plain_return_times(count: int) -> np.ndarray:
    step, census = yearly_map(SOLE, np.array([F]))
    numbers = census * np.random.default_rng(1).uniform(0, 2, (count, 4)).T[[0, 1, 2, 3, 3]]
    target = np.add.reduceat(census, range(4))
    times, year = np.full(count, np.inf), 0
    while np.isinf(times).any():
        distance = np.linalg.norm(np.add.reduceat(numbers, range(4)) / target - 1, axis=0)
        times[(distance <= 0.01) & np.isinf(times)] = year
        numbers, year = step(numbers), year + 1
    return times


def plain_stability(model: Seasonal, rates: np.ndarray) -> np.ndarray:
    step, census = yearly_map(model, rates)
    base = step(census)
    columns = [(step(census * (1 + 1e-7 * unit[:, None])) - base) / census for unit in np.eye(5)]
    return np.abs(np.linalg.eigvals(np.transpose(columns) / 1e-7)).max(axis=1) < 1


def compare(name: str, baseline: str, ours: Callable, plain: Callable, at_least: float) -> Case:
    np.testing.assert_allclose(ours(), plain(), rtol=1e-9)
    fast, slow = (best_time(work, repeats=7, cpu=True) for work in (ours, plain))
    detail = f"{fast * 1e3:.2f} ms against {slow * 1e3:.2f} ms"
    return Case(name, baseline, slow / fast, detail, at_least=at_least)


def cases() -> Iterator[Case]:
    harvest = {"F": np.array([F])}
    luck = SOLE.draw(200, 1000, np.random.default_rng(1))
    yield compare(
        "Seasonal projection, 200 years × 1000 replicates, as in biscay-sole",
        "the same yearly map in NumPy, over all replicates at once",
        lambda: SOLE.simulate(harvest, luck, 50, "equilibrium").yield_[0],
        lambda: plain_yields(luck, 50),
        at_least=2,
    )
    shocks = Perturbations(count=400)
    yield compare(
        "Seasonal return times, 400 perturbations",
        "the same yearly map in NumPy, over all perturbations at once",
        lambda: SOLE.return_times(harvest, shocks, np.random.default_rng(1))[0],
        lambda: plain_return_times(shocks.count),
        at_least=3,
    )
    fecund, rates = SOLE.replace({"fecundity": 2e6}), np.linspace(0.001, 0.8, 10_000)
    yield compare(
        "Seasonal equilibrium with stability, 10,000 strategies",
        "the closed form in NumPy, with batched LAPACK eigenvalues",
        lambda: fecund.equilibrium({"F": rates}).status == Status.OK,
        lambda: plain_stability(fecund, rates),
        at_least=5,
    )

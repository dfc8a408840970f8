"""The compiled density-dependent model against the same projection in NumPy."""

from collections.abc import Iterator

import numpy as np
from harness import Case, best_time

import harvestfront as hf
from harvestfront.models.density_dependent import long_run
from harvestfront.models.density_dependent.biology import Biology
from harvestfront.models.threads import thread_limit


def numpy_yield(biology, rates, sizes):
    """Yearly yield under cohort effects, vectorised over strategies, replicates and ages."""
    traits, fishing = biology.traits, biology.fishing({"F": rates})
    starts = long_run.starting_stocks(biology, fishing)
    young, plus = starts[..., :-4], starts[..., -3:]
    replicates, years = sizes.shape
    numbers, length, level = np.repeat(young.transpose(1, 0, 2)[:, :, None], replicates, axis=2)
    level = level.astype(int)
    plus = np.repeat(plus.transpose(1, 0, 2)[:, :, None], replicates, axis=2)
    survival, caught = fishing.survival[:, :1], fishing.caught[:, :1]
    ages = np.arange(numbers.shape[-1])
    fertility = traits.maturity * traits.offspring_coefficient[:, None]
    catch = np.empty((len(rates), years, replicates))
    for year in range(years):
        total = numbers.sum(axis=-1) + plus[0].sum(axis=-1)
        level[..., 0] = 2 - (total > traits.lower_threshold) - (total > traits.upper_threshold)
        catch[:, year] = (numbers * biology.weight(length) * caught[..., :-1]).sum(axis=-1)
        catch[:, year] += plus[1].sum(axis=-1) * caught[..., -1]
        eggs = numbers * length ** traits.fecundity_exponent[level]
        offspring = (eggs * fertility[level, ages]).sum(axis=-1) + plus[2].sum(axis=-1)

        numbers = np.roll(numbers * survival[..., :-1], 1, axis=-1)
        length = np.roll(length + traits.increments[level, ages], 1, axis=-1)
        level = np.roll(level, 1, axis=-1)
        oldest, entering = length[..., :1], numbers[..., :1] * (level[..., :1] == np.arange(3))
        plus *= survival[..., -1:]
        plus[0] += entering
        plus[1] += entering * biology.weight(oldest)
        plus[2] += entering * oldest ** traits.fecundity_exponent[level[..., :1]] * fertility[:, -1]
        size = sizes[:, year]
        numbers[..., 0] = np.minimum(offspring * size**-traits.mortality_to_growth, traits.ceiling)
        length[..., 0] = traits.recruit_length * size ** (1 / traits.weight_exponent)
    return catch


def cases() -> Iterator[Case]:
    cod = hf.load_study("north-sea-cod").model
    biology = Biology.from_model(cod)

    rates, draws = np.linspace(0, 0.8, 30), cod.draw(100, 200, np.random.default_rng(1))

    def compiled():
        return cod.simulate({"F": rates}, draws, 100, "equilibrium").yield_

    np.testing.assert_allclose(compiled(), numpy_yield(biology, rates, draws), rtol=1e-9)
    ours = best_time(compiled, cpu=True)
    plain = best_time(lambda: numpy_yield(biology, rates, draws), cpu=True)
    yield Case(
        "Density-dependent simulation, speed-up",
        "the same projection in vectorised NumPy, one core",
        plain / ours,
        f"30 strategies × 200 replicates × 100 years: {ours:.4f} s against {plain:.2f} s",
        at_least=12,
    )

    grid, calm = np.linspace(0, 0.8, 1000), np.ones((1, 1000))

    def plain_means():
        return numpy_yield(biology, grid, calm).mean(axis=(1, 2))

    with thread_limit(1):
        # A fixed window is too short for the slowest cycles, so the plain means miss a few.
        assert np.isclose(cod.equilibrium({"F": grid}).yield_, plain_means(), 0.01).mean() > 0.99
        # A new model each time, because a model remembers the means that it has found.
        ours = best_time(lambda: cod.replace({}).equilibrium({"F": grid}), cpu=True)
    plain = best_time(plain_means, cpu=True)
    yield Case(
        "Density-dependent long-run means, speed-up",
        "averaging 1,000 years in vectorised NumPy, one core",
        plain / ours,
        f"1,000 strategies, a third of them cycling: {ours:.4f} s against {plain:.2f} s",
        at_least=20,
    )

"""The age-structured model's kernels against plain NumPy."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from harness import Case, best_time

import harvestfront as hf
from harvestfront.models.base import Perturbations

YEARS = 200


def step_age_matrix(model: hf.AgeStructured, F: float, replicates: int) -> float:
    """Mean yield in the last year, from stepping numbers at age for all replicates at once."""
    table = {name: np.array(values) for name, values in model.table.items()}
    recruitment, rng = model.recruitment, np.random.default_rng(1)
    shares = model.fleet_shares.items()
    fishing = F * sum(share * table[f"selectivity_{fleet}"] for fleet, share in shares)
    Z = fishing + table["natural_mortality"]
    survival = np.exp(-Z)
    spawning = table["maturity"] * table["weight"] * np.exp(-model.spawning_time * Z)
    numbers = np.tile(table["numbers"], (replicates, 1))
    for _ in range(YEARS - 1):
        ssb = numbers @ spawning
        survivors = numbers * survival
        numbers[:, 1:] = survivors[:, :-1]
        numbers[:, -1] += survivors[:, -1]
        noise = rng.lognormal(-(recruitment.sigma**2) / 2, recruitment.sigma, replicates)
        numbers[:, 0] = recruitment.a * ssb / (recruitment.b + ssb) * noise
    caught = fishing / np.where(Z > 0, Z, 1) * (1 - survival)
    return float(np.mean(numbers @ (caught * table["weight"])))


def projection() -> Iterator[Case]:
    replicates, rates = 20_000, np.linspace(0.01, 0.4, 100)
    study = hf.load_study("toothfish", overrides={"simulation.replicates": replicates})

    def evaluate() -> None:  # a new study each time, so that drawing the noise is counted
        study.with_overrides({}).evaluate({"F": rates}, metrics=["mean_yield"])

    ours = len(rates) * replicates * YEARS / best_time(evaluate)
    plain = replicates * YEARS / best_time(lambda: step_age_matrix(study.model, 0.13, replicates))
    name = "Toothfish projection, 100 strategies"
    rates_of = f"{ours / 1e6:.0f} against {plain / 1e6:.1f} million replicate-years a second"
    yield Case(name, "NumPy stepping the age matrix", ours / plain, rates_of)


def step_until_return(model: hf.AgeStructured, F: float, starts: np.ndarray) -> np.ndarray:
    """Return times of Lundström's model under equal harvesting, all perturbations at once."""
    table = {name: np.array(values) for name, values in model.table.items()}
    eggs, survival = table["maturity"] * table["weight"], 0.8 * (1 - F)
    a, b = model.recruitment.coefficients(eggs @ 0.8 ** table["age"])
    per_recruit = survival ** table["age"]
    steady = (a - b / (eggs @ per_recruit)) * per_recruit
    numbers, times, year = starts * steady, np.full(len(starts), np.inf), 0
    while np.isinf(times).any():
        ssb, year = numbers @ eggs, year + 1
        numbers[:, 1:] = survival * numbers[:, :-1]
        numbers[:, 0] = a * ssb / (b + ssb)
        times[np.isinf(times) & (np.linalg.norm(numbers / steady - 1, axis=1) <= 0.01)] = year
    return times


def return_times() -> Case:
    model, rates = hf.load_study("pgy-age").model, np.linspace(0, 0.1, 50)
    starts = np.random.default_rng(1).uniform(0, 2, (100, 101))

    def compiled() -> np.ndarray:
        return model.return_times({"F": rates}, Perturbations(), np.random.default_rng(1))

    def stepped() -> np.ndarray:
        return np.array([step_until_return(model, F, starts) for F in rates])

    np.testing.assert_array_equal(compiled(), stepped())
    ours, plain = best_time(compiled, cpu=True), best_time(stepped, cpu=True)
    return Case(
        "Return times on 101 ages",
        "NumPy stepping the age matrix",
        plain / ours,
        f"{1e3 * ours / len(rates):.2f} CPU ms for a strategy's 100 perturbations",
    )


def local_resilience() -> Case:
    model, rates = hf.load_study("pgy-age").model, np.linspace(0, 0.1, 10_000)
    leslie = np.diag(np.full(100, 0.75), -1)
    leslie[0] = 0.3 * np.multiply(model.table["maturity"], model.table["weight"])
    ours = best_time(lambda: model.local_resilience({"F": rates})) / len(rates)
    plain = best_time(lambda: [np.linalg.eigvals(leslie) for _ in range(20)]) / 20
    return Case(
        "Local resilience on 101 ages",
        "eigenvalues of the Leslie matrix",
        plain / ours,
        f"{ours * len(rates):.2f} s for 10,000 strategies",
    )


def groups() -> Iterator[Case]:
    """Eight groups share the cohorts' sums under constant F, but each is stepped under a rule."""
    single = hf.load_study("toothfish").model
    M = np.outer(np.linspace(1, 1.3, 8), single.table["natural_mortality"]).ravel()
    shares = dict.fromkeys("abcdefgh", 0.125)
    grouped = single.replace({"groups": shares, "at_age.natural_mortality": M})
    draws = single.draw(YEARS, 1024, np.random.default_rng(1))
    rates = {"F": np.linspace(0.01, 0.3, 10)}
    for name, harvest in (
        ("constant F", rates),
        ("a rule", rates | {"B_trigger": np.full(10, 5e4)}),
    ):
        one, eight = (
            best_time(partial(model.simulate, harvest, draws, 50, "equilibrium"), cpu=True)
            for model in (single, grouped)
        )
        detail = f"{1e2 * eight:.1f} CPU ms for a strategy's 1,024 replicates"
        yield Case(
            f"Time for eight groups under {name}", "one group", eight / one, detail, at_most=10
        )


def cases() -> Iterator[Case]:
    yield from projection()
    yield return_times()
    yield local_resilience()
    yield from groups()

"""The closed loop, metrics included, against a NumPy loop that is vectorised over replicates.

The stock is made up, with ten ages and discards. The rule is a hockey stick, with a forecast,
limits on the quota's change, and errors of estimation and implementation.
"""

import logging
import subprocess
import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from harness import Case, best_time, peak_megabytes

import harvestfront as hf
from harvestfront.models.threads import thread_limit

YEARS, REPLICATES, RULES = 50, 500, 2000
METRICS = ["mean_catch", "mean_ssb", "risk", "risk_max", "risk_ever", "catch_variability"]
# CPU seconds for a replicate-year in recorded runs of flr/mse 2.4.12. It is not run here.
FLR_SECONDS = 0.014

AGES = np.arange(1, 11)
M, WEIGHT = np.full(10, 0.15), 0.6 * (1 - np.exp(-0.3 * AGES)) ** 3
MATURITY, SELECTIVITY = np.clip((AGES - 1) / 3, 0, 1), np.minimum(AGES / 3, 1)
NUMBERS = 1000 * np.exp(-0.4 * (AGES - 1))
A, B, B_LIM, FIRST_F, MAX_F = 1200, 80, 150, 0.3, 4


def study(years: int = YEARS, replicates: int = REPLICATES, **management: Any) -> hf.Study:
    at_age = {"age": AGES, "natural_mortality": M, "weight": WEIGHT, "maturity": MATURITY}
    at_age |= {"selectivity": SELECTIVITY, "landed_fraction": SELECTIVITY, "numbers": NUMBERS}
    return hf.Study(
        model={
            "kind": "age_structured",
            "at_age": at_age,
            "recruitment": {"curve": "beverton_holt", "a": A, "b": B, "sigma": 0.5},
            "management": {"initial_F": FIRST_F, "implementation_error": {"sigma": 0.1}}
            | management,
        },
        decisions={"multiplier" if management else "F": [0, 1]},
        targets={"b_lim": B_LIM},
        simulation={"years": years, "keep_years": years, "replicates": replicates}
        | {"start": "initial"},
    )


def rules(count: int) -> dict[str, Any]:
    F, trigger, limit = np.random.default_rng(0).uniform(size=(3, count))
    limits = dict.fromkeys(["max_increase", "max_decrease"], 0.1 + 0.3 * limit)
    return {"F": 0.1 + 0.4 * F, "B_trigger": 100 + 400 * trigger, **limits}


def numpy_loop(draws: Any, F: float, trigger: float, up: float, down: float) -> tuple[float, ...]:
    """Mean catch and mean SSB under one rule. Arrays are ages × replicates."""
    m, w, s, spawning = (x[:, None] for x in (M, WEIGHT, SELECTIVITY, MATURITY * WEIGHT))

    def caught(N: Any, f: Any) -> Any:
        Z = m + f * s
        return (N * w * f * s / Z * (1 - np.exp(-Z))).sum(axis=0)

    def aged(N: Any, f: Any, recruits: Any) -> Any:
        left = N * np.exp(-m - f * s)
        return np.vstack([recruits, left[:-2], left[-2] + left[-1]])

    def solved(N: Any, catch: Any, f: Any) -> Any:
        for _ in range(20):
            Z = m + f * s
            alive = np.exp(-Z)
            share, worth = (1 - alive) / Z, N * w * s
            slope = (worth * (share + f * s * (alive - share) / Z)).sum(axis=0)
            better = np.clip(f + (catch - f * (worth * share).sum(axis=0)) / slope, 0, MAX_F)
            f, step = better, abs(better - f).max()
            if step < 1e-5:
                break
        return f

    N, f = np.tile(NUMBERS[:, None], REPLICATES), np.full(REPLICATES, FIRST_F)
    ssb, catch, logs, seen, advice = np.zeros((5, YEARS + 2, REPLICATES))
    for year in range(YEARS):
        if year >= 2:
            last = quota if year > 2 else catch[1]  # noqa: F821
            held = np.clip(advice[year], (1 - down) * last, (1 + up) * last)
            quota = np.where(seen[year] >= trigger, held, advice[year])
            f = solved(N, quota * draws.errors.implementation[year], f)
        ssb[year], catch[year] = (N * spawning).sum(axis=0), caught(N, f)
        logs[year] = logs[year - 1] + np.log(N[0])
        usual = np.exp(logs[year - 2] / (year - 1)) if year >= 2 else N[0]
        error, S = draws.errors.estimation[year], ssb[year]
        seen[year + 2] = S * error
        N = aged(N, f, A * S / (B + S) * draws.stock.recruitment[min(year + 1, YEARS - 1)])
        guess = aged(np.vstack([usual, N[1:] * error]), f, usual)
        advice[year + 2] = caught(guess, F * np.minimum(seen[year + 2] / trigger, 1))
    return catch[:YEARS].mean(), ssb[:YEARS].mean()


def seconds(count: int, own: hf.Study, strategies: Any = None) -> float:
    """CPU seconds on one thread."""
    with thread_limit(1):
        return best_time(lambda: own.evaluate(strategies or rules(count), METRICS), cpu=True)


def whole_front() -> None:
    """Print the CPU seconds, the seconds that pass and the memory, on two threads."""
    own = study()
    with thread_limit(2):
        own.evaluate(rules(2), METRICS)
        started = time.process_time(), time.perf_counter()
        own.evaluate(rules(RULES), METRICS)
    print(time.process_time() - started[0], time.perf_counter() - started[1], peak_megabytes())


def cases() -> Iterator[Case]:
    logging.getLogger("harvestfront").setLevel(logging.ERROR)
    own, few, steps = study(), rules(10), YEARS * REPLICATES
    draws = own.model.draw(YEARS, REPLICATES, np.random.default_rng(0))
    paths = own.model.simulate(few, draws, YEARS, "initial", detail=True)
    ours = np.c_[paths.detail["catch"].mean(axis=(1, 2)), paths.ssb.mean(axis=(1, 2))]

    def plain() -> list[Any]:
        return [numpy_loop(draws, *rule) for rule in zip(*few.values(), strict=True)]

    np.testing.assert_allclose(ours, plain(), rtol=1e-7)
    base, slow = seconds(200, own), best_time(plain, cpu=True) / 10 / steps
    fast = base / 200 / steps
    rates = f"{1e-6 / fast:.1f} against {1e-6 / slow:.2f} million replicate-years a CPU second"
    yield Case("Closed loop, 10 ages", "NumPy over replicates", slow / fast, rates, at_least=8)
    recorded = f"flr/mse's recorded {FLR_SECONDS} s a replicate-year"
    yield Case("Closed loop, 10 ages", recorded, FLR_SECONDS / fast, f"{fast * 1e9:.0f} ns")

    index = study(rule="chr", history={"index": [400, 350, 380], "catch": [90, 80, 85]})
    taken = seconds(200, index, {"multiplier": np.linspace(0.3, 1, 200)})
    yield Case("Time of the chr rule", "the hockey stick", taken / base, f"{taken:.2f} s")
    for what, taken in (
        ("rules", seconds(800, own)),
        ("replicates", seconds(200, study(replicates=4 * REPLICATES))),
        ("years", seconds(200, study(years=4 * YEARS))),
    ):
        yield Case(f"Time of 4 × the {what}", "1 ×", taken / base, f"{taken:.2f} s", at_most=5)

    printed = subprocess.run([sys.executable, __file__], capture_output=True, check=True).stdout
    cpu, wall, memory = map(float, printed.split())
    name = f"{RULES:,} rules × {REPLICATES} × {YEARS}, 2 threads"
    yield Case(name, "15 s", wall / 15, f"{wall:.1f} s, {cpu:.1f} CPU s", at_most=1)
    yield Case(name, "1 GB", memory / 1000, f"{memory:.0f} MB", at_most=1)


if __name__ == "__main__":
    whole_front()

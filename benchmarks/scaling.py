"""The cost of ten times the replicates, the ages and the evaluations, each in a fresh process."""

import multiprocessing
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from tempfile import TemporaryDirectory

import numpy as np
from harness import Case, peak_megabytes

import harvestfront as hf

RATES = {"F": np.linspace(0.01, 0.1, 40)}


def replicates(count: int) -> None:
    study = hf.load_study(
        "toothfish", {"simulation.replicates": count, "simulation.keep_years": 50}
    )
    study.evaluate(RATES, ["harmonic_yield", "median_yield"])


def ages(count: int) -> None:
    changes = {"model.life_history.max_age": count - 1, "model.recruitment.sigma": 0.5}
    study = hf.load_study("pgy-age", changes | {"simulation.replicates": 10_000})
    study.evaluate(RATES, ["harmonic_yield", "local_resilience"])


def evaluations(count: int) -> None:
    with TemporaryDirectory() as folder:
        hf.load_study("pgy-age", {"search.generations": count // 100}).run(out=f"{folder}/result")


def measure(work: Callable[[int], None], size: int, warm_up: int) -> tuple[float, float]:
    work(warm_up)
    started = time.perf_counter()
    work(size)
    return time.perf_counter() - started, peak_megabytes()


def cases() -> Iterator[Case]:
    for work, size, warm_up in (
        (replicates, 50_000, 100),
        (ages, 40, 20),
        (evaluations, 10_000, 200),
    ):
        measured = []
        for one in (size, 10 * size):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                measured.append(process.submit(measure, work, one, warm_up).result())
        (small, _), (large, memory) = measured
        name = f"{10 * size:,} {work.__name__}"
        detail = f"{large:.1f} against {small:.2f} s"
        yield Case(f"Time for {name}", f"{size:,}", large / small, detail, at_most=13)
        yield Case(f"Memory for {name}", "1 GB", memory / 1000, f"{memory:.0f} MB", at_most=1)

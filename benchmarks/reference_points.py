"""The reference points of many parameter sets in one call, against a study for each."""

from collections.abc import Iterator

import numpy as np
from harness import Case, best_time

import harvestfront as hf

FLBRP_SECONDS = 5.0  # for 1,000 parameter sets, as recorded for version 2.5.9


def cases() -> Iterator[Case]:
    ages = np.arange(1, 11)
    table = {
        "age": ages,
        "natural_mortality": np.full(10, 0.2),
        "maturity": 1 / (1 + np.exp(3 - ages)),
        "weight": 5 * (1 - np.exp(-0.25 * ages)) ** 3,
        "selectivity": 1 / (1 + np.exp(5 - 2 * ages)),
    }
    drawn = np.random.default_rng(1).lognormal(np.log([1000, 500]), 0.2, (1000, 2))

    def models(count: int) -> list[hf.AgeStructured]:
        curves = ({"curve": "beverton_holt", "a": a, "b": b} for a, b in drawn[:count])
        return [hf.AgeStructured(at_age=table, recruitment=curve) for curve in curves]

    def one_by_one() -> None:
        for model in models(20):
            hf.Study(model=model, decisions={"F": [0, 1]}).reference_points()

    batched = best_time(lambda: hf.reference_points(models(1000)))
    looped = 50 * best_time(one_by_one, repeats=1)
    name = "Reference points of 1,000 parameter sets"
    detail = f"{batched:.2f} s, with building the models"
    yield Case(name, "a study for each", looped / batched, detail)
    yield Case(name, "FLBRP's recorded 5 s", FLBRP_SECONDS / batched, detail, at_least=10)

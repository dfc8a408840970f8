"""The loop against six runs of flr/mse on North Sea plaice, under the same noise."""

import numpy as np
import pandas as pd
import pytest

from harvestfront import AgeStructured

STICK = {"F": 0.3, "B_trigger": 600_000, "B_cutoff": 200_000}
LIMITED = STICK | {"max_increase": 0.1, "max_decrease": 0.1}
CASES = {
    "constant_catch": ({"rule": "constant_catch"}, {"quota": 100_000}),
    "constant_catch_too_high": ({"rule": "constant_catch"}, {"quota": 200_000}),
    "rule_F": ({"control": "F"}, STICK),
    "rule_tac": ({}, STICK),
    "rule_tac_limits": ({"initial_quota": 150_000}, LIMITED),
    "rule_tac_limits_errors": ({"initial_quota": 150_000}, LIMITED),
}


@pytest.mark.parametrize("case", CASES)
def test_the_loop_follows_flr(stocks, case):
    folder, (keys, strategy) = stocks.parent / "closed-loop", CASES[case]
    at_age = pd.read_csv(folder / "at_age.csv").drop(columns="numbers_2021")
    past = pd.read_csv(folder / "past_recruits.csv").query("year <= 2020")["recruits"].tolist()
    expected = pd.read_csv(folder / "trajectories.csv").query("case == @case")
    noise = pd.read_csv(folder / "multipliers.csv").query("year >= 2020")[: len(expected) + 2]
    model = AgeStructured(
        at_age=at_age.rename(columns={"numbers_2020": "numbers"}),
        fbar_ages=(2, 6),
        recruitment={"curve": "beverton_holt", "a": 1.2e6, "b": 1e5},
        management={"initial_F": 0.35, "history": {"recruits": past}, **keys},
    )
    recruitment, estimation, implementation = noise.to_numpy()[:, 1:].T[:, :, None].copy()
    if not case.endswith("errors"):
        estimation, implementation = np.ones((2, 1, 1))
    stock, errors = draws = model.draw(len(noise), 1, np.random.default_rng(0))
    draws = draws._make(
        [stock._replace(recruitment=recruitment), errors._make([estimation, implementation])]
    )
    harvest = {name: np.array([value], float) for name, value in strategy.items()}
    paths = model.simulate(harvest, draws, len(expected), "initial", detail=True)

    found = {"ssb": paths.ssb, "landings": paths.yield_, **paths.detail}
    found |= {"fbar": found["realised_F"], "tac": found["quota"]}
    names = ["ssb", "landings", "catch", "recruits", "fbar", "ssb_seen"]
    for name in names + ["tac"] * case.startswith("rule_tac"):
        tolerance = 1e-4 if case.endswith("too_high") else 1e-6
        assert found[name].ravel() == pytest.approx(expected[name], rel=tolerance), name
    if case.endswith("too_high"):
        uncaught = 1 - expected["catch"] / 200_000
        assert found["shortfall"].ravel() == pytest.approx(uncaught, abs=1e-4)
        assert uncaught.max() > 0.9

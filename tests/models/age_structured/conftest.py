"""Stocks to test on, and the model's equations written out plainly, one fish age at a time."""

import tomllib
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from harvestfront.models.age_structured import AgeStructured
from harvestfront.models.recruitment.curves import CURVES, recruits


def _bundled(name):
    folder = files("harvestfront.studies") / name
    table = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))["model"]
    if "data" in table:
        table["at_age"] = pd.read_csv(folder / table.pop("data"))
    return AgeStructured.parse(table)


@pytest.fixture(scope="session")
def toothfish():
    return _bundled("toothfish")


@pytest.fixture(scope="session")
def pgy_age():
    return _bundled("pgy-age")


@pytest.fixture
def small():
    """The parameters of a five-age stock, to be changed by a test."""
    return {
        "at_age": {
            "age": [1, 2, 3, 4, 5],
            "natural_mortality": [0.4, 0.3, 0.2, 0.2, 0.2],
            "maturity": [0, 0.3, 0.8, 1, 1],
            "weight": [0.1, 0.5, 1.2, 2.0, 3.0],
            "selectivity": [0.1, 0.5, 1, 1, 0.8],
        },
        "recruitment": {"curve": "beverton_holt", "a": 1000, "b": 500},
    }


class Plain:
    """One stock under one strategy, with a single fleet and the decision F."""

    def __init__(self, model, F, delta_rec=0.0, B_trigger=0.0):
        self.model, self.F, self.delta_rec, self.trigger = model, F, delta_rec, B_trigger
        self.lag = model.recruitment.lag

    def curve(self, ssb, member=None):
        given = member or self.model.recruitment
        if given.curve == "survival":
            return given.a * ssb * np.exp(-((ssb / given.b) ** given.shape))
        if given.curve == "shepherd":
            return given.a * ssb / (1 + (ssb / given.b) ** given.shape)
        return float(
            recruits(given.curve, given.a, given.b, ssb, self.model.recruitment.smoothness)
        )

    def year(self, numbers, error=1.0, changes=()):
        """SSB, landings, the level of F, and next year's numbers before recruitment."""
        table = {name: np.array(v) for name, v in {**self.model.at_age, **dict(changes)}.items()}
        M, early = table["natural_mortality"], table["f_before_spawning"]
        full = self.F * table["selectivity"] * np.clip(table["age"] + 1 - self.delta_rec / 12, 0, 1)
        baranov = self.model.catch == "baranov"

        def ssb(level):
            F = level * full
            escaped = np.exp(-early * F) if baranov else 1 - early * np.minimum(F, 1)
            alive = numbers * escaped * np.exp(-table["m_before_spawning"] * M)
            return np.sum(alive * table["maturity"] * table["weight"])

        level = 1.0
        if ssb(1.0) < self.trigger:
            level = brentq(lambda x: x * self.trigger - ssb(x), 0, 1, xtol=1e-16, rtol=1e-15)
        level *= error
        F = level * full
        if baranov:
            caught, left = F / (F + M) * (1 - np.exp(-F - M)), np.exp(-F - M)
        else:
            caught, left = np.minimum(F, 1), (1 - np.minimum(F, 1)) * np.exp(-M)
        landings = np.sum(numbers * caught * table["landed_fraction"] * table["landings_weight"])
        following = np.concatenate([numbers[:1], (numbers * left)[:-1]])
        if self.model.plus_group:
            following[-1] += numbers[-1] * left[-1]
        return ssb(level), landings, level, following

    def run(self, numbers, past_ssb, noise, errors=None, changes=None, member=None):
        """Yield, SSB, numbers and level of F in each year."""
        numbers, history, rows = np.array(numbers), list(past_ssb), []
        for year, factor in enumerate(noise):
            this_year = 1.0 if errors is None else errors[year], changes[year] if changes else ()
            if year and self.lag:
                numbers[0] = factor * self.curve(history[max(len(history) - self.lag, 0)], member)
            ssb, landings, level, following = self.year(numbers, *this_year)
            if year and not self.lag:
                numbers[0] = factor * self.curve(ssb, member)
                without_rule = Plain(self.model, self.F, self.delta_rec)
                _, landings, _, following = without_rule.year(numbers, level, this_year[1])
            history.append(ssb)
            rows.append((landings, ssb, numbers.copy(), level))
            numbers = following
        return tuple(np.array(column) for column in zip(*rows, strict=True))

    def steady_numbers(self, recruitment, ssb):
        level = min(1.0, ssb / self.trigger) if self.trigger else 1.0
        held = Plain(self.model, level * self.F, self.delta_rec)
        size = len(self.model.at_age["age"])
        step = np.array([held.year(unit)[3] for unit in np.eye(size)]).T
        step[0] = 0
        return np.linalg.solve(np.eye(size) - step, recruitment * np.eye(size)[0])

    def largest_modulus(self, numbers, ssb):
        """From the eigenvalues of a Jacobian by central differences."""
        size, memory = len(numbers), max(self.lag - 1, 0)

        def step(state):
            now, past = state[:size].copy(), state[size:]
            if self.lag == 0:
                spawners, _, level, _ = self.year(now)
                now[0] = self.curve(spawners)
                return Plain(self.model, self.F, self.delta_rec).year(now, level)[3]
            spawners, _, _, following = self.year(now)
            known = [*past, spawners]
            following[0] = self.curve(known[0])
            return np.concatenate([following, known[1:]])

        state = np.concatenate([numbers, [ssb] * memory])
        nudges = np.diag(1e-6 * np.where(state > 0, state, 1.0))
        columns = [(step(state + h) - step(state - h)) / (2 * h.sum()) for h in nudges]
        return np.abs(np.linalg.eigvals(np.array(columns).T)).max()


@pytest.fixture(scope="session")
def plain():
    return Plain


@pytest.fixture(scope="session")
def random_case():
    """A function from a seed to a viable random stock and a strategy."""

    def build(seed):
        rng = np.random.default_rng(seed)
        size, first = int(rng.choice([2, 3, 6, 9, 12])), int(rng.integers(0, 4))
        ogive = np.sort(rng.uniform(0.05, 1, size))
        ogive[: rng.integers(0, size)] = 0
        table = {
            "age": np.arange(first, first + size),
            "natural_mortality": rng.uniform(0.1, 0.5, size),
            "maturity": ogive,
            "weight": np.sort(rng.uniform(0.2, 5, size)),
            "selectivity": rng.uniform(0, 1, size),
            "landed_fraction": rng.uniform(0.5, 1, size),
            "landings_weight": rng.uniform(0.2, 5, size),
            "f_before_spawning": rng.uniform(0, 1, size) * rng.integers(2),
            "m_before_spawning": rng.uniform(0, 1, size),
            "numbers": rng.uniform(0, 500, size),
        }
        model = AgeStructured(
            at_age=table,
            plus_group=bool(rng.integers(2)),
            catch=str(rng.choice(["baranov", "fraction"])),
            past_ssb=rng.uniform(100, 2000, rng.integers(0, 4)).tolist(),
            recruitment={"curve": "ricker", "a": 1, "b": 1, "lag": int(rng.integers(0, 5))},
        )
        per_recruit = model.equilibrium({"F": np.zeros(1)}).ssb_per_recruit[0]
        curve, slope = CURVES[seed % 4], np.exp(rng.uniform(0.5, 4)) / per_recruit
        a, b = {"beverton_holt": (300 * slope, 300), "ricker": (slope, 1e-3)}.get(
            curve, (slope, 300)
        )
        model = model.replace({"recruitment.curve": curve, "recruitment.a": a, "recruitment.b": b})
        unfished = model.equilibrium({"F": np.zeros(1)}).ssb[0]
        strategy = {
            "F": rng.uniform(0, 0.9 if model.catch == "fraction" else 2),
            "delta_rec": float(rng.integers(0, 12 * (first + size - 1) + 1) * rng.integers(2)),
            "B_trigger": rng.uniform(0, unfished) * rng.integers(2),
        }
        return model, strategy, {name: np.array([value]) for name, value in strategy.items()}

    return build

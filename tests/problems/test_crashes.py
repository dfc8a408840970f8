"""Killing a stock never pays in the long run, in any model, scenario or member of an ensemble."""

import numpy as np
import pytest
from scipy.optimize import brentq

import harvestfront as hf
from harvestfront.models.base import Paths

HIGH = ["mean_yield", "median_yield", "harmonic_yield", "mean_ssb", "median_ssb"]
LOW = ["risk", "yield_variability"]
SHORT = {"years": 40, "keep_years": 10, "replicates": 60, "start": "equilibrium"}
LONG = {"years": 150, "keep_years": 50, "replicates": 400, "start": "equilibrium"}


def study_of(model, simulation=SHORT, **keys):
    settings = {"simulation": simulation, "targets": {"b_lim": 50}}
    return hf.Study(model=model, decisions={"F": [0, 9]}, **settings, **keys)


def per_recruit(table, F):
    """Survival, and SSB and yield per fish, and numbers per recruit."""
    t = {name: np.array(values, float) for name, values in table.items()}
    Z = F * t["selectivity"] + t["natural_mortality"]
    numbers = np.exp(-np.append(0, np.cumsum(Z[:-1])))
    numbers[-1] /= 1 - np.exp(-Z[-1])
    landed = F * t["selectivity"] / Z * (1 - np.exp(-Z)) * t["weight"]
    return np.exp(-Z), t["maturity"] * t["weight"], landed, numbers


def crash_of(table, slope):
    return brentq(lambda F: slope * np.dot(*per_recruit(table, F)[1::2]) - 1, 0, 9)


def plain_long_run(table, F, a, sigma=0.0, bias=0.0):
    """Mean yield and its error over 1,000 runs of 600 years, from the initial numbers."""
    rng, (survival, spawning, landed, _) = np.random.default_rng(7), per_recruit(table, F)
    N, total = np.tile(np.array(table["numbers"], float), (1000, 1)), np.zeros(1000)
    for year in range(600):
        total += (year >= 500) * (N @ landed) / 100
        ssb, N = N @ spawning, np.roll(N * survival, 1, axis=1)
        N[:, -1] += N[:, 0]
        N[:, 0] = a * ssb / (600 + ssb) * rng.lognormal(bias, sigma, 1000)
    return total.mean(), total.std() / np.sqrt(1000)


def assert_no_gain(table):
    """Rows are in rising order of F."""
    for name in table.columns.intersection(HIGH):
        assert (np.diff(table[name]) <= 0).all(), name
    assert (np.diff(table["risk"]) >= 0).all()


@pytest.mark.parametrize(
    ("name", "noise"),
    [
        ("toothfish", "model.recruitment.sigma"),
        ("pgy-age", "model.recruitment.sigma"),
        ("pgy-stage", "model.sigma"),
        ("biscay-sole", "model.sigma"),
        ("north-sea-cod", None),
    ],
)
def test_no_model_gains_across_its_crash(name, noise):
    changes = {"simulation": SHORT, "targets.b_lim": 1e-3} | ({noise: 0.3} if noise else {})
    study = hf.load_study(name, changes)
    top = min(study.model.decision("F").upper, 100)
    crash = brentq(lambda F: study.model.equilibrium({"F": np.array([F])}).r0[0] - 1, 0, top)
    table = study.evaluate({"F": crash * np.array([0.999, 1.001, 1.1])}, HIGH + LOW)
    assert table["mean_yield"][0] > 0
    assert_no_gain(table)
    assert table["yield_variability"][0] < table["yield_variability"][1]
    assert table.loc[1:, HIGH].eq(0).all(axis=None)
    assert table["risk"][1] == 1


def test_a_plug_in_that_starts_doomed_strategies_unfished_gains_nothing():
    class Unfished(hf.StageStructured):
        def simulate(self, harvest, draws, keep_years, start, detail=False):
            ssb = np.ones((len(harvest["F"]), keep_years, draws.shape[1]))
            return Paths(ssb * harvest["F"][:, None, None], ssb)

    table = study_of(Unfished(sigma=0.1)).evaluate({"F": [1, 9]}, ["mean_yield"])
    assert list(table["status"]) == ["ok", "extinct"]
    assert list(table["mean_yield"]) == [1, 0]


@pytest.mark.parametrize("seed", range(24))
def test_the_age_model_gains_across_no_crash_of_any_curve(small_stock, seed):
    rng = np.random.default_rng(seed)
    main, *slopes = rng.uniform(0.5, 1.6, 4)

    def curve(slope):
        name = str(rng.choice(["beverton_holt", "ricker", "hockey_stick"]))
        a, b = {"beverton_holt": (600 * slope, 600), "ricker": (slope, 1e-3)}.get(
            name, (slope, 600)
        )
        return {"curve": name, "a": a, "b": b, "sigma": 0.4}

    median = seed % 3 == 0
    model = small_stock(**curve(main), curve_is="median" if median else "mean")
    table, crashes = model["at_age"], [main, main * np.exp(0.08 * median)]
    if seed % 2:
        model["recruitment"]["ensemble"] = list(map(curve, slopes))
        crashes += [slope * np.exp(0.08 * median) for slope in slopes]
    rates = [crash_of(table, slope) for slope in crashes]
    if seed % 4 > 1:
        factors = rng.uniform(0.8, 1.5, 3)
        model["biology_years"] = [{"weight": np.multiply(table["weight"], f)} for f in factors]
        rates += [crash_of(table, slope * factors.mean()) for slope in crashes]
    found = study_of(model).evaluate(
        {"F": np.outer(rates, [1 - 1e-6, 1 + 1e-6]).ravel()}, HIGH + LOW
    )
    before, after = (found[HIGH + LOW].to_numpy()[side::2] for side in (0, 1))
    gain = (after - before)[:, :-1] * [1, 1, 1, 1, 1, -1]
    assert (gain <= 1e-4 * before[:, :-1]).all()


@pytest.mark.parametrize("main", [300, 3000])
@pytest.mark.parametrize("trigger", [0, 1e-3])
def test_each_member_lives_or_dies_by_its_own_curve(small_stock, main, trigger):
    members = [{"curve": "beverton_holt", "a": a, "b": 600, "sigma": 0} for a in (500, 1500)]
    table = small_stock(a=main, ensemble=members)
    model, F = hf.AgeStructured(**table), 1.01 * crash_of(table["at_age"], 500 / 600)
    draws = model.draw(200, 20, np.random.default_rng(1))
    harvest = {"F": np.array([F]), "B_trigger": np.array([trigger])}
    found = model.series(harvest, draws, 1, "equilibrium", ["yield"])["yield"].ravel()
    rich, _ = plain_long_run(table["at_age"], F, 1500)
    assert found == pytest.approx(np.where(draws.curves.a == 1500, rich, 0), abs=1e-3)


def test_a_stock_that_lives_on_its_noise_or_its_past_years_is_not_written_off(small_stock):
    table = small_stock()["at_age"]
    F, heavier = 1.05 * crash_of(table, 1000 / 600), np.multiply(table["weight"], 1.5)
    median = small_stock(sigma=0.8, curve_is="median")
    past = small_stock() | {"biology_years": [{"weight": heavier}] * 2}
    for model, (expected, error) in (
        (median, plain_long_run(table, F, 1000, sigma=0.8)),
        (past, plain_long_run(table | {"weight": heavier}, F, 1000)),
    ):
        row = study_of(model, LONG).evaluate({"F": F}, ["mean_yield"]).iloc[0]
        assert row["status"] == "extinct"
        assert expected > 10
        slack = 4 * np.hypot(error, row["mean_yield_se"]) + 1e-6
        assert row["mean_yield"] == pytest.approx(expected, abs=slack)


def test_scenarios_simulated_values_match_a_plain_simulation(small_stock):
    model, levels = small_stock(sigma=0.4), {"poor": 350, "rich": 2000}
    scenarios = {name: {"model": {"recruitment": {"a": a}}} for name, a in levels.items()}
    rates = crash_of(model["at_age"], 350 / 600) * np.array([0.4, 1.1])
    names = ["mean_yield", "mean_yield_worst", "risk_worst"]
    table = study_of(model, LONG, scenarios=scenarios).evaluate({"F": rates}, names)
    for F, (_, row) in zip(rates, table.iterrows(), strict=True):
        poor, rich = (plain_long_run(model["at_age"], F, a, 0.4, -0.08)[0] for a in levels.values())
        assert row["mean_yield"] == pytest.approx((poor + rich) / 2, rel=0.02)
        assert row["mean_yield_worst"] == pytest.approx(poor, rel=0.03, abs=0.1)
    assert (table["mean_yield_worst"][1], table["risk_worst"][1]) == (0, 1)


def test_a_doomed_stock_keeps_its_path_from_a_given_state(small_stock):
    model = small_stock()
    F = 1.1 * crash_of(model["at_age"], 1000 / 600)
    first_year = {"years": 1, "keep_years": 1, "start": "initial"}
    row = study_of(model, first_year).evaluate({"F": F}, ["mean_yield"]).iloc[0]
    expected = per_recruit(model["at_age"], F)[2] @ model["at_age"]["numbers"]
    assert (row["status"], row["mean_yield"]) == ("extinct", pytest.approx(expected))


def test_the_toothfish_rule_does_not_pay_past_the_crash():
    study = hf.load_study("toothfish-rule", {"simulation.replicates": 100})
    rates = {"F": [0.39, 0.405, 0.415, 0.5], "B_trigger": 0}
    assert_no_gain(study.evaluate(rates, ["mean_yield", "mean_ssb", "risk"]))

"""The loop against the same order of events in plain code, one replicate at a time."""

import numpy as np
import pytest
from discarding_stock import CURVE, TABLE
from hypothesis import given, strategies as st
from scipy.optimize import brentq

from harvestfront import AgeStructured, Decision, HarvestRule, InputError

YEARS = 14
M, MATURITY, WEIGHT, SELECTIVITY = (np.array(TABLE[name]) for name in list(TABLE)[1:5])
LENGTH = np.array([20, 30, 38, 44, 49, 53.0])
PERFECT = {"data_lag": 0, "advice_lag": 0, "estimation_error": {"sigma": 0}}
ERRORS = {
    "estimation_error": {"sigma": 0.3, "autocorrelation": 0.5, "bias": 1.1},
    "implementation_error": {"sigma": 0.1, "bias": 0.95},
}
PAST = {"index": [900, 1300, 1100, 1000, 700, 1150], "catch": [260, 300, 310, 280, 200, 240]}


def stock(management, **keys):
    return AgeStructured(**{"at_age": TABLE, "recruitment": CURVE, "management": management} | keys)


def simulated(model, strategy, replicates=3, start="initial", years=YEARS):
    draws = model.draw(years, replicates, np.random.default_rng(5))
    harvest = {name: np.array(value, float, ndmin=1) for name, value in strategy.items()}
    paths = model.simulate(harvest, draws, years, start, detail=True)
    return {"ssb": paths.ssb, "yield": paths.yield_, **paths.detail}, draws


def killed(N, F):
    Z = M + F * SELECTIVITY
    return N * F * SELECTIVITY / Z * (1 - np.exp(-Z))


def aged(N, F, recruits):
    left = N * np.exp(-M - F * SELECTIVITY)
    return np.r_[recruits, left[:-2], left[-2:].sum()]


def plain_loop(draws, r, lag, interval, advise):
    """One replicate's years. `advise` gives a quota from those up to the data year."""
    years, N, quota = [], np.array(TABLE["numbers"], float), None
    for year in range(YEARS):
        F = 0.3
        if year >= lag:
            if (year - lag) % interval == 0:
                quota = advise(years[: year - lag + 1], quota, years[-1]["catch"])
            wanted = quota * draws.errors.implementation[year, r]

            def excess(F, N=N, wanted=wanted):
                return killed(N, F) @ WEIGHT - wanted

            F = brentq(excess, 0, 4, xtol=1e-14) if excess(4) > 0 else 4
        ssb, error = N @ (MATURITY * WEIGHT), draws.errors.estimation[year, r]
        years.append({"N": N, "realised_F": F, "ssb": ssb, "error": error})
        years[-1]["catch"] = killed(N, F) @ WEIGHT
        N = aged(N, F, 1000 * ssb / (500 + ssb) * draws.stock.recruitment[(year + 1) % YEARS, r])
    return years


def assert_follows(found, draws, *plan):
    for r in range(found["ssb"].shape[2]):
        years = plain_loop(draws, r, *plan)
        for name in ("ssb", "catch", "realised_F"):
            assert found[name][0, :, r] == pytest.approx([y[name] for y in years], rel=1e-7), name


@given(
    data_lag=st.integers(0, 2),
    advice_lag=st.integers(1, 2),
    interval=st.integers(1, 3),
    F=st.floats(0.05, 1.5),
    limit=st.floats(0.05, 0.9),
)
def test_the_hockey_stick_with_any_lags_and_interval(data_lag, advice_lag, interval, F, limit):
    lag, before = data_lag + advice_lag, [700, 0, 900, 650, 1100]

    def advise(known, quota, last_catch):
        data, last = known[-1], last_catch if quota is None else quota
        recruits = [x for x in [*before, *(year["N"][0] for year in known)][:-2] if x]
        usual, N = np.exp(np.mean(np.log(recruits))), data["N"] * data["error"]
        for _ in range(lag):
            N = aged(N, data["realised_F"], usual)
        seen = data["ssb"] * data["error"]
        advice = killed(N, F * np.clip((seen - 400) / 600, 0, 1)) @ WEIGHT
        is_limited = seen >= 1000 and last > 0
        return np.clip(advice, (1 - limit) * last, 1.2 * last) if is_limited else advice

    keys = {"data_lag": data_lag, "advice_lag": advice_lag, "initial_F": 0.3, **ERRORS}
    model = stock(keys | {"history": {"recruits": [*before, 800]}})
    rule = {"F": F, "B_cutoff": 400, "B_trigger": 1000, "interval": interval}
    found, draws = simulated(model, rule | {"max_increase": 0.2, "max_decrease": limit})
    assert_follows(found, draws, lag, interval, advise)


@pytest.mark.parametrize(
    ("rule", "interval", "m"), [("rb", 2, 0.5), ("rb", 2, 1.1), ("rfb", 2, 0.9), ("chr", 1, 0.5)]
)
def test_index_rules(rule, interval, m):
    # At F = 0.3 a recruit gives catches of 0.050, 0.102 and 0.107 at the ages 1 to 3. So Lc is
    # the lower edge of age 2, which is 25.
    def f(caught):
        return caught[1:] @ LENGTH[1:] / caught[1:].sum() / (0.75 * 25 + 0.25 * 60)

    old, young = [10, 20, 30, 20, 10, 10], [90, 10, 0, 0, 0, 0]
    history = PAST | {"catch_numbers": [old, young, young, old, young, young]}
    rate, safeguards = (260 / 900 + 280 / 1000) / 2, set()

    def advise(known, quota, _):
        scale = 1150 / (known[0]["N"] @ WEIGHT)
        index = PAST["index"][:-1] + [y["N"] @ WEIGHT * scale * y["error"] for y in known]
        last = known[-1]["catch"] if quota is None else quota
        r, b = np.mean(index[-2:]) / np.mean(index[-5:-2]), min(1, index[-1] / (1.4 * 700))
        lengths = f(killed(known[-1]["N"], known[-1]["realised_F"]))
        advice = {"rb": last * r, "rfb": last * r * lengths, "chr": index[-1] * rate}[rule] * b * m
        safeguards.add(b == 1)
        return np.clip(advice, 0.7 * last, 1.2 * last) if b == 1 else advice

    keys = {"rule": rule, "initial_F": 0.3, "Linf": 60, "history": history, **ERRORS}
    model = stock(keys, at_age=TABLE | {"length": LENGTH})
    found, draws = simulated(model, {"multiplier": m} if m > 1 else {"interval": interval}, 12)
    assert_follows(found, draws, 2, interval, advise)
    assert safeguards == {True, False}


FLEETS = {k: v for k, v in TABLE.items() if k != "selectivity"} | {
    "selectivity_trawl": [0.3, 0.8, 1, 1, 0.7, 0.5],
    "selectivity_line": [0, 0, 0.3, 1, 1, 1],
}
MEMBERS = [{"curve": "ricker", "a": 1.5, "b": 5e-4, "sigma": 0.3}, CURVE]
VARIANTS = {
    "plain": {},
    "late spawning": {"spawning_time": 0.4, "fbar_ages": (2, 4)},
    "recruits at once": {"spawning_time": 0.3, "recruitment": CURVE | {"lag": 0}},
    "recruits later": {"recruitment": CURVE | {"lag": 3}, "past_ssb": [900, 800]},
    "fractions": {"catch": "fraction"},
    "ensemble": {"recruitment": CURVE | {"ensemble": MEMBERS}},
    "groups": {
        "groups": {"female": 0.6, "male": 0.4},
        "at_age": TABLE | {"natural_mortality": [*M, *(1.5 * M)]},
    },
    "fleets": {"at_age": FLEETS, "fbar_ages": (3, 5)},
    "past years": {
        "biology_years": [{"weight": WEIGHT * k, "natural_mortality": M / k} for k in (0.8, 1.2)],
        "selectivity_years": [{"selectivity": SELECTIVITY**k} for k in (0.5, 1, 2)],
        "fbar_ages": (2, 4),
    },
}


@pytest.mark.parametrize("control", ["F", "catch"])
@pytest.mark.parametrize("variant", VARIANTS)
def test_without_lag_or_error_it_is_the_open_loop(variant, control):
    rates = {"F_trawl": [0.2, 0.1, 0], "F_line": [0.1, 0.3, 0]}
    strategy = {"B_trigger": [1500, 3000, 500], "B_cutoff": [0, 600, 0], "delta_rec": [0, 20, 0]}
    strategy |= rates if variant == "fleets" else {"F": [0.3, 0.6, 0]}
    for start in ("initial", "equilibrium"):
        open_loop, closed = (
            simulated(stock(keys, **VARIANTS[variant]), strategy, 130, start)[0]
            for keys in (None, PERFECT | {"control": control})
        )
        for name, values in open_loop.items():
            np.testing.assert_allclose(closed[name], values, rtol=1e-7, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_quota_is_taken_unless_F_is_at_its_cap(variant):
    model = stock({"rule": "constant_catch", "max_F": 0.9}, **VARIANTS[variant])
    found, _ = simulated(model, {"quota": [100, 500]}, 130)
    assert found["catch"] == pytest.approx(found["quota"] * (1 - found["shortfall"]), rel=1e-8)
    is_short = found["shortfall"] > 0
    assert is_short[1].any()
    assert not is_short[0].any()
    assert found["realised_F"][is_short] == pytest.approx(0.9)


@pytest.mark.parametrize(("counted", "F"), [("catch", 0.40488), ("landings", 0.49194)])
def test_the_F_that_takes_a_first_catch(counted, F):
    model = stock(PERFECT | {"initial_catches": [250], "quota_is": counted})
    found, _ = simulated(model, {"F": 0.1})
    assert found["realised_F"][0, :2, 0] == pytest.approx([F, 0.1], abs=5e-6)


def test_errors_have_their_median_sd_and_autocorrelation():
    model = stock(ERRORS)
    logs = np.log(model.draw(40, 5000, np.random.default_rng(1)).errors.estimation)
    assert np.median(logs) == pytest.approx(np.log(1.1), abs=0.005)
    assert logs[[0, -1]].std(axis=1) == pytest.approx([0.3, 0.3], abs=0.01)
    assert np.corrcoef(logs[1:].ravel(), logs[:-1].ravel())[0, 1] == pytest.approx(0.5, abs=0.01)


class Ramp(HarvestRule):
    name, gives = "test_ramp", "F"
    decisions = {  # noqa: RUF012
        "F": Decision("F", "per year"),
        "B_trigger": Decision("Trigger", "mass", is_rate=False),
    }

    def advise(self, seen, decided):
        return decided["F"] * np.minimum(seen.ssb[-1] / decided["B_trigger"], 1)


@pytest.mark.parametrize("variant", ["plain", "recruits later", "groups", "past years"])
def test_a_plug_in_can_be_the_hockey_stick(variant):
    strategy = {"F": [0.3, 0.6, 0.2], "B_trigger": [900, 1200, 2000], "interval": [2, 1, 2]}
    strategy |= {"max_increase": [0.1, 0.2, 0.3]}
    compiled, plug_in = (
        simulated(stock({"rule": name, "initial_F": 0.3}, **VARIANTS[variant]), strategy, 130)[0]
        for name in ("hockey_stick", "test_ramp")
    )
    for name, values in compiled.items():
        np.testing.assert_allclose(plug_in[name], values, rtol=1e-8, err_msg=name)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda x: x * np.nan, "returned NaN"),
        (lambda x: -x, "returned -"),
        (lambda x: x[0], r"returned the shape \(3,\)"),
        (lambda x: None, "returned None"),
    ],
)
def test_a_faulty_plug_in_is_named_with_the_year(spoil, words):
    class Faulty(Ramp):
        name = "test_faulty"

        def advise(self, seen, decided):
            advice = super().advise(seen, decided)
            return spoil(advice) if seen.year == 4 else advice

    with pytest.raises(InputError, match=f"'test_faulty', advising for year 6, {words}"):
        simulated(stock({"rule": "test_faulty", "initial_F": 0.3}), {"F": 0.3, "B_trigger": 1})


def test_a_cut_off_needs_no_management():
    """The figures are from separate per-recruit sums."""
    model = stock(None, recruitment=CURVE | {"sigma": 0})
    rule = {"F": np.array([0.4]), "B_trigger": np.array([3257.0]), "B_cutoff": np.array([814.0])}
    state = model.equilibrium(rule)
    assert [state.ssb[0], state.yield_[0]] == pytest.approx([2364.5, 481.68], rel=3e-5)
    paths = model.simulate(rule, model.draw(80, 1, np.random.default_rng(0)), 80, "initial", True)
    F, gap = paths.detail["realised_F"].ravel(), abs(paths.ssb.ravel() - state.ssb[0])
    assert (F[0], F[-1]) == (0, pytest.approx(0.25386, abs=5e-6))
    rate = (gap[28:34].max() / gap[8:14].max()) ** (1 / 20)
    assert 1 - model.local_resilience(rule)[0] == pytest.approx(rate, abs=0.04)

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import harvestfront as hf
from harvestfront.studies.papers.ricouard_tables import sole


def per_recruit(model, F):
    """Yield and SSB per recruit, written out plainly."""
    ages = {name: np.array(values, float) for name, values in model["at_age"].items()}
    fishing = F * ages["selectivity"]
    total = fishing + ages["natural_mortality"]
    numbers = np.r_[1, np.exp(-np.cumsum(total[:-1]))]
    numbers[-1] /= 1 - np.exp(-total[-1])
    biomass = numbers * ages["weight"]
    return (biomass * fishing / total * (1 - np.exp(-total))).sum(), biomass @ ages["maturity"]


def points_of(model, **keys):
    study = hf.Study(model=model, **{"decisions": {"F": [0, 1]}} | keys)
    return study.reference_points().set_index("name")


def test_toothfish_has_the_published_points():
    points = hf.load_study("toothfish").reference_points().set_index("name")
    assert points.loc["msy", "F"] == pytest.approx(0.129964, abs=5e-7)
    assert points.loc["msy", "yield"] == pytest.approx(7323.862, abs=5e-4)
    assert points.loc["crash", "F"] == pytest.approx(0.410576, abs=5e-7)
    assert points.loc["unfished", "ssb"] == pytest.approx(215574, abs=0.5)


def test_points_match_plain_scalar_searches(small_stock):
    model = small_stock()

    def equilibrium_yield(F):
        catch, spawners = per_recruit(model, F)
        return catch * (1000 - 600 / spawners)

    def root(function, low=1e-3, high=5):
        return brentq(function, low, high, xtol=1e-13)

    def slope(F):
        return (per_recruit(model, F + 1e-6)[0] - per_recruit(model, F - 1e-6)[0]) / 2e-6

    msy = minimize_scalar(lambda F: -equilibrium_yield(F), bracket=(0.1, 0.3, 1), tol=1e-12)
    survival = [0.3, 0.5, 0.6, 0.9, 1.2]
    expected = {
        "msy": msy.x,
        "crash": root(equilibrium_yield),
        "f0.1": root(lambda F: slope(F) - slope(0) / 10),
        "fmax": root(slope),
        "spr22.5": root(lambda F: per_recruit(model, F)[1] / per_recruit(model, 0)[1] - 0.225),
        "fmed": root(lambda F: per_recruit(model, F)[1] - 1 / 0.6),
        "fhigh": root(lambda F: per_recruit(model, F)[1] - 1 / (0.9 + 0.6 * 0.3)),
        "pgy_lower": root(lambda F: equilibrium_yield(F) + 0.8 * msy.fun, high=msy.x),
        "pgy_upper": root(lambda F: equilibrium_yield(F) + 0.8 * msy.fun, low=msy.x),
        "current": 0.4,
    }
    observed = {"ssb": [100] * 5, "recruits": [100 * one for one in survival], "current_f": 0.4}
    points = points_of(model, targets={"spr": [22.5]}, observed=observed)
    assert points.loc[list(expected), "F"].to_dict() == pytest.approx(expected, abs=1e-6)
    assert points.loc["current", "ssb_per_recruit"] == pytest.approx(per_recruit(model, 0.4)[1])


def test_narrow_bounds_do_not_pass_for_msy(small_stock):
    wide, narrow = (points_of(small_stock(), decisions={"F": [0, top]}) for top in (1, 0.05))
    assert narrow.loc["msy", "yield"] == pytest.approx(wide.loc["msy", "yield"], rel=1e-12)
    assert "outside the bounds" in narrow.loc["msy", "note"]


def test_a_hockey_stick_that_crashes_before_fmax_has_msy_at_the_crash(small_stock):
    model = small_stock(curve="hockey_stick", a=0.45, b=500)
    crash = brentq(lambda F: 0.45 * per_recruit(model, F)[1] - 1, 0, 2, xtol=1e-13)
    points = points_of(model)
    assert points.loc["fmax", "F"] > crash
    assert points.loc[["msy", "crash", "pgy_upper"], "F"].tolist() == pytest.approx([crash] * 3)
    assert points.loc["msy", "yield"] == pytest.approx(225 * per_recruit(model, crash)[0])
    assert "edge of collapse" in points.loc["msy", "note"]


def test_a_point_that_does_not_exist_says_why(small_stock):
    model = small_stock(b=0)
    model["at_age"]["weight"] = [1] * 6  # without growth, catching early always pays
    points = points_of(model).loc[["msy", "fmax", "crash", "fmed", "pgy_lower"]]
    assert (points["status"] == "undefined").all()
    assert points["F"].isna().all()
    assert "no peak" in points.loc["fmax", "note"]
    assert (points["note"].str.len() > 10).all()


def test_a_stock_that_cannot_persist_keeps_its_per_recruit_points(small_stock):
    points = points_of(small_stock(a=10))
    assert points.loc["msy", "note"] == "The stock cannot persist even unfished."
    assert points.loc["f0.1", "F"] == pytest.approx(points_of(small_stock()).loc["f0.1", "F"])


def test_an_unstable_msy_is_pointed_out_and_kept_off_the_front():
    model = sole(28, 37, fecundity=1.5e6)
    study = hf.Study(model=model, decisions={"F": [0, 0.5]}, search={"generations": 5})
    result = study.run()
    assert study.evaluate(result.record["msy"]["strategy"], [])["status"][0] == "unstable"
    assert "The equilibrium at MSY is unstable" in result.summary()
    assert set(result.front["status"]) == {"ok"}
    assert set(result.pgy["status"]) <= {"ok"}


def test_many_parameter_sets_give_what_each_gives_alone(small_stock):
    rng = np.random.default_rng(4)
    tables = [small_stock(a=a, b=b) for a, b in rng.uniform((300, 100), (2000, 900), (6, 2))]
    tables += [small_stock(curve="hockey_stick", a=0.45, b=500), small_stock(a=10)]
    together = hf.reference_points([hf.AgeStructured(**table) for table in tables])
    for number, table in enumerate(tables):
        own = together[together["set"] == number].set_index("name")
        alone = points_of(table).loc[own.index]
        np.testing.assert_allclose(own["F"], alone["F"], atol=1e-6)
        assert own["status"].tolist() == alone["status"].tolist()


def test_stochastic_points_meet_their_definitions(small_stock):
    study = hf.Study(
        model=small_stock(sigma=0.6),
        decisions={"F": [0, 1]},
        simulation={"years": 60, "replicates": 200},
        targets={"b_lim": 400},
    )
    points = study.reference_points(stochastic=True).set_index("name")
    kinds = {"mesy": "mean", "melsy": "geometric", "mehsy": "harmonic", "median_msy": "median"}
    metrics = [f"{kind}_yield" for kind in kinds.values()]
    scan = study.evaluate({"F": np.linspace(0.1, 0.6, 101)}, [*metrics, "risk"])
    for name, kind in kinds.items():
        assert points.loc[name, "yield"] == pytest.approx(scan[f"{kind}_yield"].max(), rel=1e-3)
    ends = points.loc[["msy_lower", "msy_upper"], "yield"] / points.loc["median_msy", "yield"]
    assert ends.tolist() == pytest.approx([0.95, 0.95], abs=5e-4)
    assert points.loc["f05", "F"] == pytest.approx(scan["F"][scan["risk"] <= 0.05].max(), abs=0.005)


def test_each_parameter_set_is_followed_to_its_own_limit(small_stock):
    light = small_stock()
    light["at_age"]["selectivity"] = [value / 10 for value in light["at_age"]["selectivity"]]
    cliff = small_stock(curve="hockey_stick", a=0.45, b=500)
    tables = [light, small_stock() | {"catch": "fraction"}, cliff]
    points = hf.reference_points([hf.AgeStructured(**table) for table in tables])
    msy = points[points["name"] == "msy"]

    def loss(F):
        landed, spawning = per_recruit(light, F)
        return -landed * (1000 - 600 / spawning)

    expected = minimize_scalar(loss, bounds=(0, 10), options={"xatol": 1e-9}).x
    assert expected > 1
    assert msy["set"].tolist() == [0, 1, 2]
    assert msy["F"].iloc[0] == pytest.approx(expected, rel=1e-6)
    assert ["collapse" in note for note in msy["note"]] == [False, False, True]


def test_a_peak_just_under_the_highest_harvest_fraction_is_found():
    # Yield per recruit is h + (1 − h)·h·s·w, which peaks at h = (1 + 1/(s·w))/2.
    at_age = {
        "age": [1, 2],
        "natural_mortality": [np.log(2)] * 2,
        "maturity": [1, 1],
        "weight": [1, 2 / 0.98],
        "selectivity": [1, 1],
    }
    recruitment = {"curve": "hockey_stick", "a": 10, "b": 1}
    model = hf.AgeStructured(
        at_age=at_age, recruitment=recruitment, catch="fraction", plus_group=False
    )
    for points in (points_of(model), hf.reference_points([model] * 2)[:9].set_index("name")):
        assert points.loc[["msy", "fmax"], "F"].tolist() == pytest.approx([0.99] * 2, abs=1e-6)


def test_points_say_what_the_fixed_decisions_do_to_them(small_stock):
    held = points_of(small_stock(), decisions={"F": 0.05, "delta_rec": [0, 60]})
    assert held.loc["f0.1", "yield"] > held.loc["msy", "yield"]
    assert "F held fixed" in held.loc["msy", "note"]
    ruled = points_of(small_stock(), decisions={"F": [0, 1], "B_trigger": 3000})
    assert "before the harvest rule" in ruled.loc["spr30", "note"]


def test_an_msy_on_a_cliff_is_pointed_out(small_stock):
    study = hf.load_study("iberian-sardine")
    msy = study.reference_points().set_index("name").loc["msy"]
    beyond = study.evaluate({"F_J": 0, "F_A": 1.001 * msy["F_A"]}, ["yield"])["yield"][0]
    assert msy["r0"] > 2
    assert f"loses {1 - beyond / msy['yield']:.0%} of the yield" in msy["note"]
    assert points_of(small_stock()).loc["msy", "note"] == ""

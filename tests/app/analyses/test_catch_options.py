import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy import optimize, stats

import harvestfront as hf

STILL = {"model.recruitment.sigma": 0}


def plain_year(study, numbers, F):
    """The catch, and next year's numbers and SSB, by Baranov's equation."""
    table = {name: np.array(values) for name, values in study.model.at_age.items()}
    fishing = F * table["selectivity"]
    Z = fishing + table["natural_mortality"]
    spawning, left = table["maturity"] * table["weight"], numbers * np.exp(-Z)
    ssb = numbers @ spawning
    after = np.array([1000 * ssb / (500 + ssb), *left[:-2], left[-2:].sum()])
    return (numbers - left) * fishing / Z @ table["weight"], after, after @ spawning


def start(study):
    return np.array(study.model.at_age["numbers"], float)


@pytest.mark.parametrize(("landings", "F"), [(False, 0.40488), (True, 0.49194)])
def test_a_first_catch_has_its_known_f(discarded, landings, F):
    paths = discarded.project({"F": 0.3}, 2, catch=250, landings=landings)
    assert paths["realised_F"].tolist() == pytest.approx([F, 0.3, 0.3], abs=1e-5)
    assert paths["yield" if landings else "catch"][0] == pytest.approx(250)
    option = discarded.catch_options({"quota": 250}, landings=landings).iloc[0]
    assert option["F"] == pytest.approx(F, abs=1e-5)


def test_the_catch_of_a_strategy_itself_changes_nothing(discarded):
    free = discarded.project({"F": 0.3}, 12, target=1500)
    fixed = discarded.project({"F": 0.3}, 12, target=1500, catch=free["catch"][0])
    pd.testing.assert_frame_equal(fixed[free.columns], free, rtol=1e-6)
    closed = discarded.project({"F": 0.3}, 12, target=1500, catch=[0, 0, 0], summary=True)
    assert closed["recovery_time"][0] < free["recovery_time"][0]


@settings(max_examples=8)
@given(interim=st.floats(0, 500), F=st.floats(0, 2))
def test_an_option_follows_the_plain_equations(discarded, interim, F):
    study = discarded.with_overrides(STILL)
    first = optimize.brentq(lambda f: plain_year(study, start(study), f)[0] - interim, 0, 4)
    _, numbers, ssb = plain_year(study, start(study), first)
    catch, _, after = plain_year(study, numbers, F)
    row = study.catch_options({"F": F}, catch=interim, start_year=2030).iloc[0]
    assert row[["year", "catch", "ssb", "next_ssb"]].tolist() == pytest.approx(
        [2031, catch, ssb, after], rel=1e-6, abs=1e-6
    )
    assert row["ssb_change_percent"] == pytest.approx(100 * (after / ssb - 1), abs=1e-3)
    assert row["risk"] == (after < 700)


def test_the_usual_options_are_what_they_say(discarded):
    table = discarded.catch_options(catch=250).set_index("basis")
    assert table.loc["zero catch", ["catch", "catch_change_percent"]].tolist() == [0, -100]
    assert table.loc["last catch +20%", "catch"] == pytest.approx(300)
    assert table.loc["last catch -20%", "catch_change_percent"] == pytest.approx(-20, abs=1e-4)
    assert table.loc["next SSB = B_lim", "next_ssb"] == pytest.approx(700)
    assert table.loc["next SSB = B_lim", "risk"] == pytest.approx(0.5, abs=0.01)


def test_f_at_msy_keeps_the_present_selectivity(discarded):
    expected = discarded.reference_points().set_index("name").loc["msy", "F"]
    study = discarded.with_overrides({"decisions.delta_rec": [12, 48]})
    assert study.catch_options().set_index("basis").loc["F at MSY", "F"] == pytest.approx(expected)


def test_risk_is_that_of_the_lognormal_recruits(discarded):
    changes = {"model.at_age.maturity": [1] * 6, "simulation.replicates": 20_000}
    study = discarded.with_overrides(changes)
    _, numbers, after = plain_year(study, start(study), 0.4)
    young = 0.2 * numbers[0]
    study = study.with_overrides({"targets.b_lim": after - 0.3 * young})
    expected = stats.lognorm.cdf(0.7, 0.5, scale=np.exp(-(0.5**2) / 2))  # the curve is the mean
    assert study.catch_options({"F": 0.4})["risk"][0] == pytest.approx(expected, abs=0.01)


def test_a_catch_beyond_the_stock_is_reported(discarded, caplog):
    most = plain_year(discarded, start(discarded), 4)[0]
    row = discarded.catch_options({"quota": 5000}).iloc[0]
    assert row[["catch", "F", "shortfall"]].tolist() == pytest.approx([most, 4, 1 - most / 5000])
    paths = discarded.project({"F": 0.1}, 2, catch=5000)
    assert paths["shortfall"].tolist() == pytest.approx([1 - most / 5000, 0, 0])
    assert [record.levelname for record in caplog.records].count("WARNING") == 2


def test_under_management_the_options_wait_for_the_first_advice(managed):
    study, numbers = managed.with_overrides(STILL), start(managed)
    for _ in range(2):
        last, numbers, _ = plain_year(study, numbers, 0.3)
    table = study.catch_options(["fixed", {"F": 1, "max_increase": 0.1}]).set_index("basis")
    assert (table["year"] == 2).all()
    assert table["catch"].tolist()[:2] == pytest.approx([200, 1.1 * last])
    assert table.loc["last catch", "catch"] == pytest.approx(last)


def test_each_scenario_has_its_options(discarded):
    scenarios = {"base": {}, "heavy": {"model": {"at_age": {"weight": 2}}}}
    table = discarded.with_overrides({"scenarios": scenarios}).catch_options({"F": 0.2})
    catches = table.query("basis == 'F=0.2'").set_index("scenario")["catch"]
    assert catches["heavy"] == pytest.approx(2 * catches["base"])


def test_a_closed_loop_is_projected_without_equilibrium_numbers(managed):
    paths = managed.project(years=5, catch=[250, 240, 230]).set_index(["strategy", "year"])
    assert paths.loc["fixed", "catch"].tolist() == pytest.approx([250, 240, 230, 200, 200, 200])
    summary = managed.project(summary=True)
    assert summary["rule"].tolist() == ["hockey_stick", "constant_catch", "chr"]
    assert summary.filter(regex="equilibrium|growth").empty


def test_the_command_prints_the_options(cli):
    done = cli("project", "quota-rule", "--options", "--catch", "21000,20000", "--format", "csv")
    table = pd.read_csv(io.StringIO(done.out)).set_index("basis")
    assert table.loc["last catch", ["year", "catch"]].tolist() == pytest.approx([2, 20000])
    assert table.loc["current F", "F"] == pytest.approx(0.369, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("simulated --catch 25,000", "not 21,000"),
        ("simulated --catch lots", "a number for each year"),
        ("simulated --catch=-1", "catch"),
        ("simulated --landings", "Give catch"),
        ("simulated --catch 1,2,3 --years 1", "3 years"),
        ("simulated --options --summary", "does not go with"),
        ("simulated --options --at quota=-5", "too low"),
        ("pgy-stage --options", "cannot turn a catch"),
    ],
)
def test_bad_catches_are_refused(cli, arguments, cause):
    done = cli("project", *arguments.split())
    assert done.code == 2
    assert cause in " ".join(done.err.split())


def test_a_catch_needs_a_stock_to_come_from(discarded):
    study = discarded.with_overrides({"model.at_age.numbers": None})
    with pytest.raises(hf.InputError, match="no initial state"):
        study.catch_options()
    assert study.catch_options(start_ssb=900)["ssb"][0] == pytest.approx(900)

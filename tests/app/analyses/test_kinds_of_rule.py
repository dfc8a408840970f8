import pytest

import harvestfront as hf

METRICS = ["mean_catch", "risk", "msy_share"]
ERRORLESS = {"model.management.estimation_error.sigma": 0, "model.management.data_lag": 0}


def own_study(managed, rule, decisions, changes=None):
    """The study with another rule as its own."""
    keys = {"model.management.rule": rule, "decisions": decisions, "strategies": {}}
    return managed.with_overrides(keys | (changes or {}))


@pytest.fixture(scope="module")
def compared(managed, managed_result):
    return managed.compare([{"rule": "rb"}], managed_result).set_index("name")


def test_another_kind_of_rule_fares_as_in_a_study_of_its_own(managed, managed_result, compared):
    alone = own_study(managed, "chr", {"multiplier": [0, 1]}).evaluate({"multiplier": 0.8}, METRICS)
    for table in (compared, managed_result.strategies.set_index("name")):
        assert table.loc["survey", "rule"] == "chr"
        assert table.loc["survey", METRICS].tolist() == pytest.approx(alone[METRICS].iloc[0])
    assert compared.loc["fixed", "mean_catch"] == pytest.approx(200)
    assert compared.loc["rule=rb", "multiplier"] == 0.5


def test_imperfect_knowledge_costs_the_gap_to_a_study_without_it(managed, compared):
    exact = managed.with_overrides(
        ERRORLESS | {"model.management.advice_lag": 0, "strategies": {}}
    ).evaluate({"F": 0.3, "B_trigger": 1500}, METRICS)
    plan = compared.loc["plan"]
    assert plan["cost_mean_catch"] == pytest.approx(exact["mean_catch"][0] - plan["mean_catch"])
    assert plan["cost_risk"] == pytest.approx(plan["risk"] - exact["risk"][0])
    survey = own_study(managed, "chr", {"multiplier": [0, 1]}, ERRORLESS)
    expected = survey.evaluate({"multiplier": 0.8}, METRICS)["mean_catch"][0]
    assert compared.loc["survey", "perfect_mean_catch"] == pytest.approx(expected)


def test_msy_is_the_yardstick_and_is_also_run_through_the_loop(compared):
    assert compared.loc["msy", "msy_share"] == pytest.approx(1)
    real = compared.loc["msy in the loop"]
    assert real["F"] == compared.loc["msy", "F"]
    assert real["perfect_mean_yield"] == pytest.approx(compared.loc["msy", "mean_yield"])
    assert real["catch_variability"] > compared.loc["msy", "catch_variability"]
    assert not {"yield", "ssb", "r0"} & set(compared)


def test_every_scenario_takes_the_other_rule(managed):
    scenarios = {"base": {}, "over": {"model": {"management.implementation_error.bias": 1.1}}}
    study = managed.with_overrides({"scenarios": scenarios})
    found = study.evaluate({"rule": "constant_catch", "quota": [100]}, ["mean_catch"])
    assert found["mean_catch"][0] == pytest.approx(105)


def test_a_study_of_an_index_rule_can_name_a_hockey_stick(managed):
    study = own_study(managed, "rb", {"multiplier": [0, 1]})
    expected = managed.evaluate({"F": 0.2}, METRICS)[METRICS]
    assert study.evaluate({"rule": "hockey_stick", "F": 0.2}, METRICS)[METRICS].equals(expected)
    assert study.evaluate({"rule": "rb"}).equals(managed.evaluate({"rule": "rb"}))
    assert study.strategies_at(["f0.1"])["f0.1"]["rule"] == "hockey_stick"


@pytest.mark.parametrize(
    ("strategy", "cause"),
    [
        ({"rule": "rbb"}, "no rule 'rbb'"),
        ({"rule": 3}, "not the name of a rule"),
        ({"rule": "constant_catch"}, "needs quota"),
        ({"rule": "rb", "F": 0.2}, "no decision 'F'"),
        ({"rule": "rb", "multiplier": "half"}, "number"),
        ({"rule": "rfb"}, "needs lengths"),
    ],
)
def test_a_bad_strategy_is_named(managed, strategy, cause):
    with pytest.raises(hf.InputError, match=f"strategies.bad.*{cause}"):
        managed.with_overrides({"strategies.bad": strategy})


def test_a_rule_needs_management(discarded):
    with pytest.raises(hf.InputError, match=r"needs \[model.management\]"):
        discarded.evaluate({"rule": "rb"})


@pytest.mark.end_to_end
def test_the_commands_take_a_rule(cli, managed_folder):
    done = cli("compare", managed_folder, "--at", "rule=constant_catch,quota=5000")
    assert done.code == 0
    assert "imperfect knowledge" in done.out
    assert "cannot be caught" in " ".join(done.err.split())
    done = cli("sensitivity", managed_folder, "--at", "fixed", "--outputs", "risk")
    assert "the study uses another" in " ".join(done.err.split())

import json

import pytest
from scipy.optimize import brentq

import harvestfront as hf
from harvestfront.cli import main
from harvestfront.results.storage import write_result

SMALL = {"search": {"population": 12, "generations": 3}, "simulation.replicates": 50}
EXACT = SMALL | {"objectives": ["yield", "biomass_impact"], "metrics": []}
SIX = ["yield", "resilience", "biomass_impact", "size_structure_impact", "r0", "harmonic_yield"]


@pytest.fixture(scope="module")
def study():
    return hf.load_study("toothfish", EXACT)


@pytest.fixture(scope="module")
def result(study):
    return study.run()


def by_name(table):
    return table.set_index("name")


def test_overfishing_is_beaten_by_the_lower_rate_with_the_same_yield(study, result):
    def value(rate, metric="yield"):
        return study.evaluate({"F": rate}, [metric])[metric][0]

    table = by_name(study.compare(["f0.1", "MSY"], result))
    assert list(table.index) == ["current", "f0.1", "msy"]
    assert table[SIX].notna().all(axis=None)
    row = table.loc["current"]
    twin = brentq(lambda rate: value(rate) - value(0.292), 0, table.loc["msy", "F"])
    assert (row["dominated"], row["in_pgy"]) == (True, False)
    assert row["front_F"] == pytest.approx(twin, rel=1e-5)
    impacts = [value(rate, "biomass_impact") for rate in (0.292, twin)]
    assert row["gain_biomass_impact"] == pytest.approx(impacts[0] - impacts[1], rel=1e-5)
    assert row["msy_share"] == pytest.approx(value(0.292) / table.loc["msy", "yield"])
    assert not table.loc["msy", "dominated"]


def test_a_front_of_only_its_ends_gives_the_same_verdicts(study, result):
    coarse = hf.Result(result.tables | {"front": result.front.iloc[[0, -1]]}, result.record)
    peak = result.record["msy"]["strategy"]["F"]
    factors = [0, 0.3, 0.99, 1 + 1e-9, 1.0002, 1.02, 2]
    at = [{"F": peak * factor} for factor in factors]
    for one in (result, coarse):
        verdicts = study.compare(at, one, metrics=[])["dominated"][1:-1]
        assert list(verdicts) == [factor > 1.01 for factor in factors]


def test_refinement_finds_what_a_coarse_front_in_two_decisions_misses():
    study = hf.load_study("pgy-age", EXACT)
    result = study.run()
    coarse = hf.Result(result.tables | {"front": result.front.iloc[[0, -1]]}, result.record)
    row = by_name(study.compare(result=coarse, metrics=[])).loc["equal"]
    assert row["biomass_impact"] < coarse.front["biomass_impact"][0]
    assert row["dominated"]
    rival = study.evaluate({"F_J": row["front_F_J"], "F_A": row["front_F_A"]}).iloc[0]
    assert rival["yield"] >= row["yield"] * (1 - 1e-9)
    assert rival["biomass_impact"] < row["biomass_impact"] - 0.05


def test_a_lead_within_monte_carlo_error_is_marked_and_is_not_dominance():
    study = hf.load_study("toothfish", SMALL | {"objectives": ["harmonic_yield"], "metrics": []})
    table = by_name(study.compare([{"F": 0.15}], metrics=[]))
    near, far = table.loc["F=0.15"], table.loc["current"]
    assert 0 < near["gain_harmonic_yield"] < 2 * near["harmonic_yield_se"]
    assert not near["dominated"]
    assert near["within_error_of_front"] == near["within_error_of_msy"] == "harmonic_yield"
    assert far["dominated"]
    assert far["within_error_of_front"] == far["within_error_of_msy"] == ""


def test_extinct_infeasible_and_foreign_strategies():
    study = hf.load_study("toothfish", EXACT | {"constraints.r0.min": 3})
    at = [{"F": 0.9}, {"F": 0.1, "delta_rec": 120}]
    table = by_name(study.compare(at, metrics=[]))
    dead, foreign, msy = (table.iloc[row] for row in (1, 2, 3))
    assert (dead["status"], dead["dominated"], dead["in_pgy"]) == ("extinct", True, False)
    assert not foreign["dominated"]
    assert "outside the decisions and bounds" in foreign["note"]
    assert (msy["feasible"], msy["dominated"]) == (False, False)
    assert "breaks the constraint on R0" in msy["note"]


def test_a_result_of_another_study_is_refused(study, result):
    with pytest.raises(hf.InputError, match=r"another study.*model\.recruitment\.sigma"):
        study.with_overrides({"model.recruitment.sigma": 0.1}).compare(result=result)
    renamed = study.with_overrides({"title": "New", "strategies": {"=1+1": {"F": 0.05}}})
    assert list(renamed.compare(result=result, metrics=[])["name"]) == ["=1+1", "msy"]


def test_the_command_prints_strategies_side_by_side_or_as_records(result, tmp_path, capsys):
    def run(*options):
        with pytest.raises(SystemExit) as stop:
            main(["compare", str(tmp_path), "--metrics", "r0", *options])
        return stop.value.code, *capsys.readouterr()

    write_result(tmp_path, result.tables, result.record)
    lines = [line.split() for line in run("--at", "F=0.05")[1].splitlines()]
    assert lines[0] == ["current", "F=0.05", "msy"]
    assert ["Beaten", "by", "the", "front", "yes", "no", "no"] in lines
    gains = lines.index(["What", "that", "strategy", "gains"])
    assert [line[-2:] for line in lines[gains + 1 : gains + 3]] == [["-", "-"]] * 2
    records = json.loads(run("--result", str(tmp_path), "--format", "json")[1])
    assert [(one["name"], one["front_F"] is None) for one in records] == [
        ("current", False),
        ("msy", True),
    ]
    code, _, err = run("--at", "curent")
    assert code == 2
    assert "Did you mean 'current'" in err


def test_a_constant_f_lies_within_a_study_of_triggers_from_zero():
    study = hf.load_study("toothfish", EXACT | {"decisions.B_trigger": [0, 50_000]})
    table = study.compare([{"F": 0.0}, {"F": 0.0, "B_trigger": 0}]).set_index("name")
    assert table["note"]["F=0"] == table["note"]["F=0,B_trigger=0"]

import io
import json

import numpy as np
import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.cli import main
from harvestfront.results.storage import write_result


@pytest.fixture
def choose(plain_result, tmp_path, capsys):
    write_result(tmp_path, plain_result.tables, plain_result.record)

    def run(*options):
        with pytest.raises(SystemExit) as stop:
            main(["choose", str(tmp_path), *options])
        return stop.value.code, *capsys.readouterr()

    return run


def test_the_least_impact_at_a_floor_is_the_lower_pgy_bound(plain_result):
    points = plain_result.reference_points.set_index("name")
    choice = plain_result.choose(min_yield=0.8, best="biomass_impact")
    assert choice.strategy["F"] == pytest.approx(points.loc["pgy_lower", "F"], rel=1e-6)
    before, after = points.loc[["msy", "pgy_lower"], "biomass_impact"]
    assert "gives up 20% of the yield" in choice.sentence
    assert f"improves biomass impact from {before:.3g} to {after:.3g}" in choice.sentence


def test_a_floor_of_all_of_msy_gives_msy(plain_result):
    choice = plain_result.choose(min_yield=1, best="r0")
    assert choice.strategy["F"] == pytest.approx(plain_result.record["msy"]["strategy"]["F"], 1e-3)
    assert "gives up no yield" in choice.sentence


def test_limits_hold_on_metrics_and_decisions(plain_result):
    front = plain_result.front
    choice = plain_result.choose(best="yield", limits={"r0": {"min": 3}, "F": {"max": 0.1}})
    assert choice.strategy["yield"] == front[(front.r0 >= 3) & (front.F <= 0.1)]["yield"].max()


def test_weights_apply_to_metrics_scaled_over_the_front(plain_result):
    front = plain_result.front
    scaled = (front[["yield", "r0"]] - front[["yield", "r0"]].min()) / np.ptp(
        front[["yield", "r0"]].to_numpy(), axis=0
    )
    expected = front["F"][(2 * scaled["yield"] + scaled["r0"]).idxmax()]
    assert plain_result.choose(weights={"yield": 2, "r0": 1}).strategy["F"] == expected
    assert plain_result.choose(weights={"yield": 0, "r0": 1}).strategy["F"] == 0


def test_the_knee_lies_between_the_ends(plain_result):
    choice = plain_result.choose()
    assert "at the knee" in choice.reason
    assert 0.4 < choice.strategy["msy_share"] < 0.95


def test_the_shortlist_spans_the_pretty_good_part_of_the_front(plain_result):
    shares = plain_result.shortlist(4)["msy_share"]
    assert list(shares.iloc[[0, -1]]) == pytest.approx([1, 0.8], abs=1e-6)
    assert (np.diff(shares) < -0.005).all()
    assert len(plain_result.shortlist(10_000, min_yield=0)) <= len(plain_result.front)


def test_unmet_limits_say_which_fails_and_by_how_much(plain_result):
    front = plain_result.front
    with pytest.raises(hf.InputError, match=f"r0 of at least 9.*{9 - front.r0.max():.3g} too low"):
        plain_result.choose(limits={"r0": {"min": 9}})
    gap = front[front.msy_share >= 0.9 - 1e-9]["biomass_impact"].min() - 0.1
    with pytest.raises(hf.InputError, match=f"0.9 also has biomass_impact.*{gap:.3g} too high"):
        plain_result.choose(min_yield=0.9, limits={"biomass_impact": {"max": 0.1}})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--min-yield", "80"], "from 0 to 1"),
        (["--min-yield", "nan"], "from 0 to 1"),
        (["--best", "biomas_impact"], "Did you mean 'biomass_impact'"),
        (["--best", "F"], "no metric 'F'"),
        (["--best", "r0", "--knee"], "alternatives"),
        (["--weights", "yield=0,r0=0"], "none is above 0"),
        (["--weights", "yield=-1"], "0 or more"),
        (["--weights", "yield=inf"], "0 or more"),
        (["--min", "r0=1,5"], "decimal point"),
        (["--min", "r0=3", "--max", "r0=2"], "Swap them"),
        (["--max", "rsk=1"], "no metric or decision 'rsk'"),
    ],
)
def test_bad_options_are_explained(choose, options, cause):
    code, out, err = choose(*options)
    assert (code, out) == (2, "")
    assert cause in err


def test_csv_and_json_hold_only_data(choose):
    code, out, err = choose("--min-yield", "0.9", "--best", "r0", "--format", "json")
    (record,) = json.loads(out)
    assert (code, record["in_pgy"]) == (0, True)
    assert record["msy_share"] == pytest.approx(0.9)
    assert "Against MSY" in err
    table = pd.read_csv(io.StringIO(choose("--shortlist", "2", "--format", "csv")[1]))
    assert list(table["name"]) == ["chosen", "option 1", "option 2"]


def test_the_table_has_the_sentence_and_a_shortlist(choose):
    out = choose()[1]
    assert "Against MSY" in out
    assert "option 4" in out


def test_the_chosen_strategy_is_not_offered_again(choose):
    out = choose("--best", "yield", "--shortlist", "3", "--format", "json")[1]
    assert len({record["F"] for record in json.loads(out)}) == 4


def test_a_result_may_be_named_by_its_report(choose, tmp_path, plain_result):
    assert len(hf.load_result(tmp_path / "report.html").front) == len(plain_result.front)

"""Doubts on MSY, the advice, and the tables and figures of the stock."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cautions import caution_texts, main_caution_text

import harvestfront as hf
from harvestfront.outputs.answers import answers
from harvestfront.outputs.cautions import ranked_cautions
from harvestfront.outputs.figures.stock import stock_figures
from harvestfront.outputs.headings import format_with_error
from harvestfront.problems.settings import Observed
from harvestfront.results.plausibility import agreement_of_curves, doubts_on, in_brief
from harvestfront.results.record_types import DecisionColumn
from harvestfront.results.wording import equivalent_text

SMALL = {
    "search": {"population": 12, "generations": 3},
    "simulation": {"years": 40, "replicates": 64},
}
FIVE = {"history", "stock_recruit", "yield_curve", "risk_curve", "selectivity"}


def observed(scale=1.0):
    """Pairs about the small stock's own curve, whose MSY has an SSB of about 1,700."""
    ssb = scale * np.linspace(400, 2400, 20)
    recruits = 1000 * ssb / (600 + ssb) * np.exp(0.4 * np.sin(2.4 * np.arange(20)))
    history = {"year": list(range(2001, 2021)), "ssb": ssb.tolist(), "F": [0.5] * 19 + [None]}
    history |= {"recruits": recruits.tolist(), "catch": [500.0] * 20}
    return {
        "ssb": ssb.tolist(),
        "recruits": recruits.tolist(),
        "current_f": 0.5,
        "history": history,
    }


@pytest.fixture(scope="module")
def study_of(small_stock):
    def make(scale=1.0, **keys):
        own = {"model": small_stock(sigma=0.4), "decisions": {"F": [0, 1]}}
        return hf.Study(**own | SMALL | {"observed": observed(scale)} | keys)

    return make


@pytest.fixture(scope="module")
def doubted(study_of):
    return study_of(0.1, sweep={"model.recruitment.a": [900, 1100]}).run()


@pytest.mark.parametrize(
    ("at", "F", "expected"),
    [
        ({"ssb": 2000, "spr": 0.3, "r0": 2, "risk": 0.05}, 0.6, []),
        ({"ssb": 4900}, 0.2, ["its SSB is far above any observed"]),
        ({"ssb": 290}, 0.2, ["its SSB is below B_lim", "its SSB is far below any observed"]),
        ({"ssb": 2000, "risk": 0.06}, 0.2, ["its risk is above 5%"]),
        ({"spr": 0.09}, 0.2, ["its SPR is very low"]),
        ({"r0": 1.1}, 0.2, ["it is close to collapse"]),
        ({}, 0.63, ["its F is far above any observed"]),
    ],
)
def test_each_doubt_has_its_threshold(at, F, expected):
    assert [in_brief(one) for one in doubts_on(at, F, Observed(**observed()), 500)] == expected


ROUTES = {
    "refpoints": lambda study, _: study.reference_points(),
    "at msy": lambda study, _: study.strategies_at(["msy"]),
    "project": lambda study, _: study.project("msy", 3),
    "sensitivity": lambda study, _: study.sensitivity(
        {"model.recruitment.a": [900, 1100]}, levels=2
    ),
    "compare": lambda study, result: study.compare(result=result, metrics=["yield"]),
    "choose": lambda _, result: result.choose(),
}


@pytest.mark.parametrize("route", ROUTES)
def test_every_route_to_msy_warns(study_of, doubted, route, caplog):
    ROUTES[route](study_of(0.1), doubted)
    assert "times the highest observed, 240" in caplog.text


def test_an_msy_within_the_data_draws_no_warning(study_of):
    points = study_of().reference_points()
    assert not points.attrs
    assert points.set_index("name").loc["msy", "note"] == ""


def test_risk_at_msy_is_held_against_the_studys_b_lim(study_of):
    ssb = study_of().reference_points().set_index("name").loc["msy", "ssb"]
    for share, is_warned in ((0.95, True), (0.3, False)):
        notes = study_of(targets={"b_lim": share * ssb}).reference_points().attrs.get("notes", ())
        assert any("F_P.05" in text for text in notes) == is_warned


def test_a_reopened_result_warns_first_and_shows_the_stock(doubted, tmp_path, caplog):
    doubted.save(tmp_path / "out")
    result = hf.load_result(tmp_path / "out")
    assert "times the highest observed" in caplog.text
    assert "times the highest observed" in caution_texts(result)[0]
    assert result.tables["sweep"].query("name == 'msy'")["note"].str.contains("in doubt").all()
    assert np.isnan(result.tables["history"]["F"].iloc[-1])
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert set(re.findall(r'id="figure-(\w+)"', page)) >= FIVE
    assert page.index("times the highest observed") < page.index("The front holds")
    assert hf.load_study(tmp_path / "out").reference_points().attrs["notes"]


def test_a_result_of_format_1_shows_what_its_record_holds(doubted):
    record = {key: value for key, value in doubted.record.items() if key != "doubts"}
    new = ("advice", "curves", "history", "pairs", "recruitment", "yield_curve", "risk_curve")
    tables = {name: table for name, table in doubted.tables.items() if name not in new}
    assert "times the highest observed" in caution_texts(hf.Result(tables, record))[0]
    stored = hf.load_result(Path(__file__).parents[1] / "results" / "format-1")
    assert set(stock_figures(stored)) <= {"stock_recruit", "selectivity"}


def test_each_curves_range_is_that_of_a_study_with_that_curve(study_of, small_stock, doubted):
    rows = doubted.tables["curves"].query("counted")
    assert len(rows) > 1
    for row in rows.to_dict("records"):
        model = small_stock(curve=row["curve"], a=row["a"], b=row["b"])
        F = study_of(model=model, observed={}).reference_points().set_index("name")["F"]
        found = [row["f_msy"], row["pgy_lower"], row["pgy_upper"]]
        assert found == pytest.approx(F[["msy", "pgy_lower", "pgy_upper"]].tolist(), rel=1e-4)


@pytest.mark.parametrize(("upper", "shared"), [(0.5, (0.3, 0.5)), (0.25, None)])
def test_the_f_that_is_pretty_good_under_every_curve(upper, shared):
    ends = {"f_msy": [0.22, 0.4, 9], "pgy_lower": [0.1, 0.3, 8], "pgy_upper": [upper, np.nan, 10]}
    found = agreement_of_curves(pd.DataFrame(ends | {"counted": [True, True, False]}))
    assert (found.shared, found.f_msy, bool(found.doubts())) == (shared, (0.22, 0.4), not shared)


@pytest.mark.parametrize("constraints", [{}, {"risk": {"max": 0.2}}, {"ssb": {"min": 4000}}])
def test_the_advice_is_the_highest_yield_within_the_limits(study_of, constraints):
    study = study_of(targets={"b_lim": 2000}, constraints=constraints, metrics=["risk"])
    result = study.run()
    advised = result.tables["advice"].set_index("name").loc["advised"]
    most = constraints.get("risk", {"max": 0.05})["max"]
    least = constraints.get("ssb", {"min": 0})["min"]
    found = study.evaluate({"F": [advised["F"]]}, ["risk", "ssb", "yield"]).iloc[0]
    assert found["risk"] <= most
    assert found["ssb"] >= least
    assert found["yield"] >= result.front.query("risk <= @most")["yield"].max()
    assert answers(result)[1].startswith("The advice is F = ")
    assert ("not precautionary" in main_caution_text(result)) == ("risk" in constraints)


def test_advice_far_beyond_the_observed_f_says_so_and_assumptions_are_at_the_top(
    study_of, tmp_path
):
    seen = observed()
    seen["history"]["F"] = [0.02] * 20
    result = study_of(observed=seen, targets={"b_lim": 100}, assumptions=["M <is> a guess."]).run()
    assert "times the highest observed, 0.02" in main_caution_text(result)
    result.save(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert page.index("M &lt;is&gt; a guess.") < page.index('id="tradeoffs')


def test_nothing_is_advised_when_nothing_is_safe(study_of):
    assert answers(study_of(targets={"b_lim": 1e6}).run())[1].startswith("Nothing is advised")


@pytest.mark.parametrize(
    "keys",
    [
        {"decisions": {"F_J": [0, 1], "F_A": [0, 1]}},
        {
            "scenarios": {
                name: {"model": {"recruitment": {"a": a}}} for name, a in [("x", 900), ("y", 1100)]
            }
        },
    ],
)
def test_other_kinds_of_study_get_the_answers_and_pictures(study_of, keys):
    result = study_of(**keys).run()
    assert len(answers(result)) == 3
    assert set(stock_figures(result)) == FIVE | {"first_capture"}


def test_a_warning_on_the_data_is_a_caution_and_a_failed_check_is_first(doubted):
    said = [{"level": "warning", "subject": "pairs", "text": f"aside {n}"} for n in range(6)]
    said.append({"level": "warning", "subject": "checks.ssb", "text": "fault"})
    main, lesser = ranked_cautions(hf.Result(doubted.tables, doubted.record | {"notes": said}))
    assert main[0].text == "fault"
    assert {note["text"] for note in said} <= {note.text for note in main}
    assert {note.text for note in main + lesser} == {
        *caution_texts(doubted),
        *(note["text"] for note in said),
    }


def test_a_range_of_lengths_is_named_once():
    column = DecisionColumn(label="x", equivalents=["a length of 7.6 cm", "a length of 65 cm"])
    assert equivalent_text(column, 0, 1) == ", or a length of 7.6 cm to 65 cm"


def test_a_monte_carlo_error_is_named():
    assert format_with_error(6328.2, 29.4) == "6,328 (MC 29)"


def test_a_real_history_is_the_assessments_own(stocks):
    data = str(stocks / "assessments" / "sol.27.8ab")
    study = hf.Study(model={"kind": "age_structured", "data": data}, decisions={"F": [0, 1]})
    (warned,) = study.reference_points().attrs["notes"]
    assert "6.8 times the highest observed, 16,310" in warned


def test_selectivity_keeps_a_legend_with_many_groups(doubted):
    one = doubted.tables["by_age"]
    many = pd.concat([one.assign(group=name) for name in "abcde"], ignore_index=True)
    result = hf.Result(doubted.tables | {"by_age": many}, doubted.record)
    assert len(result.figures()["selectivity"].legends[0].get_texts()) == 2

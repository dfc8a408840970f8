"""The map over F and the age at first capture, against a cohort followed by hand."""

import math
import re

import numpy as np
import pytest

import harvestfront as hf
from harvestfront.analyses.first_capture import first_capture_table
from harvestfront.outputs.figures.first_capture import first_capture_figure
from harvestfront.outputs.figures.gallery import render_figure
from harvestfront.results.first_capture import TABLE, sparing_young_fish

AT_AGE = {
    "age": [1, 2, 3, 4, 5, 6],
    "natural_mortality": [0.3] * 6,
    "maturity": [0, 0.2, 0.7, 1, 1, 1],
    "weight": [0.2, 0.6, 1.2, 1.9, 2.6, 3.4],
    "selectivity": [0.3, 0.7, 1, 1, 1, 1],
    "landed_fraction": [0.1, 0.6, 1, 1, 1, 1],
}
BEVERTON_HOLT = {"curve": "beverton_holt", "a": 1000, "b": 300}
HOCKEY_STICK = {"curve": "hockey_stick", "a": 0.9, "b": 1000}


def per_recruit(F, months):
    """Landings and SSB from one recruit. Each year is fished only after the knife edge."""
    alive, landings, ssb = 1.0, 0.0, 0.0
    for age in range(1, 200):
        row = {name: values[min(age, 6) - 1] for name, values in AT_AGE.items()}
        fishing = F * row["selectivity"] * min(max(age + 1 - months / 12, 0), 1)
        Z = fishing + row["natural_mortality"]
        ssb += alive * row["maturity"] * row["weight"]
        caught = alive * fishing / Z * (1 - math.exp(-Z))
        landings += caught * row["landed_fraction"] * row["weight"]
        alive *= math.exp(-Z)
    return landings, ssb


def by_hand(F, months, a=1000):
    """Equilibrium landings and SSB under the Beverton-Holt curve."""
    landings, ssb = per_recruit(F, months)
    recruits = max(a - BEVERTON_HOLT["b"] / ssb, 0)
    return recruits * landings, recruits * ssb


def study(curve=BEVERTON_HOLT, **keys):
    model = {"kind": "age_structured", "at_age": AT_AGE, "recruitment": curve}
    return hf.Study(model=model, decisions={"F": [0, 1]}, **keys)


def table_of(study, current_f=0.5):
    return first_capture_table(study._setup.evaluator.open_loop, current_f)


@pytest.fixture(scope="module")
def result():
    return study(
        objectives=["yield", "biomass_impact"],
        observed={"current_f": 0.5},
        targets={"b_lim": 400},
        simulation={"years": 10, "keep_years": 5, "replicates": 8},
        search={"population": 8, "generations": 2},
    ).run()


def test_the_map_agrees_with_a_cohort_followed_by_hand():
    table = table_of(study())
    msy = max(by_hand(F, 12)[0] for F in np.linspace(0.1, 0.4, 151))
    assert (table["delta_rec"].min(), table["delta_rec"].max()) == (12, 72)
    for row in table.iloc[::29].to_dict("records"):
        landings, ssb = by_hand(row["F"], row["delta_rec"])
        assert (row["yield"], row["ssb"]) == pytest.approx((landings, ssb), abs=1e-6)
        assert row["relative_yield"] == pytest.approx(landings / msy, rel=1e-4, abs=1e-9)


def test_each_age_ends_at_the_cliff_of_a_hockey_stick():
    table = table_of(study(HOCKEY_STICK))
    collapsing = table.loc[table["status"] == "extinct", "delta_rec"].unique()
    edges = table[table["status"] == "ok"].groupby("delta_rec")["F"].max()[collapsing]
    assert len(edges) > 5
    for months, F in edges.items():
        assert HOCKEY_STICK["a"] * per_recruit(F, months)[1] == pytest.approx(1, abs=1e-4)


def test_scenarios_give_their_weighted_mean():
    scenarios = {"good": {"weight": 3}, "poor": {"model": {"recruitment": {"a": 600}}}}
    table = table_of(study(scenarios=scenarios)).set_index(["F", "delta_rec"])
    expected = 0.75 * by_hand(0.5, 36)[0] + 0.25 * by_hand(0.5, 36, a=600)[0]
    assert table.loc[(0.5, 36), "yield"] == pytest.approx(expected)


def test_a_closed_loop_has_the_map_of_its_stock(managed, discarded):
    assert table_of(managed).equals(table_of(discarded))


def test_a_model_without_a_table_by_age_has_no_map():
    assert table_of(hf.load_study("biscay-sole")) is None


def test_the_sentence_gives_the_gain_at_the_best_age(result):
    result = result.with_tables(result.tables | {TABLE: table_of(study())})
    today = by_hand(0.5, 12)
    months = max(range(12, 73, 2), key=lambda months: by_hand(0.5, months)[0])
    best = by_hand(0.5, months)
    text = sparing_young_fish(result)
    assert f"today's F (0.5), catching no fish younger than {months // 12} years" in text
    assert f"{best[0] / today[0] - 1:.0%} more yield" in text
    assert f"{best[1] / today[1]:.1f} times the SSB" in text


def test_the_sentence_says_when_todays_fishing_collapses_the_stock(result):
    assert HOCKEY_STICK["a"] * per_recruit(0.5, 12)[1] < 1
    collapsing = result.with_tables({TABLE: table_of(study(HOCKEY_STICK))})
    assert re.search("the stock collapses. Catching .* prevent", sparing_young_fish(collapsing))


def test_a_result_without_the_table_has_no_sentence(result):
    assert sparing_young_fish(result.with_tables({})) == ""


def test_the_figure_marks_todays_fishing_at_the_first_age(result):
    table = table_of(study())
    figure = first_capture_figure(result.with_tables({TABLE: table}), table)
    marks = {line.get_label().strip("\u200b"): line for line in figure.axes[0].lines}
    assert marks["Today's fishing"].get_xydata().tolist() == [[0.5, 1.0]]
    assert "SSB below B_lim (400)" in marks
    assert figure.axes[0].get_xlim() == (0, table["F"].max())
    assert render_figure(figure, "png").startswith(b"\x89PNG")

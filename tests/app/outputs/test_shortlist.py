import zipfile
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import harvestfront as hf
from harvestfront.outputs.documents import printed_options, to_latex, to_markdown
from harvestfront.outputs.report import write_report
from harvestfront.outputs.shortlist import front_shortlist

pytestmark = pytest.mark.usefixtures("module_without_figures")

STORED = Path(__file__).parents[1] / "results"


@pytest.fixture(scope="module")
def stored():
    return {number: hf.load_result(STORED / f"format-{number}") for number in (1, 2)}


def with_front(result, columns, /, **record):
    """The result with an invented front, on which the share of MSY is given."""
    front = pd.DataFrame(columns).sort_values("msy_share", ascending=False)
    front = front.assign(status="ok", in_pgy=front["msy_share"] >= 0.8)
    front["yield"] = front["msy_share"] * result.record["msy"]["value"]
    return hf.Result(result.tables | {"front": front}, result.record | record)


def schaefer(result, count=8000, **more):
    """Yield is a parabola in F, and biomass falls in a straight line."""
    x = np.linspace(0, 1, count)
    columns = {"F": 0.2 * x, "msy_share": x * (2 - x), "biomass_impact": x / 2} | more
    return with_front(result, columns, objectives=["yield", "biomass_impact"])


def test_a_long_front_gives_a_few_of_its_own_rows_mostly_of_high_yield(stored):
    result = schaefer(stored[1])
    table, method, _ = front_shortlist(result)
    shares = table["msy_share"].to_numpy()
    assert 8 <= len(table) <= 12
    own = result.front.iloc[table["front_row"] - 1]
    pd.testing.assert_frame_equal(table[own.columns], own)
    assert list(shares[[0, -1]]) == [1, 0]
    assert (shares < 0.3).sum() == 1
    assert (shares >= 0.8).sum() >= 4
    assert shares[shares >= 0.8].min() == pytest.approx(0.8, abs=1e-3)
    assert (np.diff(table["F"]) < -0.005).all()
    assert "8,000 strategies. front.csv has them all" in method


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(1, 200), st.sampled_from([0, 0.01, 0.3]))
def test_options_differ_as_printed_and_beyond_noise_and_hold_each_best(stored, seed, count, error):
    rng = np.random.default_rng(seed)
    x = abs(rng.normal(size=(count, 3)))
    x /= np.linalg.norm(x, axis=1, keepdims=True)  # on a sphere, none beats another
    columns = {"F": rng.random(count), "msy_share": x[:, 0], "biomass_impact": 1 - x[:, 1]}
    columns |= {"harmonic_yield": 1000 * x[:, 2], "harmonic_yield_se": 1000 * error}
    result = with_front(stored[1], columns)
    table, front = front_shortlist(result).table, result.front
    noise = 2 * np.sqrt(2) * 1000 * error
    for one, other in combinations(table.to_dict("records"), 2):
        differ = [f"{one[n]:.3g}" != f"{other[n]:.3g}" for n in ("yield", "biomass_impact")]
        assert any(differ) or abs(one["harmonic_yield"] - other["harmonic_yield"]) > noise
    assert table["yield"].max() == front["yield"].max()
    assert table["biomass_impact"].min() <= front["biomass_impact"].min() + 0.01
    assert table["harmonic_yield"].max() >= front["harmonic_yield"].max() - max(noise, 10)


def test_strategies_that_differ_only_by_noise_are_one_option(stored):
    x = np.linspace(0, 1, 50)
    columns = {"F": 0.1 + x, "msy_share": 1 - x / 1e4, "harmonic_yield": 6000 + 200 * x}
    columns |= {"harmonic_yield_se": 100.0, "biomass_impact": 0.5}
    result = with_front(stored[1], columns, objectives=["harmonic_yield", "yield"])
    (reason,) = front_shortlist(result).table["picked_for"]
    assert reason.startswith("Best on yield; about the best on harmonic mean yield")
    assert len(result.shortlist(3)) == 3  # a number that is asked for is still given


def test_an_option_keeps_its_cautions(stored):
    x = np.linspace(0, 1, 500)
    result = schaefer(stored[2], 500, risk=0.2 * x**8, r0=3 - 2 * x, ssb=2e5 * (1 - x) + 1e4)
    table = front_shortlist(result).table
    assert list(table["note"].str.contains("risk is above")) == list(table["risk"] > 0.05)
    assert list(table["note"].str.contains("below B_lim")) == list(table["ssb"] < 18_210)
    assert "close to collapse" in table["note"].iloc[0]
    assert any(note.startswith("Option 1: Its SSB") for note in printed_options(result)[0].notes)


def test_the_advice_is_marked(stored):
    table, advice = front_shortlist(stored[2]).table, stored[2].tables["advice"].set_index("name")
    (F,) = table.loc[table["picked_for"].str.contains("advice"), "F"]
    assert advice.loc["advised", "F"] == F


@pytest.mark.parametrize("number", [1, 2])
def test_every_view_of_a_stored_result_has_the_options(stored, number, tmp_path):
    result = stored[number]
    options = front_shortlist(result)
    table, remarks = options.table, options.remarks
    (path,) = result.export(tmp_path, "xlsx")
    book = pd.read_excel(path, sheet_name=None, engine="calamine")
    assert len(book["front"]) == len(result.front)
    assert list(book["shortlist"]["F (per year)"]) == pytest.approx(list(table["F"]), rel=1e-15)
    with zipfile.ZipFile(path) as parts:
        assert remarks[0] in parts.read("xl/drawings/drawing1.xml").decode()
    write_report(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    for text in (to_markdown(result), to_latex(result), page, result._repr_html_()):
        assert f"Option {len(table)}" in text
        assert "front.csv has them all" in text


def test_one_objective_and_many_decisions(stored):
    names = [f"F_{fleet}" for fleet in range(28)]
    about = stored[1].record["columns"]
    record = {"decisions": names, "columns": about | dict.fromkeys(names, about["F"])}
    record["study"] = stored[1].record["study"] | {"decisions": dict.fromkeys(names, (0, 1))}
    columns = {"F": [0.1], "msy_share": 1.0} | dict.fromkeys(names, 0.25) | {"F_0": 1e-12}
    result = with_front(stored[1], columns, objectives=["yield"], doubts=[], **record)
    outcomes, decisions = printed_options(result)
    assert [row[:2] for row in outcomes.rows] == [["Option 1", "Best on yield"]]
    assert outcomes.notes == ["This is the whole front, as in front.csv."]
    assert [row[1] for row in decisions.rows] == ["0", *["0.250"] * 27]

"""Numbers that are right in themselves, and would mislead as they were printed or used."""

import re
from decimal import ROUND_HALF_UP, Decimal
from xml.etree import ElementTree
from zipfile import ZipFile

import numpy as np
import pytest
from hypothesis import given, strategies as st

import harvestfront as hf
from harvestfront.outputs.cells import format_cell
from harvestfront.outputs.workbook import _safe_decimals
from harvestfront.results.wording import format_rate

pytestmark = pytest.mark.usefixtures("module_without_figures")

SEARCH = {"population": 16, "generations": 5}
SMALL = {"years": 10, "keep_years": 5, "replicates": 40}


def study_of(model, **keys):
    keys = {"decisions": {"F": [0, 1]}, "objectives": ["yield", "ssb"], "search": SEARCH} | keys
    return hf.Study(model=model, **keys)


def warned(notes, *words):
    return any(all(word in note for word in words) for note in notes)


@pytest.fixture(scope="module")
def ruled(small_stock):
    study = study_of(
        small_stock(),
        decisions={"F": [0, 1], "B_trigger": [0, 500]},
        objectives=["yield", "r0", "ssb"],
        strategies={"plain": {"F": 0.9, "B_trigger": 0}},
    )
    return study, study.run()


def test_r0_as_a_goal_under_a_rule_is_warned_of_and_shows_no_gain(ruled, tmp_path, cli):
    study, result = ruled
    tradeoffs = result.tradeoffs.query("objective == 'r0'")
    assert (tradeoffs["value"] > 2 * tradeoffs["value_at_msy"]).all()
    assert "r0_uncut" in result.summary()
    assert "R0 from" not in result.summary()
    choice = result.choose(min_yield=0.9, best="r0")
    assert warned(choice.notes, "r0_uncut")
    assert "R0 from" not in choice.sentence
    table = study.compare(result=result, metrics=["yield"])
    assert warned(table.attrs["notes"], "r0_uncut")
    assert table["front_B_trigger"].gt(0).any()
    assert table["gain_r0"][table["front_B_trigger"] > 0].isna().all()
    result.save(tmp_path / "out")
    assert "r0_uncut" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert cli("choose", "out").err.count("r0_uncut") == 1


def test_r0_is_not_warned_of_without_a_rule_or_where_it_is_no_goal(small_stock, plain_result):
    assert "B_trigger" not in plain_result.summary()
    assert plain_result.choose(best="r0").notes == ()
    result = study_of(small_stock(), decisions={"F": [0, 1], "B_trigger": 300}).run()
    assert "Use r0_uncut" not in result.summary()
    assert result.choose().notes == ()
    assert warned(result.choose(limits={"r0": {"min": 2}}).notes, "r0_uncut")


def on_a_cliff(small_stock, crash):
    """A hockey stick whose stock, fished flat from age 1, just replaces itself at this F."""
    model = small_stock()
    at_age = model["at_age"] | {"selectivity": [1] * 6}
    alive = np.exp(-(0.3 + crash) * np.arange(6))
    alive[-1] /= 1 - np.exp(-0.3 - crash)
    slope = 1 / (alive @ np.multiply(at_age["maturity"], at_age["weight"]))
    return model | {
        "at_age": at_age,
        "recruitment": {"curve": "hockey_stick", "a": slope, "b": 600},
    }


def test_a_tiny_trigger_does_not_hide_the_edge_of_collapse(small_stock):
    model = on_a_cliff(small_stock, 0.12)
    points = study_of(model, decisions={"F": [0, 1], "B_trigger": 1}).reference_points()
    assert "collapse" in points.set_index("name")["note"]["msy"]


def shown(value, number_format):
    """As a spreadsheet shows it."""
    decimals = len(re.search(r"\.(0*)", number_format)[1])
    return float(Decimal(f"{value:.15g}").quantize(Decimal(10) ** -decimals, ROUND_HALF_UP))


def test_no_output_rounds_f_past_a_cliff(small_stock, tmp_path, cli):
    crash = 0.12999996
    result = study_of(on_a_cliff(small_stock, crash)).run(out=tmp_path / "out")
    assert result.record["msy"]["strategy"]["F"] == pytest.approx(crash, rel=1e-7)
    texts = [path.read_text(encoding="utf-8") for path in result.export(tmp_path / "x", "md,tex")]
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    texts += [result.summary(), re.sub(r"(?s)<(script|style).*?</\1>", "", page)]
    for command in (
        ["refpoints"],
        ["evaluate", "--at", "msy"],
        ["choose", "--best", "yield"],
        ["compare"],
    ):
        texts.append(cli(command[0], "out", *command[1:]).out)
    for text in texts:
        assert "0.129" in text
        assert not re.search(r"\b0\.130*\b(?!\W+extinct)", text)
    rates = list(rates_in(tmp_path / "out/tables.xlsx", near=crash))
    assert len(rates) > 3
    assert all(crash - 1e-4 < seen <= value + 1e-15 for value, seen in rates)


def rates_in(path, near):
    """The workbook's cells with about this value, and what their formats make of them."""
    with ZipFile(path) as book:
        styles = ElementTree.fromstring(book.read("xl/styles.xml"))
        sheets = [book.read(name) for name in book.namelist() if "sheets/sheet" in name]
    codes = {one.get("numFmtId"): one.get("formatCode") for one in styles.find("{*}numFmts")}
    for sheet in sheets:
        for one in ElementTree.fromstring(sheet).iterfind(".//{*}c"):
            if not one.get("t") and abs((value := float(one.findtext("{*}v"))) - near) < 1e-6:
                style = styles.find("{*}cellXfs")[int(one.get("s"))]
                yield value, shown(value, codes[style.get("numFmtId")])


@given(st.floats(1e-6, 200))
def test_a_printed_rate_is_close_and_never_higher(plain_result, rate):
    printed = [float(format_rate(rate)), float(format_cell(plain_result.run, "F", rate))]
    for one in [*printed, shown(rate, "0." + "0" * int(_safe_decimals(np.array([rate]))[0]))]:
        assert rate * (1 - 1e-2) <= one <= rate * (1 + 1e-14)


@pytest.fixture(scope="module")
def declining(small_stock):
    """A large stock, which fishing brings down to B_lim only late."""
    model = small_stock(sigma=0.4)
    model["at_age"]["numbers"] = [3000, 3000, 3000, 2000, 2000, 5000]
    simulation = {"years": 12, "keep_years": 12, "replicates": 300, "start": "initial"}
    keys = {"targets": {"b_lim": 1800}, "constraints": {"risk": {"max": 0.05}}}
    return study_of(model, simulation=simulation, **keys)


def test_a_trend_in_risk_is_told_wherever_risk_is_shown(declining, tmp_path, cli):
    result = declining.run(out=tmp_path / "out")
    f05 = {"F": np.array([declining.strategies_at(["f05"])["f05"]["F"]])}
    draws = declining.model.draw(12, 2000, np.random.default_rng(9))
    assert (declining.model.simulate(f05, draws, 1, "initial").ssb < 1800).mean() > 0.2
    assert "risk at f05 changes" in result.summary()
    assert "on the front changes" in result.summary()
    assert "riskiest year" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    rate = result.front["F"].max()
    for command in (
        ["evaluate", "--at", f"F={rate}", "--metrics", "risk"],
        ["evaluate", "--at", "f05", "--metrics", "yield"],
        ["refpoints", "--stochastic"],
        ["choose", "--best", "yield"],
        ["compare", "--at", f"F={rate}", "--metrics", "risk"],
    ):
        done = cli(command[0], "out", *command[1:])
        assert "riskiest year" in " ".join((done.out + done.err).split()), command
    assert list(declining.evaluate({"F": rate}, ["risk"])) == ["F", "status", "risk", "risk_se"]
    assert warned(result.choose(limits={"risk_max": {"max": 0.1}}, best="yield").notes, "biased")

    old = hf.Result(
        {n: t.filter(regex="^(?!risk_max)") for n, t in result.tables.items()}, result.record
    )
    assert warned(old.choose().notes, "may hide a trend")


def test_a_steady_risk_raises_no_warning(declining):
    settled = declining.with_overrides({"simulation.years": 100})
    table = settled.evaluate({"F": np.linspace(0.1, 0.5, 20)}, ["risk"])
    assert table["risk"].between(0.05, 0.5).any()
    assert "notes" not in table.attrs


SLOPES = {"rich": 1300, "fair": 1000, "poor": 750}


def across(small_stock, slopes=SLOPES, **keys):
    scenarios = {name: {"model": {"recruitment": {"a": a}}} for name, a in slopes.items()}
    return study_of(small_stock(sigma=0.5), scenarios=scenarios, **keys)


@pytest.mark.parametrize("summary", ["mean", "worst", "quantile", "regret"])
@pytest.mark.end_to_end
def test_choosing_comparing_and_constraints_agree(small_stock, summary):
    keys = {"simulation": SMALL, "targets": {"b_lim": 1200}}
    robustness = {"summary": summary, "quantile": 0.4}
    study = across(small_stock, metrics=["risk"], robustness=robustness, **keys)
    result, limits = study.run(), {"risk": {"max": 0.05}}
    rates = result.front["F"].to_numpy()
    each = [
        study_of(small_stock(sigma=0.5, a=a), **keys).evaluate({"F": rates}, ["risk"])["risk"]
        for a in SLOPES.values()
    ]
    risk = {"worst": np.max, "quantile": np.median}.get(summary, np.mean)(each, axis=0)
    allowed = set(rates[risk <= 0.05])
    assert 0 < len(allowed) < len(rates)
    assert result.choose(limits=limits, best="msy_share").strategy["F"] == max(allowed)
    assert set(result.shortlist(999, min_yield=0, limits=limits)["F"]) == allowed
    bound = study.with_overrides({"constraints": limits})
    assert set(rates[bound.problem().evaluate(rates[:, None])[1].max(axis=1) <= 0]) == allowed
    edge = [{"F": max(allowed)}, {"F": min(set(rates) - allowed)}]
    assert bound.compare(edge, metrics=["risk"])["feasible"][:2].tolist() == [True, False]


def test_a_result_without_the_summary_is_refused_and_not_judged_by_the_mean(small_stock):
    new = across(small_stock, robustness={"summary": "worst"}).run()
    old = hf.Result({n: t.filter(regex="^(?!r0_worst)") for n, t in new.tables.items()}, new.record)
    assert "r0_worst of at least" in new.choose(limits={"r0": {"min": 2}}).reason
    assert new.choose(best="yield").strategy["yield_worst"] == new.front["yield_worst"].max()
    for asked in ({"limits": {"r0": {"min": 2}}}, {"best": "r0"}, {"weights": {"r0": 1}}):
        with pytest.raises(hf.InputError, match="r0 means r0_worst"):
            old.choose(**asked)
    assert old.choose(limits={"F": {"max": 0.2}}, min_yield=0.5).strategy["F"] <= 0.2


def test_too_many_scenarios_that_cannot_persist_are_refused_before_the_search(
    small_stock, monkeypatch
):
    slopes = SLOPES | {"good": 1100, "dead": 50}
    allowed = {"robustness": {"share": 0.8}}
    assert "In 20% of the scenarios" in across(small_stock, slopes, **allowed).run().summary()
    monkeypatch.setattr("harvestfront.analyses.run.optimise", None)
    with pytest.raises(hf.InputError, match="In 'dead', the stock cannot persist"):
        across(small_stock, slopes, robustness={"share": 0.9}).run()
    with pytest.raises(hf.InputError, match=r"defined biomass_impact\. In 'dead'"):
        across(small_stock, slopes, objectives=["yield", "biomass_impact"], **allowed).run()


def test_a_range_may_reach_a_stock_that_cannot_persist(small_stock):
    result = study_of(small_stock(), uncertainty={"model.recruitment.a": [10, 1500]}).run()
    assert "not viable even unfished" in result.summary()


@pytest.mark.parametrize(("months", "is_told"), [(24, False), (30, True)])
def test_f_is_not_called_fbar_where_delta_rec_spares_its_ages(small_stock, months, is_told):
    model = small_stock() | {"fbar_ages": [2, 4]}
    result = study_of(model, decisions={"F": [0, 1], "delta_rec": months}).run()
    assert ("Fbar (ages 2-4) lower than F" in result.summary()) == is_told

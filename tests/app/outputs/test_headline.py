"""The headline of a result, its cautions, and what `run` prints of them."""

import re
from pathlib import Path

import numpy as np
import pytest
from cautions import caution_texts, main_caution_text
from scipy.optimize import brentq, minimize_scalar

import harvestfront as hf
from harvestfront.cli.run_summary import run_summary
from harvestfront.models.notes import assumed, found
from harvestfront.outputs.answers import describe_bound_on_msy
from harvestfront.outputs.findings import findings_on_yield
from harvestfront.outputs.guesses import guesses_in_brief
from harvestfront.outputs.headline import headline_of

STORED = Path(__file__).parents[1] / "results"
SMALL = {
    "search": {"population": 12, "generations": 6},
    "simulation": {"years": 40, "replicates": 64},
}


def observed(last_ssb=2400.0):
    """Pairs about the small stock's own curve. The candidates for B_lim are all below 2,000."""
    ssb = np.linspace(400, 2400, 20)
    recruits = 1000 * ssb / (600 + ssb) * np.exp(0.4 * np.sin(2.4 * np.arange(20)))
    history = {"year": list(range(2001, 2021)), "ssb": [*ssb[:-1], last_ssb], "F": [0.5] * 20}
    return {"ssb": list(ssb), "recruits": list(recruits), "current_f": 0.5, "history": history}


@pytest.fixture(scope="module")
def run(small_stock):
    def make(**keys):
        own = {"model": small_stock(sigma=0.4), "decisions": {"F": [0, 1]}, "observed": observed()}
        return hf.Study(**own | SMALL | keys).run()

    return make


@pytest.fixture(scope="module")
def safe_at_msy(run):
    return run(targets={"b_lim": 300})


@pytest.fixture(scope="module")
def risky_at_msy(run):
    return run(targets={"b_lim": 1400})


def equilibrium(stock, F):
    """The small stock's yield and SSB, from its survivorship and its Beverton-Holt curve."""
    at_age, curve = {k: np.array(v) for k, v in stock["at_age"].items()}, stock["recruitment"]
    fishing = F * at_age["selectivity"]
    total = fishing + at_age["natural_mortality"]
    alive = np.exp(-np.concatenate([[0], np.cumsum(total[:-1])]))
    alive[-1] /= 1 - np.exp(-total[-1])
    spawning = (alive * at_age["maturity"] * at_age["weight"]).sum()
    caught = (alive * fishing / total * (1 - np.exp(-total)) * at_age["weight"]).sum()
    recruits = curve["a"] - curve["b"] / spawning
    return recruits * caught, recruits * spawning


def test_the_lower_yields_are_on_the_safe_side_of_msy(safe_at_msy, small_stock):
    stock = small_stock()
    peak = minimize_scalar(lambda F: -equilibrium(stock, F)[0], bounds=(0, 1), method="bounded")
    options = {one.label: one.values for one in headline_of(safe_at_msy).comparison.options}
    assert list(options) == ["Today's F", "MSY", "95% of MSY", "90% of MSY"]
    for share in (0.95, 0.9):
        F = brentq(lambda F, share=share: equilibrium(stock, F)[0] + share * peak.fun, 0, peak.x)
        option = options[f"{share:.0%} of MSY"]
        assert [option["F"], option["ssb"]] == pytest.approx([F, equilibrium(stock, F)[1]], 1e-3)


def test_an_option_above_the_limit_on_risk_is_marked(risky_at_msy):
    options = headline_of(risky_at_msy).comparison.options
    assert [one.breaks_limits for one in options] == [one.values["risk"] > 0.05 for one in options]
    assert {one.breaks_limits for one in options} == {True, False}
    assert sum(one.is_advised for one in options) == 1


@pytest.mark.parametrize("stored", sorted(STORED.glob("format-?")), ids=lambda path: path.name)
def test_every_format_shows_what_less_yield_buys(stored):
    printed = run_summary(hf.load_result(stored), verbose=False)
    assert "95% of MSY" in printed
    assert "90% of MSY" in printed


def test_an_unsafe_msy_is_only_a_note_if_the_advice_keeps_clear_of_it(risky_at_msy, run):
    assert "not a safe target" in " ".join(caution_texts(risky_at_msy))
    assert "not a safe target" not in main_caution_text(risky_at_msy)
    at_msy = run(targets={"b_lim": 1400}, constraints={"risk": {"max": 1}})
    assert "not a safe target" in main_caution_text(at_msy)


def with_b_lim_candidates(result, highest, last_ssb):
    """The result, as if its advice were the same under candidates for B_lim up to `highest`."""
    history = result.tables["history"].assign(ssb=last_ssb)
    candidates = history.head(2).assign(b_lim=[300, highest])[["b_lim"]]
    note = {"level": "warning", "subject": "targets.b_lim", "text": "B_lim is provisional."}
    tables = result.tables | {"history": history, "b_lim_candidates": candidates}
    return hf.Result(tables, result.record | {"notes": [note]})


@pytest.mark.parametrize(("last_ssb", "is_caution"), [(2400, False), (900, True)])
def test_a_provisional_b_lim_is_a_caution_where_the_stock_may_be_below_it(
    safe_at_msy, last_ssb, is_caution
):
    result = with_b_lim_candidates(safe_at_msy, 1000, last_ssb)
    assert ("depends on the provisional B_lim" in main_caution_text(result)) == is_caution
    assert "provisional B_lim of 300" in run_summary(result, verbose=False)


def test_a_stock_below_b_lim_is_a_caution_on_the_long_run_advice(safe_at_msy):
    assert "until it has rebuilt" in main_caution_text(with_b_lim_candidates(safe_at_msy, 400, 200))
    assert "until it has rebuilt" not in main_caution_text(safe_at_msy)


def test_verbose_prints_every_warning(risky_at_msy):
    printed = " ".join(run_summary(risky_at_msy, verbose=True).split()).lower()
    assert all(text.lower() in printed for text in caution_texts(risky_at_msy))


def test_a_guess_that_has_no_short_form_is_given_whole():
    notes = [
        found("plus_group", "It was read."),
        assumed("stocks.cod.assessment_error", "A long explanation."),
        assumed("something_new", "The ages start at 1."),
    ]
    assert guesses_in_brief(notes) == ["a 20% CV on SSB.", "The ages start at 1."]


def test_a_guess_has_its_value_unless_the_scenarios_differ():
    one, other = (assumed("forecast.interim", "", f"a 2021 catch of {n}") for n in (10, 20))
    assert guesses_in_brief([one, one]) == ["a 2021 catch of 10."]
    assert guesses_in_brief([one, other]) == ["the interim year's catch."]


def test_a_range_of_pretty_good_yield_says_where_risk_passes_its_limit(risky_at_msy):
    # The advice is the highest F within the limit, and is found by a search of its own.
    advised = headline_of(risky_at_msy).advice.values["F"]
    said = re.search(r"But risk passes 5% above F = (0\.\d+)", findings_on_yield(risky_at_msy)[1])
    assert float(said[1]) == pytest.approx(advised, rel=0.1)


def test_msy_at_the_bound_of_the_search_is_said_to_be(run, safe_at_msy):
    bounded = run(targets={"b_lim": 300}, decisions={"F": [0, 0.1], "delta_rec": [12, 24]})
    assert "upper bound, F = 0.1" in describe_bound_on_msy(bounded.run)
    assert describe_bound_on_msy(safe_at_msy.run) == ""


@pytest.mark.parametrize(("factor", "is_optimistic"), [(1.0, False), (0.4, True)])
def test_few_recruits_put_the_long_run_in_doubt_only_if_they_are_below_the_curve(
    safe_at_msy, factor, is_optimistic
):
    pairs = safe_at_msy.tables["pairs"].copy()
    pairs.loc[10:, "recruits"] *= factor
    note = {"level": "warning", "subject": "forecast.recruitment", "text": "Few recruits."}
    forecast = {"catch_unit": "t", "stock_unit": "t", "notes": [note]}
    record = safe_at_msy.record | {"forecast": forecast}
    result = hf.Result(safe_at_msy.tables | {"pairs": pairs}, record)
    assert ("long-run figures may be optimistic" in main_caution_text(result)) == is_optimistic


@pytest.mark.end_to_end
@pytest.mark.usefixtures("without_figures")
def test_a_run_answers_in_250_words_and_other_commands_repeat_no_reading_notes(cli):
    data = Path(__file__).parents[3] / "studies" / "simulated" / "history.csv"
    cli("new", "x", "--data", data, "--set", "model.fbar_ages=[3,6]")
    done = cli("run", "x", "--set", "simulation.replicates=64")
    assert done.code == 0, done.err
    printed = " ".join((done.err + done.out).split())
    assert len(printed.split()) <= 250
    for words in ("In 2024 SSB", "Advised for 2026", "5% less yield gives", "report.html"):
        assert words in printed
    assert "ssb_over_msy" not in printed
    brief, whole = (cli("evaluate", "x", *flag).err for flag in ([], ["--verbose"]))
    assert "Checked:" in whole
    assert "Checked:" not in brief
    assert "a 20% CV on SSB" in brief

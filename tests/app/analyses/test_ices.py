import json
import math
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.models.errors import InputError

HISTORY = str(files("harvestfront.studies") / "simulated" / "history.csv")
NAMES = ["b_lim", "b_pa", "msy_b_trigger", "f_lim", "f_pa", "f_msy", "f_msy_lower", "f_msy_upper"]
B_LIM = 500


def points(study):
    table = study.reference_points(ices=True).set_index("name")
    return table["F"].fillna(table["ssb"]), table["note"]


@pytest.fixture(scope="module")
def observed():
    rng = np.random.default_rng(3)
    ssb = rng.uniform(200, 2000, 40)
    recruits = 1.4 * np.minimum(ssb, 600) * rng.lognormal(0, 0.4, 40)
    return {"ssb": ssb.tolist(), "recruits": recruits.tolist()}


@pytest.fixture(scope="module")
def study(small_stock, observed):
    model = small_stock(sigma=0.4) | {"fbar_ages": [3, 6]}
    return hf.Study(
        model=model, decisions={"F": [0, 1]}, targets={"b_lim": B_LIM}, observed=observed
    )


def plain_risk(stock, F, curve, sigma, trigger=0, f_cv=0, f_phi=0, ssb_cv=0):
    """The share of the last 50 of 200 years below B_lim, by the textbook equations."""
    M, mature, weight, selected = (
        np.array(stock[name])[:, None]
        for name in ("natural_mortality", "maturity", "weight", "selectivity")
    )
    rng, n = np.random.default_rng(7), 1500
    numbers, error, below = np.full((6, n), 300.0), np.zeros(n), []
    for _ in range(200):
        ssb = (numbers * mature * weight).sum(axis=0)
        below.append(ssb < B_LIM)
        error = f_phi * error + rng.normal(0, f_cv, n)
        cut = np.minimum(1, ssb * rng.lognormal(0, ssb_cv, n) / trigger) if trigger else 1
        left = numbers * np.exp(-M - selected * F * cut * np.exp(error))
        numbers = np.vstack([curve(ssb) * rng.lognormal(0, sigma, n), left[:-1]])
        numbers[-1] += left[-1]
    return np.mean(below[-50:])


def beverton_holt(ssb):
    return 1000 * ssb / (600 + ssb) * math.exp(-(0.4**2) / 2)


def test_f_lim_gives_even_odds_in_an_independent_simulation(study, small_stock, observed):
    logs = np.log(observed["recruits"] / np.minimum(observed["ssb"], B_LIM))

    def stick(ssb):
        return np.exp(logs.mean()) * np.minimum(ssb, B_LIM)

    f_lim, stock = points(study)[0]["f_lim"], small_stock()["at_age"]
    low, high = (plain_risk(stock, f_lim * k, stick, logs.std()) for k in (0.98, 1.02))
    assert low < 0.5 < high


@pytest.mark.parametrize("ssb_cv", [0, 0.8])
def test_f_pa_gives_5_percent_under_the_rule_and_its_errors(study, small_stock, ssb_cv):
    changes = {"model.advice_error.ssb_sigma": ssb_cv, "targets.msy_b_trigger": 1000}
    f_pa = points(study.with_overrides(changes))[0]["f_pa"]
    rule = (beverton_holt, 0.4, 1000, 0.212, 0.423, ssb_cv)
    low, high = (plain_risk(small_stock()["at_age"], f_pa * k, *rule) for k in (0.97, 1.03))
    assert low < 0.05 < high


def test_f_msy_ignores_the_trigger_and_the_decisions_until_it_is_capped(study):
    usual, _ = points(study.with_overrides({"targets.b_lim": 100}))
    other = {"targets.b_lim": 100, "targets.msy_b_trigger": 900}
    other["decisions"] = {"F_J": [0, 1], "F_A": [0, 1], "B_trigger": 5000}
    assert points(study.with_overrides(other))[0]["f_msy"] == usual["f_msy"]
    assert usual["f_msy_lower"] < usual["f_msy"] < usual["f_msy_upper"] < usual["f_pa"]
    capped, notes = points(study.with_overrides({"targets.b_lim": 1500}))
    assert capped["f_msy"] == capped["f_msy_upper"] == capped["f_pa"] < usual["f_msy"]
    uncapped = float(notes["f_msy"].rpartition("F = ")[2].rstrip("."))
    assert 0.99 * usual["f_msy"] <= uncapped <= usual["f_msy"]


def test_a_capped_range_starts_at_95_percent_of_the_yield_at_the_cap(study):
    capped = study.with_overrides({"targets.b_lim": 1500})
    F = points(capped)[0]
    as_in_the_recipe = capped.with_overrides(
        {
            "model.advice_error": {"sigma": 0.212, "autocorrelation": 0.423},
            "simulation": {"replicates": 500},
        }
    )
    rates = {"F": [F["f_msy_lower"], F["f_msy"]]}
    lower, at_cap = as_in_the_recipe.evaluate(rates, ["median_yield"])["median_yield"]
    assert F["f_msy_lower"] < F["f_msy"] == F["f_pa"]
    assert lower / at_cap == pytest.approx(0.95, abs=0.003)


def test_the_studys_own_values_win(study):
    usual, _ = points(study)
    assert usual["b_pa"] == usual["msy_b_trigger"] == pytest.approx(B_LIM * 1.3896, rel=1e-4)
    own = {"targets.b_pa_sigma": 0.1, "model.advice_error.sigma": 0}
    changed, _ = points(study.with_overrides(own))
    assert changed["b_pa"] == pytest.approx(B_LIM * 1.1788, rel=1e-4)
    assert changed["f_lim"] == usual["f_lim"]
    with pytest.raises(InputError, match="below B_lim"):
        points(study.with_overrides({"targets.b_pa": 10}))


def test_no_safe_f_is_said_and_other_models_are_refused(study):
    table = study.with_overrides({"targets.b_lim": 1e5}).reference_points(ices=True)
    assert (table["F"][-4:] == 0).all()
    assert table.attrs["notes"]
    with pytest.raises(InputError, match="age-structured"):
        points(hf.load_study("pgy-stage"))
    with pytest.raises(InputError, match=r"targets\.b_lim"):
        points(hf.load_study("pgy-age"))


@pytest.mark.usefixtures("without_figures")
@pytest.mark.end_to_end
def test_b_lim_is_provisional_until_given_and_then_moves_the_curve(cli):
    cli("new", "x", "--data", HISTORY)
    records = json.loads(cli("refpoints", "x", "--ices", "--format", "json").out)
    assert [list(one) for one in records] == [["name", "F", "ssb", "status", "note"]] * 8
    assert [one["name"] for one in records] == NAMES
    study = hf.load_study("x")
    pairs = pd.DataFrame(study._setup.spec.observed.model_dump(include={"ssb", "recruits"}))
    assert records[0]["ssb"] == pairs.query("recruits >= recruits.median()")["ssb"].min()

    def is_provisional(study):
        return "targets.b_lim" in [note.subject for note in study._setup.notes]

    high = pairs["ssb"].quantile(0.8)
    given = study.with_overrides({"targets.b_lim": high})
    assert {member.b for member in given.model.recruitment.ensemble} == {high}
    quick = {"simulation.replicates": 64, "search": {"population": 8, "generations": 2}}
    study.with_overrides(quick).run(out="result")
    stored, confirmed = hf.load_study("result"), hf.load_study("result", {"targets.b_lim": high})
    assert list(map(is_provisional, (study, stored, given, confirmed))) == [1, 1, 0, 0]
    assert list(points(stored)[0]) == [one["F"] or one["ssb"] for one in records]


@pytest.mark.parametrize(
    ("line", "decisions"), [("delta_rec", ["F", "delta_rec"]), ("F_J_and_F_A", ["F_J", "F_A"])]
)
@pytest.mark.end_to_end
def test_one_line_of_a_new_study_opens_other_decisions(cli, tmp_path, line, decisions):
    cli("new", "x", "--data", HISTORY)
    path = tmp_path / "x" / "study.toml"
    path.write_text(path.read_text("utf-8").replace(f"# {line} =", f"{line} ="), "utf-8")
    quick = {"simulation": {"replicates": 8, "years": 20}, "perturbations.count": 4}
    result = hf.load_study("x", quick | {"search": {"population": 8, "generations": 2}}).run()
    assert result.record["decisions"] == decisions
    assert (result.front["risk"] <= 0.05).all()
    assert "current" in list(result.strategies["name"])


def test_a_limit_that_no_fishing_can_meet_is_raised_loudly(cli):
    cli("new", "x", "--data", HISTORY, "--set", "targets.b_lim=1e9")
    study = hf.load_study("x")
    assert study._setup.spec.constraints["risk"].max == 1
    assert sum("NOT PRECAUTIONARY" in note for note in study.notes) == 1


def test_chosen_years_are_those_that_are_fitted(cli):
    rows = pd.read_csv(HISTORY, comment="#")
    ssb = (rows["stock_n"] * rows["stock_wt"] * rows["mat"]).groupby(rows["year"]).sum()
    recruits = rows.query("age == 1").set_index("year")["stock_n"]
    years = np.array([year for year in range(2000, 2021) if year not in (2010, 2011)])
    slope = np.exp(np.log(recruits[years].to_numpy() / ssb[years - 1].to_numpy()).mean())
    fit = {"curve": "hockey_stick", "breakpoint": 1e9}
    chosen = {"years": [2000, 2020], "exclude_years": [2010, 2011]}
    model = {"kind": "age_structured", "data": HISTORY, "recruitment": fit | chosen}
    study = hf.Study(model=model, decisions={"F": [0, 1]})
    assert study.model.recruitment.a == pytest.approx(slope)
    words = "--curve hockey_stick --breakpoint 1e9 --years 2000-2020 --exclude-years 2010-2011"
    (row,) = json.loads(cli("fit-recruitment", HISTORY, *words.split(), "--format", "json").out)
    assert (row["n"], row["a"]) == (19, pytest.approx(slope))
    with pytest.raises(InputError, match="no pair for 1066"):
        study.with_overrides({"model.recruitment.exclude_years": [1066]})


def test_selectivity_has_a_window_of_its_own():
    def model(**windows):
        table = {"kind": "age_structured", "data": HISTORY, "resample": True, **windows}
        return hf.Study(model=table, decisions={"F": [0, 1]}).model

    both = model(average_years=10, selectivity_average_years=[2015, 2016])
    biology, fishery = model(average_years=10), model(average_years=[2015, 2016])
    own = {name: fishery.at_age[name] for name in ("selectivity", "landed_fraction")}
    assert both.at_age == biology.at_age | own
    assert both.biology_years == biology.biology_years
    assert both.selectivity_years == fishery.selectivity_years


def test_a_breakpoint_is_the_best_within_its_range(observed):
    ssb, recruits = map(np.array, observed.values())
    grid = np.linspace(900, 1500, 6001)
    best = grid[np.log(recruits / np.minimum(ssb, grid[:, None])).var(axis=1).argmin()]
    recruitment = {"data": pd.DataFrame(observed), "breakpoint_range": [900, 1500]}
    recruitment |= {"curve": "hockey_stick", "bootstrap": 20}
    model = {"kind": "age_structured", "data": HISTORY, "recruitment": recruitment}
    fitted = hf.Study(model=model, decisions={"F": [0, 1]}).model.recruitment
    assert fitted.b == pytest.approx(best, abs=0.1)
    assert all(900 <= member.b <= 1500 for member in fitted.ensemble)

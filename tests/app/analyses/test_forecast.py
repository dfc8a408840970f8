"""The short-term forecast, against the same steps written out plainly."""

import logging

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import harvestfront as hf

YEARS, AGES = np.arange(2006, 2021), np.arange(1, 7)
POINTS = {"f_msy": 0.3, "f_msy_lower": 0.2, "f_msy_upper": 0.4, "f_pa": 0.5, "f_lim": 0.7}
POINTS |= {"b_lim": 300, "b_pa": 400, "msy_b_trigger": 450}


def invented_history():
    """Tables as years × ages, which all vary. A part of F and M comes before spawning."""
    rng = np.random.default_rng(3)

    def about(values):
        return np.array(values) * rng.uniform(0.85, 1.15, (len(YEARS), len(AGES)))

    tables = {
        "harvest": about([0.1, 0.3, 0.5, 0.5, 0.5, 0.45]),
        "m": about([0.4, 0.3, 0.2, 0.2, 0.2, 0.2]),
        "mat": about([0, 0.3, 0.7, 0.85, 0.85, 0.85]),
        "stock_wt": about([0.1, 0.4, 0.9, 1.5, 2.1, 3]),
        "landings_wt": about([0.3, 0.6, 1.1, 1.7, 2.3, 3.1]),
        "discards_wt": about([0.1, 0.3, 0.6, 1, 1, 1]),
        "harvest_spwn": about([0.3] * 6),
        "m_spwn": about([0.4] * 6),
    }
    N, Z = about([1000, 600, 330, 160, 80, 80]), tables["harvest"] + tables["m"]
    for row in range(1, len(YEARS)):
        N[row] = a_year_older(N[row - 1] * np.exp(-Z[row - 1]), N[row, 0])
    caught, landed = N * tables["harvest"] / Z * (1 - np.exp(-Z)), about([0.2, 0.6] + [0.85] * 4)
    counts = {"catch_n": caught, "landings_n": landed * caught, "discards_n": (1 - landed) * caught}
    return tables | counts | {"stock_n": N}


def a_year_older(survivors, recruits):
    return np.r_[recruits, survivors[:-2], survivors[-2:].sum()]


HISTORY = invented_history()


class PlainForecast:
    """ICES's conventions, step by step."""

    def __init__(self, interim_F=None, interim_catch=None, biology=3, selectivity=3, M_times=1):
        past = HISTORY | {"m": M_times * HISTORY["m"]}
        self.mean = {name: values[-biology:].mean(axis=0) for name, values in past.items()}
        pattern = past["harvest"][-selectivity:].mean(axis=0)
        self.pattern = pattern / pattern[1:4].mean()
        self.landed = (past["landings_n"] / past["catch_n"])[-3:].mean(axis=0)
        self.recruits = np.exp(np.log(past["stock_n"][:-1, 0]).mean())
        survivors = past["stock_n"][-1] * np.exp(-past["harvest"][-1] - past["m"][-1])
        N = a_year_older(survivors, self.recruits)
        if interim_catch:
            interim_F = brentq(lambda F: self.year(N, F)["catch"] - interim_catch, 0, 3)
        interim = self.year(N, interim_F or past["harvest"][-1, 1:4].mean())
        self.N, self.interim_catch = interim["next"], interim["catch"]

    def year(self, N, F):
        mean, rates = self.mean, F * self.pattern
        Z = rates + mean["m"]
        caught = N * rates / Z * (1 - np.exp(-Z))
        before = np.exp(-mean["harvest_spwn"] * rates - mean["m_spwn"] * mean["m"])
        landings = caught @ (self.landed * mean["landings_wt"])
        return {
            "F": F,
            "catch": landings + caught @ ((1 - self.landed) * mean["discards_wt"]),
            "yield": landings,
            "ssb": (N * before * mean["mat"] * mean["stock_wt"]).sum(),
            "next": a_year_older(N * np.exp(-Z), self.recruits),
        }

    def at(self, F):
        year = self.year(self.N, F)
        return year | {"next_ssb": self.year(year["next"], F)["ssb"]}

    def where(self, excess):
        return self.at(brentq(lambda F: excess(self.at(F)), 0, 4, xtol=1e-13))


def assert_same(row, plain):
    names = ["F", "catch", "yield", "ssb", "next_ssb"]
    assert [row[name] for name in names] == pytest.approx([plain[n] for n in names], rel=1e-7)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    cells = {"year": np.repeat(YEARS, len(AGES)), "age": np.tile(AGES, len(YEARS))}
    path = tmp_path_factory.mktemp("stock") / "history.csv"
    pd.DataFrame(cells | {k: v.ravel() for k, v in HISTORY.items()}).to_csv(path, index=False)
    curve = {"curve": "beverton_holt", "a": 1100, "b": 50, "sigma": 0.4}
    return hf.Study(
        model={"kind": "age_structured", "data": str(path), "recruitment": curve}
        | {"fbar_ages": [2, 4], "plus_group": True},
        decisions={"F": [0, 1]},
        objectives=["yield", "ssb"],
        targets=POINTS,
        simulation={"replicates": 40, "years": 20},
        search={"population": 8, "generations": 2},
        forecast={},
    )


@pytest.fixture(scope="module")
def folder(study, tmp_path_factory):
    out = tmp_path_factory.mktemp("run") / "result"
    study.run(out=out)
    return out


def options(study, changes=None, *strategies, **keywords):
    table = study.with_overrides(changes or {}).catch_options(list(strategies) or None, **keywords)
    return table.set_index("basis")


def test_each_usual_option_follows_the_conventions(study):
    table, plain = options(study, {"forecast.selectivity_years": 5}), PlainForecast(selectivity=5)
    assert table.index[0] == "advice"
    assert set(table["year"]) == {2022}
    rates = {"advice": 0.3, "zero catch": 0, "F_MSY lower": 0.2, "F_MSY upper": 0.4, "F_pa": 0.5}
    for name, F in (
        rates | {"F_lim": 0.7, "current F": HISTORY["harvest"][-1, 1:4].mean()}
    ).items():
        assert_same(table.loc[name], plain.at(F))
    cut = plain.where(lambda year: year["catch"] - 0.8 * plain.interim_catch)
    assert_same(table.loc["last catch -20%"], cut)
    assert table.loc["last catch -20%", "catch_change_percent"] == pytest.approx(-20)
    assert_same(table.loc["next SSB = B_pa"], plain.where(lambda year: year["next_ssb"] - 400))


@pytest.mark.parametrize(
    ("interim", "plain"),
    [
        ("mean_F", {"interim_F": HISTORY["harvest"][-3:, 1:4].mean()}),
        ({"F": 0.9}, {"interim_F": 0.9}),
        ({"catch": 250}, {"interim_catch": 250}),
    ],
)
def test_the_interim_year_is_fished_as_the_study_says(study, interim, plain):
    table = options(study, {"forecast.interim": interim, "forecast.biology_years": [2016, 2020]})
    assert_same(table.loc["F_pa"], PlainForecast(biology=5, **plain).at(0.5))
    assert any(note.startswith("The interim year, 2021, has") for note in table.attrs["notes"])


def test_fixed_catches_can_start_in_the_interim_year(study):
    table = options(study, catch=250, start_year=2021)
    assert_same(table.loc["F_pa"], PlainForecast(interim_catch=250).at(0.5))


def test_the_rule_reads_the_ssb_that_its_own_f_leaves_to_spawn(study):
    rule, plain = {"F": 0.3, "B_trigger": 2000, "B_cutoff": 200}, PlainForecast()
    changes = {"targets.msy_b_trigger": 2000, "model.ramp": "catch", "strategies.rule": rule}
    table = options(study, changes)
    line_in_F = plain.where(lambda year: year["F"] - 0.3 * year["ssb"] / 2000)
    line_in_catch = plain.where(lambda y: y["F"] - 0.3 * 2000 / y["ssb"] * (y["ssb"] - 200) / 1800)
    assert_same(table.loc["advice"], line_in_F)
    assert_same(table.loc["rule"], line_in_catch)
    assert table.loc["F_MSY lower reduced", "F"] < table.loc["advice", "F"]


def test_a_note_names_a_year_class_that_is_much_of_the_ssb(study):
    plain = PlainForecast()
    plain.N[1] *= 20_000 / plain.recruits  # the recruits of 2021, which are aged 2 in 2022
    plain.N[0] = 20_000
    alone = plain.year(np.where(AGES == 2, plain.N, 0), 0.3)["ssb"]
    share = alone / plain.year(plain.N, 0.3)["ssb"]
    strong = study.with_overrides({"forecast.recruits": 20_000.0}).catch_options()
    assert f"In 2022, {share:.0%} of SSB is from the 2020 year class." in strong.attrs["notes"]
    assert "year class" not in " ".join(study.catch_options().attrs["notes"])


@pytest.mark.parametrize(("F", "words"), [(0.05, "catch is cut"), (-0.05, "zero catch")])
def test_the_advice_is_cut_to_bring_ssb_to_b_lim(study, caplog, F, words):
    plain = PlainForecast()
    b_lim = plain.at(F)["next_ssb"]
    with caplog.at_level(logging.WARNING):
        table = options(study, {"targets": POINTS | dict.fromkeys(list(POINTS)[5:], b_lim)})
    assert_same(table.loc["advice"], plain.at(max(F, 0)))
    assert words in caplog.text


def test_points_that_are_not_given_are_those_of_the_recipe_and_say_so(study):
    study = study.with_overrides({"targets": {"b_lim": 300}})
    table, points = options(study), study.reference_points(ices=True).set_index("name")["F"]
    names = {"F at MSY": "f_msy", "F_MSY upper": "f_msy_upper", "F_pa": "f_pa", "F_lim": "f_lim"}
    assert table.loc[list(names), "F"].tolist() == pytest.approx(points[[*names.values()]].tolist())
    assert "F_MSY is estimated" in table.loc["advice", "note"]


def test_replicates_lie_about_the_forecast_and_only_recruitment_spreads_them(study):
    noisy = options(study, {"simulation.replicates": 2000}).loc["next SSB = B_lim"]
    assert noisy["next_ssb_lower"] < 0.9 * noisy["next_ssb"] < 0.8 * noisy["next_ssb_upper"]
    assert noisy["risk"] == pytest.approx(0.47, abs=0.06)
    calm = options(study, {"model.recruitment.sigma": 0})
    assert calm["next_ssb_lower"].tolist() == pytest.approx(calm["next_ssb"].tolist())


def test_a_scenario_changes_every_year_of_the_forecast(study):
    scenarios = {"base": {}, "harsh": {"model": {"at_age": {"natural_mortality": 1.5}}}}
    table = options(study, {"scenarios": scenarios, "forecast.biology_years": 5})
    rows = table.loc["F_pa"].set_index("scenario")
    assert_same(rows.loc["base"], PlainForecast(biology=5).at(0.5))
    assert_same(rows.loc["harsh"], PlainForecast(biology=5, M_times=1.5).at(0.5))


def test_mean_recruitment_follows_the_years_of_the_curve(study):
    curve = {"curve": "hockey_stick", "years": [2010, 2015]}
    expected = np.exp(np.log(HISTORY["stock_n"][4:10, 0]).mean())
    by_years = options(study, {"model.recruitment": curve})
    by_number = options(study, {"forecast.recruits": expected})
    assert by_years["catch"].tolist() == pytest.approx(by_number["catch"].tolist())


def test_quotas_keep_to_their_limits_and_index_rules_give_the_loops_first_advice(study):
    study = study.with_overrides(
        {"model.management": {"initial_quota": 100}, "objectives": ["mean_yield", "mean_ssb"]}
    )
    limited, index = {"F": 0.6, "max_increase": 0.1}, {"rule": "rb", "multiplier": 0.9}
    table = options(study, {"strategies": {"limited": limited, "index": index}})
    exact = study.with_overrides({"model.management.estimation_error.sigma": 0})
    assert table.loc["limited", "catch"] == pytest.approx(110)
    assert table.loc["index", "catch"] == pytest.approx(exact.project(index, 2)["yearly_quota"][2])


def test_groups_and_fleets_follow_the_models_own_projection(small_stock):
    model = small_stock() | {"groups": {"female": 0.6, "male": 0.4}, "spawning_time": 0.3}
    model["at_age"] |= {
        "natural_mortality": [0.2] * 6 + [0.35] * 6,
        "selectivity_net": model["at_age"].pop("selectivity"),
        "selectivity_line": [0, 0, 0.2, 0.6, 1, 1],
    }
    keys = {"decisions": {"F": [0, 1]}, "observed": {"current_f": 0.2}, "targets": POINTS}
    study = hf.Study(model=model, forecast={}, **keys)
    row, path = options(study).loc["current F"], study.project({"F": 0.2}, 3)
    expected = [path["yield"][2], path["ssb"][2], path["ssb"][3]]
    assert row[["catch", "ssb", "next_ssb"]].tolist() == pytest.approx(expected)
    by_fleet = {"forecast.interim": {"catch": {"net": 30, "line": 0}}, "strategies": {}}
    assert "a catch of 30 (as given)" in " ".join(options(study, by_fleet).attrs["notes"])


def test_a_run_holds_the_same_table_and_gives_the_catch_in_its_findings(study, folder):
    result, table = hf.load_result(folder), study.catch_options()
    pd.testing.assert_frame_equal(result.tables["catch_options"], table, check_dtype=False)
    plain = PlainForecast()
    long_run = plain.at(result.tables["advice"].set_index("name").loc["advised", "F"])["catch"]
    assert f"The advised catch for 2022 is {plain.at(0.3)['catch']:.4g}" in result.summary()
    assert f"would take {long_run:.4g}" in result.summary()
    assert "Catch options for 2022" in (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "changes",
    [
        {"forecast.biology_years": 7, "forecast.recruitment_years": [2008, 2012]},
        {"model.at_age.weight": 0.9, "forecast.interim": "mean_F"},
        {"model.natural_mortality": 0.25},
    ],
)
def test_a_reopened_result_follows_changes_as_its_study_does(study, folder, changes):
    reopened = options(hf.load_study(folder), changes)
    pd.testing.assert_frame_equal(reopened, options(study, changes))
    assert reopened.loc["F_pa", "ssb"] != pytest.approx(options(study).loc["F_pa", "ssb"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"recruitment_years": [1990, 2010]}, "asks for 1990-2010, but .* data for 2006-2020"),
        ({"biology_years": 16}, "forecast.biology_years: this asks for 2005-2020"),
        ({"selectivity_years": [2020, 2018]}, "2020 is after 2018"),
        ({"interim": {"catch": 1e6}}, r"a catch of 1e\+06 cannot be taken in 2021"),
        ({"interim": {"catch": {"net": 1}}}, "'net', which is not a fleet"),
        ({"interim": {"F": 0.2, "catch": 3}}, 'Give "last_F", "mean_F"'),
        ({"interim": {"F": -1}}, "F cannot be -1"),
        ({"interim": {"strategy": "plan"}}, "there is no strategy 'plan'"),
        ({"recruits": "many"}, 'Give a number, or "curve"'),
    ],
)
def test_what_cannot_be_forecast_is_refused_before_a_search(study, changes, message):
    with pytest.raises(hf.InputError, match=message):
        study.with_overrides({"forecast": changes}).run()


def test_a_model_without_numbers_at_age_has_no_forecast():
    study = hf.Study(model=hf.StageStructured(), decisions={"F": [0, 2]}, forecast={})
    with pytest.raises(hf.InputError, match="no numbers at age"):
        study.catch_options()


def test_a_headline_far_above_the_studys_own_limits_draws_a_caution(study, folder):
    assert "may be unsafe" not in hf.load_result(folder).summary()
    limited = study.with_overrides({"constraints.spr": {"min": 0.9}}).run()
    catch = limited.tables["catch_options"].set_index("basis").loc["advice", "catch"]
    assert f"Caution: The advised catch of {catch:.4g} may be unsafe" in limited.summary()

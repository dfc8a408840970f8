"""The model that a Stock Synthesis report gives: invented ones with each feature, and real ones."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from invented_report import PRESENT
from report_files import SURVIVAL, invented, model_of, points_of, scaled, subjects, text_of, write

import harvestfront as hf
from harvestfront.models.errors import InputError
from harvestfront.readers.formats import read_assessment
from harvestfront.study.model_data import resolve_model


def series_of(path):
    return {series.name: series.values for series in read_assessment(path).series}


EXACT = [
    {},
    {"version": "3.24U"},
    {"sexes": 1, "fleets": 1, "discards": False},
    {"sexes": 1, "female_share": 0.4},
    {"spawning": 0.4},
    {"spawning": 0.375, "version": "3.30.07"},
    {"settling": 0.3, "spawning": 0.3},
    {"first_age": 1, "spawning": 0.8},
    {"patterns": 2, "platoons": 3},
    {"areas": 2, "fleets": 4},
    {"curve": (2, "SR_Ricker_beta", 1.2)},
    {"curve": (4, "SR_SCAA_null", 1)},
    {"curve": (5, "SR_hockey_infl", 0.2, "SR_hockey_min_R", 0)},
    {"curve": (6, "SR_BH_flat_steep", 0.6)},
    {"curve": (7, "SR_surv_zfrac", 0.9, "SR_surv_Beta", 1)},
    {"curve": SURVIVAL},
    {"curve": (7, "SR_surv_zfrac", 0.9, "SR_surv_Beta", 0.5), "settling": 0.3},
    {"curve": (8, "SR_steepness", 0.4, "SR_Shepherd_c", 2)},
    {"curve": (8, "SR_steepness", 0.7, "SR_Shepherd_c", 0.6)},
]
SIMPLIFIED = [
    {"seasons": 4, "spawning": 0.1},
    {"areas": 2, "movement": 0.3},
    {"sex_change": 0.2},
    {"sex_change": 0.2, "males_in_ssb": 1},
    {"pulse": True},
]
EXACT += [
    {"version": PRESENT},
    {"version": PRESENT, "sexes": 1, "female_share": 0.4, "spawning": 0.4},
    {"version": PRESENT, "sexes": 1, "areas": 2, "patterns": 2, "settling": 0.3},
    {"version": PRESENT, "curve": (10, "SR_BH_steep_derived", 0.7)},
]
SIMPLIFIED += [
    {"version": PRESENT, "sexes": 1, "seasons": 2, "spawning": 0.1},
    {"version": PRESENT, "sex_change": 0.2, "areas": 2, "movement": 0.3},
]


@pytest.mark.parametrize("features", EXACT + SIMPLIFIED, ids=str)
def test_each_feature_gives_the_stocks_own_points(tmp_path, features):
    stock = invented(**features)
    _, ssb, catch, _ = stock.msy
    ours = points_of(write(tmp_path, **features))
    assert ours[:3] == pytest.approx((stock.unfished, catch, ssb), rel=1e-3)
    assert ("simplified" in subjects(tmp_path, "assumed")) == (features in SIMPLIFIED)
    assert not subjects(tmp_path, "warning")


@pytest.mark.parametrize("shortcut", ["root", "ricker"])
def test_benchmarks_that_are_off_the_survival_curve_are_a_warning(tmp_path, shortcut):
    stock, printed = invented(curve=SURVIVAL), invented(curve=SURVIVAL, shortcut=shortcut)
    assert printed.msy[2] < 0.9 * stock.msy[2]
    ours = points_of(write(tmp_path, curve=SURVIVAL, shortcut=shortcut))
    assert ours[:3] == pytest.approx((stock.unfished, stock.msy[2], stock.msy[1]), rel=1e-3)
    assert subjects(tmp_path, "warning") == {"reference_points"}
    assert set(read_assessment(tmp_path).reference_points) == {"unfished_ssb"}
    text = scaled(text_of(curve=SURVIVAL, shortcut=shortcut), "Dead_Catch_MSY", 1.1)
    with pytest.raises(InputError, match="from its own"):
        read_assessment(write(tmp_path, text))


@pytest.mark.parametrize(
    ("curve", "changes"),
    [
        (SURVIVAL, [{"curve": "ricker"}, {"shape": 2}, {"curve": "shepherd", "shape": 2}]),
        ((3, "SR_BH_steep", 0.7), [{"curve": "ricker"}, {"curve": "ricker", "steepness": 0.6}]),
        ((5, "SR_hockey_infl", 0.2, "SR_hockey_min_R", 0), [{"curve": "smooth_hockey_stick"}]),
    ],
)
def test_a_change_of_curve_is_the_same_on_the_file_and_on_the_model(tmp_path, curve, changes):
    model = model_of(write(tmp_path, curve=curve))
    for change in changes:
        changed = model.replace({f"recruitment.{key}": value for key, value in change.items()})
        assert model_of(tmp_path, recruitment=change).recruitment == changed.recruitment
        assert changed.recruitment != model.recruitment
        table = {"kind": "age_structured", "data": str(tmp_path), "recruitment": change}
        warned = {n.subject for n in resolve_model(table, Path()).notes if n.level == "warning"}
        assert ("recruitment.curve" in warned) == ("curve" in change)
    fitted = model_of(tmp_path, recruitment={"curve": "ricker", "errors": "lognormal"})
    assert fitted.recruitment.steepness is None


def test_landings_are_told_from_dead_discards(tmp_path):
    F = points_of(write(tmp_path))[3]
    landed = model_of(tmp_path, yield_is="landings").equilibrium({"F": np.array([F])}).yield_
    assert landed == pytest.approx(invented().msy[3], rel=1e-3)
    assert invented().msy[3] < 0.99 * invented().msy[2]


def test_fixed_bycatch_stays_fixed_and_is_a_warning(tmp_path):
    stock = invented(bycatch=0.05)
    expected = stock.equilibrium(0)[1], stock.msy[2], stock.msy[1]
    assert points_of(write(tmp_path, bycatch=0.05))[:3] == pytest.approx(expected, rel=1e-3)
    assert subjects(tmp_path, "warning") == {"bycatch"}


def test_without_a_benchmark_the_last_year_is_read_with_a_warning(tmp_path):
    _, ssb, catch, _ = invented().msy
    write(tmp_path, forecast=False, benchmark=False)
    assert points_of(tmp_path)[1:3] == pytest.approx((catch, ssb), rel=1e-3)
    assert subjects(tmp_path, "warning") == {"reference_points"}


def test_the_past_and_the_initial_state_are_the_files(tmp_path):
    stock = invented(first_age=1, spawning=0.8)
    write(tmp_path, first_age=1, spawning=0.8)
    _, _, ssb, [(_, _, _, catch, _)] = stock.history[2005]
    own, model = series_of(tmp_path), model_of(tmp_path)
    assert own["ssb"][2005] == pytest.approx(ssb.sum(), rel=1e-5)
    assert own["catch"][2005] == pytest.approx(catch.sum(), rel=1e-5)
    assert own["recruits"][2003] == pytest.approx(5000 * (1 + 0.3 * np.sin(2)), rel=1e-5)
    numbers = stock.history[2005][3][0][0][0, :, 1:]
    assert model.at_age["numbers"] == pytest.approx(numbers.ravel(), rel=1e-5)
    assert (model.recruitment.lag, model.recruitment.sigma) == (1, 0.45)
    assert model.past_ssb == pytest.approx([stock.history[2004][2].sum()], rel=1e-5)


def test_a_forecast_goes_on_from_the_files_numbers_after_the_last_year(tmp_path):
    stock = invented(first_age=1)
    write(tmp_path, first_age=1)
    study = hf.Study(
        model={"kind": "age_structured", "data": str(tmp_path), "management": {"rule": "rb"}},
        decisions={"multiplier": [0, 1]},
        targets={"f_msy": 0.1, "f_msy_lower": 0, "f_msy_upper": 1, "f_pa": 1, "f_lim": 1},
        forecast={"interim": [], "recruits": stock.history[2006][3][0][0][0, :, 1].sum()},
    )
    advice = study.catch_options().iloc[0]
    assert advice["year"] == 2006
    assert advice["ssb"] == pytest.approx(stock.history[2006][2].sum(), rel=1e-4)
    history = study.model.management.history
    assert history.catch[-1] == pytest.approx(stock.history[2005][3][0][3].sum(), rel=1e-5)
    assert len(history.index) == len(history.catch) == len(history.recruits) > 4


@pytest.mark.parametrize(
    ("basis", "measure"),
    [
        ("Z-M;_for_ages_unweighted_3_6", lambda F, rates: F[3:7].mean()),
        ("sum(full_Fs)", lambda F, rates: rates.sum()),
        ("Exploit(bio)", lambda F, rates: F.max()),
    ],
)
def test_f_at_msy_and_the_current_f_are_on_one_scale(tmp_path, basis, measure):
    stock = invented(sexes=1, basis=basis)
    write(tmp_path, sexes=1, basis=basis)
    now, at_msy = stock.history[2005][1][0], stock.rates(stock.msy_multiplier)[0]
    expected = [measure(rates @ stock.life["dead_nums"][:, 0, 0], rates) for rates in (now, at_msy)]
    ours = read_assessment(tmp_path).current_f.value, points_of(tmp_path)[3]
    assert ours == pytest.approx(expected, rel=1e-3)


def test_a_sex_ratio_that_changed_over_time_is_the_benchmarks(tmp_path):
    features = {"version": PRESENT, "female_recruits": 0.35}
    virgin = iter(re.findall(r".* B VIRG .*", text_of(version=PRESENT)))
    text = re.sub(r".* B VIRG .*", lambda _: next(virgin), text_of(**features))
    shares = read_assessment(write(tmp_path, text, **features)).model["groups"].value
    assert shares == pytest.approx({"female": 0.35, "male": 0.65})
    assert not subjects(tmp_path, "warning")


def test_the_spr_target_is_the_files_own(tmp_path):
    spr = invented().equilibrium(0.5 * invented().msy_multiplier)[0]
    assert read_assessment(write(tmp_path)).spr_target.value == pytest.approx(spr, abs=5e-4)
    for stated, expected in ((round(spr, 5), round(spr, 5)), (spr + 0.1, round(spr, 3))):
        text = f"{invented().forecast_report()}SPR_target {stated}\n"
        (tmp_path / "Forecast-report.sso").write_text(text)
        assert read_assessment(tmp_path).spr_target.value == expected
    assert read_assessment(write(tmp_path, forecast=False, benchmark=False)).spr_target is None


def test_a_steepness_of_one_is_a_warning_on_the_curve(tmp_path):
    assert not read_assessment(write(tmp_path)).curve_notes
    [note] = read_assessment(write(tmp_path, curve=(4, "SR_SCAA_null", 1))).curve_notes
    assert note.level == "warning"


def test_without_reference_points_the_yield_is_checked_against_the_last_catch(tmp_path):
    assert "checks.yield" in subjects(write(tmp_path, forecast=False, benchmark=False), "found")

    def in_grams(row):
        return row[1] + " ".join(f"{1000 * float(word):g}" for word in row[2].split())

    text = re.sub(r"(?m)^(bodywt .* label )(.*)", in_grams, text_of(benchmark=False))
    [note] = [
        one
        for one in read_assessment(write(tmp_path, text, forecast=False)).notes
        if one.subject == "checks.yield"
    ]
    assert (note.level, "1e+03 times" in note.text) == ("warning", True)


def test_an_msy_that_is_not_the_maximum_is_a_warning(tmp_path):
    text = re.sub(r"(?m)^\w+_MSY .*\n", "", text_of()).replace("_Btgt", "_MSY")
    assert subjects(write(tmp_path, text), "warning") == {"reference_points"}
    assert "msy" not in read_assessment(tmp_path).reference_points


REAL = ["herring", "lingcod-north", "northern-hake", "red-snapper", "simple-3.24"]
REAL += ["simple-3.30.25", "swordfish-iotc", "vermilion-snapper", "western-baltic-cod"]


@pytest.fixture
def real(stocks):
    return stocks.parent / "formats" / "ss3"


@pytest.mark.parametrize("alone", [False, True], ids=["folder", "report alone"])
@pytest.mark.parametrize("name", REAL)
def test_real_reports_give_their_own_points(real, tmp_path, name, alone):
    own = pd.read_csv(real / "expected.csv", index_col="name").loc[name]
    path = (
        Path(shutil.copy(next((real / name).glob("Report*")), tmp_path)) if alone else real / name
    )
    unfished, msy, ssb, F = points_of(path)
    assert unfished == pytest.approx(own.ssb_unfished, rel=1e-4)
    if own.msy_is == "maximum":
        assert (msy, ssb) == pytest.approx((own.msy_dead, own.ssb_msy), rel=1e-3)
    else:
        state = model_of(path).equilibrium({"F": np.linspace(2 * F, F, 500)})
        assert np.interp(own.ssb_msy, state.ssb, state.yield_) == pytest.approx(own.msy_dead, 1e-3)
    if not own.f_basis.startswith("Exploit"):
        assert own.f_msy == pytest.approx(F, rel=1e-3)
    assert not subjects(path, "warning")
    assert read_assessment(path).spr_target.value == pytest.approx(own.spr_target, abs=5e-4)


def test_a_real_model_of_one_sex_from_3_30_24_gives_its_own_points(stocks):
    path = stocks.parent / "faults" / "real" / "petrale-one-sex"
    assert points_of(path)[:3] == pytest.approx((71776.9, 2109.58, 18985.8), rel=1e-4)
    assert read_assessment(path).spr_target.value == 0.3
    assert not subjects(path, "warning")


def test_the_past_f_is_the_files_own(real):
    printed = re.findall(r"\n F_(\d{4}) (\S+)", (real / "herring" / "Report.sso").read_text())
    own = {int(year): float(F) for year, F in printed if int(year) <= 2018}
    assert series_of(real / "herring")["fbar"] == pytest.approx(own, rel=1e-4)


def test_discards_are_rebuilt_from_lengths_where_the_forecast_differs(real, tmp_path):
    text = (real / "lingcod-north" / "Report.sso").read_text()
    write(tmp_path, re.sub(r"(?m)^(dead\*wt( +\S+){9}) \S+", r"\1 0", text), forecast=False)
    assert points_of(tmp_path)[1:3] == pytest.approx((3408.94, 10253.9), rel=1e-4)


def test_a_new_study_runs_from_its_own_copy(cli, tmp_path):
    (source := tmp_path / "source").mkdir()
    assert cli("new", "x", "--data", write(source) / "Report.sso").code == 0
    shutil.rmtree(source)
    points = hf.load_study(tmp_path / "x").reference_points().set_index("name")
    assert points.loc["msy", "yield"] == pytest.approx(invented().msy[2], rel=1e-3)


def test_the_notes_on_f_follow_the_study(tmp_path):
    def notes(**keys):
        table = {"kind": "age_structured", "data": str(write(tmp_path)), **keys}
        return [n for n in resolve_model(table, Path()).notes if n.subject == "fbar_ages"]

    assert notes()
    assert not set(notes()) & set(notes(fbar_ages=[1, 2]))


def test_a_last_year_with_another_pattern_is_noted(real):
    assert "selectivity" in subjects(real / "red-snapper", "assumed")
    assert "selectivity" not in subjects(real / "lingcod-north", "assumed")


def test_a_time_of_spawning_that_cannot_be_known_shows_in_the_ssb(tmp_path):
    write(tmp_path, version="3.30.07", spawning=0.4, benchmark=False)
    assert "checks.ssb" in subjects(tmp_path, "warning")

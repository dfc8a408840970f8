"""Stock Synthesis reports: made-up ones with each feature, damaged ones, and real ones."""

import gzip
import re
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from invented_report import PRESENT, Invented
from scipy.optimize import minimize_scalar

import harvestfront as hf
from harvestfront.models.errors import InputError
from harvestfront.models.registry import build_model
from harvestfront.readers.formats import read_assessment
from harvestfront.readers.formats.ss3 import report
from harvestfront.study.model_data import resolve_model

invented = cache(Invented)


@cache
def text_of(**features):
    return invented(**features).report()


def write(folder, text=None, forecast=True, **features):
    (folder / "Report.sso").write_text(text or text_of(**features))
    if forecast:
        (folder / "Forecast-report.sso").write_text(invented(**features).forecast_report())
    return folder


def model_of(path, **keys):
    return build_model(
        resolve_model({"kind": "age_structured", "data": str(path), **keys}, Path()).model
    )


def points_of(path):
    """Unfished SSB, MSY, and SSB and F at MSY, in the age model."""
    model = model_of(path)

    def at(F):
        return model.equilibrium({"F": np.atleast_1d(F)})

    grid = np.geomspace(0.01, 5, 80)
    best = np.nanargmax(at(grid).yield_)
    F = minimize_scalar(lambda F: -at(F).yield_[0], bounds=grid[[best - 1, best + 1]]).x
    return at(0.0).ssb[0], at(F).yield_[0], at(F).ssb[0], F


def subjects(path, level):
    return {note.subject for note in read_assessment(path).notes if note.level == level}


def series_of(path):
    return {series.name: series.values for series in read_assessment(path).series}


SURVIVAL = (7, "SR_surv_zfrac", 0.9, "SR_surv_Beta", 3)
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


def test_the_forecast_report_of_another_run_is_not_believed(tmp_path):
    (write(tmp_path) / "Forecast-report.sso").write_text("#\nBmark_relF\n 0.1 0.9\n")
    assert points_of(tmp_path)[1] == pytest.approx(invented().msy[2], rel=1e-3)


def test_a_file_gzipped_or_renamed_is_the_same(tmp_path):
    (tmp_path / "base_Report.sso.gz").write_bytes(
        gzip.compress(text_of().replace("\n", "\r\n").encode())
    )
    (tmp_path / "base_Forecast-report.sso").write_text(invented().forecast_report())
    (tmp_path / "CompReport.sso").write_text("#V3.30")
    for path in (tmp_path, tmp_path / "base_Report.sso.gz"):
        assert len(read_assessment(path).paths) == 2
        assert points_of(path)[1] == pytest.approx(invented().msy[2], rel=1e-3)
    with pytest.raises(InputError, match=r"not the main report.*Give base_Report"):
        read_assessment(tmp_path / "CompReport.sso")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Cumberland_Report.sso", "ascii"),
        ("no_forecast_Report.sso", "ascii"),
        ("Report.sso.txt", "utf-8-sig"),
        ("final run", "utf-16-be"),
        ("Report.sso", "utf-16"),
        ("runs/2024/base/Report.sso", "ascii"),
    ],
)
def test_a_report_is_known_by_its_content(tmp_path, name, encoding):
    path = tmp_path / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text_of(), encoding)
    (path.parent / "Forecast-report.sso").write_text(invented().forecast_report(), encoding)
    (path.parent / "CompReport.sso").write_text("#V3.30.16\nComposition_Database\n")
    for given_path in (path, tmp_path):
        assessment = read_assessment(given_path)
        assert [one.name for one in assessment.paths] == [path.name, "Forecast-report.sso"]
        assert assessment.reference_points["msy"] == pytest.approx(invented().msy[2], rel=1e-5)


def test_a_folder_of_several_runs_names_them(tmp_path):
    for name in ("base", "high_M"):
        (tmp_path / name).mkdir()
        write(tmp_path / name)
    with pytest.raises(InputError, match=r"2 folders.*\(base, high_M\)"):
        read_assessment(tmp_path)


def test_a_report_below_tables_is_read_only_if_they_hold_no_results(tmp_path):
    for name in ("data", "model"):
        (tmp_path / name).mkdir()
    write(tmp_path / "model")
    (tmp_path / "data" / "catage.csv").write_text("year,1,2\n2001,5,6\n")
    assert "msy" in read_assessment(tmp_path).reference_points
    (tmp_path / "data" / "fatage.csv").write_text("year,1,2\n2001,0.1,0.2\n")
    assert read_assessment(tmp_path).tables.keys() == {"catch_numbers", "fishing_mortality"}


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


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (" Beg/Mid ", " When ", "not understood, because there is no column 'beg/mid'"),
        (r"(B VIRG) \S+", r"\1 many", "not understood.*has 'many' under '0'"),
        (r"(B VIRG) \S+", r"\1 -nan(ind)", "under '0'. Check that the assessment converged"),
    ],
)
def test_a_layout_that_is_not_read_is_not_called_damaged(tmp_path, old, new, said):
    with pytest.raises(InputError, match=said) as error:
        read_assessment(write(tmp_path, re.sub(old, new, text_of())))
    assert not re.search("damaged|cut short|[Cc]opy", str(error.value).replace(str(tmp_path), ""))


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("Fleet Name", "Fleet Title"),
        lambda text: text.replace("Bio_Pattern Sex Settlement Seas", "Pattern Sex Settlement Seas"),
        lambda text: text + "\nMEAN_BODY_WT(Begin)\nMorph Yr Seas 0 1\n1 1998 1 nan nan\n",
        lambda text: text.removesuffix("\n\nNote: the end\n"),
        lambda text: text.replace(" ", "\t"),
    ],
    ids=["fleets' names", "M", "weights", "no last line end", "tabs"],
)
def test_what_is_not_needed_does_not_stop_the_reading(tmp_path, change):
    own = read_assessment(write(tmp_path, change(text_of()))).reference_points
    assert own["msy"] == pytest.approx(invented().msy[2], rel=1e-5)


@pytest.mark.parametrize(
    ("filler", "count", "said"),
    [
        ("1\n", report.MAX_LINES, "limit of 300 MB or 12,000,000 lines"),
        ("1 1\n", report.MAX_TABLE_ROWS, "TIME_SERIES: the table is larger than the limit"),
        ("CATCH\n\n", 5000, "over 1,000 headings"),
        ("1 ", 2_000_000, "a line is over a million"),
    ],
)
def test_a_report_that_unpacks_to_too_much_is_refused(tmp_path, filler, count, said):
    start, header, rest = text_of().partition(" F:_2\n")
    path = tmp_path / "Report.sso.gz"
    path.write_bytes(gzip.compress((start + header + filler * count + rest).encode(), 1))
    with pytest.raises(InputError, match=said):
        read_assessment(path)


def scaled(text, label, factor):
    return re.sub(rf"(?m)^({label}) (\S+)", lambda m: f"{m[1]} {factor * float(m[2])}", text)


def test_a_small_miss_is_a_warning_and_a_large_one_a_refusal(tmp_path):
    write(tmp_path, scaled(text_of(), "Dead_Catch_MSY", 1.005))
    assert subjects(tmp_path, "warning") == {"reference_points"}
    write(tmp_path, scaled(text_of(), "Dead_Catch_MSY", 1.1))
    with pytest.raises(InputError, match="from its own"):
        read_assessment(tmp_path)


def test_an_msy_that_is_not_the_maximum_is_a_warning(tmp_path):
    text = re.sub(r"(?m)^\w+_MSY .*\n", "", text_of()).replace("_Btgt", "_MSY")
    assert subjects(write(tmp_path, text), "warning") == {"reference_points"}
    assert "msy" not in read_assessment(tmp_path).reference_points


@pytest.mark.parametrize(
    ("features", "change", "named"),
    [
        ({"curve": (9, "SR_RkrPower_steep", 0.7, "SR_RkrPower_gamma", 2)}, str, "Ricker-power"),
        ({"curve": (5, "SR_hockey_infl", 0.2, "SR_hockey_min_R", 0.1)}, str, "hockey-stick"),
        ({"curve": SURVIVAL}, lambda text: text.replace("Beta 3", "Beta 50"), "survival-based"),
        ({"sex_change": 0.2, "seasons": 2}, str, "hermaphrodites"),
        ({"version": "3.21d"}, str, "3.21d"),
        ({}, lambda text: text.replace("\nAGE_SELEX", "\n"), "no AGE_SELEX.*detailed output"),
        ({}, lambda text: text[: text.index("\nCATCH_AT_AGE") - 20], "middle of a row"),
        ({}, lambda text: "Dear colleague,", "not the main report"),
        ({}, lambda text: "\n", "is empty"),
        ({}, lambda text: "version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ({"version": PRESENT}, lambda text: text.partition("\nAGE_SELEX")[0] + "\n", "cut short"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, features, change, named):
    with pytest.raises(InputError, match=named):
        read_assessment(write(tmp_path, change(text_of(**features)), **features))


def test_an_oversized_or_cut_archive_is_refused(tmp_path, monkeypatch):
    packed, path = gzip.compress(text_of().encode()), tmp_path / "Report.sso.gz"
    path.write_bytes(packed[:-50])
    with pytest.raises(InputError, match="cut short"):
        read_assessment(path)
    monkeypatch.setattr(report, "MAX_REPORT_BYTES", len(packed) + 1)
    path.write_bytes(packed)
    with pytest.raises(InputError, match="larger than the limit"):
        read_assessment(path)


WORDS = ["", "0", "-1", "2", "0.5", "1e29", "1e-300", "1e999", "-1.#IND", "nan", "_", "7 7", "\xff"]


@settings(max_examples=80)
@given(st.sampled_from([{}, {"areas": 2, "movement": 0.3}]), st.randoms(use_true_random=True))
def test_a_damaged_report_is_refused_or_warns_or_is_right(tmp_path_factory, features, random):
    lines = text_of(**features).split("\n")
    # The settings and results are few, but each of them matters.
    row = random.randrange(random.choice([45, len(lines)]))
    words = lines[row].split(" ")
    words[random.randrange(len(words))] = random.choice(WORDS)
    changes = [[" ".join(words)]] * 5 + [[], [lines[row]] * 2]
    lines[row : random.choice([row + 1] * 9 + [len(lines)])] = random.choice(changes)
    folder = write(tmp_path_factory.mktemp("damaged"), "\n".join(lines) + "\n", **features)
    try:
        is_warned = subjects(folder, "warning")
    except InputError:
        return
    _, ssb, catch, _ = invented(**features).msy
    assert is_warned or points_of(folder)[1:3] == pytest.approx((catch, ssb), rel=5e-3)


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


def test_a_file_name_that_is_not_utf_8_gives_a_study_that_loads(cli, tmp_path):
    path = tmp_path / "\udce9t\udce9.sso"  # as Python names the Latin-1 bytes
    try:
        path.write_text(text_of())
    except (OSError, UnicodeError):
        pytest.skip("this file system takes only UTF-8 names")
    assert cli("new", "x", "--data", path).code == 0
    assert any("\xe9t\xe9.sso" in str(note) for note in hf.load_study(tmp_path / "x").notes)

import json
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from harvestfront.models.errors import InputError
from harvestfront.models.registry import build_model
from harvestfront.study.model_data import resolve_model

STUDIES = Path(str(files("harvestfront.studies")))
HISTORY = pd.read_csv(STUDIES / "simulated" / "history.csv", comment="#").query("year > 2012")
CURVE = {"curve": "beverton_holt", "a": 1000, "b": 2000}
BY_AGE = "age,m,mat,stock_wt,sel\n3+,0.2,1,3,1\n1,0.4,0,1,0.1\n2,0.3,0.5,2,0.6\n"
TAF = "natage fatage natmort maturity wstock wlandings landfrac propf propm"
SAM = "n f nm mo sw lw lf pf pm"


def resolve(data, folder=Path(), **keys):
    table = {"kind": "age_structured", "data": data, "recruitment": CURVE, **keys}
    return resolve_model(table, folder)


def said(resolved):
    return " ".join(map(str, resolved.notes))


def wide(names):
    columns = HISTORY.columns[2:]
    tables = (HISTORY.pivot(index="year", columns="age", values=column) for column in columns)
    return dict(zip(names.split(), tables, strict=True))


def write_wide(folder, tables):
    for name, table in tables.items():
        (folder / name).parent.mkdir(exist_ok=True)
        table.to_csv(folder / f"{name}.csv", index_label="Year")


def write_lowestoft(path, table, title="Auto generated"):
    ranges = "".join(f"{axis[0]} {axis[-1]}\n" for axis in table.axes)
    values = table.to_csv(sep="\t", header=False, index=False, lineterminator="\n")
    path.write_text(f"{title}\n1 2\n{ranges}1\n{values}", encoding="utf-8")


@pytest.fixture
def by_age(tmp_path):
    def read(text, **keys):
        (tmp_path / "at_age.csv").write_text(text, encoding="utf-8")
        return resolve("at_age.csv", tmp_path, **keys)

    return read


def test_a_table_without_data_passes_through():
    for table in ({"kind": "stage_structured"}, {"kind": "age_structured", "at_age": {"age": [1]}}):
        resolved = resolve_model(table, Path())
        assert (resolved.model, resolved.observed, resolved.notes) == (table, {}, ())


def test_a_table_by_age_is_sorted_and_renamed(by_age):
    resolved = by_age(BY_AGE)
    assert resolved.model["at_age"] == {
        "age": [1, 2, 3],
        "natural_mortality": [0.4, 0.3, 0.2],
        "maturity": [0, 0.5, 1],
        "weight": [1, 2, 3],
        "selectivity": [0.1, 0.6, 1],
    }
    assert build_model(resolved.model).plus_group


def test_the_input_table_of_an_ices_forecast_is_read(by_age):
    table = by_age("Age,M,Mat,PF,PM,SWt,Sel,CWt\n1,.2,0,0,0,1,.1,1.5\n2,.2,1,0,0,2,1,2.5\n")
    assert table.model["at_age"]["weight"] == [1, 2]
    assert table.model["at_age"]["landings_weight"] == [1.5, 2.5]


def test_f_at_age_serves_as_selectivity_and_gives_the_current_f(by_age):
    resolved = by_age(BY_AGE.replace("sel", "F"), fbar_ages=[2, 3])
    assert resolved.observed == {"current_f": pytest.approx(0.8)}


def test_fleets_are_kept_and_other_columns_are_noted(by_age):
    header = "age,m,mat,weight,Selectivity Trawl,sel_net,girth"
    resolved = by_age(f"{header}\n1,.2,0,1,.5,0,20\n2,.2,1,2,1,1,30\n")
    assert list(resolved.model["at_age"])[4:] == ["selectivity_trawl", "selectivity_net"]
    assert "not used: girth" in said(resolved)


def test_another_model_gets_its_own_columns():
    table = {"kind": "density_dependent", "data": "north-sea-cod/at_age.csv"}
    expected = pd.read_csv(STUDIES / table["data"]).to_dict("list")
    assert resolve_model(table, STUDIES).model == {"kind": table["kind"], "at_age": expected}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.5,2", "50,2", r"at_age\.csv, row 4, column 'mat': maturity is 50, which is above 1"),
        ("0.4", "-0.4", "row 3, column 'm': natural_mortality is -0.4, which is negative"),
        ("0.6", "NA", "row 4, column 'sel': selectivity has no value"),
        ("\n2,", "\n1,", "row 4, column 'age': age 1 is also in row 3"),
        ("3+", "4", "age 3 is missing"),
        ("stock_wt", "landings_wieght", "Did you mean 'landings_weight'"),
        ("stock_wt", "length", r"at_age\.csv: there is no column 'weight'"),
        (",sel", ",selectivty_net", "Did you mean 'selectivity_net'"),
        ("age,", "class,", "no column 'age'"),
    ],
)
def test_a_fault_in_a_table_by_age_is_named(by_age, old, new, message):
    with pytest.raises(InputError, match=message):
        by_age(BY_AGE.replace(old, new))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"avarage_years": 3}, "Did you mean 'average_years'"),
        ({"recruitment": {"erors": "normal"}}, "Did you mean 'errors'"),
        ({"average_years": 13}, "asks for 2012-2024, but .* are 2013-2024"),
        ({"average_years": [2020, 2015]}, "Swap them"),
        ({"average_years": [2013, 2014, 2015]}, "first and last year"),
        ({"fbar_ages": [0, 3]}, "within the stock's ages 1-8"),
        ({"files": {"maturty": "x.csv"}}, "Did you mean 'maturity'"),
        ({"sheet": "one"}, "not a workbook"),
        ({"data": "C:\new"}, "backslash"),
        ({"data": 3}, "path in quotes"),
    ],
)
def test_a_fault_in_the_keys_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        resolve(**{"data": HISTORY, **keys})


def test_each_year_s_f_is_scaled_before_it_is_averaged():
    rows = {"year": [2000, 2000, 2001, 2001], "age": [1, 2, 1, 2], "f": [0.1, 0.2, 1, 1]}
    history = pd.DataFrame(rows).assign(
        m=[0.2, 0.2, 0.4, 0.2], mat=1, weight=2, landings_n=[1, 5, 30, 0], discards_n=[3, 0, 10, 0]
    )
    resolved = resolve(history, fbar_ages=[2, 2], resample=True)
    at_age = resolved.model["at_age"]
    assert at_age["selectivity"] == pytest.approx([0.75, 1])
    assert at_age["landed_fraction"] == pytest.approx([0.5, 1])
    assert at_age["natural_mortality"] == pytest.approx([0.3, 0.2])
    assert resolved.observed == {"current_f": 1, "history": {"year": [2000, 2001], "F": [0.2, 1]}}
    assert resolved.model["selectivity_years"] == [
        {"selectivity": [0.5, 1], "landed_fraction": [0.25, 1]},
        {"selectivity": [1, 1], "landed_fraction": [0.75, 1]},
    ]
    assert [year["natural_mortality"][0] for year in resolved.model["biology_years"]] == [0.2, 0.4]
    assert "Nothing was caught at ages 2" in said(resolved)
    build_model(resolved.model)


def test_the_initial_state_is_the_last_year_with_the_ssb_before_it():
    model = resolve(HISTORY, recruitment={**CURVE, "lag": 3}).model
    ssb = HISTORY.eval("stock_n * mat * stock_wt").groupby(HISTORY["year"]).sum()
    assert model["at_age"]["numbers"] == HISTORY.query("year == 2024")["stock_n"].tolist()
    assert model["past_ssb"] == pytest.approx(ssb[[2021, 2022, 2023]].tolist())


@pytest.mark.parametrize("form", ["shuffled", "flr", "taf", "sam", "index", "workbook", "named"])
def test_every_form_of_a_history_gives_the_same_model(tmp_path, form):
    data, keys = ".", {}
    if form == "shuffled":
        data = "h.csv"
        shuffled = HISTORY.sample(frac=1, random_state=1).rename(columns=str.upper)
        shuffled.to_csv(tmp_path / data, sep=";", decimal=",", encoding="utf-16")
    elif form == "flr":
        data = HISTORY.melt(["age", "year"], var_name="slot", value_name="data")
        data["slot"] = data["slot"].str.replace("_", ".")
        data.loc[len(data)] = [1, 2024, "catch", 5.0]
        data = data.astype({"age": object}).assign(unit="unique", iter=1)
        data.loc[len(data) - 1, "age"] = "all"
    elif form == "taf":
        folders = ["output"] * 2 + ["data"] * 7
        write_wide(tmp_path, wide(" ".join(map("/".join, zip(folders, TAF.split(), strict=True)))))
    elif form == "sam":
        for name, table in wide(SAM).items():
            write_lowestoft(tmp_path / f"{name.upper()}.DAT", table)
    elif form == "index":
        titles = [
            "Stock numbers",
            "Fishing mortality",
            *"xxx",
            "Landings weight",
            "Land frac",
            *"xx",
        ]
        for (name, table), title in zip(wide("a b c d e g h i j").items(), titles, strict=True):
            write_lowestoft(tmp_path / f"{name}.cod", table, title)
        listed = [f"D:\\old work\\{name}.cod" for name in "ecdijabgh"]
        data = "cod.idx"
        (tmp_path / data).write_text("\n".join(["Cod", "1", *["****"] * 3, *listed]), "utf-8")
    elif form == "workbook":
        data = "stock.xlsx"
        with xlsxwriter.Workbook(tmp_path / data) as book:
            book.add_worksheet("Read me").write(0, 0, "An assessment")
            for name, table in wide(TAF).items():
                sheet = book.add_worksheet(name)
                for row, cells in enumerate([["Year", *table], *table.itertuples()]):
                    sheet.write_row(row, 0, cells)
    else:
        write_wide(tmp_path, wide(TAF.replace("natage", "table7")))
        keys["files"] = {"stock_n": "table7.csv"}
    resolved, expected = resolve(data, tmp_path, **keys), resolve(HISTORY)
    assert (resolved.model, resolved.observed) == (expected.model, expected.observed)


def test_ranges_that_differ_are_aligned_and_told(tmp_path):
    tables = wide(TAF)
    tables["natmort"] = tables["natmort"].loc[:, :4].rename(columns={4: "4+"})
    tables["landfrac"] = tables["landfrac"].loc[:2023]
    write_wide(tmp_path, tables)
    resolved = resolve(tmp_path)
    assert resolved.model["at_age"]["natural_mortality"][3:] == pytest.approx([0.215] * 5)
    assert resolved.model["at_age"]["weight"] == pytest.approx(tables["wstock"][-4:-1].mean())
    assert "natural_mortality: ages 1-4+" in said(resolved)
    assert "end in 2023, since 2024 has no landed_fraction" in said(resolved)
    write_wide(tmp_path, {"maturity": tables["maturity"].loc[:, :4]})
    with pytest.raises(InputError, match=r"maturity\.csv: maturity has the ages 1-4, but"):
        resolve(tmp_path)


def test_older_ages_are_pooled_into_the_plus_group_by_catch(tmp_path):
    tables = wide(TAF)
    tables["wstock"] = tables["wstock"].reindex(columns=range(1, 10)) * 0 + 1
    tables["wstock"][9] = 5.0
    tables["catage"] = tables["wstock"].replace({1: 30, 5: 10})
    write_wide(tmp_path, tables)
    assert resolve(tmp_path, plus_group=True).model["at_age"]["weight"][-1] == pytest.approx(2)
    assert resolve(tmp_path, plus_group=False).model["at_age"]["weight"][-1] == pytest.approx(1)


def test_a_gap_matters_only_in_an_averaged_year(tmp_path):
    history = HISTORY.copy()
    history.loc[(history["year"] == 2020) & (history["age"] == 5), "stock_wt"] = np.nan
    history.to_csv(tmp_path / "h.csv", index=False)
    assert "years 2021 are left out" in said(resolve("h.csv", tmp_path))
    with pytest.raises(InputError, match=r"row 62, column 'stock_wt' \(year 2020, age 5\)"):
        resolve("h.csv", tmp_path, average_years=5)


def test_two_files_for_one_quantity_need_a_choice(tmp_path):
    tables = wide(TAF)
    write_wide(tmp_path, {**tables, "nm": tables["natmort"] * 2})
    with pytest.raises(InputError, match="both seem to hold natural_mortality"):
        resolve(tmp_path)
    chosen = resolve(tmp_path, files={"m": "nm.csv"})
    assert chosen.model["at_age"]["natural_mortality"][0] == pytest.approx(1.0)


@pytest.mark.parametrize("name", ["Catch numbers at age", "Discard numbers", "log_natage"])
def test_other_numbers_are_not_taken_for_the_stock_s(tmp_path, name):
    tables = wide(TAF)
    tables[name] = tables.pop("natage")
    write_wide(tmp_path, tables)
    assert "numbers" not in resolve(tmp_path).model["at_age"]


def test_the_choice_between_two_sheets_can_be_copied_from_the_message(tmp_path):
    tables = wide(TAF)
    with pd.ExcelWriter(tmp_path / "cod.xlsx", engine="xlsxwriter") as book:
        for name, table in {**tables, "nm": tables["natmort"] * 2}.items():
            table.to_excel(book, sheet_name=name)
    with pytest.raises(InputError, match='as in natural_mortality = "natmort"'):
        resolve("cod.xlsx", tmp_path)


@pytest.mark.parametrize(
    ("factor", "words"), [(1, "SSB agrees"), (1e-3, "1000 times"), (0.8, "1.25 to 1.25 times")]
)
def test_the_data_s_own_summary_reveals_the_fbar_ages_and_checks_ssb(tmp_path, factor, words):
    tables = wide(TAF)
    ssb = (tables["natage"] * tables["maturity"] * tables["wstock"]).sum(axis=1)
    summary = pd.DataFrame({"SSB": ssb * factor, "Fbar": tables["fatage"].loc[:, 2:5].mean(axis=1)})
    write_wide(tmp_path, {**tables, "summary": summary.round(3)})
    resolved = resolve(tmp_path)
    assert resolved.model["fbar_ages"] == [2, 5]
    assert words in said(resolved)
    assert "Its ages seem to be 2-5" in said(resolve(tmp_path, fbar_ages=[4, 8]))


def test_a_curve_without_parameters_is_fitted(by_age):
    ssb = np.linspace(100, 1000, 12)
    recruits = 3 * ssb * np.exp(-0.002 * ssb + 0.1 * np.sin(ssb))
    slope, intercept = np.polyfit(ssb, np.log(recruits / ssb), 1)
    table = {"curve": "ricker", "data": pd.DataFrame({"S": ssb, "R": recruits})}
    for sigma in (0.3, 0.7):
        resolved = by_age(BY_AGE, recruitment={**table, "sigma": sigma})
        curve = build_model(resolved.model).recruitment
        assert (curve.a, curve.b, curve.sigma) == pytest.approx((np.exp(intercept), -slope, sigma))
    assert resolved.observed["ssb"] == ssb.tolist()
    assert "in the same units" in said(resolve(HISTORY, recruitment=table))
    with pytest.raises(InputError, match="Name a spawner-recruit file"):
        by_age(BY_AGE, recruitment={"curve": "ricker"})


def test_a_study_s_own_column_replaces_the_data_s_in_every_year():
    model = resolve(HISTORY, resample=True, at_age={"natural_mortality": [0.3] * 8}).model
    assert model["at_age"]["natural_mortality"] == [0.3] * 8
    assert not any("natural_mortality" in year for year in model["biology_years"])


def test_a_result_is_plain_data_that_shares_nothing_with_the_cache():
    first = resolve(HISTORY, recruitment={"curve": "ricker"}, resample=True)
    saved = json.dumps([first.model, first.observed])
    first.model["at_age"]["weight"][0] = first.model["recruitment"]["a"] = -1
    second = resolve(HISTORY, recruitment={"curve": "ricker"}, resample=True)
    assert json.dumps([second.model, second.observed]) == saved


def test_every_real_history_gives_flbrp_s_table(stocks):
    folders = sorted((stocks / "assessments").iterdir())
    assert len(folders) == 36
    for folder in folders:
        flbrp = pd.read_csv(folder / "at_age.csv")
        for name in ("history.csv", "at_age.csv"):
            ours = pd.DataFrame(resolve(name, folder).model["at_age"])
            ours["landings_sel"] = ours["selectivity"] * ours["landed_fraction"]
            ours["discards_sel"] = ours["selectivity"] - ours["landings_sel"]
            ours = ours.rename(
                columns={"natural_mortality": "m", "maturity": "mat", "weight": "stock_wt"}
                | {"landings_weight": "landings_wt", "f_before_spawning": "harvest_spwn"}
                | {"m_before_spawning": "m_spwn"}
            )
            expected = flbrp.drop(columns=["catch_wt", "discards_wt"])
            np.testing.assert_allclose(ours[expected.columns], expected, rtol=1e-12, atol=1e-14)


def test_real_lowestoft_files_give_what_flr_read_from_them(stocks):
    expected = resolve(stocks / "assessments" / "her-irlw").model
    for name in ("her-irlw", "her-irlw/index.txt"):
        model = resolve(name, stocks / "as-found", fbar_ages=[3, 6]).model
        for column, values in model["at_age"].items():
            assert values == pytest.approx(expected["at_age"][column], rel=1e-12)
        assert model["past_ssb"] == pytest.approx(expected["past_ssb"], rel=1e-12)


def test_each_window_is_called_by_its_own_key(tmp_path):
    data = tmp_path / "average_years.csv"
    HISTORY.to_csv(data, index=False)
    with pytest.raises(InputError, match=r"^model.selectivity_average_years: ") as error:
        resolve(data, selectivity_average_years=[1990, 1991])
    assert str(data) in str(error.value)
    notes = resolve(data, last_year=2022, selectivity_average_years=[2022, 2024]).notes
    assert [n.subject for n in notes if n.level == "warning" and "years" in n.subject] == [
        "selectivity_average_years"
    ]


def test_a_plain_table_loads_no_other_format():
    code = "import sys, harvestfront; harvestfront.load_study('toothfish'); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    loaded = {name.rpartition(".")[2] for name in done.stdout.split() if ".readers." in name}
    assert "by_age" in loaded
    assert not loaded & {"flr", "sam", "asap", "bam", "ss3", "saved", "workbook_size"}

"""Tables as people lay them out. Each must give the numbers of its plain form."""

import contextlib
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from frames import read_year_by_age
from hypothesis import given, settings, strategies as st

from harvestfront.models.errors import InputError
from harvestfront.readers.assessment import usable
from harvestfront.readers.formats import read_assessment
from harvestfront.readers.stock_recruit import read_stock_recruit
from harvestfront.readers.tables.table import read_table

LAYOUTS = Path(__file__).parent / "layouts"
PLAIN = {
    "age": [1, 2, 3],
    "natural_mortality": [0.3, 0.2, 0.2],
    "maturity": [0, 0.5, 1],
    "weight": [0.5, 1.5, 2.5],
    "selectivity": [0.25, 0.75, 1],
}
ROWS = "1,0.3,0,0.5,0.25\n2,0.2,0.5,1.5,0.75\n3,0.2,1,2.5,1\n"
TWO_FLEETS = "1,0.3,0,0.5,0.25,0.1\n2,0.2,0.5,1.5,0.75,0.2\n3,0.2,1,2.5,1,0.3\n"
N, F = [[900, 500, 300], [800, 600, 350]], [[0.1, 0.2, 0.3], [0.15, 0.25, 0.35]]
N_ROWS, F_ROWS = "2001,900,500,300\n2002,800,600,350\n", "2001,.1,.2,.3\n2002,.15,.25,.35\n"
BESIDE = "2001,900,500,300,{0}.1,.2,.3\n2002,800,600,350,{1}.15,.25,.35\n"


@pytest.fixture(params=["csv", "xlsx"])
def saved(request, tmp_path):
    def save(text, name="table"):
        path = tmp_path / f"{name}.{request.param}"
        if request.param == "csv":
            path.write_text(text, encoding="utf-8")
            return path
        with xlsxwriter.Workbook(path, {"strings_to_numbers": True}) as book:
            sheet = book.add_worksheet(name)
            for number, line in enumerate(text.split("\n")):
                sheet.write_row(number, 0, line.split(","))
        return path

    return save


def by_age(source):
    return usable(read_assessment(source).by_age).columns


def assert_columns(found, wanted):
    assert found.keys() == wanted.keys()
    for name, values in wanted.items():
        np.testing.assert_allclose(found[name], values, err_msg=name)


def points(cli, data, *more):
    assert cli("new", "x", "--data", data, *more).code == 0
    return {row["name"]: row for row in json.loads(cli("refpoints", "x", "--format", "json").out)}


@pytest.mark.parametrize(
    "name",
    [
        "merged-fleets.xlsx",
        "merged-age-header.xlsx",
        "mixed-weight-units.csv",
        "selectivity-percent.csv",
        "transposed-by-age.csv",
    ],
)
def test_one_stock_by_age_in_five_layouts(cli, name):
    msy = points(cli, LAYOUTS / name)["msy"]
    assert msy["F"] == pytest.approx(0.25, abs=5e-4)
    assert 0.17 < msy["yield"] / 48_000 < 4.05  # in kg a recruit, as the stock's weights are


@pytest.mark.parametrize("name", ["plusgp-down-rows", "separator-misread.csv"])
def test_one_history_in_two_layouts(cli, name):
    found = points(cli, LAYOUTS / name, "--set", "model.fbar_ages=[2,4]")
    assert (found["current"]["F"], found["spr40"]["F"]) == pytest.approx((0.267, 0.144), abs=5e-4)


@pytest.mark.parametrize("name", ["split-years.csv", "one-plus-total", "tables-on-one-sheet.xlsx"])
def test_another_history_in_three_layouts(name):
    plain = pd.read_csv(LAYOUTS / "split-years.csv")
    tables = read_assessment(LAYOUTS / name).tables
    for quantity, column in {"numbers": "stock_n", "maturity": "mat", "weight": "stock_wt"}.items():
        assert (tables[quantity].years, tables[quantity].ages) == (range(2005, 2025), range(1, 9))
        np.testing.assert_allclose(tables[quantity].values.ravel(), plain[column])


@pytest.mark.parametrize(
    "text",
    [
        "age,Biology,,,Fishery\n,M,maturity,weight,selectivity\n" + ROWS,
        ",Natural,Proportion,Stock,Exploitation\nAge,mortality,mature,weight,pattern\n" + ROWS,
        "Cod\nage,M,maturity,weight,selectivity\nyears,1/y,,kg,\n" + ROWS,
        "Stock,Cod\nage,M,maturity,weight,selectivity\n" + ROWS,
        "age,M,mat,weight,sel\n" + ROWS.replace("\n3,", "\n+gp,") + "1+,,,4.5,\n",
        "age,M,mat,weight,sel\n" + ROWS.replace("\n3,", "\nage,M,mat,weight,sel\n≥3,"),
        "age,M,% mature,weight,sel_pct\n1,.3,0,.5,25\n2,.2,50,1.5,75\n3,.2,100,2.5,100",
        "age,M,mat,weight,sel\n,,%,kg,%\n1,.3,0,.5,25\n2,.2,50,1.5,75\n3,.2,100,2.5,100",
        "age,M,mat (%),weight,sel\n1,.3,0%,.5,25%\n2,.2,50%,1.5,75%\n3,.2,100%,2.5,100%",
        "Cod\n,1,2,3+\nM,.3,.2,.2\nmat,0,.5,1\nweight,.5,1.5,2.5\nsel,.25,.75,1",
        "What,Unit,Age 1,Age 2,+gp\nM,,.3,.2,.2\nmat,%,0,50,100\nwt,kg,.5,1.5,2.5\nsel,,.25,.75,1",
    ],
)
def test_layouts_of_a_table_by_age(saved, text):
    assert_columns(by_age(saved(text)), PLAIN)


@pytest.mark.parametrize(
    "header",
    [
        "age,M,mat,weight,selectivity,\n,,,,trawl,net\n",
        ",,,,selectivity,\nage,M,mat,weight,trawl,net\n",
        ",,,,Trawl,Net\nage,M,mat,weight,selectivity,selectivity\n",
        "age,M,mat,weight,,selectivity\n,,,,trawl,net\n",
        "age,M,mat,weight,selectivity,\n(y),,,(kg),(-),(-)\n,,,,trawl,net\n",
        "age,M,mat,weight,Selectivity by fleet,\n,,,,trawl,net\n",
        "age,M,mat,weight,F at age,\n,,,,trawl,net\n",
        "age,M,mat,weight,trawl selectivity,net selectivity\n",
        "age,M,mat,weight,sel,sel\nyears,,,kg,trawl,net\n",
        "age,M,mat,weight,selectivity,\n,,,(kg),trawl,net\n",
    ],
)
def test_every_fleet_under_one_heading_is_read(saved, header):
    wanted = PLAIN | {"selectivity_trawl": PLAIN["selectivity"], "selectivity_net": [0.1, 0.2, 0.3]}
    del wanted["selectivity"]
    assert_columns(by_age(saved(header + TWO_FLEETS)), wanted)


def test_the_total_of_the_fleets_is_no_fleet(saved):
    text = "age,M,mat,wt,selectivity,,\n,,,,trawl,net,Total\n1,.2,0,1,.1,.2,.3\n2,.2,1,2,.5,.5,1"
    assert [*by_age(saved(text))][4:] == ["selectivity_trawl", "selectivity_net"]


def test_discards_are_no_fleet(saved):
    columns = by_age(saved("age,M,mat,wt,selectivity,\n,,,,landed,discarded\n" + TWO_FLEETS))
    assert (columns["selectivity"][0], columns["landed_fraction"][0]) == pytest.approx(
        (0.35, 5 / 7)
    )
    assert len(by_age(saved("age,M,mat,wt,F landings,F discards\n" + TWO_FLEETS))) == 4


def test_a_dataframe_may_have_two_levels_of_names(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("age,M,mat,weight,selectivity,\n,,,,1,2\n" + TWO_FLEETS)
    assert_columns(by_age(pd.read_csv(path, header=[0, 1])), by_age(path))
    assert by_age(path)["selectivity_2"].tolist() == [0.1, 0.2, 0.3]


def test_a_merged_heading_ends_where_its_cells_do(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.merge_range("E1:F1", "selectivity")
        sheet.write_row(1, 0, ["age", "M", "mat", "weight", "trawl", "net", "length"])
        for number, line in enumerate(TWO_FLEETS.split(), 2):
            sheet.write_row(number, 0, [*map(float, line.split(",")), 10.5 * number])
    assert [*by_age(tmp_path / "a.xlsx")][4:] == ["selectivity_trawl", "selectivity_net", "length"]


@pytest.mark.parametrize(
    "text",
    [
        ",maturity,,,\nage,F,M,weight,sel\n" + ROWS,
        "age,M,mat,weight,selectivity,\n,,,,Female,Male\n" + TWO_FLEETS,
    ],
)
def test_sexes_under_one_heading_are_not_taken_for_rates_or_fleets(saved, text):
    with pytest.raises(InputError, match="a column for each sex"):
        by_age(saved(text))


@pytest.mark.parametrize(
    ("header", "value", "kg"),
    [
        ("stock_wt (kg),catch_wt (g)\n", 700, 0.7),
        ("stock_wt（kg）,catch_wt（g）\n", "７００", 0.7),
        ("Mean weight (kg),\n,,,,stock,landings\n", 0.7, 0.7),
        ("stock_wt_kg,catch_wt_g\n", 700, 0.7),
        ("Weight in kg,Landings weight [lb]\n", 2, 0.90718474),
        ("stock_wt,catch_wt\n,,,,kg,g\n", 700, 0.7),
        ("Weight,\n,,,,Stock (kg),Catch (g)\n", 700, 0.7),
        ("stock_wt (kg),catch_wt (g)\n", 0.7, 0.7),  # the label is wrong
    ],
)
def test_weights_take_the_unit_of_the_stock_weights(saved, header, value, kg):
    rows = f"1,.2,1,1,0.5,{value}\n2,.2,1,1,0.9,{value}\n"
    columns = by_age(saved("age,M,mat,sel," + header + rows))
    assert columns["weight"].tolist() == [0.5, 0.9]
    np.testing.assert_allclose(columns["landings_weight"], kg)


def test_units_of_a_history_by_column_and_by_title(saved):
    header = "year,age,mat (%),stock_wt (g),catch_wt (kg),stock_n (millions),catch_n (thousands)\n"
    long = saved(header + "2001,1,40,500,0.7,2,300\n2001,2,40,500,0.7,2,300\n", "long")
    titles = {
        "Maturity (%)": 40,
        "Stock weights (g)": 500,
        "Catch weights in kg": 0.7,
        "Stock numbers (millions)": 2,
        "Catch numbers ('000)": 300,
    }
    wide = saved("".join(f"{t}\nYear,1,2,3\n2001,{v},{v},{v}\n\n" for t, v in titles.items()))
    wanted = {"maturity": 0.4, "weight": 500, "catch_weight": 700, "numbers": 2}
    for path in (long, wide):
        firsts = {name: t.values[0, 0] for name, t in read_assessment(path).tables.items()}
        assert firsts == pytest.approx(wanted | {"catch_numbers": 0.3})


def test_unmarked_percentages_do_not_pass_in_silence(saved):
    table = usable(read_assessment(saved("age,M,mat,wt,sel\n1,.2,0,1,5\n2,.2,1,2,100")).by_age)
    assert [note.subject for note in table.notes if note.level == "warning"] == ["selectivity"]
    with pytest.raises(InputError, match=r"maturity is 100.*\(%\)"):
        by_age(saved("age,M,mat,wt,sel\n1,.2,0,1,1\n2,.2,100,2,1"))
    with pytest.raises(InputError, match="instantaneous"):
        by_age(saved("age,M (%),mat,wt,sel\n1,20,0,1,1\n2,20,1,2,1"))


@pytest.mark.parametrize(
    "text",
    [
        "Year,Age,,\n,1,2,3\n" + N_ROWS,
        ",Age,,\nYear,1,2,3\n" + N_ROWS,
        "age,1,2,3\nyear,,,\n" + N_ROWS,
        "Year,1,2,3,1+,2+\n2001,900,500,300,1700,800\n2002,800,600,350,1750,950",
        "Year,1,2,3\n2001/02,900,500,300\n2002-2003,800,600,350",
        "Age,2001/02,2002/03\n1,900,800\n2,500,600\n+gp,300,350\n1+,1700,1750\nFBAR 1-2,.2,.3",
        "Age,X2001.02,X2002.03\n1,900,800\n2,500,600\n3 and older,300,350",
    ],
)
def test_layouts_of_years_by_ages(saved, text):
    table = read_year_by_age(saved(text))
    assert (list(table.index), list(table), table.to_numpy().tolist()) == (
        [2001, 2002],
        [1, 2, 3],
        N,
    )


def test_a_span_of_years_is_no_split_year(saved):
    with pytest.raises(InputError, match="'2001-05' is not a year"):
        read_year_by_age(saved("Year,1,2,3\n2000,9,9,9\n2001-05,900,500,300"))


@pytest.mark.parametrize(
    "text",
    [
        f"stock_n\nyear,1,2,3\n{N_ROWS}harvest\nyear,1,2,3\n{F_ROWS}",
        f"Table 3 Stock number\n\n,1,2,3\n{N_ROWS}Source: us\n\nF at age\nRun 2\n,1,2,3\n{F_ROWS}",
        f"N,1,2,3\n{N_ROWS}\nF,1,2,3\n{F_ROWS}",
        f"N\nyear,1,2,3\n{N_ROWS}\nF\nage,2001,2002\n1,.1,.15\n2,.2,.25\n3,.3,.35\n",
        f"N\nyear,1,2,3\n{N_ROWS}\nF\nyear,1,2,3\n{F_ROWS}\nSummary\nyear,ssb\n2001,5.5\n2002,6.5",
        "N,,,,,F,,,\nyear,1,2,3,,year,1,2,3\n" + BESIDE.format(",2001,", ",2002,"),
        "N,,,,F,,,\nyear,1,2,3,year,1,2,3\n" + BESIDE.format("2001,", "2002,"),
        ",stock_n,,,harvest,,\nyear,1,2,3,1,2,3\n" + BESIDE.format("", ""),
    ],
)
def test_several_tables_on_one_sheet(saved, text):
    tables = read_assessment(saved(text)).tables
    assert {name: table.values.tolist() for name, table in tables.items()} == {
        "numbers": N,
        "fishing_mortality": F,
    }


def test_a_quantity_by_age_alone_may_follow_the_others(saved):
    path = saved(f"F\nyear,1,2,3\n{F_ROWS}\nNatural mortality\nage,1,2,3\nM,.3,.2,.2")
    assert (
        read_assessment(path).tables["natural_mortality"].values.tolist() == [[0.3, 0.2, 0.2]] * 2
    )


def test_two_tables_of_one_quantity_must_be_chosen_from(saved):
    path = saved(f"Females\nyear,1,2,3\n{N_ROWS}\nMales\nyear,1,2,3\n{F_ROWS}", "stock_n")
    with pytest.raises(InputError, match="both seem to hold numbers"):
        read_assessment(path)
    assert read_year_by_age(path, sheet="males").to_numpy().tolist() == F


@pytest.mark.parametrize(
    "text",
    [
        "Year,Recruitment,,,SSB,,\n,Low,Age 1,High,Low,Value,High\n,thousands,,,tonnes,,\n"
        "2001,1,10,99,1,5.5,99\n2002,1,20,99,1,6.5,99\n2003,1,30,99,1,7.5,99",
        "Year,2001,2002,2003\nR (age 1),10,20,30\nSSB,5.5,6.5,7.5",
    ],
)
def test_layouts_of_a_summary(saved, text):
    pairs = read_stock_recruit(saved(text))
    assert (pairs.ssb.tolist(), pairs.recruits.tolist()) == ([5.5, 6.5], [20, 30])


def test_spaces_within_cells_do_not_separate(saved):
    table = read_table(saved("stock,x,y\n" + "cod 27 4 7 20 a,1,5\n" * 3))
    assert table.to_dict("list") == {"x": [1] * 3, "y": [5] * 3}


def test_a_fault_in_a_turned_table_has_its_own_row_and_column(saved):
    with pytest.raises(InputError, match="column 3, row 'M'"):
        by_age(saved("age,1,2,3\nM,.3,x,.2\nmat,0,.5,1\nweight,.5,1.5,2.5\nsel,.25,.75,1"))


@settings(max_examples=300)
@given(
    text=st.sampled_from(
        [
            "age,M,mat,weight,selectivity,\n,,%,kg,trawl,net\n" + TWO_FLEETS,
            "age,1,2,+gp\nM,.3,.2,.2\nmat,0,.5,1\nweight,.5,1.5,2.5\nsel,.25,.75,1",
            f"stock_n\nyear,1,2,3\n{N_ROWS}\nharvest\nyear,1,2,3\n{F_ROWS}",
            ",stock_n,,,harvest,,\nyear,1,2,3,1,2,3\n" + BESIDE.format("", ""),
            "year,ssb,rec\n1990,10.5,3\n1991,11,4.25\n1992,9,5\n",
            "Year;1;2;3+\n1990;0,1;0,2;0,3\n1991;0,2;0,3;0,4\n",
            "M\n1 5\n1990 1991\n1 2\n1\n0.1 0.2\n0.3 0.4\n",
            "Linf (cm),K,t0,A50,M/K,Winf\n80,0.2,-0.5,4,1.5,9\n",
            "name,value,unit\nLinf,80,cm\nK,0.2,\nL50,400,mm\nM,0.25,\n",
        ]
    ),
    edits=st.lists(
        st.tuples(
            st.integers(0, 90), st.integers(0, 9), st.text('01,;. \n"#%-+=/meé\0', max_size=3)
        ),
        min_size=1,
        max_size=3,
    ),
)
def test_a_damaged_layout_is_read_or_refused(tmp_path_factory, text, edits):
    for start, length, inserted in edits:
        text = text[:start] + inserted + text[start + length :]
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(text, encoding="utf-8")
    for read in (read_table, read_year_by_age, lambda path: read_stock_recruit(path, 1).ssb):
        with contextlib.suppress(InputError):
            assert not np.isinf(np.asarray(read(path), float)).any()
    with contextlib.suppress(InputError):
        found = read_assessment(path)
        assert not any(np.isinf(table.values).any() for table in found.tables.values())
        if table := usable(found.by_age):
            assert all(np.isfinite(values).all() for values in table.columns.values())

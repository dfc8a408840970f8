"""Tables by fleet give the same numbers in every layout that people keep them in."""

import io
from pathlib import Path

import pandas as pd
import pytest

from harvestfront.models.errors import InputError
from harvestfront.readers.fleet_tables import kinds_in, read_table_by_fleet

LONG = """fleet,year,stock,landings,discards
beam trawl,2018,cod,10.5,1
beam trawl,2019,cod,12,2
beam trawl,2019,sole,30,0
nets,2019,cod,4,0
"""
LANDINGS = {
    ("beam trawl", 2018, "cod"): 10.5,
    ("beam trawl", 2019, "cod"): 12,
    ("beam trawl", 2019, "sole"): 30,
    ("nets", 2019, "cod"): 4,
}
DISCARDS = {("beam trawl", 2018, "cod"): 1, ("beam trawl", 2019, "cod"): 2}

LAYOUTS = {
    "semicolons and decimal commas": LONG.replace(",", ";").replace(".", ","),
    "other titles, in another order": """Species,Total discards (t),Yr,Fleet segment,Landed_tonnes
cod,1,2018,beam trawl,10.5
cod,2,2019,beam trawl,12
sole,NA,2019,beam trawl,30
cod,,2019,nets,4
""",
    "a title, units, totals and a footnote": """Catches by fleet,,,,

Fleet,Year,Stock,Landings,Discards
,,,t,t
beam trawl,2018,cod,10.5,1
beam trawl,2019,cod,12,2
beam trawl,2019,sole,30,0
beam trawl Total,,,52.5,3
nets,2019,cod,4,0
nets,2019,All stocks,4,0
Grand Total,,,56.5,3
Source: logbooks,,,,
""",
    "metiers, with their total": """fleet,metier,year,stock,landings,discards
beam trawl,all,2018,cod,10.5,1
beam trawl,TBB_DEF,2019,cod,5,2
beam trawl,TBB_CRU,2019,cod,7,0
beam trawl,all,2019,cod,12,2
beam trawl,TBB_DEF,2019,sole,30,0
nets,NA,2019,cod,4,0
""",
    "write.table": """"fleet" "year" "stock" "landings" "discards"
"1" "beam trawl" 2018 "cod" 10.5 1
"70" "beam trawl" 2019 "cod" 12 2
"71" "beam trawl" 2019 "sole" 30 0
"300" "nets" 2019 "cod" 4 0
""",
    "a pivot table's blanks": """fleet,year,stock,landings,discards
beam trawl,2018,cod,10.5,1
,2019,cod,12,2
,,sole,30,0
nets,2019,cod,4,0
""",
    "a category and a unit in each row": """Fleet,Year,Stock,CatchCategory,CATON,Unit
beam trawl,2018,cod,L,10.5,t
beam trawl,2018,cod,D,1000,kg
beam trawl,2019,cod,L,12,t
beam trawl,2019,cod,D,1.5,t
beam trawl,2019,cod,BMS landing,0.5,t
beam trawl,2019,sole,L,30,t
nets,2019,cod,L,4000,kg
""",
    "melted": """fleet,year,stock,variable,value
beam trawl,2018,cod,landings,10.5
beam trawl,2019,cod,landings,12
beam trawl,2019,sole,landings,30
nets,2019,cod,landings,4
beam trawl,2018,cod,discards,1
beam trawl,2019,cod,discards,2
""",
    "years across": """fleet,stock,type,X2018,X2019,Total
beam trawl,cod,landings,10.5,12,22.5
beam trawl,cod,discards,1,2,3
beam trawl,sole,landings,,30,30
nets,cod,landings,NA,4,4
""",
    "quantities and years across": """\
fleet,stock,landings_2018,landings_2019,discards_2018,discards_2019
beam trawl,cod,10.5,12,1,2
beam trawl,sole,,30,,0
nets,cod,,4,,0
""",
    "years above quantities": """,,2018,,2019,
fleet,stock,landings,discards,landings,discards
beam trawl,cod,10.5,1,12,2
beam trawl,sole,,,30,0
nets,cod,,,4,0
""",
    "quantities above stocks": """fleet,year,Landings (t),,Discards (t),
,,cod,sole,cod,sole
beam trawl,2018,10.5,,1,
beam trawl,2019,12,30,2,0
nets,2019,4,,0,
""",
    "stocks above quantities": """,,cod,,sole,
fleet,year,landings,discards,landings,discards
beam trawl,2018,10.5,1,,
beam trawl,2019,12,2,30,0
nets,2019,4,0,,
""",
    "two tables of stocks across": """Landings (t)
fleet,year,cod,sole,Total
beam trawl,2018,10.5,,10.5
beam trawl,2019,12,30,42
nets,2019,4,,4

Discards (t)
fleet,year,cod,sole,Total
beam trawl,2018,1,,1
beam trawl,2019,2,0,2
""",
    "joined files": LONG.replace("nets,", LONG.splitlines()[0] + "\nnets,"),
    "names in two spellings": LONG.replace("beam trawl,2018,cod", "Beam_Trawl,2018,COD"),
}


def read(tmp_path, text, kind="catches", name="table.csv"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return read_table_by_fleet(kind, [tmp_path / name])


def totals(table, quantity, keys=("fleet", "year", "stock")):
    sums = table.rows.groupby(list(keys))[quantity].sum()
    return sums[sums != 0].to_dict()


def frame():
    return pd.read_csv(io.StringIO(LONG))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_catches(tmp_path, layout):
    table = read(tmp_path, LAYOUTS[layout])
    assert totals(table, "landings") == LANDINGS
    assert totals(table, "discards") == DISCARDS
    assert not [note for note in table.notes if note.level == "warning"]
    assert kinds_in(tmp_path / "table.csv") == {"catches"}


def test_a_data_frame_may_have_its_labels_in_the_index():
    for given in (frame(), frame().set_index(["fleet", "stock"]), frame().iloc[::-1]):
        assert totals(read_table_by_fleet("catches", [given]), "landings") == LANDINGS


@pytest.mark.parametrize("by", ["stock", "year"])
def test_a_workbook_may_have_a_sheet_for_each_stock_or_year(tmp_path, by):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"Notes": ["From the logbooks"]}).to_excel(book, sheet_name="Read me")
        for name, own in frame().groupby(by):
            own.drop(columns=by).to_excel(book, sheet_name=str(name), index=False)
    table = read_table_by_fleet("catches", [tmp_path / "book.xlsx"])
    assert totals(table, "landings") == LANDINGS


def test_two_versions_in_a_workbook_are_not_added(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        frame().assign(landings=1).to_excel(book, sheet_name="old", index=False)
        frame().to_excel(book, sheet_name="new", index=False)
    with pytest.raises(InputError, match=r"'old' and .*'new' both give .*catches_sheet"):
        read_table_by_fleet("catches", [tmp_path / "book.xlsx"])
    table = read_table_by_fleet("catches", [tmp_path / "book.xlsx"], "new")
    assert totals(table, "landings") == LANDINGS


def test_r_data_frames_are_found_by_their_columns():
    # save(catch, effort), with fleet as a factor, year as an integer, and NA for no discards.
    file = Path(__file__).parent / "r" / "invented" / "fleets.RData"
    catches, effort = (read_table_by_fleet(kind, [file]) for kind in ("catches", "effort"))
    assert totals(catches, "landings") == LANDINGS
    assert totals(catches, "discards") == DISCARDS
    assert totals(effort, "effort", ["fleet"]) == {"beam trawl": 700, "nets": 50}


def test_units_in_titles_are_converted(tmp_path):
    text = "fleet,stock,landings (t),discards [kg],Value (k€),price (€/kg)\nnets,cod,4,500,10,2.5\n"
    table = read(tmp_path, text)
    assert (table.kilograms, table.currency) == (1000, "EUR")
    amounts = table.rows[["landings", "discards", "value", "price"]]
    assert amounts.to_numpy().tolist() == [[4, 0.5, 10_000, 2500]]
    assert read(tmp_path, "fleet,stock,landings ('000 t)\nnets,cod,4\n").kilograms == 1e6


def test_money_may_have_its_sign_or_an_accountant_s_brackets(tmp_path):
    text = 'fleet,stock,landings,value\na,cod,1.5,"£1,200.50"\nb,cod,1,(9.00)\nc,cod,1,-£9\n'
    table = read(tmp_path, text)
    assert (table.rows["value"].tolist(), table.currency) == ([1200.5, -9, -9], "GBP")


@pytest.mark.parametrize(
    "text",
    [
        "Fleet,Metier,Year,kw_days\nbeam,a,2018,300\nbeam,a,2019,150\nbeam,b,2019,250\nnets,c,2019,50",
        "fleet;2018;2019\nbeam;300;400\nnets;;50\nTotal;300;450\n",
        "year,beam,nets\n2018,300,0\n2019,400,50\n",
        "fleet,year,stock,landings,effort\nbeam,2018,cod,1,300\nbeam,2019,cod,1,400\n"
        "beam,2019,sole,2,400\nnets,2019,cod,1,50\n",
    ],
)
def test_every_layout_gives_the_same_effort(tmp_path, text):
    expected = {("beam", 2018): 300, ("beam", 2019): 400, ("nets", 2019): 50}
    assert totals(read(tmp_path, text, "effort"), "effort", ["fleet", "year"]) == expected


@pytest.mark.parametrize(
    "text",
    [
        "fleet,stock,F\nbeam,cod,0.1\nbeam,sole,0.3\nnets,cod,0.05\n",
        "Gear;Species;Partial F\nbeam;cod;0,1\nbeam;sole;0,3\nnets;cod;0,05\n",
        "fleet,cod,sole\nbeam,0.1,0.3\nnets,0.05,\n",
        '"","cod","sole"\n"beam",0.1,0.3\n"nets",0.05,0\n',
        "stock,beam,nets,total\ncod,0.1,0.05,0.15\nsole,0.3,0,0.3\n",
        "fleet,F_cod,F_sole\nbeam,0.1,0.3\nnets,0.05,NA\n",
    ],
)
def test_every_layout_gives_the_same_partial_f(tmp_path, text):
    expected = {("beam", "cod"): 0.1, ("beam", "sole"): 0.3, ("nets", "cod"): 0.05}
    assert totals(read(tmp_path, text, "fleets"), "F", ["fleet", "stock"]) == expected


def test_catches_are_not_taken_for_partial_f(tmp_path):
    with pytest.raises(InputError, match="F is 120, which is no rate"):
        read(tmp_path, "fleet,cod,sole\nbeam,120,30\n", "fleets", "fleets.csv")


def test_small_whole_numbers_are_not_taken_for_a_header_of_ages(tmp_path):
    text = "fleet,year,stock,discards,landings,value\n" + "".join(
        f"{fleet},2019,cod,0,1,2\n" for fleet in "abcd"
    )
    assert totals(read(tmp_path, text), "landings", ["stock"]) == {"cod": 4}


@pytest.mark.parametrize(
    ("text", "words", "total"),
    [
        (LONG.replace("30,0", "-9,0"), "row 4: landings is -9, which counts as missing", 26.5),
        (LONG + "nets,2019,cod,4,0\n", "repeated exactly in row 6", 60.5),
        (LONG.replace("discards", "raised discards"), "is not counted as catch", 56.5),
        (LONG.replace("nets", "NA"), "name no fleet", 56.5),
    ],
)
def test_doubtful_rows_get_a_warning(tmp_path, text, words, total):
    table = read(tmp_path, text)
    assert [words in note.text for note in table.notes if note.level == "warning"] == [True]
    assert table.rows["landings"].sum() == total


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG.replace("30,0", "c,0"), "row 4, column 'landings': 'c' is not a number"),
        (LONG.replace("30,0", "30"), "row 4: there are 4 cells"),
        (LONG.replace("landings", "lands"), "no column of landings among fleet, year"),
        (LONG.replace("stock", "thing"), "no column of stock"),
        (LONG.replace("discards", "age"), "this is by age"),
        (LONG.replace("discards", "Landings"), "both mean landings"),
        ("a,b\n1,2\n", "no row names a column `fleet`"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)

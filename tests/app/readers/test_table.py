import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from harvestfront.models.errors import InputError
from harvestfront.readers.tables.table import read_table

CLEAN = {"age": [1.0, 2.0, 3.0], "m": [0.25, 0.2, 0.2], "weight": [0.5, 12.0, 1234.5]}


@pytest.fixture
def saved(tmp_path):
    def save(text):
        path = tmp_path / "table.csv"
        path.write_text(text, encoding="utf-8")
        return path

    return save


@pytest.mark.parametrize(
    "text",
    [
        "age,m,weight\n1,0.25,0.5\n2,0.2,12\n3+,0.2,1234.5",
        " AGE ; M ; Weight (kg) ;\n1;0,25;0,5;\n\n2;0,2;12;\n3;0,2;1.234,5;\n;;;\n",
        "sep=;\nage;m;weight\n1;0,25;0,5\n2;0,2;12\n3;0,2;1\u00a0234,5\n",
        "age;m;weight\n1.000e+00;0,25;0.5\n2;2.0e-1;12\n3;0,2;1234,5\n",
        'age,m,weight\n1,.25,5e-1\n2.0,0.2,12\n3,0.2,"1,234.5"\n',
        '"","age","m","weight"\n"1",1,0.25,0.5\n"2",2,0.2,12\n"3",3,0.2,1234.5\n',
        '"age" "m" "weight"\n"1" 1 0.25 0.5\n"2" 2 0.2 12\n"3" 3 0.2 1234.5\n',
        "Cod, 2024\nRows,3\n\nage,m,weight\nyears,1/y,kg\n1,0.25,0.5\n2,0.2,12\n3,0.2,1234.5\n"
        "Total,0.65,1247\nSource: none",
        "# age m weight\n1 0.25 0.5\n# 9 9 9\n2   0.2\t12\n3 0.2 1234.5  # the oldest\n",
        "age\tm\tweight\tnote\n1\t0.25\t0.5\tfew fish\n2\t0.2\t12\t\n3\t0.2\t1234.5\tok\n",
    ],
)
def test_a_table_as_people_save_it_equals_the_clean_one(saved, text):
    assert read_table(saved(text)).to_dict("list") == CLEAN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "age,m\n1,0.2\n2,about 0.3\n",
            r"table\.csv, row 3, column 'm': 'about 0\.3' is not a num",
        ),
        ("age,m\n1,0.2\n2,#DIV/0!\n", "row 3, column 'm': '#DIV/0!' is not a number"),
        ("age,m\n1,0.2\n2,inf\n", "row 3, column 'm'"),
        ("age,m\n1,0.2\n2,0,3\n3,0.1\n", "row 3: there are 3 cells, but the table has 2"),
        ("age,m,w\n1,0.2,1\n2,0.3\n", "row 3: there are 2 cells"),
        ("age;m\n1;0,2\n2;0,3\n3;1.234\n", "row 4, column 'm'.*decimal mark"),
        ("ssb\trec\n1,234\t12\n5,678\t13\n", "row 2.*decimal mark or a thousands mark"),
        ("ssb;rec\n1.234;12\n5.678;13\n", "row 2.*decimal mark or a thousands mark"),
        ("age,m\n1,0.2\n2.5,0.3\n", "row 3, column 'age': '2.5' is not an age"),
        ("age,m,M\n1,0.2,0.3\n", "'m' and 'M' both mean m"),
        ('age,m,note\n1,0.2,"a\n2,0.3,b\n3,0.1,c\n', "row 2: a quotation mark is not closed"),
        ("age,m\n", "no rows of numbers"),
        ("\n\n", "empty"),
        ("5,0.2\n7,0.3\n", "no header"),
        ("a,b\n" + "1," * 2_000_001, "more than 2,000,000 cells"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_named_with_its_place(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(text))


@pytest.mark.parametrize("mark", [";", "\t"])
def test_a_decimal_comma_among_many_words_is_no_separator(saved, mark):
    text = "slot;age;unit;season;area;data\n" + "m;1;unique;all;unique;0,25\n" * 9
    assert list(read_table(saved(text.replace(";", mark)))["data"]) == [0.25] * 9


def test_gaps_are_nan_and_what_is_left_out_is_noted(saved):
    table = read_table(saved("x,y,who\n1,NA,a\n2,,b\n3,#N/A,c\n4,5,d\nTotal,5,\n"))
    np.testing.assert_array_equal(table["y"], [np.nan, np.nan, np.nan, 5])
    assert table["x"].tolist() == [1, 2, 3, 4]
    assert "row 6" in table.attrs["notes"][0]
    assert "'who'" in table.attrs["notes"][1]


def test_a_dataframe_is_read_by_its_present_content():
    frame = pd.DataFrame(CLEAN).rename(columns=str.upper).set_index("AGE")
    assert read_table(frame).to_dict("list") == CLEAN
    frame.iloc[0, 0] = 0.5
    assert read_table(frame)["m"][0] == 0.5


def test_a_changed_file_is_read_again(saved):
    assert read_table(saved("a,b\n1,5\n"))["b"][0] == 5
    assert read_table(saved("a,b\n1,6\n"))["b"][0] == 6


def test_a_sheet_is_chosen_by_name_and_its_rows_keep_their_numbers(tmp_path):
    path = tmp_path / "stock.xlsx"
    with xlsxwriter.Workbook(path) as book:
        for name, last in (("Good", 1234.5), ("Bad", "?")):
            sheet = book.add_worksheet(name)
            for column, (header, values) in enumerate(CLEAN.items()):
                sheet.write_column(2, 1 + column, [header, *values])
            sheet.write(5, 3, last)
    assert read_table(path, sheet="good").to_dict("list") == CLEAN
    with pytest.raises(InputError, match="sheet 'Bad', row 6, column 'weight'"):
        read_table(path, sheet="Bad")
    with pytest.raises(InputError, match="several sheets"):
        read_table(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="could not be opened"):
        read_table(path)

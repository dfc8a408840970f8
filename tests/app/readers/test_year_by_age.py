import numpy as np
import pandas as pd
import pytest
from frames import read_year_by_age
from hypothesis import given, settings, strategies as st

from harvestfront.models.errors import InputError

HEAD = "Natural mortality\n1 5\n1990 1991\n1 3\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        path = tmp_path / "nm.dat"
        path.write_text(text, encoding="utf-8")
        return read_year_by_age(path)

    return read_text


@st.composite
def tables(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    values = rng.lognormal(0, 4, (draw(st.integers(2, 6)), draw(st.integers(2, 6))))
    values[1:][rng.random(values[1:].shape) < 0.1] = np.nan
    years, ages = (np.arange(count) for count in values.shape)
    return pd.DataFrame(values, years + 1990, ages + draw(st.integers(0, 3)))


@settings(max_examples=80)
@given(
    table=tables(),
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", " ."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    form=st.sampled_from(["plain", "turned", "reversed", "r_names", "lowestoft"]),
    title=st.sampled_from(["", "Færøsk torsk\n\n"]),
    ending=st.sampled_from(["\n", "\r\n"]),
)
def test_any_supported_form_reads_back_equal(
    tmp_path_factory, table, marks, encoding, form, title, ending
):
    options = {"sep": marks[0], "decimal": marks[1], "na_rep": "NA", "lineterminator": "\n"}
    named = table.rename(columns={table.columns[-1]: f"{table.columns[-1]}+"})
    if form == "lowestoft":
        ranges = (f"{axis[0]} {axis[-1]}\n" for axis in table.axes)
        text = "".join(["M\n1 5\n", *ranges, "1\n"])
        text += table.to_csv(header=False, index=False, **options)
    elif form == "turned":
        text = title + named.T.to_csv(index_label="Age", **options)
    elif form == "r_names":
        text = title + table.add_prefix("X").to_csv(index_label=False, **options)
    else:
        step = -1 if form == "reversed" else 1
        text = title + named.iloc[::step, ::step].to_csv(index_label="YEAR", **options)
    path = tmp_path_factory.mktemp("forms") / "table.txt"
    path.write_bytes(text.replace("\n", ending).encode(encoding))
    pd.testing.assert_frame_equal(
        read_year_by_age(path), table, check_names=False, check_exact=True
    )


@given(table=tables())
def test_a_dataframe_reads_back_equal_either_way_round(table):
    for frame in (table, table.T, table.rename_axis("year").reset_index()):
        pd.testing.assert_frame_equal(read_year_by_age(frame), table, check_names=False)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("1\n1 2 3 9 # a remark\n# 7 7 7\n4 -1 NA 9\n", [[1, 2, 3], [4, np.nan, np.nan]]),
        ("2\n1\t2\t3\t\t\n", [[1, 2, 3], [1, 2, 3]]),
        ("2\n1 2 3\n1 2 3\n", [[1, 2, 3], [1, 2, 3]]),
        ("3\n0.2\n", [[0.2] * 3] * 2),
        ("5\n1\n2\n", [[1, 1, 1], [2, 2, 2]]),
    ],
)
def test_each_lowestoft_layout(read, body, expected):
    np.testing.assert_array_equal(read(HEAD + body), expected)


def test_surplus_rows_and_columns_are_noted(read):
    columns, rows = read(HEAD + "1\n1 2 3 9\n4 5 6\n7 8 9\n").attrs["notes"]
    assert "from row 6, have more values" in columns
    assert "3 rows for the 2 years" in rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "1\n1 2 3\n", "1 rows of values, but layout 1 and the years 1990-1991 call for 2"),
        (HEAD + "1\n1 2 3\n4 5\n", "row 7: there are 2 values"),
        (HEAD + "1\n1 2 3\n4 2*3 6\n", r"row 7, column 2: '2\*3' is not a number"),
        (HEAD + "1\n1990 1 2 3\n1991 4 5 6\n", "begin with a year"),
        (HEAD + "2\n1 2 3\n4 5 6\n", "layout 2"),
        (HEAD + "4\n1\n", "row 5: there is no layout 4"),
        ("M\n1 5\n1 9999\n1 3\n3\n0.2\n", "limit is 2000 years"),
        ("M\n1 5\n1990 1991\n1 9999\n3\n0.2\n", "limit of 300"),
        ("Year,1,2,4\n1990,.1,.2,.3\n", "age 3 is missing"),
        ("Year,1,2+,3\n1990,.1,.2,.3\n", r"2\+ is not the oldest"),
        ("Year,1,2\n1990,.1,.2\n1990,.1,.2\n", "row 3.*also in row 2"),
        ("Year,1,2\n1990,.1,.2\n,.1,.2\n", "row 3, column 'Year': '' is not a year"),
        ("Year,1,2,3 to 9\n1990,.1,.2,.3\n", "column 4: the header '3 to 9' is neither"),
        ("Year,NA,2,3\n1990,.1,.2,.3\n", "column 2: the header 'NA' is neither"),
        ("1,2,3\n.1,.2,.3\n.1,.2,.3\n", "rows have no labels"),
    ],
)
def test_a_fault_is_named_with_its_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("last", ["3+", "X3.", "age 3 +", "3plus", "+gp"])
def test_a_plus_group_is_recognised(read, last):
    table = read(f"Year,1,2,{last},Total\n1990,.1,.2,.3,.6\n")
    assert table.columns.tolist() == [1, 2, 3]
    assert table.attrs == {"plus_group": True, "notes": ("nm.dat: not used: Total.",)}


@pytest.mark.parametrize("corner", ["", "Year", "Year/Age"])
def test_a_table_may_stand_to_the_right_of_its_title(read, corner):
    table = read(f"Table 3,,,\n,,,\n,{corner},1,2+\n,1990,0.5,0.3\n,1991,0.4,0.2\n")
    assert table.to_dict() == {1: {1990: 0.5, 1991: 0.4}, 2: {1990: 0.3, 1991: 0.2}}

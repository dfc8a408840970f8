import numpy as np
import pandas as pd
import pytest

from harvestfront.models.errors import InputError
from harvestfront.readers.stock_recruit import read_stock_recruit

SUMMARY = "Year,Rec,SSB\n1993,8,40\n1990,5,10\n1991,6,20\n1992,7,30\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text, lag=None):
        path = tmp_path / "sr.csv"
        path.write_text(text, encoding="utf-8")
        return read_stock_recruit(path, lag)

    return read_text


@pytest.mark.parametrize(
    "text",
    [
        "ssb,rec\n10,5.5\n20,6\n",
        "Recruitment (millions);Spawning stock biomass (t)\n5,5;10\n6;20\n",
        "R\tS\n5.5\t10\n6\t20\n",
        "# rec ssb\n5.5 10\n6 20\n",
        "year_class,spawners,recruits\n1991,20,6\n1990,10,5.5\n",
    ],
)
def test_named_pairs_simply_load(read, text):
    pairs = read(text)
    assert (pairs.ssb.tolist(), pairs.recruits.tolist(), pairs.notes) == ([10, 20], [5.5, 6], ())


@pytest.mark.parametrize("text", ["10,5.5\n20,6\n", "adults young\n10 5.5\n20 6\n"])
def test_unnamed_pairs_load_with_their_order_stated(read, text):
    pairs = read(text)
    assert (pairs.ssb.tolist(), pairs.recruits.tolist()) == ([10, 20], [5.5, 6])
    assert "column 1 as ssb and column 2 as recruits" in pairs.notes[0].text


def test_a_column_that_names_the_stock_is_not_its_size(read):
    assert read("stock,ssb,rec\ncod,10,5\ncod,20,6\n").ssb.tolist() == [10, 20]


def test_a_summary_is_paired_only_with_a_given_lag(read):
    with pytest.raises(InputError, match="lag between spawning and recruitment is needed"):
        read(SUMMARY)
    pairs = read(SUMMARY, 2)
    assert [x.tolist() for x in (pairs.year, pairs.ssb, pairs.recruits)] == [
        [1992, 1993],
        [10, 20],
        [7, 8],
    ]
    assert read(SUMMARY.replace("Rec", "R(age 3)")).recruits.tolist() == [8]


def test_a_missing_year_does_not_shift_the_pairs(read):
    pairs = read(SUMMARY.replace("1991,6,20\n", ""), 1)
    assert (pairs.ssb.tolist(), pairs.recruits.tolist()) == ([30], [8])


def test_paired_rows_are_never_lagged_again(read):
    pairs = read("year,ssb_year,ssb,rec\n1992,1990,10,5\n1993,1991,20,6\n", 1)
    assert (pairs.ssb.tolist(), pairs.lag) == ([10, 20], 2)
    assert "already paired" in pairs.notes[0].text


def test_gaps_and_zeros_are_left_out_by_name(read):
    pairs = read("ssb,rec\n10,5\n20,NA\n30,0\n40,7\n")
    assert pairs.ssb.tolist() == [10, 40]
    assert "rows 3-4 are left out" in pairs.notes[0].text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ssb,rec\n10,5\n-20,6\n", "row 3, column 'ssb': ssb is -20, which is negative"),
        ("year,ssb\n1990,5\n1991,6\n", "no column 'recruits'"),
        ("1990,5.5\n1991,6\n1992,7\n", "first column holds years"),
        (",ssb,rec\n1990,1,5\n1991,2,6\n1992,3,7\n", "column 1 seems to hold years"),
        ("ssb,rec\n1,5\n2,6\n3,7\n6,18\n", "row 5.*sum of the others"),
        (SUMMARY + "1990,1,1\n", "row 6.*1990 is also in row 3"),
        (SUMMARY, "longer than the lag"),
    ],
)
def test_a_fault_is_named_with_its_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, 9)


def test_an_assessment_gives_ssb_at_spawning_time():
    history = pd.DataFrame(
        {"year": np.repeat([2000, 2001], 2), "age": [1, 2, 1, 2], "stock.n": [100, 50, 70, 40]}
    ).assign(harvest=0.4, m=0.2, mat=[0, 1, 0, 1], stock_wt=3, harvest_spwn=0.25, m_spwn=0.5)
    pairs = read_stock_recruit(history)
    assert pairs.ssb == pytest.approx([50 * 3 * np.exp(-0.1 - 0.1)])
    assert pairs.recruits.tolist() == [70]


def test_every_real_history_gives_flr_s_pairs(stocks):
    folders = sorted((stocks / "assessments").iterdir())
    assert len(folders) == 36
    for folder in folders:
        expected = pd.read_csv(folder / "sr.csv")
        for name in ("history.csv", "sr.csv"):
            pairs = read_stock_recruit(folder / name)
            np.testing.assert_array_equal(pairs.year, expected["year"])
            np.testing.assert_allclose(pairs.ssb, expected["ssb"], rtol=1e-12)
            np.testing.assert_allclose(pairs.recruits, expected["rec"], rtol=1e-12)


@pytest.mark.parametrize("name", ["sam-nscod", "sam-nsher"])
def test_a_sam_folder_gives_sam_s_own_summary(stocks, name):
    pairs = read_stock_recruit(stocks / "as-found" / name)
    summary = pd.read_csv(stocks / "as-found" / name / "summary.csv", index_col="Year")
    np.testing.assert_allclose(pairs.ssb, summary["SSB"][pairs.year - pairs.lag], rtol=1e-9)
    np.testing.assert_allclose(pairs.recruits, summary["Rec"][pairs.year], rtol=1e-9)

"""Folders of tables: a seasonal one, the parent of a run's, and one with a stock.json."""

import pytest

from harvestfront.models.errors import InputError
from harvestfront.readers.formats import read_assessment


def save(folder, name, text):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text)


@pytest.mark.parametrize(
    "text",
    [
        "Year,Step,0,1,2+\n2001,1,0,5,6\n2001,2,9,4,5\n",
        "Year,0,1,2+,Quarter\n2001,0,5,6,Q1\n2001,9,4,5,Q2\n",
        "Year,0,1,2+\n2001,0,5,6\n2001.5,9,4,5\n",
        "year,season,age,stock_n\n2001,1,1,5\n2001,2,1,4\n",
    ],
)
def test_a_seasonal_folder_is_named_with_the_way_forward(tmp_path, text):
    save(tmp_path, "output/natage.csv", text)
    with pytest.raises(InputError, match=r"seasonal assessment.*Combine the seasons into years"):
        read_assessment(tmp_path)


def test_one_season_is_a_year(tmp_path):
    save(tmp_path, "natage.csv", "Year,Step,1,2+\n2001,1,5,6\n2002,1,7,8\n")
    assert read_assessment(tmp_path).tables["numbers"].values.tolist() == [[5, 6], [7, 8]]


def test_the_parent_of_one_folder_of_tables_is_read(tmp_path):
    save(tmp_path, "README.txt", "The final run.\n")
    save(tmp_path, "final/output/natage.csv", "Year,1,2+\n2001,5,6\n")
    assert read_assessment(tmp_path).tables["numbers"].values.tolist() == [[5, 6]]
    save(tmp_path, "trial/natage.csv", "Year,1,2+\n2001,7,8\n")
    with pytest.raises(InputError, match=r"\(final, trial\)\. Give one"):
        read_assessment(tmp_path)


@pytest.mark.parametrize("two", ["2", "2.0", '"2"', "[2]"])
def test_stock_json_is_read_as_other_programs_write_it(tmp_path, two):
    save(tmp_path, "natage.csv", "Year,1,2+\n2001,5,6\n")
    save(tmp_path, "stock.JSON", f'{{"sr_lag": {two}, "has_plusgroup": [false]}}')
    assessment = read_assessment(tmp_path)
    assert (assessment.lag.value, assessment.plus_group.value) == (2, False)

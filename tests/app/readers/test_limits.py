"""Tables, folders and JSON files that are too large to read."""

import pytest

from harvestfront.models.errors import InputError
from harvestfront.readers.formats import read_assessment, table_files
from harvestfront.readers.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS

NUMBERS = "year,1,2\n2001,5,6\n"


@pytest.mark.parametrize(
    ("piece", "count", "end", "said"),
    [
        ("1\n", MAX_ROWS + 1, "", "800,000 rows"),
        ("#\n", MAX_ROWS + 1, "", "800,000 rows"),
        ("1 ", MAX_CELLS + 1, "", "2,000,000 cells"),
        ("1,", MAX_COLUMNS + 1, "", "100,000 columns"),
        ("1,2\n", 4000, "1," * 2000, "8,000,000 cells"),
    ],
    ids=["short rows", "comments", "words", "columns", "one long row"],
)
def test_a_table_over_a_limit_is_refused(tmp_path, piece, count, end, said):
    (tmp_path / "a.csv").write_text(piece * count + end)
    with pytest.raises(InputError, match=f"more than {said}"):
        read_assessment(tmp_path / "a.csv")


def test_a_folder_is_read_from_its_smallest_file_up_to_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(table_files, "MAX_CELLS", 100)
    (tmp_path / "natage.csv").write_text(NUMBERS)
    for name, rows in (("hauls_a", 60), ("hauls_b", 70)):
        (tmp_path / f"{name}.csv").write_text("haul,length\n" + "7,31.5\n" * rows)
    assessment = read_assessment(tmp_path)
    assert assessment.tables["numbers"].values.tolist() == [[5, 6]]
    [note] = [one for one in assessment.notes if "reach the limit" in one.text]
    assert "hauls_b.csv" in note.text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[" + "[]," * 400_000 + "[]]", "over the limit"),
        ("[" * 100_000, "not valid JSON"),
        ('{"sr_lag": ' + "9" * 5000 + "}", "not valid JSON"),
        ('{"sr_lag": 1000000000000}', "from 0 to 300"),
    ],
    ids=["long", "deep", "many digits", "large lag"],
)
def test_a_stock_json_over_a_limit_is_refused(tmp_path, text, said):
    (tmp_path / "natage.csv").write_text(NUMBERS)
    (tmp_path / "stock.json").write_text(text)
    with pytest.raises(InputError, match=said):
        read_assessment(tmp_path)

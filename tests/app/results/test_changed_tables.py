"""A table that Excel merely saved again opens. One that is edited or cut short is named."""

import json

import pandas as pd
import pytest

import harvestfront as hf

# The separator, the decimal mark, true and false, and the encoding.
DIALECTS = {
    "English": (",", ".", "TRUE", "FALSE", "utf-8-sig"),
    "German": (";", ",", "WAHR", "FALSCH", "cp1252"),
    "Polish": (";", ",", "PRAWDA", "FAŁSZ", "cp1250"),
    "Russian": (";", ",", "ИСТИНА", "ЛОЖЬ", "cp1251"),
    "Unicode text": ("\t", ",", "VRAI", "FAUX", "utf-16"),
}


@pytest.fixture(params=["saved", "old"])
def folder(request):
    return request.getfixturevalue(request.param)


def resave(path, dialect="German", digits=9):
    separator, mark, true, false, encoding = DIALECTS[dialect]
    table = pd.read_csv(path)
    for name in table.select_dtypes(bool):
        table[name] = table[name].map({True: true, False: false})
    options = {"float_format": f"%.{digits}G", "lineterminator": "\r\n", "index": False}
    text = table.to_csv(sep=separator, decimal=mark, **options)
    path.write_bytes(text.encode(encoding, "replace"))


def edit(path, column, value, row=2):
    table = pd.read_csv(path, dtype=str)
    table.loc[row, column] = value
    table.to_csv(path, index=False)


def test_format_1_becomes_the_present_format_with_its_tables_and_warnings(
    old, tmp_path, quick_presentation
):
    record = json.loads((old / "run.json").read_text("utf-8"))
    record["assumptions"].append("Warning: the ages are a guess.")
    (old / "run.json").write_text(json.dumps(record))
    first = hf.load_result(old)
    first.save(tmp_path / "new")
    second = hf.load_result(tmp_path / "new")
    assert (first.record["format"], second.record["format"]) == (1, 4)
    assert [(note.level, note.text) for note in second.notes] == [
        ("warning", "the ages are a guess.")
    ]
    assert all(second.tables[name].equals(table) for name, table in first.tables.items())


@pytest.mark.parametrize("dialect", DIALECTS)
def test_tables_saved_again_give_the_exact_numbers(result, saved, dialect):
    for path in saved.glob("*.csv"):
        resave(path, dialect, digits=5)
    again = hf.load_result(saved)
    assert all(again.tables[name].equals(table) for name, table in result.tables.items())
    assert not again.notes


@pytest.mark.parametrize("dialect", DIALECTS)
def test_format_1_saved_again_opens_with_a_caution_on_its_rounding(result, old, dialect, caplog):
    for path in old.glob("*.csv"):
        resave(path, dialect)
    again = hf.load_result(old)
    pd.testing.assert_frame_equal(again.front, result.front, rtol=1e-8)
    assert [(note.level, note.subject) for note in again.notes] == [("warning", "result")]
    assert "front.csv" in again.summary()
    assert "front.csv" in caplog.text


def test_other_line_ends_lose_nothing(result, folder):
    path = folder / "front.csv"
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    again = hf.load_result(folder)
    assert again.front.equals(result.front)
    assert not again.notes


@pytest.mark.parametrize("is_resaved", [False, True])
@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("yield", "7000"),
        ("F", "0.2"),
        ("ssb", "1e5"),
        ("r0", ""),
        ("msy_share", "1"),
        ("status", "extinct"),
        ("in_pgy", "False"),
    ],
)
def test_an_edited_value_is_named(folder, column, value, is_resaved):
    edit(folder / "front.csv", column, value)
    if is_resaved:
        resave(folder / "front.csv")
    with pytest.raises(hf.InputError, match=r"front\.csv.*row 4"):
        hf.load_result(folder)


def test_an_edited_simulated_value_is_named(folder):
    edit(folder / "front.csv", "harmonic_yield", "9999.5")
    with pytest.raises(hf.InputError, match=r"front\.csv"):
        hf.load_result(folder)


@pytest.mark.parametrize("name", ["front", "convergence", "tradeoffs"])
@pytest.mark.parametrize("lost", [2, 3, 9, 30, 10_000])
def test_a_table_that_is_cut_short_is_named(folder, name, lost):
    path = folder / f"{name}.csv"
    path.write_bytes(path.read_bytes()[:-lost])
    with pytest.raises(hf.InputError, match=rf"{name}\.csv"):
        hf.load_result(folder)


def test_without_the_originals_only_unchanged_tables_open(result, saved):
    (saved / "originals.zip").write_text("damaged")
    assert hf.load_result(saved).front.equals(result.front)
    resave(saved / "front.csv")
    with pytest.raises(hf.InputError, match=r"front\.csv"):
        hf.load_result(saved)

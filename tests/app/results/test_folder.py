"""Saving loses nothing, and opening trusts nothing."""

import errno
import json
from io import StringIO
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, strategies as st

import harvestfront as hf
from harvestfront.results import storage
from harvestfront.results.text_tables import from_csv, to_csv

FORMAT_1 = Path(__file__).parent / "format-1"


def content(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_result_of_format_1_opens_whole_and_its_study_still_runs(result):
    for path in FORMAT_1.glob("*.csv"):
        assert result.tables[path.stem].shape == pd.read_csv(path).shape
    assert result.front["yield"].max() == pytest.approx(7323.862, abs=5e-4)
    assert "MSY is 7,324 (t per year)" in result.summary()
    again = hf.load_study(FORMAT_1).evaluate(result.front[["F"]], ["yield"])
    assert again["yield"].tolist() == pytest.approx(result.front["yield"].tolist())


def test_a_result_of_format_2_opens_whole_and_its_study_still_runs():
    folder = FORMAT_1.with_name("format-2")
    result, study = hf.load_result(folder), hf.load_study(folder)
    for path in folder.glob("*.csv"):
        assert result.tables[path.stem].shape == pd.read_csv(path).shape
    assert "B_lim is provisional" in result.summary()
    assert any("B_lim is provisional" in text for text in study.notes)
    again = study.evaluate(result.front[["F"]], ["yield", "risk"])
    for name in ("yield", "risk"):
        assert again[name].tolist() == pytest.approx(result.front[name].tolist())


def test_a_result_of_format_3_opens_whole_and_its_closed_loop_still_runs():
    folder = FORMAT_1.with_name("format-3")
    result, study = hf.load_result(folder), hf.load_study(folder)
    for path in folder.glob("*.csv"):
        assert result.tables[path.stem].shape == pd.read_csv(path).shape
    assert (result.run.format, result.run.period) == (3, (8, 12))
    assert "With constant F and perfect knowledge" in result.summary()
    again = study.evaluate(result.front[["F"]], ["mean_yield", "risk"])
    for name in ("mean_yield", "risk"):
        assert again[name].tolist() == pytest.approx(result.front[name].tolist())


@pytest.mark.parametrize(
    ("name", "decision", "metrics"),
    [
        ("format-4", "F", ["median_yield", "risk"]),
        ("format-4-mixed", "effort", ["revenue", "lowest_msy_share", "risk:cod"]),
    ],
)
def test_a_result_of_format_4_opens_whole_and_its_study_still_runs(name, decision, metrics):
    folder = FORMAT_1.with_name(name)
    result, study = hf.load_result(folder), hf.load_study(folder)
    for path in folder.glob("*.csv"):
        assert result.tables[path.stem].shape == pd.read_csv(path).shape
    assert result.run.format == 4
    again = study.evaluate(result.front[[decision]], metrics)
    for metric in metrics:
        assert again[metric].tolist() == pytest.approx(result.front[metric].tolist())


def test_an_earlier_result_is_replaced_and_nothing_is_left_beside_it(
    result, saved, quick_presentation
):
    result.save(saved)
    assert (saved / "report.html").exists()
    assert list(saved.parent.iterdir()) == [saved]


@pytest.mark.parametrize("name", ["notes.txt", "figures/mine.png", "run.json"])
def test_a_folder_that_holds_something_else_is_never_overwritten(result, saved, name):
    (saved / name).parent.mkdir(exist_ok=True)
    (saved / name).write_text("{}")
    before = content(saved)
    with pytest.raises(hf.InputError, match=name.partition("/")[0]):
        result.save(saved)
    assert content(saved) == before


def test_a_full_disk_leaves_the_earlier_result_whole(result, saved, monkeypatch):
    def no_space(table, path):
        path.write_text("half a fi")
        raise OSError(errno.ENOSPC, "No space left on device")

    before = content(saved.parent)
    monkeypatch.setattr(storage, "write_csv", no_space)
    with pytest.raises(hf.InputError, match="No space left"):
        result.save(saved)
    assert content(saved.parent) == before


def test_a_kill_between_the_two_renames_loses_nothing(result, saved):
    saved.rename(saved.with_name(".out.previous"))
    assert hf.load_result(saved).front.equals(result.front)


def test_an_unwritable_place_is_found_before_the_search(cli, tmp_path):
    (tmp_path / "file").touch()
    done = cli("run", "pgy-age", "-o", "file/out")
    assert done.code == 2
    assert "cannot write here" in done.err
    assert "Searching" not in done.err


def test_a_truncated_table_is_noticed(saved):
    lines = (saved / "front.csv").read_text().splitlines(keepends=True)
    (saved / "front.csv").write_text("".join(lines[:-1]))
    with pytest.raises(hf.InputError, match=r"front\.csv"):
        hf.load_result(saved)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 99}, "Upgrade"),
        ({"tables": {"../other": {"rows": 0, "columns": {}}}}, "not the name of a table"),
    ],
)
def test_a_record_that_cannot_be_trusted_is_refused(saved, change, message):
    record = json.loads((saved / "run.json").read_text())
    (saved / "run.json").write_text(json.dumps(record | change))
    with pytest.raises(hf.InputError, match=message):
        hf.load_result(saved)


@given(
    st.lists(
        st.tuples(st.text("'=+-@ \t\n\",é1NA", max_size=5), st.floats(allow_subnormal=False)),
        min_size=1,
    )
)
def test_csv_keeps_text_as_text_and_numbers_exact(rows):
    table = pd.DataFrame(rows, columns=["=name", "value"])
    text = to_csv(table)
    pd.testing.assert_frame_equal(from_csv(text, ["=name"]), table, check_exact=True)
    cells = pd.read_csv(StringIO(text), dtype=str, keep_default_na=False, header=None)[0]
    assert not cells.str.lstrip().str.startswith(("=", "+", "-", "@")).any()

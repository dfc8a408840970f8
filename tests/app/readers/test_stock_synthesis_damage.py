"""Stock Synthesis reports that are damaged, too large or of a kind that is not read."""

import gzip
import re

import pytest
from hypothesis import given, settings, strategies as st
from invented_report import PRESENT
from report_files import SURVIVAL, invented, points_of, scaled, subjects, text_of, write

from harvestfront.models.errors import InputError
from harvestfront.readers.formats import read_assessment
from harvestfront.readers.formats.ss3 import report


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (" Beg/Mid ", " When ", "not understood, because there is no column 'beg/mid'"),
        (r"(B VIRG) \S+", r"\1 many", "not understood.*has 'many' under '0'"),
        (r"(B VIRG) \S+", r"\1 -nan(ind)", "under '0'. Check that the assessment converged"),
    ],
)
def test_a_layout_that_is_not_read_is_not_called_damaged(tmp_path, old, new, said):
    with pytest.raises(InputError, match=said) as error:
        read_assessment(write(tmp_path, re.sub(old, new, text_of())))
    assert not re.search("damaged|cut short|[Cc]opy", str(error.value).replace(str(tmp_path), ""))


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("Fleet Name", "Fleet Title"),
        lambda text: text.replace("Bio_Pattern Sex Settlement Seas", "Pattern Sex Settlement Seas"),
        lambda text: text + "\nMEAN_BODY_WT(Begin)\nMorph Yr Seas 0 1\n1 1998 1 nan nan\n",
        lambda text: text.removesuffix("\n\nNote: the end\n"),
        lambda text: text.replace(" ", "\t"),
    ],
    ids=["fleets' names", "M", "weights", "no last line end", "tabs"],
)
def test_what_is_not_needed_does_not_stop_the_reading(tmp_path, change):
    own = read_assessment(write(tmp_path, change(text_of()))).reference_points
    assert own["msy"] == pytest.approx(invented().msy[2], rel=1e-5)


@pytest.mark.parametrize(
    ("filler", "count", "said"),
    [
        ("1\n", report.MAX_LINES, "limit of 300 MB or 12,000,000 lines"),
        ("1 1\n", report.MAX_TABLE_ROWS, "TIME_SERIES: the table is larger than the limit"),
        ("CATCH\n\n", 5000, "over 1,000 headings"),
        ("1 ", 2_000_000, "a line is over a million"),
    ],
)
def test_a_report_that_unpacks_to_too_much_is_refused(tmp_path, filler, count, said):
    start, header, rest = text_of().partition(" F:_2\n")
    path = tmp_path / "Report.sso.gz"
    path.write_bytes(gzip.compress((start + header + filler * count + rest).encode(), 1))
    with pytest.raises(InputError, match=said):
        read_assessment(path)


def test_a_small_miss_is_a_warning_and_a_large_one_a_refusal(tmp_path):
    write(tmp_path, scaled(text_of(), "Dead_Catch_MSY", 1.005))
    assert subjects(tmp_path, "warning") == {"reference_points"}
    write(tmp_path, scaled(text_of(), "Dead_Catch_MSY", 1.1))
    with pytest.raises(InputError, match="from its own"):
        read_assessment(tmp_path)


@pytest.mark.parametrize(
    ("features", "change", "named"),
    [
        ({"curve": (9, "SR_RkrPower_steep", 0.7, "SR_RkrPower_gamma", 2)}, str, "Ricker-power"),
        ({"curve": (5, "SR_hockey_infl", 0.2, "SR_hockey_min_R", 0.1)}, str, "hockey-stick"),
        ({"curve": SURVIVAL}, lambda text: text.replace("Beta 3", "Beta 50"), "survival-based"),
        ({"sex_change": 0.2, "seasons": 2}, str, "hermaphrodites"),
        ({"version": "3.21d"}, str, "3.21d"),
        ({}, lambda text: text.replace("\nAGE_SELEX", "\n"), "no AGE_SELEX.*detailed output"),
        ({}, lambda text: text[: text.index("\nCATCH_AT_AGE") - 20], "middle of a row"),
        ({}, lambda text: "Dear colleague,", "not the main report"),
        ({}, lambda text: "\n", "is empty"),
        ({}, lambda text: "version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ({"version": PRESENT}, lambda text: text.partition("\nAGE_SELEX")[0] + "\n", "cut short"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, features, change, named):
    with pytest.raises(InputError, match=named):
        read_assessment(write(tmp_path, change(text_of(**features)), **features))


def test_an_oversized_or_cut_archive_is_refused(tmp_path, monkeypatch):
    packed, path = gzip.compress(text_of().encode()), tmp_path / "Report.sso.gz"
    path.write_bytes(packed[:-50])
    with pytest.raises(InputError, match="cut short"):
        read_assessment(path)
    monkeypatch.setattr(report, "MAX_REPORT_BYTES", len(packed) + 1)
    path.write_bytes(packed)
    with pytest.raises(InputError, match="larger than the limit"):
        read_assessment(path)


WORDS = ["", "0", "-1", "2", "0.5", "1e29", "1e-300", "1e999", "-1.#IND", "nan", "_", "7 7", "\xff"]


@settings(max_examples=80)
@given(st.sampled_from([{}, {"areas": 2, "movement": 0.3}]), st.randoms(use_true_random=True))
def test_a_damaged_report_is_refused_or_warns_or_is_right(tmp_path_factory, features, random):
    lines = text_of(**features).split("\n")
    # The settings and results are few, but each of them matters.
    row = random.randrange(random.choice([45, len(lines)]))
    words = lines[row].split(" ")
    words[random.randrange(len(words))] = random.choice(WORDS)
    changes = [[" ".join(words)]] * 5 + [[], [lines[row]] * 2]
    lines[row : random.choice([row + 1] * 9 + [len(lines)])] = random.choice(changes)
    folder = write(tmp_path_factory.mktemp("damaged"), "\n".join(lines) + "\n", **features)
    try:
        is_warned = subjects(folder, "warning")
    except InputError:
        return
    _, ssb, catch, _ = invented(**features).msy
    assert is_warned or points_of(folder)[1:3] == pytest.approx((catch, ssb), rel=5e-3)

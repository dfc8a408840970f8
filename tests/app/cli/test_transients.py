import json

import pytest


@pytest.fixture
def records(cli):
    return lambda *arguments: json.loads(cli(*arguments, "--format", "json").out)


def test_fit_recruitment_prints_the_equation_beside_the_parameters(records, tmp_path):
    rows = "".join(f"{ssb},{1000 * ssb / (200 + ssb)}\n" for ssb in (50, 120, 300, 700, 900))
    (tmp_path / "sr.csv").write_text(f"ssb,rec\n{rows}", encoding="utf-8")
    (row,) = records("fit-recruitment", tmp_path / "sr.csv", "--curve", "beverton_holt")
    assert (row["a"], row["b"]) == pytest.approx((1000, 200))
    assert row["equation"] == "R = a·S/(b + S)"


def test_project_prints_one_table(records):
    rows = records("project", "northern-cod", "--at", "F=0.4", "--at", "moratorium", "--years", 2)
    assert [(row["F"], row["year"]) for row in rows] == [(F, t) for F in (0.4, 0) for t in range(3)]
    assert rows[0]["recovery_time"] is None


def test_project_checks_productivity(records, tmp_path):
    check = ["--intervals", "ssb-intervals.csv", "--between", "2016,2021", "--slopes", "0.9,3"]
    rows = records(
        "project", "northern-cod", "--at", "F=0.2", *check, "--figure", tmp_path / "a.svg"
    )
    assert [row["agreement"] for row in rows] == [1, 0]
    assert (tmp_path / "a.svg").exists()


@pytest.mark.parametrize("options", [["--slopes", "1"], ["--intervals", "x.csv", "--years", "3"]])
def test_options_of_the_other_mode_are_not_ignored(cli, options):
    done = cli("project", "northern-cod", *options)
    assert done.code == 2
    assert "--intervals" in done.err

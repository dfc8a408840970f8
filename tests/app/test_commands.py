import csv
import io
import json
import subprocess
import sys

import pytest

from harvestfront.study.bundled import bundled_studies

QUICK = ["--set", "search.population=12", "--set", "search.generations=3"]
CLOSED_FORM = ["--set", 'objectives=["yield", "r0"]']


def test_list_names_the_bundled_studies(cli):
    names = {record["name"] for record in json.loads(cli("list", "--format", "json").out)}
    assert names >= {"toothfish", "pgy-age", "pgy-stage", "biscay-sole", "northern-cod"}
    assert names >= {"north-sea-cod", "biscay-sole-spr", "iberian-sardine"}


@pytest.mark.parametrize("command", ["--help", "run --help", "list"])
def test_help_and_list_import_nothing_heavy(command):
    arguments = [sys.executable, "-X", "importtime", "-m", "harvestfront", *command.split()]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "numba", "matplotlib", "scipy", "pymoo"}


@pytest.mark.parametrize("name", bundled_studies())
@pytest.mark.end_to_end
def test_a_copy_of_each_bundled_study_has_the_same_reference_points(cli, name):
    assert cli("new", "my stock", "--from", name).code == 0
    copy, original = (cli("refpoints", one, "--format", "csv") for one in ("my stock", name))
    assert copy.code == 0
    assert copy.out == original.out


def test_new_overwrites_nothing(cli, tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/at_age.csv").write_text("precious")
    assert cli("new", "mine", "--from", "toothfish").code == 2
    assert [path.read_text() for path in (tmp_path / "mine").iterdir()] == ["precious"]


def test_new_leaves_nothing_in_the_way_after_a_full_disk(cli, monkeypatch):
    def fail(source, target):
        target.touch()
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("shutil.copyfile", fail)
        assert "No space left" in cli("new", "mine").err
    assert cli("new", "mine").code == 0


def test_data_in_place_of_a_study_points_to_new(cli):
    cli("new", "mine")
    done = cli("run", "mine/at_age.csv")
    assert done.code == 2
    assert "new DIR --data" in done.err


def test_options_may_be_typed_as_in_r(cli):
    done = cli("refpoints", "toothfish", "--set", "decisions.F=[.3,.05]", "--format", "JSON")
    assert "[0.05, 0.3]" in done.err


def test_evaluate_prints_flat_records_with_null_for_what_is_undefined(cli):
    done = cli(
        *("evaluate", "pgy-age", "--at", "F_J=0.06,F_A=0.06", "--at", "F=0.9", "--at", "msy"),
        *("--metrics", "yield,size_structure_impact", "--format", "json"),
    )
    moderate, lethal, msy = json.loads(done.out)
    assert moderate["yield"] == pytest.approx(0.0615845, abs=5e-8)
    assert (lethal["status"], lethal["size_structure_impact"]) == ("extinct", None)
    assert (msy["F_J"], msy["F_A"]) == pytest.approx((0.05333, 0.14807), abs=5e-6)


def test_a_wide_table_is_split_to_fit_a_terminal(cli, monkeypatch):
    arguments = ("project", "northern-cod", "--at", "F=0.1", "--years", "2")
    piped = cli(*arguments).out
    monkeypatch.setenv("COLUMNS", "60")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    shown = cli(*arguments).out
    assert max(map(len, shown.splitlines())) < 60 < len(piped.splitlines()[0])
    assert set(shown.split()) == set(piped.split())
    for block in shown.split("\n\n"):
        assert {"strategy", "year"} <= set(block.split())


def test_csv_is_the_only_thing_on_stdout(cli):
    done = cli("evaluate", "simulated", "--at", "F=0.2,Δrec=24", "--format", "csv")
    (row,) = csv.DictReader(io.StringIO(done.out))
    assert row["delta_rec"] == "24"
    assert done.err


def test_run_writes_the_result_folder_and_a_summary(cli, tmp_path):
    done = cli("run", "pgy-age", *QUICK, *CLOSED_FORM)
    assert "MSY is 0.0665" in done.out
    assert "Searching" in done.err
    written = {path.name for path in (tmp_path / "results/pgy-age").iterdir()}
    tables = ["front", "pgy", "tradeoffs", "strategies", "reference_points", "evaluations"]
    assert written >= {f"{name}.csv" for name in tables}
    assert written >= {"tables.xlsx", "figures", "report.html", "run.json"}
    assert [path.name for path in (tmp_path / "results").iterdir()] == ["pgy-age"]


@pytest.mark.usefixtures("without_figures")
@pytest.mark.end_to_end
def test_a_result_folder_alone_repeats_its_run(cli, tmp_path):
    cli("new", "stock", "--from", "simulated")
    cli("run", "stock", "-o", "first", *QUICK, "--set", "simulation.replicates=20")
    (tmp_path / "stock").rename(tmp_path / "gone")
    assert cli("run", "first", "-o", "second").code == 0
    for path in (tmp_path / "first").glob("*.csv"):
        assert path.read_bytes() == (tmp_path / "second" / path.name).read_bytes(), path.name


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("search.populaton=50", ["search", "Did you mean 'population'"]),
        ("model.recruitment.steepnes=0.5", ["model.recruitment", "Did you mean 'steepness'"]),
        ("model.plus_grop=true", ["Did you mean 'plus_group'"]),
        ("model.kind=age", ["model.kind", "age_structured"]),
        ("model.recruitment.sigma=-1", ["model.recruitment.sigma", "greater than or equal to 0"]),
        ("model.recruitment.sigma=nan", ["model.recruitment.sigma", "finite"]),
        ("model.recruitment.sigma=true", ["sigma", "true or false"]),
        ("decisions.F_J=[0.5, 0.1]", ["decisions", "reversed", "[0.1, 0.5]"]),
        ("decisions.F_J=[-1, 1]", ["decisions", "F_J = -1", "0 or more"]),
        ("decisions.F_J=[0, 2]", ["decisions", "1 or less"]),
        ("decisions.F_J=[0, 1, 2]", ["decisions.F_J", "[lowest, highest]"]),
        ("decisions.effort=[0, 1]", ["decisions", "no decision 'effort'"]),
        ("decisions.F=[0, 1]", ["decisions", "Use one or the other"]),
        ("decisions.delta_rec=[0, 1.5]", ["whole number"]),
        ("decisions={F_J=[0.8, 1], F_A=[0, 1]}", ["extinct", "Lower the bounds"]),
        ("objectives=[yeild]", ["objectives", "Did you mean 'yield'"]),
        ("constraints.r0={min=20}", ["constraints.r0", "highest found is 9.33333", "by 10.7"]),
        ("constraints={r0={min=9}, yield={min=0.06}}", ["all at once", "The nearest has"]),
        ("constraints.risk={max=0.05}", ["constraints", "b_lim"]),
        ("strategies.mine={F_J=0.1}", ["strategies.mine", "F_J and F_A go together"]),
        ("pgy.threshold=80", ["pgy.threshold", "less than or equal to 1"]),
        ("simulation.keep_years=500", ["keep_years", "Lower it"]),
        ("simulation.start=initial", ["simulation.start", "no initial state"]),
        ("simulation.replicates=1_000_000_000", ["simulation.replicates", "10000000"]),
        ("search={population=2000, generations=10000}", ["search", "the limit is 1,000,000"]),
        ("format=2", ["format", "Upgrade"]),
        ("title.x=1", ["'title' is not a table"]),
    ],
)
def test_bad_settings_name_the_file_the_place_and_the_remedy(cli, tmp_path, change, words):
    done = cli("run", "pgy-age", *QUICK, *CLOSED_FORM, "--set", change)
    assert (done.code, done.out) == (2, "")
    for word in ["study.toml", *words]:
        assert word in done.err
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.mark.parametrize("command", ["run", "refpoints"])
def test_a_stock_that_cannot_persist_is_refused(cli, command):
    done = cli(command, "toothfish", "--set", "model.recruitment.a=100")
    assert done.code == 2
    assert "cannot persist even unfished" in done.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "toothfsh"], "Did you mean 'toothfish'"),
        (["run", "."], "no study.toml"),
        (["run", "toothfish", "--jobs", "0"], "jobs is 0"),
        (["run", "toothfish", "--set", "seed"], "KEY=VALUE"),
        (["evaluate", "toothfish", "--at", "F=0,2"], "decimal point"),
        (["evaluate", "toothfish", "--at", "0.1"], "as in F=0.1"),
        (["evaluate", "toothfish", "--at", "F=0.1,F=0.2"], "one --at for each"),
        (["evaluate", "toothfish", "--set", "decisions.F=[0"], "Write a list as"),
        (["evaluate", "toothfish", "--at", "F=-0.1"], "too low"),
        (["evaluate", "toothfish", "--at", "F=nan"], "finite"),
        (["evaluate", "toothfish", "--at", "fmed"], "does not exist"),
        (["evaluate", "pgy-stage", "--at", "F=1,delta_rec=3"], "no decision 'delta_rec'"),
        (["reproduce", "rochette"], "Did you mean 'rochet'"),
    ],
)
def test_bad_arguments_exit_2(cli, arguments, words):
    done = cli(*arguments)
    assert done.code == 2
    assert words in done.err


def test_new_blames_set_and_not_the_file_that_it_takes_back(cli, tmp_path):
    done = cli("new", "mine", "--set", "search.populaton=10")
    assert done.code == 2
    assert done.err.startswith("Error: --set: search")
    assert "study.toml" not in done.err
    assert list(tmp_path.iterdir()) == []

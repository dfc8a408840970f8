"""`new --decisions`, the summary that `new` prints, and the examples in the study."""

import re
import tomllib
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.starter.decisions import parse_decisions

HISTORY = Path(str(files("harvestfront.studies") / "simulated" / "history.csv"))
SIX = {"yield", "resilience", "biomass_impact", "size_structure_impact", "r0", "harmonic_yield"}
QUICK = {
    "simulation": {"years": 20, "keep_years": 10, "replicates": 16},
    "perturbations.count": 4,
    "targets.b_lim": 1000,
}


def written():
    return Path("x/study.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("F", ("F",)),
        ("Δrec, F", ("F", "delta_rec")),
        ("F,delta_rec", ("F", "delta_rec")),
        ("F_A,F_J", ("F_J", "F_A")),
    ],
)
def test_decisions_are_named_in_any_order(text, names):
    assert parse_decisions(text) == names


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--data", HISTORY, "--decisions", "delta_rec"], "Give F, or F,delta_rec"),
        (["--data", HISTORY, "--decisions", "F,F_J"], "cannot write a study for 'F,F_J'"),
        (["--data", HISTORY, "--decisions", ""], "cannot write a study for ''"),
        (["--from", "simulated", "--decisions", "F_J,F_A"], "--decisions needs --data"),
        (
            ["--data", HISTORY, "--decisions", "F,Δrec", "--set", "model.management.rule=rb"],
            "--decisions cannot be used with model.management",
        ),
    ],
)
def test_other_decisions_are_refused_and_leave_nothing(cli, options, message):
    printed = cli("new", "x", *options)
    assert (printed.code, message in printed.err, Path("x").exists()) == (2, True, False)


def test_a_stock_without_juveniles_has_no_study_by_stage(cli):
    pd.read_csv(HISTORY, comment="#").assign(mat=1).to_csv("adults.csv")
    assert "no juveniles" in cli("new", "x", "--data", "adults.csv", "--decisions", "F_J,F_A").err


@pytest.mark.end_to_end
@pytest.mark.parametrize("decisions", ["F,delta_rec", "F_J,F_A"])
def test_a_study_of_two_decisions_converges_inside_its_bounds(cli, decisions):
    assert cli("new", "x", "--data", HISTORY, "--decisions", decisions).code == 0
    study = tomllib.loads(written())
    assert list(study["decisions"]) == decisions.split(",")
    assert set(study["objectives"]) <= SIX
    result = hf.load_study("x", QUICK).run()
    assert result.run.convergence.converged
    advised = result.tables["advice"].set_index("name").loc["advised"]
    for name, (_, upper) in study["decisions"].items():
        assert advised[name] < 0.9 * upper


def test_the_advice_stops_where_more_fishing_no_longer_pays(small_stock):
    keys = {
        "model": small_stock(),
        "decisions": {"F": [0, 3], "delta_rec": [12, 72]},
        "constraints": {"r0": {"min": 1.1}},
        "pgy": {"threshold": 0.5},
        "search": {"population": 8, "generations": 2},
    }

    def advised(**more):
        table = hf.Study(**keys, **more).run().tables["advice"]
        return table.set_index("name").loc["advised"]

    assert advised()["F"] == pytest.approx(3)
    stopped = advised(advice={"least_return": 0.2})
    rates, months = np.meshgrid(np.arange(0.01, 3, 0.01), np.arange(12, 73))
    scan = hf.Study(**keys).evaluate({"F": rates.ravel(), "delta_rec": months.ravel()}, ["yield"])
    ridge = scan.groupby("F")["yield"].max()
    returns = np.diff(np.log(ridge)) / np.diff(np.log(ridge.index))
    assert stopped["F"] == pytest.approx(ridge.index[np.argmax(returns < 0.2)], abs=0.02)


def test_new_prints_a_summary_and_keeps_the_detail_in_the_study(cli):
    printed = cli("new", "x", "--data", HISTORY)
    assert len((printed.err + printed.out).split()) < 180
    for words in ("ages 1-8+", "from 2022-2024", "B_lim is provisional", "Fbar is the mean"):
        assert words in printed.err
    assert printed.out.endswith("harvestfront run x\n")
    detail = "survivors follow"
    assert (detail in printed.err, detail in written()) == (False, True)
    assert detail in cli("new", "y", "--data", HISTORY, "--verbose").err


@pytest.mark.end_to_end
def test_every_example_in_the_study_loads(cli):
    cli("new", "x", "--data", HISTORY, "--set", "model.recruitment.bootstrap=2")
    text = re.sub(r"(?m)^# (\[[\w.]+\])$", r"\1", written())
    examples = re.findall(r"(?m)^# (\w+ = .*)$", text)
    assert len(examples) > 15
    for example in examples:
        Path("x/study.toml").write_text(text.replace(f"# {example}", example), encoding="utf-8")
        assert example.split()[0] in str(tomllib.loads(written()))
        hf.load_study("x")

"""Long work says how long it will take, shows progress, and is refused past the limit."""

import logging
import re
import sys
import time
from io import StringIO

import numpy as np
import pandas as pd
import pytest

import harvestfront as hf
from harvestfront.analyses import costs, progress as shown
from harvestfront.models import progress
from harvestfront.models.progress import long_work, report_progress

# Each setting is within its own limit.
HUGE = [
    *("--set", "simulation={replicates=10000000,years=10000}"),
    *("--set", "targets.recovery_years=10000"),
    *("--set", "search={population=2000,generations=500}"),
]


def test_a_run_of_years_is_refused_at_once_and_leaves_nothing(cli, tmp_path):
    done = cli("run", "toothfish", *HUGE, "-o", "out")
    assert done.code == 2
    assert re.search(r"about [\d,]+ (days|years), and the limit is 7 days", done.err)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "command",
    [
        "compare toothfish",
        "evaluate toothfish --at F=0.1",
        "evaluate toothfish --at mesy",
        "refpoints toothfish --stochastic",
        "project toothfish --target 50000",
        "sensitivity toothfish --vary model.recruitment.a=5000:7000 --outputs mean_yield",
        "sensitivity toothfish --vary model.recruitment.a=5000:7000 --outputs mesy.F",
    ],
)
def test_every_analysis_is_held_to_the_limit(cli, monkeypatch, command):
    monkeypatch.setenv(progress.LIMIT_VARIABLE, "0.00001")
    done = cli(*command.split(), *HUGE)
    assert done.code == 2
    assert "would take about" in done.err


def test_the_productivity_check_is_held_to_the_limit(monkeypatch):
    monkeypatch.setenv(progress.LIMIT_VARIABLE, "0.00001")
    intervals = pd.DataFrame({"year": range(1900, 2100), "lower": 100, "upper": 200})
    with pytest.raises(hf.InputError, match="productivity would take"):
        hf.load_study("northern-cod").productivity(
            intervals, slopes=np.linspace(1, 2, 999).tolist()
        )


def test_a_bootstrap_is_held_to_the_limit(monkeypatch):
    monkeypatch.setenv(progress.LIMIT_VARIABLE, "0.00001")
    ssb = np.linspace(1, 9, 600)
    pairs = pd.DataFrame({"ssb": ssb, "recruits": ssb / (2 + ssb) * (2 + np.sin(9 * ssb))})
    with pytest.raises(hf.InputError, match="refitting recruitment would take"):
        hf.fit_recruitment(pairs, "beverton_holt", bootstrap=10_000)


def test_the_estimate_scales_the_trial_to_the_work(small_stock, monkeypatch):
    """On a clock by which a replicate's year takes a microsecond."""
    clock = [0.0]

    def measure(self, harvest, metrics):
        simulation = self.settings.simulation
        clock[0] += 1e-6 * len(harvest["F"]) * simulation.replicates * simulation.years

    monkeypatch.setattr(costs.Measurer, "measure", measure)
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    study = hf.Study(
        model=small_stock(sigma=0.5),
        decisions={"F": [0, 1]},
        scenarios={"low": {"model": {"recruitment": {"a": 700}}}, "high": {}},
        simulation={"years": 1000, "replicates": 50_000},
    )
    seconds = costs.seconds_for(study._setup.evaluator, costs.Load(["mean_yield"], 300), cores=4)
    assert seconds == pytest.approx(1e-6 * 300 * 2 * 1000 * 50_000 / 4)
    assert clock[0] < 1e-3 * seconds


def test_a_trial_changes_no_result_and_small_work_has_none(small_stock, monkeypatch):
    def evaluate():
        study = hf.Study(model=small_stock(sigma=0.5), decisions={"F": [0, 1]})
        return study.evaluate({"F": [0.1, 0.3]}, ["mean_yield", "resilience"])

    with monkeypatch.context() as patch:
        patch.delattr(costs, "_time_a_trial")
        without = evaluate()
    monkeypatch.setattr(costs, "_STEPS_WORTH_A_TRIAL", 0)
    assert evaluate().equals(without)


def test_only_work_of_over_a_minute_is_announced_and_only_once(caplog):
    with long_work("Sorting", 59, ""):
        pass
    with long_work("Counting", 7200, "Count less."), long_work("Adding", 3600, ""):
        pass
    assert caplog.messages == ["Counting will take about 2 hours. Count less."]


def wait_for(text, read):
    deadline = time.monotonic() + 30
    while text not in read() and time.monotonic() < deadline:
        time.sleep(0.01)
    assert text in read()


def test_a_log_shows_life_within_one_long_step(caplog, monkeypatch):
    monkeypatch.setattr(progress, "_FIRST_LINE", 0.01)
    with caplog.at_level(logging.INFO, "harvestfront.progress"), long_work("Counting", 100, ""):
        report_progress("Counting cod", 3, 8)
        wait_for("Counting cod: 3 of 8", lambda: caplog.text)


def test_a_terminal_gets_a_bar(monkeypatch):
    terminal = StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(shown, "_SECONDS_BEFORE_A_BAR", 0)
    with shown.showing_progress(), long_work("Counting", 0, ""):
        report_progress("Counting cod", 3, 8)
        wait_for("Counting cod: 3 of 8", terminal.getvalue)

import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest

import harvestfront as hf
from harvestfront.optim import checkpoint
from harvestfront.problems.tasks import Task

pytestmark = pytest.mark.usefixtures("module_without_figures")

SETTINGS = {"search.population": 20, "search.generations": 12, "simulation.replicates": 50}


def tables(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.csv")}


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole") / "out"
    hf.load_study("toothfish", SETTINGS).run(out=folder)
    return tables(folder)


@pytest.fixture
def interrupted(tmp_path, monkeypatch):
    """A run stopped by Ctrl-C in its ninth generation, and a count of the batches since."""
    monkeypatch.setattr(checkpoint, "_SECONDS_WORTH_KEEPING", -1)
    generations, run, evaluate = [], Task.run, hf.HarvestProblem._evaluate
    search = SimpleNamespace(is_asking=False)

    def asking(*arguments, **options):
        search.is_asking = True
        try:
            return evaluate(*arguments, **options)
        finally:
            search.is_asking = False

    def counting(task):
        if search.is_asking:
            generations.append(task)
            if len(generations) == 9:
                raise KeyboardInterrupt
        return run(task)

    monkeypatch.setattr(hf.HarvestProblem, "_evaluate", asking)
    monkeypatch.setattr(Task, "run", counting)
    with pytest.raises(KeyboardInterrupt):
        hf.load_study("toothfish", SETTINGS).run(out=tmp_path / "out")
    return tmp_path / "out", generations


def test_resuming_gives_the_same_tables_without_repeating_the_work(interrupted, uninterrupted):
    out, generations = interrupted
    hf.load_study("toothfish", SETTINGS).run(out=out, resume=True)
    assert tables(out) == uninterrupted
    assert len(generations) == 12 + 1
    assert list(out.parent.iterdir()) == [out]


def test_a_damaged_page_costs_only_time(interrupted, uninterrupted):
    out, _ = interrupted
    for page in out.parent.glob(".out.checkpoint/*.npz"):
        page.write_bytes(page.read_bytes()[:-40])
    hf.load_study("toothfish", SETTINGS).run(out=out, resume=True)
    assert tables(out) == uninterrupted


def test_a_changed_study_refuses_to_resume(interrupted):
    out, _ = interrupted
    with pytest.raises(hf.InputError, match="has changed"):
        hf.load_study("toothfish", SETTINGS | {"model.recruitment.a": 6000}).run(
            out=out, resume=True
        )
    assert list(out.parent.glob(".out.checkpoint/*.npz"))


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
@pytest.mark.end_to_end
def test_a_real_process_resumes_after_a_signal(stop, tmp_path, uninterrupted):
    command = [sys.executable, "-m", "harvestfront", "run", "toothfish", "-o", tmp_path / "out"]
    command += [f"--set={key}={value}" for key, value in SETTINGS.items()]
    # A test runner in the background ignores SIGINT, and its children would inherit that.
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if line.startswith("Searching"))
        process.send_signal(getattr(signal, stop))
        said = process.stderr.read()
    assert process.returncode == (130 if stop == "SIGINT" else -signal.SIGKILL)
    assert "Traceback" not in said
    assert not (tmp_path / "out").exists()
    hf.load_study("toothfish", SETTINGS).run(out=tmp_path / "out", resume=True)
    assert tables(tmp_path / "out") == uninterrupted

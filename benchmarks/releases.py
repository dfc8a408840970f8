"""Whole commands against the same commands of a release, from the start of the process to its end.

The release is taken from git, and runs on the same Python and libraries. Both run the release's
study files, in turn, after a run of each that compiles its kernels. Their results are compared too.
This needs a clone with its history.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import moocore
import numpy as np
import pandas as pd
from harness import Case

import harvestfront as hf
from harvestfront.problems.metrics import as_cost

RELEASE = "794a94f"
BASELINE = f"release {RELEASE}"
ROUNDS = 2
MOST_TIME = 1.25
LEAST_HYPERVOLUME = 0.999  # rounding can change the path of a search
MOST_CHANGE = 1e-6
SAMPLE_SIZE = 200
ROOT = Path(__file__).resolve().parents[1]
SIMULATED = ("toothfish", "biscay-sole-spr")
STOCKS = ("sol.27.8ab", "ple4")


def released_package() -> Path:
    """The release laid out as it is installed. It is kept, with its compiled kernels."""
    package = ROOT / "build" / RELEASE / "harvestfront"
    if not package.exists():
        for part in ("app", "models", "problems", "optim", "studies"):
            command = ["git", "archive", f"{RELEASE}:{part}"]
            archive = subprocess.run(command, cwd=ROOT, check=True, capture_output=True).stdout
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(package / part.removeprefix("app"), filter="data")
    return package


def released_study(name: str) -> str:
    return str(released_package() / "studies" / name)


def time_command(folder: Path, *arguments: str, released: bool, cache: Path | None = None) -> float:
    """The seconds that a command takes, with the release or with the installed package.

    `cache` is a folder for compiled kernels, in place of the package's own.
    """
    environment = dict(os.environ)
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    if cache:
        environment["NUMBA_CACHE_DIR"] = str(cache)
    if released:
        environment["PYTHONPATH"] = str(released_package().parent)
    command = [sys.executable, "-m", "harvestfront", *arguments]
    started = time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - started


def time_both(folder: Path, *arguments: str) -> tuple[float, float]:
    """The median seconds now and in the release, without each one's first run.

    Each run has a folder of its own, `now-0` or `release-0` for the first.
    """
    timings = {"now": [], "release": []}
    for turn in range(ROUNDS + 1):
        for side, seconds in timings.items():
            place = folder / f"{side}-{turn}"
            place.mkdir(exist_ok=True)
            seconds.append(time_command(place, *arguments, released=side == "release"))
    return median(timings["now"][1:]), median(timings["release"][1:])


def read_front(result: Path) -> tuple[pd.DataFrame, dict]:
    """A stored front and its record, read without the code that is being compared."""
    record = json.loads((result / "run.json").read_text(encoding="utf-8"))
    return pd.read_csv(result / "front.csv"), record


def hypervolume_ratio(now: Path, before: Path) -> float:
    """A front's hypervolume over the release's, with each objective scaled to the release's."""
    new_front, _ = read_front(now)
    old_front, record = read_front(before)
    better = {key: record["columns"][key]["better"] for key in record["objectives"]}
    new, old = (
        np.column_stack([as_cost(front[key].to_numpy(), way) for key, way in better.items()])
        for front in (new_front, old_front)
    )
    low, span = old.min(axis=0), np.maximum(np.ptp(old, axis=0), 1e-300)
    volumes = [moocore.hypervolume((costs - low) / span, ref=1.1) for costs in (new, old)]
    return volumes[0] / volumes[1]


def metric_changes(before: Path) -> dict[str, float]:
    """Evaluate a sample of a stored front again, and give each column's largest relative change.

    Standard errors are compared too. A changed status is an infinite change.
    """
    front, record = read_front(before)
    rows = np.unique(np.linspace(0, len(front) - 1, SAMPLE_SIZE).round().astype(int))
    stored = front.iloc[rows].reset_index(drop=True)
    decisions = list(record["decisions"])
    metrics = [name for name in record["columns"] if name in stored and name not in decisions]
    again = hf.load_study(before).evaluate(stored[decisions], metrics)
    changes = {"status": 0.0 if list(again["status"]) == list(stored["status"]) else np.inf}
    for name in [*metrics, *stored.filter(regex="_se$")]:
        # An error that is all but 0 is rounding, so errors are on the scale of their metric.
        values = stored[name.removesuffix("_se")].to_numpy(float)
        size = np.abs(values[np.isfinite(values)]).max(initial=0)
        new, old = again[name].to_numpy(float), stored[name].to_numpy(float)
        changes[name] = largest_change(new, old, floor=1e-6 * size)
    return changes


def largest_change(new: np.ndarray, old: np.ndarray, floor: float) -> float:
    """The largest difference, as a share of the old value or of `floor` if that is larger."""
    is_same = (new == old) | (np.isnan(new) & np.isnan(old))
    new, old = new[~is_same], old[~is_same]
    if not (np.isfinite(new).all() and np.isfinite(old).all()):
        return np.inf
    return float((np.abs(new - old) / np.maximum(np.abs(old), max(floor, 1e-12))).max(initial=0))


def time_case(name: str, timings: Sequence[tuple[float, float]]) -> Case:
    """The total time now, over that of the release."""
    now, before = map(sum, zip(*timings, strict=True))
    detail = f"{now:.1f} against {before:.1f} s"
    return Case(name, BASELINE, now / before, detail, at_most=MOST_TIME)


def run_cases(folder: Path, names: Sequence[str]) -> Iterator[Case]:
    """The time of `run` on these bundled studies, and what has become of their results."""
    timings, volumes, changes = [], {}, {}
    for name in names:
        timings.append(time_both(folder, "run", released_study(name), "-o", name))
        yield time_case(f"`run {name}`", timings[-1:])
        now, before = folder / "now-0" / name, folder / "release-0" / name
        volumes[name] = hypervolume_ratio(now, before)
        changes |= {(name, column): change for column, change in metric_changes(before).items()}
    yield time_case(f"`run`, the {len(names)} studies together", timings)

    name = min(volumes, key=volumes.get)
    losses = [f"`{one}` {ratio:.6f}" for one, ratio in volumes.items() if round(ratio, 6) < 1]
    detail = f"Below 1: {', '.join(losses)}" if losses else "None is below 1, to six digits"
    title = "Lowest hypervolume of a front"
    yield Case(title, BASELINE, volumes[name], detail, at_least=LEAST_HYPERVOLUME)

    name, column = max(changes, key=changes.get)
    moved = sum(change > MOST_CHANGE for change in changes.values())
    detail = f"`{column}` of `{name}`; {moved} of {len(changes)} columns are beyond the target"
    title = "Largest relative change in a stored strategy's metric"
    yield Case(title, BASELINE, changes[name, column], detail, at_most=MOST_CHANGE)


def refpoints_cases(folder: Path) -> Iterator[Case]:
    """The time of `refpoints --stochastic`, on bundled studies and any real stocks."""
    studies = {name: released_study(name) for name in SIMULATED}
    if stocks := os.environ.get("HARVESTFRONT_STOCKS"):
        for name in STOCKS:
            history = Path(stocks, "assessments", name, "history.csv").resolve()
            time_command(folder, "new", name, "--data", str(history), released=True)
            studies[name] = str(folder / name)
    timings = []
    for name, study in studies.items():
        timings.append(time_both(folder, "refpoints", study, "--stochastic"))
        yield time_case(f"`refpoints --stochastic`, {name}", timings[-1:])
    yield time_case("`refpoints --stochastic`, together", timings)


def cases() -> Iterator[Case]:
    names = sorted(path.parent.name for path in released_package().glob("studies/*/study.toml"))
    with TemporaryDirectory() as scratch:
        yield from run_cases(Path(scratch), names)
        yield from refpoints_cases(Path(scratch))

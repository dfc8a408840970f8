"""Whole commands against the same commands of a release, from the start of the process to its end.

The release is taken from git, and runs on the same Python and libraries. The two take turns, after
a run of each that compiles its kernels. This needs a clone with its history.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import moocore
import numpy as np
import pandas as pd
from harness import Case

import harvestfront as hf
from harvestfront.problems.metrics import as_cost

RELEASE, ROUNDS, GOAL = "20e35cc", 2, 0.6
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


def seconds(folder: Path, released: bool, *arguments: str) -> float:
    # An installed package has its bytecode.
    own = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    own |= {"PYTHONPATH": str(released_package().parent)} if released else {}
    command = [sys.executable, "-m", "harvestfront", *arguments]
    started = time.perf_counter()
    subprocess.run(command, cwd=folder, env=own, check=True, capture_output=True)
    return time.perf_counter() - started


def side_by_side(folder: Path, *arguments: str) -> tuple[float, float]:
    """The median seconds now and in the release. The last outputs stay in two folders."""
    timings = []
    for turn in range(ROUNDS + 1):
        for released in (False, True):
            place = folder / f"{'release' if released else 'now'}-{ROUNDS - turn}"
            place.mkdir(exist_ok=True)
            timings.append(seconds(place, released, *arguments))
    return median(timings[2::2]), median(timings[3::2])


def quality(folder: Path, name: str) -> tuple[float, float]:
    """The front's hypervolume over the release's, and the most that a standard error has grown.

    Rounding can change the path of a search, so errors are compared on the release's strategies.
    """
    now, before = (folder / side / "results" / name for side in ("now-0", "release-0"))
    record = json.loads((before / "run.json").read_text(encoding="utf-8"))
    fronts = [pd.read_csv(result / "front.csv") for result in (now, before)]
    better = {key: record["columns"][key]["better"] for key in record["objectives"]}
    costs = [
        np.column_stack([as_cost(front[key].to_numpy(), way) for key, way in better.items()])
        for front in fronts
    ]
    low, span = costs[1].min(axis=0), np.maximum(np.ptp(costs[1], axis=0), 1e-300)
    volumes = [moocore.hypervolume((one - low) / span, ref=1.1) for one in costs]
    some = fronts[1].iloc[:: max(len(fronts[1]) // 200, 1)].reset_index(drop=True)
    errors = some.filter(regex="_se$")
    again = hf.load_study(name).evaluate(some[record["decisions"]])[errors.columns]
    growth = (again / errors[errors > 1e-12]).max().max()
    return volumes[0] / volumes[1], 1.0 if pd.isna(growth) else growth


def compared(name: str, timings: list[tuple[float, float]], goal: float | None = None) -> Case:
    now, before = map(sum, zip(*timings, strict=True))
    detail = f"{now:.1f} against {before:.1f} s"
    return Case(name, f"release {RELEASE}", now / before, detail, at_most=goal)


def runs(folder: Path) -> Iterator[Case]:
    names = sorted(path.parent.name for path in released_package().glob("studies/*/study.toml"))
    timings, volumes, errors = [], {}, {}
    for name in names:
        timings.append(side_by_side(folder, "run", name))
        volumes[name], errors[name] = quality(folder, name)
        yield compared(f"`run {name}`", timings[-1:])
    yield compared(f"`run`, the {len(names)} studies together", timings, GOAL)
    baseline = f"release {RELEASE}"
    worst = min(volumes, key=volumes.get)
    detail = f"`{worst}`: {volumes[worst]:.6f}"
    yield Case("Lowest hypervolume of a front", baseline, volumes[worst], detail, at_least=0.999)
    worst = max(errors, key=errors.get)
    detail = f"`{worst}`: {errors[worst]:.4f}"
    yield Case("Most growth of a standard error", baseline, errors[worst], detail, at_most=1.02)


def stochastic_points(folder: Path) -> Iterator[Case]:
    studies = {name: name for name in SIMULATED}
    if stocks := os.environ.get("HARVESTFRONT_STOCKS"):
        for name in STOCKS:
            history = Path(stocks, "assessments", name, "history.csv").resolve()
            seconds(folder, True, "new", name, "--data", str(history))
            studies[name] = str(folder / name)
    timings = []
    for name, study in studies.items():
        timings.append(side_by_side(folder, "refpoints", study, "--stochastic"))
        yield compared(f"`refpoints --stochastic`, {name}", timings[-1:])
    yield compared("`refpoints --stochastic`, together", timings, GOAL)


def cases() -> Iterator[Case]:
    with TemporaryDirectory() as scratch:
        yield from runs(Path(scratch))
        yield from stochastic_points(Path(scratch))

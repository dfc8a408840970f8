"""The long run of a mixed fishery: the cost of a strategy, the front, and a whole run.

The whole run is of the working group's folder `mixed/as-found` beside HARVESTFRONT_STOCKS, and is
left out without it.
"""

import logging
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from harness import Case, best_time

import harvestfront as hf

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from long_run_fishery import Polytope, invented_fishery, partial_f

SIMULATION = {"years": 100, "keep_years": 50, "replicates": 500}
KINDS = {"equilibrium": (["yield"], 4000), "simulated": (["yield", "risk"], 40)}


def fishery_work(model: dict, kind: str) -> tuple[Callable[[], object], np.ndarray]:
    """The evaluation of a batch of strategies by HarvestProblem, and their efforts by fleet."""
    decisions = {f"effort_{fleet}": [0, 1] for fleet in model["fleets"]["fleet"]}
    constraints = {"highest_risk": {"max": 0.05}} if kind == "simulated" else {}
    objectives = ["yield", "lowest_msy_share", "effort_change"]
    built = hf.MixedFishery(**model)
    problem = hf.HarvestProblem(built, decisions, objectives, constraints, simulation=SIMULATION)
    efforts = np.random.default_rng(0).uniform(0, 0.8, (KINDS[kind][1], len(decisions)))
    return lambda: problem.evaluate(efforts), efforts


def work_alone(model: dict, kind: str, efforts: np.ndarray) -> Callable[[], object]:
    """The same for each stock by itself, at the F that those efforts cause."""
    problems = []
    for keys in model["stocks"].values():
        stock = hf.AgeStructured(at_age=keys["at_age"], recruitment=keys["recruitment"])
        settings = {"simulation": SIMULATION, "targets": {"b_lim": keys["b_lim"]}}
        problems.append(hf.HarvestProblem(stock, {"F": [0, 1]}, KINDS[kind][0], **settings))
    rates = (efforts @ partial_f(model).T).T[:, :, None]
    return lambda: [problem.evaluate(F) for problem, F in zip(problems, rates, strict=True)]


def side_by_side(work: Callable[[], object], baseline: Callable[[], object]) -> tuple[float, float]:
    """The shortest CPU seconds of each, timed in turn so that both meet the same machine."""
    rounds = [[best_time(one, 2, cpu=True) for one in (work, baseline)] for _ in range(5)]
    ours, theirs = np.min(rounds, axis=0)
    return ours, theirs


def growth(larger: tuple[int, int], smaller: tuple[int, int], kind: str) -> float:
    """The time of one invented fishery over another's. Each is (stocks, fleets)."""
    works = [
        fishery_work(invented_fishery(*size, sigma=0.5), kind)[0] for size in (larger, smaller)
    ]
    return float(np.divide(*side_by_side(*works)))


def cost_cases() -> Iterator[Case]:
    """A strategy against its stocks alone, and the growth with stocks and with fleets."""
    for kind, (_, count) in KINDS.items():
        model = invented_fishery(6, 8, sigma=0.5)
        work, efforts = fishery_work(model, kind)
        ours, alone = side_by_side(work, work_alone(model, kind, efforts))
        detail = f"{1e6 * ours / count:,.1f} µs for a strategy"
        name = f"Mixed fishery, 6 stocks and 8 fleets, {kind}"
        yield Case(name, "its stocks alone", ours / alone, detail, at_most=1.3)
        ratio = growth((24, 8), (6, 8), kind) / 4
        yield Case(f"Mixed fishery, 24 stocks, {kind}", "4 × 6 stocks", ratio, "", at_most=1.15)
        ratio = growth((12, 40), (12, 2), kind)
        yield Case(f"Mixed fishery, 12 stocks and 40 fleets, {kind}", "2 fleets", ratio, "")


def front_cases() -> Iterator[Case]:
    """The front of 24 fleets, against linear programs on a plain NumPy version of the stocks."""
    model = invented_fishery(6, 24)
    study = hf.Study(
        model=model,
        decisions={f"effort_{fleet}": [0, 2] for fleet in model["fleets"]["fleet"]},
        objectives=["yield", "lowest_msy_share", "effort_change"],
        constraints={"highest_risk": {"max": 0.05}},
        search={"generations": 60},
    )
    front, polytope = study.run().front, Polytope.of(model, 2)
    ours, best = front["lowest_msy_share"].max(), polytope.highest_share()
    name, baseline = "Mixed fishery, 24 fleets: highest", "linear program"
    yield Case(
        f"{name} common share",
        baseline,
        ours / best,
        f"{ours:.5f} against {best:.5f}",
        at_least=0.995,
    )
    shares = np.linspace(0, 0.995 * best, 40)
    ratios = [
        front.loc[front["lowest_msy_share"] >= share, "yield"].max() / polytope.highest_yield(share)
        for share in shares
    ]
    detail = f"{min(ratios):.4f}, the worst of {len(shares)} levels of the common share"
    yield Case(f"{name} yield", baseline, min(ratios), detail, at_least=0.995)


def whole_run(data: Path) -> Iterator[Case]:
    """The second `run` of the study that `new` writes, on the clock and in memory."""
    command = [sys.executable, "-m", "harvestfront"]
    with tempfile.TemporaryDirectory() as folder:
        for arguments in (["new", "study", "--data", str(data)], ["run", "study"]):
            subprocess.run([*command, *arguments], cwd=folder, check=True, capture_output=True)
        started = time.perf_counter()
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        running = subprocess.Popen([*command, "run", "study"], cwd=folder, **quiet)
        most = 0.0
        while running.poll() is None:
            most = max(most, megabytes_held(running.pid))
            time.sleep(0.05)
        took = time.perf_counter() - started
    assert running.returncode == 0
    name = "Mixed fishery, warm run of the as-found folder"
    yield Case(name, "30 s", took / 30, f"{took:.1f} s", at_most=1)
    yield Case(f"{name}, memory", "1 GB", most / 1000, f"{most:.0f} MB in all processes", at_most=1)


def megabytes_held(process: int) -> float:
    """The resident memory of a process and all its descendants. Linux only."""
    try:
        pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
        lists = [path.read_text() for path in Path(f"/proc/{process}/task").glob("*/children")]
    except OSError:  # it has just ended
        return 0.0
    children = [int(child) for text in lists for child in text.split()]
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6 + sum(map(megabytes_held, children))


def cases() -> Iterator[Case]:
    logging.getLogger("harvestfront").setLevel(logging.ERROR)
    yield from cost_cases()
    yield from front_cases()
    stocks = os.environ.get("HARVESTFRONT_STOCKS")
    if stocks and (data := Path(stocks).parent / "mixed" / "as-found").is_dir():
        yield from whole_run(data)

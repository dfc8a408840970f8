"""An ICES-style scan of F, summaries included, against EqSim's rate and against plain NumPy.

The scan is 1,000 replicates × 200 years × 51 values of F, with resampled biology and selectivity,
autocorrelated recruitment and advice error, and a B_trigger rule. The stock is Bay of Biscay sole
if HARVESTFRONT_STOCKS names the folder of real assessments, and otherwise a made-up one of the
same shape.

With that folder, the whole job is timed too: `refpoints --stochastic` from process start,
against EqSim's recorded runs of the same scenario, which also give F_MSY, its range and F_P.05.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from harness import Case, best_time

import harvestfront as hf
from harvestfront.models.threads import thread_count

YEARS, KEPT, REPLICATES, RATES = 200, 50, 1000, np.linspace(0, 1, 51)
B_TRIGGER, B_LIM = 10_600, 7600
METRICS = ["median_yield", "mean_yield", "median_ssb", "risk"]
# Replicate-years per CPU second in recorded runs of EqSim 0.1.19 on sole. It is not run here.
EQSIM_RATE = 140_000
JOB = """
[model]
kind = "age_structured"
data = {history}
average_years = [2016, 2020]
resample = true
plus_group = true
fbar_ages = [3, 6]
advice_error = {{ sigma = 0.212, autocorrelation = 0.423 }}

[model.recruitment]
curve = "hockey_stick"
lag = 2
autocorrelation = 0.63
clip = 3
curve_is = "median"
{curve}

[decisions]
F = [0, 1]
B_trigger = 10600

[simulation]
years = 200
keep_years = 50
replicates = {replicates}

[targets]
b_lim = 7600
"""
POINTS = {
    "median_msy": "FmsyMedianL",
    "msy_lower": "FmsylowerMedianL",
    "msy_upper": "FmsyupperMedianL",
    "f05": "F05",
}


def made_up_stock() -> dict[str, Any]:
    rng, ages = np.random.default_rng(1), np.arange(2, 9)
    weight, selectivity = 0.1 + 0.05 * ages, np.minimum(ages / 4, 1)
    return {
        "at_age": {
            "age": ages,
            "natural_mortality": np.full(7, 0.1),
            "maturity": np.minimum((ages - 1) / 3, 1),
            "weight": weight,
            "selectivity": selectivity,
        },
        "biology_years": [{"weight": weight * rng.uniform(0.9, 1.1, 7)} for _ in range(5)],
        "selectivity_years": [
            {"selectivity": selectivity * rng.uniform(0.8, 1.2, 7)} for _ in range(5)
        ],
    }


def sole_study() -> tuple[hf.Study, str]:
    stock, name = made_up_stock(), "a made-up stock of 7 ages"
    if folder := os.environ.get("HARVESTFRONT_STOCKS"):
        history = Path(folder) / "assessments" / "sol.27.8ab" / "history.csv"
        stock = {"data": str(history), "average_years": [2016, 2020], "resample": True}
        name = "Bay of Biscay sole"
    noise = {"sigma": 0.318, "autocorrelation": 0.63, "clip": 3, "curve_is": "median"}
    study = hf.Study(
        model={
            "kind": "age_structured",
            **stock,
            "plus_group": True,
            "fbar_ages": [3, 6],
            "recruitment": {"curve": "hockey_stick", "a": 1.653, "b": 15_773, "lag": 2, **noise},
            "advice_error": {"sigma": 0.212, "autocorrelation": 0.423},
        },
        decisions={"F": [0, 1], "B_trigger": B_TRIGGER},
        simulation={"years": YEARS, "keep_years": KEPT, "replicates": REPLICATES},
        targets={"b_lim": B_LIM},
    )
    return study, name


def plain_scan(model: hf.AgeStructured, rates: np.ndarray) -> np.ndarray:
    """METRICS at each F, from NumPy stepping all replicates at once."""

    def by_year(years: tuple[dict[str, Any], ...], name: str, default: Any = None) -> np.ndarray:
        return np.array([{**model.table, **year}.get(name, default) for year in years])

    biology, fishery = model.biology_years, model.selectivity_years
    M, weight = by_year(biology, "natural_mortality"), by_year(biology, "weight")
    fecundity = by_year(biology, "maturity") * weight
    landed_weight = (
        by_year(biology, "landings_weight") if "landings_weight" in model.table else weight
    )
    selectivity = by_year(fishery, "selectivity")
    selectivity /= selectivity[:, 1:5].mean(axis=1, keepdims=True)
    landed = by_year(fishery, "landed_fraction", np.ones(7))
    draws, curve = model.draw(YEARS, REPLICATES, np.random.default_rng(1)), model.recruitment
    summaries = []
    for target in rates:
        numbers = np.full((REPLICATES, 7), 1e4)
        ssb, catch = np.empty((2, YEARS, REPLICATES))
        for year, (b, s) in enumerate(zip(draws.biology_year, draws.selectivity_year, strict=True)):
            if year >= 2:
                spawners = np.minimum(ssb[year - 2], curve.b)
                numbers[:, 0] = curve.a * spawners * draws.recruitment[year]
            ssb[year] = (numbers * fecundity[b]).sum(axis=1)
            level = target * np.minimum(ssb[year] / B_TRIGGER, 1) * draws.advice[year]
            F = level[:, None] * selectivity[s]
            Z = F + M[b]
            survivors = numbers * np.exp(-Z)
            if year >= YEARS - KEPT:
                caught = F / Z * (numbers - survivors)
                catch[year] = (caught * landed[s] * landed_weight[b]).sum(axis=1)
            numbers[:, 1:] = survivors[:, :-1]
            numbers[:, -1] += survivors[:, -1]
        catch, ssb = catch[-KEPT:], ssb[-KEPT:]
        summaries.append((np.median(catch), catch.mean(), np.median(ssb), np.mean(ssb < B_LIM)))
    return np.array(summaries)


def whole_job(stocks: Path, curve: str, replicates: int) -> tuple[float, pd.Series]:
    """The command's wall time with its kernels cached, and the F of each point."""
    history = json.dumps(str(stocks.resolve() / "assessments" / "sol.27.8ab" / "history.csv"))
    with TemporaryDirectory() as folder:
        study = Path(folder, "study.toml")
        study.write_text(JOB.format(history=history, curve=curve, replicates=replicates), "utf-8")
        command = [
            sys.executable,
            "-m",
            "harvestfront",
            "refpoints",
            study,
            "--stochastic",
            "--format=json",
        ]
        run = partial(subprocess.run, command, check=True, capture_output=True)
        points = pd.DataFrame(json.loads(run().stdout)).set_index("name")
        return best_time(run), points["F"]


def whole_jobs(stocks: Path) -> Iterator[Case]:
    """EqSim's recorded job, and the same on 500 resampled curves, of which it has no record."""
    recorded = pd.read_csv(stocks / "eqsim" / "sol.27.8ab" / "results.csv")
    recorded = recorded[recorded["scenario"] == "C_rule"]
    theirs, where = recorded["cpu_s"].median(), f"from process start, on {thread_count()} threads"
    ours, F = whole_job(stocks, "a = 1.653\nb = 15773\nsigma = 0.318", REPLICATES)
    np.testing.assert_allclose(F[[*POINTS]], recorded[[*POINTS.values()]].mean(), atol=0.02)
    name, baseline = "Whole ICES job, 1,000 replicates", f"EqSim's recorded {theirs:.0f} CPU s"
    yield Case(name, baseline, theirs / ours, f"{ours:.2f} s {where}")
    ours, _ = whole_job(stocks, "bootstrap = 500", REPLICATES // 2)
    name, baseline = "Whole ICES job, 500 resamples", "half of that, with nothing for its fit"
    yield Case(name, baseline, theirs / 2 / ours, f"{ours:.2f} s {where}, with the bootstrap")


def cases() -> Iterator[Case]:
    study, stock = sole_study()

    def scan() -> Any:  # a new study each time, so that drawing the noise is counted
        return study.with_overrides({}).evaluate({"F": RATES}, metrics=METRICS)

    some = slice(5, 21, 5)
    expected = plain_scan(study.model, RATES[some])[:, :3]
    np.testing.assert_allclose(scan()[METRICS[:3]][some], expected, rtol=0.05)
    work = len(RATES) * REPLICATES * YEARS
    ours = work / best_time(scan, cpu=True)
    plain = work / best_time(lambda: plain_scan(study.model, RATES), repeats=2, cpu=True)
    rate = f"{ours / 1e6:.1f} million replicate-years per CPU second on {stock}"
    name = "ICES-style scan of 51 values of F"
    recorded = f"EqSim's recorded {EQSIM_RATE:,} replicate-years per CPU second"
    yield Case(name, recorded, ours / EQSIM_RATE, rate, at_least=100)
    yield Case(name, "plain NumPy", ours / plain, f"NumPy runs {plain / 1e6:.1f} million")
    if folder := os.environ.get("HARVESTFRONT_STOCKS"):
        yield from whole_jobs(Path(folder))

"""A program written against release 0.1, which uses each of its public names and flags.

It must keep working as it is. `figures_0_1.json` is what that release printed for it:
`python program_0_1.py`, in an empty folder. One wrong result is corrected there: at the crash,
harmonic yield is 0, and not the 28.7 of a stock that started unfished. And the bundled North Sea
cod reads a misprint of its paper anew, so its figures are what the release gave with
`model.levels.fecundity = [2.5, 2.6]`.
"""

import contextlib
import io
import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import Field

import harvestfront as hf
from harvestfront.cli import main

AT_AGE = {
    "age": [1, 2, 3, 4, 5],
    "natural_mortality": [0.4, 0.3, 0.2, 0.2, 0.2],
    "maturity": [0, 0.3, 0.8, 1, 1],
    "weight": [0.1, 0.5, 1.2, 2.0, 3.0],
    "selectivity": [0.1, 0.5, 1, 1, 0.8],
    "numbers": [500, 300, 120, 50, 40],
}
CURVE = {"curve": "beverton_holt", "a": 1000, "b": 500, "sigma": 0.6}
PAIRS = pd.DataFrame({"ssb": [20, 45, 80, 130, 210, 340], "recruits": [31, 70, 66, 118, 97, 125]})
SMALL = {
    "simulation": {"years": 40, "replicates": 50},
    "perturbations": {"count": 8},
    "search": {"population": 12, "generations": 4},
}


class Surplus(hf.Model):
    kind: str = "surplus"
    growth: float = Field(gt=0, le=1)
    capacity: float = Field(gt=0)
    sigma: float = Field(default=0, ge=0)
    units: hf.Units = hf.Units(catch="t", stock="t")

    @property
    def is_noisy(self):
        return self.sigma > 0

    def decisions(self):
        return {"F": hf.Decision("Harvest rate", "share per year", upper=1)}

    def equilibrium(self, harvest):
        F = harvest["F"]
        biomass = self.capacity * np.maximum(1 - F / self.growth, 0)
        undefined = np.full(len(F), np.nan)
        return hf.Equilibrium(
            status=np.where(biomass > 0, hf.Status.OK, hf.Status.EXTINCT),
            yield_=F * biomass,
            ssb=biomass,
            biomass=biomass,
            juvenile_share=undefined,
            r0=1 + self.growth - F,
            yield_per_recruit=undefined,
            ssb_per_recruit=undefined,
            extra={"depletion": biomass / self.capacity},
        )

    def extra_metrics(self):
        return {"depletion": hf.Quantity("Depletion", "share", "high")}

    def local_resilience(self, harvest):
        return self.growth - harvest["F"]

    def return_times(self, harvest, perturbations, rng):
        steady = self.equilibrium(harvest).biomass[:, None]
        biomass = steady * rng.uniform(0, perturbations.size, perturbations.count)
        times = np.full(biomass.shape, np.inf)
        for year in range(int(perturbations.max_time) + 1):
            times[np.isinf(times) & (abs(biomass / steady - 1) <= perturbations.tolerance)] = year
            if np.isfinite(times).all():
                break
            biomass = self._step(biomass, harvest)
        return times

    def draw(self, years, replicates, rng):
        return rng.lognormal(-(self.sigma**2) / 2, self.sigma, (years, replicates))

    def simulate(self, harvest, draws, keep_years, start, detail=False):
        steady = self.equilibrium(harvest).biomass[:, None]
        path = [np.where(steady > 0, steady, self.capacity) * np.ones(draws.shape[1])]
        for noise in draws[1:]:
            path = [*path, self._step(path[-1], harvest) * noise][-keep_years:]
        kept = np.stack(path, axis=1)
        return hf.Paths(yield_=harvest["F"][:, None, None] * kept, ssb=kept)

    def _step(self, biomass, harvest):
        growth = self.growth * (1 - biomass / self.capacity)
        return np.maximum(biomass * (1 + growth - harvest["F"][:, None]), 0)


def protocol():
    models = {
        "age": hf.AgeStructured(at_age=AT_AGE, recruitment=CURVE),
        "stage": hf.StageStructured(sigma=0.1),
        "seasonal": hf.Seasonal(**hf.load_study("biscay-sole").model.model_dump()),
        "density": hf.DensityDependent(**hf.load_study("north-sea-cod").model.model_dump()),
    }
    for name, model in models.items():
        assert isinstance(model, hf.Model)
        harvest = {"F": np.array([0.0, 0.01 if name == "seasonal" else 0.2])}
        state = model.equilibrium(harvest)
        draws = model.draw(10, 3, np.random.default_rng(1))
        paths = model.simulate(harvest, draws, 2, "equilibrium", detail=True)
        shocks = hf.Perturbations(count=3, tolerance=0.1)
        yield name, [state.status, state.yield_, state.ssb, state.biomass, state.r0]
        yield f"{name} paths", [paths.yield_, paths.ssb, paths.detail.get("recruits")]
        yield f"{name} returns", model.return_times(harvest, shocks, np.random.default_rng(1))
        yield f"{name} rates", [model.local_resilience(harvest), model.growth_rate(harvest)]
        yield f"{name} facts", [model.kind, model.decision("F").unit, model.units.time]
    sets = [models["age"].replace({"recruitment.b": b}) for b in (300, 700)]
    yield "sets", hf.reference_points(sets, threshold=0.9)


def own_methods():
    stage, harvest = hf.StageStructured(adult_intake_ratio=1.5), {"F": np.array([0.0, 0.8])}
    yield "steady_state", stage.steady_state(harvest)
    yield "return_times_from", stage.return_times_from(harvest, [[1, 0.1, 1]], hf.Perturbations())
    sole = hf.load_study("biscay-sole").model
    census, months = sole.equilibrium_census(F=0.01), sole.simulate_months(F=0.02, months=240)
    yield "census", [census, sole.next_census(census / 2, F=0.01), abs(sole.eigenvalues(0.01)[0])]
    yield "most_resilient_F", sole.replace({"fecundity": 5e5}).most_resilient_F().return_time
    yield "stability_map", sole.stability_map(fecundity=[1e5, 1e6], F=[0, 0.1])
    yield "stock_recruit", sole.stock_recruit(F=0.01, mature=[1e7, 1e9], years=3)
    numbers = months.xs(4, level="month").filter(like="age_")
    yield "fit_density_dependence", sole.fit_density_dependence(numbers, F=0.02).mu
    cod = hf.load_study("north-sea-cod", overrides={"model.ceiling": None}).model
    yield "cohorts", cod.cohorts(0.638).head(3)
    yield "spr_spread", cod.spr_spread([0.3])
    yield "reference_ranges", cod.reference_ranges(current_f=0.638, percent=30, replicates=2)
    yield "early_life_sensitivity", cod.early_life_sensitivity(0.638)


def studies():
    study = hf.Study(
        title="Mine",
        model={"kind": "age_structured", "data": pd.DataFrame(AT_AGE), "recruitment": CURVE},
        decisions={"F": [0, 1]},
        objectives=["yield", "biomass_impact", "harmonic_yield"],
        strategies={"now": {"F": 0.2}},
        targets={"b_lim": 800},
        **SMALL,
    )
    yield "members", [study.title, study.model.kind, all(type(one) is str for one in study.notes)]
    metrics = ["yield", "resilience", "risk", "median_ssb", "recovery_time", "yield_variability"]
    yield "evaluate", study.evaluate({"F": [0.1, 0.3], "B_trigger": 1500}, metrics=metrics)
    yield "reference_points", study.reference_points(stochastic=True)
    yield "strategies_at", study.strategies_at(["now", "f0.1", {"F": 0.3}])
    changed = study.with_overrides({"model.recruitment.a": 1200, "targets": None})
    yield "with_overrides", changed.evaluate({"F": [0.2]}, ["yield", "mean_yield"])
    problem = study.problem()
    yield "problem", [problem.decision_names, problem.objective_names, problem.evaluate(np.eye(1))]
    options = {"target": 2000, "start_ssb": 700, "start_year": 2020, "band": 0.8}
    yield "project", study.project(strategies=["now"], years=3, figure="paths.png", **options)
    yield "project summary", study.project({"F": 0.1}, summary=True)
    ranges = {"model.recruitment.a": (800, 1200), "model.at_age.natural_mortality": (0.9, 1.1)}
    yield "sensitivity", study.sensitivity(ranges, method="factorial", levels=2, at="now")

    result = study.run(jobs=1, scheduler=None, out="mine", resume=False, progress=False)
    assert isinstance(result, hf.Result)
    result.save("again")
    result = hf.load_result("again")
    yield "tables", [result.front.head(1), result.tradeoffs, result.strategies]
    yield "more tables", [result.pgy.head(1), result.reference_points, result.evaluations.head(2)]
    yield "record", {key: result.record[key] for key in ("title", "decisions", "objectives", "pgy")}
    choice = result.choose(min_yield=0.8, best="biomass_impact", limits={"r0": {"min": 2}})
    yield "choose", [choice.strategy["r0"] >= 2, bool(choice.reason), bool(choice.sentence)]
    result.choose(weights={"yield": 1, "r0": 1}), result.choose(knee=True)
    yield "shortlist", len(result.shortlist(count=3, min_yield=0.7))
    yield "export", "tables.md" in [path.name for path in result.export("paper", formats=["md"])]
    yield "views", ["front" in result.figures(), "MSY" in result.summary(), "pgy" in result.tables]
    yield "compare", study.compare(at=["f0.1"], result=result, metrics=["ssb"])[["name", "ssb"]]
    yield "rebuilt", len(hf.Result(result.tables, result.record).front) == len(result.front)
    yield "reopened", hf.load_study("again").evaluate({"F": [0.2]})

    cod = hf.load_study("northern-cod")
    intervals = pd.DataFrame({"year": [2016, 2021], "lower": [312, 307], "upper": [457, 549]})
    yield "productivity", cod.productivity(intervals, {"F": 0.2}, slopes=[0.7, 0.9, 1.1])
    fits = hf.fit_recruitment(PAIRS, "hockey_stick", "normal", breakpoint=100, bootstrap=9, seed=2)
    yield "fit_recruitment", [fits, all(type(one) is str for one in fits.attrs["notes"])]
    try:
        hf.load_study("toothfish", {"seed": -1})
    except hf.InputError as error:
        yield "InputError", isinstance(error, ValueError)


def plug_in():
    model = Surplus(growth=0.4, capacity=1000, sigma=0.1)
    study = hf.Study(model=model, decisions={"F": [0, 0.5]}, metrics=["depletion"], **SMALL)
    metrics = ["yield", "depletion", "resilience", "local_resilience", "harmonic_yield"]
    yield "plug-in", study.evaluate({"F": [0.1, 0.2]}, metrics)
    yield "plug-in run", study.run(out="surplus").front.head(1)
    yield "plug-in changed", study.with_overrides({"model.growth": 0.3}).reference_points()
    yield "plug-in paths", study.project({"F": 0.1}, years=2)


def commands():
    PAIRS.to_csv("pairs.csv", index=False)
    for line in (
        "list",
        "new copy --from simulated",
        "evaluate copy --at F=0.2,delta_rec=24 --metrics yield,mean_yield --seed 2",
        "evaluate copy --set model.resample=true --set model.recruitment.bootstrap=20",
        "refpoints mine --stochastic",
        "compare mine --at fmax --result mine --metrics ssb",
        "project mine --at now --years 2 --target 2000 --start-ssb 900 --start-year 1 --band 0.5",
        "project northern-cod --intervals ssb-intervals.csv --at F=0.2 --slopes 0.9",
        "fit-recruitment pairs.csv --curve ricker --errors lognormal --bootstrap 5 --seed 3",
        "sensitivity mine --vary model.spawning_time=0,0.5 --method sweep --outputs crash.F",
        "choose mine --min-yield 0.9 --min r0=1 --max F=1 --best yield --shortlist 0",
        "new own --data copy/history.csv",
        "run mine -o third --jobs 1 --resume --set search.generations=2",
        "report third",
        "export third --to tex -o exported",
    ):
        words, printed = line.split(), io.StringIO()
        is_table = words[0] not in ("list", "new", "run", "report", "export")
        with contextlib.redirect_stdout(printed):
            try:
                main([*words, *["--format", "json"] * is_table])
            except SystemExit as stop:
                assert not stop.code, line  # noqa: PT017
        if is_table:
            yield line, pd.DataFrame(json.loads(printed.getvalue()))
    yield "files", [Path(name).is_file() for name in ("own/study.toml", "exported/tables.tex")]


def plain(value):
    """Numbers and names for JSON. A table's rows go by name, so that it may gain rows."""
    if isinstance(value, pd.DataFrame):
        table = value.drop(columns="note", errors="ignore").reset_index(drop=True)
        keys = table.filter(["set", "name"]) if "name" in table else table.index.to_frame()
        labels = keys.astype(str).agg(" ".join, axis=1)
        return plain(dict(zip(labels, table.to_dict("records"), strict=True)))
    if isinstance(value, dict):
        return {key: plain(one) for key, one in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(one) for one in value]
    if isinstance(value, float):
        return float(f"{value:.9g}") if math.isfinite(value) else str(value)
    return value


PARTS = (protocol, own_methods, studies, plug_in, commands)

if __name__ == "__main__":
    lines = [f"{json.dumps(k)}: {json.dumps(plain(v))}" for part in PARTS for k, v in part()]
    print("{\n" + ",\n".join(lines) + "\n}")

"""A program written against release 0.2, which uses each public name and flag that it added.

It must keep working as it is. `figures_0_2.json` is what that release printed for it:
`python program_0_2.py`, in an empty folder. All its data are invented. It holds no wording, and
no figure that depends on the path which a search took. Its closed loops have no autocorrelated
recruitment, because that release wrongly ignored the last observed residual.
"""

import contextlib
import io
import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import Field
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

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
LIFE_HISTORY = {"Linf": 80, "K": 0.18, "M": 0.25, "L50": 40, "L95": 50, "max_age": 15}
PAIRS = pd.DataFrame(
    {
        "year": range(2001, 2009),
        "ssb": [20, 45, 80, 130, 210, 340, 260, 150],
        "recruits": [31, 40, 70, 66, 118, 97, 125, 104],
    }
)
SMALL_LOOP = {
    "model.recruitment.autocorrelation": 0,
    "simulation.years": 20,
    "simulation.keep_years": 10,
    "simulation.replicates": 32,
    "search.population": 8,
    "search.generations": 2,
}


class Surplus(hf.Model):
    kind: str = "surplus_0_2"
    growth: float = Field(gt=0, le=1)
    capacity: float = Field(gt=0)
    sigma: float = Field(default=0, ge=0)

    @property
    def is_noisy(self):
        return self.sigma > 0

    def decisions(self):
        return {"F": hf.Decision("Harvest rate", "share per year", 0, 1, False, True)}

    def extra_metrics(self):
        return {
            "depletion": hf.Quantity("Depletion", "share", "high"),
            "poor_years": hf.SeriesMetric(
                "Poor", "share", "low", series=("yield",), value=lambda catch: catch < 80, failed=1
            ),
            "mean_effort": hf.SeriesMetric("Effort", "days", "low", series=("effort",)),
            "mean_rate": hf.SeriesMetric("Rate", series=("yield", "ssb"), value=np.divide),
        }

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

    def local_resilience(self, harvest):
        return self.growth - harvest["F"]

    def return_times(self, harvest, perturbations, rng):
        return 1 / self.local_resilience(harvest)[:, None] * np.ones(perturbations.count)

    def draw(self, years, replicates, rng):
        return rng.lognormal(-(self.sigma**2) / 2, self.sigma, (years, replicates))

    def simulate(self, harvest, draws, keep_years, start, detail=False):
        F = harvest["F"][:, None]
        steady = self.equilibrium(harvest).biomass[:, None]
        path = [np.where(steady > 0, steady, self.capacity) * np.ones(draws.shape[1])]
        for noise in draws[1:]:
            growth = self.growth * (1 - path[-1] / self.capacity)
            path.append(np.maximum(path[-1] * (1 + growth - F), 1e-9) * noise)
        kept = np.stack(path[-keep_years:], axis=1)
        effort = 365 * F[:, None] * np.ones_like(kept)
        return hf.Paths(yield_=F[:, None] * kept, ssb=kept, detail={"effort": effort})


class Escapement(hf.HarvestRule):
    name = "escapement_0_2"
    gives = "catch"
    decisions = {  # noqa: RUF012
        "spared": hf.Decision("SSB that is spared", "mass", is_rate=False),
        "taken": hf.Decision("Share of the rest", "share", upper=1),
    }
    defaults = {"taken": 0.4}  # noqa: RUF012

    def advise(self, seen, decided):
        wanted = decided["taken"] * np.maximum(seen.ssb[-1] - decided["spared"], 0)
        return (wanted + seen.advice + seen.catch[-1]) / 3


class FollowsIndex(hf.HarvestRule):
    name = "follows_index_0_2"
    gives = "F"
    decisions = {"level": hf.Decision("F at a steady index", "per year")}  # noqa: RUF012

    def advise(self, seen, decided):
        assert seen.mean_length.shape[1:] == seen.index.shape[1:]
        trend = seen.index[-1] / seen.index[-2] if seen.year > 1 else np.ones_like(seen.advice)
        return decided["level"] * np.minimum(trend, 1.5)


def age_study(model=None, **keys):
    table = {"kind": "age_structured", "at_age": AT_AGE, "recruitment": CURVE, **(model or {})}
    small = {"simulation": {"years": 40, "replicates": 50}, "perturbations": {"count": 8}}
    return hf.Study(model=table, **{"decisions": {"F": [0, 1]}, **small, **keys})


def age_model():
    strategies = {"F": [0.1, 0.3]}
    sexes = age_study({"groups": {"female": 0.6, "male": 0.4}})
    yield "groups", sexes.evaluate(strategies, ["yield", "ssb", "catch", "mean_catch"])
    priced = age_study({"economics": {"price": 2, "variable_cost": 900, "fixed_cost": 10}})
    yield "economics", priced.evaluate(strategies, ["revenue", "cost", "profit"])
    yield "mey", priced.strategies_at(["mey", "b40"])
    for curve in ("survival", "shepherd"):
        shaped = age_study({"recruitment": {"curve": curve, "a": 2, "b": 900, "shape": 1.3}})
        yield curve, shaped.evaluate(strategies, ["yield", "ssb"])
    cut = age_study().evaluate({"F": [0.4], "B_trigger": 3000, "B_cutoff": 500}, ["yield", "ssb"])
    yield "B_cutoff", cut
    recruitment = {"curve": "beverton_holt", "steepness": 0.7, "unfished_recruitment": 1000}
    grown = hf.AgeStructured(life_history=LIFE_HISTORY, recruitment=recruitment)
    yield "life history", hf.reference_points([grown]).query("name == 'msy'")[["name", "F", "ssb"]]
    fits = hf.fit_recruitment(PAIRS, "ricker", lag=1, years=(2002, 2008), exclude_years=[2005])
    yield "fit_recruitment", fits


def with_pymoo():
    study = age_study(
        decisions={"F": [0, 1], "delta_rec": [12, 48]},
        objectives=["yield", "biomass_impact"],
        constraints={"r0": {"min": 5}},
    )
    problem = study.problem()
    yield "names", [isinstance(problem, Problem), problem.decision_names, problem.objective_names]
    yield "sizes", [problem.n_var, problem.n_obj, problem.n_ieq_constr, problem.xl, problem.xu]
    costs, violations = problem.evaluate(np.array([[0.1, 24], [0.9, 12]]))
    yield "problem", [costs, violations > 0]
    found = minimize(problem, NSGA2(pop_size=8), ("n_gen", 2), seed=1)
    table = study.evaluate(
        pd.DataFrame(found.X, columns=problem.decision_names).round({"delta_rec": 0}), ["yield"]
    )
    yield "minimize", np.allclose(-found.F[:, 0], table["yield"])


def plug_in():
    study = hf.Study(
        model=Surplus(growth=0.4, capacity=1000, sigma=0.1),
        decisions={"F": [0, 0.5]},
        simulation={"years": 30, "replicates": 40},
    )
    metrics = ["depletion", "poor_years", "mean_effort", "mean_rate"]
    yield "plug-in", study.evaluate({"F": [0.1, 0.2]}, metrics)
    declared = study.model.extra_metrics()["poor_years"]
    yield "declared", [declared.label, declared.unit, declared.better, declared.series]


def closed_loop():
    study = hf.load_study("quota-rule", SMALL_LOOP)
    metrics = ["mean_yield", "mean_catch", "mean_ssb", "risk", "risk_max", "catch_variability"]
    metrics += ["closure", "kobe_green", "mean_F", "shortfall", "collapse", "mean_yield_short"]
    plan = {"F": [0.25, 0.5], "B_trigger": 70000, "max_increase": 0.25, "max_decrease": 0.2}
    yield "hockey stick", study.evaluate(plan, metrics)
    yield "interval", study.evaluate({"F": [0.3], "interval": 3}, ["mean_yield", "risk_max_long"])
    settings = {"control": "F", "data_lag": 2, "advice_lag": 0, "max_F": 2}
    changed = study.with_overrides(
        {f"model.management.{key}": value for key, value in settings.items()}
        | {"decisions": {"F": [0, 1]}, "strategies": None, "simulation.windows.short": [4, 6]}
    )
    yield "settings", changed.evaluate({"F": [0.3]}, ["mean_yield", "mean_ssb_short"])
    for rule, decision, values in (
        ("constant_catch", "quota", [8000, 15000]),
        ("rb", "multiplier", [0.5, 0.9]),
        ("chr", "multiplier", [0.5, 0.9]),
        (Escapement.name, "spared", [5000, 20000]),
        (FollowsIndex.name, "level", [0.1, 0.3]),
    ):
        changes = {"model.management.rule": rule, "decisions": {decision: [0, values[-1]]}}
        ruled = study.with_overrides(changes | {"strategies": None})
        yield rule, ruled.evaluate({decision: values}, ["mean_catch", "mean_ssb", "closure"])
    yield "loop paths", study.project(["plan"], years=4, start_year=2024)


def forecasts():
    study = hf.load_study("simulated", {"simulation.replicates": 40})
    fixed = {"catch": [21000, 20000], "start_year": 2024}
    yield "fixed catches", study.project({"F": 0.2}, years=4, **fixed)
    options = study.catch_options([{"F": 0.2}, {"quota": 18000}], landings=True, **fixed)
    columns = ["catch", "yield", "F", "ssb", "next_ssb", "risk", "shortfall"]
    yield "catch_options", options[[*columns, "ssb_change_percent", "catch_change_percent"]].head(2)
    yield "options' notes", all(type(one) is str for one in options.attrs["notes"])
    yield "start_ssb", study.catch_options({"F": 0.2}, start_ssb=40000)[columns].head(1)
    points = age_study(targets={"b_lim": 800, "b_pa_sigma": 0.15}).reference_points(ices=True)
    yield "ices", points.query("name != 'f_msy_lower'")[["name", "F", "ssb"]]
    yield "ices names", [sorted(points["name"]), all(type(n) is str for n in points.attrs["notes"])]


def results():
    study = hf.load_study(
        "simulated",
        {
            "objectives": ["yield", "biomass_impact"],
            "decisions": {"F": [0, 0.8]},
            "strategies": {"current": {"F": 0.38}},
            "targets.b_lim": "provisional",
            "simulation": {"years": 30, "replicates": 32},
            "search": {"population": 12, "generations": 3},
        },
    )
    study.run(out="mine")
    result = hf.load_result("mine")
    record = result.record
    documented = ["format", "versions", "study", "notes", "doubts", "columns", "msy", "pgy"]
    documented += ["convergence", "tables", "files", "checksums"]
    stored = json.loads(Path("mine/run.json").read_text(encoding="utf-8"))
    yield "run.json", [key in stored for key in documented]
    yield "record", [isinstance(record, dict), "title" in json.loads(json.dumps(record))]
    yield "record's parts", {key: record[key] for key in ("objectives", "msy", "pgy")}
    yield "columns", {name: record["columns"][name]["better"] for name in ("yield", "ssb")}
    yield "study", [record["study"]["seed"], record["study"]["model"]["kind"]]
    notes = [*record["notes"], *record["doubts"]]
    yield "notes", all({"level", "subject", "text"} <= set(note) for note in notes)
    yield "levels", {note["level"] for note in notes} <= {"found", "assumed", "warning"}
    yield "provisional", any(note["level"] == "warning" for note in record["notes"])
    names = ["advice", "history", "pairs", "by_age", "curves", "recruitment", "yield_curve"]
    yield "tables", [name in result.tables and f"{name}.csv" in stored["files"] for name in names]
    yield "history", result.tables["history"].tail(1)
    yield "files", [Path("mine", name).is_file() for name in ("originals.zip", "tables.xlsx")]
    yield "figures", [Path(f"mine/figures/{name}.png").is_file() for name in ("front", "history")]
    choice = result.choose(min_yield=0.8, best="biomass_impact")
    yield "choose", [choice.strategy["msy_share"] >= 0.8, all(type(n) is str for n in choice.notes)]
    shortlist = result.shortlist(2, limits={"ssb": {"min": 50000}})
    yield "shortlist", [len(shortlist), bool((shortlist["ssb"] >= 50000).all())]
    yield "rebuilt", hf.Result(result.tables, dict(record)).summary() == result.summary()


def commands():
    PAIRS.to_csv("pairs.csv", index=False)
    few = "--set simulation.replicates=40"
    for line, columns, rows in (
        (f"project simulated --at F=0.2 --catch 21000,20000 --landings --years 3 {few}", None, 4),
        (
            f"project simulated --options --catch 21000 --start-year 2024 --at quota=18000 {few}",
            ["catch", "F", "ssb", "next_ssb"],
            1,
        ),
        ("refpoints toothfish-rule --ices --set targets.b_pa=60000", ["name", "ssb"], 3),
        ("fit-recruitment pairs.csv --lag 1 --years 2002-2008 --exclude-years 2005", None, 4),
        (
            f"evaluate quota-rule --at F=0.3,B_trigger=50000 --metrics mean_yield,risk {few} "
            "--set model.recruitment.autocorrelation=0",
            None,
            1,
        ),
    ):
        printed = io.StringIO()
        with contextlib.redirect_stdout(printed):
            try:
                main([*line.split(), "--format", "json"])
            except SystemExit as stop:
                assert not stop.code, line  # noqa: PT017
        table = pd.DataFrame(json.loads(printed.getvalue())).head(rows)
        yield line, table[columns] if columns else table


def plain(value):
    """Numbers and names for JSON. A table's rows go by name, so that it may gain rows."""
    if isinstance(value, pd.DataFrame):
        table = value.drop(columns="note", errors="ignore").reset_index(drop=True)
        labels = table["name"] if "name" in table else table.index.astype(str)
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


PARTS = (age_model, with_pymoo, plug_in, closed_loop, forecasts, results, commands)

if __name__ == "__main__":
    lines = [f"{json.dumps(k)}: {json.dumps(plain(v))}" for part in PARTS for k, v in part()]
    print("{\n" + ",\n".join(lines) + "\n}")

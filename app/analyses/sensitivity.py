"""How metrics and reference points depend on a model's parameters."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast, get_args

import numpy as np
import pandas as pd

from harvestfront.analyses.costs import Load, seconds_for, stochastic_points
from harvestfront.analyses.factors import choose_factors
from harvestfront.analyses.msy_plausibility import MAXIMA, doubts_at, msy_warnings, point_strategy
from harvestfront.analyses.strategies import strategies_at, warn
from harvestfront.models.base import Status
from harvestfront.models.errors import InputError, place, suggest
from harvestfront.models.progress import long_work, time_trial
from harvestfront.optim import sensitivity as analysis
from harvestfront.optim.sensitivity import Method, Values
from harvestfront.optim.workers import open_workers
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.metrics import Source
from harvestfront.problems.reference.stochastic import STOCHASTIC_NAMES
from harvestfront.problems.reference.table import UNDEFINED, equilibrium_table, stochastic_table
from harvestfront.problems.space import Strategy, as_harvest
from harvestfront.results.plausibility import add_doubts_to_note
from harvestfront.results.wording import format_rate
from harvestfront.study.changes import no_effect_notes
from harvestfront.study.rules import RULE
from harvestfront.study.setup import Setup

_RUNS_IN_A_TASK = 8
_FEWEST_WORTH_A_TRIAL = 30
_DO_LESS = "Fewer parameters, levels, samples or replicates, or more jobs, make it quicker."
_MOST_DEFAULT_DECISIONS = 3
_log = logging.getLogger("harvestfront")


def sensitivity(
    study: Setup,
    ranges: Mapping[str, Sequence[float]] | None,
    values: Mapping[str, Sequence[Any]] | None,
    method: str,
    outputs: Sequence[str] | None,
    at: str | Strategy,
    levels: int,
    samples: int,
    jobs: int | None,
    scheduler: str | None,
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Vary the model's parameters. Returns the table of effects, and each output's label."""
    methods = get_args(Method)
    if method not in methods:
        raise InputError(f"method: there is no method '{method}'. {suggest(method, methods)}")
    if levels < 2:
        raise InputError(f"levels is {levels}. Give 2 or more.")
    if samples < 8 or samples & (samples - 1):
        raise InputError(f"samples is {samples}. Give a power of 2, from 8 up.")
    setup = study.with_model(study.model)
    are_points = [bool(_split_output(setup, name)[0]) for name in outputs or ()]
    if not setup.evaluator.has_equilibrium and all(are_points):
        _log.info("Reference points are those of constant F, without management.")
        setup = setup.without_management()
    elif not setup.evaluator.has_equilibrium and any(are_points):
        raise InputError(
            "outputs: reference points are for a constant F, but this study's metrics are for its "
            "closed loop. Ask for each kind in a command of its own."
        )
    names = list(outputs or ["msy.yield", *(f"msy.{name}" for name in setup.space.names)])
    names = names if outputs else names[: 1 + _MOST_DEFAULT_DECISIONS]
    with place("outputs"):
        _check_outputs(setup, names)
    simulated = any(_is_simulated(setup, name) for name in names)
    factors = choose_factors(setup, ranges or {}, values or {}, simulated)
    warn([note for note in no_effect_notes(setup.model, factors) if note not in setup.notes])
    strategy = None
    if _plain_metrics(setup, names):
        (strategy,) = strategies_at(study, [at]).values()
        if RULE in strategy:
            raise InputError(
                f"at: this strategy uses the rule '{strategy[RULE]}', and the study uses another. "
                "Give a strategy of the study's own rule, or change model.management.rule."
            )
        shown = ", ".join(f"{name} = {format_rate(value)}" for name, value in strategy.items())
        _log.info("Metrics are those of the fixed strategy %s.", shown)

    followed = any(_split_output(setup, name)[0] in MAXIMA for name in names)
    notes = warn(msy_warnings(setup, setup.evaluator.maximum("yield").strategy) if followed else [])

    seed = setup.spec.seed
    runs = analysis.design(cast(Method, method), factors, levels, samples, seed)
    _log.info("Varying %s in %d runs.", ", ".join(factors), len(runs))
    tasks = [
        runs[first : first + _RUNS_IN_A_TASK] for first in range(0, len(runs), _RUNS_IN_A_TASK)
    ]
    work = _Outputs(setup, names, strategy, simulated)
    with open_workers(jobs, scheduler) as workers:
        seconds = work.seconds(runs, workers.cores)
        with long_work("Varying the parameters", seconds, _DO_LESS):
            parts = workers.map_counted("Varying the parameters", work, tasks)
    found = pd.DataFrame([row for part in parts for row in part], columns=[*names, "note"])
    if method == "sweep":
        table = analysis.sweep_table(runs, found)
    elif method == "factorial":
        table = analysis.variance_shares(runs, found[names])
    else:
        table = analysis.sobol_indices(factors, found[names], seed)
    if method != "sweep":
        for text, count in found.loc[found["note"] != "", "note"].value_counts().items():
            _log.info("In %d of the runs: %s", count, text)
    if notes:
        table.attrs["notes"] = notes
    return table, {name: _label(setup, name) for name in names}


@dataclass(frozen=True)
class _Outputs:
    """Gives the outputs of some runs, each followed by a note. It can be sent to a worker."""

    setup: Setup
    names: Sequence[str]
    strategy: Strategy | None
    simulated: bool

    def __call__(self, runs: Sequence[Values]) -> list[list[Any]]:
        return [self._run(values) for values in runs]

    def seconds(self, runs: Sequence[Values], cores: int | None) -> float:
        """Estimate the seconds for all runs, from timing trials of quick and slow outputs."""
        evaluator, count = self.setup.evaluator, len(runs)
        columns = {name: _split_output(self.setup, name)[1] for name in self.names}
        slow = {name: one for name, one in columns.items() if one in evaluator.offered}
        slow = {name: one for name, one in slow.items() if not evaluator.is_closed_form(one)}
        noisy = [
            name for name in self.names if _split_output(self.setup, name)[0] in STOCHASTIC_NAMES
        ]
        loads = [Load(list(slow.values()), 1), *(stochastic_points(evaluator) if noisy else ())]
        loads = [Load(one.metrics, one.rows * count, one.batches * count) for one in loads]
        seconds = seconds_for(evaluator, *loads, cores=cores)
        if count > _FEWEST_WORTH_A_TRIAL:
            quick = [name for name in self.names if name not in (*slow, *noisy)]
            if not quick and evaluator.has_equilibrium:
                quick = ["msy.yield"]
            strategy = self.strategy if _plain_metrics(self.setup, quick) else None
            trial = replace(self, names=quick, strategy=strategy)
            seconds += count * time_trial(lambda: trial(runs[:1])) / (cores or 1)
        return seconds

    def _run(self, values: Values) -> list[Any]:
        """One run's row: each output with the parameters at these values, and last a note."""
        setup = self.setup.with_model_values(values, self.simulated)
        evaluator = setup.evaluator
        found: dict[str, Any] = {}
        notes = []
        if self.strategy is not None:
            metrics = _plain_metrics(setup, self.names)
            columns = evaluator.evaluate(as_harvest(self.strategy), metrics)
            found |= {name: columns[name][0] for name in metrics}
            if (status := Status(int(columns["status"][0]))) != Status.OK:
                notes.append(f"The stock is {status.name.lower()} under the fixed strategy.")
        wanted = [
            _split_output(setup, name) for name in self.names if name not in evaluator.quantities
        ]
        if wanted and evaluator.measurers[0].unfished.status[0] not in (Status.OK, Status.UNSTABLE):
            notes.append("The unfished stock has no equilibrium, so it has no reference points.")
        elif wanted:
            points = _points(setup, evaluator, {point for point, _ in wanted})
            for point, column in wanted:
                row = points[point]
                if point in MAXIMA and row["status"] != UNDEFINED:
                    doubts = doubts_at(setup, point_strategy(setup, row), simulates=False)
                    notes += [add_doubts_to_note(doubts)] if doubts else []
                if row["status"] == UNDEFINED or (row["note"] and point in ("msy", "mey")):
                    notes.append(f"{point}: {row['note']}")
                if row["status"] != UNDEFINED:
                    if column not in row:
                        strategy = {name: row[name] for name in setup.space.limits}
                        row[column] = evaluator.evaluate(as_harvest(strategy), [column])[column][0]
                    found[f"{point}.{column}"] = row[column]
        outputs = [float(found.get(name, np.nan)) for name in self.names]
        return [*outputs, " ".join(dict.fromkeys(notes))]


def _split_output(setup: Setup, name: str) -> tuple[str, str]:
    """An output's reference point and column: `msy.F` gives both, and a metric has no point.

    Points such as `f0.1` hold a dot, and so may the stock of a metric such as `ssb:cod.27`.
    """
    if name in setup.evaluator.quantities:
        return "", name
    plain, colon, stock = name.partition(":")
    point, _, column = plain.rpartition(".")
    return point, f"{column}{colon}{stock}"


def _plain_metrics(setup: Setup, outputs: Sequence[str]) -> list[str]:
    """The outputs that are metrics of the fixed strategy, and not columns of a reference point."""
    return [name for name in outputs if not _split_output(setup, name)[0]]


def _points(setup: Setup, evaluator: Evaluator, wanted: set[str]) -> dict[str, dict[Any, Any]]:
    """Reference points by name. MSY alone is much quicker to find than the whole table."""
    if wanted == {"msy"} and (msy := evaluator.maximum("yield")).is_peak:
        return {"msy": {**msy.strategy, "yield": msy.value, "status": "ok", "note": msy.note}}
    records = equilibrium_table(evaluator, setup.spec.observed).to_dict("records")
    if wanted & set(STOCHASTIC_NAMES):
        records += stochastic_table(evaluator).to_dict("records")
    return {record["name"]: record for record in records}


def _check_outputs(setup: Setup, names: Sequence[str]) -> None:
    """Raise an InputError for an output that is neither a metric nor a point's column."""
    evaluator = setup.evaluator
    setup.check_persists()
    points = [
        *equilibrium_table(evaluator.open_loop, setup.spec.observed)["name"],
        *STOCHASTIC_NAMES,
    ]
    for name in names:
        point, column = _split_output(setup, name)
        if name in points:
            raise InputError(f"say which column of '{name}' to follow, as in {name}.yield.")
        if point and point not in points:
            raise InputError(f"there is no reference point '{point}'. {suggest(point, points)}")
        if not (point and column in setup.space.limits):
            evaluator.check([column])
        if names.count(name) > 1:
            raise InputError(f"'{name}' is named twice. Remove one.")


def _is_simulated(setup: Setup, name: str) -> bool:
    """Whether an output needs a simulation of the years."""
    point, column = _split_output(setup, name)
    source = None if column in setup.space.limits else setup.evaluator.source(column)
    return point in STOCHASTIC_NAMES or source in (Source.STATIONARY, Source.RECOVERY)


def _label(setup: Setup, name: str) -> str:
    """An output's name with its unit, for an axis."""
    column = _split_output(setup, name)[1]
    known = setup.space.limits.get(column) or setup.evaluator.quantities[column]
    return f"{name} ({known.unit})" if known.unit else name

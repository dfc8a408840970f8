"""A whole run: workers, checkpoint, optimisation, and the tables and record of its result."""

import json
import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from hashlib import sha256
from pathlib import Path

import pandas as pd

from harvestfront.analyses.costs import Load, maxima, seconds_for, stochastic_points
from harvestfront.analyses.fishery import fishery_part
from harvestfront.analyses.forecast_of_run import RunForecast
from harvestfront.analyses.msy_plausibility import with_doubts
from harvestfront.analyses.performance import with_performance
from harvestfront.analyses.progress import showing_progress
from harvestfront.analyses.run_record import run_record
from harvestfront.analyses.stock import stock_part
from harvestfront.analyses.strategies import (
    strategies_at,
    with_integer_decisions,
    with_reference_point_remark,
)
from harvestfront.models.errors import InputError, place
from harvestfront.models.notes import Note, warning
from harvestfront.models.progress import long_work, report_progress
from harvestfront.optim.checkpoint import Checkpoint
from harvestfront.optim.cluster import ClusterError
from harvestfront.optim.optimise import feasible_and_in_pgy, optimise
from harvestfront.optim.release import release
from harvestfront.optim.search import Progress
from harvestfront.optim.workers import open_workers
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.fishery_evaluator import FisheryEvaluator
from harvestfront.problems.metrics import Source
from harvestfront.problems.reference.fishery import BALANCED, fishery_points
from harvestfront.problems.reference.table import UNDEFINED, equilibrium_table, stochastic_table
from harvestfront.problems.space import Strategy, as_harvest
from harvestfront.problems.tables import as_table
from harvestfront.problems.tasks import Runner
from harvestfront.results.data import ResultData
from harvestfront.results.folder import claiming
from harvestfront.results.lock import beside
from harvestfront.results.record import package_versions
from harvestfront.study.rules import RULE, rule_of
from harvestfront.study.setup import Setup

_DO_LESS = "Fewer generations, replicates, years or scenarios, or more cores, make it quicker."
_POLISH_ROWS, _POLISH_BATCHES = 500, 200
_CONTEXT_ROWS, _CONTEXT_BATCHES = 700, 60
_FISHERY_ROWS, _SOLVING_SECONDS_FOR_A_STOCK = 700, 1.0
_SHARE_ON_FRONT = 0.4
_ALGORITHM_SECONDS = 1e-4
_log = logging.getLogger("harvestfront")


def run_study(
    setup: Setup,
    jobs: int | None,
    scheduler: str | None,
    out: Path | None,
    resume: bool,
    show_progress: bool,
    save: Callable[[ResultData, Path], None],
) -> ResultData:
    """Search for a study's front and, given a folder `out`, save the result there.

    Whatever can be refused is refused before the search starts.
    """
    if resume and out is None:
        raise InputError("resume needs the interrupted run's folder. Give it as out.")
    setup.check_persists()
    with ExitStack() as stack:
        if out is not None:
            stack.enter_context(claiming(out))
        workers = stack.enter_context(open_workers(jobs, scheduler))
        stack.enter_context(showing_progress(show_progress, stages=True))
        with place(setup.path):
            stack.enter_context(long_work("Running", run_seconds(setup, workers.cores), _DO_LESS))
            forecast = RunForecast(setup) if setup.spec.forecast else None
        runner: Runner = workers.run_tasks
        checkpoint = None
        if out is not None:
            checkpoint = _open_checkpoint(setup, out, resume)
            runner = checkpoint.wrap(runner)
        try:
            with place(setup.path):
                result = _compute_result(setup, setup.evaluator_on(runner), report_progress)
                if forecast:
                    result = forecast.added_to(result)
        except BaseException as error:
            # Bad input would only fail again, but anything else is worth resuming from.
            if checkpoint and isinstance(error, InputError) and not isinstance(error, ClusterError):
                checkpoint.remove()
            elif checkpoint:
                checkpoint.flush()
            raise
        if out is not None and checkpoint:
            checkpoint.flush()
            report_progress("Writing the results", 0, 1)
            save(result, out)
            checkpoint.remove()
    return result


def run_seconds(setup: Setup, cores: int | None = None) -> float:
    """Roughly how long a run takes. The sizes of its later stages are those of typical studies."""
    evaluator, search, reported = setup.evaluator, setup.spec.search, setup.reported
    searched = [*setup.goals.metrics, evaluator.basis]
    loads = [
        *maxima(evaluator, [evaluator.basis]),
        Load(searched, search.evaluations, search.generations),
        Load(searched, _POLISH_ROWS * len(setup.space), _POLISH_BATCHES),
        Load(reported, search.evaluations * _SHARE_ON_FRONT + _CONTEXT_ROWS, _CONTEXT_BATCHES),
    ]
    if setup.model.member_stocks():  # its search simulates nothing
        loads = [Load(reported, _FISHERY_ROWS, _CONTEXT_BATCHES)]
    if _has_stochastic_points(setup):
        loads += stochastic_points(evaluator)
    own = search.evaluations * _ALGORITHM_SECONDS
    own += len(setup.model.member_stocks()) * len(setup.cases) * _SOLVING_SECONDS_FOR_A_STOCK
    return own + seconds_for(evaluator, *loads, cores=cores, always=True)


def _has_stochastic_points(setup: Setup) -> bool:
    """Whether a run should add the simulated reference points, as one with a noisy F does."""
    stationary = [
        name for name in setup.reported if setup.evaluator.source(name) == Source.STATIONARY
    ]
    is_simple = len(setup.space) == 1 and setup.evaluator.has_equilibrium
    return is_simple and not setup.model.member_stocks() and setup.evaluator.is_noisy(*stationary)


def _open_checkpoint(setup: Setup, out: Path, resume: bool) -> Checkpoint:
    """The checkpoint beside a result folder: continued with `resume`, and otherwise new."""
    identity = sha256(
        json.dumps([setup.resolved(), package_versions(), release()]).encode()
    ).hexdigest()
    checkpoint = Checkpoint(beside(out, "checkpoint"), identity, resume)
    if resume:
        _log.info("Resuming." if checkpoint.resumed else "There is no checkpoint: starting afresh.")
    return checkpoint


def _compute_result(setup: Setup, evaluator: Evaluator, progress: Progress) -> ResultData:
    """Optimise, and add the reference points, the stock's tables and the advice."""
    spec = setup.spec
    goals, reported = setup.goals, setup.reported
    named = strategies_at(setup, list(spec.strategies))
    seeds = [one for one in named.values() if RULE not in one]
    found = optimise(evaluator, goals, reported, spec.search, seeds, progress)

    progress("Finding reference points", 0, 1)
    tables = dict(found.tables)
    tables["strategies"] = strategy_table(
        setup, evaluator, reported, {**found.found_strategies, **named}
    )
    if isinstance(evaluator, FisheryEvaluator):
        tables["reference_points"] = fishery_points(evaluator, reported)
    else:
        tables["reference_points"] = with_doubts(setup, _reference_points(setup, evaluator))
    if _has_stochastic_points(setup):
        tables["stochastic_points"] = with_doubts(setup, stochastic_table(evaluator))
    doubts: list[Note] = []
    if spec.sweep:
        tables["sweep"], doubts = _sweep(setup)
    if isinstance(evaluator, FisheryEvaluator):
        stock = fishery_part(setup, evaluator, tables["front"])
    else:
        stock = stock_part(setup, evaluator, tables, found.candidates)
    tables = {
        name: with_integer_decisions(setup, table)
        for name, table in (tables | stock.tables).items()
    }
    record = run_record(
        setup, evaluator, found, tables, stock.warnings + doubts, stock.advice_notes, stock.fishery
    )
    result = ResultData(tables, record)
    return with_performance(setup, result) if setup.model.closed_loop else result


def _reference_points(setup: Setup, evaluator: Evaluator) -> pd.DataFrame:
    """The reference points with every reported metric, so that any view can mark them."""
    table = equilibrium_table(evaluator.open_loop, setup.spec.observed)
    if not evaluator.has_equilibrium:
        return with_reference_point_remark(evaluator, table)
    defined = table[table["status"] != UNDEFINED]
    harvest = {name: defined[name].to_numpy(float, copy=True) for name in setup.space.limits}
    others = [name for name in setup.reported if name not in table]
    measured = pd.DataFrame(evaluator.evaluate(harvest, others), index=defined.index)
    table = table.join(measured.drop(columns=evaluator.measurers[0].status_columns))
    if evaluator.pgy_metric != "msy_share" or evaluator.basis != "yield":
        bounds = table["name"].isin(["pgy_lower", "pgy_upper"]) & (table["note"] == "")
        what = "the scenarios' mean yield" if evaluator.scenarios else "equilibrium yield"
        table.loc[bounds, "note"] = f"This is for {what}, unlike the study's PGY region."
    return table[[*table.columns.drop("note"), "note"]]


def _sweep(setup: Setup) -> tuple[pd.DataFrame, list[Note]]:
    """MSY and the PGY bounds at each value of each swept parameter, and any warning on them."""
    parts, doubted = [], 0
    for key, values in setup.spec.sweep.items():
        for value in values:
            try:
                varied = setup.with_model_values({key: value}, simulated=False)
                varied.check_persists()
            except InputError as error:
                part = pd.DataFrame({"name": ["msy"], "status": UNDEFINED, "note": str(error)})
            else:
                part = equilibrium_table(varied.evaluator.open_loop, setup.spec.observed)
                part = part[part["name"].isin(["pgy_lower", "msy", "pgy_upper", "crash", BALANCED])]
                plain, part = part, with_doubts(varied, part, simulates=False)
                doubted += int((plain["note"] != part["note"]).sum())
            parts.append(part.assign(parameter=key, value=str(value)))
    decisions = setup.evaluator.open_loop.space.limits
    shown = ["parameter", "value", "name", *decisions, "yield", "ssb", "status", "note"]
    if setup.model.member_stocks():
        shown.insert(-2, "lowest_msy_share")
    table = pd.concat(parts, ignore_index=True).reindex(columns=shown)
    text = f"MSY is in doubt at {doubted} of the {len(parts)} swept values: see the sweep's notes."
    table = with_reference_point_remark(setup.evaluator, table)
    return table, [warning("sweep", text)] if doubted else []


def strategy_table(
    setup: Setup, evaluator: Evaluator, metrics: Sequence[str], named: Mapping[str, Strategy]
) -> pd.DataFrame:
    """One row for each strategy. They need not share their decisions, or their kind of rule."""
    rows, is_mixed = [], any(RULE in one for one in named.values())
    # Without strategies, a stand-in gives the empty table its columns.
    for name, strategy in (named or {"": evaluator.space.strategy(evaluator.space.lower)}).items():
        own, given = setup.under_rule_of(strategy)
        harvest = as_harvest(given)
        columns = (evaluator if own is setup else own.evaluator).evaluate(harvest, metrics)
        words = {"name": name, **({RULE: rule_of(own.model)} if is_mixed else {})}
        verdicts = feasible_and_in_pgy(evaluator, setup.goals, columns)
        rows.append(as_table(harvest, columns).assign(**words, **verdicts))
    table = pd.concat(rows, ignore_index=True)[: len(named)]
    decisions = [*evaluator.space.limits, *(name for one in named.values() for name in one)]
    labels = ["name", RULE] if is_mixed else ["name"]
    return table.reindex(columns=list(dict.fromkeys([*labels, *decisions, *table.columns])))

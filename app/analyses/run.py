"""A whole run: workers, checkpoint, optimisation, and the tables and record of its result."""

import json
import logging
from collections.abc import Mapping
from contextlib import ExitStack
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from harvestfront.analyses.progress import progress_display
from harvestfront.analyses.strategies import strategy_table
from harvestfront.api import Result
from harvestfront.models.errors import InputError
from harvestfront.optim.checkpoint import Checkpoint
from harvestfront.optim.optimise import Optimised, optimise
from harvestfront.optim.search import Progress
from harvestfront.optim.workers import ClusterError, open_workers
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.metrics import Source, source_of
from harvestfront.problems.reference.table import UNDEFINED, equilibrium_table, stochastic_table
from harvestfront.results.folder import checkpoint_folder, prepare_folder, writing_to
from harvestfront.results.record import RESULT_FORMAT, package_versions
from harvestfront.study.scenarios import place, vary
from harvestfront.study.setup import Setup

if TYPE_CHECKING:
    from harvestfront.api import Study

_log = logging.getLogger("harvestfront")


def run_study(
    study: "Study",
    jobs: int | None,
    scheduler: str | None,
    out: Path | None,
    resume: bool,
    show_progress: bool,
) -> Result:
    """See `Study.run`. Whatever can be refused is refused before the search starts."""
    setup = study._setup
    if resume and out is None:
        raise InputError("resume needs the folder of the run to continue. Give out.")
    study._check_persists()
    if out is not None:
        prepare_folder(out)
    with ExitStack() as stack:
        runner = stack.enter_context(open_workers(jobs, scheduler)).run_tasks
        checkpoint = None
        if out is not None:
            stack.enter_context(writing_to(out))
            checkpoint = _open_checkpoint(setup, out, resume)
            runner = checkpoint.wrap(runner)  # type: ignore[assignment]
        progress = stack.enter_context(progress_display(show_progress))
        try:
            with place(study._path):
                result = _compute(study, setup.evaluator(runner), progress)
        except BaseException as error:
            # Bad input would only fail again, but anything else is worth resuming from.
            if checkpoint and isinstance(error, InputError) and not isinstance(error, ClusterError):
                checkpoint.remove()
            elif checkpoint:
                checkpoint.flush()
            raise
        if out is not None and checkpoint:
            checkpoint.flush()
            progress("Writing the results", 0, 1)
            result.save(out)
            checkpoint.remove()
    return result


def _open_checkpoint(setup: Setup, out: Path, resume: bool) -> Checkpoint:
    identity = sha256(json.dumps([setup.resolved(), package_versions()]).encode()).hexdigest()
    checkpoint = Checkpoint(checkpoint_folder(out), identity, resume)
    if resume:
        _log.info("Resuming." if checkpoint.resumed else "There is no checkpoint: starting afresh.")
    return checkpoint


def _compute(study: "Study", evaluator: Evaluator, progress: Progress) -> Result:
    setup, spec = study._setup, study._setup.spec
    goals, reported = setup.goals(evaluator), setup.reported(evaluator)
    named = study.strategies_at(list(spec.strategies))
    found = optimise(evaluator, goals, reported, spec.search, list(named.values()), progress)

    progress("Finding reference points", 0, 1)
    tables = dict(found.tables)
    tables["strategies"] = strategy_table(
        evaluator, goals, reported, {**found.found_strategies, **named}
    )
    tables["reference_points"] = _reference_points(setup, evaluator)
    stationary = [name for name in reported if source_of(name) == Source.STATIONARY]
    if evaluator.is_noisy(*stationary) and len(setup.space) == 1:
        tables["stochastic_points"] = stochastic_table(evaluator)
    if spec.sweep:
        tables["sweep"] = _sweep(setup)
    tables = {name: study._tidy(table) for name, table in tables.items()}
    return Result(tables, _record(study, evaluator, found, tables))


def _reference_points(setup: Setup, evaluator: Evaluator) -> pd.DataFrame:
    """The reference points with every reported metric, so that any view can mark them."""
    table = equilibrium_table(evaluator, setup.spec.observed)
    defined = table[table["status"] != UNDEFINED]
    harvest = {name: defined[name].to_numpy(float, copy=True) for name in setup.space.limits}
    others = [name for name in setup.reported(evaluator) if name not in table]
    measured = pd.DataFrame(evaluator.evaluate(harvest, others), index=defined.index)
    table = table.join(measured.drop(columns="status"))
    if evaluator.pgy_metric != "msy_share" or evaluator.basis != "yield":
        bounds = table["name"].str.startswith("pgy_") & (table["note"] == "")
        what = "the scenarios' mean yield" if evaluator.scenarios else "equilibrium yield"
        table.loc[bounds, "note"] = f"This is for {what}, unlike the study's PGY region."
    return table[[*table.columns.drop("note"), "note"]]


def _sweep(setup: Setup) -> pd.DataFrame:
    """MSY and the PGY bounds at each value of each swept parameter."""
    parts = []
    for key, values in setup.spec.sweep.items():
        for value in values:
            varied = setup.with_model(vary(setup.model, {key: value}))
            evaluator = varied.evaluator()
            try:
                varied.check_persists(evaluator)
            except InputError as error:
                part = pd.DataFrame({"name": ["msy"], "status": UNDEFINED, "note": str(error)})
            else:
                part = equilibrium_table(evaluator, setup.spec.observed)
                part = part[part["name"].isin(["pgy_lower", "msy", "pgy_upper", "crash"])]
            parts.append(part.assign(parameter=key, value=str(value)))
    shown = ["parameter", "value", "name", *setup.space.limits, "yield", "ssb", "status", "note"]
    return pd.concat(parts, ignore_index=True).reindex(columns=shown)


def _record(
    study: "Study", evaluator: Evaluator, found: Optimised, tables: Mapping[str, pd.DataFrame]
) -> dict[str, Any]:
    """The content of run.json, which describes the tables well enough to show them anywhere."""
    setup = study._setup
    goals, msy = setup.goals(evaluator), evaluator.maximum(evaluator.basis)
    decisions = dict(setup.space.limits)
    for strategy in setup.spec.strategies.values():
        decisions |= {name: setup.model.decision(name) for name in strategy}
    columns: dict[str, Any] = {
        name: {"label": one.label, "unit": one.unit, "integer": one.integer, "knee": one.knee}
        for name, one in decisions.items()
    }
    present = {name for table in tables.values() for name in table}
    columns |= {
        name: {"label": one.label, "unit": one.unit, "better": one.better}
        for name, one in evaluator.quantities.items()
        if name in present
    }
    assumptions = [*setup.spec.assumptions, *setup.model.assumptions(), *study.notes]
    if setup.spec.scenarios or setup.spec.uncertainty:
        assumptions.append("The model is described here as it is before the scenarios change it.")
    return {
        "format": RESULT_FORMAT,
        "title": study.title,
        "seed": setup.spec.seed,
        "decisions": setup.space.names,
        "objectives": list(goals.objectives),
        "metrics": setup.reported(evaluator),
        "constraints": {name: limit.model_dump(exclude_none=True) for name, limit in goals.limits},
        "columns": columns,
        "msy": {
            "metric": evaluator.basis,
            "value": msy.value,
            "strategy": dict(msy.strategy),
            "is_peak": msy.is_peak,
            "note": msy.note,
        },
        "pgy": {"metric": evaluator.pgy_metric, "threshold": evaluator.threshold},
        "convergence": dict(found.convergence),
        "assumptions": assumptions,
        "versions": package_versions(),
        "study": setup.resolved(),
    }

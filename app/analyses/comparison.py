"""Named strategies side by side, and against the front."""

import json
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.analyses.costs import DO_LESS, Load, maxima, seconds_for
from harvestfront.analyses.run import run_seconds, strategy_table
from harvestfront.analyses.strategies import strategies_at, tidy, warn
from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError
from harvestfront.models.progress import long_work
from harvestfront.optim.choosing import oriented
from harvestfront.optim.comparing import gain, judge, within_error
from harvestfront.problems.cautions import (
    biased_maximum,
    blind_goals,
    hidden_trend,
    is_blind,
    riskiest_years,
)
from harvestfront.problems.evaluator import SUMMARY_LABELS, Evaluator
from harvestfront.problems.goals import Goals
from harvestfront.problems.metrics import Columns
from harvestfront.problems.reference.msy import as_harvest
from harvestfront.problems.scenarios import summarised
from harvestfront.problems.space import Strategy
from harvestfront.problems.tables import as_columns
from harvestfront.results.data import ResultData
from harvestfront.results.wording import listing
from harvestfront.study.setup import Setup
from harvestfront.study.spec import dotted

_MAIN = ("yield", "resilience", "biomass_impact", "size_structure_impact", "r0", "harmonic_yield")
_SUMMARIES = tuple(f"_{summary}" for summary in SUMMARY_LABELS)
_JUDGING_ROWS, _JUDGING_BATCHES = 100, 20
_FLAGS = ("status", "msy_share", "in_pgy", "feasible", "dominated")
# These keys of a study change neither the strategies' metrics nor the true front.
_INCIDENTAL = ("title", "description", "assumptions", "metrics", "strategies", "search", "sweep")


def compare(
    setup: Setup,
    at: Sequence[str | Strategy],
    metrics: Sequence[str] | None,
    get_result: Callable[[], ResultData],
    searches: bool,
) -> pd.DataFrame:
    """See `Study.compare`. The result is asked for only when all else has been checked."""
    setup.check_persists()
    evaluator, count = setup.evaluator, len(at) + len(setup.spec.strategies) + 1
    seconds = seconds_for(
        evaluator,
        *maxima(evaluator, [evaluator.basis]),
        Load(setup.goals.metrics, _JUDGING_ROWS * count, _JUDGING_BATCHES * count),
        Load(_metrics(setup, metrics, tried=False), count, count),
    )
    with long_work("Comparing", seconds + (run_seconds(setup) if searches else 0), DO_LESS):
        table = _compared(setup, _strategies(setup, at), _metrics(setup, metrics), get_result())
    judged, simulation = [*setup.goals.metrics, *(metrics or ())], setup.spec.simulation
    notes = blind_goals(judged, table, setup.spec.decisions)
    for row, name in enumerate(table["name"]):
        notes += hidden_trend(table.iloc[[row]], simulation, f" under '{name}'")
    if notes := notes + biased_maximum(judged, table, simulation):
        table.attrs["notes"] = warn(notes)
    return table


def _compared(
    setup: Setup, named: dict[str, Strategy], shown: Sequence[str], result: ResultData
) -> pd.DataFrame:
    evaluator, goals = setup.evaluator, setup.goals
    _check_same_study(setup, result)

    needed = [*shown, *goals.metrics, "msy_share", evaluator.pgy_metric]
    needed += [summarised(name, setup.spec.robustness.summary, True) for name in needed]
    needed = list(dict.fromkeys([*needed, *riskiest_years(needed)]))
    table = strategy_table(evaluator, goals, needed, named)
    points, front = result.front[setup.space.names].to_numpy(float), as_columns(result.front)
    verdicts = [
        _against_front(evaluator, goals, table.iloc[[row]], strategy, points, front)
        for row, strategy in enumerate(named.values())
    ]
    measured = [name for metric in needed for name in (metric, f"{metric}_se") if name in table]
    decisions = [name for name in table.columns if name not in (*measured, *_FLAGS, "name")]
    rival = [f"front_{name}" for name in (*setup.space.limits, *goals.objectives)]
    gains = [f"gain_{name}" for name in goals.objectives]
    table = table.join(pd.DataFrame(verdicts))
    msy_note = evaluator.maximum(evaluator.basis).note
    if evaluator.basis != "yield":
        msy_note = f"This is the highest {evaluator.basis}, the study's pgy.basis. {msy_note}"
    table.loc[table.index[-1], "note"] = f"{msy_note} {verdicts[-1]['note']}".strip()
    table["within_error_of_msy"] = _like_msy(table, needed)
    words = ["within_error_of_front", "within_error_of_msy", "note"]
    order = ["name", *decisions, *_FLAGS, *measured, *rival, *gains, *words]
    return tidy(setup, table.reindex(columns=list(dict.fromkeys(order))))


def _strategies(setup: Setup, at: Sequence[str | Strategy]) -> dict[str, Strategy]:
    own = setup.spec.strategies
    others = [one for one in at if not isinstance(one, str) or one in own or one.lower() != "msy"]
    named = strategies_at(setup, [*own, *others])
    if "msy" in named:
        named["msy (the study's own)"] = named.pop("msy")
    # Unlike the reference point, this exists even if yield has no peak, and has a share of 1.
    return named | {"msy": setup.evaluator.maximum(setup.evaluator.basis).strategy}


def _metrics(setup: Setup, asked: Sequence[str] | None, tried: bool = True) -> list[str]:
    """The metrics asked for or, by default, all that the study has the settings for."""
    evaluator = setup.evaluator
    if asked is not None:
        evaluator.check(asked)
        return list(asked)
    offered = [name for name in evaluator.quantities if not name.endswith(_SUMMARIES)]
    names = []
    for name in dict.fromkeys([*_MAIN, *setup.reported, *offered]):
        try:
            evaluator.check([name])
            if tried and name == "basin_time":  # its default limit needs a stable unfished stock
                evaluator.evaluate(as_harvest(evaluator.maximum(evaluator.basis).strategy), [name])
        except InputError:
            continue
        names.append(name)
    return names


def _check_same_study(setup: Setup, result: ResultData) -> None:
    ours, theirs = (
        dotted({key: value for key, value in table.items() if key not in _INCIDENTAL})
        for table in json.loads(json.dumps([setup.resolved(), result.record["study"]]))
    )
    differing = [key for key in ours | theirs if ours.get(key) != theirs.get(key)]
    if differing:
        more = [f"{len(differing) - 4} more"] if len(differing) > 4 else []
        raise InputError(
            f"the result '{result.record['title']}' is of another study, which differs in "
            f"{listing([*differing[:4], *more])}. Give a result of this study with the same "
            "settings and seed, or leave it out to run the search."
        )


def _against_front(
    evaluator: Evaluator,
    goals: Goals,
    row: pd.DataFrame,
    strategy: Strategy,
    points: Array,
    front: Columns,
) -> dict[str, Any]:
    own, point = as_columns(row), evaluator.space.point(strategy)
    verdict = judge(evaluator, goals, own, point, points, front)
    notes, doubtful = [], []
    found: dict[str, Any] = {"dominated": verdict.dominated}
    if verdict.rival is not None:
        decisions = evaluator.space.strategy(verdict.rival)
        rival = evaluator.evaluate(as_harvest(decisions), goals.objectives)
        found |= {f"front_{name}": value for name, value in decisions.items()}
        for name in goals.objectives:
            costs = [oriented(one[name], goals.quantities[name].better)[0] for one in (own, rival)]
            errors = [one[f"{name}_se"][0] if f"{name}_se" in one else 0.0 for one in (own, rival)]
            found[f"front_{name}"] = rival[name][0]
            is_unknown = np.isnan(own[name][0]) or is_blind(name, strategy, decisions)
            found[f"gain_{name}"] = np.nan if is_unknown else float(gain(*costs))
            doubtful += [name] if within_error(*costs, *errors) else []
        if not verdict.dominated:
            notes.append("The front is ahead of it only within Monte Carlo error.")
    status = row["status"].iloc[0]
    if status != "ok":
        notes.append(f"The stock is {status.replace('_', ' ')}: any viable strategy is better.")
    elif not row["feasible"].iloc[0]:
        broken = [
            name
            for name, limit in goals.limits
            if (Goals(goals.objectives, [(name, limit)], goals.quantities).excesses(own) > 0).any()
        ]
        notes.append(
            f"It breaks the constraint on {listing(broken)}."
            if broken
            else "One of its objectives has no finite value."
        )
    if point is None and not verdict.dominated:
        notes.append("The front keeps to the study's decisions and bounds, and this does not.")
    return found | {"within_error_of_front": " ".join(doubtful), "note": " ".join(notes)}


def _like_msy(table: pd.DataFrame, metrics: Sequence[str]) -> list[str]:
    """For each strategy, the metrics on which it cannot be told from MSY, which is the last row."""
    alike = {}
    for name in metrics:
        if f"{name}_se" in table:
            values, errors = (table[column].to_numpy(float) for column in (name, f"{name}_se"))
            alike[name] = within_error(values, values[-1], errors, errors[-1])
    others = range(len(table) - 1)
    return [*(" ".join(name for name in alike if alike[name][row]) for row in others), ""]

"""Named strategies side by side, and against the front."""

import json
import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.analyses.costs import DO_LESS, Load, maxima, seconds_for
from harvestfront.analyses.msy_plausibility import msy_warnings
from harvestfront.analyses.perfect_information import (
    perfect_information_metrics,
    perfect_information_table,
)
from harvestfront.analyses.run import run_seconds, strategy_table
from harvestfront.analyses.strategies import (
    in_the_loop,
    strategies_at,
    warn,
    with_integer_decisions,
)
from harvestfront.models.arrays import Array
from harvestfront.models.errors import InputError
from harvestfront.models.progress import long_work
from harvestfront.optim.choosing import oriented
from harvestfront.optim.comparing import gain, judge_dominance, within_error
from harvestfront.problems import cautions
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.goals import Goals
from harvestfront.problems.metrics import Columns
from harvestfront.problems.space import Strategy, as_harvest
from harvestfront.problems.tables import as_columns
from harvestfront.results.data import ResultData
from harvestfront.results.wording import brief_label, listing
from harvestfront.study.rules import RULE, UNEQUAL_STARTS, rule_assumptions, rule_of
from harvestfront.study.setup import Setup
from harvestfront.study.spec import dotted
from harvestfront.study.study_source import StudySource

_MAIN = ("yield", "resilience", "biomass_impact", "size_structure_impact", "r0", "harmonic_yield")
_JUDGING_ROWS, _JUDGING_BATCHES = 100, 20
_FLAGS = ("status", "msy_share", "in_pgy", "feasible", "dominated")
# These keys of a study change neither the strategies' metrics nor the true front.
_INCIDENTAL = ("title", "description", "assumptions", "metrics", "strategies", "search", "sweep")
_log = logging.getLogger("harvestfront")


def compare(
    setup: Setup,
    at: Sequence[str | Strategy],
    metrics: Sequence[str] | None,
    get_result: Callable[[], ResultData],
    searches: bool,
) -> pd.DataFrame:
    """A table of the study's strategies, those in `at` and MSY, each judged against the front.

    The result is asked for only when all else has been checked.
    """
    setup.check_persists()
    evaluator, count = setup.evaluator, len(at) + len(setup.spec.strategies) + 1
    seconds = seconds_for(
        evaluator,
        *maxima(evaluator, [evaluator.basis]),
        Load(setup.goals.metrics, _JUDGING_ROWS * count, _JUDGING_BATCHES * count),
        Load(_metrics_to_show(setup, metrics, tried=False), count, count),
    )
    with long_work("Comparing", seconds + (run_seconds(setup) if searches else 0), DO_LESS):
        named = _strategies_to_compare(setup, at)
        table = _comparison_table(setup, named, _metrics_to_show(setup, metrics), get_result())
    judged, simulation = [*setup.goals.metrics, *(metrics or ())], setup.spec.simulation
    notes = msy_warnings(setup, evaluator.maximum(evaluator.basis).strategy)
    quantities = evaluator.quantities
    notes += cautions.r0_under_rule_warnings(quantities, judged, table, setup.spec.decisions)
    for row, name in enumerate(table["name"]):
        own = table.iloc[[row]]
        notes += cautions.risk_trend_warnings(quantities, own, simulation, f" under '{name}'")
        notes += cautions.uncaught_quota_warnings(quantities, own, f" of '{name}'")
    is_mixed = any(RULE in one for one in named.values()) and setup.model.has_initial_state
    if is_mixed and simulation.start == "equilibrium" and UNEQUAL_STARTS not in setup.notes:
        notes.append(UNEQUAL_STARTS)
    others = (setup.under_rule_of(one)[0].model for one in named.values())
    for text in dict.fromkeys(t for other in others for t in rule_assumptions(setup.model, other)):
        _log.info(text)
    if notes := notes + cautions.risk_max_bias_warnings(quantities, judged, table, simulation):
        table.attrs["notes"] = warn(notes)
    return table


def _comparison_table(
    setup: Setup, named: dict[str, Strategy], shown: Sequence[str], result: ResultData
) -> pd.DataFrame:
    """Each strategy's metrics, the strategy on the front that beats it, and by how much."""
    evaluator, goals = setup.evaluator, setup.goals
    _check_same_study(setup, result)

    needed = [*shown, *goals.metrics, "msy_share", evaluator.pgy_metric]
    needed += [evaluator.limit_column(name) for name in needed]
    peaks = filter(evaluator.can_measure, cautions.matching_risk_max(evaluator.quantities, needed))
    needed = list(dict.fromkeys([*needed, *peaks]))
    table = _measure_strategies(setup, needed, named)
    points, front = result.front[setup.space.names].to_numpy(float), as_columns(result.front)
    verdicts = [
        _judge_against_front(evaluator, goals, table.iloc[[row]], strategy, points, front)
        for row, strategy in enumerate(named.values())
    ]
    measured = [name for metric in needed for name in (metric, f"{metric}_se") if name in table]
    statuses = evaluator.measurers[0].status_columns
    decisions = [
        name for name in table.columns if name not in (*measured, *_FLAGS, *statuses, "name")
    ]
    rival = [f"front_{name}" for name in (*setup.space.limits, *goals.objectives)]
    gains = [f"gain_{name}" for name in goals.objectives]
    table = table.join(pd.DataFrame(verdicts))
    msy_note = evaluator.maximum(evaluator.basis).note
    if evaluator.basis != "yield":
        basis = brief_label(evaluator.quantities[evaluator.basis])
        msy_note = f"This has the highest {basis}, which the study takes as MSY. {msy_note}"
    msy_note = f"{evaluator.msy_remark} {msy_note}".strip()
    costs = pd.DataFrame()
    if setup.model.closed_loop:
        costs = perfect_information_table(setup, dict(list(named.items())[:-1]), table[:-1])
        table = table.join(costs)
        table["note"] = (table["note"] + " " + table.pop("knowledge")).str.strip()
    table.loc[table.index[-1], "note"] = f"{msy_note} {verdicts[-1]['note']}".strip()
    table["within_error_of_msy"] = _metrics_within_error_of_msy(table, needed)
    words = ["within_error_of_front", "within_error_of_msy", "note"]
    order = [
        "name",
        *decisions,
        *_FLAGS,
        *statuses,
        *measured,
        *costs.columns[:-1],
        *rival,
        *gains,
        *words,
    ]
    return with_integer_decisions(setup, table.reindex(columns=list(dict.fromkeys(order))))


def _measure_strategies(
    setup: Setup, metrics: list[str], named: dict[str, Strategy]
) -> pd.DataFrame:
    """A row of metrics for each strategy. In a closed loop the last, MSY, has no lag or error."""
    evaluator = setup.evaluator
    if evaluator.has_equilibrium:
        return strategy_table(setup, evaluator, metrics, named)
    metrics += [
        name for name in [*perfect_information_metrics(setup), "shortfall"] if name not in metrics
    ]
    *others, msy = named.items()
    table = strategy_table(setup, evaluator, metrics, dict(others))
    if RULE not in table:
        table.insert(1, RULE, str(rule_of(setup.model)))
    ideal = strategy_table(setup, evaluator.perfect, metrics, dict([msy]))
    return pd.concat([table, ideal.assign(rule=evaluator.msy_knowledge)], ignore_index=True)


def _strategies_to_compare(setup: Setup, at: Sequence[str | Strategy]) -> dict[str, Strategy]:
    """The study's named strategies, then those in `at`, and last MSY."""
    own = setup.spec.strategies
    others = [one for one in at if not isinstance(one, str) or one in own or one.lower() != "msy"]
    named = strategies_at(setup, [*own, *others])
    if "msy" in named:
        named["msy (the study's own)"] = named.pop("msy")
    # Unlike the reference point, this exists even if yield has no peak, and has a share of 1.
    msy = setup.evaluator.maximum(setup.evaluator.basis).strategy
    if not setup.evaluator.has_equilibrium:
        named.setdefault("msy in the loop", in_the_loop(setup, msy))
    return named | {"msy": msy}


def _metrics_to_show(setup: Setup, asked: Sequence[str] | None, tried: bool = True) -> list[str]:
    """The metrics asked for or, by default, all that the study has the settings for."""
    evaluator = setup.evaluator
    if asked is not None:
        evaluator.check(asked)
        return list(asked)
    offered = [
        name
        for name, one in evaluator.quantities.items()
        if not (one.summary or one.window or one.stock)
    ]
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
    """Raise an InputError unless the result's front is the one that this study would find."""
    ours = _keys_that_shape_the_front(setup.resolved())
    theirs = _keys_that_shape_the_front(result.run.study.table)
    if ours != theirs:
        # An earlier release wrote out fewer defaults. Resolving its study again fills them in.
        with suppress(InputError):
            stored = Setup.of(StudySource(result.run.study.table))
            theirs = _keys_that_shape_the_front(stored.resolved())
    differing = [key for key in ours | theirs if ours.get(key) != theirs.get(key)]
    if differing:
        more = [f"{len(differing) - 4} more"] if len(differing) > 4 else []
        raise InputError(
            f"the result '{result.run.title}' is of another study, which differs in "
            f"{listing([*differing[:4], *more])}. Give a result of this study with the same "
            "settings and seed, or leave it out to run the search."
        )


def _keys_that_shape_the_front(study: Mapping[str, Any]) -> dict[str, Any]:
    """A resolved study as dotted keys, without those that change no metric and no true front."""
    kept = {key: value for key, value in study.items() if key not in _INCIDENTAL}
    kept["observed"] = {**kept.get("observed", {}), "history": None}
    return dict(dotted(json.loads(json.dumps(kept))))


def _judge_against_front(
    evaluator: Evaluator,
    goals: Goals,
    row: pd.DataFrame,
    strategy: Strategy,
    points: Array,
    front: Columns,
) -> dict[str, Any]:
    """The columns that say whether the front beats one strategy, and with what."""
    unset = {str(name): 0.0 for name in evaluator.space.limits if name in ("B_trigger", "B_cutoff")}
    own, point = as_columns(row), evaluator.space.point({**unset, **strategy})
    verdict = judge_dominance(evaluator, goals, own, point, points, front)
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
            is_unknown = np.isnan(own[name][0]) or cautions.is_r0_under_rule(
                goals.quantities, name, strategy, decisions
            )
            found[f"gain_{name}"] = np.nan if is_unknown else float(gain(*costs))
            doubtful += [name] if within_error(*costs, *errors) else []
        if not verdict.dominated:
            notes.append("The front's lead over it is within Monte Carlo error.")
    status = row["status"].iloc[0]
    if status != "ok":
        which = "A" if evaluator.model.member_stocks() else "The"
        notes.append(f"{which} stock is {status.replace('_', ' ')}: any viable strategy is better.")
    elif not row["feasible"].iloc[0]:
        broken = [
            brief_label(goals.quantities[name])
            for name, limit in goals.limits
            if (Goals(goals.objectives, [(name, limit)], goals.quantities).excesses(own) > 0).any()
        ]
        notes.append(
            f"It breaks the constraint on {listing(broken)}."
            if broken
            else "One of its objectives has no finite value."
        )
    if point is None and not verdict.dominated:
        notes.append("It lies outside the decisions and bounds that the front was searched in.")
    return found | {"within_error_of_front": " ".join(doubtful), "note": " ".join(notes)}


def _metrics_within_error_of_msy(table: pd.DataFrame, metrics: Sequence[str]) -> list[str]:
    """For each strategy, the metrics on which it cannot be told from MSY, which is the last row."""
    alike = {}
    for name in metrics:
        if f"{name}_se" in table:
            values, errors = (table[column].to_numpy(float) for column in (name, f"{name}_se"))
            alike[name] = within_error(values, values[-1], errors, errors[-1])
    others = range(len(table) - 1)
    return [*(" ".join(name for name in alike if alike[name][row]) for row in others), ""]

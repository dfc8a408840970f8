"""Choosing one strategy, or a few, from a result's front."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.analyses.options import DistinctOptions, cost_matrix
from harvestfront.analyses.requirements import (
    Limits,
    Requirement,
    checked_goal_column,
    parse_requirements,
    qualifying_rows,
)
from harvestfront.analyses.strategies import warn
from harvestfront.models.errors import InputError, suggest
from harvestfront.models.notes import Note
from harvestfront.optim import choosing
from harvestfront.optim.comparing import within_error
from harvestfront.problems.cautions import is_r0_under_rule, metric_warnings, r0_under_rule_warnings
from harvestfront.problems.scenarios import SHARE_TOLERANCE
from harvestfront.results.columns import error_column, goal_column, numeric_metrics
from harvestfront.results.data import ResultData
from harvestfront.results.key_strategies import Row, advice_rows, msy_name, values_at_msy
from harvestfront.results.record_types import RunRecord
from harvestfront.results.stock import msy_doubts
from harvestfront.results.wording import (
    MOST_DECISIONS_NAMED,
    as_list_item,
    label,
    listing,
    metric_changes,
    mid_sentence,
    number,
    strategy_text,
)


@dataclass(frozen=True)
class Choice:
    """A chosen strategy, why it was chosen, and what it gains and gives up against MSY.

    In a fishery of several stocks, it is compared with today's effort.
    """

    strategy: "pd.Series[Any]"
    reason: str
    sentence: str
    notes: tuple[str, ...] = ()
    """Warnings on MSY, and on the metrics that it was chosen by."""

    def __repr__(self) -> str:
        return "\n".join([self.reason, self.sentence, *self.notes])


def choose(
    result: ResultData,
    min_yield: float | None,
    best: str | None,
    limits: Limits | None,
    weights: Mapping[str, float] | None,
    knee: bool,
) -> Choice:
    """One strategy of a result, picked by one metric, by weights or at the knee.

    See `Result.choose` for the arguments.
    """
    if [best is not None, weights is not None, bool(knee)].count(True) > 1:
        raise InputError("best, weights and knee are alternatives. Give only one of them.")
    run, candidates = result.run, _candidates(result)
    wanted = parse_requirements(run, candidates, min_yield, limits)
    weights = None if weights is None else _checked_weights(run, candidates, weights)
    best = None if best is None else _checked_metric(run, candidates, best, "best")
    qualifies = qualifying_rows(run, candidates, wanted)
    table = candidates[qualifies]
    overall = choosing.scaled_to_range(cost_matrix(run, table, run.objectives)).sum(axis=1)
    tie_breakers = (-table["msy_share"].to_numpy(), overall)
    if best is not None:
        costs = cost_matrix(run, table, [best])[:, 0]
        if (costs == np.inf).all():
            raise InputError(f"best: {best} has no finite value for any strategy that qualifies.")
        row = choosing.lowest_row(costs, *tie_breakers)
        rule, judged = f"has the best {as_list_item(label(run, best))}", [best]
    elif weights is not None:
        # Scaled on the whole front, so that limits do not change what weights mean.
        shares = np.array(list(weights.values()), float) / max(weights.values())
        scores = choosing.scaled_to_range(cost_matrix(run, candidates, list(weights))) @ shares
        row = choosing.lowest_row(scores[qualifies], *tie_breakers)
        rule, judged = "has the best weighted score", [name for name in weights if weights[name]]
    else:
        row, exists = _find_knee(run, table)
        rule = "is the most even compromise, as the front has no knee"
        if exists:
            rule = "is at the knee: beyond it, more yield costs much more of the other objectives"
        judged = []
    among = f" with {listing([str(one) for one in wanted])}" if wanted else ""
    reason = f"Of the {len(table):,} candidates{among}, this one {rule}."
    if len(table) == 1:
        reason = f"This is the only candidate{among}."
    if others := [name for name in judged if name not in (*run.objectives, "msy_share")]:
        labels = listing([as_list_item(label(run, name)) for name in others])
        reason += f" The search did not aim at {labels}, so a strategy off the front may do better."
    strategy, metrics = table.iloc[row].rename("chosen"), [*run.objectives, *judged]
    whose = " of the chosen strategy"
    notes = warn(cautions_on_picked(result, table.iloc[[row]], metrics, whose, wanted))
    if run.stocks and (today := advice_rows(result).get("current")):
        sentence = _describe_against_today(run, today, strategy, metrics)
    else:
        sentence = _describe_against_msy(result, strategy, metrics)
    return Choice(strategy, reason, sentence, notes)


def knee_strategy(result: ResultData) -> "pd.Series[Any]":
    """The strategy at the knee of the front, which `choose` picks by default."""
    candidates = _candidates(result)
    return candidates.iloc[_find_knee(result.run, candidates).row]


def _find_knee(run: RunRecord, table: pd.DataFrame) -> choosing.Knee:
    """The knee of a table of strategies: past it, more yield costs most in other objectives."""
    is_yield = np.array([run.metric_columns[name].measures_yield for name in run.objectives])
    return choosing.find_knee(cost_matrix(run, table, run.objectives), is_yield)


def shortlist(
    result: ResultData, count: int, min_yield: float | None, limits: Limits | None
) -> pd.DataFrame:
    """Up to `count` well-spread strategies of a result. See `Result.shortlist`."""
    if isinstance(count, bool) or not isinstance(count, Integral) or count < 1:
        raise InputError(f"the shortlist cannot have {count} options. Ask for 1 or more.")
    run, candidates = result.run, _candidates(result)
    wanted = parse_requirements(run, candidates, min_yield, limits)
    table = candidates[qualifying_rows(run, candidates, wanted)]
    if min_yield is None and table["in_pgy"].any():
        table = table[table["in_pgy"]]
    options = DistinctOptions(run, table)
    options.add(choosing.lowest_row(-table["msy_share"].to_numpy()))
    options.fill_widest_gaps(count)
    options.fill_with_any(count)
    table = table.iloc[options.rows].sort_values("msy_share", ascending=False, ignore_index=True)
    if notes := warn(cautions_on_picked(result, table, run.objectives, " of some options", wanted)):
        table.attrs["notes"] = notes
    return table


def cautions_on_picked(
    result: ResultData,
    picked: pd.DataFrame,
    metrics: Sequence[str],
    whose: str,
    wanted: Sequence[Requirement] = (),
) -> list[Note]:
    """The warnings on MSY, and on the metrics that some strategies were picked by."""
    run = result.run
    goals = [*metrics, *run.constraints, *(one.name for one in wanted)]
    # A rule among the rivals misleads as much as one in the choice.
    notes = [*msy_doubts(result), *r0_under_rule_warnings(run.quantities, goals, result.front)]
    notes += metric_warnings(run.quantities, goals, picked, run.study.simulation, whose)
    return list(dict.fromkeys(notes))


def _candidates(result: ResultData) -> pd.DataFrame:
    """The strategies to choose from: the front and, unless yield is an objective, the trade-offs.

    Without yield among the objectives, the best strategy at a floor of yield can lie off the front.
    """
    run, front = result.run, result.front
    if run.msy.metric in run.objectives:
        return front
    extra = result.tradeoffs[result.tradeoffs["status"] == "ok"]
    in_pgy = extra[run.pgy.metric] >= run.pgy.threshold - SHARE_TOLERANCE
    # The copy joins a hundred separate columns, of which pandas would warn.
    extra = extra.copy().assign(in_pgy=in_pgy)[front.columns].astype(front.dtypes.to_dict())
    return pd.concat([front, extra]).drop_duplicates(run.decisions, ignore_index=True)


def _checked_metric(run: RunRecord, table: pd.DataFrame, name: str, place: str) -> str:
    """The column for a metric that the user named, or an InputError that suggests another."""
    known = numeric_metrics(run, table)
    if name not in known and goal_column(run, name) not in known:
        raise InputError(f"{place}: the result has no metric '{name}'. {suggest(name, known)}")
    return checked_goal_column(run, table, name, place)


def _checked_weights(
    run: RunRecord, table: pd.DataFrame, weights: Mapping[str, float]
) -> dict[str, float]:
    """The user's weights by the column that each stands for, or an InputError."""
    found: dict[str, float] = {}
    for name, weight in weights.items():
        column = _checked_metric(run, table, name, "weights")
        if not (isinstance(weight, Real) and 0 <= float(weight) < np.inf):
            raise InputError(
                f"weights: {name} has the weight {weight}. Give 0 or more, even for a metric "
                "that should be low."
            )
        found[column] = found.get(column, 0) + weight
    if not any(weights.values()):
        raise InputError("weights: none is above 0. Give at least one metric a positive weight.")
    return found


def _describe_against_today(
    run: RunRecord, today: Row, strategy: "pd.Series[Any]", metrics: Sequence[str]
) -> str:
    """A sentence on what a strategy changes against today's effort, in a mixed fishery."""
    risks = ["highest_risk"] if "highest_risk" in today else []
    names = dict.fromkeys([*metrics, run.pgy.metric, *run.constraints, *risks])
    changes = metric_changes(run, names, today, strategy)
    if not changes:
        return "In the long run, this strategy does about the same as today's effort."
    return f"In the long run, against today's effort, this strategy takes {listing(changes)}."


def _describe_against_msy(
    result: ResultData, strategy: "pd.Series[Any]", metrics: Sequence[str]
) -> str:
    """A sentence on the yield that a strategy gives up against MSY, and what else it changes."""
    run, msy = result.run, values_at_msy(result)
    improved, worsened = [], []
    for name in dict.fromkeys(metrics):
        is_comparable = name in msy and not is_r0_under_rule(run.quantities, name, msy, strategy)
        if name in (run.msy.metric, "msy_share") or not is_comparable:
            continue
        before, after = float(msy[name]), float(strategy[name])
        if number(before) == number(after) or np.isnan([before, after]).any():
            continue
        metric = run.metric_columns[name]
        costs = choosing.oriented(np.array([before, after]), metric.better)
        change = f"{as_list_item(metric.label)} from {number(before)} to {number(after)}"
        errors = msy.get(error_column(name), 0.0), strategy.get(error_column(name), 0.0)
        if within_error(costs[0], costs[1], *errors):
            change += " (within Monte Carlo error)"
        if costs[1] < costs[0]:
            improved.append(change)
        else:
            worsened.append(change)

    clauses = [_describe_yield_given_up(run, strategy["msy_share"])]
    if improved:
        clauses.append(f"improves {listing(improved)}")
    if worsened:
        clauses.append(f"worsens {listing(worsened)}")
    if not (improved or worsened):
        is_unseen = any(is_r0_under_rule(run.quantities, name, msy, strategy) for name in metrics)
        clauses.append("changes no other objective" + (", R0 aside" if is_unseen else ""))

    subject = "this strategy"
    if len(run.decisions) <= MOST_DECISIONS_NAMED:
        subject = strategy_text(run.decisions, strategy, run)
    against = "MSY" if msy_name(result) == "MSY" else f"the {msy_name(result)}"
    if not run.msy.is_own_strategy:
        against += f" at a {run.msy.fishing} with {run.msy.knowledge}"
    return f"Against {against}, {subject} {', '.join(clauses[:-1])}, and {clauses[-1]}."


def _describe_yield_given_up(run: RunRecord, msy_share: float) -> str:
    """A clause such as `gives up 12% of the mean yield`."""
    what = mid_sentence(label(run, run.msy.metric)).split(",")[0]
    percent = 100 * (1 - msy_share)
    if percent <= 1e-7:
        return f"gives up no {what}"
    share = f"{round(percent, 1):g}%" if percent >= 0.1 else "under 0.1%"
    return f"gives up {share} of the {what}"

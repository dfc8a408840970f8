"""Choosing one strategy, or a few, from a result's front."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.analyses.options import Options, costs_of
from harvestfront.analyses.requirements import (
    Limits,
    Requirement,
    is_known,
    judged_by,
    qualifying,
    requirements,
)
from harvestfront.analyses.strategies import warn
from harvestfront.models.errors import InputError, suggest
from harvestfront.models.notes import Note
from harvestfront.optim import choosing
from harvestfront.optim.comparing import within_error
from harvestfront.problems.cautions import is_r0_under_rule, metric_warnings, r0_under_rule_warnings
from harvestfront.problems.scenarios import SHARE_TOLERANCE
from harvestfront.problems.settings import Simulation
from harvestfront.results.data import ResultData
from harvestfront.results.landmarks import at_msy, msy_name
from harvestfront.results.stock import msy_doubts
from harvestfront.results.wording import (
    Record,
    in_list,
    in_sentence,
    listing,
    number,
    strategy_text,
)


@dataclass(frozen=True)
class Choice:
    """A chosen strategy, why it was chosen, and what it gains and gives up against MSY."""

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
    """See `Result.choose`."""
    if (best is not None) + (weights is not None) + knee > 1:
        raise InputError("best, weights and knee are alternatives. Give only one of them.")
    record, pool = result.record, _candidates(result)
    wanted = requirements(record, pool, min_yield, limits)
    weights = None if weights is None else _checked_weights(record, pool, weights)
    best = None if best is None else _checked_metric(record, pool, best, "best")
    rows = qualifying(pool, wanted)
    table = pool[rows]
    costs = costs_of(record, table, record["objectives"])
    ties = (-table["msy_share"].to_numpy(), choosing.scaled(costs).sum(axis=1))
    if best is not None:
        own = costs_of(record, table, [best])[:, 0]
        if (own == np.inf).all():
            raise InputError(f"best: {best} has no finite value for any strategy that qualifies.")
        row, rule = choosing.lowest(own, *ties), f"has the best {in_list(record, best)}"
    elif weights is not None:
        # Scaled on the whole front, so that limits do not change what weights mean.
        shares = np.array(list(weights.values()), float) / max(weights.values())
        scores = choosing.scaled(costs_of(record, pool, list(weights))) @ shares
        row, rule = choosing.lowest(scores[rows], *ties), "has the best weighted score"
    else:
        row, exists = _knee(record, table)
        rule = "is at the knee" if exists else "is the most even compromise, as there is no knee"
    among = f" with {listing([str(one) for one in wanted])}" if wanted else ""
    reason = f"Of the {len(table):,} candidates{among}, this one {rule}."
    if len(table) == 1:
        reason = f"This is the only candidate{among}."
    judged = [best] if best else [name for name, weight in (weights or {}).items() if weight]
    if others := [name for name in judged if name not in (*record["objectives"], "msy_share")]:
        reason += f" The search did not aim at {listing(others)}, so others may do better on that."
    strategy = table.iloc[row].rename("chosen")
    metrics = [*record["objectives"], *judged]
    notes = warn(cautions_on(result, table.iloc[[row]], metrics, " of the chosen strategy", wanted))
    return Choice(strategy, reason, _against_msy(result, strategy, metrics), notes)


def knee_strategy(result: ResultData) -> "pd.Series[Any]":
    """What `choose` picks by default, without its sentences and warnings."""
    pool = _candidates(result)
    return pool.iloc[_knee(result.record, pool)[0]]


def _knee(record: Record, table: pd.DataFrame) -> tuple[int, bool]:
    yields = np.array([choosing.is_yield(name) for name in record["objectives"]])
    return choosing.knee(costs_of(record, table, record["objectives"]), yields)


def shortlist(
    result: ResultData, count: int, min_yield: float | None, limits: Limits | None
) -> pd.DataFrame:
    """See `Result.shortlist`."""
    if isinstance(count, bool) or not isinstance(count, Integral) or count < 1:
        raise InputError(f"the shortlist cannot have {count} options. Ask for 1 or more.")
    record, pool = result.record, _candidates(result)
    wanted = requirements(record, pool, min_yield, limits)
    table = pool[qualifying(pool, wanted)]
    if min_yield is None and table["in_pgy"].any():
        table = table[table["in_pgy"]]
    options = Options(record, table)
    options.add(choosing.lowest(-table["msy_share"].to_numpy()))
    options.fill(count)
    options.top_up(count)
    table = table.iloc[options.rows].sort_values("msy_share", ascending=False, ignore_index=True)
    if notes := warn(cautions_on(result, table, record["objectives"], " of some options", wanted)):
        table.attrs["notes"] = notes
    return table


def cautions_on(
    result: ResultData,
    picked: pd.DataFrame,
    metrics: Sequence[str],
    whose: str,
    wanted: Sequence[Requirement] = (),
) -> list[Note]:
    """The warnings on MSY, and on the metrics that some strategies were picked by."""
    study = result.record["study"]
    goals = [*metrics, *result.record["constraints"], *(one.name for one in wanted)]
    # A rule among the rivals misleads as much as one in the choice.
    notes = [
        *msy_doubts(result),
        *r0_under_rule_warnings(result.run.quantities, goals, result.front),
    ]
    notes += metric_warnings(
        result.run.quantities, goals, picked, Simulation.parse(study["simulation"]), whose
    )
    return list(dict.fromkeys(notes))


def _candidates(result: ResultData) -> pd.DataFrame:
    """The front. Unless yield is an objective, the best at a floor of yield can lie off it."""
    record, front = result.record, result.front
    if record["msy"]["metric"] in record["objectives"]:
        return front
    extra = result.tradeoffs[result.tradeoffs["status"] == "ok"]
    enough = extra[record["pgy"]["metric"]] >= record["pgy"]["threshold"] - SHARE_TOLERANCE
    extra = extra.assign(in_pgy=enough)[front.columns].astype(front.dtypes.to_dict())
    return pd.concat([front, extra]).drop_duplicates(record["decisions"], ignore_index=True)


def _checked_metric(record: Record, table: pd.DataFrame, name: str, place: str) -> str:
    known = [one for one in table.columns if "better" in record["columns"].get(one, ())]
    if not is_known(record, name, known):
        raise InputError(f"{place}: the result has no metric '{name}'. {suggest(name, known)}")
    return judged_by(record, table, name, place)


def _checked_weights(
    record: Record, table: pd.DataFrame, weights: Mapping[str, float]
) -> dict[str, float]:
    found: dict[str, float] = {}
    for name, weight in weights.items():
        column = _checked_metric(record, table, name, "weights")
        if not (isinstance(weight, Real) and 0 <= float(weight) < np.inf):
            raise InputError(
                f"weights: {name} has the weight {weight}. Give 0 or more: each metric's better "
                "direction is known."
            )
        found[column] = found.get(column, 0) + weight
    if not any(weights.values()):
        raise InputError("weights: none is above 0. Give at least one metric a positive weight.")
    return found


def _against_msy(result: ResultData, strategy: "pd.Series[Any]", metrics: Sequence[str]) -> str:
    record, msy, name = result.record, at_msy(result), msy_name(result)
    changes: dict[bool, list[str]] = {True: [], False: []}
    for metric in dict.fromkeys(metrics):
        if metric in (record["msy"]["metric"], "msy_share") or metric not in msy:
            continue
        if is_r0_under_rule(result.run.quantities, metric, msy, strategy):
            continue
        before, after = float(msy[metric]), float(strategy[metric])
        if number(before) == number(after) or np.isnan([before, after]).any():
            continue
        errors = (one.get(f"{metric}_se", 0.0) for one in (msy, strategy))
        costs = choosing.oriented(np.array([before, after]), record["columns"][metric]["better"])
        doubt = " (within Monte Carlo error)" if within_error(*costs, *errors) else ""
        changes[bool(costs[1] < costs[0])].append(
            f"{in_list(record, metric)} from {number(before)} to {number(after)}{doubt}"
        )
    lost = 100 * (1 - strategy["msy_share"])
    share = f"{round(lost, 1):g}%" if lost >= 0.1 else "under 0.1%"
    what = in_sentence(record, record["msy"]["metric"]).split(",")[0]
    clauses = [f"gives up {share} of the {what}" if lost > 1e-7 else f"gives up no {what}"]
    clauses += [f"improves {listing(changes[True])}"] if changes[True] else []
    clauses += [f"worsens {listing(changes[False])}"] if changes[False] else []
    if len(clauses) == 1:
        is_unseen = any(
            is_r0_under_rule(result.run.quantities, metric, msy, strategy) for metric in metrics
        )
        clauses.append("changes no other objective" + ", R0 aside" * is_unseen)
    subject = strategy_text(record["decisions"], strategy, record)
    subject = subject if "=" in subject else "this strategy"
    against = name if name == "MSY" else f"the {name}"
    against += " at a constant F with perfect knowledge" * ("closed_loop" in record)
    return f"Against {against}, {subject} {', '.join(clauses[:-1])}, and {clauses[-1]}."

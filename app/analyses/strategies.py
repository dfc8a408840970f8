"""Strategies and reference points of a study: finding them by name, and measuring them."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import pandas as pd

from harvestfront.analyses import costs
from harvestfront.analyses.msy_plausibility import MAXIMA, msy_warnings, point_strategy, with_doubts
from harvestfront.analyses.stock_points import points_of_each_stock
from harvestfront.models.base import batch_size
from harvestfront.models.errors import InputError, suggest
from harvestfront.models.notes import Note
from harvestfront.models.progress import long_work
from harvestfront.problems.cautions import matching_risk_max, metric_warnings
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.reference.stochastic import STOCHASTIC_NAMES, trend_at_f05
from harvestfront.problems.reference.table import UNDEFINED, equilibrium_table, stochastic_table
from harvestfront.problems.space import Strategy
from harvestfront.problems.tables import as_table
from harvestfront.results.wording import strategy_text
from harvestfront.study.rules import RULE, rule_of
from harvestfront.study.setup import Setup

_log = logging.getLogger("harvestfront")


def evaluate(
    setup: Setup, strategies: Mapping[str, Any], metrics: Sequence[str] | None
) -> pd.DataFrame:
    """A table of the status and metrics of strategies, given as values for each decision."""
    setup, decisions = setup.under_rule_of(strategies)
    harvest, names = setup.harvest(decisions), list(setup.reported if metrics is None else metrics)
    setup.evaluator.check(names)
    quantities = setup.evaluator.quantities
    riskiest_years = matching_risk_max(quantities, names)
    # The warnings need these, whether or not the user asked for them.
    needed = filter(setup.evaluator.can_measure, (*riskiest_years, "shortfall"))
    unasked = [name for name in needed if name not in names]
    with evaluating(setup, names, batch_size(harvest)):
        table = as_table(harvest, setup.evaluator.evaluate(harvest, [*names, *unasked]))
    whose = " of some of these strategies"
    if len(table) == 1 and riskiest_years:
        whose = f" at {strategy_text(list(harvest), table.iloc[0])}"
    goals = setup.goals.metrics if metrics is None else names
    notes = warn(metric_warnings(quantities, goals, table, setup.spec.simulation, whose))
    table = with_integer_decisions(
        setup, table.drop(columns=[*unasked, *(f"{name}_se" for name in unasked)])
    )
    if RULE in strategies:
        table.insert(0, RULE, strategies[RULE])
    if notes:
        table.attrs["notes"] = notes
    return table


def warn(notes: Sequence[Note]) -> tuple[str, ...]:
    """Log warnings, and give their texts."""
    for note in notes:
        _log.warning(str(note))
    return tuple(map(str, notes))


def doubts_at_f05(evaluator: Evaluator, points: pd.DataFrame | None) -> list[Note]:
    """The warning on the `f05` of a table of reference points, if there is one."""
    rows = [] if points is None else points.to_dict("records")
    for row in rows:
        if row["name"] == "f05" and row["status"] != UNDEFINED:
            return trend_at_f05(evaluator, {name: row[name] for name in evaluator.space.limits})
    return []


def evaluating(
    setup: Setup, metrics: Sequence[str], rows: int, batches: int = 1
) -> AbstractContextManager[None]:
    """A context that estimates the time to evaluate this many strategies, and shows progress."""
    evaluator = setup.evaluator
    needing_msy = [name for name in metrics if evaluator.quantities[name].role == "msy_share"]
    shares = costs.maxima(evaluator, needing_msy[:1])
    seconds = costs.seconds_for(evaluator, costs.Load(metrics, rows, batches), *shares)
    return long_work("Evaluating", seconds, costs.DO_LESS)


def reference_points(setup: Setup, stochastic: bool) -> pd.DataFrame:
    """The table of reference points, with the plausibility checks on each kind of MSY."""
    if setup.model.member_stocks():
        return points_of_each_stock(setup, lambda alone: reference_points(alone, stochastic))
    table = with_doubts(setup, _points(setup, stochastic))
    rows = table[table["name"].isin(MAXIMA) & (table["status"] != UNDEFINED)].to_dict("records")
    if rows and (notes := msy_warnings(setup, point_strategy(setup, rows[0]))):
        table.attrs["notes"] = warn(notes)
    return table


def _points(setup: Setup, stochastic: bool) -> pd.DataFrame:
    """The equilibrium reference points, and with `stochastic` the simulated ones too."""
    setup.check_bounded()
    if setup.model.member_stocks():
        return equilibrium_table(setup.evaluator, setup.spec.observed)
    evaluator = setup.evaluator.open_loop
    loads = costs.stochastic_points(evaluator) if stochastic else []
    seconds = costs.seconds_for(evaluator, *costs.maxima(evaluator, ["yield"]), *loads)
    with long_work("Finding reference points", seconds, costs.DO_LESS):
        table = equilibrium_table(evaluator, setup.spec.observed)
        if stochastic:
            table = pd.concat([table, stochastic_table(evaluator)], ignore_index=True)
    table = with_reference_point_remark(setup.evaluator, table)
    return with_integer_decisions(
        setup, table[[*table.columns.drop(["status", "note"]), "status", "note"]]
    )


def with_reference_point_remark(evaluator: Evaluator, points: pd.DataFrame) -> pd.DataFrame:
    """Reference points, marked so that they cannot be taken for results of a closed loop."""
    if not evaluator.reference_point_remark:
        return points
    return points.assign(note=(f"{evaluator.reference_point_remark} " + points["note"]).str.strip())


def strategies_at(setup: Setup, wanted: Sequence[str | Strategy]) -> dict[str, Strategy]:
    """Complete strategies by name, from decisions, the study's own names or reference points."""
    named, found = setup.spec.strategies, {}
    points = cache(lambda stochastic: _points(setup, stochastic).set_index("name"))
    for one in wanted:
        if not isinstance(one, str):
            strategy = _complete(setup, one)
            parts = (f"{key}={x if key == RULE else f'{float(x):.15g}'}" for key, x in one.items())
            found[",".join(parts)] = strategy
        elif one in named:
            found[one] = _complete(setup, named[one])
        else:
            point = _reference_strategy(setup, one, points(one.lower() in STOCHASTIC_NAMES))
            found[one] = (
                point
                if setup.evaluator.has_equilibrium
                else _complete(setup, in_the_loop(setup, point))
            )
            if one.lower() == "f05":
                warn(trend_at_f05(setup.evaluator.open_loop, point))
            elif one.lower() in MAXIMA:
                warn(msy_warnings(setup, point))
    return found


def in_the_loop(setup: Setup, constant: Strategy) -> Strategy:
    """A constant F as a strategy of the study, whatever kind of rule that has."""
    rule = setup.model.capabilities.constant_f_rule
    if rule_of(setup.model) in (None, rule):
        return constant
    named: dict[str, Any] = {RULE: rule}
    return {**named, **constant}


def _complete(setup: Setup, strategy: Strategy) -> Strategy:
    """A checked strategy with the study's fixed decisions added.

    It names its rule only if that is not the study's."""
    own, decisions = setup.under_rule_of(strategy)
    found = {name: float(values[0]) for name, values in own.harvest(decisions).items()}
    found = setup.model.capabilities.in_terms_of(found, list(setup.space.limits))
    return found if own is setup else {RULE: strategy[RULE], **found}


def _reference_strategy(setup: Setup, name: str, points: pd.DataFrame) -> Strategy:
    """The decisions of the named reference point, or an InputError if it does not exist."""
    if name.lower() not in points.index:
        known = [*setup.spec.strategies, *points.index, *STOCHASTIC_NAMES]
        raise InputError(
            f"there is no strategy or reference point '{name}'. {suggest(name, known)}"
        )
    point: Any = points.loc[name.lower()]
    if point["status"] == UNDEFINED:
        raise InputError(f"the reference point '{name}' does not exist. {point['note']}")
    return point_strategy(setup, point)


def with_integer_decisions(setup: Setup, table: pd.DataFrame) -> pd.DataFrame:
    """Show whole-number decisions as integers, where every row has one."""
    offered = {**setup.model.decisions(), **setup.space.limits}
    whole = [name for name in table if name in offered and offered[str(name)].integer]
    return table.astype({name: "int64" for name in whole if table[name].notna().all()})

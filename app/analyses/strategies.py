"""Strategies and reference points of a study: finding them by name, and measuring them."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import pandas as pd

from harvestfront.models.errors import InputError, suggest
from harvestfront.problems.reference.stochastic import STOCHASTIC_NAMES
from harvestfront.problems.reference.table import UNDEFINED, equilibrium_table, stochastic_table
from harvestfront.problems.space import Strategy
from harvestfront.problems.tables import as_table
from harvestfront.study.setup import Setup


def evaluate(
    setup: Setup, strategies: Mapping[str, Any], metrics: Sequence[str] | None
) -> pd.DataFrame:
    """See `Study.evaluate`."""
    harvest, names = setup.harvest(strategies), list(setup.reported if metrics is None else metrics)
    setup.evaluator.check(names)
    return tidy(setup, as_table(harvest, setup.evaluator.evaluate(harvest, names)))


def reference_points(setup: Setup, stochastic: bool) -> pd.DataFrame:
    """See `Study.reference_points`."""
    setup.check_bounded()
    table = equilibrium_table(setup.evaluator, setup.spec.observed)
    if stochastic:
        table = pd.concat([table, stochastic_table(setup.evaluator)], ignore_index=True)
    return tidy(setup, table[[*table.columns.drop(["status", "note"]), "status", "note"]])


def strategies_at(setup: Setup, wanted: Sequence[str | Strategy]) -> dict[str, Strategy]:
    """See `Study.strategies_at`."""
    named, found = setup.spec.strategies, {}
    points = cache(lambda stochastic: reference_points(setup, stochastic).set_index("name"))
    for one in wanted:
        if not isinstance(one, str):
            strategy = _complete(setup, one)
            found[",".join(f"{key}={value:.15g}" for key, value in one.items())] = strategy
        elif one in named:
            found[one] = _complete(setup, named[one])
        else:
            found[one] = _reference_strategy(setup, one, points(one.lower() in STOCHASTIC_NAMES))
    return found


def _complete(setup: Setup, strategy: Strategy) -> Strategy:
    return {name: float(values[0]) for name, values in setup.harvest(strategy).items()}


def _reference_strategy(setup: Setup, name: str, points: pd.DataFrame) -> Strategy:
    if name.lower() not in points.index:
        known = [*setup.spec.strategies, *points.index, *STOCHASTIC_NAMES]
        raise InputError(
            f"there is no strategy or reference point '{name}'. {suggest(name, known)}"
        )
    point: Any = points.loc[name.lower()]
    if point["status"] == UNDEFINED:
        raise InputError(f"the reference point '{name}' does not exist. {point['note']}")
    return {decision: float(point[decision]) for decision in setup.space.limits}


def tidy(setup: Setup, table: pd.DataFrame) -> pd.DataFrame:
    """Show whole-number decisions as integers, where every row has one."""
    offered = {**setup.model.decisions(), **setup.space.limits}
    whole = [name for name in table if name in offered and offered[str(name)].integer]
    return table.astype({name: "int64" for name in whole if table[name].notna().all()})

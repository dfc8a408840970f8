"""Holding a study's MSY against what was observed, against B_lim and against other curves."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from harvestfront.analyses.curves import curves_table
from harvestfront.models.notes import Note
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.reference.table import UNDEFINED
from harvestfront.problems.space import Strategy
from harvestfront.problems.tables import strategy_row
from harvestfront.results.doubts import (
    Doubt,
    agreement,
    briefly,
    doubts_on,
    in_doubt,
    plain_f,
    working_b_lim,
)
from harvestfront.results.wording import strategy_text
from harvestfront.study.setup import Setup

MAXIMA = ("msy", "mesy", "melsy", "mehsy", "median_msy")
"""The reference points that are some kind of MSY."""
_MOST_REPLICATE_YEARS, _FEWEST_REPLICATES = 500_000, 20
_log = logging.getLogger("harvestfront")


def risk_evaluator(setup: Setup) -> Evaluator | None:
    """The study with a B_lim if one can be had, and with fewer replicates if it has very many."""
    spec, simulation = setup.spec, setup.spec.simulation
    if (b_lim := working_b_lim(spec.observed, spec.targets.b_lim)) is None:
        return None
    most = max(_MOST_REPLICATE_YEARS // (simulation.years * len(setup.cases)), _FEWEST_REPLICATES)
    changes = {
        "targets": spec.targets.model_copy(update={"b_lim": b_lim}),
        "simulation": simulation.model_copy(
            update={"replicates": min(simulation.replicates, most)}
        ),
    }
    return replace(setup, spec=spec.model_copy(update=changes)).evaluator


def risk_name(setup: Setup) -> str:
    """The column that a limit on risk would act on."""
    return setup.evaluator.limit_column("risk")


def doubts_at(setup: Setup, strategy: Strategy, simulates: bool = True) -> list[Doubt]:
    """The doubts on fishing without management. With a B_lim, risk takes one simulation."""
    spec = setup.spec
    at = strategy_row(setup.evaluator.open_loop, strategy, ["ssb", "spr", "r0"]).iloc[0].to_dict()
    if not setup.model.capabilities.has_spr_limits:
        del at["spr"]
    if simulates and spec.targets.b_lim and (evaluator := risk_evaluator(setup)):
        name = risk_name(setup)
        at["risk"] = strategy_row(evaluator.open_loop, strategy, [name])[name].iloc[0]
    return list(doubts_on(at, plain_f(strategy), spec.observed, spec.targets.b_lim))


def msy_warnings(setup: Setup, strategy: Strategy) -> list[Note]:
    """The warning on an MSY, if any. What the other curves make of it is logged in any case."""
    doubts = doubts_at(setup, strategy) + _on_curves(setup)
    return in_doubt(doubts, strategy_text(setup.evaluator.open_loop.space.names, strategy))


def ices_warnings(setup: Setup, points: pd.DataFrame) -> list[Note]:
    """The warning on ICES's F_MSY, if any. Its cap has already seen to the risk."""
    msy, spec = points[points["name"] == "f_msy"].iloc[0].to_dict(), setup.spec
    if not msy["F"] > 0:
        return []
    alone, strategy = setup.with_model(setup.model).evaluator.open_loop, {"F": msy["F"]}
    at = {"ssb": msy["ssb"], "spr": strategy_row(alone, strategy, ["spr"])["spr"].iloc[0]}
    doubts = list(doubts_on(at, msy["F"], spec.observed, spec.targets.b_lim))
    is_capped = msy["F"] == points.set_index("name").loc["f_pa", "F"]
    where = strategy_text(["F"], strategy) + " (capped at F_pa)" * bool(is_capped)
    return in_doubt(doubts + _on_curves(setup), where)


def _on_curves(setup: Setup) -> list[Doubt]:
    if (curves := agreement(curves_table(setup))) is None:
        return []
    _log.info(str(curves))
    return curves.doubts()


def point_strategy(setup: Setup, point: Mapping[Any, Any]) -> Strategy:
    return {name: float(point[name]) for name in setup.evaluator.open_loop.space.limits}


def with_doubts(setup: Setup, points: pd.DataFrame, simulates: bool = True) -> pd.DataFrame:
    """Reference points, with the doubts on each kind of MSY in its note."""
    notes = [
        briefly(doubts_at(setup, point_strategy(setup, row), simulates), row["note"])
        if row["name"] in MAXIMA and row["status"] != UNDEFINED
        else row["note"]
        for row in points.to_dict("records")
    ]
    return points.assign(note=notes)

"""Plausibility checks on a study's MSY: against the observed years, B_lim and other curves."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from harvestfront.analyses.curves import curves_table
from harvestfront.models.notes import Note, danger, warning
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.metric_info import name_for_stock
from harvestfront.problems.reference.table import UNDEFINED
from harvestfront.problems.space import Strategy
from harvestfront.problems.tables import strategy_row
from harvestfront.results.plausibility import (
    SUBJECT,
    add_doubts_to_note,
    agreement_of_curves,
    doubts_on,
    msy_warning_from_doubts,
    plain_f,
    working_b_lim,
)
from harvestfront.results.wording import number, strategy_text
from harvestfront.study.setup import Setup

MAXIMA = ("msy", "mesy", "melsy", "mehsy", "median_msy")
"""The reference points that are some kind of MSY."""
_MOST_REPLICATE_YEARS, _FEWEST_REPLICATES = 500_000, 20
_log = logging.getLogger("harvestfront")


def risk_evaluator(setup: Setup) -> Evaluator | None:
    """An evaluator for risk, with the given or provisional B_lim. None if there is neither.

    It has fewer replicates if the study has very many.
    """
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
    """The name of the column that a limit on risk would act on."""
    return setup.evaluator.limit_column("risk")


def doubts_at(setup: Setup, strategy: Strategy, simulates: bool = True) -> list[Note]:
    """Plausibility checks on a strategy without management: a note for each that it fails.

    If the study gives a B_lim and `simulates` is true, the risk is simulated too.
    """
    spec = setup.spec
    at = strategy_row(setup.evaluator.open_loop, strategy, ["ssb", "spr", "r0"]).iloc[0].to_dict()
    if not setup.model.capabilities.has_spr_limits:
        del at["spr"]
    if simulates and spec.targets.b_lim and (evaluator := risk_evaluator(setup)):
        name = risk_name(setup)
        at["risk"] = strategy_row(evaluator.open_loop, strategy, [name])[name].iloc[0]
    doubts = list(doubts_on(at, plain_f(strategy), spec.observed, spec.targets.b_lim))
    return doubts + _dangers_to_each_stock(setup, strategy)


def _dangers_to_each_stock(setup: Setup, strategy: Strategy) -> list[Note]:
    """In a model of several stocks, a danger for each that a strategy leaves below its B_lim."""
    dangers = []
    for name, stock in setup.model.member_stocks().items():
        metric = setup.evaluator.limit_column(name_for_stock("ssb", name))
        ssb = strategy_row(setup.evaluator, strategy, [metric])[metric].iloc[0]
        if stock.b_lim and ssb < stock.b_lim:
            text = f"the SSB of {name} is {number(ssb)}, below its B_lim of {number(stock.b_lim)}"
            dangers.append(danger("one_stock", text))
    return dangers


def msy_warnings(setup: Setup, strategy: Strategy) -> list[Note]:
    """The plausibility warning on an MSY, if any. --verbose shows the other curves' F_MSY too."""
    doubts = doubts_at(setup, strategy) + _doubts_from_curves(setup, strategy)
    if doubts and setup.model.member_stocks():  # several stocks have no one MSY
        clauses = "; ".join(one.text for one in doubts)
        return [warning(SUBJECT, f"The highest total yield is not a safe target: {clauses}.")]
    return msy_warning_from_doubts(
        doubts, strategy_text(setup.evaluator.open_loop.space.names, strategy)
    )


def ices_warnings(setup: Setup, points: pd.DataFrame) -> list[Note]:
    """The plausibility warning on ICES's F_MSY, if any. Its cap at F_pa already limits risk."""
    msy, spec = points[points["name"] == "f_msy"].iloc[0].to_dict(), setup.spec
    if not msy["F"] > 0:
        return []
    alone, strategy = setup.with_model(setup.model).evaluator.open_loop, {"F": msy["F"]}
    at = {"ssb": msy["ssb"], "spr": strategy_row(alone, strategy, ["spr"])["spr"].iloc[0]}
    doubts = list(doubts_on(at, msy["F"], spec.observed, spec.targets.b_lim))
    is_capped = msy["F"] == points.set_index("name").loc["f_pa", "F"]
    where = strategy_text(["F"], strategy)
    if is_capped:
        where += " (capped at F_pa)"
    return msy_warning_from_doubts(doubts + _doubts_from_curves(setup, strategy), where)


def _doubts_from_curves(setup: Setup, strategy: Strategy) -> list[Note]:
    """The doubt on an MSY if other recruitment curves disagree. Their range is logged anyway."""
    if (curves := agreement_of_curves(curves_table(setup))) is None:
        return []
    _log.debug(str(curves))
    return curves.doubts(is_plain_f=not math.isnan(plain_f(strategy)))


def point_strategy(setup: Setup, point: Mapping[Any, Any]) -> Strategy:
    """The decisions in a row of the table of reference points."""
    return {name: float(point[name]) for name in setup.evaluator.open_loop.space.limits}


def with_doubts(setup: Setup, points: pd.DataFrame, simulates: bool = True) -> pd.DataFrame:
    """Reference points, with the doubts on each kind of MSY in its note."""
    notes = [
        add_doubts_to_note(doubts_at(setup, point_strategy(setup, row), simulates), row["note"])
        if row["name"] in MAXIMA and row["status"] != UNDEFINED
        else row["note"]
        for row in points.to_dict("records")
    ]
    return points.assign(note=notes)

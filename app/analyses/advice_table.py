"""A run's advice, as a table beside the present F and MSY, with what the advice hangs on."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from harvestfront.analyses import advice_sensitivity
from harvestfront.analyses.advice import Advice, Judge, advise, policy_of
from harvestfront.analyses.advice_warnings import bound_warnings
from harvestfront.analyses.msy_plausibility import risk_evaluator
from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.notes import Note
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.reference.ray import bisect
from harvestfront.problems.reference.table import UNDEFINED
from harvestfront.problems.space import Strategy
from harvestfront.problems.tables import strategy_row
from harvestfront.results.key_strategies import (
    B_LIM_TABLE,
    LOWER_YIELDS,
    LOWER_YIELDS_TABLE,
    largest_stock_at_share,
)
from harvestfront.results.plausibility import working_b_lim
from harvestfront.study.rules import RULE
from harvestfront.study.setup import Setup

_BISECTIONS = 12


class AdvicePart(NamedTuple):
    """The advised strategy if there is one, its tables by name, and what it hangs on."""

    strategy: Strategy | None
    tables: dict[str, pd.DataFrame]
    notes: list[Note]


def advice_part(
    setup: Setup, evaluator: Evaluator, candidates: pd.DataFrame, msy_is_unsafe: bool
) -> AdvicePart:
    """The advised strategy among the feasible candidates, with its tables and notes.

    A study with no present F, no B_lim and no constraint is not asking for advice, and gets none.
    """
    judge = judge_of(setup, evaluator, msy_is_unsafe)
    has_limits = judge.policy.constraints or judge.policy.risk_limits
    if setup.spec.observed.current_f is None and not has_limits:
        return AdvicePart(None, {}, [])
    advice = advise(candidates, judge)
    tables, notes = {"advice": _advice_table(setup, judge, advice)}, []
    tables[LOWER_YIELDS_TABLE] = _lower_yields_table(setup, judge, candidates)
    if advice.strategy is not None:
        notes += bound_warnings(advice.strategy, advice.yardstick, setup.space)
        notes += advice_sensitivity.early_risk_warnings(setup, evaluator, advice.strategy)
        notes += advice_sensitivity.max_f_warnings(setup, judge, advice.strategy)
        notes += advice_sensitivity.realised_f_warnings(setup, advice.strategy)
    by_b_lim = advice_sensitivity.advice_by_b_lim(setup, evaluator, advice, judge_of)
    if by_b_lim is not None:
        tables[B_LIM_TABLE] = by_b_lim
        notes += advice_sensitivity.b_lim_notes(by_b_lim, setup.space)
    return AdvicePart(advice.strategy, tables, notes)


def judge_of(setup: Setup, evaluator: Evaluator, msy_is_unsafe: bool) -> Judge:
    """The study's policy, with the evaluators that measure strategies against it."""
    given = setup.spec.targets.b_lim
    provisional = None if given else working_b_lim(setup.spec.observed, None)
    least_return = setup.spec.advice.least_return if setup.spec.advice else 0.0
    policy = policy_of(evaluator, setup.goals, provisional, msy_is_unsafe, least_return)
    # Risk is judged on the draws that it is reported from. With a B_lim, those are the study's.
    risks = evaluator if given else risk_evaluator(setup) or evaluator
    return Judge(policy, evaluator, risks, setup.space)


def _advice_table(setup: Setup, judge: Judge, advice: Advice) -> pd.DataFrame:
    """The rows `current`, `advised` and `msy`."""
    evaluator, current_f = judge.evaluator, setup.spec.observed.current_f
    named: dict[str, Strategy | None] = {}
    if current_f is not None:
        named["current"] = {"F": current_f}
    named |= {"advised": advice.strategy, "msy": evaluator.maximum(evaluator.basis).strategy}
    remarks = {
        "current": evaluator.constant_f_remark,
        "advised": advice.in_words,
        "msy": evaluator.msy_remark,
    }
    return _comparison_table(setup, judge, named, remarks)


def _lower_yields_table(setup: Setup, judge: Judge, candidates: pd.DataFrame) -> pd.DataFrame:
    """The strategies with the largest stock at 95% and 90% of MSY, in the advice's columns."""
    strategies = _lighter_rates(judge) or _candidates_with_largest_stock(judge, candidates)
    named = {f"msy_{100 * share:.0f}": strategies.get(share) for share in LOWER_YIELDS}
    missing = "No strategy within the bounds and constraints was found with this much yield."
    remarks = {name: missing for name, strategy in named.items() if strategy is None}
    return _comparison_table(setup, judge, named, remarks)


def _lighter_rates(judge: Judge) -> dict[float, Strategy]:
    """By share of MSY, the lowest rate that gives it. Empty unless one rate is the only decision.

    The rate may break a constraint, as it does where the advice is further below MSY.
    """
    evaluator, space = judge.evaluator, judge.space
    peak = space.point(evaluator.maximum(evaluator.basis).strategy)
    if not (evaluator.has_equilibrium and len(space) == 1 and space.rates) or peak is None:
        return {}
    shares = np.array(LOWER_YIELDS)

    def gives_enough(points: Array) -> BoolArray:
        return judge.measure(points, ["msy_share"])["msy_share"] >= shares

    enough, too_low = (np.tile(end, (len(shares), 1)) for end in (peak, space.lower))
    points, _ = bisect(gives_enough, enough, too_low, _BISECTIONS)
    return dict(zip(LOWER_YIELDS, map(space.strategy, points), strict=True))


def _candidates_with_largest_stock(judge: Judge, candidates: pd.DataFrame) -> dict[float, Strategy]:
    """By share of MSY, the candidate with the largest stock that gives it, if there is one."""
    space, stock_size = judge.space, judge.evaluator.stock_size_metric
    if stock_size not in candidates:
        return {}
    strategies: dict[float, Strategy] = {}
    for share in LOWER_YIELDS:
        if row := largest_stock_at_share(candidates, share, stock_size):
            strategies[share] = {name: float(row[name]) for name in space.limits}
    return strategies


def _comparison_table(
    setup: Setup, judge: Judge, named: Mapping[str, Strategy | None], remarks: Mapping[str, str]
) -> pd.DataFrame:
    """A row for each strategy, with its yield, SSB, risk and every goal, and its remark."""
    evaluator, spec = judge.evaluator, setup.spec
    risk = evaluator.limit_column("risk")
    main = [evaluator.basis, "msy_share", evaluator.stock_size_of_basis]
    if spec.targets.b_lim:
        main.append(risk)
    more = [name for name in setup.goals.metrics if name not in main]
    rows = []
    for name, strategy in named.items():
        row = pd.DataFrame({"status": [UNDEFINED]})
        if strategy is not None:
            row = strategy_row(_evaluator_for_row(setup, evaluator, name), strategy, main + more)
            if judge.risks.settings.targets.b_lim and not spec.targets.b_lim:
                own = strategy_row(_evaluator_for_row(setup, judge.risks, name), strategy, [risk])
                row = row.join(own.filter([risk, f"{risk}_se"]))
        rows.append(row.assign(name=name, note=remarks.get(name, "")))
    table = pd.concat(rows, ignore_index=True)
    decisions = [key for strategy in named.values() for key in strategy or ()]
    order = ["name", *decisions, *_with_errors([*main, risk]), "status", "note", *table.columns]
    return table[[name for name in dict.fromkeys(order) if name in table]]


def _with_errors(metrics: Sequence[str]) -> list[str]:
    """Each metric's name, followed by that of its standard error."""
    return [column for name in metrics for column in (name, f"{name}_se")]


def _evaluator_for_row(setup: Setup, evaluator: Evaluator, row: str) -> Evaluator:
    """The evaluator of a row. In a closed loop only MSY is spared the lags and errors."""
    if row == "current" and setup.model.closed_loop:
        constant_f, _ = setup.under_rule_of({RULE: setup.model.capabilities.constant_f_rule})
        return evaluator.with_models([case.model for case in constant_f.cases.values()])
    return evaluator.perfect if row == "msy" else evaluator

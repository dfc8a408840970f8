"""A run's advice, as a table beside the present F and MSY, with what the advice hangs on."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from harvestfront.analyses import advice_sensitivity
from harvestfront.analyses.advice import Advice, Judge, advise, bound_warnings, policy_of
from harvestfront.analyses.msy_plausibility import risk_evaluator
from harvestfront.models.notes import Note
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.metric_info import name_for_stock
from harvestfront.problems.reference.table import UNDEFINED
from harvestfront.problems.space import Strategy
from harvestfront.problems.tables import strategy_row
from harvestfront.results.plausibility import working_b_lim
from harvestfront.study.rules import RULE
from harvestfront.study.setup import Setup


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
    if advice.strategy is not None:
        notes += bound_warnings(advice.strategy, advice.yardstick, setup.space)
        notes += advice_sensitivity.early_risk_warnings(setup, evaluator, advice.strategy)
        notes += advice_sensitivity.max_f_warnings(setup, judge, advice.strategy)
        notes += advice_sensitivity.realised_f_warnings(setup, advice.strategy)
    by_b_lim = advice_sensitivity.advice_by_b_lim(setup, evaluator, advice, judge_of)
    if by_b_lim is not None:
        tables["b_lim_candidates"] = by_b_lim
        notes += advice_sensitivity.b_lim_notes(by_b_lim, setup.space)
    return AdvicePart(advice.strategy, tables, notes)


def judge_of(setup: Setup, evaluator: Evaluator, msy_is_unsafe: bool) -> Judge:
    """The study's policy, with the evaluators that measure strategies against it."""
    given = setup.spec.targets.b_lim
    provisional = None if given else working_b_lim(setup.spec.observed, None)
    policy = policy_of(evaluator, setup.goals, provisional, msy_is_unsafe)
    # Risk is judged on the draws that it is reported from. With a B_lim, those are the study's.
    risks = evaluator if given else risk_evaluator(setup) or evaluator
    return Judge(policy, evaluator, risks, setup.space)


def _advice_table(setup: Setup, judge: Judge, advice: Advice) -> pd.DataFrame:
    """The rows `current`, `advised` and `msy`, with yield, SSB, risk and every goal."""
    evaluator, spec = judge.evaluator, setup.spec
    named: dict[str, Strategy | None] = {}
    if spec.observed.current_f is not None:
        named["current"] = {"F": spec.observed.current_f}
    named |= {"advised": advice.strategy, "msy": evaluator.maximum(evaluator.basis).strategy}
    remarks = {
        "current": evaluator.constant_f_remark,
        "advised": advice.in_words,
        "msy": evaluator.msy_remark,
    }
    risk = evaluator.limit_column("risk")
    main = [evaluator.basis, "msy_share", _stock_size_of_basis(evaluator)]
    if spec.targets.b_lim:
        main.append(risk)
    more = [
        name
        for name in (*setup.goals.metrics, *_metrics_of_each_stock(evaluator))
        if name not in main
    ]
    rows = []
    for name, strategy in named.items():
        row = pd.DataFrame({"status": [UNDEFINED]})
        if strategy is not None:
            row = strategy_row(_evaluator_for_row(setup, evaluator, name), strategy, main + more)
            if judge.risks.settings.targets.b_lim and not spec.targets.b_lim:
                own = strategy_row(_evaluator_for_row(setup, judge.risks, name), strategy, [risk])
                row = row.join(own.filter([risk, f"{risk}_se"]))
        rows.append(row.assign(name=name, note=remarks[name]))
    table = pd.concat(rows, ignore_index=True)
    decisions = [key for strategy in named.values() for key in strategy or ()]
    order = ["name", *decisions, *_with_errors([*main, risk]), "status", "note", *table.columns]
    return table[[name for name in dict.fromkeys(order) if name in table]]


def _with_errors(metrics: Sequence[str]) -> list[str]:
    """Each metric's name, followed by that of its standard error."""
    return [column for name in metrics for column in (name, f"{name}_se")]


def _metrics_of_each_stock(evaluator: Evaluator) -> list[str]:
    """The names of each stock's metrics of MSY share, SSB and risk, if there are several."""
    names = []
    for stock in evaluator.model.member_stocks():
        names += [name_for_stock("msy_share", stock), name_for_stock("ssb", stock)]
        names.append(evaluator.limit_column(name_for_stock("risk", stock)))
    return list(filter(evaluator.can_measure, names))


def _evaluator_for_row(setup: Setup, evaluator: Evaluator, row: str) -> Evaluator:
    """The evaluator of a row. In a closed loop only MSY is spared the lags and errors."""
    if row == "current" and setup.model.closed_loop:
        cases = setup.under_rule_of({RULE: setup.model.capabilities.constant_f_rule})[
            0
        ].cases.values()
        return evaluator.with_models([case.model for case in cases])
    return evaluator.perfect if row == "msy" else evaluator


def _stock_size_of_basis(evaluator: Evaluator) -> str:
    """The name of the SSB metric that matches the study's yield: equilibrium, mean or median."""
    return {"yield": "ssb", "median_yield": "median_ssb"}.get(evaluator.basis, "mean_ssb")

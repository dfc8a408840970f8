"""The strategy that a run advises, by a stated rule, beside the present F and MSY."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from harvestfront.analyses.doubts import risk_evaluator, risk_name
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.reference.table import UNDEFINED
from harvestfront.problems.scenarios import SHARE_TOLERANCE
from harvestfront.problems.space import Strategy
from harvestfront.problems.tables import strategy_row
from harvestfront.results.doubts import Doubt
from harvestfront.results.wording import listing, number
from harvestfront.study.rules import RULE
from harvestfront.study.setup import Setup

_KEPT_IN_DOUBT = 0.95
_TRIED_AT_ONCE = 8
_IN_A_LOOP = {
    "current": "Constant F, set through the loop's lags and errors.",
    "msy": "Constant F with perfect knowledge.",
}


class Advice(NamedTuple):
    strategy: Strategy | None
    rule: str
    """How it was chosen, or why there is none."""


def advice_table(
    setup: Setup, evaluator: Evaluator, pool: pd.DataFrame, doubts: Sequence[Doubt]
) -> pd.DataFrame | None:
    """The rows `current`, `advised` and `msy`, given a pool of feasible strategies.

    A study with no present F, no B_lim and no constraint is not asking for advice.
    """
    spec, risks = setup.spec, risk_evaluator(setup)
    if spec.observed.current_f is None and not (risks or spec.constraints):
        return None
    advice = _advice(setup, risks, pool, any(one.is_danger for one in doubts))
    named = {"advised": advice.strategy, "msy": evaluator.maximum(evaluator.basis).strategy}
    if spec.observed.current_f is not None:
        named = {"current": {"F": spec.observed.current_f}} | named
    metrics = [evaluator.basis, "msy_share", _stock_name(evaluator)]
    metrics += [risk_name(setup)] if spec.targets.b_lim else []
    rows = []
    for name, strategy in named.items():
        row, is_advice = pd.DataFrame({"status": [UNDEFINED]}), name == "advised"
        if strategy is not None:
            row = strategy_row(_judge(setup, evaluator, name), strategy, metrics)
            if risks and not spec.targets.b_lim:
                own = _judge(setup, risks, name)
                row = row.join(strategy_row(own, strategy, [risk_name(setup)]).filter(like="risk"))
        note = advice.rule if is_advice else ("" if evaluator.has_equilibrium else _IN_A_LOOP[name])
        rows.append(row.assign(name=name, note=note))
    table = pd.concat(rows, ignore_index=True)
    first = dict.fromkeys(["name", *(key for one in named.values() for key in one or ())])
    return table[[*first, *table.columns.drop([*first, "status", "note"]), "status", "note"]]


def _judge(setup: Setup, evaluator: Evaluator, row: str) -> Evaluator:
    """In a closed loop only MSY, the yardstick, is spared the lags and errors."""
    if row == "current" and not evaluator.has_equilibrium:
        cases = setup.ruled({RULE: setup.model.capabilities.constant_f_rule})[0].cases.values()
        return evaluator.with_models([case.model for case in cases])
    return evaluator.perfect if row == "msy" else evaluator


def _stock_name(evaluator: Evaluator) -> str:
    """The kind of SSB that goes with the study's kind of yield."""
    return {"yield": "ssb", "median_yield": "median_ssb"}.get(evaluator.basis, "mean_ssb")


def _advice(setup: Setup, risks: Evaluator | None, pool: pd.DataFrame, is_unsafe: bool) -> Advice:
    spec = setup.spec
    has_own_limit = any(
        setup.evaluator.quantities[name].role == "risk" for name in spec.constraints
    )
    if not (risks or spec.constraints):
        why = "the study has no B_lim and no constraint to judge safety by"
        return Advice(None, f"Nothing is advised, as {why}. Give b_lim under [targets].")
    # With scenarios the robust region comes first. Without, it has the highest yields anyway.
    pool = pool.sort_values(["in_pgy", "msy_share"], ascending=False, kind="stable")
    limits = [
        f"{name} {words} {value:g}"
        for name, limit in setup.goals.limits
        for words, value in (("at least", limit.min), ("at most", limit.max))
        if value is not None
    ]
    terms = [f"keeps to the study's constraints ({', '.join(limits)})"] if limits else []
    risks = None if has_own_limit else risks
    if risks:
        which = "B_lim" if spec.targets.b_lim else "a provisional B_lim"
        limit = f"{which} ({number(risks.settings.targets.b_lim)})"
        often = (
            f"in {1 - ACCEPTED_RISK:.0%} of years" if risks.is_noisy("risk") else "without noise"
        )
        terms.append(f"leaves SSB above {limit} {often}")
    if (best := _first_safe(setup, risks, pool)) is None:
        return Advice(None, f"Nothing is advised, as no strategy that was tried {listing(terms)}.")
    if setup.evaluator.scenarios and best["in_pgy"]:
        pool, terms = pool[pool["in_pgy"]], [*terms, "is in the robust PGY region"]
    rule = f"It gives the highest yield that {listing(terms)}."
    if is_unsafe and not has_own_limit and best["msy_share"] > _KEPT_IN_DOUBT:
        stock = setup.evaluator.stock_size_metric
        near = pool[pool["msy_share"] >= _KEPT_IN_DOUBT - SHARE_TOLERANCE]
        best = _first_safe(setup, risks, near.sort_values(stock, ascending=False)) or best
        rule = (
            f"As MSY is no safe target, it has the largest SSB that still gives "
            f"{_KEPT_IN_DOUBT:.0%} of MSY. It {listing(terms)}."
        )
    return Advice(setup.space.strategy(np.array([best[n] for n in setup.space.names])), rule)


def _first_safe(setup: Setup, risks: Evaluator | None, pool: pd.DataFrame) -> dict[Any, Any] | None:
    """The first strategy with an accepted risk, found by closing in on it with a few at a time."""
    points, name = pool[setup.space.names].to_numpy(float), risk_name(setup)
    start, end, found = 0, len(pool), None
    while start < end and risks:
        rows = np.unique(np.linspace(start, end - 1, _TRIED_AT_ONCE).astype(int))
        is_safe = risks.evaluate(setup.space.harvest(points[rows]), [name])[name] <= ACCEPTED_RISK
        if not is_safe.any():
            break
        first = int(is_safe.argmax())
        start, end, found = rows[first - 1] + 1 if first else rows[0], rows[first], rows[first]
    found = 0 if len(pool) and not risks else found
    return None if found is None else pool.iloc[found].to_dict()

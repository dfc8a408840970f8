"""What the advice depends on: the cap on F, the F that a rule really gives, and B_lim."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.analyses.advice import Advice, Judge, advise
from harvestfront.analyses.msy_plausibility import doubts_at, risk_evaluator
from harvestfront.models.base import Model
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, found, warning
from harvestfront.models.recruitment import b_lim as proposals
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.reference.table import UNDEFINED
from harvestfront.problems.space import Space, Strategy, as_harvest
from harvestfront.problems.tables import strategy_row
from harvestfront.results.key_strategies import ON_CHOICE_OF_B_LIM
from harvestfront.results.plausibility import observed_pairs
from harvestfront.results.wording import as_list_item, format_rate, listing, number
from harvestfront.study.setup import Setup

JudgeOf = Callable[[Setup, Evaluator, bool], Judge]

_HIGHER_MAX_F, _MAX_F_FACTOR = 10.0, 2.5
_RISK_THAT_MATTERS = 0.01
_FAR_FROM_THE_RULE = 1.25
"""The realised F strays if it is this factor above or below the rule's."""
_SPREAD_THAT_MATTERS = 0.1
_TRIGGERS, _QUOTA_LIMITS = ("B_trigger", "B_cutoff"), ("max_increase", "max_decrease")


def early_risk_warnings(setup: Setup, evaluator: Evaluator, strategy: Strategy) -> list[Note]:
    """A warning if a reported risk of the short or medium term is above 5%, and has no limit."""
    limited = [name for name, _ in setup.goals.limits]
    early = {
        name: metric.window
        for name in setup.reported
        if (metric := evaluator.quantities[name]).measure == "risk_max"
        and metric.window in ("short", "medium")
        and name == evaluator.limit_column(name)
        and name not in limited
    }
    if not early:
        return []
    risks = evaluator.evaluate(as_harvest(strategy), list(early))
    high = [
        f"{risks[name][0]:.1%} in the {window} term"
        for name, window in early.items()
        if round(risks[name][0], 3) > ACCEPTED_RISK
    ]
    if not high:
        return []
    text = (
        f"Under the advice, the highest yearly risk of SSB below B_lim is {listing(high)}. That is "
        f"above the usual {ACCEPTED_RISK:.0%}. Unless the stock is still rebuilding then, limit "
        f"{listing(list(early))} under [constraints] too."
    )
    return [warning("advice.early_risk", text)]


def max_f_warnings(setup: Setup, judge: Judge, strategy: Strategy) -> list[Note]:
    """A warning if the advised rule's risk is within its limit only because of the cap on F."""
    management = setup.model.capabilities.management
    if management is None:
        return []
    higher = max(_HIGHER_MAX_F, _MAX_F_FACTOR * management.max_F)
    capped = judge.risks
    uncapped = capped.with_models(
        [case.model.capabilities.with_max_f(higher) for case in setup.cases.values()]
    )
    limits = {
        name: limit.max
        for name, limit in judge.limits("msy_share").limits
        if capped.quantities[name].role == "risk" and limit.max is not None
    }
    if not limits:
        limits = {capped.limit_column("collapse"): ACCEPTED_RISK}
    before, after = (one.evaluate(as_harvest(strategy), list(limits)) for one in (capped, uncapped))
    for name, limit in limits.items():
        if after[name][0] > max(limit, before[name][0] + _RISK_THAT_MATTERS):
            what = as_list_item(capped.quantities[name].label)
            text = (
                f"The advice depends on the cap on F. Its {what} is {before[name][0]:.1%} if F "
                f"cannot pass {management.max_F:g}, but {after[name][0]:.1%} if it can reach "
                f"{higher:g}. Set model.management.max_F to the highest F that the fleet could "
                "really reach."
            )
            return [warning("advice.max_F", text)]
    return []


def realised_f_warnings(setup: Setup, strategy: Strategy) -> list[Note]:
    """A warning, with the cause, if the mean F of a closed loop is far from the rule's own F."""
    evaluator, intended = setup.evaluator, strategy.get("F", 0.0)
    # A later age at first capture lowers the mean F by design.
    if not evaluator.can_measure("mean_F") or intended <= 0 or strategy.get("delta_rec"):
        return []

    def gap(measured_by: Evaluator, decisions: Strategy) -> float:
        """The log of the realised F over the rule's."""
        realised = measured_by.evaluate(as_harvest(decisions), ["mean_F"])["mean_F"][0]
        return float(np.log(max(realised, 1e-9) / intended))

    whole = gap(evaluator, strategy)
    if abs(whole) < np.log(_FAR_FROM_THE_RULE):
        return []
    left = {cause: gap(*without) for cause, without in _without_each_cause(setup, strategy)}
    cause = min(left, key=lambda name: abs(left[name]))
    why = "No one part of the loop explains that."
    if abs(left[cause]) < 0.75 * abs(whole):
        without = number(intended * np.exp(left[cause]))
        why = f"The main cause is {cause}: without that, it is {without}."
    text = (
        f"The advised rule has F = {format_rate(intended)}, but the mean F that the stock really "
        f"gets is {number(intended * np.exp(whole))}. {why} Do not use the rule's F by itself."
    )
    return [warning("advice.realised_F", text)]


def _without_each_cause(
    setup: Setup, strategy: Strategy
) -> Iterator[tuple[str, tuple[Evaluator, Strategy]]]:
    """Each cause that can move the realised F, with an evaluator and a strategy that lack it."""
    evaluator = setup.evaluator

    def changed(change: Callable[[Model], Model]) -> Evaluator:
        return evaluator.with_models([change(case.model) for case in setup.cases.values()])

    for cause, names in (
        ("the trigger, which cuts F whenever SSB seems to be below it", _TRIGGERS),
        ("the limit on how fast the quota may change", _QUOTA_LIMITS),
    ):
        others = {name: value for name, value in strategy.items() if name not in names}
        if len(others) < len(strategy):
            yield cause, (evaluator, others)
    without_errors = changed(lambda model: model.capabilities.without_errors())
    yield "the errors of estimation and implementation", (without_errors, strategy)
    exact = changed(lambda model: model.capabilities.with_exact_f())
    unlimited = {name: value for name, value in strategy.items() if name not in _QUOTA_LIMITS}
    if len(unlimited) == len(strategy):
        yield "the forecast that turns F into a quota, from old and noisy data", (exact, unlimited)


def advice_by_b_lim(
    setup: Setup, evaluator: Evaluator, advice: Advice, judge_of: JudgeOf
) -> pd.DataFrame | None:
    """The advice under each candidate for B_lim, or None unless the study's B_lim is provisional.

    Each row is the study as it would be with that `targets.b_lim`, so a recruitment curve or a
    limit on risk that follows B_lim moves with it. Only the advice's rates of fishing are free.
    """
    pairs = observed_pairs(setup.spec.observed)
    is_marked = any(note.subject == proposals.SUBJECT for note in setup.notes)
    if pairs is None or (setup.spec.targets.b_lim and not is_marked):
        return None
    by_value = {proposals.propose_b_lim(pairs): _advice_row(evaluator, advice)}
    rows = []
    for name, b_lim in proposals.candidates(pairs).items():
        if b_lim not in by_value:
            by_value[b_lim] = _advice_row_with_b_lim(setup, evaluator, b_lim, advice, judge_of)
        rows.append({"name": name, "b_lim": b_lim, **by_value[b_lim]})
    columns = ["name", "b_lim", *setup.space.limits, evaluator.basis, "status", "note"]
    return pd.DataFrame(rows).reindex(columns=columns)


def _advice_row(evaluator: Evaluator, advice: Advice) -> dict[Any, Any]:
    """The advised decisions with their yield and status, and the reasons as a note."""
    if advice.strategy is None:
        return {"status": UNDEFINED, "note": advice.in_words}
    row = strategy_row(evaluator, advice.strategy, [evaluator.basis]).iloc[0].to_dict()
    return {**row, "note": advice.in_words}


def _advice_row_with_b_lim(
    setup: Setup, searched: Evaluator, b_lim: float, advice: Advice, judge_of: JudgeOf
) -> dict[Any, Any]:
    """The row of the advice that the study would give with another B_lim."""
    try:
        other = setup.with_overrides({"targets.b_lim": b_lim})
        other.check_persists()
    except InputError as error:
        return {"status": UNDEFINED, "note": str(error)}
    evaluator = other.evaluator
    if other.cases == setup.cases:  # no recruitment curve follows B_lim
        evaluator.adopt_maxima(searched)
    msy = evaluator.maximum(evaluator.basis).strategy
    msy_is_unsafe = any(note.level == "danger" for note in doubts_at(other, msy))
    judge = judge_of(other, evaluator, msy_is_unsafe)
    judge = replace(judge, space=_with_only_rates_free(other.space, advice.strategy))
    if not setup.spec.targets.b_lim:  # as many replicates as the study's own advice was judged on
        judge = replace(judge, risks=risk_evaluator(other) or evaluator)
    # The highest yield may have another trigger than the advice, which is measured against it.
    yardstick_space = _with_only_rates_free(other.space, advice.yardstick or advice.strategy)
    return _advice_row(evaluator, advise(None, judge, yardstick_space))


def _with_only_rates_free(space: Space, strategy: Strategy | None) -> Space:
    """The space with every decision but the rates held at the strategy's, if that leaves any."""
    if strategy is None or not space.rates:
        return space
    held = np.array([strategy[name] for name in space.names])
    lower, upper = (np.where(space.is_rate, bound, held) for bound in (space.lower, space.upper))
    return space.with_bounds(lower, upper)


def b_lim_notes(by_b_lim: pd.DataFrame, space: Space) -> list[Note]:
    """The range of the advice over the candidates for B_lim. It is a warning if that is wide."""
    names = (space.rates or space.names)[:2]
    advised = by_b_lim.dropna(subset=names)
    if advised.empty:
        return []
    spans, is_wide = [], len(advised) < len(by_b_lim)
    for name in names:
        lowest, highest = advised[name].min(), advised[name].max()
        # A rate that is all but 0 is judged beside the largest rate, and not beside itself.
        scale = advised[space.rates].min().max() if space.rates else lowest
        is_wide = is_wide or highest - lowest > _SPREAD_THAT_MATTERS * scale
        ends = dict.fromkeys(format_rate(end) for end in (lowest, highest))
        spans.append(f"{name} = {' to '.join(ends)}")
    lowest, highest = (number(end) for end in (by_b_lim["b_lim"].min(), by_b_lim["b_lim"].max()))
    text = f"A B_lim of {lowest} to {highest} gives {listing(spans)}."
    if lacking := len(by_b_lim) - len(advised):
        text += f" Under {lacking} of the {len(by_b_lim)} candidates, nothing can be advised."
    if is_wide:
        opening = "The advice depends on the provisional B_lim."
        return [warning(ON_CHOICE_OF_B_LIM, f"{opening} {text} {proposals.HOW_TO_CHOOSE}")]
    opening = "The long-run advice changes little with the choice of B_lim."
    return [found(ON_CHOICE_OF_B_LIM, f"{opening} {text}")]

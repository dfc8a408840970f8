"""Warnings on a strategy that has been advised: the bounds that decide it, and its safety."""

from harvestfront.models.notes import Note, danger, warning
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.problems.space import Space, Strategy
from harvestfront.results.columns import stock_size_column, yearly_risk_columns
from harvestfront.results.key_strategies import Row, comparable_f
from harvestfront.results.plausibility import doubts_on
from harvestfront.results.record_types import RunRecord
from harvestfront.results.wording import (
    decision_label,
    listing,
    number,
)

_NEAR_A_BOUND = 0.01


def bound_warnings(strategy: Strategy, yardstick: Strategy | None, space: Space) -> list[Note]:
    """A warning if the advice, or a rate of its yardstick, lies at a bound that the study has set.

    Giving up a little of the yardstick's yield moves the advice off a bound that still decides it.
    """
    own = {name: _bound_reached(name, strategy[name], space) for name in space.names}
    words = {name: decision_label(name, space.limits[name].label) for name in space.names}
    at_bounds = [f"{words[name]} is at its {bound}" for name, bound in own.items() if bound]
    for name in space.rates:
        if yardstick and not own[name] and (bound := _bound_reached(name, yardstick[name], space)):
            at_bounds.append(f"the highest yield has {words[name]} at its {bound}")
    if not at_bounds:
        return []
    if len(at_bounds) > 4:
        at_bounds[3:] = [f"{len(at_bounds) - 3} more decisions are at their bounds"]
    text = (
        f"The advice depends on the bounds under [decisions]: {listing(at_bounds)}. Wider bounds "
        "may give other advice."
    )
    return [warning("advice.bounds", text)]


def _bound_reached(name: str, value: float, space: Space) -> str:
    """Words for the study's bound that a decision's value lies at, or "" if there is none."""
    bounds, possible = space.free[name], space.limits[name]
    margin = 0 if bounds.integer else _NEAR_A_BOUND * (bounds.upper - bounds.lower)
    is_unchanged = possible.today is not None and abs(value - possible.today) <= margin
    if is_unchanged and not possible.is_rate:
        return ""  # a gear that stays as it is today
    if bounds.upper < possible.upper and value >= bounds.upper - margin:
        return f"upper bound of {number(bounds.upper)}"
    if bounds.lower > possible.lower and value <= bounds.lower + margin:
        return f"lower bound of {number(bounds.lower)}"
    return ""


def doubts_on_advice(run: RunRecord, advised: Row) -> list[Note]:
    """Why a result's advice may be unsafe, even though it keeps to the study's constraints."""
    stock_size = stock_size_column(run, advised)
    at_advice = {"ssb": advised[stock_size]} if stock_size else {}
    F, study = comparable_f(run, advised), run.study
    doubts = list(doubts_on(at_advice, F, study.observed, study.targets.b_lim))
    if any(round(advised[name], 3) > ACCEPTED_RISK for name in yearly_risk_columns(run, advised)):
        text = f"its risk is above the usual {ACCEPTED_RISK:.0%}, so it is not precautionary"
        doubts.append(danger("risk", text))
    return doubts

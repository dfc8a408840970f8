"""Maximum sustainable yield over a study's decisions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.base import Harvest, Status
from harvestfront.problems.cautions import has_rule
from harvestfront.problems.metrics import Columns
from harvestfront.problems.minimise import Score, global_minimum, local_minimum
from harvestfront.problems.reference.ray import Ray
from harvestfront.problems.space import Space, Strategy, as_harvest

Evaluate = Callable[[Harvest, Sequence[str]], Columns]

EDGE_OF_COLLAPSE = 1.001
"""An R0 below this leaves no margin."""
NO_SAFE_TARGET = "MSY lies at the very edge of collapse, so it is not a safe target."
_HELD_BY_RULE = "At MSY only the harvest rule keeps the stock from collapse, so it is not safe."
_CLIFF = 0.05
CLOSED_FORM = ("yield", "ssb", "spr", "r0", "yield_per_recruit", "ssb_per_recruit")


@dataclass(frozen=True)
class Maximum:
    """The strategy with the most of some kind of yield."""

    strategy: Strategy
    value: float
    status: Status
    is_peak: bool
    """False if yield never peaks, so that this is only the best within the bounds."""
    note: str


def uncut_r0(evaluate: Evaluate, strategy: Strategy) -> float:
    """R0 at a strategy's full rates. Under a rule, `r0` itself is that of the unfished stock."""
    uncut = {
        name: value for name, value in strategy.items() if name not in ("B_trigger", "B_cutoff")
    }
    return float(evaluate(as_harvest(uncut), ["r0"])["r0"][0])


def ray_through(
    evaluate: Evaluate, space: Space, strategy: Strategy, metrics: Sequence[str] = CLOSED_FORM
) -> Ray:
    """The ray that scales a strategy's free rates, or all its rates if none is free."""
    rates = space.rates or space.all_rates
    return Ray(lambda _, harvest: evaluate(harvest, metrics), strategy, rates, space.limits)


def level_of_msy(evaluate: Evaluate, space: Space) -> float | None:
    """The rate at which equilibrium yield peaks, or NaN if it has no peak.

    None unless a single rate is the only free decision.
    """
    if len(space) > 1 or not space.rates:
        return None
    return float(ray_through(evaluate, space, space.strategy(space.upper)).highest_yield()[0])


def maximum_yield(
    evaluate: Evaluate,
    space: Space,
    level: float | None,
    metric: str = "yield",
    noisy: bool = False,
    candidates: Sequence[Strategy] = (),
) -> Maximum:
    """The maximum of a yield metric, among strategies with an equilibrium, stable or not.

    A single rate is followed past its bounds, so that narrow bounds cannot pass for MSY. With
    several decisions the bounds are part of the question, and the note says which ones bind.
    `level` is from `level_of_msy`, and serves every kind of yield.
    """
    if level is not None:
        strategy, notes = _peak_of_one_rate(evaluate, space, level, metric, noisy, candidates)
        is_peak = strategy is not None
        strategy = strategy or best_within_bounds(evaluate, space, metric, noisy, candidates)
    else:
        strategy = best_within_bounds(evaluate, space, metric, noisy, candidates)
        is_peak, notes = True, binding_bounds(space, strategy)
    columns = evaluate(as_harvest(strategy), [metric])
    status = Status(int(columns["status"][0]))
    if held := [name for name in space.all_rates if space.fixed.get(name)]:
        notes.append(
            f"MSY is found with {_first_few_names(held)} held fixed; other rates may give more."
        )
    if status == Status.UNSTABLE:
        notes.append("The equilibrium at MSY is unstable: the stock would not settle there.")
    if metric == "yield":
        notes += _collapse_notes(evaluate, space, strategy)
    return Maximum(strategy, float(columns[metric][0]), status, is_peak, " ".join(notes))


def _peak_of_one_rate(
    evaluate: Evaluate,
    space: Space,
    level: float,
    metric: str,
    noisy: bool,
    candidates: Sequence[Strategy],
) -> tuple[Strategy | None, list[str]]:
    """The strategy at the peak of yield, even beyond the rate's bounds, or None; and notes."""
    ray = ray_through(evaluate, space, space.strategy(space.upper))
    peak, at_bound, far_out = (
        _yield_of(evaluate, "yield", ray.strategy(one))
        for one in (np.nan_to_num(level), ray.level, ray.top)
    )
    if not (np.isfinite(level) and at_bound <= peak * (1 + 1e-9)):
        return None, ["Yield has no peak, so this is the best within the bounds of the decisions."]
    best = ray.strategy(level)
    if metric != "yield":  # a simulated yield peaks at some moderate multiple of F_MSY
        wide = space.with_bounds(np.zeros(1), np.array([min(4 * level, ray.limit)]))
        score = _yield_score(evaluate, wide, metric)
        best = wide.strategy(global_minimum(score, wide, noisy, np.array([[level]])))
    best = max([best, *candidates], key=lambda one: _yield_of(evaluate, metric, one))
    notes = ["Far beyond the bounds, yield rises above this peak again."] if far_out > peak else []
    if space.point(best) is None:
        notes.append(f"MSY lies outside the bounds of {space.names[0]}. Widen them.")
    return best, notes


def _collapse_notes(evaluate: Evaluate, space: Space, strategy: Strategy) -> list[str]:
    """A sentence if MSY lies at the edge of collapse, or on a cliff of the yield curve."""
    if uncut_r0(evaluate, strategy) < EDGE_OF_COLLAPSE:
        return [_HELD_BY_RULE if has_rule(strategy) else NO_SAFE_TARGET]
    ray = ray_through(evaluate, space, strategy)
    levels = np.array([ray.level, min(1.001 * ray.level, ray.limit)])
    here, beyond = evaluate(ray.harvest(levels), ["yield"])["yield"]
    if here > 0 and (drop := 1 - beyond / here) > _CLIFF:
        return [f"MSY lies on a cliff: 0.1% more fishing loses {drop:.0%} of the yield."]
    return []


def _yield_of(evaluate: Evaluate, metric: str, strategy: Strategy) -> float:
    """One strategy's value of a kind of yield. It is minus infinity without an equilibrium."""
    return float(-_yield_as_cost(evaluate(as_harvest(strategy), [metric]), metric)[0])


def _yield_as_cost(columns: Columns, metric: str) -> Array:
    """A kind of yield, negated for a minimiser. It is infinite without an equilibrium."""
    settles = np.isin(columns["status"], [Status.OK, Status.UNSTABLE])
    return np.where(settles & np.isfinite(columns[metric]), -columns[metric], np.inf)


def _yield_score(evaluate: Evaluate, space: Space, metric: str) -> Score:
    """The function from points to costs that a minimiser needs, to maximise a kind of yield."""

    def score(points: Array) -> tuple[Array, Array]:
        costs = _yield_as_cost(evaluate(space.harvest(points), [metric]), metric)
        return costs, np.empty((len(points), 0))

    return score


def best_within_bounds(
    evaluate: Evaluate, space: Space, metric: str, noisy: bool, candidates: Sequence[Strategy]
) -> Strategy:
    """The strategy that maximises a metric within the bounds, among those with an equilibrium."""
    score = _yield_score(evaluate, space, metric)
    known = [point for point in map(space.point, candidates) if point is not None]
    best = global_minimum(score, space, noisy, np.reshape(known, (-1, len(space))))
    # A trigger or a mesh size may make no difference at the peak. Then report its lowest value.
    plain = ~space.is_rate & (best > space.lower)
    if plain.any() and space.rates and not noisy:
        held = space.with_bounds(space.lower, np.where(plain, space.lower, space.upper))
        held_score = _yield_score(evaluate, held, metric)
        simpler = global_minimum(held_score, held, noisy, best[None, ~plain])
        lowest = score(best[None])[0][0]
        if held_score(simpler[None])[0][0] <= lowest * (1 + np.copysign(1e-10, lowest)):
            return held.strategy(simpler)
    return space.strategy(local_minimum(score, space, noisy, best) if len(space) > 2 else best)


def binding_bounds(space: Space, strategy: Strategy, point: str = "MSY") -> list[str]:
    """A note on the bounds that a maximum lies on, if there are any."""
    binding = [
        name
        for name, decision in space.free.items()
        if strategy[name] == decision.upper < space.limits[name].upper
        or strategy[name] == decision.lower > space.limits[name].lower
    ]
    if not binding:
        return []
    return [f"{point} lies on a bound of {_first_few_names(binding)}; wider bounds may give more."]


def _first_few_names(names: Sequence[str]) -> str:
    """Up to four names, as text."""
    return ", ".join(names[:4]) + (" and others" if len(names) > 4 else "")

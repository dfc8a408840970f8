"""The reference points that need simulation."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.notes import Note
from harvestfront.problems.cautions import ACCEPTED_RISK, risk_trend_warnings
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.monte_carlo import sharing_simulations
from harvestfront.problems.reference.msy import ray_through
from harvestfront.problems.reference.ray import Ray, bisect
from harvestfront.problems.space import Strategy
from harvestfront.problems.tables import strategy_row

_MAXIMA = {
    "mesy": "mean_yield",
    "melsy": "geometric_yield",
    "mehsy": "harmonic_yield",
    "median_msy": "median_yield",
}
STOCHASTIC_NAMES = (*_MAXIMA, "msy_lower", "msy_upper", "f05")
RANGE_SHARE = 0.95


class StochasticPoint(NamedTuple):
    """A strategy, or None with the reason, and the metric that stands for its yield."""

    name: str
    strategy: Strategy | None
    metric: str
    note: str = ""


def stochastic_points(evaluator: Evaluator) -> list[StochasticPoint]:
    """The maxima of the simulated yields, the ICES range around the median's, and F05."""
    with sharing_simulations(_MAXIMA.values()):  # their searches try many of the same strategies
        return list(_find_points(evaluator))


def _find_points(evaluator: Evaluator) -> Iterator[StochasticPoint]:
    """Each simulated reference point in turn, with its strategy or the reason that it has none."""
    for name, metric in _MAXIMA.items():
        best = evaluator.maximum(metric)
        if best.is_peak and best.value > 0:
            yield StochasticPoint(name, best.strategy, metric, best.note)
        else:
            yield StochasticPoint(name, None, metric, "Yield has no peak.")
    best = evaluator.maximum("median_yield")
    ray = ray_through(evaluator.evaluate, evaluator.space, best.strategy)
    upward = np.unique(np.minimum(ray.level * 1.25 ** np.arange(14), ray.top))
    downward = ray.level * np.linspace(1, 0, 6)

    for name, levels in (("msy_lower", downward), ("msy_upper", upward)):
        floor = RANGE_SHARE * best.value
        edge = (
            _last_within_limit(evaluator, ray, levels, "median_yield", floor)
            if best.is_peak
            else None
        )
        missing = "Median yield does not fall to 95% of a peak on this side."
        yield StochasticPoint(name, edge, "median_yield", "" if edge else missing)

    if evaluator.settings.targets.b_lim is None:
        yield StochasticPoint("f05", None, "median_yield", "Add b_lim to [targets].")
        return
    edge = _last_within_limit(evaluator, ray, np.r_[downward[:0:-1], upward], "risk", ACCEPTED_RISK)
    missing = f"Risk does not cross 5% between no fishing and a rate of {upward[-1]:.3g}."
    note = " ".join(one.text for one in trend_at_f05(evaluator, edge)) if edge else missing
    yield StochasticPoint("f05", edge, "median_yield", note)


def trend_at_f05(evaluator: Evaluator, strategy: Strategy) -> list[Note]:
    """A warning if the 5% risk at F05 is a mean over years whose risks differ widely."""
    row = strategy_row(evaluator, strategy, ["risk", "risk_max"])
    return risk_trend_warnings(evaluator.quantities, row, evaluator.settings.simulation, " at f05")


def _last_within_limit(
    evaluator: Evaluator, ray: Ray, levels: Array, metric: str, limit: float
) -> Strategy | None:
    """The last strategy along these levels of fishing before a metric passes a limit, or None."""

    def holds(tried: Array) -> BoolArray:
        values = evaluator.evaluate(ray.harvest(tried), [metric])[metric]
        return values <= limit if evaluator.quantities[metric].better == "low" else values >= limit

    first = int(holds(levels).argmin())
    if first == 0:
        return None
    inside, _ = bisect(holds, levels[[first - 1]], levels[[first]], steps=12)
    return ray.strategy(float(inside[0]))

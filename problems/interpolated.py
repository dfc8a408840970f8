"""A stock's simulated metrics as smooth curves over F, so that a search need not simulate.

In a fishery of several stocks, each stock depends on a strategy only through its one F. About a
hundred simulations of the stock therefore serve any number of strategies.
"""

from collections.abc import Callable, Collection, Mapping
from functools import cached_property

import numpy as np
from scipy.interpolate import PchipInterpolator

from harvestfront.models.arrays import Array
from harvestfront.models.base import Harvest
from harvestfront.problems.estimates import Estimate
from harvestfront.problems.measurer import Measurer
from harvestfront.problems.metrics import Metric, Source
from harvestfront.problems.monte_carlo import Estimates
from harvestfront.problems.reference.constant_f import constant_f_ray
from harvestfront.problems.tasks import Runner, Task

_NODES, _NODES_IN_TAIL = 49, 8
_REFINEMENTS, _NODES_IN_A_REFINEMENT, _MOST_CROSSINGS = 3, 7, 3


class StockCurves:
    """Simulates one stock over a range of F, for each metric when it is first asked for.

    The values of F are closest together up to `usual_f`, and reach to where the stock dies out.
    """

    def __init__(self, exact: Measurer, runner: Runner, usual_f: float) -> None:
        self.exact, self._runner, self._usual_f = exact, runner, usual_f
        self._known: dict[str, tuple[Array, Array]] = {}

    @cached_property
    def _nodes(self) -> Array:
        """The values of F that every curve starts from."""
        ray = constant_f_ray(self.exact.model)
        highest = float(np.fmin(ray.crash[0][0], ray.top))
        usual = min(float(np.fmax(self._usual_f, 2 * self.exact.msy.F)) or 1.0, highest)
        tail = np.geomspace(usual, highest, _NODES_IN_TAIL + 1)
        return np.union1d(usual * np.linspace(0, 1, _NODES) ** 1.5, np.minimum(tail, highest))

    def curve(self, metric: str, limits: Collection[float]) -> Callable[[Array], Array]:
        """A metric as a function of F. It is most exact where it crosses one of the `limits`."""
        if metric not in self._known:
            self._known[metric] = self._nodes, self._simulate(metric, self._nodes)
        F, values = self._known[metric]
        # Without noise a risk jumps from 0 to 1, and only closer nodes can find where.
        for limit in sorted(limits):
            for _ in range(_REFINEMENTS):
                crossings = np.flatnonzero(np.diff(values > limit))[:_MOST_CROSSINGS]
                if not len(crossings):
                    break
                between = np.linspace(F[crossings], F[crossings + 1], _NODES_IN_A_REFINEMENT + 2)
                new = between[1:-1].ravel()
                F, first = np.unique(np.r_[F, new], return_index=True)
                values = np.r_[values, self._simulate(metric, new)][first]
        if not np.isfinite(values).all():
            return lambda at: np.interp(at, F, values)
        smooth = PchipInterpolator(F, values)
        return lambda at: smooth(np.minimum(at, F[-1]))

    def _simulate(self, metric: str, F: Array) -> Array:
        """The exact metric at these values of F."""
        return self._runner([Task(self.exact, {"F": F}, [metric])])[0][metric]


class InterpolatedMeasurer(Measurer):
    """Has the stock's exact equilibrium, and reads every other metric from its curves."""

    def __init__(self, curves: StockCurves, risk_limits: Collection[float]) -> None:
        super().__init__(curves.exact.model, curves.exact.settings)
        self._curves, self._risk_limits = curves, risk_limits
        self._by_metric: dict[str, Callable[[Array], Array]] = {}

    def is_noisy(self, metric: str) -> bool:
        """A curve is smooth."""
        return False

    def _estimate(
        self, source: Source, harvest: Harvest, metrics: Mapping[str, Metric]
    ) -> Estimates:
        """Read the metrics from their curves."""
        for name, metric in metrics.items():
            if name not in self._by_metric:
                limits = self._risk_limits if metric.role == "risk" else ()
                self._by_metric[name] = self._curves.curve(name, limits)
        F = harvest["F"]
        return {name: Estimate(self._by_metric[name](F), np.zeros(len(F))) for name in metrics}

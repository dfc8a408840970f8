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

_NODES, _NODES_IN_TAIL, _NODES_PAST_CRASH = 49, 8, 24
_REFINEMENTS, _NODES_IN_A_REFINEMENT, _MOST_CROSSINGS = 3, 7, 3


class StockCurves:
    """Simulates one stock over a range of F, for each metric when it is first asked for.

    The values of F are closest together up to `usual_f`. They go on past the crash of the
    equilibrium, which other curves of an ensemble, or a short simulation, may survive.
    """

    def __init__(self, exact: Measurer, runner: Runner, usual_f: float) -> None:
        self.exact, self._runner, self._usual_f = exact, runner, usual_f
        self._known: dict[str, tuple[Array, Array]] = {}

    @cached_property
    def _edges(self) -> tuple[float, float, float]:
        """The last F that the equilibrium survives, the first that it does not, and the highest."""
        ray = constant_f_ray(self.exact.model)
        alive, dead = (float(np.fmin(edge[0], ray.top)) for edge in ray.crash)
        return alive, dead, ray.top

    @cached_property
    def _nodes(self) -> Array:
        """The values of F that every curve starts from."""
        highest, dead, top = self._edges
        usual = min(float(np.fmax(self._usual_f, 2 * self.exact.msy.F)) or 1.0, highest)
        tail = np.geomspace(usual, highest, _NODES_IN_TAIL + 1)
        reach = min(max(self._usual_f, 2 * dead), top)
        past_crash = dead + (reach - dead) * np.linspace(0, 1, _NODES_PAST_CRASH) ** 2
        usual_nodes = usual * np.linspace(0, 1, _NODES) ** 1.5
        return np.unique(np.r_[usual_nodes, np.minimum(tail, highest), past_crash])

    def curve(self, metric: str, limits: Collection[float]) -> Callable[[Array], Array]:
        """A metric as a function of F. It is most exact where it crosses one of the `limits`."""
        if metric not in self._known:
            self._known[metric] = self._nodes, self._simulate(metric, self._nodes)
        every_f, every_value = self._known[metric]
        crash = self._edges[0]
        F, values = every_f[every_f <= crash], every_value[every_f <= crash]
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
        smooth = PchipInterpolator(F, values) if np.isfinite(values).all() else None

        def read(at: Array) -> Array:
            alive = np.interp(at, F, values) if smooth is None else smooth(np.minimum(at, crash))
            return np.where(at <= crash, alive, np.interp(at, every_f, every_value))

        return read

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

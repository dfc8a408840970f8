"""Judging a model that is managed in a closed loop. Every metric is simulated, even the status."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from harvestfront.models.base import Harvest, Status
from harvestfront.problems.estimates import Estimate, mean_of, mean_over_years
from harvestfront.problems.measurer import Measurer
from harvestfront.problems.metrics import (
    METRICS,
    Columns,
    Metric,
    Need,
    Source,
    as_plain_metrics,
    metrics_of,
)
from harvestfront.problems.reference.constant_f import Msy, msy_at_constant_f
from harvestfront.problems.settings import WINDOWS, MetricSettings

CLOSED_BELOW = 0.01
"""A catch under this share of MSY is a closure."""
COLLAPSED_BELOW = 0.001
"""A replicate that ends with under this share of the unfished SSB has collapsed."""

_simulated = partial(Metric, source=Source.STATIONARY)


class LoopMeasurer(Measurer):
    """Its status is extinct where most replicates collapse, and otherwise ok."""

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        """The simulated metrics, each also over the short, medium and long window."""
        every = {**metrics_of(self.model), **loop_metrics(self)}
        collapse = every.pop("collapse")
        yearly = {name: one for name, one in every.items() if one.source == Source.STATIONARY}
        return {
            **yearly,
            "collapse": collapse,
            "recovery_time": every["recovery_time"],
            **{
                f"{name}_{window}": _over_window(window, metric, self.settings)
                for name, metric in yearly.items()
                for window in WINDOWS
            },
        }

    @cached_property
    def msy(self) -> Msy:
        """The equilibrium at the best constant F, of the stock without its management."""
        assert self.model.closed_loop
        return msy_at_constant_f(self.model.closed_loop.without)

    def measure(self, harvest: Harvest, metrics: Sequence[str]) -> Columns:
        """The status and the metrics of each strategy, all from simulation."""
        wanted, found = dict.fromkeys([*metrics, "collapse"]), dict[str, Estimate]()
        for source, simulation in self._simulations.items():
            own = {name: one for name in wanted if (one := self.metrics[name]).source == source}
            found |= dict(simulation.estimate(harvest, own)) if own else {}
        has_collapsed = found["collapse"].value > 0.5
        columns = {"status": np.where(has_collapsed, float(Status.EXTINCT), float(Status.OK))}
        for name in metrics:
            columns[name], columns[f"{name}_se"] = found[name]
        return columns


def loop_metrics(stock: LoopMeasurer) -> dict[str, Metric]:
    """The metrics that only a closed loop has, by name.

    The MSY and unfished state of `stock` are not computed until a metric is measured.
    """
    has_peak = Need(lambda *_: stock.msy.F > 0, "F_MSY, but this stock's yield has no peak.")
    metrics = {
        "mean_F": _simulated(
            "Mean F",
            "per year",
            "low",
            description="The mean of the F that the catch really takes.",
            series=("realised_F",),
            value=mean_over_years,
        ),
        "catch_variability": replace(
            METRICS["yield_variability"],
            label="Yearly change in catch",
            unit="share of mean catch",
            description="The mean change in catch from one year to the next.",
            series=("catch",),
        ),
        "closure": _simulated(
            "Years of closure",
            "share",
            "low",
            description="The share of years with under 1% of MSY.",
            series=("yield",),
            value=lambda yields: mean_over_years(yields < CLOSED_BELOW * stock.msy.yield_),
        ),
        "kobe_green": _simulated(
            "Years in the Kobe green zone",
            "share",
            description="The share of years with SSB at or above that of MSY, and F at or below "
            "F_MSY.",
            series=("ssb", "realised_F"),
            value=lambda ssb, F: mean_over_years(
                (ssb >= stock.msy.ssb) & (stock.msy.F * (1 + 1e-9) >= F)
            ),
            needs=(has_peak,),
        ),
        "shortfall": _simulated(
            "Quota that cannot be caught",
            "share",
            "low",
            description="The mean share of the quota that cannot be caught, even at the cap on F.",
            series=("shortfall",),
            value=mean_over_years,
        ),
        "collapse": _simulated(
            "Risk of collapse by the last year",
            "probability",
            "low",
            description="The chance of ending with under 0.1% of the unfished SSB.",
            series=("ssb",),
            value=lambda ssb: mean_of(ssb[:, -1] <= COLLAPSED_BELOW * stock.unfished.ssb[0]),
        ),
    }
    return as_plain_metrics(metrics)


def _over_window(window: str, metric: Metric, settings: MetricSettings) -> Metric:
    """The same metric, taken over the `short`, `medium` or `long` window of years.

    A metric of year-to-year change reaches back a year if the window has only one.
    """
    first, last = settings.simulation.window(window)
    shortest = settings.model_copy(
        update={"simulation": settings.simulation.model_copy(update={"keep_years": 1})}
    )
    end = min(last, settings.simulation.years)
    years = range(max(min(first - 1, end - len(metric.years(shortest))), 0), end)
    fits = Need(
        lambda _, given: last <= given.simulation.years,
        f"the years {first} to {last}. Raise simulation.years, or set simulation.windows.{window}.",
    )
    label = f"{metric.label}, years {first} to {last}"
    needs = (*metric.needs, fits)
    return replace(metric, label=label, window=window, years=lambda _: years, needs=needs)

"""The registry of metrics: what each is called, what it needs, and how it is found."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, ratio
from harvestfront.models.base import Equilibrium, Model, Quantity, SeriesMetric
from harvestfront.problems import estimates
from harvestfront.problems.estimates import Estimate, mean_over_years
from harvestfront.problems.settings import MetricSettings

Columns = dict[str, Array]
"""`status` codes, each metric by name, and `<metric>_se` for the Monte Carlo ones."""


class Source(Enum):
    """The part of the model protocol that a metric comes from. The numbers seed the draws."""

    EQUILIBRIUM = 1
    LINEARISATION = 2
    RETURNS = 3
    STATIONARY = 4
    RECOVERY = 5


class Need(NamedTuple):
    """Something that a metric cannot do without, and what to say if it is missing."""

    is_met: Callable[[Model, MetricSettings], bool]
    remedy: str


def _last_years(settings: MetricSettings, fewest: int = 1) -> range:
    simulation = settings.simulation
    return range(simulation.years)[-max(simulation.keep_years, fewest) :]


@dataclass(frozen=True, kw_only=True)
class Metric(Quantity):
    """A metric of one model. Its unit may name the model's `{catch}`, `{stock}` and `{time}`."""

    source: Source
    value: Callable[..., Any]
    """At equilibrium, an array from the fished and the unfished state. Otherwise an Estimate
    from the `series`, in order, and then the `given` settings."""
    series: tuple[str, ...] = ()
    given: Callable[[MetricSettings], tuple[Any, ...]] = lambda _: ()
    years: Callable[[MetricSettings], range] = _last_years
    """The simulated years that the series are cut to, counted from 0."""
    finish: Callable[[Array, Array], Estimate] = Estimate
    """The metric, from the mean of `value` over the blocks of replicates, and its error."""
    needs: tuple[Need, ...] = ()
    failed: float = 0.0
    """The score of a dead or unstable stock, where there is nothing to measure."""

    def estimate(self, series: Mapping[str, Any], settings: MetricSettings) -> Estimate:
        return Estimate(*self.value(*(series[name] for name in self.series), *self.given(settings)))


_B_LIM = Need(lambda _, s: s.targets.b_lim is not None, "B_lim. Add b_lim to [targets].")
_TWO_YEARS = Need(lambda _, s: s.simulation.years > 1, "two years. Raise simulation.years.")
_TARGET = Need(
    lambda _, s: s.targets.recovery_target is not None, "a target. Add recovery_ssb to [targets]."
)
_INITIAL_STATE = Need(
    lambda model, _: model.has_initial_state,
    "the state that the stock recovers from. Give the model its initial numbers.",
)


def _reading(field: str) -> Callable[[Equilibrium, Equilibrium], Array]:
    return lambda state, _: getattr(state, field)


def _relative(field: str, then: Callable[[Array], Array] = np.asarray) -> Callable[..., Array]:
    return lambda state, unfished: then(ratio(getattr(state, field), getattr(unfished, field)))


_YIELD = "{catch} per year"
_steady = partial(Metric, source=Source.EQUILIBRIUM)
_of_returns = partial(Metric, source=Source.RETURNS, series=("return_time",))
_of_yield = partial(Metric, unit=_YIELD, source=Source.STATIONARY, series=("yield",))
_of_ssb = partial(Metric, unit="{stock}", source=Source.STATIONARY, series=("ssb",))
_risk = partial(
    _of_ssb,
    unit="probability",
    better="low",
    given=lambda s: (s.targets.b_lim,),
    needs=(_B_LIM,),
    failed=1.0,
)

METRICS: Mapping[str, Metric] = {
    "yield": _steady("Yield", _YIELD, value=_reading("yield_")),
    "biomass_impact": _steady(
        "Biomass impact", "share of unfished", "low", value=_relative("biomass", lambda x: 1 - x)
    ),
    "size_structure_impact": _steady(
        "Size-structure impact",
        "relative change",
        "zero",
        value=_relative("juvenile_share", lambda x: x - 1),
    ),
    "r0": _steady("R0", "ratio", value=_reading("r0")),
    "ssb": _steady("SSB", "{stock}", value=_reading("ssb")),
    "spr": _steady("SPR", "share of unfished", value=_relative("ssb_per_recruit")),
    "yield_per_recruit": _steady(
        "Yield per recruit", "{catch} per unit of recruits", value=_reading("yield_per_recruit")
    ),
    "ssb_per_recruit": _steady(
        "SSB per recruit", "{stock} per unit of recruits", value=_reading("ssb_per_recruit")
    ),
    "local_resilience": Metric(
        "Local resilience",
        "per {time}",
        source=Source.LINEARISATION,
        series=("return_rate",),
        value=lambda rate: Estimate(rate, np.zeros_like(rate)),
        failed=np.nan,
    ),
    "resilience": _of_returns(
        "Resilience",
        "per {time}",
        value=estimates.return_rate,
        given=lambda s: (s.perturbations.max_time,),
    ),
    "basin_time": _of_returns(
        "Basin-time resilience",
        "share returning in time",
        series=("return_time", "time_limit"),
        value=lambda times, limit: estimates.mean_of(np.isfinite(times) & (times <= limit)),
    ),
    "unreturned": _of_returns(
        "Perturbations that never return",
        "share",
        "low",
        value=lambda times: estimates.mean_of(np.isinf(times)),
        failed=1.0,
    ),
    "harmonic_yield": _of_yield(
        "Harmonic mean yield",
        value=lambda yields: mean_over_years(1 / yields),
        finish=lambda mean, error: Estimate(1 / mean, error / mean / mean),
    ),
    "geometric_yield": _of_yield(
        "Geometric mean yield",
        value=lambda yields: mean_over_years(np.log(yields)),
        finish=lambda mean, error: Estimate(np.exp(mean), error * np.exp(mean)),
    ),
    "mean_yield": _of_yield("Mean yield", value=mean_over_years),
    "median_yield": _of_yield("Median yield", value=estimates.median_of),
    "mean_ssb": _of_ssb("Mean SSB", value=mean_over_years),
    "median_ssb": _of_ssb("Median SSB", value=estimates.median_of),
    "risk": _risk("Risk of SSB below B_lim", value=lambda ssb, b_lim: mean_over_years(ssb < b_lim)),
    "risk_max": _risk(
        "Highest yearly risk of SSB below B_lim",
        value=estimates.yearly_risk,
        finish=estimates.highest_year,
    ),
    "risk_ever": _risk(
        "Risk of SSB ever below B_lim",
        value=lambda ssb, b_lim: estimates.mean_of((ssb < b_lim).any(axis=1)),
    ),
    "yield_variability": _of_yield(
        "Yearly change in yield",
        unit="share of mean yield",
        better="low",
        value=estimates.variability,
        years=partial(_last_years, fewest=2),
        needs=(_TWO_YEARS,),
        failed=2.0,  # as if every other year had no catch, so that a collapse is not steadiness
    ),
    "recovery_time": _of_ssb(
        "Recovery time",
        unit="years",
        better="low",
        source=Source.RECOVERY,
        value=estimates.recovery,
        given=lambda s: (s.targets.recovery_target,),
        years=lambda s: range(s.targets.recovery_years + 1),
        needs=(_TARGET, _INITIAL_STATE),
        failed=np.nan,
    ),
}


def metrics_of(model: Model) -> dict[str, Metric]:
    """The shared metrics, and the model's own."""
    return {**METRICS, **{name: _own(name, one) for name, one in model.extra_metrics().items()}}


def _own(name: str, own: Quantity) -> Metric:
    literal = own.unit.replace("{", "{{").replace("}", "}}")  # it is in the model's words already
    metric = partial(Metric, own.label, literal, own.better)
    if not isinstance(own, SeriesMetric):
        return metric(source=Source.EQUILIBRIUM, value=lambda state, _: state.extra[name])
    return metric(
        source=Source.STATIONARY,
        series=own.series,
        failed=own.failed,
        value=lambda *series: mean_over_years(own.value(*series)),
    )


def as_cost(values: Array, better: str) -> Array:
    """A metric turned so that lower is better, given its Quantity's `better`."""
    if better == "high":
        return -values
    return abs(values) if better == "zero" else values

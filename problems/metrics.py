"""The registry of metrics: what each is called, what it needs, and how it is found."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from enum import Enum
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from harvestfront.models.arrays import Array, ratio
from harvestfront.models.base import Equilibrium, Model, Quantity, SeriesMetric, Units
from harvestfront.problems import estimates
from harvestfront.problems.estimates import Estimate, mean_over_years
from harvestfront.problems.metric_info import MetricInfo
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
    """The kept years of a simulation, counted from 0, and at least `fewest` of them."""
    simulation = settings.simulation
    return range(simulation.years)[-max(simulation.keep_years, fewest) :]


@dataclass(frozen=True, kw_only=True)
class Metric(MetricInfo):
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
        """The metric's value and standard error for each strategy, from the simulated series."""
        return Estimate(*self.value(*(series[name] for name in self.series), *self.given(settings)))

    def declaration(self, units: Units) -> MetricInfo:
        """The metric's MetricInfo, with the model's units filled into its unit."""
        declared = {field.name: getattr(self, field.name) for field in fields(MetricInfo)}
        return replace(MetricInfo(**declared), unit=self.unit.format_map(units.model_dump()))


_B_LIM = Need(lambda _, s: s.targets.b_lim is not None, "B_lim. Add b_lim to [targets].")
_TWO_YEARS = Need(lambda _, s: s.simulation.years > 1, "two years. Raise simulation.years.")
_TARGET = Need(
    lambda _, s: s.targets.recovery_target is not None, "a target. Add recovery_ssb to [targets]."
)
_INITIAL_STATE = Need(
    lambda model, _: model.has_initial_state,
    "the state that the stock recovers from. Give the model its initial numbers.",
)


def _equilibrium_field(field: str) -> Callable[[Equilibrium, Equilibrium], Array]:
    """A metric that is one field of the fished equilibrium."""
    return lambda state, _: getattr(state, field)


def _relative_to_unfished(
    field: str, then: Callable[[Array], Array] = np.asarray
) -> Callable[..., Array]:
    """A metric's function: an equilibrium field over its unfished value, passed to `then`."""
    return lambda state, unfished: then(ratio(getattr(state, field), getattr(unfished, field)))


_YIELD_UNIT = "{catch} per year"
_at_equilibrium = partial(Metric, source=Source.EQUILIBRIUM)
_of_returns = partial(Metric, source=Source.RETURNS, series=("return_time",))
_of_yield = partial(
    Metric, unit=_YIELD_UNIT, role="yield", source=Source.STATIONARY, series=("yield",)
)
_of_ssb = partial(
    Metric, unit="{stock}", role="stock_size", source=Source.STATIONARY, series=("ssb",)
)
_risk = partial(
    _of_ssb,
    unit="probability",
    better="low",
    role="risk",
    given=lambda settings: (settings.targets.b_lim,),
    needs=(_B_LIM,),
    failed=1.0,
)

_SHARED = {
    "yield": _at_equilibrium(
        "Yield",
        _YIELD_UNIT,
        role="yield",
        description="The yearly catch once the stock has settled; landings, where there are "
        "discards.",
        value=_equilibrium_field("yield_"),
    ),
    "biomass_impact": _at_equilibrium(
        "Biomass impact",
        "share lost",
        "low",
        description="The share of the unfished biomass that is lost.",
        value=_relative_to_unfished("biomass", lambda share: 1 - share),
    ),
    "size_structure_impact": _at_equilibrium(
        "Size-structure impact",
        "relative change",
        "zero",
        description="The relative change in the juveniles' share of the stock.",
        value=_relative_to_unfished("juvenile_share", lambda factor: factor - 1),
    ),
    "r0": _at_equilibrium(
        "R0",
        "ratio",
        description="How many times a scarce stock replaces itself in a generation. Below 1 it "
        "dies out. Under a harvest rule it is the unfished value.",
        value=_equilibrium_field("r0"),
    ),
    "ssb": _at_equilibrium(
        "SSB",
        "{stock}",
        role="stock_size",
        description="The spawning stock once it has settled.",
        value=_equilibrium_field("ssb"),
    ),
    "spr": _at_equilibrium(
        "SPR",
        "share of unfished",
        description="Spawning per recruit, as a share of its unfished value.",
        value=_relative_to_unfished("ssb_per_recruit"),
    ),
    "yield_per_recruit": _at_equilibrium(
        "Yield per recruit",
        "{catch} per unit of recruits",
        role="yield",
        description="What one recruit gives in catch over its life.",
        value=_equilibrium_field("yield_per_recruit"),
    ),
    "ssb_per_recruit": _at_equilibrium(
        "SSB per recruit",
        "{stock} per unit of recruits",
        description="What one recruit adds to the spawning stock over its life.",
        value=_equilibrium_field("ssb_per_recruit"),
    ),
    "local_resilience": Metric(
        "Local resilience",
        "per {time}",
        description="How fast the stock returns from a small shock.",
        source=Source.LINEARISATION,
        series=("return_rate",),
        value=lambda rate: Estimate(rate, np.zeros_like(rate)),
        failed=np.nan,
    ),
    "resilience": _of_returns(
        "Resilience",
        "per {time}",
        description="How fast the stock returns from large random shocks: 1 / mean return time.",
        value=estimates.return_rate,
        given=lambda settings: (settings.perturbations.max_time,),
    ),
    "basin_time": _of_returns(
        "Basin-time resilience",
        "share returning in time",
        description="The share of large random shocks from which the stock returns in time.",
        series=("return_time", "time_limit"),
        value=lambda times, limit: estimates.mean_of(np.isfinite(times) & (times <= limit)),
    ),
    "unreturned": _of_returns(
        "Perturbations that never return",
        "share",
        "low",
        description="The share of shocks from which the stock had not returned by the end.",
        value=lambda times: estimates.mean_of(np.isinf(times)),
        failed=1.0,
    ),
    "harmonic_yield": _of_yield(
        "Harmonic mean yield",
        description="A mean of yield under noise that gives most weight to poor years.",
        value=lambda yields: mean_over_years(1 / yields),
        finish=lambda mean, error: Estimate(1 / mean, error / mean / mean),
    ),
    "geometric_yield": _of_yield(
        "Geometric mean yield",
        description="A mean of yield under noise that gives more weight to poor years.",
        value=lambda yields: mean_over_years(np.log(yields)),
        finish=lambda mean, error: Estimate(np.exp(mean), error * np.exp(mean)),
    ),
    "mean_yield": _of_yield(
        "Mean yield", description="The mean yield under noise.", value=mean_over_years
    ),
    "median_yield": _of_yield(
        "Median yield",
        description="The yield that is exceeded in half of the years.",
        value=estimates.median_of,
    ),
    "mean_ssb": _of_ssb(
        "Mean SSB", description="The mean spawning stock under noise.", value=mean_over_years
    ),
    "median_ssb": _of_ssb(
        "Median SSB",
        description="The spawning stock that is exceeded in half of the years.",
        value=estimates.median_of,
    ),
    "risk": _risk(
        "Risk of SSB below B_lim",
        description="The chance that the spawning stock is below its limit, B_lim, in an average "
        "year.",
        value=lambda ssb, b_lim: mean_over_years(ssb < b_lim),
    ),
    "risk_max": _risk(
        "Highest yearly risk of SSB below B_lim",
        description="The chance that the spawning stock is below B_lim in the riskiest year. With "
        "few replicates it is biased upward.",
        value=estimates.yearly_risk,
        finish=estimates.highest_year,
    ),
    "risk_ever": _risk(
        "Risk of SSB ever below B_lim",
        description="The chance that the spawning stock is below B_lim in at least one year.",
        value=lambda ssb, b_lim: estimates.mean_of((ssb < b_lim).any(axis=1)),
    ),
    "yield_variability": _of_yield(
        "Yearly change in yield",
        unit="share of mean yield",
        better="low",
        role="other",
        description="The mean change in yield from one year to the next.",
        value=estimates.yearly_variability,
        years=partial(_last_years, fewest=2),
        needs=(_TWO_YEARS,),
        failed=2.0,  # as if every other year had no catch, so that a collapse is not steadiness
    ),
    "recovery_time": _of_ssb(
        "Recovery time",
        unit="years",
        better="low",
        role="other",
        description="The years that the stock takes to reach its target.",
        source=Source.RECOVERY,
        value=estimates.recovery_time,
        given=lambda settings: (settings.targets.recovery_target,),
        years=lambda settings: range(settings.targets.recovery_years + 1),
        needs=(_TARGET, _INITIAL_STATE),
        failed=np.nan,
    ),
}


def as_plain_metrics(metrics: Mapping[str, Metric]) -> dict[str, Metric]:
    """The metrics, each declared to be its own measure and no variant of another."""
    return {name: replace(metric, measure=name) for name, metric in metrics.items()}


METRICS: Mapping[str, Metric] = as_plain_metrics(_SHARED)
"""The metrics that every model has."""


def metrics_of(model: Model) -> dict[str, Metric]:
    """The shared metrics, and those that the model declares itself."""
    own = {name: _declared_metric(name, one) for name, one in model.extra_metrics().items()}
    return {**METRICS, **as_plain_metrics(own)}


def _declared_metric(name: str, declared: Quantity) -> Metric:
    """The Metric for an entry of a model's `extra_metrics`."""
    # Its unit is in the model's words already, so any braces in it are plain text.
    unit = declared.unit.replace("{", "{{").replace("}", "}}")
    role = declared.role
    if role == "other" and name in METRICS:  # it stands in for that metric wherever it is used
        role = METRICS[name].role
    metric = partial(
        Metric,
        declared.label,
        unit,
        declared.better,
        role=role,
        stock=declared.stock,
        description=declared.description,
    )
    if not isinstance(declared, SeriesMetric):
        return metric(source=Source.EQUILIBRIUM, value=lambda state, _: state.extra[name])
    return metric(
        source=Source.STATIONARY,
        series=declared.series,
        failed=declared.failed,
        value=lambda *series: mean_over_years(declared.value(*series)),
    )


def as_cost(values: Array, better: str) -> Array:
    """A metric's values as costs to minimise. `better` is "high", "low" or "zero"."""
    if better == "high":
        return -values
    return abs(values) if better == "zero" else values

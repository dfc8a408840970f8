"""Every metric of one model, written once against the model protocol."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from hashlib import sha256

import numpy as np

from harvestfront.models.arrays import Array, BoolArray, ratio
from harvestfront.models.base import Equilibrium, Harvest, Model, Status, batch_size, take
from harvestfront.models.errors import InputError
from harvestfront.models.threads import chunks, spread
from harvestfront.problems import estimates
from harvestfront.problems.estimates import Estimate
from harvestfront.problems.metrics import Columns, Source, source_of
from harvestfront.problems.monte_carlo import MonteCarlo
from harvestfront.problems.settings import MetricSettings

UNFISHED: Harvest = {"F": np.zeros(1)}
_MOST_IN_BATCH = 8192
_MOST_TRAJECTORIES = 2048


def equilibrium_columns(state: Equilibrium, unfished: Equilibrium) -> Columns:
    """The status and the closed-form metrics."""
    return {
        "status": state.status.astype(float),
        "yield": state.yield_,
        "biomass_impact": 1 - ratio(state.biomass, unfished.biomass),
        "size_structure_impact": ratio(state.juvenile_share, unfished.juvenile_share) - 1,
        "r0": state.r0,
        "ssb": state.ssb,
        "spr": ratio(state.ssb_per_recruit, unfished.ssb_per_recruit),
        "yield_per_recruit": state.yield_per_recruit,
        "ssb_per_recruit": state.ssb_per_recruit,
        **state.extra,
    }


class Measurer:
    """Measures strategies on one model. Each `stream` is an independent set of random draws."""

    def __init__(self, model: Model, settings: MetricSettings, stream: int = 0) -> None:
        self.model, self.settings, self.stream = model, settings, stream
        simulation = settings.simulation
        self._stationary = MonteCarlo(
            model, simulation.years, simulation.replicates, self._seed(Source.STATIONARY)
        )
        self._recovery = MonteCarlo(
            model,
            settings.targets.recovery_years + 1,
            simulation.replicates,
            self._seed(Source.RECOVERY),
        )

    @cached_property
    def fingerprint(self) -> bytes:
        """Equal only for measurers that give the same answers."""
        parts = (self.model.model_dump_json(), self.settings.model_dump_json(), str(self.stream))
        return sha256("".join(parts).encode()).digest()

    @cached_property
    def unfished(self) -> Equilibrium:
        return self.model.equilibrium(UNFISHED)

    def is_noisy(self, metric: str) -> bool:
        """Whether a metric depends on the random draws."""
        source = source_of(metric)
        simulated = source in (Source.STATIONARY, Source.RECOVERY)
        return source == Source.RETURNS or (simulated and self.model.is_noisy)

    def check(self, metric: str) -> None:
        """Raise an InputError if the settings lack something that a metric needs."""
        settings, targets = self.settings, self.settings.targets
        if metric == "risk" and targets.b_lim is None:
            raise InputError("risk needs B_lim. Add b_lim to [targets].")
        if metric == "yield_variability" and settings.simulation.years < 2:
            raise InputError("yield_variability needs two years. Raise simulation.years.")
        if metric == "recovery_time":
            if targets.recovery_target is None:
                raise InputError("recovery_time needs a target. Add recovery_ssb to [targets].")
            if not self.model.has_initial_state:
                raise InputError(
                    "recovery_time needs the state that the stock recovers from. "
                    "Give the model its initial numbers."
                )

    def measure(self, harvest: Harvest, metrics: Sequence[str]) -> Columns:
        """The status and the metrics of each strategy."""
        count = batch_size(harvest)
        if count > _MOST_IN_BATCH:
            starts = range(0, count, _MOST_IN_BATCH)
            batches = (take(harvest, slice(first, first + _MOST_IN_BATCH)) for first in starts)
            return join([self.measure(batch, metrics) for batch in batches])
        found = equilibrium_columns(self.model.equilibrium(harvest), self.unfished)
        status = found["status"]
        for source in {source_of(metric) for metric in metrics} - {Source.EQUILIBRIUM}:
            wanted = [metric for metric in metrics if source_of(metric) == source]
            rows = self._measurable(source, status)
            measured = self._estimate(source, take(harvest, rows), wanted) if rows.any() else {}
            for metric in wanted:
                value, error = _without_measuring(metric, status)
                if measured:
                    value[rows], error[rows] = measured[metric]
                found[metric] = value
                if source != Source.LINEARISATION:
                    found[f"{metric}_se"] = error
        names = ["status", *(name for metric in metrics for name in (metric, f"{metric}_se"))]
        return {name: found[name] for name in names if name in found}

    def _measurable(self, source: Source, status: Array) -> BoolArray:
        if source == Source.RETURNS:
            return np.isin(status, [Status.OK])
        # A doomed stock still has a path from a given state, and noise can keep one alive.
        transient = self.model.is_noisy or self.settings.simulation.start == "initial"
        if source == Source.RECOVERY or (source == Source.STATIONARY and transient):
            return np.isin(status, [Status.OK, Status.UNSTABLE, Status.EXTINCT])
        return np.isin(status, [Status.OK, Status.UNSTABLE])

    def _estimate(
        self, source: Source, harvest: Harvest, metrics: Sequence[str]
    ) -> Mapping[str, Estimate]:
        simulation, targets = self.settings.simulation, self.settings.targets
        if source == Source.LINEARISATION:
            value = self.model.local_resilience(harvest)
            return {"local_resilience": Estimate(value, np.zeros_like(value))}
        if source == Source.RETURNS:
            return self._returns(harvest, metrics)
        if source == Source.RECOVERY:
            target = targets.recovery_target
            assert target is not None
            return self._recovery.estimate(
                harvest,
                targets.recovery_years + 1,
                "initial",
                lambda paths: {"recovery_time": estimates.recovery(paths.ssb, target)},
            )
        return self._stationary.estimate(
            harvest,
            max(simulation.keep_years, 2 if "yield_variability" in metrics else 1),
            simulation.start,
            lambda paths: {
                metric: estimates.stationary(metric, paths, simulation.keep_years, targets.b_lim)
                for metric in metrics
            },
        )

    def _returns(self, harvest: Harvest, metrics: Sequence[str]) -> Mapping[str, Estimate]:
        perturbations = self.settings.perturbations
        time_limit = self._time_limit if "basin_time" in metrics else np.inf

        def summarise(rows: slice) -> Array:
            times = self._return_times(take(harvest, rows))
            mean = estimates.mean_of(np.minimum(times, perturbations.max_time))
            return np.array(
                [
                    (ratio(1.0, mean.value, np.inf), ratio(mean.error, mean.value**2, 0.0)),
                    estimates.mean_of((np.isfinite(times) & (times <= time_limit)).astype(float)),
                    estimates.mean_of(np.isinf(times).astype(float)),
                ]
            )

        most = _MOST_TRAJECTORIES // perturbations.count
        found = np.concatenate(spread(summarise, chunks(batch_size(harvest), most)), axis=2)
        names = ("resilience", "basin_time", "unreturned")
        return {name: Estimate(*pair) for name, pair in zip(names, found, strict=True)}

    @cached_property
    def _time_limit(self) -> float:
        given = self.settings.perturbations.time_limit
        if given is None and self.unfished.status[0] != Status.OK:
            raise InputError(
                "basin_time has no default time limit, because the unfished stock is not stable. "
                "Add time_limit to [perturbations]."
            )
        return given or float(np.median(self._return_times(UNFISHED)))

    def _return_times(self, harvest: Harvest) -> Array:
        rng = np.random.default_rng(self._seed(Source.RETURNS))
        return self.model.return_times(harvest, self.settings.perturbations, rng)

    def _seed(self, source: Source) -> tuple[int, ...]:
        return (self.settings.seed, self.stream, source.value)


def join(parts: Sequence[Columns]) -> Columns:
    """Batches of results, one after another."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _without_measuring(metric: str, status: Array) -> Estimate:
    """What a failed strategy scores: a dead or unstable stock never returns to equilibrium."""
    if metric in ("local_resilience", "recovery_time"):
        failed = np.nan
    else:
        failed = 1.0 if metric in ("risk", "unreturned") else 0.0
    value = np.where(np.isin(status, [Status.EXTINCT, Status.UNSTABLE]), failed, np.nan)
    return Estimate(value, value * 0)

"""How long a study's evaluations will take, from a small trial."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.models.progress import time_trial
from harvestfront.models.threads import thread_count, thread_limit
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.measurer import Measurer
from harvestfront.problems.metrics import Source

DO_LESS = "Fewer replicates, years, scenarios or strategies make it quicker."

_TRIAL_YEARS, _MOST_TRIAL_ROWS = 200, 1024
_SECONDS_WORTH_A_BETTER_TRIAL = 20
# Even a model in plain Python does this many steps, of one replicate for one year, in a minute.
_STEPS_WORTH_A_TRIAL = 3e7
_STEPS_IN_A_SOLUTION = 5000
# Draws for more replicate-years than this are not kept, so each batch makes them again.
_MOST_DRAWS_KEPT = 2**22
# What finding one maximum takes, as counted on the bundled studies.
_MAXIMUM_ROWS, _MAXIMUM_BATCHES = 200, 20


class _Size(NamedTuple):
    replicates: int
    perturbations: int
    seconds: float


# Overheads make the smaller trial's estimate too high, so the larger follows if that matters.
_TRIALS = _Size(128, 2, 0.002), _Size(1024, 128, 0.02)
# A program may evaluate one study many times, and a trial can outlast a small batch.
_TRIED: dict[tuple[object, ...], tuple[float, float]] = {}


class Load(NamedTuple):
    """Strategies to be measured on some metrics, in every scenario."""

    metrics: Sequence[str]
    rows: float
    batches: float = 1


def seconds_for(
    evaluator: Evaluator, *loads: Load, cores: int | None = None, always: bool = False
) -> float:
    """Estimate the seconds that these loads of evaluations take together, by a timing trial.

    Small loads count as 0, unless `always`.

    The trial has measurers and draws of its own, so it changes no result.
    """
    seconds = 0.0
    kinds: dict[type, list[Measurer]] = {}
    for measurer in evaluator.measurers:
        kinds.setdefault(type(measurer.model), []).append(measurer)
    for alike in kinds.values():
        measurer = max(alike, key=lambda one: one.model.is_noisy)
        for source, (metrics, rows, batches) in _merge_loads_by_source(evaluator, loads).items():
            if (
                not always
                and rows * len(alike) * _work_per_strategy(measurer, source) < _STEPS_WORTH_A_TRIAL
            ):
                continue
            # Threads share the blocks of replicates, but not the Python around a closed form.
            spread = cores or (1 if source == Source.EQUILIBRIUM else thread_count())
            for size in _TRIALS:
                key = (measurer.fingerprint, *evaluator.space.free.items(), *metrics, size)
                if key not in _TRIED:
                    _TRIED[key] = _time_a_trial(evaluator, measurer, source, metrics, size)
                per_batch, per_row = _TRIED[key]
                own = len(alike) * (batches * per_batch + rows * per_row) / spread
                if own < _SECONDS_WORTH_A_BETTER_TRIAL:
                    break
            seconds += own
    return seconds


def maxima(evaluator: Evaluator, metrics: Sequence[str]) -> list[Load]:
    """The loads of finding these yield metrics' maxima, in each scenario and overall."""
    times = len(evaluator.space) * (2 if evaluator.scenarios else 1)
    return [Load([name], _MAXIMUM_ROWS * times, _MAXIMUM_BATCHES * times) for name in metrics]


def stochastic_points(evaluator: Evaluator) -> list[Load]:
    """The work of finding the reference points that need simulation."""
    return maxima(evaluator, ["mean_yield", "geometric_yield", "harmonic_yield", "median_yield"])


def _merge_loads_by_source(evaluator: Evaluator, loads: Sequence[Load]) -> dict[Source, Load]:
    """Merge the loads by the source of their metrics, which share one simulation or solution."""
    merged: dict[Source, Load] = {}
    for load in loads:
        for source in dict.fromkeys(map(evaluator.source, load.metrics)):
            own = [evaluator.offered[n].base for n in load.metrics if evaluator.source(n) == source]
            names, rows, batches = merged.get(source, Load((), 0, 0))
            names = list(dict.fromkeys([*names, *own]))
            merged[source] = Load(names, rows + load.rows, batches + load.batches)
    return merged


def _work_per_strategy(measurer: Measurer, source: Source) -> float:
    """The rough work of measuring one strategy, in steps of one replicate for one year."""
    settings = measurer.settings
    replicates = settings.simulation.replicates if measurer.model.is_noisy else 1
    if source == Source.STATIONARY:
        return replicates * settings.simulation.years
    if source == Source.RECOVERY:
        return replicates * settings.targets.recovery_years
    return _STEPS_IN_A_SOLUTION * (settings.perturbations.count if source == Source.RETURNS else 1)


def _time_a_trial(
    evaluator: Evaluator, measurer: Measurer, source: Source, metrics: Sequence[str], size: _Size
) -> tuple[float, float]:
    """One thread's seconds for each batch, and for each strategy in it."""
    small = _smaller_measurer(measurer, size)
    space, steps = evaluator.space, _work_per_strategy(measurer, source)
    # A lightly fished stock is viable, and one that is not may cost nothing to measure.
    point = space.from_unit(np.full((1, len(space)), 0.05))

    def time_of(rows: int, fresh: bool = False) -> float:
        harvest = space.harvest(np.repeat(point, rows, axis=0))
        return time_trial(
            lambda: (_smaller_measurer(measurer, size) if fresh else small).measure(
                harvest, metrics
            )
        )

    try:
        with thread_limit(1):
            one, rows = time_of(1), 4
            while (many := time_of(rows)) < one + size.seconds and rows < _MOST_TRIAL_ROWS:
                rows *= 4
            drawing = max(time_of(1, fresh=True) - one, 0) if steps > _MOST_DRAWS_KEPT else 0
    except InputError:  # the work itself will say so, in its own terms
        return 0.0, 0.0
    per_row, scale = (
        max(many - one, many / 2) / (rows - 1),
        steps / _work_per_strategy(small, source),
    )
    return max(one - per_row, 0) + drawing * scale, per_row * scale


def _smaller_measurer(measurer: Measurer, size: _Size) -> Measurer:
    """The measurer with fewer replicates, years and perturbations, for a timing trial."""
    settings = measurer.settings
    simulation, targets = settings.simulation, settings.targets
    years = min(simulation.years, _TRIAL_YEARS)
    smaller = {
        "simulation": {
            "replicates": min(simulation.replicates, size.replicates),
            "years": years,
            "keep_years": max(simulation.keep_years * years // simulation.years, 1),
        },
        "targets": {"recovery_years": min(targets.recovery_years, _TRIAL_YEARS)},
        "perturbations": {"count": min(settings.perturbations.count, size.perturbations)},
    }
    parts = {name: getattr(settings, name).model_copy(update=new) for name, new in smaller.items()}
    return type(measurer)(measurer.model, settings.model_copy(update=parts))

"""Trajectories from a stock's present state, with its growth rate and its time to a target."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from harvestfront.analyses.costs import DO_LESS, Load, seconds_for
from harvestfront.analyses.strategies import evaluate, strategies_at, tidy
from harvestfront.models.age_structured import AgeStructured
from harvestfront.models.base import Model
from harvestfront.models.errors import InputError
from harvestfront.models.parameters import Parameters
from harvestfront.models.progress import advance, long_work, seconds_of
from harvestfront.problems.productivity import has_hockey_stick, stability, starting_from
from harvestfront.problems.reference.msy import as_harvest
from harvestfront.problems.space import Strategy
from harvestfront.study.setup import Setup

Wanted = Sequence[str | Strategy] | None

_MOST_REPLICATE_YEARS = 2**21
_MOST_ROWS = 1_000_000
_FEWEST_WORTH_A_TRIAL = 30
_BANDED = ("ssb", "yield")


class Options(Parameters):
    years: int = Field(ge=1, le=10_000)
    target: float | None = Field(gt=0)
    start_ssb: float | None = Field(gt=0, le=1e30)
    start_year: int = Field(ge=-10_000, le=10_000)
    band: float = Field(gt=0, lt=1)


def project(
    setup: Setup, strategies: Wanted, options: Options
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """See `Study.project`. The tables by year and by strategy, each with its notes."""
    named, spec = named_strategies(setup, strategies), setup.spec
    if len(named) * len(setup.cases) * (options.years + 1) > _MOST_ROWS:
        raise InputError(f"that makes over {_MOST_ROWS:,} rows. Project fewer years or strategies.")
    goal = options.target or spec.targets.recovery_target
    replicates = min(spec.simulation.replicates, _MOST_REPLICATE_YEARS // (options.years + 1))
    with long_work("Projecting", _seconds(setup, named, options, goal, replicates), DO_LESS):
        return _projected(setup, named, options, goal, replicates)


def _seconds(
    setup: Setup,
    named: Mapping[str, Strategy],
    options: Options,
    goal: float | None,
    replicates: int,
) -> float:
    count = len(named) * len(setup.cases)
    model = _started(next(iter(setup.cases.values())).model, options)
    seconds = 0.0
    if goal is not None and model.has_initial_state:
        evaluator = _alone(setup, model, goal).evaluator
        seconds += seconds_for(evaluator, Load(["recovery_time"], count, count))
    if count > _FEWEST_WORTH_A_TRIAL:
        draws = model.draw(
            options.years + 1, replicates if model.is_noisy else 1, np.random.default_rng(0)
        )
        strategy = next(iter(named.values()))
        seconds += count * seconds_of(lambda: _series(model, strategy, draws, options))
    return seconds


def _alone(setup: Setup, model: Model, goal: float | None) -> Setup:
    spec = setup.spec
    targets = spec.targets.replace({"recovery_ssb": goal})
    settings = {"simulation": spec.simulation.replace({"start": None}), "targets": targets}
    return replace(setup, spec=spec.model_copy(update=settings)).with_model(model)


def _projected(
    setup: Setup,
    named: Mapping[str, Strategy],
    options: Options,
    goal: float | None,
    replicates: int,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    spec = setup.spec
    notes, outcomes, paths = [], [], []
    for case, (model, _) in setup.cases.items():
        scenario = {"scenario": case} if case else {}
        notes += [
            _start_note(setup, model, options.start_ssb),
            _band_note(model, replicates, options.band),
        ]
        model = _started(model, options)
        if goal is None or not model.has_initial_state:
            lacking = "an initial state" if goal else "a target SSB"
            notes.append(f"There is no recovery time without {lacking}.")
        alone = _alone(setup, model, goal)
        rng = np.random.default_rng(spec.seed)
        draws = model.draw(options.years + 1, replicates if model.is_noisy else 1, rng)
        for name, strategy in named.items():
            label = {**scenario, "strategy": name}
            outcome = label | _outcome(alone, strategy, goal)
            series = _series(model, strategy, draws, options)
            repeated = {key: outcome[key] for key in ("growth_rate", "recovery_time")}
            outcomes.append(outcome)
            paths.append(pd.DataFrame({**label, **strategy, **series, **repeated}))
            advance("Projecting", len(paths), len(named) * len(setup.cases))

    decisions = [*scenario, "strategy", *(name for one in named.values() for name in one)]
    by_year, by_strategy = (
        tidy(setup, table[list(dict.fromkeys([*decisions, *table]))])
        for table in (pd.concat(paths, ignore_index=True), pd.DataFrame(outcomes))
    )
    words = [_in_words(outcome, goal, spec.targets.recovery_years) for outcome in outcomes]
    return with_notes(by_year, [*notes, *words]), with_notes(by_strategy, notes)


def named_strategies(setup: Setup, wanted: Wanted) -> dict[str, Strategy]:
    """The strategies asked for, or else all that the study names."""
    wanted = list(setup.spec.strategies if wanted is None else wanted)
    if not wanted:
        raise InputError("there is no strategy to project. Give one, such as F=0.1 or msy.")
    for one in wanted:
        if not isinstance(one, str) and (
            not isinstance(one, Mapping) or any(np.ndim(value) for value in one.values())
        ):
            raise InputError(
                f"{one!r:.60} is not one strategy. Give a list such as [{{'F': 0.1}}, 'msy']."
            )
    return strategies_at(setup, wanted)


def with_notes(table: pd.DataFrame, notes: Sequence[object]) -> pd.DataFrame:
    """The table with its notes, as sentences."""
    table.attrs["notes"] = tuple(dict.fromkeys(map(str, notes)))
    return table


def _started(model: Model, options: Options) -> Model:
    if options.start_ssb is not None:
        if not isinstance(model, AgeStructured):
            raise InputError(
                f"start_ssb: the {model.kind} model cannot start from a given SSB. Remove it."
            )
        return starting_from(model, options.start_ssb)
    if options.target is not None and not model.has_initial_state:
        remedy = "Give a starting SSB" if isinstance(model, AgeStructured) else "Remove the target"
        raise InputError(f"target: the model has no initial state to recover from. {remedy}.")
    return model


def _outcome(setup: Setup, strategy: Strategy, goal: float | None) -> dict[str, Any]:
    model, harvest = setup.model, as_harvest(strategy)
    recovers = goal is not None and model.has_initial_state
    found = evaluate(setup, strategy, ["yield", "ssb", *["recovery_time"] * recovers]).iloc[0]
    outcome = {
        **strategy,
        "status": found["status"],
        "equilibrium_yield": found["yield"],
        "equilibrium_ssb": found["ssb"],
        "growth_rate": model.growth_rate(harvest)[0],
        "recovery_time": found.get("recovery_time", np.nan),
        "recovery_time_se": found.get("recovery_time_se", np.nan),
    }
    if has_hockey_stick(model):
        outcome |= {name: values[0] for name, values in stability(model, harvest).items()}
    return outcome


def _series(model: Model, strategy: Strategy, draws: Any, options: Options) -> dict[str, Any]:
    count, tail = options.years + 1, (1 - options.band) / 2
    start: Any = "initial" if model.has_initial_state else "equilibrium"
    paths = model.simulate(as_harvest(strategy), draws, count, start, detail=True)
    columns: dict[str, Any] = {"year": options.start_year + np.arange(count)}
    for name, values in {"ssb": paths.ssb, "yield": paths.yield_, **paths.detail}.items():
        # Interpolating would make NaN of an unbounded stock's infinite values.
        middle, lower, upper = np.quantile(
            values[0], [0.5, tail, 1 - tail], axis=1, method="inverted_cdf"
        )
        columns[name] = middle
        if name in _BANDED:
            columns |= {f"{name}_lower": lower, f"{name}_upper": upper}
    return columns


def _start_note(setup: Setup, model: Model, start_ssb: float | None) -> str:
    if start_ssb is not None:
        ages = "its initial state" if model.has_initial_state else "the unfished stock"
        return f"The stock starts at an SSB of {start_ssb:g}, with the age structure of {ages}."
    if model.has_initial_state:
        if any(note.subject == "initial_state" for note in setup.notes):
            return "The stock starts from its latest assessed state."
        return "The stock starts from the initial state that the study gives."
    return (
        "The model has no initial state, so each strategy starts from its own equilibrium, or from "
        "the unfished one if it has none."
    )


def _band_note(model: Model, replicates: int, band: float) -> str:
    if not model.is_noisy:
        return "The model has no noise, so the bands have no width."
    return (
        f"Series are medians of {replicates} replicates, and the bands hold {100 * band:g}% of "
        "them. The starting state is taken as known."
    )


def _in_words(outcome: Mapping[str, Any], goal: float | None, most_years: int) -> str:
    parts = [f"status {outcome['status']}"]
    if np.isfinite(outcome["growth_rate"]):
        parts.append(f"λ = {outcome['growth_rate']:.5g}")
    if np.isfinite(time := outcome["recovery_time"]):
        parts.append(f"SSB reaches {goal:g} after {time:.1f} years")
    elif np.isinf(time):
        parts.append(f"SSB does not reach {goal:g} within {most_years} years")
    if "stable" in outcome:
        parts.append(
            f"the stability condition {'holds' if outcome['stable'] else 'fails'} (slope "
            f"{outcome['slope']:.4g}, critical slope {outcome['critical_slope']:.4g})"
        )
    name = ", ".join(outcome[key] for key in ("scenario", "strategy") if key in outcome)
    return f"{name}: {'; '.join(parts)}."

"""Trajectories from a stock's present state, with its growth rate and its time to a target."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pydantic import Field

from harvestfront.models.age_structured import AgeStructured
from harvestfront.models.base import Model
from harvestfront.models.errors import InputError
from harvestfront.models.parameters import Parameters
from harvestfront.problems.productivity import has_hockey_stick, stability, starting_from
from harvestfront.problems.reference.msy import as_harvest
from harvestfront.problems.space import Strategy

if TYPE_CHECKING:
    from harvestfront.api import Study

Wanted = str | Strategy | Sequence[str | Strategy] | None

_log = logging.getLogger("harvestfront")
_MOST_REPLICATE_YEARS = 2**21
_MOST_ROWS = 1_000_000
_BANDED = ("ssb", "yield")


class _Options(Parameters):
    years: int = Field(ge=1, le=10_000)
    target: float | None = Field(gt=0)
    start_ssb: float | None = Field(gt=0, le=1e30)
    start_year: int = Field(ge=-10_000, le=10_000)
    band: float = Field(gt=0, lt=1)


def project(
    study: "Study",
    strategies: Wanted = None,
    years: int = 50,
    *,
    target: float | None = None,
    start_ssb: float | None = None,
    start_year: int = 0,
    band: float = 0.9,
    summary: bool = False,
    figure: str | PathLike[str] | None = None,
) -> pd.DataFrame:
    """One row for each strategy and year, or with `summary` one for each strategy.

    A strategy is a mapping of decisions, one of the study's names or a reference point; by default,
    all that the study names. Series are medians, and `_lower` to `_upper` holds `band` of the
    replicates. The starting state has the year `start_year`, and `start_ssb` rescales it. `target`
    is the SSB that `recovery_time` waits for, in place of the study's. Each scenario of a study is
    projected by itself. `attrs["notes"]` says what was assumed.
    """
    given = {"years": years, "target": target, "start_ssb": start_ssb, "start_year": start_year}
    options = _Options.parse({**given, "band": band})
    named, spec = named_strategies(study, strategies), study._setup.spec
    if len(named) * len(study._setup.cases) * (options.years + 1) > _MOST_ROWS:
        raise InputError(f"that makes over {_MOST_ROWS:,} rows. Project fewer years or strategies.")
    goal = options.target or spec.targets.recovery_target
    replicates = min(spec.simulation.replicates, _MOST_REPLICATE_YEARS // (options.years + 1))

    notes, outcomes, paths = [], [], []
    for scenario, model in scenario_models(study):
        notes += [
            _start_note(study, model, options.start_ssb),
            _band_note(model, replicates, options.band),
        ]
        model = _started(model, options)
        if goal is None or not model.has_initial_state:
            lacking = "an initial state" if goal else "a target SSB"
            notes.append(f"There is no recovery time without {lacking}.")
        alone = type(study)(
            model=model,
            decisions=spec.decisions,
            seed=spec.seed,
            simulation=spec.simulation.replace({"start": None}),
            targets=spec.targets.replace({"recovery_ssb": goal}),
        )
        rng = np.random.default_rng(spec.seed)
        draws = model.draw(options.years + 1, replicates if model.is_noisy else 1, rng)
        for name, strategy in named.items():
            label = {**scenario, "strategy": name}
            outcome = label | _outcome(alone, strategy, goal)
            series = _series(model, strategy, draws, options)
            repeated = {key: outcome[key] for key in ("growth_rate", "recovery_time")}
            outcomes.append(outcome)
            paths.append(pd.DataFrame({**label, **strategy, **series, **repeated}))

    decisions = [*scenario, "strategy", *(name for one in named.values() for name in one)]
    by_year, by_strategy = (
        study._tidy(table[list(dict.fromkeys([*decisions, *table]))])
        for table in (pd.concat(paths, ignore_index=True), pd.DataFrame(outcomes))
    )
    if not summary:
        notes += [_in_words(outcome, goal, spec.targets.recovery_years) for outcome in outcomes]
    if figure is not None:
        from harvestfront.outputs.figures.files import save_figure
        from harvestfront.outputs.figures.projection import projection_figure

        save_figure(projection_figure(by_year, study.title, study.model, goal, band), figure)
    return with_notes(by_strategy if summary else by_year, notes)


def named_strategies(study: "Study", wanted: Wanted) -> dict[str, Strategy]:
    """The strategies asked for, or else all that the study names."""
    if isinstance(wanted, str | Mapping):
        wanted = [wanted]
    wanted = list(study._setup.spec.strategies if wanted is None else wanted)
    if not wanted:
        raise InputError("there is no strategy to project. Give one, such as F=0.1 or msy.")
    for one in wanted:
        if not isinstance(one, str) and (
            not isinstance(one, Mapping) or any(np.ndim(value) for value in one.values())
        ):
            raise InputError(
                f"{one!r:.60} is not one strategy. Give a list such as [{{'F': 0.1}}, 'msy']."
            )
    return study.strategies_at(wanted)


def scenario_models(study: "Study") -> Iterator[tuple[dict[str, str], Model]]:
    """Each model of a study, with the column that names it if there are scenarios."""
    for name, case in study._setup.cases.items():
        yield {"scenario": name} if name else {}, case.model


def with_notes(table: pd.DataFrame, notes: Sequence[str]) -> pd.DataFrame:
    """The table with its notes, which are also logged."""
    table.attrs["notes"] = tuple(dict.fromkeys(notes))
    for text in table.attrs["notes"]:
        _log.info(text)
    return table


def _started(model: Model, options: _Options) -> Model:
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


def _outcome(study: "Study", strategy: Strategy, goal: float | None) -> dict[str, Any]:
    model, harvest = study.model, as_harvest(strategy)
    recovers = goal is not None and model.has_initial_state
    found = study.evaluate(strategy, ["yield", "ssb", *["recovery_time"] * recovers]).iloc[0]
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


def _series(model: Model, strategy: Strategy, draws: Any, options: _Options) -> dict[str, Any]:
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


def _start_note(study: "Study", model: Model, start_ssb: float | None) -> str:
    if start_ssb is not None:
        ages = "its initial state" if model.has_initial_state else "the unfished stock"
        return f"The stock starts at an SSB of {start_ssb:g}, with the age structure of {ages}."
    if model.has_initial_state:
        own = "numbers" in study._setup.spec.model.get("at_age", ())
        if not own and any(text.startswith("The initial state is") for text in study.notes):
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

"""Trajectories from a stock's present state, with its growth rate and its time to a target."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, field_validator

from harvestfront.analyses.catches import opening_notes, shortfall_warnings, with_catches
from harvestfront.analyses.costs import DO_LESS, Load, seconds_for
from harvestfront.analyses.strategies import evaluate, strategies_at, warn, with_integer_decisions
from harvestfront.models.arrays import Array
from harvestfront.models.base import Model, Paths, Start
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note
from harvestfront.models.parameters import Parameters
from harvestfront.models.progress import long_work, report_progress, time_trial
from harvestfront.problems.cautions import has_rule
from harvestfront.problems.space import Strategy, as_harvest
from harvestfront.study.rules import RULE, decisions_of, rule_assumptions, rule_of
from harvestfront.study.setup import Setup

Wanted = Sequence[str | Strategy] | None

_MOST_REPLICATE_YEARS = 2**21
_MOST_ROWS = 1_000_000
_FEWEST_WORTH_A_TRIAL = 30
_BANDED = ("ssb", "yield")
_IN_THE_LOOP = "Strategies run through the closed loop, with its lags and errors."
_OF_THE_LOOP = ("yearly_quota", "ssb_seen")


class Options(Parameters):
    years: int = Field(default=50, ge=1, le=10_000)
    target: float | None = Field(default=None, gt=0)
    start_ssb: float | None = Field(gt=0, le=1e30)
    start_year: int = Field(ge=-10_000, le=10_000)
    band: float = Field(default=0.9, gt=0, lt=1)
    catch: tuple[Annotated[float, Field(ge=0, le=1e30)], ...] = Field(default=(), max_length=100)
    landings: bool = False

    @field_validator("catch", mode="before")
    @classmethod
    def _as_years(cls, given: Any) -> Any:
        """Take a single number as the value for one year."""
        return (given,) if isinstance(given, Real) else given


def project(
    setup: Setup, strategies: Wanted, options: Options
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables of `Study.project`, by year and by strategy, each with its notes."""
    named, spec = named_strategies(setup, strategies), setup.spec
    replicates = checked_replicates(setup, options, len(named) * len(setup.cases))
    if len(options.catch) > options.years + 1:
        raise InputError(
            f"catch: {len(options.catch)} years are fixed, which is more than are projected. "
            "Raise years."
        )
    if options.landings and not options.catch:
        raise InputError("landings only applies to fixed catches. Give catch, or remove landings.")
    goal = options.target or spec.targets.recovery_target
    with long_work(
        "Projecting", _estimate_seconds(setup, named, options, goal, replicates), DO_LESS
    ):
        return _projection_tables(setup, named, options, goal, replicates)


def checked_replicates(setup: Setup, options: Options, paths: int) -> int:
    """The replicates that fit in memory, or an InputError if the paths make too many rows."""
    if paths * (options.years + 1) > _MOST_ROWS:
        raise InputError(
            f"the table would have over {_MOST_ROWS:,} rows. Project fewer years or strategies."
        )
    return min(setup.spec.simulation.replicates, _MOST_REPLICATE_YEARS // (options.years + 1))


def refuse_single_stock_options(options: Options) -> None:
    """Raise an InputError for an option that has no meaning in a mixed fishery."""
    if options.catch:
        raise InputError(
            "catch: a mixed fishery has no single catch to fix. For next year's options, give a "
            "stock forecast = { interim = { catch = NUMBER } }."
        )
    if options.landings:
        raise InputError("landings: a mixed fishery's quotas always count discards. Remove it.")
    if options.start_ssb is not None:
        raise InputError(
            "start_ssb: a mixed fishery has no single SSB to start from. To scale one stock, set "
            "model.stocks.NAME.at_age.numbers to a factor."
        )
    if options.target is not None:
        raise InputError(
            "target: in a mixed fishery, each stock has its own. Set "
            "model.stocks.NAME.recovery_ssb, which is B_lim by default."
        )


def _estimate_seconds(
    setup: Setup,
    named: Mapping[str, Strategy],
    options: Options,
    goal: float | None,
    replicates: int,
) -> float:
    """Estimate how long the projections and their recovery times will take."""
    count = len(named) * len(setup.cases)
    model = with_chosen_start(next(iter(setup.cases.values())).model, options)
    seconds = 0.0
    if goal is not None and model.has_initial_state:
        evaluator = setup_for_recovery(setup, model, goal).evaluator
        seconds += seconds_for(evaluator, Load(["recovery_time"], count, count))
    if count > _FEWEST_WORTH_A_TRIAL:
        draws = model.draw(
            options.years + 1, replicates if model.is_noisy else 1, np.random.default_rng(0)
        )
        harvest = setup.space.harvest(setup.space.upper[None])
        run = partial(
            model.simulate, harvest, draws, options.years + 1, _start_of(model), detail=True
        )
        seconds += count * time_trial(run)
    return seconds


def setup_for_recovery(setup: Setup, model: Model, goal: float | None) -> Setup:
    """The study of this one model, without scenarios, with `goal` as its recovery target."""
    spec = setup.spec
    targets = spec.targets.replace({"recovery_ssb": goal})
    start = _start_of(model) if setup.model.closed_loop else None
    settings = {"simulation": spec.simulation.replace({"start": start}), "targets": targets}
    return replace(setup, spec=spec.model_copy(update=settings)).with_model(model)


def _projection_tables(
    setup: Setup,
    named: Mapping[str, Strategy],
    options: Options,
    goal: float | None,
    replicates: int,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Project each strategy in each scenario, and return the tables by year and by strategy."""
    spec = setup.spec
    notes, outcomes, paths, warnings = [], [], [], list[Note]()
    is_managed = setup.model.closed_loop is not None
    has_several_rules = any(RULE in one for one in named.values())
    for case, (model, _) in setup.cases.items():
        scenario = {"scenario": case} if case else {}
        notes.append(start_note(setup, model, options.start_ssb))
        model = with_chosen_start(model, options)
        notes.append(band_note(model, replicates, options.band))
        if goal is None or not model.has_initial_state:
            lacking = "an initial state" if goal else "a target SSB"
            notes.append(f"There is no recovery time without {lacking}.")
        stock = alone = setup_for_recovery(setup, model, goal)
        if options.catch:
            model = with_catches(model, options.catch, options.landings, [*named.values()])
            alone = setup_for_recovery(setup, model, goal)
        if is_managed:
            notes.append(_IN_THE_LOOP)
        notes += opening_notes(model, options.start_year)
        rng = np.random.default_rng(spec.seed)
        draws = model.draw(options.years + 1, replicates if model.is_noisy else 1, rng)
        for name, strategy in named.items():
            own, decisions = alone.under_rule_of(strategy)
            label = {**scenario, "strategy": name} | (
                {RULE: rule_of(own.model)} if has_several_rules else {}
            )
            outcome = (
                label | decisions | long_run_outcome(own if is_managed else stock, own, decisions)
            )
            series, shortfall = _yearly_columns(own.model, decisions, draws, options)
            if not is_managed:
                series = {key: x for key, x in series.items() if key not in _OF_THE_LOOP}
            if shortfall is not None:
                whose = f"The catch of '{name}' in '{case}'" if case else f"The catch of '{name}'"
                warnings += shortfall_warnings(model, shortfall, options.start_year, whose)
            notes += rule_assumptions(model, own.model)
            repeated = {k: outcome[k] for k in ("growth_rate", "recovery_time") if k in outcome}
            outcomes.append(outcome)
            paths.append(pd.DataFrame(label | decisions | series | repeated))
            report_progress("Projecting", len(paths), len(named) * len(setup.cases))

    first = [*scenario, *label, *(name for one in named.values() for name in decisions_of(one))]
    by_year, by_strategy = (
        with_integer_decisions(setup, table[list(dict.fromkeys([*first, *table]))])
        for table in (pd.concat(paths, ignore_index=True), pd.DataFrame(outcomes))
    )
    words = [_describe_outcome(outcome, goal, spec.targets.recovery_years) for outcome in outcomes]
    warn(warnings)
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


def _start_of(model: Model) -> Start:
    """Where a projection starts: from any initial state, or else from the equilibrium."""
    return "initial" if model.has_initial_state else "equilibrium"


def with_chosen_start(model: Model, options: Options) -> Model:
    """The model, starting from `start_ssb` if given. A target needs an initial state."""
    if options.start_ssb is not None:
        return model.capabilities.starting_from(options.start_ssb)
    if options.target is not None and not model.has_initial_state:
        remedy = (
            "Give a starting SSB" if model.capabilities.can_start_from_ssb else "Remove the target"
        )
        raise InputError(f"target: the model has no initial state to recover from. {remedy}.")
    return model


def long_run_outcome(setup: Setup, fixed: Setup, strategy: Strategy) -> dict[str, Any]:
    """A strategy's long-run status, yield and SSB, and its recovery time after fixed catches.

    A closed loop has no equilibrium, so it gives simulated values.
    """
    model, harvest = setup.model, as_harvest(strategy)
    evaluator = setup.evaluator
    kind = "equilibrium" if evaluator.has_equilibrium else "mean"
    metrics = [evaluator.yield_metric, evaluator.stock_size_metric]
    found, times = evaluate(setup, strategy, metrics).iloc[0], {}
    if setup.spec.targets.recovery_target is not None and model.has_initial_state:
        times = dict(fixed.evaluator.evaluate(harvest, ["recovery_time"]))
    outcome = {
        "status": found["status"],
        f"{kind}_yield": found[metrics[0]],
        f"{kind}_ssb": found[metrics[1]],
        **({"growth_rate": model.growth_rate(harvest)[0]} if evaluator.has_equilibrium else {}),
        **{name: times.get(name, [np.nan])[0] for name in ("recovery_time", "recovery_time_se")},
    }
    stability = model.capabilities.stability_condition(harvest)
    return outcome | {name: values[0] for name, values in stability.items()}


def _yearly_columns(
    model: Model, strategy: Strategy, draws: Any, options: Options
) -> tuple[dict[str, Any], Array | None]:
    """One strategy's yearly medians and bands, and in a closed loop each replicate's shortfall."""
    paths = simulate_paths(model, strategy, draws, options)
    columns = series_by_year(paths, options)
    if model.closed_loop is None:
        return columns, None
    shortfall = paths.detail["shortfall"][0]
    return columns | {"shortfall": shortfall.mean(axis=1)}, shortfall  # its median hides it


def simulate_paths(model: Model, strategy: Strategy, draws: Any, options: Options) -> Paths:
    """One strategy's replicates in every projected year."""
    harvest = as_harvest(strategy)
    return model.simulate(harvest, draws, options.years + 1, _start_of(model), detail=True)


def series_by_year(paths: Paths, options: Options) -> dict[str, Any]:
    """The years, the median of each series, and the bands of SSB and yield."""
    tail = (1 - options.band) / 2
    columns: dict[str, Any] = {"year": options.start_year + np.arange(options.years + 1)}
    for name, values in {"ssb": paths.ssb, "yield": paths.yield_, **paths.detail}.items():
        # Interpolating would make NaN of an unbounded stock's infinite values.
        middle, lower, upper = np.quantile(
            values[0], [0.5, tail, 1 - tail], axis=1, method="inverted_cdf"
        )
        columns["yearly_quota" if name == "quota" else name] = middle  # `quota` is a decision
        if name in _BANDED:
            columns |= {f"{name}_lower": lower, f"{name}_upper": upper}
    return columns


def start_note(setup: Setup, model: Model, start_ssb: float | None) -> str:
    """A sentence on the state of the stock from which the projection starts."""
    if start_ssb is not None:
        ages = "its initial state" if model.has_initial_state else "the unfished stock"
        return f"The stock starts at an SSB of {start_ssb:g}, with the age structure of {ages}."
    if model.has_initial_state:
        if any(note.subject == "initial_state" for note in setup.notes):
            return "The stock starts from its latest assessed state."
        return "The stock starts from the initial state that the study gives."
    return (
        "The model has no initial state, so each strategy starts from its own equilibrium. A "
        "strategy without one starts from the unfished stock."
    )


def band_note(model: Model, replicates: int, band: float) -> str:
    """A sentence on what the medians and bands of the series stand for."""
    if not model.is_noisy:
        return "The model is deterministic, so the bands have no width."
    return (
        f"Series are medians of {replicates} replicates, and the bands hold {100 * band:g}% of "
        f"them. {start_error_note(model)}"
    )


def start_error_note(model: Model) -> str:
    """A sentence on whether the replicates start from draws of the state, and from what."""
    return model.capabilities.describe_start_error() or "The starting state is taken as known."


def _describe_outcome(outcome: Mapping[str, Any], goal: float | None, most_years: int) -> str:
    """A sentence on a strategy's status, growth rate, recovery time and stability."""
    parts = [f"status {outcome['status']}"]
    if np.isfinite(outcome.get("growth_rate", np.nan)):
        why = (
            ", as if unfished, since the rule stops fishing a rare stock"
            if has_rule(outcome)
            else ""
        )
        parts.append(f"λ = {outcome['growth_rate']:.5g}{why}")
    if (time := outcome["recovery_time"]) == 0:
        parts.append(f"SSB starts at or above {goal:g}")
    elif np.isfinite(time):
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

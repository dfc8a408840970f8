"""Running the closed loop: from strategies to the kernel's plan, and from its rows to series."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured.draws import Draws, draw_ar1_series
from harvestfront.models.age_structured.management import (
    forecast_kernel,
    loop_kernel,
    plan as rows,
)
from harvestfront.models.age_structured.management.assessed_start import (
    AssessedStart,
    errors_from_drawn_start,
    has_perfect_information,
    with_assessed_advice,
)
from harvestfront.models.age_structured.management.fishing_patterns import FishingPatterns
from harvestfront.models.age_structured.management.manager import Manager
from harvestfront.models.age_structured.management.plan import Advice, ManagementErrors, Plan
from harvestfront.models.age_structured.management.python_rule_loop import PythonRuleLoop
from harvestfront.models.age_structured.management.settings import LognormalError, Management
from harvestfront.models.age_structured.series import SeriesOutput, StartingState
from harvestfront.models.age_structured.simulation import start_replicates, without_start_errors
from harvestfront.models.arrays import Array
from harvestfront.models.base import Harvest, Start, batch_size, take

DETAIL = ("catch", "recruits", "realised_F", "quota", "shortfall", "ssb_seen")
_NO_LIMIT = 1e300
_MOST_VALUES_AT_ONCE = 2**20


class LoopDraws(NamedTuple):
    """The stock's draws, which are those of the open loop, and management's own."""

    stock: Draws
    errors: ManagementErrors


def draw(settings: Management, stock: Draws, rng: np.random.Generator) -> LoopDraws:
    """Add errors of estimation and implementation to the stock's draws.

    Each has its own stream. The model's `advice_error` comes on top of them.
    """

    def draw_factors(error: LognormalError, seed: int) -> Array:
        """One error's factors, as years × replicates, or as one row if it has no noise."""
        if not error.sigma:
            return np.full_like(stock.recruitment[:1], error.bias)
        shape = stock.recruitment.shape
        noise = draw_ar1_series(np.random.default_rng(seed), error.autocorrelation, shape)
        return np.asarray(error.bias * np.exp(error.sigma * noise))

    estimation_seed, implementation_seed = rng.integers(2**63, size=2)
    estimation = draw_factors(settings.estimation_error, estimation_seed)
    implementation = draw_factors(settings.implementation_error, implementation_seed)
    errors = ManagementErrors(estimation * stock.ssb_error, implementation * stock.F_error)
    return LoopDraws(stock, errors)


def project(
    manager: Manager,
    harvest: Harvest,
    state: StartingState,
    start: Start,
    draws: LoopDraws,
    keep_years: int,
    names: Sequence[str],
) -> dict[str, Array]:
    """Run the closed loop, and return the named series as strategies × kept years × replicates."""
    (years, replicates), count = draws.stock.recruitment.shape, batch_size(harvest)
    intervals = harvest.get("interval", np.full(count, manager.interval))
    at_once = max(_MOST_VALUES_AT_ONCE // (years * replicates), 1) if manager.reads_data else count
    series = np.array([rows.NAMES.index(name) for name in names], np.int64)
    values = np.empty((len(names), count, keep_years, replicates))
    for interval in np.unique(intervals):
        alike = np.flatnonzero(intervals == interval)
        for part in np.split(alike, range(at_once, len(alike), at_once)):
            output = SeriesOutput(series, part, values)
            _project_with_interval(
                manager, int(interval), take(harvest, part), state.take(part), start, draws, output
            )
    return dict(zip(names, values, strict=True))


def _project_with_interval(
    manager: Manager,
    interval: int,
    harvest: Harvest,
    state: StartingState,
    start: Start,
    draws: LoopDraws,
    output: SeriesOutput,
) -> None:
    """Run the closed loop for strategies that share an interval of advice, and fill the output."""
    years, replicates = draws.stock.recruitment.shape
    patterns, timetable = FishingPatterns(manager, harvest), manager.timetable(start, interval)
    given = np.repeat(patterns.is_fished.astype(float)[:, None], replicates, axis=1)
    advice = _advice_settings(manager, harvest, start, given)
    fishing, batch = patterns.tables(), patterns.batch
    plan = Plan(timetable, fishing, patterns.forecast_tables(fishing, start), advice, draws.errors)
    assessed = None
    if start == "initial" and draws.stock.start_errors.has_errors():
        plan = plan._replace(
            errors=errors_from_drawn_start(plan.errors, manager.settings, draws.stock)
        )
        if not has_perfect_information(manager.settings):
            assessed = AssessedStart(state, without_start_errors(draws.stock))
    state, stock_draws = start_replicates(state, draws.stock, start)
    if manager.reads_data:
        PythonRuleLoop(manager, harvest, plan).run(batch, state, stock_draws, output, assessed)
    else:
        if assessed:
            plan = with_assessed_advice(plan, batch, assessed)
        unused = loop_kernel.new_checkpoint(plan, batch, 0, 0)
        loop_kernel.run_years(plan, batch, state, stock_draws, output, (0, years), unused)
    for row in np.flatnonzero(output.series == rows.F_MULTIPLIER):
        multipliers, opening_years = output.values[row, output.rows], len(timetable.opening_catches)
        realised = patterns.realised_F(multipliers, draws.stock, opening_years)
        output.values[row, output.rows] = realised


def _advice_settings(manager: Manager, harvest: Harvest, start: Start, given: Array) -> Advice:
    """The kernel's settings for advice: its source, and each strategy's limits on quota changes."""
    rule, settings, source = manager.rule, manager.settings, rows.COMPILED_RULE
    if rule:
        source = rows.GIVEN_F if rule.gives == "F" else rows.GIVEN_CATCH
        if not manager.reads_data:
            given = given * harvest["quota"][:, None]
    # A rule that has a limit among its own decisions applies it itself.
    left_to_rule = rule.decisions if rule else ()
    limits = {name: values for name, values in harvest.items() if name not in left_to_rule}
    ones = np.ones(batch_size(harvest))
    past_recruits = settings.history.recruits[:-1] if start == "initial" else ()
    last_quota = settings.initial_quota
    if start == "initial" and settings.first_forecast and settings.first_forecast.last_catch:
        last_quota = settings.first_forecast.last_catch
    return Advice(
        source=source,
        given=given,
        by_quota=manager.by_quota,
        lowest_change=ones - limits.get("max_decrease", 1.0),
        highest_change=ones + limits.get("max_increase", _NO_LIMIT),
        last_quota=np.nan if last_quota is None else last_quota,
        past_recruits=_starting_recruit_record(past_recruits),
    )


def _starting_recruit_record(recruits: Sequence[float]) -> Array:
    """The forecast's record of recruits, as it stands after these years of history."""
    counted = [number for number in recruits[:-2] if number > 0]
    record = np.zeros(forecast_kernel.RECORD_ROWS)
    record[forecast_kernel.LOG_SUM] = np.log(counted).sum()
    record[forecast_kernel.YEARS_COUNTED] = len(counted)
    record[[forecast_kernel.BEFORE_LAST, forecast_kernel.LAST]] = (0.0, 0.0, *recruits)[-2:]
    return record

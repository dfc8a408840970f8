"""Running the closed loop: from strategies to the kernel's plan, and from its rows to series."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured.draws import Draws, autoregression
from harvestfront.models.age_structured.management import forecast_kernel, loop_kernel, plan as rows
from harvestfront.models.age_structured.management.adviser import Adviser
from harvestfront.models.age_structured.management.exploitation import Exploitation
from harvestfront.models.age_structured.management.manager import Manager
from harvestfront.models.age_structured.management.plan import Advice, Errors, Plan
from harvestfront.models.age_structured.management.settings import Error, Management
from harvestfront.models.age_structured.series import Record, State
from harvestfront.models.arrays import Array
from harvestfront.models.base import Harvest, Start, batch_size, take

DETAIL = ("catch", "recruits", "realised_F", "quota", "shortfall", "ssb_seen")
_NO_LIMIT = 1e300
_MOST_VALUES = 2**20


class LoopDraws(NamedTuple):
    """The stock's draws, which are those of the open loop, and management's own."""

    stock: Draws
    errors: Errors


def draw(settings: Management, stock: Draws, rng: np.random.Generator) -> LoopDraws:
    """Each error has its own stream. The model's `advice_error` comes on top of them."""

    def factors(error: Error, seed: int) -> Array:
        if not error.sigma:
            return np.full_like(stock.recruitment[:1], error.bias)
        shape = stock.recruitment.shape
        noise = autoregression(np.random.default_rng(seed), error.autocorrelation, shape)
        return np.asarray(error.bias * np.exp(error.sigma * noise))

    both = settings.estimation_error, settings.implementation_error
    estimation, implementation = map(factors, both, rng.integers(2**63, size=2))
    return LoopDraws(stock, Errors(estimation * stock.seen, implementation * stock.advice))


def project(
    manager: Manager,
    harvest: Harvest,
    state: State,
    start: Start,
    draws: LoopDraws,
    keep_years: int,
    names: Sequence[str],
) -> dict[str, Array]:
    """These series, each as strategies × kept years × replicates."""
    (years, replicates), count = draws.stock.recruitment.shape, batch_size(harvest)
    intervals = harvest.get("interval", np.full(count, manager.interval))
    most = max(_MOST_VALUES // (years * replicates), 1) if manager.reads_data else count
    found = Record(
        np.array([rows.NAMES.index(name) for name in names], np.int64),
        np.arange(count),
        np.empty((len(names), count, keep_years, replicates)),
    )
    for interval in np.unique(intervals):
        alike = np.flatnonzero(intervals == interval)
        for part in np.split(alike, range(most, len(alike), most)):
            own = take(harvest, part), state.take(part), start, draws, found._replace(rows=part)
            _project_alike(manager, int(interval), *own)
    return dict(zip(names, found.values, strict=True))


def _project_alike(
    manager: Manager,
    interval: int,
    harvest: Harvest,
    state: State,
    start: Start,
    draws: LoopDraws,
    record: Record,
) -> None:
    years, replicates = draws.stock.recruitment.shape
    fleet, timetable = Exploitation(manager, harvest), manager.timetable(start, interval)
    given = np.repeat(1.0 * fleet.is_fished[:, None], replicates, axis=1)
    plan = Plan(timetable, fleet.tables(), _advice(manager, harvest, start, given), draws.errors)
    if manager.reads_data:
        Adviser(manager, harvest, plan).run(fleet.batch, state, draws.stock, record)
    else:
        unused = loop_kernel.memory(plan, fleet.batch, 0, 0)
        loop_kernel.run_years(plan, fleet.batch, state, draws.stock, record, (0, years), unused)
    for row in np.flatnonzero(record.series == rows.LEVEL):
        levels = record.values[row, record.rows]
        record.values[row, record.rows] = fleet.mean_F(levels, draws.stock, len(timetable.opening))


def _advice(manager: Manager, harvest: Harvest, start: Start, given: Array) -> Advice:
    rule, settings, source = manager.rule, manager.settings, rows.COMPILED_RULE
    if rule:
        source = rows.GIVEN_F if rule.gives == "F" else rows.GIVEN_CATCH
        given = given if manager.reads_data else given * harvest["quota"][:, None]
    # A rule that has a limit among its own decisions applies it itself.
    limits = {name: v for name, v in harvest.items() if not (rule and name in rule.decisions)}
    ones = np.ones(batch_size(harvest))
    return Advice(
        source=source,
        given=given,
        by_quota=manager.by_quota,
        lowest=ones - limits.get("max_decrease", 1.0),
        highest=ones + limits.get("max_increase", _NO_LIMIT),
        last_quota=np.nan if settings.initial_quota is None else settings.initial_quota,
        past_recruits=_record_of(settings.history.recruits[:-1] if start == "initial" else ()),
    )


def _record_of(recruits: Sequence[float]) -> Array:
    record, counted = np.zeros(forecast_kernel.RECORD_ROWS), [x for x in recruits[:-2] if x > 0]
    record[[forecast_kernel.LOG_SUM, forecast_kernel.COUNTED]] = np.log(counted).sum(), len(counted)
    record[[forecast_kernel.BEFORE_LAST, forecast_kernel.LAST]] = (0.0, 0.0, *recruits)[-2:]
    return record

"""Running the closed loop: from strategies to the kernel's plan, and from its rows to series."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured import fishing as patterns, simulation
from harvestfront.models.age_structured.draws import Draws, autoregression
from harvestfront.models.age_structured.fishing import Batch
from harvestfront.models.age_structured.management import forecast_kernel, loop_kernel, plan as rows
from harvestfront.models.age_structured.management.advising import Adviser
from harvestfront.models.age_structured.management.manager import Manager
from harvestfront.models.age_structured.management.plan import Advice, Errors, Fishing, Plan
from harvestfront.models.age_structured.management.settings import Error, Management
from harvestfront.models.age_structured.series import Record, State
from harvestfront.models.arrays import Array, ratio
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
    batch, is_fished, scale = _batch(manager, harvest)
    advice = _advice(manager, harvest, start, np.repeat(is_fished[:, None], replicates, axis=1))
    timetable = manager.timetable(start, interval)
    plan = Plan(timetable, _fishing(manager, batch, scale), advice, draws.errors)
    if manager.reads_data:
        Adviser(manager, harvest, plan).run(batch, state, draws.stock, record)
    else:
        unused = loop_kernel.memory(plan, batch, 0, 0)
        loop_kernel.run_years(plan, batch, state, draws.stock, record, (0, years), unused)
    for row in np.flatnonzero(record.series == rows.LEVEL):
        levels, opening = record.values[row, record.rows], len(timetable.opening)
        levels = _realised(manager, batch, scale, draws.stock, levels, opening)
        record.values[row, record.rows] = levels


def _batch(manager: Manager, harvest: Harvest) -> tuple[Batch, Array, Array]:
    """The patterns of fishing, which of them the strategy fishes at all, and their mean F.

    A strategy without fishing still needs a pattern, since a limit can hold its quota above 0.
    """
    own, arrays = dict(manager.open_loop_part(harvest)), manager.arrays
    if manager.rule:
        own = {
            "F": np.ones(batch_size(harvest)),
            "B_trigger": harvest.get("B_trigger", 0 * own["F"]),
        }
    rates = patterns.rate_names(own)
    is_fished = np.any([own[name] > 0 for name in rates], axis=0)
    own |= {name: np.where(is_fished, own[name], 1.0) for name in rates}
    fishery = arrays.main.fishery(own)
    if "F" in own:
        return arrays.over_years(fishery.batch, own), 1.0 * is_fished, own["F"]
    F, ages = fishery.stock.by_group(patterns.fishing_by_year(fishery.batch)[:, 0]), _fbar(manager)
    shares, highest = fishery.stock.biology.recruit_shares[0], F.max(axis=(1, 2))
    mean = (F[..., ages].mean(axis=2) * shares).sum(axis=1) if ages else highest
    return arrays.over_years(fishery.batch, own), 1.0 * is_fished, np.where(mean > 0, mean, highest)


def _fbar(manager: Manager) -> slice | None:
    ages, youngest = manager.model.fbar_ages, int(manager.arrays.main.stock.ages[0])
    return slice(ages[0] - youngest, ages[1] - youngest + 1) if ages else None


def _status_quo(manager: Manager) -> Batch:
    harvest = {"F": np.ones(1)}
    return manager.arrays.over_years(manager.arrays.main.fishery(harvest).batch, harvest)


def _fishing(manager: Manager, batch: Batch, scale: Array) -> Fishing:
    both, settings, lengths = (
        (batch, _status_quo(manager)),
        manager.settings,
        manager.survey.lengths,
    )
    deaths = np.concatenate([patterns.fishing_by_year(one) for one in both])
    values = np.array(
        [patterns.takings_by_year(one, i) for one in both for i in range(len(one.strategies.which))]
    )
    measured = lengths.weights if lengths else np.zeros((2, deaths.shape[2]))
    by_pair = np.tile(deaths, (1, values.shape[2] // deaths.shape[1], 1))
    values = np.concatenate([values, by_pair[:, None] * measured[:, None]], axis=1)
    counted = rows.SUMS.index("yield" if settings.quota_is == "landings" else "catch")
    return Fishing(
        deaths=deaths,
        values=values,
        mean_deaths=deaths.mean(axis=1),
        mean_value=values[:, counted].mean(axis=1),
        mean_natural_mortality=batch.biology.natural_mortality.mean(axis=0),
        surveyed=batch.biology.weight * manager.survey.selectivity,
        counted=counted,
        most=ratio(settings.max_F, np.append(scale, 1.0), otherwise=1.0),
    )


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


def _realised(
    manager: Manager, batch: Batch, scale: Array, draws: Draws, level: Array, opening: int
) -> Array:
    """The mean F over the Fbar ages; without them, F itself or else the highest F at age."""
    ages, early = _fbar(manager), max(opening + level.shape[1] - len(draws.recruitment), 0)
    found = (
        simulation.mean_fishing(batch, draws, level, ages) if ages else level * scale[:, None, None]
    )
    if early:
        usual = simulation.mean_fishing(_status_quo(manager), draws, level, ages) if ages else level
        found[:, :early] = usual[:, :early]
    return found

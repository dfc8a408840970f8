"""The loop under a rule in NumPy: the kernel runs up to each data year, and the rule is asked."""

import numpy as np

from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.fishing import Batch
from harvestfront.models.age_structured.management import loop_kernel, plan as rows
from harvestfront.models.age_structured.management.manager import Manager
from harvestfront.models.age_structured.management.plan import Plan
from harvestfront.models.age_structured.management.rule import Seen
from harvestfront.models.age_structured.series import Record, State
from harvestfront.models.arrays import Array, ratio
from harvestfront.models.base import Harvest
from harvestfront.models.errors import InputError


class Adviser:
    """Keeps what managers have seen, for one batch of strategies."""

    def __init__(self, manager: Manager, harvest: Harvest, plan: Plan) -> None:
        assert manager.rule
        self._manager, self._rule, self._plan = manager, manager.rule, plan
        self._shape, survey = plan.advice.given.shape, manager.survey
        given = {name: np.full(self._shape[0], value) for name, value in manager.defaults.items()}
        given |= harvest
        self._decided = {name: given[name][:, None].copy() for name in manager.rule.decisions}
        self._observed = ["ssb", "survey", rows.SUMS[plan.fishing.counted]]
        self._observed += ["measured_fish", "measured_length"] * bool(survey.lengths)

    def run(self, batch: Batch, state: State, draws: Draws, record: Record) -> None:
        """Fill in the record."""
        plan, years, (count, replicates) = self._plan, len(draws.recruitment), self._shape
        survey, (_, _, lag, first, interval) = self._manager.survey, plan.timetable
        series = list(dict.fromkeys([*map(rows.NAMES.index, self._observed), *record.series]))
        values = np.empty((len(series), count, years, replicates))
        whole = Record(np.array(series, np.int64), np.arange(count), values)
        kept = loop_kernel.memory(plan, batch, count, replicates)
        pasts = np.empty(0), survey.past_index, survey.past_catch, survey.past_lengths
        known = [np.empty((len(past[:-1]) + years, count, replicates)) for past in pasts]
        for table, past in zip(known, pasts, strict=True):
            table[:-years] = past[:-1, None, None]

        begin, advice = 0, None
        for end in range(first - lag + 1, years - lag + 1, interval):
            loop_kernel.run_years(plan, batch, state, draws, whole, (begin, end), kept)
            for year in range(begin, end):
                for table, new in zip(known, self._observe(values, year), strict=True):
                    table[year - years] = new
            ssb, index, catch, length = (_frozen(t[: len(t) - years + end]) for t in known)
            advice = self._first_advice(values, catch) if advice is None else advice
            advice = self._ask(Seen(ssb, index, catch, length, advice, end))
            plan.advice.given[:], begin = advice, end
        loop_kernel.run_years(plan, batch, state, draws, whole, (begin, years), kept)
        for row, wanted in enumerate(record.series):
            last_years = values[series.index(wanted), :, -record.values.shape[2] :]
            record.values[row, record.rows] = last_years

    def _observe(self, values: Array, year: int) -> list[Array | float]:
        """A year's estimate of SSB, index, catch and mean length.

        The survey is scaled so that, without error, it would meet its history in the first year.
        """
        survey, errors = self._manager.survey, self._plan.errors.estimation
        ssb, biomass, catch, *measured = values[: len(self._observed), :, year]
        error = errors[min(year, len(errors) - 1)]
        if year == 0:
            self._catchability = (
                ratio(survey.past_index[-1], biomass, 1.0) if len(survey.past_index) else 1.0
            )
        length = ratio(*measured[::-1]) / survey.lengths.reference if survey.lengths else np.nan
        return [ssb * error, biomass * self._catchability * error, catch, length]

    def _first_advice(self, values: Array, catch: Array) -> Array:
        settings = self._manager.settings
        if self._rule.gives == "F":
            return np.full(self._shape, settings.initial_F or 0.0)
        quota = settings.initial_quota
        return np.array(catch[-1]) if quota is None else np.full(self._shape, quota)

    def _ask(self, seen: Seen) -> Array:
        year = seen.year + self._plan.timetable.lag
        whose = f"the rule '{self._manager.settings.rule}', advising for year {year},"
        with np.errstate(all="ignore"):  # what that spoils is reported below
            given = self._rule.advise(seen, self._decided)
        advice = np.asarray(given)
        if advice.dtype.kind not in "fiu" or advice.shape not in (self._shape, (self._shape[0], 1)):
            what = f"the shape {advice.shape}" if advice.ndim else f"{given!r:.40}"
            raise InputError(
                f"{whose} returned {what}. Return numbers in the shape {self._shape}, which is "
                "strategies × replicates."
            )
        if not (is_sound := np.isfinite(advice) & (advice >= 0)).all():
            raise InputError(
                f"{whose} returned {str(advice[~is_sound][0]).replace('nan', 'NaN')}. Return a "
                "finite number of 0 or more for every replicate, even one whose stock is gone."
            )
        return np.array(np.broadcast_to(advice, self._shape), float)


def _frozen(values: Array) -> Array:
    values.flags.writeable = False
    return values

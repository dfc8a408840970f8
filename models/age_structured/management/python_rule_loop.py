"""The loop under a rule in Python: the kernel runs up to each data year, and the rule is asked."""

import numpy as np

from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.fishing import Batch
from harvestfront.models.age_structured.management import loop_kernel, plan as rows
from harvestfront.models.age_structured.management.assessed_start import AssessedStart
from harvestfront.models.age_structured.management.manager import Manager
from harvestfront.models.age_structured.management.plan import Plan
from harvestfront.models.age_structured.management.rule import Seen
from harvestfront.models.age_structured.series import SeriesOutput, StartingState
from harvestfront.models.arrays import Array, ratio
from harvestfront.models.base import Harvest
from harvestfront.models.errors import InputError


class PythonRuleLoop:
    """Runs one batch of strategies under a `HarvestRule`, and keeps what managers have seen."""

    def __init__(self, manager: Manager, harvest: Harvest, plan: Plan) -> None:
        assert manager.rule
        self._manager, self._rule, self._plan = manager, manager.rule, plan
        self._shape = plan.advice.given.shape
        given = {name: np.full(self._shape[0], value) for name, value in manager.defaults.items()}
        given |= harvest
        self._decided = {name: given[name][:, None].copy() for name in manager.rule.decisions}
        self._observed_series = ["ssb", "survey", rows.CATCH_SUMS[plan.fishing.quota_sum]]
        if manager.survey.lengths:
            self._observed_series += ["measured_fish", "measured_length"]

    def run(
        self,
        batch: Batch,
        state: StartingState,
        draws: Draws,
        output: SeriesOutput,
        assessed: AssessedStart | None,
    ) -> None:
        """Run every year, stopping to ask the rule for each advice, and fill in the output.

        If the true start is a draw, what the rule sees of year 0 is the `assessed` stock.
        """
        plan, years, (count, replicates) = self._plan, len(draws.recruitment), self._shape
        survey, (_, _, lag, first_advice, interval) = self._manager.survey, plan.timetable
        observed = [rows.NAMES.index(name) for name in self._observed_series]
        series = list(dict.fromkeys([*observed, *output.series]))
        values = np.empty((len(series), count, years, replicates))
        every_year = SeriesOutput(np.array(series, np.int64), np.arange(count), values)
        checkpoint = loop_kernel.new_checkpoint(plan, batch, count, replicates)
        # SSB, index, catch and mean length: the history, and then the simulated years.
        histories = np.empty(0), survey.past_index, survey.past_catch, survey.past_lengths
        known = [np.empty((len(history[:-1]) + years, count, replicates)) for history in histories]
        for table, history in zip(known, histories, strict=True):
            table[:-years] = history[:-1, None, None]

        if assessed:
            loop_kernel.run_years(plan, batch, *assessed, every_year, (0, 1), checkpoint)
            for table, observation in zip(known, self._observe(values, 0), strict=True):
                table[-years] = observation

        begin, advice = 0, None
        for end in range(first_advice - lag + 1, years - lag + 1, interval):
            loop_kernel.run_years(plan, batch, state, draws, every_year, (begin, end), checkpoint)
            for year in range(max(begin, 1) if assessed else begin, end):
                for table, observation in zip(known, self._observe(values, year), strict=True):
                    table[year - years] = observation
            so_far = [_read_only(table[: len(table) - years + end]) for table in known]
            ssb, index, catch, mean_length = so_far
            if advice is None:
                advice = self._advice_before_first(catch)
            advice = self._checked_advice(Seen(ssb, index, catch, mean_length, advice, end))
            plan.advice.given[:] = advice
            begin = end
        loop_kernel.run_years(plan, batch, state, draws, every_year, (begin, years), checkpoint)
        for row, wanted in enumerate(output.series):
            last_years = values[series.index(wanted), :, -output.values.shape[2] :]
            output.values[row, output.rows] = last_years

    def _observe(self, values: Array, year: int) -> list[Array | float]:
        """What managers see of one simulated year: SSB, survey index, catch and mean length.

        The survey is scaled so that, without error, it would meet its history in the first year.
        """
        survey, errors = self._manager.survey, self._plan.errors.estimation
        ssb, biomass, catch, *measured = values[: len(self._observed_series), :, year]
        error = errors[min(year, len(errors) - 1)]
        if year == 0:
            self._catchability = (
                ratio(survey.past_index[-1], biomass, 1.0) if len(survey.past_index) else 1.0
            )
        mean_length: Array | float = np.nan
        if survey.lengths:
            fish, total_length = measured
            mean_length = ratio(total_length, fish) / survey.lengths.mean_at_F_equal_M
        return [ssb * error, biomass * self._catchability * error, catch, mean_length]

    def _advice_before_first(self, catch: Array) -> Array:
        """The last advice that a rule is shown on its first call: the initial F, quota or catch."""
        settings = self._manager.settings
        if self._rule.gives == "F":
            return np.full(self._shape, settings.initial_F or 0.0)
        quota = settings.initial_quota
        return np.array(catch[-1]) if quota is None else np.full(self._shape, quota)

    def _checked_advice(self, seen: Seen) -> Array:
        """Ask the rule for advice, and raise an InputError if its shape or values are unusable."""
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
        is_usable = np.isfinite(advice) & (advice >= 0)
        if not is_usable.all():
            raise InputError(
                f"{whose} returned {str(advice[~is_usable][0]).replace('nan', 'NaN')}. Return a "
                "finite number of 0 or more for every replicate, even one whose stock is gone."
            )
        return np.array(np.broadcast_to(advice, self._shape), float)


def _read_only(values: Array) -> Array:
    """The same array, marked so that a user's rule cannot write to it."""
    values.flags.writeable = False
    return values

"""What managers know of the starting year when the true stock is a draw around the assessed one.

They have the assessment itself. So whatever rests on that year is taken from a run of the
assessed stock, and the assessment's error takes the place of that year's error of estimation.
"""

from typing import NamedTuple

import numpy as np

from harvestfront.models.age_structured.draws import Draws
from harvestfront.models.age_structured.fishing import Batch
from harvestfront.models.age_structured.management import loop_kernel, plan as rows
from harvestfront.models.age_structured.management.advice_kernel import (
    ASSESSED_ADVICE_ROWS,
)
from harvestfront.models.age_structured.management.plan import ManagementErrors, Plan
from harvestfront.models.age_structured.management.settings import LognormalError, Management
from harvestfront.models.age_structured.series import SeriesOutput, StartingState
from harvestfront.models.arrays import Array


class AssessedStart(NamedTuple):
    """The state and the draws of a run in which every replicate starts as assessed."""

    state: StartingState
    draws: Draws


def has_perfect_information(settings: Management) -> bool:
    """Whether managers see the true stock at once, as a rule does outside a closed loop."""
    return settings.lag == 0 and settings.estimation_error == LognormalError()


def errors_from_drawn_start(
    errors: ManagementErrors, settings: Management, draws: Draws
) -> ManagementErrors:
    """Management's error factors, with those of year 0 replaced by the assessment's own."""
    estimation, implementation = errors
    if settings.control == "F":
        implementation = draws.start_errors.on_chosen_F(implementation)
    if not has_perfect_information(settings):
        estimation = _estimation_after_assessment(estimation, settings.estimation_error, draws)
    return ManagementErrors(estimation, implementation)


def _estimation_after_assessment(errors: Array, settings: LognormalError, draws: Draws) -> Array:
    """The factors of estimation error. Year 0 has none, as it is seen as assessed.

    Autocorrelated errors go on from the assessment's own error, in place of year 0's.
    """
    estimation = np.broadcast_to(errors, draws.recruitment.shape).copy()
    if settings.autocorrelation:
        replaced = errors[0] / (settings.bias * draws.ssb_error[0])
        assessed_over_true = 1 / draws.start_errors.ssb
        memory = settings.autocorrelation ** np.arange(len(estimation))
        estimation *= (assessed_over_true / replaced) ** memory[:, None]
    estimation[0] = 1.0
    return estimation


def with_assessed_advice(plan: Plan, batch: Batch, assessed: AssessedStart) -> Plan:
    """The plan with the advice from year 0's data fixed, by simulating the assessed stock."""
    (years, replicates), count = assessed.draws.recruitment.shape, len(assessed.state.numbers)
    checkpoint = loop_kernel.new_checkpoint(plan, batch, count, replicates)
    this_year = loop_kernel.management_rows(checkpoint, batch)
    advice = np.zeros(
        (count, checkpoint.shape[1], len(ASSESSED_ADVICE_ROWS), 2, checkpoint.shape[3])
    )
    nothing = SeriesOutput(np.array([rows.SSB]), np.arange(count), np.empty((1, count, 0, 1)))
    for year in range(min(2 if plan.timetable.lag else 1, years)):
        loop_kernel.run_years(
            plan, batch, assessed.state, assessed.draws, nothing, (year, year + 1), checkpoint
        )
        advice[:, :, year] = this_year[:, :, list(ASSESSED_ADVICE_ROWS[year])]
    return plan._replace(advice=plan.advice._replace(assessed=advice))

"""Notes on a future that differs: which of a study's figures know of it."""

from collections.abc import Mapping

from harvestfront.models.notes import Note, assumed, warning
from harvestfront.problems.evaluator import Evaluator, Scenario
from harvestfront.problems.metrics import Source
from harvestfront.study.spec import Spec

_SUBJECT = "future"
_SIMULATED = (Source.STATIONARY, Source.RECOVERY)


def future_notes(spec: Spec, cases: Mapping[str, Scenario], evaluator: Evaluator) -> list[Note]:
    """A note on which results `model.future` affects, and warnings if the objectives miss it."""
    years = [
        year for one in cases.values() if (year := one.model.capabilities.first_changed_year())
    ]
    if not years:
        return []
    text = (
        "model.future changes only the simulated stock. Equilibrium metrics, the equilibrium MSY, "
        "ICES's reference points and forecasts are those of the stock before the change."
    )
    notes = [assumed(_SUBJECT, text)]
    if blind := [name for name in spec.objectives if evaluator.source(name) not in _SIMULATED]:
        text = (
            f"model.future has no effect on {', '.join(blind)}. To judge strategies by the future "
            "that it describes, use simulated objectives, such as mean_yield and risk."
        )
        notes.append(warning(_SUBJECT, text))
    if max(years) > spec.simulation.years:
        text = (
            f"model.future starts in year {max(years)} of the simulation, which has only "
            f"{spec.simulation.years}. Raise simulation.years, or give an earlier from_year."
        )
        notes.append(warning(_SUBJECT, text))
    return notes

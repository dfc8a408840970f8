"""Warnings on `[model.management]`: settings that do nothing, count twice or break ICES's rules."""

from collections.abc import Iterator, Mapping

from harvestfront.models.age_structured.management.constant_catch import ConstantCatch
from harvestfront.models.age_structured.management.index_rules import LIMITS, Rb, Rfb
from harvestfront.models.age_structured.management.manager import Manager
from harvestfront.models.age_structured.management.settings import LognormalError, Management
from harvestfront.models.notes import Note, warning

Bounds = Mapping[str, tuple[float, float]]

_HIGHEST_K_FOR_RFB = 0.32
_NO_ERROR = LognormalError()
_DOUBLE_ERROR = warning(
    "advice_error",
    "model.advice_error stands for the errors that [model.management] simulates, so they count "
    "twice, and risk and variability are overstated. Remove it, or --set model.advice_error={}.",
)


def management_warnings(manager: Manager) -> list[Note]:
    """Warnings on errors that count twice, and on a rule that ICES does not allow."""
    settings, notes = manager.settings, []
    loop_has_errors = settings.estimation_error.sigma or settings.implementation_error.sigma
    advice_error = manager.model.advice_error
    if loop_has_errors and (advice_error.sigma or advice_error.ssb_sigma):
        notes.append(_DOUBLE_ERROR)
    growth_rate = manager.survey.growth_rate
    if isinstance(manager.rule, Rfb) and growth_rate >= _HIGHEST_K_FOR_RFB:
        text = (
            f"ICES does not allow the rfb rule for a stock that grows this fast: K is "
            f"{growth_rate:.3g}, and must be below {_HIGHEST_K_FOR_RFB}. Use the chr rule, which "
            "ICES allows up to a K of 0.45."
        )
        notes.append(warning("management.rule", text))
    return notes


def settings_without_effect(manager: Manager, decisions: Bounds) -> dict[str, str]:
    """The keys that the user has set but that change no result, each with the cause."""
    settings = manager.settings
    idle = {}
    for key, cause in _unread_settings(manager, decisions):
        value = getattr(settings, key)
        # Neither a default nor "no error" or "no lag" is a mistake of the user's.
        if value and value not in (Management.model_fields[key].default, _NO_ERROR):
            idle[f"management.{key}"] = cause
    return idle


def _unread_settings(manager: Manager, decisions: Bounds) -> Iterator[tuple[str, str]]:
    """Each key of the management that this kind of rule never reads, and why not."""
    settings, rule = manager.settings, manager.rule
    has_trigger = decisions.get("B_trigger", (0, 0))[1] > 0
    blind_because = None
    if rule is None and not manager.by_quota and not has_trigger:
        blind_because = 'with control = "F" and no B_trigger, the rule never looks at the stock'
    elif isinstance(rule, ConstantCatch):
        blind_because = "a constant catch never looks at the stock"
    if blind_because:
        yield "estimation_error", blind_because
    if blind_because and rule is None:
        yield "rule_sees", blind_because
    if rule is not None:
        yield "rule_sees", f"the rule '{settings.rule}' reads no forecast of SSB"
    if settings.lag < 2:
        yield "interim", "the lags leave no year between the data and the advice"
    elif not manager.makes_forecasts:
        yield "interim", "the advice needs no forecast"
    if blind_because and not any(name in decisions for name in LIMITS):
        yield "interval", blind_because
    if blind_because and settings.initial_F is None:
        yield "data_lag", blind_because
        yield "advice_lag", blind_because
    if not manager.by_quota and not settings.initial_catches:
        yield "quota_is", 'with control = "F" there is no quota'
    if not manager.reads_data:
        yield "survey_selectivity", f"the rule '{settings.rule}' reads no survey"
    if not manager.reads_data or isinstance(rule, Rb):
        yield "Linf", f"the rule '{settings.rule}' reads no lengths"

"""What a closed loop changes in a study: its defaults, its usual metrics and its checks."""

from collections.abc import Mapping

from harvestfront.models.age_structured import AgeStructured
from harvestfront.models.base import Model
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, warning
from harvestfront.problems.evaluator import Evaluator, Scenario
from harvestfront.problems.metrics import Source, metrics_of
from harvestfront.problems.scenarios import without_summary
from harvestfront.study.rules import RULE, UNEQUAL_STARTS, rule_of
from harvestfront.study.spec import Spec

_USUAL = (
    *("mean_yield", "msy_share", "mean_catch", "mean_ssb", "risk", "risk_max", "risk_ever"),
    *("catch_variability", "closure", "kobe_green", "shortfall"),
)
_DOUBLE_ERROR = warning(
    "advice_error",
    "model.advice_error stands for the errors that [model.management] simulates, so they count "
    "twice, and risk and variability are overstated. Remove it, or --set model.advice_error={}.",
)


def fitted_to_loop(spec: Spec, cases: Mapping[str, Scenario]) -> tuple[Spec, list[Note]]:
    """The study with simulated metrics for its equilibrium defaults, and what to tell the user."""
    models = [model for model, _ in cases.values()]
    loops = [model.closed_loop for model in models if model.closed_loop]
    if not loops:
        return spec, []
    simulation, lag = spec.simulation, max(loop.lag for loop in loops)
    if lag >= simulation.years:
        raise InputError(
            f"model.management: data_lag and advice_lag add up to {lag} years, so no advice from "
            f"the loop applies within simulation.years ({simulation.years}). Raise that, or "
            "shorten the lags."
        )
    has_state = all(model.has_initial_state for model in models)
    is_open = "start" not in simulation.model_fields_set
    if has_state and is_open and not all(loop.has_equilibrium for loop in loops):
        simulation = simulation.replace({"start": "initial"})
    steady = {
        name
        for name, metric in metrics_of(models[0]).items()
        if metric.source not in (Source.STATIONARY, Source.RECOVERY)
    }
    kept = tuple(name for name in spec.metrics if without_summary(name) not in steady)
    changes = {"simulation": simulation, "metrics": kept}
    if spec.objectives == Spec.model_fields["objectives"].default:
        changes["objectives"] = ("mean_yield", "risk" if spec.targets.b_lim else "mean_ssb")
    if spec.pgy.basis == "yield":
        changes["pgy"] = spec.pgy.replace({"basis": "mean_yield"})

    notes = [_DOUBLE_ERROR] * any(map(_has_both_errors, models))
    if dropped := ", ".join(name for name in spec.metrics if name not in kept):
        text = f"The closed loop has no equilibrium metrics, so these are left out: {dropped}."
        notes.append(assumed("metrics", text))
    named = map(without_summary, (*spec.objectives, *spec.constraints, *kept))
    is_early = any(name.endswith(("_short", "_medium")) for name in named)
    if is_early and has_state and simulation.start == "equilibrium":
        text = (
            "Simulations start from an equilibrium, so the short and medium term say nothing of "
            'the stock as it is now. Set simulation.start = "initial".'
        )
        notes.append(warning("simulation.start", text))
    rules = {str(one.get(RULE, rule_of(models[0]))) for one in ({}, *spec.strategies.values())}
    if has_state and len(rules) > 1 and simulation.start == "equilibrium":
        notes.append(UNEQUAL_STARTS)
    return spec.model_copy(update=changes), notes


def _has_both_errors(model: Model) -> bool:
    if not (isinstance(model, AgeStructured) and (own := model.management)):
        return False
    is_wrong = own.estimation_error.sigma or own.implementation_error.sigma
    return bool(is_wrong and (model.advice_error.sigma or model.advice_error.ssb_sigma))


def reported(evaluator: Evaluator) -> list[str]:
    """The usual metrics of a closed loop that this study can give. None without a loop."""
    return [name for name in _USUAL if evaluator.is_managed and can_measure(evaluator, name)]


def can_measure(evaluator: Evaluator, metric: str) -> bool:
    """Whether the study has the metric, and the settings that it needs."""
    try:
        evaluator.check([metric])
    except InputError:
        return False
    return True

"""What a closed loop changes in a study: its defaults, its metrics and its warnings."""

from collections.abc import Mapping

from harvestfront.models.base import Model
from harvestfront.models.errors import place
from harvestfront.models.notes import Note, assumed, warning
from harvestfront.problems.evaluator import Evaluator, Scenario
from harvestfront.study.derivation import Derivations, ModelDerivation
from harvestfront.study.rules import RULE, UNEQUAL_STARTS, rule_of
from harvestfront.study.spec import Spec


def without_equilibrium_metrics(spec: Spec, evaluator: Evaluator) -> tuple[Spec, list[Note]]:
    """The study without the equilibrium `metrics` that a closed loop lacks, and a note on them."""
    dropped = [
        name
        for name in spec.metrics
        if name in evaluator.open_loop.quantities and name not in evaluator.quantities
    ]
    if not dropped:
        return spec, []
    kept = tuple(name for name in spec.metrics if name not in dropped)
    text = (
        f"The closed loop has no equilibrium metrics, so these are left out: {', '.join(dropped)}."
    )
    return spec.model_copy(update={"metrics": kept}), [assumed("metrics", text)]


def with_first_forecast(model: Model, spec: Spec, derivation: ModelDerivation | None) -> Model:
    """The model with the study's `[forecast]`, if it has one, as its closed loop's first.

    Such a model also starts its simulations as the forecast does, from the year as assessed.
    """
    if spec.forecast is not None:
        model = model.capabilities.with_assessed_first_year()
    if spec.forecast is None or model.closed_loop is None or not model.has_initial_state:
        return model.capabilities.with_first_forecast(None)
    # Imported here because the readers are slow to load, and most studies need none of this.
    from harvestfront.study.forecast_assumptions import forecast_assumptions

    known = forecast_assumptions(model, spec, derivation.recent if derivation else None)
    return model.capabilities.with_first_forecast(
        {
            "fixed_years": known.fixed_years,
            "columns": known.columns,
            "recruits": known.recruits,
            "last_catch": spec.forecast.last_catch,
        }
    )


def with_first_forecasts(
    cases: Mapping[str, Scenario], spec: Spec, derivations: Derivations
) -> dict[str, Scenario]:
    """The scenarios, each with the first forecast that its own model and data give."""
    changed = {}
    for name, case in cases.items():
        derivation = derivations.of_model(name if spec.scenarios else None)
        with place(f"the scenario '{name}'" if name else None):
            changed[name] = case._replace(model=with_first_forecast(case.model, spec, derivation))
    return changed


def start_warnings(spec: Spec, cases: Mapping[str, Scenario], evaluator: Evaluator) -> list[Note]:
    """Warnings on simulations that start from an equilibrium though the present state is known."""
    models = [case.model for case in cases.values()]
    if spec.simulation.start != "equilibrium" or not all(one.has_initial_state for one in models):
        return []
    notes = []
    named = (*spec.objectives, *spec.constraints, *spec.metrics)
    if any(evaluator.quantities[name].window in ("short", "medium") for name in named):
        text = (
            "Simulations start from an equilibrium, so the short and medium term say nothing of "
            'the stock as it is now. Set simulation.start = "initial".'
        )
        notes.append(warning("simulation.start", text))
    own_rule = rule_of(models[0])
    if any(strategy.get(RULE, own_rule) != own_rule for strategy in spec.strategies.values()):
        notes.append(UNEQUAL_STARTS)
    return notes

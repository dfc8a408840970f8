"""What a closed loop changes in a study: its defaults, its metrics and its warnings."""

from collections.abc import Mapping

from harvestfront.models.notes import Note, assumed, warning
from harvestfront.problems.evaluator import Evaluator, Scenario
from harvestfront.study.rules import RULE, UNEQUAL_STARTS, rule_of
from harvestfront.study.spec import Spec


def without_equilibrium_metrics(spec: Spec, evaluator: Evaluator) -> tuple[Spec, list[Note]]:
    """The study without any `metrics` that only the stock alone has, and a note on them."""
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

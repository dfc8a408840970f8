"""The models of a study's scenarios, listed or drawn from ranges."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from harvestfront.models.base import Model
from harvestfront.models.errors import InputError, place
from harvestfront.models.notes import Note, warning
from harvestfront.models.registry import build_model
from harvestfront.problems.evaluator import Scenario
from harvestfront.problems.space import check_values
from harvestfront.study.changes import ModelSource, no_effect_notes, vary
from harvestfront.study.derivation import ModelDerivation
from harvestfront.study.spec import Spec, dotted
from harvestfront.study.study_source import StudySource
from harvestfront.study.variants import ModelVariants

_MOST_NAMED = 3


class ListedScenarios(NamedTuple):
    """The models of a study's `[scenarios]`, with what they owe to data."""

    cases: dict[str, Scenario]
    derivations: dict[str, ModelDerivation]
    notes: dict[Note, str]
    """Each note, and a phrase that names the scenarios in which it holds."""


def listed_scenarios(
    study: StudySource, base: ModelSource, spec: Spec, main: Model
) -> ListedScenarios:
    """Build the `[scenarios]` whose weight is above 0. `base` is the source of the main model."""
    cases, derivations, owners = {}, {}, dict[Note, list[str]]()
    for name, one in spec.scenarios.items():
        with place(f"scenarios.{name}"):
            source, changes = study.model_source(one.model, name), {}
            if not one.complete and one.model.get("kind", main.kind) == main.kind:
                changes = dotted(source.changed_table())
                source = base.changed(changes)
            resolved = source.resolved(study.folder, spec.seed, spec.targets.b_lim)
            model = built_like(main, resolved.model)
        if not one.weight:
            continue
        cases[name] = Scenario(model, one.weight)
        if resolved.derivation:
            derivations[name] = resolved.derivation
        changed_keys = [f"model.{key}" for key in changes]
        for note in (*resolved.notes, *no_effect_notes(model, changed_keys, resolved.notes)):
            owners.setdefault(note, []).append(f"'{name}'")
    if not cases:
        raise InputError("scenarios: every weight is 0. Give at least one a positive weight.")
    if all(one.complete for one in spec.scenarios.values()):
        unused = [key for step in study.model_changes for key in step if key.startswith("model.")]
        if unused:
            raise InputError(
                f"every scenario is a whole model of its own, so {unused[0]} would change none "
                f"of them. Set scenarios.NAME.{unused[0]}, or use the study that was run."
            )
    notes = {note: _name_scenarios(names) for note, names in owners.items()}
    return ListedScenarios(cases, derivations, notes)


def built_like(main: Model | None, table: Mapping[str, Any]) -> Model:
    """Build the model of a table. A subclass that the main model has is kept for the same kind."""
    is_same = main is not None and table.get("kind") == main.kind
    return main.parse(table, "model") if main and is_same else build_model(table)


def _name_scenarios(names: list[str]) -> str:
    """A phrase such as "the scenarios 'a', 'b', 'c' and 2 more"."""
    listed = ", ".join(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        listed += f" and {len(names) - _MOST_NAMED} more"
    return f"the scenario {listed}" if len(names) == 1 else f"the scenarios {listed}"


def sampled_scenarios(
    variants: ModelVariants, spec: Spec
) -> tuple[dict[str, Scenario], list[Note]]:
    """Scenarios drawn from the ranges in `[uncertainty]`, by a centred Latin hypercube.

    A result draws them again whenever it is opened, so the data are never read again for one.
    The note warns of any range for which that matters.
    """
    model, read_with = variants.model, variants.keys_read_with(list(spec.uncertainty))
    count, rng = spec.robustness.samples, np.random.default_rng(spec.seed)
    current, columns = dotted(model.model_dump(), "model."), {}
    for key, (low, high) in spec.uncertainty.items():
        if low > high:
            raise InputError(f"the range of {key} is reversed. Write [{high:g}, {low:g}].")
        cells = (rng.permutation(count) + 0.5) / count
        if type(current.get(key)) is int:
            columns[key] = np.floor(low + cells * (high - low + 1)).astype(int).tolist()
        else:
            columns[key] = (low + cells * (high - low)).tolist()
    found = {}
    for number in range(count):
        values = {key: column[number] for key, column in columns.items()}
        shown = ", ".join(f"{key.rpartition('.')[2]} {value:.4g}" for key, value in values.items())
        varied = vary(model, values) if read_with else variants.vary(values).model
        found[f"{number + 1}: {shown}"] = Scenario(varied)
    if not read_with:
        return found, []
    text = (
        f"a range does not read the data again, so the curve and the initial state are those of "
        f"the study's own {' and '.join(read_with)}. To fit each anew, list [scenarios] instead."
    )
    return found, [warning("uncertainty", text)]


def scale_notes(cases: Mapping[str, Scenario]) -> list[Note]:
    """A warning if F is a mean over other ages in some scenarios."""
    ages = {case.model.ages_of_f: name for name, case in cases.items()}
    if len(ages) < 2:
        return []
    listed = ", ".join(
        f"{'{}-{}'.format(*span) if span else 'none'} in '{name}'" for span, name in ages.items()
    )
    text = (
        f"the scenarios differ in their Fbar ages ({listed:.300}), so one F is not the same "
        "fishing in each. Unless that is meant, give them the same fbar_ages."
    )
    return [warning("scenarios", text)]


def check_comparable(cases: Mapping[str, Scenario], spec: Spec) -> None:
    """Raise an InputError unless one strategy means the same in every scenario."""
    first_name, (first, _) = next(iter(cases.items()))
    for name, (model, _) in cases.items():
        with place("uncertainty" if spec.uncertainty else f"scenarios.{name}"):
            model.check_decisions(spec.decisions)
            for decision, bounds in spec.decisions.items():
                check_values(decision, model.decision(decision), np.array(bounds))
                units = model.decision(decision).unit, first.decision(decision).unit
                if units[0] != units[1]:
                    raise InputError(
                        f"its {decision} is '{units[0]}', but that of '{first_name}' is "
                        f"'{units[1]}'. Scenarios must share their decisions."
                    )
            if model.units != first.units:
                raise InputError(
                    f"its units ({model.units}) differ from those of '{first_name}' "
                    f"({first.units}). Scenarios must share their units."
                )

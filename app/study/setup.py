"""From a study's table to validated parts that are ready to compute with."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from harvestfront.models.base import Harvest, Model
from harvestfront.models.errors import InputError, place
from harvestfront.models.notes import Note, assumed, warning
from harvestfront.models.parameters import with_changes
from harvestfront.problems import persistence
from harvestfront.problems.cautions import has_rule, matching_risk_max
from harvestfront.problems.evaluator import Evaluator, Scenario
from harvestfront.problems.goals import Goals
from harvestfront.problems.loop_evaluator import build_evaluator
from harvestfront.problems.metric_info import name_for_stock
from harvestfront.problems.settings import Observed
from harvestfront.problems.space import Space, canonical, check_values
from harvestfront.problems.tasks import Runner, run_here
from harvestfront.study import management, risk_limit, scenarios
from harvestfront.study.b_lim import is_fit_tied_to_b_lim, with_proposal, without_request
from harvestfront.study.changes import Changes, no_effect_notes
from harvestfront.study.current_f import at_current_f, strategies_at_current_f
from harvestfront.study.derivation import Derivations
from harvestfront.study.future import future_notes
from harvestfront.study.rules import RULE, decisions_of, rule_of, under_rule
from harvestfront.study.spec import Spec
from harvestfront.study.study_source import StudySource
from harvestfront.study.variants import ModelVariants

_REPORTED_FOR_EACH_STOCK = ("F", "yield", "msy_share", "ssb", "risk")
_REPORTED_WITH_SCENARIOS = ("robust_share", "pgy_scenarios", "viable_scenarios")


@dataclass(frozen=True, eq=False)
class Setup:
    """A resolved study: its data read, its models built and all its names checked."""

    spec: Spec
    model: Model
    cases: Mapping[str, Scenario]
    space: Space
    notes: tuple[Note, ...]
    path: Path | None
    source: StudySource
    variants: ModelVariants = field(compare=False)
    derivations: Derivations = field(compare=False)
    home: "Setup | None" = None
    """The study itself, if this is its stock under other management."""
    _by_rule: dict[str, "Setup"] = field(default_factory=dict, init=False, compare=False)

    @classmethod
    def of(cls, written: StudySource) -> Self:
        """Read a study's data, build its models and scenarios, and check all its names."""
        given = written.table.get("model")
        built = given if isinstance(given, Model) else None
        table, wants_b_lim = without_request(written.table)
        table, attainable = risk_limit.with_usual_limits(table)
        table = {**table, "model": as_table(built)} if built else table
        named = table.get("strategies", {})
        spec = Spec.parse({**table, "strategies": at_current_f(named, 0.0)})
        source = written.model_source(spec.model)
        resolved = source.resolved(written.folder, spec.seed, spec.targets.b_lim)
        is_as_given = built and not written.model_changes
        model = built if built and is_as_given else scenarios.built_like(built, resolved.model)
        variants = ModelVariants(
            model, resolved, source, written.folder, spec.seed, spec.targets.b_lim
        )
        derivations = Derivations(
            model=resolved.derivation,
            current_strategies=strategies_at_current_f(named),
            attainable_limits=attainable,
        )
        observed = resolved.observed | spec.observed.model_dump(exclude_unset=True)
        seen = Observed.parse(observed, "observed")
        spec = Spec.parse({**table, "strategies": at_current_f(named, seen.current_f)})
        spec = spec.model_copy(update={"observed": seen})
        with place("decisions"):
            space = Space(model, spec.decisions)
        cases, notes = {"": Scenario(model)}, list(resolved.notes)
        if wants_b_lim or (spec.targets.b_lim is None and is_fit_tied_to_b_lim(derivations)):
            spec, doubt = with_proposal(spec)
            notes.append(doubt)
        if spec.uncertainty and spec.scenarios:
            raise InputError("[scenarios] and [uncertainty] are alternatives. Keep one of them.")
        if spec.uncertainty:
            with place("uncertainty"):
                cases, said = scenarios.sampled_scenarios(variants, spec)
            notes += said
        elif spec.scenarios:
            cases, by_scenario, places = scenarios.listed_scenarios(written, source, spec, model)
            derivations = derivations.model_copy(update={"scenarios": by_scenario})
            notes += [note.under(where) for note, where in places.items() if note not in notes]
        notes = written.stored_notes(derivations) + notes
        derivations = written.with_stored_words(derivations)
        changed = [key for step in written.model_changes for key in step]
        notes += no_effect_notes(model, [*changed, *spec.uncertainty, *spec.sweep], resolved.notes)
        notes += _subclass_notes(built, written) + scenarios.scale_notes(cases)
        scenarios.check_comparable(cases, spec)
        notes += variants.check_sweep(spec.sweep)
        cases = management.with_first_forecasts(cases, spec, derivations)
        if "" in cases:
            model = cases[""].model
        else:
            model = management.with_first_forecast(model, spec, derivations.model)
        setup = cls(
            spec.with_loop_defaults(m for m, _ in cases.values()),
            model,
            cases,
            space,
            (),
            written.path,
            written,
            variants,
            derivations,
        )
        spec, left_out = management.without_equilibrium_metrics(setup.spec, setup.evaluator)
        if left_out:
            setup = replace(setup, spec=spec)
        setup._check()
        if attainable:
            spec, said = risk_limit.raise_limits(spec, setup.evaluator, attainable)
            setup = replace(setup, spec=spec)
            notes += said
        notes += left_out + management.start_warnings(spec, cases, setup.evaluator)
        notes += setup._warnings_on_settings() + future_notes(spec, cases, setup.evaluator)
        if spec.scenarios and "share" not in spec.robustness.model_fields_set:
            # A range may well reach such a stock, but a listed one is likely to be a slip.
            notes += persistence.dead_scenario_warnings(setup.evaluator)
        return replace(setup, notes=tuple(dict.fromkeys(notes)))

    @property
    def title(self) -> str:
        """The study's title, or "Untitled study"."""
        return self.spec.title or "Untitled study"

    def with_overrides(self, overrides: Changes) -> "Setup":
        """The study resolved again, from its own source, with some dotted keys changed."""
        return Setup.of(self.source.changed(overrides))

    def with_model(self, model: Model) -> Self:
        """The same study of another model, without scenarios."""
        space = Space(model, self.spec.decisions)
        return replace(self, model=model, cases={"": Scenario(model)}, space=space, path=None)

    def with_model_values(self, values: Changes, simulated: bool = True) -> Self:
        """The study, without scenarios, with other values for some keys of `[model]`."""
        model, observed, _, derivation = self.variants.vary(values, simulated)
        if self.variants.model.closed_loop and not self.model.closed_loop:
            model = model.capabilities.without_management()
        spec = self.spec
        if observed:
            spec = spec.model_copy(update={"observed": spec.observed.replace(observed)})
        model = management.with_first_forecast(model, spec, derivation)
        return replace(self, spec=spec).with_model(model)

    def managed_by(self, change: Callable[[Model], Model]) -> "Setup":
        """The study with its management changed in every scenario, and the same MSY."""
        cases = {name: one._replace(model=change(one.model)) for name, one in self.cases.items()}
        model = cases[""].model if "" in cases else change(self.model)
        return replace(self, model=model, cases=cases, home=self.home or self)

    def under_rule_of(self, strategy: Mapping[str, Any]) -> tuple["Setup", dict[str, Any]]:
        """The Setup under the harvest rule that a strategy names, and the strategy's decisions."""
        rule = strategy.get(RULE)
        if RULE not in strategy or (isinstance(rule, str) and rule == rule_of(self.model)):
            return self, decisions_of(strategy) or dict(
                self.model.capabilities.rule_defaults() if rule else {}
            )
        if repr(rule) not in self._by_rule:
            self._by_rule[repr(rule)] = self.managed_by(lambda model: under_rule(model, rule))
        return self._by_rule[repr(rule)], decisions_of(strategy)

    def without_management(self) -> Self:
        """The study of the stock alone, under constant F. Without management, that is itself."""
        if self.evaluator.open_loop is self.evaluator:
            return self
        space = self.evaluator.open_loop.space
        offered = self.evaluator.open_loop.quantities
        goals = {
            "objectives": tuple(n for n in self.spec.objectives if n in offered) or ("yield",),
            "constraints": {n: limit for n, limit in self.spec.constraints.items() if n in offered},
        }
        spec = self.spec.model_copy(update={"decisions": space.bounds, **goals})
        cases = {
            name: case._replace(model=case.model.capabilities.without_management())
            for name, case in self.cases.items()
        }
        return replace(
            self,
            spec=spec,
            model=self.model.capabilities.without_management(),
            cases=cases,
            space=space,
        )

    @cached_property
    def evaluator(self) -> Evaluator:
        """The evaluator of the study's metrics, which works in this process."""
        return self.evaluator_on(run_here)

    def evaluator_on(self, runner: Runner) -> Evaluator:
        """A new evaluator of the study, whose work is done by this runner."""
        if self.home:
            return self.home.evaluator.with_models([case.model for case in self.cases.values()])
        return build_evaluator(self.cases, self.space, self.spec.evaluator_options(runner))

    @property
    def goals(self) -> Goals:
        """The study's objectives and constraints."""
        return self.spec.goals(self.evaluator.quantities)

    @property
    def reported(self) -> list[str]:
        """The names of the metrics that the result's tables show."""
        evaluator = self.evaluator
        usual = list(filter(evaluator.can_measure, evaluator.usual_metrics))
        names = [usual[0], *self.goals.metrics, *self.spec.objectives]
        names += [self.spec.pgy.basis, *self.spec.metrics, *usual]
        if evaluator.scenarios:
            names += _REPORTED_WITH_SCENARIOS
        if "resilience" in names:
            names.append("unreturned")
        for stock in self.model.member_stocks():
            own = [name_for_stock(name, stock) for name in _REPORTED_FOR_EACH_STOCK]
            names += filter(evaluator.can_measure, own)
        names += filter(evaluator.can_measure, matching_risk_max(evaluator.quantities, names))
        if has_rule(self.spec.decisions) and "r0_uncut" in evaluator.quantities:
            names.append("r0_uncut")
        names += filter(evaluator.can_measure, [evaluator.stock_size_of_basis])
        # So that a limit can be put on any of them afterwards, as a constraint would be.
        names += [evaluator.limit_column(name) for name in names]
        return list(dict.fromkeys(names))

    def harvest(self, given: Mapping[str, Any]) -> Harvest:
        """A validated batch of strategies from the given values and the fixed decisions."""
        if self.home:
            given = {**self.model.capabilities.rule_defaults(), **given}
        try:
            arrays = [np.atleast_1d(np.asarray(values, float)) for values in given.values()]
            arrays = [np.array(array) for array in np.broadcast_arrays(*arrays)]
        except (TypeError, ValueError):
            raise InputError("give each decision a number, or lists of equal length.") from None
        if any(array.ndim != 1 or not len(array) for array in arrays):
            raise InputError("give each decision a number, or a flat list of at least one.")
        harvest = dict(zip((canonical(str(name)) for name in given), arrays, strict=True))
        for name in harvest:
            self.model.decision(name)
        # Rates of another kind, such as F in a study of F_J and F_A, replace the study's own.
        own_rates = all(
            name in self.space.limits for name in harvest if self.model.decision(name).is_rate
        )
        for name, value in ({} if self.home else self.space.fixed).items():
            if (
                harvest
                and name not in harvest
                and (own_rates or not self.space.limits[name].is_rate)
            ):
                harvest[name] = np.full(len(arrays[0]), value)
        for model, _ in self.cases.values():
            model.check_decisions(harvest)
            for name, values in harvest.items():
                check_values(name, model.decision(name), values)
            for message, rows in model.conflicts(harvest).items():
                if rows.any():
                    first = ", ".join(f"{name} = {one[rows][0]:g}" for name, one in harvest.items())
                    raise InputError(f"{first}: {message}")
        return harvest

    def check_bounded(self) -> None:
        """Raise an InputError if the unfished stock grows without bound, or does not settle."""
        with place(self.path):
            persistence.check_bounded(self.evaluator)

    def check_persists(self) -> None:
        """Raise an InputError unless the stock lasts unfished, in enough of the scenarios."""
        table = "uncertainty" if self.spec.uncertainty else "scenarios"
        with place(self.path):
            persistence.check_persists(self.evaluator, self.goals, table)

    def resolved(self) -> dict[str, Any]:
        """The study with its data and every default written out, so that it needs no file."""
        models = {"model": as_table(self.model), "scenarios": {}}
        if self.spec.scenarios:
            models["scenarios"] = {
                name: {"weight": weight, "complete": True, "model": as_table(model)}
                for name, (model, weight) in self.cases.items()
            }
        rest = self.spec.model_dump(mode="json", exclude_none=True, exclude=set(models))
        return with_changes(rest, models)

    def _warnings_on_settings(self) -> list[Note]:
        """The models' warnings on their settings, in every scenario and under every named rule."""
        variants = [self, *(self.under_rule_of(one)[0] for one in self.spec.strategies.values())]
        models = [
            case.model for variant in dict.fromkeys(variants) for case in variant.cases.values()
        ]
        bounds = dict(self.spec.decisions)
        for strategy in self.spec.strategies.values():
            for name, value in decisions_of(strategy).items():
                lowest, highest = bounds.get(name, (value, value))
                bounds[name] = min(lowest, value), max(highest, value)
        notes = [note for model in models for note in model.capabilities.warnings()]
        idle = [model.capabilities.settings_without_effect(bounds) for model in models]
        for key, cause in idle[0].items():
            if all(key in others for others in idle):
                notes.append(warning(key, f"model.{key} has no effect here, because {cause}."))
        return notes

    def _check(self) -> None:
        """Raise an InputError for any metric, strategy or swept value that the model lacks."""
        spec, evaluator = self.spec, self.evaluator
        named = {"objectives": spec.objectives, "metrics": spec.metrics}
        for where, names in (named | {"constraints": tuple(spec.constraints)}).items():
            with place(where):
                evaluator.check(names)
        for name, strategy in spec.strategies.items():
            with place(f"strategies.{name}"):
                own, decisions = self.under_rule_of(strategy)
                own.harvest(decisions)
        if spec.simulation.start == "initial" and not all(
            case.model.has_initial_state for case in self.cases.values()
        ):
            raise InputError(
                "simulation.start: the model has no initial state. Give it its initial numbers, "
                'or use "equilibrium".'
            )
        if spec.robustness.summary != "mean" and not evaluator.scenarios:
            raise InputError(
                "robustness.summary: there are no scenarios to summarise. Add [scenarios] or "
                "[uncertainty]."
            )


def _subclass_notes(built: Model | None, written: StudySource) -> list[Note]:
    """A note if the model is a subclass with no `kind` of its own.

    A stored study names only the kind, and so rebuilds the parent class.
    """
    if built and type(built) is not Model.kinds.get(built.kind, type(built)):
        text = (
            f"The model is the class {type(built).__name__}, which inherits the kind "
            f"'{built.kind}'. Give it a kind of its own, so that a stored result can rebuild it."
        )
        return [assumed("kind", text)]
    text = "new figures come from the parent of the class that was run, and can differ from its."
    was_subclass = written.stored and any(note.subject == "kind" for note in written.stored.notes)
    return [warning("kind", text)] if was_subclass else []


def as_table(model: Model) -> dict[str, Any]:
    """A model as the table of a study file."""
    # Left out, such a None would come back as the field's default.
    cleared = {
        name: None
        for name, declared in type(model).model_fields.items()
        if getattr(model, name) is None and declared.default is not None
    }
    return {"kind": model.kind} | model.model_dump(mode="json", exclude_none=True) | cleared

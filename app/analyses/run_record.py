"""The record of a run, which describes its tables well enough to show them anywhere."""

import math
from collections.abc import Collection, Mapping, Sequence

import pandas as pd

from harvestfront.analyses.strategies import doubts_at_f05, strategies_at
from harvestfront.models.base import Decision, Model
from harvestfront.models.notes import Note
from harvestfront.optim.optimise import Optimised
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.metric_info import MetricInfo
from harvestfront.problems.space import as_harvest
from harvestfront.results.record import package_versions
from harvestfront.results.record_types import (
    ClosedLoop,
    Column,
    Convergence,
    DecisionColumn,
    FisheryFacts,
    MetricColumn,
    ModelFacts,
    Msy,
    PgyRegion,
    RunRecord,
    StoredStudy,
)
from harvestfront.study.rules import rule_assumptions, rule_of
from harvestfront.study.setup import Setup


def run_record(
    setup: Setup,
    evaluator: Evaluator,
    found: Optimised,
    tables: Mapping[str, pd.DataFrame],
    doubts: Sequence[Note],
    advice_notes: Sequence[Note],
    fishery: FisheryFacts | None,
) -> RunRecord:
    """The record of a finished run, given its tables and its notes on MSY and the advice."""
    present = {str(name) for table in tables.values() for name in table}
    columns: dict[str, DecisionColumn | MetricColumn] = {
        name: decision_column(one) for name, one in _all_decisions(setup).items()
    }
    for name, quantity in evaluator.quantities.items():
        if name in present:
            columns[name] = metric_column(quantity)
    return RunRecord(
        derivations=setup.derivations,
        title=setup.title,
        seed=setup.spec.seed,
        decisions=setup.space.names,
        objectives=list(setup.goals.objectives),
        metrics=setup.reported,
        constraints=dict(setup.goals.limits),
        columns=columns,
        msy=_msy(evaluator),
        pgy=PgyRegion(metric=evaluator.pgy_metric, threshold=evaluator.threshold),
        closed_loop=_closed_loop(setup, evaluator, present) if setup.model.closed_loop else None,
        convergence=Convergence.model_validate(found.convergence),
        assumptions=_assumptions(setup),
        notes=list(setup.notes),
        cautions=doubts_at_f05(evaluator, tables.get("stochastic_points")),
        versions=package_versions(),
        study=StoredStudy.model_validate(setup.resolved()),
        doubts=list(doubts),
        advice_notes=list(advice_notes),
        model=_model_facts(setup.model),
        stock_size=evaluator.stock_size_metric,
        stocks=list(setup.model.member_stocks()),
        fishery=fishery,
        period=_period(evaluator),
    )


def decision_column(decision: Decision) -> DecisionColumn:
    """A decision's declaration, as a result stores it."""
    return DecisionColumn(
        label=decision.label,
        unit=decision.unit,
        rate=decision.is_rate,
        integer=decision.integer,
        knee=decision.knee,
        equivalents=list(decision.equivalents),
    )


def metric_column(metric: MetricInfo) -> MetricColumn:
    """A metric's declaration, as a result stores it."""
    return MetricColumn.model_validate(metric, from_attributes=True)


def _all_decisions(setup: Setup) -> dict[str, Decision]:
    """The study's free and fixed decisions, and then any others that a named strategy sets."""
    decisions = dict(setup.space.limits)
    for strategy in strategies_at(setup, list(setup.spec.strategies)).values():
        own, given = setup.under_rule_of(strategy)
        for name in given:
            decisions.setdefault(name, own.model.decision(name))
    return decisions


def _assumptions(setup: Setup) -> list[str]:
    """Sentences on the assumptions of the study, its model, its strategies' rules and its data."""
    of_other_rules: list[str] = []
    for strategy in strategies_at(setup, list(setup.spec.strategies)).values():
        of_other_rules += rule_assumptions(setup.model, setup.under_rule_of(strategy)[0].model)
    assumptions = [*setup.spec.assumptions, *setup.model.assumptions()]
    assumptions += dict.fromkeys(of_other_rules)
    assumptions += map(str, setup.notes)
    if setup.spec.scenarios or setup.spec.uncertainty:
        assumptions.append("The model is described here as it is before the scenarios change it.")
    return assumptions


def _msy(evaluator: Evaluator) -> Msy:
    """The record of the highest yield, which every share is measured against."""
    highest = evaluator.maximum(evaluator.basis)
    return Msy(
        metric=evaluator.basis,
        value=highest.value,
        strategy=dict(highest.strategy),
        is_peak=highest.is_peak,
        note=highest.note,
        is_own_strategy=evaluator.has_equilibrium,
        fishing=evaluator.msy_fishing,
        knowledge=evaluator.msy_knowledge,
    )


def _period(evaluator: Evaluator) -> tuple[int, int] | None:
    """The kept years of a closed loop that starts from the present. None for the long run."""
    simulation = evaluator.settings.simulation
    if not evaluator.has_equilibrium and simulation.start == "initial":
        return simulation.years - simulation.keep_years + 1, simulation.years
    return None


def _model_facts(model: Model) -> ModelFacts:
    """The facts about the model that a result stores for its outputs."""
    capabilities = model.capabilities
    return ModelFacts(
        name=model.kind.replace("_", "-"),
        spr_thresholds_apply=capabilities.has_spr_limits,
        has_age_table=capabilities.table_by_age() is not None,
        fbar_ages=model.ages_of_f,
        rule=rule_of(model),
        **capabilities.fishing_terms()._asdict(),
    )


def _closed_loop(setup: Setup, evaluator: Evaluator, present: Collection[str]) -> ClosedLoop:
    """A closed loop's record: the metrics at MSY without errors, and reference points' columns."""
    strategy, alone = evaluator.maximum(evaluator.basis).strategy, evaluator.open_loop
    metrics = evaluator.perfect.evaluate(as_harvest(strategy), setup.reported)
    at_msy = {name: float(metrics[name][0]) for name in setup.reported}
    columns = {
        name: Column(label=one.label, unit=one.unit, rate=one.is_rate)
        for name, one in alone.space.limits.items()
    }
    columns |= {name: Column(label=q.label, unit=q.unit) for name, q in alone.quantities.items()}
    return ClosedLoop(
        # JSON has no way to write what is undefined or infinite.
        at_msy={name: value for name, value in at_msy.items() if math.isfinite(value)},
        columns={
            name: column
            for name, column in columns.items()
            if name in present and name not in evaluator.quantities
        },
    )

"""From an evaluator and its goals to the front, the PGY region and the tables around them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import moocore
import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array
from harvestfront.models.base import Status
from harvestfront.models.errors import InputError
from harvestfront.optim import convergence, families, robustness
from harvestfront.optim.archive import Archive, front_rows
from harvestfront.optim.fishery_search import search_fishery
from harvestfront.optim.infeasible import explain_infeasible
from harvestfront.optim.pgy import Region, find_region
from harvestfront.optim.polish import has_rough_front, polish
from harvestfront.optim.search import Progress, Searched, evolve
from harvestfront.optim.settings import Search
from harvestfront.optim.tradeoffs import tradeoff_table
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.fishery_evaluator import FisheryEvaluator
from harvestfront.problems.goals import Goals
from harvestfront.problems.metrics import Columns
from harvestfront.problems.scenarios import SHARE_TOLERANCE
from harvestfront.problems.space import Strategy
from harvestfront.problems.tables import as_columns, as_table, strategy_row

_MOST_SAMPLED_IN_A_FISHERY = 100


@dataclass(frozen=True)
class Optimised:
    """What a search has found."""

    tables: dict[str, pd.DataFrame]
    convergence: Mapping[str, Any]
    found_strategies: Mapping[str, Strategy]
    """Strategies that the run names itself, beside those of the study."""
    candidates: pd.DataFrame
    """The front, MSY and the refined strategies off the front, with every reported metric."""


def optimise(
    evaluator: Evaluator,
    goals: Goals,
    reported: Sequence[str],
    search: Search,
    named: Sequence[Strategy],
    progress: Progress,
) -> Optimised:
    """Search for the Pareto front, polish it, trace the PGY region, and tabulate the results.

    The search uses the same draws as every reported number. So a strategy that it found feasible
    is reported as feasible, and none that it tried beats the front. In a fishery of several stocks
    it reads them from curves, and each strategy that is reported is then simulated.
    """
    progress("Finding MSY", 0, 1)
    highest = evaluator.maximum(evaluator.basis)
    if highest.status == Status.OK and highest.value == 0:
        raise InputError(
            f"decisions: no viable strategy within the bounds has any {evaluator.basis}, so there "
            "is no MSY. Check that they allow fishing, on ages that are landed."
        )
    needed = {*goals.metrics, "msy_share"}
    searched = [name for name in reported if name in needed or evaluator.is_closed_form(name)]
    seeds = [highest.strategy, *named]
    if isinstance(evaluator, FisheryEvaluator):
        archive, points, polished = search_fishery(
            evaluator, goals, searched, search, seeds, progress
        )
        _catch_missed_maximum(evaluator, archive)
    else:
        archive, points, polished = _search(evaluator, goals, searched, search, seeds, progress)
    evaluations, quick = archive.table(), archive.evaluator

    progress("Checking the best strategies", 0, 1)
    tabulate = _Tabulator(evaluator, goals, reported)
    msy = evaluator.maximum(evaluator.basis).strategy
    msy_point = evaluator.space.point(msy)
    landmarks = polished if msy_point is None else np.vstack([polished, msy_point])
    candidates = tabulate(np.unique(np.vstack([points, landmarks]), axis=0))

    progress("Finding pretty good yields", 0, 1)
    found: dict[str, Strategy] = {}
    of_scenarios = {}
    if evaluator.scenarios:
        found = robustness.robust_strategies(quick, landmarks)
        of_scenarios["robustness"] = robustness.robustness_table(evaluator, found)
        of_scenarios["scenarios"] = robustness.scenario_table(evaluator, found["most robust"])
        safest = [found["most robust"][name] for name in evaluator.space.names]
        landmarks = np.vstack([landmarks, safest])
    size = int(np.clip(search.evaluations // 25, 60, 400))
    if quick is not evaluator:  # every stock is simulated for each of these
        size = min(size, _MOST_SAMPLED_IN_A_FISHERY)
    region = _pgy_table(tabulate, find_region(quick, landmarks, size))

    progress("Sampling other strategies", 0, 1)
    attainable, simple = _attainable_table(tabulate, size), _families_table(tabulate)
    sampled = pd.concat([region.assign(in_pgy=True), attainable, simple])[candidates.columns]
    if not has_rough_front(quick, goals):
        sampled = _rows_that_beat(sampled, _front_of(candidates, goals), goals)
    candidates = pd.concat([candidates, sampled], ignore_index=True)
    front = _front_of(candidates, goals)
    if front.empty:  # the simulations have overruled the curves that a search read
        raise explain_infeasible(goals, as_columns(candidates))

    at_msy = strategy_row(evaluator.perfect, msy, reported)
    history = convergence.hypervolume_by_generation(archive.goals, evaluations)
    tables = {
        "front": front,
        "tradeoffs": tradeoff_table(
            evaluator, goals, candidates.drop(columns=["feasible", "in_pgy"]), at_msy
        ),
        "evaluations": evaluations,
        "convergence": history,
    }
    if search.seeds > 1:
        tables["seeds"] = convergence.seed_spread(archive.goals, evaluations)
    tables |= {**of_scenarios, "pgy": region}
    context = {"attainable": attainable, "correlations": families.correlations(attainable)}
    if simple is not None:
        context["families"] = simple
        context["family_gaps"] = families.family_gaps(evaluator, goals, simple, front)
    tables |= {name: table for name, table in context.items() if not table.empty}
    verdict = convergence.judge_convergence(history, search.generations)
    facts: dict[str, Any] = {"evaluations": len(evaluations), "fresh_draws": False, "dropped": 0}
    if quick is not evaluator:
        facts["interpolated"] = [name for name in searched if not evaluator.is_closed_form(name)]
    return Optimised(tables, verdict | facts, found, candidates)


def _search(
    evaluator: Evaluator,
    goals: Goals,
    metrics: list[str],
    search: Search,
    named: list[Strategy],
    progress: Progress,
) -> Searched:
    """Evolve a front from the named strategies and random ones, and polish its best points."""
    archive = Archive(evaluator, goals, metrics)
    evolve(archive, search, named, progress)
    _catch_missed_maximum(evaluator, archive)
    polished = polish(archive, progress)
    rows = front_rows(goals, archive.columns)
    if not len(rows):
        raise explain_infeasible(goals, archive.columns)
    return Searched(archive, archive.points[rows], polished)


def _front_of(strategies: pd.DataFrame, goals: Goals) -> pd.DataFrame:
    """The feasible rows that no other dominates, from the highest yield down."""
    front = strategies.iloc[front_rows(goals, as_columns(strategies))].drop(columns="feasible")
    return front.sort_values("msy_share", ascending=False, kind="stable", ignore_index=True)


def _rows_that_beat(strategies: pd.DataFrame, front: pd.DataFrame, goals: Goals) -> pd.DataFrame:
    """The feasible strategies that dominate a strategy of the front."""
    feasible = strategies[strategies["feasible"]]
    rivals, on_front = goals.costs(as_columns(feasible)), goals.costs(as_columns(front))
    if on_front.shape[1] > 1:  # few of a large front's rows are beaten, so find those first
        stays = moocore.is_nondominated(np.vstack([on_front, rivals]), keep_weakly=True)
        on_front = on_front[~stays[: len(on_front)]]
    beats = [
        ((costs <= on_front).all(axis=1) & (costs < on_front).any(axis=1)).any() for costs in rivals
    ]
    return feasible[np.array(beats, bool)]


def front_with(
    front: pd.DataFrame,
    strategy: Strategy,
    evaluator: Evaluator,
    goals: Goals,
    reported: Sequence[str],
) -> pd.DataFrame:
    """The front with a strategy that was found after the search, if it belongs there."""
    point = np.array([[strategy[name] for name in evaluator.space.names]])
    row = _Tabulator(evaluator, goals, reported)(point)
    return _front_of(pd.concat([front.assign(feasible=True), row]), goals)


@dataclass(frozen=True)
class _Tabulator:
    """Turns points into rows with every reported metric."""

    evaluator: Evaluator
    goals: Goals
    metrics: Sequence[str]

    def __call__(self, points: Array) -> pd.DataFrame:
        space = self.evaluator.space
        # A model is never asked for an empty batch, but an empty table still needs its columns.
        harvest = space.harvest(points if len(points) else space.lower[None])
        columns = self.evaluator.evaluate(harvest, self.metrics)
        verdicts = feasible_and_in_pgy(self.evaluator, self.goals, columns)
        return as_table(harvest, columns).assign(**verdicts)[: len(points)]


def feasible_and_in_pgy(evaluator: Evaluator, goals: Goals, columns: Columns) -> dict[str, Any]:
    """Whether each strategy meets the constraints, and whether it is in the PGY region."""
    enough = columns[evaluator.pgy_metric] >= evaluator.threshold - SHARE_TOLERANCE
    return {
        "feasible": goals.feasible(columns),
        "in_pgy": enough & (columns["status"] == Status.OK),
    }


def _catch_missed_maximum(evaluator: Evaluator, archive: Archive) -> None:
    """If the search has beaten MSY, find MSY again from there, and rescale the shares."""
    basis = evaluator.basis
    shares = np.where(archive.columns["status"] == Status.OK, archive.columns["msy_share"], 0.0)
    is_exact = evaluator.has_equilibrium and not evaluator.is_noisy(basis)
    if not (is_exact and np.nanmax(shares) > 1 + SHARE_TOLERANCE):
        return
    before = evaluator.maximum(basis).value
    better = evaluator.space.strategy(archive.points[np.nanargmax(shares)])
    evaluator.reconsider_maximum(basis, [better])
    archive.columns["msy_share"] = archive.columns["msy_share"] * (
        before / evaluator.maximum(basis).value
    )


def _pgy_table(tabulate: _Tabulator, region: Region) -> pd.DataFrame:
    """The boundary of the PGY region, piece by piece, and strategies inside it."""
    boundaries, interior = region
    table = tabulate(np.vstack([*boundaries, interior])).drop(columns="in_pgy")
    pieces = np.repeat([*range(1, len(boundaries) + 1), 0], [*map(len, boundaries), len(interior)])
    parts = pd.array(np.where(pieces > 0, "boundary", "interior"), dtype="str")
    return table.assign(part=parts, piece=pieces)


def _attainable_table(tabulate: _Tabulator, size: int) -> pd.DataFrame:
    """A table of viable strategies sampled from the whole space, which a search mostly skips."""
    evaluator = tabulate.evaluator
    space = evaluator.space
    rng = np.random.default_rng(evaluator.settings.seed)
    # Most of a box is lethal, so many more are drawn than are kept, if a status is quick to find.
    drawn = (8 if evaluator.is_closed_form(evaluator.yield_metric) else 2) * size
    sample = space.sample(drawn, rng)
    viable = sample[evaluator.evaluate(space.harvest(sample), [])["status"] == Status.OK]
    return tabulate(np.unique(viable[:size], axis=0))


def _families_table(tabulate: _Tabulator) -> pd.DataFrame | None:
    """Strategies of each of the model's simple patterns of fishing, if it has any."""
    patterns = families.pattern_points(tabulate.evaluator, 60)
    if not patterns:
        return None
    members = tabulate(np.vstack(list(patterns.values())))
    members.insert(0, "family", np.repeat(list(patterns), list(map(len, patterns.values()))))
    return members

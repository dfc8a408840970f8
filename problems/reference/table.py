"""Reference points as tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.base import Equilibrium, Harvest, Model, Status
from harvestfront.models.errors import InputError
from harvestfront.models.recruitment.curves import REPLACEMENT_QUANTILES
from harvestfront.problems.cautions import has_rule
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.fishery_evaluator import FisheryEvaluator
from harvestfront.problems.metrics import METRICS, Columns
from harvestfront.problems.reference.equilibrium import Point, points_on_ray
from harvestfront.problems.reference.fishery import fishery_points
from harvestfront.problems.reference.mey import mey_on_ray, mey_within_bounds
from harvestfront.problems.reference.msy import (
    CLOSED_FORM,
    EDGE_OF_COLLAPSE,
    NO_SAFE_TARGET,
    ray_through,
    uncut_r0,
)
from harvestfront.problems.reference.ray import Ray
from harvestfront.problems.reference.stochastic import stochastic_points
from harvestfront.problems.settings import Observed, Targets
from harvestfront.problems.tables import as_table, strategy_row

UNDEFINED = "undefined"
_WHERE_OFFERED = ("recruits", "biomass", "revenue", "cost", "profit")
_OF_THE_STRATEGY_ITSELF = ("msy", "mey", "crash", "pgy_lower", "pgy_upper", "current")
"""The points that mean the same under a harvest rule. The others are usually for a constant F."""
_JUMP = "SSB never settles at that size: any more fishing takes it lower. It is not safe."
_LOSS = "Even here the fishery makes a loss."
_MEY_AT_EDGE = "MEY lies at the very edge of collapse, so it is not a safe target."


def equilibrium_table(evaluator: Evaluator, observed: Observed) -> pd.DataFrame:
    """The table of a study's equilibrium reference points.

    With several decisions, they keep MSY's pattern of fishing.
    """
    if isinstance(evaluator, FisheryEvaluator):
        return fishery_points(evaluator)
    space, msy = evaluator.space, evaluator.maximum("yield")
    more = [n for n in _WHERE_OFFERED if n in evaluator.quantities and evaluator.is_closed_form(n)]
    metrics = [*CLOSED_FORM, *more]
    ray = ray_through(evaluator.evaluate, space, msy.strategy, metrics)
    level = np.array([ray.level if msy.is_peak and msy.value > 0 else np.nan])
    points = points_on_ray(ray, level, evaluator.threshold, evaluator.settings.targets, observed)
    if observed.current_f is not None and space.names == ["F"]:
        points.append(Point("current", np.array([observed.current_f]), ""))
    table = _points_table(ray, points)
    if "profit" in more:
        table = pd.concat(
            [table[:1], _mey_row(evaluator, ray, metrics), table[1:]], ignore_index=True
        )
    if np.isfinite(level[0]):
        table.loc[table["name"] == "msy", "note"] = msy.note
    elif msy.status == Status.UNSTABLE:
        table.loc[table["name"] == "msy", "note"] += " Where it is highest, the stock is unstable."
    if evaluator.scenarios:
        crash = (table["name"] == "crash") & (table["note"] == "")
        table.loc[crash, "note"] = "From here, too few of the scenarios keep a viable stock."
        by_size = table["name"].isin([one.name for one in points if one.ssb is not None]) & (
            table["note"] == ""
        )
        table.loc[by_size, "note"] = "This is for the scenarios' mean SSB. Some will be below it."
    if has_rule(msy.strategy):
        per_recruit = ~table["name"].isin(_OF_THE_STRATEGY_ITSELF) & (table["note"] == "")
        table.loc[per_recruit, "note"] = (
            "This is the rate before the harvest rule cuts it. For the usual point, set "
            "B_trigger to 0."
        )
    no_fishing = {
        name: 0.0 if space.limits[name].is_rate else value for name, value in msy.strategy.items()
    }
    unfished = strategy_row(evaluator, no_fishing, metrics)
    return pd.concat([unfished.assign(name="unfished", note=""), table], ignore_index=True)[
        table.columns
    ]


def _mey_row(evaluator: Evaluator, ray: Ray, metrics: Sequence[str]) -> pd.DataFrame:
    """MEY as one row. Like MSY, it follows a single rate past its bounds."""
    space, notes = evaluator.space, []
    if len(space) == 1 and space.rates:
        row = _points_table(ray, [mey_on_ray(ray)])
    else:
        best, note = mey_within_bounds(evaluator.evaluate, space, ray.strategy(ray.level))
        row = _points_table(ray, [Point("mey", np.array([np.nan]), note)])
        if best:
            row = strategy_row(evaluator, best, metrics).assign(name="mey", note=note)
    if row["status"].iloc[0] == UNDEFINED:
        return row
    strategy = {name: float(row[name].iloc[0]) for name in space.limits}
    if row["profit"].iloc[0] < 0:
        notes.append(_LOSS)
    if collapsing := evaluator.collapsing_scenarios(strategy):
        notes.append(f"Here the stock is at or past collapse in {collapsing}.")
    elif uncut_r0(evaluator.evaluate, strategy) < EDGE_OF_COLLAPSE:
        held = "At MEY only the harvest rule keeps the stock from collapse, so it is not safe."
        notes.append(held if has_rule(strategy) else _MEY_AT_EDGE)
    return row.assign(note=" ".join([row["note"].iloc[0], *notes]).strip())


def stochastic_table(evaluator: Evaluator) -> pd.DataFrame:
    """The table of simulated reference points.

    Its `yield` and `ssb` hold the statistics that each row's note names.
    """
    rows = []
    for name, strategy, metric, note in stochastic_points(evaluator):
        if strategy is None:
            rows.append(pd.DataFrame({"name": [name], "status": UNDEFINED, "note": note}))
            continue
        stock = "median_ssb" if metric == "median_yield" else "mean_ssb"
        row = strategy_row(evaluator, strategy, [metric, stock])
        names = {metric: "yield", stock: "ssb"}
        row = row.rename(columns=names | {f"{old}_se": f"{new}_se" for old, new in names.items()})
        shown = " and ".join(_in_lower_case(evaluator.quantities[one].label) for one in names)
        rows.append(row.assign(name=name, note=f"Shows {shown}. {note}".strip()))
    return pd.concat(rows, ignore_index=True)


def reference_points(
    models: Sequence[Model], threshold: float = 0.8, *, targets: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """The equilibrium reference points in F of many parameter sets, in one batched pass.

    The models are of one kind. The column `set` gives each row's place in `models`. `threshold`
    is the share of MSY at `pgy_lower` and `pgy_upper`. `targets` is as in a study.
    """
    if not models or len({type(model) for model in models}) > 1:
        raise InputError("reference_points needs a list of one or more models of the same kind.")
    if not 0 < threshold <= 1:
        raise InputError(f"threshold is {threshold:g}. Give a share of MSY above 0, up to 1.")
    # Each model is followed to its own limit, which for a harvest fraction depends on selectivity.
    groups: dict[float, list[int]] = {}
    for number, model in enumerate(models):
        groups.setdefault(model.decision("F").upper, []).append(number)
    wanted = Targets.parse(targets or {}, "targets")
    tables = [_points_of_sets(models, numbers, threshold, wanted) for numbers in groups.values()]
    return pd.concat(tables).sort_values("set", kind="stable", ignore_index=True)


def _points_of_sets(
    every: Sequence[Model], numbers: list[int], threshold: float, targets: Targets
) -> pd.DataFrame:
    """The table of reference points of the models at these indices, which share a limit on F."""
    models = [every[number] for number in numbers]
    equilibrium = type(models[0]).stack(models)
    count = len(models)
    unfished = equilibrium(np.arange(count), {"F": np.zeros(count)})
    baseline = {name: value for name, value in vars(unfished).items() if name != "extra"}
    more = [name for name in _WHERE_OFFERED if name in unfished.extra]

    def measure(which: IntArray, harvest: Harvest) -> Columns:
        own = Equilibrium(**{name: values[which] for name, values in baseline.items()})
        state = equilibrium(which, harvest)
        columns = {name: METRICS[name].value(state, own) for name in CLOSED_FORM}
        columns |= {name: state.extra.get(name, np.nan * state.ssb) for name in more}
        return {"status": state.status.astype(float), **columns}

    ray = Ray(measure, {"F": 1.0}, ["F"], {"F": models[0].decision("F")}, count)
    points = points_on_ray(ray, ray.highest_yield(), threshold, targets, Observed())
    unasked = list(REPLACEMENT_QUANTILES)
    if not targets.b_lim:
        unasked.append("flim")
    points = [point for point in points if point.name not in unasked]
    if "profit" in more:
        points.insert(1, mey_on_ray(ray))
    table = _points_table(ray, [Point("unfished", np.zeros(count), ""), *points])
    table.insert(0, "set", np.repeat(numbers, len(points) + 1))
    table.loc[(table["name"] == "msy") & (table["r0"] < EDGE_OF_COLLAPSE), "note"] = NO_SAFE_TARGET
    if "profit" in more:
        is_mey = table["name"] == "mey"
        table.loc[is_mey & (table["profit"] < 0), "note"] = _LOSS
        table.loc[is_mey & (table["r0"] < EDGE_OF_COLLAPSE), "note"] = _MEY_AT_EDGE
    return table


def _points_table(ray: Ray, points: Sequence[Point]) -> pd.DataFrame:
    """The reference points as a table, with one row for each parameter set and point."""
    levels: Array = np.column_stack([point.levels for point in points]).ravel()
    missing = np.isnan(levels)
    levels = np.nan_to_num(levels)
    table = as_table(ray.harvest(levels), ray.at(np.repeat(ray.sets, len(points)), levels))
    table.loc[missing, table.columns.drop("status")] = np.nan
    table.loc[missing, "status"] = UNDEFINED
    table.insert(0, "name", [point.name for point in points] * len(ray.sets))
    reasons = np.empty((len(ray.sets), len(points)), object)
    sizes = np.full(reasons.shape, np.nan)
    for column, point in enumerate(points):
        reasons[:, column], sizes[:, column] = point.if_missing, point.ssb
    jumps = np.where(table["ssb"] > 1.001 * sizes.ravel(), _JUMP, "")
    table["note"] = np.where(missing, reasons.ravel(), jumps).tolist()
    doomed = np.repeat(ray.scan[1]["status"][:, 0] == Status.EXTINCT, len(points))
    needs_stock = np.isfinite(sizes.ravel()) | table["name"].isin(
        ["msy", "mey", "crash", "pgy_lower", "pgy_upper"]
    )
    table.loc[missing & doomed & needs_stock, "note"] = "The stock cannot persist even unfished."
    return table


def _in_lower_case(label: str) -> str:
    """A label such as `Mean SSB`, for the middle of a sentence."""
    return label[0].lower() + label[1:]

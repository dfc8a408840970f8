"""A closed loop's chosen and named strategies in detail, as tables that a result can keep."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.analyses.choice import knee_strategy
from harvestfront.analyses.run_record import metric_column
from harvestfront.analyses.strategies import strategies_at, with_integer_decisions
from harvestfront.models.arrays import Array
from harvestfront.problems.evaluator import Evaluator
from harvestfront.problems.metrics import Source
from harvestfront.problems.settings import WINDOWS
from harvestfront.problems.space import Strategy, as_harvest
from harvestfront.results.data import ResultData
from harvestfront.results.loop import BAND, SINGLES, YARDSTICK
from harvestfront.results.record_types import ClosedLoop, Column, RunRecord
from harvestfront.study.rules import RULE, rule_of
from harvestfront.study.setup import Setup

_METRICS = (
    *("mean_catch", "mean_yield", "mean_ssb", "risk", "risk_max", "risk_ever"),
    *("catch_variability", "closure", "kobe_green", "shortfall"),
)
_SERIES = {"ssb": "ssb", "catch": "catch", "F": "realised_F", "quota": "quota"}
_LEVELS = {"median": 0.5, "lower": (1 - BAND) / 2, "upper": (1 + BAND) / 2}
_MOST_REPLICATE_YEARS = 2**21
_MOST_KOBE_POINTS, _RESPONSE_STEPS = 250, 16

Series = dict[str, Array]
"""Each is years × replicates."""


def with_performance(setup: Setup, result: ResultData) -> ResultData:
    """The result with the tables `rules`, `performance`, `trajectories`, `responses` and `kobe`."""
    evaluator, parts = setup.evaluator, dict[str, list[pd.DataFrame]]()
    for name, (strategy, note) in _strategies_to_show(setup, result).items():
        own, decisions = setup.under_rule_of(strategy)
        given = {
            RULE: rule_of(own.model),
            **own.model.capabilities.rule_defaults(),
            **decisions,
            "note": note,
        }
        series = _simulate_series(own, decisions)
        tables = {
            "rules": pd.DataFrame([given]),
            "performance": _performance_table(own.evaluator, decisions),
            "trajectories": _trajectories(series, setup.spec.targets.b_lim),
            "responses": _quota_against_ssb(series, own.model.closed_loop.lag),  # type: ignore[union-attr]
            "kobe": _kobe_points(series),
        }
        for key, table in tables.items():
            parts.setdefault(key, []).append(table.assign(name=name)[["name", *table]])
    ideal = _performance_table(evaluator.perfect, evaluator.maximum(evaluator.basis).strategy)
    parts["performance"].append(ideal.assign(name=YARDSTICK))
    found = {key: pd.concat(tables, ignore_index=True) for key, tables in parts.items()}
    found["rules"] = with_integer_decisions(
        setup, found["rules"][[*found["rules"].columns.drop("note"), "note"]]
    )
    table = found["performance"]
    if "mean_yield" in table and table["mean_yield"].equals(table["mean_catch"]):  # no discards
        found["performance"] = table.drop(columns=["mean_yield", "mean_yield_se"])
    if found["kobe"].empty:
        del found["kobe"]
    return ResultData(result.tables | found, _record_with_columns(setup, result.run, found))


def _strategies_to_show(setup: Setup, result: ResultData) -> dict[str, tuple[Strategy, str]]:
    """The advised, knee and named strategies by name, each with a note on how it was picked."""
    picks = {}
    advice = result.tables.get("advice", pd.DataFrame(columns=["name", "status"]))
    for row in advice.query("name == 'advised' and status != 'undefined'").to_dict("records"):
        picks["advised"] = row, str(row["note"])
    why = "It is the best compromise on the front, which the command choose picks by default."
    picks["chosen"] = knee_strategy(result).to_dict(), why
    shown: dict[str, tuple[Strategy, str]] = {}
    for name, (row, note) in picks.items():
        strategy = {key: float((setup.space.fixed | row)[key]) for key in setup.space.limits}
        if name in setup.spec.strategies:
            name += " by the run"
        for same in [key for key, (other, _) in shown.items() if other == strategy]:
            name, note = f"{same} and {name}", f"{shown.pop(same)[1]} {note}"
        shown[name] = strategy, note
    named = strategies_at(setup, [*setup.spec.strategies])
    return shown | {name: (strategy, "") for name, strategy in named.items()}


def _performance_table(evaluator: Evaluator, strategy: Strategy) -> pd.DataFrame:
    """A row for each window that fits the simulation, and last one for its kept years."""
    simulation = evaluator.settings.simulation
    spans = {window: simulation.window(window) for window in WINDOWS}
    spans = {window: span for window, span in spans.items() if span[1] <= simulation.years}
    spans["kept"] = simulation.years - simulation.keep_years + 1, simulation.years
    metrics = {
        (window, evaluator.limit_column(base)): evaluator.limit_column(name)
        for window in spans
        for base in _METRICS
        if evaluator.can_measure(name := base if window == "kept" else f"{base}_{window}")
    }
    found = evaluator.evaluate(as_harvest(strategy), list(metrics.values()))
    rows: dict[str, dict[str, Any]] = {
        window: {"window": window, "first_year": first, "last_year": last}
        for window, (first, last) in spans.items()
    }
    for (window, column), name in metrics.items():
        rows[window] |= {column: found[name][0], f"{column}_se": found[f"{name}_se"][0]}
    return pd.DataFrame(rows.values())


def _simulate_series(setup: Setup, strategy: Strategy) -> Series:
    """One strategy's yearly series. Scenarios share the replicates out by their weights."""
    evaluator, simulation = setup.evaluator, setup.spec.simulation
    years, measurers = simulation.years, evaluator.measurers
    total = min(simulation.replicates * min(len(measurers), 4), _MOST_REPLICATE_YEARS // years)
    counts = np.diff(np.round(total * np.cumsum([0, *evaluator.weights]))).astype(int)
    parts = []
    for place in np.flatnonzero(counts):
        measurer = measurers[place]
        rng = np.random.default_rng([setup.spec.seed, 0, Source.STATIONARY.value, int(place)])
        draws = measurer.model.draw(years, int(counts[place]), rng)
        found = measurer.model.series(
            as_harvest(strategy), draws, years, simulation.start, list(_SERIES.values())
        )
        part = {name: found[source][0] for name, source in _SERIES.items()}
        ratios = {
            "ssb_ratio": part["ssb"] / measurer.msy.ssb,
            "F_ratio": part["F"] / measurer.msy.F,
        }
        parts.append(part | ratios)
    return {name: np.hstack([part[name] for part in parts]) for name in parts[0]}


def _median_and_band(name: str, values: Array) -> dict[str, Array]:
    """The columns of the median and the band's two ends, over the replicates."""
    found = np.quantile(values, list(_LEVELS.values()), axis=-1, method="inverted_cdf")
    return {f"{name}_{level}": row for level, row in zip(_LEVELS, found, strict=True)}


def _trajectories(series: Series, b_lim: float | None) -> pd.DataFrame:
    """By year, the median, band and a few single replicates of SSB, catch and F."""
    years, replicates = series["ssb"].shape
    singles = np.linspace(0, replicates - 1, SINGLES).astype(int)
    columns: dict[str, Any] = {"year": np.arange(1, years + 1)}
    for name in ("ssb", "catch", "F"):
        columns |= _median_and_band(name, series[name])
        columns |= {f"{name}_{k}": series[name][:, one] for k, one in enumerate(singles, 1)}
    columns |= {name: np.median(series[name], axis=1) for name in ("ssb_ratio", "F_ratio")}
    if b_lim:
        columns["below_b_lim"] = (series["ssb"] < b_lim).mean(axis=1)
    return pd.DataFrame(columns)


def _quota_against_ssb(series: Series, lag: int) -> pd.DataFrame:
    """The quota against the true SSB, which shows the shape of any rule as it turns out."""
    ssb, quota = (series[name][lag:].ravel() for name in ("ssb", "quota"))
    steps = np.array_split(np.argsort(ssb, kind="stable"), min(_RESPONSE_STEPS, len(ssb)))
    return pd.DataFrame(
        [
            {"ssb_median": np.median(ssb[step]), **_median_and_band("quota", quota[step])}
            for step in steps
        ]
    )


def _kobe_points(series: Series) -> pd.DataFrame:
    """SSB and F over their values at MSY in the last year. No rows if there is no F_MSY."""
    count = series["ssb"].shape[1]
    some = np.linspace(0, count - 1, min(count, _MOST_KOBE_POINTS)).astype(int)
    table = pd.DataFrame({name: series[name][-1, some] for name in ("ssb_ratio", "F_ratio")})
    return table[:0] if np.isnan(series["F_ratio"]).any() else table


def _record_with_columns(
    setup: Setup, run: RunRecord, tables: Mapping[str, pd.DataFrame]
) -> RunRecord:
    """The record, with the columns of these tables."""
    assert run.closed_loop
    metrics = {
        name: metric_column(one)
        for name, one in setup.evaluator.quantities.items()
        if name in tables["performance"]
    }
    others = {name: Column(label=text, unit=unit) for name, text, unit in _other_columns(setup)}
    loop = ClosedLoop(at_msy=run.closed_loop.at_msy, columns=run.closed_loop.columns | others)
    return run.with_changes(columns=run.columns | metrics, closed_loop=loop)


def _other_columns(setup: Setup) -> Iterator[tuple[str, str, str]]:
    """The name, label and unit of each column of the trajectories and responses."""
    units = setup.model.units
    parts = {name: f"{level:.0%} quantile" for name, level in _LEVELS.items()} | {
        "median": "median"
    }
    parts |= {str(k): f"single replicate {k}" for k in range(1, SINGLES + 1)}
    for name, text, unit in (
        ("ssb", "SSB", units.stock),
        ("catch", "Catch", f"{units.catch} per year"),
        ("quota", "Quota", f"{units.catch} per year"),
        ("F", "Realised F", "per year"),
    ):
        yield from ((f"{name}_{end}", f"{text}, {words}", unit) for end, words in parts.items())
    yield "ssb_ratio", "SSB over the equilibrium SSB at F_MSY", "ratio"
    yield "F_ratio", "F over F_MSY", "ratio"
    yield "below_b_lim", "Replicates with SSB below B_lim", "share"

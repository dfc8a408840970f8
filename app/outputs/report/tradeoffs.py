"""The trade-off table: a row for each share of MSY given up, and a column for each objective."""

import math
from typing import NamedTuple

from harvestfront.outputs.cells import Heading, better_direction, column_heading, format_cell
from harvestfront.outputs.headings import format_change
from harvestfront.outputs.report.plotted import PlottedStrategies
from harvestfront.problems.cautions import is_r0_under_rule
from harvestfront.results.columns import error_column, is_percentage, short_label
from harvestfront.results.data import ResultData
from harvestfront.results.key_strategies import Row
from harvestfront.results.record_types import MetricColumn, RunRecord
from harvestfront.results.wording import mid_sentence

_MOST_DECISIONS_NAMED = 4


class Entry(NamedTuple):
    """The best value of one objective. `pin` is its strategy's row among the plotted ones."""

    value: str
    change: str = ""
    verdict: str = ""
    strategy: tuple[str, ...] = ()
    pin: int | None = None


class Level(NamedTuple):
    """A row of the table: one share of MSY given up, and the least yield that it leaves."""

    given_up: str
    floor: str
    is_threshold: bool
    entries: list[Entry]


class TradeoffTable(NamedTuple):
    """`basis` names the kind of yield that is given up, unless it is the plain one."""

    basis: str
    headings: list[tuple[Heading, str]]
    at_msy: list[str]
    levels: list[Level]

    @property
    def has_noise(self) -> bool:
        """Whether any change from MSY is within Monte Carlo error."""
        return any(entry.verdict == "noise" for level in self.levels for entry in level.entries)

    @property
    def has_gaps(self) -> bool:
        """Whether any cell has no feasible strategy."""
        return any(entry.pin is None for level in self.levels for entry in level.entries)

    @property
    def first_is_msy(self) -> bool:
        """Whether the first row has MSY's own values. Not so where MSY breaks a constraint."""
        return not self.levels or [entry.value for entry in self.levels[0].entries] == self.at_msy


def tradeoff_table(result: ResultData, plotted: PlottedStrategies) -> TradeoffTable:
    """The result's trade-offs as formatted text for the page."""
    run, rows = result.run, result.tradeoffs.to_dict("records")
    pins = plotted.find_rows(result.tradeoffs, run.decisions)
    by_level: dict[float, list[Entry]] = {}
    for row, pin in zip(rows, pins, strict=True):
        by_level.setdefault(row["yield_given_up"], []).append(_tradeoff_entry(run, row, pin))
    at_msy = {
        row["objective"]: format_cell(run, row["objective"], row["value_at_msy"]) for row in rows
    }
    basis = run.columns[run.msy.metric].label
    return TradeoffTable(
        "" if basis == "Yield" else basis,
        [(column_heading(run, name), better_direction(run, name)) for name in at_msy],
        list(at_msy.values()),
        [_tradeoff_level(run, given_up, entries) for given_up, entries in by_level.items()],
    )


def _tradeoff_level(run: RunRecord, given_up: float, entries: list[Entry]) -> Level:
    """The row of the trade-off table for one share of MSY given up."""
    basis = run.msy.metric
    floor = f"{format_cell(run, basis, (1 - given_up) * run.msy.value)} {run.columns[basis].unit}"
    is_threshold = run.pgy.metric == "msy_share" and math.isclose(given_up, 1 - run.pgy.threshold)
    if given_up == 0:
        return Level("None", floor, is_threshold, entries)
    return Level(f"Up to {100 * given_up:.3g}%", f"at least {floor}", is_threshold, entries)


def _tradeoff_entry(run: RunRecord, row: Row, pin: int | None) -> Entry:
    """The cell for a row of the result's trade-offs: its value, change from MSY and strategy."""
    if row["status"] != "ok":
        return Entry("–", strategy=("no feasible strategy",))
    name = row["objective"]
    strategy = tuple(
        f"{mid_sentence(short_label(run, one))} = {format_cell(run, one, row[one])}"
        for one in run.decisions
    )
    if len(run.decisions) > _MOST_DECISIONS_NAMED:
        strategy = ("pin it to see its decisions",)
    change = verdict = ""
    if not is_r0_under_rule(run.quantities, name, row, run.msy.strategy):
        error, metric = row.get(error_column(name), 0.0), run.metric_columns[name]
        change, verdict = _change_from_msy(metric, row["value"], row["value_at_msy"], error)
    return Entry(format_cell(run, name, row["value"]), change, verdict, strategy, pin)


def _change_from_msy(
    metric: MetricColumn, value: float, base: float, error: float
) -> tuple[str, str]:
    """The change from MSY as text, and whether it is `better`, `worse` or `noise`.

    The change in a percentage is in points, as a percentage of a percentage is easily misread.
    """
    if metric.better == "zero":
        value, base = abs(value), abs(base)
    text = format_change(value, base)
    if is_percentage(metric):
        points = 100 * (value - base)
        text = f"{points:+.1f} points".replace("-", "−") if 0.05 <= abs(points) < math.inf else ""
    if not text:
        return "", ""
    if abs(value - base) < 2 * error:
        return text, "noise"
    return text, "better" if (value > base) == (metric.better == "high") else "worse"

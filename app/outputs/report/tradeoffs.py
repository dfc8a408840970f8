"""The trade-off table: a row for each share of MSY given up, and a column for each objective."""

import math
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

from harvestfront.outputs.report.cells import Heading, better, cell, heading
from harvestfront.outputs.report.pool import Pool, find
from harvestfront.problems.cautions import has_rule
from harvestfront.results.data import ResultData
from harvestfront.results.wording import Record, label, number

_MOST_DECISIONS_NAMED = 4


class Entry(NamedTuple):
    """The best value of one objective. `pin` is its strategy's row in the pool."""

    value: str
    change: str = ""
    verdict: str = ""
    strategy: tuple[str, ...] = ()
    pin: int | None = None


class Level(NamedTuple):
    given_up: str
    floor: str
    is_threshold: bool
    entries: list[Entry]


class Grid(NamedTuple):
    """`basis` names the kind of yield that is given up, unless it is the plain one."""

    basis: str
    headings: list[tuple[Heading, str]]
    at_msy: list[str]
    levels: list[Level]

    @property
    def has_noise(self) -> bool:
        return any(entry.verdict == "noise" for level in self.levels for entry in level.entries)

    @property
    def has_gaps(self) -> bool:
        return any(entry.pin is None for level in self.levels for entry in level.entries)

    @property
    def first_is_msy(self) -> bool:
        """Not so where MSY breaks a constraint, or where several strategies give it."""
        return all([entry.value for entry in one.entries] == self.at_msy for one in self.levels[:1])


def tradeoff_grid(result: ResultData, pool: Pool) -> Grid:
    record = result.record
    rows = result.tradeoffs.to_dict("records")
    pins = find(pool, result.tradeoffs, record["decisions"])
    by_level: dict[float, list[Entry]] = {}
    for row, pin in zip(rows, pins, strict=True):
        by_level.setdefault(row["yield_given_up"], []).append(_entry(record, row, pin))
    at_msy = {row["objective"]: cell(record, row["objective"], row["value_at_msy"]) for row in rows}
    msy = record["msy"]
    unit = record["columns"][msy["metric"]]["unit"]
    levels = [
        Level(
            f"Up to {100 * level:.3g}%" if level else "None",
            f"{'at least ' if level else ''}{cell(record, '', (1 - level) * msy['value'])} {unit}",
            record["pgy"]["metric"] == "msy_share"
            and math.isclose(level, 1 - record["pgy"]["threshold"]),
            entries,
        )
        for level, entries in by_level.items()
    ]
    basis = label(record, msy["metric"])
    return Grid(
        "" if basis == "Yield" else basis,
        [(heading(record, name), better(record, name)) for name in at_msy],
        list(at_msy.values()),
        levels,
    )


def _entry(record: Record, row: Mapping[Hashable, Any], pin: int | None) -> Entry:
    if row["status"] != "ok":
        return Entry("–", strategy=("no feasible strategy",))
    name, decisions = row["objective"], record["decisions"]
    strategy = tuple(f"{one} = {cell(record, one, row[one])}" for one in decisions)
    if len(decisions) > _MOST_DECISIONS_NAMED:
        strategy = ("pin for its decisions",)
    change, verdict = _change(
        row["value"], row["value_at_msy"], row.get(f"{name}_se", 0.0), record["columns"][name]
    )
    if record["columns"][name]["measure"] == "r0" and (
        has_rule(row) or has_rule(record["msy"]["strategy"])
    ):
        change = verdict = ""
    return Entry(cell(record, name, row["value"]), change, verdict, strategy, pin)


def _change(value: float, base: float, error: float, about: Record) -> tuple[str, str]:
    """The relative change from MSY, and whether it is better, worse or within the noise."""
    if about["better"] == "zero":
        value, base = abs(value), abs(base)
    if not (math.isfinite(value) and math.isfinite(base) and base):
        return "", ""
    change = (value - base) / abs(base)
    if abs(change) < 0.0005:
        return "", ""
    text = f"{change:+,.{0 if abs(change) >= 0.0995 else 1}%}".replace("-", "−")
    if change >= 3 and base > 0:
        text = f"×{number(1 + change, 2)}"
    if abs(value - base) < 2 * error:
        return text, "noise"
    return text, "better" if (change > 0) == (about["better"] == "high") else "worse"

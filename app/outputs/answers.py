"""What a manager asks first: where the stock is, what is advised, and what that costs and buys."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from harvestfront.outputs.headings import describe
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.results.data import ResultData
from harvestfront.results.doubts import agreement, doubts_on, plain_f
from harvestfront.results.landmarks import all_decisions
from harvestfront.results.stock import b_lim_of, observed_in
from harvestfront.results.wording import (
    Record,
    in_list,
    listing,
    number,
    quantity,
    strategy_text,
)

Row = dict[Any, Any]


def answers(result: ResultData) -> list[str]:
    """As many of the three as the result can give."""
    return [*_now(result), *_advised(result)]


def advice_rows(result: ResultData) -> dict[str, Row]:
    """The rows `current`, `advised` and `msy`, where the result has them."""
    table = result.tables.get("advice")
    return {} if table is None else {row["name"]: row for row in table.to_dict("records")}


def plain_f_of(record: Record, row: Row) -> float:
    """A row's F, or NaN if it has none that the assessment's can be compared with."""
    given = {name: row.get(name, math.nan) for name in all_decisions(record)}
    return plain_f({name: value for name, value in given.items() if not math.isnan(value)})


def _latest(result: ResultData) -> Row:
    """The last year with an SSB, that SSB and the highest. Empty without a history."""
    known = result.tables.get("history", pd.DataFrame()).reindex(columns=["year", "ssb"]).dropna()
    return {**known.to_dict("records")[-1], "highest": known["ssb"].max()} if len(known) else {}


def _now(result: ResultData) -> Iterator[str]:
    record, parts = result.record, []
    if latest := _latest(result):
        year, ssb, unit = latest["year"], latest["ssb"], describe(record, "ssb")[1]
        against = [f"{ssb / (latest['highest'] or 1):.0%} of its highest"]
        if limit := b_lim_of(result):
            name, value = limit
            times = "equal to" if math.isclose(ssb, value) else f"{number(ssb / value)} times"
            against.append(f"{'below' if ssb < value else times} the {name} of {number(value)}")
        parts.append(f"In {year} SSB was {number(ssb)} ({unit}), which is {listing(against)}.")
    if (current := observed_in(result).current_f) is not None:
        f_msy = plain_f(record["msy"]["strategy"])
        times = f", or {current / f_msy:,.2f} times the F at MSY" if f_msy > 0 else ""
        parts.append(f"The current F is {quantity('F', current)}{times}.")
    if parts:
        yield " ".join(parts)


def _advised(result: ResultData) -> Iterator[str]:
    record, rows = result.record, advice_rows(result)
    if (advised := rows.get("advised")) is None:
        return
    if advised["status"] == "undefined":
        yield advised["note"]
        return
    F, curves = plain_f_of(record, advised), agreement(result.tables.get("curves"))
    text = f"The advice is {strategy_text(record['decisions'], advised, record)}. {advised['note']}"
    if curves and curves.shared and (curves.shared[0] > F or curves.shared[1] < F):
        side = "below" if curves.shared[0] > F else "above"
        text += (
            f" It is {side} the F that is pretty good under every curve that fits about as well."
        )
    latest, limit = _latest(result), b_lim_of(result)
    if latest and limit and latest["ssb"] < limit[1]:
        text += " It is for the long run: a stock below B_lim may need less until it has rebuilt."
    yield text
    lost, parts = 1 - advised["msy_share"], []
    if current := rows.get("current"):
        change = F / current["F"] - 1 if current["F"] else math.nan
        step = f"a {'cut' if change < 0 else 'rise'} of {abs(change):.0%} in F, which"
        step = f"{number(1 + change, 2)} times the current F, which" if change > 1 else step
        step = f"That is {step} {_when(record)}"
        step = step if abs(change) >= 0.005 else f"Against the current F, {_when(record)}, it"
        parts.append(f"{step} {_changes(record, current, advised)}.")
    if lost >= 0.0005:
        known = " with perfect knowledge" * ("closed_loop" in record)
        against = f"Against fishing at MSY{known}, it gives up {lost:.1%} of the yield"
        parts.append(f"{against}, and {_changes(record, rows['msy'], advised, with_yield=False)}.")
    else:
        parts.append("It gives up none of MSY.")
    if doubts := _doubts(result, advised):
        parts.append(f"But {'; '.join(doubts)}.")
    yield " ".join(parts)


def _doubts(result: ResultData, advised: Row) -> list[str]:
    """Keeping to the study's constraints does not make a strategy safe."""
    at = {"ssb": next(advised[n] for n in ("ssb", "median_ssb", "mean_ssb") if n in advised)}
    F, b_lim = plain_f_of(result.record, advised), result.record["study"]["targets"].get("b_lim")
    texts = [doubt.text for doubt in doubts_on(at, F, observed_in(result), b_lim)]
    risk = next((value for name, value in advised.items() if name.startswith("risk")), 0)
    if round(risk, 3) > ACCEPTED_RISK:
        texts.append(f"its risk is above the usual {ACCEPTED_RISK:.0%}, so it is not precautionary")
    return texts


def _when(record: Record) -> str:
    """Simulated years that follow the present state need not be the long run."""
    simulation = record["study"]["simulation"]
    if "closed_loop" not in record or simulation["start"] != "initial":
        return "in the long run"
    last = simulation["years"]
    return f"in the years {last - simulation['keep_years'] + 1} to {last}"


def _changes(record: Record, before: Row, after: Row, with_yield: bool = True) -> str:
    def shown(name: str, value: float) -> str:
        return f"{value:.1%}" if name.startswith("risk") else number(value)

    skipped = ("msy_share", *([] if with_yield else [record["msy"]["metric"]]))
    names = [name for name in after if "better" in record["columns"].get(name, ())]
    moves = [
        f"{in_list(record, name)} from {ends[0]} to {ends[1]}"
        for name in names
        for ends in [[shown(name, row[name]) for row in (before, after)]]
        if name not in skipped and ends[0] != ends[1]
    ]
    return f"takes {listing(moves)}" if moves else "changes little else"

"""What a result's table over F and the age at first capture says of sparing young fish."""

import numpy as np
import pandas as pd

from harvestfront.models.number_text import number, percent
from harvestfront.results.data import ResultData
from harvestfront.results.key_strategies import Row
from harvestfront.results.stock import b_lim_of
from harvestfront.results.wording import format_rate

TABLE = "first_capture"
AGE = "delta_rec"
SHARE = "relative_yield"
"""The column of yield over the highest equilibrium yield at today's selectivity."""

_LEAST_GAIN, _LEAST_SSB_GAIN = 0.01, 0.05
_YIELD_KEPT = 0.95
_FAR_ABOVE_OBSERVED_SSB = 1.5


def todays_selectivity(table: pd.DataFrame) -> pd.DataFrame:
    """The rows in which no fish is spared, by rising F."""
    return table.loc[table[AGE].eq(table[AGE].min())]


def surviving(table: pd.DataFrame) -> pd.DataFrame:
    """The rows in which the stock does not collapse."""
    return table[table["status"] != "extinct"]


def msy_row(table: pd.DataFrame) -> Row:
    """The row with the highest yield at today's selectivity."""
    return _highest_yield(surviving(todays_selectivity(table)))


def rows_at_todays_f(result: ResultData) -> pd.DataFrame:
    """The rows at today's F, from today's selectivity up. Empty if the map has no such F."""
    table = result.tables[TABLE]
    return table[table["F"] == (result.run.study.observed.current_f or np.nan)]


def best_age_row(result: ResultData) -> Row | None:
    """The row with the highest yield at today's F, or else at F_MSY.

    None unless it is stable, and gives clearly more than today's selectivity does.
    """
    rows = _rows_compared(result)
    stable, today = rows[rows["status"] == "ok"], rows.iloc[0]
    if today["status"] != "extinct":
        stable = stable[stable["yield"] > (1 + _LEAST_GAIN) * today["yield"]]
    return _highest_yield(stable) if len(stable) else None


def sparing_young_fish(result: ResultData) -> str:
    """Two sentences at most on what a later age at first capture would buy. Empty without a map."""
    if TABLE not in result.tables:
        return ""
    rows, best = _rows_compared(result), best_age_row(result)
    today = rows.iloc[0].to_dict()
    name = "today's F" if len(rows_at_todays_f(result)) else "the F of the highest yield"
    opening = f"In the long run at {name} ({format_rate(today['F'])}),"
    if today["status"] == "extinct":
        where = " in some scenarios" if result.has_scenarios else ""
        collapse = f"{opening} the stock collapses{where}."
        if best is None:
            return f"{collapse} No age at first capture on the map gives a stable stock at that F."
        return (
            f"{collapse} Catching no fish younger than {_age(best)} would prevent that, and give "
            f"{percent(best[SHARE])} of the MSY at today's selectivity{_ssb_doubt(result, best)}."
        )
    if best:
        return (
            f"{opening} catching no fish younger than {_age(best)} would give "
            f"{_gain(today, best, 'yield', 'yield')} and {_gain(today, best, 'ssb', 'SSB')}. "
            f"Catches would fall at first{_ssb_doubt(result, best)}."
        )
    no_gain = f"{opening} sparing young fish would add little or no yield."
    oldest = rows[rows["yield"] >= _YIELD_KEPT * today["yield"]].iloc[-1].to_dict()
    if oldest["ssb"] <= (1 + _LEAST_SSB_GAIN) * today["ssb"]:
        return no_gain
    return (
        f"{no_gain} Catching none younger than {_age(oldest)} would give "
        f"{_gain(today, oldest, 'ssb', 'SSB')}, and keep at least {percent(_YIELD_KEPT)} of the "
        f"yield{_ssb_doubt(result, oldest)}."
    )


def _rows_compared(result: ResultData) -> pd.DataFrame:
    """The rows at today's F, or else at F_MSY, from today's selectivity up."""
    table, rows = result.tables[TABLE], rows_at_todays_f(result)
    return rows if len(rows) else table[table["F"] == msy_row(table)["F"]]


def _highest_yield(rows: pd.DataFrame) -> Row:
    """The first of the rows that have the highest yield."""
    return rows.iloc[int(rows["yield"].argmax())].to_dict()


def _age(row: Row) -> str:
    """A row's age at first capture as text, such as `3 years and 9 months`."""
    years, months = divmod(int(row[AGE]), 12)
    counts = {"year": years, "month": months}
    parts = [f"1 {unit}" if n == 1 else f"{n} {unit}s" for unit, n in counts.items() if n]
    return " and ".join(parts)


def _gain(before: Row, after: Row, column: str, name: str) -> str:
    """The gain in a column between two rows, as `12% more SSB` or `3.4 times the SSB`."""
    if not before[column] > 0:
        return f"some {name}"
    factor = after[column] / before[column]
    if factor >= 2:
        return f"{number(factor, 2)} times the {name}"
    return f"{abs(factor - 1):.0%} {'more' if factor >= 1 else 'less'} {name}"


def _ssb_doubt(result: ResultData, row: Row) -> str:
    """A closing clause if a row's SSB is below B_lim or far above any observed, or else ""."""
    observed, b_lim = result.run.study.observed, b_lim_of(result)
    if b_lim and row["ssb"] < b_lim.value:
        return f"; SSB would still be below the {b_lim.name}"
    history = observed.history.ssb if observed.history else ()
    highest = max((ssb for ssb in (*observed.ssb, *history) if ssb), default=np.nan)
    if row["ssb"] > _FAR_ABOVE_OBSERVED_SSB * highest:
        times = number(row["ssb"] / highest, 2)
        return f"; the gain is uncertain, as that SSB is {times} times the highest observed"
    return ""

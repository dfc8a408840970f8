"""What any result says of the stock itself: its observed data, its B_lim and the doubts on MSY."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from harvestfront.models.age_structured.tables import BY_FLEET, fleets_of
from harvestfront.models.notes import Note
from harvestfront.models.recruitment.b_lim import SUBJECT as PROVISIONAL
from harvestfront.problems.settings import Observed
from harvestfront.results.data import ResultData
from harvestfront.results.key_strategies import values_at_msy
from harvestfront.results.migration import stored_age_columns
from harvestfront.results.plausibility import (
    SUBJECT,
    doubts_on,
    msy_warning_from_doubts,
    plain_f,
    working_b_lim,
)
from harvestfront.results.wording import strategy_text


class BLim(NamedTuple):
    """The limit that a result's risks are for."""

    name: str
    """`B_lim`, or `provisional B_lim` if the user did not choose it."""
    value: float


def observed_tables(observed: Observed) -> dict[str, pd.DataFrame]:
    """The tables `history` and `pairs` of SSB and recruits, if the study has their data."""
    tables = {}
    if (past := observed.history) and any(values for name, values in past if name != "year"):
        series = {name: np.array(values, float) for name, values in past if values}
        tables["history"] = pd.DataFrame(series).astype({"year": "int64"})
    if observed.ssb:
        tables["pairs"] = pd.DataFrame({"ssb": observed.ssb, "recruits": observed.recruits})
    return tables


def by_age_table(columns: Mapping[str, Sequence[float]], groups: Sequence[str]) -> pd.DataFrame:
    """Selectivity, landed share and maturity, with a row for each group and age."""
    of_fleets = [f"{kind}_{fleet}" for kind in BY_FLEET for fleet in fleets_of(columns)]
    shown = {"maturity", "spawning_output", *BY_FLEET, *of_fleets}
    ages = np.array(columns["age"], float)
    rows = len(ages) * (len(groups) or 1)
    names = ["age", *(name for name in columns if name in shown)]
    table = pd.DataFrame({name: np.resize(np.array(columns[name], float), rows) for name in names})
    if groups:
        table.insert(0, "group", np.repeat(groups, len(ages)))
    return table


def with_stock_tables(result: ResultData) -> ResultData:
    """The result, with the tables of the stock that an earlier release kept only in its record."""
    study = result.run.study
    tables = observed_tables(study.observed)
    if result.run.model.has_age_table and "by_age" not in result.tables:
        tables["by_age"] = by_age_table(*stored_age_columns(study.table))
    return result.with_tables(tables | result.tables)


def b_lim_of(result: ResultData) -> BLim | None:
    """The B_lim that the result's risks are for, if it has one."""
    given = result.run.study.targets.b_lim
    value = working_b_lim(result.run.study.observed, given)
    if not value:
        return None
    is_chosen = given and all(note.subject != PROVISIONAL for note in result.notes)
    return BLim("B_lim" if is_chosen else "provisional B_lim", value)


def has_discards(result: ResultData) -> bool:
    """Whether the stock's table by age has any fish that are caught but not landed."""
    by_age = with_stock_tables(result).tables.get("by_age", pd.DataFrame())
    return bool((by_age.filter(like="landed_fraction") < 1).any(axis=None))


def yield_unit(result: ResultData) -> str:
    """The unit of yield. Where there are discards, it says whether yield is landings or catch."""
    unit = result.run.columns[result.run.msy.metric].unit
    return f"{result.run.model.yield_is}, {unit}" if has_discards(result) else unit


def recent_recruits_over_curve(result: ResultData, years: int = 10) -> float | None:
    """Recent recruitment as a multiple of what is usual at the same SSB on the study's curve."""
    pairs, curve = result.tables.get("pairs"), result.tables.get("recruitment")
    if pairs is None or curve is None:
        return None
    expected = np.interp(pairs["ssb"], curve["ssb"], curve["study"])
    residuals = np.log(pairs["recruits"].to_numpy() / expected)
    return float(np.exp(residuals[-years:].mean() - residuals.mean()))


def msy_doubts(result: ResultData) -> list[Note]:
    """The warning on a result's MSY, if any.

    For an earlier release's result, it is worked out from the tables.
    """
    run, strategy = result.run, result.run.msy.strategy
    if run.doubts is not None:
        return [note for note in run.doubts if note.subject == SUBJECT]
    at_msy = values_at_msy(result)
    if not run.model.spr_thresholds_apply:
        at_msy.pop("spr", None)
    doubts = doubts_on(at_msy, plain_f(strategy), run.study.observed, run.study.targets.b_lim)
    return msy_warning_from_doubts(list(doubts), strategy_text(run.decisions, strategy, run))

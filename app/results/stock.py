"""The tables that restate a study's own data, and a stock's limits, for any result."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from harvestfront.models.notes import Note
from harvestfront.models.recruitment.b_lim import SUBJECT as PROVISIONAL
from harvestfront.problems.settings import Observed
from harvestfront.results.data import ResultData
from harvestfront.results.doubts import SUBJECT, doubts_on, in_doubt, plain_f, working_b_lim
from harvestfront.results.landmarks import at_msy
from harvestfront.results.wording import strategy_text

_BY_AGE = ("selectivity", "maturity", "spawning_output", "landed_fraction")


def observed_tables(observed: Observed) -> dict[str, pd.DataFrame]:
    """`history` and `pairs`, if the study has them."""
    tables = {}
    if (past := observed.history) and any(values for name, values in past if name != "year"):
        series = {name: np.array(values, float) for name, values in past if values}
        tables["history"] = pd.DataFrame(series).astype({"year": "int64"})
    if observed.ssb:
        tables["pairs"] = pd.DataFrame({"ssb": observed.ssb, "recruits": observed.recruits})
    return tables


def by_age_table(columns: Mapping[str, Sequence[float]], groups: Sequence[str]) -> pd.DataFrame:
    """Selectivity, landed share and maturity, with a row for each group and age."""
    ages = np.array(columns["age"], float)
    rows = len(ages) * (len(groups) or 1)
    names = ["age", *(name for name in columns if name.startswith(_BY_AGE))]
    table = pd.DataFrame({name: np.resize(np.array(columns[name], float), rows) for name in names})
    if groups:
        table.insert(0, "group", np.repeat(groups, len(ages)))
    return table


def observed_in(result: ResultData) -> Observed:
    return Observed.parse(result.record["study"].get("observed", {}), "observed")


def stock_tables(result: ResultData) -> dict[str, pd.DataFrame]:
    """A result's tables, with those that an earlier release kept only in its record."""
    model, older = result.record["study"]["model"], observed_tables(observed_in(result))
    if model.get("kind") == "age_structured" and model.get("at_age"):
        older["by_age"] = by_age_table(model["at_age"], list(model.get("groups", ())))
    return older | result.tables


def b_lim_of(result: ResultData) -> tuple[str, float] | None:
    """What to call the B_lim that the result's risks are for, and its value."""
    given = result.record["study"]["targets"].get("b_lim")
    value = working_b_lim(observed_in(result), given)
    is_chosen = given and all(note.subject != PROVISIONAL for note in result.notes)
    return (("B_lim" if is_chosen else "provisional B_lim"), value) if value else None


def msy_doubts(result: ResultData) -> list[Note]:
    """The warning on a result's MSY, if any. An earlier release's is worked out from its tables."""
    record, strategy = result.record, result.record["msy"]["strategy"]
    if "doubts" in record:
        return [Note(**note) for note in record["doubts"] if note["subject"] == SUBJECT]
    b_lim = record["study"]["targets"].get("b_lim")
    at = at_msy(result)
    if record["study"]["model"].get("kind") != "age_structured":
        at.pop("spr", None)
    doubts = doubts_on(at, plain_f(strategy), observed_in(result), b_lim)
    return in_doubt(list(doubts), strategy_text(record["decisions"], strategy, record))

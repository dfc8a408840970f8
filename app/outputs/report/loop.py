"""The section on a closed loop's chosen and named strategies."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from harvestfront.outputs.headings import TITLES
from harvestfront.outputs.report.pictures import Picture, captioned
from harvestfront.outputs.report.tables import Table, plain_table
from harvestfront.results.data import ResultData
from harvestfront.results.loop import MOST_DRAWN, YARDSTICK

_WORDS = {
    "rules": (
        "The shape of each rule",
        "A rule as written acts on an old and uncertain estimate, and any limits on change come "
        "after it. The last panel has the quotas that result, against the true SSB of their year.",
    ),
    "trajectories": (
        "SSB, catch and F, year by year",
        "A median is smooth, but a fishery lives through one replicate. Each single replicate has "
        "the same luck under every strategy. The starting year is 1.",
    ),
    "kobe": (
        "SSB and F against their values at MSY",
        "F_MSY and its SSB are the equilibrium's, as in the reference points, and so can differ "
        "from the simulated MSY of the findings. A point beyond an axis is drawn on its edge.",
    ),
}
_NO_OPTION = (
    "The best constant F with no lag and no error: a yardstick, and not an option. Where that F is "
    "above the equilibrium's F_MSY, however slightly, no year is green."
)
_WINDOWS = {
    "short": "short term",
    "medium": "medium term",
    "long": "long term",
    "kept": "the years that the front is judged on",
}


class Section(NamedTuple):
    rules: Table
    pictures: list[Picture]
    performance: list[Table]
    remark: str


def loop_section(result: ResultData, drawn: Mapping[str, bytes]) -> Section | None:
    """None unless the result is of a closed loop."""
    if "performance" not in result.tables:
        return None
    record, rules = result.record, result.tables["rules"]
    windows = result.tables["performance"].groupby("window", sort=False)
    remarks = [f"The figures show the first {MOST_DRAWN} strategies."] * (len(rules) > MOST_DRAWN)
    if "scenarios" in result.tables:
        remarks.append("The figures pool the scenarios by weight, each against its own MSY.")
    return Section(
        plain_table(record, "rules", TITLES["rules"], "", rules, {}),
        captioned(drawn, _WORDS),
        [_window(result, rows) for _, rows in windows],
        " ".join(remarks),
    )


def _window(result: ResultData, rows: pd.DataFrame) -> Table:
    window, first, last = rows[["window", "first_year", "last_year"]].iloc[0]
    table = rows.drop(columns=["window", "first_year", "last_year"])
    table["note"] = [_NO_OPTION * (name == YARDSTICK) for name in table["name"]]
    title = f"Performance in years {first} to {last}: {_WINDOWS[window]}"
    return plain_table(result.record, f"performance-{window}", title, "", table, {})

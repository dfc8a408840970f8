"""The section on a closed loop's chosen and named strategies."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from harvestfront.outputs.headings import TITLES
from harvestfront.outputs.report.pictures import Picture, captioned_pictures
from harvestfront.outputs.report.tables import Table, page_table
from harvestfront.results.data import ResultData
from harvestfront.results.loop import MOST_DRAWN, YARDSTICK

_CAPTIONS = {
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


class ClosedLoopSection(NamedTuple):
    """The table of rules, the figures, a table of performance for each window, and a remark."""

    rules: Table
    pictures: list[Picture]
    performance: list[Table]
    remark: str


def closed_loop_section(result: ResultData, drawn: Mapping[str, bytes]) -> ClosedLoopSection | None:
    """The report's section on the rules in a closed loop. None for any other result."""
    if "performance" not in result.tables:
        return None
    rules = result.tables["rules"]
    windows = result.tables["performance"].groupby("window", sort=False)
    remarks = []
    if len(rules) > MOST_DRAWN:
        remarks.append(f"The figures show the first {MOST_DRAWN} strategies.")
    if result.has_scenarios:
        remarks.append("The figures pool the scenarios by weight, each against its own MSY.")
    return ClosedLoopSection(
        page_table(result.run, "rules", TITLES["rules"], rules),
        captioned_pictures(drawn, _CAPTIONS),
        [_performance_table(result, rows) for _, rows in windows],
        " ".join(remarks),
    )


def _performance_table(result: ResultData, rows: pd.DataFrame) -> Table:
    """The table of the rules' performance in one window of years."""
    window, first, last = rows[["window", "first_year", "last_year"]].iloc[0]
    table = rows.drop(columns=["window", "first_year", "last_year"])
    table["note"] = [_NO_OPTION if name == YARDSTICK else "" for name in table["name"]]
    title = f"Performance in years {first} to {last}: {_WINDOWS[window]}"
    return page_table(result.run, f"performance-{window}", title, table)

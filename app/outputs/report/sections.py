"""The report's sections on one stock: next year's catch, the stock, and the rules of a loop."""

from collections.abc import Mapping

import pandas as pd

from harvestfront.outputs.headings import TITLES
from harvestfront.outputs.report.contents import Section
from harvestfront.outputs.report.pictures import captioned_pictures
from harvestfront.outputs.report.tables import Table, catch_options_table, page_table, stock_tables
from harvestfront.results.data import ResultData
from harvestfront.results.first_capture import sparing_young_fish
from harvestfront.results.loop import MOST_DRAWN, YARDSTICK

_STOCK_CAPTIONS = {
    "history": (
        "SSB, F, recruitment and catch through time",
        "These are the assessment's estimates. The lines for MSY assume today's biology and "
        "selectivity.",
    ),
    "stock_recruit": (
        "Recruits against SSB",
        "If MSY lies beyond the observed points, it rests on the shape of the curve and not on "
        "data. A band shows the uncertainty of the curve, not the scatter of single years.",
    ),
    "selectivity": (
        "Selectivity and maturity by age",
        "Selectivity is scaled to a peak of 1. Where it is above maturity, fish are caught before "
        "they can spawn.",
    ),
    "yield_curve": (
        "Long-run yield at a constant F",
        "A single year can lie far from the curve, because the stock had not settled to that "
        "year's F.",
    ),
    "risk_curve": (
        "Risk at a constant F",
        "Risk is the share of simulated years in which SSB is below B_lim. Here F is not cut when "
        "the stock is low.",
    ),
}
_FIRST_CAPTURE_CAPTIONS = {
    "first_capture": (
        "Equilibrium yield by F and age at first capture",
        "The bottom edge is today's selectivity. Higher up, younger fish are not caught at all, "
        "not even as discards, and older fish are caught as they are today. F stands for fishing "
        "effort, so an assessment would report a lower mean F once its ages are spared. The map "
        "is deterministic, with no harvest rule. It does not show risk, and its MSY can "
        "differ from the simulated one.",
    )
}
_LOOP_CAPTIONS = {
    "rules": (
        "The shape of each rule",
        "A rule acts on an old and uncertain estimate of the stock, and then any limits on change "
        "apply. The last panel shows the quotas that result, against the true SSB of their year.",
    ),
    "trajectories": (
        "SSB, catch and F, year by year",
        "The median is smooth, but a real fishery is more like one of the single replicates. Each "
        "of those has the same random draws under every rule.",
    ),
    "kobe": (
        "SSB and F against their values at MSY",
        "F_MSY and its SSB are equilibrium values here, so they can differ from the simulated MSY "
        "in the summary. A point beyond an axis is drawn on its edge.",
    ),
}
_WITHOUT_THE_LOOP = (
    "The curves here are for a constant F, without the closed loop's lags and errors."
)
_ONLY_A_YARDSTICK = (
    "This is the best constant F with no lag and no error. It is for comparison, and no manager "
    "could follow it. If that F is even slightly above the equilibrium F_MSY, no year is in the "
    "green zone of the Kobe plot."
)
_WINDOWS = {
    "short": "short term",
    "medium": "medium term",
    "long": "long term",
    "kept": "the years that the search judged",
}


def stock_sections(result: ResultData, drawn: Mapping[str, bytes]) -> list[Section]:
    """The sections that follow the findings, given the result's figures as PNG."""
    sections = []
    if catch_options := catch_options_table(result):
        sections.append(Section("catch", "Next year", "Next year's catch", [catch_options]))
    if maps := captioned_pictures(drawn, _FIRST_CAPTURE_CAPTIONS):
        question, answer = "What would sparing young fish buy?", sparing_young_fish(result)
        sections.append(Section("young-fish", "Young fish", question, [*maps], answer))
    pictures = captioned_pictures(drawn, _STOCK_CAPTIONS)
    introduction = _WITHOUT_THE_LOOP if result.run.closed_loop else ""
    sections.append(
        Section("stock", "The stock", "The stock", [*pictures, *stock_tables(result)], introduction)
    )
    if "performance" in result.tables:
        sections.append(_closed_loop_section(result, drawn))
    return sections


def _closed_loop_section(result: ResultData, drawn: Mapping[str, bytes]) -> Section:
    """The table of rules, their figures, and a table of performance for each window of years."""
    rules = result.tables["rules"]
    windows = result.tables["performance"].groupby("window", sort=False)
    sentences = [
        "Each rule is simulated with the study's lags and errors. No assessment is refitted."
    ]
    if len(rules) > MOST_DRAWN:
        sentences.append(f"The figures show the first {MOST_DRAWN} rules.")
    if result.has_scenarios:
        sentences.append("The figures pool the scenarios by weight, each against its own MSY.")
    return Section(
        "loop",
        "The rules",
        "The rules in the closed loop",
        [
            page_table(result.run, "rules", TITLES["rules"], rules),
            *captioned_pictures(drawn, _LOOP_CAPTIONS),
            *(_performance_table(result, rows) for _, rows in windows),
        ],
        " ".join(sentences),
    )


def _performance_table(result: ResultData, rows: pd.DataFrame) -> Table:
    """The table of the rules' performance in one window of years."""
    window, first, last = rows[["window", "first_year", "last_year"]].iloc[0]
    table = rows.drop(columns=["window", "first_year", "last_year"])
    table["note"] = [_ONLY_A_YARDSTICK if name == YARDSTICK else "" for name in table["name"]]
    title = f"Performance in years {first} to {last}: {_WINDOWS[window]}"
    return page_table(result.run, f"performance-{window}", title, table)

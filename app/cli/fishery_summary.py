"""What `run` prints of a fishery of several stocks, above its cautions."""

from collections.abc import Iterator

from harvestfront.cli.side_by_side import Line, side_by_side
from harvestfront.models.printable import one_line
from harvestfront.outputs.fishery_findings import (
    describe_advised_decisions,
    describe_conflict,
    describe_least_change,
    describe_main_choke_stock,
    describe_stocks_today,
    describe_totals_under_advice,
    format_fleet_change,
)
from harvestfront.outputs.fishery_headline import FisheryHeadline, FleetOutcomes
from harvestfront.outputs.fishery_tables import format_effort, format_pgy_range, or_dash
from harvestfront.results.record_types import RunRecord
from harvestfront.results.wording import capitalised, format_msy_share, format_rate, percent

_MOST_FLEET_ROWS = 10


def fishery_answer(run: RunRecord, headline: FisheryHeadline) -> Iterator[tuple[str, str]]:
    """The labelled paragraphs on the stocks, the advice and next year."""
    yield "Stocks:", describe_stocks_today(headline)
    yield "Advice:", _describe_advice(run, headline)
    yield "Or:", describe_least_change(run, headline)
    yield "Conflict:", describe_conflict(run)
    if headline.next_year:
        yield "Quotas:", describe_main_choke_stock(headline.next_year)


def _describe_advice(run: RunRecord, headline: FisheryHeadline) -> str:
    """The advice and what it gives. The table of fleets has the efforts, if they fit it."""
    advised, fleets = headline.advised, headline.fleets
    if advised is None:
        return headline.reason
    sets_only_efforts = all(run.columns[name].rate for name in run.decisions)
    if (
        fleets
        and sets_only_efforts
        and len(run.decisions) <= len(fleets.groups) <= _MOST_FLEET_ROWS
    ):
        opening = "In the long run, fish at the efforts below."
    else:
        opening = describe_advised_decisions(run, headline, advised)
    return f"{opening} {describe_totals_under_advice(run, headline, advised)}"


def fishery_summary_tables(headline: FisheryHeadline) -> list[str]:
    """The long run of each stock, and of each group of fleets."""
    tables = [_stocks_table(headline)]
    if headline.fleets:
        tables.append(_fleets_table(headline.fleets))
    return tables


def _stocks_table(headline: FisheryHeadline) -> str:
    """Each stock's PGY range, and its F, share of MSY and risk: today, and then as advised."""
    times = [when for when in ("today", "advised") if f"F_{when}" in headline.stocks[0]]
    shown = {"F": format_rate, "msy_share": format_msy_share, "risk": percent} if times else {}
    lines: list[Line] = []
    for row in headline.stocks:
        cells = [
            "→".join(or_dash(show, row[f"{name}_{when}"]) for when in times)
            for name, show in shown.items()
        ]
        lines.append((one_line(row["stock"]), [format_pgy_range(row), *cells]))
    headings = ["Pretty good F", "F", "Share of MSY", "Risk"][: 1 + len(shown)]
    return side_by_side(headings, lines, corner=f"Long run, {'→'.join(times)}".rstrip(", "))


def _fleets_table(outcomes: FleetOutcomes) -> str:
    """The advised effort of each of the largest groups of fleets, and what it gains or loses."""
    groups = outcomes.groups
    lines: list[Line] = [
        (one_line(group.name), [format_effort(group), format_fleet_change(group)])
        for group in groups[:_MOST_FLEET_ROWS]
    ]
    text = side_by_side(["Effort × today", capitalised(outcomes.measure)], lines, corner="Fleets")
    if len(groups) > len(lines):
        text += f"\nThe report has the {len(groups) - len(lines)} smaller ones."
    return text

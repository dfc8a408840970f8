"""What the result of a fishery of several stocks says, in plain sentences.

No sentence starts with a stock's or a fleet's name, so that none is ever capitalised.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from harvestfront.analyses.options import VISIBLE, cost_matrix
from harvestfront.outputs.fishery_headline import (
    OVER_ADVICE,
    OVERFISHED,
    UNDERUSED,
    VISIBLE_CHANGE,
    FisheryHeadline,
    FleetOutcome,
    FleetOutcomes,
    NextYearTables,
    changed_decisions,
    fishery_headline,
    format_decision,
    option_metrics,
)
from harvestfront.outputs.headings import format_change
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.problems.metric_info import name_for_stock
from harvestfront.problems.scenarios import SHARE_TOLERANCE
from harvestfront.results.data import ResultData
from harvestfront.results.forecast import FIRST_QUOTA, SAME_EFFORT, Kind
from harvestfront.results.key_strategies import Row
from harvestfront.results.record_types import CommonShare, RunRecord
from harvestfront.results.wording import (
    as_list_item,
    decision_in_words,
    format_metric,
    format_msy_share,
    format_rate,
    listing,
    metric_changes,
    mid_sentence,
    number,
    percent,
    with_unit,
    year_in_words,
)

_MOST_DECISIONS_NAMED = 10
_MOST_NAMED = 3
_MOST_NAMED_STRATEGIES = 5
_SMALL_CHANGE = 0.1


def fishery_answers(result: ResultData) -> list[str]:
    """Paragraphs on the stocks today, the advice, the fleets, the PGY region and next year."""
    run, headline = result.run, fishery_headline(result)
    paragraphs = [
        describe_stocks_today(headline),
        _describe_advice(run, headline),
        _describe_gain_from_advice(run, headline),
        describe_fleets(headline.fleets),
        describe_least_change(run, headline),
        describe_pgy_region(result),
        describe_next_year(headline.next_year),
    ]
    return [text for text in paragraphs if text]


def fishery_details(result: ResultData) -> list[str]:
    """Sentences on what holds and beats the advice, other strategies and the highest yield."""
    run, headline = result.run, fishery_headline(result)
    return [
        *_describe_what_holds_the_advice(headline),
        *_describe_better_on_front(result, headline),
        *_describe_named_strategies(result, headline),
        describe_highest_total(run),
    ]


def name_some(names: Sequence[str], most: int) -> str:
    """Names as a list in a sentence. Those beyond `most` are only counted, unless it is one."""
    if len(names) <= most + 1:
        return listing(names)
    return listing([*names[:most], f"{len(names) - most} more"])


def with_verb(names: Sequence[str], singular: str, plural: str) -> str:
    """Names followed by the verb that agrees with them: `cod is`, or `cod and sole are`."""
    return f"{listing(names)} {singular if len(names) == 1 else plural}"


# The stocks


def describe_stocks_today(headline: FisheryHeadline) -> str:
    """Sentences on the stocks that are overfished, underused or below B_lim."""
    states, overfished = _describe_states(headline), headline.stocks_in_state(OVERFISHED)
    is_same = [row["stock"] for row in headline.below_b_lim] == overfished
    if overfished and is_same and not headline.stocks_in_state(UNDERUSED):
        subject = "it was" if len(overfished) == 1 else "they were"
        return f"{states} In {_last_years(headline.below_b_lim)}, {subject} below B_lim."
    return f"{states} {describe_stocks_below_b_lim(headline)}".strip()


def _last_years(stocks: Sequence[Row]) -> str:
    """The last assessed year of some stocks, such as `2019` or `2018 or 2019`."""
    return " or ".join(sorted({f"{row['last_year']:.0f}" for row in stocks}))


def _describe_states(headline: FisheryHeadline) -> str:
    """A sentence on the stocks that today's effort overfishes or underuses."""
    if headline.today is None:
        return ""
    clauses = []
    for state in (OVERFISHED, UNDERUSED):
        if names := headline.stocks_in_state(state):
            clauses.append(f"{with_verb(names, 'is', 'are')} {state}")
    if not clauses:
        return "At today's effort, every stock has pretty good yield and keeps to its limits."
    return f"At today's effort, {', and '.join(clauses)}."


def describe_stocks_below_b_lim(headline: FisheryHeadline) -> str:
    """A sentence on the stocks whose last assessed SSB is below B_lim. Empty if none is."""
    if not (rows := headline.below_b_lim):
        return ""
    names = [row["stock"] for row in rows]
    return f"In {_last_years(rows)}, {with_verb(names, 'was', 'were')} below B_lim."


def describe_pgy_region(result: ResultData) -> str:
    """Sentences on whether all stocks can have pretty good yield at once, and if not, why."""
    run = result.run
    if conflict := describe_conflict(run):
        return conflict
    if run.fishery is None or (common := run.fishery.within_limits) is None:
        return ""
    return (
        f"Every stock can have {_pretty_good_yield(run)} at once, within the limits. The highest "
        f"share that all can have together is {format_msy_share(common.share)}."
    )


def describe_conflict(run: RunRecord) -> str:
    """Sentences on why not all stocks can safely have pretty good yield. Empty if they can."""
    if run.fishery is None or (unlimited := run.fishery.within_bounds) is None:
        return ""
    limited, least = run.fishery.within_limits, run.pgy.threshold - SHARE_TOLERANCE
    if unlimited.share < least:
        opening = f"The stocks cannot all have {_pretty_good_yield(run)} at once."
    elif limited is not None and limited.share < least:
        opening = f"The stocks can all have {_pretty_good_yield(run)} only by breaking a limit."
    else:
        return ""
    common = limited or unlimited
    best = f"At best, all get {format_msy_share(unlimited.share)}"
    if limited and format_msy_share(limited.share) != format_msy_share(unlimited.share):
        best = f"Within the limits, all get at best {format_msy_share(limited.share)}"
    return f"{opening} {best}. {_describe_needs(common)}".strip()


def _pretty_good_yield(run: RunRecord) -> str:
    """The phrase for pretty good yield, with its threshold."""
    return f"pretty good yield ({100 * run.pgy.threshold:g}% of MSY{_in_scenarios(run)})"


def _in_scenarios(run: RunRecord) -> str:
    """A phrase for the scenarios in which a share of MSY must hold. Empty if there are none."""
    if not run.study.varies_model:
        return ""
    share = run.study.robustness.share
    return " in every scenario" if share == 1 else f" in {share:.0%} of the scenarios"


def _worst_share(run: RunRecord, strategy: Row) -> str:
    """A phrase such as `80% of its MSY`, for the stock that a strategy serves worst."""
    return f"{format_msy_share(strategy[run.pgy.metric])} of its MSY{_in_scenarios(run)}"


def _describe_needs(common: CommonShare) -> str:
    """A sentence on the stocks that pull in opposite directions, or against the bounds."""

    def needs_on(side: str) -> str:
        """The values of F that the stocks on one side need, as a list."""
        return listing(
            [
                f"{format_rate(need.F)} for {need.stock}"
                + (" (to be safe)" if need.cause == "limits" else "")
                for need in common.conflict
                if need.side == side
            ]
        )

    below, above = needs_on("at most"), needs_on("at least")
    if below and above and len({need.stock for need in common.conflict}) == 1:
        return f"More would take {common.conflict[0].stock} outside its own limits."
    if below and above:
        return f"More would need F below {below}, but above {above}. No efforts do both."
    if below or above:
        need = f"below {below}" if below else f"above {above}"
        return f"More would need F {need}, which the bounds on the decisions do not allow."
    return ""


# The advice


def _describe_advice(run: RunRecord, headline: FisheryHeadline) -> str:
    """Sentences on the advised decisions, and on why they were chosen or why there are none."""
    if headline.advised is None:
        return headline.reason
    return f"{describe_advised_decisions(run, headline, headline.advised)} {headline.reason}"


def describe_advised_decisions(run: RunRecord, headline: FisheryHeadline, advised: Row) -> str:
    """A sentence with the advised decisions. Of many, it has those that change most."""
    names = run.decisions
    if headline.today and not (names := changed_decisions(run, headline.today, advised)):
        return "The long-run advice is to keep today's effort."
    text = _list_decisions(run, headline, advised, names)
    multiples = " (today is 1)" if headline.today and headline.today[names[0]] == 1 else ""
    return f"The long-run advice is {text}{multiples}."


def _list_decisions(
    run: RunRecord, headline: FisheryHeadline, strategy: Row, names: Sequence[str]
) -> str:
    """Some of a strategy's decisions with their values, as a list in a sentence."""
    parts = [
        f"{decision_in_words(run, name)} = {format_decision(run, headline, name, strategy[name])}"
        for name in names
    ]
    if len(parts) > _MOST_DECISIONS_NAMED:
        named = _MOST_DECISIONS_NAMED // 2
        parts[named:] = [f"{len(parts) - named} more, which are in advice.csv"]
    return listing(parts)


def describe_totals_under_advice(run: RunRecord, headline: FisheryHeadline, advised: Row) -> str:
    """A sentence on the worst stock under the advice, and on the totals against today's effort."""
    text = f"Every stock then gets at least {_worst_share(run, advised)}"
    if headline.today is None:
        return f"{text}."
    change = _describe_total(run, headline, advised, headline.today)
    return f"{text}, and {change} against keeping today's effort."


def _describe_total(run: RunRecord, headline: FisheryHeadline, strategy: Row, today: Row) -> str:
    """A clause such as `revenue rises by 4%`, or one on yield if there are no prices."""
    total = headline.totals[-1]
    return f"{total_in_words(run, total)} {_describe_change(strategy[total], today[total])}"


def total_in_words(run: RunRecord, name: str) -> str:
    """A total's label for the middle of a sentence, without any summary over scenarios."""
    return mid_sentence(run.columns[name].label).partition(",")[0]


def _describe_gain_from_advice(run: RunRecord, headline: FisheryHeadline) -> str:
    """A sentence on the long run under the advice, against that of today's effort."""
    today, advised = headline.today, headline.advised
    if today is None or advised is None:
        return ""
    changes = metric_changes(run, option_metrics(run, headline), today, advised)
    if not changes:
        return ""
    return f"In the long run, moving from today's effort to the advice takes {listing(changes)}."


def _describe_change(value: float, base: float) -> str:
    """A phrase such as `rises by 5.6%`."""
    if not base > 0:
        return f"goes from nothing to {number(value)}"
    change = value / base - 1
    if abs(change) < VISIBLE_CHANGE:
        return "stays about the same"
    return f"{'rises' if change > 0 else 'falls'} by {percent(abs(change))}"


def describe_least_change(run: RunRecord, headline: FisheryHeadline) -> str:
    """Sentences on the least change that keeps to the limits. Empty if that is the advice."""
    today, advised = headline.today, headline.advised
    least = headline.options.get("least_change")
    if not (today and advised and least) or not changed_decisions(run, advised, least):
        return ""
    worst = f"The worst stock then gets {_worst_share(run, least)}"
    if not (changed := changed_decisions(run, today, least)):
        return f"Today's effort keeps to the study's limits too. {worst}."
    large = [name for name in changed if abs(least[name] - today[name]) >= _SMALL_CHANGE]
    named = (large or changed)[:_MOST_NAMED]
    mainly = "mainly " if len(named) < len(changed) else ""
    return (
        f"Safety alone needs {mainly}{_list_decisions(run, headline, least, named)}. "
        f"{worst}, and {_describe_total(run, headline, least, today)}."
    )


def _describe_what_holds_the_advice(headline: FisheryHeadline) -> Iterator[str]:
    """A sentence on the stocks that the advice puts at their limit or at their least share."""
    clauses = []
    for cause, words in (("limits", "break a limit"), ("yield", "lose too much yield")):
        names = [row["stock"] for row in headline.stocks if row.get("advice_is_held_by") == cause]
        if names:
            clauses.append(f"{listing(names)} would {words}")
    if clauses:
        yield f"The advice cannot be nearer to today's efforts, because {', and '.join(clauses)}."


def _describe_better_on_front(result: ResultData, headline: FisheryHeadline) -> Iterator[str]:
    """Sentences on how far the front beats the advice on the first objective, at no other loss."""
    run, advised = result.run, headline.advised
    if advised is None or headline.today is None:
        return
    costs = cost_matrix(run, result.front, run.objectives)
    (own,) = cost_matrix(run, pd.DataFrame([advised]), run.objectives)
    is_no_worse = (costs <= own).all(axis=1)
    if "highest_risk" in advised:  # the front may have no limit on risk
        highest = max(advised["highest_risk"], ACCEPTED_RISK)
        is_no_worse &= result.front["highest_risk"].to_numpy() <= highest
    gains = np.where(is_no_worse, own[0] - costs[:, 0], 0)
    if gains.max(initial=0) > VISIBLE * abs(own[0]):
        name, row = run.objectives[0], int(gains.argmax())
        metric, value = run.metric_columns[name], result.front[name].iloc[row]
        yield (
            f"Other efforts would take {as_list_item(metric.label)} from "
            f"{format_metric(metric, advised[name])} to {format_metric(metric, value)}, and be no "
            "worse on any other objective. They are not advised, as they change the fleets more "
            f"in all. See strategy {row + 1} of the front."
        )


# The fleets


def describe_fleets(outcomes: FleetOutcomes | None) -> str:
    """Sentences on the fleets that gain and lose in the long run, the largest amounts first."""
    if outcomes is None:
        return ""
    sentences = []
    for fleets, verb in ((outcomes.gainers, "rises"), (outcomes.losers, "falls")):
        if fleets:
            names = name_some(list(map(_fleet_with_change, fleets)), _MOST_NAMED)
            sentences.append(f"Long-run {outcomes.measure} {verb} for {names}.")
    return " ".join(sentences) or f"No fleet's long-run {outcomes.measure} changes."


def _fleet_with_change(fleet: FleetOutcome) -> str:
    """A fleet's name with its gain or loss, such as `trawl (+12%)`."""
    return f"{fleet.name} ({format_fleet_change(fleet)})"


def format_fleet_change(fleet: FleetOutcome) -> str:
    """A fleet's gain or loss under the advice, such as `+12%`."""
    if math.isinf(fleet.change):
        return "from 0"
    return format_change(fleet.advised, fleet.today) or "0%"


# Next year


def describe_next_year(tables: NextYearTables | None) -> str:
    """Sentences on next year's choke stocks, and on catches against the single-stock advice."""
    if tables is None:
        return ""
    stocks = tables.stocks
    sentences = [describe_main_choke_stock(tables), _describe_catch_at_first_quotas(tables)]
    for is_row, whose in (
        (tables.is_basis(stocks, SAME_EFFORT), "Today's effort"),
        (stocks["kind"] == Kind.ADVISED, "The long-run efforts"),
    ):
        rows = stocks[is_row].sort_values("catch_over_advice", ascending=False).to_dict("records")
        excesses = [
            f"{row['stock']} ({describe_excess(row)})"
            for row in rows
            if row["catch"] > OVER_ADVICE * row["advised_catch"]
        ]
        if excesses:
            names = name_some(excesses, _MOST_NAMED)
            sentences.append(f"{whose} would overshoot the catch advice for {names}.")
        elif rows:
            sentences.append(f"{whose} would keep every catch within its advice.")
    return " ".join(filter(None, sentences))


def describe_main_choke_stock(tables: NextYearTables) -> str:
    """A sentence on the quota that stops the most fleets."""
    when = f"In {year_in_words(tables.year)}"
    if tables.scenario:
        when += f", in the scenario '{tables.scenario}'"
    if not (counts := tables.choke_counts):
        return f"{when}, no quota limits any fleet."
    stock, count = next(iter(counts.items()))
    total = tables.fleets["fleet"].nunique()
    fleets = f"{count} of {total} fleets" if count < total else "every fleet"
    return f"{when}, the quota of {stock} runs out first for {fleets}."


def _describe_catch_at_first_quotas(tables: NextYearTables) -> str:
    """A sentence on how much of the advice is caught if each fleet stops at its first quota."""
    rows = tables.stocks[tables.is_basis(tables.stocks, FIRST_QUOTA)].dropna(subset="advised_catch")
    if not (advised := rows["advised_catch"].sum()) > 0:
        return ""
    share = percent(rows["catch"].sum() / advised)
    return f"If every fleet stops at its first quota, {share} of the advised total is caught."


def describe_excess(row: Row) -> str:
    """A catch against a lower advice: `+20%`, `4.4 times`, or the catch if none is advised."""
    if not row["advised_catch"] > 0:
        return f"{number(row['catch'])} against 0"
    ratio = row["catch"] / row["advised_catch"]
    return f"{number(ratio, 2)} times" if ratio >= 2 else f"+{percent(ratio - 1)}"


# Other strategies


def describe_highest_total(run: RunRecord) -> str:
    """Sentences on the highest total yield, which is a yardstick and never a target."""
    basis = run.columns[run.msy.metric]
    return (
        f"The highest total {total_in_words(run, run.msy.metric)} that every stock survives is "
        f"{with_unit(number(run.msy.value), basis.unit)}. It is only a yardstick, as it ignores "
        "risk and each stock's own yield."
    )


def _describe_named_strategies(result: ResultData, headline: FisheryHeadline) -> Iterator[str]:
    """A sentence for each of the study's first few strategies, but for one of today's effort."""
    run = result.run
    own = result.strategies[result.strategies["name"].isin(run.study.strategies)]
    for row in own.head(_MOST_NAMED_STRATEGIES).to_dict("records"):
        if headline.today and _has_same_outcome(run, row, headline.today):
            continue
        if row["status"] != "ok":
            yield f"Under '{row['name']}' {_describe_failures(run, row)}."
            continue
        text = f"Under '{row['name']}' the worst stock gets {_worst_share(run, row)}"
        if "highest_risk" in row:
            text += f", and the highest risk is {percent(row['highest_risk'])}"
        yield f"{text}." if row["feasible"] else f"{text}. It breaks a constraint."


def _has_same_outcome(run: RunRecord, one: Row, other: Row) -> bool:
    """Whether two strategies give every stock the same F."""
    names = [name_for_stock("F", stock) for stock in run.stocks]
    return all(math.isclose(one.get(name, math.nan), other.get(name, math.nan)) for name in names)


def _describe_failures(run: RunRecord, row: Row) -> str:
    """A clause such as `cod is extinct`, for the stocks that do not survive a strategy."""
    statuses = {stock: row.get(name_for_stock("status", stock), "ok") for stock in run.stocks}
    failed = {stock: status for stock, status in statuses.items() if status != "ok"}
    failed = failed or {"a stock": row["status"]}
    return listing([f"{stock} is {status.replace('_', ' ')}" for stock, status in failed.items()])

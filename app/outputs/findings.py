"""What a result says, in plain sentences."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from harvestfront.models.recruitment.fitting import HOCKEY_STICKS
from harvestfront.outputs.answers import answers, describe_bound_on_msy
from harvestfront.outputs.cautions import ranked_cautions
from harvestfront.outputs.fishery_cautions import fishery_guesses
from harvestfront.outputs.fishery_findings import fishery_details
from harvestfront.outputs.headings import CURVE_LABELS
from harvestfront.problems.cautions import ACCEPTED_RISK, is_r0_under_rule
from harvestfront.results.data import ResultData
from harvestfront.results.key_strategies import Row, comparable_f, highest_safe_f
from harvestfront.results.plausibility import agreement_of_curves, f_range
from harvestfront.results.record_types import MetricColumn, RunRecord
from harvestfront.results.stock import yield_unit
from harvestfront.results.wording import (
    as_list_item,
    brief_label,
    capitalised,
    decision_in_words,
    equivalent_text,
    format_column_value,
    format_metric,
    format_rate,
    listing,
    number,
    percent,
    percent_rounded_down,
    strategy_text,
)

if TYPE_CHECKING:
    import pandas as pd

_MOST_NAMED_STRATEGIES = 5


def findings(result: ResultData) -> list[str]:
    """A result's findings as text: the answers to a manager's questions, and then the details."""
    return [*answers(result), *detailed_findings(result)]


def detailed_findings(result: ResultData) -> list[str]:
    """Sentences on MSY, the PGY region, its trade-offs, the named strategies and the search."""
    if result.run.stocks:
        return [*fishery_details(result), *_describe_sweep(result), _describe_search(result)]
    return [
        *findings_on_yield(result),
        *_describe_curves(result),
        *_describe_equivalents(result),
        *_describe_gains(result),
        *_describe_robustness(result),
        *_describe_named_strategies(result),
        *_describe_sweep(result),
        _describe_search(result),
    ]


def findings_on_yield(result: ResultData) -> list[str]:
    """A sentence on MSY, and one on the strategies that give pretty good yield."""
    return [_describe_msy(result), _describe_pgy_region(result)]


def findings_and_cautions(result: ResultData) -> list[str]:
    """The findings, then the cautions and the notes, which are marked as such."""
    main, lesser = ranked_cautions(result)
    guesses = fishery_guesses(result) if result.run.stocks else ""
    return [
        *findings(result),
        *filter(None, [guesses]),
        *(f"Caution: {capitalised(note.text)}" for note in main),
        *(f"Note: {capitalised(note.text)}" for note in lesser),
    ]


def _describe_msy(result: ResultData) -> str:
    """A sentence on the size of MSY and the strategy that gives it."""
    run, msy = result.run, result.run.msy
    basis = run.columns[msy.metric]
    size = f"{number(msy.value)} ({yield_unit(result)})"
    if msy.is_own_strategy:
        where = strategy_text(run.decisions, msy.strategy, run, with_units=True)
    else:
        where = strategy_text(list(msy.strategy), msy.strategy)
    is_plain_msy = msy.metric == "yield" and msy.is_peak and not result.has_scenarios
    text = "MSY" if is_plain_msy else f"the highest {as_list_item(basis.label)}"
    if not msy.is_own_strategy:
        text = f"with {msy.fishing} and {msy.knowledge}, {text}"
    text = f"{capitalised(text)} is {size}, at {where}."
    if not is_plain_msy:
        text += " This is taken as MSY."
    return f"{text} {describe_bound_on_msy(run)}".strip()


def _describe_curves(result: ResultData) -> Iterator[str]:
    """Sentences on which recruitment curve is used, which fits best, and how far they agree."""
    table = result.tables.get("curves")
    if table is None or (curves := agreement_of_curves(table)) is None:
        return
    plausible = table[table["counted"]]
    own, best = plausible.iloc[0], plausible.sort_values("delta_aic").iloc[0]
    own_name, best_name = (_curve_in_words(row["curve"]) for row in (own, best))
    if best["name"] == own["name"]:
        fit = ", which fits best."
    elif math.isnan(own["delta_aic"]):
        fit = f", with its own parameters. The best fit is a {best_name} curve."
    else:
        gap = number(own["delta_aic"] - best["delta_aic"], 2)
        fit = f". The {best_name} curve fits better, with an AIC that is {gap} lower."
    verdict = "No F gives pretty good yield under all of them."
    if curves.shared:
        verdict = (
            f"An F of {f_range(*curves.shared)} gives pretty good yield under all of them."
            f"{_describe_risk_up_to(result, curves.shared[1])}"
        )
    yield (
        f"The study uses the {own_name} recruitment curve{fit} At today's selectivity, the "
        f"{curves.curves} plausible curves put the deterministic F_MSY {curves.f_msy_in_words}. "
        f"{verdict}"
    )


def _curve_in_words(curve: str) -> str:
    """A recruitment curve's name for the middle of a sentence. Most are named after people."""
    return CURVE_LABELS[curve].lower() if curve in HOCKEY_STICKS else CURVE_LABELS[curve]


def _describe_risk_up_to(result: ResultData, highest_F: float) -> str:
    """A sentence to follow a range of F that reaches past the usual limit on risk, or else none."""
    F = highest_safe_f(result)
    if F is None or highest_F <= F:
        return ""
    where = f"above F = {format_rate(F)}" if F else "even without fishing"
    return f" But risk passes {ACCEPTED_RISK:.0%} {where}."


def _describe_search(result: ResultData) -> str:
    """A sentence on the size of the front and the effort of the search."""
    count, convergence = len(result.front), result.run.convergence
    text = (
        f"The front holds {count:,} {'strategy' if count == 1 else 'strategies'}, of "
        f"{convergence.evaluations:,} that were tried."
    )
    return f"{text} The search converged." if convergence.converged else text


def _describe_pgy_region(result: ResultData) -> str:
    """A sentence on the values of the decisions that give pretty good yield."""
    run, region, decisions = result.run, result.pgy, result.run.decisions
    least = f"at least {percent_rounded_down(run.pgy.threshold)}"
    good = f"{least} of MSY"
    if result.has_scenarios:
        good = f"{least} of the scenario's own MSY, in {_most_scenarios(run)}"
    if region.empty:
        return f"No viable strategy within the bounds gives pretty good yield ({good})."
    if len(decisions) > 2:
        return f"pgy.csv lists {len(region)} strategies with pretty good yield ({good})."
    if len(decisions) == 1:
        pieces = region[region["part"] == "boundary"].groupby("piece")[decisions[0]]
        spans = [" to ".join(_format_ends(run, decisions[0], piece)) for _, piece in pieces]
        name = decision_in_words(run, decisions[0])
        text = f"Yield is pretty good ({good}) for {name} from {listing(spans)}."
        if list(run.study.decisions) == ["F"] and run.msy.is_own_strategy:
            text += _describe_risk_up_to(result, region["F"].max())
    else:
        spans = [_format_range(run, name, region[name]) for name in decisions]
        text = (
            f"The region of pretty good yield ({good}) spans {listing(spans)}. Not every "
            "combination is in it."
        )
    if len(decisions) > 1 and run.constraints and not region["feasible"].all():
        text += " Part of it breaks the study's limits."
    if bounded := _decisions_at_bounds(result):
        text += f" The region is cut off by the bounds of {listing(bounded)}."
    return text


def _most_scenarios(run: RunRecord) -> str:
    """The share of the scenarios that a robust strategy must serve, in words."""
    share = run.study.robustness.share
    return "every scenario" if share == 1 else f"{share:.0%} of the scenarios"


def _describe_equivalents(result: ResultData) -> Iterator[str]:
    """Sentences that restate decisions' ranges in other units, such as ages as fish lengths."""
    run = result.run
    for name in run.decisions:
        decision = run.decision_columns[name]
        for where, table in (("The front", result.front), ("The PGY region", result.pgy)):
            if text := equivalent_text(decision, table[name].min(), table[name].max()):
                yield f"{where} has {_format_range(run, name, table[name])} {decision.unit}{text}."


def _decisions_at_bounds(result: ResultData) -> list[str]:
    """The decisions on which the PGY region ends at a bound above 0, and not where yield falls."""
    bounds = result.run.study.decisions
    return [
        decision_in_words(result.run, name)
        for name in result.run.decisions
        if result.pgy[name].isin([bound for bound in bounds[name] if bound]).any()
    ]


def _format_ends(run: RunRecord, name: str, values: "pd.Series[float]") -> list[str]:
    """The lowest and the highest of a column's values, as text."""
    return [format_column_value(run, name, end) for end in (values.min(), values.max())]


def _format_range(run: RunRecord, name: str, values: "pd.Series[float]") -> str:
    """`F from 0.1 to 0.3`, or `F = 0.1` if the ends print alike."""
    low, high = _format_ends(run, name, values)
    words = decision_in_words(run, name) if name in run.decision_columns else name
    return f"{words} = {low}" if low == high else f"{words} from {low} to {high}"


def _describe_gains(result: ResultData) -> Iterator[str]:
    """A sentence on what the other objectives gain if yield need only be pretty good."""
    run, table = result.run, result.tradeoffs
    given_up = round(1 - run.pgy.threshold, 12)
    rows = table[(table["yield_given_up"] == given_up) & (table["status"] == "ok")]
    gains = []
    for row in rows.to_dict("records"):
        name, before, after = row["objective"], row["value_at_msy"], row["value"]
        metric = run.metric_columns[name]
        is_comparable = not is_r0_under_rule(run.quantities, name, row, run.msy.strategy)
        if is_comparable and _is_gain(metric, before, after):
            old, new = format_metric(metric, before), format_metric(metric, after)
            gains.append(f"{as_list_item(metric.label)} from {old} to {new}")
    if gains:
        each = " Each of these gains needs its own strategy." if len(gains) > 1 else ""
        share = percent_rounded_down(given_up)
        yield f"Giving up at most {share} of MSY takes {listing(gains)}.{each}"


def _is_gain(metric: MetricColumn, before: float, after: float) -> bool:
    """Whether a metric visibly improves. It can worsen, where MSY itself breaks a constraint."""
    improves = {"high": after > before, "low": after < before, "zero": abs(after) < abs(before)}
    is_visible = format_metric(metric, before) != format_metric(metric, after)
    return bool(improves[metric.better]) and is_visible


def _describe_robustness(result: ResultData) -> Iterator[str]:
    """Sentences on the most robust strategy across the scenarios, and what robustness costs."""
    if "robustness" not in result.tables:
        return
    run = result.run
    rows = {row["name"]: row for row in result.tables["robustness"].to_dict("records")}
    safest = rows["most robust"]
    yield (
        f"The most robust strategy is {strategy_text(run.decisions, safest, run)}. In "
        f"{_most_scenarios(run)}, it gives at least "
        f"{percent_rounded_down(safest['robust_share'])} of the scenario's own MSY. It costs "
        f"{percent(safest['cost_of_robustness'])} of the highest mean yield."
    )
    if (richest := rows.get("best robust yield")) is not None:
        yield (
            f"The best yield in the robust PGY region is at "
            f"{strategy_text(run.decisions, richest, run)}. It costs "
            f"{percent(richest['cost_of_robustness'])} of the highest mean yield."
        )


def _describe_named_strategies(result: ResultData) -> Iterator[str]:
    """A sentence for each of the study's first few strategies: its yield, and any broken limit."""
    run = result.run
    own = result.strategies[result.strategies["name"].isin(run.study.strategies)]
    for row in own.head(_MOST_NAMED_STRATEGIES).to_dict("records"):
        name = "today's F" if _is_current_f(result, row) else f"'{row['name']}'"
        if row["status"] != "ok":
            yield f"Under {name} the stock is {row['status'].replace('_', ' ')}."
            continue
        if run.constraints and not row["feasible"]:
            breaches = listing(_describe_breaches(run, row)) or "an objective has no finite value"
            verdict = f"but {breaches}"
        else:
            verdict = "which is pretty good" if row["in_pgy"] else "which is not pretty good"
            if result.has_scenarios:
                verdict = f"and is {'inside' if row['in_pgy'] else 'outside'} the robust PGY region"
        share = percent_rounded_down(row["msy_share"], decimals=0)
        yield f"{capitalised(name)} gives {share} of MSY, {verdict}."


def _is_current_f(result: ResultData, row: Row) -> bool:
    """Whether a strategy is the assessment's latest F, with no rule and no other selectivity."""
    run, by_age = result.run, result.tables.get("by_age")
    if by_age is not None and row.get("delta_rec", math.inf) <= 12 * by_age["age"].min():
        row = row | {"delta_rec": 0}  # so early a first capture spares no fish
    current = run.study.observed.current_f
    return current is not None and math.isclose(comparable_f(run, row), current, rel_tol=1e-4)


def _describe_breaches(run: RunRecord, row: Row) -> list[str]:
    """A clause for each constraint that a strategy breaks, with its value and the limit."""
    clauses = []
    for name, limit in run.constraints.items():
        metric, value = run.metric_columns[name], row[name]
        what = brief_label(run.quantities[name])
        if limit.max is not None and value > limit.max:
            side, bound = "above", limit.max
        elif limit.min is not None and value < limit.min:
            side, bound = "below", limit.min
        elif math.isnan(value):
            clauses.append(f"its {what} is undefined")
            continue
        else:
            continue
        if metric.role in ("risk", "msy_share"):
            shown = f"{_format_apart(100 * value, 100 * bound, 2)}%"
            clauses.append(f"its {what} of {shown} is {side} the {100 * bound:g}% limit")
        else:
            shown = _format_apart(value, bound, 3)
            clauses.append(f"its {what} of {shown} is {side} the limit of {bound:,.10g}")
    return clauses


def _format_apart(value: float, bound: float, digits: int) -> str:
    """A value as text, with more digits if it would otherwise read the same as the bound."""
    while digits < 10 and number(value, digits) == number(bound, digits):
        digits += 1
    return number(value, digits)


def _describe_sweep(result: ResultData) -> Iterator[str]:
    """A sentence for each swept parameter, on how MSY and its strategy move with it."""
    if "sweep" not in result.tables:
        return
    run, table = result.run, result.tables["sweep"]
    decisions, remarks = run.decisions, ""
    if run.study.varies_model:
        remarks += " The sweep leaves out the scenarios."
    if not run.msy.is_own_strategy:
        decisions = list(run.msy.strategy)
        remarks += " The sweep is for a constant F, with no lags or errors."
    for key, rows in table[table["name"] == "msy"].dropna(subset="yield").groupby("parameter"):
        spans = [_format_range(run, name, rows[name]) for name in decisions[:3]]
        yield (
            f"As {key} goes from {rows['value'].iloc[0]} to {rows['value'].iloc[-1]}, MSY ranges "
            f"from {number(rows['yield'].min())} to {number(rows['yield'].max())}, with "
            f"{listing(spans)}.{remarks}"
        )

"""The facts that the terminal and the report open with, from a result of any format or model.

They are the stock's status, the advice, next year's catch, and what a little less yield buys.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from harvestfront.outputs.catch_options import describe_ssb_behind_catch, explain_rule
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.problems.reference.table import UNDEFINED
from harvestfront.problems.settings import Limit
from harvestfront.results.columns import describe_column, stock_size_column, yearly_risk_columns
from harvestfront.results.data import ResultData
from harvestfront.results.forecast import ADVICE, TABLE
from harvestfront.results.key_strategies import (
    LOWER_YIELDS,
    LOWER_YIELDS_TABLE,
    Row,
    advice_rows,
    comparable_f,
    f_msy_name,
    largest_stock_at_share,
    msy_name,
    values_at_msy,
)
from harvestfront.results.plausibility import plain_f
from harvestfront.results.record_types import RunRecord
from harvestfront.results.stock import BLim, b_lim_of
from harvestfront.results.wording import (
    MOST_DECISIONS_NAMED,
    broken_limit_in_words,
    capitalised,
    format_column_value,
    format_metric,
    format_msy_share,
    format_rate,
    number,
)

_MOST_OTHER_AIMS = 2
_SAME_STRATEGY = 0.005
"""Decisions that differ by less than this share are shown as one option."""
_NEGLIGIBLE_RATE = 1e-4
"""As a share of the strategy's highest rate."""


@dataclass(frozen=True)
class Status:
    """Where the stock is now. What the study does not know is None."""

    year: int | None
    """The last assessed year that has an SSB."""
    ssb: float | None
    highest_ssb: float | None
    ssb_unit: str
    b_lim: BLim | None
    current_f: float | None
    f_msy: float | None
    """None too where MSY has a rule or a selectivity that today's F cannot be compared with."""
    f_msy_name: str

    @property
    def ssb_over_b_lim(self) -> float | None:
        """The latest SSB as a multiple of B_lim."""
        return self.ssb / self.b_lim.value if self.ssb is not None and self.b_lim else None

    @property
    def f_over_f_msy(self) -> float | None:
        """Today's F as a multiple of F_MSY."""
        return self.current_f / self.f_msy if self.current_f is not None and self.f_msy else None


@dataclass(frozen=True)
class LongRunAdvice:
    """The advised strategy. If nothing is advised, `values` is None and `reason` says why."""

    values: Row | None
    """Its decisions and metrics, by their names."""
    reason: str
    change_in_f: float | None = None
    """Against today's F: -0.2 is a cut of 20%. None if the two cannot be compared."""


class Span(NamedTuple):
    """The lowest and highest value over the scenarios. Without scenarios they are equal."""

    low: float
    high: float


@dataclass(frozen=True)
class NextYear:
    """The headline of the catch options. Its rule may give another F than the long-run advice."""

    year: str
    catch: Span
    catch_unit: str
    F: Span
    ssb: Span
    next_ssb: Span
    reason: str
    """Sentences on the SSB and the rule that give this catch."""

    @property
    def catch_text(self) -> str:
        """The catch, or its range over the scenarios, as the table of catch options writes it."""
        return " to ".join(dict.fromkeys(number(end, 4) for end in self.catch))

    @property
    def f_text(self) -> str:
        """The F of that catch, or its range over the scenarios."""
        return " to ".join(dict.fromkeys(map(format_rate, self.F)))


@dataclass(frozen=True)
class Option:
    """One way to fish, with its outcome in the long run, or over the record's `period`."""

    kind: Literal["today", "msy", "lower_yield", "advice"]
    """Only an advice that is none of the other options has a row of its own."""
    label: str
    """`Today's F`, `MSY`, `95% of MSY` or `Advice`."""
    values: Row
    """Its decisions and metrics, by their names."""
    is_advised: bool = False
    broken_limits: tuple[str, ...] = ()
    """Each constraint that it breaks, or the usual limit on risk, such as `risk above 5%`."""

    @property
    def breaks_limits(self) -> bool:
        """Whether it breaks any limit that the advice must keep to."""
        return bool(self.broken_limits)


@dataclass(frozen=True)
class Comparison:
    """Today's F, and then MSY, 95% and 90% of it and the advice, from the highest yield down.

    An option that the result does not have is left out.
    """

    options: list[Option]
    decisions: list[str]
    """Empty if there are too many to show."""
    yield_metric: str
    stock_size: str | None
    risk: str | None
    other_aims: list[str]
    """The first of the study's other objectives."""

    @property
    def columns(self) -> list[str]:
        """The names of the decisions and metrics to show, in order."""
        names = [*self.decisions, self.yield_metric, self.stock_size, self.risk, *self.other_aims]
        return [name for name in names if name]

    def first(self, kind: str) -> Option | None:
        """The first option of a kind. For `lower_yield`, that is the one nearest to MSY."""
        return next((option for option in self.options if option.kind == kind), None)


@dataclass(frozen=True)
class Headline:
    """A result's main facts. A study that asks for no advice or forecast has None for them."""

    status: Status
    advice: LongRunAdvice | None
    next_year: NextYear | None
    comparison: Comparison


def headline_of(result: ResultData) -> Headline:
    """The stock's status, the advice, next year's catch and the options near MSY."""
    advice = _long_run_advice(result)
    return Headline(_status(result), advice, _next_year(result), _comparison(result, advice))


def format_option_value(run: RunRecord, option: Option, name: str) -> str:
    """One decision or metric of an option, rounded for people. A dash if the option has none."""
    value = option.values.get(name, math.nan)
    if math.isnan(value):
        return "–"
    if name in run.metric_columns:
        return format_metric(run.metric_columns[name], value)
    if run.columns[name].rate:
        rates = [option.values.get(one, 0) for one in run.decisions if run.columns[one].rate]
        if value < _NEGLIGIBLE_RATE * max(rates, default=0):  # the search left it a hair above 0
            return "0"
    return format_column_value(run, name, value)


def _status(result: ResultData) -> Status:
    """The latest SSB and F, and what they are judged against."""
    run, history = result.run, result.tables.get("history")
    year = ssb = highest = None
    if history is not None and "ssb" in history and history["ssb"].notna().any():
        latest = history.dropna(subset="ssb").iloc[-1]
        year, ssb, highest = int(latest["year"]), float(latest["ssb"]), float(history["ssb"].max())
    f_msy = plain_f(run.msy.strategy)
    return Status(
        year=year,
        ssb=ssb,
        highest_ssb=highest,
        ssb_unit=describe_column(run, "ssb").unit,
        b_lim=b_lim_of(result),
        current_f=run.study.observed.current_f,
        f_msy=f_msy if f_msy > 0 else None,
        f_msy_name=f_msy_name(result),
    )


def _long_run_advice(result: ResultData) -> LongRunAdvice | None:
    """The advised strategy with its reason, or None if the study asks for no advice."""
    advised = advice_rows(result).get("advised")
    if advised is None:
        return None
    if advised["status"] == UNDEFINED:
        return LongRunAdvice(None, advised["note"])
    F, current_f = comparable_f(result.run, advised), result.run.study.observed.current_f
    change = F / current_f - 1 if current_f and not math.isnan(F) else None
    return LongRunAdvice(advised, advised["note"], change)


def _next_year(result: ResultData) -> NextYear | None:
    """The advised row of the catch options, or None if the result has none."""
    table, facts = result.tables.get(TABLE), result.run.forecast
    if table is None or facts is None or "basis" not in table:
        return None
    advice = table[table["basis"] == ADVICE]
    if advice.empty:
        return None

    def span(name: str) -> Span:
        return Span(float(advice[name].min()), float(advice[name].max()))

    return NextYear(
        year=" to ".join(dict.fromkeys(f"{year:.0f}" for year in span("year"))),
        catch=span("catch"),
        catch_unit=facts.catch_unit,
        F=span("F"),
        ssb=span("ssb"),
        next_ssb=span("next_ssb"),
        reason=" ".join([*describe_ssb_behind_catch(result), *explain_rule(result)]),
    )


def _comparison(result: ResultData, advice: LongRunAdvice | None) -> Comparison:
    """The options near MSY, and the metrics that they can be compared on."""
    run = result.run
    msy = capitalised(msy_name(result))
    if run.msy.knowledge:
        msy += f" with {run.msy.knowledge}"
    at_msy = values_at_msy(result) | advice_rows(result).get("msy", {})
    options = [Option("msy", msy, at_msy)]
    for row in _lower_yield_rows(result):
        if not any(_is_same_strategy(run, row, option.values) for option in options):
            label = f"{format_msy_share(row['msy_share'])} of {msy_name(result)}"
            options.append(Option("lower_yield", label, row))
    if advice and advice.values:
        options = _with_advice(run, options, advice.values)
    if today := _todays_row(result):
        options.insert(0, Option("today", "Today's F", today))
    options = [replace(one, broken_limits=_broken_limits(run, one.values)) for one in options]

    shared = [name for name in run.metric_columns if _all_have(options, name)]
    stock_size = _stock_size(result, shared)
    risk = _risk(run, shared)
    shown = (run.msy.metric, "msy_share", stock_size, *yearly_risk_columns(run, shared))
    others = [name for name in run.objectives if name in shared and name not in shown]
    return Comparison(
        options=options,
        decisions=list(run.decisions) if len(run.decisions) <= MOST_DECISIONS_NAMED else [],
        yield_metric=run.msy.metric,
        stock_size=stock_size,
        risk=risk,
        other_aims=others[:_MOST_OTHER_AIMS],
    )


def _lower_yield_rows(result: ResultData) -> list[Row]:
    """The strategies with the largest stock at 95% and 90% of MSY, where there are any.

    A result with no advice, or from an earlier release, has no table of them. They are then
    taken from the front.
    """
    if (table := result.tables.get(LOWER_YIELDS_TABLE)) is not None:
        return table[table["status"] != UNDEFINED].to_dict("records")
    stock_size = stock_size_column(result.run, result.front.columns)
    if stock_size is None:
        return []
    rows = [largest_stock_at_share(result.front, share, stock_size) for share in LOWER_YIELDS]
    return [row for row in rows if row]


def _with_advice(run: RunRecord, options: Sequence[Option], advised: Row) -> list[Option]:
    """The options with the advice marked among them, or else added in its place by yield."""
    marked = list(options)
    for place, option in enumerate(options):
        if _is_same_strategy(run, advised, option.values):
            marked[place] = replace(option, values=option.values | advised, is_advised=True)
            return marked
    marked.append(Option("advice", "Advice", advised, is_advised=True))
    return [marked[0], *sorted(marked[1:], key=lambda option: -option.values["msy_share"])]


def _is_same_strategy(run: RunRecord, one: Row, other: Row) -> bool:
    """Whether two rows have practically the same value of every free decision."""
    return all(
        math.isclose(one[name], other.get(name, math.nan), rel_tol=_SAME_STRATEGY, abs_tol=1e-6)
        for name in run.decisions
    )


def _todays_row(result: ResultData) -> Row | None:
    """The outcome of keeping today's F, from every table that has it. None without such an F."""
    run, today = result.run, {}
    if (current_f := run.study.observed.current_f) is None:
        return None
    if run.closed_loop is None:  # a loop's named strategy may follow another kind of rule
        for row in result.strategies.to_dict("records"):
            if math.isclose(comparable_f(run, row), current_f, rel_tol=1e-6):
                today = row
    return today | advice_rows(result).get("current", {}) or None


def _broken_limits(run: RunRecord, row: Row) -> tuple[str, ...]:
    """Words for each constraint that a row breaks, or else for the usual limit on risk."""
    broken = []
    if not any(run.metric_columns[name].role == "risk" for name in run.constraints):
        risk = _risk(run, list(row))
        if risk and round(row[risk], 3) > ACCEPTED_RISK:
            usual = Limit(max=ACCEPTED_RISK)
            broken.append(broken_limit_in_words(run.quantities[risk], usual, row[risk]))
    for name, limit in run.constraints.items():
        value = row.get(name, math.nan)
        is_too_high = limit.max is not None and value > limit.max + 1e-6 * abs(limit.max)
        is_too_low = limit.min is not None and value < limit.min - 1e-6 * abs(limit.min)
        if is_too_high or is_too_low:
            broken.append(broken_limit_in_words(run.quantities[name], limit, value))
    return tuple(broken)


def _all_have(options: Sequence[Option], name: str) -> bool:
    """Whether every option has a metric. It may still be undefined for some."""
    return all(name in option.values for option in options)


def _stock_size(result: ResultData, names: Sequence[str]) -> str | None:
    """Of these metrics, the stock's size. The advice's own is preferred: it matches the yield."""
    of_advice = [name for name in advice_rows(result).get("msy", {}) if name in names]
    return stock_size_column(result.run, of_advice) or stock_size_column(result.run, names)


def _risk(run: RunRecord, names: Sequence[str]) -> str | None:
    """Of these metrics, the risk of SSB below B_lim that the study limits, or else the first."""
    risks = yearly_risk_columns(run, names)
    limited = [name for name in risks if name in run.constraints]
    return next(iter(limited or risks), None)

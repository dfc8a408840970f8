"""What a result says, in plain sentences."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from harvestfront.outputs.answers import answers
from harvestfront.outputs.cautions import ranked_cautions
from harvestfront.problems import cautions as checks
from harvestfront.results.data import ResultData
from harvestfront.results.doubts import agreement
from harvestfront.results.wording import (
    Record,
    at_least,
    equivalent,
    in_list,
    in_sentence,
    listing,
    number,
    quantity,
    strategy_text,
)

if TYPE_CHECKING:
    import pandas as pd


def findings(result: ResultData) -> list[str]:
    """The answers to a manager's questions, and then the details."""
    return [*answers(result), *details(result)]


def details(result: ResultData) -> list[str]:
    """MSY, the PGY region, what it buys, and how the named strategies fare."""
    record = result.record
    msy, decisions = record["msy"], record["decisions"]
    what = "MSY"
    if msy["metric"] != "yield" or "scenarios" in result.tables or not msy["is_peak"]:
        what = f"The highest {in_sentence(record, msy['metric'])}, which stands for MSY,"
    unit = record["columns"][msy["metric"]]["unit"]
    if "closed_loop" in record:
        what = f"With constant F and perfect knowledge, {what[0].lower()}{what[1:]}"
        where = strategy_text(list(msy["strategy"]), msy["strategy"])
    else:
        where = strategy_text(decisions, msy["strategy"], record, with_units=True)
    count = len(result.front)
    return [
        f"{what} is {number(msy['value'])} ({unit}), at {where}.",
        _region(result),
        *map(str, filter(None, [agreement(result.tables.get("curves"))])),
        *_equivalents(result),
        *_gains(result),
        *_robustness(result),
        *_named(result),
        *_sweep(result),
        f"The front holds {count:,} {'strategy' if count == 1 else 'strategies'}, from "
        f"{record['convergence']['evaluations']:,} evaluations."
        + (" The search converged." if record["convergence"]["converged"] else ""),
    ]


def statements(result: ResultData) -> list[str]:
    """The findings, then the cautions, which are marked as such."""
    main, lesser = ranked_cautions(result)
    marked = [*(f"Caution: {text}" for text in main), *(f"Lesser caution: {t}" for t in lesser)]
    return [*findings(result), *marked]


def _region(result: ResultData) -> str:
    record, region = result.record, result.pgy
    good = f"at least {at_least(record['pgy']['threshold'])} of MSY"
    if "scenarios" in result.tables:
        share = record["study"]["robustness"]["share"]
        good = f"{good.replace('MSY', 'their own MSY')} in {share:.0%} of the scenarios"
    if region.empty:
        return f"No viable strategy within the bounds gives pretty good yield ({good})."
    decisions = record["decisions"]
    if len(decisions) == 1:
        ends = region[region["part"] == "boundary"].groupby("piece")[decisions[0]]
        spans = [" to ".join(_ends(record, decisions[0], piece)) for _, piece in ends]
        text = f"Yield is pretty good ({good}) for {decisions[0]} from {listing(spans)}."
        return text + _cut_off(result)
    if len(decisions) > 2:
        return f"The PGY table has a sample of {len(region)} strategies that give {good}."
    spans = [_span(record, name, region[name]) for name in decisions]
    text = f"The region of pretty good yield ({good}) spans {listing(spans)}, in some combinations."
    return text + _cut_off(result)


def _equivalents(result: ResultData) -> Iterator[str]:
    record = result.record
    for name in record["decisions"]:
        for where, table in (("The front has", result.front), ("The PGY region has", result.pgy)):
            ends = table[name].min(), table[name].max()
            if text := equivalent(record, name, *ends):
                unit = record["columns"][name]["unit"]
                yield f"{where} {_span(record, name, table[name])} {unit}{text}."


def _cut_off(result: ResultData) -> str:
    """Where the region ends because the study's bounds do, and not because yield falls."""
    bounds = result.record["study"]["decisions"]
    reached = [
        name
        for name in result.record["decisions"]
        if result.pgy[name].isin([bound for bound in bounds[name] if bound]).any()
    ]
    return f" It is cut off by the bounds of {listing(reached)}." if reached else ""


def _ends(record: Record, name: str, values: "pd.Series[float]") -> list[str]:
    return [quantity(name, end, record=record) for end in (values.min(), values.max())]


def _span(record: Record, name: str, values: "pd.Series[float]") -> str:
    low, high = _ends(record, name, values)
    return f"{name} = {low}" if low == high else f"{name} from {low} to {high}"


def _gains(result: ResultData) -> Iterator[str]:
    record, table = result.record, result.tradeoffs
    level = round(1 - record["pgy"]["threshold"], 12)
    rows = table[(table["yield_given_up"] == level) & (table["status"] == "ok")]
    gains = [
        f"{in_list(record, row['objective'])} from {number(row['value_at_msy'])} to "
        f"{number(row['value'])}"
        for _, row in rows.iterrows()
        if _is_gain(
            record["columns"][row["objective"]]["better"], row["value_at_msy"], row["value"]
        )
        and not checks.is_r0_under_rule(
            result.run.quantities, row["objective"], row, record["msy"]["strategy"]
        )
    ]
    if gains:
        each = ", each by its own best strategy" if len(gains) > 1 else ""
        yield f"Giving up at most {at_least(level)} of MSY takes {listing(gains)}{each}."


def _is_gain(better: str, before: float, after: float) -> bool:
    """A change can be a loss, where MSY itself breaks a constraint."""
    change = {"high": after > before, "low": after < before, "zero": abs(after) < abs(before)}
    return bool(change[better]) and number(before) != number(after)


def _robustness(result: ResultData) -> Iterator[str]:
    if "robustness" not in result.tables:
        return
    rows = {row["name"]: row for _, row in result.tables["robustness"].iterrows()}
    decisions, safest = result.record["decisions"], rows["most robust"]
    share = result.record["study"]["robustness"]["share"]
    yield (
        f"The most robust strategy, {strategy_text(decisions, safest, result.record)}, secures "
        f"{at_least(safest['robust_share'])} of their own MSY in {share:.0%} of the scenarios, and "
        f"costs {safest['cost_of_robustness']:.1%} of the highest mean yield."
    )
    if (richest := rows.get("best robust yield")) is not None:
        yield (
            f"Staying in the robust PGY region costs {richest['cost_of_robustness']:.1%} of the "
            f"highest mean yield, at {strategy_text(decisions, richest, result.record)}."
        )


def _named(result: ResultData) -> Iterator[str]:
    own = result.strategies[result.strategies["name"].isin(result.record["study"]["strategies"])]
    for _, row in own.head(5).iterrows():
        if row["status"] != "ok":
            yield f"Under '{row['name']}' the stock is {row['status'].replace('_', ' ')}."
        else:
            region = "robust PGY region" if "scenarios" in result.tables else "PGY region"
            verdict = f"{'inside' if row['in_pgy'] else 'outside'} the {region}"
            if result.record["constraints"] and not row["feasible"]:
                verdict += ", and is not feasible"
            yield f"'{row['name']}' gives {at_least(row['msy_share'])} of MSY, {verdict}."


def _sweep(result: ResultData) -> Iterator[str]:
    if "sweep" not in result.tables:
        return
    table, study = result.tables["sweep"], result.record["study"]
    alone = " This is without the scenarios." if study["scenarios"] or study["uncertainty"] else ""
    for key, rows in table[table["name"] == "msy"].dropna(subset="yield").groupby("parameter"):
        names = result.record["decisions"]
        if "closed_loop" in result.record:
            names, alone = result.record["msy"]["strategy"], f"{alone} It is without management."
        spans = [_span(result.record, name, rows[name]) for name in list(names)[:3]]
        yield (
            f"As {key} goes from {rows['value'].iloc[0]} to {rows['value'].iloc[-1]}, MSY ranges "
            f"from {number(rows['yield'].min())} to {number(rows['yield'].max())}, with "
            f"{listing(spans)}.{alone}"
        )

"""The decisions that the age-structured model offers, and which of them go together."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from harvestfront.models.age_structured.compiled_rules import RULES
from harvestfront.models.age_structured.life_history import LengthLifeHistory
from harvestfront.models.age_structured.stock import Stock
from harvestfront.models.base import Decision
from harvestfront.models.errors import InputError

_AGE_BLOCK = re.compile(r"F_age_(0|[1-9][0-9]{0,3})(?:_([1-9][0-9]{0,3}))?")


def general_decisions(stock: Stock, stock_unit: str) -> dict[str, Decision]:
    """The stock's decisions by name, except the rates by age, which are too many to list."""
    # A knife edge inside the plus group would spare part of every older age too.
    oldest = stock.ages[-1] + (0 if stock.structure.plus_group else 1)
    by_fleet = {
        f"F_{fleet}": rate_decision(stock, f" by {fleet}", stock.selectivity[0, number].max())
        for number, fleet in enumerate(stock.fleets)
    }
    return {
        "F": rate_decision(stock, "", stock.total_selectivity[0].max()),
        "F_J": rate_decision(stock, " of juveniles"),
        "F_A": rate_decision(stock, " of adults"),
        **by_fleet,
        "delta_rec": Decision(
            "Age at first capture", "months", upper=float(12 * oldest), integer=True, is_rate=False
        ),
        **{name: one for rule in RULES for name, one in rule.decisions(stock_unit).items()},
    }


def with_lengths(months: Decision, growth: LengthLifeHistory) -> Decision:
    """The decision on an age in months, labelled with the length of a fish at each age."""
    lengths = growth.length_at(np.arange(months.upper + 1) / 12)
    return replace(
        months, equivalents=tuple(f"a length of {growth.length_text(x)}" for x in lengths)
    )


def rate_decision(stock: Stock, of_what: str, peak_selectivity: float = 1.0) -> Decision:
    """The decision on a fishing mortality, or on a harvest fraction if the stock uses those.

    A harvest fraction stops where it takes the whole of the most selected age.
    """
    if stock.structure.baranov:
        return Decision(f"Fishing mortality{of_what}", "per year")
    upper = float(1 / peak_selectivity) if peak_selectivity > 1e-30 else 1.0
    return Decision(f"Harvest fraction{of_what}", "per year", upper=upper)


def age_block(stock: Stock, name: str) -> slice | None:
    """The rows of the table by age that F_age_<a> or F_age_<a>_<b> covers. None for other names."""
    match = _AGE_BLOCK.fullmatch(name)
    if not match:
        return None
    youngest, oldest = int(match[1]), int(match[2] or match[1])
    first, last = int(stock.ages[0]), int(stock.ages[-1])
    if not first <= youngest <= oldest <= last:
        raise InputError(
            f"{name} does not name ages of this stock. Use F_age_<a> or F_age_<a>_<b>, "
            f"with {first} ≤ a ≤ b ≤ {last}."
        )
    return slice(youngest - first, oldest - first + 1)


def check_rates(stock: Stock, rates: Collection[str]) -> None:
    """Raise an InputError unless the rates by fleet or by age make one whole pattern."""
    blocks = {name: block for name in rates if (block := age_block(stock, name))}
    all_fleets = [f"F_{fleet}" for fleet in stock.fleets]
    by_fleet = [name for name in all_fleets if name in rates]
    overall = ["F"] if "F" in rates else []
    kinds = [names[0] for names in (overall, by_fleet, list(blocks)) if names]
    if len(kinds) > 1:
        raise InputError(f"{kinds[0]} and {kinds[1]} both set the fishing. Use one or the other.")
    missing = [name for name in all_fleets if name not in rates]
    if by_fleet and missing:
        raise InputError(
            f"every fleet needs a rate. Add {', '.join(missing)}; a fixed number will do."
        )
    owners = np.full(len(stock.ages), "", dtype=object)
    for name, block in sorted(blocks.items(), key=lambda item: (item[1].start, item[0])):
        if owners[block.start]:
            raise InputError(
                f"{owners[block.start]} and {name} both cover age {stock.ages[block.start]:g}. "
                "Give each age one rate."
            )
        owners[block] = name


def current_pattern(stock: Stock, rates: Collection[str]) -> dict[str, float]:
    """The rates by fleet or age that are equivalent to F = 1. A block gets its ages' mean."""
    shares = {
        f"F_{f}": float(share)
        for f, share in zip(stock.fleets, stock.fleet_shares[0], strict=False)
    }
    at_age = stock.mean_selectivity[0]
    pattern = {}
    for name in rates:
        if name in shares:
            pattern[name] = shares[name]
        elif block := age_block(stock, name):
            pattern[name] = float(at_age[block].mean())
    return pattern

"""Which levels of productivity agree with an assessment's intervals for SSB."""

from collections.abc import Sequence
from itertools import pairwise, product
from pathlib import Path
from typing import Annotated

import pandas as pd
from pydantic import Field

from harvestfront.analyses.projection import Wanted, named_strategies, with_notes
from harvestfront.models.capabilities import ProductivityTest, SsbInterval
from harvestfront.models.errors import InputError
from harvestfront.models.parameters import Parameters
from harvestfront.models.progress import long_work, report_progress, time_trial
from harvestfront.readers.tables.table import read_table
from harvestfront.study.rules import RULE
from harvestfront.study.setup import Setup

Source = str | Path | pd.DataFrame
_MOST_INTERVALS, _MOST_YEARS = 200, 1000
_FEWEST_WORTH_A_TRIAL = 10


class _Options(Parameters):
    slopes: tuple[Annotated[float, Field(ge=1e-30, le=1e30)], ...] | None = Field(
        min_length=1, max_length=1000
    )
    between: tuple[int, int] | None


def productivity(
    setup: Setup, intervals: Source, strategies: Wanted, between: object, slopes: object
) -> pd.DataFrame:
    """How well each slope of the hockey stick takes SSB from one interval to the next."""
    options = _Options.parse({"slopes": slopes, "between": between})
    if setup.model.member_stocks():
        raise InputError(
            "intervals: the productivity check is for one stock, and not for a mixed fishery. Run "
            "it on a study of that stock alone."
        )
    test_under = setup.model.capabilities.productivity_test()
    observed, notes = _read_intervals(intervals, setup, options.between)
    notes.append("The study's biology and the strategy are taken to hold between all these years.")
    named = named_strategies(setup, strategies)
    for name, strategy in named.items():
        if RULE in strategy:
            raise InputError(
                f"'{name}' is of another kind of rule. Test the slopes under a plain F."
            )
    checks = {name: test_under(strategy) for name, strategy in named.items()}
    steps = list(product(checks.items(), pairwise(observed)))
    parts: list[pd.DataFrame] = []
    seconds = 0.0

    def levels(check: ProductivityTest, first: SsbInterval, last: SsbInterval) -> Sequence[float]:
        return options.slopes or list(map(float, check.slopes_to_try(first, last)))

    if len(steps) > _FEWEST_WORTH_A_TRIAL:
        (_, check), ends = steps[0]
        tried = levels(check, *ends)
        seconds = len(steps) * len(tried) * time_trial(lambda: check.at(tried[0], *ends))
    with long_work("Checking productivity", seconds, "Fewer slopes or years make it quicker."):
        for (name, check), (first, last) in steps:
            report_progress("Checking productivity", len(parts), len(steps))
            label = {"strategy": name, "from_year": first.year, "to_year": last.year}
            rows = [label | check.at(one, first, last) for one in levels(check, first, last)]
            parts.append(pd.DataFrame(rows))
            notes.append(f"{name}, {first.year} to {last.year}: {_describe_best_slopes(parts[-1])}")
    return with_notes(pd.concat(parts, ignore_index=True), notes)


def _describe_best_slopes(part: pd.DataFrame) -> str:
    """A clause that says which slopes agree best with one pair of intervals."""
    most = part["agreement"].max()
    if most == 0:
        return "none of the slopes tried agrees."
    best = part.loc[part["agreement"] == most, "slope"]
    span = " to ".join(dict.fromkeys(f"{slope:.4g}" for slope in (best.min(), best.max())))
    return f"of the slopes tried, agreement is highest ({most:.0%}) at {span}."


def _read_intervals(
    source: Source, setup: Setup, between: tuple[int, int] | None
) -> tuple[list[SsbInterval], list[str]]:
    """The checked intervals of SSB in order of year, and the notes from reading their table."""
    place = "the intervals" if isinstance(source, pd.DataFrame) else str(source)
    if not isinstance(source, pd.DataFrame) and not Path(source).exists():
        beside = (setup.path or Path()).parent / source
        source = beside if beside.exists() else source
    table = read_table(source).rename(columns=lambda name: name.removeprefix("ssb_"))
    for name in SsbInterval._fields:
        if list(table).count(name) != 1:
            raise InputError(
                f"{place}: there must be one column '{name}'. Name the columns year, lower, upper."
            )
    found: dict[int, SsbInterval] = {}
    for year, lower, upper in table[list(SsbInterval._fields)].to_numpy(float):
        if not year.is_integer() or year in found:
            raise InputError(f"{place}: the year {year:g} is repeated or not whole. Correct it.")
        if not 0 < lower <= upper <= 1e30:
            raise InputError(
                f"{place}, year {year:g}: {lower:g} to {upper:g} is not an interval of SSB. "
                "Give two positive numbers, the lower one first."
            )
        found[int(year)] = SsbInterval(int(year), lower, upper)
    if between and not (between[0] < between[1] and found.keys() >= set(between)):
        raise InputError(
            f"between: give two of the years in {place}, the earlier one first: "
            f"{', '.join(map(str, sorted(found))):.200}."
        )
    years = sorted(between or found)
    if not 2 <= len(years) <= _MOST_INTERVALS or years[-1] - years[0] > _MOST_YEARS:
        raise InputError(
            f"{place}: give 2 to {_MOST_INTERVALS} intervals, within {_MOST_YEARS} years."
        )
    return [found[year] for year in years], list(table.attrs.get("notes", ()))

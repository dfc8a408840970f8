"""Why an MSY should not be taken at its word. These read only values, so they serve any result."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, warning
from harvestfront.models.recruitment import b_lim as proposals
from harvestfront.models.recruitment.fitting import Pairs
from harvestfront.problems.cautions import ACCEPTED_RISK
from harvestfront.problems.settings import Observed, Past
from harvestfront.results.wording import format_rate, listing, number

SUBJECT = "msy"
FAR_ABOVE_SSB, FAR_BELOW_SSB, FAR_ABOVE_F = 2.0, 0.75, 1.25
"""Multiples of the highest and lowest that were observed."""
LOW_SPR = 0.1
LEAST_R0 = 1.2
WIDE_RANGE = 2.0
"""The highest F_MSY over the lowest, among the curves that fit about as well."""


class Doubt(NamedTuple):
    """Both texts are clauses about "it". The brief one has no numbers, so rows can share it."""

    brief: str
    text: str
    is_danger: bool = True
    """Whether the stock is at stake, and not only the estimate."""


def observed_pairs(observed: Observed) -> Pairs | None:
    """The pairs of SSB and recruits, if a curve can be fitted to them."""
    try:
        return Pairs.checked(observed.ssb, observed.recruits)
    except InputError:
        return None


def working_b_lim(observed: Observed, given: float | None) -> float | None:
    """The study's B_lim, or else the provisional one that its pairs give."""
    pairs = None if given else observed_pairs(observed)
    return proposals.proposed(pairs) if pairs else given


def plain_f(strategy: Mapping[str, float]) -> float:
    """A strategy's F if it is one that the assessment's can be compared with, and else NaN."""
    is_plain = not any(value for name, value in strategy.items() if name != "F")
    return strategy.get("F", math.nan) if is_plain else math.nan


def doubts_on(
    at: Mapping[Any, Any], F: float, observed: Observed, b_lim: float | None
) -> Iterator[Doubt]:
    """The doubts on a strategy with this `ssb`, `spr`, `r0` and `risk`. Any may be missing."""
    ssb, spr, r0, risk = (at.get(name, math.nan) for name in ("ssb", "spr", "r0", "risk"))
    past = observed.history or Past()
    lowest, highest = _extremes([*past.ssb, *observed.ssb])
    limit = working_b_lim(observed, b_lim) or math.nan
    if ssb < limit:
        which = "B_lim" if b_lim else "a provisional B_lim"
        yield Doubt(
            f"its SSB is below {which}",
            f"its SSB, {number(ssb)}, is below {which}, {number(limit)}",
        )
    elif risk > ACCEPTED_RISK:
        text = f"it is above F_P.05, as SSB is below B_lim in {risk:.1%} of years"
        yield Doubt("it is above F_P.05", text)
    if observed.ssb and 1 <= r0 < LEAST_R0:
        loss = f"{1 - 1 / r0:.0%} fewer" if r0 > 1.01 else "any fewer"
        text = f"the stock would collapse there with {loss} recruits per spawner"
        yield Doubt("it is close to collapse", text)
    if spr < LOW_SPR:
        text = f"it leaves only {spr:.1%} of the unfished spawning per recruit (SPR)"
        yield Doubt("its SPR is very low", text)
    if ssb > FAR_ABOVE_SSB * highest:
        text = f"{number(ssb)}, is {number(ssb / highest, 2)} times the highest observed"
        brief = "its SSB is far above any observed"
        yield Doubt(brief, f"its SSB, {text}, {number(highest)}, so it is an extrapolation", False)
    elif ssb < FAR_BELOW_SSB * lowest:
        text = f"its SSB is far below the lowest observed, {number(lowest)}"
        yield Doubt("its SSB is far below any observed", text)
    if FAR_ABOVE_F * (hardest := _extremes(past.F)[1]) < F:
        text = f"its F is {number(F / hardest, 2)} times the highest observed, {number(hardest)}"
        yield Doubt("its F is far above any observed", text)


def _extremes(values: Sequence[float | None]) -> tuple[float, float]:
    known = [value for value in values if value]
    return min(known, default=math.nan), max(known, default=math.nan)


def in_doubt(doubts: Sequence[Doubt], where: str) -> list[Note]:
    """One warning for all the doubts on an MSY, or none."""
    verdict = "is no safe target" if any(one.is_danger for one in doubts) else "is in doubt"
    text = f"MSY, at {where}, {verdict}: {'; '.join(one.text for one in doubts)}."
    return [warning(SUBJECT, text)] if doubts else []


def briefly(doubts: Sequence[Doubt], note: str = "") -> str:
    """A row's note, with the doubts on it."""
    text = f"MSY is in doubt: {listing([one.brief for one in doubts])}." if doubts else ""
    return f"{note} {text}".strip()


class Agreement(NamedTuple):
    """What the rows of a table of curves that fit about as well have in common."""

    curves: int
    f_msy: tuple[float, float]
    lower: tuple[float, float]
    upper: tuple[float, float]
    """The least and the most of each end of the PGY region."""

    @property
    def shared(self) -> tuple[float, float] | None:
        """The F that is pretty good under every curve."""
        return (self.lower[1], self.upper[0]) if self.lower[1] <= self.upper[0] else None

    def doubts(self) -> list[Doubt]:
        if self.shared and self.f_msy[1] <= WIDE_RANGE * self.f_msy[0]:
            return []
        span = f_range(*self.f_msy)
        text = f"recruitment curves that fit about as well put the equilibrium F_MSY at {span}"
        text += "" if self.shared else ", and share no F with pretty good yield"
        return [Doubt("it depends on the recruitment curve", text, False)]

    def __str__(self) -> str:
        verdict = "No F is pretty good under all of them."
        if self.shared:
            verdict = f"An F of {f_range(*self.shared)} is pretty good under all of them."
        return (
            f"Across the study's recruitment curve and those that fit about as well ({self.curves} "
            "in all), at the present selectivity and with no rule, equilibrium F_MSY is "
            f"{f_range(*self.f_msy)}. The PGY region starts at {f_range(*self.lower)} and ends at "
            f"{f_range(*self.upper)}. {verdict}"
        )


def agreement(curves: pd.DataFrame | None) -> Agreement | None:
    """None unless at least two curves count."""
    if curves is None or len(rows := curves[curves["counted"]]) < 2:
        return None
    ends = rows[["f_msy", "pgy_lower", "pgy_upper"]].fillna(np.inf)
    f_msy, lower, upper = ((float(ends[name].min()), float(ends[name].max())) for name in ends)
    return Agreement(len(rows), f_msy, lower, upper)


def f_range(low: float, high: float) -> str:
    """`0.14 to 0.41`, where infinity is no limit."""
    ends = (format_rate(end) if end < math.inf else "no limit" for end in (low, high))
    return " to ".join(dict.fromkeys(ends))

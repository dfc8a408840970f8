"""Plausibility checks on MSY or another strategy. They read only values, so serve any result."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, danger, doubt, warning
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


_IN_BRIEF = {
    "below_b_lim": "its SSB is below B_lim",
    "below_provisional_b_lim": "its SSB is below a provisional B_lim",
    "risk": "its risk is above 5%",
    "collapse": "it is close to collapse",
    "spr": "its SPR is very low",
    "high_ssb": "its SSB is far above any observed",
    "low_ssb": "its SSB is far below any observed",
    "high_f": "its F is far above any observed",
    "recruitment_curve": "it depends on the recruitment curve",
    "one_stock": "it is unsafe for one of the stocks",
}
"""By subject, each doubt without its numbers, so that the rows of a table can share it."""


def in_brief(note: Note) -> str:
    """A note of doubt or danger on a strategy, as a short clause without numbers."""
    return _IN_BRIEF[note.subject]


def observed_pairs(observed: Observed) -> Pairs | None:
    """The pairs of SSB and recruits, if a curve can be fitted to them."""
    try:
        return Pairs.checked(observed.ssb, observed.recruits)
    except InputError:
        return None


def working_b_lim(observed: Observed, given: float | None) -> float | None:
    """The study's B_lim, or else a provisional one from its stock-recruit pairs, or None."""
    pairs = None if given else observed_pairs(observed)
    return proposals.propose_b_lim(pairs) if pairs else given


def plain_f(strategy: Mapping[str, float]) -> float:
    """A strategy's F if it is one that the assessment's can be compared with, and else NaN."""
    is_plain = not any(value for name, value in strategy.items() if name != "F")
    return strategy.get("F", math.nan) if is_plain else math.nan


def doubts_on(
    at: Mapping[Any, Any], F: float, observed: Observed, b_lim: float | None
) -> Iterator[Note]:
    """Plausibility checks on a strategy: a note for each that its SSB, SPR, R0, risk or F fails.

    `at` holds its `ssb`, `spr`, `r0` and `risk`. Any may be missing.
    """
    ssb, spr, r0, risk = (at.get(name, math.nan) for name in ("ssb", "spr", "r0", "risk"))
    past = observed.history or Past()
    lowest, highest = _extremes([*past.ssb, *observed.ssb])
    limit = working_b_lim(observed, b_lim) or math.nan
    if ssb < limit:
        which = "the B_lim" if b_lim else "the provisional B_lim"
        subject = "below_b_lim" if b_lim else "below_provisional_b_lim"
        yield danger(subject, f"its SSB of {number(ssb)} is below {which} of {number(limit)}")
    elif risk > ACCEPTED_RISK:
        text = f"SSB is below B_lim in {risk:.1%} of years, so F is above F_P.05"
        yield danger("risk", text)
    if observed.ssb and 1 <= r0 < LEAST_R0:
        fall = f"by {1 - 1 / r0:.0%}" if r0 > 1.01 else "at all"
        text = f"the stock would collapse if recruits per spawner fell {fall}"
        yield danger("collapse", text)
    if spr < LOW_SPR:
        text = f"it leaves only {spr:.1%} of the unfished spawning per recruit (SPR)"
        yield danger("spr", text)
    if ssb > FAR_ABOVE_SSB * highest:
        text = (
            f"its SSB of {number(ssb)} is an extrapolation, at {number(ssb / highest, 2)} times "
            f"the highest observed, {number(highest)}"
        )
        yield doubt("high_ssb", text)
    elif ssb < FAR_BELOW_SSB * lowest:
        text = f"its SSB is far below the lowest observed, {number(lowest)}"
        yield danger("low_ssb", text)
    if FAR_ABOVE_F * (hardest := _extremes(past.F)[1]) < F:
        text = f"its F is {number(F / hardest, 2)} times the highest observed, {number(hardest)}"
        yield danger("high_f", text)


def _extremes(values: Sequence[float | None]) -> tuple[float, float]:
    """The lowest and highest of the known, positive values. NaN if there are none."""
    known = [value for value in values if value]
    return min(known, default=math.nan), max(known, default=math.nan)


def msy_warning_from_doubts(doubts: Sequence[Note], where: str) -> list[Note]:
    """A list of one warning that joins all the doubts on an MSY. Empty if there are none."""
    verdict = (
        "is not a safe target" if any(one.level == "danger" for one in doubts) else "is in doubt"
    )
    text = f"MSY, at {where}, {verdict}: {'; '.join(one.text for one in doubts)}."
    return [warning(SUBJECT, text)] if doubts else []


def add_doubts_to_note(doubts: Sequence[Note], note: str = "") -> str:
    """The text of a table row's note, followed by a short sentence on any doubts on MSY."""
    text = f"MSY is in doubt: {listing([in_brief(one) for one in doubts])}." if doubts else ""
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
        """The range of F with pretty good yield under every stock-recruit curve, or None."""
        return (self.lower[1], self.upper[0]) if self.lower[1] <= self.upper[0] else None

    def doubts(self, is_plain_f: bool = True) -> list[Note]:
        """A doubt on MSY if the stock-recruit curves disagree on it.

        Their F_MSY is for the present selectivity, so it is quoted only beside a plain F.
        """
        if self.shared and self.f_msy[1] <= WIDE_RANGE * self.f_msy[0]:
            return []
        text = "plausible recruitment curves "
        if not is_plain_f:
            text += "disagree widely on MSY even at the present selectivity"
        else:
            text += f"put the deterministic F_MSY {self.f_msy_in_words}"
            if not self.shared:
                text += ", and no F gives pretty good yield under all of them"
        return [doubt("recruitment_curve", text)]

    @property
    def f_msy_in_words(self) -> str:
        """The range of the equilibrium F_MSY, as in `between 0.24 and 0.64`."""
        low, high = self.f_msy
        if math.isinf(low):
            return "beyond any F that was tried"
        if math.isinf(high):
            return f"at {format_rate(low)} or more"
        if format_rate(low) == format_rate(high):
            return f"at {format_rate(low)}"
        return f"between {format_rate(low)} and {format_rate(high)}"


def agreement_of_curves(curves: pd.DataFrame | None) -> Agreement | None:
    """How far the stock-recruit curves agree on F_MSY and the PGY range.

    None unless at least two rows of `curves` are `counted`.
    """
    if curves is None or len(rows := curves[curves["counted"]]) < 2:
        return None
    ends = rows[["f_msy", "pgy_lower", "pgy_upper"]].fillna(np.inf)
    f_msy, lower, upper = ((float(ends[name].min()), float(ends[name].max())) for name in ends)
    return Agreement(len(rows), f_msy, lower, upper)


def f_range(low: float, high: float) -> str:
    """A range of F as text, such as `0.14 to 0.41`. An infinite end reads `no limit`."""
    ends = (format_rate(end) if end < math.inf else "no limit" for end in (low, high))
    return " to ".join(dict.fromkeys(ends))

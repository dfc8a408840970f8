"""Values that an assessor weighs for B_lim, from the pairs of SSB and recruits alone."""

import numpy as np

from harvestfront.models.notes import Note, warning
from harvestfront.models.number_text import number
from harvestfront.models.recruitment.fitting import FitSettings, Pairs, fit_curve

SUBJECT = "targets.b_lim"
"""A note on this subject marks B_lim as provisional."""
RULE = "the lowest SSB that gave at least median recruitment"
HOW_TO_CHOOSE = "Set targets.b_lim. For candidates, run refpoints --ices."


def propose_b_lim(pairs: Pairs) -> float:
    """The lowest SSB that gave at least median recruitment.

    It is near the lowest SSB where recruitment never fell, and higher where it did.

    >>> propose_b_lim(Pairs.checked([10, 20, 30, 40, 50], [1, 2, 9, 3, 8]))
    30.0
    """
    return float(pairs.ssb[pairs.recruits >= np.median(pairs.recruits)].min())


def candidates(pairs: Pairs) -> dict[str, float]:
    """Candidate values of B_lim, by their description. The proposed one is first."""
    strong = pairs.recruits >= np.quantile(pairs.recruits, 0.9)
    return {
        RULE: propose_b_lim(pairs),
        "the hockey stick's breakpoint": float(fit_curve("hockey_stick", pairs, FitSettings()).b),
        "the lowest SSB": float(pairs.ssb.min()),
        "the lowest SSB with a year class in the top tenth": float(pairs.ssb[strong].min()),
        "a fifth of the highest SSB": float(pairs.ssb.max() / 5),
    }


def other_candidates(pairs: Pairs) -> str:
    """A sentence with the other candidates for B_lim, and the kind of stock that each suits."""
    _, breakpoint, lowest, spasmodic, fifth = (
        f"{description}, {number(value)}" for description, value in candidates(pairs).items()
    )
    return (
        f"Other candidates are {breakpoint}, if recruitment clearly falls; {lowest}, if it never "
        f"has; {spasmodic}, if it is spasmodic; and {fifth}, if the stock was once little fished."
    )


def provisional(b_lim: float, table: str = "targets") -> Note:
    """The warning that B_lim is provisional, which is shown wherever a proposed B_lim is used."""
    text = f"B_lim is provisional, and so is every risk. It is {number(b_lim)}, {RULE}."
    return warning(SUBJECT, f"{text} {HOW_TO_CHOOSE.replace('targets', table)}")

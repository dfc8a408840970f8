"""Proposing a few groups of fleets: by gear where names or metiers give it, or else by catch."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

MOST_GROUPS = 8
SMALL = "other"
"""The group of the fleets that are too small, or too mixed, for one of their own."""

# The first that matches decides, so that a "beam trawl" is no otter trawl. The codes are FAO's.
_GEARS = {
    "beam": r"beam(ers?)?|beamtrawl(ers?)?|tbb|bt",
    "pelagic": r"pelagic|midwater|purse|otm|ptm|ps",
    "seine": r"seiner?s?|flyshoot(ers?)?|ssc|sdn|spr",
    "otter": r"otter|ottertrawl(ers?)?|otb|ott|ptb|dts|tr",
    "trawl": r"trawl(ers?|s)?",
    "static": r"static|passive",
    "nets": r"(gill|trammel)?net(s|ters?)?|trammel|gns|gtr|gtn|gnd|dfn|gn|gt",
    "lines": r"(long|hand)?line(s|rs?)?|hooks?|lls|lld|lhp|lhm|hok|ll",
    "pots": r"pots?|potters?|traps?|creels?|fpo",
    "dredge": r"dredger?s?|drb|hmd",
    SMALL: r"others?|oth|mis|misc",
}
_LEAST_SHARE_WITH_A_GEAR = 0.8
_LEAST_SHARE_OF_A_GROUP = 0.03
"""Of the stock that it matters most for."""
_LEAST_SHARE_SPLIT_OFF = 0.04
"""Of all the stocks, on average."""


class Proposal(NamedTuple):
    """Groups of fleets, and what they go by."""

    groups: dict[str, list[str]]
    basis: str
    """Words that follow "grouped", such as "by gear"."""


def propose_groups(
    shares: pd.DataFrame, metiers: Mapping[str, str], most: int, taken: Collection[str]
) -> Proposal:
    """Put fleets in at most `most` groups, the largest first. So few fleets need no groups.

    `shares` has each fleet's share of each stock's F, as fleets × stocks, and `metiers` each
    fleet's main metier or gear. No group gets one of the `taken` names.
    """
    if len(shares) <= most:
        return Proposal({}, "")
    weight = shares.mean(axis=1)
    gears = pd.Series({f: _gear_in(f) or _gear_in(metiers.get(f, "")) for f in shares.index})
    has_gear = gears.notna() & (gears != SMALL)
    if weight[has_gear].sum() >= _LEAST_SHARE_WITH_A_GEAR * weight.sum() and most > 1:
        by_gear = _with_small_groups_pooled(gears.fillna(SMALL), shares, most)
        labels = _split_by_first_word(by_gear, weight, most)
        basis = "by gear" if labels.equals(by_gear) else "by gear and the start of their names"
    else:
        labels = pd.Series(SMALL, shares.index)
        basis = ""
    if labels.nunique() == 1:
        labels, basis = _by_catch(shares, most), "by what they catch"
    groups = {}
    totals = weight.groupby(labels).sum()
    for name in sorted(totals.index, key=lambda name: (name == SMALL, -totals[name])):
        members = weight[labels == name].sort_values(ascending=False, kind="stable")
        groups[f"{name}_group" if name in taken else name] = list(members.index)
    return Proposal(groups, basis)


def _words(name: str) -> list[str]:
    """The runs of letters in a name, with `BeamTrawl` as two."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))


def _gear_in(name: str) -> str | None:
    """The gear that the name of a fleet or metier mentions, or None."""
    words = [word.lower() for word in _words(name)]
    return next(
        (gear for gear, form in _GEARS.items() if any(re.fullmatch(form, w) for w in words)), None
    )


def _with_small_groups_pooled(
    labels: "pd.Series[str]", shares: pd.DataFrame, most: int
) -> "pd.Series[str]":
    """The labels, with one for all groups that matter for no stock or are beyond the `most`."""
    largest = shares.groupby(labels).sum().max(axis=1).drop(SMALL, errors="ignore")
    kept = largest[largest >= _LEAST_SHARE_OF_A_GROUP].nlargest(most)
    if len(kept) == most and not labels.isin(kept.index).all():
        kept = kept.iloc[:-1]
    return labels.where(labels.isin(kept.index), SMALL)


def _split_by_first_word(
    gears: "pd.Series[str]", weight: "pd.Series[float]", most: int
) -> "pd.Series[str]":
    """Split the largest gears by the first other word of their fleets' names, often a country."""
    prefixes = pd.Series(
        {f: next((w for w in _words(f) if not _gear_in(w)), "") for f in map(str, gears.index)}
    )
    labels = gears.copy()
    while labels.nunique() < most:
        is_whole = (labels == gears) & (gears != SMALL)
        parts = weight[is_whole].groupby([gears, prefixes]).sum()
        rest = parts.groupby(level=0).transform("sum") - parts
        is_large = (parts >= _LEAST_SHARE_SPLIT_OFF) & (rest >= _LEAST_SHARE_SPLIT_OFF)
        candidates = parts[is_large & (parts.index.get_level_values(1) != "")]
        if candidates.empty:
            break
        gear, prefix = candidates.index[int(candidates.argmax())]
        labels[(gears == gear) & (prefixes == prefix)] = f"{gear}_{prefix}"
    for gear in gears[labels != gears].unique():
        is_rest = labels == gear
        left = set(prefixes[is_rest])
        labels[is_rest] = f"{gear}_{left.pop() if len(left) == 1 and '' not in left else 'rest'}"
    return labels


def _by_catch(shares: pd.DataFrame, most: int) -> "pd.Series[str]":
    """Cluster the fleets by how their effect is spread over the stocks, with Ward's method.

    The smallest fleets are pooled first, as their catches are mostly chance.
    """
    # Imported here because it is slow to load, and most fleets are grouped by gear.
    from scipy.cluster.hierarchy import fcluster, linkage

    rising = shares.loc[shares.max(axis=1).sort_values(kind="stable").index]
    large = rising[rising.cumsum().max(axis=1) >= _LEAST_SHARE_OF_A_GROUP]
    labels = pd.Series(SMALL, shares.index)
    count = min(most - 1, shares.shape[1] + 2, len(large))
    if count < 2:
        return labels
    profiles = large.div(large.sum(axis=1), axis=0)
    clusters = fcluster(linkage(profiles.to_numpy(), "ward"), count, "maxclust")
    totals = large.groupby(clusters).sum()
    for cluster in totals.sum(axis=1).sort_values(ascending=False).index:
        name = _name_by_catch(totals.loc[cluster].to_numpy(), list(shares.columns), set(labels))
        labels[large.index[clusters == cluster]] = name
    return _with_small_groups_pooled(labels, shares, most)


def _name_by_catch(shares: np.ndarray, stocks: list[str], taken: set[str]) -> str:
    """A name such as `mainly_cod` or `cod_and_sole`, from the stocks that a group matters for."""
    starts = [next(iter(_words(stock)), stock) for stock in stocks]
    short = starts if len(set(starts)) == len(starts) else [re.sub(r"\W+", "_", s) for s in stocks]
    order = np.argsort(-shares)
    name = f"mainly_{short[order[0]]}"
    if len(order) > 1 and shares[order[1]] > shares[order[0]] / 2:
        name = f"{short[order[0]]}_and_{short[order[1]]}"
    numbered = (name, *(f"{name}_{number}" for number in range(2, len(taken) + 3)))
    return next(one for one in numbered if one not in taken)

"""The landed share of the catch, and whether landings and discards add up to it."""

import numpy as np

from harvestfront.models.arrays import Array, ratio
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.ranges import span

SUBJECT = "checks.landings"
_ROUNDING = 0.01


def unit_factor(ratios: Array) -> float:
    """The power of 1,000 nearest to the median of some ratios, as between grams and kilograms."""
    return float(1000.0 ** np.round(np.log10(np.median(ratios)) / 3))


def split_catch(
    catch: Array, landed: Array, discarded: Array, years: range
) -> tuple[Array, list[Note]]:
    """The landed fraction by year and age, and a note on whether the parts add up to the catch.

    As in FLBRP it is landings over landings and discards, unless these leave out part of the catch.
    """
    share = ratio(landed, landed + discarded)
    total = np.nansum(catch, axis=1)
    rows = np.flatnonzero((total > 0) & ~np.isnan(landed).all(axis=1))
    if not rows.size:
        return share, []
    rows = rows[total[rows] > 1e-3 * np.median(total[rows])]  # a token catch stands for none

    def gaps(parts: Array) -> tuple[Array, Array]:
        """How far the parts fall short of each year's catch, and exceed it, as shares of it."""
        gap = np.nan_to_num(catch - parts)[rows] / total[rows, None]
        return gap.clip(0).sum(axis=1), -gap.clip(max=0).sum(axis=1)

    is_off = np.add(*gaps(landed + np.nan_to_num(discarded))) > _ROUNDING
    if not is_off.any():
        return share, [found(SUBJECT, "Checked: landings and discards add up to the catch.")]
    listed = span(years[row] for row in rows[is_off])
    start = f"landings and discards do not add up to the catch in {listed}."
    kept, thrown = _without_placeholders(landed), np.nan_to_num(_without_placeholders(discarded))
    short, over = gaps(kept + thrown)
    off, sums = rows[is_off], (1 - short + over)[is_off]
    is_unit = (kept[off] > 0).any() and np.median(sums) < 0.003 and np.ptp(sums) < 1e-4
    if is_unit or over[is_off].sum() > 0.1 * short[is_off].sum():
        cause = _explain_mismatch(catch[off], landed[off], np.nan_to_num(discarded[off]))
        used = "The landed share is still landings over landings and discards."
        return share, [warning(SUBJECT, f"{start} {cause} {used}")]
    has_landings = (kept[off] > 0).any(axis=1, keepdims=True)
    mended = ratio(np.where(has_landings, landed[off], catch[off] - thrown[off]), catch[off])
    share[off] = np.where(np.isnan(mended), share[off], mended.clip(0, 1))
    cause = (
        "The discards seem to be placeholders or incomplete, so the landed share there is "
        "landings over catch. Check that the rest of the catch was not landed."
        if has_landings.any()
        else "The landings seem to be placeholders, so all that is not discarded counts as landed."
    )
    return share, [warning(SUBJECT, f"{start} They are {np.median(sums):.0%} of it. {cause}")]


def _without_placeholders(counts: Array) -> Array:
    """The counts, with 0 for each year that has the same number at every age: a placeholder."""
    is_flat = (counts == counts[:, :1]).all(axis=1, keepdims=True) & (counts.shape[1] > 2)
    return np.where(is_flat, 0.0, counts)


def _explain_mismatch(catch: Array, landed: Array, discarded: Array) -> str:
    """A sentence on the likely reason why landings and discards differ from the catch."""
    if np.allclose(landed, discarded, equal_nan=True):
        return "One is a copy of the other, which halves the yield. Give the true split."
    for factor in (1e3, 1e6, 1e-3, 1e-6):
        sums = {
            "discards": landed + discarded / factor,
            "landings": landed / factor + discarded,
            "landings and discards": (landed + discarded) / factor,
        }
        for name, parts in sums.items():
            if np.nansum(np.abs(parts - catch)) < 5 * _ROUNDING * np.nansum(catch):
                return f"They do if the {name} are divided by {factor:g}, so correct their unit."
    return "The catch may be fitted and its parts observed, or one table may be out of date."

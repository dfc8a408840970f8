"""The steps that bring an assessment's tables onto one set of years and ages."""

from functools import partial

import numpy as np

from harvestfront.models.arrays import Array, ratio
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.readers.assessment import YearByAge
from harvestfront.readers.catch_split import split_catch
from harvestfront.readers.names import COUNTS
from harvestfront.readers.ranges import check_range, is_impossible, labels_where, span


def mask_impossible_values(
    values: dict[str, Array],
    sources: dict[str, YearByAge],
    years: range,
    ages: range,
    last: int | None,
) -> tuple[dict[int, str], list[Note]]:
    """Replace negative or too large values with NaN, in place. In the last year they are an error.

    Returns the error message of each year that had one, and a warning for each quantity.
    """
    faults, notes = {}, []
    for name, table in values.items():
        odd = is_impossible(name, table)
        bad_years = labels_where(years, odd.any(axis=1))
        for year in bad_years:
            row, where = table[year - years[0]], partial(sources[name].where, year)
            try:
                check_range(name, row, lambda column, where=where: where(ages[column]))
            except InputError as error:
                if year == (last or years[-1]):
                    raise
                faults[year] = str(error)
        if bad_years:
            table[odd] = np.nan
            text = f"{name} has impossible values in {span(bad_years)}, which count as missing."
            notes.append(warning(name, f"{text} {faults[bad_years[0]]}"))
    return faults, notes


def alignment_notes(sources: dict[str, YearByAge], years: range, ages: range) -> list[Note]:
    """A note that lists the tables whose years or ages differ from those of the history."""
    groups: dict[str, list[str]] = {}
    for name, table in sources.items():
        parts = [f"years {span(table.years)}"] if table.years != years else []
        if table.ages != ages:
            parts.append(f"ages {span(table.ages)}{'+' if table.plus else ''}")
        if table.plus and table.ages[-1] < ages[-1]:
            parts.append("the last of which serves for all older ages")
        if parts:
            groups.setdefault(", ".join(parts), []).append(name)
    if not groups:
        return []
    listed = "; ".join(f"{', '.join(names)}: {ranges}" for ranges, names in groups.items())
    text = f"Tables are aligned on the years {span(years)} and ages {span(ages)} ({listed})."
    return [found("ages", text)]


def pool_plus_group(
    values: dict[str, Array], sources: dict[str, YearByAge], years: range, last: int
) -> list[Note]:
    """Pool older ages into the plus group, in place: sum counts, and average weights by catch."""
    longer = [name for name, table in sources.items() if table.ages[-1] > last]
    catch = next((sources[name] for name in COUNTS[:2] if name in longer), None)
    averaged, kept = [], []
    for name in longer:
        table = sources[name]
        if name in COUNTS:
            values[name][:, -1] = np.nansum(table.on(years, range(last, table.ages.stop)), axis=1)
            values[name][np.isnan(table.on(years, range(last, last + 1)))[:, 0], -1] = np.nan
        elif name.endswith("weight") and catch:
            old = range(last, min(table.ages.stop, catch.ages.stop))
            weights, counts = table.on(years, old), catch.on(years, old)
            known = (weights > 0) & (counts > 0)
            total = np.where(known, counts, 0).sum(axis=1)
            mean = ratio(np.where(known, weights * counts, 0).sum(axis=1), total)
            values[name][:, -1] = np.where(total > 0, mean, values[name][:, -1])
            averaged.append(name)
        else:
            kept.append(name)
    notes = []
    if averaged:
        notes.append(
            f"For the plus group, {' and '.join(averaged)} are means over ages {last} and older, "
            "weighted by the catch in numbers."
        )
    if kept:
        notes.append(f"For the plus group, {', '.join(kept)} keep their values at age {last}.")
    return [assumed("plus_group", text) for text in notes]


def _fill_oldest_discards(values: dict[str, Array], sources: dict[str, YearByAge]) -> list[Note]:
    """Set discards to 0 at the oldest ages, where their table stops early, and say so."""
    counts = values.get("discards_numbers")
    if counts is None or "landed_fraction" in values:
        return []
    is_known = ~np.isnan(counts)
    is_beyond = ~np.logical_or.accumulate(is_known[:, ::-1], axis=1)[:, ::-1]
    is_beyond &= is_known.any(axis=1, keepdims=True)
    is_beyond &= values.get("landings_numbers", values.get("catch_numbers", counts)) > 0
    values["discards_numbers"] = np.where(is_beyond, 0.0, counts)
    if not is_beyond.any():
        return []
    text = f"{sources['discards_numbers'].label} has no discards at the oldest ages"
    return [assumed("landed_fraction", f"{text}, so all are landed.")]


def derive_landings(
    values: dict[str, Array], sources: dict[str, YearByAge], years: range
) -> list[Note]:
    """Add the landed fraction and the landings weight to `values`, if they are not given.

    The fraction follows from catch, landings and discards in numbers, and the weight is that of
    the catch. The notes say what was assumed.
    """
    notes = _fill_oldest_discards(values, sources)
    catch, landed, discarded = (values.get(name) for name in COUNTS)
    if "landed_fraction" not in values:
        share, source = None, "landings_numbers"
        if landed is not None and discarded is not None and catch is not None:
            share = split_catch(catch, landed, discarded, years)[0]
        elif landed is not None and discarded is not None:
            share = ratio(landed, landed + discarded)
        elif landed is not None and catch is not None:
            share = np.minimum(ratio(landed, catch), 1.0)
        elif discarded is not None and catch is not None:
            share, source = np.maximum(1 - ratio(discarded, catch), 0.0), "discards_numbers"
        if share is None:
            text = "The data do not split the catch, so all of it counts as landed."
            notes.append(assumed("landed_fraction", text))
        else:
            values["landed_fraction"], sources["landed_fraction"] = share, sources[source]
    if "landings_weight" not in values:
        if "catch_weight" in values:
            values["landings_weight"] = values["catch_weight"]
            sources["landings_weight"] = sources["catch_weight"]
        stand_in = "catch" if "catch_weight" in values else "stock"
        text = f"There are no landings weights, so yield uses the {stand_in} weights."
        notes.append(assumed("landings_weight", text))
    return notes

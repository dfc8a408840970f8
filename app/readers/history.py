"""An assessment's quantities on one set of years and ages."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from harvestfront.models.arrays import Array, BoolArray, ratio
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.readers.assessment import Assessment, Series, YearByAge
from harvestfront.readers.ranges import check_range, span

_USUAL_NAMES = {
    "numbers": "stock numbers (stock_n, natage.csv or n.txt)",
    "fishing_mortality": "fishing mortality (harvest, fatage.csv or f.txt)",
    "natural_mortality": "natural mortality (m, natmort.csv or nm.dat)",
    "maturity": "maturity (mat, maturity.csv or mo.dat)",
    "weight": "stock weights (stock_wt, wstock.csv or sw.dat)",
}
_CORE = tuple(_USUAL_NAMES)
_COUNTS = ("catch_numbers", "landings_numbers", "discards_numbers")
BEFORE_SPAWNING = ("f_before_spawning", "m_before_spawning")


@dataclass(frozen=True, eq=False)
class History:
    """Quantities as years × ages. NaN is missing."""

    assessment: Assessment
    years: range
    ages: range
    values: dict[str, Array]
    sources: dict[str, YearByAge]
    """The table that each quantity comes from."""
    notes: tuple[Note, ...]

    def rows(self, years: range) -> slice:
        return slice(years[0] - self.years[0], years[-1] - self.years[0] + 1)

    def columns(self, ages: tuple[int, int]) -> slice:
        return slice(ages[0] - self.ages[0], ages[1] - self.ages[0] + 1)

    def fished(self) -> BoolArray:
        """Which years have an F. Assessments often end with a year of NA or zeros."""
        return np.asarray((self.values["fishing_mortality"] > 0).any(axis=1))

    def fbar(self, ages: tuple[int, int]) -> Array:
        """Each year's plain mean of F over a range of ages."""
        return np.asarray(self.values["fishing_mortality"][:, self.columns(ages)].mean(axis=1))

    def reported(self, name: str) -> list[tuple[Series, Array]]:
        """Each of the assessment's own series of this name, and its values in these years."""
        named = [series for series in self.assessment.series if series.name == name]
        return [(s, np.array([s.values.get(year, np.nan) for year in self.years])) for s in named]

    def ssb(self, spawning_time: float = 0.0) -> Array:
        """Σ N · maturity · weight · exp(−f·F − m·M), with the fractions f and m before spawning.

        `spawning_time` is each fraction that the data do not give.
        """
        values = self.values
        deaths = np.zeros_like(values["numbers"])
        for fraction, rate in zip(BEFORE_SPAWNING, _CORE[1:3], strict=True):
            share = values.get(fraction, np.float64(spawning_time))
            deaths += np.where(share == 0, 0.0, share * values.get(rate, np.nan))
        spawners = values["numbers"] * values["maturity"] * values["weight"] * np.exp(-deaths)
        return np.asarray(np.where(values["maturity"] == 0, 0.0, spawners).sum(axis=1))


def require(assessment: Assessment, quantities: tuple[str, ...], purpose: str) -> None:
    """Raise an InputError that names each of these quantities that the data lack."""
    have = set(assessment.tables)
    if "catch_weight" in have:
        have.add("weight")
    missing = [_USUAL_NAMES[name] for name in quantities if name not in have]
    if missing:
        found = ", ".join(assessment.tables) or "no table by age, or by year and age"
        skipped = "".join(f" {note}" for note in assessment.notes if note.subject == "unused")
        raise InputError(
            f"{assessment.place}: {purpose} needs {', '.join(missing)}, which the data lack. "
            f"Found: {found}.{skipped} Add what is missing, or say under [model.files] which file "
            "holds it."
        )


@lru_cache(maxsize=32)
def align(assessment: Assessment, plus_group: bool) -> History:
    """The history on the years and ages of the stock numbers, or else of F."""
    sources = dict(assessment.tables)
    notes: list[Note] = []
    if "weight" not in sources and "catch_weight" in sources:
        sources["weight"] = sources["catch_weight"]
        text = "there are no stock weights, so catch weights stand in for them."
        notes.append(warning("weight", text))
    frames = [sources[name] for name in _CORE[:2] if name in sources]
    years = range(min(t.years[0] for t in frames), max(t.years[-1] for t in frames) + 1)
    core = {name: sources[name] for name in _CORE if name in sources}
    ages = range(max(table.ages[0] for table in core.values()), frames[0].ages[-1] + 1)
    for name, table in core.items():
        if not ages or (table.ages[-1] < ages[-1] and not table.plus):
            raise InputError(
                f"{table.place}: {name} has the ages {span(table.ages)}, but {frames[0].label} has "
                f"{span(frames[0].ages)}. Add the missing ages, or write the last as "
                f"{table.ages[-1]}+ if its values hold for older fish."
            )
    if ages[0] > frames[0].ages[0]:
        late = next(table for table in core.values() if table.ages[0] == ages[0])
        text = f"{late.label} starts at age {ages[0]}, so fish recruit at that age, and any catch"
        notes.append(warning("ages", f"{text} of younger ones is left out."))
    values = {}
    for name, table in sources.items():
        values[name] = table.on(years, ages)
        check_range(name, values[name], lambda i, j, t=table: t.where(years[i], ages[j]))
    notes += _range_notes(sources, years, ages)
    if plus_group:
        notes += _pool_oldest(values, sources, years, ages[-1])
    notes += _derive_landings(values, sources)
    if (values.get("maturity", np.zeros(1)) > 1).any():
        highest = np.nanmax(values["maturity"])
        notes.append(found("maturity", f"Maturity reaches {highest:.4f}. It is used as given."))
    return History(assessment, years, ages, values, sources, tuple(notes))


def _range_notes(sources: dict[str, YearByAge], years: range, ages: range) -> list[Note]:
    groups: dict[str, dict[str, None]] = {}
    for name, table in sources.items():
        parts = [f"years {span(table.years)}"] if table.years != years else []
        if table.ages != ages:
            parts.append(f"ages {span(table.ages)}{'+' if table.plus else ''}")
        if table.plus and table.ages[-1] < ages[-1]:
            parts.append("the last of which serves for all older ages")
        if parts:
            groups.setdefault(", ".join(parts), {})[name] = None
    if not groups:
        return []
    listed = "; ".join(f"{', '.join(names)}: {ranges}" for ranges, names in groups.items())
    text = f"Tables are aligned on the years {span(years)} and ages {span(ages)} ({listed})."
    return [found("ages", text)]


def _pool_oldest(
    values: dict[str, Array], sources: dict[str, YearByAge], years: range, last: int
) -> list[Note]:
    """Fold older ages into the plus group: counts are summed, and weights averaged by catch."""
    longer = [name for name, table in sources.items() if table.ages[-1] > last]
    catch = next((sources[name] for name in _COUNTS[:2] if name in longer), None)
    averaged, kept = [], []
    for name in longer:
        table = sources[name]
        if name in _COUNTS:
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


def _derive_landings(values: dict[str, Array], sources: dict[str, YearByAge]) -> list[Note]:
    """Add the landed share in numbers, and the weight of landed fish, from what there is."""
    notes = []
    catch, landed, discarded = (values.get(name) for name in _COUNTS)
    if "landed_fraction" not in values:
        share, source = None, "landings_numbers"
        if landed is not None and discarded is not None:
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

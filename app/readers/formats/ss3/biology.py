"""The biology that a report's reference points rest on."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from harvestfront.models.arrays import Array, IntArray, ratio
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found
from harvestfront.readers.formats.ss3.dimensions import Layout, complete, settlement_column
from harvestfront.readers.formats.ss3.per_recruit import Biology, unfished_ssb
from harvestfront.readers.formats.ss3.report import (
    Report,
    Table,
    impossible_result,
    not_understood,
    number,
)

# The report prints six digits.
_ROUNDING = 1e-4


def read_biology(report: Report, layout: Layout, year: int) -> tuple[Biology, list[Note]]:
    """The biology of a year. Of several tables of M, the one that gives the unfished SSB."""
    fecund = report.table("AGE_SELEX", "Factor", rows=rf"Fecund +\S+ +{year}")
    season = int(fecund.indices("seas", len(layout.durations)).max(initial=0))
    fecundity = layout.by_season(fecund, "morph")[season]
    fecundity[layout.sex == 1] = 0
    if not complete(fecundity, fecund, f"Fecund for {year}").any():
        raise impossible_result(fecund.place, f"Fecund is 0 at every age in {year}")
    stated = report.setting("DEFINITIONS", "Spawn_timing_in_season|spawntiming as frac. of year")
    timing = number(stated[0]) / layout.durations[season] if stated else 0.0
    if not 0 <= timing * layout.durations[season] <= 1:
        raise not_understood(report.place, "the time of spawning is not within the year")

    virgin = report.virgin
    numbers = layout.by_season(virgin, "area", "morph")
    first_season, first_age = _settlement(layout, numbers, virgin)
    seasons, cells, ages = np.ogrid[*map(slice, layout.shape)]
    settled = (ages > first_age[cells]) | (ages == first_age[cells]) & (
        seasons >= first_season[cells]
    )
    weight, moves = _weight(report, layout, year), _moves(report, layout)
    arrival = first_season, np.arange(len(first_age)), first_age
    arrived = numbers[arrival]
    options = [
        Biology(
            layout.durations,
            M * settled * layout.durations[:, None, None],
            weight,
            fecundity,
            season,
            timing,
            moves,
            recruits,
            first_season,
            first_age,
        )
        for M in _mortalities(report, layout, year)
        for recruits in _recruit_splits(report, layout, arrived, M[arrival])
    ]
    target = report.derived("SSB_unfished") / report.derived("Recr_unfished")
    if np.isnan(target):
        target = report.derived("SSB_Virgin", "SPB_Virgin") / report.derived("Recr_Virgin")
    is_timed = bool(stated) or report.version < "3.30" or year != layout.benchmark_year
    tried = [_with_unstated(report, layout, option, target, is_timed) for option in options]
    return min(tried, key=lambda pair: max(abs(unfished_ssb(pair[0]) / target - 1), _ROUNDING))


def biology_table(report: Report) -> Table:
    """The last year's biology, with a row for each season, morph and age."""
    return report.table("Biology_at_age", "Seas")


def from_biology_table(table: Table, layout: Layout, column: str) -> Array:
    """One of that table's columns as seasons × cells × ages. Text gives NaN."""
    values = np.full(layout.shape, np.nan)
    rows, cells = np.nonzero(layout.belongs(table, "morph"))
    seasons, ages = table.indices("seas", len(values)), table.indices("age", layout.ages, first=0)
    values[seasons[rows], cells, ages[rows]] = table.numbers_or_nan(column)[rows]
    return values


def _settlement(layout: Layout, numbers: Array, table: Table) -> tuple[IntArray, IntArray]:
    """Each cell's first season and age: when any fish of its time of settlement first appear."""
    together = layout.settlement[:, None] == layout.settlement
    in_order = (together @ numbers).transpose(1, 2, 0).reshape(len(together), -1)
    age, season = np.divmod((in_order > 0).argmax(axis=1), len(numbers))
    if not numbers.any() or age.max() >= layout.ages - 2:
        raise not_understood(table.place, "the unfished stock has no young fish")
    return season, age


def _mortalities(report: Report, layout: Layout, year: int) -> list[Array]:
    """M per year, from each table that has it."""
    options = []
    for section in ("Natural_Mortality_Bmark", "Natural_Mortality"):
        if section in report and year == layout.benchmark_year:
            with suppress(InputError):  # the table of biology has M too
                table = report.table(section, r"Bio_Pattern|Area +Bio_Pattern")
                table = table.where("yr", year) if "yr" in table.header else table
                columns = "area", "gp", "sex", settlement_column(table)
                options.append(layout.by_season(table, *columns))
    if "Biology_at_age" in report or not options:
        options.append(from_biology_table(biology_table(report), layout, "m"))
    usable = [M for M in options if ((M >= 0) & (M < 50)).all() and (M[..., -1] > 1e-4).all()]
    if not usable:
        raise not_understood(
            report.place, "natural mortality is missing for some fish, or is impossible"
        )
    return usable


def _weight(report: Report, layout: Layout, year: int) -> Array:
    """Weight at the start of each season."""
    with suppress(InputError):  # the table of biology has the last year's
        table = report.table("MEAN_BODY_WT", "Morph").where("yr", year)
        weight = layout.by_season(table, "morph")
        if (weight[..., -1] > 0).all():
            return weight
    table = biology_table(report)
    return complete(from_biology_table(table, layout, "wt_beg"), table, "weights").clip(min=0)


def _recruit_splits(report: Report, layout: Layout, arrived: Array, M: Array) -> list[Array]:
    """Each way in which the benchmark may split one recruit among cells, the likeliest first.

    The unfished stock's split is moved to the benchmark years' areas and times of settlement.
    From 3.30.23 the report gives each sex's share too, since that may change over time.
    """
    recruits = arrived / report.derived("Recr_Virgin")
    if not 0.99 < recruits.sum() < 50:
        raise not_understood(
            report.place, "Recr_Virgin is not the sum of the unfished stock's recruits"
        )
    # The female fraction cannot be quite 1, so hermaphrodites have a trace of the other sex.
    recruits[recruits < 1e-5 * recruits.max()] = 0
    if "RECRUITMENT_DIST_Bmark" in report:
        table = report.table("RECRUITMENT_DIST_Bmark", "Settle#")
        belongs = layout.belongs(table, "gp", "area", "settlement")
        delay = table.numbers("time_w/in_seas")[:, 0].clip(0, 1) @ belongs
    elif "RECRUITMENT_DIST_BENCHMARK_from_years" in report:
        table = report.table("RECRUITMENT_DIST_BENCHMARK_from_years", "G_pattern")
        belongs = layout.belongs(table, "gp", "area", "sex")
        belongs *= table.numbers("seas") - 1 == layout.settlement
        delay = np.zeros(len(M))
    else:
        return [recruits]
    # A model of one sex has NA for the males, and a run without a benchmark may have NaN.
    shares = {
        column: np.nan_to_num(table.numbers_or_nan(column)).clip(min=0)
        for column in table.header
        if column.startswith(("frac/", "recr_dist", "value"))
    }
    # Fish that settle within a season are counted back to its start.
    settlers = recruits * np.exp(-M * delay)

    def rescaled(wanted: Array, cells_of_rows: Array) -> Array:
        held = cells_of_rows @ settlers
        wanted = wanted * (held > 0)
        if not wanted.any():
            return recruits
        factors = ratio(wanted * held.sum() / wanted.sum(), held, otherwise=0.0)
        return np.asarray(recruits * (factors @ cells_of_rows))

    splits = [rescaled(sum(shares.values(), np.zeros(len(belongs))), belongs)]
    if layout.sex.any() and shares.keys() >= {"recr_dist_f", "recr_dist_m"}:
        by_sex = np.concatenate([shares["recr_dist_f"], shares["recr_dist_m"]])
        splits.append(rescaled(by_sex, np.vstack([belongs * (layout.sex == s) for s in (0, 1)])))
    return splits


def movement(report: Report) -> Table | None:
    """The rates of movement between areas, if there are any."""
    table = report.table("MOVEMENT", "Seas") if "MOVEMENT" in report else None
    return table if table and table.rows else None


def _moves(report: Report, layout: Layout) -> Array | None:
    """A change of sex, and then movement."""
    seasons, cells, ages = layout.shape
    moves = _sex_change(report, layout)
    table = movement(report)
    if table is None or not layout.area.any():
        return moves
    between = np.zeros((seasons, ages, cells, cells))
    areas = int(layout.area.max()) + 1
    ends = zip(table.indices("source_area", areas), table.indices("dest_area", areas), strict=True)
    rows = table.indices("seas", seasons), layout.belongs(table, "gp", "sex"), table.last(ages)
    for (source, to), season, belongs, rates in zip(ends, *rows, strict=True):
        leaves = np.flatnonzero(belongs * (layout.area == source) * (source != to))
        arrives = np.flatnonzero(belongs * (layout.area == to) * (source != to))
        if len(leaves) != len(arrives):
            raise not_understood(table.place, "fish move to an area that the stock lacks")
        between[season, :, leaves, arrives] = rates
    leaving = between.sum(axis=3, keepdims=True)
    if leaving.max() > 1 + _ROUNDING:
        raise impossible_result(table.place, "more than all the fish leave an area")
    if not leaving.any():
        return moves
    between += np.eye(cells) * (1 - leaving).clip(min=0)
    return between if moves is None else moves @ between


def is_hermaphrodite(report: Report) -> bool:
    return any(label.startswith("herm_") for label in report.parameters)


def _sex_change(report: Report, layout: Layout) -> Array | None:
    if not is_hermaphrodite(report):
        return None
    seasons, cells, ages = layout.shape
    females, males = np.flatnonzero(layout.sex == 0), np.flatnonzero(layout.sex == 1)
    if seasons > 1 or len(females) != len(males):
        raise InputError(
            f"{report.place}: hermaphrodites are read only in a model with two sexes and one "
            "season, since the report does not say in which season they change. "
            "Export a table by age."
        )
    table = biology_table(report)
    rates = np.full((cells, ages), np.nan)
    if "herma_trans" in table.header:
        rates = from_biology_table(table, layout, "herma_trans")[0]
    if np.isnan(rates).all():
        raise InputError(
            f"{table.place}: the rates of sex change are not given, as in some versions of Stock "
            "Synthesis before 3.30.21. Run the model again in a later one."
        )
    before, after = (males, females) if np.isnan(rates[females]).all() else (females, males)
    if not ((rates[before] >= 0) & (rates[before] <= 1)).all():
        raise not_understood(table.place, "the rates of sex change are not all from 0 to 1")
    moves = np.tile(np.eye(cells), (1, ages, 1, 1))
    moves[0, :, before, before] = 1 - rates[before]
    moves[0, :, before, after] = rates[before]
    return moves


def _with_unstated(
    report: Report, layout: Layout, biology: Biology, target: float, is_timed: bool
) -> tuple[Biology, list[Note]]:
    """Three settings are not in the report, but show in its unfished SSB per recruit."""
    ours = unfished_ssb(biology)
    if not ours > 0:
        raise impossible_result(report.place, "no fish lives to spawn")
    share = report.parameters.get("fracfemale_gp_1", 1.0)
    if not layout.sex.any() and 0 < share < 1 and target / ours < share**0.5:
        text = f"The model has one sex, and its SSB counts the {share:.0%} that are female."
        return replace(biology, fecundity=share * biology.fecundity), [found("ssb", text)]
    if is_hermaphrodite(report):
        males = biology.weight[biology.spawning_season] * layout.sex[:, None]
        in_full = unfished_ssb(replace(biology, fecundity=males))
        # The setting is given by hand, so it is a round number.
        counted = float(np.clip(np.round(ratio(target - ours, in_full, 0.0), 2), 0, 1))
        if counted > 0:
            text = (
                f"SSB counts {counted:.0%} of the males' weight, as the file's unfished SSB does."
            )
            fecundity = biology.fecundity + counted * males
            return replace(biology, fecundity=fecundity), [assumed("ssb", text)]

    def excess(time: float) -> float:
        return unfished_ssb(replace(biology, spawning_time=time)) / target - 1

    if not is_timed and excess(0) > _ROUNDING and excess(1) < 0:
        months = 12 * layout.durations[biology.spawning_season]
        delay = round(2 * months * brentq(excess, 0, 1)) / 2
        if abs(excess(delay / months)) < _ROUNDING:
            text = f"Spawning is {delay:g} months into its season, which gives the file's SSB."
            return replace(biology, spawning_time=delay / months), [assumed("spawning_time", text)]
    return biology, []

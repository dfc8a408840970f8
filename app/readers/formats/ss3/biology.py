"""The biology that a report's reference points rest on."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from harvestfront.models.arrays import Array, IntArray, ratio
from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found
from harvestfront.readers.formats.ss3.dimensions import (
    Dimensions,
    require_complete,
    settlement_column,
)
from harvestfront.readers.formats.ss3.per_recruit import Biology, unfished_ssb_per_recruit
from harvestfront.readers.formats.ss3.report import (
    Report,
    Table,
    impossible_result,
    not_understood,
    parse_number,
)

# The report prints six digits.
_ROUNDING = 1e-4


def read_biology(report: Report, dimensions: Dimensions, year: int) -> tuple[Biology, list[Note]]:
    """Read M, weights, fecundity, movement and the split of recruits for one year.

    Where the report allows several readings, that is kept which gives its unfished SSB.
    """
    fecund = report.table("AGE_SELEX", "Factor", rows=rf"Fecund +\S+ +{year}")
    season = int(fecund.indices("seas", len(dimensions.durations)).max(initial=0))
    fecundity = dimensions.by_season(fecund, "morph")[season]
    fecundity[dimensions.sex == 1] = 0
    if not require_complete(fecundity, fecund, f"Fecund for {year}").any():
        raise impossible_result(fecund.place, f"Fecund is 0 at every age in {year}")
    stated = report.setting("DEFINITIONS", "Spawn_timing_in_season|spawntiming as frac. of year")
    timing = parse_number(stated[0]) / dimensions.durations[season] if stated else 0.0
    if not 0 <= timing * dimensions.durations[season] <= 1:
        raise not_understood(report.place, "the time of spawning is not within the year")

    virgin = report.virgin
    numbers = dimensions.by_season(virgin, "area", "morph")
    first_season, first_age = _first_season_and_age(dimensions, numbers, virgin)
    seasons, cells, ages = np.ogrid[*map(slice, dimensions.shape)]
    settled = (ages > first_age[cells]) | (ages == first_age[cells]) & (
        seasons >= first_season[cells]
    )
    weight, moves = (
        _stock_weights(report, dimensions, year),
        _transition_matrices(report, dimensions),
    )
    arrival = first_season, np.arange(len(first_age)), first_age
    arrived = numbers[arrival]
    options = [
        Biology(
            dimensions.durations,
            M * settled * dimensions.durations[:, None, None],
            weight,
            fecundity,
            season,
            timing,
            moves,
            recruits,
            first_season,
            first_age,
        )
        for M in _candidate_mortalities(report, dimensions, year)
        for recruits in _recruit_splits(report, dimensions, arrived, M[arrival])
    ]
    target = report.derived("SSB_unfished") / report.derived("Recr_unfished")
    if np.isnan(target):
        target = report.derived("SSB_Virgin", "SPB_Virgin") / report.derived("Recr_Virgin")
    is_timed = bool(stated) or report.version < "3.30" or year != dimensions.benchmark_year
    tried = [
        _infer_unreported_settings(report, dimensions, option, target, is_timed)
        for option in options
    ]
    return min(
        tried, key=lambda pair: max(abs(unfished_ssb_per_recruit(pair[0]) / target - 1), _ROUNDING)
    )


def biology_table(report: Report) -> Table:
    """The last year's biology, with a row for each season, morph and age."""
    return report.table("Biology_at_age", "Seas")


def from_biology_table(table: Table, dimensions: Dimensions, column: str) -> Array:
    """One column of the last year's biology as seasons × cells × ages. Text gives NaN."""
    values = np.full(dimensions.shape, np.nan)
    rows, cells = np.nonzero(dimensions.match_rows_to_cells(table, "morph"))
    seasons, ages = (
        table.indices("seas", len(values)),
        table.indices("age", dimensions.ages, first=0),
    )
    values[seasons[rows], cells, ages[rows]] = table.numbers_or_nan(column)[rows]
    return values


def _first_season_and_age(
    dimensions: Dimensions, numbers: Array, table: Table
) -> tuple[IntArray, IntArray]:
    """The season and the age at which each cell's recruits first appear in the numbers."""
    together = dimensions.settlement[:, None] == dimensions.settlement
    in_order = (together @ numbers).transpose(1, 2, 0).reshape(len(together), -1)
    age, season = np.divmod((in_order > 0).argmax(axis=1), len(numbers))
    if not numbers.any() or age.max() >= dimensions.ages - 2:
        raise not_understood(table.place, "the unfished stock has no young fish")
    return season, age


def _candidate_mortalities(report: Report, dimensions: Dimensions, year: int) -> list[Array]:
    """Yearly M as seasons × cells × ages, once from each table of the report that has it."""
    options = []
    for section in ("Natural_Mortality_Bmark", "Natural_Mortality"):
        if section in report and year == dimensions.benchmark_year:
            with suppress(InputError):  # the table of biology has M too
                table = report.table(section, r"Bio_Pattern|Area +Bio_Pattern")
                table = table.where("yr", year) if "yr" in table.header else table
                columns = "area", "gp", "sex", settlement_column(table)
                options.append(dimensions.by_season(table, *columns))
    if "Biology_at_age" in report or not options:
        options.append(from_biology_table(biology_table(report), dimensions, "m"))
    usable = [M for M in options if ((M >= 0) & (M < 50)).all() and (M[..., -1] > 1e-4).all()]
    if not usable:
        raise not_understood(
            report.place, "natural mortality is missing for some fish, or is impossible"
        )
    return usable


def _stock_weights(report: Report, dimensions: Dimensions, year: int) -> Array:
    """Weight at the start of each season of a year, as seasons × cells × ages."""
    with suppress(InputError):  # the table of biology has the last year's
        table = report.table("MEAN_BODY_WT", "Morph").where("yr", year)
        weight = dimensions.by_season(table, "morph")
        if (weight[..., -1] > 0).all():
            return weight
    table = biology_table(report)
    return require_complete(from_biology_table(table, dimensions, "wt_beg"), table, "weights").clip(
        min=0
    )


def _recruit_splits(
    report: Report, dimensions: Dimensions, arrived: Array, M: Array
) -> list[Array]:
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
        belongs = dimensions.match_rows_to_cells(table, "gp", "area", "settlement")
        delay = table.numbers("time_w/in_seas")[:, 0].clip(0, 1) @ belongs
    elif "RECRUITMENT_DIST_BENCHMARK_from_years" in report:
        table = report.table("RECRUITMENT_DIST_BENCHMARK_from_years", "G_pattern")
        belongs = dimensions.match_rows_to_cells(table, "gp", "area", "sex")
        belongs *= table.numbers("seas") - 1 == dimensions.settlement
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
    if dimensions.sex.any() and shares.keys() >= {"recr_dist_f", "recr_dist_m"}:
        by_sex = np.concatenate([shares["recr_dist_f"], shares["recr_dist_m"]])
        splits.append(
            rescaled(by_sex, np.vstack([belongs * (dimensions.sex == s) for s in (0, 1)]))
        )
    return splits


def movement_table(report: Report) -> Table | None:
    """The report's table of rates of movement between areas, or None if fish do not move."""
    table = report.table("MOVEMENT", "Seas") if "MOVEMENT" in report else None
    return table if table and table.rows else None


def _transition_matrices(report: Report, dimensions: Dimensions) -> Array | None:
    """The share of survivors that goes from each cell to each other, by season and age.

    Fish change sex, and then move between areas. None if they do neither.
    """
    seasons, cells, ages = dimensions.shape
    moves = _sex_change_matrices(report, dimensions)
    table = movement_table(report)
    if table is None or not dimensions.area.any():
        return moves
    between = np.zeros((seasons, ages, cells, cells))
    areas = int(dimensions.area.max()) + 1
    ends = zip(table.indices("source_area", areas), table.indices("dest_area", areas), strict=True)
    rows = (
        table.indices("seas", seasons),
        dimensions.match_rows_to_cells(table, "gp", "sex"),
        table.last_columns(ages),
    )
    for (source, to), season, belongs, rates in zip(ends, *rows, strict=True):
        leaves = np.flatnonzero(belongs * (dimensions.area == source) * (source != to))
        arrives = np.flatnonzero(belongs * (dimensions.area == to) * (source != to))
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
    """Whether fish change sex in this model, as its parameters show."""
    return any(label.startswith("herm_") for label in report.parameters)


def _sex_change_matrices(report: Report, dimensions: Dimensions) -> Array | None:
    """The share of each cell that changes sex or stays, by age. None if no fish change."""
    if not is_hermaphrodite(report):
        return None
    seasons, cells, ages = dimensions.shape
    females, males = np.flatnonzero(dimensions.sex == 0), np.flatnonzero(dimensions.sex == 1)
    if seasons > 1 or len(females) != len(males):
        raise InputError(
            f"{report.place}: hermaphrodites are read only in a model with two sexes and one "
            "season, since the report does not say in which season they change. "
            "Export a table by age."
        )
    table = biology_table(report)
    rates = np.full((cells, ages), np.nan)
    if "herma_trans" in table.header:
        rates = from_biology_table(table, dimensions, "herma_trans")[0]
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


def _infer_unreported_settings(
    report: Report, dimensions: Dimensions, biology: Biology, target: float, is_timed: bool
) -> tuple[Biology, list[Note]]:
    """The biology, with a setting that the report omits inferred from its unfished SSB per recruit.

    That may be the female share of one sex, the males' part in SSB, or the time of spawning.
    """
    ours = unfished_ssb_per_recruit(biology)
    if not ours > 0:
        raise impossible_result(report.place, "no fish lives to spawn")
    share = report.parameters.get("fracfemale_gp_1", 1.0)
    if not dimensions.sex.any() and 0 < share < 1 and target / ours < share**0.5:
        text = f"The model has one sex, and its SSB counts the {share:.0%} that are female."
        return replace(biology, fecundity=share * biology.fecundity), [found("ssb", text)]
    if is_hermaphrodite(report):
        males = biology.weight[biology.spawning_season] * dimensions.sex[:, None]
        in_full = unfished_ssb_per_recruit(replace(biology, fecundity=males))
        # The setting is given by hand, so it is a round number.
        counted = float(np.clip(np.round(ratio(target - ours, in_full, 0.0), 2), 0, 1))
        if counted > 0:
            text = (
                f"SSB counts {counted:.0%} of the males' weight, as the file's unfished SSB does."
            )
            fecundity = biology.fecundity + counted * males
            return replace(biology, fecundity=fecundity), [assumed("ssb", text)]

    def excess(time: float) -> float:
        return unfished_ssb_per_recruit(replace(biology, spawning_time=time)) / target - 1

    if not is_timed and excess(0) > _ROUNDING and excess(1) < 0:
        months = 12 * dimensions.durations[biology.spawning_season]
        delay = round(2 * months * brentq(excess, 0, 1)) / 2
        if abs(excess(delay / months)) < _ROUNDING:
            text = f"Spawning is {delay:g} months into its season, which gives the file's SSB."
            return replace(biology, spawning_time=delay / months), [assumed("spawning_time", text)]
    return biology, []

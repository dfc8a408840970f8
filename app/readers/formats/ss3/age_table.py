"""The age model's table, and the names of its groups and fleets."""

import re

import numpy as np

from harvestfront.models.age_structured.tables import can_name_fleet
from harvestfront.models.arrays import Array, ratio
from harvestfront.models.notes import Note, assumed, found
from harvestfront.readers.formats.ss3.annual_model import AnnualModel
from harvestfront.readers.formats.ss3.biology import (
    biology_table,
    from_biology_table,
    is_hermaphrodite,
)
from harvestfront.readers.formats.ss3.dimensions import Dimensions
from harvestfront.readers.formats.ss3.per_recruit import Biology
from harvestfront.readers.formats.ss3.report import Report


def group_names(report: Report, dimensions: Dimensions, biology: Biology) -> list[str]:
    """A name for each group of recruits, such as `female_area_2`, from what sets it apart."""
    cells = biology.origins
    prefix = "born_" if is_hermaphrodite(report) else ""
    traits = [[prefix + ("female", "male")[sex] for sex in dimensions.sex[cells]]]
    numbered = {
        "area": dimensions.area,
        "pattern": dimensions.pattern,
        "settlement": dimensions.settlement,
    }
    traits += [[f"{name}_{n + 1}" for n in values[cells]] for name, values in numbered.items()]
    differing = [trait for trait in traits if len(set(trait)) > 1]
    names = ["_".join(trait[n] for trait in differing) for n in range(len(cells))]
    if len(set(names)) == len(names):
        return names
    return [f"{s}_platoon_{names[: n + 1].count(s)}".lstrip("_") for n, s in enumerate(names)]


def fleet_names(given: dict[int, str]) -> list[str]:
    """Fleets' names that can be part of a column's: the file's, tidied, or else `number_N`."""
    names = [re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_")[:40] for name in given.values()]
    return [
        name if can_name_fleet(name) and names.count(name) == 1 else f"number_{number}"
        for number, name in zip(given, names, strict=True)
    ]


def age_table_columns(
    annual: AnnualModel, per_unit_f: float, fleets: dict[int, str]
) -> tuple[dict[str, Array], dict[str, float]]:
    """The age model's columns as groups × ages, and each fleet's share of F.

    `fleets` names the rows of the fleets to include. Each of several fleets has a selectivity that
    peaks at 1, so that its share is its apical F.
    """
    columns = {
        "natural_mortality": annual.M,
        "weight": annual.weight,
        "spawning_output": annual.spawning_output,
        "f_before_spawning": annual.f_before,
        "m_before_spawning": annual.m_before,
    }
    shares = {}
    for row, name in fleets.items():
        suffix, F = f"_{name}" if len(fleets) > 1 else "", per_unit_f * annual.F[row]
        if suffix:
            shares[name] = float(f"{F.max():.7g}")
        columns[f"selectivity{suffix}"] = F / shares.get(name, 1.0)
        columns[f"landings_weight{suffix}"] = annual.landings_weight[row]
        if (annual.landed_fraction[row] < 1).any():
            columns[f"landed_fraction{suffix}"] = annual.landed_fraction[row]
            columns[f"discards_weight{suffix}"] = annual.discards_weight[row]
    return columns, shares


def adult_shares(
    report: Report, dimensions: Dimensions, biology: Biology
) -> tuple[Array, bool, list[Note]]:
    """The mature share as groups × ages, whether SSB is a weight and not eggs, and notes."""
    females, season = dimensions.sex == 0, biology.spawning_season
    output, weight = biology.fecundity[females], biology.weight[season, females]
    maturity = np.full(output.shape, np.nan)
    # With weights at age read from a file, the parameters of maturity are placeholders.
    if "Biology_at_age" in report and not report.find_all("MEAN_BODY_WT", "read from wtatage"):
        table = biology_table(report)
        by_length, by_age = (
            from_biology_table(table, dimensions, c) for c in ("len_mat", "age_mat")
        )
        maturity = (by_length * by_age)[season, females]
    per_weight = ratio(output, weight, otherwise=0.0)
    notes = []
    if not (((maturity >= 0) & (maturity < 1.001)).all() and maturity.any()):
        # The youngest weights are too small to divide by.
        maturity = ratio(per_weight, per_weight[:, 2:].max(axis=1, keepdims=True), otherwise=0.0)
        text = (
            "The file holds no maturity, so the adult share at an age is its spawning output per "
            "unit of weight, over the highest. Only the split into juveniles and adults uses it."
        )
        notes.append(assumed("adult", text))
    adult = np.zeros(biology.fecundity.shape)
    adult[females] = maturity.clip(0, 1)
    if (~females).sum() == females.sum():
        adult[~females] = adult[females]
        text = "Males have their own mortality, growth and selectivity. They count as adults"
        notes.append(assumed("adult", f"{text} at the ages that females do."))
    is_weight = bool(0.3 < per_weight[:, -1].max() < 1.5)
    if not is_weight:
        text = (
            "SSB is the file's spawning output, such as eggs, and not a weight. Catch is in tonnes."
        )
        notes.append(found("unit", text))
    return adult[biology.origins], is_weight, notes

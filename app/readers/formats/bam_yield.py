"""Putting BAM's weights in the unit of its landings, and checking yield against the file's own.

The names of BAM's columns do not settle their scale: a file may have numbers in billions, and
multiply by 1,000 in its own code.
"""

import re

import numpy as np

from harvestfront.models.arrays import Array
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.readers.formats.r_equilibrium import ssb_per_recruit, yield_per_recruit
from harvestfront.readers.r.values import RObject
from harvestfront.readers.ranges import share_text

Columns = dict[str, Array]
"""The model's table by age, under the standard names."""

_SUBJECT = "checks.yield"
_MAX_GAP = 0.02
_MAX_POINTS = 50
_CATCH_WEIGHTS = ("landings_weight", "discards_weight")


def find_name(source: RObject, *patterns: str) -> str | None:
    """The first name in a list that matches a pattern, with the patterns tried in order."""
    return next((n for form in patterns for n in source.names if re.fullmatch(form, n[:100])), None)


def columns_by_f(table: RObject | None, f_name: str, name: str) -> tuple[Array, Array]:
    """A table's grid of F and one of its columns. Both are empty unless the grid starts at 0."""
    if table and {f_name, name} <= set(table.names):
        rates = table[f_name].vector()
        if rates.size > 1 and rates[0] == 0:
            return rates, table[name].vector(rates.size)
    return np.zeros(0), np.zeros(0)


def scale_weights_to_landings(
    file: RObject, columns: Columns, mass_unit: str, spawning_time: float, past_landings: Array
) -> tuple[Columns, list[Note]]:
    """The columns with weights that give yield in the file's unit, and notes on that check.

    The scale comes from the file's equilibrium landings, or else from its past landings.
    """
    ratios, source = _equilibrium_ratios(file, columns, mass_unit, spawning_time)
    is_exact = bool(ratios.size)
    if not is_exact:
        ratios, source = _past_ratios(file, columns, past_landings), "past landings"
    if not ratios.size:
        text = (
            "the file has no landings to check yield against, so its unit may not be as labelled."
        )
        return _scale_weights(columns, 1.0), [warning(_SUBJECT, text)]
    typical = float(np.median(ratios))
    factor = 10.0 ** round(np.log10(typical)) if is_exact else _nearest_power_of_1000(typical)
    if is_exact and abs(typical / factor - 1) > _MAX_GAP:
        # One ratio at every F is a unit, such as gutted weight, and not a fault in the model.
        is_constant = ratios.size > 2 and np.abs(ratios / typical - 1).max() < _MAX_GAP / 4
        factor = typical if is_constant else _nearest_power_of_1000(typical)
    notes = []
    if factor != 1:
        text = (
            f"Weights are multiplied by {factor:.4g}, which gives the scale of the file's {source}."
        )
        notes.append(assumed("units", text))
    gap = float(np.abs(ratios / factor - 1).max())
    if is_exact and gap <= _MAX_GAP:
        start = "with that factor, yield" if notes else "yield"
        text = f"Checked: {start} agrees with the file's {source}, to within {share_text(gap)}."
        notes.append(found(_SUBJECT, text))
    elif is_exact or not 0.67 < typical / factor < 1.5:
        text = (
            f"yield is {factor / ratios.max():.3g} to {factor / ratios.min():.3g} times the file's "
            f"{source}. Its landings weights or selectivity may not be those read."
        )
        notes.append(warning(_SUBJECT, text))
    return _scale_weights(columns, factor), notes


def _nearest_power_of_1000(value: float) -> float:
    """The power of 1,000 that is nearest to a positive number, on a log scale."""
    return float(1000.0 ** round(np.log10(value) / 3))


def _scale_weights(columns: Columns, factor: float) -> Columns:
    """The columns with catch weights times a factor, and stock weights on the same scale."""
    scaled = {name: columns[name] * factor for name in _CATCH_WEIGHTS if name in columns}
    weight = columns["weight"] * factor
    ratios = _finite_positive(scaled.get("landings_weight", weight) / weight)
    if ratios.size:
        weight = weight * _nearest_power_of_1000(float(np.median(ratios)))
    # A mean weight is 0/0 at an age that no fleet takes.
    filled = {name: np.where(values > 0, values, weight) for name, values in scaled.items()}
    return columns | filled | {"weight": weight}


def _weight_landed_per_death(columns: Columns) -> Array:
    """The weight that is landed for each fish that fishing kills, by age."""
    weight = np.nan_to_num(columns.get("landings_weight", columns["weight"]))
    return np.asarray(weight * columns.get("landed_fraction", 1.0))


def _equilibrium_ratios(
    file: RObject, columns: Columns, mass_unit: str, spawning_time: float
) -> tuple[Array, str]:
    """The file's equilibrium landings over ours at several F, and the name of those landings.

    Recruitment is the file's own at each F, so that only the yield per recruit is on trial.
    """
    table, parms = file.get("eq.series"), file["parms"]
    name = find_name(table, rf"L\.eq\.[\w.]*{re.escape(mass_unit)}", r"L\.eq") if table else None
    rates, landings = columns_by_f(table, "F.eq", name or "")
    if rates.size:
        source = f"eq.series${name}"
        recruits, ssb = (columns_by_f(table, "F.eq", key)[1] for key in ("R.eq", "SSB.eq"))
    else:
        source = f"msy.{mass_unit}"
        rates, landings, recruits, ssb = (
            np.array([parms.number(key, np.nan)]) for key in ("Fmsy", source, "Rmsy", "SSBmsy")
        )
    # Near a collapse, BAM puts a floor under recruitment.
    rows = np.flatnonzero(landings > 0.1 * np.nan_to_num(landings).max())
    M, landed, ratios = columns["natural_mortality"], _weight_landed_per_death(columns), []
    for row in rows[:: len(rows) // _MAX_POINTS + 1]:
        F = rates[row] * columns["selectivity"]
        if recruits.size and recruits[row] > 0:
            ratios.append(landings[row] / recruits[row] / yield_per_recruit(F, M, landed))
        elif ssb.size:
            per_recruit = ssb_per_recruit(F + M, columns["spawning_output"], spawning_time)
            ratios.append(landings[row] / ssb[row] * per_recruit / yield_per_recruit(F, M, landed))
    return _finite_positive(np.array(ratios)), source


def _past_ratios(file: RObject, columns: Columns, past_landings: Array) -> Array:
    """The file's landings over ours, from its numbers and Z, in its last ten years."""
    if "Z.age" not in file.names:
        return np.zeros(0)
    M = columns["natural_mortality"]
    numbers, Z = (file[name].array(None, M.size) for name in ("N.age", "Z.age"))
    years = min(len(past_landings), len(numbers), len(Z))
    numbers, Z = numbers[:years], Z[:years]
    killed = numbers * np.maximum(Z - M, 0) / Z * -np.expm1(-Z)
    ours = killed @ _weight_landed_per_death(columns)
    return _finite_positive(past_landings[:years] / ours)[-10:]


def _finite_positive(ratios: Array) -> Array:
    """The ratios that are above 0 and of a size that a unit could explain."""
    return ratios[(ratios > 1e-30) & (ratios < 1e30)]

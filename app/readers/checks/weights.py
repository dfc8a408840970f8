"""Whether weights keep one scale across columns, years and ages."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from harvestfront.models.arrays import Array, BoolArray
from harvestfront.models.notes import Note, found, warning
from harvestfront.readers.history import History
from harvestfront.readers.ranges import span

SUBJECT = "checks.weights"
_KINDS = ("weight", "catch_weight", "landings_weight", "discards_weight")
# Factors that growth, selection and sampling do not reach. Discards are the small fish of an age.
_COLUMNS, _DISCARDS, _YEARS, _AGES = 8, 30, 7, 100
# A stock weight this many times its age's median, or as many times less, is odd.
_ODD_WEIGHT = 4
_MATERIAL_CHANGE_OF_SSB = 0.2


def check_weights(history: History, averaged: range) -> list[Note]:
    """Check that weights keep one scale. A change is a warning only if it affects the results.

    The averaged years' weights make the model. Those of other years count only where a stock
    weight moves the SSB that recruitment is fitted to.
    """
    shape = (len(history.years), -1, len(history.ages))
    own = {history.sources[name]: name for name in reversed(_KINDS) if name in history.values}
    columns = {name: values.reshape(shape) for name, values in history.values.items()}
    names = [name for name in _KINDS if name in own.values()]
    columns["selectivity"] = columns["fishing_mortality"]
    faults = _scale_faults(columns, names, history.years, history.ages)
    if not faults:
        return [found(SUBJECT, "Checked: weights keep one scale.")]
    recent = {name: values[history.rows(averaged)] for name, values in columns.items()}
    serious = _scale_faults(recent, names, averaged, history.ages)
    stock_faults = _scale_faults(columns, ["weight"], history.years, history.ages)
    if stock_faults and _odd_weights_move_ssb(columns):
        serious = [*stock_faults, *(fault for fault in serious if not fault.startswith("weight"))]
    if serious:
        return [_mixed_units_warning(serious)]
    text = (
        f"Checked: weights keep one scale in {span(averaged)}, the years that are averaged. "
        f"Outside them, {'; '.join(faults)}, which hardly bears on the results."
    )
    return [found(SUBJECT, text)]


def check_weights_by_age(table: Mapping[str, Array]) -> list[Note]:
    """Check that the weights of a table by age, which may be by group and fleet, keep one scale."""
    ages = [int(age) for age in table["age"]]
    columns = {name: values.reshape(1, -1, len(ages)) for name, values in table.items()}
    names = [name for name in columns if name.startswith(_KINDS)]
    if "weight" not in names or not _comparable_logs(columns, names)[0]:
        return []
    faults = _scale_faults(columns, names, (), ages)
    if faults:
        return [_mixed_units_warning(faults)]
    return [found(SUBJECT, "Checked: weights keep one scale.")]


def _mixed_units_warning(faults: list[str]) -> Note:
    """The warning that lists changes of scale, with their usual causes."""
    remedy = "Grams and kilograms may be mixed, or a value may be a placeholder."
    return warning(SUBJECT, f"{'; '.join(faults)}. {remedy} Give all weights in one unit.")


def _odd_weights_move_ssb(columns: Mapping[str, Array]) -> bool:
    """Whether a year's SSB would change much if its odd stock weights were their ages' medians."""
    if "numbers" not in columns:
        return False
    weight = np.where(columns["weight"] > 0, columns["weight"], np.nan)
    is_never_weighed = np.isnan(weight).all(axis=0)
    usual = np.nanmedian(np.where(is_never_weighed, 0.0, weight), axis=0)
    is_odd = (weight > _ODD_WEIGHT * usual) | (weight < usual / _ODD_WEIGHT)
    mature = columns["numbers"] * columns.get("maturity", 1.0)
    given = np.nansum(mature * weight, axis=(1, 2))
    mended = np.nansum(mature * np.where(is_odd, usual, weight), axis=(1, 2))
    return bool((np.abs(given - mended) > _MATERIAL_CHANGE_OF_SSB * mended).any())


def _comparable_logs(
    columns: Mapping[str, Array], names: list[str]
) -> tuple[dict[str, Array], dict[str, BoolArray]]:
    """The logs of each kind of weight, and a mask of where it describes real fish, both by name."""
    logs = {name: np.log(np.where(columns[name] > 0, columns[name], np.nan)) for name in names}
    matters = {name: _has_fish(name, columns) & np.isfinite(logs[name]) for name in names}
    return {name: values for name, values in logs.items() if matters[name].any()}, matters


def _scale_faults(
    columns: Mapping[str, Array], names: list[str], years: Sequence[int], ages: Sequence[int]
) -> list[str]:
    """Describe each jump in scale between years, or else between columns, or else between ages."""
    logs, matters = _comparable_logs(columns, names)
    return (
        [*_jumps_between_years(logs, matters, years)]
        or [*_gaps_from_stock_weight(logs, matters, years)]
        or [*_jumps_between_ages(logs, matters, years, ages)]
    )


def _has_fish(name: str, columns: Mapping[str, Array]) -> BoolArray:
    """True where a kind of weight describes real fish: mature ones, or those caught.

    Elsewhere the weight is often a placeholder.
    """
    if name.startswith("weight"):
        return np.asarray(columns.get("maturity", np.ones(1)) > 0.01)
    fleet = name.partition("_weight")[2]
    rates = columns.get(f"selectivity{fleet}", np.ones((1, 1, 1)))
    is_fished = rates > 0.05 * np.nan_to_num(rates).max(axis=(1, 2), keepdims=True)
    default = np.full(1, 1.0 if f"selectivity{fleet}" in columns else 0.5)
    landed = columns.get(f"landed_fraction{fleet}", columns.get("landed_fraction", default))
    share = {"landings": landed, "discards": 1 - landed}.get(name.partition("_")[0], 1.0)
    return np.asarray(is_fished & (share > 0.05))


def _jumps_between_years(
    logs: dict[str, Array], matters: dict[str, BoolArray], years: Sequence[int]
) -> Iterator[str]:
    """Describe each kind of weight that changes many-fold from one year to the next."""
    for name, values in logs.items():
        rows = np.flatnonzero(matters[name].any(axis=(1, 2)))
        steps = _common_factor(np.diff(values[rows], axis=0))
        jumps = np.flatnonzero(np.abs(steps) > _log_limit(name, _YEARS))
        if jumps.size:
            factor = _factor_as_text(np.abs(steps[jumps]).max())
            when = span([years[row] for row in rows[jumps + 1]])
            yield f"{name} changes about {factor}-fold in {when}"


def _gaps_from_stock_weight(
    logs: dict[str, Array], matters: dict[str, BoolArray], years: Sequence[int]
) -> Iterator[str]:
    """Describe each kind of catch weight that is many times larger or smaller than the stock's."""
    if "weight" not in logs:
        return
    for name in logs:
        rows = np.flatnonzero(matters[name].any(axis=(1, 2)))
        gaps = _common_factor((logs[name] - logs["weight"])[rows])
        if (off := np.abs(gaps) > _log_limit(name, _COLUMNS)).any():
            when = "" if off.all() else f" in {span([years[i] for i in rows[off]])}"
            factor = _factor_as_text(np.median(gaps[off]))
            yield f"{name} is about {factor} times the stock weight{when}"


def _jumps_between_ages(
    logs: dict[str, Array], matters: dict[str, BoolArray], years: Sequence[int], ages: Sequence[int]
) -> Iterator[str]:
    """Describe each kind of weight that changes over 100-fold from one age to the next."""
    for name, values in logs.items():
        steps = np.diff(np.where(matters[name], values, np.nan), axis=2)
        steps[..., :1] = steps[..., :1].clip(max=0)  # larvae do grow that fast
        jumps = np.argwhere(np.abs(steps) > np.log(_AGES))
        if jumps.size:
            row, _, age = jumps[0]
            when = f" in {years[row]}" if years else ""
            yield f"{name} changes over {_AGES}-fold from age {ages[age]} to the next{when}"


def _log_limit(name: str, usual: float) -> float:
    """The log of the largest factor that is allowed: `usual`, or a wider one for discards."""
    return float(np.log(_DISCARDS if name.startswith("discards") else usual))


def _common_factor(logs: Array) -> Array:
    """For each year, the log ratio that three quarters of its ages reach in one direction, or 0."""
    ranked = np.sort(logs.reshape(len(logs), logs.shape[1] * logs.shape[2]), axis=1)  # NaN is last
    count, rows = np.isfinite(ranked).sum(axis=1), np.arange(len(logs))
    low, high = ranked[rows, count // 4], ranked[rows, count - 1 - count // 4]
    return np.asarray(np.nan_to_num(low.clip(0) + high.clip(max=0)))


def _factor_as_text(log: float) -> str:
    """The factor that has this log, as text with one significant digit."""
    return f"{float(f'{np.exp(log):.1g}'):g}"

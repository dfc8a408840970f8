"""The recruitment of a new study: the user's, the assessment's own, a fit, or an assumption."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from harvestfront.models.errors import InputError
from harvestfront.models.notes import found
from harvestfront.readers.assessment import Assessment, Setting, usable
from harvestfront.readers.formats.plain_tables import spawners_beside
from harvestfront.starter.draft import Draft
from harvestfront.study.model_data import ResolvedModel
from harvestfront.study.model_table import CURVE_PARAMETERS, describe_value

ASSUMED_CURVE = {"curve": "beverton_holt", "steepness": 0.75, "sigma": 0.5}
_HOCKEY_STICK = {"curve": "hockey_stick", "breakpoint_range": ["b_lim", "median_ssb"]}
_UNCERTAINTY = {"bootstrap": 200, "autocorrelation": "fit", "clip": 3}


def choose_recruitment(
    draft: Draft, assessment: Assessment, at_age: dict[str, Any], given: dict[str, Any]
) -> ResolvedModel:
    """Set the draft's recruitment, and return the resolved model. `given` are the user's keys."""
    stated = assessment.model.get("recruitment")
    if stated:
        draft.recruitment, draft.stated_curve = given, stated
        return draft.resolve()
    first_age = Setting(int(at_age["age"][0]), "the first age")
    lag = Setting(given["lag"], "as given") if "lag" in given else assessment.lag or first_age
    if given.keys() & CURVE_PARAMETERS:
        lagged = {} if lag is first_age else {"lag": lag.value}
        return _assume_curve(draft, at_age, lagged | given, "the curve was not given in full")
    draft.recruitment, draft.lag_reason = {"lag": lag.value, **given}, lag.reason
    try:
        if resolved := _fit_to_pairs(draft, assessment, knows_lag=lag is not first_age):
            draft.is_curve_fitted = True
            return resolved
        cause = "the data have no spawners and recruits"
    except InputError as error:
        if given.keys() - {"lag", "sigma"}:
            raise
        cause = f"no curve could be fitted ({error})"
    return _assume_curve(draft, at_age, given, cause)


def _fit_to_pairs(draft: Draft, assessment: Assessment, knows_lag: bool) -> ResolvedModel | None:
    """Find spawners and recruits in or beside the data, and fit them. None if there are none."""
    table, is_beside, data = None, False, Path(draft.model["data"])
    has_pairs = "data" in draft.recruitment or (
        assessment.is_history and "numbers" in assessment.tables
    )
    if not has_pairs:
        table = usable(assessment.spawners)
        if table is None and data.is_file() and (table := usable(spawners_beside(data))):
            draft.recruitment["data"], is_beside = Path(table.place), True
        if table is None:
            return None
        if not (knows_lag or table.needs_lag or table.lag is None):
            draft.recruitment["lag"], draft.lag_reason = table.lag, f"as in {table.label}"
    resolved = _fit_with_bootstrap(draft)
    if table and is_beside:
        text = f"Spawners and recruits are from {table.label}, found beside it."
        draft.notes.append(found("pairs", text))
    if table and table.needs_lag and not assessment.lag:
        draft.assumptions.append(
            f"The rows of {table.label} are taken to be calendar years, with recruits "
            f"{draft.recruitment['lag']} years after spawning. If each row is already a "
            "pair, rename its column of years to year_class."
        )
    return resolved


def _fit_with_bootstrap(draft: Draft) -> ResolvedModel:
    """Fit the draft's curve with a bootstrap: a hockey stick, unless the user named another."""
    given = draft.recruitment
    shape = {} if given.keys() & {"curve", "curves", "breakpoint"} else _HOCKEY_STICK
    if "breakpoint" in given:
        shape = {"curve": "hockey_stick"}
    draft.recruitment = shape | _UNCERTAINTY | given
    with suppress(InputError):
        return draft.resolve()
    if "autocorrelation" not in given:  # a few pairs give no estimate
        del draft.recruitment["autocorrelation"]
    return draft.resolve()


def _assume_curve(
    draft: Draft, at_age: dict[str, Any], given: dict[str, Any], cause: str
) -> ResolvedModel:
    """Complete the user's keys of the curve with assumed values, and say so. `cause` is why."""
    recruits = sum(at_age.get("numbers", [0])[:: len(at_age["age"])]) or 1000
    table = {**ASSUMED_CURVE, "unfished_recruitment": float(f"{recruits:.3g}")}
    if given.keys() & {"a", "b"}:
        del table["steepness"], table["unfished_recruitment"]
    draft.recruitment = table | given
    draft.assumed_keys = [key for key in table if key not in given]
    values = ", ".join(f"{key} = {describe_value(table[key])}" for key in draft.assumed_keys)
    if CURVE_PARAMETERS & {*draft.assumed_keys}:
        has_scale = "unfished_recruitment" in given
        relative = "" if has_scale else ", and yield and SSB are only relative"
        draft.assumptions.append(
            f"RECRUITMENT IS ASSUMED, NOT ESTIMATED, because {cause}. It has {values}. F_MSY and "
            f"every risk depend on these values{relative}. F0.1, Fmax and the F%SPR points do not "
            "depend on them."
        )
    elif values:
        draft.assumptions.append(f"Recruitment is assumed to have {values}, as {cause}.")
    return draft.resolve()

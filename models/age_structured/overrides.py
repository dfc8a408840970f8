"""Carrying a change of the age model's keys into its resampled years and its ensemble."""

from collections.abc import Mapping
from typing import Any

from harvestfront.models.age_structured.life_history import parse_life_history
from harvestfront.models.age_structured.recruitment import EnsembleMember, Recruitment
from harvestfront.models.errors import InputError
from harvestfront.models.parameters import as_dict
from harvestfront.models.recruitment.curves import BY_STEEPNESS, SHAPED
from harvestfront.models.recruitment.fitting import HOCKEY_STICKS
from harvestfront.models.recruitment.study_fit import FIT_KEYS

_BY_PARAMETERS = ("recruitment.a", "recruitment.b")
_BY_STEEPNESS = ("recruitment.steepness", "recruitment.unfished_recruitment")

Keys = Mapping[str, Any]


def parameters_carry_over(recruitment: Keys, curve: Any) -> bool:
    """Whether the recruitment keys mean the same on this other curve, which can then keep them."""
    if "steepness" in recruitment:
        return curve in BY_STEEPNESS
    return recruitment.get("curve") in HOCKEY_STICKS and curve in HOCKEY_STICKS


def outdated_keys(table: Keys, changes: Keys) -> list[str]:
    """The keys to drop under these changes, since they would mean something else.

    That happens on another curve, or when a and b replace steepness, or the other way round.
    One form of `assessment_error` likewise replaces another.
    """
    old = as_dict(table.get("recruitment")).get("curve")
    new = changes.get("recruitment.curve", old)
    given = {key for key, value in changes.items() if value is not None}
    keys: list[str] = []
    if new != old:
        keys.append("recruitment.curves")
        if new not in HOCKEY_STICKS:
            keys.append("recruitment.breakpoint")
        if old or new not in SHAPED:
            keys.append("recruitment.shape")
    is_other_form = new != old and not (old in HOCKEY_STICKS and new in HOCKEY_STICKS)
    if (old and is_other_form) or given & {*_BY_STEEPNESS}:
        keys += _BY_PARAMETERS
    if given & {*_BY_PARAMETERS}:
        keys += _BY_STEEPNESS
    if given >= {*_BY_PARAMETERS} or given >= {*_BY_STEEPNESS}:  # a whole curve replaces a fit
        keys += [f"recruitment.{key}" for key in FIT_KEYS]
        if as_dict(table.get("recruitment")).get("autocorrelation") == "fit":
            keys.append("recruitment.autocorrelation")
    if any(key.startswith("assessment_error.") for key in given):
        keys.append("assessment_error")
    return [key for key in keys if key not in changes]


def with_years_and_ensemble_updated(
    before: Keys, after: dict[str, Any], changes: Keys
) -> dict[str, Any]:
    """The model's keys after a change, with its past years and ensemble changed to match."""
    for key in ("biology_years", "selectivity_years"):
        if after.get(key) and before.get(key) and key not in changes:
            old, new = _table_by_age(before), _table_by_age(after)
            given = {name: changes.get(f"at_age.{name}") for name in new}
            for name in {*old, *new}:  # a column can also change with the life history
                if given.get(name) is None and list(old.get(name, ())) != list(new.get(name, ())):
                    given[name] = new.get(name, ())
            after[key] = [_updated_year(as_dict(year), given) for year in after[key]]
    old, new = (as_dict(table.get("recruitment")) for table in (before, after))
    if new.get("ensemble") and old != new and old.get("ensemble") == new["ensemble"]:
        after["recruitment"] = new | {"ensemble": _rescaled_ensemble(old, new, changes)}
    return after


def _table_by_age(table: Keys) -> Keys:
    """The table by age that a model's keys give, directly or through a life history."""
    if history := table.get("life_history"):
        try:
            return dict(parse_life_history(history).table())
        except ValueError:
            return {}  # validation names the fault
    return as_dict(table.get("at_age"))


def _updated_year(year: Keys, given: Keys) -> dict[str, Any]:
    """A past year's columns, after changes to the main table.

    A number multiplies the year's own column. A new column replaces it, so it is left out here.
    """
    factors = {name: given.get(name) for name in year}
    return {
        name: year[name] if factor is None else [factor * value for value in year[name]]
        for name, factor in factors.items()
        if factor is None or isinstance(factor, int | float)
    }


def _rescaled_ensemble(before: Keys, after: Keys, changes: Keys) -> list[dict[str, Any]]:
    """The ensemble, stretched along each axis as the main curve was, and with any new sigma."""
    old, new = (Recruitment.parse(table, "model.recruitment") for table in (before, after))
    along_ssb = along_recruits = 1.0
    keys = {"curve", "a", "b", "steepness", "unfished_recruitment", "shape"}
    if old.model_dump(include=keys) != new.model_dump(include=keys):
        is_other = (old.curve, old.shape) != (new.curve, new.shape)
        if is_other or not (old.a and new.a) or bool(old.b) != bool(new.b):
            raise InputError(
                "model.recruitment: simulations draw their curves from the ensemble, which can "
                "follow a change to a, b or sigma, but not this one. Change those, or remove the "
                "ensemble with model.recruitment.ensemble = []."
            )
        if old.b and new.b:
            along_ssb = old.b / new.b if old.curve == "ricker" else new.b / old.b
        along_recruits = new.a / old.a * (1 if old.curve == "beverton_holt" else along_ssb)
    has_sigma = new.sigma != old.sigma or changes.get("recruitment.sigma") is not None

    def rescaled(one: EnsembleMember) -> dict[str, Any]:
        """One member's keys, after that stretch."""
        return {
            "curve": one.curve,
            "a": one.a * along_recruits / (1 if one.curve == "beverton_holt" else along_ssb),
            "b": one.b / along_ssb if one.curve == "ricker" else one.b * along_ssb,
            "sigma": new.sigma if has_sigma else one.sigma,
        }

    return [rescaled(member) for member in old.ensemble]

"""Carrying a change of the age model's keys into its resampled years and its ensemble."""

from collections.abc import Mapping
from typing import Any

from harvestfront.models.age_structured.life_history import life_history_of
from harvestfront.models.age_structured.recruitment import EnsembleMember, Recruitment
from harvestfront.models.errors import InputError
from harvestfront.models.parameters import as_dict
from harvestfront.models.recruitment.curves import BY_STEEPNESS, SHAPED
from harvestfront.models.recruitment.fitting import HOCKEY_STICKS
from harvestfront.models.recruitment.study_fit import FIT_KEYS

_BY_PARAMETERS = ("recruitment.a", "recruitment.b")
_BY_STEEPNESS = ("recruitment.steepness", "recruitment.unfished_recruitment")

Keys = Mapping[str, Any]


def carries_over(recruitment: Keys, curve: Any) -> bool:
    """Whether a curve's parameters mean the same on another, which then keeps them."""
    if "steepness" in recruitment:
        return curve in BY_STEEPNESS
    return recruitment.get("curve") in HOCKEY_STICKS and curve in HOCKEY_STICKS


def outdated(table: Keys, changes: Keys) -> list[str]:
    """The keys that would mean something else on another curve, or beside its other form."""
    old = as_dict(table.get("recruitment")).get("curve")
    new, keys = changes.get("recruitment.curve", old), list[str]()
    given = {key for key, value in changes.items() if value is not None}
    if new != old:
        keys += ["recruitment.curves"] + ["recruitment.breakpoint"] * (new not in HOCKEY_STICKS)
        keys += ["recruitment.shape"] if old or new not in SHAPED else []
    is_other_form = new != old and not (old in HOCKEY_STICKS and new in HOCKEY_STICKS)
    keys += _BY_PARAMETERS if (old and is_other_form) or given & {*_BY_STEEPNESS} else ()
    keys += _BY_STEEPNESS if given & {*_BY_PARAMETERS} else ()
    if given >= {*_BY_PARAMETERS} or given >= {*_BY_STEEPNESS}:  # a whole curve replaces a fit
        keys += [f"recruitment.{key}" for key in FIT_KEYS]
        is_fitted = as_dict(table.get("recruitment")).get("autocorrelation") == "fit"
        keys += ["recruitment.autocorrelation"] * is_fitted
    return [key for key in keys if key not in changes]


def carried(before: Keys, after: dict[str, Any], changes: Keys) -> dict[str, Any]:
    """The changed keys, with any years and ensemble that were left behind brought along."""
    for key in ("biology_years", "selectivity_years"):
        if after.get(key) and before.get(key) and key not in changes:
            old, new = _columns(before), _columns(after)
            given = {name: changes.get(f"at_age.{name}") for name in new}
            given |= {
                n: new.get(n, ()) for n in {*old, *new} if _differs(old, new, n, given.get(n))
            }
            after[key] = [_year(as_dict(year), given) for year in after[key]]
    old, new = (as_dict(table.get("recruitment")) for table in (before, after))
    if new.get("ensemble") and old != new and old.get("ensemble") == new["ensemble"]:
        after["recruitment"] = new | {"ensemble": _ensemble(old, new, changes)}
    return after


def _columns(table: Keys) -> Keys:
    if history := table.get("life_history"):
        try:
            return dict(life_history_of(history).table())
        except ValueError:
            return {}  # validation names the fault
    return as_dict(table.get("at_age"))


def _differs(old: Keys, new: Keys, name: str, given: Any) -> bool:
    return given is None and list(old.get(name, ())) != list(new.get(name, ()))


def _year(year: Keys, given: Keys) -> dict[str, Any]:
    """A number multiplies the year's own column. A new column serves for every year."""
    factors = {name: given.get(name) for name in year}
    return {
        name: year[name] if factor is None else [factor * value for value in year[name]]
        for name, factor in factors.items()
        if factor is None or isinstance(factor, int | float)
    }


def _ensemble(before: Keys, after: Keys, changes: Keys) -> list[dict[str, Any]]:
    """Members that are stretched along each axis as the main curve is, and take its new sigma."""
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

    def moved(one: EnsembleMember) -> dict[str, Any]:
        return {
            "curve": one.curve,
            "a": one.a * along_recruits / (1 if one.curve == "beverton_holt" else along_ssb),
            "b": one.b / along_ssb if one.curve == "ricker" else one.b * along_ssb,
            "sigma": new.sigma if has_sigma else one.sigma,
        }

    return list(map(moved, old.ensemble))

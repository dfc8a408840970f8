"""A study's B_lim: the user's number, or a proposal that stays marked as one."""

from collections.abc import Mapping
from typing import Any

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note
from harvestfront.models.parameters import as_dict, with_changes
from harvestfront.models.recruitment import b_lim
from harvestfront.models.recruitment.fitting import Pairs
from harvestfront.problems.settings import Observed
from harvestfront.study.derivation import Derivations
from harvestfront.study.spec import Spec

PROVISIONAL = "provisional"


def without_request(table: Mapping[str, Any]) -> tuple[Mapping[str, Any], bool]:
    """A study's keys without `b_lim = "provisional"`, and whether they had it."""
    given = as_dict(table.get("targets")).get("b_lim")
    if not (isinstance(given, str) and given == PROVISIONAL):
        return table, False
    return {**table, "targets": with_changes(as_dict(table["targets"]), {"b_lim": None})}, True


def names_b_lim(curve_keys: Mapping[str, Any]) -> bool:
    """Whether the keys of a recruitment fit tie its breakpoint to B_lim."""
    return "b_lim" in (curve_keys.get("breakpoint"), *(curve_keys.get("breakpoint_range") or ()))


def is_fit_tied_to_b_lim(derivations: Derivations) -> bool:
    """Whether the main model's fitted breakpoint follows B_lim, so that the study needs one."""
    fit = derivations.model.fit if derivations.model else None
    return fit is not None and names_b_lim(fit.curve_keys)


def observed_pairs(observed: Observed) -> Pairs:
    """The study's spawners and recruits, or an InputError if too few to propose a B_lim from."""
    try:
        return Pairs.checked(observed.ssb, observed.recruits)
    except InputError:
        raise InputError(
            "targets.b_lim: none can be proposed without at least three different pairs of SSB "
            "and recruits. Give it a number."
        ) from None


def propose_from(observed: Observed) -> float:
    """The provisional B_lim that these spawners and recruits suggest."""
    return b_lim.propose_b_lim(observed_pairs(observed))


def with_proposal(spec: Spec) -> tuple[Spec, Note]:
    """The study with a proposed B_lim, and the note that says so."""
    value = propose_from(spec.observed)
    targets = spec.targets.model_copy(update={"b_lim": value})
    return spec.model_copy(update={"targets": targets}), b_lim.provisional(value)

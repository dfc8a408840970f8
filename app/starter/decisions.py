"""The sets of decisions that `new --decisions` can write a study for."""

from harvestfront.models.errors import InputError
from harvestfront.problems.space import canonical

F_ALONE = ("F",)
FIRST_CAPTURE = ("F", "delta_rec")
BY_STAGE = ("F_J", "F_A")


def parse_decisions(text: str) -> tuple[str, ...]:
    """The set of decisions that `--decisions` names, in any order, or an InputError."""
    names = sorted(canonical(name) for name in text.replace(",", " ").split())
    for known in (F_ALONE, FIRST_CAPTURE, BY_STAGE):
        if names == sorted(known):
            return known
    raise InputError(
        f"--decisions: new cannot write a study for '{text}'. Give F, or F,delta_rec (F and the "
        "age at first capture), or F_J,F_A (juveniles and adults). For other decisions, edit "
        "[decisions] in the study."
    )

"""Which parameters a sensitivity analysis varies, and over what."""

from collections.abc import Mapping, Sequence
from typing import Any

from harvestfront.models.errors import InputError, place
from harvestfront.optim.sensitivity import Factor
from harvestfront.study.setup import Setup
from harvestfront.study.spec import dotted
from harvestfront.study.variants import ModelVariants

DEFAULT_CHANGE = 0.1
_COLUMNS_VARIED = ("model.at_age.natural_mortality",)


def choose_factors(
    setup: Setup,
    ranges: Mapping[str, Sequence[float]],
    values: Mapping[str, Sequence[Any]],
    simulated: bool,
) -> dict[str, Factor]:
    """The parameters to vary, by dotted key, each with its range or values.

    They are those asked for, or else the study's `[uncertainty]` and `[sweep]`, or else every
    numeric parameter by a tenth either way.
    """
    if not (ranges or values):
        ranges, values = setup.spec.uncertainty, setup.spec.sweep
    current = dotted(setup.model.model_dump(), "model.")
    if not (ranges or values):
        ranges = _default_ranges(setup.variants, current)
    factors = {}
    for key, pair in ranges.items():
        if len(pair) != 2 or not pair[0] < pair[1]:
            raise InputError(
                f"{key}: {list(pair)} is not a range. Give the lowest, then the highest."
            )
        factors[key] = Factor(pair, is_range=True, integer=type(current.get(key)) is int)
    for key, listed in values.items():
        if len(listed) < 2:
            raise InputError(f"{key}: there is only one value. Give two or more, or a range.")
        factors.setdefault(key, Factor(listed, is_range=False))
    for key, factor in factors.items():
        with place(key):
            for value in factor.values:
                setup.variants.vary({key: value}, simulated)
    return factors


def _default_ranges(
    variants: ModelVariants, current: Mapping[str, Any]
) -> dict[str, Sequence[float]]:
    """A range of a tenth either side of each numeric parameter, where the model allows it."""
    given = dotted(variants.model.model_dump(exclude_unset=True), "model.")
    middles = {key: value for key, value in current.items() if type(value) is float and value}
    middles = {key: value for key, value in middles.items() if key in given} or middles
    middles |= {key: 1.0 for key in _COLUMNS_VARIED if current.get(key)}
    ranges: dict[str, Sequence[float]] = {}
    for key, middle in middles.items():
        ends = [middle * (1 + sign * DEFAULT_CHANGE) for sign in (-1, 1)]
        low, high = sorted(end if _is_valid(variants, key, end) else middle for end in ends)
        if low < high:
            ranges[key] = (low, high)
    if not ranges:
        raise InputError("the model has no parameter to vary by default. Name one.")
    return ranges


def _is_valid(variants: ModelVariants, key: str, value: float) -> bool:
    """Whether the model accepts this value for a parameter."""
    try:
        variants.vary({key: value}, simulated=False)
    except InputError:
        return False
    return True

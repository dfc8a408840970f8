"""The key `assessment_error`: how far the true initial state may be from the assessed one."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from harvestfront.models.arrays import Array
from harvestfront.models.parameters import Parameters

FROM_FILE = "file"
"""The value of `assessment_error` that asks for the uncertainty in the study's data."""
GUESSED_SIGMA = 0.2
"""The sd of log SSB that is usual where an assessment gives none."""
LARGEST_SIGMA = 2.0
_LARGEST_VARIANCE = 100.0
_ROUNDING = 1e-4
"""The share of a covariance's largest value by which rounding may have spoilt it."""

_Factor = Annotated[float, Field(ge=0, le=1e6)]


class AssessmentError(Parameters):
    """The error of the initial state, in one of three forms.

    The state is the numbers by group and age, and last the mean F of the starting year.
    """

    sigma: float | None = Field(default=None, ge=0, le=LARGEST_SIGMA)
    """The sd of the log of one factor on all numbers, and so of log SSB."""
    covariance: tuple[tuple[float, ...], ...] | None = None
    """That of the logs of the state."""
    iterations: tuple[tuple[_Factor, ...], ...] | None = None
    """Equally likely states, each as multiples of the assessed one."""
    source: str | None = Field(default=None, max_length=200)
    """Where it comes from, if it was read from an assessment."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_words(cls, given: Any) -> Any:
        """Refuse "file" where no assessment is at hand, and any other bare word or number."""
        if asks_for_file(given):
            raise ValueError(
                f'"{FROM_FILE}" needs an assessment to read, and this model has no `data` at hand. '
                f"Give the sd of log SSB, as in {{ sigma = {GUESSED_SIGMA} }}."
            )
        if isinstance(given, str | int | float):
            raise ValueError(
                f'{given!r:.40} is not allowed. Give "{FROM_FILE}", or the sd of log SSB as in '
                f"{{ sigma = {GUESSED_SIGMA} }}. A sigma of 0 turns it off."
            )
        return given

    @field_validator("covariance")
    @classmethod
    def _check_covariance(cls, rows: tuple[tuple[float, ...], ...] | None) -> Any:
        """Refuse a covariance that is not square, or is not a valid covariance matrix."""
        if rows is None:
            return None
        if not rows or any(len(row) != len(rows) for row in rows):
            raise ValueError("it is not square. Give as many rows as each has values.")
        if fault := covariance_fault(np.array(rows)):
            raise ValueError(f"{fault}. Correct it, or give a sigma in its place.")
        return rows

    @model_validator(mode="after")
    def _check_one_form(self) -> Self:
        """Refuse anything but exactly one of sigma, covariance and iterations."""
        forms = [self.sigma, self.covariance, self.iterations]
        if sum(form is not None for form in forms) != 1 or self.iterations == ():
            raise ValueError("give exactly one of sigma, covariance and iterations.")
        return self

    def check_size(self, cells: int) -> None:
        """Raise a ValueError unless the state is that of a stock with this many groups × ages."""
        for row in self.covariance or self.iterations or ():
            if len(row) != cells + 1:
                raise ValueError(
                    f"assessment_error: a row has {len(row)} values, and the stock needs "
                    f"{cells + 1}: one for each age of each group, and one for F. Correct it, or "
                    "give a sigma in its place."
                )

    @property
    def is_guess(self) -> bool:
        """Whether this is only the usual sigma, which no assessment gave."""
        return self.source is None and self.sigma == GUESSED_SIGMA

    def describe(self) -> str:
        """A sentence or two on how each replicate's start is drawn, and what that rests on."""
        start = "Each replicate starts from its own draw of the initial state"
        if self.is_guess:
            return (
                f"{start}, with an sd of log SSB of {self.sigma:g}. That is a guess, and was not "
                "read from the assessment: give its own as model.assessment_error.sigma."
            )
        if self.sigma is not None:
            whose = f"from {self.source}" if self.source else "as the study states"
            return f"{start}, with an sd of log SSB of {self.sigma:.3g}, {whose}."
        given = "covariance" if self.covariance else "iterations"
        whence = self.source or f"the study's {given}"
        return f"{start}, from {whence}."


def asks_for_file(given: object) -> bool:
    """Whether a value of `assessment_error`, not yet validated, is the word "file"."""
    return isinstance(given, str) and given == FROM_FILE


def covariance_fault(matrix: Array) -> str | None:
    """Why a square matrix cannot be the covariance of logs, or None if it can be."""
    if not np.isfinite(matrix).all():
        return "the covariance has missing values"
    largest = np.abs(matrix).max()
    if largest > _LARGEST_VARIANCE:
        return f"the covariance reaches {largest:.3g}, which is too large for one of logs"
    if np.abs(matrix - matrix.T).max() > _ROUNDING * largest:
        return "the covariance is not symmetric"
    least = np.linalg.eigvalsh(matrix)[0]
    if least < -_ROUNDING * largest:
        return (
            f"the covariance is not positive definite (it has an eigenvalue of {least:.3g}), so "
            "no state can be drawn from it"
        )
    return None

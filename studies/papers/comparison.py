"""A published value beside ours, with a verdict that is computed from the two."""

import math
from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Comparison:
    """One row of comparison.csv."""

    quantity: str
    published: float
    computed: float | None
    """None where the paper does not print the inputs."""
    tolerance: float
    basis: str
    """Where the tolerance comes from."""
    if_different: str = ""
    """The known cause of a difference, or the inputs that are missing."""
    kind: str = "number"
    """`number`, or `claim` for a statement in words, which is weaker evidence."""

    @property
    def verdict(self) -> str:
        """One of `agrees` (within the tolerance), `differs` and `not_reproducible`."""
        if self.computed is None:
            return "not_reproducible"
        gap = abs(self.computed - self.published)
        return "agrees" if gap <= self.tolerance or math.isclose(gap, self.tolerance) else "differs"

    @property
    def reason(self) -> str:
        """A sentence that explains the verdict."""
        if self.verdict == "agrees":
            return f"Within {self.basis}."
        return self.if_different or f"Outside {self.basis}; the cause is not known."


def half_digit(published: str) -> float:
    """Half a unit of the last digit of a number as printed: 0.0005 for "0.130"."""
    return 0.5 * 10.0 ** int(Decimal(published).as_tuple().exponent)


def compare_number(
    quantity: str,
    published: str,
    computed: float,
    *,
    standard_error: float = 0.0,
    input_rounding: float = 0.0,
    if_different: str = "",
) -> Comparison:
    """Compare with a number as printed, such as "0.130", whose last digit sets the tolerance.

    Three Monte Carlo standard errors are added, and `input_rounding`: how far the result can
    move within the rounding of the printed inputs.
    """
    sources = {
        "printed rounding": half_digit(published),
        "the rounding of the inputs": input_rounding,
        "three Monte Carlo standard errors": 3 * standard_error,
    }
    basis = " plus ".join(source for source, size in sources.items() if size)
    tolerance = float(sum(sources.values()))
    return Comparison(quantity, float(published), float(computed), tolerance, basis, if_different)


def check_claim(statement: str, holds: bool, if_different: str = "") -> Comparison:
    """Check a statement that the paper makes without a number: 1 is true and 0 is false."""
    basis = "the terms of the claim (1 is true, 0 is false)"
    return Comparison(statement, 1.0, float(holds), 0.0, basis, if_different, "claim")


def not_reproducible(quantity: str, published: float, missing: str) -> Comparison:
    """Record a published value whose inputs are not printed."""
    return Comparison(quantity, published, None, math.nan, "", missing)

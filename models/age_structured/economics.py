"""Prices and costs: revenue = Σ price × landings, and cost = fixed cost + variable cost × effort.

Effort is in units of the decision F, after any cut by a harvest rule. Another pattern counts as
the F that gives the same mean over all ages. A mean over the Fbar ages alone would let a search
fish the other ages for nothing. Nor does `delta_rec` save any effort, as a wider mesh does not.
"""

from collections.abc import Iterator
from numbers import Real
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from harvestfront.models.age_structured.tables import LARGEST, Columns, fleets_of
from harvestfront.models.base import Quantity
from harvestfront.models.parameters import Parameters


def _parse_amount(given: Any) -> float:
    """A price or a cost as a float, or a ValueError unless it is a number of 0 or more."""
    if isinstance(given, bool) or not isinstance(given, Real) or not 0 <= float(given) <= LARGEST:
        raise ValueError(f"{given!r:.40} is not allowed. Give a number, of 0 or more.")
    return float(given)


def _parse_prices(given: Any) -> Any:
    """One price for all ages, a tuple with a price for each age, or None."""
    given = given.tolist() if hasattr(given, "tolist") else given
    if isinstance(given, list | tuple):
        return tuple(map(_parse_amount, given))
    return None if given is None else _parse_amount(given)


def _parse_costs(given: Any) -> Any:
    """One variable cost for all fleets, or a dict with a cost for each fleet."""
    if hasattr(given, "items"):
        return {str(fleet): _parse_amount(cost) for fleet, cost in given.items()}
    return _parse_amount(given)


class Economics(Parameters):
    """All in one currency. Nothing is discounted."""

    price: Annotated[float | tuple[float, ...] | None, BeforeValidator(_parse_prices)] = None
    """Per unit of landed weight, for all ages or for each, unless the table has the column."""
    variable_cost: Annotated[float | dict[str, float], BeforeValidator(_parse_costs)] = 0.0
    """A year's cost per unit of F, or for each fleet per unit of its own rate."""
    fixed_cost: float = Field(default=0.0, ge=0, le=LARGEST)
    """A year's cost, whether or not there is any fishing."""
    currency: str = "money"

    def has_prices(self, table: Columns) -> bool:
        """Whether prices are given, here or as a column of the table by age."""
        return self.price is not None or "price" in table

    def check(self, table: Columns, groups: int) -> None:
        """Raise a ValueError unless the prices and costs fit the stock's ages and fleets."""
        ages, fleets, cost = len(table["age"]), fleets_of(table), self.variable_cost
        if self.price is not None and "price" in table:
            raise ValueError(
                "economics.price is given, and so is a column 'price'. Remove one. To multiply "
                "the column, set model.at_age.price to a number."
            )
        if (cost or self.fixed_cost) and not self.has_prices(table):
            raise ValueError(
                "economics has costs but no price. Add price there, or as a column with a number "
                "at every age."
            )
        if isinstance(self.price, tuple) and len(self.price) not in (ages, ages * groups):
            raise ValueError(
                f"economics.price has {len(self.price)} values for {ages} ages. "
                "Give one number, or one for each age."
            )
        if isinstance(cost, dict) and not (fleets and set(cost) == set(fleets)):
            each = f", or one for each of {', '.join(fleets)}" if fleets else ""
            raise ValueError(
                f"economics.variable_cost does not name the stock's fleets. Give one number{each}."
            )

    def metrics(self, table: Columns) -> dict[str, Quantity]:
        """The declarations of revenue, cost and profit, or none if there are no prices."""
        if not self.has_prices(table):
            return {}
        unit = f"{self.currency} per year"
        return {
            "revenue": Quantity(
                "Revenue",
                unit,
                role="yield",
                description="What a year's landings sell for, once the stock has settled.",
            ),
            "cost": Quantity(
                "Cost",
                unit,
                "low",
                description="The fixed cost of a year, and the cost that grows with effort.",
            ),
            "profit": Quantity(
                "Profit", unit, role="yield", description="Revenue less cost, without discounting."
            ),
        }

    def describe(self, table: Columns) -> Iterator[str]:
        """Sentences for the report on how revenue and cost are worked out."""
        if not self.has_prices(table):
            return
        price = f"{self.price:g}" if isinstance(self.price, float) else "the price at age"
        yield f"Revenue is {price} times the landed weight, at equilibrium. Nothing is discounted."
        variable = self.variable_cost
        if not (variable or self.fixed_cost):
            yield "No costs are given, so profit is revenue."
            return
        if isinstance(variable, dict):
            terms = " + ".join(f"{cost:g} × F_{fleet}" for fleet, cost in variable.items())
        else:
            terms = f"{variable:g} × F"
        yield (
            f"A year's cost is {self.fixed_cost:g} + {terms}, after any cut by a harvest rule. "
            "delta_rec saves no cost. Other rates cost as much as the F with the same mean over "
            "all ages."
        )

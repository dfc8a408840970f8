"""The years that a mean is taken over, as `[model]` and `[forecast]` give them."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from harvestfront.models.parameters import as_number


def _check_window(given: Any) -> Any:
    """Validate a window: a number of years, or the first and last year."""
    if given is None:
        return None
    is_range = isinstance(given, list | tuple)
    numbers = [as_number(one) for one in (given if is_range else [given])]
    are_whole = all(type(one) is int and 0 < one < 10_000 for one in numbers)
    if not are_whole or len(numbers) != (2 if is_range else 1):
        raise ValueError(
            f"{given!r:.40} is not allowed. Give a number of years, such as 3, or the first and "
            "last year, such as [2015, 2019]."
        )
    if is_range and numbers[0] > numbers[1]:
        raise ValueError(f"{numbers[0]} is after {numbers[1]}. Swap them.")
    return numbers if is_range else numbers[0]


Window = int | tuple[int, int]
"""The last so many years of data, or the first and last year."""
GivenWindow = Annotated[Window | None, BeforeValidator(_check_window)]
"""The type of a key that holds a window."""

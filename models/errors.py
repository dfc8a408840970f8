"""The one error that bad input raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from harvestfront.models.printable import escape_control_characters


class InputError(ValueError):
    """Input that cannot be used. The message gives the place, the cause and the remedy."""

    def __str__(self) -> str:
        return escape_control_characters(super().__str__())


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the known name nearest to a misspelt one, or else lists them all."""
    by_lower_case = {option.lower(): option for option in known}
    nearest = get_close_matches(name.lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return f"Choose from: {', '.join(by_lower_case.values())}."


@contextmanager
def place(where: object) -> Iterator[None]:
    """Prefix `where`, such as a key or file, to the message of any InputError in the block."""
    try:
        yield
    except InputError as error:
        if not where or str(error).startswith(f"{where}:"):
            raise
        raise type(error)(f"{where}: {error}") from None

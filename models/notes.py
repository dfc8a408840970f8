"""What the user is told beside a result: a finding, a guess or a warning."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, Self


@dataclass(frozen=True)
class Note:
    """Code goes by the level and the subject, and never by the wording."""

    level: Literal["found", "assumed", "warning"]
    subject: str
    """The key or the quantity that it is about, such as `fbar_ages` or `recruitment`."""
    text: str

    def __str__(self) -> str:
        return f"Warning: {self.text}" if self.level == "warning" else self.text

    def under(self, place: str) -> Self:
        """The same note, saying where it holds."""
        return replace(self, text=f"In {place}: {self.text}")


found = partial(Note, "found")
assumed = partial(Note, "assumed")
warning = partial(Note, "warning")

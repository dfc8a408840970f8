"""What the user is told beside a result: a finding, a guess, a warning or a doubt."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, Self


@dataclass(frozen=True)
class Note:
    """Code goes by the level and the subject, and never by the wording."""

    level: Literal["found", "assumed", "warning", "doubt", "danger"]
    """A doubt or a danger is a clause about one strategy, which a warning then quotes. A doubt
    says that an estimate may be wrong, and a danger that the stock is at stake."""
    subject: str
    """The key or the quantity that it is about, such as `fbar_ages` or `recruitment`."""
    text: str
    brief: str = ""
    """Its gist in a few words, with the value, for a list: `a 2021 catch of 15,985`."""

    def __str__(self) -> str:
        return f"Warning: {self.text}" if self.level == "warning" else self.text

    def under(self, place: str) -> Self:
        """The same note, with `In <place>:` before its text."""
        return replace(self, text=f"In {place}: {self.text}")


found = partial(Note, "found")
assumed = partial(Note, "assumed")
warning = partial(Note, "warning")
doubt = partial(Note, "doubt")
danger = partial(Note, "danger")

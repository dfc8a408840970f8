"""The parts of the page that depend on the kind of result, as plain text for its template.

Every report has the same frame, findings, trade-offs, linked views and assumptions. A kind of
result supplies `Contents`: its opening, and the sections that follow the findings.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from harvestfront.outputs.report.pictures import Picture
from harvestfront.outputs.report.tables import Table


class KeyFigure(NamedTuple):
    """One of the large figures at the top. Five fit in a row, each with a short `detail`."""

    label: str
    value: str
    unit: str
    detail: str
    tone: Literal["plain", "advice", "warning"] = "plain"


class OptionHeading(NamedTuple):
    """The head of one option's column in the opening table."""

    label: str
    is_advised: bool = False
    breaks_limits: bool = False
    broken_limit: str = "breaks a limit"
    """What is printed under the label if it breaks any, such as `risk above 5%`."""


class OptionCell(NamedTuple):
    """An option's value, with any `change` in small print below it."""

    text: str
    change: str = ""


class OptionRow(NamedTuple):
    """A decision or a metric, with a cell for each option."""

    label: str
    unit: str
    cells: list[OptionCell]


class OptionsTable(NamedTuple):
    """A few options side by side. Five options and about nine rows fit the first screen."""

    title: str
    headings: list[OptionHeading]
    rows: list[OptionRow]
    remark: str


class Opening(NamedTuple):
    """The first screen. The page puts the cautions above the picture and the table."""

    key_figures: list[KeyFigure]
    reasons: dict[str, str]
    """Why each piece of advice is given, in a sentence, by the label of its key figure."""
    picture: Picture | None
    table: OptionsTable


class Section(NamedTuple):
    """A section of the page, which is left out if it has no cards.

    `name` is its anchor, and `link` the word or two that the menu has for it.
    """

    name: str
    link: str
    title: str
    cards: list[Picture | Table]
    introduction: str = ""


class FoldedList(NamedTuple):
    """Sentences under a title, which the reader can fold away or open."""

    title: str
    sentences: list[str]
    is_open: bool = False


class Contents(NamedTuple):
    """What one kind of result puts in the report."""

    opening: Opening
    sections: list[Section]
    assumptions: Sequence[FoldedList] = ()
    """If given, these take the place of the plain list of assumptions."""

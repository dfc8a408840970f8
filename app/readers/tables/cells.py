"""What one cell holds: a number, an age, a year, or nothing."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

Cell = str | float
"""Text files give text. Workbooks and DataFrames give numbers too."""

_MISSING = frozenset({"", "na", "nan", "n/a", "#n/a", "<na>", "null", "none", "-", "–", "."})
_FULL_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)}
_LONGEST_NUMBER = 400
_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
_NUMERIC = re.compile(rf"[+\-−]?[.,]?\d(?:[\d.,]|\s\d{{3}})*{_EXPONENT}(?:\s?%)?")
_PLAIN = re.compile(rf"[+-]?(?:\d+\.?\d*|\.\d+){_EXPONENT}")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in (",", ".")}
_SPACED = re.compile(r"[+-]?\d{1,3}(?:\s\d{3})+(?:[.,]\d+)?")
# R turns the column name `8+` into `X8.`.
_AGE = re.compile(
    r"(?:age|[xafn])?[\s_.-]*?(?<!^-)(\d+)(?:[.,]0+)?[\s_-]*"
    r"(\+|plus|p|\+ ?gp|(?:and|&|or) (?:older|over|up))?(?: ?(?:yrs?|years?))?"
    r"|x(\d+)(\.)"
)
_AT_LEAST = re.compile(r"(?:>=|≥)\s*(\d+)")
_PLUS_GROUP = re.compile(r"(?:\+|x\.|plus)[\s_.-]*(?:gp|grp|group)|\+|plus", re.IGNORECASE)
# R writes the column 2005/06 as X2005.06, and Excel turns 2005-06 into the first of June.
_SPLIT_YEAR = re.compile(r"(?:x(?=\d{4}\.)|(?!\d{4}\.))(\d{4}) ?[-/–_.] ?(\d{4}|\d\d?)(?:-01)?")
_YEAR = re.compile(r"(?:year|[xy])?[\s_.]*(\d+)(?:[.,]0+)?")


class Row(NamedTuple):
    """The cells of one row, and its number as an editor or a spreadsheet shows it."""

    number: int
    cells: list[Cell]


def tidy_text(text: str) -> str:
    """A cell's text, trimmed, and with the full-width forms of East Asian keyboards made plain."""
    return text.strip() if text.isascii() else text.translate(_FULL_WIDTH).strip()


def count_numbers(row: Row) -> int:
    """How many of a row's cells look like numbers."""
    return sum(map(is_numeric, row.cells))


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty, or says that it has no value."""
    return cell.lower() in _MISSING if isinstance(cell, str) else math.isnan(cell)


def is_numeric(cell: Cell) -> bool:
    """Whether a cell looks like a number in some country's style."""
    if isinstance(cell, str):
        return len(cell) <= _LONGEST_NUMBER and bool(_NUMERIC.fullmatch(cell))
    return not math.isnan(cell)


def as_text(cell: Cell) -> str:
    """A cell as a person would see it."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _label_text(cell: Cell) -> str:
    """A cell as lower-case text to match against ages and years. Empty if it is too long."""
    text = as_text(cell)[:_LONGEST_NUMBER].lower()
    # NumPy's savetxt writes 8 as 8.000000000000000000e+00.
    if "e" in text and "d" not in text and _PLAIN.fullmatch(text):
        return as_text(float(text))
    return text if len(text) < 30 else ""


@lru_cache(maxsize=1024)
def as_age(cell: Cell) -> tuple[int, bool] | None:
    """The age in `8`, `age 8`, `X8` or `8+`, and whether it is marked as a plus group."""
    found = _AGE.fullmatch(_AT_LEAST.sub(r"\1+", _label_text(cell)))
    return (int(found[1] or found[3]), bool(found[2] or found[4])) if found else None


def is_plus_label(cell: Cell) -> bool:
    """Whether a cell names the plus group without its age, as `+gp` does."""
    return isinstance(cell, str) and bool(_PLUS_GROUP.fullmatch(cell))


def as_year(cell: Cell) -> int | None:
    """The year in `1990`, `1990.0` or `X1990`, or the first of those in `1990/91`."""
    found = _YEAR.fullmatch(_label_text(cell))
    return int(found[1]) if found else as_split_year(cell)


def as_split_year(cell: Cell) -> int | None:
    """The first year of a label that spans two, such as `2005/06`. None for any other cell."""
    found = _SPLIT_YEAR.fullmatch(_label_text(cell))
    if found and int(found[2]) in (int(found[1]) + 1, (int(found[1]) + 1) % 100):
        return int(found[1])
    return None


@dataclass(frozen=True)
class NumberStyle:
    """How the numbers of one table are written."""

    decimal: str | None = "."
    """The decimal mark, or None if the table does not show which it is."""
    grouped: bool = False
    """Whether the table shows that the other mark separates thousands."""

    @classmethod
    def of(cls, cells: Iterable[Cell], separator: str) -> "NumberStyle":
        """Infer the decimal and thousands marks from some cells. `1,234` alone proves nothing."""
        marked = [c for c in cells if isinstance(c, str) and ("," in c or "." in c)]
        if separator != ";" and not any("," in cell and is_numeric(cell) for cell in marked):
            return cls()
        votes, grouped = {".": 0, ",": 0}, False
        for cell in filter(is_numeric, marked):
            last, other = (".", ",") if cell.rfind(".") > cell.rfind(",") else (",", ".")
            if not _GROUPED[last].fullmatch(cell):
                votes[last] += 1
                grouped |= other in cell
            elif cell.count(last) > 1:
                votes[other] += 1
                grouped = True
        if bool(votes["."]) == bool(votes[","]):
            return cls(None)
        decimal = max(votes, key=votes.__getitem__)
        # Excel quotes "1,234" in a CSV file only where the comma separates thousands.
        return cls(decimal, grouped or (decimal, separator) == (".", ","))

    def read(self, cell: Cell) -> float:
        """The cell's number, NaN if it is missing, or a ValueError with the cause and remedy."""
        if is_missing(cell):
            return math.nan
        if isinstance(cell, str) and cell.endswith("%") and is_numeric(cell):
            return self.read(cell[:-1].rstrip()) / 100
        value = self._parse(cell) if isinstance(cell, str) else cell
        if math.isinf(value) or abs(value) > 1e100:
            raise ValueError(f"'{as_text(cell):.40}' is too large. Correct it.")
        return value

    def _parse(self, cell: str) -> float:
        """Parse text as a number in this style, or raise a ValueError that says what is wrong."""
        if len(cell) > _LONGEST_NUMBER:
            raise ValueError(f"'{cell:.40}...' is too long for a number. Correct it.")
        if self.decimal == "." and _PLAIN.fullmatch(cell):
            return float(cell.lower().replace("d", "e"))
        text = cell.replace("−", "-")
        if _SPACED.fullmatch(text):
            text = "".join(text.split())
        if self.decimal is None and any(form.fullmatch(text) for form in _GROUPED.values()):
            raise ValueError(
                f"'{cell:.40}' may have a decimal mark or a thousands mark. Save the table with "
                "decimal points, commas between columns and no thousands marks."
            )
        is_comma = self.decimal == "," if self.decimal else text.rfind(",") > text.rfind(".")
        decimal, other = (",", ".") if is_comma else (".", ",")
        if other in text and is_numeric(text):
            whole, _, fraction = text.partition(decimal)
            if not (self.grouped and _GROUPED[other].fullmatch(whole)) or other in fraction:
                raise ValueError(
                    f"'{cell:.40}' has '{other}' where the other numbers have the decimal mark "
                    f"'{decimal}'. Use one decimal mark, and no thousands marks."
                )
            text = text.replace(other, "")
        text = text.replace(",", ".")
        if not _PLAIN.fullmatch(text):
            raise ValueError(f"'{cell:.40}' is not a number. Write a number alone, or NA for none.")
        return float(text.lower().replace("d", "e"))

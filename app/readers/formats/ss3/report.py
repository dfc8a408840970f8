"""The text of a Report.sso, as sections and tables. Only what is asked for is ever parsed."""

import gzip
import re
import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.errors import InputError
from harvestfront.readers.limits import MAX_AGE

MAX_REPORT_BYTES = 300_000_000
_RERUN = "Copy the file again, or run Stock Synthesis again."

_SECTIONS = (
    "DEFINITIONS LIKELIHOOD PARAMETERS DERIVED_QUANTITIES MGparm_By_Year_after_adjustments "
    "RECRUITMENT_DIST RECRUITMENT_DIST_Bmark RECRUITMENT_DIST_BENCHMARK_from_years MOVEMENT CATCH "
    "TIME_SERIES SPAWN_RECRUIT LEN_SELEX AGE_SELEX NUMBERS_AT_AGE CATCH_AT_AGE BIOLOGY "
    "Natural_Mortality Natural_Mortality_Bmark AGE_LENGTH_KEY AGE_AGE_KEY SPR/YPR_Profile"
)
_HEADING = re.compile(
    rf"\n ?({_SECTIONS.replace(' ', '|')}|Biology_at_age(?=[_\s])|MEAN_BODY_WT(?=\())"
    r"(?:(?<=_age)|[\s:(])".encode()
)
_NUMBERED_ROWS_END = re.compile(rb"\n(?! *-?\d)")
# Later versions renamed these columns.
_ALIASES = {
    "gender": "sex",
    "year": "yr",
    "birthseason": "birthseas",
    "bio_pattern": "gp",
    "g_pattern": "gp",
    "gpattern": "gp",
    "int_age": "age",
    "settle_timing#": "settlement",
    "fleet_name": "name",
}


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    try:
        with path.open("rb") as file:
            is_packed = file.read(2) == b"\x1f\x8b"
        too_large = path.stat().st_size > MAX_REPORT_BYTES
        if not too_large:
            with gzip.open(path) if is_packed else path.open("rb") as stream:
                content = stream.read(MAX_REPORT_BYTES + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path}: the gzip file is damaged or cut short. {_RERUN}") from None
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror}).") from None
    if too_large or len(content) > MAX_REPORT_BYTES:
        raise InputError(
            f"{path}: the report is larger than the limit of {MAX_REPORT_BYTES // 10**6} MB. "
            "Run Stock Synthesis again with fewer forecast years, or without the tables by length."
        )
    return content


def damaged(place: str, cause: str) -> InputError:
    """The error for a report that does not hold together."""
    return InputError(f"{place}: {cause}, so the report seems damaged or cut short. {_RERUN}")


def number(word: bytes | str) -> float:
    """A word's value, or NaN for `_`, `NA` and the ways in which C++ writes NaN and infinity."""
    try:
        value = float(word)
    except ValueError:
        return np.nan
    return value if np.isfinite(value) else np.nan


@dataclass(frozen=True)
class Table:
    """Rows of words under a header. Columns go by their lower-case names in version 3.30."""

    place: str
    header: tuple[str, ...]
    rows: list[bytes]

    def where(self, column: str, *words: object) -> Self:
        """The rows that have one of these words in a column."""
        at, wanted = self._position(column), {str(word).encode() for word in words}
        kept = [row for row in self.rows if wanted.intersection(row.split(None, at + 1)[at:][:1])]
        return replace(self, rows=kept)

    def words(self, column: str) -> list[str]:
        at = self._position(column)
        return [_text(b"".join(row.split(None, at + 1)[at:][:1])) for row in self.rows]

    def by_label(self) -> dict[str, float]:
        pairs = zip(self.words("label"), self.words("value"), strict=True)
        return {label.lower(): number(value) for label, value in pairs}

    def numbers(self, *columns: str) -> Array:
        """Rows × these columns."""
        return self._load([self._position(column) for column in columns])

    def indices(self, column: str, count: int, first: int = 1) -> IntArray:
        """A column that counts from `first`, as positions from 0 to `count` − 1."""
        values = self.numbers(column)[:, 0] - first
        if ((values < 0) | (values >= count) | (values % 1 != 0)).any():
            raise damaged(self.place, f"'{column}' is not always {first} to {first + count - 1}")
        return values.astype(np.int64)

    def last(self, count: int) -> Array:
        """Rows × the last columns, which hold a value for each age or length."""
        width = len(self.header)
        values = self._load([*range(max(width - count, 0), width), -1])
        if values.shape[1] != count + 1 or (values[:, -1] != values[:, -2]).any():
            raise damaged(self.place, "a row is longer than the header")
        if (values < 0).any():
            raise damaged(self.place, "a value is negative")
        return values[:, :-1]

    def _position(self, column: str) -> int:
        if column not in self.header:
            raise damaged(self.place, f"there is no column '{column}'")
        return self.header.index(column)

    def _load(self, positions: list[int]) -> Array:
        if not self.rows:
            return np.zeros((0, len(positions)))
        try:
            values = np.loadtxt(self.rows, usecols=positions, ndmin=2, comments=None)
        except ValueError:
            raise damaged(self.place, "a row is short, or has text for a number") from None
        if len(values) != len(self.rows) or not (np.abs(values) < 1e30).all():
            raise damaged(self.place, "a value is not a finite number")
        return values


class Report:
    """A Report.sso of version 3.24 or 3.30, and the Forecast-report.sso beside it, if any."""

    def __init__(self, place: str, content: bytes, forecast: bytes = b"") -> None:
        self.place, self._content, self.forecast = place, content, forecast
        version = re.search(rb"V(\d\.\d\d[\w.]*)", content[:200])
        if not version:
            raise damaged(place, "the first line gives no version of Stock Synthesis")
        self.version = _text(version[1])
        if self.version[:4] not in ("3.24", "3.30"):
            raise InputError(
                f"{place}: this is from Stock Synthesis {self.version}, and only 3.24 and 3.30 "
                "are read. Run the model in one of those, or export its tables by year and age."
            )
        if re.match(rb" *\d", content[content.rfind(b"\n") + 1 :]):
            raise damaged(place, "it ends in the middle of a row")
        self._spans: dict[str, tuple[int, int]] = {}
        end = len(content)
        # Backwards, so that of two sections with one name the first is kept.
        for start, name in reversed([(m.start(), m[1]) for m in _HEADING.finditer(content)]):
            self._spans[_text(name)], end = (start, end), start + 1

    def __contains__(self, section: str) -> bool:
        return section in self._spans

    def find_all(self, section: str, pattern: str) -> list[re.Match[bytes]]:
        """Each match in a section, or before the next one that is known. Case is ignored."""
        start, end = self._spans.get(section, (0, 0))
        return list(re.compile(pattern.encode(), re.I).finditer(self._content, start, end))

    def setting(self, section: str, label: str) -> list[str]:
        """The words that follow a label on its line. `label` is a regular expression."""
        found = self.find_all(section, rf"\n *(?:{label})[: ]([^\n]*)")
        return _text(found[0][1]).split() if found else []

    def table(self, section: str, first_column: str, rows: str | None = None) -> Table:
        """A section's table. Its rows start with a number, or else with the pattern `rows`."""
        if section not in self:
            raise InputError(
                f"{self.place}: there is no {section} section, so the report is reduced or cut "
                "short. Run Stock Synthesis again, with detailed output set to 1 in starter.ss."
            )
        start, end = self._spans[section]
        pattern = re.compile(rf"\n *((?:{first_column}) [^\n]*)".encode(), re.I)
        header = pattern.search(self._content, start + 2, min(end, start + 100_000))
        place = f"{self.place}, {section}"
        if not header:
            raise damaged(place, "the table has no header")
        if rows:
            wanted = re.compile(rf"\n((?:{rows}) [^\n]*)".encode())
            lines = wanted.findall(self._content, header.end(), end)
        else:
            stop = _NUMBERED_ROWS_END.search(self._content, header.end(), end)
            lines = self._content[header.end() : stop.start() if stop else end].split(b"\n")[1:]
        names = _text(header[1]).lower().split()
        return Table(place, tuple(_ALIASES.get(name, name) for name in names), lines)

    @cached_property
    def parameters(self) -> dict[str, float]:
        """Each parameter's value, by its label in lower case, in the file's order."""
        return self.table("PARAMETERS", "Num", rows=r" *\d+").by_label()

    @cached_property
    def _derived(self) -> dict[str, float]:
        return self.table("DERIVED_QUANTITIES", "Label", rows=r" *[A-Za-z]\S*").by_label()

    def derived(self, *labels: str) -> float:
        """The first of these derived quantities that is above 0, or else NaN."""
        values = (self._derived.get(label.lower(), np.nan) for label in labels)
        return next((value for value in values if value > 0), np.nan)

    @cached_property
    def series(self) -> Table:
        """TIME_SERIES, which has a row for each area, year and season."""
        return self.table("TIME_SERIES", "Area")

    @cached_property
    def numbers(self) -> Table:
        """NUMBERS_AT_AGE, at the start (B) and the middle (M) of each season."""
        return self.table("NUMBERS_AT_AGE", "Area")

    @cached_property
    def virgin(self) -> Table:
        """The rows of NUMBERS_AT_AGE for the unfished stock, at the start of each season."""
        return self.numbers.where("era", "VIRG").where("beg/mid", "B")

    @cached_property
    def ages(self) -> int:
        """How many ages there are, from 0."""
        header = self.numbers.header
        count = len(header) - header.index("era") - 1 if "era" in header else 0
        if not 2 < count <= MAX_AGE or header[-1] != str(count - 1):
            raise damaged(self.numbers.place, f"the ages do not run from 0 to at most {MAX_AGE}")
        return count


def _text(words: bytes) -> str:
    return words.decode("latin-1")

"""The text of a Report.sso, as sections and tables. Only what is asked for is ever parsed."""

import io
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Self

import numpy as np

from harvestfront.models.arrays import Array, IntArray
from harvestfront.models.errors import InputError
from harvestfront.readers.limits import MAX_AGE
from harvestfront.readers.text import GZIP_ERRORS, text_chunks

MAX_REPORT_BYTES = 300_000_000
# Far above any real report. They keep a false one from taking minutes or gigabytes.
MAX_LINES = 12_000_000
MAX_TABLE_ROWS = 300_000
_MAX_TABLE_BYTES = 100_000_000
_MAX_TABLE_VALUES = 15_000_000
_MAX_HEADINGS = 1000
_MAX_MATCHES = 10_000
_CHUNK_BYTES = 1_000_000
_FORECAST_CHUNKS = 10
EXPORT = (
    "To go on, export its numbers, F, M, maturity and weights by year and age as CSV files, and "
    "give their folder."
)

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
_ANY_ROW = re.compile(rb"\n([^\n]+)")
_NUMBERED_ROWS_END = re.compile(rb"\n(?! *-?\d)")
NOT_FINITE = re.compile(rb"(?<!\S)-?(?:nan|inf|1\.#)\S*", re.IGNORECASE)
"""The ways in which C++ compilers write NaN and infinity."""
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


def read_report(path: Path) -> bytes:
    """Read a report's text, with spaces for tabs. One that is over a limit is an InputError."""
    content, lines = io.BytesIO(), 0
    line_length = 0
    try:
        for chunk in text_chunks(path, _CHUNK_BYTES):
            content.write(chunk.replace(b"\t", b" "))
            lines += chunk.count(b"\n")
            line_length = 0 if b"\n" in chunk else line_length + len(chunk)
            if line_length >= _CHUNK_BYTES:
                raise not_understood(str(path), "a line is over a million characters long")
            if lines > MAX_LINES or content.tell() > MAX_REPORT_BYTES:
                raise InputError(
                    f"{path}: the report is larger than the limit of {MAX_REPORT_BYTES // 10**6} "
                    f"MB or {MAX_LINES:,} lines. Run Stock Synthesis again with fewer forecast "
                    "years, or without the tables by length."
                )
    except GZIP_ERRORS:
        raise InputError(f"{path}: the gzip file is damaged or cut short. Copy it again.") from None
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror}).") from None
    return content.getvalue()


def read_forecast_report(path: Path | None) -> bytes:
    """Read the start of a Forecast-report.sso, where the benchmarks are. Empty if it is unreadable.

    The main report is enough without it, and what is taken from it is checked against that.
    """
    with suppress(OSError, *GZIP_ERRORS):
        if path:
            return b"".join(islice(text_chunks(path, _CHUNK_BYTES), _FORECAST_CHUNKS))
    return b""


def not_understood(place: str, cause: str) -> InputError:
    """The error for a report that is laid out in a way that is not read, though it may be sound."""
    return InputError(f"{place}: this was not understood, because {cause}. {EXPORT}")


def impossible_result(place: str, cause: str) -> InputError:
    """The error for a report whose values no stock can have."""
    return InputError(f"{place}: {cause}. Check that the assessment converged.")


def cut_short(place: str, evidence: str) -> InputError:
    """The error for a report whose text shows that its end is missing."""
    return InputError(
        f"{place}: the report is cut short: {evidence}. Copy the file again, or check that the "
        "run finished."
    )


def parse_number(word: bytes | str) -> float:
    """A word of the report as a number. NaN for `_`, `NA`, and C++'s words for NaN and infinity."""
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
        """The table with only the rows that have one of these values in a column."""
        at, wanted = self._position(column), {str(word).encode() for word in words}
        kept = [row for row in self.rows if wanted.intersection(row.split(None, at + 1)[at:][:1])]
        return replace(self, rows=kept)

    def words(self, column: str) -> list[str]:
        """A column's values as text."""
        at = self._position(column)
        return [_decode(b"".join(row.split(None, at + 1)[at:][:1])) for row in self.rows]

    def by_label(self, column: str = "value") -> dict[str, float]:
        """A column as a dictionary, keyed by the column `label` in lower case."""
        pairs = zip(self.words("label"), self.words(column), strict=True)
        return {label.lower(): parse_number(value) for label, value in pairs}

    def numbers(self, *columns: str) -> Array:
        """The numbers in some columns, as rows × columns. Text among them is an error."""
        return self._parse_columns([self._position(column) for column in columns])

    def numbers_or_nan(self, column: str) -> Array:
        """A column's values, with NaN for words such as `NA` and `_`."""
        return np.array([parse_number(word) for word in self.words(column)])

    def indices(self, column: str, count: int, first: int = 1) -> IntArray:
        """A column that counts from `first`, as indices from 0 to `count` − 1."""
        values = self.numbers(column)[:, 0] - first
        if ((values < 0) | (values >= count) | (values % 1 != 0)).any():
            raise not_understood(
                self.place, f"'{column}' is not always {first} to {first + count - 1}"
            )
        return values.astype(np.int64)

    def last_columns(self, count: int) -> Array:
        """The last `count` columns as numbers, which hold a value for each age or length."""
        width = len(self.header)
        values = self._parse_columns([*range(max(width - count, 0), width), -1])
        if values.shape[1] != count + 1 or (values[:, -1] != values[:, -2]).any():
            raise not_understood(self.place, "a row is longer than the header")
        if (values < 0).any():
            raise impossible_result(self.place, "a value is negative")
        return values[:, :-1]

    def _position(self, column: str) -> int:
        """The index of a column in the header. A missing column is an error."""
        if column not in self.header:
            raise not_understood(self.place, f"there is no column '{column}'")
        return self.header.index(column)

    def _parse_columns(self, positions: list[int]) -> Array:
        """Parse the columns at these positions into an array of finite numbers."""
        if not self.rows:
            return np.zeros((0, len(positions)))
        if len(self.rows) * len(positions) > _MAX_TABLE_VALUES:
            raise _too_large(self.place)
        try:
            values = np.loadtxt(self.rows, usecols=positions, ndmin=2, comments=None)
        except ValueError:
            raise self._error_in_rows(positions) from None
        if len(values) != len(self.rows) or not -1e30 < values.min() <= values.max() < 1e30:
            raise impossible_result(self.place, "a value is not a finite number")
        return values

    def _error_in_rows(self, positions: list[int]) -> InputError:
        """The error that quotes the first row without a number in one of these columns."""
        for row in self.rows[:_MAX_MATCHES]:
            words = row.split(None, len(self.header))
            shown = f"the row '{_decode(row[:40]).strip()}...'"
            for at in positions:
                if at >= len(words):
                    return not_understood(self.place, f"{shown} is shorter than the header")
                if at >= 0 and np.isnan(parse_number(words[at])):
                    cause = f"{shown} has '{_decode(words[at]):.20}' under '{self.header[at]:.20}'"
                    if NOT_FINITE.fullmatch(words[at]):
                        return impossible_result(self.place, cause)
                    return not_understood(self.place, cause)
        return not_understood(self.place, "a row is short, or has text for a number")


class Report:
    """A Report.sso of version 3.24 or 3.30, and the Forecast-report.sso beside it, if any."""

    def __init__(self, place: str, content: bytes, forecast: bytes = b"") -> None:
        self.place, self._content, self.forecast = place, content, forecast
        version = re.search(rb"V(\d\.\d\d[\w.]{0,20})", content[:2000])
        if not version:
            raise not_understood(place, "its first lines give no version of Stock Synthesis")
        self.version = _decode(version[1])
        if self.version[:4] not in ("3.24", "3.30"):
            raise InputError(
                f"{place}: this is from Stock Synthesis {self.version}, and only 3.24 and 3.30 "
                "are read. Run the model in one of those, or export its tables by year and age."
            )
        if _ends_within_row(content):
            raise cut_short(place, "it ends in the middle of a row")
        headings = list(islice(_HEADING.finditer(content), _MAX_HEADINGS + 1))
        if len(headings) > _MAX_HEADINGS:
            raise not_understood(place, f"it has over {_MAX_HEADINGS:,} headings of sections")
        self._spans: dict[str, tuple[int, int]] = {}
        end = len(content)
        # Backwards, so that of two sections with one name the first is kept.
        for heading in reversed(headings):
            self._spans[_decode(heading[1])] = heading.start(), end
            end = heading.start() + 1

    def __contains__(self, section: str) -> bool:
        return section in self._spans

    def find_all(self, section: str, pattern: str, within: int = 100_000) -> list[re.Match[bytes]]:
        """Each match of a pattern in the first `within` bytes of a section. Case is ignored."""
        start, end = self._spans.get(section, (0, 0))
        end = min(end, start + within)
        matches = re.compile(pattern.encode(), re.IGNORECASE).finditer(self._content, start, end)
        return list(islice(matches, _MAX_MATCHES))

    def setting(self, section: str, label: str) -> list[str]:
        """The words after a label on its line in a section. `label` is a regular expression."""
        found = self.find_all(section, rf"\n *(?:{label})[: ]([^\n]*)")
        return _decode(found[0][1]).split() if found else []

    def table(self, section: str, first_column: str, rows: str | None = None) -> Table:
        """A section's table. Its rows start with a number, or else with the pattern `rows`."""
        if section not in self:
            raise self._missing_section(section)
        start, end = self._spans[section]
        pattern = re.compile(rf"\n *((?:{first_column}) [^\n]*)".encode(), re.I)
        header = pattern.search(self._content, start + 2, min(end, start + 100_000))
        place = f"{self.place}, {section}"
        if not header:
            raise not_understood(place, f"no header starts with {first_column.partition('|')[0]}")
        if rows:
            wanted = re.compile(rf"\n((?:{rows}) [^\n]*)".encode())
            matches = wanted.finditer(self._content, header.end(), end)
        else:
            stop = _NUMBERED_ROWS_END.search(self._content, header.end(), end)
            matches = _ANY_ROW.finditer(self._content, header.end(), stop.start() if stop else end)
        lines, size = [], 0
        for match in matches:
            lines.append(match[1])
            size += len(lines[-1])
            if len(lines) > MAX_TABLE_ROWS or size > _MAX_TABLE_BYTES:
                raise _too_large(place)
        names = _decode(header[1]).lower().split()
        return Table(place, tuple(_ALIASES.get(name, name) for name in names), lines)

    def _missing_section(self, section: str) -> InputError:
        """The error for a section that is needed and absent, by what the list of contents says."""
        if re.search(rf"\nY {section}[_ ]".encode(), self._content[:200_000]):
            return cut_short(self.place, f"it lists the section {section}, and lacks it")
        return InputError(
            f"{self.place}: there is no {section} section, which a reduced report leaves out. "
            "Run Stock Synthesis again, with detailed output set to 1 in starter.ss."
        )

    @cached_property
    def parameters(self) -> dict[str, float]:
        """Each parameter's value, by its label in lower case, in the file's order."""
        return self.table("PARAMETERS", "Num", rows=r" *\d+").by_label()

    @cached_property
    def _derived_table(self) -> Table:
        """Report.sso's DERIVED_QUANTITIES section: estimates such as SSB_MSY, a row for each."""
        return self.table("DERIVED_QUANTITIES", "Label", rows=r" *[A-Za-z]\S*")

    @cached_property
    def _derived_deviations(self) -> dict[str, float]:
        """The standard deviations of the report's derived quantities, by lower-case label."""
        table = self._derived_table
        return table.by_label("stddev") if "stddev" in table.header else {}

    @cached_property
    def _derived_quantities(self) -> dict[str, float]:
        """The report's derived quantities, such as SSB_MSY, by their labels in lower case."""
        return self._derived_table.by_label()

    def derived_cv(self, label: str) -> float:
        """A derived quantity's standard deviation over its value, or NaN if either is missing."""
        return self._derived_deviations.get(label.lower(), np.nan) / self.derived(label)

    def derived(self, *labels: str) -> float:
        """The value of the first of these derived quantities that is above 0, or else NaN."""
        values = (self._derived_quantities.get(label.lower(), np.nan) for label in labels)
        return next((value for value in values if value > 0), np.nan)

    @cached_property
    def series(self) -> Table:
        """Report.sso's TIME_SERIES section, which has a row for each area, year and season."""
        return self.table("TIME_SERIES", "Area")

    @cached_property
    def numbers(self) -> Table:
        """Report.sso's NUMBERS_AT_AGE section, at the start (B) and middle (M) of each season."""
        return self.table("NUMBERS_AT_AGE", "Area")

    @cached_property
    def virgin(self) -> Table:
        """The rows of NUMBERS_AT_AGE for the unfished stock, at the start of each season."""
        return self.numbers.where("era", "VIRG").where("beg/mid", "B")

    @cached_property
    def ages(self) -> int:
        """The number of ages in the model, which start at 0."""
        header = self.numbers.header
        count = len(header) - header.index("era") - 1 if "era" in header else 0
        if not 2 < count <= MAX_AGE or header[-1] != str(count - 1):
            raise not_understood(
                self.numbers.place, f"the ages do not run from 0 to at most {MAX_AGE}"
            )
        return count


def _ends_within_row(content: bytes) -> bool:
    """Whether the last line is an unfinished row of numbers, with fewer than the row above."""
    start = content.rfind(b"\n") + 1
    last, above = content[start:], content[content.rfind(b"\n", 0, max(start - 1, 0)) + 1 : start]
    return bool(re.match(rb" *\d", last)) and len(last.split()) < len(above.split())


def _too_large(place: str) -> InputError:
    """The error for a table that is over the limits."""
    return InputError(
        f"{place}: the table is larger than the limit of {MAX_TABLE_ROWS:,} rows, "
        f"{_MAX_TABLE_VALUES:,} values or {_MAX_TABLE_BYTES // 10**6} MB. {EXPORT}"
    )


def _decode(words: bytes) -> str:
    """Bytes of the report as text. Latin-1 can decode any."""
    return words.decode("latin-1")

"""Reading R objects that are written as text, by `dput`, `dump` or ADMB2R.

The text is parsed as data: nested `structure`, `list`, `new` and `c`. Functions, formulas and
environments are passed over, and a call of anything else is refused.
"""

import re
from pathlib import Path

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.readers.limits import MAX_BYTES
from harvestfront.readers.r.file_types import (
    R_NAME,
    SPACE_OR_COMMENTS,
    UNPACKING_ERRORS,
    decompress,
)
from harvestfront.readers.r.saved import unpacking_error
from harvestfront.readers.r.stream import Budget, TooLargeError
from harvestfront.readers.r.values import Value, as_strings, named_list
from harvestfront.readers.text import decode

MAX_DEPTH = 200
MAX_VALUES = 5_000_000
_MAX_KEPT_CHARACTERS = 10_000

# C writes a failed calculation as -nan(ind), 1.#INF00e+000 and the like.
_NOT_FINITE = (
    r"1\.\#[A-Z]{3,4}[0-9e+]*+|nan(?:\(\w{1,4}\))?|NaN|NA(?:_real_|_integer_|_complex_)?|[Ii]nf"
)
_HEXADECIMAL = r"0x[0-9a-f]++\.?[0-9a-f]*+(?:p[-+]?\d++)?+"
_DECIMAL = r"(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?+L?"
_NUMBER = rf"[-+]?(?:{_NOT_FINITE}|{_HEXADECIMAL}|{_DECIMAL})(?![\w.])"
_STRING = r""""(?:[^"\\]++|\\.)*+"|'(?:[^'\\]++|\\.)*+'|`[^`]*+`"""
_TOKEN = re.compile(
    rf"{SPACE_OR_COMMENTS}(?:(?P<name>{_STRING}|{R_NAME})\s*+(?:=|<-)"
    rf"|(?P<sequence>-?\d{{1,9}}:-?\d{{1,9}})|(?P<numbers>{_NUMBER})|(?P<string>{_STRING})"
    rf"|(?P<call>{R_NAME})\s*+\(|(?P<word>{R_NAME})|(?P<sign>.|\Z))",
    re.ASCII | re.DOTALL,
)
_MORE_NUMBERS = re.compile(rf"(?:\s*+,\s*+{_NUMBER}(?!:|\s*+=)){{0,1000}}+", re.ASCII)
# How `dput` starts a function, a quoted call, raw bytes, an environment, a pointer or a formula.
_START_OF_CODE = re.compile(
    r"\s*+(?:(?:function|quote|expression|as\.raw|\.Primitive)\s*+\(|<|[^,()\"'#~]{0,200}+~)"
)
_ATTRIBUTE_NAMES = {".Names": "names", ".Dim": "dim", ".Dimnames": "dimnames"}
_LOGICALS = {"TRUE": 1.0, "T": 1.0, "FALSE": 0.0, "F": 0.0}
_EMPTY_VECTORS = ("numeric", "double", "integer", "logical", "character", "raw", "complex")
_DATA_FUNCTIONS = ("structure", "list", "pairlist", "new", "c", *_EMPTY_VECTORS)
_CLOSING_BRACKET, _COMMA, _END = ("sign", ")"), ("sign", ","), ("sign", "")


def read_r_text(path: Path, budget: Budget) -> Value:
    """The object in a file of R text, which may be compressed."""
    try:
        with path.open("rb") as file:
            content = decompress(file).read(MAX_BYTES + 1)
    except UNPACKING_ERRORS as error:
        raise unpacking_error(path, error) from None
    if len(content) > MAX_BYTES:
        raise InputError(
            f"{path}: this R text is over {MAX_BYTES // 10**6} MB, which is the limit. In R, read "
            "it with dget(), and save it with saveRDS()."
        )
    return parse_text(decode(content, str(path)), str(path), budget)


def parse_text(text: str, place: str, budget: Budget | None = None) -> Value:
    """The one object in a text, or the named list of them if `dump` wrote several."""
    budget = budget or Budget()
    try:
        # Text is far slower to parse than the bytes of a saved file, so it counts for more.
        budget.spend_bytes(len(text) * 20)
        return _Parser(text, place, budget).parse()
    except TooLargeError as error:
        raise InputError(
            f"{place}: this R text is too large: {error}. In R, read it with dget(), and save the "
            "assessment alone with saveRDS()."
        ) from None


class _Parser:
    """Turns R text into values. A token is a pair of its kind, as in `_TOKEN`, and its text."""

    def __init__(self, text: str, place: str, budget: Budget) -> None:
        self._text, self._place, self._budget = text, place, budget
        self._position = self._token_start = self._value_count = 0

    def parse(self) -> Value:
        """Parse the whole text: one object, or several that are each assigned to a name."""
        names: list[str] = []
        objects: list[Value] = []
        kind, token = self._next_token()
        while not objects or kind == "name":
            if kind == "name":
                names.append(_unquote(token))
                objects.append(self._parse_item(depth=0))
            else:
                names.append("")
                objects.append(self._parse_value(kind, token, depth=0))
            kind, token = self._next_token()
        if (kind, token) != _END:
            raise self._syntax_error("more follows the end of the object")
        return objects[0] if len(objects) == 1 else named_list(names, objects)

    def _syntax_error(self, cause: str) -> InputError:
        """The error to raise for text that is not understood, with the number of its line."""
        line = self._text.count("\n", 0, self._token_start) + 1
        return InputError(
            f"{self._place}, line {line}: {cause}, so this R text is not understood. Give the "
            "model's own output, or an object that was saved with saveRDS()."
        )

    def _unexpected_token_error(self, token: str, cause: str) -> InputError:
        """The error to raise for a token, which shows damage if it is the end of the text."""
        if token:
            return self._syntax_error(cause)
        return InputError(
            f"{self._place}: this R text is cut short: it ends too early. Copy it again, or run "
            "the model to its end."
        )

    def _advance(self, pattern: re.Pattern[str]) -> re.Match[str]:
        """Match a pattern at the current position, and move past it."""
        match = pattern.match(self._text, self._position)
        assert match, "each pattern matches any text"
        self._position = match.end()
        return match

    def _next_token(self) -> tuple[str, str]:
        """Read the next token."""
        match = self._advance(_TOKEN)
        kind = str(match.lastgroup)
        self._token_start = match.start(kind)
        self._budget.spend_objects(2)
        if kind == "sign" and match[kind] in ('"', "'", "`"):
            raise self._unexpected_token_error("", "a string is not closed")
        return kind, match[kind]

    def _count_values(self, count: int) -> None:
        """Add to the count of numbers and strings, and refuse a text that has too many."""
        self._value_count += count
        if self._value_count > MAX_VALUES:
            raise TooLargeError(f"there are over {MAX_VALUES:,} values")
        self._budget.spend_memory(50 * count)

    def _parse_item(self, depth: int) -> Value:
        """Parse the next value, or pass over it if it is code."""
        if _START_OF_CODE.match(self._text, self._position):
            return self._skip_code()
        return self._parse_value(*self._next_token(), depth)

    def _skip_code(self) -> Value:
        """Pass over code, up to the end of the argument that it is in, and give NULL for it."""
        open_brackets = 0
        while True:
            position = self._position
            kind, token = self._next_token()
            if (kind, token) == _END or (
                not open_brackets and (kind, token) in (_COMMA, _CLOSING_BRACKET)
            ):
                self._position = position
                return Value()
            if kind == "call" or (kind == "sign" and token in "([{"):
                open_brackets += 1
            elif kind == "sign" and token in ")]}":
                open_brackets -= 1
                if token == "}" and not open_brackets:
                    return Value()

    def _parse_value(self, kind: str, token: str, depth: int) -> Value:
        """Parse the value that starts with this token."""
        if kind == "numbers":
            self._count_values(token.count(",") + 1)
            return Value(np.array([_parse_number(word) for word in token.split(",")]))
        if kind == "sequence":
            first, last = map(int, token.split(":"))
            self._count_values(abs(last - first) + 1)
            return Value(np.linspace(first, last, abs(last - first) + 1))
        if kind == "string":
            return Value(strings=[_unquote(token)])
        if kind == "call":
            return self._parse_call(token, depth + 1)
        if token in _LOGICALS:
            return Value(np.array([_LOGICALS[token]]))
        if token == "NULL":
            return Value()
        if token == "NA_character_":
            return Value(strings=[""])
        raise self._unexpected_token_error(token, f"'{token:.40}' is not a value")

    def _parse_call(self, function: str, depth: int) -> Value:
        """Parse the arguments of a function that builds data, and build its value."""
        if function not in _DATA_FUNCTIONS:
            raise self._syntax_error(f"it calls {function:.40}(), but no code is run")
        if depth > MAX_DEPTH:
            raise TooLargeError(f"lists are nested over {MAX_DEPTH} deep")
        names, items = self._parse_arguments(function, depth)
        if function in ("list", "pairlist"):
            return named_list(names, items)
        if function == "c":
            return self._concatenate(names, items)
        if function in _EMPTY_VECTORS:
            return Value(strings=[]) if function == "character" else Value(np.zeros(0))
        if not items:
            raise self._syntax_error(f"{function}() is empty")
        value = items[0]
        attributes = dict(zip(names[1:], items[1:], strict=True))
        if function == "new":
            value = attributes.pop(".Data" if ".Data" in attributes else "", Value())
            attributes["class"] = items[0]
        for name, attribute in attributes.items():
            value.attributes[_ATTRIBUTE_NAMES.get(name, name)] = attribute
        return value

    def _parse_arguments(self, function: str, depth: int) -> tuple[list[str], list[Value]]:
        """Parse a call's arguments up to its closing bracket, and return their names and values."""
        names: list[str] = []
        items: list[Value] = []
        while True:
            position = self._position
            kind, token = self._next_token()
            if (kind, token) == _CLOSING_BRACKET:
                return names, items
            name = _unquote(token) if kind == "name" else ""
            if function == "c" and kind == "numbers":  # a run of numbers is read in one step
                token += self._advance(_MORE_NUMBERS)[0]
            if function == "c":
                if kind == "name":
                    kind, token = self._next_token()
                item = self._parse_value(kind, token, depth)
            elif name == "call":  # a fit keeps the call that made it
                item = self._skip_code()
            else:
                if kind != "name":
                    self._position = position
                item = self._parse_item(depth)
            names.append(name)
            items.append(item)
            separator = self._next_token()
            if separator == _CLOSING_BRACKET:
                return names, items
            if separator != _COMMA:
                raise self._unexpected_token_error(separator[1], "a comma is missing")

    def _concatenate(self, names: list[str], items: list[Value]) -> Value:
        """Join vectors into one, as R's `c` does."""
        if any(item.items is not None for item in items):
            raise self._syntax_error("c() joins lists")
        arrays = [item.numbers for item in items if item.numbers is not None]
        sizes = [len(i.strings or []) if i.numbers is None else i.numbers.size for i in items]
        if any(item.strings is not None for item in items):
            self._count_values(sum(sizes))
            value = Value(strings=[string for item in items for string in as_strings(item)])
        else:
            self._count_values(sum(sizes) // 10)  # copying is quick, but must not go on for ever
            value = Value(np.concatenate(arrays) if arrays else None)
        if any(names):
            repeated = [name for name, size in zip(names, sizes, strict=True) for _ in range(size)]
            value.attributes["names"] = Value(strings=repeated)
        return value


def _parse_number(word: str) -> float:
    """A decimal or hexadecimal number, or NaN for NA and for a failed calculation."""
    try:
        return float.fromhex(word) if "0x" in word else float(word.strip().rstrip("L"))
    except (ValueError, OverflowError):
        return np.nan


def _unquote(token: str) -> str:
    """A string or a name, without its quotation marks and the backslashes before any inside."""
    if token[0] not in "\"'`":
        return token
    return re.sub(r"""\\(["'\\])""", r"\1", token[1:-1][:_MAX_KEPT_CHARACTERS])

"""R objects written as text, by `dput` or by ADMB2R: nested `structure`, `list` and `c`.

The text is parsed as data. A call of any other function is refused.
"""

import re

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.readers.r.marks import GAP, WORD
from harvestfront.readers.r.values import MAX_DEPTH, Value, as_strings, named_list

MAX_TOKENS = 1_000_000
"""A run of numbers is one token."""

# C writes a failed calculation as -nan(ind), 1.#INF00e+000 and the like.
_FAILED = r"(?:1\.\#[A-Z]{3,4}[0-9e+]*+|nan(?:\(\w{1,4}\))?|NaN|NA(?:_real_|_integer_)?|[Ii]nf)"
_NUMBER = rf"[-+]?(?:{_FAILED}|(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?+L?)(?![\w.])"
_STRING = r""""(?:[^"\\]++|\\.)*+"|'(?:[^'\\]++|\\.)*+'|`[^`]*+`"""
_TOKEN = re.compile(
    rf"{GAP}(?:(?P<name>{_STRING}|{WORD})\s*+(?:=|<-)|(?P<sequence>-?\d{{1,9}}:-?\d{{1,9}})"
    rf"|(?P<numbers>{_NUMBER})|(?P<string>{_STRING})|(?P<call>{WORD})\s*+\("
    rf"|(?P<word>{WORD})|(?P<sign>.|\Z))",
    re.ASCII | re.DOTALL,
)
_MORE_NUMBERS = re.compile(rf"(?:\s*+,\s*+{_NUMBER}(?!:|\s*+=)){{0,1000}}+", re.ASCII)
_ATTRIBUTES = {".Names": "names", ".Dim": "dim", ".Dimnames": "dimnames"}
_LOGICAL = {"TRUE": 1.0, "T": 1.0, "FALSE": 0.0, "F": 0.0}
_EMPTY = ("numeric", "integer", "logical", "character")
_MAX_NUMBERS = 5_000_000


def parse_text(text: str, place: str) -> Value:
    """The one object in a text."""
    return _Parser(text, place).whole()


class _Parser:
    def __init__(self, text: str, place: str) -> None:
        self._text, self._place = text, place
        self._position = self._start = self._tokens = self._numbers = 0

    def whole(self) -> Value:
        kind, token = self._next()
        value = self._value(*(self._next() if kind == "name" else (kind, token)), depth=0)
        if self._next() != ("sign", ""):
            raise self._refusal("more follows the end of the object")
        return value

    def _refusal(self, cause: str) -> InputError:
        line = self._text.count("\n", 0, self._start) + 1
        return InputError(
            f"{self._place}, line {line}: {cause}. The file is damaged, or is not an assessment's "
            "own output. Copy it again, or run the model to its end."
        )

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str]:
        match = pattern.match(self._text, self._position)
        assert match, "each pattern matches any text"
        self._position = match.end()
        return match

    def _next(self) -> tuple[str, str]:
        match = self._take(_TOKEN)
        kind = str(match.lastgroup)
        self._start = match.start(kind)
        self._tokens += 1
        if self._tokens > MAX_TOKENS:
            raise self._refusal(f"there are over {MAX_TOKENS:,} items")
        return kind, match[kind]

    def _count(self, numbers: int) -> None:
        self._numbers += numbers
        if self._numbers > _MAX_NUMBERS:
            raise self._refusal(f"there are over {_MAX_NUMBERS:,} values")

    def _value(self, kind: str, token: str, depth: int) -> Value:
        if kind == "numbers":
            self._count(token.count(",") + 1)
            return Value(np.array([_number(word) for word in token.split(",")]))
        if kind == "sequence":
            first, last = map(int, token.split(":"))
            self._count(abs(last - first) + 1)
            return Value(np.linspace(first, last, abs(last - first) + 1))
        if kind == "string":
            return Value(strings=[_unquoted(token)])
        if kind == "call":
            return self._call(token, depth + 1)
        if token in _LOGICAL:
            return Value(np.array([_LOGICAL[token]]))
        if token in ("NULL", "NA_character_"):
            return Value(strings=None if token == "NULL" else [""])
        raise self._refusal(f"'{token:.40}' is not a value" if token else "the text ends too early")

    def _call(self, function: str, depth: int) -> Value:
        if function not in ("structure", "list", "c", *_EMPTY):
            raise self._refusal(f"it calls {function:.40}(), and no code is run")
        if depth > MAX_DEPTH:
            raise self._refusal(f"lists are nested over {MAX_DEPTH} deep")
        names, items = self._arguments(function, depth)
        if function == "list":
            return named_list(names, items)
        if function == "c":
            return self._joined(names, items)
        if function in _EMPTY:
            return Value(strings=[]) if function == "character" else Value(np.zeros(0))
        if not items:
            raise self._refusal("structure() is empty")
        for name, attribute in zip(names[1:], items[1:], strict=True):
            items[0].attributes[_ATTRIBUTES.get(name, name)] = attribute
        return items[0]

    def _arguments(self, function: str, depth: int) -> tuple[list[str], list[Value]]:
        names: list[str] = []
        items: list[Value] = []
        while (found := self._next()) != ("sign", ")"):
            name = _unquoted(found[1]) if found[0] == "name" else ""
            kind, token = self._next() if found[0] == "name" else found
            if kind == "numbers" and function == "c" and not name:
                token += self._take(_MORE_NUMBERS)[0]
            names.append(name)
            items.append(self._value(kind, token, depth))
            found = self._next()
            if found == ("sign", ")"):
                break
            if found != ("sign", ","):
                raise self._refusal("a comma is missing" if found[1] else "the text ends too early")
        return names, items

    def _joined(self, names: list[str], items: list[Value]) -> Value:
        if any(item.items is not None for item in items):
            raise self._refusal("c() joins lists")
        arrays = [item.numbers for item in items if item.numbers is not None]
        sizes = [len(i.strings or []) if i.numbers is None else i.numbers.size for i in items]
        if any(item.strings is not None for item in items):
            self._count(sum(sizes))
            value = Value(strings=[string for item in items for string in as_strings(item)])
        else:
            self._count(sum(sizes) // 10)
            value = Value(np.concatenate(arrays) if arrays else None)
        if any(names):
            spread = [name for name, size in zip(names, sizes, strict=True) for _ in range(size)]
            value.attributes["names"] = Value(strings=spread)
        return value


def _number(word: str) -> float:
    try:
        return float(word.strip().rstrip("L"))
    except ValueError:
        return np.nan


def _unquoted(token: str) -> str:
    return re.sub(r"""\\(["'\\])""", r"\1", token[1:-1]) if token[0] in "\"'`" else token

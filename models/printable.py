"""Users' text, made safe to show."""

import logging
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

# What a terminal obeys, what reorders the text around it, and halves of characters.
_CONTROL = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def escape_control_characters(text: str) -> str:
    r"""Text for a terminal: each control character but tab and line feed is spelt out.

    >>> print(escape_control_characters("cod\x1b[2J"))
    cod\x1b[2J
    """
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def one_line(text: str) -> str:
    """Text for a cell or a label: line breaks and all else unprintable become spaces."""
    if text.isprintable():
        return text
    return "".join(sign if sign.isprintable() else " " for sign in text)


class Filtered:
    """A text stream that spells out control characters, and so can show no colours."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def write(self, text: str) -> int:
        """Write the text with its control characters spelt out."""
        self.stream.write(escape_control_characters(text))
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        """Write the lines with their control characters spelt out."""
        self.write("".join(lines))

    def isatty(self) -> bool:
        """False, so that libraries send no colour codes."""
        return False

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


@contextmanager
def filtered_output() -> Iterator[None]:
    """Spell out the control characters in all that is printed inside the block, by any route."""
    out, err = (cast(TextIO, Filtered(unfiltered(one))) for one in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(err):
        yield


def unfiltered(stream: TextIO) -> TextIO:
    """The stream behind any filter, for terminal drawing that holds none of the user's text."""
    wrapper: object = stream
    return wrapper.stream if isinstance(wrapper, Filtered) else stream


def _escape_log_record(record: logging.LogRecord) -> bool:
    """A logging filter that spells out the control characters in a record, and keeps it."""
    record.msg, record.args = escape_control_characters(record.getMessage()), ()
    return True


logging.getLogger("harvestfront").addFilter(_escape_log_record)

"""Values, keys and comments as the lines of a study file."""

import json
import textwrap
from typing import Any

from harvestfront.models.printable import one_line

_WIDTH = 100


def toml_value(value: Any) -> str:
    """A string, number, truth value or list as TOML, which writes them as JSON does."""
    return json.dumps(value, ensure_ascii=False)


def toml_line(key: str, value: Any) -> str:
    """The TOML line `key = value`."""
    return f"{key} = {toml_value(value)}"


def comment_lines(text: str, first: str = "# ", later: str = "# ") -> list[str]:
    """A text wrapped into comment lines. `first` and `later` are their prefixes."""
    return textwrap.wrap(one_line(text), _WIDTH, initial_indent=first, subsequent_indent=later)

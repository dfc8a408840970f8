"""Keys such as `model.stocks.cod.27.7e-k.b_lim`, in which a name may itself hold dots."""

import re
from collections.abc import Iterable

_QUOTED = re.compile(r"""(?:"([^"]+)"|'([^']+)')(?:\.|$)""")


def split_first(key: str, known: Iterable[object] = ()) -> tuple[str, str | None]:
    """The first name in a dotted key, and the rest of the key if there is any.

    A name holds dots if it is in quotes, or if it is one of the `known` names.

    >>> split_first("cod.27.b_lim", ["cod.27"]), split_first('"a.b".c'), split_first("a")
    (('cod.27', 'b_lim'), ('a.b', 'c'), ('a', None))
    """
    if quoted := _QUOTED.match(key):
        return quoted[1] or quoted[2], key[quoted.end() :] or None
    matches = [name for name in map(str, known) if key == name or key.startswith(f"{name}.")]
    name = max(matches, key=len, default=key.partition(".")[0])
    return name, None if key == name else key[len(name) + 1 :]


def in_quotes(name: str) -> str:
    """A name as one part of a dotted key: in quotes if it holds a dot."""
    if "." not in name or _QUOTED.fullmatch(name):
        return name
    return f"'{name}'" if '"' in name else f'"{name}"'

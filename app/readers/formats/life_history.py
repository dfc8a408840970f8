"""A small table of growth, mortality and maturity parameters, for a stock with no assessment.

The names may run across or down, or be lines such as `Linf = 80`.
"""

import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.readers.assessment import Assessment, Setting, choose_stock
from harvestfront.readers.names import normalise
from harvestfront.readers.tables.cells import Cell, NumberStyle, as_text, is_missing, is_numeric
from harvestfront.readers.tables.grid import Grid, read_grids
from harvestfront.readers.tables.recognition import kind_of
from harvestfront.readers.tables.units import is_unit

_LARGEST_FILE = 500_000
_LENGTH = "(?:l|len|length|size)(?:at)?"
_AGE = "(?:a|t|age)(?:at)?"
_WEIGHT = "(?:(?:lwr?|wl|w|weight|lengthweight|weightlength)(?:parameter)?)"
_MATURE = "(?:m|mat|maturity|mature|maturation)"
_CAUGHT = "(?:s|c|sel|selex|selection|selectivity|capture|caught|vuln|vulnerability)"


def _percentile_pattern(share: int, what: str, size: str = _LENGTH) -> str:
    """A pattern for the spellings of a name such as L50 of maturity, in any order of its parts."""
    return f"{size}{share}{what}|{size}{what}{share}|{what}{size}{share}|{what}{share}{size}"


# Spellings are compared without case, punctuation, units or the name of von Bertalanffy.
_SPELLINGS = {
    "Linf": "linf|linfinity|linfty|loo|asymptoticlength|asymptoticsize",
    "K": "k|kappa|growthk|growth(?:rate|coefficient|constant|parameter)k?|brodyk",
    "t0": "t0|to|tzero|a0|(?:theoretical)?ageat(?:zerolength|length(?:0|zero))",
    "M": "m|natm|natmort|naturalmortality(?:rate)?m?",
    "L50": f"{_percentile_pattern(50, _MATURE + '?')}|{_LENGTH}(?:first)?{_MATURE}",
    "L95": _percentile_pattern(95, _MATURE + "?"),
    "SL50": f"{_percentile_pattern(50, _CAUGHT)}|{_LENGTH}(?:first)?(?:c|capture)|s50|sel50",
    "SL95": f"{_percentile_pattern(95, _CAUGHT)}|s95|sel95",
    "a": f"{_WEIGHT}?(?:a|alpha)|a{_WEIGHT}|{_WEIGHT}(?:coefficient|intercept)a?",
    "b": f"{_WEIGHT}?(?:b|beta)|b{_WEIGHT}|{_WEIGHT}(?:exponent|slope)b?",
    "max_age": "max(?:imum)?age|agemax|amax|tmax|longevity|plusgroup",
    "steepness": "h|steepness",
    "M/K": "mk|moverk",
    "Winf": "winf|winfinity|woo|asymptoticweight",
    "A50": f"{_percentile_pattern(50, _MATURE + '?', _AGE)}|{_AGE}(?:first)?{_MATURE}",
    "A95": _percentile_pattern(95, _MATURE + "?", _AGE),
}
_FILLER = {"vb", "vbgf", "von", "bertalanffy", "of", "the", "cm", "mm", "kg", "g", "tl", "fl", "in"}
_FILLER |= {"year", "years", "yr", "y", "per", "1"}
_LENGTHS = ("Linf", "L50", "L95", "SL50", "SL95")
_MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0}
_VALUE = re.compile(r"(.*?\d)\s*(mm|cm|m|k?g|(?:/|per )?\s?(?:y|yr|years?)(?:\^?-1)?)?")
_ASSIGNMENT = re.compile(r"(?m)^([^=:<#\n]{1,80})(?:=|:|<-)\s*([^#;\n]*?)[,\s]*(?:[#;].*)?$")
_NOT_A_STOCK = re.compile(
    r"se|sd|cv|n|min|max|low\w*|high|up\w*|\w*ci\w?|year|source|ref\w*|units?"
)


class _Entry(NamedTuple):
    """One named value of a table of parameters, and the row that it is in."""

    name: str
    cell: Cell
    row: int
    unit: str = ""
    """Other text that may name its unit."""


def recognises(path: Path) -> bool:
    """Whether a file, or a folder's only file, is a table of life-history parameters."""
    with suppress(InputError):
        return _life_history_grid(path) is not None
    return False


def read(path: Path, stock: str | None) -> Assessment:
    """Read one stock's growth, mortality and maturity parameters from a table of them."""
    grid = _life_history_grid(path)
    assert grid is not None
    assert grid.path is not None
    stocks = _entries_by_stock(grid)
    chosen = choose_stock(list(stocks), stock, grid.place) if len(stocks) > 1 or stock else None
    values, notes = _parse_parameters(stocks[chosen or next(iter(stocks))], grid)
    if others := [one.label for one in read_grids(grid.path) if one.place != grid.place]:
        notes.append(warning("unused", f"only the life history is used, not {', '.join(others)}."))
    if 0 < values.get("SL50", 0) < values.get("Linf", 0) / 8:
        text = f"SL50 is only {values['SL50']:g}. It must be a length, in the unit of Linf."
        notes.append(warning("SL50", text))
    reason = f"as {grid.label} says"
    curve = {"steepness": Setting(values.pop("steepness"), reason)} if "steepness" in values else {}
    model = {"life_history": Setting(values, reason), **curve}
    return Assessment(grid.place, (grid.path,), model=model, stock=chosen, notes=tuple(notes))


def _life_history_grid(path: Path) -> Grid | None:
    """The table of life-history parameters in a file, or in a folder's only file.

    None if there is no such table, or if the file also holds an assessment's tables.
    """
    if path.is_dir():
        inside = [one for one in path.iterdir() if not one.name.startswith((".", "~$"))]
        return _life_history_grid(inside[0]) if len(inside) == 1 and inside[0].is_file() else None
    if path.stat().st_size > _LARGEST_FILE:
        return None
    grids = read_grids(path)
    if any(kind_of(grid) != "other" for grid in grids):
        return None
    own = [grid for grid in grids if _entries_by_stock(grid)]
    return own[0] if len(own) == 1 else None


def _parameter_name(name: str) -> str | None:
    """The standard parameter, such as `Linf`, that a label stands for. None if it is unknown."""
    text = unicodedata.normalize("NFKC", name[:100]).replace("∞", "inf")
    inside = " ".join(re.findall(r"[(\[]([^)\]]*)", text))
    whole = re.sub(r"[][()]", " ", text.replace("(m)", ""))  # metres
    for form in (whole, text, "" if inside == "m" else inside):
        key = "".join(word for word in normalise(form).split("_") if word not in _FILLER)
        key = key.removeprefix("vb")
        for parameter, spellings in _SPELLINGS.items():
            if re.fullmatch(spellings, key):
                return parameter
    return None


def _is_life_history(names: list[str]) -> bool:
    """Whether some labels name at least three life-history parameters, one of them a size."""
    known = {_parameter_name(name) for name in names} - {None}
    return len(known) > 2 and not known.isdisjoint({"Linf", "L50", "Winf"})


def _is_value(cell: Cell) -> bool:
    """Whether a cell holds a number, with or without a unit after it."""
    number = _VALUE.fullmatch(as_text(cell)[:100])
    return bool(number and is_numeric(number[1])) and not is_unit(as_text(cell))


def _entries_by_stock(grid: Grid) -> dict[str, list[_Entry]]:
    """Each stock's parameters in a table, whatever its layout. Empty if it is no life history."""
    text = grid.text.replace('"', "")
    lines = [
        _Entry(line[1].strip(), line[2], text.count("\n", 0, line.start()) + 1)
        for line in _ASSIGNMENT.finditer(text[:20_000])
    ]
    if _is_life_history([entry.name for entry in lines if _is_value(entry.cell)]):
        return {"1": lines}
    width = min(max(len(row.cells) for row in grid.rows), 200)
    rows = [(n, [*cells, *[""] * width][:width]) for n, cells in grid.rows[:2000]]
    for at, (_, cells) in enumerate(rows[:20]):
        if _is_life_history(list(map(as_text, cells))):
            return _entries_from_rows(list(map(as_text, cells)), rows[at + 1 :])
    columns = [[as_text(cells[i]) for _, cells in rows[:100]] for i in range(min(width, 4))]
    named = [i for i, column in enumerate(columns) if _is_life_history(column)]
    best = max(named, key=lambda i: sum(map(bool, map(_parameter_name, columns[i]))), default=None)
    return {} if best is None else _entries_from_columns(best, rows)


def _entries_from_rows(
    names: list[str], rows: list[tuple[int, list[Cell]]]
) -> dict[str, list[_Entry]]:
    """Each stock's parameters, where the names run across the header and each row is a stock."""
    own = [i for i, name in enumerate(names) if _parameter_name(name)]
    data = [(n, cells) for n, cells in rows if any(_is_value(cells[i]) for i in own)]
    units = rows[0][1] if data and rows[0] != data[0] else [""] * len(names)
    stocks = {}
    for number, cells in data:
        words = [as_text(c) for i, c in enumerate(cells) if i not in own and not _is_value(c)]
        label = next(filter(None, words), "")
        label = label if label and label not in stocks else f"{label} row {number}".strip()
        stocks[label] = [
            _Entry(n, cells[i], number, as_text(units[i])) for i, n in enumerate(names)
        ]
    return stocks


def _entries_from_columns(key: int, rows: list[tuple[int, list[Cell]]]) -> dict[str, list[_Entry]]:
    """Each stock's parameters, where the names run down one column and each other is a stock."""
    first = next(i for i, (_, cells) in enumerate(rows) if _parameter_name(as_text(cells[key])))
    own = [cells for _, cells in rows if _parameter_name(as_text(cells[key]))]
    above = (cells for _, cells in reversed(rows[:first]) if not any(map(_is_value, cells)))
    header = list(map(as_text, next(above, [""] * len(own[0]))))
    stocks = {}
    before = [i for i in range(key) if normalise(header[i]) in ("value", "estimate")]
    for i in before or range(key + 1, len(header)):
        if any(_is_value(c[i]) for c in own) and not _NOT_A_STOCK.fullmatch(normalise(header[i])):
            label = header[i] if header[i] and header[i] not in stocks else f"column {i + 1}"
            stocks[label] = [
                _Entry(as_text(cells[key]), cells[i], number, _length_unit_in(cells))
                for number, cells in rows
                if cells in own or _is_value(cells[i])
            ]
    return stocks


def _length_unit_in(cells: list[Cell]) -> str:
    """The first of a row's cells that names the unit cm or mm, or an empty string."""
    return next((as_text(c) for c in cells if re.match(r"\(?[cm]m\b", as_text(c))), "")


def _parse_parameters(entries: list[_Entry], grid: Grid) -> tuple[dict[str, Any], list[Note]]:
    """The keys of `[model.life_history]`, with lengths in Linf's unit; and notes on them."""
    parts = [_VALUE.fullmatch(as_text(entry.cell)[:100]) for entry in entries]
    style = NumberStyle.of([part[1] for part in parts if part], grid.separator)
    values, units, unused = dict[str, Any](), dict[str, str](), []
    for entry, part in zip(entries, parts, strict=True):
        key, where = (
            _parameter_name(entry.name),
            f"{grid.place}, row {entry.row}, '{entry.name:.40}'",
        )
        if key is None or is_missing(entry.cell):
            if key is None and entry.name and _is_value(entry.cell):
                unused.append(entry.name)
            continue
        if key in values:
            raise InputError(f"{where}: {key} is given twice. Remove or rename one.")
        try:
            values[key] = style.read(part[1] if part else entry.cell)
        except ValueError as error:
            raise InputError(f"{where}: {error}") from None
        named = f"{entry.name} {entry.unit} ({part[2] if part else ''})".lower()
        if key in _LENGTHS and (
            unit := re.search(r"(?<![a-z])([cm]m|(?<=\()m(?=\)))(?![a-z])", named)
        ):
            units[key] = unit[1]
    notes = []
    if unused:
        text = f"{grid.label}: these are not known, and so not used: {', '.join(unused):.200}."
        notes.append(warning("unused", f"{text} Selectivity is given as SL50 and SL95."))
    if units:
        base = values["length_unit"] = units.get("Linf") or next(iter(units.values()))
        for key in (key for key in units if units[key] != base):
            values[key] *= _MILLIMETRES[units[key]] / _MILLIMETRES[base]
            notes.append(found("units", f"{key} is converted from {units[key]} to {base}."))
    if "max_age" in values:
        values["max_age"] = math.ceil(values["max_age"])
    return values, notes + _convert_other_parameters(values)


def _convert_other_parameters(values: dict[str, Any]) -> list[Note]:
    """Replace M/K, Winf, A50 and A95, in place, with the M, a, L50 and L95 that the model takes."""

    def length_at(age: float) -> float:
        return float(-values["Linf"] * math.expm1(-values["K"] * (age - values.get("t0", 0))))

    ways: dict[str, tuple[str, Callable[[float], float]]] = {
        "M/K": ("M", lambda ratio: ratio * values["K"]),
        "Winf": ("a", lambda weight: weight / values["Linf"] ** values.get("b", 3)),
        "A50": ("L50", length_at),
        "A95": ("L95", length_at),
    }
    notes = []
    for given, (key, way) in ways.items():
        value = values.pop(given, None)
        if value is not None and key not in values:
            with suppress(KeyError, ArithmeticError, TypeError):  # the model names what is wrong
                values[key] = float(way(value))
                text = f"{key} = {values[key]:.4g} follows from {given} = {value:g}"
                notes.append(assumed(key, f"{text}, and stays so if the growth is changed."))
    return notes

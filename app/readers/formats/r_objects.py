"""The assessments among the objects of a file of R's."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from types import ModuleType

import numpy as np

from harvestfront.models.errors import InputError
from harvestfront.readers.assessment import Assessment, choose_stock
from harvestfront.readers.formats import asap, bam, flr, sam
from harvestfront.readers.r.marks import form_of
from harvestfront.readers.r.saved import read_saved
from harvestfront.readers.r.text import parse_text
from harvestfront.readers.r.values import Part
from harvestfront.readers.text import read_text

# Each has `holds(part)` and `assessment_of(part)`.
_KINDS = (flr, sam, asap, bam)
_DEEPEST_LIST, _LONGEST_LIST = 4, 10_000
_AS_FLSTOCK = "Save it as an FLStock, with its numbers and F at age."
_WITH_ITS_STOCK = "Add the fit to its stock, as in stock + fit, and save that FLStock."
_AS_TABLES = "Write each table by year and age as a CSV file."
_NOT_READ = {
    "FLSAM": _WITH_ITS_STOCK,
    "FLXSA": _WITH_ITS_STOCK,
    "a4aFit": _WITH_ITS_STOCK,
    "a4aFitSA": _WITH_ITS_STOCK,
    "FLBRP": "Save the FLStock that it was made from.",
    "FLBiol": _AS_FLSTOCK,
    "FLBiols": _AS_FLSTOCK,
    "FLStockLen": "It is by length, and a stock by age is needed.",
    "msam": "Its stocks interact. Save a fit of one stock.",
    "spictcls": "It has no ages, and a stock by age is needed.",
    "data.frame": "Write it with write.csv(x, 'stock.csv', row.names = FALSE), and give that.",
}
# Lists of no class, each known by one of its names.
_LISTS_NOT_READ = {
    "genparms": ("the output of NOAA's VPA", _AS_TABLES),
    "derived_quants": ("the result of r4ss's SS_output", "Give the model's Report.sso."),
    "wham_version": ("a WHAM fit", _AS_TABLES),
}


def assessment_in(path: Path, stock: str | None) -> Assessment:
    is_text = form_of(path) == "text"
    root = Part(parse_text(read_text(path), str(path)) if is_text else read_saved(path), str(path))
    objects = list(_objects((), root, set()))
    found = [(trail, part, kind) for trail, part, kind in objects if kind]
    if not found:
        raise InputError(f"{path}: {_what_it_holds(objects)}")
    names = _names([trail or (path.stem,) for trail, _, _ in found])
    name = choose_stock(names, stock, str(path))
    _, part, kind = found[names.index(name)]
    # Whatever overflows here counts as missing.
    with np.errstate(all="ignore"):
        assessment: Assessment = kind.assessment_of(part)
    return replace(assessment, paths=(path,), stock=name)


_Object = tuple[tuple[str, ...], Part, ModuleType | None]


def _objects(trail: tuple[str, ...], part: Part, seen: set[int]) -> Iterator[_Object]:
    """Each object with its names from the top down, and its kind if it is an assessment."""
    if id(part.value) in seen:
        return
    seen.add(id(part.value))
    kind = next((kind for kind in _KINDS if kind.holds(part)), None)
    yield trail, part, kind
    if kind or _not_read(part) or len(trail) == _DEEPEST_LIST:
        return
    # An operating model of FLR's has its stock in a slot.
    slots = [(name, part.slot(name)) for name in ("om", "stock") if name in part.value.attributes]
    for name, member in [*islice(part.members(), _LONGEST_LIST), *slots]:
        if member.value.items or member.value.attributes or not trail:
            yield from _objects((*trail, name), member, seen)


def _names(trails: list[tuple[str, ...]]) -> list[str]:
    """Each stock's own name, or its whole path, such as `runs/base/cod`, if that is not enough."""
    own = [trail[-1] for trail in trails]
    if len(set(own)) == len(own) and not any(name.isdigit() for name in own):
        return own
    paths = ["/".join(trail) for trail in trails]
    return paths if len(set(paths)) == len(paths) else [f"{p}#{i}" for i, p in enumerate(paths, 1)]


def _not_read(part: Part) -> tuple[str, str] | None:
    """What a known object is, and the remedy."""
    known = [(f"of class {c}", _NOT_READ[c]) for c in part.value.labels("class") if c in _NOT_READ]
    known += [_LISTS_NOT_READ[name] for name in _LISTS_NOT_READ if name in part.names]
    return known[0] if known else None


def _what_it_holds(objects: list[_Object]) -> str:
    start = "there is no FLStock, SAM fit or output of ASAP or BAM."
    known = [(part, what) for _, part, _ in objects if (what := _not_read(part))]
    if known:
        part, (kind, remedy) = min(known, key=lambda one: "data.frame" in one[1][0])
        return f"{start} {part.path or 'This'} is {kind}, which is not read. {remedy}"
    names = ", ".join(trail[0] for trail, _, _ in objects if len(trail) == 1)
    held = f" It holds: {names:.200}." if names else ""
    return f"{start}{held} Save one of those, or write each table as a CSV file."

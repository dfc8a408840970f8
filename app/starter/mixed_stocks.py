"""Finding the assessments in a mixed fishery's folder, and which stock of its tables each is."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from harvestfront.models.errors import InputError, suggest
from harvestfront.models.notes import Note, assumed, found, warning
from harvestfront.readers.assessment import Assessment, ByAge
from harvestfront.readers.fleet_names import comparable_label
from harvestfront.readers.formats import read_assessment, stock_synthesis
from harvestfront.readers.formats.table_files import TABLE_ENDINGS
from harvestfront.readers.limits import MAX_FILES
from harvestfront.readers.r.file_types import type_by_name
from harvestfront.readers.tables.grid import read_grids
from harvestfront.readers.tables.recognition import kind_of
from harvestfront.readers.text import files_in, readable
from harvestfront.starter.mixed_tables import DEEPEST_LEVEL, subfolders_of
from harvestfront.study.fleet_matching import differ_by_a_slip, nearest_name

_ENDINGS = re.compile(r"(\.(gz|bz2|xz|zst|rdata|rda|rds|rdat|csv|tsv|txt|xls[xm]?|ods))+$", re.I)
# Words in a file's name that do not say which stock it holds.
_FILLER = re.compile(
    r"(19|20)\d\d|fit|stk|stocks?|flstock|sam|ss3?|flr|a4a|xsa|final|base|run|assessment|model"
    r"|results?|output|data"
)


@dataclass(frozen=True)
class StockSource:
    """A file or folder that holds a stock, with the keys that pick it from among several."""

    path: Path
    keys: dict[str, str] = field(default_factory=dict)
    """`stock` or `sheet`, if one is needed."""
    error: InputError | None = None
    """Why it cannot be read, which matters only if the fleets catch a stock of its name."""

    @property
    def name(self) -> str:
        """What it calls its stock: the object, the sheet, or else the file or folder."""
        return next(iter(self.keys.values()), _name_of(self.path))

    @property
    def label(self) -> str:
        """Its file or folder, and any object or sheet, for a message."""
        return readable(f"'{self.name}' in {self.path.name}" if self.keys else self.path.name)


def _name_of(path: Path) -> str:
    """A file's name without its endings, or a folder's. The dots of a stock's code are kept."""
    return readable(_ENDINGS.sub("", path.name))


def find_stock_sources(data: Path, names: Collection[str], tables: list[Path]) -> list[StockSource]:
    """The assessments in a file, or in a folder and its subfolders.

    `names` are the stocks that the fleets catch, and `tables` the files of the fleets' tables.
    """
    if data.is_file():
        return _sources_in_file(data, names)
    return list(_sources_in_folder(data, names, tables, DEEPEST_LEVEL))[:MAX_FILES]


def _sources_in_folder(
    folder: Path, names: Collection[str], tables: list[Path], levels: int
) -> Iterator[StockSource]:
    """The stocks in a folder's own files, and then those in or below each of its subfolders."""
    for file in files_in(folder)[:MAX_FILES]:
        if file not in tables or file.suffix.lower() not in (".csv", ".tsv", ".txt"):
            yield from _sources_in_file(file, names)
    if not levels:
        return
    for inner in subfolders_of(folder)[:MAX_FILES]:
        is_named = bool(_stocks_called(inner.name, names))
        if is_named or stock_synthesis.recognises(inner):
            yield _checked(StockSource(inner))
            continue
        below = list(_sources_in_folder(inner, names, tables, levels - 1))
        if any(source.error is None for source in below):
            yield from below
        else:
            whole = _checked(StockSource(inner))
            yield from below if whole.error else [whole]


def _sources_in_file(file: Path, names: Collection[str]) -> list[StockSource]:
    """The stocks that one file holds by itself: R's objects, or tables by year and age."""
    whole = StockSource(file)
    if type_by_name(file):
        whole = _checked(whole)
        if whole.error is None:
            return [whole]
        # Imported here, so that a fishery of plain tables loads none of R's formats.
        from harvestfront.readers.formats.r_choice import stocks_in

        inside = stocks_in(file)
        if len(inside) > 1 and not _stocks_called(whole.name, names):
            return [StockSource(file, {"stock": name}) for name in inside]
        return [whole]
    if file.suffix.lower() not in TABLE_ENDINGS:
        return []
    try:
        grids = read_grids(file)
        complete = [grid for grid in grids if kind_of(grid) in ("long", "by_age")]
    except InputError as error:
        return [StockSource(file, error=error)]
    sheets = [grid.sheet for grid in complete if grid.sheet and _stocks_called(grid.sheet, names)]
    if len(sheets) > 1:
        return [StockSource(file, {"sheet": sheet}) for sheet in sheets]
    return [_checked(whole)] if complete or len(grids) > 1 else []


def _checked(source: StockSource) -> StockSource:
    """The source, with an error if it holds no assessment that can be read."""
    try:
        assessment = read_assessment(source.path)
    except InputError as error:
        return StockSource(source.path, error=error)
    if _has_results(assessment):
        return source
    error_text = f"{source.path}: there are no numbers or F by age in it. Give its assessment."
    return StockSource(source.path, error=InputError(error_text))


def _has_results(assessment: Assessment) -> bool:
    """Whether an assessment has F or a selectivity by age, and not only inputs."""
    return "fishing_mortality" in assessment.tables or isinstance(assessment.by_age, ByAge)


def _words(name: str) -> list[str]:
    """The runs of letters and of digits in a name, in lower case."""
    return re.findall(r"[^\W\d_]+|\d+", name.casefold())


def _stocks_called(own_name: str, names: Collection[str]) -> list[str]:
    """The stocks that a file's name can stand for: the one with that name, or else those like it.

    `cod_2020` is like `cod.27.7e-k`, and `sol7fg_fit` like `sol.27.7fg`. `cod.27.7a` is not.
    """
    if same := [name for name in names if comparable_label(name) == comparable_label(own_name)]:
        return same
    own = [word for word in _words(own_name) if not _FILLER.fullmatch(word)]
    return [
        name
        for name in names
        if own and own[:1] == _words(name)[:1] and _is_in_order(own, _words(name))
    ]


def _is_in_order(words: list[str], longer: list[str]) -> bool:
    """Whether all these words occur in the longer list, in the same order."""
    remaining = iter(longer)
    return all(word in remaining for word in words)


def match_sources(
    sources: list[StockSource],
    names: Collection[str],
    settled: Collection[str],
    picked: Collection[str],
    label: str,
) -> tuple[dict[str, StockSource], list[Note]]:
    """The source of each stock that the fleets catch, with notes on guesses and on those left out.

    `settled` are the stocks that the user gave data for or left out. For those `picked`, the user
    chose one of a file's objects or sheets. `label` names the fleets' table.
    """
    claims: dict[str, list[StockSource]] = {}
    unmatched, unread = [], []
    for source in sources:
        called = _stocks_called(source.name, names)
        if len(called) == 1:
            claims.setdefault(called[0], []).append(source)
        elif source.error is None:
            unmatched.append(source)
        elif type_by_name(source.path):
            unread.append(found("unused", f"Not used: {source.error}"))
    chosen = {
        name: own[0] if name in picked and len(own) == 1 else _only_source(name, own)
        for name, own in claims.items()
        if name not in settled
    }
    notes = [
        assumed("names", f"{source.label} is taken to be the stock {name} of {label}.")
        for name, source in chosen.items()
        if comparable_label(source.name) != comparable_label(name)
    ]
    free = [name for name in names if name not in chosen and name not in settled]
    for source in unmatched:
        slips = [name for name in free if differ_by_a_slip(source.name, name)]
        if slips or not (chosen or settled):
            raise InputError(
                f"{source.path}: {label} has no stock '{source.name}'. "
                f"{suggest(source.name, slips or free):.300} Rename the file or move it away, or "
                f"say which stock it is, as in {_example_of_naming(source, (slips or free)[0])}."
            )
        nearest = nearest_name(source.name, free) or next(
            iter(_stocks_called(source.name, free)), None
        )
        text = f"{source.label} is left out, as {label} has no catches of '{source.name}'."
        if nearest:
            text += f" If it is {nearest}, add {_example_of_naming(source, nearest)}."
        notes.append(warning("stocks", text))
    return dict(sorted(chosen.items())), notes + unread


def _example_of_naming(source: StockSource, stock: str) -> str:
    """The flag that tells `new` which stock of the fleets' table a source holds."""
    return f'--set "model.stock_names.{stock}={source.name}"'


def _only_source(name: str, claims: list[StockSource]) -> StockSource:
    """The one source of a stock. One that can be read goes first, and then one of its very name."""
    readable_claims = [one for one in claims if one.error is None]
    if not readable_claims:
        cause = reworded_for_stock(claims[0].error, name)
        raise InputError(f"{cause} To go on without it, add --set model.unassessed={name}.")
    exact = [one for one in readable_claims if comparable_label(one.name) == comparable_label(name)]
    best = exact or readable_claims
    if len(best) > 1 and not _are_one_assessment(best):
        raise InputError(
            f"{best[0].path.parent}: {' and '.join(one.label for one in best):.300} could each be "
            f'the stock {name}. Keep one, or choose with --set "model.stocks.{name}.data=FILE".'
        )
    return best[0]


def _are_one_assessment(sources: list[StockSource]) -> bool:
    """Whether these files are read together, as an FLStock and its fit are."""
    with suppress(InputError):
        read = [set(read_assessment(one.path).paths) for one in sources if not one.keys]
        return len(read) == len(sources) and all(paths == read[0] for paths in read)
    return False


def reworded_for_stock(error: InputError | None, name: str) -> str:
    """An error about a stock alone, with the flags that its remedy takes in a mixed fishery."""
    text = str(error).replace("--set model.", f"--set model.stocks.{name}.")
    return re.sub(r"--stock( |\b)", f"--set model.stocks.{name}.stock=", text)

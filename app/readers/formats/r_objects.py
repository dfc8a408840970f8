"""Finding the assessments and fits among the objects in R's files."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from types import ModuleType

from harvestfront.models.errors import InputError
from harvestfront.readers.formats import asap, bam, flr, sam, wham
from harvestfront.readers.formats.flr_fits import is_fit
from harvestfront.readers.formats.r_unsupported import identify_unsupported
from harvestfront.readers.r.file_types import type_by_content, type_by_name
from harvestfront.readers.r.saved import read_saved, unpacking_error
from harvestfront.readers.r.stream import Budget
from harvestfront.readers.r.text import read_r_text
from harvestfront.readers.r.values import RObject, Value
from harvestfront.readers.unsupported_formats import refuse_other_programs_files

# Each has `recognises(object)` and `read(object)`.
_READERS = (flr, sam, wham, asap, bam)
_MAX_LIST_DEPTH, _MAX_LIST_LENGTH, _MAX_OBJECTS_SEARCHED = 4, 10_000, 50_000


@dataclass(frozen=True, eq=False)
class FoundObject:
    """An object in a file, and the module that reads it if it is a whole assessment."""

    file: Path
    parents: tuple[str, ...]
    """Its own name, after those of the lists that hold it. It is empty for the whole file."""
    source: RObject
    reader: ModuleType | None

    @property
    def full_name(self) -> str:
        """A name that no object of another file has, such as `runs.RData/base/cod`."""
        return "/".join((self.file.name, *self.parents))


@dataclass
class Contents:
    """What some R files hold."""

    objects: list[FoundObject] = field(default_factory=list)
    errors: list[InputError] = field(default_factory=list)
    """One for each file that could not be read."""

    @property
    def assessments(self) -> list[FoundObject]:
        """The objects that are whole assessments, or FLStocks that await their fit."""
        return [one for one in self.objects if one.reader]

    @property
    def fits(self) -> list[FoundObject]:
        """The FLR fits, which need an FLStock."""
        return [one for one in self.objects if not one.reader and is_fit(one.source)]


def search_files(files: list[Path], budget: Budget) -> Contents:
    """Read R files, and list the objects in them, down through their lists."""
    contents = Contents()
    # The smallest go first, so that a huge workspace cannot use up the budget of the others.
    for file in sorted(files, key=lambda file: file.stat().st_size):
        try:
            value = _read_file(file, budget)
        except InputError as error:
            if budget.is_exhausted and len(files) > 1:
                text = (
                    f"{file}: this and any larger R files are too much to read together with the "
                    "others. Name one file, or put the assessment in a folder of its own."
                )
                contents.errors.append(InputError(text))
                break
            contents.errors.append(error)
            continue
        except OSError as error:
            contents.errors.append(unpacking_error(file, error))
            continue
        found = _walk(file, (), RObject(value, str(file)))
        contents.objects += islice(found, _MAX_OBJECTS_SEARCHED)
    contents.objects.sort(key=lambda one: one.file)
    return contents


def _read_file(file: Path, budget: Budget) -> Value:
    """The object in an R file of either type, or an error that says what else the file is."""
    content_type = type_by_content(file)
    try:
        if (content_type or type_by_name(file)) == "text":
            return read_r_text(file, budget)
        return read_saved(file, budget)
    except InputError:
        with file.open("rb") as opened:
            is_plain_text = opened.read(200).isascii()
        if content_type is None and is_plain_text:  # such as a web page or a Git LFS pointer
            refuse_other_programs_files(file)
        raise


def _walk(file: Path, parents: tuple[str, ...], source: RObject) -> Iterator[FoundObject]:
    """Yield an object, and then those inside it unless it is of a known kind."""
    unsupported = identify_unsupported(source)
    reader = next((reader for reader in _READERS if reader.recognises(source)), None)
    if unsupported and reader is flr:  # an FLBRP has the slots of an FLStock
        reader = None
    yield FoundObject(file, parents, source, reader)
    if reader or unsupported or is_fit(source) or len(parents) == _MAX_LIST_DEPTH:
        return
    # An operating model of FLR's has its stock in a slot.
    slots = [(name, source.slot(name)) for name in ("om", "stock") if source.has_slots(name)]
    for name, inner in [*islice(source.items(), _MAX_LIST_LENGTH), *slots]:
        if inner.value.items or inner.value.attributes or not parents:
            yield from _walk(file, (*parents, name), inner)


def shortest_names(objects: list[FoundObject]) -> list[str]:
    """A distinct name for each object: its own, or with its lists and its file if need be."""
    own = [(one.parents or (one.file.stem,))[-1] for one in objects]
    if len(set(own)) == len(own) and not any(name.isdigit() for name in own):
        return own
    with_lists = ["/".join(one.parents) or one.file.stem for one in objects]
    for names in (with_lists, [one.full_name for one in objects]):
        if len(set(names)) == len(names):
            return names
    return [f"{name}#{number}" for number, name in enumerate(with_lists, 1)]


def no_assessment_error(path: Path, contents: Contents) -> InputError:
    """The error for files that hold no assessment: what they hold instead, and what to do."""
    if contents.errors:
        return contents.errors[0]
    if fits := contents.fits:
        fit = fits[0].source
        return InputError(
            f"{fit.place}: this {next(iter(fit.classes), 'FLR'):.30} fit has numbers and F, but "
            "the catches and biology are in its FLStock. Save that in the same workspace or folder."
        )
    start = f"{path}: there is no FLStock, fit of SAM or WHAM, or output of ASAP or BAM."
    known = [(one, kind) for one in contents.objects if (kind := identify_unsupported(one.source))]
    if known:
        one, kind = min(known, key=lambda pair: "data.frame" in pair[0].source.classes)
        name = one.source.path or one.file.name
        return InputError(f"{start} {name} is {kind.description}, which is not read. {kind.remedy}")
    names = ", ".join(one.parents[0] for one in contents.objects if len(one.parents) == 1)
    listing = f" It holds: {names:.200}." if names else ""
    return InputError(f"{start}{listing} Save one of those, or write each table as a CSV file.")

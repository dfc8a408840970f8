"""A study's `[model]` table, split into the keys that direct the reading and the model's own."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeAlias, TypeVar, cast

from pydantic import Field

from harvestfront.models.base import Model
from harvestfront.models.data_inputs import DataInputs
from harvestfront.models.errors import InputError
from harvestfront.models.parameters import Parameters, as_dict, as_number
from harvestfront.models.recruitment.study_fit import FIT_KEYS
from harvestfront.models.recruitment.years import Years
from harvestfront.models.registry import model_class
from harvestfront.study.year_window import GivenWindow

if TYPE_CHECKING:
    import pandas as pd

Keys: TypeAlias = Mapping[str, Any]
"""A table as the user wrote it, which nothing has validated yet."""
DataSource: TypeAlias = "Path | pd.DataFrame"

CURVE_FORMS = ({"a", "b"}, {"steepness", "unfished_recruitment"})
"""The two ways to give a recruitment curve."""
CURVE_PARAMETERS = set().union(*CURVE_FORMS)
PAIR_KEYS = ("data", "sheet", "stock", *Years.model_fields)
"""The keys of `[model.recruitment]` that choose the spawners and recruits."""
DATA_KEYS = (
    "data",
    "sheet",
    "stock",
    "files",
    "average_years",
    "selectivity_average_years",
    "last_year",
    "resample",
    "natural_mortality",
)
"""The keys of `[model]` that direct the reading, and that the model never sees."""

_Settings = TypeVar("_Settings", bound=Parameters)


class DataSettings(Parameters):
    """How the data are read and averaged. The model also gets the last three keys."""

    sheet: str | None = None
    stock: str | None = None
    average_years: GivenWindow = None
    selectivity_average_years: GivenWindow = None
    """For selectivity and the landed share, in place of `average_years`."""
    last_year: int | None = None
    resample: bool = False
    plus_group: bool | None = None
    fbar_ages: tuple[int, int] | None = None
    spawning_time: float | None = Field(default=None, ge=0, le=1)


class PairSettings(Years):
    """The keys of `[model.recruitment]` that say how spawners and recruits are paired."""

    sheet: str | None = None
    stock: str | None = None
    lag: int | None = Field(default=None, ge=0)


@dataclass(frozen=True)
class DataFiles:
    """Where the stock's data are: `data`, `[model.files]` and any values given in their place."""

    source: "DataSource | None"
    by_quantity: dict[str, DataSource]
    constants: dict[str, float | tuple[float, ...]]
    """One value, or one for each age, that holds in every year. By its full key in the study."""

    @classmethod
    def parse(cls, keys: Keys, folder: Path) -> Self:
        """The files that a `[model]` table names, with paths that start from `folder`."""
        files = keys.get("files") or {}
        if not isinstance(files, Mapping):
            raise InputError(
                'model.files: this is not a table. Write lines such as numbers = "n.txt".'
            )
        source = None
        if keys.get("data") is not None:
            source = locate_data(keys["data"], folder, "model.data")
        start = None if isinstance(source, Path) else folder  # the reader looks beside `data`
        by_quantity, constants = {}, {}
        for quantity, given in files.items():
            key = f"model.files.{quantity}"
            if isinstance(given, int | float | list | tuple):
                constants[key] = _parse_constant(given, key)
            else:
                by_quantity[quantity] = locate_data(given, start, key)
        if keys.get("natural_mortality") is not None:
            key = "model.natural_mortality"
            constants[key] = _parse_constant(keys["natural_mortality"], key)
        return cls(source, by_quantity, constants)


@dataclass(frozen=True)
class RecruitmentTable:
    """`[model.recruitment]`, split into the choice of pairs and the keys of the curve."""

    source: "DataSource | None"
    """A file of spawners and recruits, in place of the assessment's own."""
    pairs: PairSettings
    curve_keys: dict[str, Any] | None
    """Those of the curve and of its fit. None if the study gives a built object, or no table."""

    @classmethod
    def parse(cls, given: object, folder: Path) -> Self:
        """Split `[model.recruitment]` into its data file, pairing settings and curve keys."""
        keys = as_dict(given)
        pairs = _parse_known_keys(PairSettings, keys, "model.recruitment")
        source = None
        if keys.get("data") is not None:
            source = locate_data(keys["data"], folder, "model.recruitment.data")
        if not isinstance(given, Mapping):
            return cls(source, pairs, None)
        return cls(source, pairs, {k: v for k, v in keys.items() if k not in PAIR_KEYS})

    def with_curve(self, curve_keys: Keys) -> Self:
        """A copy with other keys for the curve. A lag among them also pairs the data."""
        pairs = self.pairs.replace({"lag": curve_keys["lag"]} if "lag" in curve_keys else {})
        return replace(self, pairs=pairs, curve_keys=dict(curve_keys))


@dataclass(frozen=True)
class ModelTable:
    """A `[model]` table that names data, with every key that bears on reading validated."""

    model_class: type[Model]
    files: DataFiles | None
    """None if the stock is written out in the study, and only its pairs are in a file."""
    settings: DataSettings
    recruitment: RecruitmentTable
    own_keys: dict[str, Any]
    """The rest, which take the place of the data's. The model validates them."""

    @classmethod
    def parse(cls, keys: Keys, folder: Path) -> Self:
        """Split `[model]` into data settings, files and model keys. Paths start from `folder`."""
        kind = model_class(keys.get("kind"))
        for_reading = _reading_keys(kind.data_inputs())
        return cls(
            model_class=kind,
            settings=_parse_known_keys(DataSettings, keys, "model"),
            files=DataFiles.parse(keys, folder) if has_stock_data(keys) else None,
            recruitment=RecruitmentTable.parse(keys.get("recruitment", {}), folder),
            own_keys={key: value for key, value in keys.items() if key not in for_reading},
        )

    @property
    def inputs(self) -> DataInputs:
        """The inputs that the model's class takes from data files."""
        return self.model_class.data_inputs()

    @property
    def needs_fit(self) -> bool:
        """Whether the recruitment curve is to be fitted to spawners and recruits."""
        return _asks_for_fit(self.inputs, self.recruitment.curve_keys)

    @property
    def own_columns(self) -> list[str]:
        """The names of the columns of `at_age` that the study gives itself."""
        return [str(name) for name in as_dict(self.own_keys.get("at_age"))]


def has_stock_data(keys: Keys) -> bool:
    """Whether a `[model]` table takes its stock from files or a DataFrame."""
    return keys.get("data") is not None or bool(keys.get("files"))


def names_data(keys: Keys) -> bool:
    """Whether a `[model]` table names data to read: a stock, or spawners and recruits."""
    inputs = model_class(keys.get("kind")).data_inputs()
    has_pairs = inputs.spawners_and_recruits and "data" in as_dict(keys.get("recruitment"))
    return bool(_reading_keys(inputs)) and (has_stock_data(keys) or has_pairs)


def lacks_curve(keys: Keys) -> bool:
    """Whether a `[model]` table asks for a recruitment fit, or gives no parameters of a curve."""
    inputs = model_class(keys.get("kind")).data_inputs()
    return _asks_for_fit(inputs, keys.get("recruitment", {}))


def check_reading_keys(keys: Keys) -> None:
    """Raise an InputError for a key for reading that is misspelt, or has no data to apply to."""
    inputs = model_class(keys.get("kind")).data_inputs()
    for_reading = _reading_keys(inputs)
    if "data" in keys and "data" not in (*for_reading, *inputs.model_keys):
        raise InputError(f"model.data: the {keys['kind']} model reads no table. Remove it.")
    _check_spelling(keys, for_reading, inputs.model_keys, "model")
    if for_reading and inputs.curve_keys:
        recruitment, for_fit = as_dict(keys.get("recruitment")), (*PAIR_KEYS, *FIT_KEYS)
        _check_spelling(recruitment, for_fit, inputs.curve_keys, "model.recruitment")
    unused = [key for key in for_reading if not has_stock_data(keys) and keys.get(key)]
    if unused:
        raise InputError(f"model.{unused[0]}: there is no `data` for it to apply to. Remove it.")


def describe_value(value: Any) -> str:
    """A study's value as text for a note. A table becomes `a = 1, b = 2`."""
    if isinstance(value, Mapping):
        return ", ".join(f"{key} = {describe_value(one)}" for key, one in value.items())
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def locate_data(given: object, folder: Path | None, place: str) -> DataSource:
    """The path that a key gives, from `folder` and with any \\ read as /. A DataFrame is kept."""
    if hasattr(given, "columns"):
        return cast("pd.DataFrame", given)
    if not isinstance(given, str | PathLike) or not str(given).strip():
        raise InputError(f"{place}: {given!r:.60} is not allowed. Give a path in quotes.")
    text = str(given)
    if any(ord(character) < 32 for character in text):
        raise InputError(
            f"{place}: {text!r} has a backslash that was read as a special character. "
            "Write the path with /, or in single quotes."
        )
    path = Path(text.replace("\\", "/")).expanduser()
    return folder / path if folder else path


def _reading_keys(inputs: DataInputs) -> list[str]:
    """The `[model]` keys that control data reading. Empty if it reads no data, or its own."""
    keys = [key for key in DATA_KEYS if key not in inputs.model_keys]
    return keys if inputs.table_by_age and "data" in keys else []


def _asks_for_fit(inputs: DataInputs, recruitment: object) -> bool:
    """Whether a recruitment table has a key of the fit, or none of the curve's parameters."""
    if not (inputs.curve_keys and isinstance(recruitment, Mapping)):
        return False
    return bool(recruitment.keys() & FIT_KEYS) or recruitment.keys().isdisjoint(CURVE_PARAMETERS)


def _parse_known_keys(settings: type[_Settings], keys: Keys, place: str) -> _Settings:
    """Validate those of a table's keys that a class of settings has, and ignore the others."""
    return settings.parse({key: keys[key] for key in settings.model_fields if key in keys}, place)


def _check_spelling(
    keys: Keys, for_reading: Collection[str], of_model: Collection[str], place: str
) -> None:
    """Raise an InputError for a misspelt key for reading, which the model could not suggest."""
    for key in keys:
        if key not in for_reading and key not in of_model:
            nearest = get_close_matches(str(key).lower(), [*for_reading, *of_model], n=1)
            if nearest and nearest[0] in for_reading:
                raise InputError(f"{place}: unknown key '{key}'. Did you mean '{nearest[0]}'?")


def _parse_constant(given: Any, place: str) -> float | tuple[float, ...]:
    """Validate one number for all ages, or a list with one for each age."""
    is_by_age = isinstance(given, list | tuple)
    numbers = [as_number(one) for one in (given if is_by_age else [given])]
    for one in numbers:
        if isinstance(one, bool) or not (isinstance(one, int | float) and abs(one) < 1e30):
            raise InputError(f"{place}: {one!r:.40} is not allowed. Give a number, or one an age.")
    return tuple(map(float, numbers)) if is_by_age else float(numbers[0])

"""The two kinds of stock in a mixed fishery: assessed by age, or known only by its abundance."""

from typing import Any

from pydantic import Field, model_validator

from harvestfront.models.age_structured import AgeStructured
from harvestfront.models.age_structured.tables import LARGEST
from harvestfront.models.errors import InputError
from harvestfront.models.mixed_fishery.derived import SLOT, derived
from harvestfront.models.mixed_fishery.next_year_settings import Quota
from harvestfront.models.parameters import as_dict
from harvestfront.models.stock_targets import StockTargets

NO_CLOSED_LOOP = (
    "a closed loop over a mixed fishery is not supported. Remove the management and any rule, or "
    "study the stock's harvest rule by itself."
)


class StockInFishery(StockTargets):
    """The keys that every stock of a mixed fishery has, beside those of its biology."""

    unit_factor: float = Field(default=1.0, gt=0, le=LARGEST)
    """Turns the stock's unit of mass into the fishery's, in totals, revenue and quotas."""
    forecast: dict[str, Any] = Field(default_factory=dict)
    """Keys of `[forecast]` for this stock alone. The study validates them."""
    quota: Quota = Quota()


class FishedStock(AgeStructured, StockInFishery):
    """An assessed stock: the keys of an age-structured model, and its targets."""

    __slots__ = (SLOT,)

    @model_validator(mode="before")
    @classmethod
    def _refuse_management(cls, given: Any) -> Any:
        """Refuse a closed loop before its own keys are checked."""
        if as_dict(given).get("management") is not None:
            raise ValueError(NO_CLOSED_LOOP)
        return given

    @derived
    def alone(self) -> AgeStructured:
        """The stock as a model by itself."""
        own_keys = set(AgeStructured.model_fields)
        return AgeStructured.parse(self.model_dump(exclude_unset=True, include=own_keys))

    @derived
    def with_yield_as_landings(self) -> AgeStructured:
        """The stock by itself, with a yield that leaves out discards whatever `yield_is` says."""
        return self.alone.replace({"yield_is": "landings"})


class AbundanceStock(StockInFishery):
    """A stock with no dynamics, such as Norway lobster. It counts only in next year's options.

    Its F is a harvest rate, and its catch is F × abundance × mean_weight.
    """

    abundance: float = Field(ge=0, le=LARGEST)
    mean_weight: float = Field(default=1.0, gt=0, le=LARGEST)


def has_only_abundance(keys: Any) -> bool:
    """Whether a stock's table describes an AbundanceStock."""
    return "abundance" in as_dict(keys)


def parse_stock(name: str, given: Any) -> FishedStock | AbundanceStock:
    """A stock from its table of keys, or from a built age-structured model."""
    if isinstance(given, FishedStock | AbundanceStock):
        return given
    keys = as_dict(given)
    if not keys:
        raise InputError(f'{name}: this stock has no keys. Give its data, as in data = "cod.rds".')
    if keys.get("kind", "age_structured") != "age_structured":
        raise InputError(f"{name}.kind: the stocks of a mixed fishery are age_structured.")
    kind = AbundanceStock if has_only_abundance(keys) else FishedStock
    return kind.parse(keys, name)

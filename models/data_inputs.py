"""How a model declares what it takes from the data files that a study names."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

from pydantic import BaseModel


@dataclass(frozen=True, kw_only=True)
class DataInputs:
    """What is read for a model. `Model.data_inputs` returns one."""

    model_keys: Collection[str]
    """The model's own keys. A file may state any of them, and none is taken to direct reading."""
    table_by_age: bool = False
    """Whether `data` gives its `at_age`."""
    plus_group: bool = False
    """Whether the data may say that its last age is a plus group."""
    assessment: bool = False
    """Whether it takes a whole assessment: the standard columns, averages over a history by year
    and age, the Fbar ages and the initial state. Without this, it gets every column as it is."""
    life_history: bool = False
    """Whether growth, maturity and M by length may take the place of a table by age."""
    spawners_and_recruits: bool = False
    """Whether `recruitment.data` may name a file of them."""
    curve_keys: Collection[str] = ()
    """The keys of its `recruitment`, if that is a curve that can be fitted."""
    stocks_and_fleets: bool = False
    """Whether it has `stocks` that are each read by themselves, and tables of fleets."""

    @classmethod
    def from_field_names(cls, model: type[BaseModel]) -> Self:
        """The data inputs of a model that declares none, inferred from the names of its fields."""
        fields = model.model_fields
        recruitment = fields.get("recruitment")
        recruitment_keys = getattr(recruitment and recruitment.annotation, "model_fields", ())
        return cls(
            model_keys=fields,
            table_by_age="at_age" in fields and "data" not in fields,
            plus_group="plus_group" in fields,
            assessment="biology_years" in fields,
            life_history="life_history" in fields,
            spawners_and_recruits=recruitment is not None,
            curve_keys=recruitment_keys if "curve" in recruitment_keys else (),
        )

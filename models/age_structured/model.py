"""The age-structured model."""

from collections.abc import Mapping, Sequence

from harvestfront.models.age_structured.capabilities import AgeCapabilities
from harvestfront.models.age_structured.dynamics import AgeDynamics
from harvestfront.models.age_structured.recruitment import Recruitment
from harvestfront.models.data_inputs import DataInputs


class AgeStructured(AgeDynamics):
    """Numbers at age in yearly steps, renewed by a stock-recruit curve.

    parameters.py has its keys, dynamics.py what follows from them under a harvest, and
    capabilities.py what it can do that other models cannot.
    """

    kind: str = "age_structured"

    @classmethod
    def data_inputs(cls) -> DataInputs:
        """The kinds of data file from which this model's keys can be filled."""
        return DataInputs(
            model_keys=cls.model_fields,
            table_by_age=True,
            plus_group=True,
            assessment=True,
            life_history=True,
            spawners_and_recruits=True,
            curve_keys=Recruitment.model_fields,
        )

    def keys_overruled_in_ssb(self) -> Mapping[str, Sequence[str]]:
        """The keys that do not affect SSB here, each with the columns that take its place."""
        overruling_columns = {
            "at_age.maturity": ["spawning_output"],
            "at_age.weight": ["spawning_output"],
            "spawning_time": ["f_before_spawning", "m_before_spawning"],
        }
        return {
            key: [f"at_age.{name}" for name in columns]
            for key, columns in overruling_columns.items()
            if all(name in (self.at_age or {}) for name in columns)
        }

    @property
    def capabilities(self) -> AgeCapabilities:
        """What this model can do beyond the protocol that every model follows."""
        return AgeCapabilities(self)

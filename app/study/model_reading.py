"""Reading all the data that a `[model]` table names, and joining them to the study's own keys."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from harvestfront.models.errors import InputError
from harvestfront.models.notes import Note, assumed
from harvestfront.readers.history import BEFORE_SPAWNING
from harvestfront.readers.stock_recruit import StockRecruit
from harvestfront.study.model_biology import StockData, load_assessment, read_stock
from harvestfront.study.model_recruitment import read_pairs, with_assessment_curve
from harvestfront.study.model_table import ModelTable


@dataclass(frozen=True)
class ModelData:
    """All that was read for a model. Its curve is not fitted yet."""

    table: ModelTable
    """The study's table, with what it takes of the assessment's own curve."""
    stock: StockData
    pairs: StockRecruit | None
    """The spawners and recruits of every year."""
    notes: list[Note]

    def keys_read_with(self) -> list[str]:
        """The model's own keys on which the averages, the current F or the pairs depend."""
        history, keys = self.stock.history, []
        if history or self.stock.current_f is not None:
            keys.append("fbar_ages")
        if history or self.pairs:
            keys.append("recruitment.lag")
        if history:
            keys.append("plus_group")
        if history and not all(name in history.values for name in BEFORE_SPAWNING):
            keys.append("spawning_time")
        return keys


def read_model_data(
    table: ModelTable, pairs_are: Literal["as_needed", "required", "unused"] = "as_needed"
) -> ModelData:
    """Read the stock, and its spawners and recruits.

    By default, it is an error that the data cannot give pairs only if the curve is to be fitted.
    Where pairs are "required", any curve that the assessment states is ignored.
    """
    assessment, stock = load_assessment(table), StockData()
    curve_notes: list[Note] = []
    if assessment and pairs_are != "required":
        table, curve_notes = with_assessment_curve(table, assessment)
    needs_pairs = pairs_are == "required" or (pairs_are == "as_needed" and table.needs_fit)
    lag = table.recruitment.pairs.lag
    if assessment:
        if lag is None and assessment.lag and needs_pairs and table.recruitment.source is None:
            lag = assessment.lag.value
        stock = read_stock(assessment, table, lag)
    pairs, pair_notes = read_pairs(table.recruitment, assessment, stock, lag, needs_pairs)
    return ModelData(table, stock, pairs, [*stock.notes, *pair_notes, *curve_notes])


def merge_with_own_keys(data: ModelData) -> tuple[dict[str, Any], list[Note]]:
    """The model's keys and the notes on them. A key that the study gives replaces the data's."""
    table, from_data = data.table, data.stock.model_keys
    own = dict(table.own_keys)
    if table.recruitment.curve_keys or isinstance(own.get("recruitment"), Mapping):
        own["recruitment"] = table.recruitment.curve_keys
    for key in ("fleet_shares", "units"):  # one entry may be changed alone
        if key in from_data and isinstance(own.get(key), Mapping) and own[key]:
            own[key] = from_data[key] | dict(own[key])
    if "life_history" in from_data:
        own.pop("life_history", None)  # its keys are among those that were read
    if "assessment_error" in from_data:
        del own["assessment_error"]  # which is the word that asked for it
    own_columns = own.pop("at_age", None) if table.files else None
    if own_columns is None:
        return from_data | own, list(data.notes)
    columns = _columns_as_lists(own_columns)
    changes = {f"at_age.{name}": values for name, values in columns.items()}
    notes = list(data.notes)
    if "numbers" in columns:
        notes = [note for note in notes if note.subject != "initial_state"]
    text = (
        f"The study's own {', '.join(columns)} takes the place of the data's. "
        "The history of SSB and recruits is not worked out again."
    )
    notes.append(assumed("at_age", text))
    return table.model_class.changed_table(from_data, changes) | own, notes


def _columns_as_lists(at_age: Any) -> dict[str, Any]:
    """The study's own columns by age as lists, or an InputError if one is a single number."""
    if not hasattr(at_age, "items"):
        raise InputError("model.at_age: this is not a table. Give a list for each column name.")
    columns = {name: v.tolist() if hasattr(v, "tolist") else v for name, v in at_age.items()}
    for name, values in columns.items():
        if isinstance(values, int | float):
            raise InputError(f"model.at_age: '{name}' is not a list. Give one value for each age.")
    return columns

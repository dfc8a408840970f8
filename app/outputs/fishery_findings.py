"""What the result of a fishery of several stocks says, in plain sentences."""

from harvestfront.problems.reference.table import UNDEFINED
from harvestfront.results.data import ResultData
from harvestfront.results.key_strategies import advice_rows
from harvestfront.results.wording import strategy_text


def fishery_answers(result: ResultData) -> list[str]:
    """Paragraphs on the state of the stocks at today's effort, and on the advice."""
    run, stocks, paragraphs = result.run, result.tables["stocks"], []
    if "state" in stocks:
        states = [f"{row['stock']} is {row['state']}" for row in stocks.to_dict("records")]
        paragraphs.append(f"At today's effort, {', '.join(states)}.")
    if advised := advice_rows(result).get("advised"):
        if advised["status"] != UNDEFINED:
            paragraphs.append(f"The advice is {strategy_text(run.decisions, advised, run)}.")
        paragraphs.append(advised["note"])
    return paragraphs

"""What lags and errors cost a harvest rule: the same rule, under the same draws, without them."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from harvestfront.optim.choosing import oriented
from harvestfront.optim.comparing import gain, within_error
from harvestfront.problems.space import Strategy, as_harvest
from harvestfront.results.wording import as_list_item, listing, number
from harvestfront.study.rules import RULE
from harvestfront.study.setup import Setup


def perfect_information_metrics(setup: Setup) -> list[str]:
    """The metrics to compare under perfect information: yield, the goals and any risk."""
    evaluator = setup.evaluator
    names = [evaluator.basis, *setup.goals.metrics]
    if (risk := evaluator.limit_column("risk")) in setup.reported:
        names.append(risk)
    # A regret is against the study's own best, which perfect knowledge would move.
    for place, name in enumerate(names):
        if evaluator.quantities[name].summary == "regret":
            names[place] = evaluator.offered[name].base
    return list(dict.fromkeys(names))


def perfect_information_table(
    setup: Setup, named: Mapping[str, Strategy], found: pd.DataFrame
) -> pd.DataFrame:
    """A table of each strategy's metrics under perfect information, and the cost of lacking it.

    The columns are `perfect_<metric>`, `cost_<metric>` and a sentence, `knowledge`. `found` has
    each strategy's row with the real lags and errors.
    """
    metrics, quantities = perfect_information_metrics(setup), setup.evaluator.quantities

    @cache
    def knowing(rule: Any) -> Setup:
        return setup.under_rule_of({RULE: rule} if rule else {})[0].managed_by(
            lambda model: model.capabilities.with_perfect_information()
        )

    rows = []
    for strategy, real in zip(named.values(), found.to_dict("records"), strict=True):
        harvest = as_harvest(setup.under_rule_of(strategy)[1])
        ideal = knowing(strategy.get(RULE)).evaluator.evaluate(harvest, metrics)
        row: dict[str, Any] = {}
        moves = []
        for name in metrics:
            values = np.array([real[name], ideal[name][0]])
            errors = real.get(f"{name}_se", 0.0), ideal.get(f"{name}_se", [0.0])[0]
            row[f"perfect_{name}"] = values[1]
            cost = float(gain(*oriented(values, quantities[name].better)))
            row[f"cost_{name}"] = (
                0.0 if np.isclose(values[0], values[1], rtol=1e-12, atol=0) else cost
            )
            after, before = map(number, values)
            if before != after and not within_error(values[0], values[1], *errors):
                moves.append(f"{as_list_item(quantities[name].label)} from {before} to {after}")
        change = f"take {listing(moves)}" if moves else "change nothing beyond Monte Carlo error"
        rows.append(row | {"knowledge": f"Lags and errors {change}."})
    columns = [f"{kind}_{name}" for kind in ("perfect", "cost") for name in metrics]
    return pd.DataFrame(rows, columns=[*columns, "knowledge"])

"""harvestfront evaluate"""

from collections.abc import Mapping
from typing import Annotated

import typer

from harvestfront.cli import options
from harvestfront.cli.common import (
    declarations,
    open_study,
    parse_strategy,
    print_table,
    split_names,
)
from harvestfront.models.errors import InputError, place

EXAMPLES = (
    "toothfish --at current --at msy --at F=0.15",
    "pgy-age --at F_J=0.03,F_A=0.06 --metrics yield,r0",
)


def command(
    name: options.Study,
    at: options.At = None,
    metrics: Annotated[
        str | None, typer.Option(metavar="A,B", help="The metrics. Default: the study's.")
    ] = None,
    style: options.Style = options.Format.TABLE,
    changes: options.Changes = None,
    seed: options.Seed = None,
) -> None:
    """Print the metrics of some strategies: by default, of the study's named ones."""
    import pandas as pd

    from harvestfront.analyses.strategies import evaluating

    study = open_study(name, changes, seed)
    wanted = at or list(study._setup.spec.strategies)
    if not wanted:
        raise InputError("there is no strategy to evaluate. Give one, as in --at F=0.1.")
    given = [parse_strategy(text) for text in at] if at else wanted
    strategies: list[Mapping[str, float]] = []
    for text, one in zip(wanted, given, strict=True):
        with place(f"--at {text}"):
            strategies += study.strategies_at([one]).values()
    names = split_names(metrics, declarations(study))
    if names is None:
        names = study._setup.reported
    study._setup.evaluator.check(names)
    with evaluating(study._setup, names, len(strategies), len(strategies)):
        rows = [study.evaluate(strategy, names) for strategy in strategies]
    table = pd.concat(rows, ignore_index=True)
    decisions = [decision for strategy in strategies for decision in strategy]
    table = table[list(dict.fromkeys([*decisions, *table.columns]))]
    if any(isinstance(one, str) for one in given):
        table.insert(0, "name", wanted)
    print_table(table, style, study)

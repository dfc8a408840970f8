"""harvestfront refpoints"""

from typing import Annotated

import typer

from harvestfront.cli import options
from harvestfront.cli.common import open_study, print_table

EXAMPLES = ("toothfish", "mystock --ices --set targets.b_lim=20000")


def command(
    name: options.Study,
    stochastic: Annotated[
        bool, typer.Option("--stochastic", help="Add the points that need simulation.")
    ] = False,
    ices: Annotated[
        bool, typer.Option("--ices", help="Give ICES's set instead, from B_lim to F_MSY's range.")
    ] = False,
    style: options.Style = options.Format.TABLE,
    changes: options.Changes = None,
    seed: options.Seed = None,
) -> None:
    """Print the reference points, such as F_MSY and F0.1, or ICES's set.

    One that does not exist says why.
    """
    study = open_study(name, changes, seed)
    table = study.reference_points(stochastic, ices=ices)
    print_table(table, style, study)
    # The per-recruit points hold for a stock that cannot persist, but such a study is at fault.
    study._setup.check_persists()

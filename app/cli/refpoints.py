"""harvestfront refpoints"""

from typing import Annotated

import typer

from harvestfront.cli.common import (
    Format,
    FormatOption,
    SeedOption,
    SetOption,
    StudyArgument,
    note_units,
    open_study,
    print_table,
)


def command(
    name: StudyArgument,
    stochastic: Annotated[
        bool, typer.Option("--stochastic", help="Add the points that need simulation.")
    ] = False,
    style: FormatOption = Format.TABLE,
    changes: SetOption = None,
    seed: SeedOption = None,
) -> None:
    """Print the reference points. One that does not exist says why."""
    study = open_study(name, changes, seed)
    table = study.reference_points(stochastic)
    print_table(table, style)
    if style == Format.TABLE:
        note_units(study, table)
    # The per-recruit points hold for a stock that cannot persist, but such a study is at fault.
    study._setup.check_persists()

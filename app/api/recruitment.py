"""Fitting stock-recruit curves, without a study."""

import logging
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from harvestfront.models.recruitment.curves import DEFAULT_SMOOTHNESS
from harvestfront.models.recruitment.fitting import FitSettings
from harvestfront.models.recruitment.years import Years

_log = logging.getLogger("harvestfront")


def fit_recruitment(
    source: str | Path | pd.DataFrame,
    curve: str | None = None,
    errors: str = "lognormal",
    *,
    breakpoint: float | None = None,
    smoothness: float = DEFAULT_SMOOTHNESS,
    bootstrap: int = 0,
    lag: int | None = None,
    sheet: str | None = None,
    stock: str | None = None,
    years: tuple[int, int] | None = None,
    exclude_years: Sequence[int] = (),
    seed: int = 1,
    figure: str | PathLike[str] | None = None,
) -> pd.DataFrame:
    """Fit one stock-recruit curve, or all four, and return a table with a row for each.

    `source` is a table of SSB and recruits, or an assessment. `errors` is `lognormal`, `normal` or
    `absolute`. `breakpoint` fixes b in the hockey sticks. `bootstrap` resamples add 95% intervals,
    and `figure` is a file to draw the fits in. `attrs["notes"]` has what was assumed, and warnings.
    `years` are the first and last year of recruits to fit, and `exclude_years` are left out.
    """
    from harvestfront.analyses.recruitment import fit_recruitment

    given = {"errors": errors, "breakpoint": breakpoint, "smoothness": smoothness}
    settings = FitSettings.parse({**given, "bootstrap": bootstrap, "seed": seed})
    chosen = Years.parse({"years": years, "exclude_years": exclude_years})
    table, notes, pairs, fits, resampled = fit_recruitment(
        source, curve, settings, lag, sheet, stock, chosen
    )
    if figure is not None:
        from harvestfront.outputs.figures.recruitment import recruitment_figure
        from harvestfront.outputs.figures.saving import save_figure

        save_figure(recruitment_figure(pairs, fits, resampled, settings), figure)
    for note in notes:
        _log.log(logging.WARNING if note.level == "warning" else logging.INFO, str(note))
    table.attrs["notes"] = tuple(map(str, notes))
    return table

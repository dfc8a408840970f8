"""The standard deviations that Stock Synthesis gives for its SSB, recruits and F."""

import numpy as np

from harvestfront.readers.formats.ss3.assessed_years import FScale
from harvestfront.readers.formats.ss3.report import Report
from harvestfront.readers.uncertainty import Uncertainty, lognormal_intervals, usable_sigmas


def read_uncertainty(report: Report, years: range, scale: FScale) -> Uncertainty:
    """The uncertainty of yearly SSB, recruits and F. A run without a Hessian has none."""

    def sigmas_of(label: str) -> dict[int, float]:
        """By year, the sd of logs of a lognormal estimate with the file's CV."""
        cv = np.array([report.derived_cv(f"{label}_{year}") for year in years])
        return usable_sigmas(years, np.sqrt(np.log1p(cv**2)))

    # SSB is called SPB in version 3.24.
    sigmas = {"ssb": sigmas_of("SPB") | sigmas_of("SSB"), "recruits": sigmas_of("Recr")}
    # The file may report F as a share of a reference point, whose error is then in it too.
    basis = " ".join(report.setting("DERIVED_QUANTITIES", "F_(?:std_)?report_basis"))
    if "abs_F" in basis and (scale.ages or scale.is_sum):
        sigmas["fbar"] = sigmas_of("F")
    return Uncertainty(
        "Stock Synthesis",
        sigmas["ssb"],
        lognormal_intervals(sigmas),
        starting_year=years[-1],
    )

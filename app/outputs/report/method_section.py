"""The words of the report's last section: the glossary, the settings and the convergence."""

from collections.abc import Sequence
from typing import NamedTuple

from harvestfront.outputs.cells import better_direction, is_shown_as_percent
from harvestfront.outputs.headings import describe_limits
from harvestfront.results.columns import error_columns
from harvestfront.results.data import ResultData
from harvestfront.results.record_types import Convergence, RunRecord

_FROM_SHOCKS = {"resilience", "basin_time", "unreturned"}
"""The measures whose Monte Carlo error comes from random shocks, and not from simulated years."""


class GlossaryRow(NamedTuple):
    """A decision or a metric. `role` is its part in the study."""

    label: str
    name: str
    unit: str
    role: str
    meaning: str


def glossary_rows(run: RunRecord, names: Sequence[str]) -> list[GlossaryRow]:
    """A glossary row for each decision and metric: its label, unit, role and meaning."""
    rows = []
    for name in names:
        column, meaning = run.columns[name], ""
        if name in run.metric_columns:
            use = "Objective" if name in run.objectives else "Reported"
            role = f"{use}: {better_direction(run, name)}"
            meaning = run.metric_columns[name].description
        elif name in run.study.decisions:
            lower, upper = run.study.decisions[name]
            role = f"Decision: {lower:g} to {upper:g}" if lower < upper else f"Held at {lower:g}"
        else:
            role = "Set by a named strategy"
        unit = "% here, a fraction in files" if is_shown_as_percent(run, name) else column.unit
        rows.append(GlossaryRow(column.label, name, unit, role, meaning))
    return rows


def main_settings(result: ResultData) -> dict[str, str]:
    """The settings that the numbers depend on most, in words, by topic."""
    run, study = result.run, result.run.study
    search, simulation = study.search, study.simulation
    settings = {
        "Model": run.model.name,
        "Constraints": describe_limits(run) or "none, beyond a viable stock",
        "Search": f"{search.algorithm}, {search.generations:,} generations of "
        f"{search.population:,}",
    }
    errors = error_columns(result.front)
    noisy = {metric.measure for name, metric in run.metric_columns.items() if name in errors}
    if noisy & _FROM_SHOCKS:
        settings["Shocks"] = f"{study.perturbations.count:,} for each strategy"
    if noisy - _FROM_SHOCKS:
        settings["Simulation"] = (
            f"{simulation.replicates:,} replicates of {simulation.years:,} years, "
            f"keeping the last {simulation.keep_years:,}"
        )
    versions = ", ".join(f"{name} {version}" for name, version in run.versions.items())
    return settings | {"Seed": str(run.seed), "Versions": versions}


def describe_convergence(convergence: Convergence) -> list[str]:
    """Sentences on the search's convergence, and any re-evaluation under fresh random draws."""
    verdict = "converged" if convergence.converged else "may not have converged"
    sentences = [
        f"The search {verdict} after {convergence.evaluations:,} evaluations. The hypervolume "
        "measures how good the front is on all objectives together. The last fifth of the "
        f"generations added {convergence.late_gain:.2%} to it."
    ]
    if convergence.interpolated:
        sentences.append(
            "The search read each stock's simulated metrics from curves over its F, so in "
            "evaluations.csv they are approximate. Every other strategy was simulated."
        )
    if convergence.fresh_draws:
        sentences.append(
            "The front was evaluated again under fresh random draws, so that no strategy is on it "
            "by luck."
        )
        if convergence.dropped:
            sentences.append(
                f"That showed {convergence.dropped:,} of its strategies to be infeasible."
            )
    return sentences

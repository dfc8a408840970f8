"""The words of the last section: units, settings and convergence."""

from collections.abc import Sequence
from typing import NamedTuple

from harvestfront.outputs.report.cells import better
from harvestfront.outputs.report.glossary import metric_meaning
from harvestfront.problems.scenarios import SHARES
from harvestfront.results.data import ResultData
from harvestfront.results.wording import Record, in_sentence, label, listing


class Column(NamedTuple):
    label: str
    name: str
    unit: str
    role: str
    meaning: str


def column_rows(record: Record, names: Sequence[str]) -> list[Column]:
    """What each decision and metric is, and its part in the study."""
    rows = []
    for name in names:
        about = record["columns"][name]
        if "better" in about:
            role = "Objective" if name in record["objectives"] else "Reported"
            role = f"{role}: {better(record, name)}"
        elif name in record["study"]["decisions"]:
            lower, upper = record["study"]["decisions"][name]
            role = f"Decision: {lower:g} to {upper:g}" if lower < upper else f"Held at {lower:g}"
        else:
            role = "Set by a named strategy"
        unit = "% here, ratio in files" if name in SHARES else about["unit"]
        meaning = metric_meaning(name, "closed_loop" in record)
        rows.append(Column(label(record, name), name, unit, role, meaning))
    return rows


def settings(result: ResultData) -> dict[str, str]:
    """The settings that the numbers depend on most."""
    record, study = result.record, result.record["study"]
    search, simulation = study["search"], study["simulation"]
    limits = [
        f"{in_sentence(record, name)} {words} {limit[side]:g}"
        for name, limit in record["constraints"].items()
        for side, words in (("min", "at least"), ("max", "at most"))
        if side in limit
    ]
    found = {
        "Model": study["model"].get("kind", "custom").replace("_", "-"),
        "Constraints": listing(limits) or "none, beyond a viable stock",
        "Search": f"{search['algorithm']}, {search['generations']:,} generations of "
        f"{search['population']:,}",
    }
    noisy = {name.removesuffix("_se") for name in result.front.columns if name.endswith("_se")}
    if noisy & {"resilience", "basin_time"}:
        found["Shocks"] = f"{study['perturbations']['count']:,} for each strategy"
    if noisy - {"resilience", "basin_time", "unreturned"}:
        found["Simulation"] = (
            f"{simulation['replicates']:,} replicates of {simulation['years']:,} years, "
            f"keeping the last {simulation['keep_years']:,}"
        )
    versions = ", ".join(f"{name} {version}" for name, version in record["versions"].items())
    return found | {"Seed": str(record["seed"]), "Versions": versions}


def convergence(result: ResultData) -> list[str]:
    """Whether the search converged, and how it was kept from rewarding luck."""
    facts = result.record["convergence"]
    verdict = "converged" if facts["converged"] else "may not have converged"
    sentences = [
        f"The search {verdict} after {facts['evaluations']:,} evaluations. The last fifth of its "
        f"generations added {facts['late_gain']:.2%} of the hypervolume, which measures how much "
        "the front has achieved on all objectives together."
    ]
    if facts["fresh_draws"]:
        sentences.append(
            "The front was evaluated again under fresh random draws, so that no strategy is on it "
            "by luck."
            + (f" {facts['dropped']:,} then proved infeasible." if facts["dropped"] else "")
        )
    return sentences

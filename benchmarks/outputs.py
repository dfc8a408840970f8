"""What a result's workbook and figures cost, for a front of thousands of strategies."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from harness import Case, best_time

import harvestfront as hf


def cases() -> Iterator[Case]:
    objectives = ["yield", "biomass_impact", "size_structure_impact", "r0"]
    result = hf.load_study("pgy-age", {"objectives": objectives}).run()
    with TemporaryDirectory() as folder:
        ours = best_time(lambda: result.export(folder, "xlsx"), cpu=True)
        figures = best_time(lambda: result.export(folder, "png"), repeats=1, cpu=True)
        plain = best_time(
            lambda: result.front.to_excel(Path(folder, "front.xlsx"), engine="xlsxwriter"),
            repeats=1,
            cpu=True,
        )
    yield Case(
        "Whole workbook",
        "pandas' to_excel of the front alone",
        plain / ours,
        f"{len(result.front):,} strategies: {ours:.2f} s against {plain:.2f} s of CPU; "
        f"the figures take {figures:.2f} s",
        at_least=2,
    )

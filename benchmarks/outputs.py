"""What a result's workbook, tables and figures cost, for a front of thousands of strategies."""

from collections.abc import Callable, Iterator
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from harness import Case, best_time
from matplotlib.figure import Figure

import harvestfront as hf
from harvestfront.outputs.figures.gallery import rendered
from harvestfront.results.text_tables import to_csv


def cases() -> Iterator[Case]:
    objectives = ["yield", "biomass_impact", "size_structure_impact", "r0"]
    result = hf.load_study("pgy-age", {"objectives": objectives}).run()
    with TemporaryDirectory() as folder:
        ours = best_time(lambda: result.export(folder, "xlsx"), cpu=True)
        plain = best_time(
            lambda: result.front.to_excel(Path(folder, "front.xlsx"), engine="xlsxwriter"),
            repeats=1,
            cpu=True,
        )
    yield Case(
        "Whole workbook",
        "pandas' to_excel of the front alone",
        plain / ours,
        f"{len(result.front):,} strategies: {ours:.2f} s against {plain:.2f} s of CPU",
        at_least=2,
    )

    tables = result.tables.values()
    ours = best_time(lambda: [to_csv(table) for table in tables], cpu=True)
    plain = best_time(lambda: [table.to_csv(index=False) for table in tables], cpu=True)
    detail = f"{ours:.2f} s against {plain:.2f} s of CPU"
    yield Case("Tables as CSV", "pandas' to_csv", plain / ours, detail, at_least=2)

    def figures(save: Callable[[Figure], object]) -> float:
        return best_time(lambda: list(map(save, result.figures().values())), cpu=True)

    ours = figures(lambda figure: rendered(figure, "png"))
    plain = figures(lambda figure: figure.savefig(BytesIO(), format="png", dpi=120))
    detail = f"{ours:.2f} s against {plain:.2f} s of CPU, with making them"
    yield Case("Figures as PNG", "matplotlib's savefig", plain / ours, detail, at_least=1.3)

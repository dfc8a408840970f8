"""The time and memory that a Stock Synthesis report of 100 MB takes to read."""

import runpy
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from harness import Case, peak_megabytes

INVENTED = Path(__file__).parents[1] / "tests/support/invented_report.py"


def cases() -> Iterator[Case]:
    """Every line of this report is in a section that is read, which is the worst case."""
    sizes = {"seasons": 4, "areas": 2, "platoons": 3, "fleets": 12, "ages": 61, "years": 190}
    stock = runpy.run_path(str(INVENTED))["Invented"](**sizes)
    with TemporaryDirectory() as folder:
        path = Path(folder, "Report.sso")
        size = path.write_text(stock.report()) / 1e6
        Path(folder, "Forecast-report.sso").write_text(stock.forecast_report())
        (ours, memory), (plain, plain_memory) = (
            _in_new_process(how, path) for how in ("read", "split")
        )
    baseline = "splitting every line into words"
    detail = f"{size:.0f} MB: {ours:.1f} s against {plain:.1f} s of CPU"
    yield Case("Reading a report", baseline, ours / plain, detail, at_most=5)
    detail = f"{memory:.0f} MB at the peak, against {plain_memory:.0f} MB for {baseline}"
    yield Case("Memory for that report", "1 GB", memory / 1000, detail, at_most=1)


def _in_new_process(how: str, path: Path) -> tuple[float, float]:
    seconds, megabytes = subprocess.check_output([sys.executable, __file__, how, path]).split()
    return float(seconds), float(megabytes)


if __name__ == "__main__":
    from harvestfront.readers.formats import read_assessment

    started, report = time.process_time(), Path(sys.argv[2])
    if sys.argv[1] == "read":
        read_assessment(report)
    else:
        words = [line.split() for line in report.read_bytes().splitlines()]
    print(time.process_time() - started, peak_megabytes())

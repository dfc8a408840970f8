"""harvestfront report"""

from harvestfront.cli import options
from harvestfront.cli.common import open_result

EXAMPLES = ("results/toothfish",)


def command(
    folder: options.Result,
) -> None:
    """Rebuild a result's report.html from its tables."""
    from harvestfront.outputs.report import write_report
    from harvestfront.results.files import replacing_file
    from harvestfront.results.record import REPORT_FILE, result_folder

    folder = result_folder(folder)
    result = open_result(folder)
    with replacing_file(folder / REPORT_FILE) as scratch:
        write_report(result, scratch)
    print(f"Wrote {folder / REPORT_FILE}. Open it in a browser.")

"""harvestfront list"""

import csv
import json
import sys

from harvestfront.cli import options
from harvestfront.study.bundled import catalogue

EXAMPLES = ("--format csv",)


def command(style: options.Style = options.Format.TABLE) -> None:
    """List the bundled studies, which any command takes by name."""
    records = catalogue()  # printed without pandas, whose import would take most of the time
    if style == options.Format.JSON:
        print(json.dumps(records, indent=1))
    elif style == options.Format.CSV:
        writer = csv.DictWriter(sys.stdout, list(records[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(records)
    else:
        widths = {key: max(len(record[key]) for record in records) for key in records[0]}
        for record in records:
            print("  ".join(text.ljust(widths[key]) for key, text in record.items()).rstrip())

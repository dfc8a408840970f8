"""report.html: a result as one page that works offline."""

from harvestfront.outputs.report.page import write_report

__all__ = ["write_report"]

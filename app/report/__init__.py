"""report.html: a result as one page that works offline."""

from harvestfront.report.page import write_report

__all__ = ["write_report"]

"""report.html: a result as one page that works offline."""

from harvestfront.report.page import REPORT_FILE, write_report

__all__ = ["REPORT_FILE", "write_report"]

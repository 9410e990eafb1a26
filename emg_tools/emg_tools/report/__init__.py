"""The evaluation report: one HTML page that needs no network and runs no script."""

from emg_tools.report._columns import write_columns
from emg_tools.report._page import STYLE, is_report, report_body, table_html, write_report

__all__ = ["STYLE", "is_report", "report_body", "table_html", "write_columns", "write_report"]

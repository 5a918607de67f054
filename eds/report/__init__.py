"""A run as a page to send to a colleague, and formulas in plain words."""

from eds.report.page import write_report

__all__ = ["write_report"]

"""A run to one Python file that needs only NumPy and SciPy."""

from eds.export.script import export_run

__all__ = ["export_run"]

"""A run to one Python file that needs only NumPy and SciPy, or to C for a microcontroller."""

from eds.export.c.exporting import export_c
from eds.export.script import export_run

__all__ = ["export_c", "export_run"]

"""A run as Python users hold it. docs/python.md has the manual."""

from eds.api.run import OpenRun, load_run

__all__ = ["OpenRun", "load_run"]

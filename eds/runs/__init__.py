"""A finished discovery as plain data, and its folder. docs/run-folder.md has the format."""

from eds.runs.run import Run

__all__ = ["Run"]

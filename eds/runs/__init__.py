"""Discoveries: making one, scoring the method, and the run folder. docs/run-folder.md has the format.

`discovery` and `comparison` are imported by name, so that loading a run does not load the search.
"""

from eds.runs.evidence import ClipRecord, Evidence, Result
from eds.runs.folder import load_run
from eds.runs.run import Run

__all__ = ["ClipRecord", "Evidence", "Result", "Run", "load_run"]

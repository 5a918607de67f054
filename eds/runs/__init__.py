"""Discoveries: making one, scoring the method, and the run folder. docs/run-folder.md has the format."""

from eds.runs.events.run import EventRun
from eds.runs.evidence import ClipRecord, Evidence, Result
from eds.runs.folder import load_run
from eds.runs.run import Run

__all__ = ["ClipRecord", "EventRun", "Evidence", "Result", "Run", "load_run"]

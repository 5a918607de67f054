"""Files that hold the marks of a recording. docs/markers.md has the rules."""

from eds.data.markers.gathering import mark_entries, read_marks

__all__ = ["mark_entries", "read_marks"]

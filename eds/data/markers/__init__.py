"""The marks of Raven, Audacity and Praat, read and written. docs/markers.md has the rules."""

from eds.data.markers.formats import CSV_HEADER, FORMATS, csv_rows, is_marker_file, read_marks
from eds.data.markers.mark import Mark, Recording
from eds.data.markers.pairing import marked_recordings, marker_files

__all__ = [
    "CSV_HEADER",
    "FORMATS",
    "Mark",
    "Recording",
    "csv_rows",
    "is_marker_file",
    "marked_recordings",
    "marker_files",
    "read_marks",
]

"""The times at which a user has marked the pedal going down."""

import os
from pathlib import Path

from eds.errors import EDSError

PRESS = "pedal"
# What a column of verdicts says of a row without a press.
_NO_PRESS = ("0", "false", "no", "none")


def read_presses(
    source: str | os.PathLike[str], label: str | None, press: str | None
) -> list[tuple[Path, list[float]]]:
    """Each recording with its presses. A mark that is a span counts from its start."""
    from eds.data.cells import quoted, some

    marks = _marks(Path(source).expanduser(), label)
    texts = sorted({text for own in marks.values() for _, text in own})
    wanted = [text for text in texts if text.casefold() not in _NO_PRESS]
    if press is not None or len(wanted) > 1:
        wanted = [text for text in texts if text.casefold() == (press or PRESS).casefold()]
        if not wanted:
            raise EDSError(
                f"the marks of {quoted(source)} are labelled {some([quoted(text) for text in texts], 10)}. "
                "Say which of these is the pedal going down, with --press (in Python, press=)."
            )
    return [(file, [time for time, text in own if text in wanted]) for file, own in marks.items()]


def _marks(source: Path, label: str | None) -> dict[Path, list[tuple[float, str]]]:
    from eds.data.cells import quoted
    from eds.data.files import is_audio
    from eds.data.markers import is_marker_file, marked_recordings, marker_files
    from eds.data.sources import list_entries

    folder = source if source.is_dir() else None
    if markers := marker_files(source) if folder else [source] * is_marker_file(source):
        marked = marked_recordings(markers, folder, label, None)
        return {file: [(mark.start, mark.label) for mark in own] for file, own in marked.items()}
    remedy = "Give Raven, Audacity or Praat marks beside their recordings, or a table with file and start."
    if not source.exists() or is_audio(source):
        raise EDSError(f"there are no marks at {quoted(source)}. {remedy}")
    marks: dict[Path, list[tuple[float, str]]] = {}
    entries = list_entries(source, label, False, None)
    if all(entry.clip.start is None for entry in entries):
        raise EDSError(f"{quoted(source)} gives no times of presses. {remedy}")
    for entry in entries:
        if entry.fault or entry.clip.path is None:
            raise EDSError(f"{entry.row}: {quoted(entry.clip.name)} {entry.fault}.")
        own = marks.setdefault(entry.clip.path, [])
        if entry.clip.start is not None:
            own.append((entry.clip.start, PRESS if entry.label is None else entry.label or "none"))
    return marks

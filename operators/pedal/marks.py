"""The times at which a user has marked the pedal going down."""

import os
from collections.abc import Mapping
from pathlib import Path

from eds.errors import EDSError
from eds.quoting import quoted, some

PRESS = "pedal"
# What a column of verdicts says of a row without a press.
_NO_PRESS = ("", "0", "false", "no", "none")
_REMEDY = "Give Raven, Audacity or Praat marks beside their recordings, or a table with file and start."


def read_presses(
    source: str | os.PathLike[str],
    label: str | None,
    press: str | None,
    columns: Mapping[str, str] | None,
    audio_dir: str | os.PathLike[str] | None,
) -> list[tuple[Path, list[float]]]:
    """Each recording with its presses. A mark that is a span counts from its start."""
    from eds.data.faults import settle_faults
    from eds.data.files import is_audio, walk
    from eds.data.reading import make_reading
    from eds.data.sources import list_entries

    path = Path(source).expanduser()
    if not path.exists() or all(map(is_audio, walk(path) if path.is_dir() else [path])):
        raise EDSError(f"there are no marks at {quoted(source)}. {_REMEDY}")
    reading = make_reading(label, False, columns=columns, audio_dir=audio_dir, events=True, task_given=True)
    entries = [it for it in list_entries(source, reading) if it.verdict in (None, "yes")]
    settle_faults(entries, skip=None)
    timed = [entry for entry in entries if entry.clip.start is not None]
    if not timed:
        raise EDSError(f"{quoted(source)} gives no times of presses. {_REMEDY}")
    texts = [PRESS if entry.label is None else entry.label for entry in timed]
    wanted = {text for text in texts if text.casefold() not in _NO_PRESS}
    if press is not None or len(wanted) > 1:
        wanted = {text for text in texts if text.casefold() == (press or PRESS).casefold()}
        if not wanted:
            listed = some([quoted(text) for text in sorted(set(texts))], 10)
            raise EDSError(
                f"the marks of {quoted(source)} are labelled {listed}. "
                "Say which of these is the pedal going down, with --press (in Python, press=)."
            )
    presses: dict[Path | None, list[float]] = {entry.clip.path: [] for entry in entries}
    for entry, text in zip(timed, texts, strict=True):
        if text in wanted:
            presses[entry.clip.path].append(entry.clip.start or 0.0)
    return [(file, times) for file, times in presses.items() if file]

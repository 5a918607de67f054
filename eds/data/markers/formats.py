"""Which files hold marks, and in what format. The content decides."""

import re
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from eds.data.decoders.sizes import wav_chunk
from eds.data.files import Locator, has_audio_suffix, start_of
from eds.data.markers import raven, regions, textgrid, track
from eds.data.table import text_of
from eds.data.table.grid import Grid, key_of
from eds.data.table.names import NAMES
from eds.errors import EDSError
from eds.quoting import printable, quoted

# Each offers NAME, `read`, and `recognises`, which asks less of a file that is named after a recording.
_READERS = (textgrid, raven, regions, track)
_UNREAD = {
    **{".eaf": "ELAN", ".jams": "JAMS", ".svl": "Sonic Visualiser", ".rttm": "RTTM", ".ctm": "CTM"},
    **{".stm": "STM", ".trs": "Transcriber", ".exb": "EXMARaLDA", ".aup3": "an Audacity project"},
    **{".srt": "subtitles", ".vtt": "subtitles", ".cue": "a cue sheet"},
}
_LABEL_STUDIO = re.compile(r'"\w+"\s*:\s*\[\s*\{(?=.*"start")(?=.*"labels")', re.DOTALL)


class MarkerFile(NamedTuple):
    path: Path
    reader: ModuleType
    grid: Grid


def read_file(path: Path, encoding: str | None) -> MarkerFile:
    name, head, reader = printable(str(path)), head_of(path), reader_of(path, True)
    if head.startswith("ooBinaryFile"):
        raise EDSError(f"{name} is a binary TextGrid. In Praat, choose Save as text file.")
    if head and not reader:
        raise EDSError(f"{name} is no marker file. It starts with {quoted(head[:60])}. Export it again.")
    return MarkerFile(path, reader or track, (reader or track).read(text_of(path, encoding), name))


def head_of(path: Path) -> str:
    """All that tells the formats apart is ASCII, in whatever encoding."""
    return re.sub(r"\r\n?", "\n", start_of(path, 2**13).replace(b"\0", b"").decode("ascii", "ignore")).strip()


def reader_of(path: Path, has_namesake: bool) -> ModuleType | None:
    """None for any other file, such as a table that names its recordings."""
    head = head_of(path)
    reader = next((it for it in _READERS if it.recognises(head, has_namesake)), None)
    if reader in (None, textgrid):
        return reader
    first, *rest = head.partition("\n")[0].split()
    if reader is track and first.isdecimal() and len(rest) == 1 and Locator(path.parent).has_audio(first):
        return None
    rows = [re.split("[\t,;|]", line) for line in head.split("\n")[:10]]
    keys = {key_of(cell) for row in rows if regions.recognises(",".join(row), True) for cell in row}
    names_audio = reader is not raven and any(has_audio_suffix(it.strip('" ')) for it in rows[-1])
    return None if names_audio or (reader is not track and keys & {*NAMES["file"]}) else reader


def unread(files: Sequence[Path]) -> str:
    """What to say of the first of these files that holds marks which EDS cannot read, if any does."""
    for file in files:
        kind = _UNREAD.get(suffix := file.suffix.lower())
        if suffix == ".json" and head_of(file).startswith("[") and _LABEL_STUDIO.search(head_of(file)):
            kind = "Label Studio"
        elif suffix == ".wav" and wav_chunk(file, b"cue ")[:4].strip(b"\0"):
            kind = "cue points"
        if kind:
            return (
                f"{quoted(file)} holds marks in a format that EDS does not read ({kind}). Export them as a "
                "label track, a TextGrid, or a table with the columns file, start, end and label."
            )
    return ""

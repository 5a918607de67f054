"""Which recording a marker file belongs to."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate
from pathlib import Path, PureWindowsPath

from eds.data.audio import naming
from eds.data.decoders import open_decoder
from eds.data.files import is_audio, visible, walk
from eds.data.markers.formats import is_marker_file, read_marks
from eds.data.markers.mark import Mark
from eds.errors import EDSError
from eds.quoting import printable, quoted, some

_SUFFIXES = (".txt", ".textgrid", ".tsv", ".csv", ".lab", ".selections")
# Raven rounds its times, and decoders differ on a lossy file's length.
_SLACK_S = 0.06


def marker_files(folder: Path) -> list[Path]:
    """At any depth. An empty text file counts, since that is a label track without labels."""
    candidates = [file for file in walk(folder) if file.suffix.lower() in _SUFFIXES and file.is_file()]
    return [file for file in candidates if is_marker_file(file) or not file.stat().st_size]


def marked_recordings(
    markers: Iterable[Path], folder: Path | None, label: str | None, encoding: str | None
) -> dict[Path, list[Mark]]:
    """The marks of each recording, in its own time. Audio is sought beside each file, then in `folder`."""
    finder = _Finder(folder)
    found: dict[Path, list[Mark]] = defaultdict(list)
    for marker in markers:
        marks = read_marks(marker, label=label, encoding=encoding)
        named: dict[str, list[Mark]] = defaultdict(list)
        for mark in marks:
            named[mark.file].append(mark)
        if not marks and (recording := finder.namesake(marker)):
            found[recording] += []
        own: dict[Path, list[Mark]] = defaultdict(list)
        for file, its_marks in named.items():
            own[finder.recording(marker, file, alone=len(named) == 1)] += its_marks
        for recording, its_marks in (_in_own_time(own, marker) if len(own) > 1 else own).items():
            found[recording] += its_marks
    # The same marks may have been saved twice, as in two formats.
    return {
        recording: sorted({(round(m.start, 4), round(m.end, 4), m.label): m for m in marks}.values())
        for recording, marks in found.items()
    }


class _Finder:
    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._indices: dict[tuple[Path, bool], dict[str, list[Path]]] = {}

    def recording(self, marker: Path, written: str, alone: bool) -> Path:
        """The file that the marks name, which may have moved here from another machine, or a namesake."""
        if written and os.path.isfile(exact := marker.parent / written.replace("\\", "/")):
            return exact
        base = PureWindowsPath(written)
        found = self._first(marker, [base.name, base.stem]) if written else None
        if found := found or (self.namesake(marker) or self._only(marker, written) if alone else None):
            return found
        wanted = quoted(base.name) if written else f"such as {quoted(marker.name.partition('.')[0] + '.wav')}"
        raise EDSError(
            f"{printable(str(marker))}: its recording, {wanted}, is not there. "
            "Put each marker file beside its recording, under the same name."
        )

    def namesake(self, marker: Path) -> Path | None:
        """The recording with the longest name that the marker file's begins with."""
        cuts = [match.start() for match in re.finditer(r"[._ -](?!\d+(?:\.|$))|\.", marker.name)]
        return self._first(marker, [marker.name[:cut] for cut in reversed(cuts)])

    def _only(self, marker: Path, written: str) -> Path | None:
        """Audacity names its file after the track, which is no matter if there is one of each."""
        beside = visible(marker.parent)
        audio = [file for file in beside if is_audio(file)]
        return audio[0] if len(audio) == 1 == sum(map(is_marker_file, beside)) and not written else None

    def _first(self, marker: Path, names: list[str]) -> Path | None:
        for place in ((marker.parent, False), (self._folder or marker.parent, True)):
            for name in names:
                if matches := self._index(*place).get(_folded(name)):
                    if len({os.path.realpath(match) for match in matches}) > 1:
                        raise EDSError(
                            f"{printable(str(marker))} could belong to any of "
                            f"{some([quoted(match) for match in matches])}. Keep one, or rename the others."
                        )
                    return matches[0]
        return None

    def _index(self, folder: Path, deep: bool) -> dict[str, list[Path]]:
        if (folder, deep) not in self._indices:
            index = self._indices[folder, deep] = defaultdict[str, list[Path]](list)
            for file in filter(is_audio, walk(folder) if deep else visible(folder)):
                for name in {file.name, file.stem}:
                    index[_folded(name)].append(file)
        return self._indices[folder, deep]


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _in_own_time(marked: dict[Path, list[Mark]], marker: Path) -> dict[Path, list[Mark]]:
    """Raven plays several files as one sound. Without File Offset, its times count from the first.

    A selection that runs on into the next file ends with its own.
    """
    lengths = {file: _seconds(file) for file in marked}
    for origins in _origins(marked, lengths):
        if all(
            -_SLACK_S <= mark.start - origins[file] < lengths[file]
            for file, marks in marked.items()
            for mark in marks
        ):
            return {
                file: [_moved(mark, origins[file], lengths[file]) for mark in marks]
                for file, marks in marked.items()
            }
    raise EDSError(
        f"{printable(str(marker))} covers several files, and its times do not fit their lengths. "
        "In Raven, add the measurement File Offset (s), and save the table again."
    )


def _origins(marked: dict[Path, list[Mark]], lengths: dict[Path, float]) -> Iterable[dict[Path, float]]:
    """Where each file may begin: at 0, after its neighbours in the folder, or after the others named."""
    yield dict.fromkeys(marked, 0.0)
    named = sorted(marked, key=lambda file: min(mark.start for mark in marked[file]))
    neighbours = [file for file in visible(named[0].parent) if is_audio(file)]
    for files in (neighbours, named):
        if set(named) <= set(files):
            starts = accumulate((lengths.get(file) or _seconds(file) for file in files), initial=0.0)
            yield dict(zip(files, starts, strict=False))


def _moved(mark: Mark, origin: float, length: float) -> Mark:
    start, end = (round(min(max(time - origin, 0.0), length), 9) for time in (mark.start, mark.end))
    return mark._replace(start=start, end=end)


def _seconds(file: Path) -> float:
    with naming(str(file)), open_decoder(file) as decoder:
        return (decoder.frames or sum(block.shape[1] for block in decoder.blocks())) / decoder.rate

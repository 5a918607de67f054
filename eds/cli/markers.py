"""A folder with a marker file for each recording, in which marks made by hand are safe.

A journal in the folder has a line for each file that EDS wrote: a digest of its content, and one of the
detector and the recording. So a job can go on where it stopped, and replace only its own files.
"""

import hashlib
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from eds.atomic import write_file
from eds.data import Clip
from eds.errors import EDSError
from eds.evaluation.tasks import stamp_of
from eds.quoting import quoted, some

JOURNAL = ".eds-detect"


class MarkerFolder:
    """`places` has each recording's path below the folder, with the recording's own extension."""

    def __init__(self, folder: Path, places: Mapping[Clip, Path], suffix: str, job: bytes) -> None:
        if folder.exists() and not folder.is_dir():
            raise EDSError(
                f"{quoted(folder)} is not a folder. Give --out a folder, or a name that ends in .csv."
            )
        self._journal, self._job = folder / JOURNAL, _digest(job)
        stems = {clip: place.with_suffix("") for clip, place in places.items()}
        # Namesakes are told apart by the folders that they lie in, and then by their extensions.
        stems |= {clip: Path(clip.name).absolute().parent.name / stems[clip] for clip in _twins(stems)}
        stems |= {clip: places[clip] for clip in _twins(stems)}
        if twins := [quoted(clip.name) for clip in _twins(stems)]:
            raise EDSError(f"{some(twins)} would share one file of marks. Name a folder that holds them all.")
        self._files = {clip: folder / f"{stem}{suffix}" for clip, stem in stems.items()}

    def due(self, overwrite: bool) -> list[Clip]:
        """The recordings whose marks are not there yet, or are from another detector."""
        lines = (
            set(self._journal.read_text("ascii", "replace").splitlines())
            if self._journal.is_file()
            else set()
        )
        own = {line.partition(" ")[0] for line in lines}
        contents = {clip: _digest(file.read_bytes()) for clip, file in self._files.items() if file.exists()}
        foreign = [quoted(self._files[clip]) for clip, content in contents.items() if content not in own]
        if foreign and not overwrite:
            raise EDSError(
                f"{some(foreign, 3)} may hold marks made by hand. Choose another --out, or give --overwrite."
            )
        return [c for c in self._files if c.path is None or self._line(c, contents.get(c, "")) not in lines]

    def write(self, clip: Clip, text: str) -> None:
        content = text.encode(errors="backslashreplace")
        self._files[clip].parent.mkdir(parents=True, exist_ok=True)
        if self._journal.is_symlink():
            self._journal.unlink()
        with self._journal.open("a", encoding="ascii") as journal:
            journal.write(self._line(clip, _digest(content)) + "\n")
        write_file(self._files[clip], content, follow_link=False)

    def _line(self, clip: Clip, content: str) -> str:
        source = ascii((self._job, clip.name, stamp_of(clip.path or "")))
        return f"{content} {_digest(source.encode())}"


def _twins(stems: Mapping[Clip, Path]) -> list[Clip]:
    counts = Counter(str(stem).casefold() for stem in stems.values())
    return [clip for clip, stem in stems.items() if counts[str(stem).casefold()] > 1]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]

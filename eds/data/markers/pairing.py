"""Which recording a marker file belongs to."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path, PureWindowsPath

from eds.data.audio import naming
from eds.data.decoders import open_decoder
from eds.data.entries import Entry
from eds.data.files import folded, is_audio, visible, without_twins
from eds.data.places import index_of, shared_ending
from eds.errors import EDSError
from eds.quoting import printable, quoted, some

# What programs and people add to a recording's name. Any other addition may be another recording's name.
_ADDITION = re.compile(
    r"(?:[._ -]+(?:table[._ ]\d+|table|selections?|labels?|track|marks?|markers|annot(?:ations?)?|regions"
    r"|onsets|events|birdnet|results|wav|flac|mp3|ogg))*(?:\.\w+)?"
)


class Pairing:
    """Finds the recordings under a folder. Of namesakes, the one whose folders are the marker file's."""

    def __init__(self, folder: Path, markers: Sequence[Path] = ()) -> None:
        self._beside, self._spelt = Counter(it.parent for it in markers), dict[Path, Path]()
        self._folder, self._index, self.seconds = folder, index_of(folder), cache(_seconds)
        self._folders = {file.parent for files in self._index.values() for file in files}

    def namesake(self, marker: Path) -> Path | None:
        """The recording with the longest name that the marker file's begins with."""
        cuts = [match.start() for match in re.finditer(r"[._ -](?!\(?\d+\)?(?:\.|$))|\.", marker.name)]
        return self._first(marker, [marker.name[:cut] for cut in reversed(cuts)], marker.parent)

    def recording(self, marker: Path, written: str) -> Path:
        path = self._recording(marker, written)
        return self._spelt.setdefault(path.resolve(), path)

    def _recording(self, marker: Path, written: str) -> Path:
        """The file that a mark names, which may have moved here, or else the marker file's namesake.

        Audacity names its file after the track, which is no matter if there is one of each in a folder.
        """
        if written and os.path.isfile(exact := marker.parent / written.replace("\\", "/")):
            return exact
        named = PureWindowsPath(written)
        if found := written and self._first(marker, [named.name, named.stem], Path(named.as_posix()).parent):
            return found
        if (found := self.namesake(marker)) and (not written or is_named_after(marker, found)):
            return found
        beside = [] if written else list(filter(is_audio, visible(marker.parent)))
        if len(beside) == self._beside[marker.parent] == 1:
            return beside[0]
        wanted = quoted(named.name or marker.name.partition(".")[0] + ".wav")
        raise EDSError(
            f"{printable(str(marker))}: its recording, such as {wanted}, is not there. Put each marker file "
            "beside its recording, under the same name, or give --audio-dir."
        )

    def check_names(self, markers: Sequence[Path]) -> None:
        """Where others have their recordings' names, a lone weir_night.txt is not of weir.wav."""
        pairs = [(marker, found) for marker in markers if (found := self.namesake(marker))]
        odd = [pair for pair in pairs if not is_named_after(*pair)]
        additions = Counter(marker.name[len(recording.stem) :] for marker, recording in odd)
        for marker, recording in odd if len(odd) < len(pairs) else ():
            if additions[marker.name[len(recording.stem) :]] == 1:
                raise EDSError(
                    f"{printable(str(marker))} may be of {quoted(recording.name)}, or of a recording that is "
                    "missing. Give it the name of its recording, or name it as DATA of its own."
                )

    def _first(self, marker: Path, names: Sequence[str], folder: Path) -> Path | None:
        # marks/east/1.txt is not of audio/west/1.wav, where there is an audio/east.
        own = [it for it in self._folders if it.name == marker.parent.name and it != self._folder]
        for name in names:
            files = without_twins(self._index.get(folded(name), []))
            files = [it for it in files if not own or set(own) & set(it.parents)]
            ranks = [(it.parent == marker.parent, shared_ending(folder, it.parent)) for it in files]
            if best := [file for file, rank in zip(files, ranks, strict=True) if rank == max(ranks)]:
                if len({os.path.realpath(file) for file in best}) > 1:
                    raise EDSError(
                        f"{printable(str(marker))} could belong to any of {some(list(map(quoted, best)))}. "
                        "Put it beside its own, or name that one's folder with --audio-dir."
                    )
                return best[0]
        return None


def _seconds(path: Path) -> float:
    with naming(str(path)), open_decoder(path) as decoder:
        return (decoder.frames or sum(block.shape[1] for block in decoder.blocks())) / decoder.rate


def check_rivals(recording: Path, by_file: Mapping[Path, Sequence[Entry]]) -> None:
    """Several files add up only if they lie together, and each is plainly named after the recording."""
    spans = {file: [it.span for it in own if it.is_mark and not it.verdict] for file, own in by_file.items()}
    files = {frozenset(round(it, 2) for it, _ in own): file for file, own in spans.items() if own}.values()
    plain = len({it.parent for it in files}) == 1 and all(is_named_after(it, recording) for it in files)
    if len(files) > 1 and not plain:
        raise EDSError(
            f"several marker files fit {quoted(recording)}: {some(list(map(quoted, files)))}. They may be of "
            "two annotators, or of a missing recording. Keep one, or if they add up, name each as DATA."
        )


def is_named_after(marker: Path, recording: Path) -> bool:
    name, stem = folded(marker.name), folded(recording.stem)
    return name.startswith(stem) and bool(_ADDITION.fullmatch(name, len(stem)))

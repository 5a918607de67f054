"""Audio files on disk: walking a folder, and finding the file that a table names."""

import difflib
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from eds.data.decoders import Unreadable
from eds.errors import EDSError
from eds.quoting import quoted, some

_AUDIO_SUFFIXES = {
    *(".wav", ".wave", ".bwf", ".w64", ".rf64", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".mp2", ".aif"),
    *(".aiff", ".aifc", ".au", ".snd", ".caf", ".sph", ".m4a", ".m4b", ".mp4", ".aac", ".3gp", ".3gpp"),
    *(".3g2", ".amr", ".webm", ".weba", ".mka", ".wma", ".wv", ".ape", ".shn", ".tta", ".ac3", ".eac3"),
    *(".nist", ".wv1", ".wv2", ".voc"),
}
_VIDEO_SUFFIXES = {
    *(".mov", ".qt", ".m4v", ".mkv", ".avi", ".wmv", ".flv", ".ogv", ".mpg", ".mpeg", ".mts", ".m2ts"),
}
_AUDIO_START = re.compile(
    rb"(?:RIFF|RIFX|RF64|BW64)....WAVE|NIST_1A|FORM....AIF|fLaC|OggS|ID3[\x02-\x04]|caff\0|#!AMR|\x1aE\xdf\xa3"
    rb"|....ftyp(?:M4A|3gp|mp4|iso|dash|qt)|\xff[\xfb\xfa\xf3\xf2\xe3\xf1\xf9]|(?:G[\0-\x5f].{186}){3}G",
    re.DOTALL,
)
_SYSTEM_FOLDERS = ("__MACOSX", "__pycache__", "$RECYCLE.BIN", "@eaDir")
_HINTS = 10

MISSING = "does not exist. Check the path"


def has_audio_suffix(name: str) -> bool:
    suffix = name[name.rfind(".") :].lower()
    return suffix in _AUDIO_SUFFIXES or suffix in _VIDEO_SUFFIXES


def without_twins(files: list[Path]) -> list[Path]:
    """The files, but for a video whose sound lies beside it under the same name."""
    if len(files) < 2:
        return files
    sounds = {file.with_suffix("") for file in files if file.suffix.lower() not in _VIDEO_SUFFIXES}
    return [f for f in files if f.suffix.lower() not in _VIDEO_SUFFIXES or f.with_suffix("") not in sounds]


def is_audio(path: Path) -> bool:
    """By its extension, or else by its first bytes. A video counts, for its sound."""
    if has_audio_suffix(path.name):
        return True
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return bool(_AUDIO_START.match(file.read(600)))
    except OSError:
        return False


def visible(folder: Path) -> list[Path]:
    """A folder's entries in order of name, without hidden files and the system's own."""
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise EDSError(
            f"{quoted(folder)} cannot be listed: {error.strerror}. Check its permissions."
        ) from None
    return [folder / name for name in names if is_visible(name)]


def is_visible(name: str) -> bool:
    return not name.startswith((".", "~$")) and name not in _SYSTEM_FOLDERS


def walk(folder: Path, above: tuple[str, ...] = ()) -> Iterator[Path]:
    """The visible files at any depth. Links are followed, except back into a folder being walked."""
    real = os.path.realpath(folder)
    if real in above:
        return
    for entry in visible(folder):
        if os.path.isdir(entry):
            yield from walk(entry, (*above, real))
        else:
            yield entry


def as_typed(name: str) -> str:
    """A name from the disk as text. Under an ASCII locale, Python leaves its UTF-8 bytes undecoded."""
    try:
        return name.encode(errors="surrogateescape").decode()
    except UnicodeError:
        return name


def folded(name: str) -> str:
    return unicodedata.normalize("NFC", as_typed(name)).casefold()


class Locator:
    """Finds the files that a table names, as the system on which it was typed would have."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._listings: dict[Path, dict[str, list[Path]]] = {}
        self._real_folders: dict[str, str] = {}
        self._nearby: list[str] | None = None
        self._hints_left = _HINTS

    def find(self, written: str, clues: Sequence[str | None] = ()) -> Path:
        """The real path. Slashes, letter case, the form of accents and a missing extension are forgiven."""
        matches = self._matches(written)
        if len(matches) > 1:
            names = some([quoted(match.name) for match in matches])
            raise Unreadable(f"could be any of {names}. Write the name in full")
        if not matches:
            raise Unreadable(f"does not exist. {self._hint(written)}")
        if os.path.islink(matches[0]):
            return Path(os.path.realpath(matches[0]))
        parent, name = os.path.split(matches[0])
        if parent not in self._real_folders:
            self._real_folders[parent] = os.path.realpath(parent)
        return Path(self._real_folders[parent], name)

    def exists(self, written: str) -> bool:
        return bool(self._matches(written))

    def has_audio(self, written: str) -> bool:
        return any(map(is_audio, self._matches(written)))

    def _matches(self, written: str) -> list[Path]:
        if os.path.isfile(exact := self._folder / written):
            return [exact]
        if len(written) > 4096:
            return []
        path = Path(re.sub(r"^~(?=/)", lambda _: os.path.expanduser("~"), written.replace("\\", "/")))
        if os.path.isfile(exact := self._folder / path):
            return [exact]
        folder = self._folder
        for part in path.parent.parts:
            options = (
                [folder / part] if os.path.isdir(folder / part) else self._listing(folder).get(folded(part))
            )
            if not options or len(options) > 1:
                return []
            folder = options[0]
        files = [file for file in self._listing(folder).get(folded(path.name), []) if os.path.isfile(file)]
        whole = [file for file in files if folded(file.name) == folded(path.name)]
        audio = without_twins([file for file in files if is_audio(file)])
        return whole or [file for file in audio if file.stem == path.name] or audio

    def _listing(self, folder: Path) -> dict[str, list[Path]]:
        """A folder's entries by folded name, with and without the extension."""
        if folder not in self._listings:
            listing = self._listings[folder] = defaultdict[str, list[Path]](list)
            try:
                entries = visible(folder)
            except EDSError:
                entries = []
            for entry in entries:
                listing[folded(entry.name)].append(entry)
                if entry.suffix and not os.path.isdir(entry):
                    listing[folded(entry.stem)].append(entry)
        return self._listings[folder]

    def _hint(self, written: str) -> str:
        usual = "Paths are absolute, or relative to the table"
        self._hints_left -= 1
        if self._hints_left < 0 or len(written) > 300:
            return usual
        if self._nearby is None:
            try:
                files = filter(is_audio, islice(walk(self._folder), 5000))
                self._nearby = [file.relative_to(self._folder).as_posix() for file in files]
            except EDSError:
                self._nearby = []
        slashed = written.replace("\\", "/")
        stem = folded(Path(slashed).stem)
        close = [name for name in self._nearby if folded(Path(name).stem) == stem]
        close = difflib.get_close_matches(slashed, close or self._nearby, 1, 0 if close else 0.85)
        return f"Did you mean {quoted(close[0])}?" if close else usual

"""Audio files on disk: walking a folder, and finding the file that a table names."""

import difflib
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property
from itertools import islice
from pathlib import Path, PureWindowsPath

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
    sounds = {file.with_suffix("") for file in files if file.suffix.lower() not in _VIDEO_SUFFIXES}
    return [f for f in files if f.suffix.lower() not in _VIDEO_SUFFIXES or f.with_suffix("") not in sounds]


def is_audio(path: Path) -> bool:
    """By its extension, or else by its first bytes. A video counts, for its sound."""
    return has_audio_suffix(path.name) or bool(_AUDIO_START.match(start_of(path, 600)))


def start_of(path: Path, count: int) -> bytes:
    """Empty for anything but a plain file that can be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(count)
    return b""


def visible(folder: Path, strict: bool = True) -> list[Path]:
    """A folder's entries in order of name, without hidden files and the system's own."""
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        if not strict:
            return []
        raise EDSError(f"{quoted(folder)} cannot be listed: {error.strerror}. Check its rights.") from None
    return [folder / it for it in names if not it.startswith((".", "~$")) and it not in _SYSTEM_FOLDERS]


def walk(folder: Path, above: tuple[str, ...] = (), strict: bool = True) -> Iterator[Path]:
    """The visible files at any depth. Links are followed, except back into a folder being walked."""
    if (real := os.path.realpath(folder)) not in above:
        for entry in visible(folder, strict):
            yield from walk(entry, (*above, real), strict) if os.path.isdir(entry) else [entry]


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
        self._real = cache(os.path.realpath)
        self._hints_left = _HINTS

    def find(self, written: str, clues: Sequence[str | None] = ()) -> Path:
        """The real path. Slashes, letter case, the form of accents and a missing extension are forgiven."""
        if len(matches := self._matches(written)) > 1:
            names = some([quoted(match.name) for match in matches])
            raise Unreadable(f"could be any of {names}. Write the name in full")
        if not matches:
            raise Unreadable(f"does not exist. {self._hint(written)}")
        (file,) = matches
        return Path(os.path.realpath(file)) if file.is_symlink() else Path(self._real(file.parent), file.name)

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
            inner = folder / part
            options = [inner] if os.path.isdir(inner) else self._listing(folder).get(folded(part))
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
            for entry in visible(folder, strict=False):
                listing[folded(entry.name)].append(entry)
                if entry.suffix and not os.path.isdir(entry):
                    listing[folded(entry.stem)].append(entry)
        return self._listings[folder]

    def _hint(self, written: str) -> str:
        self._hints_left -= 1
        close = []
        if self._hints_left >= 0 and len(written) <= 300:
            stem = folded(PureWindowsPath(written).stem)
            alike = [name for name in self._nearby if folded(Path(name).stem) == stem]
            close = difflib.get_close_matches(written, alike or self._nearby, 1, 0 if alike else 0.85)
        return f"Did you mean {quoted(close[0])}?" if close else "Paths are relative to the table"

    @cached_property
    def _nearby(self) -> list[str]:
        files = filter(is_audio, islice(walk(self._folder, strict=False), 5000))
        return [file.relative_to(self._folder).as_posix() for file in files]

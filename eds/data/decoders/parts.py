"""Files that were joined end to end. Each decoder would stop, without a word, where the first one ends."""

import io
import os
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

# How a file of each format starts: specific enough not to occur inside its audio.
_OPENINGS = (
    re.compile(rb"OggS\0\x02\0{8}"),
    re.compile(rb"fLaC[\0\x80]\0\0\x22"),
    re.compile(rb"\x1aE\xdf\xa3.{1,48}?\x42\x82.(?:webm|matroska)", re.DOTALL),
    re.compile(rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11\xa6\xd9"),
)
_ID3 = re.compile(rb"ID3[\x02-\x04]\0[\0\x10\x40\x80][\0-\x7f]{4}")
_SIZED = re.compile(rb"RIFF....WAVE|(?:RIFX....WAVE|FORM....AIF[FC])", re.DOTALL)
_MP3_FRAME = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]")
_SCAN_BYTES = 2**20
_MAX_BOXES = 2**16


class Part(NamedTuple):
    """`size` bytes of a file, from `start`."""

    path: Path
    start: int
    size: int
    is_whole: bool = False

    def open(self) -> Any:
        return _PartFile(self)

    def read(self, offset: int, count: int) -> bytes:
        if not 0 <= offset < self.size:
            return b""
        with self.path.open("rb", buffering=0) as file:
            file.seek(self.start + offset)
            return file.read(min(count, self.size - offset))

    def after(self, offset: int) -> "Part":
        return Part(self.path, self.start + offset, self.size - offset)


class _PartFile(io.RawIOBase):
    """A part, as a file of its own."""

    def __init__(self, part: Part) -> None:
        self._part, self._position = part, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._part.size)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        data = self._part.read(self._position, len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


@lru_cache(maxsize=256)
def parts_of(path: Path, size: int, modified_ns: int) -> tuple[Part, ...]:
    """The files that a file is made of. Nearly always, that is itself."""
    whole = Part(path, 0, size, is_whole=True)
    head = whole.read(0, 64)
    if opening := next((opening for opening in _OPENINGS if opening.match(head)), None):
        with path.open("rb") as file:
            starts = list(_openings(file, opening))
    elif head[4:8] == b"ftyp":
        starts = [offset for name, offset, _ in boxes(whole) if name == b"ftyp"]
    else:
        starts = [0]
        while length := _stated_length(whole.after(starts[-1])):
            starts.append(starts[-1] + length)
    parts = tuple(Part(path, start, end - start) for start, end in pairwise([*starts, size]))
    return parts if len(parts) > 1 else (whole,)


def _openings(file: BinaryIO, opening: re.Pattern[bytes]) -> Iterator[int]:
    offset, last = 0, None
    while chunk := file.read(_SCAN_BYTES + 64):
        for match in opening.finditer(chunk):
            start = offset + match.start()
            # The streams of one Ogg file, such as a film's, all open within its first few hundred bytes.
            is_stream = last is not None and start - last <= 256 and match[0][:4] == b"OggS"
            if match.start() < _SCAN_BYTES and not is_stream:
                yield start
            last = start
        offset = file.seek(offset + _SCAN_BYTES)


def boxes(part: Part) -> Iterator[tuple[bytes, int, int]]:
    """The name, offset and stated size of each top-level box of an MP4 or QuickTime file."""
    offset = 0
    for _ in range(_MAX_BOXES):
        header = part.read(offset, 16)
        size = int.from_bytes(header[:4])
        size = int.from_bytes(header[8:]) if size == 1 else size
        if len(header) < 8 or size < 8:
            return
        yield header[4:8], offset, size
        offset += size


def _stated_length(rest: Part) -> int | None:
    """Where the file at the start ends by its header, if another of its kind starts there."""
    head = rest.read(0, 12)
    if _SIZED.match(head):
        length = 8 + int.from_bytes(head[4:8], "little" if head.startswith(b"RIFF") else "big")
        return next((end for end in (length, length + 1) if _SIZED.match(rest.read(end, 12))), None)
    if end := _mp3_length(rest):
        end += _closing_tags(rest.after(end))
        following = rest.after(end)
        # Less than a frame or two is a tag, or an encoder's rounding.
        if _MP3_FRAME.match(following.read(tag := _id3_length(following), 2)) and following.size - tag > 256:
            return end
    elif _MP3_FRAME.match(rest.read(tag := _id3_length(rest), 2)):
        # Without a Xing header, only the tag of the next file shows where that starts.
        with rest.after(tag).open() as file:
            for end in (tag + start for start in _openings(file, _ID3)):
                if _MP3_FRAME.match(rest.read(end + _id3_length(rest.after(end)), 2)):
                    return end
    return None


def states_mp3_length(part: Part) -> bool:
    """Whether an MP3 has a Xing header that accounts for all but its closing tags."""
    end, tags = _mp3_length(part), (b"TAG", b"APE", b"ID3", b"LYRICS", bytes(8))
    return end is not None and (part.size - end < 4096 or part.read(end, 8).startswith(tags))


def _mp3_length(part: Part) -> int | None:
    """The bytes that an MP3 has by its Xing header, with the tag before it."""
    tag = _id3_length(part)
    frame = part.read(tag, 64)
    xing = re.search(rb"(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f]....(....)", frame, re.DOTALL)
    return tag + int.from_bytes(xing[1]) if xing and _MP3_FRAME.match(frame) else None


def _id3_length(part: Part) -> int:
    head = part.read(0, 10)
    if not head.startswith(b"ID3") or len(head) < 10:
        return 0
    footer = 10 if head[5] & 0x10 else 0
    return 10 + footer + sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:])))


def _closing_tags(rest: Part) -> int:
    """The bytes of the APE and ID3v1 tags that may end an MP3."""
    head = rest.read(0, 16)
    length = 32 + int.from_bytes(head[12:16], "little") if head.startswith(b"APETAGEX") else 0
    return length + 128 * (rest.read(length, 3) == b"TAG")

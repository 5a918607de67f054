"""A header's word on its audio, against the bytes that are there. Decoders take whichever is less."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from eds.data.decoders.base import TRUNCATED, Unreadable
from eds.data.decoders.parts import Part, boxes

_Span = tuple[int, int]

# Some writers miscount by a header's length.
_SLACK_BYTES = 64
# Less than this after the audio is an unknown tag or padding, and too short to matter if it is not.
_TRAILER_BYTES = 1024
_MAX_CHUNKS = 1024
_TAG = re.compile(rb"\0{0,3}(?:ID3|TAG|APETAGEX)")
_CHUNK = re.compile(rb"[A-Za-z_][\w ]{3}")


class Payload(NamedTuple):
    """`understated` is where the samples start, if they run on past their stated end."""

    understated: int | None = None
    caution: str = ""


def payload_of(part: Part) -> Payload:
    """Raises if the file is cut short."""
    head = part.read(0, 1024)
    if head.startswith(b"OggS"):
        return _ogg_end(part)
    span = next((find(part, head) for start, find in _FINDERS.items() if re.match(start, head, re.S)), None)
    offset, stated = span or (0, 0)
    # A recorder that writes to a pipe cannot know the size, and states 0, about 2 or 4 GiB, or all ones.
    if stated <= 0 or stated >= 2**62 or 0x7F000000 <= stated <= 0x80000100 or 0xFFFFFF00 <= stated < 2**32:
        return Payload()
    if offset + stated > part.size + _SLACK_BYTES:
        raise Unreadable(TRUNCATED)
    if re.match(_PLAIN, head) and part.read(offset + stated, 4) == head[:4]:
        raise Unreadable("is several files joined end to end. Split it, or export it again as one")
    if re.match(_PLAIN, head) and _is_audio(part.after(offset + stated)):
        return Payload(offset, "more audio than the header says, as a failing recorder leaves. All was read")
    return Payload()


def _is_audio(trailer: Part) -> bool:
    """Whether what follows the stated end is neither a chunk, a tag nor padding."""
    if trailer.size < _TRAILER_BYTES:
        return False
    head = trailer.read(0, _TRAILER_BYTES)
    for pad in (0, 1):
        sizes = head[pad + 4 : pad + 8], head[pad + 16 : pad + 24], head[pad + 4 : pad + 12]
        stated = min(*(int.from_bytes(size, "little") for size in sizes), int.from_bytes(sizes[0]))
        if _CHUNK.match(head, pad) and stated <= trailer.size:
            return False
    samples = (trailer.read(trailer.size * eighth // 8, _TRAILER_BYTES) for eighth in range(8))
    return not _TAG.match(head) and any(sample.strip(b"\0\xff") for sample in samples)


def _chunk(
    part: Part,
    wanted: bytes,
    offset: int,
    order: Literal["little", "big"],
    widths: tuple[int, int] = (4, 4),
    align: int = 2,
    counts_header: bool = False,
) -> _Span | None:
    """The offset and stated size of a chunk's content. `widths` are the bytes of a name and of a size."""
    for _ in range(_MAX_CHUNKS):
        header = part.read(offset, sum(widths))
        offset += sum(widths)
        size = int.from_bytes(header[widths[0] :], order) - sum(widths) * counts_header
        if len(header) < sum(widths) or size < 0:
            break
        if header.startswith(wanted):
            return offset, size
        offset += size + -size % align
    return None


def wav_chunk(path: Path, name: bytes) -> bytes:
    """The start of a chunk's content. Empty if there is none, or the file is no WAV."""
    with suppress(OSError):
        part = Part(path, 0, path.stat().st_size)
        if path.is_file() and part.read(0, 4) == b"RIFF" and (span := _chunk(part, name, 12, "little")):
            return part.read(span[0], min(span[1], 2**16))
    return b""


def _rf64(part: Part, head: bytes) -> _Span | None:
    data = _chunk(part, b"data", 12, "little")
    return data and (data[0], int.from_bytes(head[28:36], "little"))


def _skipping(span: _Span | None, count: int) -> _Span | None:
    return span and (span[0] + count, span[1] - count)


def _aiff(part: Part, head: bytes) -> _Span | None:
    sound = _chunk(part, b"SSND", 12, "big")
    return sound and _skipping(sound, 8 + int.from_bytes(part.read(sound[0], 4)))


def _sphere(part: Part, head: bytes) -> _Span | None:
    fields = {name: int(value) for name, value in re.findall(rb"(\w+) -(?:i|s1) (\d{1,18})\b", head)}
    if b"embedded" in head or not head[8:15].strip().isdigit():
        return None
    frame_bytes = fields.get(b"sample_n_bytes", 0) * fields.get(b"channel_count", 1)
    return int(head[8:15]), fields.get(b"sample_count", 0) * frame_bytes


def _mp4(part: Part, head: bytes) -> _Span | None:
    found = {name: (offset, size) for name, offset, size in boxes(part)}
    # A browser writes fragments for as long as it records, and those that are there are whole.
    return None if b"moof" in found else found.get(b"mdat")


def _matroska(part: Part, head: bytes) -> _Span | None:
    start = head.find(b"\x18\x53\x80\x67") + 4
    if start < 4 or not head[start : start + 1].strip(b"\0"):
        return None
    width = 9 - head[start].bit_length()
    unknown = 2 ** (7 * width) - 1
    size = int.from_bytes(head[start : start + width]) & unknown
    return None if size == unknown else (start + width, size)


def _ogg_end(part: Part) -> Payload:
    tail = part.read(max(0, part.size - 2**16), 2**16)
    if (start := tail.rfind(b"OggS\0")) < 0:
        return Payload()
    page = tail[start:]
    if len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]]):
        raise Unreadable(TRUNCATED)
    is_last = page[5] & 4
    return Payload(caution="" if is_last else "no mark of its end, so it may be cut short. All was read")


# The formats in which samples are followed by nothing but chunks and tags.
_PLAIN = rb"(?s)(?:RIF[FX]|RF64|BW64)....WAVE|riff|FORM|caff|\.snd|NIST"
_FINDERS: dict[bytes, Callable[[Part, bytes], _Span | None]] = {
    rb"RIFF....WAVE": lambda part, head: _chunk(part, b"data", 12, "little"),
    rb"RIFX....WAVE": lambda part, head: _chunk(part, b"data", 12, "big"),
    rb"(?:RF|BW)64....WAVEds64": _rf64,
    rb"riff\x2e\x91": lambda part, head: _chunk(part, b"data", 40, "little", (16, 8), 8, counts_header=True),
    rb"FORM....AIF[FC]": _aiff,
    rb"caff": lambda part, head: _skipping(_chunk(part, b"data", 8, "big", (4, 8), 1), 4),
    rb"\.snd": lambda part, head: (int.from_bytes(head[4:8]), int.from_bytes(head[8:12])),
    rb"NIST_1A": _sphere,
    rb"RIFF....AVI ": lambda part, head: (8, int.from_bytes(head[4:8], "little")),
    rb"....ftyp": _mp4,
    rb"\x1aE\xdf\xa3": _matroska,
}

"""Audio files as streams of blocks: libsndfile where it can, FFmpeg (PyAV) for the rest.

A file's content decides how it is read, never its extension.
"""

import os
import re
import stat
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import NDArray

from eds.data.limits import MAX_RATE, MIN_RATE
from eds.data.waveform import MAX_CHANNELS, mix_channels, scale_samples

Samples = NDArray[np.float32]

_BLOCK_VALUES = 2**19
# No playlist formats: they would let a file name other files and network addresses.
_FFMPEG_FORMATS = "mov,matroska,ogg,mp3,aac,amr,asf,wav,w64,aiff,caf,flac,au,wv,ape,ac3,avi"
_CHUNK_SIZES = re.compile(r"^\s*(?:data|SSND|Data Size)\s*: (\d+) \(should be (\d+)\)", re.MULTILINE)
_TRUNCATED = "is truncated or damaged: it ends before its header says. Copy or export it again"


class Unreadable(Exception):
    """Why audio cannot be used, worded to follow its name."""


class Decoder(ABC):
    """An open file. `frames` is the length that its header states, if it states one."""

    rate: int
    channels: int
    frames: int | None

    @cached_property
    def rough_frames(self) -> int:
        """The length as far as it shows without decoding: enough to refuse a file that is far too long."""
        return self.frames or 0

    @abstractmethod
    def blocks(self) -> Iterator[Samples]:
        """Blocks of (channels, n) up to the end of the file."""

    def seek(self, frame: int, size: int) -> bool:
        """Try to go to a frame in order to read `size` more. A lossy codec may land inexactly."""
        return False

    def mono_blocks(self) -> Iterator[Samples]:
        for block in self.blocks():
            yield require_finite(mix_channels(block))


def require_finite(samples: Samples) -> Samples:
    if not np.isfinite(samples).all():
        raise Unreadable("holds NaN or infinite samples. Export it again, or replace them with zeros")
    return samples


@contextmanager
def open_decoder(path: Path) -> Iterator[Decoder]:
    """Open a file of any supported format. Every fault, also while reading, is an `Unreadable`."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise Unreadable("is not a file. Name an audio file")
        if status.st_size == 0:
            raise Unreadable("is empty (0 bytes). Copy it again")
        with ExitStack() as stack:
            decoder = _open_sndfile(path, stack) or _FFmpeg(path, stack)
            if not MIN_RATE <= decoder.rate <= MAX_RATE:
                raise Unreadable(
                    f"has a rate of {decoder.rate} Hz. Resample it to between {MIN_RATE} and {MAX_RATE} Hz"
                )
            if decoder.channels > MAX_CHANNELS:
                raise Unreadable(f"has {decoder.channels} channels. Mix it down to {MAX_CHANNELS} or fewer")
            yield decoder
    except FileNotFoundError:
        raise Unreadable("does not exist. Check the path") from None
    except OSError as error:
        raise Unreadable(f"cannot be read: {error.strerror}. Check the path and its permissions") from None


class _ForwardFile(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        # Otherwise soundfile seeks after each read, which is slow and disturbs the MP3 decoder's state.
        return False


class _Sndfile(Decoder):
    def __init__(self, file: soundfile.SoundFile, frames: int | None) -> None:
        self.rate, self.channels, self.frames = file.samplerate, file.channels, frames
        self._file = file
        self._position = 0
        self._block = min(_BLOCK_VALUES // self.channels, file.frames)
        self.rough_frames = file.frames

    def seek(self, frame: int, size: int) -> bool:
        try:
            self._position = self._file.seek(frame)
        except soundfile.SoundFileError:
            return False
        self._block = min(self._block, size)
        return True

    def blocks(self) -> Iterator[Samples]:
        while self._position < self._file.frames:
            try:
                block = self._file.read(self._block, dtype="float32", always_2d=True)
            except soundfile.SoundFileError:
                raise Unreadable(_TRUNCATED) from None
            if not len(block):
                break
            self._position += len(block)
            yield block.T
        if self.frames is not None and self._position < self.frames:
            raise Unreadable(_TRUNCATED)


def _open_sndfile(path: Path, stack: ExitStack) -> Decoder | None:
    # Given a descriptor, libsndfile has no extension to be misled by. It closes it, also on failure.
    source = str(path) if sys.platform == "win32" else os.open(path, os.O_RDONLY)
    try:
        file = stack.enter_context(_ForwardFile(source))
    except (soundfile.SoundFileError, TypeError):
        return None
    if _lacks_data(file.extra_info) or (file.format == "OGG" and _ends_inside_ogg_page(path)):
        raise Unreadable(_TRUNCATED)
    if not 0 < file.frames < 2**62:
        return None
    if file.format == "MP3" and not _states_mp3_length(path):
        # libsndfile estimates the length from the first frame's bit rate, and would stop there.
        return _Sndfile(file, None) if file.frames >= 0.999 * _count_frames(path) else None
    return _Sndfile(file, file.frames)


def _lacks_data(log: str) -> bool:
    """libsndfile reads a cut WAV or AIFF without complaint, but logs both sizes."""
    sizes = _CHUNK_SIZES.search(log)
    if sizes is None:
        return False
    stated, present = map(int, sizes.groups())
    # A recorder that writes to a pipe cannot know the size, and states about 2 or 4 GiB.
    placeholder = 0x7F000000 <= stated <= 0x80000100 or 0xFFFFFF00 <= stated <= 0xFFFFFFFF
    return stated > present + 64 and not placeholder


def _ends_inside_ogg_page(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2**16))
        tail = file.read()
    start = tail.rfind(b"OggS\0")
    if start < 0:
        return False
    page = tail[start:]
    return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])


def _states_mp3_length(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(10)
        if head.startswith(b"ID3"):
            file.seek(sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:]))), os.SEEK_CUR)
        first_frame = file.read(64)
    return b"Xing" in first_frame or b"Info" in first_frame


def _count_frames(path: Path) -> float:
    """The length by the packets' own times, which takes a small part of the time of decoding them."""
    import av

    with ExitStack() as stack:
        stream = _open_stream(path, stack)
        ticks, first = 0, None
        try:
            for packet in stream.container.demux(stream):
                if packet.pts is not None:
                    first = packet.pts if first is None else first
                    ticks = max(ticks, packet.pts - first)
                ticks += packet.duration or 0
        except av.FFmpegError:
            raise Unreadable(_TRUNCATED) from None
        return float(ticks * stream.time_base * stream.codec_context.sample_rate)


def _open_stream(path: Path, stack: ExitStack) -> Any:
    import av

    options = {"format_whitelist": _FFMPEG_FORMATS, "protocol_whitelist": "file"}
    # Up to version 18, PyAV fails on a tag that is not UTF-8 unless told not to. 19 lacks the option.
    lenient: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
    try:
        container = stack.enter_context(av.open(f"file:{path}", container_options=options, **lenient))
    except (av.FFmpegError, UnicodeError):
        raise Unreadable("is not audio in a known format, or is truncated. Convert it to WAV") from None
    if not container.streams.audio or container.streams.audio[0].codec_context is None:
        raise Unreadable("has no audio track that can be decoded. Convert it to WAV")
    return container.streams.audio[0]


class _FFmpeg(Decoder):
    def __init__(self, path: Path, stack: ExitStack) -> None:
        self._path = path
        self._stream = _open_stream(path, stack)
        self._rest = self._decode()
        self._first: Any = next(self._rest, None)
        if self._first is None:
            raise Unreadable("holds no samples. Record or export it again")
        self.rate, self.channels = self._first.sample_rate, len(self._first.layout.channels)
        seconds = self._stated_seconds()
        self.frames = round(seconds * self.rate) if seconds else None

    @cached_property
    def rough_frames(self) -> int:
        return self.frames or round(_count_frames(self._path))

    def _stated_seconds(self) -> float | None:
        """The length in the header. For other containers FFmpeg only estimates it."""
        stream, container = self._stream, self._stream.container
        if container.format.name.startswith("mov") and stream.duration:
            return float(stream.duration * stream.time_base)
        if container.format.name.startswith("matroska") and len(container.streams) == 1:
            return (container.duration or 0) / 1e6
        return None

    def _decode(self) -> Iterator[Any]:
        import av

        try:
            yield from self._stream.container.decode(self._stream)
        except av.FFmpegError:
            raise Unreadable("is truncated or damaged: decoding fails. Copy or export it again") from None

    def blocks(self) -> Iterator[Samples]:
        pending: list[NDArray[Any]] = []
        size = total = 0
        reached_s = 0.0
        for frame in chain([self._first], self._rest):
            if (frame.sample_rate, len(frame.layout.channels)) != (self.rate, self.channels):
                raise Unreadable("changes its sample rate or channels midway. Convert it to WAV")
            values = frame.to_ndarray()
            pending.append(values if frame.format.is_planar else values.reshape(-1, self.channels).T)
            size += frame.samples
            total += frame.samples
            # Time stamps, not the count alone, because a recorder may leave gaps.
            reached_s = max(total / self.rate, (frame.time or 0.0) + frame.samples / self.rate)
            if size * self.channels >= _BLOCK_VALUES:
                yield scale_samples(np.concatenate(pending, axis=1))
                pending, size = [], 0
        if size:
            yield scale_samples(np.concatenate(pending, axis=1))
        if self.frames is not None and reached_s < self.frames / self.rate - 0.3:
            raise Unreadable(_TRUNCATED)

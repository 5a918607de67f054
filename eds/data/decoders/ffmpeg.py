"""Decoding by FFmpeg, through PyAV, which is imported only when a file needs it."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from eds.channels import scale_samples
from eds.data.decoders.base import BLOCK_VALUES, NO_SAMPLES, TRUNCATED, Decoder, Samples, Unreadable
from eds.data.decoders.parts import Part
from eds.data.limits import MAX_GAP_S

# No playlist formats: they would let a file name other files and network addresses.
_FORMATS = (
    "mov,matroska,ogg,mp3,aac,amr,asf,wav,w64,aiff,caf,flac,au,wv,ape,ac3,eac3,avi,mpeg,mpegts,flv,"
    "nistsphere,shn,tta"
)
# The containers whose time stamps are the recorder's clock, and not just a count of samples.
_CLOCKED = ("mov", "matroska", "mpeg", "flv", "asf")
_STATING_LENGTH = ("mov", "wv", "ape", "tta")
# Time stamps jitter, and a codec's delay shifts them, by up to a frame or two of 20 ms.
_JITTER_S = 0.05


class FFmpeg(Decoder):
    def __init__(self, part: Part, stack: ExitStack) -> None:
        self._part = part
        self._stream = _open_stream(part, stack)
        self._rest = self._decode()
        self._first: Any = next(self._rest, None)
        if self._first is None:
            raise Unreadable(NO_SAMPLES)
        rate, seconds = self._first.sample_rate, self._stated_seconds()
        name = self._stream.codec_context.name.upper()
        codec = "MP3" if name.startswith("MP3") else name
        super().__init__(rate, len(self._first.layout.channels), round(seconds * rate) or None, codec)

    @cached_property
    def rough_frames(self) -> int:
        return self.frames or round(count_frames(self._part))

    def _stated_seconds(self) -> float:
        """The length in the header, or 0. For other containers FFmpeg only estimates it."""
        stream, container = self._stream, self._stream.container
        if container.format.name.startswith(_STATING_LENGTH) and stream.duration:
            return float(stream.duration * stream.time_base) + self._lead_s
        is_timed = container.format.name.startswith("matroska") and len(container.streams) == 1
        return float(container.duration or 0) / 1e6 * is_timed

    @cached_property
    def _lead_s(self) -> float:
        """How long a film runs before its sound starts. Times in it count from the first picture."""
        container = self._stream.container
        if not container.streams.video or None in (container.start_time, self._first.time):
            return 0.0
        return max(0.0, self._first.time - container.start_time / 1e6)

    def _decode(self) -> Iterator[Any]:
        import av

        try:
            yield from self._stream.container.decode(self._stream)
        except av.FFmpegError:
            raise Unreadable("is truncated or damaged: decoding fails. Copy or export it again") from None

    def blocks(self) -> Iterator[Samples]:
        pending: list[Samples] = []
        size = 0
        for piece in self._pieces():
            pending.append(piece)
            size += piece.size
            if size >= BLOCK_VALUES:
                yield np.concatenate(pending, axis=1)
                pending, size = [], 0
        if size:
            yield np.concatenate(pending, axis=1)

    def _pieces(self) -> Iterator[Samples]:
        """Each frame, with silence where the recorder left a gap, so that later times stay true."""
        clocked = self._stream.container.format.name.startswith(_CLOCKED) and self._first.time is not None
        origin_s = (self._first.time or 0.0) - self._lead_s
        total, reached_s = 0, 0.0
        for frame in chain([self._first], self._rest):
            if (frame.sample_rate, len(frame.layout.channels)) != (self.rate, self.channels):
                raise Unreadable("changes its sample rate or channels midway. Convert it to WAV")
            gap_s = frame.time - origin_s - total / self.rate if clocked and frame.time is not None else 0
            if gap_s > MAX_GAP_S:
                raise Unreadable(f"has a gap of {gap_s / 60:.0f} minutes in its time stamps. Convert it")
            if gap_s > _JITTER_S:
                gap, most = round(gap_s * self.rate), BLOCK_VALUES // self.channels
                for done in range(0, gap, most):
                    yield np.zeros((self.channels, min(most, gap - done)), np.float32)
                total += gap
            yield _samples(frame)
            total += frame.samples
            reached_s = max(total / self.rate, (frame.time or 0.0) + frame.samples / self.rate)
        if self.frames is not None and reached_s < self.frames / self.rate - 0.3:
            raise Unreadable(TRUNCATED)


def _samples(frame: Any) -> Samples:
    import av

    channels = len(frame.layout.channels)
    # PyAV has no array of 64-bit integers, and miscounts the planes of eight channels or more.
    if frame.format.name.startswith("s64") or (frame.format.is_planar and channels >= 8):
        try:
            (frame,) = av.AudioResampler(format="flt").resample(frame)
        except (av.FFmpegError, ValueError):
            raise Unreadable("has samples in a form that cannot be decoded. Convert it to WAV") from None
    values = frame.to_ndarray()
    return scale_samples(values if frame.format.is_planar else values.reshape(-1, channels).T)


def count_frames(part: Part) -> float:
    """The length by the packets' own times, which takes a small part of the time of decoding them."""
    import av

    with ExitStack() as stack:
        stream = _open_stream(part, stack)
        ticks, first = 0, None
        try:
            for packet in stream.container.demux(stream):
                if packet.pts is not None:
                    first = packet.pts if first is None else first
                    ticks = max(ticks, packet.pts - first)
                ticks += packet.duration or 0
        except av.FFmpegError:
            raise Unreadable(TRUNCATED) from None
        return float(ticks * stream.time_base * stream.codec_context.sample_rate)


def open_container(source: Any, **options: str) -> Any:
    import av

    # Up to version 18, PyAV fails on a tag that is not UTF-8 unless told not to. 19 lacks the option.
    lenient: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
    return av.open(source, "r", container_options={"format_whitelist": _FORMATS, **options}, **lenient)


def _open_stream(part: Part, stack: ExitStack) -> Any:
    import av

    source = f"file:{part.path}" if part.is_whole else stack.enter_context(part.open())
    try:
        container = stack.enter_context(open_container(source, protocol_whitelist="file"))
    except (av.FFmpegError, UnicodeError):
        raise Unreadable("is not audio in a known format, or is truncated. Convert it to WAV") from None
    if not container.streams.audio or container.streams.audio[0].codec_context is None:
        raise Unreadable("has no audio track that can be decoded. Convert it to WAV")
    return container.streams.audio[0]

"""A clip: a file, a segment of one, or an array, that is decoded when its samples are needed."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eds.channels import POLARITY_FRAMES, to_mono
from eds.data.audio import PathLike, check_length, naming
from eds.data.decoders import Decoder, Samples, Unreadable, open_decoder
from eds.data.limits import MAX_RATE, MIN_RATE
from eds.data.waveform import resample
from eds.errors import EDSError
from eds.quoting import printable

# Times in a table are rounded, and decoders differ on a lossy file's length by a frame or two.
_END_SLACK_S = 0.06
_PAGE_FRAMES = 2**24
_SILENCE_DB = -120
Time = float | None


class Content(NamedTuple):
    """What decoding a clip has shown."""

    frames: int
    digest: str


class Facts(NamedTuple):
    """What a clip's file says without being listened to. `codec` is empty for an array."""

    sample_rate: int
    codec: str
    channels: int
    duration_s: float
    level_db: float


class Clip:
    """One piece of audio.

    `name` is the file as the user wrote it. `path` is absolute, or None for an array. `start` and `end`
    are seconds into the file, or None for its own start and end. A clip that holds its audio takes it
    along when pickled; after `release()` only the path travels. `context` is its machine, or the like.
    """

    def __init__(
        self, name: str, path: Path | None = None, start: Time = None, end: Time = None, context: Any = None
    ) -> None:
        self.name, self.path, self.start, self.end, self.context = name, path, start, end, context
        self._source: str | None = None
        self._rate: int | None = None
        self._content: Content | None = None
        self._audio: Samples | None = None
        self._form: tuple[str, int] | None = None
        self._energy: float | None = None

    @classmethod
    def from_file(cls, path: PathLike, start: Time = None, end: Time = None) -> "Clip":
        """A file or a segment of it. Nothing is read yet."""
        return cls(os.fspath(path), Path(os.path.realpath(os.path.expanduser(path))), start, end)

    @classmethod
    def of(cls, item: Any, sample_rate: float | None, name: str, long: bool = False) -> "Clip":
        """From a clip, a path or an array."""
        if isinstance(item, Clip | str | os.PathLike):
            return item if isinstance(item, Clip) else cls.from_file(item)
        if sample_rate is None:
            raise EDSError(f"{name} is an array, whose rate is unknown. Give sample_rate, in Hz.")
        return cls.from_array(item, sample_rate, name, long)

    @classmethod
    def from_array(cls, audio: Any, sample_rate: float, name: str = "clip", long: bool = False) -> "Clip":
        """A clip that holds its own mono copy of the samples. A `long` one has no limit, and is no copy."""
        clip = cls(name)
        clip._rate = checked_rate(sample_rate)
        try:
            mono = to_mono(audio)
        except ValueError as error:
            raise EDSError(f"{printable(name)}: {error}.") from None
        with naming(name):
            check_length(0 if long else len(mono), clip._rate)
        clip._audio = mono if long else mono.copy()
        clip._form = "", min(np.shape(audio)) if np.ndim(audio) == 2 else 1
        return clip

    @property
    def sample_rate(self) -> int:
        """The audio's own rate. Reads no more than the start of a file."""
        if self._rate is None:
            with naming(self.name), open_decoder(self._file) as decoder:
                self._rate = decoder.rate
        return self._rate

    @property
    def duration(self) -> float:
        return self._known().frames / self.sample_rate

    @property
    def digest(self) -> str:
        """A hash of the mono samples and their rate: the same for a file, its copy and its array."""
        return self._known().digest

    @property
    def source(self) -> str:
        """The digest of the recording that this is a stretch of, or else its own."""
        return self._source or self.digest

    @property
    def facts(self) -> Facts:
        """The level is the RMS of the mono samples, in dB of full scale. Loading has found them all."""
        frames = self._known().frames
        if self._energy is None:
            self._energy = _energy_of(self.samples())
        if self._form is None and self.path is not None:
            with naming(self.name), open_decoder(self.path) as decoder:
                self._form = decoder.codec, decoder.channels
        level_db = 10 * np.log10(max(self._energy / frames, 10 ** (_SILENCE_DB / 10)))
        return Facts(self.sample_rate, *(self._form or ("", 1)), self.duration, round(float(level_db), 2))

    def samples(self, rate: float | None = None) -> Samples:
        """Mono float32 at `rate`, or at the audio's own. The array is the caller's to keep or change."""
        with naming(self.name):
            audio = self._decoded()
            rate = self.sample_rate if rate is None else rate
            if rate > self.sample_rate:
                check_length(int(len(audio) * rate / self.sample_rate), rate)
        result = resample(audio, self.sample_rate, rate)
        return result.copy() if result is self._audio else result

    def release(self) -> None:
        """Drop decoded audio that can be read again."""
        if self.path is not None and self._audio is not None:
            self._known()
            self._audio = None
        _page.cache_clear()

    def __repr__(self) -> str:
        return f"Clip({self.name!r}{self._span_text()})"

    def _span_text(self) -> str:
        if self.start is None and self.end is None:
            return ""
        return f" from {self.start or 0:g} s" + ("" if self.end is None else f" to {self.end:g} s")

    @property
    def _file(self) -> Path:
        if self.path is None:
            raise Unreadable("has no audio. Make clips with Clip.from_file or Clip.from_array")
        return self.path

    def _known(self) -> Content:
        if self._content is None:
            with naming(self.name):
                audio = self._decoded()
            self._content = self._content or _content_of([audio], self.sample_rate)
        return self._content

    def _decoded(self) -> Samples:
        if self._audio is not None:
            return self._audio
        if self._content is None:
            with open_decoder(self._file) as decoder:
                cut = Cut(self, decoder)
                reached = 0
                for position, block in positioned(decoder.mono_blocks()):
                    reached = position + len(block)
                    if cut.feed(position, block):
                        break
                return cut.finish(reached)
        for audio in self._read_again(self._content.frames):
            if _content_of([audio], self.sample_rate) == self._content:
                return audio
        raise Unreadable("has changed since it was first read. Load the data again")

    def _read_again(self, frames: int) -> Iterator[Samples]:
        """Ways to get the samples back, the quickest first. The digest tells whether one was exact."""
        first, _ = frame_span(self, self.sample_rate)
        with open_decoder(self._file) as decoder:
            if first == 0 or decoder.seek(first, frames):
                yield joined(between(decoder.mono_blocks(frames if first else POLARITY_FRAMES), 0, frames))
        if first:
            status = self._file.stat()
            numbers = range(first // _PAGE_FRAMES, (first + frames - 1) // _PAGE_FRAMES + 1)
            pages = (_page(self._file, status.st_mtime_ns, number) for number in numbers)
            yield joined(between(pages, first % _PAGE_FRAMES, first % _PAGE_FRAMES + frames)).copy()


class Cut:
    """Collects one clip from the blocks of its file as they pass, so that many can share one decode."""

    def __init__(self, clip: Clip, decoder: Decoder, long: bool = False) -> None:
        self.clip, self.rate, self.frames, self._limited = clip, decoder.rate, 0, not long
        self.first, self.last = frame_span(clip, self.rate)
        self.kept: list[Samples] | None = []
        self._hash = _new_hash(self.rate)
        self._form, self._energy = (decoder.codec, decoder.channels), 0.0
        if decoder.frames is not None:
            # Stated lengths may be a little short, so only what is far outside is refused unread.
            check_inside(clip, decoder.frames, self.rate, slack_s=1.0)
        if self._limited:
            check_length(min(decoder.rough_frames, self.last or decoder.rough_frames) - self.first, self.rate)

    def feed(self, position: int, block: Samples) -> bool:
        """Take this clip's part of a block that starts at `position`. True once the clip is complete."""
        part = block[max(0, self.first - position) : None if self.last is None else self.last - position]
        self.frames += len(part)
        check_length(self.frames * self._limited, self.rate)
        self._hash.update(part.data)
        self._energy += _energy_of(part)
        if self.kept is not None and len(part):
            self.kept.append(part if len(part) == len(block) else part.copy())
        return self.last is not None and position + len(block) >= self.last

    def finish(self, reached: int) -> Samples:
        """Record the content in the clip, after `reached` frames of its file. Returns the audio kept."""
        check_inside(self.clip, reached, self.rate)
        self.clip._rate, self.clip._form, self.clip._energy = self.rate, self._form, self._energy
        self.clip._content = Content(self.frames, self._hash.hexdigest())
        kept, self.kept = self.kept, None
        return joined(kept or [])


def checked_rate(sample_rate: Any) -> int:
    if not isinstance(sample_rate, int | float | np.number) or not MIN_RATE <= sample_rate <= MAX_RATE:
        raise EDSError(f"sample_rate must be from {MIN_RATE} to {MAX_RATE} Hz, not {sample_rate!r}.")
    return round(float(sample_rate))


def frame_span(clip: Clip, rate: int) -> tuple[int, int | None]:
    """A clip's first frame in its file, and the one after its last."""
    start = clip.start or 0.0
    if not 0 <= start < np.inf or (clip.end is not None and not start < clip.end < np.inf):
        raise Unreadable(f"has no segment{clip._span_text()}. Give a start from 0 and a later end")
    first = round(start * rate)
    return first, None if clip.end is None else max(first + 1, round(clip.end * rate))


def check_inside(clip: Clip, file_frames: int, rate: int, slack_s: float = 0.0) -> None:
    if file_frames == 0:
        raise Unreadable("holds no samples. Record or export it again")
    first, last = frame_span(clip, rate)
    reach = file_frames + slack_s * rate
    if first >= reach or (last or 0) > reach + _END_SLACK_S * rate:
        raise Unreadable(
            f"lasts {file_frames / rate:g} s, so the segment{clip._span_text()} lies outside it. "
            "Give start and end in seconds from the start of the file"
        )


def positioned(blocks: Iterable[Samples]) -> Iterator[tuple[int, Samples]]:
    position = 0
    for block in blocks:
        yield position, block
        position += len(block)


def between(blocks: Iterable[Samples], first: int, last: int) -> Iterator[Samples]:
    for position, block in positioned(blocks):
        if position + len(block) > first:
            yield block[max(0, first - position) : last - position]
        if position + len(block) >= last:
            return


def joined(blocks: Iterable[Samples]) -> Samples:
    parts = list(blocks)
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, np.float32), *parts])


@lru_cache(maxsize=1)
def _page(path: Path, modified_ns: int, number: int) -> Samples:
    """Some minutes of a file that cannot seek exactly, so that neighbouring segments share one decode."""
    with open_decoder(path) as decoder:
        return joined(between(decoder.mono_blocks(), number * _PAGE_FRAMES, (number + 1) * _PAGE_FRAMES))


def _energy_of(audio: Samples) -> float:
    return float(np.einsum("i,i", audio, audio, dtype=np.float64))


def _new_hash(rate: int) -> "hashlib._Hash":
    return hashlib.sha256(b"%d Hz\n" % rate)


def _content_of(blocks: Iterable[Samples], rate: int) -> Content:
    digest, frames = _new_hash(rate), 0
    for block in blocks:
        digest.update(np.ascontiguousarray(block).data)
        frames += len(block)
    return Content(frames, digest.hexdigest())

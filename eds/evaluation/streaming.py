"""The feature values of an archive, in order: each file is read by the worker that measures it."""

import warnings
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from eds.algebra import Array
from eds.data import Clip, windows
from eds.data.decoders import Unreadable, open_decoder
from eds.data.scan import KEEP_BYTES, scan
from eds.errors import EDSError, EDSWarning
from eds.evaluation.extraction import BYTES_PER_SAMPLE, CLIP_SAMPLES, Extractor
from eds.evaluation.resources import Resources, map_in_order
from eds.evaluation.tasks import stamp_of

# Opening every file here would hold a cluster up. So of those below this size only one in so many is
# opened, and the lengths of the others are guessed from their sizes.
_GUESSED_BYTES, _GUESSED_FILES = 1 << 20, 32
# A cluster's worker cuts a file up to this size into windows. A larger one is cut here, for all to share.
_CUT_BY_WORKER_BYTES = 64 << 20


class Bookmark(NamedTuple):
    """How many recordings are done, and how many windows of the next."""

    recordings: int = 0
    windows: int = 0


class Measured(NamedTuple):
    """Clips without their audio, and a row for each. `faults` has a reason by the number of a recording."""

    clips: list[Clip]
    columns: Array
    faults: dict[int, str]
    reached: Bookmark


class _Share(NamedTuple):
    """One task's clips: recordings, or windows that are cut already."""

    clips: list[Clip]
    are_windows: bool
    samples: float
    reached: Bookmark


@dataclass(frozen=True)
class Stream:
    """With `window_s`, a recording that cannot be read raises, or with `skip_unreadable` warns."""

    extractor: Extractor
    window_s: float | None = None
    hop_s: float | None = None
    skip_unreadable: bool = False

    def over(
        self, recordings: Sequence[Clip], resources: Resources, start: Bookmark
    ) -> Generator[Measured, None, None]:
        local = resources.scheduler is None
        if self.window_s is None:
            # One pass over a file serves all its segments, which may be in any order.
            segments = [clip for clip in recordings[start.recordings :] if is_segment(clip)]
            scan(segments, resources.cores, min(KEEP_BYTES, resources.memory // 8) if local else 0)
        parts = self._joined(self._pieces(recordings, start, 0 if local else _CUT_BY_WORKER_BYTES))
        return map_in_order(self._measure, parts, resources, lambda part: BYTES_PER_SAMPLE * part.samples)

    def _pieces(self, recordings: Sequence[Clip], start: Bookmark, uncut_bytes: int) -> Iterator[_Share]:
        """A part for each recording, or for each window of one that is cut here."""
        per_byte: dict[str, float] = {}
        for number, recording in enumerate(recordings[start.recordings :], start.recordings):
            done = start.windows if number == start.recordings else 0
            if self.window_s is not None and (done or _bytes_of(recording) >= uncut_bytes):
                for count, window in islice(enumerate(self._windows([recording]), 1), done, None):
                    yield _Share([window], True, self.extractor.samples_in(window), Bookmark(number, count))
                continue
            if number % _GUESSED_FILES == 0:
                per_byte.clear()
            samples = _rough_seconds(recording, per_byte) * self.extractor.sample_rate + CLIP_SAMPLES
            # A copy, so that the audio which a thread decodes into it goes with the part.
            yield _Share([copy(recording)], False, samples, Bookmark(number + 1))

    def _joined(self, pieces: Iterator[_Share]) -> Iterator[_Share]:
        """Neighbours together, up to a block."""
        if (part := next(pieces, None)) is None:
            return
        for piece in pieces:
            samples = part.samples + piece.samples
            if samples > self.extractor.block_samples or piece.are_windows != part.are_windows:
                yield part
                part = piece
            else:
                part = piece._replace(clips=part.clips + piece.clips, samples=samples)
        yield part

    def _windows(self, recordings: Iterable[Clip]) -> Iterator[Clip]:
        assert self.window_s is not None
        for recording in recordings:
            sliding = windows(recording, self.window_s, self.hop_s)
            try:
                yield from sliding
            except EDSError as error:
                if not self.skip_unreadable:
                    raise
                warnings.warn(f"skipped the rest of a recording: {error}", EDSWarning, stacklevel=2)

    def _measure(self, part: _Share) -> Measured:
        faults: dict[int, str] = {}
        if self.window_s is None:
            failures = scan(part.clips, 1)
            first = part.reached.recordings - len(part.clips)
            faults = {n: failures[clip] for n, clip in enumerate(part.clips, first) if clip in failures}
            blocks: Iterable[list[Clip]] = [[clip for clip in part.clips if clip not in failures]]
        else:
            blocks = self.extractor.blocks(part.clips if part.are_windows else self._windows(part.clips))
        clips: list[Clip] = []
        columns = [np.empty((0, self.extractor.width), np.float32)]
        for block in blocks:
            columns.append(self.extractor(block))
            clips += map(_without_audio, block)
        return Measured(clips, np.concatenate(columns), faults, part.reached)


def is_segment(clip: Clip) -> bool:
    return clip.start is not None or clip.end is not None


def _bytes_of(clip: Clip) -> int:
    return (stamp_of(clip.path or "") or (0, 0))[0]


def _rough_seconds(clip: Clip, per_byte: dict[str, float]) -> float:
    """A length without decoding. `per_byte` gathers the seconds in a byte, by extension."""
    if clip.end is not None:
        return max(clip.end - (clip.start or 0), 0)
    assert clip.path is not None
    size, kind = _bytes_of(clip), clip.path.suffix
    if kind not in per_byte or size > _GUESSED_BYTES:
        with suppress(Unreadable), open_decoder(clip.path) as decoder:
            per_byte[kind] = decoder.rough_frames / decoder.rate / max(size, 1)
    return size * per_byte.get(kind, 0.0)


def _without_audio(clip: Clip) -> Clip:
    """Its length and rate stay known."""
    light = copy(clip)
    light._audio = None
    return light

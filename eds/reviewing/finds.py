"""Finds, and the audio around them, cut from recordings of any length."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from eds.algebra import Array
from eds.data import Clip, resample
from eds.data.sliding import streamed

# The context on each side is half a find's length, and at least this: 0.74 s at 22,050 Hz, and 64 ms
# at a bat detector's 256 kHz, so that a short call stays visible. It need never be over a second.
_CONTEXT_SAMPLES, _ENOUGH_CONTEXT_S = 2**14, 1.0
# 24 s at 22,050 Hz. Of a longer find only the start is given.
_MOST_SAMPLES = 2**19
_LEVEL_RANGE_DB = 70


class Find(NamedTuple):
    """A detected event. `file` is absolute, and times are seconds into it."""

    file: str
    start: float
    end: float
    label: Any
    confidence: float


class FindAudio(NamedTuple):
    """A find's audio with its context, from `start` seconds into the file."""

    samples: Array
    rate: int
    start: float

    @property
    def end(self) -> float:
        return self.start + len(self.samples) / self.rate

    def levels_db(self, columns: int) -> Array:
        """Frequencies from 0 to half the rate x `columns` moments, below the loudest point."""
        # Frames that grow with the root of the length keep the picture equally sharp both ways.
        size = 2 ** int(np.clip(np.round(np.log2(2.5 * np.sqrt(len(self.samples)))), 7, 11))
        centres = ((np.arange(columns) + 0.5) * len(self.samples) / columns).astype(int)
        frames = np.pad(self.samples, size // 2)[centres[:, None] + np.arange(size)]
        frames = (frames - frames.mean(axis=1, keepdims=True)) * np.hanning(size)
        levels = 20 * np.log10(np.abs(np.fft.rfft(frames, max(size, 512))).T + 1e-12)
        return np.maximum(levels - levels.max(), -_LEVEL_RANGE_DB)


def surroundings(finds: Sequence[Find], rate: int) -> Iterator[tuple[Find, FindAudio]]:
    """Each find's audio at `rate`, or at its file's own if that is lower. A file is decoded once."""
    by_file: dict[str, list[Find]] = defaultdict(list)
    for find in finds:
        by_file[find.file].append(find)
    for file, own in by_file.items():
        clip = Clip.from_file(file)
        yield from _cut(clip, own, min(rate, clip.sample_rate))


def _cut(clip: Clip, finds: list[Find], rate: int) -> Iterator[tuple[Find, FindAudio]]:
    own_rate, longest_s, spans = clip.sample_rate, _MOST_SAMPLES / rate, {}
    for find in finds:
        context_s = max(min(_CONTEXT_SAMPLES / rate, _ENOUGH_CONTEXT_S), (find.end - find.start) / 2)
        start = max(find.start - min(context_s, longest_s / 4), 0)
        spans[find] = round(start * own_rate), round(min(find.end + context_s, start + longest_s) * own_rate)
    parts: dict[Find, list[Array]] = {find: [] for find in finds}

    def finished(find: Find) -> tuple[Find, FindAudio]:
        samples = resample(np.concatenate(parts.pop(find)), own_rate, rate)
        return find, FindAudio(samples, rate, spans[find][0] / own_rate)

    with streamed(clip) as (blocks, _):
        position = 0
        for block in blocks:
            reached = position + len(block)
            for find in [find for find in parts if spans[find][0] < reached]:
                first, last = spans[find]
                parts[find].append(block[max(first - position, 0) : last - position].copy())
                if last <= reached:
                    yield finished(find)
            position = reached
            if not parts:
                return
    yield from map(finished, list(parts))

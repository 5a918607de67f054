"""The frames that a search looks at, and the value of any contour on them."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from eds.algebra import Array, Axis, Expression
from eds.algebra.passband import EVERYTHING, Passband
from eds.data.recordings import Recordings
from eds.detection.stretches import choose, takes
from eds.detection.survey import Survey
from eds.detection.targets import draw_frames, frame_tags, interest
from eds.evaluation import Resources
from eds.evaluation.block import Block
from eds.evaluation.evaluator import Evaluator
from eds.evaluation.program import Program, compile_program
from eds.labels import EVENTS
from eds.learning.target import Target

# An excerpt is this many frames long, within these seconds. All of them hold about four minutes.
_FRAMES, _LIMITS_S, _SAMPLES = 100, (0.6, 4.0), 5_000_000
_ROWS = 3000
# The excerpts are joined into so many signals, which the workers share.
_SIGNALS = 4


class Excerpts:
    """Short stretches around the marks, of which every other one is a varied copy.

    `target` tags a sample of their frames, and `submit` gives a program's contours on just those frames.
    A search that goes on must keep its sample's `size`.
    """

    def __init__(
        self,
        recordings: Recordings,
        survey: Survey,
        kinds: tuple[str, ...],
        seed: int,
        band: Passband = EVERYTHING,
        size: int = 0,
    ) -> None:
        timing = survey.timing
        self.kinds, self.rate, hop = kinds, timing.rate, timing.hop
        length_s = float(np.clip(_FRAMES * timing.hop_s, *_LIMITS_S))
        stretches = choose(recordings, survey.annotations, length_s, _SAMPLES / self.rate, seed, survey.few)
        chosen = [
            take.varied(self.rate, kinds, (seed, number), ()) if kinds and number % 2 else take
            for number, take in enumerate(takes(recordings, stretches))
        ]
        frames = np.array([len(take.samples) // hop for take in chosen])
        counts = recordings.counts.sum(axis=0)
        weights = [
            interest(it.known, n, timing, counts, survey.few) for it, n in zip(chosen, frames, strict=True)
        ]
        tags = [frame_tags(it.known.events, n, timing) for it, n in zip(chosen, frames, strict=True)]
        rows = draw_frames(np.concatenate(weights), _ROWS, np.random.default_rng(seed), size)
        if size:
            rows = rows[np.linspace(0, len(rows) - 1, size).round().astype(int)]
        values, owners = np.concatenate(tags)[rows], np.repeat(np.arange(len(chosen)), frames)[rows]
        values = values[:, values.any(axis=0)]
        units = recordings.units[[stretch.recording for stretch in stretches]]
        units = units[owners] if len(set(units)) >= 8 else owners
        self.target = Target(EVENTS, values, np.arange(values.shape[1]), units)
        self.lengths = (frames * hop).tolist()
        self.band, heard = band, (band.aligned(take.samples, self.rate) for take in chosen)
        joined = np.concatenate([it[:length] for it, length in zip(heard, self.lengths, strict=True)])
        bounds = np.unique(np.r_[0, np.cumsum(frames)][np.linspace(0, len(chosen), _SIGNALS + 1).astype(int)])
        self.signals = np.split(joined, bounds[1:-1] * hop)
        parts = np.split(rows, np.searchsorted(rows, bounds[1:-1]))
        self.times = [(part - first + 0.5) * timing.hop_s for part, first in zip(parts, bounds, strict=False)]


class _Signal(NamedTuple):
    values: Array
    duration: float

    def samples(self, rate: int) -> Array:
        return self.values


class FrameEvaluator(Evaluator):
    """Columns for a search: each contour's value at the nearest of its own frames to each row."""

    def __init__(self, excerpts: Excerpts, resources: Resources, cached: bool = True) -> None:
        signals = [_Signal(signal, len(signal) / excerpts.rate) for signal in excerpts.signals]
        super().__init__(signals, excerpts.rate, resources, cached)
        self._times = [[excerpts.times[index] for index in block] for block in self.blocks]
        self._band = excerpts.band

    def submit(self, program: Program) -> Callable[[], Array]:
        parts = self.visit(partial(_columns, program, self._times))
        return lambda: np.concatenate(self.by_clip(parts()), axis=1)

    def columns(self, contours: Sequence[Expression]) -> Array:
        """The excerpts are limited to the band already, so the contours need not be."""
        return self.submit(compile_program(list(map(self._band.plain, contours)), [1] * len(contours)))()


def _columns(program: Program, times: Sequence[Sequence[Array]], block: Block, number: int) -> list[Array]:
    """For each signal of the block."""
    ends = np.cumsum([0, *(width for _, width in program.outputs)]).tolist()
    columns = [np.full((ends[-1], len(own)), np.nan, np.float32) for own in times[number]]

    @cache
    def nearest(signal: int, axis: Axis) -> Array:
        places = np.rint((times[number][signal] - axis.start) / axis.step)
        return np.clip(places, 0, axis.size - 1).astype(int)

    for output, batch in block.values(program):
        for signal, curve in enumerate(batch.curves if batch else ()):
            axis, first, last = curve.axes[0], ends[output], ends[output + 1]
            if curve.values.size == axis.size * (last - first) > 0:
                columns[signal][first:last] = curve.values.reshape(axis.size, -1)[nearest(signal, axis)].T
    return [np.where(np.isinf(own), np.float32(np.nan), own) for own in columns]

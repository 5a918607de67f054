"""The frames that a search looks at, and the value of any contour on them."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Self

import numpy as np

from eds.algebra import Array, Curve, Expression
from eds.algebra.packs import load_kernels
from eds.data.recordings import Recordings
from eds.detection.stretches import choose, takes
from eds.detection.targets import draw_frames, frame_tags, interest
from eds.detection.timing import Timing
from eds.evaluation import Resources
from eds.evaluation.block import Block
from eds.evaluation.disk import DiskCache, default_folder
from eds.evaluation.memory import MemoryCache
from eds.evaluation.program import Program, compile_program
from eds.labels import EVENTS
from eds.learning.target import Target

# An excerpt is this many frames long, within these seconds. All of them hold about four minutes.
_FRAMES, _LIMITS_S, _SAMPLES = 100, (0.6, 4.0), 5_000_000
_ROWS = 3000
# The excerpts are joined into so many signals, which as many threads can work on.
_SIGNALS = 4


class Excerpts:
    """Short stretches around the marks, of which every other one is a varied copy.

    `target` tags a sample of their frames, and `submit` gives a program's contours on just those frames.
    """

    def __init__(self, recordings: Recordings, timing: Timing, kinds: tuple[str, ...], seed: int) -> None:
        self.kinds, self.rate, hop = kinds, timing.rate, timing.hop
        length_s = float(np.clip(_FRAMES * timing.hop_s, *_LIMITS_S))
        stretches = choose(recordings, length_s, _SAMPLES / self.rate, seed)
        chosen = [
            take.varied(self.rate, kinds, (seed, number), ()) if kinds and number % 2 else take
            for number, take in enumerate(takes(recordings, stretches))
        ]
        frames = np.array([len(take.samples) // hop for take in chosen])
        counts = recordings.counts.sum(axis=0)
        weights = [interest(it.marks, n, timing, counts) for it, n in zip(chosen, frames, strict=True)]
        tags = [frame_tags(it.marks, n, timing) for it, n in zip(chosen, frames, strict=True)]
        rows = draw_frames(np.concatenate(weights), _ROWS, np.random.default_rng(seed))
        values, owners = np.concatenate(tags)[rows], np.repeat(np.arange(len(chosen)), frames)[rows]
        values = values[:, values.any(axis=0)]
        units = recordings.units[[stretch.recording for stretch in stretches]]
        units = units[owners] if len(set(units)) >= 8 else owners
        self.target = Target(EVENTS, values, np.arange(values.shape[1]), units)
        self.lengths = (frames * hop).tolist()
        joined = np.concatenate(
            [take.samples[:length] for take, length in zip(chosen, self.lengths, strict=True)]
        )
        bounds = np.unique(np.r_[0, np.cumsum(frames)][np.linspace(0, len(chosen), _SIGNALS + 1).astype(int)])
        self.signals = np.split(joined, bounds[1:-1] * hop)
        parts = np.split(rows, np.searchsorted(rows, bounds[1:-1]))
        self.times = [(part - first + 0.5) * timing.hop_s for part, first in zip(parts, bounds, strict=False)]


class FrameEvaluator:
    """Columns for a search: each contour's value at the nearest of its own frames to each row."""

    def __init__(self, excerpts: Excerpts, resources: Resources, cached: bool = True) -> None:
        load_kernels()
        room = resources.memory // 4 // len(excerpts.signals)
        self._disk = DiskCache(str(resources.cache or default_folder())) if cached else None
        self._blocks = [
            Block([signal], excerpts.rate, MemoryCache(room) if cached else None, self._disk)
            for signal in excerpts.signals
        ]
        self._times = excerpts.times
        # Each block has a thread to itself, so its programs run in turn.
        self._threads = [ThreadPoolExecutor(1) for _ in range(min(resources.cores, len(self._blocks)))]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for thread in self._threads:
            thread.shutdown(cancel_futures=True)
        if self._disk:
            self._disk.close()

    def submit(self, program: Program) -> Callable[[], Array]:
        parts = [
            self._threads[number % len(self._threads)].submit(_columns, block, times, program)
            for number, (block, times) in enumerate(zip(self._blocks, self._times, strict=True))
        ]
        return lambda: np.concatenate([part.result() for part in parts], axis=1)

    def columns(self, contours: Sequence[Expression]) -> Array:
        return self.submit(compile_program(contours, [1] * len(contours)))()


def _columns(block: Block, times: Array, program: Program) -> Array:
    ends = np.cumsum([0, *(width for _, width in program.outputs)]).tolist()
    columns = np.full((ends[-1], len(times)), np.nan, np.float32)
    nearest: dict[object, Array] = {}
    for output, batch in block.values(program):
        curve: Curve | None = batch.curves[0] if batch else None
        if curve and curve.values.size == curve.axes[0].size * (ends[output + 1] - ends[output]) > 0:
            if (axis := curve.axes[0]) not in nearest:
                nearest[axis] = np.clip(np.rint((times - axis.start) / axis.step), 0, axis.size - 1).astype(
                    int
                )
            columns[ends[output] : ends[output + 1]] = curve.values.reshape(axis.size, -1)[nearest[axis]].T
    columns[np.isinf(columns)] = np.nan
    return columns

"""From formulas and marked recordings to a detector."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eds.algebra import Array, Expression
from eds.algebra.passband import Passband
from eds.copies.changes import Background
from eds.data.recordings import Recordings, spread
from eds.detection.contours import contour_frames
from eds.detection.formulas import measure_of
from eds.detection.network import context, frame_probabilities, probabilities
from eds.detection.stretches import Stretch, Take, choose, takes
from eds.detection.targets import draw_frames, frame_targets, interest
from eds.detection.timing import Timing
from eds.detection.training import Plan, narrowed, train
from eds.detection.tuning import LONGEST_FRAMES, tune
from eds.evaluation import Resources, map_in_order
from eds.evaluation.extraction import BYTES_PER_SAMPLE

Arrays = dict[str, Array]

_FOLDS = 3
# Stretches are this many frames long, or a twelfth of all if that is less.
_STRETCH_FRAMES, _LEAST_STRETCHES = 1000, 12
# The most audio that is learnt from, and the most that is made as copies of it. These bound time and memory.
_MOST_FRAMES, _MOST_SAMPLES = 800_000, 2**28
_MOST_COPIED_FRAMES, _MOST_COPIED_SAMPLES, _MOST_COPIES = 400_000, 2**26, 5
# The thresholds for fewer formulas are chosen on about this many frames at most.
_NESTED_FRAMES = 200_000
# Frames drawn by their interest, and then by how wrongly a quick first network takes them for events.
_ROWS, _HARD_ROWS = 50_000, 8000
_HIDDEN, _EPOCHS, _STEPS = 128, 10, (250, 1600)
# The networks for fewer formulas get this share of the steps.
_NESTED_SHARE = 0.6
_PILOT = Plan(64, 300)
# These may change what a class is, as speed does a note. They go if the squared error is lower without them
# by this share of itself, and by this share of the error of finding nothing.
_DOUBTFUL_KINDS, _HARM, _LEAST_HARM = ("speed", "gain"), 0.15, 0.08


class Contours(NamedTuple):
    """A take's frames x formulas."""

    frames: Array
    marks: Array
    kinds: tuple[str, ...]
    fold: int
    weight: float


class Tuned(NamedTuple):
    """Rules and thresholds, with the out-of-fold F1 that they reach and the events before any threshold."""

    arrays: Arrays
    f1: float
    found: Array


def training_stretches(recordings: Recordings, timing: Timing, seed: int) -> list[Stretch]:
    budget_s = min(_MOST_FRAMES * timing.hop_s, _MOST_SAMPLES / timing.rate)
    longest_s = min(_STRETCH_FRAMES * timing.hop_s, budget_s / _LEAST_STRETCHES)
    shortest_s = 8 * timing.edges[-1] * timing.hop_s
    length_s = min(max(longest_s, shortest_s), recordings.seconds.sum() / _LEAST_STRETCHES)
    return choose(recordings, length_s, budget_s, seed)


def measure_takes(
    recordings: Recordings,
    stretches: Sequence[Stretch],
    reading: Arrays,
    formulas: Sequence[Expression],
    kinds: Sequence[str],
    backgrounds: Sequence[Background],
    seed: int,
    resources: Resources,
) -> list[Contours]:
    """Each stretch as it is, and then its copies, which stay in its fold."""
    samples = sum(stretch.last - stretch.first for stretch in stretches)
    copies = min(
        _MOST_COPIES, _MOST_COPIED_SAMPLES / samples, _MOST_COPIED_FRAMES * int(reading["hop"]) / samples
    )
    folds = _inner_folds(recordings, stretches, seed)
    # Only these travel to the workers, and not the recordings.
    rate, weights = recordings.sample_rate, [stretch.weight for stretch in stretches]
    measure, band = measure_of(formulas), Passband.of(formulas)

    def work(numbered: tuple[int, Take]) -> list[Contours]:
        number, take = numbered
        count = int((number + 1) * copies) - int(number * copies) if kinds else 0
        heard = take._replace(samples=band.aligned(take.samples, rate))
        own = [heard.varied(rate, kinds, (seed, number, n), backgrounds) for n in range(count)]
        return [
            Contours(frames_of(it), it.marks, it.kinds, folds[number], weights[number]) for it in (take, *own)
        ]

    def frames_of(take: Take) -> Array:
        none = np.empty((0, len(reading["strides"])), np.float32)
        return np.concatenate([none, *contour_frames([take.samples], reading, measure)])

    waiting = enumerate(takes(recordings, stretches))
    parts = map_in_order(work, waiting, resources, lambda it: BYTES_PER_SAMPLE * len(it[1].samples))
    return [contours for part in parts for contours in part]


def _inner_folds(recordings: Recordings, stretches: Sequence[Stretch], seed: int) -> list[int]:
    """By whole units if each class can still be learnt in most folds, and else by stretches."""
    classes = len(recordings.classes)
    counts = np.array([np.bincount(it.marks[:, 2].astype(int), minlength=classes) for it in stretches])
    units = recordings.units[[stretch.recording for stretch in stretches]]
    folds = spread(counts, units, _FOLDS, seed)
    held = np.array([counts[folds == fold].sum(axis=0) for fold in range(_FOLDS)])
    lone = held.max(axis=0) > 0.9 * held.sum(axis=0)
    if not held.any(axis=1).all() or held[:, lone].sum() > 0.2 * held.sum():
        folds = spread(counts, np.arange(len(stretches)), _FOLDS, seed)
    return folds.tolist()


@dataclass(eq=False)
class Lesson:
    """Frames drawn from the takes: the `boxes` around each, its `targets`, and the take that it is from."""

    timing: Timing
    takes: Sequence[Contours]
    boxes: Array
    targets: Array
    sources: Array
    seed: int
    threads: ThreadPoolExecutor

    @classmethod
    def draw(
        cls, timing: Timing, takes: Sequence[Contours], seed: int, threads: ThreadPoolExecutor
    ) -> "Lesson":
        labels = np.concatenate([take.marks[:, 2] for take in takes]).astype(int)
        counts = np.bincount(labels, minlength=len(timing.tracks))
        weights = np.concatenate([interest(it.marks, len(it.frames), timing, counts) for it in takes])
        rng = np.random.default_rng(seed)
        rows = draw_frames(weights, _ROWS, rng)
        lesson = cls(timing, takes, *_gather(timing, takes, rows), seed, threads)
        if len(hard := lesson._false_alarms(np.setdiff1d(np.flatnonzero(weights == 0), rows), rng)):
            lesson.boxes = np.empty(0)
            lesson.boxes, lesson.targets, lesson.sources = _gather(timing, takes, np.union1d(rows, hard))
        return lesson

    def harmful_kinds(self) -> list[str]:
        """The kinds of copy that blur the classes."""
        tested = np.flatnonzero(self._of(lambda take: take.fold == 0 and not take.kinds))
        doubtful = [kind for kind in _DOUBTFUL_KINDS if any(kind in take.kinds for take in self.takes)]

        def loss(without: str) -> float:
            rows = np.flatnonzero(self._of(lambda take: take.fold != 0 and without not in take.kinds))
            given = probabilities(self._pilot(rows), self.boxes[tested])
            return float(np.square(given - self.targets[tested])[:, : len(self.timing.tracks)].sum())

        if not doubtful or not len(tested) or not self._of(lambda take: take.fold != 0).any():
            return []
        with_all, *others = self.threads.map(loss, ["", *doubtful])
        silent = np.square(self.targets[tested, : len(self.timing.tracks)]).sum()
        bar = with_all - max(_HARM * with_all, _LEAST_HARM * silent)
        return [kind for kind, other in zip(doubtful, others, strict=True) if other < bar]

    def networks(self, nested: bool = False) -> Arrays:
        """One network without each fold. Their mean is the frame model."""
        steps = int(
            np.clip(_EPOCHS * len(self.boxes) * (_FOLDS - 1) / _FOLDS / 256, *_STEPS)
            * (_NESTED_SHARE if nested else 1)
        )

        def without(fold: int) -> Arrays:
            rows = np.flatnonzero(self._of(lambda take: take.fold != fold))
            rows = rows if len(rows) else np.arange(len(self.boxes))
            return train(self.boxes, self.targets, rows, Plan(_HIDDEN, steps, nested), self.seed + fold)

        return _stacked(list(self.threads.map(without, range(_FOLDS))))

    def tuned(self, networks: Arrays, contours: int) -> Tuned:
        """Each stretch is judged by the network that did not learn from it. Their frames count in a row."""
        originals = [take for take in self.takes if not take.kinds]
        if contours < self.boxes.shape[2]:
            some = originals[:: sum(len(take.frames) for take in originals) // _NESTED_FRAMES + 1]
            originals = some if any(len(take.marks) for take in some) else originals
        model, gap = narrowed(networks, contours), np.zeros((self.gap, self.targets.shape[1]), np.float32)
        lengths = np.array([len(take.frames) + self.gap for take in originals])
        outputs, marks = [], []
        for take, first in zip(originals, np.cumsum(lengths) - lengths, strict=True):
            own = {name: array[take.fold, None] for name, array in model.items()}
            outputs += [
                *frame_probabilities([take.frames[:, :contours]], own | {"edges": self.timing.edges}),
                gap,
            ]
            times = np.clip(take.marks[:, :2] / self.timing.hop_s, 0, len(take.frames))
            marks.append(np.c_[first + times, take.marks[:, 2]])
        weights = np.repeat([take.weight for take in originals], lengths)
        return Tuned(*tune(np.concatenate(outputs), weights, np.concatenate(marks), self.timing))

    @property
    def gap(self) -> int:
        """The frames of silence after each stretch, so that no event runs on into the next."""
        return min(int(self.timing.lengths_s.max() / self.timing.hop_s), LONGEST_FRAMES) // 2 + 8

    def _of(self, test: Callable[[Contours], bool]) -> Array:
        return np.array([test(take) for take in self.takes])[self.sources]

    def _pilot(self, rows: Array) -> Arrays:
        return narrowed(
            _stacked([train(self.boxes, self.targets, rows, _PILOT, self.seed)]), self.boxes.shape[2]
        )

    def _false_alarms(self, unseen: Array, rng: np.random.Generator) -> Array:
        """Of the background frames that were not drawn, some that a first network takes for events."""
        if len(unseen) < len(self.boxes) // 2:
            return unseen[:0]
        pilot, classes = self._pilot(np.arange(len(self.boxes))), len(self.timing.tracks)

        def likelihood(take: Contours, rows: Array) -> Array:
            return probabilities(pilot, context(take.frames, self.timing.edges, rows))[:, classes:].max(
                axis=1
            )

        parts = [(self.takes[number], rows) for number, rows in _by_take(self.takes, unseen)]
        likely = np.concatenate(list(self.threads.map(likelihood, *zip(*parts, strict=True))))
        return unseen[rng.random(len(unseen)) < likely * min(3, _HARD_ROWS / (likely.sum() + 1e-9))]


def _by_take(takes: Sequence[Contours], rows: Array) -> Iterator[tuple[int, Array]]:
    """Rows that count all the takes' frames in a row, as each take's own."""
    starts = np.cumsum([0] + [len(take.frames) for take in takes])
    for number, own in enumerate(np.split(rows, np.searchsorted(rows, starts[1:-1]))):
        if len(own):
            yield number, own - starts[number]


def _gather(timing: Timing, takes: Sequence[Contours], rows: Array) -> tuple[Array, Array, Array]:
    boxes = np.empty((len(rows), len(timing.edges), takes[0].frames.shape[1]), np.float32)
    targets, sources = [], list[int]()
    for number, own in _by_take(takes, rows):
        take = takes[number]
        boxes[len(sources) : len(sources) + len(own)] = context(take.frames, timing.edges, own)
        targets.append(frame_targets(take.marks, len(take.frames), timing)[own])
        sources += [number] * len(own)
    return boxes, np.concatenate(targets), np.array(sources)


def _stacked(networks: Sequence[Arrays]) -> Arrays:
    return {name: np.array([network[name] for network in networks]) for name in networks[0]}

"""The frames that a detector learns from, and the networks, thresholds and guesses that they give."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eds.algebra import Array
from eds.detection.annotations import Annotation
from eds.detection.decoding import decode
from eds.detection.network import context, frame_probabilities, probabilities
from eds.detection.targets import UNLABELLED, draw_frames, frame_targets, interest, judged
from eds.detection.timing import Timing
from eds.detection.training import Plan, narrowed, train
from eds.detection.tuning import LONGEST_FRAMES, tune

Arrays = dict[str, Array]

FOLDS = 3
# The thresholds for fewer formulas are chosen on about this many frames at most.
_NESTED_FRAMES = 200_000
# Frames drawn by their interest, and then by how wrongly a quick first network takes them for events.
_ROWS, _HARD_ROWS = 50_000, 8000
_HIDDEN, _EPOCHS, _STEPS = 128, 10, (250, 1600)
# The networks for fewer formulas get this share of the steps.
_NESTED_SHARE = 0.6
_PILOT, _GUESSER = Plan(64, 300), Plan(64, 500, rate=1e-2)
# These may change what a class is, as speed does a note. They go if the squared error is lower without them
# by this share of itself, and by this share of the error of finding nothing.
_DOUBTFUL_KINDS, _HARM, _LEAST_HARM = ("speed", "gain"), 0.15, 0.08
# With few marks at least so many frames are drawn. Those near events are shown, by their interest, so many
# times as often as all the plain ones, which are shown so many times each.
_LEAST_ROWS, _NEAR_ODDS, _PLAIN_REPEATS = 25_000, 1.5, 4


class Contours(NamedTuple):
    """A take's frames x formulas. A copy is `slower` than its stretch, and comes after it."""

    frames: Array
    known: Annotation
    kinds: tuple[str, ...]
    slower: float
    fold: int
    weight: float


@dataclass(eq=False)
class Lesson:
    """Frames drawn from the takes: the `boxes` around each, its `targets`, and the take that it is from.

    With `few` marks, unlabelled frames are among them, and each is shown as often as `repeats` says.
    """

    timing: Timing
    takes: Sequence[Contours]
    few: bool
    boxes: Array
    targets: Array
    sources: Array
    repeats: Array
    seed: int
    threads: Executor

    @classmethod
    def draw(
        cls, timing: Timing, takes: Sequence[Contours], few: bool, seed: int, threads: Executor
    ) -> "Lesson":
        labels = np.concatenate([take.known.events[:, 2] for take in takes]).astype(int)
        counts = np.bincount(labels, minlength=len(timing.tracks))
        weights = np.concatenate([interest(it.known, len(it.frames), timing, counts, few) for it in takes])
        rng = np.random.default_rng(seed)

        def lesson_of(rows: Array) -> "Lesson":
            own, repeats = weights[rows], np.ones(len(rows), int)
            if few:
                shown = _PLAIN_REPEATS * _NEAR_ODDS * (own == 0).sum() * own / own.sum()
                repeats = np.where(own > 0, np.ceil(shown).clip(1), _PLAIN_REPEATS).astype(int)
            return cls(timing, takes, few, *_gather(timing, takes, rows), repeats, seed, threads)

        rows = draw_frames(weights, _ROWS, rng, _LEAST_ROWS if few else 0)
        lesson = lesson_of(rows)
        if few or not len(
            hard := lesson._false_alarms(np.setdiff1d(np.flatnonzero(weights == 0), rows), rng)
        ):
            return lesson
        del lesson
        return lesson_of(np.union1d(rows, hard))

    def harmful_kinds(self) -> list[str]:
        """The kinds of copy that blur the classes."""
        tested = np.unique(self._rows(lambda take: take.fold == 0 and not take.kinds))
        doubtful = [kind for kind in _DOUBTFUL_KINDS if any(kind in take.kinds for take in self.takes)]
        classes = len(self.timing.tracks)
        wanted = self.targets[tested, :classes]

        def error(given: Array | float) -> float:
            return float(np.square(given - wanted)[wanted != UNLABELLED].sum())

        def loss(without: str) -> float:
            rows = self._rows(lambda take: take.fold != 0 and without not in take.kinds)
            return error(probabilities(self._pilot(rows), self.boxes[tested])[:, :classes])

        if not doubtful or not len(tested) or not len(self._rows(lambda take: take.fold != 0)):
            return []
        with_all, *others = self.threads.map(loss, ["", *doubtful])
        bar = with_all - max(_HARM * with_all, _LEAST_HARM * error(0))
        return [kind for kind, other in zip(doubtful, others, strict=True) if other < bar]

    def networks(self, nested: bool = False) -> Arrays:
        """One network without each fold, unless there are too few marks to spare. Their mean is the model."""
        steps = np.clip(_EPOCHS * len(self.boxes) * (FOLDS - 1) / FOLDS / 256, *_STEPS)
        return self._networks(
            Plan(_HIDDEN, int(steps * (_NESTED_SHARE if nested else 1)), nested), not self.few
        )

    def tuned(self, networks: Arrays, contours: int) -> tuple[Arrays, float]:
        """Rules and thresholds, and their F1. Each stretch is judged by the network that did not see it."""
        originals, timing = [take for take in self.takes if not take.kinds], self.timing
        if contours < self.boxes.shape[2]:
            some = originals[:: sum(len(take.frames) for take in originals) // _NESTED_FRAMES + 1]
            originals = some if any(len(take.known.marks) for take in some) else originals
        # Frames of silence after each stretch, so that no event runs on into the next.
        pause = max(
            min(int(timing.lengths_s.max() / timing.hop_s), LONGEST_FRAMES) // 2 + 8, timing.edges[-1]
        )
        model, gap = narrowed(networks, contours), np.zeros((pause, self.targets.shape[1]), np.float32)
        outputs, weights, marks, first = [], [], [], 0
        for take in originals:
            own = {name: array[take.fold, None] for name, array in model.items()}
            outputs += [*frame_probabilities([take.frames[:, :contours]], own | {"edges": timing.edges}), gap]
            weights += [judged(take.known, len(take.frames), timing) * np.float32(take.weight), gap]
            times = np.clip(take.known.marks[:, :2] / timing.hop_s, 0, len(take.frames))
            marks.append(np.c_[first + times, take.known.marks[:, 2]])
            first += len(take.frames) + pause
        frames = np.concatenate(outputs), np.concatenate(weights)
        return tune(*frames, np.concatenate(marks), timing, self.few)

    def with_guesses(self) -> "tuple[Lesson, Arrays]":
        """With quick networks' finds in the place of the earlier guesses, and their rules and thresholds.

        Those serve the last networks too, which see every mark and so leave none to tune on.
        """
        timing, contours, networks = self.timing, self.boxes.shape[2], self._networks(_GUESSER, True)
        decoding, _ = self.tuned(networks, contours)
        model = narrowed(networks, contours) | decoding | {"edges": timing.edges, "tracks": timing.tracks}
        takes, guesses = [], np.empty((0, 3))
        for take in self.takes:
            if not take.kinds:
                finds = np.concatenate(list(decode(frame_probabilities([take.frames], model), model)))[:, :3]
                finds[:, :2] *= timing.hop_s
                guesses = finds[take.known.open_to(finds, timing.tracks, 2 * timing.hop_s)]
            own = guesses * [take.slower, take.slower, 1]
            takes.append(take._replace(known=take.known._replace(guessed=own)))
        return Lesson.draw(timing, takes, self.few, self.seed, self.threads), decoding

    def _networks(self, plan: Plan, folded: bool) -> Arrays:
        def without(fold: int) -> Arrays:
            rows = self._rows(lambda take: take.fold != fold or not folded)
            rows = rows if len(rows) else self._rows(lambda take: True)
            return train(self.boxes, self.targets, rows, plan, self.seed + fold)

        return _stacked(list(self.threads.map(without, range(FOLDS))))

    def _rows(self, test: Callable[[Contours], bool]) -> Array:
        """Those of the takes that pass, each as often as it is shown."""
        passed = np.array([test(take) for take in self.takes])[self.sources]
        return np.repeat(np.arange(len(passed)), passed * self.repeats)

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
        targets.append(frame_targets(take.known, len(take.frames), timing)[own])
        sources += [number] * len(own)
    return boxes, np.concatenate(targets), np.array(sources)


def _stacked(networks: Sequence[Arrays]) -> Arrays:
    return {name: np.array([network[name] for network in networks]) for name in networks[0]}

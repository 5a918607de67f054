"""The audio that a detector learns from, and its contours."""

from collections.abc import Sequence

import numpy as np

from eds.algebra import Array, Expression
from eds.algebra.passband import Passband
from eds.copies.changes import Background
from eds.data.recordings import Recordings, spread
from eds.detection.contours import contour_frames
from eds.detection.formulas import measure_of
from eds.detection.lesson import FOLDS, Arrays, Contours
from eds.detection.stretches import Stretch, Take, choose, takes
from eds.detection.survey import Survey
from eds.evaluation import Resources, map_in_order
from eds.evaluation.extraction import BYTES_PER_SAMPLE

# Stretches are this many frames long, or a twelfth of all if that is less.
_STRETCH_FRAMES, _LEAST_STRETCHES = 1000, 12
# The most audio that is learnt from, and the most that is made as copies of it. These bound time and memory.
_MOST_FRAMES, _MOST_SAMPLES = 800_000, 2**28
_MOST_COPIED_FRAMES, _MOST_COPIED_SAMPLES, _MOST_COPIES = 400_000, 2**26, 5


def training_stretches(recordings: Recordings, survey: Survey, seed: int) -> list[Stretch]:
    timing = survey.timing
    budget_s = min(_MOST_FRAMES * timing.hop_s, _MOST_SAMPLES / timing.rate)
    longest_s = min(_STRETCH_FRAMES * timing.hop_s, budget_s / _LEAST_STRETCHES)
    shortest_s = 8 * timing.edges[-1] * timing.hop_s
    length_s = min(max(longest_s, shortest_s), recordings.seconds.sum() / _LEAST_STRETCHES)
    return choose(recordings, survey.annotations, length_s, budget_s, seed, survey.few)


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
            Contours(frames_of(it), it.known, it.kinds, it.slower, folds[number], weights[number])
            for it in (take, *own)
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
    counts = np.array([np.bincount(it.known.marks[:, 2].astype(int), minlength=classes) for it in stretches])
    units = recordings.units[[stretch.recording for stretch in stretches]]
    folds = spread(counts, units, FOLDS, seed)
    held = np.array([counts[folds == fold].sum(axis=0) for fold in range(FOLDS)])
    lone = held.max(axis=0) > 0.9 * held.sum(axis=0)
    if not held.any(axis=1).all() or held[:, lone].sum() > 0.2 * held.sum():
        folds = spread(counts, np.arange(len(stretches)), FOLDS, seed)
    return folds.tolist()

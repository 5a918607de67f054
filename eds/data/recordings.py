"""Long recordings with marked events, and their splits."""

import hashlib
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from eds.data import splits
from eds.data.clip import Clip, Content, _new_hash
from eds.data.dataset import Dataset, Skipped, _duration
from eds.data.rates import USUAL_RATE, working_rate
from eds.data.sliding import streamed
from eds.errors import EDSError
from eds.quoting import printable, some
from eds.tasks import EVENTS

Array = NDArray[Any]

# A lone recording is split into so many stretches of time.
STRETCHES = 10
_PROBED_MARKS, _PROBED_S = 12, 2.0


class Recordings(Dataset):
    """A dataset whose clips are recordings of any length, or stretches of them.

    `marks` has an array for each, with rows of (start, end, index into `classes`), in seconds from the
    clip's own start. All other time is background.
    """

    _BY_ROW = (*Dataset._BY_ROW, "marks")

    def __init__(
        self,
        clips: Sequence[Clip],
        marks: Sequence[Array],
        classes: Array,
        groups: Array | None = None,
        folds: Array | None = None,
        sample_rate: int | None = None,
        skipped: Sequence[Skipped] = (),
        notes: Sequence[str] = (),
        tested: Array | None = None,
    ) -> None:
        super().__init__(clips, None, EVENTS, groups, folds, sample_rate, skipped, notes, tested)
        self.marks, self.classes = list(marks), classes

    @cached_property
    def sample_rate(self) -> int:
        """Chosen from what the marked events sound like."""
        if all(clip.sample_rate <= USUAL_RATE for clip in self.clips):
            return working_rate(self.clips)
        marked = [(clip, row) for clip, own in zip(self.clips, self.marks, strict=True) for row in own[:3]]
        probes = [
            part_of(clip, start, min(max(end, start + 0.1), start + _PROBED_S, clip.duration))
            for clip, (start, end, _) in marked[:: -(-len(marked) // _PROBED_MARKS)]
            if start < clip.duration - 0.01
        ]
        return working_rate(list(map(_in_memory, probes))) if probes else USUAL_RATE

    def _hashed(self) -> list[Any]:
        content = [[c.digest for c in self.clips], [own.tolist() for own in self.marks], self.units.tolist()]
        return [*content, list(map(str, self.classes))]

    @property
    def seconds(self) -> Array:
        return np.array([clip.duration for clip in self.clips])

    @property
    def counts(self) -> Array:
        """Recordings x classes: how many marks."""
        return np.array([np.bincount(m[:, 2].astype(int), minlength=len(self.classes)) for m in self.marks])

    def describe(self) -> str:
        line = f"{len(self)} recording{'s' * (len(self) != 1)}, {_duration(self.seconds.sum())}"
        names = some([printable(str(name)[:30]) for name in self.classes], 4)
        line += f", working rate {self.sample_rate} Hz, {self.counts.sum():,} events of "
        line += f"{len(self.classes)} class{'es' * (len(self.classes) != 1)} ({names})"
        if (units := len(set(self.units))) < len(self):
            line += f", {units} group{'s' * (units != 1)}"
        return line + (f", {len(self.skipped)} skipped" if self.skipped else "")

    def splittable(self) -> Self:
        """With units to split by: its own, or where only one recording has marks, stretches of its time."""
        marked = np.flatnonzero(self.counts.sum(axis=1))
        if len(set(self.units[marked])) > 1:
            return self
        if len(marked) != 1:
            cause = "all the marked recordings form one group, which cannot be split"
            raise splits.unsplittable(self, cause, "Mark another, or hold nothing out with --test-size 0")
        row, clip, own = marked[0], self.clips[marked[0]], self.marks[marked[0]]
        cuts = cuts_of(clip.duration, own, clip.duration / STRETCHES)
        parts = self.subset(np.r_[:row, [row] * (len(cuts) - 1), row + 1 : len(self)])
        for place, (start, end) in enumerate(zip(cuts, cuts[1:], strict=False), row):
            parts.clips[place] = part_of(clip, start, end)
            parts.marks[place] = np.clip(
                marks_between(own, start, end), 0, [end - start, end - start, np.inf]
            )
        parts.units, parts.groups, parts.folds = np.arange(len(parts)), None, None
        return parts

    def hold_out(self, fraction: float, seed: int) -> tuple[Self, Self | None]:
        """A class is left in training wherever it can be."""
        if self.tested is not None or not 0 < fraction < 1:
            parts, (train, test) = self, splits.hold_out(self, fraction, seed)
        else:
            parts = self.splittable()
            counts = _by_unit(parts.counts, parts.units)
            tested = _held_out(counts, _by_unit(parts.seconds, parts.units), fraction, seed)[parts.units]
            train, test = np.flatnonzero(~tested), np.flatnonzero(tested)
        if not fraction:
            return self, None
        if not parts.counts[test].any() or not parts.counts[train].any():
            raise EDSError("there are too few marks to hold any out. Mark more, or give --test-size 0.")
        return parts.subset(train), parts.subset(test)

    def outer_folds(self, seed: int, count: int = 5) -> list[tuple[Self, Self]]:
        if self.folds is not None or self.tested is not None:
            pairs = super().outer_folds(seed, count)
        else:
            parts = self.splittable()
            folds = spread(parts.counts, parts.units, count, seed)
            pairs = [(parts.subset(folds != fold), parts.subset(folds == fold)) for fold in np.unique(folds)]
        if not all(training.counts.any() for training, _ in pairs):
            raise EDSError("all the marks lie in one fold. Mark more events, or give other folds.")
        return pairs


def spread(counts: Array, units: Array, folds: int, seed: int) -> Array:
    """A fold for each row of `counts`, such that units stay whole and each class is spread evenly."""
    units = np.unique(units, return_inverse=True)[1]
    shares = _by_unit(np.c_[counts, np.ones(len(counts))], units)
    shares /= np.maximum(shares.sum(axis=0), 1)
    order = np.random.default_rng(seed).permutation(len(shares))
    held, chosen = np.zeros((folds, shares.shape[1])), np.zeros(len(shares), int)
    for unit in order[np.argsort(-shares[order].max(axis=1), kind="stable")]:
        chosen[unit] = np.argmin(held @ shares[unit])
        held[chosen[unit]] += shares[unit]
    return chosen[units]


def _held_out(counts: Array, seconds: Array, fraction: float, seed: int) -> Array:
    """Of some random draws of units, the one with the most nearly equal share of each class and of time."""
    rng, amounts = np.random.default_rng(seed), np.c_[counts, seconds]
    size = int(np.clip(round(fraction * len(counts)), 1, max(len(counts) - 1, 1)))
    draws = np.array([rng.permutation(len(counts)) < size for _ in range(64)])
    shares = draws @ (amounts / np.maximum(amounts.sum(axis=0), 1e-9))
    lost, empty = (shares[:, :-1] > 0.999).sum(axis=1), ~shares[:, :-1].any(axis=1)
    return draws[np.argmin(np.square(shares - fraction).mean(axis=1) + lost + empty * counts.shape[1] * 2)]


def _by_unit(values: Array, units: Array) -> Array:
    sums = np.zeros((units.max() + 1, *values.shape[1:]))
    np.add.at(sums, units, values)
    return sums


def cuts_of(seconds: float, marks: Array, length_s: float) -> Array:
    """Times from 0 to `seconds`, about `length_s` apart, and between the marks where there is room."""
    cuts = np.linspace(0, seconds, max(1, round(seconds / length_s)) + 1)
    ordered = marks[np.argsort(marks[:, 0])]
    ends, starts = np.r_[0, np.maximum.accumulate(ordered[:, 1])], np.r_[ordered[:, 0], seconds]
    ends, starts = ends[starts > ends], starts[starts > ends]
    margins, leeway = np.minimum((starts - ends) / 2, length_s / 10), cuts[1] / 3
    for index, cut in enumerate(cuts[1:-1] if len(starts) else (), 1):
        options = np.clip(cut, ends + margins, starts - margins)
        if abs((nearest := options[np.argmin(np.abs(options - cut))]) - cut) < leeway:
            cuts[index] = nearest
    return cuts


def marks_between(marks: Array, start: float, end: float) -> Array:
    """Those that reach into a stretch, in its own time. They may begin before it and end after it."""
    return marks[(marks[:, 0] < end) & ((marks[:, 1] > start) | (marks[:, 0] >= start))] - [start, start, 0]


def part_of(clip: Clip, start: float, end: float) -> Clip:
    """A stretch of a measured clip, in seconds from the clip's start. It is read only by `streamed`."""
    rate, origin = clip.sample_rate, round((clip.start or 0.0) * clip.sample_rate)
    first = round(start * rate)
    last = max(round(end * rate), first + 1)
    part = Clip(clip.name, clip.path, (origin + first) / rate, (origin + last) / rate)
    part._rate, part._audio = rate, None if clip._audio is None else clip._audio[first:last]
    part._source = clip.source
    part._content = Content(
        last - first, hashlib.sha256(f"{clip.digest} {first} {last}".encode()).hexdigest()
    )
    return part


def measure(clip: Clip) -> None:
    """Decode a recording of any length once, so that its duration and digest are known."""
    with streamed(clip) as (blocks, rate):
        digest, frames = _new_hash(rate), 0
        for block in blocks:
            digest.update(np.ascontiguousarray(block).data)
            frames += len(block)
    clip._rate, clip._content = rate, Content(frames, digest.hexdigest())


def _in_memory(clip: Clip) -> Clip:
    with streamed(clip) as (blocks, rate):
        return Clip.from_array(np.concatenate(list(blocks)), rate, clip.name)

"""Long recordings with marked events, and their splits."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import compress, pairwise, starmap
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from eds.data import splits
from eds.data.audio import naming
from eds.data.clip import Clip, Content, _content_of
from eds.data.dataset import Dataset, _duration
from eds.data.rates import rate_for_marks, usual_rate
from eds.data.sliding import streamed
from eds.errors import EDSError
from eds.labels import EVENTS
from eds.quoting import printable, some

Array = NDArray[Any]

# A lone recording is split into so many stretches of time.
STRETCHES = 10
_TIMED = ("marks", "confirmed", "bands", "rejected", "unannotated")
# So many marks of each class are listened to for the working rate, each for a time between these.
_PROBED_MARKS, _PROBED_S = 5, (0.02, 1.0)


class Recordings(Dataset):
    """A dataset whose clips are recordings of any length, or stretches of them.

    Each of these has an array for every clip, with times in seconds from the clip's own start:

    marks : rows of (start, end, index into `classes`)
    confirmed : those of the marks that are finds with the verdict yes
    bands : (start, end, class, low Hz, high Hz) of the marks that have a band
    rejected : (start, end, class) of the finds with the verdict no. The class is -1 if no mark has it.
    unannotated : (start, end) of time that is never background

    `listened` is false for a clip that nobody went through, which has at most verdicts, and is never tested.
    """

    _BY_ROW = (*Dataset._BY_ROW, *_TIMED, "listened")

    def __init__(self, clips: Sequence[Clip], marks: Sequence[Array], classes: Array, *rest: Any) -> None:
        """The `rest` is as for a `Dataset`, from its groups on."""
        super().__init__(clips, None, EVENTS, *rest)
        self.marks, self.classes = list(marks), classes
        empty = ([np.empty((0, width))] * len(self) for width in (3, 5, 3, 2))
        self.confirmed, self.bands, self.rejected, self.unannotated = empty
        self.listened = np.ones(len(self), bool)

    @cached_property
    def sample_rate(self) -> int:
        """The usual one, unless that would lose the marks of some class on some kind of recorder."""
        known = compress(self.clips, self.listened | self.counts.any(axis=1))
        usual, kinds = usual_rate(list(known) or self.clips), defaultdict(list)
        for clip, own in zip(self.clips, self.marks, strict=True):
            for start, end, label in own if clip.sample_rate > usual else ():
                kinds[label, clip.sample_rate].append((clip, start, end))
        probed = [(rate, own[:: -(-len(own) // _PROBED_MARKS)]) for (_, rate), own in kinds.items()]
        return max([usual, *(rate_for_marks(starmap(_around, own), rate, usual) for rate, own in probed)])

    def _hashed(self) -> list[Any]:
        """Recordings of which nothing is known do not count, so that a search can resume with more."""
        rows = [n for n in range(len(self)) if self.listened[n] or len(self.marks[n]) + len(self.rejected[n])]
        marks, rejected = ([column[row].tolist() for row in rows] for column in (self.marks, self.rejected))
        content = [[self.clips[row].digest for row in rows], marks, self.units[rows].tolist()]
        part = [] if self.tested is None else [self.tested[rows].tolist()]
        return [*content, list(map(str, self.classes)), *part, *[rejected] * any(rejected)]

    @property
    def class_bands_hz(self) -> dict[Any, tuple[float, float]]:
        """The median of the lowest and of the highest frequency, for each class whose marks have them."""
        rows = np.concatenate(self.bands)
        medians = {it: np.median(rows[rows[:, 2] == it, 3:], axis=0) for it in np.unique(rows[:, 2])}
        return {self.classes[int(it)].item(): tuple(band.tolist()) for it, band in medians.items()}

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
        line += f", {count:,} rejected" if (count := sum(map(len, self.rejected))) else ""
        return line + self._groups_and_skipped()

    def splittable(self) -> Self:
        """With units to split by: its own, or where only one recording has marks, stretches of its time."""
        marked = np.flatnonzero(self.counts.sum(axis=1) * self.listened)
        if len(set(self.units[marked])) > 1:
            return self
        if len(marked) != 1:
            cause = "all the marked recordings form one group" if len(marked) else "verdicts are all there is"
            remedy = "Mark another recording, or hold nothing out with --test-size 0"
            raise splits.unsplittable(self, f"{cause}, which cannot be split", remedy)
        row, clip = marked[0], self.clips[marked[0]]
        cuts = cuts_of(clip.duration, self.marks[row], clip.duration / STRETCHES)
        parts = self.subset(np.r_[:row, [row] * (len(cuts) - 1), row + 1 : len(self)])
        for place, (start, end) in enumerate(pairwise(cuts), row):
            parts.clips[place] = part_of(clip, start, end)
            for column in (getattr(parts, name) for name in _TIMED):
                column[place] = marks_between(column[place], start, end)
                column[place][:, :2] = column[place][:, :2].clip(0, end - start)
        parts.units, parts.groups, parts.folds = np.arange(len(parts)), None, None
        return parts

    def hold_out(self, fraction: float, seed: int) -> tuple[Self, Self | None]:
        """A class is left in training wherever it can be."""
        if not fraction:
            return self, None
        own_part = self.subset(self.listened).tested is not None or not 0 < fraction < 1
        parts = self if own_part else self.splittable()
        heard = parts.subset(parts.listened)
        if own_part:
            split = splits.hold_out(heard, fraction, seed)
        else:
            counts, seconds = (_by_unit(it, heard.units) for it in (heard.counts, heard.seconds))
            tested = _held_out(counts, seconds, fraction, seed)[heard.units]
            split = np.flatnonzero(~tested), np.flatnonzero(tested)
        training, test = parts._sides(*split)
        if not test.counts.any() or not training.counts.any():
            raise EDSError("there are too few marks to hold any out. Mark more, or give --test-size 0.")
        return training, test

    def outer_folds(self, seed: int, count: int = 5) -> list[tuple[Self, Self]]:
        heard = self.subset(self.listened)
        if heard.folds is not None or heard.tested is not None:
            pairs = [self._sides(*split) for split in splits.outer_folds(heard, seed, count)]
        else:
            parts = self.splittable()
            folds = spread(parts.counts[parts.listened], parts.units[parts.listened], count, seed)
            pairs = [parts._sides(folds != fold, folds == fold) for fold in np.unique(folds)]
        if not all(training.counts.any() for training, _ in pairs):
            raise EDSError("all the marks lie in one fold. Mark more events, or give other folds.")
        return pairs

    def _sides(self, train: Array, test: Array) -> tuple[Self, Self]:
        """From a split of the listened clips. The others train, unless they belong with the test part."""
        heard, trains = np.flatnonzero(self.listened), ~self.listened
        trains &= ~np.isin(self.units, self.units[heard[test]])
        trains &= True if self.tested is None else ~self.tested
        trains[heard[train]] = True
        return self.subset(trains), self.subset(heard[test])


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
    inside = marks[(marks[:, 0] < end) & ((marks[:, 1] > start) | (marks[:, 0] >= start))]
    return inside - start * (np.arange(marks.shape[1]) < 2)


def part_of(clip: Clip, start: float, end: float) -> Clip:
    """A stretch of a measured clip, in seconds from the clip's start. It is read only by `streamed`."""
    rate, origin = clip.sample_rate, round((clip.start or 0.0) * clip.sample_rate)
    first = round(start * rate)
    last = max(round(end * rate), first + 1)
    part = Clip(clip.name, clip.path, (origin + first) / rate, (origin + last) / rate)
    part._rate, part._audio = rate, None if clip._audio is None else clip._audio[first:last]
    part._source, part.context = clip.source, clip.context
    digest = hashlib.sha256(f"{clip.digest} {first} {last}".encode()).hexdigest()
    part._content = Content(last - first, digest)
    return part


def measure(clip: Clip) -> None:
    """Decode a recording of any length once, so that its duration and digest are known."""
    with streamed(clip) as (blocks, rate):
        clip._rate, clip._content = rate, _content_of(blocks, rate)


def _around(clip: Clip, start: float, end: float) -> tuple[Array, Array]:
    """The samples of a mark, and those of a stretch around it."""
    rate, length_s = clip.sample_rate, min(max(end - start, _PROBED_S[0]), _PROBED_S[1])
    first = max(0.0, min(start, clip.duration - length_s) - 2 * length_s)
    part = part_of(clip, first, min(first + 5 * length_s, clip.duration))
    with naming(clip.name):
        around = next(part._read_again(part._known().frames)) if part._audio is None else part._audio
    return around[round((start - first) * rate) :][: round(length_s * rate)], around

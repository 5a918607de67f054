"""The parts of the training recordings that are learnt from, and their varied copies."""

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby, zip_longest
from typing import NamedTuple

import numpy as np

from eds.algebra import Array
from eds.copies import vary
from eds.copies.changes import Background
from eds.copies.copy import SHARE_OF_KINDS
from eds.data.clip import positioned
from eds.data.recordings import Recordings, cuts_of
from eds.data.sliding import streamed
from eds.detection.annotations import Annotation
from eds.detection.streams import resampled

# Where not all the audio is taken, one stretch in so many is without marks.
_BACKGROUND_TURN = 3


class Stretch(NamedTuple):
    """The samples of a recording from `first` to `last`, at the working rate, and what is known of them.

    Where background was left out, a stretch without marks has the `weight` of those that it stands for.
    """

    recording: int
    first: int
    last: int
    known: Annotation
    weight: float = 1.0


class Take(NamedTuple):
    """A stretch's audio, after the `kinds` of change that make it a copy."""

    samples: Array
    known: Annotation
    kinds: tuple[str, ...] = ()
    slower: float = 1.0

    def varied(
        self, rate: int, kinds: Collection[str], seed: Sequence[int], backgrounds: Sequence[Background]
    ) -> "Take":
        """A copy with at least one of `kinds`. The marks follow a change of speed."""
        rng = np.random.default_rng(seed)
        draws = rng.random(len(kinds))
        own = tuple(
            k for k, draw in zip(kinds, draws, strict=True) if draw < SHARE_OF_KINDS or draw == min(draws)
        )
        samples = vary(self.samples, rate, own, rng, backgrounds)
        slower = len(samples) / len(self.samples)
        return Take(samples, self.known.slowed(slower), own, slower)


def choose(
    recordings: Recordings,
    annotations: Sequence[Annotation],
    length_s: float,
    budget_s: float,
    seed: int,
    unlabelled: bool = True,
) -> list[Stretch]:
    """Stretches of about `length_s`, in order. Beyond the budget, the classes and background take turns.

    Those of which nothing at all is known are offered only if `unlabelled`.
    """
    rate, stretches = recordings.sample_rate, []
    for number, (clip, known) in enumerate(zip(recordings.clips, annotations, strict=True)):
        cuts = (cuts_of(clip.duration, known.noted, length_s) * rate).astype(int).tolist()
        stretches += [
            Stretch(number, first, last, known.between(first / rate, last / rate))
            for first, last in zip(cuts, cuts[1:], strict=False)
            if last > first
        ]
    stretches = [it for it in stretches if unlabelled or not it.known.is_blank((it.last - it.first) / rate)]
    queues: dict[int, list[int]] = {}
    for index in np.random.default_rng(seed).permutation(len(stretches)).tolist():
        for label in set(stretches[index].known.noted[:, 2].astype(int).tolist()) or {-1}:
            queues.setdefault(label, []).append(index)
    background = iter(queues.pop(-1, []))
    rounds = zip_longest(*sorted(queues.values(), key=len))
    order = []
    for turn, index in enumerate(dict.fromkeys(i for picks in rounds for i in picks if i is not None), 1):
        order.append(index)
        if turn % (_BACKGROUND_TURN - 1) == 0 and (unmarked := next(background, None)) is not None:
            order.append(unmarked)
    order += background
    spent = np.cumsum([stretches[index].last - stretches[index].first for index in order])
    taken = sorted(order[: max(1, int(np.searchsorted(spent, budget_s * rate, "right")))])
    quiet = np.array([not len(stretch.known.noted) for stretch in stretches])
    offered, kept = (np.maximum(np.bincount(some, minlength=2), 1) for some in (quiet, quiet[taken]))
    weight = float(offered[1] / kept[1] * kept[0] / offered[0])
    return [stretches[index]._replace(weight=weight if quiet[index] else 1.0) for index in taken]


def takes(recordings: Recordings, stretches: Sequence[Stretch]) -> Iterator[Take]:
    """The audio of each stretch. A recording is decoded once, as far as its last stretch."""
    for number, own in groupby(stretches, lambda stretch: stretch.recording):
        with streamed(recordings.clips[number]) as (blocks, rate):
            stream = positioned(resampled(blocks, rate, recordings.sample_rate))
            position, block = 0, np.empty(0, np.float32)
            for stretch in own:
                samples = np.zeros(stretch.last - stretch.first, np.float32)
                while True:
                    part = block[max(stretch.first - position, 0) : max(stretch.last - position, 0)]
                    samples[max(position - stretch.first, 0) :][: len(part)] = part
                    if position + len(block) >= stretch.last or (following := next(stream, None)) is None:
                        break
                    position, block = following
                yield Take(samples, stretch.known)

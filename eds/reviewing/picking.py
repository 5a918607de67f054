"""Which finds to ask about: classes take turns, and each gives confident, doubtful and unusual finds."""

import heapq
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import cycle, islice
from typing import Any

import numpy as np

from eds.algebra import Array
from eds.reviewing.finds import Find, FindAudio

# Confident finds bring new examples or the worst mistakes, doubtful ones move the threshold, and unusual
# ones show what the marks left out.
TURNS = ("confident", "doubtful", "unusual")
# An unusual find is, of so many drawn at random, the one that sounds least like its class's other picks.
_DRAWN = 10
_SKETCH_BANDS, _SKETCH_MOMENTS = 16, 4

Listen = Callable[[list[Find]], Iterable[tuple[Find, FindAudio]]]


class Shortlist:
    """Each class's best finds for each kind of turn. Its size does not depend on how many it is shown."""

    def __init__(self, thresholds: Mapping[Any, float], count: int) -> None:
        self.thresholds, self.count = thresholds, count
        self._heaps: dict[tuple[Any, str], list[tuple[float, Find]]] = defaultdict(list)

    def add(self, find: Find) -> None:
        """The highest rank is the best. That for unusual finds is a random draw, weighted by confidence."""
        luck = random.Random(repr(find[1:])).random()
        ranks = {
            "confident": find.confidence + luck * 1e-4,
            "doubtful": luck * 1e-4 - abs(find.confidence - self.thresholds[find.label]),
            "unusual": float(np.log(luck)) / max(find.confidence, 1e-3),
        }
        for kind, rank in ranks.items():
            self._keep((find.label, kind), (rank, find))

    def merge(self, other: "Shortlist") -> None:
        for key, heap in other._heaps.items():
            for ranked in heap:
                self._keep(key, ranked)

    def _keep(self, key: tuple[Any, str], ranked: tuple[float, Find]) -> None:
        full = len(heap := self._heaps[key]) >= self.count + _DRAWN
        (heapq.heappushpop if full else heapq.heappush)(heap, ranked)

    def pick(self, listen: Listen) -> list[Find]:
        """At most `count` finds, class by class with the surest first. `listen` fetches their audio."""
        ranked = {key: [find for _, find in sorted(heap, reverse=True)] for key, heap in self._heaps.items()}
        sizes = {label: len(ranked.get((label, TURNS[0]), ())) for label in self.thresholds}
        if sum(sizes.values()) <= self.count:
            return _in_order(find for finds in ranked.values() for find in finds)
        # Where the count does not go round, the classes with the surest finds get the last turns.
        labels = sorted(filter(sizes.get, sizes), key=lambda it: -ranked[it, "confident"][0].confidence)
        turns = list(islice(_turns({label: sizes[label] for label in labels}), self.count))
        depths = Counter(label for label, _ in turns)
        within_reach = [
            find
            for label, kind in dict.fromkeys(turns)
            if (label, "unusual") in turns
            for find in ranked[label, kind][: depths[label] + _DRAWN * (kind == "unusual")]
        ]
        sketches = {find: _sketch(find, audio) for find, audio in listen(list(dict.fromkeys(within_reach)))}
        picked: dict[Any, set[Find]] = defaultdict(set)
        for label, kind in turns:
            choices = list(islice((it for it in ranked[label, kind] if it not in picked[label]), _DRAWN))
            if kind == "unusual" and picked[label]:
                others = np.array([sketches[find] for find in picked[label]])
                choices.sort(key=lambda it: -np.linalg.norm(others - sketches[it], axis=1).min())
            picked[label].add(choices[0])
        return _in_order(find for own in picked.values() for find in own)


def _turns(sizes: Mapping[Any, int]) -> Iterator[tuple[Any, str]]:
    """A class and a kind for each pick, until no class has a find left."""
    for number, kind in zip(range(max(sizes.values())), cycle(TURNS)):
        yield from ((label, kind) for label, size in sizes.items() if size > number)


def _in_order(finds: Iterable[Find]) -> list[Find]:
    return sorted(set(finds), key=lambda find: (find.label, -find.confidence, find))


def _sketch(find: Find, audio: FindAudio) -> Array:
    """A coarse spectrogram of the find itself, without its level."""
    first, last = (round((time - audio.start) * audio.rate) for time in (find.start, find.end))
    own = audio.samples[min(first, len(audio.samples) - 1) : max(last, first + audio.rate // 20)]
    levels = audio._replace(samples=own).levels_db(4 * _SKETCH_MOMENTS)
    edges = (np.linspace(0, 1, _SKETCH_BANDS, endpoint=False) ** 2 * (len(levels) - 1)).astype(int)
    sketch = np.maximum.reduceat(levels, edges).reshape(_SKETCH_BANDS, _SKETCH_MOMENTS, -1).mean(axis=2)
    return np.ravel(sketch - sketch.mean())

"""The audio that a search looks at: all of it, unless that would not fit in memory."""

from typing import NamedTuple

import numpy as np

from eds.algebra import Array
from eds.algebra.passband import EVERYTHING, Audio, Passband
from eds.copies import Variation
from eds.data import Clip, Dataset
from eds.learning.target import Target, interleaved

MOST_CLIPS = 4000
# Rather than search on fewer clips than this, the search takes an excerpt of each.
_LEAST_CLIPS = 600
# The rest of the memory is for intermediate values, the cache and the libraries.
_AUDIO_SHARE = 1 / 8
# With more than this on each side of an excerpt, the rest of the file is not even held for a moment.
_STREAMED_MARGIN_S = 60.0
# The search's copies have random numbers of their own, so the model's copies do not repeat them.
_COPY_STREAM = 3


class Excerpt(NamedTuple):
    """The middle of a clip, at most `longest_s` long, and limited to the `band`."""

    clip: Clip
    longest_s: float
    band: Passband = EVERYTHING

    @property
    def duration(self) -> float:
        return min(self.clip.duration, self.longest_s)

    def samples(self, rate: int) -> Array:
        return self.band.samples(self._middle(rate), rate)

    def _middle(self, rate: int) -> Array:
        clip, margin_s = self.clip, (self.clip.duration - self.longest_s) / 2
        if clip.path and margin_s > _STREAMED_MARGIN_S:
            start = (clip.start or 0) + margin_s
            return Clip(clip.name, clip.path, start, start + self.longest_s).samples(rate)
        whole, kept = self.clip.samples(rate), max(1, round(self.longest_s * rate))
        first = (len(whole) - kept) // 2
        return whole if self.clip.duration <= self.longest_s else whole[max(first, 0) :][:kept].copy()


class Sample(NamedTuple):
    """`rows` index the dataset, in an order of which every start is representative.

    With `kinds` of change, the search sees a varied copy in the place of every other clip. All its audio is
    limited to the `band`, so formulas are computed on it without the band's filter.
    """

    rows: Array
    longest_s: float
    kinds: tuple[str, ...] = ()
    band: Passband = EVERYTHING

    @classmethod
    def draw(cls, dataset: Dataset, seed: int, memory: int, band: Passband = EVERYTHING) -> "Sample":
        rows = interleaved(Target.of(dataset), np.random.default_rng(seed))[:MOST_CLIPS]
        durations = np.array([dataset.clips[row].duration for row in rows])
        room_s = memory * _AUDIO_SHARE / 4 / dataset.sample_rate
        count = max(int(np.searchsorted(np.cumsum(durations), room_s, "right")), _LEAST_CLIPS)
        durations = durations[:count]
        longest_s = float(durations.max())
        while np.minimum(durations, longest_s).sum() > room_s:
            longest_s *= 0.9
        return cls(rows[:count], longest_s, band=band)

    def clips(self, dataset: Dataset) -> list[Excerpt]:
        return [Excerpt(dataset.clips[row], self.longest_s, self.band) for row in self.rows]

    def replaced(self, dataset: Dataset) -> Array:
        """The places of the clips that a copy stands for: half of each class, so that none stands out."""
        by_stratum = np.argsort(Target.of(dataset)[self.rows].strata, kind="stable")
        return np.sort(by_stratum[1::2] if self.kinds else by_stratum[:0])

    def searched(self, dataset: Dataset, seed: int) -> list[Audio]:
        """The clips as the search sees them."""
        sources: list[Audio] = list(self.clips(dataset))
        places = self.replaced(dataset).tolist()
        copies = Variation(seed).mixed([sources[place] for place in places], self.kinds, stream=_COPY_STREAM)
        for place, copy in zip(places, copies, strict=True):
            sources[place] = self.band.audio(copy)
        return sources

    def is_whole(self, dataset: Dataset) -> bool:
        return len(self.rows) == len(dataset) and self.longest_s >= max(c.duration for c in dataset.clips)

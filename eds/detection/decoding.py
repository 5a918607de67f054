"""From each frame's probabilities to events. Exported files carry a copy of this module.

Classes that take turns, as words do, share a *track*. A frame has a probability for each class, and then
two for each track: that one of its events is going on, and that one begins. Events are rows of
(start, end, class, confidence), with times in frames.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from eds.algebra.curve import Array
from eds.detection.streams import Window, overlapping

# No event is less likely than this, whatever the threshold.
FLOOR = 0.02
# In frames: a span ends where it falls to a share of the highest probability this near.
_NEAR = 24
# In frames: a span's beginning is the likeliest this near to its start.
_AT_START = 3
_FRAMES_AT_ONCE = 2**16


class TrackRule(NamedTuple):
    """How a track is decoded. `gap`, `shortest` and `bout` count frames.

    A span lasts while its probability is above `level` times the highest nearby. Pauses of up to `gap` are
    bridged, and a beginning likelier than `split` cuts it in two. An instant is the likeliest frame within
    `gap`, and has `shortest` 0.

    A span's confidence is the geometric mean of its class's probability and, with the weight `onset`, its
    beginning's. Where events come in bouts, a class gains from its highest probability within `bout`.
    """

    level: float
    gap: float
    shortest: float
    split: float
    onset: float = 0.0
    bout: float = 0.0

    @property
    def reach(self) -> int:
        return int(self.gap + (max(_NEAR, self.shortest, self.bout) if self.shortest else 0)) + 3


class Track:
    """Decodes one track, and keeps the span that is still open between windows."""

    def __init__(self, rule: TrackRule, classes: Array, column: int) -> None:
        self.rule, self.classes, self.column = rule, classes, column
        self.open_start: Array = np.zeros(0)
        self.open_onset: Array = np.zeros(0)
        self.open_sums: Array = np.zeros((0, len(classes)))

    def events(self, window: Window) -> Array:
        """Those that end in the window's new frames."""
        return self._spans(window) if self.rule.shortest else self._instants(window)

    def _instants(self, window: Window) -> Array:
        likely = smoothed(window.values[:, self.classes[0]])
        frames = np.flatnonzero((peaks(likely, int(self.rule.gap)) & (likely > FLOOR))[window.new])
        times = window.begin + frames + 0.5
        return np.c_[times, times, np.full(len(times), self.classes[0]), likely[window.new][frames]]

    def _spans(self, window: Window) -> Array:
        on, cut = (flags[window.new] for flags in self._flags(window.values))
        before = np.concatenate([[len(self.open_start) > 0], on[:-1]])
        firsts, stops = np.flatnonzero(on & (~before | cut)), np.flatnonzero(before & (~on | cut))
        sums = np.zeros((len(on) + 1, len(self.classes)))
        likely = window.values[:, self.classes]
        if self.rule.bout:
            likely = np.sqrt(likely * maximum_filter1d(likely, 2 * int(self.rule.bout) + 1, axis=0))
        np.cumsum(likely[window.new], axis=0, dtype=np.float64, out=sums[1:])
        beginning = maximum_filter1d(smoothed(window.values[:, self.column + 1]), 2 * _AT_START + 1)
        onsets = np.concatenate([self.open_onset, beginning[window.new][firsts]])
        starts = np.concatenate([self.open_start, window.begin + firsts])
        bases, closed = np.concatenate([-self.open_sums, sums[firsts]]), len(stops)
        self.open_start, self.open_sums = starts[closed:], sums[-1] - bases[closed:]
        self.open_onset = onsets[closed:]
        starts, ends = starts[:closed], window.begin + stops
        means = (sums[stops] - bases[:closed]) / (ends - starts)[:, None]
        sure = means.max(axis=1).clip(0) ** (1 - self.rule.onset) * onsets[:closed] ** self.rule.onset
        spans = np.c_[starts, ends, self.classes[means.argmax(axis=1)], sure]
        return spans[ends - starts >= self.rule.shortest]

    def _flags(self, values: Array) -> tuple[Array, Array]:
        """Where an event is going on, and where a new one begins."""
        active, beginning = smoothed(values[:, self.column]), smoothed(values[:, self.column + 1])
        nearby = maximum_filter1d(active, 2 * _NEAR + 1)
        on = (active > np.maximum(self.rule.level * nearby, FLOOR)) & (values[:, self.column] > 0)
        if size := int(self.rule.gap) // 2 * 2:
            widened = maximum_filter1d(np.pad(on, size), size + 1)
            on = minimum_filter1d(widened, size + 1)[size:-size]
        return on, peaks(beginning, int(self.rule.shortest)) & (beginning > self.rule.split)


def smoothed(values: Array) -> Array:
    padded = np.pad(values, 1, "edge")
    return (padded[:-2] + padded[1:-1] + padded[2:]) / 3


def peaks(values: Array, reach: int) -> Array:
    """Whether each value is the highest within `reach`. Of a flat top, the first counts."""
    rising = np.diff(values, prepend=-1) > 0
    return rising & (values == maximum_filter1d(values, 2 * max(reach, 1) + 1))


def decode(outputs: Iterable[Array], model: Mapping[str, Array]) -> Iterator[Array]:
    """The events that reach their class's threshold, in the order in which they end."""
    classes = len(model["tracks"])
    tracks = [
        Track(TrackRule(*rule), np.flatnonzero(model["tracks"] == number), classes + 2 * number)
        for number, rule in enumerate(model["rules"].tolist())
    ]
    # A frame of zeros ends what is still going on when the audio does.
    ending = np.zeros((1, classes + 2 * len(tracks)), np.float32)
    reach = max(track.rule.reach for track in tracks)
    for window in overlapping(chain(outputs, [ending]), reach, _FRAMES_AT_ONCE):
        events = np.concatenate([track.events(window) for track in tracks])
        # Beyond three decimals a confidence may depend on how the audio was cut into blocks.
        events[:, 3] = np.round(events[:, 3], 3)
        events = events[events[:, 3] >= model["thresholds"][events[:, 2].astype(int)]]
        yield events[np.lexsort((events[:, 2], events[:, 0], events[:, 1]))]

"""What the marks say about time: how fine the frames are, how far they look, and which classes take turns.

Marks are rows of (start, end, class), in seconds, with an array for each recording.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eds.algebra import Array

# Spans of 0.6 s get frames of 20 ms. The hop changes more slowly than the events' length, by these powers
# below and above that: a long one is still marked to within a second or so, and a short one no finer than ms.
_USUAL_SPAN_S, _USUAL_HOP_S, _HOP_POWERS = 0.6, 0.02, (0.55, 0.7)
# The lengths of a spectrum's frame that the search starts from. The one nearest to so many hops suits.
_WINDOWS_S, _WINDOW_HOPS = np.array([0.004, 0.016, 0.046, 0.186]), 2.5
_HOP_LIMITS_S = (0.002, 1.0)
_INSTANT_HOP_S = 0.01
# mir_eval's collar for onsets. For spans it is a quarter of their usual length, as 200 ms is of a word.
_INSTANT_COLLAR_S, _COLLAR_SHARE, _LEAST_COLLAR_S = 0.05, 0.25, 0.01
# A frame looks this far each way: most of an event, and at least a heartbeat. More would learn the order
# in which the events happened to come.
_CONTEXT_SHARE, _LEAST_CONTEXT_S, _CONTEXT_FRAMES = 0.7, 0.45, (24, 1024)
_BOXES_A_SIDE = 6
# A formula may look this far each way, which admits smoothing over a second.
_REACH_S = 0.55
# Classes share a track unless more of their marks overlap, or their lengths differ more.
_OVERLAPPING_SHARE, _LENGTH_RATIO = 0.05, 8.0


class Timing(NamedTuple):
    """`hop` and `reach` count samples, and `edges` frames. The other arrays have a value for each class.

    `lengths_s` are the median lengths, 0 for instants. An event that starts within `collars_s` of a mark
    matches it.
    """

    rate: int
    hop: int
    reach: int
    edges: Array
    tracks: Array
    lengths_s: Array
    collars_s: Array

    @property
    def hop_s(self) -> float:
        return self.hop / self.rate

    @property
    def window_s(self) -> float:
        """The length of a spectrum's frame."""
        return float(_WINDOWS_S[np.argmin(np.abs(np.log(_WINDOWS_S / (_WINDOW_HOPS * self.hop_s))))])

    @property
    def track_count(self) -> int:
        return int(self.tracks.max()) + 1

    @classmethod
    def of(cls, marks: Sequence[Array], classes: int, rate: int) -> "Timing":
        rows = np.concatenate(marks)
        lengths = [np.diff(rows[rows[:, 2] == k, :2])[:, 0] for k in range(classes)]
        usual = np.array([_quantile(own, 0.5, 0.0) for own in lengths])
        # A span of under a millisecond is a click that missed being a point.
        usual[usual < 0.001] = 0
        spacings = np.array([_quantile(_intervals(marks, k), 0.1, np.inf) for k in range(classes)])
        hops = [
            _USUAL_HOP_S * max((_quantile(own[own > 0], 0.2, 0) / _USUAL_SPAN_S) ** np.array(_HOP_POWERS))
            if length
            else min(_INSTANT_HOP_S, spacing / 3)
            for own, length, spacing in zip(lengths, usual, spacings, strict=True)
            if len(own)
        ]
        hop_s = _rounded(float(np.clip(min(hops), *_HOP_LIMITS_S)))
        # A class that is far longer than others would spread their view of themselves too thin.
        longest = usual[usual < _LENGTH_RATIO * usual[usual > 0].min(initial=np.inf)].max()
        context = np.clip(max(_CONTEXT_SHARE * longest, _LEAST_CONTEXT_S) / hop_s, *_CONTEXT_FRAMES)
        ahead = np.unique(np.rint(np.geomspace(1.4, context, _BOXES_A_SIDE)).astype(int))
        tracks = _tracks(marks, usual)
        shared = np.array([np.median(usual[tracks == track]) for track in tracks])
        collars = np.where(usual > 0, _COLLAR_SHARE * shared, np.minimum(_INSTANT_COLLAR_S, spacings))
        return cls(
            rate,
            max(1, round(hop_s * rate)),
            round(_REACH_S * rate),
            np.r_[-ahead[:0:-1], 0, ahead],
            tracks,
            usual,
            np.array([_rounded(max(collar, _LEAST_COLLAR_S)) for collar in collars]),
        )


def _rounded(seconds: float) -> float:
    """The nearest round number, so that the folds of one data set agree."""
    decade = 10 ** np.floor(np.log10(seconds))
    steps = np.array([1, 1.5, 2, 3, 5, 7, 10]) * decade
    return float(f"{steps[np.argmin(np.abs(np.log(steps / seconds)))]:.2g}")


def _quantile(values: Array, share: float, otherwise: float) -> float:
    return float(np.quantile(values, share)) if len(values) else otherwise


def _intervals(marks: Sequence[Array], index: int) -> Array:
    return np.concatenate([np.diff(np.unique(own[own[:, 2] == index, 0])) for own in marks])


def _tracks(marks: Sequence[Array], lengths: Array) -> Array:
    """Each class joins the first track of classes that it takes turns with. Instants never share one."""
    overlaps, counts = np.zeros((len(lengths), len(lengths))), np.zeros(len(lengths))
    for own in marks:
        own = own[np.argsort(own[:, 0], kind="stable")]
        for index, (start, end, label) in enumerate(own):
            later = own[index + 1 : np.searchsorted(own[:, 0], end)]
            shared = np.minimum(later[:, 1], end) - later[:, 0]
            deep = shared > 0.3 * np.minimum(later[:, 1] - later[:, 0], end - start)
            np.add.at(overlaps[int(label)], later[deep, 2].astype(int), 1)
            counts[int(label)] += 1
    apart = overlaps + overlaps.T <= _OVERLAPPING_SHARE * np.minimum.outer(counts, counts)
    alike = np.maximum.outer(lengths, lengths) < _LENGTH_RATIO * np.minimum.outer(lengths, lengths)
    tracks = np.full(len(lengths), -1)
    for index in range(len(lengths)):
        fitting = (t for t in range(tracks.max() + 1) if (apart & alike)[index, tracks == t].all())
        tracks[index] = next(fitting, tracks.max() + 1)
    return tracks

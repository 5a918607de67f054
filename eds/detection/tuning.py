"""Choosing each track's rule and each class's threshold, from probabilities that were given out of fold."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from eds.algebra import Array
from eds.detection.decoding import Track, TrackRule
from eds.detection.streams import Window
from eds.detection.timing import Timing

_THRESHOLDS = np.round(np.arange(0.05, 0.98, 0.025), 3)
# The safest value comes first, and another must gain so much F1, and more than one mark, to replace it.
_LEVELS, _SPLITS, _GAP_SHARES, _SHORTEST_SHARES = (0.5, 0.3, 0.7), (1, 0.4, 0.15), (0, 0.1, 0.3), (0.3, 0.7)
_ONSETS = (0.3, 0)
# Two instants of a class must lie this share of the closest marks' distance apart.
_SPACING_SHARES = (0.5, 0.25, 0.75)
_LEAST_GAIN = 0.003
LONGEST_FRAMES = 512
# While tuning, a span may start this far from its mark, or its own length if that is less. People place a
# short call's start no better, and holding near misses against it cost birdsong .02 of F1.
_SLOPPY_S = 0.1
# With few marks most false alarms go unnoticed. The common threshold is then the highest within these limits
# that finds this share of the marks. The lower limit did best with five marks of words, drums and birdsong.
_LIMITS_OF_FEW, _RECALL_OF_FEW = (0.3, 0.5), 0.8
# In frames: two instants may lie this close, whatever the marks say, if they are many or few.
_CLOSEST = {False: 100, True: 12}
# A class's threshold leaves the common one by 0.1 only for this many standard errors of its count.
_PULL = 0.5


def tune(
    outputs: Array, weights: Array, marks: Array, timing: Timing, few: bool = False
) -> tuple[dict[str, Array], float]:
    """The arrays that `decode` needs, and the F1 that they reach.

    `outputs` are all the frames in a row, and `marks` have their times in those frames. A false alarm counts
    as often as `weights` say, which are by frame and class. If the marks are `few`, most events have none.
    """
    classes, strict = len(timing.tracks), timing
    timing = timing._replace(collars_s=np.maximum(timing.collars_s, np.minimum(timing.lengths_s, _SLOPPY_S)))
    rules, found = zip(
        *(_best_rule(outputs, weights, marks, timing, n, few) for n in range(timing.track_count)), strict=True
    )
    events = np.concatenate(found)
    hits, members = _credit(marks, events, timing) > 0, np.arange(classes)[:, None] == events[:, 2]
    counts = np.array([_above(events[own], hits[own], weights) for own in members])
    chosen = _thresholds(counts, np.bincount(marks[:, 2].astype(int), minlength=classes), few)
    given = events[events[:, 3] >= _THRESHOLDS[chosen][events[:, 2].astype(int)]]
    reached = float(_f1(_above(given, _credit(marks, given, strict) > 0, weights), len(marks))[0])
    return {"rules": np.array(rules, np.float64), "thresholds": _THRESHOLDS[chosen]}, reached


def _best_rule(
    outputs: Array, weights: Array, marks: Array, timing: Timing, track: int, few: bool
) -> tuple[TrackRule, Array]:
    """One field at a time, twice over, and each rule at its own best threshold."""
    members = np.flatnonzero(timing.tracks == track)
    own, window = marks[np.isin(marks[:, 2], members)], Window(outputs, 0, 0, len(outputs))

    @cache
    def tried(rule: TrackRule) -> tuple[float, Array]:
        events = Track(rule, members, len(timing.tracks) + 2 * track).events(window)
        return _f1(_above(events, _credit(own, events, timing), weights), len(own)).max(), events

    options = _options(own, bool(timing.lengths_s[members[0]]), int(timing.edges[-1]), _CLOSEST[few])
    best = TrackRule(**{field: values[0] for field, values in options.items()})
    for field, values in [*options.items()] * 2:
        for rule in [best._replace(**{field: value}) for value in values]:
            if tried(rule)[0] > tried(best)[0] + max(_LEAST_GAIN, 1 / max(len(own), 1)):
                best = rule
    return best, tried(best)[1]


def _options(marks: Array, of_spans: bool, bout: int, closest: float) -> dict[str, Sequence[float]]:
    """The values to try for each field of a rule."""
    if not of_spans or not len(marks):
        intervals = np.diff(np.unique(marks[:, 0]))
        closest = np.clip(np.quantile(intervals, 0.05) if len(intervals) else np.inf, 2, closest)
        gaps = [max(1, round(share * closest)) for share in _SPACING_SHARES]
        return {"split": [1], "gap": [0] if of_spans else gaps, "level": [0.5], "shortest": [int(of_spans)]}
    short, usual = np.minimum(np.quantile(marks[:, 1] - marks[:, 0], [0.05, 0.5]), LONGEST_FRAMES)
    return {
        "split": _SPLITS,
        "gap": [2 * round(share * usual / 2) for share in _GAP_SHARES],
        "level": _LEVELS,
        "shortest": [max(1, round(share * short)) for share in _SHORTEST_SHARES],
        "onset": _ONSETS,
        "bout": (0, bout),
    }


def _credit(marks: Array, events: Array, timing: Timing) -> Array:
    """For each event: 0, or from 1/2 to 1 by their overlap if it is the surest match of a mark."""
    credit = np.zeros(len(events))
    if not len(marks) or not len(events):
        return credit
    # Each class lies on a stretch of its own on one axis.
    stretch = 4 * max(marks[:, 1].max(), events[:, 1].max(), timing.collars_s.max() / timing.hop_s)
    keys, wanted = marks[:, 0] + stretch * marks[:, 2], events[:, 0] + stretch * events[:, 2]
    order = np.argsort(keys)
    nearest = order[np.searchsorted((keys[order][1:] + keys[order][:-1]) / 2, wanted)]
    collars = timing.collars_s[events[:, 2].astype(int)] / timing.hop_s
    close = np.flatnonzero(np.abs(keys[nearest] - wanted) <= collars)
    close = close[np.argsort(-events[close, 3], kind="stable")]
    surest = close[np.unique(nearest[close], return_index=True)[1]]
    pairs = np.array([events[surest, :2], marks[nearest[surest], :2]])
    shared = pairs[..., 1].min(axis=0) - pairs[..., 0].max(axis=0)
    covered = pairs[..., 1].max(axis=0) - pairs[..., 0].min(axis=0)
    instant = events[surest, 0] == events[surest, 1]
    credit[surest] = np.where(instant, 1, 0.5 + 0.5 * np.maximum(shared, 0) / np.maximum(covered, 1))
    return credit


def _above(events: Array, credit: Array, weights: Array) -> Array:
    """The credit and the number of the events that reach each threshold."""
    passing = events[:, 3] >= _THRESHOLDS[:, None]
    counted = np.where(credit > 0, 1, weights[events[:, 0].astype(int), events[:, 2].astype(int)])
    return np.array([passing @ credit.astype(np.float64), passing @ counted.astype(np.float64)])


def _f1(counts: Array, marks: int) -> Array:
    return 2 * counts[0] / np.maximum(marks + counts[1], 1)


def _thresholds(counts: Array, marks: Array, few: bool) -> Array:
    """Each class's index into the thresholds, from classes x (hits, found) x thresholds.

    An event raises the pooled F1 if it is right more often than F1 / 2, so the classes can be tuned singly.
    """
    smooth = gaussian_filter1d(counts, 2, axis=-1, mode="nearest")
    pooled = _f1(smooth.sum(axis=0), marks.sum())
    # Where many thresholds do as well, the one nearest to even odds is safest.
    common = _THRESHOLDS[np.argmax(pooled - 0.02 * np.abs(_THRESHOLDS - 0.5))]
    if few:
        finding = _THRESHOLDS[smooth[:, 0].sum(axis=0) >= _RECALL_OF_FEW * marks.sum()]
        common = np.clip(finding.max(initial=0), *_LIMITS_OF_FEW)
    gains = smooth[:, 0] - pooled.max() / 2 * smooth[:, 1]
    pull = _PULL * np.sqrt(marks + 1)[:, None] * ((_THRESHOLDS - common) / 0.1) ** 2 / 2
    return np.argmax(np.where(few & (common > _THRESHOLDS), -np.inf, gains - pull), axis=1)

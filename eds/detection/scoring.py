"""Event F1, precision, recall and false alarms an hour, with intervals.

A found event matches one mark of its class that starts within the collar of its own start, and no mark is
matched twice. That is `mir_eval.util.match_events`. By overlap, any number may share a mark.
Events are rows that begin with (start, end, class).
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from eds.algebra import Array
from eds.labels.metrics import wilson_interval

_DRAWS = 1000
# With fewer independent recordings than this, the intervals are from pieces of them.
_LEAST_UNITS, _PIECES = 5, 20
# A class with marks in fewer pieces than this has nothing to resample, so its interval says nothing.
LEAST_PIECES = 3
# Every confidence that an event can have.
LEVELS = np.arange(1001) / 1000


class Estimate(NamedTuple):
    """A score and its 95% interval."""

    value: float
    low: float
    high: float


class Scores(NamedTuple):
    """`pieces` is how many of the resampled recordings or stretches hold marks."""

    f1: Estimate
    precision: Estimate
    recall: Estimate
    false_alarms_an_hour: Estimate
    marks: int
    found: int
    pieces: int


class Scored(NamedTuple):
    """`pooled` counts every event the same, and `by_class` follows the classes' order."""

    pooled: Scores
    by_class: list[Scores]


class Tally(NamedTuple):
    """`counts` is pieces x classes x (marks found, marks missed, false alarms, right finds).

    `hours` has each piece's length.
    """

    counts: Array
    hours: Array


def match(marks: Array, found: Array, collars_s: Array) -> tuple[Array, Array]:
    """Whether each mark was found, and whether each found event is a mark. As many match as can."""
    recalled, correct = np.zeros(len(marks), bool), np.zeros(len(found), bool)
    for index, collar in enumerate(collars_s):
        wanted, offered = (_in_order(events, index) for events in (marks, found))
        starts, place = marks[wanted, 0].tolist(), 0
        for row, time in zip(offered, found[offered, 0].tolist(), strict=True):
            while place < len(starts) and starts[place] < time - collar:
                place += 1
            if place < len(starts) and starts[place] <= time + collar:
                recalled[wanted[place]] = correct[row] = True
                place += 1
    return recalled, correct


def overlap(marks: Array, found: Array, collars_s: Array) -> tuple[Array, Array]:
    """The same, where an event and a mark of its class need only touch, or start within the collar."""
    recalled, correct = np.zeros(len(marks), bool), np.zeros(len(found), bool)
    for index, collar in enumerate(collars_s):
        wanted, offered = (_in_order(events, index) for events in (marks, found))
        recalled[wanted] = _touching(marks[wanted], found[offered], collar)
        correct[offered] = _touching(found[offered], marks[wanted], collar)
    return recalled, correct


def _touching(events: Array, others: Array, collar_s: float) -> Array:
    """`others` are in the order of their starts."""
    furthest = np.r_[-np.inf, np.maximum.accumulate(others[:, 1])]
    shared = furthest[np.searchsorted(others[:, 0], events[:, 1])] > events[:, 0]
    return np.asarray(shared | _starting_near(events, others, collar_s))


def _starting_near(events: Array, others: Array, collar_s: float) -> Array:
    first = np.searchsorted(others[:, 0], events[:, 0] - collar_s)
    return np.asarray(np.searchsorted(others[:, 0], events[:, 0] + collar_s, "right") > first)


def counts_by_level(marks: Array, found: Array, index: int, collars_s: Array) -> Array:
    """A class's (hits, found events) in one recording, with each of `LEVELS` as the threshold."""
    true, own = marks[_in_order(marks, index)], found[found[:, 2] == index]
    near = own[_starting_near(own, true, collars_s[index])]
    near = near[np.argsort(-near[:, 3])]
    contenders, given = (len(it) - np.searchsorted(np.sort(it[:, 3]), LEVELS) for it in (near, own))
    sizes, places = np.unique(contenders, return_inverse=True)
    hits = [match(true, near[:size], collars_s)[0].sum() if size else 0 for size in sizes]
    return np.c_[np.array(hits)[places], given]


def _in_order(events: Array, index: int) -> Array:
    rows = np.flatnonzero(events[:, 2] == index)
    return rows[np.argsort(events[rows, 0], kind="stable")]


def tally(
    marks: Sequence[Array],
    found: Sequence[Array],
    seconds: Sequence[float],
    units: Sequence[int],
    collars_s: Array,
    matching: Callable[[Array, Array, Array], tuple[Array, Array]] = match,
) -> Tally:
    """From each recording's marks and found events. Recordings of one unit are resampled together."""
    numbers = np.unique(units, return_inverse=True)[1]
    whole = numbers.max() + 1 >= _LEAST_UNITS
    pieces = numbers.max() + 1 if whole else _PIECES
    counts = np.zeros((pieces, len(collars_s), 4))
    total, origins = float(np.sum(seconds)), np.cumsum(seconds) - seconds
    for true, its, unit, origin in zip(marks, found, numbers, origins, strict=True):
        recalled, correct = matching(true, its, collars_s)
        for kind, events in enumerate((true[recalled], true[~recalled], its[~correct], its[correct])):
            piece = np.full(len(events), unit) if whole else (origin + events[:, 0]) * pieces // total
            places = np.clip(piece, 0, pieces - 1).astype(int), events[:, 2].astype(int)
            np.add.at(counts[:, :, kind], places, 1)
    hours = (np.bincount(numbers, seconds) if whole else np.full(pieces, total / pieces)) / 3600
    return Tally(counts, hours)


def scores_of(counted: Tally) -> Scored:
    counts, hours = counted
    pieces, marked = len(hours), counts[:, :, :2].sum(axis=2) > 0
    draws = np.random.default_rng(0).multinomial(pieces, np.full(pieces, 1 / pieces), _DRAWS)
    weights = np.vstack([np.ones(pieces), draws])
    drawn, drawn_hours = np.tensordot(weights, counts, 1), weights @ hours
    by_class = [_scores(drawn[:, index], drawn_hours, own) for index, own in enumerate(marked.T)]
    return Scored(_scores(drawn.sum(axis=1), drawn_hours, marked.sum(axis=1) > 0), by_class)


def _scores(counts: Array, hours: Array, marked: Array) -> Scores:
    """The first row is the data as they are, and the others are bootstrap draws."""
    # A draw without any of the marks could only score 0, however good the detector.
    hits, misses, false, right = counts[counts[:, :2].any(axis=1) | (not marked.any())].T
    marks, found = hits + misses, right + false
    # Where each find has a mark of its own, as by start, this is 2 hits / (marks + found).
    f1 = 2 * hits * right / np.maximum(hits * found + right * marks, 1)
    return Scores(
        _share(f1 * (marks + found) / 2, (marks + found) / 2),
        _share(right, found),
        _share(hits, marks),
        _rate(counts[:, 2], hours),
        int(marks[0]),
        int(found[0]),
        int(marked.sum()),
    )


def _share(part: Array, whole: Array) -> Estimate:
    """Never narrower than Wilson's interval, or a perfect score on a few events would look certain."""
    if not (count := whole[0]):
        return Estimate(0.0, 0.0, 1.0)
    shares = part[whole > 0] / whole[whole > 0]
    return _widened(shares, *np.clip(wilson_interval(shares[0], count), 0, 1))


def _rate(events: Array, hours: Array) -> Estimate:
    """Never narrower than the exact interval of a Poisson count."""
    from scipy.special import gammaincinv

    low = gammaincinv(events[0], 0.025) if events[0] else 0.0
    return _widened(events / hours, low / hours[0], gammaincinv(events[0] + 1, 0.975) / hours[0])


def _widened(draws: Array, low: float, high: float) -> Estimate:
    lower, upper = np.quantile(draws, [0.025, 0.975])
    return Estimate(float(draws[0]), float(min(low, lower)), float(max(high, upper)))

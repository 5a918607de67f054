"""One curve fitted to all tracks at once, each weighted by how steady the curve leaves it."""

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import gaussian_filter1d

from eds.algebra import Array

from .peaks import TonalPeaks
from .tracks import BRIDGE_FRAMES, FRAME_CENTS, nearest_key

# Distances and spans are in frames.
SHORTEST_TRACK = 8
TRACK_LAGS = (1, 2, 4, 8, 16, 32)
RECURRENCE_LAGS = (23, 47, 79)
RECURRENCE_CENTS = 40.0
STEADINESS_REACH = 9
STEADIEST_CENTS = 2.0
SIZE_REACH = 40
BEND_REACH = 20
REWEIGHTINGS = 4
# Frames overlap so much that one pair in three tells nearly as much as all of them.
PAIR_STRIDE = 3


def joint_curve(peaks: TonalPeaks, track: Array, removed: Array) -> Array:
    """The wow in cents at each frame, given the peaks of a signal that is already rid of `removed` cents.

    Between two peaks of one partial, the pitch moves by as much as the curve does. All such pairs form
    one banded least-squares problem, which is solved several times: each solution shows which tracks
    have a vibrato or a glide of their own, and those count for less in the next.
    """
    chosen = np.flatnonzero(np.bincount(track)[track] >= SHORTEST_TRACK)
    if not len(chosen):
        return removed
    chosen = chosen[np.argsort(track[chosen], kind="stable")]
    track, frame, heard = track[chosen], peaks.frame[chosen], 1200 * np.log2(peaks.hz[chosen])
    pairs = track_pairs(track, frame)
    if removed.any():
        pairs += recurrence_pairs(frame, heard)
    early, late = np.concatenate([pair[:, ::PAIR_STRIDE] for pair in pairs], axis=1)
    start, end, pitch = frame[early], frame[late], heard + removed[frame]
    rise, nearness = pitch[late] - pitch[early], PAIR_STRIDE * (end - start) ** -0.4

    index = np.arange(len(track))
    birth, death = np.searchsorted(track, track), np.searchsorted(track, track, side="right")
    first, last = np.maximum(birth, index - STEADINESS_REACH), np.minimum(death, index + STEADINESS_REACH + 1)
    loudest = np.full(len(removed), -np.inf)
    np.maximum.at(loudest, frame, peaks.level[chosen])
    # The loudest partials are most often the soloist's, whose pitch is the least fixed.
    trust = (last - first) * np.exp(0.2 * (loudest[frame] - peaks.level[chosen])) / 50

    curve = removed
    for _ in range(REWEIGHTINGS):
        own = pitch - curve[frame]
        variance = variance_between(own - own[birth], first, last) + STEADIEST_CENTS**2
        doubt = variance**0.75 / trust
        misfit = (own[late] - own[early]) ** 2 / (2 * (variance[early] + variance[late]))
        weight = nearness / ((doubt[early] + doubt[late]) * (1 + misfit))
        bands, pull = normal_equations(start, end, rise, weight, len(curve))
        bands[:3] += prior_bands(curve)
        curve = solveh_banded(bands, pull, lower=True, overwrite_ab=True, check_finite=False)
    return curve


def track_pairs(track: Array, frame: Array) -> list[Array]:
    """For each lag, two rows that index peaks so far apart on one track. Peaks are in track order."""
    pairs = []
    for lag in TRACK_LAGS:
        near = frame[lag:] - frame[:-lag] <= TRACK_LAGS[-1] + BRIDGE_FRAMES
        early = np.flatnonzero((track[lag:] == track[:-lag]) & near)
        pairs.append(np.stack([early, early + lag]))
    return pairs


def recurrence_pairs(frame: Array, cents: Array) -> list[Array]:
    """Pairs of peaks at about one pitch, on any tracks. Notes that come back keep the curve from drifting."""
    key = frame * FRAME_CENTS + cents
    order = np.argsort(key)
    key, pairs = key[order], []
    for lag in RECURRENCE_LAGS:
        found = nearest_key(key, key + lag * FRAME_CENTS)
        close = np.abs(key[found] - key - lag * FRAME_CENTS) < RECURRENCE_CENTS
        pairs.append(np.stack([order[close], order[found[close]]]))
    return pairs


def variance_between(values: Array, first: Array, last: Array) -> Array:
    """The variance of `values[first[i]:last[i]]` for each i."""
    sums = (np.append(0, np.cumsum(power)) for power in (values, values**2))
    mean, square = ((running[last] - running[first]) / (last - first) for running in sums)
    return np.maximum(square - mean**2, 0)


def normal_equations(start: Array, end: Array, rise: Array, weight: Array, size: int) -> tuple[Array, Array]:
    """Lower bands and right-hand side for the least sum of weight * (c[end] - c[start] - rise)^2."""
    count = int((end - start).max()) + 1
    bands = -np.bincount((end - start) * size + start, weight, count * size).reshape(count, size)
    bands[0] = np.bincount(start, weight, size) + np.bincount(end, weight, size)
    return bands, np.bincount(end, weight * rise, size) - np.bincount(start, weight * rise, size)


def prior_bands(curve: Array) -> Array:
    """Three bands that penalise a curve's size and bending, least where `curve` has much of them already.

    So a strong wow is hardly shrunk, and calm passages are drawn to true speed, which sets the level.
    """
    bands = np.zeros((3, len(curve)))
    bands[0], stiffness = 1e-4, np.full(len(curve) - 2, 0.3)
    if curve.any():
        bands[0] += 0.2 / (gaussian_filter1d(curve**2, SIZE_REACH) + 1.5**2)
        stiffness += 0.18 / (gaussian_filter1d(np.diff(curve, 2) ** 2, BEND_REACH) + 0.05**2)
    bands[0] += np.convolve(stiffness, [1, 4, 1])
    bands[1, :-1] = np.convolve(stiffness, [-2, -2])
    bands[2, :-2] = stiffness
    return bands

"""Partial tracks as contours, and what can be read from any contour that has gaps."""

import numpy as np

from eds.algebra import Array, Axis, Choice, Count, Curve, operator

from .joint import SHORTEST_TRACK
from .peaks import TonalPeaks, tonal_peaks
from .tracks import link_tracks
from .variation import PASS_WINDOWS_S, analysis_signal, analysis_steps, curve_times


def track_axes(signal: Axis, count: int) -> tuple[Axis, Axis]:
    return curve_times(signal), Axis(count, 1.0, 1.0, names=tuple(f"P{row + 1}" for row in range(count)))


@operator(
    "t:a -> V[t]Vf",
    takes="audio",
    gives="tracks",
    says="the partial tracks of {0}",
    axes=track_axes,
    traits=["never_negative", "amplifies_silence"],
    cost=150,
    overhead=1500,
    shown=0,
    float32=True,
    count=Count(8, 8, limits=(1, 64)),
    predictor=Choice("none", "hold", "linear", "mlp", grid=("none",)),
)
def partials(signal: Curve, *, count: int = 8, predictor: str = "none") -> Curve:
    """The frequencies of the partials in Hz, about every 11.6 ms, in `count` columns with 0 between tracks.

    Spectral peaks from 40 Hz to 5 kHz are linked by frequency and phase, as for `Pvc` (Czyzewski et al. 2006,
    eq. 5 to 9). Tracks of at least 8 frames are placed by falling energy, each in the first column that is
    free for as long as it lasts. So P1 holds the strongest, and a track that finds no room is lost.

    Example: `Median(At(Partials(x), P1))` is 440 Hz for a 440 Hz sine.
    """
    (factor, hop), (times, columns) = analysis_steps(signal.rate), track_axes(signal.axes[-1], count)
    rate = signal.rate / factor
    peaks = tonal_peaks(analysis_signal(signal.values, factor), rate, PASS_WINDOWS_S[0], hop)
    rows = tracks_in_rows(peaks, link_tracks(peaks, hop / rate, predictor), count, times.size)
    return Curve(rows.T, times, columns)


def tracks_in_rows(peaks: TonalPeaks, track: Array, count: int, frames: int) -> Array:
    """A gap that a predictor has bridged is filled by a straight line. Tracks in one row never touch."""
    rows = np.zeros((count, frames))
    sizes, energies = np.bincount(track), np.bincount(track, np.exp(2.0 * peaks.level))
    by_track, ends = np.argsort(track, kind="stable"), np.cumsum(sizes)
    long_enough = np.flatnonzero(sizes >= SHORTEST_TRACK)
    for number in long_enough[np.argsort(-energies[long_enough], kind="stable")]:
        own = by_track[ends[number] - sizes[number] : ends[number]]
        first, last = peaks.frame[own[0]], peaks.frame[own[-1]] + 1
        free = np.flatnonzero(~rows[:, max(first - 1, 0) : last + 1].any(axis=1))
        if len(free):
            rows[free[0], first:last] = np.interp(np.arange(first, last), peaks.frame[own], peaks.hz[own])
    return rows


def track_starts(values: Array) -> Array:
    """Where a run of values above zero begins."""
    return np.diff((values > 0).astype(np.int8), axis=-1, prepend=0) > 0


@operator(
    "t:f -> t:a",
    gives="",
    says="the bends of each track in {0}",
    unit="cents",
    traits=["keeps_axes", "signed", "ignores_scale"],
    vectorised=True,
    cost=25,
    overhead=60,
)
def relative_tracks(tracks: Curve) -> Array:
    """1200 log2(f / g) in cents, where g is the geometric mean of the track that f lies on. Gaps give 0.

    A track is a run of frequencies above zero, in a column of `Partials` or in `Pitch`. Czyzewski et al.
    2006, eq. 10, divide by a track's first value instead.

    Example: `Rms(RelativeTracks(At(Partials(x), P1)))` is about 12.2 cents for a chord with wow.
    """
    alive = tracks.values > 0
    track = np.cumsum(track_starts(tracks.values)[alive]) - 1
    pitch, bends = 1200 * np.log2(tracks.values[alive]), np.zeros(alive.shape)
    bends[alive] = pitch - (np.bincount(track, pitch) / np.bincount(track))[track]
    return bends


@operator(
    "t:f -> t",
    says="how long a track lasts in {0}",
    traits=["never_negative", "ignores_scale"],
    vectorised=True,
    cost=3,
)
def track_duration(tracks: Curve) -> Array:
    """The mean length in seconds of the runs of frequencies above zero, or 0 without any.

    On `Pitch` this is the mean length of a voiced stretch.

    Example: `TrackDuration(Pitch(x))` is 1.0 s for a beep.
    """
    starts = track_starts(tracks.values).sum(axis=-1)
    return (tracks.values > 0).sum(axis=-1) * tracks.step / np.maximum(starts, 1)

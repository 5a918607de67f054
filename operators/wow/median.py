"""The pitch variation curve of Czyzewski et al. 2006: the median of relative tracks."""

import numpy as np

from eds.algebra import Array

from .peaks import TonalPeaks


def relative_tracks(peaks: TonalPeaks, track: Array, frames: int) -> tuple[Array, Array]:
    """Each peak's frequency relative to the start of its track (eq. 10), and each frame's median (eq. 11).

    The first frames are taken to be at true speed. A track born later starts from the curve's value at
    its birth and votes from its second frame on. Without a vote, the curve holds its value.
    """
    relative, curve = np.ones(len(track)), np.ones(frames)
    true_hz = np.zeros(len(track))
    edges = np.searchsorted(peaks.frame, np.arange(frames + 1))
    speed = 1.0
    for frame in range(frames):
        here = slice(edges[frame], edges[frame + 1])
        hz, numbers = peaks.hz[here], track[here]
        living = true_hz[numbers] > 0
        if living.any():
            speed = float(np.median(hz[living] / true_hz[numbers[living]]))
        true_hz[numbers[~living]] = hz[~living] / speed
        relative[here], curve[frame] = hz / true_hz[numbers], speed
    return relative, curve

"""Band-limited reading of a signal at a varying speed."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import i0

from eds.algebra import Array

SAMPLES_PER_BLOCK = 4096


def sinc_table(taps: int, cutoff: float) -> Array:
    """Kaiser-windowed sinc kernels, one row for each fraction of a sample from 0 to 1."""
    phases = 2 * taps**2
    distance = np.abs(np.arange(phases + 1)[:, None] + phases * (taps // 2 - 1 - np.arange(taps)))
    x = np.arange(phases * taps // 2 + 1) / phases
    kernel = np.sinc(cutoff * x) * i0(min(9.0, 0.6 * taps) * np.sqrt(1 - (2 * x / taps) ** 2))
    table = kernel[distance]
    return (table / table.sum(axis=1, keepdims=True)).astype(np.float32)


def read_along(samples: Array, knots: Array, positions: Array, taps: int = 64) -> Array:
    """Resample the last axis, so that output sample `knots[i]` is the input at `positions[i]`.

    The result ends at the last knot. Where the input is read faster than it was stored, the cutoff
    falls with it, against aliasing. Work goes block by block, so memory is that of the result.
    """
    length, last = round(knots[-1]) + 1, samples.shape[-1] - 1
    table = sinc_table(taps, min(1.0, float(np.min(np.diff(knots) / np.diff(positions)))))
    result = np.empty((*samples.shape[:-1], length), np.float32)
    for start in range(0, length, SAMPLES_PER_BLOCK):
        stop = min(start + SAMPLES_PER_BLOCK, length)
        near = slice(max(0, int(np.searchsorted(knots, start)) - 1), int(np.searchsorted(knots, stop)) + 1)
        at = np.interp(np.arange(start, stop), knots[near], positions[near])
        whole = at.astype(int)
        kernels = table.take(np.rint((at - whole) * (len(table) - 1)).astype(int), axis=0)
        span = np.arange(whole[0] - taps // 2 + 1, whole[-1] + taps // 2 + 1).clip(0, last)
        for channel in np.ndindex(samples.shape[:-1]):
            windows = sliding_window_view(samples[channel][span].astype(np.float32), taps)
            result[channel][start:stop] = np.einsum("ij,ij->i", windows[whole - whole[0]], kernels)
    return result


def true_positions(speed: Array, knots: Array, keep_length: bool = True) -> Array:
    """Where the samples at `knots` belong once the speed is made even: its mean, or else 1."""
    travelled = np.concatenate([[0], np.cumsum(np.diff(knots) * (speed[1:] + speed[:-1]) / 2)])
    return travelled * (knots[-1] / travelled[-1]) if keep_length else travelled

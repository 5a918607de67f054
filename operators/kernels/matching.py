"""The kernel that slides a template along every clip of a batch."""

import numpy as np

from eds.algebra import Array
from eds.algebra.templates import read_template
from eds.evaluation.batch import Batch
from eds.evaluation.kernels import kernel

from ..matching import FLAT
from .compiling import compiled, inlined

# So many frames are matched at a time, which keeps their bands in the processor's nearest cache.
_TILE = 512


@inlined
def _products(total: Array, weights: Array, strip: Array, gap: int) -> None:
    """Four bands a pass, since storing the total takes longer than the arithmetic."""
    height, zero = weights.shape[1], np.float32(0)
    total[:] = 0
    for frame in range(len(weights)):
        own, first = weights[frame], frame * gap
        for k in range(0, height, 4):
            m, n, o = min(k + 1, height - 1), min(k + 2, height - 1), min(k + 3, height - 1)
            p, q, r, s = (
                own[k],
                own[m] if m > k else zero,
                own[n] if n > m else zero,
                own[o] if o > n else zero,
            )
            a, b, c, d = strip[k, first:], strip[m, first:], strip[n, first:], strip[o, first:]
            for i in range(len(total)):
                total[i] += p * a[i] + q * b[i] + r * c[i] + s * d[i]


@inlined
def _raise_to_matches(best: Array, strip: Array, weights: Array, gap: int) -> None:
    """`strip` is bands × frames, so every inner loop runs along time and is vectorised."""
    (span, height), share = weights.shape, 1 / weights.size
    sums, squares = np.zeros(strip.shape[1]), np.zeros(strip.shape[1])
    product, total, energy = np.empty(len(best), np.float32), np.empty(len(best)), np.empty(len(best))
    for low in range(1 - height, len(strip) - height + 1):
        entering, leaving, leaves = strip[low + height - 1], strip[max(low - 1, 0)], np.float64(low > 0)
        for i in range(len(sums)):
            new, old = np.float64(entering[i]), leaves * leaving[i]
            sums[i] += new - old
            squares[i] += new * new - old * old
        if low < 0:
            continue
        _products(product, weights, strip[low:], gap)
        total[:], energy[:] = 0, 0
        for frame in range(span):
            own_sums, own_squares = sums[frame * gap :], squares[frame * gap :]
            for i in range(len(best)):
                total[i] += own_sums[i]
                energy[i] += own_squares[i]
        for i in range(len(best)):
            steady = total[i] * total[i] * share
            varying = energy[i] - steady
            found = product[i] / np.sqrt(varying if varying > FLAT**2 * steady + 1e-30 else np.inf)
            best[i] = found if found > best[i] or found != found else best[i]


@compiled("int64", "float32[:, ::1]", "int64", "int64", "int64")
def _match(values: Array, clips: Array, bands: int, weights: Array, gap: int, first: int, last: int) -> Array:
    """The clips are laid end to end, with their first and last frames repeated as far as a patch reaches."""
    reach, frames = (len(weights) - 1) * gap, len(values) // bands
    sources, places = np.zeros(frames + reach * len(clips) + _TILE, np.uint64), np.empty(frames, np.int64)
    for c in range(len(clips) - 1):
        start, end = clips[c] // bands, clips[c + 1] // bands
        for frame in range(start, end + reach):
            sources[frame + c * reach] = min(max(frame - reach // 2, start), end - 1) * bands
        for frame in range(start, end):
            places[frame] = frame + c * reach
    best, tile = np.full(len(sources), -np.inf, np.float32), min(_TILE, places[-1] + 1)
    strip = np.empty((last - first - 1 + weights.shape[1], tile + reach), np.float32)
    for start in range(0, places[-1] + 1, tile):
        for band in range(len(strip)):
            levels, frames_at, row = values[first + band :], sources[start:], strip[band]
            for i in range(len(row)):
                row[i] = levels[frames_at[i]]
        _raise_to_matches(best[start : start + tile], strip, weights, gap)
    return best[places]


@kernel("Match")
def match(batch: Batch, *, template: str) -> Array | None:
    shapes, learnt = batch.shapes, read_template(template)
    if shapes.sizes.shape[1] != 2 or not shapes.common_axis or not shapes.reduced.step:
        return None
    time, bands = shapes.axes[0]
    offsets, lows = learnt.place(time, bands)
    gap = offsets[1] - offsets[0] if len(offsets) > 1 else 1
    weights = learnt.weights(bands.size).astype(np.float32)
    return _match(batch.data, shapes.offsets, bands.size, weights, gap, lows.start, lows.stop)

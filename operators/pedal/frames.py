"""Short-time spectra in blocks, so that a long recording needs little memory, and their overlap-add."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import fft

from eds.algebra.curve import Array

HOPS_PER_WINDOW = 4
BLOCK_SAMPLES = 1 << 17


def window_size(frame_s: float, sample_rate: float) -> int:
    """A length near `frame_s` that the FFT is quick at and the hop divides."""
    hop = int(0.99 * frame_s * sample_rate / HOPS_PER_WINDOW)
    return HOPS_PER_WINDOW * int(fft.next_fast_len(max(hop, 4), real=True))


def hann_window(size: int) -> Array:
    """The periodic Hann window."""
    return np.sin(np.pi * np.arange(size) / size) ** 2


def short_time_spectra(samples: Array, window: Array) -> Array:
    """Frames x bins, of every whole frame. Frame i starts at sample i * len(window) / 4."""
    frames = np.lib.stride_tricks.sliding_window_view(samples, len(window))
    return fft.rfft(frames[:: len(window) // HOPS_PER_WINDOW] * window)


def scaled_spectra(
    samples: Array, window: Array, gains: Callable[[Array], Array], context: int
) -> Iterator[Array]:
    """Blocks of short-time spectra times `gains(magnitudes)`, which may look `context` frames either way."""
    hop = len(window) // HOPS_PER_WINDOW
    count = (len(samples) - len(window)) // hop + 1
    # Single precision is twice as fast, and has the range for squares once the peak is 1.
    peak = max(float(np.abs(samples).max()), 1e-30)
    block = max(BLOCK_SAMPLES // hop, 8 * context)
    for first in range(0, count, block):
        low, high = max(first - context, 0), min(first + block + context, count)
        excerpt = samples[low * hop : (high - 1) * hop + len(window)] / peak
        spectra = short_time_spectra(excerpt.astype(np.float32), window.astype(np.float32))
        spectra *= gains(np.abs(spectra))
        yield spectra[first - low :][:block] * np.float64(peak)


def apply_gains(samples: Array, window: Array, gains: Callable[[Array], Array], context: int) -> Array:
    """The sound of `scaled_spectra`. It fades over the first and last hops, where fewer frames overlap."""
    hop = len(window) // HOPS_PER_WINDOW
    synthesis = window / np.tile((window**2).reshape(-1, hop).sum(axis=0), HOPS_PER_WINDOW)
    hops = np.zeros((len(samples) // hop + 1, hop))
    first = 0
    for spectra in scaled_spectra(samples, window, gains, context):
        frames = fft.irfft(spectra) * synthesis
        for part in range(HOPS_PER_WINDOW):
            hops[first + part : first + part + len(frames)] += frames[:, part * hop : (part + 1) * hop]
        first += len(frames)
    return hops.ravel()[: len(samples)]

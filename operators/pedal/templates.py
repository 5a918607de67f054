"""The attack/decay model of piano sound, after Cheng, Mauch, Benetos and Dixon (2016).

A strike of strength h adds h * attack spectrum for the length of one window, and h * decay spectrum
that dies away exponentially. Spectrograms are frames x bins, activations are frames x keys, and every
fit lowers the Kullback-Leibler divergence by multiplicative updates.
"""

import numpy as np
from scipy import fft, ndimage

from eds.algebra.curve import Array

from .frames import hann_window

FRAME_S = 0.093
HOPS_PER_FRAME = 5
TOP_HZ = 6000.0
# Compression gives the weak partials, which tell octaves apart, more of a say.
POWER = 0.7
# The share of the window's weight on a click, and on a tone that starts, from 2 hops before it to 2 after.
CLICK = np.cos(np.pi * np.arange(-2, 3) / HOPS_PER_FRAME).astype(np.float32) ** 2
RISE = CLICK / CLICK.sum()
TINY = 1e-9


def hop_size(sample_rate: float) -> int:
    """Samples between frames."""
    return fft.next_fast_len(round(FRAME_S * sample_rate / HOPS_PER_FRAME), real=True)


def bin_count(sample_rate: float) -> int:
    """Bins in a template."""
    return int(min(TOP_HZ / sample_rate, 0.5) * hop_size(sample_rate) * HOPS_PER_FRAME)


def spectrogram(samples: Array, sample_rate: float) -> Array:
    """Compressed magnitudes. Frame i is centred on sample i * hop."""
    hop = hop_size(sample_rate)
    size = hop * HOPS_PER_FRAME
    window = hann_window(size).astype(np.float32) / size
    padded = np.pad(samples.astype(np.float32), (size // 2, size - size // 2))
    frames = np.lib.stride_tricks.sliding_window_view(padded, size)[::hop]
    blocks = (fft.rfft(frames[first : first + 1024] * window) for first in range(0, len(frames), 1024))
    return np.concatenate([np.abs(block[:, : bin_count(sample_rate)]) for block in blocks]) ** POWER


def learn_templates(note: Array, sample_rate: float) -> tuple[Array, Array, float]:
    """Attack spectrum, decay spectrum and decay rate per second, of a note struck at its first sample."""
    hop = hop_size(sample_rate)
    lead = len(CLICK) // 2
    observed = spectrogram(np.pad(note[: round(1.5 * sample_rate)], (lead * hop, 0)), sample_rate)[:-3]
    strike = np.zeros((len(observed), 1), np.float32)
    strike[lead] = 1
    # Only what stands above the quietest bin, so that the noise floor does not pass for a slow decay.
    level = np.maximum(observed - 2 * np.median(observed, axis=0).min(), 0).sum(axis=1)[2 * lead :] + TINY
    slope = np.polyfit(np.arange(len(level)), np.log(level), 1, w=np.sqrt(level))[0]
    rate = float(np.clip(-slope * sample_rate / hop, 0.1, 30))
    shapes = envelopes(strike, np.exp([-rate * hop / sample_rate]))
    spectra = np.ones((2, observed.shape[1]))
    for _ in range(40):
        spectra *= shapes.T @ (observed / (shapes @ spectra + TINY)) / shapes.sum(axis=0)[:, None]
    return spectra[0], spectra[1], rate


def envelopes(strikes: Array, kept: Array) -> Array:
    """Attack and decay activations, side by side. `kept` is each key's decay factor per frame."""
    decays = _ring(ndimage.convolve1d(strikes, RISE, axis=0, mode="constant"), kept)
    return np.hstack([ndimage.convolve1d(strikes, CLICK, axis=0, mode="constant"), decays])


def fit_strikes(observed: Array, spectra: Array, kept: Array, rounds: int = 40) -> Array:
    """How hard each key is struck in each frame. `spectra` holds the attack, then the decay templates."""
    keys = len(kept)

    def pull_back(gradient: Array) -> Array:
        decays = _ring(gradient[::-1, keys:], kept)[::-1]
        mixed = gradient[:, :keys] + decays / CLICK.sum()
        return ndimage.convolve1d(mixed, CLICK, axis=0, mode="constant")

    total = pull_back(np.tile(spectra.sum(axis=1), (len(observed), 1))) + TINY
    strikes = np.full((len(observed), keys), 0.01, np.float32)
    for done in range(rounds):
        step = pull_back(_gradient(observed, envelopes(strikes, kept), spectra)) / total
        # Steps longer than the plain update's converge in fewer rounds.
        strikes = np.maximum(strikes * step ** (1.5 if done else 1), TINY)
    return strikes


def free_activations(observed: Array, spectra: Array, start: Array, rounds: int = 15) -> Array:
    """Refit the activations frame by frame, so that they may fall where a damper stops a string."""
    activations = start.copy()
    for _ in range(rounds):
        activations *= _gradient(observed, activations, spectra) / (spectra.sum(axis=1) + TINY)
        np.maximum(activations, TINY, out=activations)
    return activations


def _gradient(observed: Array, activations: Array, spectra: Array) -> Array:
    model = activations @ spectra
    model += TINY
    return np.divide(observed, model, out=model) @ spectra.T


def _ring(drive: Array, kept: Array) -> Array:
    from scipy import signal

    columns = [
        signal.lfilter([1], [1, -factor], column) for column, factor in zip(drive.T, kept, strict=True)
    ]
    return np.array(columns, np.float32).T

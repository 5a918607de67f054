"""Near-copies: one sound at another level, rate or codec.

Their spectra point to a suspect, and the waveforms decide.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.linalg import norm

from eds.algebra import Array
from eds.data import Clip, Dataset, resample
from eds.data.clip import between, joined
from eds.data.sliding import streamed
from eds.evaluation import Resources, map_in_order

# So many seconds of a clip's start are compared, in so many bands from this share of the working rate.
_COMPARED_S, _BANDS, _LOWEST = 20.0, 96, 0.004
# A clip is suspected of being a copy of each that is so much nearer than its nearest but seven.
_RIVAL, _CLOSE = 8, 0.5
# Its spectrum must also correlate this well with the other's. A codec may pad a clip by so many seconds.
_SAME_SPECTRUM, _PADDING_S = 0.98, 0.15
# It is one if their waveforms are this alike. MP3, Ogg and quiet 16-bit copies of five real sets gave
# .81 or more, and two takes of one steady tone, 30 dB above their noise, .2 to .77.
_SAME_WAVE = 0.8
# No bin counts for more than this quantile of them, so that a tone alone does not decide.
_LOUDEST = 0.95
_CLIPS_A_CALL = 32


def fingerprints(clips: Sequence[Clip], rate: int, resources: Resources) -> Array:
    """A row for each clip, which its level, a delay and its own rate leave nearly alone."""
    blocks = (clips[first : first + _CLIPS_A_CALL] for first in range(0, len(clips), _CLIPS_A_CALL))
    return np.concatenate(list(map_in_order(partial(_spectra, rate), blocks, resources)))


def linked(dataset: Dataset, prints: Array) -> Dataset:
    """The dataset, with its near-copies kept on one side of every split."""
    clips, units = dataset.clips, dataset.units
    suspects = {(min(pair), max(pair)) for pair in _suspects(prints, prints, itself=True)}
    apart = sorted((a, b) for a, b in suspects if units[a] != units[b])
    pairs = [(a, b) for a, b in apart if _sound_the_same(clips[a], clips[b], dataset.sample_rate)]
    if not pairs:
        return dataset
    joined, (first, second) = dataset.linked(pairs), (clips[row].name for row in pairs[0])
    joined.notes.append(
        f"{len(pairs):,} pair{'s' * (len(pairs) > 1)} of near-copies, such as {first!r} and {second!r}, "
        "stay on one side of every split."
    )
    return joined


def copies_among(
    clips: Sequence[Clip], prints: Array, known: Array, find: Callable[[int], Clip | None], rate: int
) -> Array:
    """Whether each clip is a near-copy of one whose fingerprint is `known`, and whose audio can be found."""
    copied = np.zeros(len(clips), bool)
    for row, other in _suspects(prints, known):
        if not copied[row] and (original := find(other)):
            copied[row] = _sound_the_same(clips[row], original, rate)
    return copied


def _spectra(rate: int, clips: Sequence[Clip]) -> Array:
    from scipy import fft

    edges_hz, rows = np.geomspace(_LOWEST * rate, 0.45 * rate, _BANDS + 1), []
    for clip in clips:
        samples = _start_of(clip)
        # Padded, so that a short clip's bands do not depend on where its few bins fall.
        size = fft.next_fast_len(max(len(samples), 4 * clip.sample_rate), real=True)
        below = np.cumsum(np.square(np.abs(fft.rfft(samples, size))), dtype=np.float64)
        power = np.diff(np.interp(edges_hz * size / clip.sample_rate, np.arange(len(below)), below))
        rows.append(np.sqrt(power / (power.sum() or 1)))
    return np.array(rows, np.float16)


def _suspects(prints: Array, known: Array, itself: bool = False) -> list[tuple[int, int]]:
    """Pairs of rows that are worth listening to."""
    from sklearn.neighbors import NearestNeighbors

    if len(known) <= itself:
        return []
    index = NearestNeighbors(n_neighbors=min(_RIVAL, len(known) - itself), algorithm="brute")
    distances, rows = index.fit(known.astype(np.float64)).kneighbors(
        None if itself else prints.astype(np.float64)
    )
    rival = distances[:, -1:] if distances.shape[1] == _RIVAL else np.sqrt(2)
    near = (distances < _CLOSE * rival) & (distances < np.sqrt(2 - 2 * _SAME_SPECTRUM))
    return [(int(row), int(rows[row, place])) for row, place in np.argwhere(near)]


def _sound_the_same(first: Clip, second: Clip, rate: int) -> bool:
    if abs(first.duration - second.duration) > _PADDING_S:
        return False
    rate = min(rate, first.sample_rate, second.sample_rate)
    a, b = (resample(_start_of(clip), clip.sample_rate, rate).astype(np.float64) for clip in (first, second))
    return _likeness(a, b) > _SAME_WAVE


def _likeness(first: Array, second: Array) -> float:
    """The correlation at the best delay. The spectra are half whitened, so that faint detail counts too."""
    from scipy import fft

    size = fft.next_fast_len(len(first) + len(second), real=True)
    a, b = (_whitened(fft.rfft(it, size)) for it in (first, second))
    return float(np.abs(fft.irfft(a * b.conj(), 4 * size)).max() * 2 * size / (norm(a) * norm(b) + 1e-30))


def _whitened(spectrum: Array) -> Array:
    magnitudes = np.abs(spectrum) + 1e-30
    return spectrum / magnitudes * np.sqrt(np.minimum(magnitudes, np.quantile(magnitudes, _LOUDEST)))


def _start_of(clip: Clip) -> Array:
    with streamed(clip) as (blocks, rate):
        return joined(between(blocks, 0, round(_COMPARED_S * rate)))

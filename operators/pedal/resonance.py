"""The sympathetic resonance measure: what is left at chosen partials once the played notes are taken out."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from eds.algebra.curve import Array

from .frames import hann_window, short_time_spectra
from .piano import Piano
from .separation import MEDIAN_SPAN, harmonic_share
from .transcription import Note

Selection = Literal["released", "sounding"]

WINDOW = 2048
HOP = 512
KERNEL_REACH = 16
RIDGE = 1e-4
ATTACK_S = 0.12
ONSET_ERROR_S = 0.04
# A damper takes about this long to silence a string.
RELEASE_S = 0.25
# How far back an ended note counts as a preceding one.
MEMORY_S = 3.0


def resonance_rms(
    samples: Array, piano: Piano, notes: Sequence[Note], start_s: float, end_s: float, selection: Selection
) -> tuple[Array, Array]:
    """Times and residual RMS of the frames of one segment, sqrt(sum |R[m] / M|^2) over M selected bins.

    Frames whose window reaches the attack at either end are left out, but one is always kept.
    """
    rate = piano.sample_rate
    last = int(max((end_s - ONSET_ERROR_S) * rate - WINDOW / 2, (start_s + end_s) / 2 * rate) // HOP)
    first = min(int(np.ceil(((start_s + ATTACK_S) * rate + WINDOW / 2) / HOP)), last)
    times = np.arange(first, last + 1) * HOP / rate
    earlier = [note for note in notes if note.onset_s <= start_s]
    bins = _selected_bins(piano, earlier, times[0], selection)
    if not len(bins):
        return times, np.zeros(len(times))
    ringing = [note for note in earlier if note.offset_s + RELEASE_S > times[0]]
    residual = _harmonic_residual(samples, piano, ringing, first, times)
    return times, np.linalg.norm(residual[:, bins], axis=1) / len(bins)


def subtract_partials(spectra: Array, positions: Array) -> Array:
    """Hann spectra (frames x bins, phase taken mid-frame) without the sinusoids at `positions`, in bins.

    Each frame gives every sinusoid an amplitude, a phase and a linear change of both, which takes up
    decay, beating and small errors of frequency. One least-squares fit covers overlapping partials.
    """
    from scipy import sparse
    from scipy.sparse.linalg import splu

    if not len(positions):
        return spectra
    bins = np.round(positions).astype(int)[:, None] + np.arange(-KERNEL_REACH, KERNEL_REACH + 1)
    distance = bins - positions[:, None]
    slope = (_hann_kernel(distance + 0.01) - _hann_kernel(distance - 0.01)) / 0.02
    shapes, bins = np.vstack([_hann_kernel(distance), slope]), np.vstack([bins, bins])
    inside = (bins >= 0) & (bins < spectra.shape[1])
    basis = sparse.csc_array(
        (shapes[inside], (bins[inside], np.nonzero(inside)[0])), shape=(spectra.shape[1], len(shapes))
    )
    normal = splu((basis.T @ basis + RIDGE * sparse.eye_array(len(shapes))).tocsc())
    projected = basis.T @ spectra.T
    return spectra - (basis @ (normal.solve(projected.real) + 1j * normal.solve(projected.imag))).T


def _hann_kernel(distance: Array) -> Array:
    return np.sinc(distance) + (np.sinc(distance - 1) + np.sinc(distance + 1)) / 2


def _positions(piano: Piano, keys: set[int]) -> Array:
    """The partials of some keys, in bins."""
    return np.concatenate([[], *(piano.partials(midi) for midi in sorted(keys))]) * WINDOW / piano.sample_rate


def _selected_bins(piano: Piano, earlier: Sequence[Note], now_s: float, selection: Selection) -> Array:
    sounding = {note.midi for note in earlier if note.offset_s > now_s}
    released = {note.midi for note in earlier if note.offset_s > now_s - MEMORY_S} - sounding
    return np.unique(
        np.round(_positions(piano, sounding if selection == "sounding" else released)).astype(int)
    )


def _harmonic_residual(
    samples: Array, piano: Piano, notes: Sequence[Note], first: int, times: Array
) -> Array:
    """The harmonic part of the frames from `first` on, less the notes. A sinusoid of amplitude 1 gives 1."""
    context = MEDIAN_SPAN // 2
    low = (first - context) * HOP - WINDOW // 2
    excerpt = np.zeros((len(times) + 2 * context - 1) * HOP + WINDOW)
    present = samples[max(low, 0) : low + len(excerpt)]
    excerpt[max(-low, 0) :][: len(present)] = present
    spectra = short_time_spectra(excerpt, hann_window(WINDOW) * 4 / WINDOW)
    share = harmonic_share(np.abs(spectra))[context:-context]
    spectra = spectra[context:-context] * (-1) ** np.arange(spectra.shape[1])
    ends = np.searchsorted(times, [note.offset_s + RELEASE_S for note in notes])
    cuts = np.unique([0, *ends, len(times)]).astype(int)
    for begin, end in zip(cuts[:-1], cuts[1:], strict=True):
        keys = {note.midi for note, note_end in zip(notes, ends, strict=True) if note_end > begin}
        spectra[begin:end] = subtract_partials(spectra[begin:end], _positions(piano, keys))
    # Masking after the fit equals masking both the sound and its partials, and leaves their shape known.
    return share * spectra

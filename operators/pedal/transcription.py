"""From a recording of a known piano to its notes."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from eds.algebra.curve import Array

from .piano import Piano
from .recordings import Recording, read_mono
from .templates import (
    CLICK,
    HOPS_PER_FRAME,
    TINY,
    envelopes,
    fit_strikes,
    free_activations,
    hop_size,
    spectrogram,
)

# A strike counts if it reaches these shares of the strongest one nearby, and of the strongest of all.
NEARBY_SHARE = 0.04
NEARBY_S = 1.5
OVERALL_SHARE = 0.01
REPEAT_S = 0.08
PROMINENCE = 1.5
# Noise can pass for a top key's one or two partials, but none of its bins stands this high.
TONAL_PROMINENCE = 3.0
# A string counts as damped at this share of the level that its free decay would have, and
# at this share of its first level however old it is.
DAMPED_SHARE = 0.2
FAINTEST_SHARE = 0.03
LONGEST_NOTE_S = 15.0


class Note(NamedTuple):
    """A string sounds from `onset_s` until its damper falls, which the pedal may delay."""

    onset_s: float
    offset_s: float
    midi: int


def transcribe(recording: Recording, piano: Piano, *, sample_rate: float | None = None) -> list[Note]:
    """The notes of a file, or of samples at `sample_rate`, in order of onset."""
    samples, _ = read_mono(recording, sample_rate, piano.sample_rate)
    if not samples.any():
        return []
    hop_s = hop_size(piano.sample_rate) / piano.sample_rate
    observed = spectrogram(samples / np.abs(samples).max(), piano.sample_rate)
    spectra = np.vstack([piano.attack, piano.decay])
    spectra = (spectra / max(spectra.max(), TINY)).astype(np.float32)
    kept = np.exp(-piano.decay_rate * hop_s)
    strikes = fit_strikes(observed, spectra, kept)
    undamped = envelopes(strikes, kept)
    # Weighed by the tone they add: the top keys are mostly knock, and would claim other keys' knocks.
    attacks = undamped[:, : len(kept)] * piano.decay.max(axis=1)
    decays = free_activations(observed, spectra, undamped)[:, len(kept) :]

    notes = []
    seconds = len(samples) / piano.sample_rate
    for row, peaks in enumerate(_pick_peaks(attacks, hop_s).T):
        weights = _partial_weights(piano, row, hop_s)
        frames = [int(frame) for frame in np.flatnonzero(peaks) if _is_heard(observed[frame:], weights)]
        for frame, following in zip(frames, [*frames[1:], len(observed)], strict=False):
            span = decays[frame : min(following, frame + round(LONGEST_NOTE_S / hop_s)), row]
            offset_s = min((frame + _sounding_frames(span, kept[row])) * hop_s, seconds)
            if offset_s > frame * hop_s:
                notes.append(Note(float(frame * hop_s), float(offset_s), int(piano.midi[row])))
    return sorted(notes)


def _pick_peaks(attacks: Array, hop_s: float) -> Array:
    """Frames x keys: where an attack activation peaks high enough."""
    strongest = ndimage.maximum_filter1d(attacks.max(axis=1), 2 * round(NEARBY_S / hop_s) + 1)
    threshold = np.maximum(NEARBY_SHARE * strongest, OVERALL_SHARE * strongest.max())
    highest = ndimage.maximum_filter1d(attacks, 2 * round(REPEAT_S / hop_s) + 1, axis=0)
    return (attacks == highest) & (attacks > threshold[:, None])


def _partial_weights(piano: Piano, row: int, hop_s: float) -> Array:
    """Weights over the bins that sum to 1 and favour a key's strong partials."""
    frequencies = np.r_[piano.f0_hz[row], piano.partials(piano.midi[row])]
    bins = np.round(frequencies * hop_s * HOPS_PER_FRAME).astype(int)
    weights = np.isin(np.arange(piano.decay.shape[1]), bins) * piano.decay[row] ** 2
    return weights / (weights.sum() or 1.0)


def _is_heard(after_onset: Array, weights: Array) -> bool:
    """Whether a key's partials stand out of the spectrum around them, as they do not in noise."""
    spectrum = after_onset[: len(CLICK)].mean(axis=0)
    floor = ndimage.median_filter(spectrum, 41)
    return bool(
        spectrum @ weights > PROMINENCE * (floor @ weights) and (spectrum > TONAL_PROMINENCE * floor).any()
    )


def _sounding_frames(activation: Array, kept: float) -> int:
    """The length of a note, by dynamic programming over the states sounding and damped.

    A frame costs its distance in log level from the state's expected level. The only move is from
    sounding to damped, so the cheapest path to each frame is a running sum.
    """
    settled = len(CLICK) // 2
    if len(activation) <= settled + 1:
        return len(activation)
    level = np.log(activation[settled:] / activation[settled : settled + len(CLICK)].max())
    free = np.maximum(np.log(kept) * np.arange(len(level)), np.log(FAINTEST_SHARE / DAMPED_SHARE))
    damped = free + 2 * np.log(DAMPED_SHARE)
    level = np.clip(level, damped, free)
    sounding_cost, damped_cost = np.cumsum(free - level), np.cumsum(level - damped)
    return settled + 1 + int(np.argmin(sounding_cost + damped_cost[-1] - damped_cost))

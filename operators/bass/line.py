"""A monophonic line cut into notes, by where its waveform stops repeating itself.

A pluck breaks the repetition even when it keeps the pitch and the level, and a slide does not.
The constants were chosen on synthetic lines, and on the joined notes of one sampled bass (docs/bass.md).
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from eds.algebra import Array

RATE_HZ = 5512.5
HOP = 28
HOP_S = HOP / RATE_HZ
BAND_HZ = (25.0, 700.0)
# In hops: a little over one period of the lowest B.
WINDOW = 7
# In samples. Every period down to 29 Hz has a multiple in this octave of lags.
LAGS = range(95, 191)
SHORTEST_NOTE_S = 0.1
# In hops: an attack is the strongest of this many.
PEAK_WIDTH = 11
# In hops: a vibrato of 7 Hz repeats its aperiodicity within this many, counted from the window before.
RECENT = 9
# A note begins where the aperiodicity stands this far above its surroundings, or the level gains this much.
BREAK = 0.06
RISE_DB = 4.0
# Above this aperiodicity a frame is noise.
NOISY = 0.25
# A note has ended this far below its own peak, and there is none this far below the recording's.
FADED_DB = 35.0
QUIETEST_DB = 45.0
# What follows a note this much lower, with no attack, is its release or the hum in a rest.
LEFT_OVER_DB = 15.0


def note_spans(samples: Array) -> list[tuple[float, float]]:
    """The start and end in seconds of each stretch that has an attack and a period. The rate is `RATE_HZ`."""
    if len(samples) < SHORTEST_NOTE_S * RATE_HZ or not np.ptp(samples):
        return []
    level_db, aperiodicity = level_and_aperiodicity(samples)
    starts = _starts(level_db, aperiodicity)
    audible = level_db > level_db.max() - QUIETEST_DB
    spans, previous_db = [], -np.inf
    for start, following in zip(starts, [*starts[1:], len(level_db)], strict=True):
        # The last frames before the next note already hear it.
        own = slice(start, max(following - WINDOW, start + 1))
        peak_db = level_db[own].max()
        tonal = audible[own] & (level_db[own] > peak_db - FADED_DB) & (aperiodicity[own] < NOISY)
        length = _length(tonal)
        left_over = peak_db < min(previous_db - LEFT_OVER_DB, level_db[max(start - WINDOW, 0)] + RISE_DB)
        if not length or (length + WINDOW) * HOP_S < SHORTEST_NOTE_S or left_over:
            continue
        end = following if length == len(tonal) else start + length + WINDOW // 2
        start_s, end_s = np.clip((np.array([start, end]) - WINDOW) * HOP_S, 0, len(samples) / RATE_HZ)
        spans.append((float(start_s), float(end_s)))
        previous_db = level_db[start + length // 2]
    return spans


def level_and_aperiodicity(samples: Array) -> tuple[Array, Array]:
    """For the window that begins at each hop: its level in dB, and 1 - its best correlation with its past.

    One window of silence is put first, so that a note at the very start has an attack too.
    """
    from scipy.signal import butter, sosfilt

    centred = (samples - samples.mean()) / np.ptp(samples)
    band = sosfilt(butter(2, BAND_HZ, "bandpass", fs=RATE_HZ, output="sos"), centred)
    padded = np.pad(band, (LAGS.stop + WINDOW * HOP, -len(band) % HOP))
    now = padded[LAGS.stop :].reshape(-1, HOP)

    def windowed(first: Array, second: Array) -> Array:
        return np.convolve(np.einsum("ij,ij->i", first, second), np.ones(WINDOW))[WINDOW - 1 :]

    energy = windowed(now, now) + 1e-12
    best = np.zeros(len(now))
    for lag in LAGS:
        past = padded[LAGS.stop - lag : -lag].reshape(-1, HOP)
        best = np.maximum(best, windowed(now, past) / np.sqrt(energy * (windowed(past, past) + 1e-12)))
    return 10 * np.log10(energy), 1 - best


def _starts(level_db: Array, aperiodicity: Array) -> list[int]:
    """The frames whose window begins at an attack, or at the end of a note."""
    reach = round(SHORTEST_NOTE_S / HOP_S)
    rise = (level_db - np.r_[np.full(WINDOW, level_db[0]), level_db[:-WINDOW]]) / RISE_DB
    # Noise, a fast slide and a deep vibrato are aperiodic too, but they last, come on gradually, or recur.
    calm = np.maximum(_lowest(aperiodicity, -reach), _lowest(aperiodicity, reach))
    earlier = np.r_[np.zeros(WINDOW), aperiodicity[:-WINDOW]]
    jolt = (aperiodicity - np.maximum.reduce([2 * calm, 4 * earlier, -_lowest(-earlier, -RECENT)])) / BREAK
    strength = np.maximum(rise, 0) + np.maximum(jolt, 0)
    strongest = strength == maximum_filter1d(strength, PEAK_WIDTH)
    starts: list[int] = []
    for peak in np.flatnonzero((np.maximum(rise, jolt) > 1) & strongest).tolist():
        if not starts or peak - starts[-1] >= reach:
            starts.append(peak)
            continue
        # Too close to be two notes. The first gives way if it was only a release, or a faint noise.
        between_db = level_db[starts[-1] : peak - WINDOW + 1].max(initial=-np.inf)
        if level_db[peak] > between_db + LEFT_OVER_DB or rise[starts[-1]] < -1:
            starts[-1] = peak
    return starts or [WINDOW]


def _lowest(values: Array, reach: int) -> Array:
    """The minimum over the next `reach` frames, or over the last if that is negative."""
    size = abs(reach) | 1
    return minimum_filter1d(values, size, origin=-int(np.sign(reach)) * (size // 2), mode="nearest")


def _length(tonal: Array) -> int:
    """How many frames from the start hold the most tonal ones in excess of the others; 0 if none do."""
    excess = np.cumsum(np.where(tonal, 1, -1))
    return int(excess.argmax()) + 1 if excess.max() > 0 else 0

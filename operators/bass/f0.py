"""AR-f0: a pitch contour fine enough to show vibrato, bends and slides on the lowest strings.

After J. Abeßer, C. Dittmar and G. Schuller, "Automatic recognition and parametrization of frequency
modulation techniques in bass guitar recordings".
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eds.algebra import Array, Axis, Curve, Hertz, operator

from .candidate import f0_candidate
from .decimation import low_band, low_ratio, low_spectrum
from .onsets import note_onsets
from .poles import AR_ORDER, modified_covariance, nearest_poles

AR_FRAME = 256
AR_HOP = 64
# The top of each band as a share of the Nyquist frequency, and the distance between the model's taps.
AR_BANDS = ((1 / 28, 12), (1 / 16, 8), (1 / 8, 8), (1 / 4, 4), (1 / 2, 2), (1.0, 1))
ATTACK_S = 0.03
SLIDE_ROOM = 2**0.5
LEAST_RELIABILITY = 0.1
# A low band this far under the whole signal holds only what leaks from a higher sound: 70 dB.
LEAKED = 3e-4


def f0_times(signal: Axis) -> Axis:
    rate = round(1 / signal.step, 6)
    up, down = low_ratio(rate)
    return Axis(1 + (-(-signal.size * up // down) - 1) // AR_HOP, AR_HOP / (rate * up / down), signal.start)


@operator(
    "t:a -> t:f",
    name="ArF0",
    takes="audio",
    gives="pitch",
    cost=100,
    overhead=1100,
    says="the fine pitch of {0} between {low_hz} and {high_hz}",
    axes=f0_times,
    traits=["never_negative"],
    low_hz=Hertz(30, 200, grid=(41.2, 80), limits=(20, 1000)),
    high_hz=Hertz(200, 1000, grid=(220, 700), limits=(40, 1500)),
)
def ar_f0(signal: Curve, *, low_hz: float = 41.2, high_hz: float = 220.0) -> Curve:
    """Fundamental frequency in Hz every 11.6 ms, from the poles of an auto-regressive model.

    The spacing of the partials gives a coarse f0 between `low_hz` and `high_hz`, with half an octave of room
    on each side for slides. The nearest poles of a modified-covariance model of 46 ms refine it (Abeßer,
    Dittmar and Schuller). A frame without a pitch repeats the nearest pitch of its note, or else the last one
    heard. A clip without any, or with no whole frame after its attack, gives 0.

    Example: `Median(ArF0(x))` is 110 Hz for a vibrato.
    """
    spectrum, rate, length = low_spectrum(signal.values, signal.rate)
    axis = f0_times(signal.axes[-1])
    if length < AR_FRAME:
        return Curve(np.zeros(axis.size), axis)
    low_hz, high_hz = sorted((low_hz, high_hz))

    # The coarse stage runs near 1.4 kHz, or faster if the highest note's third partial needs it.
    factor = 4 if high_hz <= 230 else 2 if high_hz <= 460 else 1
    narrow = low_band(spectrum, 1 / factor, factor)[: -(-length // factor)]
    if np.quantile(np.abs(narrow), 0.9) < LEAKED * np.quantile(np.abs(unit_peak(signal.values)), 0.9):
        return Curve(np.zeros(axis.size), axis)
    onsets = note_onsets(narrow, rate / factor)
    times = np.arange(axis.size + 1) * axis.step
    note = np.searchsorted(onsets, times, side="right")
    coarse, amplitudes, trust = f0_candidate(
        narrow, rate / factor, 2 * AR_HOP // factor, note[::2], low_hz / SLIDE_ROOM, high_hz * SLIDE_ROOM
    )
    frame = np.arange(axis.size)
    before, after = frame // 2, (frame + 1) // 2
    source = np.where(trust[after] > trust[before], after, before)
    glides = np.abs(coarse[after] / coarse[before] - 1) < 0.1
    f0 = np.where(glides, (coarse[before] + coarse[after]) / 2, coarse[source])

    # The model describes decaying partials: its frame must lie inside one note, clear of the attack.
    # The narrow filters spread an onset by about a hop to either side.
    reach_s = (AR_FRAME / 2 + AR_HOP) / rate
    steady = np.searchsorted(onsets, times - reach_s - ATTACK_S) == np.searchsorted(onsets, times + reach_s)
    whole = (frame * AR_HOP >= AR_FRAME // 2) & (frame * AR_HOP + AR_FRAME // 2 <= length)
    pitched = np.flatnonzero(whole & steady[:-1] & (trust[source] > LEAST_RELIABILITY))
    if not len(pitched):
        return Curve(np.zeros(axis.size), axis)
    f0[pitched] = refine_f0(spectrum, rate, pitched, f0[pitched], amplitudes[source[pitched]])
    return Curve(f0[nearest_pitched(pitched, note[:-1])], axis)


def unit_peak(samples: Array) -> Array:
    """Centred and scaled as `low_spectrum` does it."""
    centred = samples - samples.mean()
    return centred / (np.abs(centred).max() + 1e-30)


def refine_f0(spectrum: Array, rate: float, frames: Array, coarse: Array, amplitudes: Array) -> Array:
    """The f0 that the poles nearest to the first partials of `coarse` agree on, in the given frames.

    Each frame is modelled in the narrowest band that holds two partials, with taps as far apart as
    that band allows, so that few coefficients span about a period of any note. Partial h votes with
    (h * amplitude)^2, the inverse of its variance. With no pole within a semitone, `coarse` stands.
    """
    shares, band_strides = np.array(AR_BANDS).T
    choice = np.searchsorted(shares[:-1], 2.5 * coarse / (rate / 2))
    strides = band_strides[choice]
    polynomial = np.empty((len(frames), AR_ORDER + 1))
    for band in np.unique(choice):
        share, stride = AR_BANDS[band]
        windows = sliding_window_view(low_band(spectrum, share).astype(float), AR_FRAME)
        chosen = np.flatnonzero(choice == band)
        for first in range(0, len(chosen), 256):  # in blocks, to bound the memory a long clip takes
            block = chosen[first : first + 256]
            starts = frames[block] * AR_HOP - AR_FRAME // 2
            polynomial[block] = modified_covariance(windows[starts], AR_ORDER, stride)
    partial = np.arange(1, amplitudes.shape[1] + 1)
    angles = (2 * np.pi / rate * strides * coarse)[:, None] * partial
    ratios = np.angle(nearest_poles(polynomial, angles)) / angles
    in_band = coarse[:, None] * partial < 0.85 * rate / 2 * shares[choice, None]
    votes = (partial * amplitudes) ** 2 * in_band * (np.abs(ratios - 1) < 0.06)
    return coarse * (1 + (votes * (ratios - 1)).sum(axis=1) / (votes.sum(axis=1) + 1e-20))


def nearest_pitched(pitched: Array, note: Array) -> Array:
    """For every frame, the nearest of the `pitched` frames in its own note, or else the last before it."""
    frame = np.arange(len(note))
    following = np.searchsorted(pitched, frame)
    earlier, later = pitched[np.maximum(following - 1, 0)], pitched[np.minimum(following, len(pitched) - 1)]
    closer = (later - frame <= frame - earlier) | (note[earlier] != note)
    return np.where(closer & (note[later] == note), later, earlier)

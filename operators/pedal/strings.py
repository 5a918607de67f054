"""A stiff string's partials, f_n = n f0 sqrt(1 + B n^2), and the fit of f0 and B to a recorded note."""

import numpy as np
from scipy import fft, ndimage

from eds.algebra.curve import Array

FIRST_PARTIALS = 10
LONGEST_S = 3.0


def key_hz(midi: float) -> float:
    """The equal-tempered frequency of a MIDI note."""
    return 440.0 * 2 ** ((midi - 69) / 12)


def partials(f0_hz: float, inharmonicity: float, top_hz: float) -> Array:
    """The frequencies of all partials below `top_hz`."""
    frequencies = _partial_hz(np.arange(1, top_hz // f0_hz + 1), f0_hz, inharmonicity)
    return frequencies[frequencies < top_hz]


def fit_string(samples: Array, sample_rate: float, midi: int) -> tuple[float, float]:
    """f0 in hertz and inharmonicity B of one note, from its partials below a third of the sample rate.

    A grid search places the first partials. The fit then climbs, so that each partial is sought where
    the lower ones predict it. B is 0 where fewer than two partials are found.
    """
    top_hz = sample_rate / 3
    peak_hz, salience = _spectral_peaks(samples[: round(LONGEST_S * sample_rate)], sample_rate, key_hz(midi))
    peak_hz, salience = peak_hz[peak_hz < top_hz], salience[peak_hz < top_hz]
    if not len(peak_hz):
        return key_hz(midi), 0.0
    f0_hz, stiffness = _search_grid(peak_hz, salience, key_hz(midi))
    count = FIRST_PARTIALS
    while True:
        expected = partials(f0_hz, stiffness, top_hz + 0.1 * f0_hz)
        near = np.abs(peak_hz - expected[:count, None]) < 0.12 * f0_hz
        found = np.flatnonzero(near.any(axis=1))
        chosen = np.argmax(near[found] * salience, axis=1)
        if len(found) < 2:
            return (float(peak_hz[chosen[0]] / (found[0] + 1)) if len(found) else key_hz(midi)), 0.0
        f0_hz, stiffness = _regress(found + 1, peak_hz[chosen], salience[chosen])
        if count >= len(expected):
            return f0_hz, stiffness
        count = round(count * 1.4)


def _partial_hz(number: Array, f0_hz: Array | float, inharmonicity: Array | float) -> Array:
    return number * f0_hz * np.sqrt(1 + inharmonicity * number**2)


def _spectral_peaks(samples: Array, sample_rate: float, nominal_hz: float) -> tuple[Array, Array]:
    """Peaks that top their neighbourhood and stand 12 dB clear of the floor, and their height over it."""
    # The window's weight lies early, where the short-lived upper partials are.
    window = np.sin(np.pi * np.linspace(0, 1, len(samples)) ** 0.6) ** 4
    size = fft.next_fast_len(4 * len(samples), real=True)
    magnitude = np.abs(fft.rfft(samples * window, size))
    level = 20 * np.log10(magnitude + 1e-6 * magnitude.max() + 1e-30)
    spacing = nominal_hz * size / sample_rate
    floor = ndimage.median_filter(level, 2 * round(spacing) + 1)
    highest = ndimage.maximum_filter1d(level, 2 * round(0.15 * spacing) + 3)
    bins = 1 + np.flatnonzero(((level == highest) & (level > floor + 12))[1:-1])
    left, centre, right = level[bins - 1], level[bins], level[bins + 1]
    shift = 0.5 * (left - right) / np.minimum(left - 2 * centre + right, -1e-12)
    return (bins + shift) * sample_rate / size, centre - floor[bins] - 11


def _search_grid(peak_hz: Array, salience: Array, nominal_hz: float) -> tuple[float, float]:
    """The f0 within 70 cents, and the B, whose first partials meet the most salient peaks."""
    f0_hz = nominal_hz * 2 ** (np.arange(-70, 71, 2.5) / 1200)
    stiffness = np.geomspace(1e-5, 0.05, 200)
    expected = _partial_hz(np.arange(1, FIRST_PARTIALS + 1), f0_hz[:, None, None], stiffness[:, None])
    nearest = np.searchsorted((peak_hz[1:] + peak_hz[:-1]) / 2, expected)
    miss = (expected - peak_hz[nearest]) / (0.04 * nominal_hz)
    score = (salience[nearest] / (1 + miss**2)).sum(axis=-1)
    row, column = np.unravel_index(np.argmax(score), score.shape)
    return float(f0_hz[row]), float(stiffness[column])


def _regress(number: Array, found_hz: Array, salience: Array) -> tuple[float, float]:
    """Fit the line (f_n / n)^2 = f0^2 + f0^2 B n^2, giving less and less weight to stray peaks."""
    design = np.stack([np.ones(len(number)), number**2.0], axis=1)
    # An error of 1 Hz in f_n moves the left side by 2 f0 / n.
    weight = trust = number * np.sqrt(salience)
    for _ in range(8):
        line = np.linalg.lstsq(design * weight[:, None], (found_hz / number) ** 2 * weight)[0]
        f0_hz, stiffness = float(np.sqrt(line[0])), max(float(line[1] / line[0]), 0.0)
        miss = np.abs(found_hz - _partial_hz(number, f0_hz, stiffness))
        weight = trust / np.hypot(1, miss / (2 * np.median(miss) + 1e-3))
    return f0_hz, stiffness

"""Test signals, and ways to put a curve through one operator."""

import numpy as np
from scipy.signal import lfilter

from eds.algebra import Axis, Curve, parse
from eds.algebra.operators import find_operator

RATE = 16000
TIME = np.arange(RATE) / RATE
NOISE = np.random.default_rng(0).normal(size=RATE)


def sine(hz, rate=RATE, seconds=1):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)


def buzz(hz, rate=RATE, first=1):
    """Harmonics that fall by 6 dB an octave."""
    return sum(sine(k * hz, rate) / k for k in range(first, int(3800 / hz)))


def vowel(formants_hz, pitch_hz=100):
    sound = lfilter([1], [1, -0.95], np.arange(RATE) % (RATE // pitch_hz) == 0)
    for hz in formants_hz:
        sound = lfilter([1], [1, -2 * 0.98 * np.cos(2 * np.pi * hz / RATE), 0.98**2], sound)
    return sound - sound.mean()


def value(text, audio, rate=RATE):
    return np.asarray(parse(text)(audio, rate))


def curve(values, *steps):
    """Values on even axes with these steps, by default 1."""
    values = np.asarray(values, dtype=np.float32)
    return Curve(values, *map(Axis, values.shape, steps or [1.0] * values.ndim))


def run(name, *branches, **constants):
    """The operator's `Curve` on curves or plain values."""
    curves = (branch if isinstance(branch, Curve) else curve(branch) for branch in branches)
    return find_operator(name).lifted(*curves, **constants)
